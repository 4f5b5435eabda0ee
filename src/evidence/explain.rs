//! Says in a screenful why an initial state wins or loses.

use itertools::Itertools;

use super::ClosedLoop;
use super::describe::briefly;
use super::path::{Effort, shortest, step};
use super::rules::{MOST_RULES, Rule, rules};
use crate::diagnostic::{Cause, Step, Trace, commands_text, counted, shortened};
use crate::graph::{Choices, Closures, Mode, Set, Sets, Space, States, Steps};
use crate::model::step::firing_between;
use crate::solve::Objective;
use crate::source::Sources;
use crate::valuation::Valuation;

const RULES_SHOWN: usize = 6;

/// What the objective is called, as far as that is known.
#[derive(Clone, Debug, Default)]
pub struct Terms {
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
    pub terms: &'a Terms,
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
        let start =
            self.space.least(&failing).map(|state| self.closed.with_mode(&self.space.state(&state), Mode::new(0)));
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

    fn first_rules(&self) -> Vec<String> {
        let space = self.space;
        let controller = self.closed.controller;
        let first = &self.closed.controller.modes[0];
        let domain = |mode: Mode| {
            if mode.index() == 0 {
                self.winning.minus(if self.fair { &first.assured } else { &first.won })
            } else {
                space.graph().no_states()
            }
        };
        let Ok(mut rules) = rules(space, controller, domain) else {
            return vec![format!("The winning strategy has more than {MOST_RULES} rules.")];
        };
        if rules.is_empty() {
            return vec![
                if self.fair { "Every fair scheduler wins." } else { "The objective is met from the start." }
                    .to_owned(),
            ];
        }
        rules.sort_by_cached_key(|rule| !rule.states.meets(space.initial()));
        let line = |rule: &Rule<S>| {
            let Step { action, commands, .. } =
                step(space.program(), self.sources, Valuation::new(), rule.firing.as_ref());
            let memory =
                if rule.next.index() == 0 { String::new() } else { format!(", then memory {}", rule.next.index()) };
            [
                format!("{}{memory}", commands_text(action.as_deref(), &commands)),
                format!("    when {}", shortened(&briefly(space, &rule.states), 90)),
            ]
        };
        let title = match controller.modes.len() {
            _ if self.fair => {
                "Where no rule applies, a winning scheduler takes every choice in turn. Its rules:".to_owned()
            }
            1 => "A winning strategy, starting with the rule for the initial state:".to_owned(),
            modes => format!("A winning strategy with {modes} memory values. With memory 0, where it starts:"),
        };
        let more = rules
            .len()
            .checked_sub(RULES_SHOWN + 1)
            .map(|more| format!("… and {}; --strategy FILE writes them all", counted(more + 1, "more rule")));
        std::iter::once(title)
            .chain(indented(rules.iter().take(RULES_SHOWN).flat_map(line).chain(more).collect()))
            .collect()
    }

    /// The first state of a set of the closed loop, with its memory.
    fn first(&self, states: &States<S>) -> (Valuation, Mode) {
        let in_mode = |mode: Mode| Some((self.space.least(&self.closed.layers.states_in(states, mode))?, mode));
        self.closed.modes().find_map(in_mode).unwrap_or((Valuation::new(), Mode::new(0)))
    }

    fn choose(&self, states: &States<S>) -> States<S> {
        let (state, mode) = self.first(states);
        self.closed.with_mode(&self.space.state(&state), mode)
    }

    /// A shortest path by some choices as lines, and the state where it ends.
    fn walk(
        &self,
        start: &States<S>,
        target: &States<S>,
        choices: &Choices<S>,
        scheduler: Cause,
    ) -> (Vec<String>, States<S>) {
        let graph = self.closed.graph();
        let program = self.space.program();
        let edges = graph.edges_of(choices);
        let Some(path) = shortest(graph, &edges, [start, target], Effort::FULL, |states| self.choose(states)) else {
            let end = self.choose(&graph.forward(&edges, start, graph.states()).intersect(target));
            return (vec![format!("(more than {} steps)", Effort::FULL.steps)], end);
        };
        let mut steps = vec![step(program, self.sources, self.first(start).0, None)];
        for (from, to) in path.iter().tuple_windows() {
            let ((before, mode), (after, _)) = (self.first(from), self.first(to));
            let taken = graph.one_each(&graph.choices_into(to, &graph.choices_of(from, choices)));
            let firing = self.space.firing(&self.closed.layers.choices_in(&taken, mode));
            let firing = firing.or_else(|| firing_between(program, &before, &after));
            let has_alternatives = graph.choices_of(from, graph.choices()) != taken;
            let cause = match (graph.successors(&taken) != *to, has_alternatives) {
                (true, _) => Cause::Chance,
                (false, true) => scheduler,
                (false, false) => Cause::Forced,
            };
            steps.push(Step { cause: Some(cause), ..step(program, self.sources, after, firing.as_ref()) });
        }
        (Trace { legend: program.legend(), steps }.lines(), path[path.len() - 1].clone())
    }

    /// A bottom SCC that `start` can reach.
    fn bottom(&self, edges: &<S::Graph as Closures>::Edges, start: &States<S>) -> States<S> {
        let graph = self.closed.graph();
        let mut below = graph.forward(edges, start, graph.states());
        loop {
            let pivot = self.choose(&below);
            let ahead = graph.forward(edges, &pivot, &below);
            below = ahead.minus(&graph.back(edges, &pivot, &ahead));
            if below.is_empty() {
                return ahead;
            }
            // The states that only lead into the rest hold no bottom SCC.
            below = graph.after_cycles(edges, &below);
        }
    }

    fn least_priority(&self, states: &States<S>) -> Option<i64> {
        self.priorities.iter().find(|(_, own)| own.meets(states)).map(|(priority, _)| *priority)
    }

    fn region(&self, states: &States<S>) -> String {
        format!("{} ({})", briefly(self.space, states), counted(self.space.graph().count_states(states), "state"))
    }

    fn trap(&self, start: &States<S>) -> Vec<String> {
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
        let (path, end) =
            self.walk(start, plain_trap.as_ref().map_or(&hopeless, |(met, ..)| met), &choices, Cause::BestTry);
        let (trap, why) = match plain_trap {
            Some((_, states, why)) => (states, why),
            None => {
                let why = match self.least_priority(&self.closed.project(&self.bottom(&graph.all_edges(), &end))) {
                    Some(priority) => format!(
                        "wherever the scheduler stays in it, the least priority that recurs is odd (such as {priority})"
                    ),
                    None => "after this path, the objective has probability 0 under every scheduler".to_owned(),
                };
                (model.forward(&model.all_edges(), &self.closed.project(&end), model.states()), why)
            }
        };
        let title = if *start == end {
            "The initial state is in a trap already:"
        } else {
            "Even the scheduler's best try can end in a trap:"
        };
        let title =
            if self.space.program().is_chain() && *start != end { "Chance can lead into a trap:" } else { title };
        std::iter::once(title.to_owned())
            .chain(indented(path))
            .chain([format!("The trap: {}", self.region(&trap)), format!("It loses because {why}.")])
            .collect()
    }

    /// Sets that lose for a reason that is easy to see, the plainest first.
    fn plain_traps(&self) -> Vec<(States<S>, String)> {
        let (model, Some(objective)) = (self.space.graph(), self.objective) else { return Vec::new() };
        let broken =
            self.terms.invariant.as_ref().map_or("the objective is broken there".to_owned(), |invariant| {
                format!("{invariant} does not hold there")
            });
        let mut traps = vec![(objective.lost.clone(), broken)];
        let needed = match &objective.forever {
            forever if forever.is_never() => vec![&objective.won],
            forever if self.priorities.is_empty() => {
                forever.conjuncts().iter().filter_map(|part| part.as_inf()).collect()
            }
            _ => Vec::new(),
        };
        for (index, target) in needed.into_iter().enumerate() {
            let name = self.terms.targets.get(index).map_or("the goal", String::as_str);
            traps.push((model.complement(&model.can_reach(target)), format!("{name} is out of reach from there")));
        }
        traps
    }

    fn counterexample(&self, start: &States<S>) -> Vec<String> {
        let graph = self.closed.graph();
        let choices = &self.closed.choices;
        let edges = graph.edges_of(choices);
        let reachable = graph.forward(&edges, start, graph.states());
        let broken = self.closed.join(|mode| mode.won.clone()).intersect(&reachable);
        let who = if self.space.program().is_chain() { "Chance" } else { "A scheduler" };
        if !broken.is_empty() {
            let (path, _) = self.walk(start, &broken, choices, Cause::Scheduler);
            let why = self
                .terms
                .invariant
                .as_ref()
                .map_or("That breaks the objective, whatever follows.".to_owned(), |invariant| {
                    format!("There, {invariant} does not hold.")
                });
            return std::iter::once(format!("{who} can take this path:")).chain(indented(path)).chain([why]).collect();
        }
        let (_, entry) = self.walk(start, &self.closed.join(|mode| mode.assured.clone()), choices, Cause::Scheduler);
        let component = self.bottom(&edges, &entry);
        let (path, _) = self.walk(start, &component, choices, Cause::Scheduler);
        let states = self.closed.project(&component);
        let recurring = self.objective.map(|objective| objective.forever.avoided()).unwrap_or_default();
        let missed =
            if recurring.is_empty() { Some(0) } else { recurring.iter().position(|target| !target.meets(&states)) };
        let why = match (self.least_priority(&states), missed.and_then(|index| self.terms.targets.get(index))) {
            (Some(priority), _) => format!("The least priority in it is {priority}, which is odd."),
            (_, Some(target)) => format!("{target} never holds in it."),
            _ => "Staying there breaks the objective.".to_owned(),
        };
        let stay = format!("and stay for ever in this end component: {}", self.region(&states));
        std::iter::once(format!("{who} can take this path:")).chain(indented(path)).chain([stay, why]).collect()
    }
}
