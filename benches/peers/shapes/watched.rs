//! The generated models that guided the tuning.

use std::fmt::Write;

use super::each;
use crate::case::{Case, generated};

pub const CASES: &[Case] = &[
    generated("periodic-tasks", periodic_tasks, "!missed", false),
    generated("fifo", fifo, "sum=0 & length=3", true),
    generated("token-ring", token_ring, "x0=0 & x4=0", true),
    generated("patrol", patrol, "x=11 & y=11 & !hit", true),
    generated("epidemic", epidemic, "i=0", true),
    generated("table", table, "s<50 & fuel>0", false),
    generated("timed-lock", timed_lock, "p1=3", true),
    generated("relay", relay, "last=3 & size=0", true),
    generated("gossip-ring", gossip_ring, "v0=5 & v3=5", true),
    generated("convoy", convoy, "x1=0 & y2=39 & load=0", true),
    generated("toggle", toggle, "a>60 & b<5", true),
    generated("scrambler", scrambler, "x<100 & y=0", true),
    generated("racetrack", racetrack, "x>55 & y>55", true),
];

/// Three tasks with digital clocks share a processor.
fn periodic_tasks() -> String {
    let task = |i: usize| {
        let period = [17, 23, 29][i];
        format!(
            "module task{i}
  c{i} : [0..{period}]; work{i} : [0..6];
  [tick] c{i}<{period} -> (c{i}'=c{i}+1) & (work{i}'=cpu={i} ? max(0, work{i}-1) : work{i});
  [] c{i}={period} -> 0.6:(c{i}'=0)&(work{i}'=3) + 0.3:(c{i}'=0)&(work{i}'=6) + 0.1:(c{i}'=2)&(work{i}'=2);
endmodule\n"
        )
    };
    let late = each(0..3, " | ", |i| format!("c{i}>15 & work{i}>0"));
    let choices = each(0..3, "\n", |i| format!("  [tick] true -> (cpu'={i}) & (missed'=missed | {late});"));
    format!("mdp\nmodule scheduler\n  cpu : [0..2]; missed : bool;\n{choices}\nendmodule\n{}", each(0..3, "", task))
}

/// A queue that shifts its payloads along, with their running sum.
fn fifo() -> String {
    const SLOTS: usize = 9;
    let slots = each(0..SLOTS, " ", |i| format!("q{i} : [0..7];"));
    let put = |i: usize| {
        let payload = |value: usize| format!("1/8:(q{i}'={value})&(sum'=sum+{value})&(length'=length+1)");
        format!("  [put] length={i} -> {};", each(0..8, " + ", payload))
    };
    let shift = each(1..SLOTS, " & ", |i| format!("(q{}'=q{i})", i - 1));
    format!(
        "mdp\nmodule queue\n  length : [0..{SLOTS}]; {slots} sum : [0..{}];\n{}
  [get] length>0 -> {shift} & (q{}'=0) & (sum'=sum-q0) & (length'=length-1);\nendmodule\n",
        7 * SLOTS,
        each(0..SLOTS, "\n", put),
        SLOTS - 1
    )
}

/// Dijkstra's self-stabilising ring with unreliable steps, from every configuration.
fn token_ring() -> String {
    let node = |i: usize| {
        format!("module node{i} x{i} : [0..9]; [] x{i}!=x{0} -> 0.9:(x{i}'=x{0}) + 0.1:true; endmodule\n", i - 1)
    };
    let first = "module node0 x0 : [0..9]; [] x0=x8 -> 0.9:(x0'=mod(x0+1, 10)) + 0.1:true; endmodule\n";
    format!("mdp\n{first}{}init true endinit\n", each(1..9, "", node))
}

/// A robot among walls and two drifting obstacles.
fn patrol() -> String {
    let moves = [("e", 1, 0), ("w", -1, 0), ("n", 0, 1), ("s", 0, -1)].map(|(name, dx, dy)| {
        format!(
            "  [{name}] turn=0 & !hit & x+{dx}>=0 & x+{dx}<12 & y+{dy}>=0 & y+{dy}<12 \
             & !(mod(x+{dx}, 5)=2 & mod(y+{dy}, 4)!=0) -> 0.8:(x'=x+{dx})&(y'=y+{dy})&(turn'=1) + 0.2:(turn'=1);\n"
        )
    });
    format!(
        "mdp
formula hit = x=ax & y=ay | x=bx & y=by;
module robot
  turn : [0..1]; x : [0..11]; y : [0..11];
{}  [drift] turn=1 -> (turn'=0);
endmodule
module first
  ax : [0..11] init 8; ay : [0..11] init 3;
  [drift] true -> 0.25:(ax'=min(ax+1, 9)) + 0.25:(ax'=max(ax-1, 2)) + 0.25:(ay'=min(ay+1, 9)) + 0.25:(ay'=max(ay-1, 2));
endmodule
module second = first [ax=bx, ay=by] endmodule\n",
        moves.concat()
    )
}

fn epidemic() -> String {
    "ctmc
const int N = 250;
module town
  s : [0..N] init N-1; e : [0..N]; i : [0..N] init 1; r : [0..N];
  [] s>0 & i>0 & e<N -> 0.9*s*i/(s+e+i+r) : (s'=s-1) & (e'=e+1);
  [] e>0 & i<N -> e/5.2 : (e'=e-1) & (i'=i+1);
  [] i>0 & r<N -> i/(7+i/40) : (i'=i-1) & (r'=r+1);
  [] r>0 & s<N -> r/180 : (r'=r-1) & (s'=s+1);
endmodule\n"
        .to_owned()
}

/// A random table of 24,000 commands, as a learning tool writes them, beside a fuel gauge.
fn table() -> String {
    const STATES: u64 = 12_000;
    let mut seed = 1u64;
    let mut random = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) % STATES
    };
    let mut text = format!("mdp\nmodule table\n  s : [0..{}];\n", STATES - 1);
    for (state, action) in (0..STATES).flat_map(|state| [(state, "slow"), (state, "fast")]) {
        let [first, second, third, share] = [(); 4].map(|()| random());
        let [likely, rare] = [6000 + share % 2000, 2000 - share % 2000];
        let _ = writeln!(
            text,
            "  [{action}] s={state} -> 0.{likely:04}:(s'={first}) + 0.{rare:04}:(s'={second}) + 0.2:(s'={third});"
        );
    }
    text + "endmodule
module tank
  fuel : [0..40] init 40;
  [slow] fuel>0 -> (fuel'=mod(s, 3)=0 ? 40 : fuel-1);
  [fast] fuel>1 -> (fuel'=fuel-2);
endmodule\n"
}

/// Fischer's lock with digital clocks and random delays.
fn timed_lock() -> String {
    let process = |i: usize| {
        format!(
            "module process{i}
  p{i} : [0..3]; c{i} : [0..21];
  [] p{i}=0 & owner=0 -> 0.7:(p{i}'=1)&(c{i}'=0) + 0.3:true;
  [] p{i}=1 & c{i}>=2 -> (p{i}'=2) & (c{i}'=0) & (owner'={i});
  [] p{i}=2 & c{i}>20 & owner={i} -> (p{i}'=3) & (c{i}'=0);
  [] p{i}=2 & c{i}>20 & owner!={i} -> (p{i}'=0) & (c{i}'=0);
  [] p{i}=3 & c{i}>=4 -> (p{i}'=0) & (c{i}'=0) & (owner'=0);
  [tick] p{i}=0 -> true;
  [tick] p{i}=2 | p{i}>0 & c{i}<18 -> (c{i}'=min(c{i}+1, 21));
endmodule\n"
        )
    };
    format!("mdp\nglobal owner : [0..5];\n{}", each(1..6, "", process))
}

/// A circular buffer of payloads between a sender and a lossy link with a checksum.
fn relay() -> String {
    const SLOTS: usize = 7;
    let store =
        |i: usize| format!("  [send] size<{SLOTS} & mod(head+size, {SLOTS})={i} -> (b{i}'=word) & (size'=size+1);\n");
    let front = each(0..SLOTS - 1, "", |i| format!("head={i} ? b{i} : "));
    format!(
        "mdp
formula front = {front}b{};
module sender
  word : [0..3];
  [send] true -> 0.25:(word'=0) + 0.25:(word'=1) + 0.25:(word'=2) + 0.25:(word'=3);
endmodule
module buffer
  head : [0..{0}]; size : [0..{SLOTS}]; {}
{}  [pass] size>0 -> (head'=mod(head+1, {SLOTS})) & (size'=size-1);
endmodule
module link
  last : [0..3]; check : [0..6];
  [pass] true -> 0.95:(last'=front)&(check'=mod(2*check+front, 7)) + 0.05:true;
endmodule\n",
        SLOTS - 1,
        each(0..SLOTS, " ", |i| format!("b{i} : [0..3];")),
        each(0..SLOTS, "", store)
    )
}

/// Nodes take the larger of their neighbours' values, and forget theirs as they age.
fn gossip_ring() -> String {
    const NODES: usize = 7;
    let node = |i: usize| {
        let [left, right] = [(i + NODES - 1) % NODES, (i + 1) % NODES];
        format!(
            "module node{i}
  v{i} : [0..5]; age{i} : [0..2];
  [] age{i}<2 -> 0.5:(v{i}'=max(v{left}, v{right}))&(age{i}'=age{i}+1) + 0.5:(age{i}'=age{i}+1);
  [] age{i}=2 -> 0.5:(v{i}'=mod(v{i}+1, 6))&(age{i}'=0) + 0.5:(v{i}'=0)&(age{i}'=0);
endmodule\n"
        )
    };
    format!("mdp\n{}", each(0..NODES, "", node))
}

/// Two vehicles on a field that must stay within radio range, and hand over a load.
fn convoy() -> String {
    let vehicle = |own: usize| {
        let other = 3 - own;
        let moves = [(1, 0), (-1, 0), (0, 1), (0, -1)].map(|(dx, dy)| {
            let [x, y] = [format!("x{own}+{dx}"), format!("y{own}+{dy}")];
            format!(
                "  [] {x}>=0 & {x}<40 & {y}>=0 & {y}<40 & pow({x}-x{other}, 2) + pow({y}-y{other}, 2) <= 150 \
                 -> 0.9:(x{own}'={x})&(y{own}'={y}) + 0.1:true;\n"
            )
        });
        format!("module vehicle{own}\n  x{own} : [0..39]; y{own} : [0..39];\n{}endmodule\n", moves.concat())
    };
    format!(
        "mdp\n{}module cargo
  load : [0..2];
  [] load=0 & x1=39 -> (load'=1);
  [] load=1 & x1=x2 & y1=y2 -> 0.8:(load'=2) + 0.2:(load'=0);
  [] load=2 & x2=0 -> (load'=0);
endmodule\n",
        each(1..3, "", vehicle)
    )
}

/// Two genes that repress each other, with Hill functions for rates.
fn toggle() -> String {
    "ctmc
module left
  rna : [0..12]; a : [0..120];
  [] rna<12 -> 0.02 + 1.8/(1+pow(b/22.5, 2.4)) : (rna'=rna+1);
  [] rna>0 -> 0.35*rna : (rna'=rna-1);
  [] rna>0 & a<120 -> 2.1*rna*(1-a/121) : (a'=a+1);
  [] a>0 -> 0.04*a + 0.3*a/(15+a+b) : (a'=a-1);
endmodule
module right = left [rna=rnb, a=b, b=a] endmodule\n"
        .to_owned()
}

/// Modular arithmetic, which leaves no structure.
fn scrambler() -> String {
    "mdp
module scrambler
  x : [0..30010] init 1; y : [0..46];
  [] true -> 0.5:(x'=mod(x*x+y, 30011)) + 0.5:(y'=mod(3*y+x, 47));
  [] mod(x, 5)>0 -> 0.9:(x'=mod(171*x+y*y, 30011))&(y'=mod(y+1, 47)) + 0.1:(x'=floor(x/2));
endmodule\n"
        .to_owned()
}

/// A car with little fuel, whose accelerations may fail. The losing states spread by one move a round.
fn racetrack() -> String {
    let command = |i: usize| {
        let [ax, ay] = [i / 3, i % 3].map(|own| own as i64 - 1);
        let used = i64::from(ax != 0 || ay != 0);
        format!(
            "  [] !crashed & on_track & fuel>={used} & vx+{ax}>=-7 & vx+{ax}<=7 & vy+{ay}>=-7 & vy+{ay}<=7 -> \
             0.9:(x'=x+vx)&(y'=y+vy)&(vx'=vx+{ax})&(vy'=vy+{ay})&(fuel'=fuel-{used}) + 0.1:(x'=x+vx)&(y'=y+vy);\n"
        )
    };
    format!(
        "mdp
formula on_track = x+vx>=0 & x+vx<=60 & y+vy>=0 & y+vy<=60;
module car
  x : [0..60] init 2; y : [0..60] init 2; vx : [-7..7] init 0; vy : [-7..7] init 0;
  fuel : [0..20] init 20; crashed : bool;
{}  [] !on_track -> (crashed'=true);
endmodule\n",
        each(0..9, "", command)
    )
}

/// Populations that move in steps of 40, with a rate that is a sum of fractions.
pub fn coarse_levels() -> String {
    "ctmc
module cells
  a : [0..120]; b : [0..120]; c : [0..120]; d : [0..120]; dial : [0..799];
  [] a<=80 -> 1/(1.7+b*b) + 1/(1.7+c*c) + 1/(1.7+d*d) : (a'=a+40);
  [] b<=80 -> 1:(b'=b+40);
  [] c<=80 -> 1:(c'=c+40);
  [] d<=80 -> 1:(d'=d+40);
  [] a>=40 -> 1:(a'=a-40);
  [] true -> 1:(dial'=mod(dial+1,800));
endmodule\n"
        .to_owned()
}

/// A walker on a grid that lines with fractional slopes cut into 60 wedges.
pub fn fraction_guards() -> String {
    let line = |i: usize| format!("{}/2689*(y - {}/1013) + {}/1267*(x - 4021/47)", 2311 + i, 13 + 7919 * i, 401 + i);
    let wedge = |i: usize| {
        let guard = format!("{} >= 0 & {} <= 0", line(i), line(i + 1));
        format!(
            "  [] {guard} -> 0.5:(x'=min(x+1,400)) + 0.5:(y'=max(y-1,0));
  [] {guard} -> 0.5:(x'=max(x-1,0)) + 0.5:(y'=min(y+1,400));\n"
        )
    };
    format!(
        "mdp\nmodule walker\n  x : [0..400] init 200; y : [0..400] init 200;\n{}endmodule\n",
        each(0..60, "", wedge)
    )
}

/// Of three bidders, the one with the greatest share times waiting time is served. The share is a fraction.
pub fn stake_ties() -> String {
    "dtmc
const int CAP = 36;
const double share = 1/3;
formula top = max(share*w1*in1, share*w2*in2, share*w3*in3);
module clock
  serving : bool;
  [bid]   !serving -> (serving'=true);
  [serve] serving  -> (serving'=false);
endmodule
module bidder1
  w1 : [0..CAP];
  in1 : [0..1];
  [bid]   true -> 0.25:(in1'=1)&(w1'=min(w1+1,CAP)) + 0.75:(w1'=min(w1+1,CAP));
  [serve] in1=1 & share*w1=top -> (in1'=0)&(w1'=0);
  [serve] in1=0 | share*w1!=top -> (in1'=0);
endmodule
module bidder2 = bidder1 [w1=w2, w2=w1, in1=in2, in2=in1] endmodule
module bidder3 = bidder1 [w1=w3, w3=w1, in1=in3, in3=in1] endmodule
"
    .to_owned()
}
