//! Warnings for what an answer leaves out: a whole property, its number, or digits.

use super::job::{Job, Task};
use crate::diagnostic::{Code, Problem, shortened};
use crate::numeric::Shortfall;
use crate::report::Answer;

/// Below this, and above its reciprocal, bounds only say that a value lies there.
const LEAST_KNOWN: f64 = 1e-289;

/// Why an answer has less than was asked, and what can be done.
struct Omission {
    code: Code,
    why: String,
    help: Option<&'static str>,
}

fn omission(code: Code, why: &str, help: impl Into<Option<&'static str>>) -> Option<Omission> {
    Some(Omission { code, why: why.to_owned(), help: help.into() })
}

impl Job {
    /// What a threshold needs that stays undecided.
    pub fn why_undecided(&self, task: &Task) -> &'static str {
        let formulas = &self.formulas;
        match task.subject.map_or(formulas.has_numbers(), |quantity| formulas.is_computable(quantity)) {
            false => "needs a kind of number that is not computed",
            true if self.allows_numbers() => "needs a number that is not known closely enough",
            true => "needs a number, and this run computes none",
        }
    }

    fn of_shortfall(&self, shortfall: Shortfall) -> Option<Omission> {
        let wide = |why: &str, help: &'static str| omission(Code::WideBounds, why, help);
        match shortfall {
            Shortfall::TooManyStates if self.options.precision.is_none() => wide(
                "it depends on too many states",
                "add --precision 1e-6 to try with all the memory there is, or use smaller constants; --graph-only asks for no number",
            ),
            Shortfall::TooManyStates => wide(
                "the states that it depends on do not fit in memory",
                "raise --max-memory, or use smaller constants",
            ),
            Shortfall::Budget => {
                wide("the budget for numbers is spent", "add --precision 1e-6 to go on for as long as it takes")
            }
            Shortfall::TooManySteps(steps) => wide(
                &format!(
                    "the greatest rate times the time makes about {:.0e} steps, which is beyond the budget",
                    steps as f64
                ),
                "add --precision 1e-6 to go on for as long as it takes, or shorten the time, or leave out the fastest rates",
            ),
            Shortfall::Rounding => wide("doubles cannot hold narrower ones", "ask for less with --precision"),
        }
    }

    /// For a question that asks for a value, and has none although no limit was met.
    fn of_value(&self, task: &Task, answer: &Answer) -> Option<Omission> {
        let quantity = task.subject.filter(|_| answer.value.is_some())?;
        let ends = answer.range.map_or_else(|| Vec::from_iter(answer.number), Vec::from);
        let is_known = !ends.is_empty() && ends.iter().all(|end| end.point().is_some());
        let missing = |why: &str, help: Option<&'static str>| omission(Code::MissingNumber, why, help);
        match () {
            () if is_known || answer.is_exact => {
                let lacks_fraction =
                    self.options.exact && answer.number().is_some_and(f64::is_finite) && answer.fraction.is_none();
                lacks_fraction.then(|| missing("it is irrational, or its fraction takes too much work", None))?
            }
            () if self.options.graph_only => missing("only the graph was asked", None),
            () if !self.allows_numbers() => missing("it depends on parameters", Some("give each constant a value")),
            () if !self.formulas.has_every_method(quantity) => {
                missing("the long run of a game is not computed against opponents", None)
            }
            () if ends.is_empty() => missing("its arithmetic may be undefined, or is not known closely enough", None),
            () if ends.iter().all(|end| {
                end.low.abs().max(end.high.abs()) < LEAST_KNOWN || end.low.abs().min(end.high.abs()) > 1.0 / LEAST_KNOWN
            }) =>
            {
                omission(Code::WideBounds, "its value lies beyond the range of doubles", None)
            }
            () => omission(Code::WideBounds, "its digits cancel, or a comparison inside it stays undecided", None),
        }
    }

    /// Notes in a finished answer why it has no number, and returns the warnings for all that it leaves out.
    pub fn omissions(&self, task: &Task, answer: &mut Answer, shortfall: Option<Shortfall>) -> Vec<Problem> {
        let question = shortened(&task.question, 60);
        let omission = shortfall.map_or_else(|| self.of_value(task, answer), |own| self.of_shortfall(own));
        answer.why_no_number = omission.as_ref().map(|omission| omission.why.clone());
        let lacking = if answer.number().is_some() { "fraction" } else { "number" };
        let of_number = omission.filter(|_| !self.options.graph_only).map(|Omission { code, why, help }| {
            let message = match code {
                Code::WideBounds => format!("the bounds for `{question}` are wide, as {why}"),
                _ => format!("`{question}` has no {lacking}, as {why}"),
            };
            Problem::new(code, message).maybe_help(help.map(str::to_owned))
        });
        let skipped = |why: &String| Problem::new(Code::Skipped, format!("`{question}` is skipped, as it {why}"));
        of_number.into_iter().chain(answer.skipped.as_ref().map(skipped)).collect()
    }
}
