//! The last stage: solves each strongly connected component after those that it leads to.

use super::allowance::Allowance;
use super::bounds::{Bounds, margin_for};
use super::components::for_each_component;
use super::direct::Direct;
use super::end_components::Collapsed;
use super::iteration::{Iteration, Outlook};
use super::matrix::Matrix;
use super::question::Question;
use super::system::{Cutter, Policy, System};

/// The work of a first turn of each method, for each entry of a component: about 500 sweeps.
const FIRST_TURN: u64 = 64;

/// How hard one pass over the components tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// By how much a step of a run may widen the bounds. At 0, iteration gets no turn.
    pub slack: f64,
    /// The work after which a component is left with rough bounds, unless it is a huge one.
    pub patience: u64,
}

pub struct Pass {
    /// For each state that was met.
    pub values: Vec<Bounds>,
    /// If a strategy is needed: for each explored state, the place of a choice among its own.
    pub choices: Vec<u32>,
    /// Whether some component was left with rough bounds for lack of patience.
    pub was_hasty: bool,
}

/// `values` has an entry for each state that was met. Those of the explored ones are guesses.
pub fn pass(
    question: &Question<'_>,
    matrix: &Matrix<Bounds>,
    values: Vec<Bounds>,
    effort: Effort,
    allowance: Allowance,
) -> Pass {
    let choices = vec![0; if question.needs_strategy() { matrix.len() as usize } else { 0 }];
    let pass = Pass { values, choices, was_hasty: false };
    let unknown = question.unknown();
    let mut solver = Solver { question, matrix, unknown, cutter: Cutter::new(matrix), effort, allowance, pass };
    let solve = |members: &[u32]| match *members {
        [state] if !matrix.row(state).contains(&state) => solver.step(state),
        _ => solver.cycle(members),
    };
    for_each_component(matrix.len(), |state| matrix.row(state), solve);
    solver.pass
}

struct Solver<'a> {
    question: &'a Question<'a>,
    matrix: &'a Matrix<Bounds>,
    unknown: Bounds,
    cutter: Cutter<'a, Bounds>,
    effort: Effort,
    allowance: Allowance,
    pass: Pass,
}

impl Solver<'_> {
    /// Solves a state that is on no cycle.
    #[inline]
    fn step(&mut self, state: u32) {
        let maximise = self.question.maximise;
        let Pass { values, choices, .. } = &mut self.pass;
        values[state as usize] = self.matrix.payoff(state).unwrap_or_else(|| {
            let worths = || self.matrix.choices(state).map(|choice| choice.roughly(values));
            let best = worths().reduce(|best, own| best.best(own, maximise)).unwrap_or(self.unknown);
            if let Some(choice) = choices.get_mut(state as usize) {
                *choice = worths().position(|own| !best.promises_more(own, maximise)).unwrap_or(0) as u32;
            }
            best.widened(margin_for(self.matrix.row(state).len())).meet(self.unknown)
        });
    }

    fn cycle(&mut self, members: &[u32]) {
        let values = &self.pass.values;
        let is_taboo = |state: u32| !self.question.maximise && self.matrix.is_infinite(state);
        let system = self.cutter.system(members, |state| (!is_taboo(state)).then(|| &values[state as usize]));
        let collapsed = Collapsed::new(system);
        let mut guesses = vec![self.unknown; collapsed.system().len() as usize];
        for (place, &member) in members.iter().enumerate() {
            guesses[collapsed.class(place)] = Bounds::exactly(values[member as usize].low);
        }
        let (bounds, policy) = self.solve(collapsed.system(), guesses);
        for (place, &member) in members.iter().enumerate() {
            self.pass.values[member as usize] = bounds[collapsed.class(place)].meet(self.unknown);
        }
        if let Some(policy) = policy.filter(|_| self.question.needs_strategy()) {
            for (&member, origin) in members.iter().zip(collapsed.origins(policy)) {
                self.pass.choices[member as usize] = origin;
            }
        }
    }

    /// The two methods take ever longer turns, so the slower one costs at most a few times what the faster does.
    fn solve(&mut self, system: &System<Bounds>, guesses: Vec<Bounds>) -> (Vec<Bounds>, Option<Policy>) {
        let Question { maximise, precision, .. } = *self.question;
        let finish = |iteration: Iteration<'_>| {
            let policy = self.question.needs_strategy().then(|| iteration.policy());
            (iteration.into_values(), policy)
        };
        let mut iteration = Iteration::new(system, maximise, guesses);
        if system.len() == 1 {
            // It has no loop left, so one sweep is all that there is to do.
            iteration.narrow(self.unknown, Allowance::new(0));
            return finish(iteration);
        }
        let slack = self.effort.slack;
        let tolerance = (1024.0 * slack).clamp(4.0 * f64::EPSILON, precision.max(1e-14) / 8.0);
        // A chance that doubles cannot tell from 0 may be the only way out.
        let is_vague = || system.exits.iter().chain(&system.weights).any(|own| own.low == 0.0 && own.high > 0.0);
        let mut turn = FIRST_TURN * (system.size() + 8);
        let allowance = self.allowance.part(self.effort.patience.saturating_mul(1 + (turn >> 23)));
        let mut direct = None;
        while !allowance.is_spent() {
            let outlook = if slack > 0.0 { iteration.converge(slack, allowance.part(turn)) } else { Outlook::Far };
            if outlook == Outlook::Proved {
                return finish(iteration);
            }
            if outlook == Outlook::Far {
                let direct = direct.get_or_insert_with(|| Direct::new(system, maximise, tolerance));
                if let Some((bounds, policy)) = direct.as_mut().and_then(|own| own.solve(turn / 2, allowance)) {
                    return (bounds, Some(policy));
                }
                if direct.as_ref().is_none_or(Direct::is_exhausted) && (slack == 0.0 || is_vague()) {
                    break;
                }
            }
            turn = turn.saturating_mul(2);
        }
        self.pass.was_hasty |= allowance.is_spent();
        iteration.narrow(self.unknown, self.allowance.part(turn / 4));
        finish(iteration)
    }
}
