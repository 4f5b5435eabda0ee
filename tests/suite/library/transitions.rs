//! Choices with their successors and rewards, and runs that are drawn from them.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use mdpcheck::{ConstantValue, Definition, Engine, Error, Input, Model, State};

use super::codes;
use crate::oracle::Sample;
use crate::support::{ENGINES, load, seeds, valuation};

const FARM: &str = r#"mdp const int N = 2; const double p = 1/4; const bool wet = true;
    module field x : [0..N]; [sow] x<N -> p:(x'=x+1) + p:(x'=min(N, x+1)) + 1-2*p:true; [reap] x>0 -> (x'=0); endmodule
    module sky rain : bool; [sow] true -> 0.1:(rain'=true) + 0.9:(rain'=false); endmodule
    label "ripe" = x=N; label "muddy" = rain & wet;
    rewards "crop" x>0 : 0.5; [reap] true : 10*x; endrewards
    rewards [sow] true : -1; endrewards"#;
const QUEUE: &str = r#"ctmc
    module q n : [0..2]; [in] n<2 -> 2:(n'=n+1); [out] n>0 -> 3:(n'=n-1); endmodule
    module door [in] true -> 1.5:true + 0.5:true; endmodule
    rewards "cost" true : n; [in] true : 10; endrewards"#;

fn read(text: &str) -> Definition {
    Model::loader(Input::text("model.prism", text)).read().expect("the model is sound")
}

fn weights(successors: Result<Vec<(State, f64)>, Error>) -> BTreeMap<Vec<i64>, f64> {
    let successors = successors.expect("successors");
    let rounded = successors.iter().map(|(state, weight)| (valuation(state), (weight * 1e9).round() / 1e9));
    let distinct: BTreeMap<_, _> = rounded.collect();
    assert_eq!(distinct.len(), successors.len());
    distinct
}

fn message<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.expect_err("a mistake").diagnostics()[0].message().to_owned()
}

#[test]
fn a_model_lists_its_names() {
    let model = load(FARM, Engine::Auto);
    let constants =
        [("N", ConstantValue::Int(2)), ("p", ConstantValue::Double(0.25)), ("wet", ConstantValue::Bool(true))];
    assert_eq!(model.constants().collect_vec(), constants);
    assert_eq!(model.actions().collect_vec(), ["sow", "reap"]);
    assert_eq!(model.label_names().collect_vec(), ["ripe", "muddy"]);
    assert_eq!(model.reward_structures().collect_vec(), ["crop", "2"]);
}

#[test]
fn a_choice_has_its_successors_and_rewards() -> Result<(), Error> {
    let model = load(FARM, Engine::Auto);
    let state = model.state([("x", 1.into()), ("rain", mdpcheck::StateValue::Bool(true))])?;
    assert_eq!((model.labels(&state)?, model.state_rewards(&state)?), (vec!["muddy"], vec![("crop", 0.5), ("2", 0.0)]));
    let [sow, reap] = &model.choices(&state)?[..] else { panic!("two choices") };
    let expected = [(vec![1, 0], 0.45), (vec![1, 1], 0.05), (vec![2, 0], 0.45), (vec![2, 1], 0.05)];
    assert_eq!(weights(sow.successors()), expected.into());
    assert_eq!([sow.reward("crop")?, reap.reward("crop")?, sow.reward("2")?], [0.5, 10.5, -1.0]);
    assert_eq!(message(sow.reward("corp")), "there is no reward structure \"corp\"");

    let allowed = model.buchi("ripe")?.allowed(&state)?;
    assert_eq!(allowed, [sow.clone(), reap.clone()]);
    assert_eq!((allowed[1].state(), weights(allowed[1].successors())), (state, [(vec![0, 1], 1.0)].into()));
    Ok(())
}

#[test]
fn a_chain_has_one_choice() -> Result<(), Error> {
    let only = |text: &str, name: &str, value: i32| {
        let model = load(text, Engine::Auto);
        Ok::<_, Error>(model.choices(&model.state([(name, value)])?)?.into_iter().exactly_one().expect("one choice"))
    };
    let racing = only(QUEUE, "n", 1)?;
    assert_eq!(weights(racing.successors()), [(vec![0], 3.0), (vec![2], 4.0)].into());
    assert_eq!(racing.reward("cost")?, 1.0 + 4.0 * 10.0);

    let dtmc = "dtmc module m x : [0..2]; [a] x=0 -> (x'=1); [b] x=0 -> 0.5:(x'=1) + 0.5:(x'=2); endmodule
        rewards true : 1; [a] true : 4; endrewards";
    let (mixing, stuck) = (only(dtmc, "x", 0)?, only(dtmc, "x", 2)?);
    assert_eq!((weights(mixing.successors()), mixing.reward("1")?), ([(vec![1], 0.75), (vec![2], 0.25)].into(), 3.0));
    assert_eq!((weights(stuck.successors()), stuck.reward("1")?), ([(vec![2], 1.0)].into(), 1.0));
    Ok(())
}

#[test]
fn the_choices_are_those_of_the_oracle_and_runs_keep_to_them() {
    for (seed, mut rng) in seeds(60) {
        let sample = Sample::any(&mut rng);
        let model = load(&sample.text, ENGINES[seed as usize % 2]);
        let everything = model.safe("true").expect("an answer");
        let mut edges = BTreeMap::new();
        for (number, choices) in sample.mdp.choices.iter().enumerate() {
            let values = &sample.valuations[number];
            let state = model.reachable_states().find(|state| valuation(state) == *values).expect("it is reachable");
            let own = model.choices(&state).expect("choices");
            assert_eq!(own, everything.allowed(&state).expect("a shield"), "seed {seed}");
            let found = own.iter().map(|choice| weights(choice.successors()).into_keys().collect::<BTreeSet<_>>());
            let expected =
                choices.iter().map(|targets| targets.iter().map(|&own| sample.valuations[own].clone()).collect());
            assert_eq!(found.sorted().collect_vec(), expected.sorted().collect::<Vec<BTreeSet<_>>>(), "seed {seed}");
            edges.insert(values.clone(), own);
        }
        let mut run = model.simulator(seed).expect("a run");
        assert!(model.initial_states().contains(run.state()));
        for _ in 0..30 {
            let choices = run.choices().expect("choices");
            assert_eq!(choices, edges[&valuation(run.state())]);
            let choice = rng.choice(choices).expect("at least one");
            assert!(weights(choice.successors()).contains_key(&valuation(run.step(&choice).expect("it is enabled"))));
        }
    }
}

#[test]
fn the_frequencies_of_a_run_are_the_probabilities() -> Result<(), Error> {
    const DRAWS: usize = 8_000;
    let mut run = read(FARM).simulator(7)?;
    let sow = run.choices()?.remove(0);
    let mut counts = BTreeMap::<_, f64>::new();
    for _ in 0..DRAWS {
        run.reset()?;
        *counts.entry(valuation(run.step(&sow)?)).or_default() += 1.0;
    }
    for (state, probability) in weights(sow.successors()) {
        let deviation = (probability * (1.0 - probability) * DRAWS as f64).sqrt();
        assert!((counts[&state] - probability * DRAWS as f64).abs() < 4.0 * deviation, "{counts:?}");
    }
    Ok(())
}

#[test]
fn a_long_run_of_a_ctmc_earns_its_steady_state_reward() -> Result<(), Error> {
    let mut run = read(QUEUE).simulator(3)?;
    let mut earned = run.reward("cost")?;
    assert_eq!(earned, 0.0);
    while run.time() < 4_000.0 {
        run.step_at_random()?;
        earned += run.reward("cost")?;
    }
    // Arrivals at rate 4 and departures at rate 3 keep 0, 1 and 2 jobs for 9, 12 and 16 parts of the time.
    let expected = (12.0 + 2.0 * 16.0 + 4.0 * 10.0 * (9.0 + 12.0)) / 37.0;
    assert!((earned / run.time() / expected - 1.0).abs() < 0.03, "{}", earned / run.time());
    Ok(())
}

#[test]
fn a_seed_decides_the_run() -> Result<(), Error> {
    let definition = read(
        "module m x : [0..99]; [] true -> 0.5:(x'=mod(x+1,100)) + 0.5:(x'=mod(2*x,100)); endmodule init x<50 endinit",
    );
    let walk =
        |run: &mut mdpcheck::Simulator| (0..20).map(|_| run.step_at_random().cloned()).collect::<Result<Vec<_>, _>>();
    let mut run = definition.simulator(1)?;
    let mut fork = run.clone();
    let first = walk(&mut run)?;
    assert_eq!((&first, run.time()), (&walk(&mut fork)?, 20.0));
    assert_eq!(first, walk(&mut definition.simulator(1)?)?);
    assert_ne!(first, walk(&mut definition.simulator(2)?)?);
    run.reset()?;
    assert_ne!(first, walk(&mut run)?);
    run.seed(1);
    run.reset()?;
    assert_eq!(first, walk(&mut run)?);
    Ok(())
}

#[test]
fn initial_states_are_drawn_evenly() -> Result<(), Error> {
    let mut run = read("module m x : [0..999]; [] true -> true; endmodule init x<3 | x=700 endinit").simulator(5)?;
    let counts = (0..2_000).map(|_| run.reset().map(valuation)).process_results(|starts| starts.counts())?;
    assert_eq!(counts.keys().flatten().copied().sorted().collect_vec(), [0, 1, 2, 700]);
    assert!(counts.values().all(|count| (420..580).contains(count)), "{counts:?}");
    Ok(())
}

#[test]
fn a_run_lists_neither_states_nor_successors() -> Result<(), Error> {
    let coin = |index: usize| {
        format!(
            "module m{index} b{index} : bool; [toss] true -> 0.5:(b{index}'=true) + 0.5:(b{index}'=false); endmodule\n"
        )
    };
    let mut run = read(&((0..80).map(coin).join("") + "init b0 != b1 endinit")).simulator(1)?;
    assert_ne!(run.state().get("b0"), run.state().get("b1"));
    let toss = run.choices()?.remove(0);
    assert!((20..60).contains(&valuation(run.step(&toss)?).iter().sum::<i64>()));
    assert!(!run.is_absorbing()?);
    assert_eq!(codes(&toss.successors().expect_err("there are 2^80")), ["too-large"]);

    let mut counter = read("module m x : int; [] true -> (x'=x+2); endmodule").simulator(1)?;
    counter.step_at_random()?;
    assert_eq!(valuation(counter.step_at_random()?), [4]);
    Ok(())
}

#[test]
fn a_fault_on_the_way_has_its_diagnostic_and_the_run_stays() -> Result<(), Error> {
    let text = "module m x : [0..1]; [] true -> (x'=x+1); endmodule label \"odd\" = mod(1,x)=0; rewards true : 1/x; endrewards";
    let mut run = read(text).simulator(1)?;
    assert_eq!(codes(&run.labels().expect_err("a remainder by 0")), ["undefined-value"]);
    run.step_at_random()?;
    assert_eq!(codes(&run.reward("1").expect_err("it is infinite")), ["bad-reward"]);
    let fault = run.step_at_random().expect_err("x would be 2");
    assert_eq!(codes(&fault), ["out-of-range"]);
    assert!(fault.to_string().contains("(x'=x+1)"));
    assert_eq!((valuation(run.state()), run.time()), (vec![1], 1.0));
    assert_eq!(run.labels()?, ["odd"]);
    Ok(())
}

#[test]
fn a_wrong_state_or_choice_is_named() -> Result<(), Error> {
    let text = "module m x : [0..2]; [go] x=0 -> (x'=1); endmodule";
    let model = load(text, Engine::Auto);
    let beyond = model.state([("x", 2)])?;
    assert_eq!(message(model.choices(&beyond)), "the state x=2 is not reachable");
    assert_eq!(message(model.labels(&beyond)), "the state x=2 is not reachable");

    let mut run = model.simulator(1)?;
    let go = read(text).simulator(1)?.choices()?.remove(0);
    run.step(&go)?;
    assert_eq!(message(run.step(&go)), "the choice `[go] m:1` is not enabled in the state x=1");
    let stay = run.choices()?.remove(0);
    assert!(run.is_absorbing()? && run.step(&stay).is_ok());
    run.reset()?;
    assert!(message(run.step(&stay)).ends_with("is not enabled in the state x=0"));
    let foreign = read(&text.replace("0..2", "0..3")).simulator(1)?.choices()?.remove(0);
    assert_eq!(message(run.step(&foreign)), "the choice `[go] m:1` belongs to another model");
    Ok(())
}

#[test]
fn parameters_give_no_probabilities() -> Result<(), Error> {
    let text = "const double p; const double q = 1-p; module m x : [0..1]; [] true -> p:(x'=1) + q:(x'=0); endmodule";
    let model = Model::loader(Input::text("m", text)).parametric(true).load()?;
    let choice = model.choices(&model.state([("x", 0)])?)?.remove(0);
    assert_eq!(model.constants().count(), 0);
    assert_eq!(message(choice.successors()), "there are no probabilities or rewards without a value for `p`");
    assert_eq!(codes(&model.simulator(1)?.step(&choice).expect_err("no p")), ["missing-constant"]);
    Ok(())
}

#[test]
fn a_deep_expression_does_not_overflow_the_callers_stack() {
    let formulas = (1..4_000).map(|index| format!("formula f{index} = x=0 ? f{} : {index};\n", index - 1)).join("");
    let definition =
        read(&format!("formula f0 = x; {formulas} module m x : [0..9999]; [] true -> (x'=f3999); endmodule"));
    let step = move || definition.simulator(1).and_then(|mut run| run.step_at_random().map(valuation));
    let small = std::thread::Builder::new().stack_size(256 << 10).spawn(step).expect("a thread");
    assert_eq!(small.join().expect("no panic").expect("a step"), [0]);
}
