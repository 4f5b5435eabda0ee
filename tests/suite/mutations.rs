//! Damaged inputs get a diagnostic or an answer, never an internal error.

use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use mdpcheck::{Check, Input, Question, Status};

use crate::support::{check, read, seeds};

const SPLINTERS: &str = "( ) [ ] { } ; : ? ' \" , .. -> => <=> & | ! = < - + * / ^ % // /* \\ \n \r \0 ’ ≤ é \u{feff} \
    0 -1 1e999 0.5 99999999999999999999 9223372036854775807 module endmodule init endinit const formula label \
    system endsystem rewards global bool int double true min mod pow floor P Pmax F G U X filter State: Inf Fin @a";

const AUTOMATON: &str = r#"HOA: v1 name: "response" States: 2 Start: 0 AP: 2 "goal" "p1=0" Alias: @a 0 & !1
acc-name: Rabin 1 Acceptance: 2 Fin(0) & Inf(1) properties: trans-labels /* a comment */
--BODY-- State: 0 "idle" {1} [@a] 1 [!@a] 0 State: 1 [1] 0 {1} [!1] 1 {0} --END--"#;

fn mutated(text: &str, rng: &mut Rng) -> String {
    let code = text.lines().filter(|line| !line.starts_with("//")).join("\n");
    let mut pieces = code.split_inclusive(|own: char| !own.is_alphanumeric()).collect_vec();
    let splinters = SPLINTERS.split(' ').collect_vec();
    for _ in 0..rng.usize(1..4) {
        let (here, there) = (rng.usize(..pieces.len()), rng.usize(..pieces.len()));
        match rng.u8(..6) {
            0 => pieces[here] = "",
            1 => pieces[here] = pieces[there],
            2 => pieces.swap(here, there),
            3 => pieces.truncate(here.max(there) + 1),
            4 => pieces[here] = splinters[rng.usize(..splinters.len())],
            _ => pieces.insert(here, splinters[rng.usize(..splinters.len())]),
        }
    }
    pieces.concat()
}

fn assert_survives(check: Check, seed: u64, text: &str) {
    let report = check.timeout(Duration::from_secs(60)).run();
    assert!(report.status() <= Status::Error, "seed {seed}\n{text}\n{}", report.to_json());
    assert!(report.diagnostics().iter().all(|own| own.to_string().contains(own.code())), "seed {seed}");
}

#[test]
fn damaged_models() {
    let models =
        ["arbiter", "bridge", "philosophers", "robot", "token_ring"].map(|name| read(&format!("models/{name}.prism")));
    for (seed, mut rng) in seeds(2000) {
        let text = mutated(&models[rng.usize(..models.len())], &mut rng);
        assert_survives(check(&text), seed, &text);
    }
}

#[test]
fn damaged_properties_and_automata() {
    let (model, properties) = (read("models/philosophers.prism"), read("models/philosophers.props"));
    for (seed, mut rng) in seeds(500) {
        let text = mutated(&properties, &mut rng);
        assert_survives(check(&model).ask(Question::properties(Input::text("p.props", &text))), seed, &text);
        let text = mutated(AUTOMATON, &mut rng);
        assert_survives(check(&model).ask(Question::automaton(Input::text("a.hoa", &text))), seed, &text);
    }
}
