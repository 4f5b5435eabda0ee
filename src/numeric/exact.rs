//! The same question in fractions, for a threshold that lies between the bounds.

use num_rational::BigRational;

use super::allowance::Allowance;
use super::components::for_each_component;
use super::end_components::Collapsed;
use super::explore::{Exploration, Explored, explore};
use super::matrix::{Choice, Matrix};
use super::number::{Number, Point};
use super::policies::{leaving_policy, optimise};
use super::question::Question;
use super::system::Cutter;
use crate::explicit::Plan;

/// How much more a state costs in fractions than in doubles, at the least.
const DEARNESS: u64 = 8;

/// `None` is infinite.
type Value = Option<BigRational>;

/// The values of the asked states. `None` if one is infinite, or if they take more work than the
/// budget, which stands in for the question's own.
pub fn solve_exactly(question: &Question<'_>, budget: u64) -> Option<Vec<BigRational>> {
    let plan = Plan::with_tags(question.program, question.modes);
    let Exploration { count, asked, stages, shortfall, .. } = explore(question, &plan, budget / DEARNESS);
    if shortfall.is_some() {
        return None;
    }
    let solver = Solver { maximise: question.maximise, allowance: Allowance::new(budget) };
    let mut values = vec![None; count as usize];
    for (stage, explored) in question.stages.iter().zip(&stages).rev() {
        match stage.steps {
            Some(steps) => solver.rewind(explored, steps, &mut values)?,
            None => solver.settle(&explored.matrix, &mut values)?,
        }
    }
    asked.iter().map(|&state| values[state as usize].clone()).collect()
}

struct Solver {
    maximise: bool,
    allowance: Allowance,
}

impl Solver {
    /// `None` if the allowance is spent.
    fn step(&self, matrix: &Matrix<BigRational>, state: u32, values: &[Value]) -> Option<Value> {
        let worth = |choice: Choice<'_, BigRational>| {
            let add = |sum: BigRational, (target, weight): (u32, &BigRational)| {
                Some(sum.plus(&weight.times(values[target as usize].as_ref()?)))
            };
            choice.branches().try_fold(choice.earning.clone(), add)
        };
        let exceeds =
            |one: &Value, other: &Value| one.as_ref().zip(other.as_ref()).map_or(one.is_none(), |(a, b)| a.exceeds(b));
        let better = |best: Value, own: Value| if exceeds(&own, &best) == self.maximise { own } else { best };
        crate::limits::spend(4 * matrix.row(state).len() as u64 + 1);
        (!self.allowance.is_spent()).then(|| matrix.choices(state).map(worth).reduce(better).flatten())
    }

    fn rewind(
        &self,
        Explored { matrix, within }: &Explored<BigRational>,
        steps: u64,
        values: &mut [Value],
    ) -> Option<()> {
        for time in (0..steps).rev() {
            let present = within[time.min(within.len() as u64 - 1) as usize];
            let earlier: Vec<Value> =
                (0..present).map(|state| self.step(matrix, state, values)).collect::<Option<_>>()?;
            if values.starts_with(&earlier) {
                break;
            }
            values.iter_mut().zip(earlier).for_each(|(value, earlier)| *value = earlier);
        }
        Some(())
    }

    fn settle(&self, matrix: &Matrix<BigRational>, values: &mut [Value]) -> Option<()> {
        let mut cutter = Cutter::new(matrix);
        let mut solve = |members: &[u32]| {
            if let [state] = *members
                && !matrix.row(state).contains(&state)
            {
                values[state as usize] = self.step(matrix, state, values)?;
                return Some(());
            }
            let collapsed = Collapsed::new(cutter.system(members, |state| values[state as usize].as_ref()));
            let system = collapsed.system();
            let mut policy = leaving_policy(system);
            let best = optimise(system, &mut policy, self.maximise, &BigRational::unit(), self.allowance).ok()?;
            for (place, &member) in members.iter().enumerate() {
                values[member as usize] = Some(best.values[collapsed.class(place)].clone());
            }
            Some(())
        };
        let mut outcome = Some(());
        for_each_component(
            matrix.len(),
            |state| matrix.row(state),
            |members| outcome = outcome.and_then(|()| solve(members)),
        );
        outcome
    }
}
