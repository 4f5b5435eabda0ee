//! What the graph decides about rewards, long runs, time, several objectives and any bound.

use itertools::{Itertools, iproduct};
use mdpcheck::{Check, Question};
use num_rational::BigRational;
use num_traits::{One, Zero};
use serde_json::{Value, json};

use crate::objectives::operator;
use crate::oracle::Sample;
use crate::oracle::expr::pick;
use crate::oracle::ltl::Ltl;
use crate::oracle::mdp::{Demand, Mdp, States};
use crate::oracle::weighted::{Chain, Exact, Weighted, fraction, query};
use crate::support::{Desk, ENGINES, check, errors, json, read, seeds, verdicts, warnings, winners};

fn by_the_graph(model: &str, property: &str) -> Check {
    check(model).graph_only(true).ask(Question::property(property))
}

/// The words for each state, in order.
fn printed(check: Check) -> Vec<String> {
    let report = json(&check);
    let rows = report["results"][0]["printed"].as_array().unwrap_or_else(|| panic!("no rows in {report}"));
    rows.iter().filter_map(|row| row["value"].as_str()).map(str::to_owned).collect()
}

fn class(is_probability: bool, value: &Exact) -> &'static str {
    match value {
        None => "Infinity",
        Some(value) if value.is_zero() => "0",
        Some(value) if is_probability && value.is_one() => "1",
        _ if is_probability => "strictly between 0 and 1",
        _ => "finite and above 0",
    }
}

#[test]
fn each_query_is_zero_between_or_at_its_top_as_its_exact_value_is() {
    for (seed, mut rng) in seeds(500) {
        let model = Weighted::random(&mut rng, seed % 4 == 0);
        let (head, path, values) = query(&mut rng, &model);
        let expected = values.iter().map(|value| class(head.starts_with(['P', 'S']), value)).collect_vec();
        for engine in ENGINES {
            let run = by_the_graph(&model.text, &format!("filter(printall, {head}=? [ {path} ])")).engine(engine);
            assert_eq!(printed(run), expected, "seed {seed}, {engine:?}: {head} {path}\n{}", model.text);
        }
    }
}

#[test]
fn a_nested_bound_is_right_wherever_it_is_decided() {
    let mut decided = 0;
    for (seed, mut rng) in seeds(200) {
        let model = Weighted::random(&mut rng, false);
        let (head, path, values) = query(&mut rng, &model);
        let half = fraction(1, 2);
        let inner: States =
            values.iter().positions(|value| value.as_ref().is_none_or(|value| *value >= half)).collect();
        let reaches = |chain: &Chain| chain.until(&inner, &model.labels[2]).into_iter().map(Some).collect();
        let expected = model.extreme(true, reaches).into_iter().flatten().map(|value| (value < half).to_string());
        let property = format!("filter(printall, Pmax<0.5 [ !({head}>=0.5 [ {path} ]) U \"c\" ])");
        for (found, expected) in
            printed(by_the_graph(&model.text, &property).engine(pick(&mut rng, &ENGINES))).iter().zip(expected)
        {
            assert!(found == "undecided" || *found == expected, "seed {seed}: {property}\n{}", model.text);
            decided += usize::from(found != "undecided");
        }
    }
    assert!(decided > 500, "{decided}");
}

#[test]
fn a_conditional_probability_is_a_quotient() {
    for (seed, mut rng) in seeds(100) {
        let model = Weighted::random(&mut rng, true);
        let [a, b, _] = &model.labels;
        let chain = Chain(model.choices.concat());
        let given = chain.until(&States::new(), b);
        let expected = (0..model.len()).map(|state| {
            let later = |next: usize| if b.contains(&state) { BigRational::one() } else { given[next].clone() };
            let branches = chain.0[state].branches.iter().filter(|(_, next)| a.contains(next));
            let both: BigRational = branches.map(|(weight, next)| weight * later(*next)).sum();
            if given[state].is_zero() { "NaN" } else { class(true, &Some(both / &given[state])) }
        });
        let run =
            by_the_graph(&model.text, "filter(printall, P=? [ X \"a\" || F \"b\" ])").engine(pick(&mut rng, &ENGINES));
        assert_eq!(printed(run), expected.collect_vec(), "seed {seed}\n{}", model.text);
    }
}

fn merged(choices: &[States]) -> States {
    choices.iter().flatten().copied().collect()
}

#[test]
fn time_bounds_mean_what_a_clock_that_may_tick_at_any_moment_says() {
    // The phases are before, within and after the bound. No step falls within an instant.
    let bounds = [("<=2.5", 1, 2), ("[1,2]", 0, 2), (">=3", 0, 1), ("=1", 0, 2), ("<=0", 1, 2)];
    for (seed, mut rng) in seeds(150) {
        let graph = Sample::graph(&mut rng, 5);
        let choices = graph.mdp.choices.iter().map(|own| vec![merged(own)]).collect();
        let sample = Sample::numbered(Mdp { choices, ..graph.mdp }, graph.letters);
        let (bound, first, last) = pick(&mut rng, &bounds);
        let step = |&(state, phase): &(usize, u8)| {
            let moves = sample.mdp.choices[state][0].iter().filter(|_| phase != 1 || !["=1", "<=0"].contains(&bound));
            vec![moves.map(|&next| (next, phase)).chain([(state, last.min(phase + 1))]).collect()]
        };
        let (timed, states) = Mdp::unfold((0..5).map(|state| (state, first)).collect(), step);
        let goal: States =
            states.iter().positions(|&(state, phase)| phase == 1 && sample.label(2).contains(&state)).collect();
        let broken = states.iter().positions(|(state, _)| sample.label(0).contains(state)).collect();
        let ended = timed.stopping_at(&(&goal | &broken));
        for (threshold, positive) in [(">0", true), (">=1", false)] {
            let expected = &ended.reaching(&goal, positive) & &sample.mdp.states();
            let property = match rng.bool() {
                true => format!("P{threshold} [ !\"a\" U{bound} \"c\" ]"),
                false => format!("P{} [ \"a\" R{bound} !\"c\" ]", if positive { "<1" } else { "<=0" }),
            };
            let run = by_the_graph(&sample.text.replacen("mdp", "ctmc", 1), &property).engine(pick(&mut rng, &ENGINES));
            assert_eq!(winners(run), sample.named(&expected), "seed {seed}: {property}\n{}", sample.text);
        }
    }
}

#[test]
fn a_fair_scheduler_is_one_that_ends_up_tossing_coins() {
    for (seed, mut rng) in seeds(100) {
        let size = 3 + seed as usize % 3;
        let sample = Sample::graph(&mut rng, size);
        let mut formulas = std::iter::repeat_with(|| Ltl::random(&mut rng, 2 + seed as usize % 4));
        let formula = formulas.find(|own| (2..=3).contains(&own.temporal_parts().len())).expect("no end");
        // A second copy of the states, marked by a fourth label, has the coins.
        let tossing = |own: &Vec<States>| merged(own).into_iter().map(|next| next + size).collect();
        let free = sample.mdp.choices.iter().map(|own| own.iter().cloned().chain([tossing(own)]).collect());
        let choices = free.chain(sample.mdp.choices.iter().map(|own| vec![tossing(own)])).collect();
        let letters = [0, 8].iter().flat_map(|mark| sample.letters.iter().map(move |letter| letter | mark)).collect();
        let doubled = Sample::numbered(Mdp { choices, initial: sample.mdp.states() }, letters);
        let fairly = |formula: Ltl, positive: bool| {
            let both = Ltl::Binary("&", formula.into(), Ltl::Unary("F", Ltl::Label(3).into()).into());
            &both.winning(&doubled, positive) & &sample.mdp.states()
        };
        for (all_schedulers, positive) in iproduct!([false, true], [false, true]) {
            let expected = match all_schedulers {
                true => &sample.mdp.states() - &fairly(formula.negated(), !positive),
                false => fairly(formula.clone(), positive),
            };
            let property = format!("{} [ {formula} ]", operator(Demand { all_schedulers, positive, fair: true }));
            let run = by_the_graph(&sample.text, &property).fair(true).engine(pick(&mut rng, &ENGINES));
            assert_eq!(winners(run), sample.named(&expected), "seed {seed}: {property}\n{}", sample.text);
        }
    }
}

#[test]
fn a_possible_objective_must_not_risk_a_sure_one() {
    for (seed, mut rng) in seeds(150) {
        let sample = Sample::graph(&mut rng, 6);
        let label = || Box::new(Ltl::Label(1));
        let sure = pick(&mut rng, &[Ltl::Unary("F", label()), Ltl::Unary("G", Ltl::Unary("F", label()).into())]);
        let possible = Ltl::random(&mut rng, 1 + seed as usize % 2);
        // For `F`, the label stays on once it has been seen, as a fourth.
        let is_once = sure.temporal_parts().len() == 1;
        let seen = |state: usize, before: bool| (state, before && is_once || sample.label(1).contains(&state));
        let step = |&(state, before): &(usize, bool)| {
            sample.mdp.choices[state].iter().map(|own| own.iter().map(|&next| seen(next, before)).collect()).collect()
        };
        let (mut mdp, states) = Mdp::unfold((0..6).map(|state| seen(state, false)).collect(), step);
        let letters = states.iter().map(|&(state, seen)| sample.letters[state] | usize::from(seen) << 3).collect_vec();
        let winning = mdp.winning(&letters, &|letters| letters.iter().any(|own| own & 8 > 0), Demand::default());
        winning.iter().for_each(|&state| mdp.choices[state].retain(|choice| choice.is_subset(&winning)));
        let both = Ltl::Binary("&", sure.clone().into(), possible.clone().into());
        let expected = &(&both.winning(&Sample::numbered(mdp, letters), true) & &winning) & &sample.mdp.states();
        let property = format!("multi(P>=1 [ {sure} ], P<1 [ !{possible} ])");
        let run = by_the_graph(&sample.text, &property).engine(pick(&mut rng, &ENGINES));
        assert_eq!(winners(run), sample.named(&expected), "seed {seed}: {property}\n{}", sample.text);
    }
}

#[test]
fn arithmetic_and_filters_say_as_much_as_the_graph_knows() {
    let bridge = read("models/bridge.prism");
    let answered = [
        ("1 - Pmin=? [ F \"goal\" ]", json!("strictly between 0 and 1")),
        ("3 * Pmax=? [ F \"goal\" ] / 4 + 1", json!("1.75")),
        ("ceil(Pmin=? [ F \"goal\" ])", json!("1")),
        ("-Tmax=? [ F \"goal\" ]", json!("-Infinity")),
        ("Tmin=? [ F \"goal\" ] + 2", json!("finite and above 2")),
        ("Pmax=? [ F \"goal\" ] > Pmin=? [ F \"goal\" ]", json!(true)),
        ("Pmax>=1 [ F \"goal\" ] ? 7 : at/2", json!("7")),
        ("filter(avg, at/2)", json!("1")),
        ("filter(sum, Pmax=? [ F \"goal\" ], Pmax>=1 [ F \"goal\" ])", json!("3")),
        ("filter(exists, Pmax>=0.9 [ F \"goal\" ])", json!(true)),
        ("filter(forall, Pmax>=0.9 [ F \"goal\" ])", json!(false)),
        ("filter(count, filter(argmax, Pmax=? [ F \"goal\" ]))", json!("3")),
        ("multi(P>=0.5 [ F \"goal\" ], P>=0.7 [ G F \"goal\" ])", json!(true)),
    ];
    for (property, expected) in answered {
        let report = json(&by_the_graph(&bridge, property));
        let result = &report["results"][0];
        assert_eq!(result.get("value").unwrap_or(&result["holds"]), &expected, "{property}: {report}");
    }
    let open = json(&by_the_graph(&bridge, "Pmin>=0.4 [ F \"goal\" ]"));
    assert_eq!((verdicts(&open), errors(&open)), (json!([null]), vec!["nothing-checked"]));
}

#[test]
fn a_faulty_reward_costs_only_the_questions_that_use_it() {
    let model = "mdp module m x : [0..2]; [go] x<2 -> (x'=x+1); [] x=2 -> true; endmodule
        rewards \"sound\" [go] true : 1/(2-x); endrewards
        rewards \"negative\" true : 1-x; endrewards
        rewards \"undefined\" [go] true : mod(1, 1-x); endrewards";
    let desk = Desk::with_model(model);
    for engine in ["symbolic", "explicit"] {
        let properties = "R{1}>0 [ C ]; R{\"negative\"}>0 [ C ]; R{3}>0 [ C ]";
        let report = desk.json(&["--engine", engine, "--prop", properties]);
        assert_eq!(verdicts(&report), json!([true, null, null]));
        assert_eq!(errors(&report), ["bad-reward", "undefined-value"]);
        let length = |fault: &Value| fault["witness"].as_array().map(Vec::len);
        assert_eq!([0, 1].map(|index| length(&report["diagnostics"][index])), [Some(3), Some(2)]);
        assert_eq!(warnings(&desk.json(&["--engine", engine])), ["unusable-reward"; 2]);
    }
}
