//! The JSON formats. Keys may be added, but never renamed or removed: docs/formats.md lists them.

use serde_json::{Map, Value, json};

use super::stream::Json;
use super::{Answer, Number, PrintedRow, Report, Run, Stats, StrategyTable, Summary};
use crate::diagnostic::{CommandPlace, Diagnostic, Trace};
use crate::limits::Deadline;
use crate::valuation::Legend;

const FORMAT: u32 = 1;

/// Adds a key only if it has a value.
fn put(object: &mut Value, key: &str, value: Option<impl Into<Value>>) {
    if let Some(value) = value {
        object[key] = value.into();
    }
}

fn table(pairs: &[(String, String)]) -> Map<String, Value> {
    pairs.iter().map(|(name, text)| (name.clone(), text.as_str().into())).collect()
}

/// An object of the fields that have a value.
fn object<'a>(fields: impl IntoIterator<Item = (&'a str, Option<Json<'a>>)>) -> Json<'a> {
    Json::Object(fields.into_iter().filter_map(|(key, value)| Some((key, value?))).collect())
}

/// The diagnostics come last, so that they can tell whether the deadline has cut a list short.
pub fn report<'a>(report: &'a Report, deadline: &'a Deadline) -> Json<'a> {
    let overrun = std::iter::once_with(|| report.overrun(deadline)).flatten().map(|own| Json::Object(headline(&own)));
    object([
        ("format", Some(Json::of(FORMAT))),
        ("constants", Some(Json::of(table(&report.constants)))),
        ("model", Some(Json::of(report.model.as_ref().map(model)))),
        ("results", Some(Json::array(report.answers.iter().map(|own| answer(own, report.legend(), deadline))))),
        ("seed", report.run.as_ref().map(|own| Json::of(own.seed))),
        ("run", report.run.as_ref().map(|own| run(own, deadline))),
        (
            "diagnostics",
            Some(Json::array(report.diagnostics.iter().map(|own| diagnostic(own, deadline)).chain(overrun))),
        ),
    ])
}

fn model(model: &Summary) -> Value {
    let mut object =
        json!({"type": model.kind, "states": model.states, "initial": model.initial, "deadlocks": model.deadlocks});
    put(&mut object, "open_constants", (!model.parameters.is_empty()).then_some(&model.parameters[..]));
    put(&mut object, "choices", model.edges.as_ref().map(|(choices, _)| choices.as_str()));
    put(&mut object, "transitions", model.edges.as_ref().map(|(_, transitions)| transitions.as_str()));
    put(&mut object, "stats", model.stats.as_ref().map(stats));
    object
}

fn answer<'a>(answer: &'a Answer, legend: &'a Legend, deadline: &'a Deadline) -> Json<'a> {
    let text = |text: &Option<String>| text.as_deref().map(Json::of);
    let state = |values: &'a Vec<i64>| Json::State(legend, values);
    let row = move |row: &'a PrintedRow| {
        object([
            ("state", Some(state(&row.state))),
            ("value", Some(Json::of(row.value.as_str()))),
            ("bounds", bounds(row.number)),
            ("number", point(row.number)),
        ])
    };
    let outcome = [
        ("question", Some(Json::of(answer.question.as_str()))),
        ("holds", Some(Json::of(answer.holds))),
        ("winning", Some(Json::of(answer.winning.as_deref()))),
        ("winning_initial", Some(Json::of(answer.winning_initial.as_deref()))),
        ("name", text(&answer.name)),
        ("value", text(&answer.value)),
        ("bounds", bounds(answer.number)),
        ("number", point(answer.number)),
        ("fraction", text(&answer.fraction)),
        ("skipped", text(&answer.skipped)),
        ("assumption", text(&answer.assumption)),
        ("failed", answer.failed.then(|| Json::of(true))),
    ];
    let counts = answer.counts.iter().map(|(key, count)| (*key, Some(Json::of(count.as_str()))));
    let extras = [
        ("winning_states", answer.listed.as_ref().map(|states| Json::array(deadline.curb(states).map(state)))),
        ("printed", answer.printed.as_ref().map(|rows| Json::array(deadline.curb(rows).map(row)))),
        ("explanation", (!answer.explanation.is_empty()).then(|| Json::of(answer.explanation.join("\n")))),
        ("certified", answer.certified.map(Json::of)),
        ("stats", answer.stats.as_ref().map(stats).map(Json::of)),
    ];
    object(outcome.into_iter().chain(counts).chain(extras))
}

/// JSON has no infinity. As the upper bound it becomes `null`, and an infinite value has no bounds.
fn bounds<'a>(number: Option<Number>) -> Option<Json<'a>> {
    number.filter(|number| number.low.is_finite()).map(|number| Json::of(json!([number.low, number.high])))
}

fn point<'a>(number: Option<Number>) -> Option<Json<'a>> {
    number?.point().filter(|point| point.is_finite()).map(Json::of)
}

fn stats(stats: &Stats) -> Value {
    json!({
        "engine": stats.engine,
        "symbolic_steps": stats.symbolic_steps,
        "edge_steps": stats.edge_steps,
        "iterations": stats.iterations,
        "buchi_calls": stats.buchi_calls,
        "peak_nodes": stats.peak_nodes,
        "operations": stats.operations,
        "seconds": Value::from_iter(stats.times.iter().map(|(phase, time)| (phase.name(), time.as_micros() as f64 / 1e6))),
        "peak_memory_bytes": stats.peak_memory,
    })
}

/// All of a diagnostic but its witness.
fn headline<'a>(diagnostic: &Diagnostic) -> Vec<(&'a str, Json<'a>)> {
    let location = diagnostic.location();
    let mut fields = vec![
        ("severity", Json::of(if diagnostic.is_error() { "error" } else { "warning" })),
        ("code", Json::of(diagnostic.code())),
        ("message", Json::of(diagnostic.message())),
        ("file", Json::of(location.map(|(file, _, _)| file))),
        ("line", Json::of(location.map(|(_, line, _)| line))),
        ("column", Json::of(location.map(|(_, _, column)| column))),
    ];
    fields.extend(diagnostic.help().map(|help| ("help", Json::of(help))));
    let place =
        |(caption, (file, line, column))| json!({"message": caption, "file": file, "line": line, "column": column});
    let related: Vec<Value> = diagnostic.places().skip(1).map(place).collect();
    fields.extend((!related.is_empty()).then(|| ("related", Json::of(related))));
    fields
}

fn diagnostic<'a>(diagnostic: &'a Diagnostic, deadline: &'a Deadline) -> Json<'a> {
    let mut fields = headline(diagnostic);
    fields.extend(diagnostic.witness().map(|trace| ("witness", witness(trace, deadline))));
    Json::Object(fields)
}

fn commands(commands: &[CommandPlace]) -> Value {
    commands.iter().map(|place| json!({"module": place.module, "line": place.line})).collect()
}

fn step<'a>(state: Json<'a>, action: Option<&str>, places: &[CommandPlace]) -> Vec<(&'a str, Json<'a>)> {
    vec![("state", state), ("action", Json::of(action)), ("commands", Json::of(commands(places)))]
}

fn witness<'a>(trace: &'a Trace, deadline: &'a Deadline) -> Json<'a> {
    Json::array(
        deadline.curb(&trace.steps).map(|own| {
            Json::Object(step(Json::State(&trace.legend, &own.state), own.action.as_deref(), &own.commands))
        }),
    )
}

/// A witness, with more to each step.
fn run<'a>(run: &'a Run, deadline: &'a Deadline) -> Json<'a> {
    Json::array(deadline.curb(&run.visits).map(|visit| {
        let mut fields =
            step(Json::State(&run.legend, &visit.state), visit.fired.action.as_deref(), &visit.fired.commands);
        fields.push(("labels", Json::of(Value::from_iter(run.labels_of(visit)))));
        fields.push(("rewards", Json::of(Value::from_iter(run.rewards.iter().zip(visit.rewards.iter().copied())))));
        fields.extend(visit.time.map(|time| ("time", Json::of(time))));
        Json::Object(fields)
    }))
}

pub fn strategy(strategy: &StrategyTable) -> Value {
    let mut object = json!({"format": FORMAT});
    put(
        &mut object,
        "memory",
        strategy.memory.as_ref().map(|(name, count)| json!({"variable": name, "values": count, "initial": 0})),
    );
    put(&mut object, "formulas", (!strategy.formulas.is_empty()).then(|| table(&strategy.formulas)));
    let rules = strategy.rules.iter().map(|rule| {
        let mut object = json!({"when": rule.when, "action": rule.action, "commands": commands(&rule.commands)});
        put(&mut object, "next_memory", strategy.memory.as_ref().map(|_| rule.next_memory));
        object
    });
    object["rules"] = rules.collect();
    object
}
