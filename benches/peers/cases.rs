//! One Büchi question about each model.

use crate::shapes;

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
    pub goal: &'static str,
    /// As PRISM or Storm found it, or else mdpcheck.
    pub holds: bool,
}

pub const GROUPS: [(&str, &[Case]); 4] = [
    ("Large public models", LARGE),
    ("Models that punish a wrong choice", TREACHEROUS),
    ("Generated models that guided the tuning", shapes::TUNED_ON),
    ("Generated models that were held out", shapes::HELD_OUT),
];

const fn public(name: &'static str, constants: &'static str, goal: &'static str, holds: bool) -> Case {
    Case { name, source: Source::Public, constants, goal, holds }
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
    shapes::case("coarse-levels", shapes::coarse_levels, "a=120", true),
    shapes::case("fraction-guards", shapes::fraction_guards, "x=0", true),
];
