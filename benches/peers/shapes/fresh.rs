//! Models in the styles of students and of generators, written before the last tuning and run only after it.
//! A model that guides a change moves to `watched`.

use super::each;
use crate::case::{Case, unlabelled};

pub const CASES: &[Case] = &[
    unlabelled("lifts", lifts, "floor1=0 & door1=1 & !call0"),
    unlabelled("junction", junction, "north=0 & south=0"),
    unlabelled("supply-chain", supply_chain, "backlog=0 & shop>5"),
    unlabelled("courier", courier, "parcel=2 & battery>0"),
    unlabelled("shut-the-box", shut_the_box, "shut"),
    unlabelled("tickets", tickets, "pc1=3"),
    unlabelled("network-admin", network_admin, "running_0 & running_7 & running_14"),
    unlabelled("petri-line", petri_line, "free_0=5 & done_5>0"),
    unlabelled("job-shop", job_shop, "stage_0=4 & stage_1=4 & stage_2=4"),
    unlabelled("fault-tree", fault_tree, "!top"),
    unlabelled("rover-plan", rover_plan, "sent_0 & sent_5 & sent_10"),
    unlabelled("two-machines", two_machines, "q0=0 & buffer=0"),
];

/// Two lifts answer calls on ten floors. A door may jam.
fn lifts() -> String {
    let calls = each(0..10, "", |i| {
        format!(
            "  [] !call{i} -> 0.2:(call{i}'=true) + 0.8:true;
  [open1] floor1={i} -> (call{i}'=false);\n  [open2] floor2={i} -> (call{i}'=false);\n"
        )
    });
    let wanted = each(0..10, " | ", |i| format!("(floor1={i} & call{i})"));
    format!(
        "mdp
module panel\n  {}\n{calls}endmodule
module lift1
  floor1 : [0..9]; door1 : [0..2]; load1 : [0..6];
  [] door1=0 & floor1<9 -> 0.95:(floor1'=floor1+1) + 0.05:true;
  [] door1=0 & floor1>0 -> 0.95:(floor1'=floor1-1) + 0.05:true;
  [open1] door1=0 & ({wanted}) -> (door1'=1);
  [] door1=1 -> 0.45:(door1'=0)&(load1'=min(load1+1,6)) + 0.45:(door1'=0)&(load1'=max(load1-2,0)) + 0.1:(door1'=2);
  [] door1=2 -> 0.5:(door1'=1) + 0.5:true;
endmodule
module lift2 = lift1 [floor1=floor2, door1=door2, load1=load2, open1=open2] endmodule\n",
        each(0..10, " ", |i| format!("call{i} : bool;"))
    )
}

/// Four queues of cars at a traffic light that must show each colour for a while.
fn junction() -> String {
    "mdp
const int MAX = 24;
module light
  green : [0..3]; timer : [0..12];
  [step] timer<12 -> (timer'=timer+1);
  [] timer>=4 & mod(green,2)=0 -> (green'=green+1) & (timer'=10);
  [] timer=12 & mod(green,2)=1 -> (green'=mod(green+1,4)) & (timer'=0);
endmodule
const int NS = 0; const int EW = 2;
module road_north
  north : [0..MAX];
  [step] green=NS -> 0.3:true + 0.5:(north'=max(north-1,0)) + 0.2:(north'=max(north-2,0));
  [step] green!=NS -> 0.7:true + 0.3:(north'=min(north+1,MAX));
endmodule
module road_south = road_north [north=south] endmodule
module road_east = road_north [north=east, NS=EW] endmodule
module road_west = road_north [north=west, NS=EW] endmodule
"
    .to_owned()
}

/// A factory, a depot and a shop, with a lorry between each two.
fn supply_chain() -> String {
    "mdp
module chain
  day : [0..3]; factory : [0..30] init 10; depot : [0..30] init 10; shop : [0..20] init 10;
  lorry : [0..8]; van : [0..4]; backlog : [0..10];
  [idle] day=0 -> (day'=1);
  [produce] day=0 & factory<=24 -> 0.8:(factory'=factory+6)&(day'=1) + 0.2:(factory'=factory+3)&(day'=1);
  [ship] day=1 & lorry=0 & factory>0 -> (lorry'=min(factory,8)) & (factory'=max(factory-8,0)) & (day'=2);
  [drive] day=1 -> 0.6:(depot'=min(depot+lorry,30))&(lorry'=0)&(day'=2) + 0.4:(day'=2);
  [load] day=2 & van=0 & depot>0 -> (van'=min(depot,4)) & (depot'=max(depot-4,0)) & (day'=3);
  [deliver] day=2 -> 0.9:(shop'=min(shop+van,20))&(van'=0)&(day'=3) + 0.1:(day'=3);
  [sell] day=3 & shop>=2 -> 0.3:(day'=0) + 0.4:(shop'=shop-1)&(backlog'=max(backlog-1,0))&(day'=0) + 0.3:(shop'=shop-2)&(day'=0);
  [miss] day=3 & shop<2 -> 0.5:(backlog'=min(backlog+1,10))&(day'=0) + 0.5:(day'=0);
endmodule
"
    .to_owned()
}

/// A drone fetches a parcel across a windy town with two towers and two chargers.
fn courier() -> String {
    "mdp
const int N = 59; const int FULL = 150;
formula tower = (x>=15 & x<=20 & y>=10 & y<=40) | (x>=35 & x<=42 & y>=25 & y<=55);
formula charger = (x=0 & y=0) | (x=28 & y=30);
formula flying = battery>0 & !tower;
module weather
  wind : [0..3];
  [fly] true -> 0.9:true + 0.05:(wind'=mod(wind+1,4)) + 0.05:(wind'=mod(wind+3,4));
endmodule
module drone
  x : [0..N]; y : [0..N]; battery : [0..FULL] init FULL; parcel : [0..2];
  [fly] flying & x<N -> 0.9:(x'=x+1)&(battery'=battery-1) + 0.1:(x'=wind=2 ? x : x+1)&(battery'=max(battery-2,0));
  [fly] flying & x>0 -> 0.9:(x'=x-1)&(battery'=battery-1) + 0.1:(x'=wind=0 ? x : x-1)&(battery'=max(battery-2,0));
  [fly] flying & y<N -> 0.9:(y'=y+1)&(battery'=battery-1) + 0.1:(y'=wind=3 ? y : y+1)&(battery'=max(battery-2,0));
  [fly] flying & y>0 -> 0.9:(y'=y-1)&(battery'=battery-1) + 0.1:(y'=wind=1 ? y : y-1)&(battery'=max(battery-2,0));
  [charge] charger -> (battery'=FULL);
  [pick] parcel=0 & x=50 & y=12 -> (parcel'=1);
  [drop] parcel=1 & x=5 & y=50 -> (parcel'=2);
  [order] parcel=2 & charger -> (parcel'=0);
endmodule
"
    .to_owned()
}

/// The dice game with eighteen tiles. A player who is stuck may start again, a few times.
fn shut_the_box() -> String {
    const TILES: usize = 19;
    let singles = each(1..TILES, "", |i| format!("  [] roll={i} & t{i} -> (t{i}'=false) & (roll'=0);\n"));
    let pairs = each(1..TILES, "", |i| {
        let flip =
            |j: usize| format!("  [] roll={i}+{j} & t{i} & t{j} -> (t{i}'=false) & (t{j}'=false) & (roll'=0);\n");
        each(i + 1..TILES - i, "", flip)
    });
    format!(
        "mdp
formula shut = {};
module box
  {}\n  roll : [0..18]; lives : [0..3] init 3;
  [] roll=0 & !shut -> {};\n{singles}{pairs}  [] roll>0 & lives>0 -> (lives'=lives-1) & (roll'=0) & {};
endmodule\n",
        each(1..TILES, " & ", |i| format!("!t{i}")),
        each(1..TILES, " ", |i| format!("t{i} : bool init true;")),
        each(1..TILES, " + ", |i| format!("1/18:(roll'={i})")),
        each(1..TILES, " & ", |i| format!("(t{i}'=true)")),
    )
}

/// Seven customers draw tickets from a machine that may jam, and are served in turn.
fn tickets() -> String {
    let copy = |i: usize| format!("module customer{i} = customer1 [pc1=pc{i}, ticket1=ticket{i}] endmodule\n");
    format!(
        "mdp
const int N = 8;
global next : [0..N-1]; global serving : [0..N-1];
module customer1
  pc1 : [0..4]; ticket1 : [0..N-1];
  [] pc1=0 -> 0.5:(pc1'=1) + 0.5:true;
  [] pc1=1 -> 0.9:(pc1'=2)&(ticket1'=next)&(next'=mod(next+1,N)) + 0.1:(pc1'=0);
  [] pc1=2 & ticket1=serving -> (pc1'=3);
  [] pc1=3 -> 0.7:(pc1'=4) + 0.3:true;
  [] pc1=4 -> (pc1'=0) & (ticket1'=0) & (serving'=mod(serving+1,N));
endmodule\n{}",
        each(2..8, "", copy)
    )
}

/// Computers fail more often beside one that has, as a translator from a planning language writes it.
fn network_admin() -> String {
    const COMPUTERS: usize = 21;
    let computer = |i: usize| {
        let [left, far] = [COMPUTERS - 1, 5].map(|step| (i + step) % COMPUTERS);
        format!(
            "module computer_{i}
  running_{i} : bool init true;
  [evolve] action={i} -> (running_{i}'=true);
  [evolve] action!={i} & running_{i} & running_{left} & running_{far} -> 0.95:true + 0.05:(running_{i}'=false);
  [evolve] action!={i} & running_{i} & !(running_{left} & running_{far}) -> 0.6:true + 0.4:(running_{i}'=false);
  [evolve] action!={i} & !running_{i} -> true;
endmodule\n"
        )
    };
    format!(
        "mdp
module agent
  action : [-1..{COMPUTERS}] init -1;\n{}  [evolve] action>=0 -> (action'=-1);
endmodule\n{}",
        each(0..COMPUTERS + 1, "", |i| format!("  [reboot_{i}] action=-1 -> (action'={i});\n")),
        each(0..COMPUTERS, "", computer)
    )
}

/// A production line of six cells, as an exporter of Petri nets writes it: one module, places by kind.
fn petri_line() -> String {
    let places = |kind: &str, tokens: usize| each(0..6, " ", |i| format!("{kind}_{i} : [0..5] init {tokens};"));
    let cell = |i: usize| {
        let (ready, hand_over) = match i.checked_sub(1) {
            Some(j) => {
                (format!(" & done_{j}>=1 & free_{j}<5"), format!(" & (done_{j}'=done_{j}-1) & (free_{j}'=free_{j}+1)"))
            }
            None => Default::default(),
        };
        format!(
            "  [enter_{i}] free_{i}>=1 & busy_{i}<5{ready} -> 1.5 : (free_{i}'=free_{i}-1) & (busy_{i}'=busy_{i}+1){hand_over};
  [pass_{i}] busy_{i}>=1 & done_{i}<5 -> 0.8 : (busy_{i}'=busy_{i}-1) & (done_{i}'=done_{i}+1);
  [fail_{i}] busy_{i}>=1 & rework_{i}<5 -> 0.2 : (busy_{i}'=busy_{i}-1) & (rework_{i}'=rework_{i}+1);
  [redo_{i}] rework_{i}>=1 & busy_{i}<5 -> 0.3 : (rework_{i}'=rework_{i}-1) & (busy_{i}'=busy_{i}+1);\n"
        )
    };
    format!(
        "ctmc\nmodule net\n  {}\n  {}\n  {}\n  {}\n{}  \
         [leave] done_5>=1 & free_5<5 -> 0.9 : (done_5'=done_5-1) & (free_5'=free_5+1);\nendmodule\n",
        places("free", 5),
        places("busy", 0),
        places("rework", 0),
        places("done", 0),
        each(0..6, "", cell)
    )
}

/// Six jobs visit four machines in different orders, and may have to repeat a stage.
fn job_shop() -> String {
    let job = |j: usize| {
        let stage = |s: usize| {
            let (machine, time) = ((j + s * (1 + 2 * (j % 2))) % 4, 2 + (3 * j + 5 * s) % 5);
            format!(
                "  [] stage_{j}={s} & left_{j}=0 & !taken_{machine} -> (taken_{machine}'=true) & (left_{j}'={time});
  [] stage_{j}={s} & left_{j}=1 -> 0.9:(taken_{machine}'=false)&(left_{j}'=0)&(stage_{j}'={s}+1) + 0.1:(left_{j}'=2);\n"
            )
        };
        format!(
            "module job_{j}\n  stage_{j} : [0..4]; left_{j} : [0..6];\n{}  \
             [tick] left_{j}!=1 -> (left_{j}'=max(left_{j}-1,0));\nendmodule\n",
            each(0..4, "", stage)
        )
    };
    format!("mdp\n{}{}", each(0..4, "", |m| format!("global taken_{m} : bool;\n")), each(0..6, "", job))
}

/// Eight voting gates over parts that wear, fail and wait for one repairer.
fn fault_tree() -> String {
    let gate = |g: usize| {
        let failed = each(0..3, " + ", |k| format!("(part_{}=2 ? 1 : 0)", (2 * g + k) % 16));
        format!("formula gate_{g} = {failed} >= 2;\n")
    };
    let part = |i: usize| {
        format!(
            "module event_{i}
  part_{i} : [0..3];
  [] part_{i}<2 & !top -> 0.01*{}:(part_{i}'=part_{i}+1);
  [start_{i}] part_{i}=2 -> 10:(part_{i}'=3);
  [end_{i}] part_{i}=3 -> 0.5:(part_{i}'=0);
endmodule\n",
            1 + i % 4
        )
    };
    let repairs =
        each(0..16, "", |i| format!("  [start_{i}] !busy -> (busy'=true);\n  [end_{i}] busy -> (busy'=false);\n"));
    format!(
        "ctmc\n{}formula top = {};\n{}module repairer\n  busy : bool;\n{repairs}endmodule\n",
        each(0..8, "", gate),
        each(0..4, " | ", |g| format!("(gate_{g} & gate_{})", g + 4)),
        each(0..16, "", part)
    )
}

/// A grounded planning task, with one bool for each fact: a rover samples sites and sends what it has found.
fn rover_plan() -> String {
    const SITES: usize = 11;
    let facts = |name: &str, holds: &dyn Fn(usize) -> bool| {
        each(0..SITES, " ", |i| format!("{name}_{i} : bool init {};", holds(i)))
    };
    let site = |i: usize| {
        let drive = |step: usize| {
            let j = (i + [1, 3, SITES - 1][step]) % SITES;
            format!(
                "  [drive_{i}_{j}] at_{i} & energy>=2 -> 0.9:(at_{i}'=false)&(at_{j}'=true)&(energy'=energy-2) + 0.1:(energy'=energy-1);\n"
            )
        };
        format!(
            "{}  [sample_{i}] at_{i} & rock_{i} & energy>=1 -> 0.7:(rock_{i}'=false)&(held_{i}'=true) + 0.3:(energy'=energy-1);
  [send_{i}] held_{i} & (at_0 | at_6) -> 0.8:(held_{i}'=false)&(sent_{i}'=true) + 0.2:(held_{i}'=false)&(rock_{i}'=true);\n",
            each(0..3, "", drive)
        )
    };
    format!(
        "mdp\nmodule task\n  {}\n  {}\n  {}\n  {}\n  energy : [0..20] init 20;\n{}  \
         [recharge] at_0 | at_4 -> (energy'=20);\nendmodule\n",
        facts("at", &|i| i == 0),
        facts("rock", &|_| true),
        facts("held", &|_| false),
        facts("sent", &|_| false),
        each(0..SITES, "", site)
    )
}

/// Two learnt automata of 250 states each, one filling a buffer and one draining it.
fn two_machines() -> String {
    let machine = |m: usize| {
        let mut rng = fastrand::Rng::with_seed(m as u64);
        let mut state = |q: usize| {
            let [one, other, third] = [(); 3].map(|()| rng.usize(..250));
            let (next, action) = ((q + 1) % 250, ["put", "get"][m]);
            format!(
                "  [] q{m}={q} -> 0.75:(q{m}'={next}) + 0.25:(q{m}'={one});
  [{action}] q{m}={q} -> 0.5:(q{m}'={other}) + 0.5:(q{m}'={third});\n"
            )
        };
        format!("module machine{m}\n  q{m} : [0..249];\n{}endmodule\n", (0..250).map(&mut state).collect::<String>())
    };
    format!(
        "mdp\n{}module channel
  buffer : [0..40];
  [put] buffer<40 -> 0.98:(buffer'=buffer+1) + 0.02:true;
  [get] buffer>0 -> (buffer'=buffer-1);
endmodule\n",
        each(0..2, "", machine)
    )
}
