//! Says why an expectation is infinite.

use super::describe::briefly;
use super::path::{SearchLimits, witness};
use crate::check::Checker;
use crate::diagnostic::{Problem, counted};
use crate::graph::{Closures, Set, Sets, Space, States, Steps};
use crate::language::Optimum;
use crate::property::formula::Expectation;
use crate::source::Sources;

/// For a total that is infinite in some initial state: a path to where rewards never end.
pub fn endless_rewards<S: Space>(
    checker: &Checker<'_, S>,
    sources: &Sources,
    expectation: Expectation,
) -> Result<Vec<String>, Problem> {
    let space = checker.space;
    let graph = space.graph();
    let free = checker.free_choices(expectation.rewards)?;
    let rewarded = graph.choices().minus(&free);
    let is_chain = space.program().is_chain();
    let (region, opening, closing) = if expectation.optimum == Optimum::Max && !is_chain {
        let region = checker.solver.repeating(&rewarded);
        (region, "A scheduler can take this path:", "and collect rewards again and again, for ever, in")
    } else {
        let opening =
            if is_chain { "Chance can take this path:" } else { "No scheduler is sure to avoid a path such as this:" };
        let region = graph.complement(&graph.can_reach(&checker.solver.lasting(&free)));
        (region, opening, "and from there the rewards never stop, in")
    };
    let collecting = graph.owners(&graph.staying_choices(&region, &rewarded));
    let path = witness(space, sources, &collecting, SearchLimits::FULL).map(|trace| trace.lines());
    let path = path.unwrap_or_else(|| vec![format!("(more than {} steps)", SearchLimits::FULL.steps)]);
    let size = |states: &States<S>| counted(graph.count_states(states), "state");
    let closing = format!("{closing} {} ({})", briefly(space, &region), size(&region));
    let lines = ["The expected total is infinite.".to_owned(), opening.to_owned()];
    Ok(lines.into_iter().chain(path.iter().map(|line| format!("  {line}"))).chain([closing]).collect())
}
