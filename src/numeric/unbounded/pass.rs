//! Solves each strongly connected component after those that it leads to.

use super::direct::Direct;
use super::iteration::{Iteration, Outlook};
use crate::graph::for_each_scc;
use crate::numeric::bounds::{Bounds, margin_for};
use crate::numeric::budget::Budget;
use crate::numeric::end_components::Collapsed;
use crate::numeric::games;
use crate::numeric::model::SparseModel;
use crate::numeric::solution::Settings;
use crate::numeric::system::{Cutter, Policy, System};

/// The work of a first turn of each method, for each entry of a component: about 500 sweeps.
const FIRST_TURN: u64 = 64;

/// How hard one pass over the components tries.
#[derive(Clone, Copy)]
pub struct Tolerances {
    /// By how much a step of a run may widen the bounds. At 0, iteration gets no turn.
    pub slack: f64,
    /// The work after which a component is left with rough bounds, unless it is a huge one.
    pub work_limit: u64,
}

pub struct Pass {
    /// For each state that was met.
    pub values: Vec<Bounds>,
    /// If it is wanted: for each explored state, the place of a choice among its own.
    pub policy: Vec<u32>,
    /// Whether some component was left with rough bounds at the work limit.
    pub met_work_limit: bool,
}

/// `values` has an entry for each state that was met. Those of the explored ones are guesses.
pub fn pass(model: &SparseModel, values: Vec<Bounds>, tolerances: Tolerances, settings: &Settings<'_>) -> Pass {
    let policy = vec![0; if settings.wants_policy { model.len() as usize } else { 0 }];
    let pass = Pass { values, policy, met_work_limit: false };
    let unknown = settings.unknown();
    let mut solver = ComponentSolver { model, settings, unknown, cutter: Cutter::new(model), tolerances, pass };
    let mut solve = |members: &[u32]| match *members {
        [state] if !model.row(state).contains(&state) => solver.step(state),
        _ => solver.cycle(members),
    };
    for_each_scc(model.len(), |state| model.row(state).iter().copied(), |scc| solve(scc.members));
    solver.pass
}

struct ComponentSolver<'a> {
    model: &'a SparseModel,
    settings: &'a Settings<'a>,
    unknown: Bounds,
    cutter: Cutter<'a, Bounds>,
    tolerances: Tolerances,
    pass: Pass,
}

impl ComponentSolver<'_> {
    /// Solves a state that is on no cycle.
    #[inline]
    fn step(&mut self, state: u32) {
        let Pass { values, policy, .. } = &mut self.pass;
        values[state as usize] = self.model.terminal_value(state).unwrap_or_else(|| {
            let maximise = self.model.maximises(state);
            let worths = || self.model.choices(state).map(|choice| choice.roughly(values));
            let best = worths().reduce(|best, own| best.best(own, maximise)).unwrap_or(self.unknown);
            if let Some(choice) = policy.get_mut(state as usize) {
                *choice = worths().position(|own| !best.promises_more(own, maximise)).unwrap_or(0) as u32;
            }
            best.widened(margin_for(self.model.row(state).len())).meet(self.unknown)
        });
    }

    fn cycle(&mut self, members: &[u32]) {
        let values = &self.pass.values;
        let system = self.cutter.system(members, |own| (!self.model.is_infinite(own)).then(|| &values[own as usize]));
        let lower = members.iter().map(|&member| values[member as usize].low);
        let Settings { wants_policy, budget, .. } = *self.settings;
        let (bounds, policy) = if system.direction().is_some() {
            self.one_player(&system, lower.map(Bounds::exactly).collect(), wants_policy)
        } else {
            let (stalling, range) = (self.model.stalling, (lower.collect(), self.unknown.high));
            games::solve(&system, stalling, range, budget, |mdp, guesses| self.one_player(mdp, guesses, false).0)
        };
        for (&member, bounds) in members.iter().zip(bounds) {
            self.pass.values[member as usize] = bounds.meet(self.unknown);
        }
        for (&member, choice) in members.iter().zip(policy).filter(|_| wants_policy) {
            self.pass.policy[member as usize] = system.origins[choice as usize];
        }
    }

    /// Bounds, and a policy that achieves them; that is empty unless it is wanted. A system with both
    /// directions must have no end component, and is only iterated.
    fn one_player(
        &mut self,
        system: &System<Bounds>,
        guesses: Vec<Bounds>,
        wants_policy: bool,
    ) -> (Vec<Bounds>, Policy) {
        let collapsed = Collapsed::new(system);
        let mut merged = vec![self.unknown; collapsed.system().len() as usize];
        guesses.into_iter().enumerate().for_each(|(state, guess)| merged[collapsed.class(state)] = guess);
        let (bounds, policy) = self.solve(collapsed.system(), merged, wants_policy);
        let bounds = (0..system.len() as usize).map(|state| bounds[collapsed.class(state)]).collect();
        (bounds, if wants_policy { collapsed.lifted(policy) } else { Policy::new() })
    }

    /// The two methods take ever longer turns, so the slower one costs at most a few times what the faster does.
    fn solve(&mut self, system: &System<Bounds>, guesses: Vec<Bounds>, wants_policy: bool) -> (Vec<Bounds>, Policy) {
        let Settings { precision, budget: overall, .. } = *self.settings;
        let finish = |iteration: Iteration<'_>| {
            let policy = if wants_policy { iteration.policy() } else { Policy::new() };
            (iteration.into_values(), policy)
        };
        let mut iteration = Iteration::new(system, guesses);
        if system.len() == 1 {
            // It has no loop left, so one sweep is all that there is to do.
            iteration.narrow(self.unknown, Budget::new(0));
            return finish(iteration);
        }
        let slack = self.tolerances.slack;
        let tolerance = (1024.0 * slack).clamp(4.0 * f64::EPSILON, precision.max(1e-14) / 8.0);
        // A chance that doubles cannot tell from 0 may be the only way out.
        let is_vague = || system.exits.iter().chain(&system.weights).any(|own| own.low == 0.0 && own.high > 0.0);
        let mut turn = FIRST_TURN * (system.size() + 8);
        let budget = overall.part(self.tolerances.work_limit.saturating_mul(1 + (turn >> 23)));
        let mut direct = None;
        while !budget.is_spent() {
            let outlook = if slack > 0.0 { iteration.converge(slack, budget.part(turn)) } else { Outlook::Far };
            if outlook == Outlook::Proved {
                return finish(iteration);
            }
            if outlook == Outlook::Far {
                let direct = direct.get_or_insert_with(|| Direct::new(system, tolerance));
                if let Some((bounds, policy)) = direct.as_mut().and_then(|own| own.solve(turn / 2, budget)) {
                    return (bounds, policy);
                }
                if direct.as_ref().is_none_or(Direct::is_exhausted) && (slack == 0.0 || is_vague()) {
                    break;
                }
            }
            turn = turn.saturating_mul(2);
        }
        self.pass.met_work_limit |= budget.is_spent();
        iteration.narrow(self.unknown, overall.part(turn / 4));
        finish(iteration)
    }
}
