use super::{Claim, Flaw};
use crate::check::Reduction;
use crate::evidence::ClosedLoop;
use crate::explicit::ExplicitSpace;
use crate::graph::{Set, Sets, Space, Steps};
use crate::model::Program;
use crate::solve::{Acceptance, Objective, Quantifier, Settings, Solver, Tally};
use crate::symbolic::order::candidates;
use crate::symbolic::{Tuning, with_space};

/// States 0, 1 and 2 can visit 2 for ever. From 0, one may also idle, or gamble on 3 and the sink 4.
const MODEL: &str = "
    module m
      s : [0..4];
      [] s=0 -> (s'=1);
      [] s=0 -> (s'=3);
      [] s=0 -> true;
      [] s=1 -> 0.5:(s'=0) + 0.5:(s'=2);
      [] s=2 -> (s'=0);
      [] s=3 -> 0.5:(s'=2) + 0.5:(s'=4);
      [] s=4 -> true;
    endmodule";

/// Checks the claim that exactly `winning` win, by the solver's strategy with state 0 sent to `move_to`.
fn check<S: Space>(space: &S, winning: &[i64], move_to: Option<i64>) -> Result<(), Flaw> {
    let graph = space.graph();
    let tally = Tally::default();
    let state = |s: i64| space.state(&vec![s]);
    let solver = Solver::new(graph, Settings::default(), &tally);
    let reduction = Reduction::on_model(solver, Objective::recurring(graph, Acceptance::Inf(state(2))));
    let mut controller = reduction.controller(&reduction.solve(Quantifier::AlmostSure, false, None));
    let choices = &mut controller.modes[0].choices;
    let offered = graph.choices_of(&state(0), graph.choices());
    choices.remove(&offered);
    move_to.into_iter().for_each(|next| choices.add(&graph.choices_into(&state(next), &offered)));
    let winning = winning.iter().fold(graph.no_states(), |all, &s| all.union(&state(s)));
    Claim { graph, objective: &reduction.objective, surely: true, winning: &winning }
        .check(&ClosedLoop::new(graph, &controller))
}

fn on_both_engines(winning: &[i64], move_to: Option<i64>) -> Result<(), Flaw> {
    let program = Program::parsed(MODEL);
    let explicit = check(&ExplicitSpace::build(&program).expect("it builds"), winning, move_to);
    let symbolic = with_space(&program, &candidates(&program)[0], Tuning::default(), |space| {
        check(space.expect("it builds"), winning, move_to)
    });
    assert_eq!(explicit, symbolic);
    symbolic
}

#[test]
fn the_truth_is_accepted() {
    assert_eq!(on_both_engines(&[0, 1, 2], Some(1)), Ok(()));
}

#[test]
fn a_state_too_many_is_rejected() {
    assert_eq!(on_both_engines(&[0, 1, 2, 3], Some(1)), Err(Flaw::StrategyLoses));
    assert_eq!(on_both_engines(&[0, 1, 2, 4], Some(1)), Err(Flaw::StrategyLoses));
}

#[test]
fn a_state_too_few_is_rejected() {
    for winning in [&[0, 1][..], &[0, 2], &[1, 2], &[]] {
        assert_eq!(on_both_engines(winning, Some(1)), Err(Flaw::AnotherStateWins), "{winning:?}");
    }
}

#[test]
fn a_choice_that_risks_losing_is_rejected() {
    assert_eq!(on_both_engines(&[0, 1, 2], Some(3)), Err(Flaw::StrategyLoses));
}

#[test]
fn a_choice_that_stays_among_winners_but_makes_no_progress_is_rejected() {
    assert_eq!(on_both_engines(&[0, 1, 2], Some(0)), Err(Flaw::StrategyLoses));
}

#[test]
fn a_missing_choice_is_rejected() {
    assert_eq!(on_both_engines(&[0, 1, 2], None), Err(Flaw::NotAStrategy));
}

/// Checks the claim that exactly `winning` can visit 2 for ever against the owner of `opponents`,
/// by the solver's strategies for a game in which the opponents have `assumed`.
fn check_game(opponents: &[i64], assumed: &[i64], winning: &[i64]) -> Result<(), Flaw> {
    let program = Program::parsed(MODEL);
    let space = ExplicitSpace::build(&program).expect("it builds");
    let graph = space.graph();
    let tally = Tally::default();
    let set = |states: &[i64]| states.iter().fold(graph.no_states(), |all, &s| all | space.state(&vec![s]));
    let objective = Objective::recurring(graph, Acceptance::Inf(set(&[2])));
    let mut reduction = Reduction::on_model(Solver::new(graph, Settings::default(), &tally), objective);
    reduction.opponents = Some(set(assumed));
    let strategy = reduction.controller(&reduction.solve(Quantifier::AlmostSure, false, None));
    let spoiler = reduction.spoiler(Quantifier::AlmostSure);
    Claim { graph, objective: &reduction.objective, surely: true, winning: &set(winning) }
        .check_game(&set(opponents), [&ClosedLoop::new(graph, &strategy), &ClosedLoop::new(graph, &spoiler)])
}

#[test]
fn both_halves_of_a_game_are_checked() {
    assert_eq!(check_game(&[1], &[1], &[0, 1, 2]), Ok(()));
    assert_eq!(check_game(&[0], &[0], &[]), Ok(()));
    assert_eq!(check_game(&[0], &[0], &[2]), Err(Flaw::StrategyLoses));
    assert_eq!(check_game(&[1], &[1], &[0, 1]), Err(Flaw::AnotherStateWins));
}

#[test]
fn a_strategy_that_chooses_for_the_other_side_is_rejected() {
    assert_eq!(check_game(&[0], &[1], &[0, 1, 2]), Err(Flaw::NotAStrategy));
    assert_eq!(check_game(&[1], &[0], &[]), Err(Flaw::NotAStrategy));
}
