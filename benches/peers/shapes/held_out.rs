//! Generated models that show what to expect of an unknown one. A model that guides a change moves to `watched`.

use super::each;
use crate::case::{Case, generated};

pub const CASES: &[Case] = &[
    generated("heartbeat", heartbeat, "up0 & up1 & !suspected0 & !suspected1", true),
    generated("go-back-n", go_back_n, "base=0 & expected=0", true),
    generated("ring-election", ring_election, "leader6", true),
    generated("warehouse", warehouse, "bx=0 & by=0 & !carrying & charge>0", true),
    generated("fishery", fishery, "sprat>40 & cod>20", false),
    generated("abstraction", abstraction, "row>=56 & column>=56 & wear<30", true),
];

/// A monitor suspects a node whose beats it has missed. Nodes crash and recover, and beats get lost.
fn heartbeat() -> String {
    let node = |i: usize| {
        let period = 24 + 7 * i;
        let timeout = 2 * period + 5;
        format!(
            "module node{i}
  up{i} : bool init true; clock{i} : [0..{period}];
  [tick] clock{i}<{period} -> (clock{i}'=clock{i}+1);
  [beat{i}] up{i} & clock{i}>={period}-2 -> (clock{i}'=0);
  [] up{i} & clock{i}=3 -> 0.01:(up{i}'=false) + 0.99:(clock{i}'=4);
  [] !up{i} & clock{i}={period} -> 0.5:(up{i}'=true)&(clock{i}'=0) + 0.5:(clock{i}'=0);
endmodule
module watch{i}
  silence{i} : [0..{timeout}]; suspected{i} : bool;
  [tick] true -> (silence{i}'=min(silence{i}+1, {timeout})) & (suspected{i}'=silence{i}={timeout});
  [beat{i}] true -> 0.9:(silence{i}'=0) + 0.1:true;
endmodule\n"
        )
    };
    format!("mdp\n{}", each(0..2, "", node))
}

/// A sliding window over two lossy pipes, whose cells hold a sequence number or 8 for nothing.
fn go_back_n() -> String {
    let pipe = |name: &str, cells: usize, put: &str, value: &str, take: &str| {
        let declared = each(0..cells, " ", |i| format!("{name}{i} : [0..8] init 8;"));
        let pass = |i: usize| {
            let [from, to] = [i - 1, i].map(|cell| format!("{name}{cell}"));
            format!("  [] {from}<8 & {to}=8 -> 0.9:({to}'={from})&({from}'=8) + 0.1:({from}'=8);\n")
        };
        format!(
            "module {name}_pipe\n  {declared}\n  [{put}] {name}0=8 -> ({name}0'={value});\n{}  \
             [{take}] {name}{1}<8 -> ({name}{1}'=8);\nendmodule\n",
            each(1..cells, "", pass),
            cells - 1
        )
    };
    format!(
        "mdp
module sender
  base : [0..7]; next : [0..7];
  [send] mod(next-base+8, 8)<4 -> (next'=mod(next+1, 8));
  [] next!=base -> (next'=base);
  [confirm] true -> (base'=ack2) & (next'=mod(ack2-base+8, 8)>mod(next-base+8, 8) ? ack2 : next);
endmodule
module receiver
  expected : [0..7];
  [receive] true -> (expected'=data5=expected ? mod(expected+1, 8) : expected);
  [reply] true -> true;
endmodule\n{}{}",
        pipe("data", 6, "send", "next", "receive"),
        pipe("ack", 3, "reply", "expected", "confirm")
    )
}

/// Chang and Roberts' election on a ring that loses messages, so that candidates send again.
fn ring_election() -> String {
    const NAMES: [usize; 13] = [3, 11, 7, 1, 9, 5, 13, 2, 12, 6, 8, 4, 10];
    let node = |i: usize| {
        let (name, next) = (NAMES[i], (i + 1) % NAMES.len());
        format!(
            "module node{i}
  beaten{i} : bool; leader{i} : bool;
  [] !beaten{i} & !leader{i} & box{next}=0 -> 0.9:(box{next}'={name}) + 0.1:true;
  [] box{i}>{name} & box{next}=0 -> 0.9:(box{next}'=box{i})&(box{i}'=0)&(beaten{i}'=true) + 0.1:(box{i}'=0);
  [] box{i}>0 & box{i}<{name} -> (box{i}'=0);
  [] box{i}={name} -> (leader{i}'=true) & (box{i}'=0);
endmodule\n"
        )
    };
    let boxes = each(0..NAMES.len(), "", |i| format!("global box{i} : [0..{}];\n", NAMES.len()));
    format!("mdp\n{boxes}{}", each(0..NAMES.len(), "", node))
}

/// A robot with a battery carries a crate between shelves, and may drop it.
fn warehouse() -> String {
    let moves = [(1, 0), (-1, 0), (0, 1), (0, -1)].map(|(dx, dy)| {
        let [x, y] = [format!("x+{dx}"), format!("y+{dy}")];
        let free = format!("charge>0 & {x}>=0 & {x}<16 & {y}>=0 & {y}<16 & !(mod({x}, 3)=1 & mod({y}, 5)!=0)");
        let step = format!("(x'={x})&(y'={y})&(charge'=charge-1)");
        format!(
            "  [] !carrying & {free} -> {step};
  [] carrying & {free} -> 0.95:{step}&(bx'={x})&(by'={y}) + 0.05:{step}&(carrying'=false);\n"
        )
    });
    format!(
        "mdp
module robot
  x : [0..15]; y : [0..15]; charge : [0..80] init 80; carrying : bool; bx : [0..15] init 15; by : [0..15] init 15;
{}  [] x=bx & y=by -> (carrying'=!carrying);
  [] x=0 & y=0 -> (charge'=min(charge+10, 80));
endmodule\n",
        moves.concat()
    )
}

/// Three species, each the food of the next, under a quota that is set anew after each season.
fn fishery() -> String {
    "mdp
module sea
  plankton : [0..120] init 60; sprat : [0..100] init 50; cod : [0..60] init 20; quota : [0..3]; season : [0..2];
  [] season=0 -> 0.5:(plankton'=max(1, min(120, plankton+8-floor(sprat/10))))&(season'=1)
               + 0.5:(plankton'=max(1, min(120, plankton+3-floor(sprat/10))))&(season'=1);
  [] season=1 -> plankton/121:(sprat'=min(100, sprat+(sprat>0 ? 3 : 0)))&(season'=2)
               + 1-plankton/121:(sprat'=max(0, sprat-floor(cod/15)-1))&(season'=2);
  [] season=2 -> sprat/101:(cod'=min(60, max(0, cod+(cod>0 ? 2 : 0)-quota)))&(season'=0)
               + 1-sprat/101:(cod'=max(0, cod-1-quota))&(season'=0);
  [] season=0 & quota<3 -> (quota'=quota+1) & (season'=1);
  [] season=0 & quota>0 -> (quota'=quota-1) & (season'=1);
endmodule\n"
        .to_owned()
}

/// A flow on a torus, cut into cells with a command each, as an abstraction tool writes it.
fn abstraction() -> String {
    const SIDE: usize = 64;
    let command = |i: usize| {
        let (row, column, thrust) = (i / (3 * SIDE), i / 3 % SIDE, i % 3);
        let drift = |along: usize, across: usize| {
            (along + thrust + (3.0 + 2.5 * (across as f64 / 7.0 + along as f64 / 11.0).sin()) as usize) % SIDE
        };
        let [to_row, to_column] = [drift(row, column), drift(column, (row + 5 * thrust) % SIDE)];
        let [next_row, next_column] = [to_row, to_column].map(|own| (own + 1) % SIDE);
        format!(
            "  [thrust{thrust}] row={row} & column={column} -> 0.72:(row'={to_row})&(column'={to_column}) + \
             0.17:(row'={next_row})&(column'={to_column}) + 0.11:(row'={to_row})&(column'={next_column});\n"
        )
    };
    format!(
        "mdp
module flow
  row : [0..63]; column : [0..63];
{}endmodule
module engine
  wear : [0..40]; heat : [0..7];
  [thrust0] true -> (heat'=max(heat-1, 0)) & (wear'=heat=0 ? max(wear-1, 0) : wear);
  [thrust1] wear<40 -> 0.9:true + 0.1:(wear'=wear+1);
  [thrust2] wear<39 & heat<7 -> (heat'=heat+1) & (wear'=wear+2);
endmodule\n",
        each(0..3 * SIDE * SIDE, "", command)
    )
}
