//! The bounds, the fractions and the strategies against a naive solver, on seeded random models.

mod naive;

use std::collections::BTreeMap;

use fastrand::Rng;
use itertools::Itertools;
use num_rational::BigRational;

use self::naive::{Case, Choice, Value, ratio};
use super::{Calculated, Calculation};
use crate::explicit::Observed;
use crate::explicit::builder::{BuildRequest, Labelling, PhaseRequest, RewardColumn, TerminalValue, build};
use crate::graph::AutomatonState;
use crate::language::Optimum;
use crate::limits::Meter;
use crate::model::Program;
use crate::model::RewardsId;
use crate::model::eval::Evaluator;
use crate::numeric::{Bounds, Shortfall};

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("MDPCHECK_EFFORT").map_or(1, |effort| effort.parse().expect("a number"))
}

type Terminals<'a> = &'a (dyn Fn(AutomatonState, &[i64]) -> TerminalValue + Sync);

const FIRST: RewardsId = RewardsId::new(0);

impl Case {
    fn ask<T>(&self, asked: &[usize], use_it: impl FnOnce(BuildRequest<'_>) -> T) -> T {
        let program = Program::parsed(&self.text);
        let size = self.size;
        let terminals = self.phases.iter().map(|(_, terminals)| {
            move |automaton: AutomatonState, x: &[i64]| terminals[automaton.index() * size + x[0] as usize]
        });
        let terminals = terminals.collect_vec();
        let phases = self.phases.iter().zip(&terminals).map(|(&(steps, _), terminal)| PhaseRequest { steps, terminal });
        let asked = asked.iter().map(|&x| vec![x as i64]).collect_vec();
        let flip = |from: AutomatonState, x: &[i64]| AutomatonState::new((from.index() + usize::from(x[0] == 0)) % 2);
        use_it(BuildRequest {
            rewards: match self.reward {
                "nothing" => Vec::new(),
                "time" => vec![RewardColumn::Time],
                "rewards" => vec![RewardColumn::Step(FIRST)],
                _ => vec![RewardColumn::AtEnd(FIRST)],
            },
            direction: direction(self.maximise),
            automaton: (self.automaton_states > 1).then_some((2, &flip)),
            phases: phases.collect(),
            ..plain(&program, &asked, &terminals[0])
        })
    }
}

fn direction(maximise: bool) -> Labelling<'static, Optimum> {
    Labelling::All(if maximise { Optimum::Max } else { Optimum::Min })
}

/// The greatest probability of ending in `One`.
fn plain<'a>(program: &'a Program, asked: &'a [Vec<i64>], terminal: Terminals<'a>) -> BuildRequest<'a> {
    BuildRequest { budget: 1 << 30, memory: 1 << 30, ..BuildRequest::new(program, asked, terminal) }
}

fn calculation(request: BuildRequest<'_>) -> Calculation<'_> {
    Calculation { request, precision: 1e-6, wants_strategy: false, on_progress: &|_| {} }
}

fn solve(request: BuildRequest<'_>) -> Calculated {
    calculation(request).solve()
}

fn holds(bounds: Bounds, value: &Value) -> bool {
    let Some(value) = value else { return bounds.high == f64::INFINITY };
    let end = BigRational::from_float;
    end(bounds.low).is_some_and(|low| low <= *value)
        && !bounds.high.is_nan()
        && end(bounds.high).is_none_or(|high| *value <= high)
}

fn assert_solved(solution: &Calculated, values: &[Value], precision: f64, context: &str) {
    assert_eq!(solution.shortfall, None, "{context}");
    for (bounds, value) in solution.bounds.iter().zip_eq(values) {
        assert!(holds(*bounds, value), "{bounds:?} misses {value:?} in {context}");
        let is_narrow = bounds.high <= bounds.low * (1.0 + precision) + 1e-290;
        assert!(is_narrow, "{bounds:?} is wide in {context}");
    }
}

#[test]
fn bounds_fractions_and_strategies_agree_with_the_naive_solver() {
    for seed in seeds(300) {
        let case = Case::random(seed);
        let context = format!("seed {seed}\n{}", case.text);
        let all = case.values();
        let asked = (0..if seed % 2 == 0 { case.size } else { 1 }).collect_vec();
        let values = &all[..asked.len()];
        let precision = [1e-6, 1e-2, 1e-11][seed as usize % 3];
        let solution =
            case.ask(&asked, |request| Calculation { precision, wants_strategy: true, ..calculation(request) }.solve());
        assert_solved(&solution, values, precision, &context);
        let exact = case.ask(&asked, |request| calculation(request).solve_exactly(1 << 30));
        assert_eq!(exact, values.iter().cloned().collect(), "{context}");

        if case.phases.len() == 1 {
            let taken: BTreeMap<usize, usize> = (solution.strategy.iter())
                .map(|own| (own.mode.index() * case.size + own.state[0] as usize, own.firing.commands[0].index()))
                .collect();
            let place = |(state, row): (usize, &Vec<Choice>)| {
                row.iter().position(|own| Some(&own.command) == taken.get(&state))
            };
            let achieved =
                case.evaluate(&case.rows.iter().enumerate().map(|row| place(row).unwrap_or(0)).collect_vec());
            assert_solved(&solution, &achieved[..asked.len()], precision, &format!("the strategy of {context}"));
        }

        for (budget, memory) in [(seed % 400, u64::MAX), (seed * 7 % 5000, u64::MAX), (1 << 30, seed * 13 % 900)] {
            let cut_short = case.ask(&asked, |request| solve(BuildRequest { budget, memory, ..request }));
            for (bounds, value) in cut_short.bounds.iter().zip(values) {
                assert!(holds(*bounds, value), "{bounds:?} misses {value:?} with {budget}, {memory} in {context}");
            }
        }
    }
}

/// From the middle, a side is reached only after `n` lucky steps in a row.
fn rare_exits(kind: &str, n: i64, more: &str) -> Program {
    Program::parsed(&format!(
        "{kind} const int N = {n}; module m x : [0..2*N] init N;
         [] x=N -> 0.7 : (x'=N-1) + 0.3 : (x'=N+1);
         [] x>0 & x<N -> 0.5 : (x'=x-1) + 0.5 : (x'=N);
         [] x>N & x<2*N -> 0.5 : (x'=x+1) + 0.5 : (x'=N);
         {more} endmodule"
    ))
}

fn at_the_ends(last: i64) -> impl Fn(AutomatonState, &[i64]) -> TerminalValue + Sync {
    move |_, state| match state[0] {
        0 => TerminalValue::One,
        x if x == last => TerminalValue::Zero,
        _ => TerminalValue::Maybe,
    }
}

#[test]
fn rare_exits_do_not_mislead() {
    let other = "[] x=N -> 0.6 : (x'=N-1) + 0.4 : (x'=N+1); [] x=N -> 0.7 : (x'=N-1) + 0.3 : (x'=N+1);";
    for (kind, n, more, maximise, tenths) in [
        ("dtmc", 100, "", true, 7),
        ("dtmc", 1500, "", true, 7),
        ("mdp", 100, other, true, 7),
        ("mdp", 100, other, false, 6),
    ] {
        let program = rare_exits(kind, n, more);
        let solution =
            solve(BuildRequest { direction: direction(maximise), ..plain(&program, &[vec![n]], &at_the_ends(2 * n)) });
        assert_solved(&solution, &[Some(ratio(tenths, 10))], 1e-6, kind);
    }
}

#[test]
fn weights_beyond_all_doubles_still_count() {
    let program = Program::parsed(
        "dtmc module m x : [0..2] init 1; [] x=1 -> 1e-400 : (x'=0) + 3e-400 : (x'=2) + 1-4e-400 : true; endmodule",
    );
    let rates = |scale: &str| {
        format!("ctmc module m x : [0..2] init 1; [] x=1 -> 1{scale} : (x'=0) + 3{scale} : (x'=2); endmodule")
    };
    for program in [program, Program::parsed(&rates("e-400")), Program::parsed(&rates("e400"))] {
        assert_solved(&solve(plain(&program, &[vec![1]], &at_the_ends(2))), &[Some(ratio(1, 4))], 1e-6, "");
    }
}

#[test]
fn a_huge_step_bound_ends_at_a_fixpoint_or_the_budget() {
    let program = rare_exits("mdp", 3, "[] x=N -> 0.3 : true + 0.7 : true;");
    let ends = at_the_ends(6);
    let phases = || {
        vec![
            PhaseRequest { steps: Some(u64::MAX / 2), terminal: &ends },
            PhaseRequest { steps: None, terminal: &|_, _| TerminalValue::Zero },
        ]
    };
    let asked = [vec![3]];
    let solution = solve(BuildRequest { phases: phases(), ..plain(&program, &asked, &ends) });
    assert_solved(&solution, &[Some(ratio(7, 10))], 1e-6, "");
    let early = solve(BuildRequest { phases: phases(), budget: 500, ..plain(&program, &asked, &ends) });
    assert_eq!(early.shortfall, Some(Shortfall::Budget));
    assert!(early.bounds[0].low > 0.1 && holds(early.bounds[0], &Some(ratio(7, 10))));
}

#[test]
fn only_a_module_without_influence_is_ignored() {
    let counted = |clock: &str, memory: u64| {
        let program = Program::parsed(&format!(
            "dtmc module m x : [0..2] init 1; [tick] x=1 -> 0.25 : (x'=0) + 0.75 : true; [] x=1 -> (x'=2); endmodule
             module clock t : [0..1000]; {clock} endmodule label \"won\" = x=0;"
        ));
        let observed = Some(Observed { exprs: &program.exprs, atoms: vec![program.labels[0].expr] });
        solve(BuildRequest { observed, memory, ..plain(&program, &[vec![1, 0]], &at_the_ends(2)) })
    };
    let silent = counted("[tick] t<1000 -> 0.5 : (t'=t+1) + 0.5 : true; [tick] t=1000 -> true;", 600);
    assert_solved(&silent, &[Some(ratio(1, 5))], 1e-6, "silent");
    let blocking = counted("[tick] t<1 -> (t'=t+1);", 1 << 20);
    assert_solved(&blocking, &[Some(ratio(1, 8))], 1e-6, "blocking");
    let doubling = counted("[tick] true -> (t'=1); [tick] t=1 -> true;", 1 << 20);
    assert_solved(&doubling, &[Some(ratio(1, 4))], 1e-6, "doubling");
}

/// Three copies of a random module. A `flaw` below 6 sets them apart in some way.
fn triplets(seed: u64, flaw: u64) -> String {
    let module = |own: usize| {
        let mut rng = Rng::with_seed(seed);
        let odd = |which: u64| usize::from(own == 3 && flaw == which);
        let others = (1..=3).filter(|&other| other != own).map(|other| format!("x{other}")).collect_vec();
        let crowd = if flaw == 0 { format!("2*{}", others[0]) } else { others.join("+") };
        format!(
            "module m{own} x{own} : [0..2] init {}; b{own} : bool;
             [a{own}] x{own}={} & {crowd}<={} -> {}/4 : (x{own}'={}) + 1-{3}/4 : (b{own}'=!b{own});
             [] b{own} -> 0.5 : (x{own}'=mod(x{own}+{}, 3)) & (b{own}'=false) + 0.5 : (g'=1-g);
             [all] x{own}<{} -> 0.25 : (x{own}'=x{own}+1) + 0.75 : (b{own}'=true);
             [all] x{own}=2 -> (x{own}'=g); endmodule
             ",
            own % 2,
            rng.usize(..3),
            rng.usize(1..4),
            1 + odd(1),
            rng.usize(..3),
            1 + odd(2),
            2 - odd(3),
        )
    };
    format!(
        "{} global g : [0..1]; {} rewards [a1] true : 1; [a2] true : 1; [a3] true : {}; b1 | b3 | b2 : 2; endrewards",
        if seed.is_multiple_of(2) { "mdp" } else { "dtmc" },
        (1..=3).map(module).join(""),
        1 + u64::from(flaw == 4),
    ) + if flaw == 5 { r#" label "end" = x1=x2 & x2<x3;"# } else { r#" label "end" = x1=x2 & x2=x3;"# }
}

#[test]
fn only_true_symmetries_are_used() {
    for (seed, flaw) in seeds(6).cartesian_product(0..7) {
        let program = Program::parsed(&triplets(seed, flaw));
        let end = program.labels[0].expr;
        let terminal = |_: AutomatonState, state: &[i64]| {
            let has_ended = Evaluator::new(&program.exprs, state).value(end).is_ok_and(|value| value.is_true());
            if has_ended { TerminalValue::Zero } else { TerminalValue::Maybe }
        };
        let asked = [program.variables.iter().map(|variable| variable.initial).collect()];
        let question = |observed: bool| BuildRequest {
            rewards: vec![RewardColumn::Step(FIRST)],
            phases: vec![
                PhaseRequest { steps: Some(7), terminal: &terminal },
                PhaseRequest { steps: None, terminal: &|_, _| TerminalValue::Zero },
            ],
            observed: observed.then(|| Observed { exprs: &program.exprs, atoms: vec![end] }),
            ..plain(&program, &asked, &terminal)
        };
        let reduced = question(true);
        let classes = reduced.reduction().classes;
        let symmetric: usize = classes.iter().map(Vec::len).sum();
        assert_eq!(symmetric, [0, 2, 2, 2, 2, 2, 3][flaw as usize], "{seed}, {flaw}");
        let whole = calculation(question(false)).solve_exactly(1 << 30).expect("a small model");
        assert_solved(&solve(reduced), &[Some(whole[0].clone())], 1e-6, &format!("{seed}, {flaw}"));
    }
}

#[test]
fn a_large_component_full_of_ties_keeps_the_mean_of_a_fair_walk() {
    for (kind, maximise, side) in [("mdp", true, 20), ("mdp", false, 20), ("dtmc", true, 30)] {
        let program = Program::parsed(&format!(
            "{kind} const int N = {side}; module m x : [0..N]; y : [0..N];
             [] x>0 & x<N -> 0.25 : (x'=x+1) + 0.25 : (x'=x-1) + 0.25 : (y'=min(N, y+1)) + 0.25 : (y'=max(0, y-1));
             [] x>1 & x<N -> 0.1 : (x'=x-2) + 0.2 : (x'=x+1) + 0.7 : (y'=mod(3*y+x, N)); endmodule"
        ));
        let asked = (1..side).map(|x| vec![x, 3]).collect_vec();
        let solution =
            solve(BuildRequest { direction: direction(maximise), ..plain(&program, &asked, &at_the_ends(side)) });
        let values = (1..side).map(|x| Some(ratio((side - x) as u64, side as u64))).collect_vec();
        assert_solved(&solution, &values, 1e-6, kind);
    }
}

#[test]
fn a_corridor_of_end_components_takes_linear_work() {
    let work = |length: i64| {
        let program = Program::parsed(&format!(
            "mdp module m x : [0..{length}]; h : [0..2];
             [] true -> 0.5 : (h'=mod(h+1, 3)) + 0.5 : (h'=mod(h+2, 3));
             [] h=0 & x>0 & x<{length} -> 0.5 : (x'=x-1) + 0.5 : (x'=x+1); endmodule"
        ));
        let meter = Meter::start();
        let solution = solve(plain(&program, &[vec![length / 4, 1]], &at_the_ends(length)));
        assert_solved(&solution, &[Some(ratio(3, 4))], 1e-6, "");
        meter.spent()
    };
    assert!(work(4000) < 25 * work(400));
}

/// Seven modules that move in one step, with odds and updates that read a neighbour. Unless it is `cyclic`, no bit is ever cleared.
fn lockstep(seed: u64, cyclic: bool) -> Program {
    let mut rng = Rng::with_seed(seed);
    let mut module = |own: usize| {
        let (other, odds) = ((own + 1) % 7, rng.u8(1..4));
        let kept = if cyclic && rng.bool() { format!("x{other}") } else { format!("x{own}") };
        let rival = if own == 0 { "[go] x3=1 -> 0.9 : (x0'=1) + 0.1 : true;" } else { "" };
        format!(
            "module m{own} x{own} : [0..1];
             [go] x{own}+x{other}<2 -> ({odds}+x{other})/5 : (x{own}'=1) + 1-({odds}+x{other})/5 : (x{own}'={kept});
             [go] x{own}+x{other}=2 -> (x{own}'={}); {rival} endmodule ",
            u8::from(!cyclic),
        )
    };
    let kind = ["dtmc", "mdp"][seed as usize % 2];
    let modules = (0..7).map(&mut module).join("");
    Program::parsed(&format!(
        "{kind} {modules} rewards [go] x1=0 : 2; x2=1 : 1; endrewards rewards true : x4; endrewards"
    ))
}

#[test]
fn steps_that_are_split_have_the_values_of_whole_ones() {
    for (seed, steps) in seeds(4).cartesian_product([None, Some(1), Some(3)]) {
        let program = lockstep(seed, steps.is_some());
        let terminal =
            |_: AutomatonState, x: &[i64]| if x[0] + x[5] == 2 { TerminalValue::Zero } else { TerminalValue::Maybe };
        let mut phases = vec![PhaseRequest { steps, terminal: &terminal }];
        phases.extend(steps.map(|_| PhaseRequest { steps: None, terminal: &|_, _| TerminalValue::Zero }));
        let asked = [vec![0; 7]];
        let rewards = vec![RewardColumn::Step(FIRST)];
        let request =
            BuildRequest { phases, rewards, direction: direction(seed < 2), ..plain(&program, &asked, &terminal) };
        let split = build::<Bounds>(&BuildRequest { may_split_steps: true, ..request.clone() }).expect("a sound model");
        assert!(!split.phases[0].layers.is_empty());
        let whole = calculation(request.clone()).solve_exactly(1 << 34).expect("a small model");
        let context = format!("seed {seed}, {steps:?}");
        assert_solved(&solve(request.clone()), &[Some(whole[0].clone())], 1e-6, &context);
        for budget in [600, 3000] {
            assert!(
                holds(solve(BuildRequest { budget, ..request.clone() }).bounds[0], &Some(whole[0].clone())),
                "{context}"
            );
        }
    }
}

#[test]
fn the_size_of_a_split_step_follows_the_states() {
    let copies = (1..12).map(|own| format!("module m{own} = m [x=x{own}] endmodule")).join(" ");
    let text = format!("dtmc module m x : [0..1]; [go] true -> 0.3 : (x'=1-x) + 0.7 : true; endmodule {copies}");
    let (program, asked) = (Program::parsed(&text), [vec![0; 12]]);
    let request = BuildRequest { may_split_steps: true, ..plain(&program, &asked, &|_, _| TerminalValue::Maybe) };
    let built = build::<Bounds>(&request).expect("a sound model");
    assert_eq!(built.states.len(), 1 << 12);
    assert!(built.phases[0].model.size() < 40 << 12);
}

#[test]
fn each_member_of_a_series_has_the_value_that_it_has_alone() {
    for seed in seeds(120) {
        let mut case = Case::random(seed);
        let is_probability = case.reward == "nothing";
        let (first, last) = (case.phases[0].1.clone(), case.phases[case.phases.len() - 1].1.clone());
        let maybe_as = |end: TerminalValue, own: TerminalValue| if own == TerminalValue::Maybe { end } else { own };
        case.phases = match is_probability {
            true => vec![(Some(1), first), (None, last.iter().map(|&own| maybe_as(TerminalValue::One, own)).collect())],
            false => [(Some(1), TerminalValue::Maybe), (None, TerminalValue::StateReward)]
                .map(|(steps, terminal)| (steps, vec![terminal; first.len()]))
                .into(),
        };
        let columns = [RewardColumn::Step(FIRST), RewardColumn::AtEnd(FIRST), RewardColumn::Time];
        let columns = columns.map(|column| Some(column).filter(|_| !is_probability));
        let wanted = columns.into_iter().cartesian_product([4, 0, 9]).unique().collect_vec();
        case.ask(&[0, 1][..1 + usize::from(seed % 4 == 0)], |request| {
            let found = calculation(request.clone()).solve_series(&wanted);
            assert!(found[0].is_some(), "seed {seed}");
            for (&(column, steps), bounds) in wanted.iter().zip_eq(found) {
                let mut alone = BuildRequest { rewards: column.into_iter().collect(), ..request.clone() };
                alone.phases[0].steps = Some(steps);
                let exact = calculation(alone).solve_exactly(1 << 34).expect("a small model");
                let is_right = bounds.iter().flatten().zip(exact).all(|(bounds, value)| holds(*bounds, &Some(value)));
                assert!(is_right, "{column:?} after {steps} steps, seed {seed}");
            }
        });
    }
}

#[test]
fn a_reward_that_only_a_negligible_share_earns_keeps_its_digits() {
    let program = Program::parsed(
        "dtmc module m x : [0..40]; [] x<40 -> 0.1 : (x'=x+1) + 0.9 : (x'=0); endmodule rewards x=40 : 1; endrewards",
    );
    let (asked, maybe) = ([vec![0]], |_: AutomatonState, _: &[i64]| TerminalValue::Maybe);
    let at_end = PhaseRequest { steps: None, terminal: &|_, _| TerminalValue::StateReward };
    let phases = vec![PhaseRequest { steps: Some(40), terminal: &maybe }, at_end];
    let request = BuildRequest { phases, rewards: vec![RewardColumn::AtEnd(FIRST)], ..plain(&program, &asked, &maybe) };
    assert_solved(&solve(request), &[Some(ratio(1, 10).pow(40))], 1e-6, "");
}
