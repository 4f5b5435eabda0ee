//! Random programs, their PRISM text, and an interpreter.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use fastrand::Rng;
use itertools::Itertools;

use super::expr::{Condition, Number, Variable, pick};
use super::mdp::Mdp;

const ACTIONS: [&str; 2] = ["go", "stop"];

#[derive(Clone)]
enum Update {
    Int(Number),
    Bool(Condition),
}

type Branch = Vec<(usize, Update)>;

struct Command {
    /// Empty for none.
    action: &'static str,
    guard: Condition,
    branches: Vec<Branch>,
    /// Where this holds, the first branch has all the probability.
    certain: Option<Condition>,
}

struct Module {
    variables: Vec<usize>,
    commands: Vec<Command>,
}

pub struct Program {
    is_dtmc: bool,
    pub variables: Vec<Variable>,
    globals: Vec<usize>,
    modules: Vec<Module>,
    pub start: Vec<i64>,
    /// Further initial states.
    also_initial: Option<Condition>,
}

/// A step out of a variable's range.
pub struct Overflow {
    /// Breadth-first, so no such step starts nearer to the initial states.
    pub distance: usize,
}

impl Program {
    pub fn random(rng: &mut Rng) -> Self {
        let (global_count, module_count) = (rng.usize(..2), rng.usize(1..=3));
        let mut next = global_count..;
        let owned = (0..module_count).map(|_| next.by_ref().take(rng.usize(1..=2)).collect_vec()).collect_vec();
        let variable = |_| match (rng.u8(..4), rng.i64(-2..2)) {
            (0, _) => Variable { low: 0, high: 1, is_bool: true },
            (_, low) => Variable { low, high: low + rng.i64(1..5), is_bool: false },
        };
        let variables = (0..next.start).map(variable).collect_vec();
        let mut program = Self {
            is_dtmc: rng.u8(..8) == 0,
            start: variables.iter().map(|own| rng.i64(own.low..=own.high)).collect(),
            also_initial: (rng.u8(..4) == 0).then(|| Condition::random(rng, &variables, 1)),
            variables,
            globals: (0..global_count).collect(),
            modules: Vec::new(),
        };
        for variables in owned {
            let commands = (0..rng.usize(1..=5)).map(|_| program.command(rng, &variables)).collect();
            program.modules.push(Module { variables, commands });
        }
        program
    }

    fn command(&self, rng: &mut Rng, own: &[usize]) -> Command {
        let action = pick(rng, &["", "", ACTIONS[0], ACTIONS[1]]);
        let writable = [own, if action.is_empty() { &self.globals } else { &[] }].concat();
        let branch = |rng: &mut Rng| {
            let written = writable.iter().filter(|_| rng.u8(..3) > 0).collect_vec();
            written.into_iter().map(|&index| (index, self.update(rng, index))).collect()
        };
        let branches = (0..pick(rng, &[1, 1, 2, 2, 3])).map(|_| branch(rng)).collect_vec();
        Command {
            action,
            guard: if rng.u8(..6) == 0 { Condition::True } else { Condition::random(rng, &self.variables, 1) },
            certain: (branches.len() > 1 && rng.u8(..4) == 0).then(|| Condition::random(rng, &self.variables, 0)),
            branches,
        }
    }

    fn update(&self, rng: &mut Rng, index: usize) -> Update {
        let Variable { low, high, is_bool } = self.variables[index];
        if is_bool {
            return Update::Bool(Condition::random(rng, &self.variables, 1));
        }
        let value = match rng.u8(..4) {
            0 => Number::Constant(rng.i64(low..=high)),
            1 => Number::random(rng, &self.variables, 2),
            _ => Number::binary("+", Number::Variable(index), Number::Constant(pick(rng, &[1, 1, -1]))),
        };
        if rng.u8(..25) == 0 {
            return Update::Int(value);
        }
        Update::Int(Number::binary("max", Number::Constant(low), Number::binary("min", Number::Constant(high), value)))
    }

    pub fn initial_states(&self) -> Vec<Vec<i64>> {
        let all = self.variables.iter().map(|own| own.low..=own.high).multi_cartesian_product();
        all.filter(|state| *state == self.start || self.also_initial.as_ref().is_some_and(|own| own.holds(state)))
            .collect()
    }

    /// The successors of each choice. They may be out of range.
    pub fn choices(&self, state: &[i64]) -> Vec<BTreeSet<Vec<i64>>> {
        let enabled = |module: usize, action: &str| {
            let commands = self.modules[module].commands.iter();
            commands.filter(|command| command.action == action && command.guard.holds(state)).collect_vec()
        };
        let modules = 0..self.modules.len();
        let mut firings = modules.clone().flat_map(|module| enabled(module, "")).map(|alone| vec![alone]).collect_vec();
        for action in ACTIONS {
            let knows = |&module: &usize| self.modules[module].commands.iter().any(|own| own.action == action);
            let offers = modules.clone().filter(knows).map(|module| enabled(module, action));
            firings.extend(offers.multi_cartesian_product().filter(|commands| !commands.is_empty()));
        }
        firings.iter().map(|commands| successors(commands, state)).collect()
    }

    pub fn admits(&self, state: &[i64]) -> bool {
        self.variables.iter().zip(state).all(|(variable, value)| (variable.low..=variable.high).contains(value))
    }

    pub fn explore(&self) -> Result<(Mdp, Vec<Vec<i64>>), Overflow> {
        let mut states = self.initial_states();
        let mut distances = vec![0; states.len()];
        let mut mdp = Mdp { choices: Vec::new(), initial: (0..states.len()).collect() };
        while let Some(state) = states.get(mdp.len()).cloned() {
            let (mut choices, distance) = (self.choices(&state), distances[mdp.len()]);
            if choices.is_empty() {
                choices.push([state].into());
            } else if self.is_dtmc {
                choices = vec![choices.into_iter().flatten().collect()];
            }
            if !choices.iter().flatten().all(|next| self.admits(next)) {
                return Err(Overflow { distance });
            }
            let mut number = |next: Vec<i64>| {
                states.iter().position(|known| *known == next).unwrap_or_else(|| {
                    states.push(next);
                    distances.push(distance + 1);
                    states.len() - 1
                })
            };
            mdp.choices.push(choices.into_iter().map(|choice| choice.into_iter().map(&mut number).collect()).collect());
        }
        Ok((mdp, states))
    }

    fn literal(&self, index: usize) -> String {
        if self.variables[index].is_bool { (self.start[index] == 1).to_string() } else { self.start[index].to_string() }
    }

    fn declaration(&self, index: usize) -> String {
        let Variable { low, high, is_bool } = self.variables[index];
        let range = if is_bool { "bool".to_owned() } else { format!("[{low}..{high}]") };
        let initial =
            if self.also_initial.is_some() { String::new() } else { format!(" init {}", self.literal(index)) };
        format!("v{index} : {range}{initial};")
    }
}

fn successors(commands: &[&Command], state: &[i64]) -> BTreeSet<Vec<i64>> {
    let possible = commands.iter().map(|command| {
        let is_certain = command.certain.as_ref().is_some_and(|condition| condition.holds(state));
        if is_certain { &command.branches[..1] } else { &command.branches[..] }
    });
    let apply = |branches: Vec<&Branch>| {
        let mut next = state.to_vec();
        for (index, update) in branches.into_iter().flatten() {
            next[*index] = match update {
                Update::Int(number) => number.value(state),
                Update::Bool(condition) => condition.holds(state).into(),
            };
        }
        next
    };
    possible.multi_cartesian_product().map(apply).collect()
}

impl Display for Command {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let branch = |(position, branch): (usize, &Branch)| {
            let share = format!("1/{}", self.branches.len());
            let weight = match &self.certain {
                Some(condition) => format!("({condition} ? {} : {share})", u8::from(position == 0)),
                None => share,
            };
            let mut updates = branch.iter().map(|(index, update)| match update {
                Update::Int(number) => format!("(v{index}'={number})"),
                Update::Bool(condition) => format!("(v{index}'={condition})"),
            });
            format!("{weight} : {}", if branch.is_empty() { "true".to_owned() } else { updates.join(" & ") })
        };
        write!(out, "[{}] {} -> {};", self.action, self.guard, self.branches.iter().enumerate().map(branch).join(" + "))
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", if self.is_dtmc { "dtmc" } else { "mdp" })?;
        self.globals.iter().try_for_each(|&index| writeln!(out, "global {}", self.declaration(index)))?;
        for (number, module) in self.modules.iter().enumerate() {
            writeln!(out, "module m{number}")?;
            module.variables.iter().try_for_each(|&index| writeln!(out, "  {}", self.declaration(index)))?;
            module.commands.iter().try_for_each(|command| writeln!(out, "  {command}"))?;
            writeln!(out, "endmodule")?;
        }
        let start = (0..self.start.len()).map(|index| format!("v{index}={}", self.literal(index))).join(" & ");
        self.also_initial.iter().try_for_each(|condition| writeln!(out, "init {start} | {condition} endinit"))
    }
}
