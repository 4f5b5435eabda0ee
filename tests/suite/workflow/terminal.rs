//! `--step` and the progress line, in a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Child;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use super::CROSSING;
use crate::support::{Desk, command, words};

/// The binary, with a terminal as all of its streams.
struct Terminal {
    keyboard_and_screen: File,
    child: Child,
}

impl Terminal {
    fn start(desk: &Desk, line: &str) -> Self {
        let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).expect("a terminal");
        grantpt(&ours).and_then(|()| unlockpt(&ours)).expect("access");
        let name = ptsname(&ours, Vec::new()).expect("a name").into_string().expect("UTF-8");
        let theirs = || File::options().read(true).write(true).open(&name).expect("its other end");
        let mut run = command(desk.path());
        run.arg("model.prism").args(words(line)).env("TERM", "xterm").stdin(theirs()).stdout(theirs()).stderr(theirs());
        Self { keyboard_and_screen: ours.into(), child: run.spawn().expect("it runs") }
    }

    /// What is shown until it ends in one of these. It is a failure if the program ends first.
    fn until(&mut self, endings: &[&str]) -> String {
        let mut shown = Vec::new();
        while !endings.iter().any(|ending| shown.ends_with(ending.as_bytes())) {
            let mut byte = [0];
            let read = self.keyboard_and_screen.read_exact(&mut byte);
            assert!(read.is_ok(), "no {endings:?} in {}", String::from_utf8_lossy(&shown));
            shown.extend(byte);
        }
        String::from_utf8_lossy(&shown).replace("\r\n", "\n")
    }

    /// Types the keys, and expects some texts before the next prompt.
    #[track_caller]
    fn expect(&mut self, keys: &str, texts: &[&str]) {
        self.keyboard_and_screen.write_all(keys.as_bytes()).expect("room for a line");
        let shown = self.until(&["choice> ", "outcome> "]);
        texts.iter().for_each(|text| assert!(shown.contains(text), "after {keys:?}, no {text:?} in:\n{shown}"));
    }

    fn end(mut self, keys: &str) -> Option<i32> {
        self.keyboard_and_screen.write_all(keys.as_bytes()).expect("room for a line");
        self.child.wait().expect("it ends").code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn the_user_picks_choices_and_outcomes_and_goes_back() {
    let desk = Desk::with_model(CROSSING);
    let mut terminal = Terminal::start(&desk, "--step");
    terminal.expect("", &["start  at=0\n", "1) [bridge] courier:4  2 outcomes", "2) [path] courier:5    at=1"]);
    terminal.expect("3\n", &["There is no choice 3."]);
    terminal.expect("jump\n", &["`jump` is not understood"]);
    terminal.expect("1\n", &["1) 0.7       at=2", "2) 0.3       at=3", "outcome> "]);
    terminal.expect("2\n", &["now  at=3  \"wet\" R{\"steps\"}=1\n"]);
    terminal.expect("back\n", &["start  at=0\n"]);
    terminal.expect("1\n", &["outcome> "]);
    terminal.expect("b\n", &["start  at=0\n", "choice> "]);
    terminal.expect("2\n", &["now  at=1"]);
    terminal.expect("run 3\n", &["    4  "]);
    terminal.expect("back 3\n", &["now  at=1  R{\"steps\"}=1\n"]);
    terminal.expect("path\n", &["start  at=0\n    1  you        [path] courier:5  at=1  R{\"steps\"}=1\n  end"]);
    terminal.expect("restart\n", &["start  at=0\n"]);
    assert_eq!(terminal.end("quit\n"), Some(0));
}

#[test]
fn the_user_sees_what_blocks_a_command_in_a_model_without_end() {
    let desk = Desk::with_model(
        "mdp module a n : int init 0; open : bool init true;
           [grow] true -> (n'=n+1);
           [take] open & n>1 -> (n'=n-2);
         endmodule
         module b full : bool; [take] !full -> (full'=true); endmodule",
    );
    let mut terminal = Terminal::start(&desk, "--step");
    terminal.expect("", &["1) [grow] a:2"]);
    let reasons = [
        "[take] a:3  the guard `open & n>1` fails at `n>1`, when n=0",
        "[take] b:5  its guard holds, but it waits for `a`",
    ];
    terminal.expect("why\n", &reasons);
    terminal.expect("why grow\n", &["No such command is blocked."]);
    assert_eq!(terminal.end("\x04"), Some(0));
}

#[test]
fn the_user_sees_the_strategy_and_can_step_back_from_a_fault() {
    let desk = Desk::with_model(CROSSING);
    let mut terminal = Terminal::start(&desk, "--step --reach across");
    terminal.expect("", &["some scheduler reaches", "at=1  ← the strategy"]);
    terminal.expect("\n", &["1  strategy   [path]"]);
    let desk = Desk::with_model("module m x : [0..1]; [] true -> (x'=x+1); endmodule");
    let mut terminal = Terminal::start(&desk, "--step");
    terminal.expect("", &[]);
    terminal.expect("run 5\n", &["error[out-of-range]", "cannot go on"]);
    terminal.expect("back\n", &["start  x=0", "Choices:"]);
    assert_eq!(terminal.end("q\n"), Some(2));
}

#[test]
fn a_long_run_shows_its_phase_and_how_far_it_has_come() {
    let desk = Desk::with_model("module m n : int init 0; [] true -> (n'=n+1); endmodule");
    let mut terminal = Terminal::start(&desk, "--timeout 120");
    let mut states_found = || {
        terminal.until(&["exploring the reachable states… "]);
        terminal.until(&[" MiB"]).split_once(" states, ").and_then(|(count, _)| count.parse::<u64>().ok())
    };
    let first = std::iter::repeat_with(&mut states_found).flatten().next();
    assert!(std::iter::repeat_with(states_found).any(|later| later > first));

    let desk = Desk::with_model(
        "dtmc module m x : [0..3]; [] x<2 -> 1e-9:(x'=2) + 1e-9:(x'=3) + 1-2e-9:(x'=1-x); [] x>1 -> true; endmodule",
    );
    let mut terminal = Terminal::start(&desk, "--prop 'P=? [ F<=900000000 x=2 ]' --precision 1e-3 --timeout 120");
    terminal.until(&[" of 900000000, "]);
}
