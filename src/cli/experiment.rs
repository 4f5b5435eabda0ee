//! The results of all valuations of a sweep, and their CSV.

use std::io;

use itertools::Itertools;

use crate::diagnostic::Status;
use crate::report::{Answer, Constants, Report};

/// The result of one question at one valuation.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub holds: Option<bool>,
    pub number: Option<f64>,
    pub bounds: Option<(f64, f64)>,
    /// `error` or `skipped`, if there is no result.
    pub mark: Option<&'static str>,
}

const FAILED: Cell = Cell { holds: None, number: None, bounds: None, mark: Some("error") };

impl Cell {
    fn of(answer: &Answer) -> Self {
        let count = || answer.counts.first()?.1.parse().ok();
        Self {
            holds: answer.holds,
            number: answer.number().or_else(count),
            bounds: answer.bounds(),
            mark: answer.failed.then_some("error").or(answer.skipped.as_ref().map(|_| "skipped")),
        }
    }
}

pub struct Heading {
    pub question: String,
    pub name: Option<String>,
}

#[derive(Default)]
pub struct Experiment {
    pub valuations: Vec<Constants>,
    pub headings: Vec<Heading>,
    /// For each valuation so far, as many cells as it has got to.
    cells: Vec<Vec<Cell>>,
    has_sound_valuation: bool,
}

impl Experiment {
    pub fn of(valuations: &[Constants]) -> Self {
        Self { valuations: valuations.to_vec(), ..Self::default() }
    }

    /// Adds the next valuation. Without a question, its result is the number of states.
    pub fn record(&mut self, report: &Report) {
        let is_sound = report.status() <= Status::Fails;
        let size = report.states().filter(|_| is_sound && report.answers.is_empty());
        let size = size.map(|states| Answer {
            question: "states".to_owned(),
            value: Some(states.to_owned()),
            ..Answer::default()
        });
        let answers = report.answers.iter().chain(&size);
        let unseen = answers.clone().skip(self.headings.len());
        self.headings.extend(unseen.map(|own| Heading { question: own.question.clone(), name: own.name.clone() }));
        self.cells.push(answers.map(Cell::of).collect());
        self.has_sound_valuation |= is_sound;
    }

    /// A run that ends in an error leaves old files alone, but one error must not cost a sweep all of its results.
    pub fn is_worth_writing(&self) -> bool {
        let has_result = self.cells.iter().flatten().any(|cell| cell.mark.is_none());
        self.has_sound_valuation || self.valuations.len() > 1 && has_result
    }

    pub fn cell(&self, valuation: usize, question: usize) -> Cell {
        self.cells.get(valuation).and_then(|cells| cells.get(question)).copied().unwrap_or(FAILED)
    }

    pub fn csv(&self) -> io::Result<Vec<u8>> {
        let mut table = csv::Writer::from_writer(Vec::new());
        let names = self.valuations.iter().take(1).flatten().map(|(name, _)| name.as_str());
        table.write_record(names.chain(["question", "holds", "number", "low", "high"]))?;
        for ((valuation, constants), (question, heading)) in
            self.valuations.iter().enumerate().cartesian_product(self.headings.iter().enumerate())
        {
            let Cell { holds, number, bounds, mark } = self.cell(valuation, question);
            let holds = mark.map(str::to_owned).or(holds.map(|holds| holds.to_string())).unwrap_or_default();
            let numbers = [number, bounds.map(|(low, _)| low), bounds.map(|(_, high)| high)];
            let numbers = numbers.map(|number| number.map(decimal).unwrap_or_default());
            // A spreadsheet would take 1/3 for a date.
            let values = constants.iter().map(|(_, value)| match numeric(value) {
                Some(number) if value.contains('/') => decimal(number),
                _ => value.clone(),
            });
            table.write_record(values.chain([as_text(&heading.question), holds]).chain(numbers))?;
        }
        table.into_inner().map_err(|error| error.into_error())
    }
}

/// The value of a constant, which is a decimal or a fraction unless it is a bool.
pub fn numeric(value: &str) -> Option<f64> {
    let (numerator, denominator) = value.split_once('/').unwrap_or((value, "1"));
    Some(numerator.parse::<f64>().ok()? / denominator.parse::<f64>().ok()?).filter(|number| number.is_finite())
}

/// The shortest text that reads back as the number.
fn decimal(number: f64) -> String {
    if number == 0.0 || (1e-4..1e16).contains(&number.abs()) { number.to_string() } else { format!("{number:e}") }
}

/// A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first.
fn as_text(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}
