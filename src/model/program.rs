//! A model as the engines get it: flat, typed, and with every name resolved.

use std::sync::Arc;

use super::expr::{ExprId, Exprs};
use super::variable::{Module, ModuleId, Variable, VariableId};
use super::weights::{KnownWeights, ParametricWeights};
use crate::diagnostic::{Code, Problem};
use crate::ids::id_type;
use crate::language::ModelKind;
use crate::source::Span;
use crate::valuation::Legend;

id_type!(CommandId for Command);
id_type!(MoveId for Move);
id_type!(PlayerId for Player);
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

#[derive(Debug)]
pub struct Command {
    pub module: ModuleId,
    pub action: Option<String>,
    pub guard: Located,
    pub branches: Vec<Branch>,
    /// If a written weight reads a parameter, all weights of the command are placeholders.
    pub parametric: Option<Arc<ParametricWeights>>,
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
    /// The same, unless that is a placeholder, which has only the sign of a reward that reads a parameter.
    pub written: ExprId,
    /// From the guard to the value.
    pub span: Span,
    /// If this is the sum of several items, of which some may be negative: the guard and the span of each.
    pub summands: Vec<Located>,
}

#[derive(Clone, Debug)]
pub struct Player {
    pub name: String,
    pub span: Span,
    /// Whether one of the player's own moves is enabled.
    pub can_move: ExprId,
}

#[derive(Clone, Debug, Default)]
pub struct Players {
    /// In the order of declaration.
    pub list: Vec<Player>,
    /// For each move, its owner if it has one.
    pub(super) owners: Vec<Option<PlayerId>>,
    /// Whether two players can move, or there is a choice to make and nobody to make it.
    pub disputed: Option<ExprId>,
}

impl Program {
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

    pub(super) fn bad_weight(&self, span: Span, value: &str) -> Problem {
        let noun = if self.kind == ModelKind::Ctmc { "rate" } else { "probability" };
        Problem::new(Code::BadProbability, format!("this {noun} is {value}"))
            .at(span, "")
            .help(format!("a {noun} must be finite and not negative wherever its command can fire"))
    }

    pub fn legend(&self) -> Legend {
        Legend(self.variables.iter().map(|variable| (variable.name.clone(), variable.of_type)).collect())
    }

    /// `x=1, b=true`
    pub fn show(&self, state: &[i64]) -> String {
        self.legend().show(state)
    }
}
