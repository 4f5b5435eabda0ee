//! The models, and the question about each.

use crate::shapes::{self, held_out, watched};

#[derive(Clone, Copy)]
pub enum Source {
    /// A file in the user's folder, with the name of the case.
    Public,
    Generated(fn() -> String),
}

pub struct Case {
    pub name: &'static str,
    pub source: Source,
    pub constants: &'static str,
    pub question: Question,
}

#[derive(Clone, Copy)]
pub enum Question {
    /// The verdict is as PRISM or Storm found it, or else mdpcheck.
    Buchi { goal: &'static str, holds: bool },
    /// The value is the exact one that was published with the model, or follows from how it is generated.
    Number { query: &'static str, value: f64 },
}

impl Case {
    /// A model may be asked several things, so a number also gets the operator of its query.
    pub fn title(&self) -> String {
        let name = self.name.rsplit_once('.').map_or(self.name, |(stem, _)| stem);
        match self.question {
            Question::Buchi { .. } => name.to_owned(),
            Question::Number { query, .. } => format!("{name}, {}", &query[..1]),
        }
    }
}

pub const GROUPS: [(&str, &[Case]); 6] = [
    ("Large public models", LARGE),
    ("Models that punish a wrong choice", TREACHEROUS),
    ("Generated models that guided the tuning", watched::CASES),
    ("Generated models that were held out", held_out::CASES),
    ("Numbers on large public models", NUMBERS),
    ("Numbers on an acyclic model, at two sizes", shapes::ACYCLIC),
];

const fn public(name: &'static str, constants: &'static str, goal: &'static str, holds: bool) -> Case {
    Case { name, source: Source::Public, constants, question: Question::Buchi { goal, holds } }
}

const fn number(name: &'static str, constants: &'static str, query: &'static str, value: f64) -> Case {
    Case { name, source: Source::Public, constants, question: Question::Number { query, value } }
}

const LARGE: &[Case] = &[
    public("consensus.6.prism", "K=2", "\"finished\" & \"all_coins_equal_1\"", false),
    public("consensus.8.prism", "K=2", "\"finished\" & \"all_coins_equal_1\"", false),
    public("csma.3-4.prism", "", "\"all_delivered\" & cd1<K", true),
    public("csma.4-4.prism", "", "\"all_delivered\" & cd1<K", true),
    public("eajs.5.prism", "energy_capacity=250", "\"emptyBattery\" & !failure_1", true),
    public("firewire.false.prism", "delay=36,deadline=200", "\"done\" & s1=8", false),
    public("firewire.true.prism", "delay=36,deadline=200", "\"done\" & s1=8", false),
    public("ij.50.prism", "", "q0=1", true),
    public("pacman.nm", "MAXSTEPS=25", "!\"Crash\"", true),
    public("philosophers-mdp.20.prism", "", "p1>=8 & p1<=9", true),
    public("pnueli-zuck.10.prism", "", "p1=10", true),
    public("rabin.10.prism", "", "p1=2", true),
    public("resource-gathering.pm", "B=1300,GOLD_TO_COLLECT=100,GEM_TO_COLLECT=100", "required_gold=3", true),
    public("wlan.6.prism", "COL=0", "s1=12 & s2=12", true),
    public("wlan_dl.4.prism", "deadline=80", "s1=12 & s2=12", true),
    public("zeroconf.prism", "reset=false,N=1000,K=8", "l=4 & ip=2", false),
];

const TREACHEROUS: &[Case] = &[
    public("firewire_deadline.nm", "deadline=600,delay=36,fast=0.5", "s1=8 & s2=7", false),
    public("leader_sync.6-8.prism", "", "\"elected\"", true),
    public("egl.prism", "N=20,L=8", "!\"knowA\" & \"knowB\"", false),
    public("brp.prism", "N=4096,MAX=50", "s=5", false),
    public("majority.prism", "", "EE>40", true),
    shapes::case("coarse-levels", watched::coarse_levels, "a=120", true),
    shapes::case("fraction-guards", watched::fraction_guards, "x=0", true),
];

const NUMBERS: &[Case] = &[
    number("crowds.prism", "TotalRuns=6,CrowdSize=15", "P=? [ F observe0>1 ]", 0.12865369542143604),
    number("consensus.6.prism", "K=2", "Pmin=? [ F \"finished\"&\"all_coins_equal_1\" ]", 0.2943503061930339),
    number("consensus.6.prism", "K=2", "R{\"steps\"}max=? [ F \"finished\" ]", 867.0),
    number("csma.3-4.prism", "", "Pmax=? [ !\"collision_max_backoff\" U \"all_delivered\" ]", 0.9324469288458124),
    number("csma.3-4.prism", "", "R{\"time\"}max=? [ F \"all_delivered\" ]", 116.81825582998482),
    number("eajs.5.prism", "energy_capacity=250", "R{\"utilityLocal\"}max=? [ F emptyBattery ]", 10.032940688435446),
    number("firewire.true.prism", "delay=3,deadline=800", "R{\"time\"}max=? [ F \"done\" ]", 299.0),
    number(
        "resource-gathering.pm",
        "B=1300,GOLD_TO_COLLECT=100,GEM_TO_COLLECT=100",
        "Pmax=? [F<=B \"success\"]",
        0.6630608525241785,
    ),
    number("wlan.6.prism", "COL=0", "R{\"time\"}max=? [ F s1=12 & s2=12 ]", 3883.499646229621),
    number("zeroconf.prism", "N=1000,K=8,reset=false", "Pmax=? [ F (l=4 & ip=1) ]", 4.80141363507243e-08),
];
