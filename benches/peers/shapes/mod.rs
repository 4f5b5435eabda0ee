//! Generated models of shapes that the public set lacks: timers, queues with payloads, rings, grids,
//! populations and tables.

pub mod fresh;
pub mod held_out;
pub mod watched;

use crate::case::{Case, Question, Source};

/// With about one and ten million states.
pub const ACYCLIC: &[Case] =
    &[fair_bets_case("fair-bets-1", "ROUNDS=1000"), fair_bets_case("fair-bets-10", "ROUNDS=10000")];

const fn fair_bets_case(name: &'static str, constants: &'static str) -> Case {
    let question = Question::Number { query: "Rmax=? [ F paid ]", value: 500.0 };
    Case { name, source: Source::Generated(fair_bets), constants, question }
}

/// Every bet is fair, so no way of playing changes the expected purse.
fn fair_bets() -> String {
    "mdp
const int ROUNDS;
module gambler
  played : [0..ROUNDS]; purse : [0..1000] init 500; paid : bool;
  [small] played<ROUNDS & purse>0 & purse<1000 ->
    0.5:(played'=played+1)&(purse'=purse+1) + 0.5:(played'=played+1)&(purse'=purse-1);
  [large] played<ROUNDS & purse>=10 & purse<=910 ->
    0.1:(played'=played+1)&(purse'=purse+90) + 0.9:(played'=played+1)&(purse'=purse-10);
  [cash] !paid & (played=ROUNDS | purse=0 | purse=1000) -> (paid'=true);
endmodule
rewards [cash] true : purse; endrewards
"
    .to_owned()
}

fn each(range: std::ops::Range<usize>, separator: &str, item: impl Fn(usize) -> String) -> String {
    range.map(item).collect::<Vec<_>>().join(separator)
}
