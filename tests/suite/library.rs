//! A model that is loaded once and asked many things.

mod all_states;
mod transitions;

use std::collections::BTreeSet;
use std::time::Duration;

use itertools::Itertools;
use mdpcheck::{BigUint, Cancel, Engine, Error, ErrorKind, Export, Input, Model, Outcome, Question, StateValue};

use crate::objectives::Objective;
use crate::oracle::Sample;
use crate::oracle::expr::pick;
use crate::oracle::mdp::Demand;
use crate::support::{ALGORITHMS, ENGINES, Run, load, project, read, seeds, valuation};

const ALL_ENGINES: [Engine; 3] = [Engine::Auto, Engine::Symbolic, Engine::Explicit];
const ENDLESS: &str = "module m x : int; [] true -> (x'=x+1); endmodule";
/// It is built at once, but [`dragging`] takes 10^9 steps on it.
const RING: &str = "module m x : [0..999999999]; [] true -> (x'=mod(x+1, 1000000000)); endmodule";

fn dragging() -> Question {
    Question::property("Pmax>=1 [ F<=2000000000 x=0 ]")
}

fn bridge(engine: Engine) -> Model {
    load(&read("models/bridge.prism"), engine)
}

fn codes(error: &Error) -> Vec<&'static str> {
    error.diagnostics().iter().filter(|own| own.is_error()).map(|own| own.code()).collect()
}

fn winners(outcome: &Outcome) -> BTreeSet<Vec<i64>> {
    let states = outcome.winning_states().expect("a verdict").map(|state| valuation(&state)).collect_vec();
    assert_eq!(outcome.winning(), Some(states.len().into()));
    states.into_iter().collect()
}

#[test]
fn one_model_answers_any_questions_from_several_threads() {
    for (seed, mut rng) in seeds(45) {
        let sample = Sample::any(&mut rng);
        let model = load(&sample.text, ALL_ENGINES[seed as usize % 3]);
        assert_eq!(model.states(), sample.mdp.len().into());
        let initial: BTreeSet<_> = model.initial_states().map(|state| valuation(&state)).collect();
        assert_eq!(initial, sample.named(&sample.mdp.initial));
        let ask = |objective: Objective, mut rng: fastrand::Rng| {
            let demand = Demand { all_schedulers: rng.bool(), positive: rng.bool(), fair: rng.u8(..4) == 0 };
            let inquiry = model.ask(objective.question()).algorithm(pick(&mut rng, &ALGORITHMS));
            let outcome =
                inquiry.all_schedulers(demand.all_schedulers).positive(demand.positive).fair(demand.fair).run();
            let outcome = outcome.expect("an answer");
            let expected = sample.named(&objective.winning(&sample, demand));
            assert_eq!(winners(&outcome), expected, "seed {seed}, {objective:?}, {demand:?}");
            assert_eq!(outcome.holds(), Some(initial.is_subset(&expected)));
            for state in model.reachable_states() {
                assert_eq!(outcome.wins(&state).expect("a verdict"), expected.contains(&valuation(&state)));
            }
        };
        std::thread::scope(|scope| {
            for objective in Objective::ALL {
                let rng = rng.fork();
                scope.spawn(move || ask(objective, rng));
            }
        });
    }
}

#[test]
fn later_questions_can_use_every_name_and_new_expressions() {
    let text = "const int N; const double p = 1/2; formula top = x=N; formula half = N/2;
        module m x : [-2..N] init 0; b : bool; [] x<N -> p:(x'=x+1) + 1-p:(b'=!b); endmodule label \"odd\" = mod(x,2)=1;";
    for engine in ALL_ENGINES {
        let model = Model::loader(Input::text("m", text)).constants("N=4").engine(engine).load().expect("it is sound");
        let counts =
            [("top", 2), ("\"odd\" & b", 2), ("x*p>=1.5", 4), ("\"init\"", 1), ("\"deadlock\"", 2), ("x>half", 4)];
        for (set, count) in counts {
            assert_eq!(model.check(set).expect(set).winning(), Some(BigUint::from(count as u8)), "{set}");
        }
        assert_eq!(codes(&model.reach("mod(4,x)=0").expect_err("undefined at 0")), ["undefined-value"]);
        assert_eq!(codes(&model.reach("tpo").expect_err("a slip")), ["unknown-name"]);
        assert_eq!(model.warnings().iter().map(|own| own.code()).collect_vec(), ["deadlock"]);
        assert_eq!(model.reach("x<0").expect("an answer").warnings()[0].code(), "empty-target");

        let file = "const int K; label \"far\" = x>=K; \"a\": P>=1 [ F \"far\" ]; P>0 [ F y=1 ]; Pmin=? [ F b ]; Pminmax=? [ F b ];";
        let inquiry = model.ask(Question::properties(Input::text("p", file))).constants("K=3");
        let [holds, slip, value, skipped] = &inquiry.run_all().expect("three are sound")[..] else { panic!("four") };
        assert_eq!(holds.as_ref().map(|own| (own.name(), own.holds())).ok(), Some((Some("a"), Some(true))));
        assert_eq!(codes(slip.as_ref().expect_err("no y")), ["unknown-name"]);
        assert_eq!(value.as_ref().ok().and_then(Outcome::value), Some("strictly between 0 and 1"));
        assert!(skipped.as_ref().is_ok_and(|own| own.skipped().is_some()));
        assert_eq!(codes(&inquiry.run().expect_err("four answers")), ["usage"]);
        assert!(codes(&inquiry.constants("N=5").run_all().expect_err("N is set")).contains(&"bad-constant"));
    }
}

#[test]
fn a_model_that_cannot_be_built_gives_its_diagnostics() {
    let failure = |text: &str, constants: &str| {
        let error = Model::loader(Input::text("m.prism", text)).constants(constants).load().expect_err(text);
        assert_eq!(error.kind(), ErrorKind::Input);
        error
    };
    let counter = "const int N; module m x : [0..3]; [] x<N -> (x'=x+1); endmodule";
    assert_eq!(codes(&failure("const int N; module m x : [0..3] endmodule", "N=1")), ["syntax"]);
    assert_eq!(codes(&failure(counter, "N=1:3")), ["usage"]);
    assert!(failure(counter, "N=4").to_string().contains("a shortest path to it"));
    assert_eq!(codes(&Model::load(Input::text("m", counter)).expect_err("no N")), ["missing-constant"]);
}

#[test]
fn a_bad_state_is_refused_with_its_variable() {
    let model = load("module m x : [1..3]; b : bool; [] x=1 -> (x'=2); [] x=2 -> true; endmodule", Engine::Auto);
    let [one, yes] = [StateValue::Int(1), StateValue::Bool(true)];
    let refusals: [(&[(&str, StateValue)], &str); 5] = [
        (&[("x", one), ("b", yes), ("xx", one)], "there is no variable `xx`"),
        (&[("x", one)], "the state has no value for `b`"),
        (&[("x", one), ("x", one)], "the state gives `x` a value twice"),
        (&[("x", 4.into()), ("b", yes)], "`x` is 4, outside its range [1..3]"),
        (&[("x", one), ("b", one)], "`b` is of type bool, so it cannot be 1"),
    ];
    for (values, message) in refusals {
        assert_eq!(model.state(values.iter().copied()).expect_err(message).diagnostics()[0].message(), message);
    }
    let outcome = model.safe("true").expect("an answer");
    let unreachable = model.state([("b", yes), ("x", one)]).expect("in range");
    assert_eq!((model.is_reachable(&unreachable).ok(), outcome.wins(&unreachable).ok()), (Some(false), Some(false)));
    assert!(outcome.allowed(&unreachable).expect("a shield").is_empty());
    assert!(outcome.strategy().expect("a strategy").step(&unreachable).is_err());

    let swapped = load("module m b : bool; x : [0..9] init 2; [] true -> true; endmodule", Engine::Auto);
    assert!(outcome.wins(&swapped.initial_states().next().expect("one")).expect("the same names"));
    assert!(outcome.wins(&bridge(Engine::Auto).state([("at", 0)]).expect("in range")).is_err());
}

#[test]
fn huge_sets_are_counted_exactly_and_listed_lazily() {
    let module =
        |index: usize| format!("module m{index} b{index} : bool; [] true -> (b{index}'=!b{index}); endmodule\n");
    let model = load(&(0..100).map(module).join(""), Engine::Auto);
    let outcome = model.safe("!b7").expect("an answer");
    assert_eq!(outcome.winning(), Some(BigUint::from(1u8) << 99));
    let some = outcome.winning_states().expect("a verdict").take(500).unique().collect_vec();
    assert_eq!(some.iter().filter(|state| state.get("b7") == Some(false.into())).count(), 500);
    assert_eq!(outcome.allowed(&some[499]).expect("a shield").len(), 99);
}

#[test]
fn the_evidence_is_that_of_the_command() {
    for (engine, name) in ENGINES.into_iter().zip(["symbolic", "explicit"]) {
        let model =
            Model::loader(Input::file(project("models/robot.prism"))).engine(engine).load().expect("it is sound");
        let outcome = model.buchi("goal").expect("an answer");
        let run = |flags: &[&str]| Run::of(&project("models"), &[&["robot.prism", "--engine", name], flags].concat());
        let exports = [
            (Export::WinningLabel, "--export-winning"),
            (Export::StrategyRules, "--strategy"),
            (Export::Picture, "--dot"),
        ];
        for (export, flag) in exports {
            assert_eq!(outcome.export(export).expect(flag), run(&["--buchi", "goal", flag, "-"]).stdout);
        }
        assert!(outcome.export(Export::StrategyModel).expect("a model").starts_with("dtmc"));
        assert_eq!(model.picture(&Cancel::new()).expect("a picture"), run(&["--dot", "-"]).stdout);
        assert_eq!(outcome.to_json() + "\n", run(&["--buchi", "goal", "--json"]).stdout);
        let explained = run(&["--buchi", "goal", "--explain", "--json"]).json();
        assert_eq!(explained["results"][0]["explanation"], outcome.explain().expect("an explanation"));
        let shown = run(&["--buchi", "goal"]).stdout;
        assert!(shown.starts_with(&format!("✓ {outcome}\n")));
        assert!(shown.ends_with(&format!("where     {}\n", outcome.region().expect("a region"))));
        outcome.certify().expect("it is right");

        let survey = model.survey(&Cancel::new()).expect("a survey");
        assert_eq!(run(&["--json"]).json()["model"]["transitions"], survey.transitions.to_string());
        let counted = run(&["--scc", "--mec", "--json"]).json();
        let sccs = model.ask(Question::sccs()).run().expect("an answer");
        let mecs = model.ask(Question::mecs()).run().expect("an answer");
        assert_eq!(counted["results"][0]["bottom_sccs"], sccs.sccs().expect("counts").bottom.to_string());
        assert_eq!(counted["results"][1]["mec_states"], mecs.mecs().expect("counts").states.to_string());
        let refused = [sccs.explain().err(), sccs.strategy().err(), sccs.export(Export::WinningLabel).err()];
        assert!(refused.iter().all(|error| error.as_ref().is_some_and(|error| codes(error) == ["usage"])));
    }
}

#[test]
fn an_outcome_outlives_its_model() {
    for engine in ALL_ENGINES {
        let model = bridge(engine);
        let bank = model.state([("at", 0)]).expect("in range");
        let outcome = model.buchi("goal").expect("an answer");
        drop(model);
        assert!(outcome.wins(&bank).expect("a verdict"));
        assert_eq!(outcome.choice(&bank).expect("a strategy").expect("it wins").action(), Some("walk"));
        outcome.certify().expect("it is right");
    }
}

#[test]
fn a_handle_ends_a_call_and_the_model_goes_on() {
    let cancelled = |call: &dyn Fn(&Cancel) -> Error| {
        let handle = Cancel::new();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(60));
                handle.cancel();
            });
            assert_eq!(call(&handle).kind(), ErrorKind::Cancelled);
        });
    };
    cancelled(&|handle| Model::loader(Input::text("m", ENDLESS)).cancel(handle).load().expect_err("it has no end"));
    let model = load(RING, Engine::Auto);
    for _ in 0..2 {
        cancelled(&|handle| model.ask(dragging()).cancel(handle).run().expect_err("it takes too long"));
        assert_eq!(model.buchi("x=5").expect("an answer").winning(), Some(1_000_000_000u32.into()));
    }
    let timed = model.ask(dragging()).timeout(Duration::from_millis(30)).run();
    assert_eq!(timed.expect_err("it takes too long").kind(), ErrorKind::Timeout);

    // Whichever of two calls has to wait for the other can be ended while it does.
    let blocker = Cancel::new();
    std::thread::scope(|scope| {
        let blocked = scope.spawn(|| model.ask(dragging()).cancel(&blocker).run());
        cancelled(&|handle| model.ask(dragging()).cancel(handle).run().expect_err("it takes too long"));
        assert!(!blocked.is_finished());
        blocker.cancel();
    });
    assert_eq!(
        model.ask(Question::reach("x=1")).cancel(&blocker).run().expect_err("it stays used").kind(),
        ErrorKind::Cancelled
    );
    blocker.reset();
    assert!(model.ask(Question::reach("x=1")).cancel(&blocker).run().is_ok());
}

#[test]
fn a_memory_limit_counts_only_its_own_model() {
    let ballast = std::hint::black_box(vec![1u8; 64 << 20]);
    let limited = |text: &str| Model::loader(Input::text("m", text)).max_memory(16 << 20).load();
    let model = limited(RING).expect("it is small");
    assert_eq!(limited(ENDLESS).expect_err("it has no end").kind(), ErrorKind::Resources);
    let long = model.ask(dragging()).timeout(Duration::from_millis(100)).run();
    assert_eq!(long.expect_err("it takes too long").kind(), ErrorKind::Timeout);
    assert_eq!(model.reach("x=7").expect("an answer").holds(), Some(true));
    drop(ballast);
}

#[test]
fn a_waiting_engine_comes_in_when_a_question_drags_on() {
    // A product of wide numbers has no small diagram, but the states are few enough to list.
    let text = "module m x : [0..999999999]; [] x<1000 -> (x'=x+1); endmodule";
    let model = load(text, Engine::Auto);
    let engine = |set: &str| {
        let report = model.ask(Question::safe(set)).stats(true).run().expect("an answer").to_json();
        serde_json::from_str::<serde_json::Value>(&report).expect("JSON")["results"][0]["stats"]["engine"].clone()
    };
    assert_eq!(engine("x>=0"), "symbolic");
    assert_eq!(engine("mod(x*x, 1000003)!=7"), "explicit");
    assert_eq!(engine("x>=1"), "explicit");
}
