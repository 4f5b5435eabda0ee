//! Runs that would never end, and inputs past the stated limits.

use crate::support::{Desk, Run, errors};

const ENDLESS: &str = "module m x : int; [] true -> (x'=x+1); endmodule";
/// The middle bits of a product have no small BDD.
const PRODUCT: &str = "module m x : [0..999999]; y : [0..999999]; [] x*y=123456789012 -> true; endmodule
    init true endinit";

fn assert_limited(run: &Run, code: &str) {
    let report = run.json();
    assert_eq!((run.status, errors(&report)), (3, vec![code]), "{report}");
    assert!(report["diagnostics"][0]["message"].as_str().is_some_and(|text| text.contains(" while ")), "{report}");
}

#[test]
fn time_and_memory_limits_end_a_run_on_either_engine() {
    for desk in [ENDLESS, PRODUCT].map(Desk::with_model) {
        assert_limited(&desk.run(&["--timeout", "0.2", "--json"]), "timeout");
        assert_limited(&desk.run(&["--max-memory", "40M", "--json"]), "out-of-memory");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_is_a_limit_like_any_other() {
    let under_ulimit = |model: &str| {
        let desk = Desk::with_model(model);
        let script = ["-c", "ulimit -v 600000; exec \"$0\" model.prism --json", env!("CARGO_BIN_EXE_mdpcheck")];
        Run::from(std::process::Command::new("sh").args(script).current_dir(desk.path()).output().expect("a shell"))
    };
    assert_limited(&under_ulimit(ENDLESS), "out-of-memory");
    assert_limited(&under_ulimit(PRODUCT), "out-of-memory");
    assert_eq!(under_ulimit("module m b : bool; [] true -> (b'=!b); endmodule").json()["model"]["states"], "2");
}

#[test]
fn nesting_past_the_limit_is_refused() {
    let deep = |open: &str, close: &str| format!("{}b{}", open.repeat(100_000), close.repeat(100_000));
    for guard in [deep("(", ")"), deep("!", ""), deep("b ? b : ", ""), deep("b ? ", " : b"), deep("min(", ")")] {
        let report = Desk::with_model(format!("module m b : bool; [] {guard} -> true; endmodule")).json(&[]);
        assert_eq!(errors(&report), ["input-limit"], "{}", &guard[..20]);
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let desk = Desk::with_model("");
    let file = std::fs::File::create(desk.path().join("model.prism")).expect("a file");
    file.set_len(257 << 20).expect("a sparse file");
    assert_eq!(errors(&desk.json(&[])), ["input-limit"]);
}
