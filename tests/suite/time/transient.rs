//! Time bounds on ctmcs, against a matrix exponential.

use fastrand::Rng;
use itertools::{Itertools, izip};
use mdpcheck::{Engine, Question};
use num_rational::BigRational;
use num_traits::{One, Zero};
use serde_json::{Value, json};

use super::ctmc::Ctmc;
use super::exponential::{ERROR, evolved};
use super::{bounds_in_each, encloses};
use crate::oracle::expr::pick;
use crate::oracle::mdp::States;
use crate::oracle::weighted::fraction;
use crate::support::{Desk, ENGINES, Run, check, json, load, project, read, seeds, verdicts, warnings, winners};

fn random_time(rng: &mut Rng) -> BigRational {
    fraction(rng.i64(1..30), 10)
        * pick(rng, &[fraction(1, 1000), fraction(1, 1), fraction(1, 1), fraction(100, 1), fraction(100_000, 1)])
}

/// A bound as it is written, with its start and its length.
fn random_bound(rng: &mut Rng) -> (String, BigRational, Option<BigRational>) {
    let (time, length) = (random_time(rng), random_time(rng));
    match rng.u8(..5) {
        0 | 1 => (format!("<=({time})"), BigRational::zero(), Some(time)),
        2 => (format!(">=({time})"), time, None),
        3 => (format!("=({time})"), time, Some(BigRational::zero())),
        _ => (format!("[{time},{}]", &time + &length), time, Some(length)),
    }
}

/// The chance that `hold` lasts until the start, and from then on until the goal. If `is_weak`, it may last through
/// the window instead.
fn until(
    model: &Ctmc,
    [hold, goal]: [&States; 2],
    start: &BigRational,
    length: &Option<BigRational>,
    is_weak: bool,
) -> Vec<BigRational> {
    let failed = &(&model.all() - hold) - goal;
    let from_start = match length {
        Some(length) => {
            model.after(&(hold - goal), length, &model.indicator(&if is_weak { hold | goal } else { goal.clone() }))
        }
        None if is_weak => unless(model.sampled().0.until(goal, &failed)),
        None => model.sampled().0.until(&failed, goal),
    };
    if start.is_zero() {
        return from_start;
    }
    model.after(
        hold,
        start,
        &izip!(from_start, model.indicator(hold)).map(|(value, holds)| value * holds).collect_vec(),
    )
}

fn unless(chances: Vec<BigRational>) -> Vec<BigRational> {
    chances.into_iter().map(|chance| BigRational::one() - chance).collect()
}

/// An operator and its brackets, with the value in each state.
fn random_query(rng: &mut Rng, model: &Ctmc, kind: u64) -> (&'static str, String, Vec<BigRational>) {
    let (bound, start, length) = random_bound(rng);
    let time = random_time(rng);
    let [a, b] = &model.labels;
    let (all, not_a, not_b) = (&model.all(), &(&model.all() - a), &(&model.all() - b));
    let until = |operands: [&States; 2], is_weak: bool| until(model, operands, &start, &length, is_weak);
    match kind % 8 {
        0 => ("P", format!("F{bound} \"b\""), until([all, b], false)),
        1 => ("P", format!("\"a\" U{bound} \"b\""), until([a, b], false)),
        2 => ("P", format!("G{bound} \"a\""), unless(until([all, not_a], false))),
        3 => ("P", format!("\"a\" W{bound} \"b\""), until([a, b], true)),
        4 => ("P", format!("\"b\" R{bound} \"a\""), unless(until([not_b, not_a], false))),
        5 => ("P", format!("!(\"a\" U{bound} \"b\")"), unless(until([a, b], false))),
        6 => ("R", format!("I={time}"), model.after(all, &time, &model.state_rewards)),
        _ => ("R", format!("C<={time}"), model.earned(&time)),
    }
}

#[test]
fn the_bounds_of_each_state_hold_the_value_of_the_matrix_exponential() {
    for (seed, mut rng) in seeds(160) {
        let model = Ctmc::random(&mut rng, seed % 3 == 0);
        let (head, path, values) = random_query(&mut rng, &model, seed);
        let query = format!("{head}=? [ {path} ]");
        let found = bounds_in_each(&load(&model.text, pick(&mut rng, &ENGINES)), &query, &model.states);
        for (state, bounds, value) in izip!(&model.states, found, &values) {
            assert!(encloses(bounds, value, ERROR), "seed {seed}: {query} at {state:?}: {bounds:?}\n{}", model.text);
        }
    }
}

#[test]
fn a_threshold_is_decided_inside_another() {
    for (seed, mut rng) in seeds(32) {
        let model = Ctmc::random(&mut rng, false);
        let (head, path, values) = random_query(&mut rng, &model, seed);
        // No value is a multiple of this.
        let bound = || fraction(1, 101);
        let inner: States = values.iter().positions(|value| *value > bound() * fraction(40, 1)).collect();
        let outer = until(&model, [&model.all(), &inner], &fraction(1, 2), &Some(fraction(1, 2)), false);
        let property = format!("P<60/101 [ F[0.5,1] {head}>40/101 [ {path} ] ]");
        let expected = izip!(&model.states, outer).filter(|(_, value)| *value < bound() * fraction(60, 1));
        let expected = expected.map(|(state, _)| state.iter().map(|(_, value)| *value).collect_vec()).collect();
        let found = winners(check(&model.text).engine(pick(&mut rng, &ENGINES)).ask(Question::property(&property)));
        assert_eq!(found, expected, "seed {seed}: {property}\n{}", model.text);
    }
}

#[test]
fn synchronised_ctmcs_have_the_unbounded_values_of_their_generator() {
    for (seed, mut rng) in seeds(120) {
        let model = Ctmc::random(&mut rng, seed % 3 == 0);
        let [a, b] = &model.labels;
        let (chain, tick) = model.sampled();
        let finite = |values: Vec<BigRational>| values.into_iter().map(Some).collect_vec();
        let (query, values) = match seed % 4 {
            0 => ("P=? [ \"a\" U \"b\" ]", finite(chain.until(&(&model.all() - a), b))),
            1 => ("P=? [ X \"b\" ]", finite(model.next(b))),
            2 => ("R=? [ F \"b\" ]", chain.reward_until(b, |state| &model.reward_rates[state] * &tick)),
            _ => ("T=? [ F \"b\" ]", chain.reward_until(b, |_| tick.clone())),
        };
        let found = bounds_in_each(&load(&model.text, pick(&mut rng, &ENGINES)), query, &model.states);
        for (state, bounds, value) in izip!(&model.states, found, &values) {
            let is_right = value.as_ref().map_or(bounds.0 == f64::INFINITY, |value| encloses(bounds, value, 0.0));
            assert!(is_right, "seed {seed}: {query} at {state:?}: {bounds:?}\n{}", model.text);
        }
    }
}

fn bounds_of(result: &Value) -> (f64, f64) {
    let end = |index: usize| result["bounds"][index].as_f64().unwrap_or_else(|| panic!("no bounds in {result}"));
    (end(0), end(1))
}

#[test]
fn each_point_of_a_sweep_has_its_own_value() {
    for (seed, mut rng) in seeds(6) {
        let model = Ctmc::random(&mut rng, seed % 2 == 0);
        let [a, b] = &model.labels;
        let paths = ["\"a\" U<=T \"b\"", "\"a\" U[T,T+1] \"b\"", "\"a\" U[1/2,T+1/2] \"b\"", "\"a\" U>=T \"b\""];
        let queries = paths.iter().map(|path| format!("P=? [ {path} ]")).chain(["R=? [ C<=T ]".to_owned()]);
        let desk = Desk::with_model(&model.text);
        desk.write(
            "times.props",
            queries.fold("const double T;\n".to_owned(), |file, own| file + &format!("filter(sum, {own});\n")),
        );
        let run = desk.run(&["--props", "times.props", "--const", "T=0:1.5:4.5", "--json"]);
        assert_eq!(run.stdout.lines().count(), 4, "{}", run.stderr);
        for (line, point) in izip!(run.stdout.lines(), 0..) {
            let report: Value = serde_json::from_str(line).expect("JSON");
            let (time, half) = (fraction(3 * point, 2), fraction(1, 2));
            let bounds = [
                (fraction(0, 1), Some(time.clone())),
                (time.clone(), Some(fraction(1, 1))),
                (half, Some(time.clone())),
                (time.clone(), None),
            ];
            let values = bounds
                .iter()
                .map(|(start, length)| until(&model, [a, b], start, length, false))
                .chain([model.earned(&time)]);
            for (index, values) in values.enumerate() {
                let result = &report["results"][index];
                assert!(
                    encloses(bounds_of(result), &values.into_iter().sum(), ERROR),
                    "seed {seed}: {time} {result}\n{}",
                    model.text
                );
            }
        }
    }
}

/// The operations of each run of a call, in all.
fn operations(args: &[&str]) -> u64 {
    let run = Run::of(&project("tests/data/time"), &[args, &["--json", "--stats", "--engine", "explicit"]].concat());
    let of_report =
        |line: &str| serde_json::from_str::<Value>(line).ok()?["results"][0]["stats"]["operations"].as_u64();
    run.stdout
        .lines()
        .map(|line| of_report(line).unwrap_or_else(|| panic!("no count in {line}")))
        .max()
        .expect("a report")
}

#[test]
fn many_times_cost_about_what_the_last_one_does() {
    let desk = Desk::with_model("");
    desk.write("times.props", "const double T;\nR{\"stock\"}=? [ I=T ];\n");
    let file = desk.path().join("times.props");
    let cost =
        |constants: &str| operations(&["plant.prism", "--props", file.to_str().expect("UTF-8"), "--const", constants]);
    let (last, all) = (cost("CAP=12,T=10"), cost("CAP=12,T=0.5:0.5:10"));
    assert!(all < 2 * last, "{all} operations against {last}");
}

#[test]
fn a_rare_failure_in_a_long_time_takes_few_steps() {
    // The pools are independent, so the chances that each lasts multiply.
    const UNITS: usize = 5;
    let time = fraction(100_000, 1);
    let lasts = |(failure, repair): (i64, i64)| {
        let mut generator = vec![vec![BigRational::zero(); UNITS + 1]; UNITS + 1];
        for (failed, row) in generator.iter_mut().enumerate().take(UNITS) {
            row[failed + 1] = fraction(failure * (UNITS - failed) as i64, 1000);
            row[failed.saturating_sub(1)] += fraction(repair * i64::from(failed > 0), 2);
            row[failed] = -row.iter().sum::<BigRational>();
        }
        evolved(&generator, &time, &(0..=UNITS).map(|failed| fraction((failed < UNITS).into(), 1)).collect_vec())
            .remove(0)
    };
    let expected =
        BigRational::one() - [(1, 2), (2, 4), (3, 3), (1, 6)].map(lasts).into_iter().product::<BigRational>();
    let args = |query: &'static str| ["rare-failure.prism", "--const", "N=5", "--prop", query];
    let long = args("P=? [ F<=100000 \"down\" ]");
    let report = Run::of(&project("tests/data/time"), &[&long[..], &["--json"]].concat()).json();
    assert!(encloses(bounds_of(&report["results"][0]), &expected, ERROR), "{report}");
    assert!(operations(&long) < 4 * operations(&args("P=? [ F<=100 \"down\" ]")));
}

#[test]
fn a_large_chain_has_the_values_of_its_independent_parts() {
    // Each of twelve lamps is on at time t with the chance that a single one is.
    let lamp = |own: i64| {
        format!(
            "module m{own} x{own} : [0..1]; [] x{own}=0 -> {own} : (x{own}'=1); [] x{own}=1 -> 2 : (x{own}'=0); endmodule\n"
        )
    };
    let text = format!(
        "ctmc\n{}rewards true : {}; endrewards",
        (1..=12).map(lamp).join(""),
        (1..=12).map(|own| format!("x{own}")).join("*")
    );
    let is_on = |own: i64| {
        let generator = [vec![fraction(-own, 1), fraction(own, 1)], vec![fraction(2, 1), fraction(-2, 1)]];
        evolved(&generator, &fraction(1, 100), &[fraction(0, 1), fraction(1, 1)]).remove(0)
    };
    let report = json(&check(&text).engine(Engine::Explicit).ask(Question::property("R=? [ I=0.01 ]")));
    assert!(encloses(bounds_of(&report["results"][0]), &(1..=12).map(is_on).product(), ERROR), "{report}");
}

#[test]
fn times_and_rates_at_the_ends_of_doubles_give_true_bounds() {
    let decay = |rate: &str| {
        format!(
            "ctmc module m x : bool; [] !x -> {rate} : (x'=true); [] x -> true; endmodule rewards !x : 1; endrewards"
        )
    };
    let cases = [
        ("1e-200", "P=? [ F<=1e200 x ]", 1.0 - (-1f64).exp()),
        ("1e200", "P=? [ G<=1e-200 !x ]", (-1f64).exp()),
        ("1", "P=? [ F<=1e-250 x ]", 1e-250),
        ("1", "P=? [ G<=600 !x ]", (-600f64).exp()),
        ("2", "R=? [ C<=1e30 ]", 0.5),
    ];
    for (rate, query, expected) in cases {
        let (low, high) = bounds_of(&json(&check(&decay(rate)).ask(Question::property(query)))["results"][0]);
        assert!(low <= expected && expected <= high && high - low <= 1e-6 * low, "{rate} {query}: {low} {high}");
    }
    for (rate, query) in [("1e-320", "P=? [ F<=1e320 x ]"), ("1e320", "P=? [ F<=1e-320 x ]")] {
        let report = json(&check(&decay(rate)).ask(Question::property(query)));
        let (low, high) = bounds_of(&report["results"][0]);
        assert!(low < 0.6321 && 0.6322 < high && warnings(&report) == ["wide-bounds"], "{report}");
    }
}

#[test]
fn a_close_threshold_is_decided_by_narrower_bounds() {
    // The value is 0.22604124069008116.
    let questions = ["P>0.2260412406 [ F<=2 up=0 ]", "P>0.2260412407 [ F<=2 up=0 ]"].map(Question::property);
    let report =
        json(&questions.into_iter().fold(check(&read("tests/data/time/repair.prism")), |check, own| check.ask(own)));
    assert_eq!(verdicts(&report), json!([true, false]));
}
