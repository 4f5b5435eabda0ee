//! Random walks on a line, which take many rounds.

use itertools::Itertools;

use super::{Buchi, solve};
use crate::graph::{Closures, Set, Sets, Space};
use crate::model::Program;
use crate::solve::{Algorithm, Settings, Solver, Tally};
use crate::symbolic::order::candidates;
use crate::symbolic::{Tuning, with_space};

const STATES: i64 = 30;

fn random_program(rng: &mut fastrand::Rng) -> Program {
    let command = |state: i64| {
        let near = [(); 2].map(|()| (state + rng.i64(-2..=2)).clamp(0, STATES - 1));
        format!("[] s={state} -> 0.5:(s'={}) + 0.5:(s'={});", near[0], near[usize::from(rng.bool())])
    };
    let commands = (0..STATES).chain((0..STATES).step_by(2)).map(command).join("\n");
    Program::parsed(&format!("module m s : [0..{}]; {commands} endmodule init true endinit", STATES - 1))
}

#[test]
fn closures_and_recursions_agree_with_the_classical_algorithm() {
    let mut helped = 0;
    for seed in 0..400 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let program = random_program(&mut rng);
        with_space(&program, &candidates(&program)[0], Tuning::default(), |space| {
            let space = space.expect("it builds");
            let tally = Tally::default();
            let settings = Settings { algorithm: Algorithm::Classical, ..Settings::default() };
            let solver = Solver::new(space.graph(), settings, &tally);
            let mut some = |percent: u8| {
                let states = (0..STATES).filter(|_| rng.u8(..100) < percent).map(|s| space.state(&vec![s]));
                solver.graph.union_of(&states.collect_vec())
            };
            let within = some(95);
            let target = some(20).intersect(&within);
            let problem = Buchi { within: &within, target: &target, absorbing: seed % 3 == 0, focus: None };
            let expected = solver.buchi(&problem);
            tally.reset();
            assert!(solve(solver, &problem, 1) == expected, "seed {seed}");
            helped += usize::from(tally.iterations.get() > 1);
            let graph = solver.graph;
            let edges = solver.graph.staying_edges(&within);
            let peeled = |step: &dyn Fn(&_) -> _| (0..STATES).fold(within.clone(), |states, _| step(&states));
            assert!(graph.before_cycles(&edges, &within) == peeled(&|own| graph.pre(&edges, own, own)), "seed {seed}");
            assert!(graph.after_cycles(&edges, &within) == peeled(&|own| graph.post(&edges, own, own)), "seed {seed}");
        });
    }
    assert!(helped > 40, "only {helped} models get to the recursion");
}
