//! The JSON formats. Keys may be added, but never renamed or removed: docs/formats.md lists them.

use serde_json::{Map, Value, json};

use super::{Answer, CommandPlace, Report, Stats, StrategyTable, Summary, Trace};
use crate::diagnostic::Diagnostic;
use crate::model::Variable;
use crate::syntax::ast::Type;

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

pub fn report(report: &Report) -> Value {
    let variables = report.model.as_ref().map_or(&[][..], |model| &model.variables);
    json!({
        "format": FORMAT,
        "constants": table(&report.constants),
        "model": report.model.as_ref().map(model),
        "results": Value::from_iter(report.answers.iter().map(|own| answer(own, variables))),
        "diagnostics": Value::from_iter(report.diagnostics.iter().map(diagnostic)),
    })
}

fn model(model: &Summary) -> Value {
    let mut object =
        json!({"type": model.kind, "states": model.states, "initial": model.initial, "deadlocks": model.deadlocks});
    put(&mut object, "choices", model.edges.as_ref().map(|(choices, _)| choices.as_str()));
    put(&mut object, "transitions", model.edges.as_ref().map(|(_, transitions)| transitions.as_str()));
    put(&mut object, "stats", model.stats.as_ref().map(stats));
    object
}

fn state(variables: &[Variable], values: &[i64]) -> Value {
    let value = |variable: &Variable, stored: i64| {
        if variable.of_type == Type::Bool { json!(stored != 0) } else { json!(stored) }
    };
    variables.iter().zip(values).map(|(variable, &stored)| (variable.name.clone(), value(variable, stored))).collect()
}

fn answer(answer: &Answer, variables: &[Variable]) -> Value {
    let mut object = json!({"question": answer.question, "holds": answer.holds, "winning": answer.winning, "winning_initial": answer.winning_initial});
    put(&mut object, "name", answer.name.as_deref());
    put(&mut object, "value", answer.value.as_deref());
    put(&mut object, "skipped", answer.skipped.as_deref());
    put(&mut object, "failed", answer.failed.then_some(true));
    for (key, count) in &answer.counts {
        object[key] = count.as_str().into();
    }
    let listed =
        answer.listed.as_ref().map(|states| Value::from_iter(states.iter().map(|values| state(variables, values))));
    put(&mut object, "winning_states", listed);
    let row = |(values, value): &(Vec<i64>, String)| json!({"state": state(variables, values), "value": value});
    put(&mut object, "printed", answer.printed.as_ref().map(|rows| Value::from_iter(rows.iter().map(row))));
    put(&mut object, "explanation", (!answer.explanation.is_empty()).then(|| answer.explanation.join("\n")));
    put(&mut object, "certified", answer.certified);
    put(&mut object, "stats", answer.stats.as_ref().map(stats));
    object
}

fn stats(stats: &Stats) -> Value {
    json!({
        "engine": stats.engine,
        "symbolic_steps": stats.symbolic_steps,
        "edge_steps": stats.edge_steps,
        "iterations": stats.iterations,
        "buchi_calls": stats.buchi_calls,
        "peak_nodes": stats.peak_nodes,
        "seconds": Value::from_iter(stats.times.iter().map(|(phase, time)| (phase.name(), time.as_micros() as f64 / 1e6))),
        "peak_memory_bytes": stats.peak_memory,
    })
}

fn diagnostic(diagnostic: &Diagnostic) -> Value {
    let location = diagnostic.location();
    let mut object = json!({
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "code": diagnostic.code(),
        "message": diagnostic.message(),
        "file": location.map(|(file, _, _)| file),
        "line": location.map(|(_, line, _)| line),
        "column": location.map(|(_, _, column)| column),
    });
    put(&mut object, "help", diagnostic.help());
    let place =
        |(caption, (file, line, column))| json!({"message": caption, "file": file, "line": line, "column": column});
    let related: Vec<Value> = diagnostic.places().skip(1).map(place).collect();
    put(&mut object, "related", (!related.is_empty()).then_some(related));
    put(&mut object, "witness", diagnostic.witness().map(witness));
    object
}

fn commands(commands: &[CommandPlace]) -> Value {
    commands.iter().map(|place| json!({"module": place.module, "line": place.line})).collect()
}

fn witness(trace: &Trace) -> Value {
    trace.steps.iter().map(|step| json!({"state": state(&trace.variables, &step.state), "action": step.action, "commands": commands(&step.commands)})).collect()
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
