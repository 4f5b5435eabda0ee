//! `--explain` on numbers.

use itertools::Itertools;

use super::CROSSING;
use crate::support::{Desk, errors, seeds, warnings};

fn explanation(desk: &Desk, property: &str) -> String {
    let report = desk.json(&["--prop", property, "--explain"]);
    assert_eq!((errors(&report), warnings(&report).contains(&"no-effect")), (vec![], false), "{report}");
    report["results"][0]["explanation"].as_str().unwrap_or_else(|| panic!("{report}")).to_owned()
}

fn probability_of_path(explanation: &str) -> Option<f64> {
    explanation.split_once("has probability ")?.1.split([':', ',']).next()?.parse().ok()
}

#[test]
fn a_number_is_explained_by_the_rules_of_its_strategy() {
    let desk = Desk::with_model(CROSSING);
    let strategies = [
        ("Pmin=? [ F \"across\" ]", "[bridge] courier:4"),
        ("Rmin=? [ F at>1 ]", "[bridge] courier:4"),
        ("Rmax=? [ F at>1 ]", "[path] courier:5"),
        ("Pmax=? [ F<=3 \"across\" ]", "[bridge] courier:4"),
        ("Pmax>=0.9 [ F<=30 \"across\" ]", "[path] courier:5"),
    ];
    for (property, rule) in strategies {
        let text = explanation(&desk, property);
        let lines = text.lines().map(str::trim).collect_vec();
        assert!(
            lines.len() == 3 && lines[1].starts_with(rule) && lines[2].ends_with("when at=0"),
            "{property}: {text}"
        );
    }
}

#[test]
fn a_failed_threshold_shows_the_likeliest_path_that_breaks_it() {
    let desk = Desk::with_model(CROSSING);
    let thresholds = [
        ("P<=0.1 [ F \"wet\" ]", 0.3, "at=3"),
        ("P>=0.9 [ F \"across\" ]", 0.3, "at=3"),
        ("Pmax>=0.9 [ F<=2 \"across\" ]", 0.3, "at=3"),
        ("Pmin<=0.05 [ F<=2 \"across\" ]", 0.1, "at=2"),
        ("P>=0.5 [ F<=3 \"across\" ]", 0.81, "(no change)"),
        ("R<=3 [ F at>1 ]", 0.729, "Its reward is 4."),
        ("R>=2 [ F at>1 ]", 0.7, "Its reward is 1."),
        ("R>=2 [ C<=3 ]", 0.7, "Its reward is 1."),
    ];
    for (property, probability, shown) in thresholds {
        let text = explanation(&desk, property);
        assert!(probability_of_path(&text) == Some(probability) && text.contains(shown), "{property}: {text}");
    }
}

#[test]
fn in_a_ctmc_the_path_is_one_of_the_embedded_chain() {
    let desk = Desk::with_model("ctmc module m x : [0..2]; [] x<2 -> 3:(x'=x+1); [] x=1 -> 1:(x'=0); endmodule");
    assert_eq!(probability_of_path(&explanation(&desk, "P<0.1 [ F<=2 x=2 ]")), Some(0.75));
    assert!(explanation(&desk, "P>0.999 [ F<=2 x=2 ]").contains("depends on its times"));
    // The mean times are 1/3 and 1/4, so it takes one fall and another step to pass 0.7.
    let text = explanation(&desk, "T<=0.7 [ F x=2 ]");
    assert!(probability_of_path(&text) == Some(0.25) && text.contains("expected reward is 0.9166"), "{text}");
}

#[test]
fn in_a_game_the_opponents_take_their_part_in_the_path() {
    let desk = Desk::with_model(
        "smg player ann [go], [wait] endplayer player bob [push], [spare] endplayer
         module m x : [0..3]; [go] x=0 -> (x'=1); [wait] x=0 | x>1 -> true;
           [push] x=1 -> 0.6:(x'=2) + 0.4:(x'=3); [spare] x=1 -> (x'=2); endmodule",
    );
    let text = explanation(&desk, "<<ann>> P>=0.9 [ F x=2 ]");
    assert!(
        probability_of_path(&text) == Some(0.4) && text.contains("[go] m:2\n") && text.contains("[push]"),
        "{text}"
    );
}

/// The oracle maximises products along paths by relaxation.
#[test]
fn the_path_is_the_likeliest_on_random_chains() {
    const STATES: usize = 7;
    let mut compared = 0;
    for (seed, mut rng) in seeds(24) {
        // The last state is the goal, and the one before it a trap.
        let rows =
            (0..STATES - 2).map(|_| rng.choose_multiple(0..STATES, 3).into_iter().zip([0.7, 0.25, 0.05]).collect_vec());
        let rows = rows.collect_vec();
        let mut best = [0.0f64; STATES];
        best[STATES - 1] = 1.0;
        for (_, (state, row)) in (0..STATES).cartesian_product(rows.iter().enumerate()) {
            best[state] = row.iter().map(|&(next, chance)| chance * best[next]).fold(0.0, f64::max);
        }
        let branches =
            |row: &[(usize, f64)]| row.iter().map(|(next, chance)| format!("{chance}:(x'={next})")).join(" + ");
        let commands =
            rows.iter().enumerate().map(|(state, row)| format!("[] x={state} -> {};", branches(row))).join("\n");
        let kind = if seed % 2 == 0 { "dtmc" } else { "ctmc" };
        let desk = Desk::with_model(format!("{kind} module m x : [0..6]; {commands} [] x>4 -> true; endmodule"));
        if best[0] > 0.0 {
            let text = explanation(&desk, "P<=1e-9 [ F x=6 ]");
            assert!(
                probability_of_path(&text).is_some_and(|shown| (shown / best[0] - 1.0).abs() < 0.006),
                "{seed}: {text}"
            );
            compared += 1;
        }
    }
    assert!(compared > 12);
}
