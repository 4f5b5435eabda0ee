//! Stochastic games, against brute force over memoryless strategies and the oracle for mdps.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};
use mdpcheck::{Export, Input, Model, Question, State, Strategy};
use serde_json::{Value, json};

use crate::objectives::Objective;
use crate::oracle::Sample;
use crate::oracle::expr::pick;
use crate::oracle::game::Game;
use crate::oracle::ltl::Ltl;
use crate::oracle::mdp::{Demand, Mdp, States};
use crate::support::{Desk, ENGINES, check, errors, json, load, read, seeds, valuation, warnings, winners};

fn every_scheduler(positive: bool) -> Demand {
    Demand { all_schedulers: true, positive, fair: false }
}

/// The opponents never need memory against these objectives, though the coalition may.
fn winning(game: &Game, objective: Objective, positive: bool) -> States {
    let all = game.sample.mdp.states();
    let some_scheduler = Demand { positive, ..Demand::default() };
    &all - &game.enforced(false, |left| &all - &objective.winning(left, some_scheduler))
}

fn state(model: &Model, number: usize) -> State {
    model.state([("s", number as i64)]).expect("in range")
}

#[test]
fn objectives_agree_with_brute_force_and_are_certified() {
    for (seed, mut rng) in seeds(150) {
        let game = Game::random(&mut rng, 4 + seed as usize % 9);
        let objective = pick(&mut rng, &Objective::ALL);
        for positive in [false, true] {
            let expected = winning(&game, objective, positive);
            for engine in ENGINES {
                let run = check(&game.sample.text).ask(objective.question()).coalition(&game.coalition());
                let run = run.positive(positive).engine(engine);
                let context = format!("seed {seed}, {engine:?}, positive {positive}\n{}", game.sample.text);
                assert_eq!(winners(run.clone().certify(true).explain(true)), game.sample.named(&expected), "{context}");
                let report = json(&run.initial_only(true));
                assert_eq!(report["results"][0]["winning_initial"], expected.len().to_string(), "{context}");
            }
        }
    }
}

#[test]
fn parity_with_many_priorities_is_determined_by_memoryless_strategies() {
    for (seed, mut rng) in seeds(60) {
        let game = Game::random(&mut rng, 10);
        let priorities = (0..10).map(|_| rng.usize(..6)).collect_vec();
        let text = priorities.iter().enumerate().map(|(state, own)| format!("s={state} ? {own} : ")).join("") + "0";
        let is_even = |seen: &States| seen.first().is_some_and(|least| least % 2 == 0);
        for (positive, engine) in [false, true].into_iter().zip(ENGINES.into_iter().cycle().skip(seed as usize)) {
            let expected =
                game.enforced(true, |left| left.mdp.winning(&priorities, &is_even, every_scheduler(positive)));
            let run = check(&game.sample.text).ask(Question::parity(&text)).coalition(&game.coalition());
            let run = run.positive(positive).engine(engine).certify(true);
            assert_eq!(winners(run.clone()), game.sample.named(&expected), "seed {seed}");
            let report = run.export(Export::StrategyRules).run();
            let rules: Value =
                serde_json::from_str(report.export(Export::StrategyRules).expect("rules")).expect("JSON");
            assert!(rules["memory"].is_null(), "seed {seed}: {rules}");
        }
    }
}

#[test]
fn everybody_is_some_scheduler_and_nobody_is_every_scheduler() {
    for (seed, mut rng) in seeds(30) {
        let game = Game::random(&mut rng, 12);
        let model = load(&game.sample.text, pick(&mut rng, &ENGINES));
        let objective = pick(&mut rng, &Objective::ALL);
        let positive = rng.bool();
        let some = objective.winning(&game.sample, Demand { positive, ..Demand::default() });
        let every = objective.winning(&game.sample, every_scheduler(positive));
        // One built model serves every coalition.
        for (coalition, expected) in [("*", &some), ("", &every), ("3,p0,2", &some)] {
            let outcome =
                model.ask(objective.question()).coalition(coalition).positive(positive).run().expect("an answer");
            let found: BTreeSet<_> = outcome.winning_states().expect("a set").map(|own| valuation(&own)).collect();
            assert_eq!(found, game.sample.named(expected), "seed {seed}: <<{coalition}>>");
        }
        for (number, owner) in game.owners.iter().enumerate() {
            assert_eq!(model.owner(&state(&model, number)).expect("a state"), model.players().nth(*owner));
        }
    }
}

/// The mdp that a strategy of one side leaves. Its first states are those of the game, with no memory yet.
fn left_by(game: &Game, model: &Model, strategy: Strategy, ours: bool, starts: &States) -> Sample {
    let choices = &game.sample.mdp.choices;
    let known = RefCell::new(BTreeMap::from([(0, strategy)]));
    let step = |&(number, memory): &(usize, usize)| {
        let mut strategy = known.borrow()[&memory].clone();
        let choice = strategy.step(&state(model, number)).expect("a reachable state");
        assert!(choice.is_none() || game.is_ours(number) == ours, "a choice on the other side's turn");
        let action = choice.as_ref().and_then(|choice| choice.action());
        let is_left = |position: &usize| action.is_none_or(|action| action == format!("go_{number}_{position}"));
        let memory = strategy.memory();
        known.borrow_mut().entry(memory).or_insert(strategy);
        let successors = |position: usize| choices[number][position].iter().map(|&next| (next, memory)).collect();
        (0..choices[number].len()).filter(is_left).map(successors).collect()
    };
    let (mdp, states) = Mdp::unfold(starts.iter().map(|&start| (start, 0)).collect(), step);
    Sample::numbered(mdp, states.iter().map(|&(number, _)| game.sample.letters[number]).collect())
}

/// Both sides may need memory here. So the strategy of each is put to the tableau, which proves both halves.
#[test]
fn each_side_keeps_its_states_for_formulas_of_ltl() {
    for (seed, mut rng) in seeds(160) {
        let game = Game::random(&mut rng, 3 + seed as usize % 4);
        let mut formulas = std::iter::repeat_with(|| match seed % 4 {
            0 => Ltl::random(&mut rng, 1 + seed as usize % 3).with_bounds(&mut rng, 2),
            _ => Ltl::random(&mut rng, 2 + seed as usize % 5),
        });
        let formula = formulas.find(|own| (1..=4).contains(&own.unrolled().temporal_parts().len())).expect("no end");
        let positive = rng.bool();
        let property = format!("<<{}>> P{} [ {formula} ]", game.coalition(), if positive { ">0" } else { ">=1" });
        let model = load(&game.sample.text, pick(&mut rng, &ENGINES));
        let outcome = model.check(&property).expect("an answer");
        let context = format!("seed {seed}: {property}\n{}", game.sample.text);
        let (won, lost): (States, States) =
            game.sample.mdp.states().into_iter().partition(|&own| outcome.wins(&state(&model, own)).expect("a state"));
        if !won.is_empty() {
            let left = left_by(&game, &model, outcome.strategy().expect("a strategy"), true, &won);
            assert!(formula.unrolled().negated().winning(&left, !positive).is_disjoint(&left.mdp.initial), "{context}");
        }
        if !lost.is_empty() {
            let left = left_by(&game, &model, outcome.spoiler().expect("a spoiler"), false, &lost);
            assert!(formula.unrolled().winning(&left, positive).is_disjoint(&left.mdp.initial), "{context}");
        }
        assert!(!outcome.explain().expect("an explanation").is_empty());
    }
}

#[test]
fn each_side_keeps_its_states_for_any_combination_of_recurring_sets() {
    for (seed, mut rng) in seeds(100) {
        let game = Game::random(&mut rng, 12);
        // A disjunction of conjunctions, each part a label that must recur, or must not.
        let mut part = || (rng.usize(..3), rng.bool());
        let ways = (0..1 + seed % 3).map(|_| (0..2 + seed % 2).map(|_| part()).collect_vec()).collect_vec();
        let text = |&(bit, recurs): &(usize, bool)| {
            format!("{}(G F \"{}\")", if recurs { "" } else { "!" }, ["a", "b", "c"][bit])
        };
        let formula = ways.iter().map(|way| format!("({})", way.iter().map(text).join(" & "))).join(" | ");
        let meets =
            |seen: &States, &(bit, recurs): &(usize, bool)| seen.iter().any(|own| own >> bit & 1 == 1) == recurs;
        let accepts = |seen: &States| ways.iter().any(|way| way.iter().all(|part| meets(seen, part)));
        let (bound, positive, is_negated) =
            pick(&mut rng, &[(">=1", false, false), (">0", true, false), ("<=0", false, true), ("<1", true, true)]);
        let model = load(&game.sample.text, pick(&mut rng, &ENGINES));
        let outcome = model.check(&format!("<<{}>> P{bound} [ {formula} ]", game.coalition())).expect("an answer");
        let (won, lost): (States, States) =
            game.sample.mdp.states().into_iter().partition(|&own| outcome.wins(&state(&model, own)).expect("a state"));
        for (ours, starts) in [(true, won), (false, lost)].into_iter().filter(|(_, starts)| !starts.is_empty()) {
            let strategy = if ours { outcome.strategy() } else { outcome.spoiler() };
            let left = left_by(&game, &model, strategy.expect("a strategy"), ours, &starts);
            let wanted = |seen: &States| (accepts(seen) != is_negated) == ours;
            let kept = left.mdp.winning(&left.letters, &wanted, every_scheduler(positive == ours));
            assert!(left.mdp.initial.is_subset(&kept), "seed {seed}: P{bound} [ {formula} ]\n{}", game.sample.text);
        }
    }
}

#[test]
fn the_model_left_to_the_opponents_is_won_under_every_scheduler() {
    for (seed, mut rng) in seeds(50) {
        let game = Game::random(&mut rng, 10);
        let objective = pick(&mut rng, &Objective::ALL);
        let positive = rng.bool();
        let run = check(&game.sample.text).ask(objective.question()).coalition(&game.coalition()).positive(positive);
        let report = run.engine(pick(&mut rng, &ENGINES)).export(Export::StrategyModel).run();
        let left = check(report.export(Export::StrategyModel).expect("a model")).ask(objective.question());
        let report = json(&left.all_schedulers(true).positive(positive));
        let expected = winning(&game, objective, positive).len().to_string();
        assert_eq!(report["model"]["type"], "mdp");
        assert_eq!(report["results"][0]["winning_initial"], expected, "seed {seed}");
    }
}

#[test]
fn written_rules_choose_only_for_the_coalition_and_track_the_memory_everywhere() {
    let run =
        check(&read("models/jammer.prism")).constants("MISS=0.1").coalition("sensor").export(Export::StrategyRules);
    for (targets, has_memory) in [(&["goal"][..], false), (&["goal", "battery=FULL"], true)] {
        let report = run.clone().ask(Question::buchi(targets.iter().copied())).run();
        let table: Value = serde_json::from_str(report.export(Export::StrategyRules).expect("rules")).expect("JSON");
        let actions: BTreeSet<_> =
            table["rules"].as_array().expect("rules").iter().map(|rule| rule["action"].as_str()).collect();
        let expected = [Some("send"), Some("hop"), Some("sleep")].into_iter().chain(has_memory.then_some(None));
        assert_eq!((actions, table["memory"].is_object()), (expected.collect(), has_memory));
    }
}

#[test]
fn a_loss_is_explained_by_the_spoiling_move_and_a_play() {
    let desk = Desk::with_model(read("tests/data/games/models/stuck.prism"));
    let shown = desk.run(&["--coalition", "blocker", "--safe", "!\"goal\"", "--explain"]).stdout;
    let parts =
        ["these moves:\n    [step] track:11", "opponent   [step]", "s=2", "chance ", "There, !\"goal\" does not hold."];
    let found = parts.iter().try_fold(shown.as_str(), |rest, part| Some(rest.split_once(part)?.1));
    assert!(found.is_some(), "{shown}");
}

/// 0, 1 or 2, for an expectation that is 0, finite or infinite when each state has one choice, given by its position.
fn expectation(game: &Game, picks: &[usize], start: usize, goal: Option<&States>) -> u8 {
    let is_over = |state: usize| goal.is_some_and(|goal| goal.contains(&state));
    let ahead = |state: usize| {
        let step = |&own: &usize| match is_over(own) {
            true => vec![vec![own]],
            false => vec![game.sample.mdp.choices[own][picks[own]].iter().copied().collect()],
        };
        Mdp::unfold(vec![state], step).1
    };
    let earns = |&state: &usize| !is_over(state) && game.earns[state][picks[state]];
    let is_endless = |&state: &usize| match goal {
        Some(_) => !ahead(state).into_iter().any(is_over),
        None => earns(&state) && ahead(state).into_iter().all(|later| ahead(later).contains(&state)),
    };
    if ahead(start).iter().any(is_endless) { 2 } else { ahead(start).iter().any(earns).into() }
}

#[test]
fn expectations_are_zero_finite_or_infinite_as_under_the_best_pair_of_strategies() {
    for (seed, mut rng) in seeds(60) {
        let game = Game::random(&mut rng, 7);
        let goal = game.sample.label(0);
        let (path, goal) = if rng.bool() { ("C", None) } else { ("F \"a\"", Some(&goal)) };
        let (optimum, sign) = pick(&mut rng, &[("max", 1), ("min", -1)]);
        let value = |start: usize| {
            let against = |left: Vec<Vec<usize>>| {
                let pairs = left.into_iter().multi_cartesian_product();
                pairs.map(|picks| sign * i32::from(expectation(&game, &picks, start, goal))).min()
            };
            sign * game.strategies(true).filter_map(against).max().expect("a strategy")
        };
        let values = (0..7).map(value).collect_vec();
        for ((bound, least), engine) in iproduct!([("> 0", 1), ("= 1/0", 2)], ENGINES) {
            let property = format!("(<<{}>> R{optimum}=? [ {path} ]) {bound}", game.coalition());
            let expected = values.iter().positions(|&own| own >= least).collect();
            let found = winners(check(&game.sample.text).ask(Question::property(&property)).engine(engine));
            assert_eq!(found, game.sample.named(&expected), "seed {seed}: {property}\n{}", game.sample.text);
        }
    }
}

/// At 0, the runner picks between a sure way on and a gamble. At 1, the umpire may charge for letting it through.
const TOLL: &str = "smg
player runner [walk], [jump] endplayer
player umpire [charge], [waive] endplayer
module m
  s : [0..3];
  [walk]   s=0 -> (s'=1);
  [jump]   s=0 -> 0.5:(s'=2) + 0.5:(s'=3);
  [charge] s=1 -> (s'=2);
  [waive]  s=1 -> (s'=2);
  [walk]   s>1 -> true;
endmodule
rewards [charge] true : 1; s=3 : 1; endrewards
";

#[test]
fn properties_are_read_as_in_prism_games() {
    let cases = [
        ("<<runner>> P>=0.9 [ F s=2 ]", "holds", json!(true)),
        ("<<umpire>> P>=0.9 [ F s=3 ]", "holds", json!(false)),
        ("<<runner>> P>=0.4 [ F s=3 ]", "holds", json!(true)),
        ("<<1>> Pmax=? [ F s=3 ]", "value", json!("strictly between 0 and 1")),
        ("<<2>> Pmin=? [ F s=2 ]", "value", json!("1")),
        ("<<>> Pmax=? [ F s=3 ]", "value", json!("0")),
        ("<<*>> Pmin=? [ F s=3 ]", "value", json!("0")),
        ("P>=1 [ F s=2 ]", "holds", json!(false)),
        ("[[umpire]] P>=1 [ F s=2 ]", "holds", json!(true)),
        ("[[runner]] P>=1 [ F s=2 ]", "holds", json!(false)),
        ("<<runner>> (P>=1 [ F<=2 s=2 ])", "holds", json!(true)),
        ("<<runner>> P>=1 [ X <<umpire>> P>=1 [ X s=2 ] & s=1 ]", "holds", json!(true)),
        ("<<runner>> S>=1 [ s=2 ]", "holds", json!(true)),
        ("<<runner>> Rmin=? [ F s=2 ]", "value", json!("finite and above 0")),
        ("<<runner>> Rmax=? [ F s=2 ]", "value", json!("Infinity")),
        ("<<runner>> Rmin=? [ C<=1 ]", "value", json!("0")),
        ("<<runner>> Rmin=? [ C<=2 ]", "value", json!("finite and above 0")),
        ("<<umpire>> Rmin=? [ I=1 ]", "value", json!("finite and above 0")),
        ("<<runner>> Rmin=? [ I=1 ]", "value", json!("0")),
        ("<<runner>> Rmin=? [ S ]", "value", json!("0")),
        ("<<runner>> Rmax=? [ S ]", "value", json!("finite and above 0")),
    ];
    for ((property, key, expected), engine) in iproduct!(cases, ENGINES) {
        let report =
            json(&check(TOLL).ask(Question::property(property)).ask(Question::property("true")).engine(engine));
        assert!(errors(&report).is_empty() && report["results"][0][key] == expected, "{property}: {report}");
    }
    let unanswered = [
        "<<1>> Rmax=? [ F0 (s=2) ]",
        "<<1:2>>max=? (P [ F s=2 ] + P [ F s=3 ])",
        "<<1>> (R>=1 [ C ] & R<=3 [ C ])",
        "multi(P>=1 [ F s=2 ], P>0 [ F s=1 ])",
    ];
    for property in unanswered {
        let report = json(&check(TOLL).ask(Question::properties(Input::text("file", &format!("true\n{property}")))));
        assert!(errors(&report).is_empty() && report["results"][1]["skipped"].is_string(), "{property}: {report}");
    }
}

#[test]
fn only_deterministic_automata_face_opponents() {
    let automaton = |body: &str| format!("HOA: v1 Start: 0 AP: 1 \"calm\" {body} --END--");
    let desk = Desk::with_model(read("tests/data/games/models/late.prism"));
    desk.write("exact.hoa", automaton("Acceptance: 1 Fin(0) --BODY-- State: 0 [0] 0 [!0] 0 {0}"));
    desk.write("guess.hoa", automaton("Acceptance: 1 Inf(0) --BODY-- State: 0 [t] 0 [0] 1 State: 1 [0] 1 {0}"));
    let run = |file: &str, coalition: &str| desk.json(&["--hoa", file, "--coalition", coalition]);
    assert_eq!(run("exact.hoa", "sailor")["results"][0]["winning"], "4");
    assert_eq!(errors(&run("guess.hoa", "sailor")), ["unsound-automaton"]);
    assert_eq!(run("guess.hoa", "*")["results"][0]["winning"], "6");
}

#[test]
fn a_call_that_does_not_fit_a_game_is_refused() {
    let desk = Desk::with_model(TOLL);
    let refused: [(&[&str], &str); 9] = [
        (&["--reach", "s=2"], "usage"),
        (&["--reach", "s=2", "--coalition", "runer"], "unknown-name"),
        (&["--reach", "s=2", "--coalition", "0"], "unknown-name"),
        (&["--reach", "s=2", "--coalition", "1;2"], "syntax"),
        (&["--reach", "s=2", "--coalition", "1", "--fair"], "usage"),
        (&["--reach", "s=2", "--coalition", "1", "--all-schedulers"], "usage"),
        (&["--prop", "P>=1 [ F s=2 ]", "--coalition", "1"], "usage"),
        (&["--prop", "P=? [ F s=2 ]"], "bad-property"),
        (&["--prop", "<<1>> P=? [ F s=2 ]"], "bad-property"),
    ];
    refused.into_iter().for_each(|(flags, code)| assert_eq!(errors(&desk.json(flags)), [code], "{flags:?}"));
    assert!(desk.run(&["--reach", "s=2"]).stderr.contains("`runner` (1), `umpire` (2)"));
    assert_eq!(warnings(&desk.json(&["--reach", "s=2", "--coalition", "1", "--algorithm", "dovetail"])), ["no-effect"]);
}

#[test]
fn ownership_is_checked_where_choices_combine() {
    let game = |players: &str| {
        format!(
            "{players}
            module m x : [0..1]; [go] true -> (x'=1-x); endmodule
            module n y : [0..1]; [go] true -> true; [go] x=1 -> (y'=1); endmodule"
        )
    };
    let cases = [
        ("player p [go] endplayer", None),
        ("player p m, n endplayer", Some("disputed-state")),
        ("player p [go] endplayer system (m || n) / {go} endsystem", None),
        ("player p [on] endplayer system (m || n) {go <- on} endsystem", None),
        ("player p [go] endplayer player p endplayer", Some("duplicate")),
        ("player p [go], m, m endplayer", Some("bad-player")),
        ("player p go endplayer", Some("unknown-name")),
        ("player p [go] [go] endplayer", Some("syntax")),
        ("mdp player p [go] endplayer", Some("bad-player")),
        ("smg", Some("bad-player")),
    ];
    for ((players, code), engine) in iproduct!(cases, ENGINES) {
        assert_eq!(errors(&json(&check(&game(players)).engine(engine))), Vec::from_iter(code), "{players}");
    }
}

#[test]
fn a_picture_tells_the_players_apart() {
    let report = check(TOLL).ask(Question::reach("s=2")).coalition("runner").export(Export::Picture).run();
    let picture = report.export(Export::Picture).expect("a picture");
    let line = |part: &str| picture.lines().find(|line| line.contains(part)).expect(part);
    assert!(line("runner moves\\ns=0").contains("shape=box") && line("umpire moves\\ns=1").contains("shape=hexagon"));
    assert!(line("\" walk\"").contains("bold") && !line("\" charge\"").contains("bold"));
}
