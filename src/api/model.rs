//! A model that is built once, and asked many things.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use itertools::{Itertools, izip};
use num_bigint::BigUint;

use super::choice::Choice;
use super::definition::Definition;
use super::error::Error;
use super::inquiry::Inquiry;
use super::outcome::Outcome;
use super::shared::{SharedModel, count};
use super::simulator::Simulator;
use super::state::{State, States, Variables};
use crate::diagnostic::Diagnostic;
use crate::limits::Cancel;
use crate::model::value::Value;
use crate::model::{Program, RewardsId};
use crate::report::Export;
use crate::run::{Attempt, Question, Resources, StateArray};
use crate::valuation::StateValue;

/// The reachable states of a model, ready for any number of questions from any thread.
///
/// The states live on threads that the model owns, and that sleep between questions. Questions to
/// one model take turns. Dropping the model ends those threads and frees their memory.
pub struct Model {
    pub(super) shared: Arc<SharedModel>,
}

impl Model {
    fn program(&self) -> &Program {
        self.definition().program()
    }

    fn translator(&self) -> &Variables {
        self.definition().translator()
    }

    /// The model as it was read, without its states.
    pub fn definition(&self) -> &Definition {
        &self.shared.definition
    }

    /// `mdp`, `dtmc`, `ctmc` or `smg`.
    pub fn kind(&self) -> &'static str {
        self.shared.summary.kind
    }

    /// The players of a game in the order of declaration, and none for any other model. An objective
    /// in a game needs a [coalition](Inquiry::coalition) of them.
    pub fn players(&self) -> impl Iterator<Item = &str> {
        self.program().players.names()
    }

    /// The [parameters](crate::Loader::parametric): constants without a value that weights or rewards read.
    pub fn open_constants(&self) -> impl Iterator<Item = &str> {
        self.program().parameters.iter().map(String::as_str)
    }

    /// The number of reachable states.
    pub fn states(&self) -> BigUint {
        count(&self.shared.summary.states)
    }

    /// The number of initial states.
    pub fn initial(&self) -> BigUint {
        count(&self.shared.summary.initial)
    }

    /// The number of reachable states in which no command is enabled. Each has been given a self-loop.
    pub fn deadlocks(&self) -> BigUint {
        count(&self.shared.summary.deadlocks)
    }

    /// The warnings that bear on any answer. [`survey`](Self::survey) looks for more.
    pub fn warnings(&self) -> &[Diagnostic] {
        self.definition().warnings()
    }

    /// The variables in the order of declaration, each with its range.
    pub fn variables(&self) -> impl Iterator<Item = (&str, RangeInclusive<StateValue>)> {
        self.definition().variables()
    }

    /// The constants that have a value, in the order of declaration.
    pub fn constants(&self) -> impl Iterator<Item = (&str, ConstantValue)> {
        let Program { constants, exprs, .. } = self.program();
        constants.iter().filter(|constant| exprs.parameter_names([constant.expr]).next().is_none()).filter_map(
            |constant| {
                let value = match exprs.value(constant.expr)? {
                    Value::Bool(truth) => ConstantValue::Bool(*truth),
                    Value::Int(number) => ConstantValue::Int(*number),
                    Value::Real(number) => ConstantValue::Double(number.to_float()),
                };
                Some((constant.name.as_str(), value))
            },
        )
    }

    /// The names of the actions, in the order of their first commands.
    pub fn actions(&self) -> impl Iterator<Item = &str> {
        self.program().moves.iter().filter_map(|of_move| of_move.action.as_deref()).unique()
    }

    /// The names of the labels that the model declares. `"init"` and `"deadlock"` are not among them.
    pub fn label_names(&self) -> impl Iterator<Item = &str> {
        self.program().labels.iter().map(|label| label.name.as_str())
    }

    /// The names of the reward structures. One without a name goes by its position from 1, as in `R{2}`.
    pub fn reward_structures(&self) -> impl Iterator<Item = &str> {
        self.definition().reward_structures()
    }

    /// The state with these values, one for each variable. An error names the variable at fault.
    pub fn state(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl Into<StateValue>)>,
    ) -> Result<State, Error> {
        self.definition().state(values)
    }

    /// Whether some path leads from an initial state to this one.
    pub fn is_reachable(&self, state: &State) -> Result<bool, Error> {
        Ok(self.shared.lookups.reachable.contains(&self.translator().valuation(state)?))
    }

    /// The player who moves in a state of a game; `None` in any other model.
    pub fn owner(&self, state: &State) -> Result<Option<&str>, Error> {
        let program = self.program();
        let owner = program.players.owner(&program.exprs, &self.translator().valuation(state)?);
        Ok(owner.map(|player| program.players.list[player].name.as_str()))
    }

    /// The choices of a reachable state. There is at least one.
    pub fn choices(&self, state: &State) -> Result<Vec<Choice>, Error> {
        self.shared.reachable(state)?;
        self.definition().choices(state)
    }

    /// Those of the [labels](Self::label_names) that hold in a reachable state.
    pub fn labels(&self, state: &State) -> Result<Vec<&str>, Error> {
        let values = self.shared.reachable(state)?;
        Ok(self.definition().label_names(self.definition().with_dynamics(|dynamics| dynamics.labels(&values))?))
    }

    /// The rewards of a reachable state itself, without those of any choice, by the names of their structures.
    pub fn state_rewards(&self, state: &State) -> Result<Vec<(&str, f64)>, Error> {
        let values = self.shared.reachable(state)?;
        self.definition().with_dynamics(|dynamics| {
            let reward = |(position, name)| Ok((name, dynamics.rewards(&values, RewardsId::new(position))?.state));
            self.reward_structures().enumerate().map(reward).collect()
        })
    }

    /// Starts a run in an initial state, which is drawn at random if there are several.
    pub fn simulator(&self, seed: u64) -> Result<Simulator, Error> {
        self.definition().simulator(seed)
    }

    /// The initial states.
    pub fn initial_states(&self) -> States {
        self.translator().members(&self.shared.lookups.initial)
    }

    /// The reachable states.
    pub fn reachable_states(&self) -> States {
        self.translator().members(&self.shared.lookups.reachable)
    }

    /// All the reachable states in one array, which is made at the first call. It is an error if they do not fit in memory.
    pub fn to_array(&self, cancel: &Cancel) -> Result<&StateArray, Error> {
        self.shared.array(&Resources::cancelled_by(cancel))
    }

    /// For each way in which modules step together: its action, its first module, and the most choices that it has in
    /// one state. The Python package numbers the actions of a Gymnasium environment by this.
    #[doc(hidden)]
    #[expect(clippy::type_complexity, reason = "a type of its own would have to be public")]
    pub fn most_choices(&self, cancel: &Cancel) -> Result<Vec<(Option<&str>, &str, u64)>, Error> {
        let Program { moves, modules, commands, .. } = self.program();
        let (_, lookups) = self.shared.run(self.shared.built.counting_choices(), &Resources::cancelled_by(cancel))?;
        let named = izip!(moves, lookups.most_choices).map(|(of_move, most)| {
            (of_move.action.as_deref(), modules[commands[of_move.parts[0][0]].module].name.as_str(), most)
        });
        Ok(named.collect())
    }

    /// Prepares a question, so that options can be added to it.
    pub fn ask(&self, question: Question) -> Inquiry<'_> {
        Inquiry::new(&self.shared, question)
    }

    /// From where can some scheduler visit the set infinitely often with probability 1?
    pub fn buchi(&self, set: &str) -> Result<Outcome, Error> {
        self.ask(Question::buchi([set])).run()
    }

    /// From where can some scheduler meet a [parity condition](Question::parity) with probability 1?
    pub fn parity(&self, priorities: &str) -> Result<Outcome, Error> {
        self.ask(Question::parity(priorities)).run()
    }

    /// From where can some scheduler reach the set with probability 1?
    pub fn reach(&self, set: &str) -> Result<Outcome, Error> {
        self.ask(Question::reach(set)).run()
    }

    /// From where can some scheduler stay in the set for ever?
    pub fn safe(&self, set: &str) -> Result<Outcome, Error> {
        self.ask(Question::safe(set)).run()
    }

    /// Checks one property in PRISM's or Storm's spelling.
    pub fn check(&self, property: &str) -> Result<Outcome, Error> {
        self.ask(Question::property(property)).run()
    }

    /// Counts the edges and looks for every warning, as the command does without a question.
    pub fn survey(&self, cancel: &Cancel) -> Result<Survey, Error> {
        let Attempt { report, .. } = self.shared.built.survey(&Resources::cancelled_by(cancel));
        Error::check(&report)?;
        let (choices, transitions) = report.model.and_then(|model| model.edges).ok_or_else(Error::lost_result)?;
        Ok(Survey { choices: count(&choices), transitions: count(&transitions), warnings: report.diagnostics })
    }

    /// The states near the initial ones, for Graphviz. [`Outcome::export`] draws an answer too.
    pub fn picture(&self, cancel: &Cancel) -> Result<String, Error> {
        self.shared.export(self.shared.built.base.bare_picture(), Export::Picture, &Resources::cancelled_by(cancel))
    }

    /// Ends the model's threads and frees their memory, as dropping it does. Each later question builds it anew.
    pub fn close(&self) {
        self.shared.built.close();
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        self.close();
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Model").field("kind", &self.kind()).field("states", &self.states()).finish()
    }
}

/// The value of a constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ConstantValue {
    /// That of a `const bool`.
    Bool(bool),
    /// That of a `const int`.
    Int(i64),
    /// That of a `const double`, rounded. The model itself computes with the exact value.
    Double(f64),
}

/// What [`Model::survey`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// The number of choices of the reachable states.
    pub choices: BigUint,
    /// The number of edges from those choices to states.
    pub transitions: BigUint,
    /// Also unused names, empty labels, and commands that never fire.
    pub warnings: Vec<Diagnostic>,
}
