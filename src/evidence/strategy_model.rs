//! Writes the model under a controller as a dtmc with one module, or a game as the mdp that is left to the opponents.
//!
//! PRISM's default engine checks sums and ranges wherever a guard holds, reachable or not. A rule's
//! condition is exact only among reachable states, so each command keeps its own guard as well.

use std::fmt::Write;

use itertools::Itertools;

use super::predicate::declarations;
use super::rules::{MOST_RULES, Rule, conditions, memory_variable, rules, too_many_rules};
use crate::check::Controller;
use crate::diagnostic::Problem;
use crate::graph::{Sets, Space};
use crate::language::{ModelKind, Type};
use crate::model::print::{Printer, fresh_prefix, literal};
use crate::model::value::Value;
use crate::model::{Branch, Firing, MoveId, Named, Program, Variable};

const MOST_BRANCHES: usize = 10 * MOST_RULES;

pub fn strategy_model<S: Space>(space: &S, controller: &Controller<S::Graph>) -> Result<String, Problem> {
    let program = space.program();
    let memory = memory_variable(space.program(), controller);
    let rules = rules(space, controller, |_| space.graph().states().clone())?;
    let predicates = conditions(space, &rules, memory.as_deref())?;
    let mut writer = Writer {
        program,
        printer: Printer::new(program),
        commands: String::new(),
        actions: Vec::new(),
        branches_left: MOST_BRANCHES,
        extra: Vec::new(),
    };
    for (rule, when) in rules.iter().zip(&predicates.texts) {
        writer.rule(rule, when, memory.as_deref())?;
    }
    // PRISM takes no model without a variable.
    let stand_in = || program.variables.iter().all(is_fixed).then(|| (fresh_prefix(program, "unused"), 2));
    let memory = memory.map(|name| (name, controller.modes.len())).or_else(stand_in);
    let variables = writer.variables(memory.as_ref());
    let tail = writer.tail(memory.as_ref());
    let is_parameter = |own: &Named| program.exprs.parameter_name(own.expr) == Some(&own.name);
    let declared = program.constants.iter().filter_map(|own| match program.exprs.value(own.expr) {
        Some(value) => constant_line(&own.name, value),
        None => is_parameter(own).then(|| format!("const double {};\n", own.name)),
    });
    let fixed = program.variables.iter().filter(|own| is_fixed(own));
    let constants: String =
        declared.chain(fixed.filter_map(|own| constant_line(&own.name, &own.value(own.low)))).collect();
    // What is derived from a parameter may need formulas of the printer, so it becomes one too.
    let derived = program.constants.iter().filter(|own| program.exprs.reads_parameter(own.expr) && !is_parameter(own));
    let own_formulas = derived
        .chain(&program.formulas)
        .map(|formula| (formula.name.clone(), writer.printer.text(formula.expr)))
        .collect_vec();
    let formulas = [&writer.printer.formulas, &own_formulas, &writer.extra, &predicates.formulas]
        .map(|formulas| declarations(formulas))
        .concat();
    let module = fresh_prefix(program, "controlled");
    let kind = if controller.opponents.is_some() { ModelKind::Mdp } else { ModelKind::Dtmc }.keyword();
    Ok(format!("{kind}\n\n{constants}{formulas}\nmodule {module}\n{variables}\n{}endmodule\n\n{tail}", writer.commands))
}

/// PRISM takes no range of one value, so such a variable is written as a constant.
fn is_fixed(variable: &Variable) -> bool {
    variable.low == variable.high
}

fn constant_line(name: &str, value: &Value) -> Option<String> {
    let keyword = value.of_type().keyword();
    value.to_real().exact().map(|_| format!("const {keyword} {name} = {};\n", literal(value)))
}

/// A probability as its factors, and the assignments that go with it.
type ControlledBranch = (Vec<String>, Vec<String>);

struct Writer<'a> {
    program: &'a Program,
    printer: Printer<'a>,
    commands: String,
    actions: Vec<Option<String>>,
    branches_left: usize,
    /// Formulas that the commands need.
    extra: Vec<(String, String)>,
}

impl Writer<'_> {
    /// A deadlock gets no command. The reader adds the loop, and with it the label "deadlock".
    fn rule<S: Space>(&mut self, rule: &Rule<S>, when: &str, memory: Option<&str>) -> Result<(), Problem> {
        let remember = memory.map(|memory| format!("({memory}'={})", rule.next.index()));
        let firings = match (&rule.firing, self.program.kind) {
            (Some(firing), _) => vec![firing.clone()],
            (None, ModelKind::Mdp | ModelKind::Smg) => Vec::new(),
            // A dtmc mixes its enabled commands itself.
            (None, ModelKind::Dtmc) => self.firings()?,
            (None, ModelKind::Ctmc) => return self.embedded_chain(when, &remember),
        };
        for firing in firings {
            let guard = format!("{when} & {}", self.guard(&firing));
            let outcomes = self.outcomes(&firing)?;
            self.command(self.program.action(&firing).map(str::to_owned), &guard, outcomes, &remember);
        }
        Ok(())
    }

    fn firings(&self) -> Result<Vec<Firing>, Problem> {
        let of_move = |of_move: MoveId| {
            self.program.moves[of_move]
                .parts
                .iter()
                .map(|part| part.iter().copied())
                .multi_cartesian_product()
                .map(move |commands| Firing { of_move, commands })
        };
        let firings = self.program.move_ids().flat_map(of_move).take(MOST_RULES + 1).collect_vec();
        if firings.len() > MOST_RULES { Err(too_many_rules()) } else { Ok(firings) }
    }

    fn guard(&mut self, firing: &Firing) -> String {
        firing.commands.iter().map(|&id| self.printer.text(self.program.commands[id].guard.expr)).join(" & ")
    }

    /// The jump chain of a ctmc: each rate over the sum of all.
    fn embedded_chain(&mut self, when: &str, remember: &Option<String>) -> Result<(), Problem> {
        let mut rates = Vec::new();
        let mut updates = Vec::new();
        let total = fresh_prefix(self.program, "exit_rate");
        for firing in self.firings()? {
            let guard = self.guard(&firing);
            for (factors, assignments) in self.outcomes(&firing)? {
                rates.push(format!("({guard} ? {} : 0.0)", product(&factors)));
                updates.push(assignments);
            }
        }
        self.extra = vec![(total.clone(), rates.iter().map(String::as_str).chain(["0.0"]).join(" + "))];
        let outcomes = rates.iter().map(|rate| vec![format!("{rate}/{total}")]).zip(updates).collect();
        self.command(None, &format!("{when} & {total}>0"), outcomes, remember);
        Ok(())
    }

    fn outcomes(&mut self, firing: &Firing) -> Result<Vec<ControlledBranch>, Problem> {
        let program = self.program;
        let mut outcome = |branch: &Branch| {
            let [weight, written] =
                [branch.weight.expr, branch.written].map(|id| program.exprs.value(id).map(Value::to_real));
            let factor = (written != Some(1.into())).then(|| self.printer.text(branch.written));
            let changing = branch.assignments.iter().filter(|own| !is_fixed(&program.variables[own.variable]));
            let assignments = changing.map(|assignment| {
                format!("({}'={})", program.variables[assignment.variable].name, self.printer.text(assignment.value))
            });
            (weight != Some(0.into())).then(|| (Vec::from_iter(factor), assignments.collect_vec()))
        };
        let parts = firing
            .commands
            .iter()
            .map(|&id| program.commands[id].branches.iter().filter_map(&mut outcome).collect_vec())
            .collect_vec();
        let count = parts.iter().fold(1usize, |count, part| count.saturating_mul(part.len()));
        self.branches_left = self.branches_left.checked_sub(count).ok_or_else(too_many_rules)?;
        let combine = |branches: Vec<&ControlledBranch>| {
            (
                branches.iter().flat_map(|branch| branch.0.clone()).collect(),
                branches.iter().flat_map(|branch| branch.1.clone()).collect(),
            )
        };
        Ok(parts.iter().multi_cartesian_product().map(combine).collect())
    }

    fn command(
        &mut self,
        action: Option<String>,
        guard: &str,
        outcomes: Vec<ControlledBranch>,
        remember: &Option<String>,
    ) {
        let branch = |(factors, assignments): &ControlledBranch| {
            let update = assignments.iter().chain(remember).join(" & ");
            format!("{} : {}", product(factors), if update.is_empty() { "true" } else { &update })
        };
        if !outcomes.is_empty() {
            let _ = writeln!(
                self.commands,
                "  [{}] {guard} -> {};",
                action.as_deref().unwrap_or(""),
                outcomes.iter().map(branch).join(" + ")
            );
            self.actions.push(action);
        }
    }

    fn variables(&self, memory: Option<&(String, usize)>) -> String {
        let start = |value: String| {
            if self.program.initial_condition.is_some() { String::new() } else { format!(" init {value}") }
        };
        let declared = self.program.variables.iter().filter(|own| !is_fixed(own)).map(|variable| {
            let domain = match variable.of_type {
                Type::Bool => "bool".to_owned(),
                _ if variable.is_unbounded() => "int".to_owned(),
                _ => format!("[{}..{}]", variable.low, variable.high),
            };
            format!("  {} : {domain}{};\n", variable.name, start(variable.value(variable.initial).to_string()))
        });
        declared
            .chain(memory.map(|(name, count)| format!("  {name} : [0..{}]{};\n", count - 1, start("0".to_owned()))))
            .collect()
    }

    /// The initial states, the labels and the rewards.
    fn tail(&mut self, memory: Option<&(String, usize)>) -> String {
        let program = self.program;
        let mut text = String::new();
        if let Some(condition) = program.initial_condition {
            let memory = memory.map(|(name, _)| format!(" & {name}=0")).unwrap_or_default();
            let _ = writeln!(text, "init {}{memory} endinit", self.printer.text(condition.expr));
        }
        for label in &program.labels {
            let _ = writeln!(text, "label \"{}\" = {};", label.name, self.printer.text(label.expr));
        }
        // A ctmc's rewards accrue over time, which its jump chain does not have.
        for rewards in program.rewards.iter().filter(|_| program.kind != ModelKind::Ctmc) {
            let _ = writeln!(
                text,
                "\nrewards {}",
                rewards.name.as_ref().map(|name| format!("\"{name}\"")).unwrap_or_default()
            );
            let earned = rewards
                .items
                .iter()
                .filter(|item| item.action.as_ref().is_none_or(|action| self.actions.contains(action)))
                .collect_vec();
            for item in &earned {
                let action = item
                    .action
                    .as_ref()
                    .map(|action| format!("[{}] ", action.as_deref().unwrap_or("")))
                    .unwrap_or_default();
                let _ = writeln!(
                    text,
                    "  {action}{} : {};",
                    self.printer.text(item.guard),
                    self.printer.text(item.written)
                );
            }
            // Storm cannot read an empty block.
            text += if earned.is_empty() { "  true : 0;\nendrewards\n" } else { "endrewards\n" };
        }
        text
    }
}

fn product(factors: &[String]) -> String {
    if factors.is_empty() { "1".to_owned() } else { factors.join("*") }
}
