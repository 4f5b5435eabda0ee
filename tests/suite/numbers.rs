//! Numbers from end to end, against exact fractions.

use itertools::{Itertools, izip};
use mdpcheck::{Engine, Export, Question};
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};
use serde_json::json;

use crate::oracle::Sample;
use crate::oracle::expr::pick;
use crate::oracle::ltl::Ltl;
use crate::oracle::mdp::States;
use crate::oracle::weighted::{Chain, Exact, Weighted, fraction, query};
use crate::support::{Desk, ENGINES, check, errors, json, load, read, seeds, verdicts, warnings, winners};

/// Whether the bounds hold the value, and are as narrow as promised.
pub fn encloses((low, high): (f64, f64), value: &Exact) -> bool {
    let Some(value) = value else { return low == f64::INFINITY };
    let exact = |bound: f64| BigRational::from_float(bound).expect("a finite bound");
    (exact(low)..=exact(high)).contains(value) && high - low <= 2e-6 * low
}

/// A query that is not about the long run, which has tests of its own and no number in a game.
pub fn computed(rng: &mut fastrand::Rng, model: &Weighted) -> (String, String, Vec<Exact>) {
    let mut queries = std::iter::repeat_with(|| query(rng, model));
    queries.find(|(head, path, _)| !head.starts_with('S') && path != "S").expect("no end")
}

#[test]
fn the_bounds_of_each_state_hold_its_exact_value() {
    for (seed, mut rng) in seeds(400) {
        let weighted = Weighted::random(&mut rng, seed % 4 == 0);
        let (head, path, values) = computed(&mut rng, &weighted);
        let model = load(&weighted.text, pick(&mut rng, &ENGINES));
        let outcome = model.ask(Question::property(&format!("{head}=? [ {path} ]"))).run().expect("an answer");
        for (state, value) in (0i64..).zip(&values) {
            let bounds = outcome.bounds_at(&model.state([("s", state)]).expect("a state")).expect("bounds");
            assert!(encloses(bounds, value), "seed {seed}: {head} {path} at {state}: {bounds:?}\n{}", weighted.text);
        }
    }
}

#[test]
fn a_bound_that_is_the_value_itself_is_decided_in_fractions() {
    for (seed, mut rng) in seeds(200) {
        let model = Weighted::random(&mut rng, seed % 4 == 0);
        let (head, path, values) = computed(&mut rng, &model);
        let bound = pick(&mut rng, &values).filter(|own| own.numer().bits().max(own.denom().bits()) < 63);
        let bound = bound.unwrap_or_else(|| fraction(1, 2));
        let (relation, is_strict) = pick(&mut rng, &[(">=", false), (">", true)]);
        let passes = |value: &Exact| value.as_ref().is_none_or(|value| *value > bound || !is_strict && *value == bound);
        let inner: States = values.iter().positions(passes).collect();
        let reaches = |chain: &Chain| chain.until(&inner, &model.labels[2]).into_iter().map(Some).collect();
        let outer = model.extreme(true, reaches).into_iter().flatten().positions(|value| value < fraction(1, 2));
        let threshold = format!("{head}{relation}{bound} [ {path} ]");
        let nested = format!("Pmax<0.5 [ !{threshold} U \"c\" ]");
        for (property, expected) in [(nested, outer.collect()), (threshold, inner.clone())] {
            let found = winners(check(&model.text).engine(pick(&mut rng, &ENGINES)).ask(Question::property(&property)));
            let expected = expected.iter().map(|&state| vec![state as i64]).collect();
            assert_eq!(found, expected, "seed {seed}: {property}\n{}", model.text);
        }
    }
}

#[test]
fn filters_and_arithmetic_carry_the_bounds_along() {
    for (seed, mut rng) in seeds(100) {
        let model = Weighted::random(&mut rng, false);
        let (head, path, values) = computed(&mut rng, &model);
        let Some(values) = values.into_iter().collect::<Option<Vec<_>>>() else { continue };
        let terms = izip!(0.., &values).map(|(state, value)| value * fraction(3, 1) + fraction(state, 4)).collect_vec();
        let sum: BigRational = terms.iter().sum();
        let filters = [
            ("max", terms.iter().max().cloned()),
            ("avg", Some(&sum / fraction(model.len() as i64, 1))),
            ("sum", Some(sum)),
        ];
        let (filter, expected) = pick(&mut rng, &filters);
        let property = format!("filter({filter}, 3 * {head}=? [ {path} ] + s/4)");
        let report = check(&model.text).ask(Question::property(&property)).run();
        assert!(
            report.answers()[0].bounds().is_some_and(|bounds| encloses(bounds, &expected)),
            "seed {seed}: {property}"
        );
    }
}

#[test]
fn a_strategy_achieves_the_number() {
    for (seed, mut rng) in seeds(300) {
        let weighted = Weighted::random(&mut rng, false);
        let (head, path, values) = computed(&mut rng, &weighted);
        let model = load(&weighted.text, pick(&mut rng, &ENGINES));
        let outcome = model.ask(Question::property(&format!("{head}=? [ {path} ]"))).run().expect("an answer");
        let chain = outcome.export(Export::StrategyModel).expect("a strategy");
        let property = format!("filter(printall, {}=? [ {path} ], \"init\")", &head[..1]);
        let report = json(&check(&chain).ask(Question::property(&property)));
        let rows = report["results"][0]["printed"].as_array().unwrap_or_else(|| panic!("{report}\n{chain}"));
        assert_eq!(rows.len(), values.len());
        for (row, value) in rows.iter().zip(&values) {
            let achieved = row["bounds"][0].as_f64().unwrap_or(f64::INFINITY);
            let best = value.as_ref().and_then(ToPrimitive::to_f64).unwrap_or(f64::INFINITY);
            assert!(
                achieved == best || (achieved - best).abs() <= 3e-6 * achieved.min(best),
                "seed {seed}: {head} {path}\n{chain}"
            );
        }
    }
}

#[test]
fn a_formula_and_its_negation_share_all_probability() {
    for (seed, mut rng) in seeds(150) {
        let sample = Sample::graph(&mut rng, 6);
        let formula = Ltl::random(&mut rng, 2 + seed as usize % 4);
        // In a chain, the two come from different automata.
        let chain = sample.text.replacen("mdp", "dtmc", 1);
        let property = format!("filter(range, P=? [ {formula} ] + P=? [ !{formula} ])");
        let report = check(&chain).engine(pick(&mut rng, &ENGINES)).ask(Question::property(&property)).run();
        let (low, high) = report.answers()[0].bounds().expect("bounds");
        assert!(low <= 1.0 && high >= 1.0 && high - low < 4e-6, "seed {seed}: {formula}: {low} {high}");
    }
}

/// The lower bound of a query in each state of a model with the one variable `s`.
pub fn values_of(text: &str, engine: Engine, query: &str, fair: bool) -> Vec<f64> {
    let property = format!("filter(printall, {query}, \"init\")");
    let report = json(&check(text).engine(engine).fair(fair).ask(Question::property(&property)));
    let rows = report["results"][0]["printed"].as_array().unwrap_or_else(|| panic!("{report}\n{text}"));
    assert!(warnings(&report).iter().all(|code| ["deadlock", "empty-target"].contains(code)), "{report}\n{text}");
    rows.iter().map(|row| row["bounds"][0].as_f64().unwrap_or(f64::INFINITY)).collect()
}

pub fn are_close(found: &[f64], expected: &[f64]) -> bool {
    let is_close = |(one, other): (&f64, &f64)| one == other || (one - other).abs() <= 3e-6 * one.min(*other) + 1e-12;
    found.len() == expected.len() && izip!(found, expected).all(is_close)
}

/// A graph with a few absorbing states, so that many probabilities lie between 0 and 1.
fn leaky_graph(rng: &mut fastrand::Rng) -> Sample {
    let Sample { mut mdp, letters, .. } = Sample::graph(rng, 6);
    mdp = mdp.stopping_at(&[0, 5].into());
    mdp.choices[rng.usize(1..5)].iter_mut().for_each(|choice| choice.extend([0, 5]));
    Sample::numbered(mdp, letters)
}

#[test]
fn probabilities_of_ltl_on_mdps_agree_with_a_tableau() {
    let mut fractional = 0;
    for (seed, mut rng) in seeds(120) {
        let sample = leaky_graph(&mut rng);
        let formula = Ltl::random(&mut rng, 2 + seed as usize % 3);
        let (optimum, expected) = match rng.bool() {
            true => ("max", formula.best_probabilities(&sample)),
            false => ("min", formula.negated().best_probabilities(&sample).iter().map(|own| 1.0 - own).collect()),
        };
        let found = values_of(&sample.text, pick(&mut rng, &ENGINES), &format!("P{optimum}=? [ {formula} ]"), false);
        assert!(are_close(&found, &expected), "seed {seed}: {formula}: {found:?} {expected:?}\n{}", sample.text);
        fractional += usize::from(expected.iter().any(|own| (0.01..0.99).contains(own)));
    }
    assert!(fractional > 20, "{fractional}");
}

/// A fair scheduler is free for as long as it likes, and then ends in a bottom component and sees all of it.
#[test]
fn probabilities_under_fairness_are_those_of_reaching_bottom_components() {
    for (seed, mut rng) in seeds(120) {
        let sample = leaky_graph(&mut rng);
        let a = sample.label(0);
        let (path, mdp) = pick(&mut rng, &[("G F", sample.mdp.clone()), ("F", sample.mdp.stopping_at(&a))]);
        let bottoms = mdp.sccs(&mdp.states()).into_iter().filter(|component| mdp.is_closed(component));
        let is_max = rng.bool();
        let chances = mdp.best_chances(&bottoms.filter(|own| own.is_disjoint(&a) != is_max).flatten().collect());
        let expected = chances.into_iter().map(|own| if is_max { own } else { 1.0 - own }).collect_vec();
        let query = format!("P{}=? [ {path} \"a\" ]", if is_max { "max" } else { "min" });
        let found = values_of(&sample.text, pick(&mut rng, &ENGINES), &query, true);
        assert!(are_close(&found, &expected), "seed {seed}: {query}: {found:?} {expected:?}\n{}", sample.text);
    }
}

#[test]
fn a_conditional_probability_has_bounds_too() {
    for (seed, mut rng) in seeds(60) {
        let weighted = Weighted::random(&mut rng, true);
        let [a, b, _] = &weighted.labels;
        let chain = Chain(weighted.choices.concat());
        let [first, given] = [chain.until(&(b - a), &(a & b)), chain.until(&States::new(), b)];
        let model = load(&weighted.text, pick(&mut rng, &ENGINES));
        let outcome = model.check("P=? [ !\"b\" U \"a\" & \"b\" || F \"b\" ]").expect("an answer");
        for (state, first, given) in izip!(0i64.., first, given).filter(|(.., given)| !given.is_zero()) {
            let (low, high) = outcome.bounds_at(&model.state([("s", state)]).expect("a state")).expect("bounds");
            let value = (first / given).to_f64().expect("a double");
            assert!(low <= value && value <= high && high - low <= 4e-6 * value, "seed {seed}");
        }
    }
}

#[test]
fn an_objective_gets_its_probability_only_when_asked() {
    let desk = Desk::with_model(read("models/bridge.prism"));
    let result =
        |args: &[&str]| desk.json(&[&["--reach", "goal", "--all-schedulers"], args].concat())["results"][0].clone();
    assert_eq!(result(&[]).get("bounds"), None);
    assert_eq!(result(&["--probability", "--graph-only"]).get("bounds"), None);
    assert!(result(&["--probability"])["bounds"][0].as_f64().is_some_and(|low| low > 0.0));
    let rows = desk.run(&["--reach", "goal", "--all-schedulers", "--probability"]).stdout;
    assert!(rows.contains("at worst  0."), "{rows}");
}

#[test]
fn a_number_out_of_reach_leaves_the_answer_of_the_graph() {
    let walkers = (0..4).map(|own| format!("module m{own} x{own} : [0..1000] init 500; [] x{own}>0 & x{own}<1000 -> 0.4:(x{own}'=x{own}+1) + 0.6:(x{own}'=x{own}-1); endmodule\n"));
    let desk = Desk::with_model(format!("mdp\n{}", walkers.format("")));
    let goal = "F x0=1000 & x1=1000 & x2=1000 & x3=1000";
    let report = desk.json(&["--prop", &format!("Pmax=? [ {goal} ]; Pmax>0.5 [ {goal} ]")]);
    assert_eq!((errors(&report), verdicts(&report)), (vec![], json!([null, null])));
    assert!(warnings(&report).contains(&"wide-bounds"), "{report}");
    assert_eq!(report["results"][0]["value"], "strictly between 0 and 1");
    assert_eq!(report["results"][0]["bounds"], json!([0.0, 1.0]));
    assert!(report["results"][1]["skipped"].is_string());
}

#[test]
fn a_time_limit_on_a_number_is_no_error() {
    let desk = Desk::with_model("dtmc module m x : [0..1]; [] true -> 1e-15:(x'=1-x) + 1-1e-15:true; endmodule");
    let run =
        desk.run(&["--prop", "P=? [ F<=1000000000000000 x=1 ]", "--precision", "1e-3", "--timeout", "2", "--json"]);
    assert_eq!((run.status, warnings(&run.json())), (0, vec!["wide-bounds"]));
    assert_eq!(run.json()["results"][0]["value"], "strictly between 0 and 1");
}
