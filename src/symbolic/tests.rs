//! The engine against the oracle, under every kind of order and with every threshold lowered.

#[path = "../../tests/suite/oracle/mod.rs"]
#[expect(dead_code, reason = "the test suite uses the rest")]
mod oracle;

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::{Itertools, iproduct};

use super::order::every_kind;
use super::{Tuning, with_space};
use crate::explicit::ExplicitSpace;
use crate::graph::{AutomatonState, Products, Set, Sets, Space, Steps};
use crate::limits::Meter;
use crate::model::step::Finding;
use crate::model::{CommandId, Program};
use crate::solve::{Acceptance, Objective, Quantifier, Settings, Solver, Tally};
use crate::valuation::Valuation;
use oracle::Sample;
use oracle::mdp::{Demand, States};

#[test]
fn every_order_gives_the_graph_and_the_winners_of_the_oracle() {
    let mut interleaved = 0;
    for seed in 0..60 {
        let sample = Sample::program(&mut Rng::with_seed(seed));
        let program = Program::parsed(&sample.text);
        let demand = Demand { all_schedulers: false, positive: false, fair: false };
        let accepts = |seen: &States| seen.iter().any(|letter| letter & 1 == 1);
        let expected = sample.named(&sample.mdp.winning(&sample.letters, &accepts, demand));
        let avoiding = sample.named(&sample.mdp.winning(&sample.letters, &|seen| !accepts(seen), demand));
        let choices = sample.mdp.choices.iter().flatten();
        let sizes = [sample.mdp.len(), choices.clone().count(), choices.map(States::len).sum()];
        for (order, tuning) in iproduct!(every_kind(&program), [Tuning::default(), Tuning::CRAMPED]) {
            interleaved += usize::from(order.groups().iter().any(|group| group.len() > 1));
            with_space(&program, &order, tuning, |space| {
                let space = space.expect("it builds");
                let graph = space.graph();
                let all = graph.choices();
                let counts =
                    [graph.count_states(graph.states()), graph.count_choices(all), graph.count_transitions(all)];
                assert_eq!(counts, sizes.map(Into::into), "seed {seed}, {order:?}");
                let label = space.satisfying(&program, program.labels[0].expr).ok().expect("it is defined");
                let tally = Tally::default();
                let solver = Solver::new(graph, Settings::default(), &tally);
                let objective = Objective::recurring(graph, Acceptance::Inf(label.clone()));
                let winning = solver.solve(&objective, Quantifier::AlmostSure, false, None).winning;
                assert_eq!(
                    BTreeSet::from_iter(space.valuations(&winning, usize::MAX)),
                    expected,
                    "seed {seed}, {order:?}"
                );
                let objective = Objective::recurring(graph, Acceptance::Fin(label));
                let winning = solver.solve(&objective, Quantifier::AlmostSure, false, None).winning;
                assert_eq!(
                    BTreeSet::from_iter(space.valuations(&winning, usize::MAX)),
                    avoiding,
                    "seed {seed}, {order:?}"
                );
            });
        }
    }
    assert!(interleaved > 50, "only {interleaved} orders interleave");
}

/// The winners of some games in which the opponents have the states of the third label. One is about choices.
fn game_winners<S: Space>(space: &S) -> Vec<Vec<Valuation>> {
    let (graph, program) = (space.graph(), space.program());
    let label = |index: usize| space.satisfying(program, program.labels[index].expr).ok().expect("it is defined");
    let tally = Tally::default();
    let marked = graph.choices_into(&label(0), graph.choices());
    let edges = vec![(graph.choices().minus(&marked), AutomatonState::new(0)), (marked, AutomatonState::new(1))];
    let marking = graph.product_by_choices(&vec![edges; 2]);
    let marked = marking.join_layers(&[graph.no_states(), graph.states().clone()]);
    let streett = Acceptance::Any(vec![Acceptance::Fin(label(0)), Acceptance::Inf(label(1))]);
    let games = [
        (graph, Objective::until(graph, &label(0), &label(1)), label(2)),
        (graph, Objective::recurring(graph, streett), label(2)),
        (&marking, Objective::recurring(&marking, Acceptance::Inf(marked)), marking.join_layers(&[label(2), label(2)])),
    ];
    let winners = iproduct!(games, [Quantifier::AlmostSure, Quantifier::Positive]).map(|(game, quantifier)| {
        let (graph, objective, opponents) = game;
        let winning =
            Solver::new(graph, Settings::default(), &tally).solve_game(&objective, &opponents, quantifier, None);
        space.valuations(&graph.states_in_layer(&winning, AutomatonState::new(0)), usize::MAX)
    });
    winners.collect()
}

#[test]
fn games_on_synchronising_modules_have_the_winners_of_the_explicit_engine() {
    for seed in 0..80 {
        let program = Program::parsed(&Sample::program(&mut Rng::with_seed(seed)).text);
        let expected = game_winners(&ExplicitSpace::build(&program).expect("it builds"));
        let orders = every_kind(&program);
        for tuning in [Tuning::default(), Tuning::CRAMPED] {
            let order = &orders[seed as usize % orders.len()];
            let found = with_space(&program, order, tuning, |space| game_winners(space.expect("it builds")));
            assert_eq!(found, expected, "seed {seed}");
        }
    }
}

type Outline = (Vec<Valuation>, Vec<(CommandId, Finding, Vec<Valuation>)>);

fn outline<S: Space>(space: &S) -> Outline {
    let listed = |states| space.valuations(states, usize::MAX);
    (
        listed(space.graph().states()),
        space.findings().iter().map(|(id, finding, states)| (*id, *finding, listed(states))).collect(),
    )
}

#[test]
fn weights_that_are_first_guessed_end_up_as_the_explicit_engine_has_them() {
    const WEIGHTS: [&str; 7] = [
        "max(0, 1/(1+x*x) - 1/(1+y*y))",
        "(x*y - 4)/(9+x)",
        "pow(x/5, 2) - y/25",
        "min(1, x*x/(y*y+3))",
        "x*x/(x*x+y*y)",
        "pow(0.5, x) - pow(0.5, y)",
        "(x=y ? 0 : 1/(x*y+2))",
    ];
    let mut sound = 0;
    for (kind, first, second) in iproduct!(["ctmc", "mdp"], WEIGHTS, WEIGHTS) {
        let other = if kind == "mdp" && first < second { format!("1-({first})") } else { second.to_owned() };
        let program = Program::parsed(&format!(
            "{kind} module m x : [0..5] init 2; y : [0..5] init 3;
             [] y>0 -> {first}:(x'=x+1) + {other}:(y'=y-1); [] x>1 & y<5 -> (x'=x-1) & (y'=y+1); endmodule"
        ));
        let expected = outline(&ExplicitSpace::build(&program).expect("it builds"));
        sound += usize::from(expected.1.iter().all(|(_, finding, _)| *finding != Finding::Fault));
        for (order, tuning) in every_kind(&program).iter().cartesian_product([Tuning::default(), Tuning::CRAMPED]) {
            let found = with_space(&program, order, tuning, |space| outline(space.expect("it builds")));
            assert_eq!(found, expected, "{kind} {first} {other}");
        }
    }
    assert!(sound > 5, "only {sound} models are sound");
}

#[test]
fn a_fraction_in_a_product_costs_what_an_int_does() {
    let work = |share: &str, order: usize| {
        let program = Program::parsed(&format!(
            "const double c = {share}; formula top = max(c*x*b, c*y*(b=0 ? 1 : 0), min(c*z, c*x));
             module m x : [0..40]; y : [0..40]; z : [0..40]; b : [0..1];
             [] c*x*b<top & x<40 -> (x'=x+1); [] c*y*b=top -> 0.5:(y'=min(y+1,40)) + 0.5:(z'=min(z+1,40));
             [] c*z*y>=c*x -> (b'=1-b); endmodule"
        ));
        let meter = Meter::start();
        let orders = every_kind(&program);
        let states = with_space(&program, &orders[order % orders.len()], Tuning::default(), |space| {
            outline(space.expect("it builds")).0
        });
        (states, meter.spent())
    };
    for (order, share) in ["1/3", "0.37", "1234.567"].into_iter().enumerate() {
        let [(expected, plain), (found, scaled)] = ["1", share].map(|own| work(own, order));
        assert!(found == expected && scaled <= plain + plain / 4, "{share}: {scaled} against {plain}");
    }
}

#[test]
fn scaled_arithmetic_agrees_with_the_explicit_engine() {
    fn number(rng: &mut Rng, depth: u32) -> String {
        const LEAVES: [&str; 9] = ["x", "y", "x", "y", "0.0", "(1/3)", "(-0.75)", "2.5", "6"];
        let Some(depth) = depth.checked_sub(1) else { return LEAVES[rng.usize(..LEAVES.len())].to_owned() };
        let [left, right] = [depth, rng.u32(..=depth)].map(|depth| number(rng, depth));
        match rng.u8(..9) {
            0 => format!("({left} + {right})"),
            1 => format!("({left} - {right})"),
            2 | 3 => format!("({left} * {right})"),
            4 => format!("({left} / (-1.5))"),
            5 => format!("{}({left}, {right})", ["min", "max"][rng.usize(..2)]),
            6 => format!("(x<y ? {left} : {right})"),
            _ => format!("{}({left} * 0.7)", ["floor", "ceil", "round"][rng.usize(..3)]),
        }
    }
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let [left, right] = [3, rng.u32(..3)].map(|depth| number(&mut rng, depth));
        let relation = ["<", "<=", "=", "!=", ">=", ">"][rng.usize(..6)];
        let program = Program::parsed(&format!(
            "module m x : [-3..4]; y : [0..6]; b : bool; [] {left} {relation} {right} -> (b'=true); endmodule init !b endinit"
        ));
        let expected = outline(&ExplicitSpace::build(&program).expect("it builds"));
        let order = &every_kind(&program)[0];
        let found = with_space(&program, order, Tuning::default(), |space| outline(space.expect("it builds")));
        assert_eq!(found, expected, "{left} {relation} {right}");
    }
}
