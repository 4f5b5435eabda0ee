//! Whole steps from state to state, and all that they lead to.

use super::sets::Set;
use super::steps::Steps;

/// To stay `within` some states for ever.
pub struct Safety<'a, G: Closures> {
    pub within: &'a G::States,
    /// The part of `within` that must go on. The other states stay put.
    pub exposed: &'a G::States,
    /// The choices that may be taken, if not all.
    pub choices: Option<&'a G::Choices>,
    /// The states that may take a choice whose only successor is the state itself, if not all.
    pub may_wait: Option<&'a G::States>,
    /// Exposed states that have no say, and none of those choices: any of these edges may be taken from them.
    pub forced: Option<(&'a G::Edges, &'a G::States)>,
}

impl<'a, G: Closures> Safety<'a, G> {
    /// By any choices, and with no state that may stay put.
    pub fn within(within: &'a G::States) -> Self {
        Self { within, exposed: within, choices: None, may_wait: None, forced: None }
    }
}

pub trait Closures: Steps {
    /// The state-to-state edges of some choices, prepared for repeated searches.
    type Edges: Clone;

    fn all_edges(&self) -> Self::Edges;
    fn edges_of(&self, choices: &Self::Choices) -> Self::Edges;
    /// Between states of `within`, exactly the edges of the choices that cannot leave it.
    fn staying_edges(&self, within: &Self::States) -> Self::Edges;
    fn without_loops(&self, edges: &Self::Edges) -> Self::Edges;
    /// The states of `within` that have an edge into `target`.
    fn pre(&self, edges: &Self::Edges, target: &Self::States, within: &Self::States) -> Self::States;
    /// The states of `within` that have an edge from `source`.
    fn post(&self, edges: &Self::Edges, source: &Self::States, within: &Self::States) -> Self::States;
    /// The states with a path to `target` that stays `within`. `target` must lie within.
    fn back(&self, edges: &Self::Edges, target: &Self::States, within: &Self::States) -> Self::States;
    /// The states with a path from `source` that stays `within`. `source` must lie within.
    fn forward(&self, edges: &Self::Edges, source: &Self::States, within: &Self::States) -> Self::States;

    /// Between states of `within`, edges that the owner of `own` can have taken with a probability above 0:
    /// those of its choices that cannot leave, and maybe some that all choices of a state share.
    fn forcing_edges(&self, own: &Self::States, within: &Self::States) -> Self::Edges {
        self.edges_of(&self.choices_of(own, &self.staying_choices(within, self.choices())))
    }

    /// The states from which a scheduler can stay within for ever, whatever chance does. By default, the others are peeled off layer by layer.
    fn safe_part(&self, problem: &Safety<'_, Self>) -> Self::States {
        let mut choices = self.choices_of(problem.exposed, problem.choices.unwrap_or(self.choices()));
        if let Some(may_wait) = problem.may_wait {
            choices.remove(&self.choices_of(&self.complement(may_wait), &self.idle_choices()));
        }
        let mut choosing = problem.exposed.clone();
        problem.forced.iter().for_each(|(_, states)| choosing.remove(states));
        let mut kept = problem.within.clone();
        let mut newest = self.complement(&kept).union(&choosing.minus(&self.owners(&choices)));
        while !newest.is_empty() {
            kept.remove(&newest);
            let lost = self.choices_into(&newest, &choices);
            choices.remove(&lost);
            let touched = self.owners(&lost).intersect(&kept).intersect(&choosing);
            let pulled = problem.forced.map(|(edges, states)| self.pre(edges, &newest, &states.intersect(&kept)));
            newest = touched.minus(&self.owners_among(&touched, &choices));
            pulled.iter().for_each(|states| newest.add(states));
        }
        kept
    }

    /// The states with an endless path that stays `within`.
    fn before_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        peel(within, |states| self.pre(edges, states, states))
    }

    /// The states that a cycle leads to, all `within`.
    fn after_cycles(&self, edges: &Self::Edges, within: &Self::States) -> Self::States {
        peel(within, |states| self.post(edges, states, states))
    }

    /// The states from which some path leads to `target`.
    fn can_reach(&self, target: &Self::States) -> Self::States {
        self.back(&self.all_edges(), target, self.states())
    }
}

fn peel<S: Set>(start: &S, keep: impl Fn(&S) -> S) -> S {
    let mut states = start.clone();
    loop {
        let kept = keep(&states);
        if kept == states {
            return states;
        }
        states = kept;
    }
}
