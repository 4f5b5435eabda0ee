//! Says in a screenful why an initial state wins or loses.

mod blame;
mod counterexample;
mod game;
pub mod number;
mod print;
mod rule_list;
mod trap;
mod walk;
mod winning;

use super::ClosedLoop;
use super::describe::briefly;
use crate::check::Subject;
use crate::diagnostic::counted;
use crate::graph::{AutomatonState, Set, Sets, Space, States};
use crate::solve::Objective;
use crate::source::Sources;

/// What the objective is called, as far as that is known.
#[derive(Clone, Debug, Default)]
pub struct ObjectiveNames {
    /// The sets to visit, as the user wrote them.
    pub targets: Vec<String>,
    /// The set to stay in.
    pub invariant: Option<String>,
}

pub struct Explainer<'a, S: Space> {
    pub space: &'a S,
    pub sources: &'a Sources,
    pub closed: &'a ClosedLoop<'a, S::Graph>,
    /// What the controller pursues; `None` if that takes an automaton.
    pub objective: Option<&'a Objective<States<S>>>,
    /// Where it succeeds.
    pub winning: &'a States<S>,
    /// Those of a parity question.
    pub priorities: &'a [(i64, States<S>)],
    pub terms: &'a ObjectiveNames,
    /// The formula that the user wants met, if the question was written as one.
    pub subject: Option<Subject<'a, States<S>>>,
    pub fair: bool,
}

fn indented(lines: Vec<String>) -> impl Iterator<Item = String> {
    lines.into_iter().map(|line| format!("  {line}"))
}

impl<S: Space> Explainer<'_, S> {
    /// The lines for a question about some scheduler, or about `every` scheduler.
    pub fn lines(&self, every: bool) -> Vec<String> {
        let initial = self.space.initial();
        let failing = if every { initial.intersect(self.winning) } else { initial.minus(self.winning) };
        let start = self
            .space
            .least(&failing)
            .map(|state| self.closed.with_mode(&self.space.state(&state), AutomatonState::new(0)));
        match (start, every) {
            (Some(start), false) => self.trap(&start),
            (Some(start), true) => self.counterexample(&start),
            (None, false) if !self.space.program().is_chain() => self.first_rules(),
            (None, false) => vec!["A chain has nothing to choose: chance alone meets the objective.".to_owned()],
            (None, true) => {
                vec!["No strategy is needed: whatever the scheduler does, it cannot break the objective.".to_owned()]
            }
        }
    }

    fn least_priority(&self, states: &States<S>) -> Option<i64> {
        self.priorities.iter().find(|(_, own)| own.meets(states)).map(|(priority, _)| *priority)
    }

    fn region(&self, states: &States<S>) -> String {
        format!("{} ({})", briefly(self.space, states), counted(self.space.graph().count_states(states), "state"))
    }
}
