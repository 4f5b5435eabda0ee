//! A simulation in the hands of a user: what can be chosen, and why the other commands cannot.

use itertools::Itertools;

use super::walk::Simulation;
use crate::diagnostic::{CommandPlace, Diagnostic, Problem, shortened};
use crate::model::eval::Evaluator;
use crate::model::expr::{ExprId, Node};
use crate::model::print::Printer;
use crate::model::step::in_state;
use crate::model::value::Binary;
use crate::model::{Command, CommandId};
use crate::report::{BlockedCommand, FiredCommands, Offer, Run, Steering};
use crate::valuation::Valuation;

const LONGEST_GUARD: usize = 80;

impl Steering for Simulation {
    fn run(&self) -> &Run {
        &self.run
    }

    fn offers(&mut self) -> Result<Vec<Offer>, Box<Diagnostic>> {
        let state = self.last().state.clone();
        let transitions = self.dynamics.transitions(&state).map_err(|fault| self.located(self.with_run(fault)))?;
        let advised = self.advised(&transitions);
        let offers = transitions.iter().enumerate().map(|(position, transition)| Offer {
            fired: self.fired(&transition.firing),
            weight: self.program.is_chain().then_some(transition.weight),
            is_advised: advised == Some(position),
        });
        Ok(offers.collect())
    }

    fn outcomes(&mut self, offer: usize) -> Option<Vec<(Valuation, f64)>> {
        let state = self.last().state.clone();
        let outcomes = self.dynamics.outcomes(&state, offer).ok()?;
        // Those of a ctmc come with rates.
        let total: f64 = outcomes.iter().map(|(_, weight)| weight).sum();
        Some(outcomes.into_iter().map(|(successor, weight)| (successor, weight / total)).collect())
    }

    fn blocked(&mut self) -> Vec<BlockedCommand> {
        let state = self.last().state.clone();
        let transitions = self.dynamics.transitions(&state).ok();
        let fires = |id: &CommandId| transitions.iter().flatten().any(|own| own.firing.commands.contains(id));
        let program = &self.program;
        let mut evaluator = Evaluator::new(&program.exprs, &state);
        let mut printer = Printer::new(program);
        let disabled = (0..program.commands.len()).map(CommandId::new).filter(|id| !fires(id));
        let blocked = disabled.filter_map(|id| {
            let command = &program.commands[id];
            let why = self.false_guard(command, &mut evaluator, &mut printer);
            // After a fault, no more is known of a command than its guard.
            let why = why.or_else(|| transitions.is_some().then(|| self.missing_partners(id, &mut evaluator)))?;
            let place = CommandPlace {
                module: program.modules[command.module].name.clone(),
                line: self.sources.line(command.span),
            };
            Some(BlockedCommand {
                command: FiredCommands { action: command.action.clone(), commands: vec![place] },
                why,
            })
        });
        blocked.collect()
    }

    fn advance(&mut self, offer: Option<usize>, outcome: Option<Valuation>) -> Result<(), Box<Diagnostic>> {
        self.step(offer, outcome).map_err(|fault| self.located(fault))
    }

    fn go_back(&mut self, steps: usize) {
        let kept = self.run.visits.len().saturating_sub(steps).max(1);
        self.run.visits.truncate(kept);
        self.modes.truncate(kept);
    }

    fn restart(&mut self) -> Result<(), Box<Diagnostic>> {
        self.start().map_err(|fault| self.located(fault))
    }

    fn take_warnings(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings).into_iter().map(|warning| *self.located(warning)).collect()
    }
}

fn holds(evaluator: &mut Evaluator<'_>, condition: ExprId) -> bool {
    evaluator.value(condition).is_ok_and(|value| value.is_true())
}

impl Simulation {
    fn located(&self, problem: Problem) -> Box<Diagnostic> {
        Box::new(Diagnostic::new(problem, &self.sources))
    }

    /// The guard as written if it does not hold, and the first of its conjuncts that does not.
    fn false_guard(
        &self,
        command: &Command,
        evaluator: &mut Evaluator<'_>,
        printer: &mut Printer<'_>,
    ) -> Option<String> {
        let guard = Some(command.guard.expr).filter(|&guard| !holds(evaluator, guard))?;
        let mut culprit = guard;
        while let Node::Binary(Binary::And, left, right) = *self.program.exprs.node(culprit) {
            culprit = if holds(evaluator, left) { right } else { left };
        }
        let module = &self.program.modules[command.module];
        let mut plain = |expr: ExprId| {
            let text = printer.text(expr);
            let inner = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(&text);
            shortened(inner, LONGEST_GUARD)
        };
        // The text of a renamed module has the names of the original.
        let written = if module.is_copy {
            plain(guard)
        } else {
            shortened(&self.sources.quote(command.guard.span), LONGEST_GUARD)
        };
        let part = if culprit == guard { String::new() } else { format!(" at `{}`", plain(culprit)) };
        Some(format!("the guard `{written}` fails{part}{}", in_state(&self.program, [culprit], &self.last().state)))
    }

    /// Why a command whose guard holds is part of no transition.
    fn missing_partners(&self, id: CommandId, evaluator: &mut Evaluator<'_>) -> String {
        let program = &self.program;
        let moves =
            program.moves.iter().filter(|of_move| of_move.parts.iter().any(|part| part.contains(&id))).collect_vec();
        let parts = moves.iter().flat_map(|of_move| &of_move.parts);
        let disabled =
            parts.filter(|part| !part.iter().any(|&other| holds(evaluator, program.commands[other].guard.expr)));
        let modules = disabled.flatten().map(|&other| &program.modules[program.commands[other].module].name).unique();
        match modules.map(|name| format!("`{name}`")).join(" and ") {
            _ if moves.is_empty() => "its guard holds, but the `system` block gives it no partner".to_owned(),
            names if names.is_empty() => "its guard holds, but its rate or that of a partner is 0".to_owned(),
            names => format!("its guard holds, but it waits for {}", shortened(&names, LONGEST_GUARD)),
        }
    }
}
