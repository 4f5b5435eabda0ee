//! Syntax trees to a flat, typed [`Program`]: constants, formulas, renaming and composition.
//! Knows no BDD and no state space.

pub mod analysis;
mod compose;
pub mod constants;
mod count;
mod elaborate;
pub mod eval;
pub mod expr;
mod modules;
mod parameters;
pub mod players;
pub mod print;
pub mod real;
mod reward_items;
pub mod rewards;
pub mod scope;
pub mod step;
mod supplied;
pub mod typing;
pub mod unsettled;
pub mod value;

pub use elaborate::Draft;

use std::sync::Arc;

use analysis::KnownWeights;
use expr::{ExprId, Exprs};
use parameters::ParametricWeights;
use players::Players;
use value::Value;

use crate::diagnostic::Problem;
use crate::ids::id_type;
use crate::language::{ModelKind, Type};
use crate::source::Span;
use crate::valuation::Legend;

id_type!(VariableId for Variable);
id_type!(ModuleId for Module);
id_type!(CommandId for Command);
id_type!(MoveId for Move);
id_type!(RewardsId for Rewards);

#[derive(Debug, Default)]
pub struct Program {
    pub kind: ModelKind,
    pub exprs: Exprs,
    pub variables: Vec<Variable>,
    pub modules: Vec<Module>,
    pub commands: Vec<Command>,
    /// For each command.
    pub known_weights: Vec<KnownWeights>,
    pub moves: Vec<Move>,
    /// There are none unless the model is a game.
    pub players: Players,
    /// The `init … endinit` block. Without one, each variable has its own initial value.
    pub initial_condition: Option<Located>,
    pub constants: Vec<Named>,
    /// The constants without a value that some weight or reward reads.
    pub parameters: Vec<String>,
    pub formulas: Vec<Named>,
    pub labels: Vec<Named>,
    pub rewards: Vec<Rewards>,
    /// Those that depend on the state, in the model and in its questions.
    pub close_calls: Vec<CloseCall>,
}

/// Two doubles that an operation must tell apart, of which one may be irrational.
#[derive(Clone, Copy, Debug)]
pub struct CloseCall {
    pub sides: [ExprId; 2],
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Located {
    pub expr: ExprId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Named {
    pub name: String,
    pub expr: ExprId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub of_type: Type,
    /// The least and the greatest value. Those of `i64` for an unbounded `int`.
    pub low: i64,
    pub high: i64,
    pub initial: i64,
    /// `None` for a global.
    pub owner: Option<ModuleId>,
    pub span: Span,
}

impl Variable {
    pub fn is_unbounded(&self) -> bool {
        (self.low, self.high) == (i64::MIN, i64::MAX)
    }

    pub fn admits(&self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The bits needed to store `value - low`.
    pub fn bits(&self) -> usize {
        (u64::BITS - self.high.abs_diff(self.low).leading_zeros()) as usize
    }

    pub fn value(&self, stored: i64) -> Value {
        Value::from_stored(stored, self.of_type)
    }
}

#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub span: Span,
    pub is_copy: bool,
}

impl Module {
    /// Adds the place of the renaming to a problem in the text that this module copies.
    pub fn blame(&self, problem: Problem) -> Problem {
        if !self.is_copy {
            return problem;
        }
        // An edit there would change the original too.
        Problem { fixes: Vec::new(), ..problem.at(self.span, format!("in the copy `{}`", self.name)) }
    }
}

#[derive(Debug)]
pub struct Command {
    pub module: ModuleId,
    pub action: Option<String>,
    pub guard: Located,
    pub branches: Vec<Branch>,
    /// If a written weight reads a parameter, all weights of the command are placeholders.
    pub open: Option<Arc<ParametricWeights>>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Branch {
    /// A probability or a rate, always of type double.
    pub weight: Located,
    /// The same, unless that is a placeholder.
    pub written: ExprId,
    pub assignments: Vec<Assignment>,
}

#[derive(Debug)]
pub struct Assignment {
    pub variable: VariableId,
    pub value: ExprId,
    pub value_span: Span,
    pub span: Span,
}

impl Command {
    pub fn assignments(&self) -> impl Iterator<Item = &Assignment> {
        self.branches.iter().flat_map(|branch| &branch.assignments)
    }

    pub fn weights(&self) -> impl Iterator<Item = ExprId> {
        self.branches.iter().map(|branch| branch.weight.expr)
    }

    pub fn expressions(&self) -> impl Iterator<Item = ExprId> {
        let values = self.assignments().map(|assignment| assignment.value);
        std::iter::once(self.guard.expr).chain(self.weights()).chain(values)
    }
}

/// One way for modules to step together. Every combination of one enabled command from each part
/// is a choice. The parts belong to different modules and write different variables.
#[derive(Clone, Debug)]
pub struct Move {
    pub action: Option<String>,
    pub parts: Vec<Vec<CommandId>>,
}

/// The commands of one choice.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Firing {
    pub of_move: MoveId,
    pub commands: Vec<CommandId>,
}

#[derive(Debug)]
pub struct Rewards {
    pub name: Option<String>,
    pub items: Vec<Reward>,
}

#[derive(Debug)]
pub struct Reward {
    /// `None` for a reward on states, `Some(None)` for one on `[]`.
    pub action: Option<Option<String>>,
    pub guard: ExprId,
    pub value: ExprId,
    /// The same, unless that is a placeholder, which has only the sign of an open reward.
    pub written: ExprId,
    /// From the guard to the value.
    pub span: Span,
    /// If this is the sum of several items, of which some may be negative: the guard and the span of each.
    pub summands: Vec<Located>,
}

impl Program {
    #[cfg(test)]
    pub fn parsed(text: &str) -> Self {
        let source = crate::source::Sources::default().add("model", text);
        let mut problems = Default::default();
        let model = crate::syntax::parse_model(&source, &mut problems).expect("the model parses");
        Draft::new(&model, &[], &[], false, problems).finish().0.expect("the model is sound")
    }

    /// The variables and expressions without the commands: all that it takes to evaluate a question.
    pub fn vocabulary(&self) -> Self {
        Self {
            kind: self.kind,
            exprs: self.exprs.clone(),
            variables: self.variables.clone(),
            parameters: self.parameters.clone(),
            ..Self::default()
        }
    }

    /// Whether some weights or rewards are placeholders. They give the right graph, and no right number.
    pub fn is_parametric(&self) -> bool {
        !self.parameters.is_empty()
    }

    pub fn variable_ids(&self) -> impl DoubleEndedIterator<Item = VariableId> + Clone + use<> {
        (0..self.variables.len()).map(VariableId::new)
    }

    pub fn move_ids(&self) -> impl Iterator<Item = MoveId> + use<> {
        (0..self.moves.len()).map(MoveId::new)
    }

    /// Whether all that is enabled in a state merges into one choice.
    pub fn is_chain(&self) -> bool {
        self.kind.is_chain()
    }

    pub fn action(&self, firing: &Firing) -> Option<&str> {
        self.moves[firing.of_move].action.as_deref()
    }

    pub fn unbounded_variable(&self) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.is_unbounded())
    }

    pub fn legend(&self) -> Legend {
        Legend(self.variables.iter().map(|variable| (variable.name.clone(), variable.of_type)).collect())
    }

    /// `x=1, b=true`
    pub fn show(&self, state: &[i64]) -> String {
        self.legend().show(state)
    }
}
