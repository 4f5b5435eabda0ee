//! Models as generators write them. A method that is quadratic or worse in their size would not finish.

use itertools::Itertools;

use crate::support::{Desk, errors};

fn assert_states(model: &str, engines: &[&str], states: &str) {
    let desk = Desk::with_model(model);
    for engine in engines {
        let report = desk.json(&["--engine", engine, "--buchi", "true", "--timeout", "120"]);
        assert!(errors(&report).is_empty(), "{engine}: {}", report["diagnostics"][0]["message"]);
        assert_eq!([&report["model"]["states"], &report["results"][0]["winning"]], [states; 2], "{engine}");
    }
}

const BOTH: &[&str] = &["symbolic", "explicit"];

/// A counter from 0 to at most 9 that goes on while the guard holds.
fn counter(guard: &str) -> String {
    format!("module m x : [0..9]; [] x<9 & ({guard}) -> (x'=x+1); endmodule")
}

#[test]
fn a_hundred_thousand_commands() {
    let commands = (0..100_000).map(|s| format!("[] s={s} -> (s'={});\n", s + 1)).join("");
    assert_states(&format!("module m s : [0..100000];\n{commands}endmodule"), BOTH, "100001");
}

#[test]
fn chains_of_a_hundred_thousand_terms() {
    assert_states(&counter(&(0..100_000).map(|term| format!("x={}", 4 - term)).join(" | ")), BOTH, "6");
    assert_states(&counter(&format!("{} < 500000", ["x"; 100_000].iter().join(" + "))), BOTH, "6");
}

#[test]
fn five_hundred_levels_of_nesting() {
    assert_states(&counter(&format!("{}x<5{}", "(".repeat(500), ")".repeat(500))), BOTH, "6");
    assert_states(&counter(&format!("{}x<5{}", "(x=99 ? false : ".repeat(500), ")".repeat(500))), BOTH, "6");
    assert_states(&counter(&format!("{}x<5{}", "x<99 ? ".repeat(500), " : false".repeat(500))), BOTH, "6");
}

#[test]
fn sixty_formulas_that_each_use_the_last_twice() {
    let formulas = (1..=60).map(|i| format!("formula f{i} = f{} + f{};\n", i - 1, i - 1)).join("");
    let model = format!("formula f0 = min(x, 5);\n{formulas}{}", counter("f60 < 5 * pow(2, 60)"));
    assert_states(&model, BOTH, "6");
    assert_states(&(model + "\nmodule n = m [x=y] endmodule"), BOTH, "36");
}

#[test]
fn a_thousand_modules() {
    let module = |i: u32| format!("module m{i} b{i} : bool; [] b{} -> (b{i}'=true); endmodule\n", i - 1);
    assert_states(&format!("const bool b0 = true;\n{}", (1..=1000).map(module).join("")), BOTH, "1001");
}

#[test]
fn a_range_of_a_billion() {
    assert_states("module m x : [0..1000000000]; [] x<1000000000 -> (x'=x+1); endmodule", &["auto"], "1000000001");
}

#[test]
fn a_billion_states_on_the_way_to_the_end() {
    let desk = Desk::with_model(
        "const N = 1000000000; module m x : [0..N]; [] x<N -> (x'=x+1); [] x<N-1 -> (x'=x+2); endmodule",
    );
    let report = desk.json(&["--prop", "Pmin>=1 [ F x=N ]", "--prop", "A [ F x=N ]", "--timeout", "120"]);
    assert_eq!([&report["results"][0]["winning"], &report["results"][1]["winning"]], ["1000000001"; 2], "{report}");
    assert_eq!(desk.json(&["--scc", "--timeout", "120"])["results"][0]["sccs"], "1000000001");
}

#[test]
fn two_wide_counters_under_one_guard() {
    let model = "module m x : [0..50000]; y : [0..50000];
        [] x+y<50000 -> (x'=x+1); [] x+y<50000 -> (y'=y+1); endmodule";
    assert_states(model, &["auto"], &(50_001u64 * 50_002 / 2).to_string());
}

#[test]
fn a_few_states_with_arithmetic_that_has_no_small_bdd() {
    let model = "module m x : [0..1000002] init 1; [] x<100 -> (x'=mod(x*x*x+1, 1000003)); endmodule";
    let report = Desk::with_model(model).json(&["--reach", "x=730", "--explain", "--timeout", "120"]);
    assert_eq!(report["results"][0]["winning"], "4", "{report}");
}

/// Tokens walk at random, and merge when they meet.
fn token_ring(size: u32) -> String {
    let station = |i: u32| {
        let pass = |next: u32| format!("0.5:(t{i}'=false)&(t{}'=true)", next % size);
        format!(
            "global t{i} : bool init true; module m{i} [] t{i} -> {} + {}; endmodule\n",
            pass(i + 1),
            pass(i + size - 1)
        )
    };
    (0..size).map(station).join("")
}

#[test]
fn a_ring_whose_attractors_have_no_small_bdd() {
    let report = Desk::with_model(token_ring(36)).json(&["--buchi", "t0 & t18", "--timeout", "240"]);
    assert_eq!(report["results"][0]["winning"], "0", "{report}");
}

#[test]
fn probabilities_with_thousands_of_values() {
    let model = "module urn red : [0..150] init 150; blue : [0..150] init 150;
        [] red+blue>0 -> red/(red+blue):(red'=red-1) + 1-red/(red+blue):(blue'=blue-1); endmodule";
    assert_states(model, BOTH, &(151 * 151).to_string());
}

#[test]
fn rates_that_mix_wide_variables_and_a_deadlock_far_away() {
    let model = "ctmc module pond a : [0..1000] init 500; b : [0..1000] init 500;
        [] a>0 & a<1000 -> 0.4*a : (a'=a+1); [] b>0 -> 0.6*b : (b'=b-1);
        [] a>0 & b>0 & b<1000 -> 0.003*a*b : (a'=a-1) & (b'=b+1);
        [east] a>0 & c<1000 -> 0.2*a*(1-c/1000)*(1+b/(b+d+0.001)) : (a'=a-1);
        [west] c>0 & a<1000 -> (a'=a+1); endmodule
        module other = pond [a=c, b=d, c=a, d=b, east=west, west=east] endmodule";
    let report = Desk::with_model(model).json(&["--timeout", "120"]);
    assert!(errors(&report).is_empty() && report["model"]["deadlocks"] != "0", "{report}");
    assert_eq!(report["model"]["states"], 1001u64.pow(4).to_string());
}

#[test]
fn thirty_partners_with_overlapping_commands() {
    let module =
        |i: u32| format!("module m{i} b{i} : bool; [go] true -> (b{i}'=!b{i}); [go] true -> true; endmodule\n");
    assert_states(&(0..30).map(module).join(""), &["auto"], &(1u64 << 30).to_string());
}

#[test]
fn arrays_that_are_declared_apart_and_used_together() {
    let declared = |name: &str, is_set: fn(u32) -> bool| {
        (0..40).map(|i| format!("{name}_{i} : bool init {};", is_set(i))).join(" ")
    };
    let place = |i: u32| {
        let drive = format!("(at_{i}'=false) & (at_{}'=true)", (i + 1) % 40);
        format!(
            "[] at_{i} & !flat -> 0.5:{drive} + 0.5:{drive} & (flat'=true); [] at_{i} & flat & !spare_{i} -> (flat'=false);
             [] at_{i} & flat & spare_{i} -> (flat'=false) & (spare_{i}'=false) & (used_{i}'=true);\n"
        )
    };
    let arrays = [declared("at", |i| i == 0), declared("spare", |_| true), declared("used", |_| false)].join("\n");
    let model = format!("module m {arrays} flat : bool;\n{}endmodule", (0..40).map(place).join(""));
    assert_states(&model, &["auto"], &(80u64 << 40).to_string());
}

#[test]
fn a_ring_in_which_no_scheduler_avoids_the_goal() {
    let report = Desk::with_model(token_ring(60)).json(&["--reach", "t0", "--all-schedulers", "--timeout", "120"]);
    assert_eq!(report["results"][0]["winning"], ((1u64 << 60) - 1).to_string(), "{report}");
}
