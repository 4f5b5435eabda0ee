//! Whole rounds between made-up workers, with no threads and no clock.

use itertools::Itertools;

use super::{EngineKind, Priorities, WorkerId};
use crate::limits::WorkerProgress;

const STATES: f64 = 1e9;
const FIFTY_MS: f64 = 780_000.0;
const NEVER: f64 = 1e18;
const EXPLICIT: EngineKind = EngineKind::Explicit { head_start: 0.0 };

#[derive(Clone, Copy)]
struct MadeUp {
    kind: EngineKind,
    /// The effort before it finds a state.
    compiling: f64,
    exploring: f64,
    solving: f64,
}

impl MadeUp {
    fn symbolic(compiling: f64, exploring: f64, solving: f64) -> Self {
        Self { kind: EngineKind::Symbolic, compiling, exploring, solving }
    }

    fn total(self) -> f64 {
        self.compiling + self.exploring + self.solving
    }

    /// Compiling takes 20 steps, and solving 50.
    fn report(self, effort: f64, states: f64) -> (WorkerProgress, f64) {
        if effort < self.compiling && self.kind == EngineKind::Symbolic {
            return (WorkerProgress::Compiling((20.0 * effort / self.compiling) as u64), 0.0);
        }
        let explored = ((effort - self.compiling) / self.exploring).max(0.0);
        if explored < 1.0 {
            return (WorkerProgress::Exploring((explored * states).floor()), explored * states);
        }
        (WorkerProgress::Answering((50.0 * (effort - self.compiling - self.exploring) / self.solving) as u64), states)
    }
}

struct Finish {
    winner: usize,
    time: f64,
    efforts: Vec<f64>,
}

fn simulate(workers: &[MadeUp], states: f64, cores: usize) -> Finish {
    let mut priorities = Priorities::new(&workers.iter().map(|worker| worker.kind).collect_vec());
    let mut time = 0.0;
    loop {
        let turn = priorities.turn();
        time += turn;
        for worker in priorities.ranking().into_iter().take(cores).unique() {
            let effort = priorities.effort(worker) + turn;
            let (progress, found) = workers[worker.index()].report(effort, states);
            priorities.report(worker, effort, progress, found);
            if effort >= workers[worker.index()].total() {
                let efforts = (0..workers.len()).map(|index| priorities.effort(WorkerId::new(index))).collect();
                return Finish { winner: worker.index(), time, efforts };
            }
        }
    }
}

/// Six workers that are thirty times slower, with the one to watch at some position.
fn among_slow(watched: MadeUp, position: usize) -> Vec<MadeUp> {
    let mut field = vec![MadeUp::symbolic(1e4, 3e8, 3e8); 6];
    field.insert(position, watched);
    field
}

#[test]
fn the_order_that_explores_fastest_gets_a_core_wherever_it_starts() {
    let best = MadeUp::symbolic(1e4, 1e7, 1e7);
    for position in 0..7 {
        for (cores, overhead) in [(1, 1.8), (2, 1.15)] {
            let finish = simulate(&among_slow(best, position), STATES, cores);
            assert_eq!(finish.winner, position);
            assert!(finish.time < overhead * best.total(), "{position} on {cores}: {}", finish.time);
        }
    }
}

#[test]
fn equal_orders_do_not_share_the_work_equally() {
    let equal = MadeUp::symbolic(1e4, 3e7, 3e7);
    let finish = simulate(&[equal; 6], STATES, 1);
    assert!(finish.time < 2.2 * equal.total(), "{:?}", finish.efforts);
}

#[test]
fn an_order_that_compiles_slowly_still_wins() {
    let best = MadeUp::symbolic(6e5, 4e6, 1e6);
    let finish = simulate(&among_slow(best, 6), STATES, 2);
    assert!(finish.winner == 6 && finish.time < 3.0 * best.total(), "{}", finish.time);
}

#[test]
fn where_compiling_is_all_the_work_the_fastest_compiler_gets_a_core() {
    let best = MadeUp::symbolic(4e6, 1e5, 1e5);
    let finish = simulate(&[vec![MadeUp::symbolic(4e7, 1e5, 1e5); 5], vec![best]].concat(), STATES, 2);
    assert!(finish.winner == 5 && finish.time < 1.5 * best.total(), "{}", finish.time);
}

#[test]
fn an_order_that_explores_best_and_solves_badly_loses_its_share() {
    let best = MadeUp::symbolic(1e4, 2e6, 8e6);
    let mut workers = among_slow(best, 3);
    workers[0] = MadeUp::symbolic(1e4, 2e5, 1e9);
    for (cores, overhead) in [(1, 4.5), (2, 2.5)] {
        let finish = simulate(&workers, STATES, cores);
        assert!(finish.winner == 3 && finish.time < overhead * best.total(), "{cores}: {}", finish.time);
    }
}

#[test]
fn an_explicit_worker_that_can_win_keeps_most_of_a_core() {
    let explicit = MadeUp { kind: EXPLICIT, compiling: 1e4, exploring: 1e7, solving: 3e6 };
    for rival in [MadeUp::symbolic(NEVER, 1.0, 1.0), MadeUp::symbolic(1e4, 1e5, NEVER), MadeUp::symbolic(1e4, 3e7, 3e7)]
    {
        let finish = simulate(&[vec![explicit], vec![rival; 6]].concat(), 3e6, 2);
        assert!(finish.winner == 0 && finish.time < 1.5 * explicit.total() + FIFTY_MS, "{}", finish.time);
    }
}

#[test]
fn orders_that_fall_behind_an_explicit_worker_leave_it_the_second_core() {
    let explicit = MadeUp { kind: EXPLICIT, compiling: 1e4, exploring: 3e7, solving: 1e5 };
    let finish = simulate(&[vec![explicit], vec![MadeUp::symbolic(1e4, 1e9, 1e9); 6]].concat(), 3e6, 2);
    let others: f64 = finish.efforts[1..].iter().sum();
    assert!(finish.winner == 0 && others < 0.5 * explicit.total(), "{:?}", finish.efforts);
}

#[test]
fn an_explicit_worker_is_dropped_once_too_many_states_are_known() {
    let explicit = MadeUp { kind: EXPLICIT, compiling: 1e4, exploring: 3.0 * STATES, solving: STATES };
    let finish = simulate(&[explicit, MadeUp::symbolic(1e4, 1e6, 1e8)], STATES, 1);
    assert!(finish.winner == 1 && finish.efforts[0] < 1e5, "{:?}", finish.efforts);
}

#[test]
fn a_head_start_keeps_the_explicit_worker_out_of_short_portfolios() {
    let explicit =
        MadeUp { kind: EngineKind::Explicit { head_start: 3e5 }, compiling: 10.0, exploring: 10.0, solving: 10.0 };
    let winner = |effort: f64| simulate(&[MadeUp::symbolic(1e4, effort, 1e4), explicit], 100.0, 1).winner;
    assert_eq!([winner(1e5), winner(1e6)], [0, 1]);
}

#[test]
fn the_last_worker_in_gets_every_core_that_it_can_use() {
    let mut priorities = Priorities::new(&[EngineKind::Symbolic, EXPLICIT]);
    priorities.retire(WorkerId::new(0));
    assert_eq!(priorities.ranking(), [WorkerId::new(1); 2]);
}
