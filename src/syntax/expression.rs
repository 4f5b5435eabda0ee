//! Builds expression trees, and parses the expressions given on the command line.

use super::ast::{Expr, ExprKind, Setting};
use super::precedence::{Piece, group, operator};
use super::reader::{Pair, Reader, Rule, children, required};
use crate::diagnostic::{Code, Problem, Problems};
use crate::source::Source;

pub fn parse_expression(source: &Source, problems: &mut Problems) -> Option<Expr> {
    parse_expressions(Rule::lone_expression, source, problems)?.pop()
}

pub fn parse_expression_list(source: &Source, problems: &mut Problems) -> Option<Vec<Expr>> {
    parse_expressions(Rule::expression_list, source, problems)
}

fn parse_expressions(rule: Rule, source: &Source, problems: &mut Problems) -> Option<Vec<Expr>> {
    let mut reader = Reader::new(source, problems)?;
    let pair = reader.read_all(rule)?;
    let expressions = reader.expressions(&pair);
    (!reader.damage.any).then_some(expressions)
}

pub fn parse_settings(source: &Source, problems: &mut Problems) -> Option<Vec<Setting>> {
    let mut reader = Reader::new(source, problems)?;
    let pair = reader.read_all(Rule::settings)?;
    if children(&pair, Rule::comma).count() >= children(&pair, Rule::setting).count() {
        let warning = Problem::new(Code::NotPortable, "a comma here has no constant beside it, which only PRISM takes");
        reader.problems.push(warning.at(reader.span(&pair), ""));
    }
    let setting =
        |pair: Pair<'_>| Setting { name: reader.name(&required(&pair, Rule::name)), values: reader.expressions(&pair) };
    Some(children(&pair, Rule::setting).map(setting).collect())
}

impl Reader<'_> {
    /// The expressions directly inside a pair.
    pub fn expressions(&mut self, pair: &Pair<'_>) -> Vec<Expr> {
        let is_chain =
            |child: &Pair<'_>| matches!(child.as_rule(), Rule::expression | Rule::formula_chain | Rule::bound);
        pair.clone().into_inner().filter(is_chain).map(|child| self.chain(child)).collect()
    }

    /// The one expression directly inside a pair.
    pub fn inner_expression(&mut self, pair: &Pair<'_>) -> Expr {
        self.expressions(pair).pop().expect("the grammar requires an expression")
    }

    /// Builds the tree of a flat list of operands and operators.
    pub fn chain(&mut self, pair: Pair<'_>) -> Expr {
        let mut pieces = Vec::new();
        for child in pair.into_inner() {
            let span = self.span(&child);
            match child.as_rule() {
                Rule::prefix if child.as_str() == "!" => pieces.push(Piece::Not(span)),
                Rule::prefix => pieces.push(Piece::Minus(span)),
                Rule::infix | Rule::arithmetic => pieces.push(Piece::Infix(operator(child.as_str()), span)),
                Rule::then_arm | Rule::formula_then_arm => pieces.push(Piece::Then(self.inner_expression(&child))),
                Rule::temporal_prefix | Rule::temporal_infix => pieces.extend(self.temporal_pieces(&child)),
                _ => pieces.push(Piece::Operand(self.operand(&child))),
            }
        }
        group(pieces, self)
    }

    fn operand(&mut self, pair: &Pair<'_>) -> Expr {
        let text = pair.as_str();
        let kind = match pair.as_rule() {
            Rule::number => ExprKind::Number(text.to_owned()),
            Rule::boolean => ExprKind::Boolean(text == "true"),
            Rule::name | Rule::keyword | Rule::kw_init => ExprKind::Name(text.to_owned()),
            Rule::quoted => ExprKind::Quoted(self.name(pair).text),
            Rule::bracketed | Rule::formula_bracketed => self.inner_expression(pair).kind,
            Rule::call | Rule::formula_call => {
                ExprKind::Call(self.name(&required(pair, Rule::name)), self.expressions(pair))
            }
            _ => ExprKind::Logic(Box::new(self.logic(pair))),
        };
        Expr { kind, span: self.span(pair) }
    }
}
