//! Reads any text as a model, as a property file and as an automaton, and renders what is wrong with it.

#![no_main]

use std::time::Duration;

use mdpcheck::{Check, Input, Question};

const MODEL: &str = r#"const int N = 3; module m x : [0..N]; b : bool; [go] true -> true; endmodule label "goal" = b;"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = Input::text("fuzzed", &String::from_utf8_lossy(bytes));
    let asking = |question: Question| Check::new(Input::text("model", MODEL)).ask(question);
    for check in [Check::new(input.clone()), asking(Question::properties(input.clone())), asking(Question::automaton(input))] {
        for diagnostic in check.timeout(Duration::from_secs(10)).validate() {
            let shown = diagnostic.to_string();
            assert!(!["internal", "timeout", "out-of-memory"].contains(&diagnostic.code()), "{shown}");
        }
    }
});
