//! Why not every scheduler succeeds: what one of them can do.

use super::Explainer;
use crate::diagnostic::Cause;
use crate::graph::{Closures, Set, Sets, Space, States};

impl<S: Space> Explainer<'_, S> {
    pub(super) fn counterexample(&self, start: &States<S>) -> Vec<String> {
        let graph = self.closed.graph();
        let choices = &self.closed.choices;
        let edges = graph.edges_of(choices);
        let reachable = graph.forward(&edges, start, graph.states());
        let broken = self.closed.join(|mode| mode.won.clone()).intersect(&reachable);
        let who = if self.space.program().is_chain() { "Chance" } else { "A scheduler" };
        let title = format!("{who} can take this path:");
        if !broken.is_empty() {
            let walk = self.walk(start, &broken, choices);
            let why = match (self.blame_path(&walk), &self.terms.invariant) {
                (Some(blame), _) => blame.lines(|part| format!("That breaks {part}, whatever follows")),
                (None, Some(invariant)) => vec![format!("There, {invariant} does not hold.")],
                (None, None) => vec!["That breaks the objective, whatever follows.".to_owned()],
            };
            return [self.shown(&title, &walk, choices, Cause::Scheduler), why].concat();
        }
        let entry = self.walk(start, &self.closed.join(|mode| mode.assured.clone()), choices).end;
        let component = self.bottom(&edges, &entry);
        let walk = self.walk(start, &component, choices);
        let states = self.closed.project(&component);
        let stay = format!("and stay for ever in this end component: {}", self.region(&states));
        let why = match self.blame_staying(&walk, &edges) {
            Some(blame) => blame.lines(|part| format!("Staying there breaks {part}")),
            None => vec![self.flaw_of(&states)],
        };
        [self.shown(&title, &walk, choices, Cause::Scheduler), vec![stay], why].concat()
    }

    /// What is wrong with an end component, in the terms of an objective flag.
    fn flaw_of(&self, states: &States<S>) -> String {
        let recurring = self.objective.map(|objective| objective.forever.avoided()).unwrap_or_default();
        let missed =
            if recurring.is_empty() { Some(0) } else { recurring.iter().position(|target| !target.meets(states)) };
        match (self.least_priority(states), missed.and_then(|index| self.terms.targets.get(index))) {
            (Some(priority), _) => format!("The least priority in it is {priority}, which is odd."),
            (_, Some(target)) => format!("{target} never holds in it."),
            _ => "Staying there breaks the objective.".to_owned(),
        }
    }
}
