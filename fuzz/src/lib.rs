//! What the fuzz targets share.

use std::time::Duration;

use mdpcheck::{Check, Input, Question};

const MODEL: &str = r#"const int N = 3; formula top = x=N;
    module m x : [0..N]; b : bool; [go] true -> true; endmodule
    label "goal" = b; label "a" = top; label "up" = x=1;"#;

pub fn input(bytes: &[u8]) -> Input {
    Input::text("fuzzed", &String::from_utf8_lossy(bytes))
}

pub fn asking(question: Question) -> Check {
    Check::new(Input::text("model", MODEL)).ask(question)
}

/// Reads the inputs of a check, and renders what is wrong with them.
pub fn survive(check: Check) {
    // Finding the default memory limit would take longer than the reading.
    let check = check.max_memory(2 << 30).timeout(Duration::from_secs(60));
    for diagnostic in check.validate() {
        let shown = diagnostic.to_string();
        assert!(!["internal", "timeout", "out-of-memory"].contains(&diagnostic.code()), "{shown}");
    }
}
