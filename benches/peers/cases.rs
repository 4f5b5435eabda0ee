//! Büchi questions about models of the Quantitative Verification Benchmark Set.

pub struct Case {
    pub file: &'static str,
    pub constants: &'static str,
    pub goal: &'static str,
    /// As PRISM or Storm found it.
    pub holds: bool,
}

pub const CASES: &[Case] = &[
    Case { file: "consensus.6.prism", constants: "K=2", goal: "\"finished\" & \"all_coins_equal_1\"", holds: false },
    Case { file: "consensus.8.prism", constants: "K=2", goal: "\"finished\" & \"all_coins_equal_1\"", holds: false },
    Case { file: "csma.3-4.prism", constants: "", goal: "\"all_delivered\" & cd1<K", holds: true },
    Case { file: "csma.4-4.prism", constants: "", goal: "\"all_delivered\" & cd1<K", holds: true },
    Case { file: "eajs.5.prism", constants: "energy_capacity=250", goal: "\"emptyBattery\" & !failure_1", holds: true },
    Case { file: "firewire.false.prism", constants: "delay=36,deadline=200", goal: "\"done\" & s1=8", holds: false },
    Case { file: "firewire.true.prism", constants: "delay=36,deadline=200", goal: "\"done\" & s1=8", holds: false },
    Case { file: "ij.50.prism", constants: "", goal: "q0=1", holds: true },
    Case { file: "pacman.nm", constants: "MAXSTEPS=25", goal: "!\"Crash\"", holds: true },
    Case { file: "philosophers-mdp.20.prism", constants: "", goal: "p1>=8 & p1<=9", holds: true },
    Case { file: "pnueli-zuck.10.prism", constants: "", goal: "p1=10", holds: true },
    Case { file: "rabin.10.prism", constants: "", goal: "p1=2", holds: true },
    Case {
        file: "resource-gathering.pm",
        constants: "B=1300,GOLD_TO_COLLECT=100,GEM_TO_COLLECT=100",
        goal: "required_gold=3",
        holds: true,
    },
    Case { file: "wlan.6.prism", constants: "COL=0", goal: "s1=12 & s2=12", holds: true },
    Case { file: "wlan_dl.4.prism", constants: "deadline=80", goal: "s1=12 & s2=12", holds: true },
    Case { file: "zeroconf.prism", constants: "reset=false,N=1000,K=8", goal: "l=4 & ip=2", holds: false },
];
