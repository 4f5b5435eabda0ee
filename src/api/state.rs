//! Single states, named by the values of their variables.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::error::Error;
use crate::diagnostic::{Code, Problem, did_you_mean};
use crate::graph::StateLookup;
use crate::language::Type;
use crate::model::{Program, Variable, VariableId};
use crate::valuation::{Legend, StateValue, Valuation};

/// A value for each variable of a model, within its range. It need not be reachable.
///
/// [`Model::state`](crate::Model::state) makes one. It serves for any model with the same variables.
#[derive(Clone)]
pub struct State {
    legend: Legend,
    pub(super) values: Valuation,
}

impl State {
    /// The value of a variable, if there is one of that name.
    pub fn get(&self, variable: &str) -> Option<StateValue> {
        self.values().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }

    /// The variables in the order of declaration, each with its value.
    pub fn values(&self) -> impl Iterator<Item = (&str, StateValue)> {
        self.legend.read(&self.values)
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values && self.legend.0 == other.legend.0
    }
}

impl Eq for State {}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.values.hash(hasher);
    }
}

/// `x=1, b=true`
impl fmt::Display for State {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.legend.show(&self.values))
    }
}

impl fmt::Debug for State {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "State({self})")
    }
}

/// The states of a set, each once and in no promised order. Each is found only when it is asked
/// for, so the set may be astronomically large.
pub struct States {
    legend: Legend,
    members: Box<dyn Iterator<Item = Valuation> + Send + Sync>,
}

impl Iterator for States {
    type Item = State;

    fn next(&mut self) -> Option<State> {
        Some(State { values: self.members.next()?, legend: self.legend.clone() })
    }
}

impl fmt::Debug for States {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("States").finish_non_exhaustive()
    }
}

/// Translates between a program's valuations and states.
pub(super) struct Variables {
    program: Arc<Program>,
    legend: Legend,
    by_name: FxHashMap<String, VariableId>,
}

impl Variables {
    pub fn of(program: &Arc<Program>) -> Self {
        let by_name = program.variable_ids().map(|id| (program.variables[id].name.clone(), id)).collect();
        Self { program: program.clone(), legend: program.legend(), by_name }
    }

    pub fn state(&self, values: Valuation) -> State {
        State { legend: self.legend.clone(), values }
    }

    pub fn members(&self, set: &Arc<dyn StateLookup>) -> States {
        States { legend: self.legend.clone(), members: set.clone().members() }
    }

    /// A state of another model is read by the names of its variables.
    pub fn valuation<'s>(&self, state: &'s State) -> Result<Cow<'s, [i64]>, Error> {
        if Arc::ptr_eq(&state.legend.0, &self.legend.0) {
            return Ok(Cow::Borrowed(&state.values));
        }
        self.read(state.values()).map(Cow::Owned).map_err(Error::new)
    }

    pub fn read(&self, values: impl Iterator<Item = (impl AsRef<str>, StateValue)>) -> Result<Valuation, Problem> {
        let variables = &self.program.variables;
        let mut given = vec![None; variables.len()];
        for (name, value) in values {
            let name = name.as_ref();
            let id = *self.by_name.get(name).ok_or_else(|| self.unknown(name))?;
            if given[id.index()].replace(stored(&variables[id], value)?).is_some() {
                return Err(Problem::new(Code::Duplicate, format!("the state gives `{name}` a value twice")));
            }
        }
        let missing = |variable: &Variable| {
            Problem::new(Code::Usage, format!("the state has no value for `{}`", variable.name))
                .help("give every variable a value")
        };
        given.into_iter().zip(variables).map(|(value, variable)| value.ok_or_else(|| missing(variable))).collect()
    }

    fn unknown(&self, name: &str) -> Problem {
        Problem::new(Code::UnknownName, format!("there is no variable `{}`", name.escape_debug()))
            .maybe_help(did_you_mean(name, self.by_name.keys().map(String::as_str)))
    }
}

fn stored(variable: &Variable, value: StateValue) -> Result<i64, Problem> {
    let Variable { name, of_type, low, high, .. } = variable;
    match (value, of_type) {
        (StateValue::Bool(truth), Type::Bool) => Ok(truth.into()),
        (StateValue::Int(number), Type::Int) if variable.admits(number) => Ok(number),
        (StateValue::Int(_), Type::Int) => {
            Err(Problem::new(Code::OutOfRange, format!("`{name}` is {value}, outside its range [{low}..{high}]")))
        }
        _ => {
            let message = format!("`{name}` is of type {}, so it cannot be {value}", of_type.keyword());
            Err(Problem::new(Code::TypeMismatch, message))
        }
    }
}
