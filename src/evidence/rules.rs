//! A controller as rules over the model's variables.

use itertools::Itertools;

use super::path::step;
use super::predicate::Predicates;
use crate::check::Controller;
use crate::diagnostic::{Code, Problem, Step};
use crate::graph::{AutomatonState, Set, Sets, Space, States, Steps};
use crate::model::print::fresh_prefix;
use crate::model::{Firing, Program};
use crate::report::{StrategyRule, StrategyTable};
use crate::source::Sources;

pub const MOST_RULES: usize = 100_000;

pub struct Rule<S: Space> {
    pub mode: AutomatonState,
    pub states: States<S>,
    /// `None` where there is nothing to choose: in a deadlock, in a chain, or on the opponents' turn.
    pub firing: Option<Firing>,
    pub next: AutomatonState,
}

pub fn too_many_rules() -> Problem {
    Problem::new(Code::TooLarge, format!("the strategy is too large to write: it has more than {MOST_RULES} rules or branches"))
        .help("it needs a rule for each combination of commands that it fires; try smaller constants, or --certify to check it unwritten")
}

/// The rules for the states of `domain(mode)`.
pub fn rules<S: Space>(
    space: &S,
    controller: &Controller<S::Graph>,
    domain: impl Fn(AutomatonState) -> States<S>,
) -> Result<Vec<Rule<S>>, Problem> {
    let graph = space.graph();
    let mut rules = Vec::new();
    for (mode, control) in
        controller.modes.iter().enumerate().map(|(index, control)| (AutomatonState::new(index), control))
    {
        let domain = domain(mode);
        for (guard, next) in &control.next {
            let choices = graph.choices_of(&guard.intersect(&domain), &control.choices);
            let firings = space.firings(&choices, MOST_RULES - rules.len()).ok_or_else(too_many_rules)?;
            // One firing can come from several parts of an engine's choices.
            for (firing, parts) in &firings.into_iter().chunk_by(|(firing, _)| firing.clone()) {
                let states = parts.fold(graph.no_states(), |all, (_, choices)| all.union(&graph.owners(&choices)));
                rules.push(Rule { mode, states, firing, next: *next });
            }
        }
    }
    Ok(rules)
}

/// For a controller with memory, what it notes in those states of `domain(mode)` in which it has no say.
fn notes<S: Space>(controller: &Controller<S::Graph>, domain: impl Fn(AutomatonState) -> States<S>) -> Vec<Rule<S>> {
    let Some(opponents) = controller.opponents.as_ref().filter(|_| controller.modes.len() > 1) else {
        return Vec::new();
    };
    let mut notes = Vec::new();
    for (index, control) in controller.modes.iter().enumerate() {
        let mode = AutomatonState::new(index);
        let watched = domain(mode).intersect(opponents);
        let parts = control.next.iter().filter(|(guard, _)| guard.meets(&watched));
        notes.extend(parts.map(|(guard, next)| Rule {
            mode,
            states: guard.intersect(&watched),
            firing: None,
            next: *next,
        }));
    }
    notes
}

/// The name of the variable that holds the controller's memory, if it needs one.
pub fn memory_variable<G: Sets>(program: &Program, controller: &Controller<G>) -> Option<String> {
    (controller.modes.len() > 1).then(|| fresh_prefix(program, "memory"))
}

/// The condition of each rule, memory included.
pub fn conditions<S: Space>(space: &S, rules: &[Rule<S>], memory: Option<&str>) -> Result<Predicates, Problem> {
    let mut predicates = Predicates::of(space, &rules.iter().map(|rule| rule.states.clone()).collect_vec(), "when")?;
    if let Some(memory) = memory {
        for (text, rule) in predicates.texts.iter_mut().zip(rules) {
            let test = format!("{memory}={}", rule.mode.index());
            *text = if text == "true" { test } else { format!("{test} & {text}") };
        }
    }
    Ok(predicates)
}

/// What to do and to remember in the states of `domain(mode)`.
pub fn table<S: Space>(
    space: &S,
    sources: &Sources,
    controller: &Controller<S::Graph>,
    domain: impl Fn(AutomatonState) -> States<S>,
) -> Result<StrategyTable, Problem> {
    let program = space.program();
    let mut rules = rules(space, controller, |mode| controller.own(&domain(mode)))?;
    rules.extend(notes(controller, domain));
    let memory = memory_variable(space.program(), controller);
    let Predicates { formulas, texts } = conditions(space, &rules, memory.as_deref())?;
    let rule = |(rule, when): (&Rule<S>, String)| {
        let Step { action, commands, .. } = step(program, sources, Vec::new(), rule.firing.as_ref());
        StrategyRule { when, action, commands, next_memory: rule.next.index() }
    };
    Ok(StrategyTable {
        memory: memory.map(|name| (name, controller.modes.len())),
        formulas,
        rules: rules.iter().zip(texts).map(rule).collect(),
    })
}
