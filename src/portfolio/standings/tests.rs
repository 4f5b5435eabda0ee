//! Whole races between made-up entrants, with no threads and no clock.

use itertools::Itertools;

use super::{EngineKind, LaneId, Standings};
use crate::limits::Headway;

const STATES: f64 = 1e9;
const FIFTY_MS: f64 = 780_000.0;
const NEVER: f64 = 1e18;
const STEADY: EngineKind = EngineKind::Steady { head_start: 0.0 };

#[derive(Clone, Copy)]
struct Entrant {
    gait: EngineKind,
    /// The effort before it finds a state.
    compiling: f64,
    exploring: f64,
    solving: f64,
}

impl Entrant {
    fn leaping(compiling: f64, exploring: f64, solving: f64) -> Self {
        Self { gait: EngineKind::Leaping, compiling, exploring, solving }
    }

    fn total(self) -> f64 {
        self.compiling + self.exploring + self.solving
    }

    /// Compiling takes 20 steps, and solving 50.
    fn report(self, effort: f64, states: f64) -> (Headway, f64) {
        if effort < self.compiling && self.gait == EngineKind::Leaping {
            return (Headway::Compiling((20.0 * effort / self.compiling) as u64), 0.0);
        }
        let explored = ((effort - self.compiling) / self.exploring).max(0.0);
        if explored < 1.0 {
            return (Headway::Exploring((explored * states).floor()), explored * states);
        }
        (Headway::Answering((50.0 * (effort - self.compiling - self.exploring) / self.solving) as u64), states)
    }
}

struct Finish {
    winner: usize,
    time: f64,
    efforts: Vec<f64>,
}

fn simulate(entrants: &[Entrant], states: f64, cores: usize) -> Finish {
    let mut standings = Standings::new(&entrants.iter().map(|entrant| entrant.gait).collect_vec());
    let mut time = 0.0;
    loop {
        let turn = standings.turn();
        time += turn;
        for lane in standings.ranking().into_iter().take(cores).unique() {
            let effort = standings.effort(lane) + turn;
            let (headway, found) = entrants[lane.index()].report(effort, states);
            standings.report(lane, effort, headway, found);
            if effort >= entrants[lane.index()].total() {
                let efforts = (0..entrants.len()).map(|index| standings.effort(LaneId::new(index))).collect();
                return Finish { winner: lane.index(), time, efforts };
            }
        }
    }
}

/// Six entrants that are thirty times slower, with the one to watch at some position.
fn field(watched: Entrant, position: usize) -> Vec<Entrant> {
    let mut field = vec![Entrant::leaping(1e4, 3e8, 3e8); 6];
    field.insert(position, watched);
    field
}

#[test]
fn the_order_that_explores_fastest_gets_a_core_wherever_it_starts() {
    let best = Entrant::leaping(1e4, 1e7, 1e7);
    for position in 0..7 {
        for (cores, overhead) in [(1, 1.8), (2, 1.15)] {
            let finish = simulate(&field(best, position), STATES, cores);
            assert_eq!(finish.winner, position);
            assert!(finish.time < overhead * best.total(), "{position} on {cores}: {}", finish.time);
        }
    }
}

#[test]
fn equal_orders_do_not_share_the_work_equally() {
    let equal = Entrant::leaping(1e4, 3e7, 3e7);
    let finish = simulate(&[equal; 6], STATES, 1);
    assert!(finish.time < 2.2 * equal.total(), "{:?}", finish.efforts);
}

#[test]
fn an_order_that_compiles_slowly_still_wins() {
    let best = Entrant::leaping(6e5, 4e6, 1e6);
    let finish = simulate(&field(best, 6), STATES, 2);
    assert!(finish.winner == 6 && finish.time < 3.0 * best.total(), "{}", finish.time);
}

#[test]
fn where_compiling_is_all_the_work_the_fastest_compiler_gets_a_core() {
    let best = Entrant::leaping(4e6, 1e5, 1e5);
    let finish = simulate(&[vec![Entrant::leaping(4e7, 1e5, 1e5); 5], vec![best]].concat(), STATES, 2);
    assert!(finish.winner == 5 && finish.time < 1.5 * best.total(), "{}", finish.time);
}

#[test]
fn an_order_that_explores_best_and_solves_badly_loses_its_share() {
    let best = Entrant::leaping(1e4, 2e6, 8e6);
    let mut entrants = field(best, 3);
    entrants[0] = Entrant::leaping(1e4, 2e5, 1e9);
    for (cores, overhead) in [(1, 4.5), (2, 2.5)] {
        let finish = simulate(&entrants, STATES, cores);
        assert!(finish.winner == 3 && finish.time < overhead * best.total(), "{cores}: {}", finish.time);
    }
}

#[test]
fn a_steady_entrant_that_can_win_keeps_most_of_a_core() {
    let steady = Entrant { gait: STEADY, compiling: 1e4, exploring: 1e7, solving: 3e6 };
    for rival in [Entrant::leaping(NEVER, 1.0, 1.0), Entrant::leaping(1e4, 1e5, NEVER), Entrant::leaping(1e4, 3e7, 3e7)]
    {
        let finish = simulate(&[vec![steady], vec![rival; 6]].concat(), 3e6, 2);
        assert!(finish.winner == 0 && finish.time < 1.5 * steady.total() + FIFTY_MS, "{}", finish.time);
    }
}

#[test]
fn orders_that_fall_behind_a_steady_entrant_leave_it_the_second_core() {
    let steady = Entrant { gait: STEADY, compiling: 1e4, exploring: 3e7, solving: 1e5 };
    let finish = simulate(&[vec![steady], vec![Entrant::leaping(1e4, 1e9, 1e9); 6]].concat(), 3e6, 2);
    let others: f64 = finish.efforts[1..].iter().sum();
    assert!(finish.winner == 0 && others < 0.5 * steady.total(), "{:?}", finish.efforts);
}

#[test]
fn a_steady_entrant_is_dropped_once_too_many_states_are_known() {
    let steady = Entrant { gait: STEADY, compiling: 1e4, exploring: 3.0 * STATES, solving: STATES };
    let finish = simulate(&[steady, Entrant::leaping(1e4, 1e6, 1e8)], STATES, 1);
    assert!(finish.winner == 1 && finish.efforts[0] < 1e5, "{:?}", finish.efforts);
}

#[test]
fn a_head_start_keeps_the_steady_entrant_out_of_short_races() {
    let steady =
        Entrant { gait: EngineKind::Steady { head_start: 3e5 }, compiling: 10.0, exploring: 10.0, solving: 10.0 };
    let winner = |effort: f64| simulate(&[Entrant::leaping(1e4, effort, 1e4), steady], 100.0, 1).winner;
    assert_eq!([winner(1e5), winner(1e6)], [0, 1]);
}

#[test]
fn the_last_entrant_in_gets_every_core_that_it_can_use() {
    let mut standings = Standings::new(&[EngineKind::Leaping, STEADY]);
    standings.retire(LaneId::new(0));
    assert_eq!(standings.ranking(), [LaneId::new(1); 2]);
}
