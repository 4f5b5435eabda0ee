//! The answer to one question.

use std::sync::Arc;
use std::time::Duration;

use super::number::Number;
use crate::limits::Phase;
use crate::valuation::Valuation;

/// A line of `filter(print, …)`.
#[derive(Clone, Debug)]
pub(crate) struct PrintedRow {
    pub state: Valuation,
    pub value: String,
    pub number: Option<Number>,
}

/// The answer to one question.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub(crate) question: String,
    pub(crate) name: Option<String>,
    pub(crate) holds: Option<bool>,
    pub(crate) winning: Option<String>,
    pub(crate) winning_initial: Option<String>,
    pub(crate) value: Option<String>,
    /// Whether qualitative analysis has given the value in each state that was asked about.
    pub(crate) is_exact: bool,
    pub(crate) number: Option<Number>,
    /// The least and the greatest value, if it is proved to differ between the states that were asked about.
    pub(crate) range: Option<[Number; 2]>,
    pub(crate) fraction: Option<String>,
    /// A clause such as "the budget for numbers is spent", if the bounds are missing or wide.
    pub(crate) why_no_number: Option<String>,
    pub(crate) skipped: Option<String>,
    pub(crate) assumption: Option<String>,
    /// Whether an error in the question left it unanswered.
    pub(crate) failed: bool,
    /// Counts of components, by their JSON keys.
    pub(crate) counts: Vec<(&'static str, String)>,
    pub(crate) listed: Option<Arc<[Valuation]>>,
    /// What `filter(print, …)` shows.
    pub(crate) printed: Option<Arc<[PrintedRow]>>,
    pub(crate) certified: Option<bool>,
    pub(crate) stats: Option<Stats>,
    /// The answer in words.
    pub(crate) headline: String,
    /// The winning states, described by their variables.
    pub(crate) region: Option<String>,
    pub(crate) explanation: Vec<String>,
    pub(crate) is_explainable: bool,
}

impl Answer {
    pub(crate) fn skip(&mut self, why: &str) {
        self.headline = format!("{} is skipped: it {why}", self.question);
        self.skipped = Some(why.to_owned());
    }

    pub(crate) fn set_number(&mut self, number: Number) {
        (self.number, self.range) = (Some(number), None);
        self.put_number_in_headline();
    }

    /// For several states, from the bounds of the least and of the greatest of their values.
    pub(crate) fn set_range(&mut self, [least, greatest]: [Number; 2]) {
        let hull = Number { high: greatest.high, ..least };
        self.number = Some(hull);
        self.range = (hull.point().is_none() && least.high < greatest.low).then_some([least, greatest]);
        self.put_number_in_headline();
    }

    pub(crate) fn set_fraction(&mut self, fraction: String) {
        self.fraction = Some(fraction);
        self.put_number_in_headline();
    }

    /// The headline of a verdict stays, and has the number beside it.
    fn put_number_in_headline(&mut self) {
        if let Some(number) = self.number_text().filter(|_| self.holds.is_none() && self.skipped.is_none()) {
            self.headline = format!("{} is {number}", self.question);
        }
    }

    fn number_text_alone(&self) -> Option<String> {
        let Some([least, greatest]) = self.range else { return self.number.map(|number| number.to_string()) };
        let end = |end: Number| if end.point().is_some() { end.to_string() } else { format!("({end})") };
        Some(format!("from {} to {}, depending on the state", end(least), end(greatest)))
    }

    /// The number as a reader gets it: its certain digits, its bounds, or its range over the states.
    pub(crate) fn number_text(&self) -> Option<String> {
        let digits = self.number_text_alone()?;
        let fraction = self.fraction.as_ref().filter(|fraction| **fraction != digits);
        Some(fraction.map_or_else(|| digits.clone(), |fraction| format!("{digits} (exactly {fraction})")))
    }

    /// The same, after what to call it beside a verdict.
    pub(crate) fn labelled_number(&self) -> Option<(&'static str, String)> {
        Some((self.number?.label, self.number_text()?))
    }

    /// Whether it has more to show than fits in a cell of a table.
    #[cfg(feature = "cli")]
    pub(crate) fn has_details(&self) -> bool {
        let has_rows = self.listed.is_some() || self.printed.is_some() || !self.explanation.is_empty();
        has_rows || self.stats.is_some() || self.certified.is_some()
    }

    /// The question, as the JSON report words it.
    pub fn question(&self) -> &str {
        &self.question
    }

    /// Whether every initial state wins; `None` for a question without a verdict.
    pub fn holds(&self) -> Option<bool> {
        self.holds
    }

    /// The number of reachable states that win, if that is known.
    pub fn winning(&self) -> Option<&str> {
        self.winning.as_deref()
    }

    /// The result of a query such as `Pmax=?` or `filter(count, …)`.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// A lower and an upper bound that provably hold the probability or expectation that was asked about, in all
    /// initial states or as the filter says. The upper one is infinite while no finite one is known.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.number.map(|number| (number.low, number.high))
    }

    /// One number within the [`bounds`](Self::bounds), if they are as narrow as was asked, or else a
    /// [`value`](Self::value) that is a plain number, such as a count.
    pub fn number(&self) -> Option<f64> {
        let plain = || self.value.as_ref()?.parse().ok().filter(|value: &f64| !value.is_nan());
        self.number.map_or_else(plain, Number::point)
    }

    /// With [`Check::exact`](crate::Check::exact), the number as a fraction such as `2/3`, if one was found.
    pub fn fraction(&self) -> Option<&str> {
        self.fraction.as_deref()
    }

    /// A sentence that says why there is no [`number`](Self::number), if there is none.
    pub fn why_no_number(&self) -> Option<String> {
        let why = match (&self.why_no_number, &self.skipped, self.number_text().or_else(|| self.value.clone())) {
            _ if self.number().is_some() => return None,
            (.., Some(range)) if self.range.is_some() => format!("it ranges {range}"),
            (Some(why), ..) => why.clone(),
            (_, Some(why), _) => format!("it {why}"),
            (.., Some(known)) => format!("it is only known to be {known}"),
            _ if self.failed => "it has an error".to_owned(),
            _ => "it asks for no probability or expectation".to_owned(),
        };
        Some(format!("`{}` has no number, as {why}", self.question))
    }

    /// The answer as a sentence. Empty for a verdict unless [`Check::describe`](crate::Check::describe) is on.
    pub fn headline(&self) -> &str {
        &self.headline
    }

    /// With [`Check::describe`](crate::Check::describe) and one question, the winning states by their variables,
    /// unless all or none win.
    pub fn region(&self) -> Option<&str> {
        self.region.as_deref()
    }

    /// The lines that [`Check::explain`](crate::Check::explain) has asked for.
    pub fn explanation(&self) -> &[String] {
        &self.explanation
    }

    /// What the answer takes for granted, if [the model has parameters](crate::Check::parametric).
    pub fn assumption(&self) -> Option<&str> {
        self.assumption.as_deref()
    }

    /// Why a property was not checked, if it was not.
    pub fn skipped(&self) -> Option<&str> {
        self.skipped.as_deref()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Stats {
    pub engine: &'static str,
    pub symbolic_steps: u64,
    pub edge_steps: u64,
    pub iterations: u64,
    pub buchi_calls: u64,
    pub peak_nodes: Option<usize>,
    /// Counted work of the worker that answered, from its start. It is the same in every run.
    pub operations: u64,
    pub times: Vec<(Phase, Duration)>,
    pub peak_memory: u64,
}
