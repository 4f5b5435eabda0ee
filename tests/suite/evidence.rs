//! Strategies, labels and pictures, read back and checked.

use std::collections::BTreeSet;

use itertools::Itertools;
use mdpcheck::{Input, Question};
use serde_json::Value;

use crate::objectives::Objective;
use crate::oracle::Sample;
use crate::oracle::expr::pick;
use crate::oracle::ltl::Ltl;
use crate::oracle::mdp::{Demand, Mdp};
use crate::support::{Desk, check, errors, json, read, seeds, winners};

const SOME_SCHEDULER: Demand = Demand { all_schedulers: false, positive: false, fair: false };
const EVERY_SCHEDULER: Demand = Demand { all_schedulers: true, ..SOME_SCHEDULER };

fn written(sample: &Sample, flags: &[&str], seed: u64, option: &str, file: &str) -> String {
    let desk = Desk::with_model(&sample.text);
    let engine = if seed.is_multiple_of(2) { "symbolic" } else { "explicit" };
    let run = desk.run(&[flags, &["--engine", engine, option, file]].concat());
    assert!(run.status <= 1, "seed {seed}: {}", run.stderr);
    desk.read(file)
}

/// The states that satisfy a condition, which may use the formulas of a strategy file.
fn satisfying(sample: &Sample, strategy: &Value, condition: &str) -> BTreeSet<Vec<i64>> {
    let formulas = strategy["formulas"].as_object().into_iter().flatten();
    let formulas = formulas.map(|(name, body)| format!("formula {name} = {};\n", body.as_str().expect("text")));
    winners(check(&(sample.text.clone() + &formulas.collect::<String>())).ask(Question::property(condition)))
}

#[test]
fn the_rules_of_a_strategy_partition_the_winning_states_and_win() {
    for (seed, mut rng) in seeds(60) {
        let sample = Sample::graph(&mut rng, 14);
        let objective = [Objective::Buchi, Objective::Parity, Objective::Reach, Objective::Safe][seed as usize / 2 % 4];
        let text = written(&sample, objective.flags(), seed, "--strategy", "out.json");
        let strategy: Value = serde_json::from_str(&text).expect("JSON");
        // The commands stand one a line, after three lines of declarations.
        let owned = |(state, own): (usize, &'_ Vec<_>)| own.iter().cloned().map(|choice| (state, choice)).collect_vec();
        let commands = sample.mdp.choices.iter().enumerate().flat_map(owned).collect_vec();
        let (mut choices, mut covered) = (sample.mdp.choices.clone(), Vec::new());
        for rule in strategy["rules"].as_array().expect("rules") {
            let (owner, choice) = &commands[rule["commands"][0]["line"].as_u64().expect("a line") as usize - 4];
            let states = satisfying(&sample, &strategy, rule["when"].as_str().expect("a condition"));
            assert_eq!(states, BTreeSet::from([vec![*owner as i64]]), "seed {seed}");
            choices[*owner] = vec![choice.clone()];
            covered.push(*owner);
        }
        let winning = objective.winning(&sample, SOME_SCHEDULER);
        assert!(covered.iter().sorted().eq(&winning), "seed {seed}");
        let controlled = Sample::numbered(Mdp { choices, initial: sample.mdp.initial.clone() }, sample.letters.clone());
        assert_eq!(objective.winning(&controlled, EVERY_SCHEDULER), winning, "seed {seed}");
    }
}

/// How many initial states of a chain meet the objective with probability 1.
fn winning_initial(chain: &str, flags: &[&str]) -> Value {
    let report = Desk::with_model(chain).json(flags);
    assert!(errors(&report).is_empty(), "{chain}\n{report}");
    assert_eq!(report["model"]["type"], "dtmc");
    report["results"][0]["winning_initial"].clone()
}

#[test]
fn the_model_under_a_strategy_wins_where_the_best_scheduler_does_or_loses_where_the_worst_does() {
    for (seed, mut rng) in seeds(120) {
        let (sample, objective) = (Sample::any(&mut rng), Objective::ALL[rng.usize(..Objective::ALL.len())]);
        let (demand, quantifier): (_, &[&str]) =
            if rng.bool() { (SOME_SCHEDULER, &[]) } else { (EVERY_SCHEDULER, &["--all-schedulers"]) };
        let chain = written(&sample, &[objective.flags(), quantifier].concat(), seed, "--strategy", "out.prism");
        let expected = objective.winning(&sample, demand).intersection(&sample.mdp.initial).count();
        assert_eq!(winning_initial(&chain, objective.flags()), expected.to_string(), "seed {seed}\n{chain}");
    }
}

#[test]
fn a_strategy_for_ltl_remembers_enough() {
    let formulas = [
        r#"F ("a" & (X (F "b")))"#,
        r#"(G F "c") & (G ("a" => (F "b")))"#,
        r#"F G ("b" | (X "c"))"#,
        r#"("c" U "a") | (G ("b" => (X X !"b")))"#,
    ];
    for (seed, mut rng) in seeds(60) {
        let (sample, formula) = (Sample::any(&mut rng), formulas[rng.usize(..formulas.len())]);
        let property = format!("{}>=1 [ {formula} ]", if rng.bool() { "Pmax" } else { "Pmin" });
        let chain = written(&sample, &["--prop", &property], seed, "--strategy", "out.prism");
        let expected = &json(&check(&sample.text).ask(Question::property(&property)))["results"][0]["winning_initial"];
        assert_eq!(&winning_initial(&chain, &["--prop", &property]), expected, "seed {seed}: {property}");
    }
}

#[test]
fn an_exported_label_holds_in_exactly_the_winning_states() {
    for (seed, mut rng) in seeds(60) {
        let (sample, objective) = (Sample::any(&mut rng), Objective::ALL[rng.usize(..Objective::ALL.len())]);
        let label = written(&sample, objective.flags(), seed, "--export-winning", "out.prism");
        let labelled = check(&(sample.text.clone() + &label)).ask(Question::property("\"winning\""));
        assert_eq!(winners(labelled), sample.named(&objective.winning(&sample, SOME_SCHEDULER)), "seed {seed}");
    }
}

#[test]
fn every_verdict_is_explained_in_a_screenful() {
    for (seed, mut rng) in seeds(80) {
        let (sample, objective) = (Sample::any(&mut rng), Objective::ALL[rng.usize(..Objective::ALL.len())]);
        let extras = ["--all-schedulers", "--positive", "--fair"].into_iter().filter(|_| rng.u8(..3) == 0);
        let flags = objective.flags().iter().copied().chain(extras).chain(["--explain"]).collect_vec();
        let report = Desk::with_model(&sample.text).json(&flags);
        let lines = report["results"][0]["explanation"].as_str().map_or(0, |text| text.lines().count());
        assert!((1..=30).contains(&lines), "seed {seed}: {report}");
    }
}

fn explanation(model: &str, property: &str) -> String {
    let report = json(&check(model).ask(Question::property(property)).explain(true));
    report["results"][0]["explanation"].as_str().unwrap_or_else(|| panic!("{property}: {report}")).to_owned()
}

#[test]
fn the_broken_part_of_a_formula_is_named_as_it_was_written() {
    let model = read("models/bridge.prism");
    for (property, ending) in [
        (
            r#"P>=1 [ (F at>0) & (G (at=1 => (F "goal"))) ]"#,
            "Staying there breaks `G (at=1 => (F \"goal\"))`:
  at step 1, `at=1` holds and `F \"goal\"` fails
  from step 1 on, \"goal\" never holds",
        ),
        ("P>=1 [ (G F at=4) | (F G at!=2) ]", "  again and again, `at!=2` fails"),
        (
            "P>=1 [ G ((at=0 | at=3) => X at!=1) ]",
            "`at=0 | at=3` holds and `X at!=1` fails\n  at step 1, `at!=1` fails",
        ),
        (r#"P>=1 [ at!=2 W "goal" ]"#, "  at step 1, `at!=2 | \"goal\"` fails"),
        (r#"Pmax>=1 [ G (at=0 => (F<=3 "goal")) ]"#, "  from step 0 to step 3, \"goal\" never holds"),
    ] {
        let text = explanation(&model, property);
        assert!(text.ends_with(ending), "{property}\n{text}");
    }
}

/// The states of the last path in an explanation; `None` if some are left out.
fn last_path(explanation: &str) -> Option<Vec<usize>> {
    let lines = explanation.rsplit_once("  start ").expect("a path").1.lines();
    let mut path: Vec<usize> = Vec::new();
    for line in lines.take_while(|line| line.starts_with(' ')) {
        let changed = line.rsplit_once("s=").map(|(_, value)| value.parse().expect("a state"));
        path.push(changed.or_else(|| path.last().copied().filter(|_| line.ends_with("(no change)")))?);
    }
    Some(path)
}

/// A line that says when a part fails or holds, as a path formula.
fn as_formula(fact: &str) -> String {
    let (time, claims) = fact.trim().split_once(", ").expect("a time");
    let operator = match time.split(' ').collect_vec()[..] {
        ["at", "the", "start"] => "F=0".to_owned(),
        ["at", "step", step] => format!("F={step}"),
        ["from", "step", first, "on"] => format!("G>={first}"),
        ["from", "step", first, "to", "step", last] => format!("G[{first},{last}]"),
        ["again", "and", "again"] => "G F".to_owned(),
        ["in", "the", "end", "component"] => "F G".to_owned(),
        _ => panic!("no time in {fact}"),
    };
    let claim = |claim: &str| {
        let endings = [(" fails", "!"), (" never holds", "!"), (" always holds", ""), (" holds", "")];
        let parsed = endings.iter().find_map(|(ending, sign)| Some((claim.strip_suffix(ending)?, sign)));
        parsed.map(|(part, sign)| format!("({sign}({}))", part.trim_matches('`'))).expect("a claim")
    };
    format!("{operator} ({})", claims.split(" and ").map(claim).join(" & "))
}

#[test]
fn what_an_explanation_says_of_a_formula_is_true_on_its_path() {
    let (mut failed, mut blamed, mut facts) = (0, 0, 0);
    for (seed, mut rng) in seeds(300) {
        let size = rng.usize(2..6);
        let letters = (0..size).map(|_| rng.usize(..8)).collect_vec();
        let choices = (0..size).map(|_| vec![(0..rng.usize(1..3)).map(|_| rng.usize(..size)).collect()]).collect();
        let chain = Sample::numbered(Mdp { initial: [0].into(), choices }, letters);
        let formula = Ltl::random(&mut rng, 1 + seed as usize % 5);
        let formula = if rng.bool() { formula.with_bounds(&mut rng, 2) } else { formula };
        let text = explanation(&chain.text, &format!("{} [ {formula} ]", pick(&mut rng, &["P>=1", "Pmax>=1", "P>0"])));
        let Some(path) = text.contains("  start ").then(|| last_path(&text)).flatten() else { continue };
        failed += 1;
        let Some((_, blame)) = text.rsplit_once(" breaks ").or_else(|| text.rsplit_once("because ")) else { continue };
        let Some(quote) = blame.chars().next().filter(|first| "`\"".contains(*first) && !blame.contains('…')) else {
            continue;
        };
        blamed += 1;
        let part = blame[..blame[1..].find(quote).expect("an end") + 2].trim_matches('`');
        let claims = blame.lines().skip(1).map(as_formula).chain([format!("!({part})")]).collect_vec();
        facts += claims.len() - 1;

        // The same chain, after a copy of the path.
        let (&end, before) = path.split_last().expect("a start");
        let copy = (size..size + before.len()).chain([end]).collect_vec();
        let choices = chain.mdp.choices.iter().cloned().chain(copy[1..].iter().map(|&next| vec![[next].into()]));
        let letters = (0..size).chain(before.iter().copied()).map(|state| chain.letters[state]).collect();
        let forced = Sample::numbered(Mdp { initial: [copy[0]].into(), choices: choices.collect() }, letters);
        for claim in claims {
            let report = json(&check(&forced.text).ask(Question::property(&format!("P>=1 [ {claim} ]"))));
            assert_eq!(report["results"][0]["holds"], true, "seed {seed}: {claim}\n{formula}\n{text}\n{report}");
        }
    }
    assert!(10 * blamed >= 9 * failed && facts > blamed, "{facts} facts on {blamed} of {failed} failures");
}

#[test]
fn a_strategy_with_too_many_rules_is_refused() {
    let module = |i: u32| format!("module m{i} b{i} : bool; [go] b{i} -> true; [go] !b{i} -> true; endmodule\n");
    let desk = Desk::with_model((0..20).map(module).join("") + "init true endinit");
    assert_eq!(errors(&desk.json(&["--safe", "true", "--strategy", "out.json"])), ["too-large"]);
    assert!(!desk.has("out.json"));
}

#[test]
fn the_picture_in_the_manual_is_current_and_a_large_one_is_cut() {
    let desk = Desk::with_model(read("models/bridge.prism"));
    desk.run(&["--buchi", "goal", "--dot", "out.dot"]);
    assert_eq!(desk.read("out.dot"), read("docs/bridge.dot"));
    let desk = Desk::with_model(read("models/ladder.prism"));
    desk.run(&["-c", "N=500", "--buchi", "goal", "--dot", "out.dot"]);
    let picture = desk.read("out.dot");
    assert!(picture.contains("of 1002") && picture.lines().count() < 500, "{picture}");
}

#[test]
fn files_of_format_1_still_open() {
    let model = read("models/bridge.prism");
    let labelled = check(&(model + &read("tests/data/format-1/winning.prism"))).ask(Question::property("\"winning\""));
    assert_eq!(json(&labelled)["results"][0]["winning"], "3");
    let chain = Input::file(crate::support::project("tests/data/format-1/strategy.prism"));
    assert_eq!(mdpcheck::Check::new(chain).ask(Question::buchi(["goal"])).run().answers()[0].holds(), Some(true));
}

#[test]
fn every_key_of_format_1_is_still_written() {
    fn keeps(old: &Value, new: &Value) -> bool {
        match old {
            Value::Object(fields) => fields.iter().all(|(key, own)| new.get(key).is_some_and(|now| keeps(own, now))),
            Value::Array(items) => items.iter().enumerate().all(|(index, own)| keeps(own, &new[index])),
            _ => std::mem::discriminant(old) == std::mem::discriminant(new),
        }
    }
    let desk = Desk::with_model(read("models/bridge.prism"));
    let properties = "Pmin=? [ F \"goal\" ]; multi(Pmax=? [ F at=1 ], Pmax=? [ F at=2 ])";
    let report = desk.json(&["--buchi", "goal", "--list", "--stats", "--certify", "--prop", properties]);
    desk.run(&["--buchi", "goal", "--strategy", "out.json"]);
    let parsed = |text: String| serde_json::from_str::<Value>(&text).expect("JSON");
    assert!(keeps(&parsed(read("tests/data/format-1/report.json")), &report), "{report}");
    assert!(keeps(&parsed(read("tests/data/format-1/strategy.json")), &parsed(desk.read("out.json"))));
}

#[test]
fn a_strategy_for_an_automaton_that_guesses_wins() {
    let automaton = r#"HOA: v1 Start: 0 AP: 3 "b" "c" "epsilon" Acceptance: 2 Inf(0) & Inf(1) --BODY--
        State: 0 [t] 0 [2] 1 [2] 2   State: 1 [0] 1 {0} [!0&1] 1 {1}
        State: 2 {0 1} [!1] 2 [!1] 3   State: 3 {0 1} [0] 2 --END--"#;
    for (seed, mut rng) in seeds(40) {
        let desk = Desk::with_model(Sample::any(&mut rng).text);
        desk.write("a.hoa", automaton);
        let expected = &desk.json(&["--hoa", "a.hoa", "--strategy", "out.prism"])["results"][0]["winning_initial"];
        desk.write("model.prism", desk.read("out.prism"));
        assert_eq!(&desk.json(&["--hoa", "a.hoa"])["results"][0]["winning_initial"], expected, "seed {seed}");
    }
}
