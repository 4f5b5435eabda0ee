//! Turns expression trees into typed expressions. `None` means that an error has been reported.

use std::fmt::Display;

use itertools::Itertools;

use super::count::Count;
use super::expr::{ExprId, Node};
use super::real::Real;
use super::scope::Scope;
use super::value::{Binary, Unary, Value, a_value_of};
use super::{CloseCall, Located};
use crate::diagnostic::{Code, Problem, counted};
use crate::language::{Comparison, Type};
use crate::limits::{MAX_DEPTH, spend};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Name, Operator};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Function {
    Unary(Unary),
    Binary(Binary),
}

impl Function {
    fn name(self) -> &'static str {
        match self {
            Self::Unary(operation) => operation.symbol(),
            Self::Binary(operation) => operation.symbol(),
        }
    }
}

const FUNCTIONS: [Function; 8] = [
    Function::Binary(Binary::Min),
    Function::Binary(Binary::Max),
    Function::Unary(Unary::Floor),
    Function::Unary(Unary::Ceil),
    Function::Unary(Unary::Round),
    Function::Binary(Binary::Power),
    Function::Binary(Binary::Mod),
    Function::Binary(Binary::Log),
];

/// Storm's functions that compare the number of true arguments with 1.
const COUNTING: [(&str, Comparison); 3] =
    [("atLeastOneOf", Comparison::AtLeast), ("atMostOneOf", Comparison::AtMost), ("exactlyOneOf", Comparison::Equal)];

fn counting(name: &str) -> Option<Comparison> {
    COUNTING.into_iter().find(|(own, _)| *own == name).map(|(_, relation)| relation)
}

/// Sums and products this long are regrouped as balanced trees.
const LONG_CHAIN: usize = 64;

/// Like `collect`, but goes on after a failure, so that every error is found.
pub fn all<T>(results: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    let mut values = Vec::with_capacity(results.size_hint().0);
    let mut failed = false;
    results.for_each(|result| result.map_or_else(|| failed = true, |value| values.push(value)));
    (!failed).then_some(values)
}

impl<'a> Scope<'a> {
    /// An expression that must be of one type. An int is widened where a double is wanted.
    pub fn typed(&mut self, tree: &'a Expr, wanted: Type, role: impl Display) -> Option<ExprId> {
        let operand = self.located_as(tree, wanted)?;
        self.require(operand, wanted, role)?;
        Some(if wanted == Type::Double { self.exprs.widen(operand.expr) } else { operand.expr })
    }

    fn located(&mut self, tree: &'a Expr) -> Option<Located> {
        Some(Located { expr: self.lower(tree)?, span: tree.span })
    }

    /// A double where an int is wanted is read once more as Storm reads it, with `6/2` as the int 3.
    fn located_as(&mut self, tree: &'a Expr, wanted: Type) -> Option<Located> {
        let operand = self.located(tree)?;
        if wanted != Type::Int || self.exprs.type_of(operand.expr) != Type::Double || self.whole_quotients {
            return Some(operand);
        }
        self.whole_quotients = true;
        let again = self.located(tree);
        self.whole_quotients = false;
        let Some(int) = again.filter(|again| self.exprs.type_of(again.expr) == Type::Int) else { return Some(operand) };
        let warning = Problem::new(Code::NotPortable, "this exact quotient is taken as an int, as in Storm");
        let warning = warning.at(tree.span, "").help("for PRISM, `/` always gives a double; write `floor(…)`");
        self.problems.push(warning.fix_around(tree.span, "floor(", ")"));
        Some(int)
    }

    fn whole_quotient(&self, dividend: ExprId, divisor: ExprId) -> Option<i64> {
        let (&Value::Int(dividend), &Value::Int(divisor)) = (self.exprs.value(dividend)?, self.exprs.value(divisor)?)
        else {
            return None;
        };
        (dividend.checked_rem(divisor)? == 0).then(|| dividend / divisor)
    }

    /// Checks a type. `Type::Double` stands for any number.
    pub fn require(&mut self, operand: Located, wanted: Type, role: impl Display) -> Option<Located> {
        let found = self.exprs.type_of(operand.expr);
        let help = match (wanted, found) {
            (Type::Double, Type::Int) => return Some(operand),
            _ if wanted == found => return Some(operand),
            (Type::Int, Type::Double) => {
                "`/` and decimals always give a double; to get an int, wrap this in `floor(…)`"
            }
            (Type::Bool, _) if self.exprs.value(operand.expr).is_some() => "write `true`, `false` or a comparison",
            (Type::Bool, _) => "compare it with something, as in `x>0`",
            _ if matches!(self.exprs.node(operand.expr), Node::Binary(Binary::Compare(_), ..)) => {
                "comparisons do not chain: write `0<x & x<3`; to count a condition, write `(c ? 1 : 0)`"
            }
            _ => "to join conditions, use `&` or `|`; to count one, write `(c ? 1 : 0)`",
        };
        let needs_floor = (wanted, found) == (Type::Int, Type::Double);
        let wanted = if wanted == Type::Double { "a number" } else { a_value_of(wanted) };
        let problem =
            Problem::new(Code::TypeMismatch, format!("{role} must be {wanted}, but this is {}", a_value_of(found)));
        let problem = problem.at(operand.span, "").help(help);
        self.fail(if needs_floor { problem.fix_around(operand.span, "floor(", ")") } else { problem })
    }

    pub fn lower(&mut self, tree: &'a Expr) -> Option<ExprId> {
        spend(4);
        let too_deep = || {
            let message = format!("with its formulas expanded, this is more than {MAX_DEPTH} operations deep");
            Problem::new(Code::InputLimit, message).at(tree.span, "")
        };
        if self.depth > MAX_DEPTH {
            return self.fail(too_deep());
        }
        self.depth += 1;
        let expr = self.lower_kind(tree);
        self.depth -= 1;
        if self.exprs.depth(expr?) > MAX_DEPTH { self.fail(too_deep()) } else { expr }
    }

    fn lower_kind(&mut self, tree: &'a Expr) -> Option<ExprId> {
        let span = tree.span;
        match &tree.kind {
            ExprKind::Number(text) => self.number(text, span),
            ExprKind::Boolean(value) => Some(self.exprs.literal(Value::Bool(*value))),
            ExprKind::Name(name) => self.lookup(name, span),
            ExprKind::Quoted(name) => self.label(name, span),
            ExprKind::Not(operand) => self.prefixed(Unary::Not, operand, Type::Bool),
            ExprKind::Negate(operand) => self.prefixed(Unary::Negate, operand, Type::Double),
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Conditional(arms, otherwise) => self.conditional(arms, otherwise),
            ExprKind::Call(function, arguments) => self.call(function, arguments, span),
            ExprKind::Logic(_) => {
                self.fail(Problem::new(Code::BadProperty, "this operator cannot stand inside arithmetic").at(span, ""))
            }
        }
    }

    /// Generated files repeat a few numbers many times.
    fn number(&mut self, text: &'a str, span: Span) -> Option<ExprId> {
        if let Some(&known) = self.numbers.get(text) {
            return Some(known);
        }
        let is_int = text.bytes().all(|byte| byte.is_ascii_digit());
        match if is_int { text.parse().ok().map(Value::Int) } else { Real::parse(text).map(Value::Real) } {
            Some(value) => Some(*self.numbers.entry(text).or_insert(self.exprs.literal(value))),
            None => {
                let message =
                    if is_int { "this integer does not fit in 64 bits" } else { "this number has too many digits" };
                self.fail(Problem::new(Code::UndefinedValue, message).at(span, ""))
            }
        }
    }

    fn prefixed(&mut self, operation: Unary, operand: &'a Expr, wanted: Type) -> Option<ExprId> {
        let operand = self.located(operand)?;
        self.require(operand, wanted, format_args!("the operand of `{}`", operation.symbol()))?;
        Some(self.exprs.unary(operation, operand.expr, operand.span))
    }

    fn binary(&mut self, operation: Binary, left: Located, right: Located) -> Option<Located> {
        let wanted = match operation {
            Binary::And | Binary::Or => Type::Bool,
            Binary::Compare(Comparison::Equal | Comparison::NotEqual)
                if self.exprs.type_of(left.expr) == Type::Bool =>
            {
                Type::Bool
            }
            Binary::Mod => Type::Int,
            _ => Type::Double,
        };
        let fits = |found: Type| found == wanted || (wanted, found) == (Type::Double, Type::Int);
        if let Some(misfit) = [left, right].into_iter().find(|operand| !fits(self.exprs.type_of(operand.expr))) {
            return self.require(misfit, wanted, format_args!("this operand of `{}`", operation.symbol()));
        }
        let span = left.span.to(right.span);
        if self.whole_quotients
            && operation == Binary::Divide
            && let Some(quotient) = self.whole_quotient(left.expr, right.expr)
        {
            return Some(Located { expr: self.exprs.literal(Value::Int(quotient)), span });
        }
        Some(Located { expr: self.apply(operation, [left.expr, right.expr], span), span })
    }

    /// The operands must have fitting types.
    pub(super) fn apply(&mut self, operation: Binary, [left, right]: [ExprId; 2], span: Span) -> ExprId {
        if self.exprs.may_be_irrational(left) || self.exprs.may_be_irrational(right) {
            let calls = CloseCall::of_binary(&mut self.exprs, operation, [left, right], span);
            self.watch(calls);
        }
        self.exprs.binary(operation, left, right, span)
    }

    /// Joins operands with an associative operation, as a tree of logarithmic depth.
    fn balanced(&mut self, operation: Binary, operands: &[Located]) -> Option<Located> {
        if let [only] = operands {
            return Some(*only);
        }
        let (left, right) = operands.split_at(operands.len().div_ceil(2));
        let (left, right) = (self.balanced(operation, left), self.balanced(operation, right));
        self.binary(operation, left?, right?)
    }

    fn chain(&mut self, first: &'a Expr, rest: &'a [(Operator, Expr)]) -> Option<ExprId> {
        if let [(Operator::Compare(relation), right)] = rest {
            let (left, right) = (self.located(first), self.located(right));
            return Some(self.binary(Binary::Compare(*relation), left?, right?)?.expr);
        }
        let trees =
            std::iter::once((rest.first()?.0, first)).chain(rest.iter().map(|(operator, tree)| (*operator, tree)));
        let wanted = |operator: Operator| if operator == Operator::Remainder { Type::Int } else { Type::Double };
        let mut operands = all(trees.map(|(operator, tree)| self.located_as(tree, wanted(operator))))?;
        let operators = || rest.iter().map(|(operator, _)| *operator);
        let is_long = rest.len() >= LONG_CHAIN;
        let result = match rest.first()?.0 {
            Operator::And => self.balanced(Binary::And, &operands),
            Operator::Or => self.balanced(Binary::Or, &operands),
            Operator::Implies => {
                all(operands.iter().map(|&operand| self.require(operand, Type::Bool, "this operand of `=>`")))?;
                for premise in &mut operands[..rest.len()] {
                    premise.expr = self.exprs.unary(Unary::Not, premise.expr, premise.span);
                }
                self.balanced(Binary::Or, &operands)
            }
            Operator::Iff => {
                all(operands.iter().map(|&operand| self.require(operand, Type::Bool, "this operand of `<=>`")))?;
                self.balanced(Binary::Compare(Comparison::Equal), &operands)
            }
            Operator::Power => {
                let last = operands.pop()?;
                operands.into_iter().try_rfold(last, |exponent, base| self.binary(Binary::Power, base, exponent))
            }
            Operator::Add | Operator::Subtract if is_long => {
                for (operand, _) in
                    operands[1..].iter_mut().zip(operators()).filter(|(_, sign)| *sign == Operator::Subtract)
                {
                    self.require(*operand, Type::Double, "this operand of `-`")?;
                    operand.expr = self.exprs.unary(Unary::Negate, operand.expr, operand.span);
                }
                self.balanced(Binary::Add, &operands)
            }
            _ if is_long && operators().all(|operator| operator == Operator::Multiply) => {
                self.balanced(Binary::Multiply, &operands)
            }
            _ => operators()
                .zip(&operands[1..])
                .try_fold(operands[0], |left, (operator, &right)| self.binary(arithmetic_of(operator), left, right)),
        };
        Some(result?.expr)
    }

    fn conditional(&mut self, arms: &'a [(Expr, Expr)], otherwise: &'a Expr) -> Option<ExprId> {
        let conditions =
            all(arms.iter().map(|(condition, _)| self.typed(condition, Type::Bool, "the condition of `?:`")));
        let mut values = all(arms.iter().map(|(_, value)| value).chain([otherwise]).map(|value| self.located(value)))?;
        let wanted = if self.exprs.type_of(values[0].expr) == Type::Bool { Type::Bool } else { Type::Double };
        all(values.iter().map(|&value| self.require(value, wanted, "like the first arm of `?:`, this one")))?;
        let last = values.pop()?.expr;
        Some(
            conditions?
                .into_iter()
                .zip(values)
                .rfold(last, |rest, (condition, value)| self.exprs.conditional(condition, value.expr, rest)),
        )
    }

    /// What a call means, and its arguments, of which there are as many as it takes.
    pub fn function(&mut self, function: &Name, arguments: &'a [Expr], span: Span) -> Option<(Function, &'a [Expr])> {
        if let ("func", [Expr { kind: ExprKind::Name(inner), span: at }, rest @ ..]) =
            (function.text.as_str(), arguments)
        {
            return self.function(&Name { text: inner.to_string(), span: *at }, rest, span);
        }
        let name = self.renamed(function).text.as_str();
        let Some(found) = FUNCTIONS.into_iter().find(|own| own.name() == name) else {
            if counting(name).is_some() {
                let problem = Problem::new(Code::BadProperty, format!("`{name}` takes only conditions on variables"));
                return self.fail(problem.at(span, "").help("join these with `&`, `|` and `!`"));
            }
            let names = FUNCTIONS.map(Function::name).into_iter().chain(COUNTING.map(|(own, _)| own)).collect_vec();
            let problem =
                Problem::new(Code::UnknownName, format!("there is no function `{name}`")).at(function.span, "");
            let problem = problem.help(format!("the functions are {}", names.join(", ")));
            return self.fail(problem.suggest(name, names));
        };
        match (found, arguments.len()) {
            (Function::Unary(_), 1) | (Function::Binary(_), 2) | (Function::Binary(Binary::Min | Binary::Max), 1..) => {
                Some((found, arguments))
            }
            (_, given) => {
                let takes = counted(if matches!(found, Function::Unary(_)) { 1 } else { 2 }, "argument");
                self.fail(Problem::new(Code::TypeMismatch, format!("`{name}` takes {takes}, not {given}")).at(span, ""))
            }
        }
    }

    /// Whether the number of conditions that hold stands in this relation to 1.
    fn count(&mut self, name: &str, relation: Comparison, conditions: &'a [Expr]) -> Option<ExprId> {
        let role = format!("an argument of `{name}`");
        let conditions = all(conditions.iter().map(|condition| self.typed(condition, Type::Bool, &role)))?;
        let Count { some, several } = Count::of(&mut self.exprs, conditions);
        let few = self.exprs.not(several);
        Some(match relation {
            Comparison::AtLeast => some,
            Comparison::AtMost => few,
            _ => self.exprs.all([some, few]),
        })
    }

    fn call(&mut self, name: &Name, arguments: &'a [Expr], span: Span) -> Option<ExprId> {
        let called = &self.renamed(name).text;
        if let Some(relation) = counting(called) {
            return self.count(called, relation, arguments);
        }
        let (function, arguments) = self.function(name, arguments, span)?;
        let wanted = if function == Function::Binary(Binary::Mod) { Type::Int } else { Type::Double };
        let operands = all(arguments.iter().map(|argument| self.located_as(argument, wanted)))?;
        let name = function.name();
        all(operands.iter().map(|&operand| self.require(operand, wanted, format_args!("an argument of `{name}`"))))?;
        Some(match function {
            Function::Unary(rounding) => {
                let call = CloseCall::of_rounding(&mut self.exprs, rounding, operands[0].expr, span);
                self.watch(call);
                self.exprs.unary(rounding, operands[0].expr, span)
            }
            Function::Binary(extreme @ (Binary::Min | Binary::Max)) => self.balanced(extreme, &operands)?.expr,
            Function::Binary(operation) => self.apply(operation, [operands[0].expr, operands[1].expr], span),
        })
    }
}

pub fn arithmetic_of(operator: Operator) -> Binary {
    match operator {
        Operator::Compare(relation) => Binary::Compare(relation),
        Operator::Add => Binary::Add,
        Operator::Subtract => Binary::Subtract,
        Operator::Multiply => Binary::Multiply,
        Operator::Divide => Binary::Divide,
        Operator::Remainder => Binary::Mod,
        Operator::Power => Binary::Power,
        other => unreachable!("{other:?} joins conditions"),
    }
}
