//! ImprAlgo: O(m√m) time.

use super::board::Board;
use super::lock_step::first_to_finish;
use crate::graph::{Listing, Steps};
use crate::solve::Solver;
use crate::solve::arena::Side;
use crate::solve::problem::Buchi;

pub fn improved<G: Steps>(solver: Solver<'_, G>, listing: &dyn Listing<G>, problem: &Buchi<'_, G>) -> G::States {
    let mut board = Board::new(solver.graph, listing, solver.tally, problem);
    let k = solver.settings.threshold.unwrap_or_else(|| board.default_threshold(board.vertices()));
    let mut first = true;
    while !board.is_settled() {
        solver.tally.iteration();
        let touched = board.touched(|_| true).to_vec();
        let trap = if std::mem::take(&mut first) || touched.len() as u64 > k {
            board.forget_touched();
            board.cut_off_from_target()
        } else {
            first_to_finish(&board, &touched, |vertex| board.target.contains(vertex.index()), &mut { u64::MAX })
                .unwrap_or_default()
        };
        if trap.is_empty() {
            break;
        }
        board.remove_attractor(Side::Chance, trap);
    }
    listing.states_from(&board.remaining)
}
