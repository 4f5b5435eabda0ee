//! Dropping a model gives back its threads and memory. This counts those of the whole process, so
//! it is a program of its own with one test.
#![cfg(target_os = "linux")]

use std::time::Duration;

use mdpcheck::{Engine, Input, Model, Outcome};

/// A number from the kernel's account of this process.
fn status(key: &str) -> u64 {
    let account = std::fs::read_to_string("/proc/self/status").expect("an account");
    let value = account.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next());
    value.and_then(|digits| digits.parse().ok()).expect(key)
}

/// The threads of the BDD library are told to end, but not waited for.
fn threads_fall_to(count: u64) -> bool {
    let polls = std::iter::repeat_with(|| {
        std::thread::sleep(Duration::from_millis(10));
        status("Threads:")
    });
    polls.take(3000).any(|threads| threads == count)
}

fn load_and_drop(engine: Engine) -> Outcome {
    let text = "module m x : [0..9999]; [] true -> 0.5:(x'=mod(x*x+1, 10000)) + 0.5:(x'=mod(x+1, 10000)); endmodule";
    let model = Model::loader(Input::text("m", text)).engine(engine).load().expect("it is sound");
    model.buchi("x=0").expect("an answer")
}

#[test]
fn dropped_models_leave_nothing_behind() {
    let threads = status("Threads:");
    let outcomes = [Engine::Auto, Engine::Symbolic, Engine::Explicit].map(load_and_drop);
    assert!(threads_fall_to(threads), "a model has left threads");
    outcomes.iter().for_each(|outcome| drop(outcome.shield().expect("a shield")));
    assert!(threads_fall_to(threads), "evidence without a model has left threads");

    let sweep = (1..=200).map(|size| {
        let text = format!("module m x : [0..{size}]; [] true -> (x'=mod(x+1, {size})); endmodule");
        Model::loader(Input::text("m", &text)).load().expect("it is sound").buchi("x=0").expect("an answer")
    });
    let before = status("VmRSS:");
    let kept: Vec<Outcome> = sweep.collect();
    assert!(threads_fall_to(threads), "{} answers hold threads", kept.len());
    assert!(status("VmRSS:") < before + (100 << 10), "small answers hold over 100 MiB");

    let resident_after_more = || {
        (0..20).for_each(|_| drop(load_and_drop(Engine::Auto)));
        assert!(threads_fall_to(threads));
        status("VmRSS:")
    };
    let warmed_up = resident_after_more();
    assert!(resident_after_more() < warmed_up + warmed_up / 2);
}
