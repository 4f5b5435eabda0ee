//! Quotients against the whole model, in exact fractions.

use fastrand::Rng;
use itertools::Itertools;

use crate::explicit::Calculation;
use crate::explicit::builder::{BuildRequest, Labelling, Listed, PhaseRequest, RewardColumn, TerminalValue};
use crate::graph::{AutomatonState, Lumping, Sets, Space};
use crate::language::Optimum;
use crate::model::{Program, RewardsId};
use crate::symbolic::order::every_kind;
use crate::symbolic::{Tuning, with_space};

/// Three modules that are alike, but for one flaw in most seeds. Some guards overlap, and one sum is not quite 1.
fn triplets(seed: u64) -> Program {
    let module = |own: u64| {
        let mut rng = Rng::with_seed(seed);
        let odd = |flaw: u64| u8::from(own == 2 && seed / 3 % 6 == flaw);
        format!(
            "module m{own} x{own} : [-1..1] init -1;
             [a{own}] x{own}<={} -> (1+{}+g)/4 : (x{own}'={}) + 1-(1+{1}+g)/4 : true;
             [] x{own}=1 -> 0.5 : (x{own}'=-{}) + 0.499999{} : (g'=1-g);
             [all] x{own}<1 -> 0.25 : (x{own}'=x{own}+1) + 0.75 : true;
             [all] x{own}>={} -> (x{own}'=g); endmodule ",
            rng.i8(-1..1),
            odd(0),
            rng.i8(0..2),
            odd(1),
            odd(2),
            rng.i8(0..2),
        )
    };
    let unlike = |flaw: u64| 1 + u8::from(seed / 3 % 6 == flaw);
    Program::parsed(&format!(
        r#"{} global g : [0..1]; {} label "end" = x0+x1+x2=2;
           rewards [a0] true : 1; [a1] true : 1; [a2] true : {}; [all] g=1 : 3; true : 4+x0+x1+{}*x2; endrewards"#,
        ["dtmc", "mdp", "ctmc"][seed as usize % 3],
        (0..3).map(module).join(""),
        unlike(3),
        unlike(4),
    ))
}

#[test]
fn a_quotient_has_the_values_of_the_whole_model() {
    let rewards = RewardsId::new(0);
    for seed in 0..36 {
        let program = triplets(seed);
        let orders = every_kind(&program);
        let (blocks, members) =
            with_space(&program, &orders[seed as usize % orders.len()], Tuning::default(), |space| {
                let space = space.expect("it builds");
                let (graph, end) =
                    (space.graph(), space.satisfying(&program, program.labels[0].expr).ok().expect("a label"));
                let (states, moving) = (graph.states(), &graph.complement(&end));
                let lumping = Lumping { states, moving, asked: states, sets: &[end], rewards: &[rewards] };
                let quotient = space.lump(&lumping).expect("fractions");
                let members =
                    |(block, part): &(u32, _)| std::iter::repeat(*block).zip(space.valuations(part, usize::MAX));
                (quotient.blocks, quotient.asked.iter().flat_map(members).collect_vec())
            });
        let (numbers, asked): (Vec<u32>, Vec<_>) = members.into_iter().unzip();
        assert!(seed / 3 % 6 != 5 || 2 * blocks.len() < asked.len(), "seed {seed} does not lump");

        let terminal = |_: AutomatonState, state: &[i64]| match state[1..].iter().sum() {
            2i64 => TerminalValue::StateReward,
            _ => TerminalValue::Maybe,
        };
        let at_end = PhaseRequest { steps: None, terminal: &|_, _| TerminalValue::StateReward };
        for column in [RewardColumn::Step(rewards), RewardColumn::AtEnd(rewards)] {
            let request = BuildRequest {
                phases: vec![PhaseRequest { steps: Some(3), terminal: &terminal }, at_end],
                rewards: vec![column],
                direction: Labelling::All(if seed < 18 { Optimum::Min } else { Optimum::Max }),
                ..BuildRequest::new(&program, &asked, &terminal)
            };
            let listed = Listed::of_blocks(&blocks, &request).expect("fractions");
            let calculation = Calculation { request, precision: 0.0, wants_strategy: false, on_progress: &|_| {} };
            let whole = calculation.solve_exactly(u64::MAX).expect("no limit");
            assert_eq!(calculation.solve_listed_exactly(&listed, &numbers, u64::MAX), Some(whole), "seed {seed}");
        }
    }
}
