//! Why no scheduler succeeds: a path into a trap.

use super::Explainer;
use super::walk::ControlledPath;
use crate::diagnostic::Cause;
use crate::graph::{Choices, Closures, Set, Sets, Space, States, Steps};

impl<S: Space> Explainer<'_, S> {
    pub(super) fn trap(&self, start: &States<S>) -> Vec<String> {
        let (model, graph) = (self.space.graph(), self.closed.graph());
        let hopeless = self.closed.join(|mode| mode.hopeless.clone());
        // Once all is lost, every try is as good as any other.
        let choices = self.closed.choices.union(&graph.choices_of(&hopeless, graph.choices()));
        let reachable = graph.forward(&graph.edges_of(&choices), start, graph.states());
        let plain_trap = self
            .plain_traps()
            .into_iter()
            .map(|(states, why)| (self.closed.join(|_| states.clone()).intersect(&reachable), states, why))
            .find(|(met, ..)| !met.is_empty());
        let walk = self.walk(start, plain_trap.as_ref().map_or(&hopeless, |(met, ..)| met), &choices);
        let title = match (*start == walk.end, self.space.program().is_chain()) {
            (true, _) => "The initial state is in a trap already:",
            (false, true) => "Chance can lead into a trap:",
            (false, false) => "Even the scheduler's best try can end in a trap:",
        };
        let mut lines = self.shown(title, &walk, &choices, Cause::BestTry);
        let ahead = || model.forward(&model.all_edges(), &self.closed.project(&walk.end), model.states());
        let trap = plain_trap.as_ref().map_or_else(ahead, |(_, states, _)| states.clone());
        lines.push(format!("The trap: {}", self.region(&trap)));
        lines.extend(match (self.blame_path(&walk), plain_trap) {
            (Some(blame), _) => blame.lines(|part| format!("It loses because {part} fails, whatever follows")),
            (None, Some((.., why))) => vec![format!("It loses because {why}.")],
            (None, None) => self.hopelessness(walk, &choices),
        });
        lines
    }

    /// Why a trap loses if no one reason fits every way to go on.
    fn hopelessness(&self, walk: ControlledPath<States<S>>, choices: &Choices<S>) -> Vec<String> {
        let graph = self.closed.graph();
        let edges = graph.all_edges();
        let component = self.bottom(&edges, &walk.end);
        let states = self.closed.project(&component);
        if let Some(priority) = self.least_priority(&states) {
            let why = "wherever the scheduler stays in it, the least priority that recurs is odd";
            return vec![format!("It loses because {why} (such as {priority}).")];
        }
        let why = "after this path, the objective has probability 0 under every scheduler";
        let mut lines = vec![format!("It loses because {why}.")];
        let onward = self.walk(&walk.end, &component, choices);
        let goes_on = onward.end != walk.end;
        let walk = walk.then(onward);
        if let Some(blame) = self.blame_path(&walk) {
            lines.extend(self.shown("For example, the path can go on like this:", &walk, choices, Cause::Scheduler));
            lines.extend(blame.lines(|part| format!("That breaks {part}")));
        } else if let Some(blame) = self.blame_staying(&walk, &edges) {
            if goes_on {
                lines.extend(self.shown(
                    "For example, the path can go on like this:",
                    &walk,
                    choices,
                    Cause::Scheduler,
                ));
            }
            lines.push(format!("It ends in this end component: {}", self.region(&states)));
            lines.extend(blame.lines(|part| format!("Visiting all of that for ever breaks {part}")));
        }
        lines
    }

    /// Sets that lose for a reason that is easy to see, the plainest first.
    fn plain_traps(&self) -> Vec<(States<S>, String)> {
        let (model, Some(objective)) = (self.space.graph(), self.objective) else { return Vec::new() };
        let broken =
            self.terms.invariant.as_ref().map_or("the objective is broken there".to_owned(), |invariant| {
                format!("{invariant} does not hold there")
            });
        let mut traps = vec![(objective.lost.clone(), broken)];
        let out_of_reach = |(target, name): (&States<S>, &str)| {
            (model.complement(&model.can_reach(target)), format!("{name} is out of reach from there"))
        };
        traps.extend(self.needed().map(out_of_reach));
        traps
    }

    /// The sets that the objective cannot do without, each with its name.
    pub(super) fn needed(&self) -> impl Iterator<Item = (&States<S>, &str)> {
        let sets = self.objective.map(|objective| match &objective.forever {
            forever if forever.is_never() => vec![&objective.won],
            forever if self.priorities.is_empty() => {
                forever.conjuncts().iter().filter_map(|part| part.as_inf()).collect()
            }
            _ => Vec::new(),
        });
        sets.into_iter()
            .flatten()
            .zip(self.terms.targets.iter().map(String::as_str).chain(std::iter::repeat("the goal")))
    }
}
