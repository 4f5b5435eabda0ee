//! Typed expressions, shared as a DAG: a formula used twice is stored and evaluated once.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::real::Real;
use super::value::{Binary, Unary, Value};
use super::variable::VariableId;
use crate::ids::id_type;
use crate::language::{Comparison, Type};
use crate::source::Span;

id_type!(ExprId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Literal(Value),
    Variable(VariableId),
    /// The label `"init"`.
    IsInitial,
    /// The label `"deadlock"`.
    IsDeadlock,
    Unary(Unary, ExprId),
    Binary(Binary, ExprId, ExprId),
    Conditional(ExprId, ExprId, ExprId),
}

impl Node {
    pub fn operands(&self) -> impl Iterator<Item = ExprId> + use<> {
        let operands = match *self {
            Self::Unary(_, operand) => [Some(operand), None, None],
            Self::Binary(_, left, right) => [Some(left), Some(right), None],
            Self::Conditional(condition, then, otherwise) => [Some(condition), Some(then), Some(otherwise)],
            _ => [None; 3],
        };
        operands.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug)]
struct NodeFacts {
    of_type: Type,
    depth: u32,
    reads_state: bool,
    reads_parameter: bool,
    may_be_irrational: bool,
}

/// Operands always have smaller ids than the nodes that use them.
#[derive(Clone, Debug, Default)]
pub struct Exprs {
    /// Partial operations carry their span, so that each is blamed where it was written.
    nodes: Vec<(Node, Option<Span>)>,
    facts: Vec<NodeFacts>,
    /// Nearly all nodes of a large model are binary operations without a span. A short key keeps them in the cache.
    operations: FxHashMap<(Binary, ExprId, ExprId), ExprId>,
    others: FxHashMap<(Node, Option<Span>), ExprId>,
    parameters: FxHashMap<ExprId, String>,
}

impl Exprs {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    fn key(&self, id: ExprId) -> &(Node, Option<Span>) {
        &self.nodes[id.index()]
    }

    pub fn node(&self, id: ExprId) -> &Node {
        &self.key(id).0
    }

    pub fn span(&self, id: ExprId) -> Option<Span> {
        self.key(id).1
    }

    pub fn type_of(&self, id: ExprId) -> Type {
        self.facts[id.index()].of_type
    }

    pub fn depth(&self, id: ExprId) -> usize {
        self.facts[id.index()].depth as usize
    }

    pub fn reads_state(&self, id: ExprId) -> bool {
        self.facts[id.index()].reads_state
    }

    /// Whether it reads a constant that has no value. No engine gets such an expression.
    pub fn reads_parameter(&self, id: ExprId) -> bool {
        self.facts[id.index()].reads_parameter
    }

    pub fn may_be_irrational(&self, id: ExprId) -> bool {
        self.facts[id.index()].may_be_irrational
    }

    fn is_whole(&self, id: ExprId) -> bool {
        match self.node(id) {
            Node::Literal(value) => value.to_real().exact().is_some_and(|exact| exact.is_integer()),
            node => matches!(node, Node::Unary(Unary::Widen, _)),
        }
    }

    pub fn has_parameters(&self) -> bool {
        !self.parameters.is_empty()
    }

    /// The name, if this is a parameter itself.
    pub fn parameter_name(&self, id: ExprId) -> Option<&str> {
        self.parameters.get(&id).map(String::as_str)
    }

    /// The parameters that the roots read, in the order of declaration.
    pub fn parameter_names(&self, roots: impl IntoIterator<Item = ExprId>) -> impl Iterator<Item = &str> {
        let constants = self.below(roots).filter_map(|id| Some((self.span(id), self.parameter_name(id)?)));
        constants.sorted().map(|(_, name)| name)
    }

    pub fn value(&self, id: ExprId) -> Option<&Value> {
        match self.node(id) {
            _ if self.reads_state(id) => None,
            Node::Literal(value) if !self.reads_parameter(id) => Some(value),
            _ => None,
        }
    }

    /// Every node below the roots, once, in the order of reading.
    pub fn below(&self, roots: impl IntoIterator<Item = ExprId>) -> impl Iterator<Item = ExprId> {
        let mut pending: Vec<ExprId> = roots.into_iter().collect();
        pending.reverse();
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let next = std::iter::from_fn(|| pending.pop()).find(|&id| seen.insert(id))?;
            let before = pending.len();
            pending.extend(self.node(next).operands());
            pending[before..].reverse();
            Some(next)
        })
    }

    /// The variables that the roots read, once each.
    pub fn variables(&self, roots: impl IntoIterator<Item = ExprId>) -> impl Iterator<Item = VariableId> {
        self.below(roots)
            .filter_map(|id| if let Node::Variable(variable) = self.node(id) { Some(*variable) } else { None })
    }

    /// The operands of the `&`s at the top of an expression.
    pub fn conjuncts(&self, root: ExprId) -> Vec<ExprId> {
        let mut pending = vec![root];
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            match *self.node(id) {
                _ if !seen.insert(id) => {}
                Node::Binary(Binary::And, left, right) => pending.extend([right, left]),
                _ => found.push(id),
            }
        }
        found
    }

    /// Reads `x < 3`, `3 > x`, `b` and `!b` as a test of one variable against a constant.
    pub fn as_test(&self, id: ExprId) -> Option<(VariableId, Comparison, i64)> {
        match *self.node(id) {
            Node::Variable(variable) if self.type_of(id) == Type::Bool => Some((variable, Comparison::Equal, 1)),
            Node::Unary(Unary::Not, operand) => match *self.node(operand) {
                Node::Variable(variable) => Some((variable, Comparison::Equal, 0)),
                _ => None,
            },
            Node::Binary(Binary::Compare(relation), left, right) => match (self.node(left), self.node(right)) {
                (Node::Variable(variable), Node::Literal(value)) => Some((*variable, relation, value.stored()?)),
                (Node::Literal(value), Node::Variable(variable)) => {
                    Some((*variable, relation.mirrored(), value.stored()?))
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn intern(&mut self, node: Node, of_type: Type, span: Option<Span>) -> ExprId {
        let next = ExprId::new(self.len());
        let id = *match (&node, span) {
            (&Node::Binary(operation, left, right), None) => {
                self.operations.entry((operation, left, right)).or_insert(next)
            }
            _ => self.others.entry((node.clone(), span)).or_insert(next),
        };
        if id != next {
            return id;
        }
        let is_leaf = matches!(node, Node::Variable(_) | Node::IsInitial | Node::IsDeadlock);
        let may_be_irrational = of_type == Type::Double
            && match node {
                Node::Literal(Value::Real(Real::Irrational(_))) | Node::Binary(Binary::Log, ..) => true,
                Node::Binary(Binary::Power, _, exponent) if !self.is_whole(exponent) => true,
                _ => node.operands().any(|operand| self.may_be_irrational(operand)),
            };
        let facts = NodeFacts {
            may_be_irrational,
            of_type,
            depth: node.operands().map(|operand| self.depth(operand) as u32 + 1).max().unwrap_or(0),
            reads_state: is_leaf || node.operands().any(|operand| self.reads_state(operand)),
            reads_parameter: node.operands().any(|operand| self.reads_parameter(operand)),
        };
        self.nodes.push((node, span));
        self.facts.push(facts);
        id
    }

    pub fn literal(&mut self, value: Value) -> ExprId {
        let of_type = value.of_type();
        self.intern(Node::Literal(value), of_type, None)
    }

    /// A double without a value: a literal that is no number, and that the span of its declaration keeps apart.
    pub fn open_constant(&mut self, name: &str, span: Span) -> ExprId {
        let id = self.intern(Node::Literal(Value::Real(Real::Nan)), Type::Double, Some(span));
        self.facts[id.index()].reads_parameter = true;
        self.parameters.insert(id, name.to_owned());
        id
    }

    /// A variable or a built-in label.
    pub fn leaf(&mut self, node: Node, of_type: Type) -> ExprId {
        self.intern(node, of_type, None)
    }

    pub fn widen(&mut self, operand: ExprId) -> ExprId {
        if self.type_of(operand) == Type::Int { self.unary(Unary::Widen, operand, Span::default()) } else { operand }
    }

    /// Constants are folded unless that fails: the failure counts only if the node is evaluated.
    pub fn unary(&mut self, operation: Unary, operand: ExprId, span: Span) -> ExprId {
        if let Some(folded) = self.value(operand).and_then(|value| operation.apply(value)) {
            return self.literal(folded);
        }
        let node = Node::Unary(operation, operand);
        match operation {
            Unary::Not | Unary::Negate => self.intern(node, self.type_of(operand), None),
            Unary::Widen => self.intern(node, Type::Double, None),
            _ if self.type_of(operand) == Type::Int => operand,
            _ => self.intern(node, Type::Int, Some(span)),
        }
    }

    /// An int beside a double, or in `/` and `log`, is widened.
    pub fn binary(&mut self, operation: Binary, left: ExprId, right: ExprId, span: Span) -> ExprId {
        let needs_doubles =
            matches!(operation, Binary::Divide | Binary::Log) || self.type_of(left) != self.type_of(right);
        let (left, right) = if needs_doubles { (self.widen(left), self.widen(right)) } else { (left, right) };
        match (operation, self.value(left), self.value(right)) {
            (Binary::And, Some(Value::Bool(false)), _) | (Binary::Or, Some(Value::Bool(true)), _) => return left,
            (Binary::And, _, Some(Value::Bool(true))) | (Binary::Or, _, Some(Value::Bool(false))) => return left,
            (Binary::And | Binary::Or, Some(_), _) | (Binary::And, _, Some(_)) => return right,
            // A comparison with NaN stays, to be warned of if it is reached.
            (Binary::Compare(_), Some(first), Some(second)) if first.is_nan() || second.is_nan() => {}
            (_, Some(first), Some(second)) => {
                if let Some(folded) = operation.apply(first, second) {
                    return self.literal(folded);
                }
            }
            _ => {}
        }
        if let Binary::Compare(relation) = operation
            && let Some(on_ints) = self
                .compare_as_ints(relation, left, right)
                .or_else(|| self.compare_as_ints(relation.mirrored(), right, left))
        {
            return on_ints;
        }
        let blamed = matches!(operation, Binary::Mod | Binary::Power).then_some(span);
        self.intern(Node::Binary(operation, left, right), operation.result_type(self.type_of(left)), blamed)
    }

    pub fn not(&mut self, condition: ExprId) -> ExprId {
        self.unary(Unary::Not, condition, Span::default())
    }

    /// The conjunction, as a balanced tree.
    pub fn all(&mut self, conditions: impl IntoIterator<Item = ExprId>) -> ExprId {
        let joined =
            conditions.into_iter().tree_reduce(|left, right| self.binary(Binary::And, left, right, Span::default()));
        joined.unwrap_or_else(|| self.literal(Value::Bool(true)))
    }

    /// The disjunction, as a balanced tree.
    pub fn any(&mut self, conditions: impl IntoIterator<Item = ExprId>) -> ExprId {
        let joined =
            conditions.into_iter().tree_reduce(|left, right| self.binary(Binary::Or, left, right, Span::default()));
        joined.unwrap_or_else(|| self.literal(Value::Bool(false)))
    }

    /// Turns `x < 7/2` into `x < 4`, which both engines decide without rationals.
    fn compare_as_ints(&mut self, relation: Comparison, left: ExprId, right: ExprId) -> Option<ExprId> {
        let (&Node::Unary(Unary::Widen, int), Node::Literal(Value::Real(bound))) = (self.node(left), self.node(right))
        else {
            return None;
        };
        let (floor, ceiling) = (bound.floor()?, bound.ceil()?);
        let bound = match relation {
            Comparison::Less | Comparison::AtLeast => ceiling,
            Comparison::AtMost | Comparison::Greater => floor,
            Comparison::Equal | Comparison::NotEqual => (floor == ceiling).then_some(floor)?,
        };
        let bound = self.literal(Value::Int(bound));
        Some(self.intern(Node::Binary(Binary::Compare(relation), int, bound), Type::Bool, None))
    }

    pub fn conditional(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        let mixed = self.type_of(then) != self.type_of(otherwise);
        let (then, otherwise) = if mixed { (self.widen(then), self.widen(otherwise)) } else { (then, otherwise) };
        match self.value(condition) {
            Some(value) if value.is_true() => then,
            Some(_) => otherwise,
            None => self.intern(Node::Conditional(condition, then, otherwise), self.type_of(then), None),
        }
    }
}
