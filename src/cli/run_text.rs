//! A simulated run as text, in the form of the paths in diagnostics and explanations.

use std::iter::once;

use itertools::{Itertools, izip};

use crate::diagnostic::{commands_text, counted, shortened};
use crate::report::{FiredCommands, Run, RunStep};
use crate::valuation::{Legend, equations};

/// Longer changes push the labels and rewards of their own line aside, and not those of all.
const WIDEST_CHANGES: usize = 40;
/// A run that stands still for more steps than these at its end is cut short.
const REPEATS_SHOWN: usize = 2;

pub fn fired_text(fired: &FiredCommands) -> String {
    commands_text(fired.action.as_deref(), &fired.commands)
}

/// The variables that differ, with their new values.
pub fn changes(legend: &Legend, before: &[i64], after: &[i64]) -> String {
    let changed = izip!(legend.read(after), before, after).filter(|(_, old, new)| old != new);
    let text = equations(changed.map(|(value, ..)| value));
    if text.is_empty() { "(no change)".to_owned() } else { shortened(&text, 160) }
}

/// To six significant digits.
pub fn rounded(number: f64) -> String {
    let short: f64 = format!("{number:.5e}").parse().unwrap_or(number);
    match short.abs() {
        _ if number.fract() == 0.0 && number.abs() < 1e15 => number.to_string(),
        size if (1e-4..1e9).contains(&size) => short.to_string(),
        _ => format!("{short:e}"),
    }
}

/// The lines of a run, with columns that fit its steps from some number on.
#[derive(Clone, Copy)]
pub struct RunText<'a> {
    run: &'a Run,
    /// Of the time, the commands and the changes.
    widths: [usize; 3],
}

impl<'a> RunText<'a> {
    pub fn new(run: &'a Run, from: usize) -> Self {
        let mut widths = [0; 3];
        for number in from.max(1)..run.visits.len() {
            izip!(&mut widths, cells(run, number)).for_each(|(width, cell)| *width = cell.chars().count().max(*width));
        }
        widths[2] = widths[2].min(WIDEST_CHANGES);
        Self { run, widths }
    }

    /// The labels that hold, and the totals of the rewards that differ from those `before`.
    fn notes(self, visit: &RunStep, before: &RunStep) -> String {
        let labels = self.run.labels_of(visit).map(|label| format!("\"{label}\""));
        let totals = izip!(&self.run.rewards, &visit.rewards, &before.rewards).filter(|(_, now, then)| now != then);
        let total = |(name, now, _): (&String, &Option<f64>, _)| {
            let name = if name.parse::<usize>().is_ok() { name.clone() } else { format!("\"{name}\"") };
            Some(format!("R{{{name}}}={}", rounded((*now)?)))
        };
        labels.chain(totals.filter_map(total)).join(" ")
    }

    /// The whole state after so many steps.
    pub fn state(self, title: &str, number: usize) -> String {
        let (first, visit) = (&self.run.visits[0], &self.run.visits[number]);
        let time = visit.time.filter(|_| number > 0).map(|time| format!("time {}", rounded(time)));
        let parts = time.into_iter().chain([self.run.legend.show(&visit.state), self.notes(visit, first)]);
        format!("{title:>5}  {}", parts.format("  ")).trim_end().to_owned()
    }

    pub fn step(self, number: usize) -> String {
        let visit = &self.run.visits[number];
        let cause = format!("{:9}", visit.cause.map_or("", |cause| cause.word()));
        let [time, fired, changes] = cells(self.run, number);
        let [time_width, fired_width, changes_width] = self.widths;
        let time = visit.time.map(|_| format!("{time:time_width$}  ")).unwrap_or_default();
        let notes = self.notes(visit, &self.run.visits[number - 1]);
        format!("{number:>5}  {time}{cause}  {fired:fired_width$}  {changes:changes_width$}  {notes}")
            .trim_end()
            .to_owned()
    }

    pub fn lines(self) -> impl Iterator<Item = String> + 'a {
        let visits = &self.run.visits;
        let last = visits.len() - 1;
        let is_like_last = |(before, after): &(&RunStep, &RunStep)| {
            before.state == after.state && fired_text(&after.fired) == fired_text(&visits[last].fired)
        };
        let repeats =
            visits.iter().rev().tuple_windows().map(|(after, before)| (before, after)).take_while(is_like_last).count();
        let hidden = if repeats > REPEATS_SHOWN + 1 { repeats - REPEATS_SHOWN } else { 0 };
        once(self.state("start", 0))
            .chain((1..=last - hidden).map(move |number| self.step(number)))
            .chain((hidden > 0).then(|| format!("    ⋮  {} like that", counted(hidden, "more step"))))
            .chain((last > 0).then(|| self.state("end", last)))
    }
}

fn cells(run: &Run, number: usize) -> [String; 3] {
    let (before, visit) = (&run.visits[number - 1], &run.visits[number]);
    let time = visit.time.map(|time| format!("time {}", rounded(time))).unwrap_or_default();
    [time, fired_text(&visit.fired), changes(&run.legend, &before.state, &visit.state)]
}
