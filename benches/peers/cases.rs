//! The models, and the question about each.

use itertools::Itertools;

use crate::case::{Case, Objective, Question, Source, generated};
use crate::shapes::{self, fresh, held_out, watched};

/// The title of each table, with its rows.
pub fn groups() -> Vec<(String, Vec<Case>)> {
    let listed = [
        ("Large public models", LARGE),
        ("Models that punish a wrong choice", TREACHEROUS),
        ("Generated models that guided the tuning", watched::CASES),
        ("Generated models that were held out", held_out::CASES),
        ("Fresh models", fresh::CASES),
        ("Numbers on large public models", NUMBERS),
        ("Numbers on an acyclic model, at two sizes", shapes::ACYCLIC),
    ];
    let others = Objective::ALL.into_iter().filter(|&objective| objective != Objective::Buchi).map(|objective| {
        let models = named(&["consensus.6", "csma.3-4", "ij.50", "pnueli-zuck.10", "wlan_dl.4", "zeroconf"]);
        let cases = models.into_iter().map(|case| case.with_objective(objective));
        (format!("Other objectives: {}", objective.name()), cases.collect())
    });
    listed.into_iter().map(|(title, cases)| (title.to_owned(), cases.to_vec())).chain(others).collect()
}

/// The Büchi cases with these titles.
pub fn named(titles: &[&str]) -> Vec<Case> {
    let all = [LARGE, TREACHEROUS, watched::CASES, held_out::CASES].concat();
    let find = |title: &&str| *all.iter().find(|case| case.title() == *title).expect("a listed case");
    titles.iter().map(find).collect_vec()
}

const fn public(name: &'static str, constants: &'static str, goal: &'static str, holds: bool) -> Case {
    let question = Question::Qualitative { objective: Objective::Buchi, goal, holds: Some(holds) };
    Case { name, source: Source::Public, constants, question }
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
    generated("coarse-levels", watched::coarse_levels, "a=120", true),
    generated("fraction-guards", watched::fraction_guards, "x=0", true),
    generated("stake-ties", watched::stake_ties, "w1=0", true),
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
