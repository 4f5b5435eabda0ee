//! Reports as text for a terminal.

use std::iter::once;

use anstyle::{AnsiColor, Style};
use itertools::Itertools;

use super::run_text::RunText;
use crate::diagnostic::{Status, counted, shortened};
use crate::limits::Deadline;
use crate::report::{Answer, Report, Stats, Summary, assumption};

#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub colour: bool,
    pub report: &'a Report,
    pub deadline: &'a Deadline,
}

/// Made as they are written, as a list of states can be long.
pub type Lines<'a> = Box<dyn Iterator<Item = String> + 'a>;

fn field(name: &str, value: impl std::fmt::Display) -> String {
    format!("  {name:<9} {value}")
}

fn stats_lines(stats: &Stats) -> Vec<String> {
    let work = [
        (stats.symbolic_steps, "symbolic step"),
        (stats.edge_steps, "edge step"),
        (stats.iterations, "iteration"),
        (stats.buchi_calls, "Büchi call"),
    ];
    let work = work.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun)).join(", ");
    let nodes = stats.peak_nodes.map(|nodes| format!(", {} at most", counted(nodes, "BDD node"))).unwrap_or_default();
    let times =
        stats.times.iter().map(|(phase, time)| format!("{} {:.3} s", phase.name(), time.as_secs_f64())).join(", ");
    let lines = [
        ("engine", format!("{}{nodes}", stats.engine)),
        ("work", work),
        ("time", times),
        ("memory", format!("{} MiB at most", stats.peak_memory.div_ceil(1 << 20))),
    ];
    lines.into_iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| field(name, value)).collect()
}

fn size(model: &Summary) -> String {
    let edges = model
        .edges
        .iter()
        .flat_map(|(choices, transitions)| [counted(choices, "choice"), counted(transitions, "transition")]);
    let deadlocks = (model.deadlocks != "0").then(|| counted(&model.deadlocks, "deadlock"));
    let parts = once(format!("{} ({} initial)", counted(&model.states, "reachable state"), model.initial))
        .chain(edges)
        .chain(deadlocks);
    format!("{} with {}", model.kind, parts.format(", "))
}

impl<'a> Text<'a> {
    fn paint(self, colour: AnsiColor, text: &str) -> String {
        let style = if self.colour { Style::new().fg_color(Some(colour.into())).bold() } else { Style::new() };
        format!("{style}{text}{style:#}")
    }

    pub fn mark(self, holds: Option<bool>) -> String {
        match holds {
            Some(true) => self.paint(AnsiColor::Green, "✓"),
            Some(false) => self.paint(AnsiColor::Red, "✗"),
            None => self.paint(AnsiColor::Cyan, "•"),
        }
    }

    pub fn error_mark(self) -> String {
        self.paint(AnsiColor::Red, "!")
    }

    pub fn row_mark(self, answer: &Answer) -> String {
        match answer {
            Answer { failed: true, .. } => self.error_mark(),
            Answer { skipped: Some(_), .. } => "-".to_owned(),
            _ => self.mark(answer.holds),
        }
    }

    pub fn lines(self) -> Lines<'a> {
        let report = self.report;
        let body: Lines<'a> = match (&report.answers[..], &report.model) {
            ([], Some(model)) => {
                let mark = self.mark((report.status() == Status::Holds).then_some(true));
                Box::new(once(format!("{mark} {}", size(model))).chain(self.about_the_model()))
            }
            // The errors have said it all.
            (answers, _) if answers.iter().all(|answer| answer.failed) => Box::new(std::iter::empty()),
            ([only], Some(model)) => self.single(only, model),
            ([only], None) => Box::new(once(format!("{} {}", self.mark(only.holds), only.headline))),
            (several, _) => self.table(several),
        };
        let is_unexplained =
            |answer: &Answer| answer.holds == Some(false) && answer.is_explainable && answer.explanation.is_empty();
        let hint = || [String::new(), format!("{} add --explain to see why", self.paint(AnsiColor::Cyan, "hint:"))];
        Box::new(
            body.chain(self.run()).chain(report.answers.iter().any(is_unexplained).then(hint).into_iter().flatten()),
        )
    }

    fn run(self) -> impl Iterator<Item = String> + 'a {
        self.report.run.iter().flat_map(move |run| {
            let title = format!(
                "{} a run of {}, with --seed {}",
                self.mark(None),
                counted(run.visits.len() - 1, "step"),
                run.seed
            );
            // The limit on the time covers a long run too.
            let lines = RunText::new(run, 0).lines().zip(self.deadline.curb(&run.visits).map(Some).chain([None]));
            let gap = self.report.model.is_some().then(String::new);
            gap.into_iter().chain([title]).chain(block(lines.map(|(line, _)| line)))
        })
    }

    fn single(self, answer: &'a Answer, model: &Summary) -> Lines<'a> {
        let winning = answer
            .winning
            .as_ref()
            .map(|winning| field("winning", format!("{winning} of {}", counted(&model.states, "reachable state"))));
        let whole = (winning.is_none() || model.edges.is_some()).then(|| field("model", size(model)));
        let number =
            answer.labelled_number().filter(|(_, number)| !answer.headline.ends_with(&format!(" is {number}")));
        let number = number.map(|(label, number)| field(label, number));
        let number = number.or_else(|| answer.holds.and(answer.value.as_ref()).map(|value| field("chance", value)));
        let facts = number
            .into_iter()
            .chain(winning)
            .chain(answer.region.as_ref().map(|region| field("where", region)))
            .chain(whole);
        let headline = format!("{} {}", self.mark(answer.holds), answer.headline);
        Box::new([headline, String::new()].into_iter().chain(facts).chain(self.assumed()).chain(self.details(answer)))
    }

    fn table(self, answers: &'a [Answer]) -> Lines<'a> {
        let title = |answer: &Answer| {
            shortened(
                &answer.name.iter().map(|name| format!("\"{name}\":")).chain([answer.question.clone()]).join(" "),
                64,
            )
        };
        let width = answers.iter().map(|answer| title(answer).chars().count()).max().unwrap_or(0);
        let row = move |answer: &'a Answer| {
            once(format!("{} {:width$}  {}", self.row_mark(answer), title(answer), self.report.outcome(answer)))
                .chain(self.details(answer))
        };
        let count = |kind: fn(&Answer) -> bool| answers.iter().filter(|answer| kind(answer)).count();
        let tally = [
            (count(|answer| answer.holds == Some(true)), "true"),
            (count(|answer| answer.holds == Some(false)), "false"),
            (count(|answer| answer.holds.is_none() && answer.skipped.is_none() && !answer.failed), "with a value"),
            (count(|answer| answer.skipped.is_some()), "skipped"),
            (count(|answer| answer.failed), "with an error"),
        ];
        let tally =
            tally.into_iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")).join(", ");
        let summary = [String::new(), format!("{}: {tally}", counted(answers.len(), "question"))];
        Box::new(answers.iter().flat_map(row).chain(summary).chain(self.size()).chain(self.assumed()))
    }

    pub fn size(self) -> Option<String> {
        self.report.model.as_ref().map(size)
    }

    /// What is taken for granted of the model, and what it cost to build.
    pub fn about_the_model(self) -> impl Iterator<Item = String> + 'a {
        let stats = self.report.model.iter().flat_map(|model| &model.stats);
        self.assumed().into_iter().chain(stats.flat_map(stats_lines))
    }

    fn assumed(self) -> Option<String> {
        let parameters = &self.report.model.as_ref()?.parameters;
        (!parameters.is_empty()).then(|| field("assuming", assumption(parameters)))
    }

    /// What was asked for on top of the answer.
    pub fn details(self, answer: &'a Answer) -> impl Iterator<Item = String> + 'a {
        let legend = self.report.legend();
        let certified =
            (answer.certified == Some(true)).then(|| field("certified", "the strategy wins, and no other state can"));
        let states = answer.listed.as_deref().unwrap_or_default();
        let has_more = answer.listed.is_some() && answer.winning != Some(states.len().to_string());
        let listed = self.deadline.curb(states).map(|values| legend.show(values));
        let printed = self.deadline.curb(answer.printed.as_deref().unwrap_or_default());
        certified
            .into_iter()
            .chain(answer.stats.iter().flat_map(stats_lines))
            .chain(block(listed.chain(has_more.then(|| "… (--list all shows the rest)".to_owned()))))
            .chain(block(printed.map(|row| {
                format!("{}: {}", legend.show(&row.state), row.number.map_or(row.value.clone(), |own| own.to_string()))
            })))
            .chain(block(answer.explanation.iter().cloned()))
    }
}

/// The lines indented, after an empty one if there are any.
fn block(lines: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    let mut lines = lines.peekable();
    lines.peek().map(|_| String::new()).into_iter().chain(lines.map(|line| format!("  {line}")))
}
