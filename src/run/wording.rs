//! Puts verdicts and values into words.

use itertools::Itertools;

use super::job::{Aim, Task};
use super::options::Options;
use crate::diagnostic::shortened;
use crate::graph::{Set, Sets, Space, States};
use crate::model::players::Coalition;
use crate::model::real::Real;
use crate::property::interval::{End, Interval};

/// The objective as a verb, its third-person form, and the rest of the phrase.
fn phrase(aim: Aim, task: &Task) -> (&'static str, &'static str, String) {
    let sets = task.terms.targets.iter().chain(&task.terms.invariant).map(|set| shortened(set, 60)).join(" and ");
    match aim {
        Aim::Buchi => ("visit", "visits", format!("{sets} infinitely often")),
        Aim::Reach => ("reach", "reaches", sets),
        Aim::Safe => ("stay", "stays", format!("in {sets} for ever")),
        Aim::Parity => ("meet", "meets", "the parity condition".to_owned()),
        Aim::Automaton => ("satisfy", "satisfies", "the automaton".to_owned()),
    }
}

fn team(names: &[String]) -> String {
    shortened(&names.join(" and "), 60)
}

/// `failing` are the initial states that do not win.
pub fn verdict<S: Space>(space: &S, task: &Task, options: Options, failing: &States<S>) -> String {
    let graph = space.graph();
    let holds = failing.is_empty();
    let total = graph.count_states(space.initial());
    let example = space
        .least(if holds { space.initial() } else { failing })
        .map(|state| space.program().show(&state))
        .unwrap_or_default();
    let example = if example.is_empty() || example.len() > 48 { String::new() } else { example };
    let place = match (total == 1u8.into(), holds) {
        (true, _) if example.is_empty() => "the initial state".to_owned(),
        (true, _) => format!("the initial state ({example})"),
        (false, true) => format!("each of the {total} initial states"),
        (false, false) if example.is_empty() => {
            format!("{} of the {total} initial states", graph.count_states(failing))
        }
        (false, false) => format!("{} of the {total} initial states, such as ({example})", graph.count_states(failing)),
    };
    let Some(aim) = task.aim else {
        return format!(
            "{} {} in {place}",
            shortened(&task.question, 200),
            if holds { "holds" } else { "does not hold" }
        );
    };
    let (verb, third_person, rest) = phrase(aim, task);
    let scheduler = if options.fair { "fair scheduler" } else { "scheduler" };
    let claim = match (&task.coalition, holds) {
        (_, true) if space.program().is_chain() => format!("the chain {third_person}"),
        (_, false) if space.program().is_chain() => format!("the chain does not {verb}"),
        (None | Some(Coalition::Everybody), true) => format!("some {scheduler} {third_person}"),
        (None | Some(Coalition::Everybody), false) => format!("no {scheduler} {third_person}"),
        (Some(Coalition::Nobody), true) => format!("every {scheduler} {third_person}"),
        (Some(Coalition::Nobody), false) => format!("not every {scheduler} {third_person}"),
        (Some(Coalition::Some { names, .. }), true) => format!("some strategy of {} {third_person}", team(names)),
        (Some(Coalition::Some { names, .. }), false) => format!("no strategy of {} {third_person}", team(names)),
    };
    format!(
        "{claim} {rest} with {} from {place}",
        if options.positive { "positive probability" } else { "probability 1" }
    )
}

fn number(value: &Real) -> String {
    match value {
        Real::Infinite { negative } => if *negative { "-Infinity" } else { "Infinity" }.to_owned(),
        _ => value.to_string(),
    }
}

/// What is known of a quantity in some states, given what is known in each.
pub fn values(values: &[Interval]) -> String {
    let hull = Interval::around(values);
    if let Some(value) = hull.exact() {
        return number(value);
    }
    let Some((low, high)) = hull.ends() else { return "not known, or NaN in some states".to_owned() };
    let (least, greatest) = (number(&low.value), number(&high.value));
    let is_endless = |end: &End| end.is_open() && !end.value.is_finite();
    let ends = |[closed_low, closed_high]: [&str; 2]| {
        let from = if low.is_open() { "above " } else { closed_low };
        let to = if high.is_open() { "below " } else { closed_high };
        [(from, &least, low), (to, &greatest, high)]
            .map(|(word, number, end)| if is_endless(end) { "finite".to_owned() } else { format!("{word}{number}") })
    };
    let [from, to] = ends(if values.len() > 1 { ["", ""] } else { ["at least ", "at most "] });
    match (is_endless(low), is_endless(high)) {
        _ if values.len() > 1 => format!("from {from} to {to}"),
        (true, true) => from,
        (false, true) => format!("{to} and {from}"),
        (false, false) if low.is_open() && high.is_open() => format!("strictly between {least} and {greatest}"),
        _ => format!("{from} and {to}"),
    }
}
