//! What a plot of an experiment shows: its lines, and the titles of its axes.

use indexmap::IndexMap;
use itertools::Itertools;

use crate::cli::experiment::{Cell, Experiment, Heading, numeric};
use crate::diagnostic::shortened;

const LONGEST_TITLE: usize = 80;
const LONGEST_AXIS_TITLE: usize = 44;

#[derive(Clone, Copy)]
pub enum Datum {
    Point(f64),
    /// Bounds that are too far apart for one number.
    Bar(f64, f64),
    Gap,
}

pub struct Series {
    pub title: String,
    /// In ascending order of the constant.
    pub data: Vec<(f64, Datum)>,
}

pub struct Figure {
    pub x_title: String,
    pub y_title: String,
    pub lines: Vec<Series>,
    /// Whether it shows only verdicts, as 0 and 1.
    pub shows_verdicts: bool,
    /// The widest bounds of a point.
    pub tolerance: f64,
}

impl Datum {
    fn of(cell: Cell, shows_verdict: bool) -> Self {
        match (cell.number, cell.bounds) {
            _ if shows_verdict => cell.holds.map_or(Self::Gap, |holds| Self::Point(u8::from(holds).into())),
            (Some(number), _) if number.is_finite() => Self::Point(number),
            (_, Some((low, high))) if low.is_finite() && high.is_finite() => Self::Bar(low, high),
            _ => Self::Gap,
        }
    }

    pub fn values(self) -> Vec<f64> {
        match self {
            Self::Point(value) => vec![value],
            Self::Bar(low, high) => vec![low, high],
            Self::Gap => Vec::new(),
        }
    }
}

/// What a question that is one operator asks for.
fn kind(question: &str) -> Option<&'static str> {
    let operator = question.rsplit_once(">>").map_or(question, |(_, rest)| rest).trim_start();
    let is_single = question.matches("=?").count() == 1 && question.ends_with(']');
    match operator.split(|own: char| !own.is_alphabetic()).next().filter(|_| is_single)? {
        "P" | "Pmin" | "Pmax" | "S" | "Smin" | "Smax" => Some("probability"),
        "R" | "Rmin" | "Rmax" => Some("expected reward"),
        _ => None,
    }
}

impl Figure {
    /// Over the first constant that is swept. `None` if there is none.
    pub fn of(experiment: &Experiment) -> Option<Self> {
        let Experiment { valuations, headings, .. } = experiment;
        let is_swept = |&index: &usize| !valuations.iter().map(|constants| &constants[index]).all_equal();
        let swept = (0..valuations.first()?.len()).filter(is_swept).collect_vec();
        let (&across, others) = swept.split_first()?;
        let title = |heading: &Heading| heading.name.clone().unwrap_or_else(|| heading.question.clone());
        // One question for several lines is said once, on the axis.
        let shared = headings.iter().exactly_one().ok().map(title);
        let shared = shared.filter(|title| !others.is_empty() && title.chars().count() <= LONGEST_AXIS_TITLE);
        let shows_verdict = |question: usize| {
            let mut cells = (0..valuations.len()).map(|valuation| experiment.cell(valuation, question));
            cells.clone().any(|cell| cell.holds.is_some())
                && cells.all(|cell| cell.number.or(cell.bounds.map(|own| own.0)).is_none())
        };
        let mut lines = Vec::new();
        for (question, heading) in headings.iter().enumerate() {
            let shows_verdict = shows_verdict(question);
            let mut by_title: IndexMap<String, Vec<(f64, Datum)>> = IndexMap::new();
            for (valuation, constants) in valuations.iter().enumerate() {
                let settings = others.iter().map(|&index| format!("{} = {}", constants[index].0, constants[index].1));
                let own = shared.is_none().then(|| shortened(&title(heading), LONGEST_TITLE));
                let datum = Datum::of(experiment.cell(valuation, question), shows_verdict);
                let data = by_title.entry(own.into_iter().chain(settings).join(", ")).or_default();
                data.extend(numeric(&constants[across].1).map(|x| (x, datum)));
            }
            lines.extend(by_title.into_iter().map(|(title, data)| Series { title, data }));
        }
        let shows_verdicts = (0..headings.len()).all(shows_verdict);
        let kind = headings.iter().map(|heading| kind(&heading.question)).all_equal_value().ok().flatten();
        let y_title =
            shared.unwrap_or_else(|| kind.unwrap_or(if shows_verdicts { "holds" } else { "value" }).to_owned());
        let cells = (0..valuations.len())
            .cartesian_product(0..headings.len())
            .map(|(row, column)| experiment.cell(row, column));
        let widths = cells.filter_map(|cell| cell.number.and(cell.bounds)).map(|(low, high)| high - low);
        let tolerance = widths.fold(0.0, f64::max);
        Some(Self { x_title: valuations[0][across].0.clone(), y_title, lines, shows_verdicts, tolerance })
    }
}
