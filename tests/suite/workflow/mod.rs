//! The daily work at the command line: habits from PRISM, numbers, experiments and the simulator.

mod experiments;
mod explanations;
mod habits;
mod numbers;
mod simulator;
#[cfg(target_os = "linux")]
mod terminal;

use crate::support::{Desk, Run, words};

/// The gambler's ruin. From `x=1`, a fair game reaches the top with probability `1/N`, and takes `N-1` steps to end.
const RUIN: &str = r#"dtmc
const int N;
const double p;
module gambler
  x : [0..N] init 1;
  [bet] x>0 & x<N -> p:(x'=x+1) + 1-p:(x'=x-1);
  [end] x=0 | x=N -> true;
endmodule
label "top" = x=N;
rewards "bets" [bet] true : 1; endrewards
"#;

/// The bridge is quick and may break. The path is sure and takes ten steps on average.
const CROSSING: &str = r#"mdp
module courier
  at : [0..3];
  [bridge] at=0 -> 0.7:(at'=2) + 0.3:(at'=3);
  [path]   at=0 -> (at'=1);
  [walk]   at=1 -> 0.1:(at'=2) + 0.9:true;
  [rest]   at>1 -> true;
endmodule
label "across" = at=2;
label "wet" = at=3;
rewards "steps" at<2 : 1; endrewards
"#;

fn call(desk: &Desk, line: &str) -> Run {
    desk.run(&words(line))
}

fn ruin() -> Desk {
    let desk = Desk::with_model(RUIN);
    desk.write("model.props", "\"win\": P=? [ F \"top\" ];\n\"bets\": R=? [ F x=0 | x=N ];\nP>=0.3 [ F \"top\" ];\n");
    desk
}
