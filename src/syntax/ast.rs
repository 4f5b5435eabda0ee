//! The trees that the parsers build.

use compact_str::CompactString;
use rustc_hash::FxHashSet;

use crate::language::{Comparison, ModelKind, Optimum, Type};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// A generated file has millions of these, so they are kept small.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Number(CompactString),
    Boolean(bool),
    Name(CompactString),
    /// A label or the name of a property, without its quotes.
    Quoted(String),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operands joined by operators of one precedence. Flat, so that a long chain is not deep.
    Chain(Box<Expr>, Box<[(Operator, Expr)]>),
    /// `c1 ? v1 : c2 ? v2 : otherwise`.
    Conditional(Box<[(Expr, Expr)]>, Box<Expr>),
    Call(Box<Name>, Box<[Expr]>),
    /// What only a property can hold.
    Logic(Box<Logic>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Implies,
    Iff,
    Or,
    And,
    Compare(Comparison),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Debug, Default)]
pub struct Model {
    pub kinds: Vec<(ModelKind, Span)>,
    pub constants: Vec<Constant>,
    pub formulas: Vec<Definition>,
    pub labels: Vec<Definition>,
    pub globals: Vec<Variable>,
    pub modules: Vec<Module>,
    pub rewards: Vec<Rewards>,
    pub initial_states: Vec<Expr>,
    pub systems: Vec<System>,
    pub players: Vec<Player>,
    pub observables: Vec<Span>,
    pub damage: Damage,
    /// The last token, where something that is missing would go.
    pub end: Span,
}

/// What syntax errors have left out of a tree. Later checks keep quiet about their consequences.
#[derive(Clone, Debug, Default)]
pub struct Damage {
    pub any: bool,
    /// The words that may have been declared in the text that was skipped.
    pub names: FxHashSet<String>,
}

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: Name,
    pub declared: Type,
    pub value: Option<Expr>,
}

/// A formula or a label.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Variable {
    pub name: Name,
    pub domain: Domain,
    pub initial: Option<Expr>,
}

#[derive(Debug)]
pub enum Domain {
    Bool,
    Unbounded,
    Range(Expr, Expr),
}

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    pub body: ModuleBody,
}

#[derive(Debug)]
pub enum ModuleBody {
    Written(Written),
    Copy { base: Name, renamings: Vec<(Name, Name)> },
}

#[derive(Debug, Default)]
pub struct Written {
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
}

#[derive(Debug)]
pub struct Command {
    pub action: Option<Name>,
    pub guard: Expr,
    pub branches: Box<[Branch]>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Branch {
    pub weight: Option<Expr>,
    pub assignments: Box<[(Name, Expr)]>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Rewards {
    pub name: Option<Name>,
    pub items: Vec<Reward>,
}

#[derive(Debug)]
pub struct Reward {
    /// `None` for a reward on states, `Some(None)` for one on `[]`.
    pub action: Option<Option<Name>>,
    pub guard: Expr,
    pub value: Expr,
}

#[derive(Debug)]
pub struct System {
    pub name: Option<Name>,
    pub process: Process,
    pub span: Span,
}

/// Terms composed from the left.
#[derive(Debug)]
pub struct Process {
    pub first: Box<ProcessTerm>,
    pub rest: Vec<(Parallel, ProcessTerm)>,
}

#[derive(Debug)]
pub struct ProcessTerm {
    pub core: ProcessCore,
    /// Hidings and renamings in order. Each maps actions to new ones; `None` hides.
    pub relabellings: Vec<Vec<(Name, Option<Name>)>>,
}

#[derive(Debug)]
pub enum ProcessCore {
    Module(Name),
    System(Name),
    Bracketed(Process),
}

#[derive(Debug)]
pub enum Parallel {
    Shared,
    Interleaved,
    Listed(Vec<Name>),
}

#[derive(Debug)]
pub struct Player {
    pub name: Name,
    pub modules: Vec<Name>,
    pub actions: Vec<Name>,
}

/// Who plays together in a game.
#[derive(Clone, Debug)]
pub enum Coalition {
    Everybody,
    /// By name, or by number from 1.
    Of(Vec<Name>),
}

/// One `NAME=VALUE` of `--const`. Two or three values are a sweep.
#[derive(Clone, Debug)]
pub struct Setting {
    pub name: Name,
    pub values: Vec<Expr>,
}

#[derive(Debug, Default)]
pub struct PropertyFile {
    pub constants: Vec<Constant>,
    pub labels: Vec<Definition>,
    pub properties: Vec<Property>,
    /// Every word of the text, also of the properties that could not be read.
    pub words: FxHashSet<String>,
    pub damage: Damage,
}

#[derive(Debug)]
pub struct Property {
    pub name: Option<Name>,
    /// `None` if it could not be read, which has been reported.
    pub formula: Option<Expr>,
    /// The text after the name.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Logic {
    Temporal(Temporal, Option<StepBound>, Vec<Expr>),
    Measure(Measure),
    /// The objectives of `multi(…)`.
    Multi(Vec<Expr>),
    /// `E [ … ]` if `some`, else `A [ … ]`.
    Paths {
        some: bool,
        path: Expr,
    },
    Filter {
        operator: Name,
        property: Expr,
        states: Option<Expr>,
    },
    /// An operator that is read but not checked, and what it needs.
    Numeric(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal {
    Next,
    Finally,
    Globally,
    Until,
    WeakUntil,
    Release,
}

#[derive(Clone, Debug)]
pub enum StepBound {
    Compare(Comparison, Expr),
    Between(Expr, Expr),
    /// Bounds on what is counted along the path. There are none if their form is not known.
    Reward(Vec<(Counted, StepBound)>),
}

#[derive(Clone, Debug)]
pub enum Counted {
    /// With what stands in its curly brackets.
    Reward(Option<Expr>),
    Steps,
    Time,
}

#[derive(Clone, Debug)]
pub enum Subject {
    /// `P`, with the condition after `||` if there is one.
    Probability(Option<Expr>),
    /// `S` or `LRA`.
    LongRun,
    /// `R`, with what stands in its curly brackets.
    Reward(Option<Expr>),
    /// `T`
    Time,
}

/// `<<C>>`: the coalition has a strategy for the bound. `[[C]]`, the dual: it has none against it.
#[derive(Clone, Debug)]
pub struct Strategic {
    pub coalition: Coalition,
    pub is_dual: bool,
}

/// An operator such as `P>=1 [ … ]` or `Rmin=? [ … ]`.
#[derive(Clone, Debug)]
pub struct Measure {
    pub subject: Subject,
    pub strategic: Option<Strategic>,
    pub optimum: Option<Optimum>,
    /// `None` for `=?`.
    pub threshold: Option<(Comparison, Expr)>,
    /// Whether `Fc` stands before the path, which is then the goal.
    pub keeps_total: bool,
    pub path: Expr,
}

impl StepBound {
    fn children<'e>(&'e self) -> Vec<&'e Expr> {
        match self {
            Self::Compare(_, bound) => vec![bound],
            Self::Between(first, last) => vec![first, last],
            Self::Reward(bounds) => {
                let of_bound = |(counted, bound): &'e (Counted, Self)| {
                    let structure = if let Counted::Reward(structure) = counted { structure.as_ref() } else { None };
                    structure.into_iter().chain(bound.children())
                };
                bounds.iter().flat_map(of_bound).collect()
            }
        }
    }
}

impl Logic {
    fn children(&self) -> Vec<&Expr> {
        match self {
            Self::Temporal(_, bound, operands) => bound.iter().flat_map(StepBound::children).chain(operands).collect(),
            Self::Measure(Measure { subject, threshold, path, .. }) => {
                let of_subject = match subject {
                    Subject::Probability(part) | Subject::Reward(part) => part.as_ref(),
                    Subject::LongRun | Subject::Time => None,
                };
                of_subject.into_iter().chain(threshold.iter().map(|(_, bound)| bound)).chain([path]).collect()
            }
            Self::Multi(objectives) => objectives.iter().collect(),
            Self::Paths { path, .. } => vec![path],
            Self::Filter { property, states, .. } => std::iter::once(property).chain(states).collect(),
            Self::Numeric(_) => Vec::new(),
        }
    }
}

impl Expr {
    /// The expressions directly inside this one.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            ExprKind::Number(_) | ExprKind::Boolean(_) | ExprKind::Name(_) | ExprKind::Quoted(_) => Vec::new(),
            ExprKind::Not(operand) | ExprKind::Negate(operand) => vec![operand],
            ExprKind::Chain(first, rest) => {
                std::iter::once(&**first).chain(rest.iter().map(|(_, operand)| operand)).collect()
            }
            ExprKind::Conditional(arms, otherwise) => {
                arms.iter().flat_map(|(condition, value)| [condition, value]).chain([&**otherwise]).collect()
            }
            ExprKind::Call(_, arguments) => arguments.iter().collect(),
            ExprKind::Logic(logic) => logic.children(),
        }
    }

    /// Whether a temporal or probabilistic operator, or a quoted name that `is_property`, occurs.
    pub fn has_logic(&self, is_property: &impl Fn(&str) -> bool) -> bool {
        match &self.kind {
            ExprKind::Quoted(name) => is_property(name),
            ExprKind::Logic(_) => true,
            _ => self.children().into_iter().any(|part| part.has_logic(is_property)),
        }
    }
}
