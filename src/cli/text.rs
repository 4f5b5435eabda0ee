//! Reports as text for a terminal.

use anstyle::{AnsiColor, Style};
use itertools::Itertools;

use crate::diagnostic::{counted, shortened};
use crate::model::Variable;
use crate::report::{Answer, Report, Stats, Status, Summary};

#[derive(Clone, Copy)]
pub struct Text {
    pub colour: bool,
}

fn field(name: &str, value: impl std::fmt::Display) -> String {
    format!("  {name:<9} {value}")
}

fn state(variables: &[Variable], values: &[i64]) -> String {
    variables
        .iter()
        .zip(values)
        .map(|(variable, &value)| format!("{}={}", variable.name, variable.value(value)))
        .join(", ")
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
    let parts = std::iter::once(format!("{} ({} initial)", counted(&model.states, "reachable state"), model.initial))
        .chain(edges)
        .chain(deadlocks);
    format!("{} with {}", model.kind, parts.format(", "))
}

/// The answer in a few words, for a table.
fn outcome(answer: &Answer, model: &Summary) -> String {
    let verdict = answer.holds.map(|holds| if holds { "holds" } else { "fails" });
    match (verdict, &answer.winning, &answer.value, &answer.skipped) {
        (Some(verdict), Some(winning), ..) => format!("{verdict}, {winning} of {} states win", model.states),
        (Some(verdict), ..) => verdict.to_owned(),
        (_, _, Some(value), _) => value.clone(),
        (_, _, _, Some(why)) => format!("skipped: {why}"),
        _ => answer.headline.clone(),
    }
}

impl Text {
    fn paint(self, colour: AnsiColor, text: &str) -> String {
        let style = if self.colour { Style::new().fg_color(Some(colour.into())).bold() } else { Style::new() };
        format!("{style}{text}{style:#}")
    }

    fn mark(self, holds: Option<bool>) -> String {
        match holds {
            Some(true) => self.paint(AnsiColor::Green, "✓"),
            Some(false) => self.paint(AnsiColor::Red, "✗"),
            None => self.paint(AnsiColor::Cyan, "•"),
        }
    }

    pub fn report(self, report: &Report) -> Vec<String> {
        let Some(model) = &report.model else { return Vec::new() };
        let mut lines = match &report.answers[..] {
            [] => {
                let headline =
                    format!("{} {}", self.mark((report.status() == Status::Holds).then_some(true)), size(model));
                std::iter::once(headline).chain(model.stats.iter().flat_map(stats_lines)).collect()
            }
            [only] => self.single(only, model),
            several => self.table(several, model),
        };
        if report
            .answers
            .iter()
            .any(|answer| answer.holds == Some(false) && answer.is_explainable && answer.explanation.is_empty())
        {
            lines.extend([String::new(), format!("{} add --explain to see why", self.paint(AnsiColor::Cyan, "hint:"))]);
        }
        lines
    }

    fn single(self, answer: &Answer, model: &Summary) -> Vec<String> {
        let winning = answer
            .winning
            .as_ref()
            .map(|winning| field("winning", format!("{winning} of {}", counted(&model.states, "reachable state"))));
        let whole = (winning.is_none() || model.edges.is_some()).then(|| field("model", size(model)));
        let facts = winning.into_iter().chain(answer.region.as_ref().map(|region| field("where", region))).chain(whole);
        [format!("{} {}", self.mark(answer.holds), answer.headline), String::new()]
            .into_iter()
            .chain(facts)
            .chain(details(answer, model))
            .collect()
    }

    fn table(self, answers: &[Answer], model: &Summary) -> Vec<String> {
        let title = |answer: &Answer| {
            shortened(
                &answer.name.iter().map(|name| format!("\"{name}\":")).chain([answer.question.clone()]).join(" "),
                64,
            )
        };
        let width = answers.iter().map(|answer| title(answer).chars().count()).max().unwrap_or(0);
        let row = |answer: &Answer| {
            let mark = if answer.skipped.is_some() { "-".to_owned() } else { self.mark(answer.holds) };
            std::iter::once(format!("{mark} {:width$}  {}", title(answer), outcome(answer, model)))
                .chain(details(answer, model))
        };
        let count = |kind: fn(&Answer) -> bool| answers.iter().filter(|answer| kind(answer)).count();
        let tally = [
            (count(|answer| answer.holds == Some(true)), "true"),
            (count(|answer| answer.holds == Some(false)), "false"),
            (count(|answer| answer.holds.is_none() && answer.skipped.is_none()), "with a value"),
            (count(|answer| answer.skipped.is_some()), "skipped"),
        ];
        let tally =
            tally.into_iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")).join(", ");
        answers
            .iter()
            .flat_map(row)
            .chain([String::new(), format!("{}: {tally}", counted(answers.len(), "question")), size(model)])
            .collect()
    }

    /// The rows of one valuation of a sweep.
    pub fn sweep_rows(self, report: &Report) -> Vec<String> {
        let constants = report.constants.iter().map(|(name, value)| format!("{name}={value}")).join(",");
        let row = |holds: Option<bool>, text: String| format!("{} {constants:<12}  {text}", self.mark(holds));
        let error = report
            .diagnostics
            .iter()
            .find(|diagnostic| diagnostic.is_error())
            .map(|error| row(Some(false), format!("error: {}", error.message())));
        let Some(model) = &report.model else { return Vec::from_iter(error) };
        let answer_rows = report.answers.iter().flat_map(|answer| {
            let question = if report.answers.len() > 1 {
                format!("{}: ", shortened(answer.name.as_ref().unwrap_or(&answer.question), 48))
            } else {
                String::new()
            };
            std::iter::once(row(answer.holds, question + &outcome(answer, model))).chain(details(answer, model))
        });
        answer_rows.chain(error.or_else(|| report.answers.is_empty().then(|| row(Some(true), size(model))))).collect()
    }
}

/// What was asked for on top of the answer.
fn details(answer: &Answer, model: &Summary) -> Vec<String> {
    let mut lines = Vec::from_iter(
        (answer.certified == Some(true)).then(|| field("certified", "the strategy wins, and no other state can")),
    );
    lines.extend(answer.stats.iter().flat_map(stats_lines));
    let mut listed = answer.listed.iter().flatten().map(|values| state(&model.variables, values)).collect_vec();
    if answer.listed.is_some() && answer.winning != Some(listed.len().to_string()) {
        listed.push("… (--list all shows the rest)".to_owned());
    }
    let printed = answer
        .printed
        .iter()
        .flatten()
        .map(|(values, value)| format!("{}: {value}", state(&model.variables, values)))
        .collect_vec();
    for block in [listed, printed, answer.explanation.clone()].into_iter().filter(|block| !block.is_empty()) {
        lines.push(String::new());
        lines.extend(block.into_iter().map(|line| format!("  {line}")));
    }
    lines
}
