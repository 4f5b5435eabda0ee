//! A sweep as a table for a terminal. Rows are printed as they come, so the columns are laid out by the first.

use std::iter::{once, repeat};

use itertools::{Itertools, izip};

use super::text::{Lines, Text};
use crate::diagnostic::{Status, shortened};
use crate::report::{Answer, Constants, Report};

const SCREEN_WIDTH: usize = 120;
const LONGEST_TITLE: usize = 48;
/// Room for later cells to be longer than the first, as `0.962514` is after `1`.
const LEAST_CELL: usize = 12;
const GROWTH: usize = 4;

enum Arrangement {
    /// A row for each valuation, with a column for each question.
    SideBySide,
    /// A row for each valuation and question, where they would not fit side by side or have details under them.
    Stacked,
}

pub struct SweepTable {
    layout: Arrangement,
    /// Each with its title and width: the constants, then the results.
    columns: Vec<(String, usize)>,
}

fn title(answer: &Answer) -> String {
    shortened(answer.name.as_ref().unwrap_or(&answer.question), LONGEST_TITLE)
}

fn column(title: &str, cells: impl IntoIterator<Item = usize>) -> (String, usize) {
    (title.to_owned(), cells.into_iter().fold(title.chars().count(), usize::max))
}

impl SweepTable {
    /// `sample` is the first report that has a model, if any has.
    pub fn new(valuations: &[Constants], sample: &Report) -> Self {
        let names = sample.constants.iter().map(|(name, _)| name).enumerate();
        let constants = names.map(|(index, name)| column(name, valuations.iter().map(|own| own[index].1.len())));
        let results = sample
            .answers
            .iter()
            .map(|answer| column(&title(answer), [LEAST_CELL, sample.outcome(answer).chars().count() + GROWTH]));
        let width: usize = constants.clone().chain(results.clone()).map(|(_, width)| width + 2).sum();
        let fits = width <= SCREEN_WIDTH && !sample.answers.iter().any(Answer::has_details);
        let (layout, results) = match sample.answers.len() {
            0 => (
                Arrangement::SideBySide,
                vec![column(if sample.status() == Status::Holds { "model" } else { "result" }, None)],
            ),
            count if count == 1 || fits => (Arrangement::SideBySide, results.collect()),
            _ => {
                let titles = sample.answers.iter().map(|answer| title(answer).chars().count());
                (Arrangement::Stacked, vec![column("question", titles), column("result", None)])
            }
        };
        Self { layout, columns: constants.chain(results).collect() }
    }

    fn line(&self, mark: &str, cells: impl Iterator<Item = String>) -> String {
        let widths = self.columns.iter().map(|(_, width)| *width).chain(repeat(0));
        let padded = izip!(cells, widths).map(|(cell, width)| format!("{cell:width$}"));
        format!("{mark} {}", padded.format("  ")).trim_end().to_owned()
    }

    pub fn header(&self) -> String {
        self.line(" ", self.columns.iter().map(|(title, _)| title.clone()))
    }

    /// The lines of one valuation.
    pub fn rows<'a>(&'a self, text: Text<'a>) -> Lines<'a> {
        let report = text.report;
        let row = move |mark: String, cells: Vec<String>| {
            self.line(&mark, report.constants.iter().map(|(_, value)| value.clone()).chain(cells))
        };
        let error = report.diagnostics.iter().find(|diagnostic| diagnostic.is_error());
        let error = error.filter(|_| !report.answers.iter().any(|answer| answer.failed));
        let error = error.map(|error| row(text.error_mark(), vec![format!("error: {}", error.message())]));
        let answers = &report.answers[..];
        let results: Lines<'a> = match (&self.layout, answers) {
            (_, []) => {
                let size = text.size().filter(|_| report.status() == Status::Holds);
                Box::new(size.map(|size| row(text.mark(Some(true)), vec![size])).into_iter())
            }
            (Arrangement::SideBySide, [first, ..]) => {
                // The gravest answer gives the row its mark.
                let gravity = |answer: &&Answer| (answer.failed, answer.holds == Some(false), answer.holds.is_some());
                let mark = text.row_mark(answers.iter().max_by_key(gravity).unwrap_or(first));
                let cells = answers.iter().map(|answer| report.outcome(answer)).collect();
                Box::new(once(row(mark, cells)).chain(answers.iter().flat_map(move |answer| text.details(answer))))
            }
            (Arrangement::Stacked, _) => Box::new(answers.iter().flat_map(move |answer| {
                once(row(text.row_mark(answer), vec![title(answer), report.outcome(answer)]))
                    .chain(text.details(answer))
            })),
        };
        Box::new(results.chain(error).chain(text.about_the_model()))
    }
}
