//! Why a coalition loses: the opponents' spoiling moves, and a play into their trap.

use super::Explainer;
use super::walk::ControlledPath;
use crate::check::Controller;
use crate::diagnostic::Cause;
use crate::evidence::ClosedLoop;
use crate::graph::{AutomatonState, Choices, Closures, Set, Sets, Space, States, Steps};

impl<'a, S: Space> Explainer<'a, S> {
    /// The lines for a question about a coalition, or for its negation. `spoiling` is the game under the opponents' strategy.
    pub fn game_lines(self, spoiling: &'a ClosedLoop<'a, S::Graph>, negated: bool) -> Vec<String> {
        let initial = self.space.initial();
        let losing = self.space.least(&initial.minus(self.winning));
        let Some(state) = losing.filter(|_| !negated || !initial.meets(self.winning)) else {
            return self.first_rules();
        };
        let coalition = self.closed.controller;
        let start = spoiling.with_mode(&self.space.state(&state), AutomatonState::new(0));
        Explainer { closed: spoiling, ..self }.spoiling(&start, coalition)
    }

    /// Here the closed loop is that of the opponents.
    fn spoiling(&self, start: &States<S>, coalition: &Controller<S::Graph>) -> Vec<String> {
        let graph = self.closed.graph();
        let reachable_by = |choices: &Choices<S>| graph.forward(&graph.edges_of(choices), start, graph.states());
        let broken = self.closed.join(|mode| mode.won.clone());
        let doomed = self.closed.join(|mode| mode.assured.clone());
        // The best try may keep clear of where all is lost, and lose all the same.
        let best_try = self.best_try(coalition, &doomed).filter(|choices| reachable_by(choices).meets(&doomed));
        let (choices, cause, title) = match best_try {
            Some(choices) => (choices, Cause::BestTry, "Against that, even the best try can end in a trap:"),
            None => (self.closed.choices.clone(), Cause::Coalition, "Against that, the play can end in a trap:"),
        };
        let target = if reachable_by(&choices).meets(&broken) { &broken } else { &doomed };
        let walk = self.walk(start, target, &choices);
        let title = if walk.end == *start { "The initial state is in their trap already:" } else { title };

        let mut lines = self.spoiling_moves(&reachable_by(&self.closed.choices), &walk);
        lines.extend(self.shown(title, &walk, &choices, cause));
        lines.extend(self.why_lost(&walk, walk.end.meets(&broken)));
        lines
    }

    /// The opponents' strategy against that of the coalition, if this has no memory. Once it is `doomed`, any try will do.
    fn best_try(&self, coalition: &Controller<S::Graph>, doomed: &States<S>) -> Option<Choices<S>> {
        let [only] = &coalition.modes[..] else { return None };
        let graph = self.closed.graph();
        let tried = self.closed.layers.join_choices(&vec![only.choices.clone(); self.closed.controller.modes.len()]);
        Some(self.closed.choices.intersect(&tried.union(&graph.choices_of(doomed, graph.choices()))))
    }

    /// The opponents' rules for those of the `reachable` states in which their choice can matter.
    fn spoiling_moves(&self, reachable: &States<S>, walk: &ControlledPath<States<S>>) -> Vec<String> {
        let model = self.space.graph();
        let controller = self.closed.controller;
        let first = &controller.modes[0];
        let has_alternatives = model.owners(&model.choices().minus(&first.choices));
        let undecided = first.winning.minus(&first.won).intersect(&has_alternatives);
        let domain = self.closed.layers.states_in(reachable, AutomatonState::new(0)).intersect(&undecided);
        let title = match controller.modes.len() {
            1 if domain.is_empty() => return vec!["The opponents have no choice to make.".to_owned()],
            modes if domain.is_empty() => return vec![format!("The opponents spoil it with {modes} memory values.")],
            1 => "The opponents spoil it with these moves:".to_owned(),
            modes => format!("The opponents spoil it with {modes} memory values. With memory 0, where they start:"),
        };
        let on_the_way = self.closed.graph().union_of(walk.before.iter().flatten().chain([&walk.end]));
        self.rule_list().lines(title, &domain, &self.closed.project(&on_the_way), "")
    }

    fn why_lost(&self, walk: &ControlledPath<States<S>>, is_broken: bool) -> Vec<String> {
        if let Some(blame) = self.blame_path(walk) {
            return blame.lines(|part| format!("It loses because {part} fails, whatever follows"));
        }
        if is_broken {
            let why = self.terms.invariant.as_ref().map(|invariant| format!("There, {invariant} does not hold."));
            return vec![why.unwrap_or_else(|| "That breaks the objective, whatever follows.".to_owned())];
        }
        let graph = self.closed.graph();
        let trap = graph.forward(&graph.edges_of(&self.closed.choices), &walk.end, graph.states());
        let trap = self.closed.project(&trap);
        let why = match self.needed().find(|(target, _)| !target.meets(&trap)) {
            Some((_, name)) => format!("the opponents keep the play in it, and {name} never holds there"),
            None => "there the opponents hold the objective to probability 0, whatever the coalition does".to_owned(),
        };
        vec![format!("The trap: {}", self.region(&trap)), format!("It loses because {why}.")]
    }
}
