//! Values of games and rewards along a formula, against exact fractions over all pairs of pure strategies.

use itertools::Itertools;
use mdpcheck::{Engine, Export, Question};
use num_traits::ToPrimitive;

use crate::numbers::{are_close, computed, encloses, values_of};
use crate::oracle::expr::pick;
use crate::oracle::ltl::Ltl;
use crate::oracle::weighted::{Exact, Weighted};
use crate::support::{Desk, ENGINES, check, errors, json, load, read, seeds};

fn doubles(values: &[Exact]) -> Vec<f64> {
    values.iter().map(|value| value.as_ref().and_then(ToPrimitive::to_f64).unwrap_or(f64::INFINITY)).collect()
}

/// What the exported strategy for a query achieves, if the others do their worst in the model that it leaves.
fn achieved(text: &str, engine: Engine, coalition: &str, head: &str, path: &str) -> Vec<f64> {
    let query = Question::property(&format!("{coalition} {head}=? [ {path} ]"));
    let report = check(text).engine(engine).ask(query).export(Export::StrategyModel).run();
    let left = report.export(Export::StrategyModel).unwrap_or_else(|| panic!("{}\n{text}", report.to_json()));
    let opposite = if head.ends_with("max") { "min" } else { "max" };
    values_of(left, Engine::Explicit, &format!("{}{opposite}=? [ {path} ]", &head[..1]), false)
}

#[test]
fn values_of_games_hold_the_exact_ones_and_strategies_achieve_them() {
    for (seed, mut rng) in seeds(500) {
        let game = Weighted::game(&mut rng, 2 + seed as usize % 4);
        let (head, path, values) = computed(&mut rng, &game);
        let engine = pick(&mut rng, &ENGINES);
        let context = format!("seed {seed}: {head} {path} {:?}\n{}", doubles(&values), game.text);
        let model = load(&game.text, engine);
        let outcome = model.check(&format!("<<us>> {head}=? [ {path} ]")).expect("an answer");
        for (state, value) in (0i64..).zip(&values) {
            let bounds = outcome.bounds_at(&model.state([("s", state)]).expect("a state")).expect("bounds");
            assert!(encloses(bounds, value), "at {state}: {bounds:?}, {context}");
        }
        let achieved = achieved(&game.text, engine, "<<us>>", &head, &path);
        assert!(are_close(&achieved, &doubles(&values)), "{achieved:?}, {context}");
    }
}

#[test]
fn values_of_games_have_their_fractions() {
    for (seed, mut rng) in seeds(200) {
        let game = Weighted::game(&mut rng, 2 + seed as usize % 4);
        let (head, path, values) = computed(&mut rng, &game);
        let property = format!("filter(state, <<us>> {head}=? [ {path} ], s=0)");
        let report = check(&game.text).exact(true).ask(Question::property(&property)).run();
        let expected = values[0].as_ref().map(ToString::to_string);
        assert_eq!(report.answers()[0].fraction(), expected.as_deref(), "seed {seed}: {property}\n{}", game.text);
    }
}

/// Both sides may need memory here. The mdps that their strategies leave bound the value from both sides.
#[test]
fn both_sides_achieve_the_value_of_a_formula_of_ltl() {
    let recurring = [
        "(G F \"a\") & (G F \"c\")",
        "(G F \"a\") & (G F \"b\") | (F G \"c\")",
        "(G F \"a\") <=> (G F \"b\")",
        "((G F \"a\") => (G F \"b\")) & ((G F \"b\") => (G F \"c\"))",
    ];
    for (seed, mut rng) in seeds(200) {
        let game = Weighted::game(&mut rng, 3 + seed as usize % 5);
        let path = match seed % 2 {
            0 => pick(&mut rng, &recurring).to_owned(),
            _ => Ltl::random(&mut rng, 2 + seed as usize % 3).to_string(),
        };
        let engine = pick(&mut rng, &ENGINES);
        let values = values_of(&game.text, engine, &format!("<<us>> Pmax=? [ {path} ]"), false);
        for (coalition, head) in [("<<us>>", "Pmax"), ("<<them>>", "Pmin")] {
            let achieved = achieved(&game.text, engine, coalition, head, &path);
            assert!(
                are_close(&achieved, &values),
                "seed {seed}: {coalition} {path}: {achieved:?} {values:?}\n{}",
                game.text
            );
        }
    }
}

#[test]
fn rewards_along_a_co_safe_formula_are_those_of_the_product() {
    let path = "F (\"a\" & (F \"b\"))";
    for (seed, mut rng) in seeds(150) {
        let (mut model, coalition) = match seed % 3 {
            0 => (Weighted::game(&mut rng, 2), "<<us>>"),
            kind => (Weighted::random(&mut rng, kind == 1), ""),
        };
        if model.choices.iter().map(Vec::len).product::<usize>() > 9 {
            continue;
        }
        // With larger labels, more values are finite.
        if rng.bool() {
            model.text = model
                .text
                .replace("label \"b\" =", "label \"b\" = s>0 |")
                .replace("label \"a\" =", "label \"a\" = s>1 |");
            let size = model.len();
            model.labels[1].extend(1..size);
            model.labels[0].extend(2..size);
        }
        let (is_max, engine) = (rng.bool(), pick(&mut rng, &ENGINES));
        let head = if is_max { "Rmax" } else { "Rmin" };
        let expected = doubles(&model.reward_until_both(is_max));
        let found = values_of(&model.text, engine, &format!("{coalition} {head}=? [ {path} ]"), false);
        assert!(are_close(&found, &expected), "seed {seed}: {head} {found:?} {expected:?}\n{}", model.text);
        let achieved = achieved(&model.text, engine, coalition, head, path);
        assert!(are_close(&achieved, &expected), "seed {seed}: {head} {achieved:?} {expected:?}\n{}", model.text);
    }
}

#[test]
fn rewards_stop_once_a_formula_is_sure_and_other_formulas_are_refused() {
    let desk = Desk::with_model(
        "ctmc module m x : [0..2]; [] x<2 -> 4:(x'=x+1); [] x=2 -> true; endmodule rewards true : 1; endrewards",
    );
    let number = |path: &str| desk.json(&["--prop", &format!("R=? [ {path} ]")])["results"][0]["number"].clone();
    assert_eq!([number("X x=1"), number("X X x=2"), number("x=0 U x=1")], [0.25, 0.5, 0.25]);
    assert_eq!(number("(X x=1) | (X x!=1)"), 0.0);
    for path in ["G x<3", "x=0 W x=1", "!(F x=2)", "F G x=2"] {
        let report = desk.json(&["--prop", &format!("R=? [ {path} ]")]);
        assert_eq!(errors(&report), ["bad-property"]);
        assert!(report.to_string().contains("co-safe"), "{report}");
    }
}

#[test]
fn an_objective_against_opponents_has_its_probability() {
    let desk = Desk::with_model(read("tests/data/numbers/standoff.prism"));
    let report = desk.json(&["--coalition", "ann", "--buchi", "s=2", "--probability", "--strategy", "ann.json"]);
    assert!(are_close(&Vec::from_iter(report["results"][0]["number"].as_f64()), &[0.5]), "{report}");
    assert!(desk.read("ann.json").contains("shoot"));
    let thresholds = desk.json(&["--prop", "<<ann>> P>=0.5 [ F s=2 ]; <<ann>> P>0.5 [ F s=2 ]"]);
    assert_eq!([&thresholds["results"][0]["holds"], &thresholds["results"][1]["holds"]], [true, false]);
}

/// Two copies of a module belong to different players, and only a reward reads `c`. A run that writes a
/// strategy merges no states, so it tells whether the other has merged any that a nested formula tells apart.
#[test]
fn no_reduction_merges_states_that_a_nested_formula_of_a_game_tells_apart() {
    for (seed, mut rng) in seeds(60) {
        let moves = (0..5).map(|_| {
            let [from, one, other] = [rng.u8(1..3), rng.u8(1..5), rng.u8(1..5)];
            format!("[] s={from} & a -> 0.5:(s'={one}) + 0.5:(s'={other});")
        });
        let text = format!(
            "smg player ann coin, left endplayer player bob right endplayer
             global s : [0..4]; global a : bool; global b : bool;
             module coin c : bool; [] s=0 -> 0.2:(s'=1)&(a'=true)&(c'=true) + 0.3:(s'=1)&(a'=true) + 0.5:(s'=1)&(b'=true); endmodule
             module left {} endmodule module right = left [a=b] endmodule
             rewards s=3 & c : 1; endrewards",
            moves.collect_vec().join(" ")
        );
        let inner = [
            "<<ann>> P>=1 [ F s=3 ]",
            "<<bob>> P>0.6 [ F s=3 ]",
            "<<ann>> P<=0 [ X s=2 ]",
            "<<ann>> R>0 [ C ]",
            "<<bob>> R<1 [ I=2 ]",
            "s=3",
        ];
        let property = format!(
            "<<{}>> Pmax=? [ {} ({}) ]",
            pick(&mut rng, &["*", "ann"]),
            pick(&mut rng, &["X", "F"]),
            pick(&mut rng, &inner)
        );
        let run = check(&text).engine(pick(&mut rng, &ENGINES)).ask(Question::property(&property));
        let [reduced, whole] = [run.clone(), run.export(Export::StrategyRules)].map(|run| json(&run));
        let number = |report: &serde_json::Value| {
            [report["results"][0]["number"].as_f64().unwrap_or_else(|| panic!("{report}"))]
        };
        assert!(are_close(&number(&reduced), &number(&whole)), "seed {seed}: {property}\n{text}");
    }
}
