//! Values in fractions, by policy iteration in each component.

use num_rational::BigRational;

use super::policies::{leaving_policy, optimise};
use crate::graph::for_each_scc;
use crate::numeric::budget::Budget;
use crate::numeric::end_components::Collapsed;
use crate::numeric::games;
use crate::numeric::model::SparseModel;
use crate::numeric::scalar::Scalar;
use crate::numeric::solution::ExactValue;
use crate::numeric::system::{Cutter, System};

/// For a model that is explored in full. `None` if the budget does not last.
pub fn solve_exactly(model: &SparseModel<BigRational>, budget: Budget) -> Option<Vec<ExactValue>> {
    let mut values = vec![None; model.len() as usize];
    let mut cutter = Cutter::new(model);
    let mut solve = |members: &[u32]| {
        if let [state] = *members
            && !model.row(state).contains(&state)
        {
            values[state as usize] = model.exact_step(state, &values);
            return (!budget.is_spent()).then_some(());
        }
        let system = cutter.system(members, |state| values[state as usize].as_ref());
        let solved = match system.direction() {
            Some(_) => one_player(&system, budget)?,
            None => games::solve_exactly(&system, model.stalling, |mdp| one_player(mdp, budget))?,
        };
        members.iter().zip(solved).for_each(|(&member, value)| values[member as usize] = Some(value));
        Some(())
    };
    let mut outcome = Some(());
    let successors = |state: u32| model.row(state).iter().copied();
    for_each_scc(model.len(), successors, |scc| outcome = outcome.and_then(|()| solve(scc.members)));
    outcome.map(|()| values)
}

/// `None` if the budget does not last, or if the system has both directions.
fn one_player(whole: &System<BigRational>, budget: Budget) -> Option<Vec<BigRational>> {
    whole.direction()?;
    let collapsed = Collapsed::new(whole);
    let mut policy = leaving_policy(collapsed.system());
    let best = optimise(collapsed.system(), &mut policy, &BigRational::one(), budget).ok()?;
    Some((0..whole.len() as usize).map(|state| best.values[collapsed.class(state)].clone()).collect())
}
