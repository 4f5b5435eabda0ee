//! Solves each strongly connected component after those that it leads to.

use super::turns::{self, SolvedComponent, Tolerances};
use crate::graph::for_each_scc;
use crate::numeric::bounds::{Bounds, margin_for};
use crate::numeric::end_components::Collapsed;
use crate::numeric::games;
use crate::numeric::model::SparseModel;
use crate::numeric::solution::Settings;
use crate::numeric::system::{Cutter, Policy, System};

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

    /// Bounds, and a policy that achieves them; that is empty unless it is wanted.
    fn one_player(
        &mut self,
        system: &System<Bounds>,
        guesses: Vec<Bounds>,
        wants_policy: bool,
    ) -> (Vec<Bounds>, Policy) {
        let collapsed = Collapsed::new(system);
        let mut merged = vec![self.unknown; collapsed.system().len() as usize];
        guesses.into_iter().enumerate().for_each(|(state, guess)| merged[collapsed.class(state)] = guess);
        let settings = Settings { wants_policy, ..*self.settings };
        let SolvedComponent { values, policy, met_work_limit } =
            turns::solve(collapsed.system(), merged, self.tolerances, &settings);
        self.pass.met_work_limit |= met_work_limit;
        let bounds = (0..system.len() as usize).map(|state| values[collapsed.class(state)]).collect();
        (bounds, if wants_policy { collapsed.lifted(policy) } else { Policy::new() })
    }
}
