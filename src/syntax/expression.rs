//! Builds expression trees, and parses the expressions given on the command line.

use pest::iterators::Pairs;

use super::ast::{Expr, ExprKind, Setting};
use super::grammar::{Pair, Rule, children, required};
use super::precedence::{ChainPart, group, operator};
use super::prepare::prepare;
use super::reader::SourceReader;
use crate::diagnostic::{Code, Problem, Problems};
use crate::source::Source;

pub fn parse_expression(source: &Source, problems: &mut Problems) -> Option<Expr> {
    parse_expressions(Rule::lone_expression, source, problems)?.pop()
}

pub fn parse_expression_list(source: &Source, problems: &mut Problems) -> Option<Vec<Expr>> {
    parse_expressions(Rule::expression_list, source, problems)
}

fn parse_expressions(rule: Rule, source: &Source, problems: &mut Problems) -> Option<Vec<Expr>> {
    let code = problems.take(prepare(source))?;
    let mut reader = SourceReader::new(source, &code, problems);
    let pair = reader.read_all(rule)?;
    let expressions = reader.expressions(&pair);
    (!reader.damage.any).then_some(expressions)
}

pub fn parse_settings(source: &Source, problems: &mut Problems) -> Option<Vec<Setting>> {
    let code = problems.take(prepare(source))?;
    let mut reader = SourceReader::new(source, &code, problems);
    let pair = reader.read_all(Rule::settings)?;
    if children(&pair, Rule::comma).count() >= children(&pair, Rule::setting).count() {
        let warning = Problem::new(Code::NotPortable, "a comma here has no constant beside it, which only PRISM takes");
        reader.problems.push(warning.at(reader.span(&pair), ""));
    }
    let setting =
        |pair: Pair<'_>| Setting { name: reader.name(&required(&pair, Rule::name)), values: reader.expressions(&pair) };
    Some(children(&pair, Rule::setting).map(setting).collect())
}

impl SourceReader<'_> {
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
        let pairs = pair.into_inner();
        if pairs.len() == 1 {
            return self.operand(pairs.peek().expect("there is one"));
        }
        let (expr, problems) =
            group(ChainParts { reader: self, pairs, held: None, operand_end: None, letters: Vec::new() });
        for problem in problems {
            self.damage.any |= problem.is_error();
            self.problems.push(problem);
        }
        expr
    }

    fn operand(&mut self, pair: Pair<'_>) -> Expr {
        let text = pair.as_str().trim_ascii_end();
        let kind = match pair.as_rule() {
            Rule::atom | Rule::number | Rule::boolean | Rule::name | Rule::keyword | Rule::kw_init => leaf(text),
            Rule::quoted => ExprKind::Quoted(self.name(&pair).text),
            Rule::bracketed => self.chain(pair.into_inner().next().expect("brackets hold an expression")).kind,
            Rule::formula_bracketed => self.inner_expression(&pair).kind,
            Rule::call | Rule::formula_call => {
                ExprKind::Call(Box::new(self.name(&required(&pair, Rule::name))), self.expressions(&pair).into())
            }
            _ => ExprKind::Logic(Box::new(self.logic(&pair))),
        };
        Expr { kind, span: self.span_of(text) }
    }
}

/// A number, a Boolean or a name.
pub fn leaf(text: &str) -> ExprKind {
    match text.as_bytes() {
        [b'0'..=b'9' | b'.', ..] => ExprKind::Number(text.into()),
        b"true" | b"false" => ExprKind::Boolean(text == "true"),
        _ => ExprKind::Name(text.into()),
    }
}

/// The operands and operators of a flat list, as they are needed.
struct ChainParts<'r, 'a, 'p> {
    reader: &'r mut SourceReader<'a>,
    pairs: Pairs<'p, Rule>,
    /// The pair after an operator that has none of its own.
    held: Option<Pair<'p>>,
    /// Where the last piece ends, if it was an operand.
    operand_end: Option<usize>,
    /// What is left of a word such as `GF`, last first.
    letters: Vec<ChainPart>,
}

impl Iterator for ChainParts<'_, '_, '_> {
    type Item = ChainPart;

    fn next(&mut self) -> Option<ChainPart> {
        if !self.letters.is_empty() {
            return self.letters.pop();
        }
        let pair = self.held.take().or_else(|| self.pairs.next())?;
        let (reader, text) = (&mut *self.reader, pair.as_str());
        let start = reader.offset_of(text);
        Some(match (pair.as_rule(), self.operand_end.take()) {
            (Rule::infix | Rule::arithmetic, _) => ChainPart::Infix(operator(text), reader.span_of(text)),
            (Rule::then_arm | Rule::formula_then_arm, _) => ChainPart::Then(reader.inner_expression(&pair)),
            (Rule::temporal_prefix | Rule::temporal_infix, _) => {
                self.letters = reader.temporal_pieces(&pair);
                self.letters.pop()?
            }
            (_, Some(end)) => {
                self.held = Some(pair);
                let symbol = reader.code[end..start].trim_ascii();
                ChainPart::Infix(operator(symbol), reader.span_of(symbol))
            }
            (Rule::prefix, None) if text == "!" => ChainPart::Not(reader.span_of(text)),
            (Rule::prefix, None) => ChainPart::Minus(reader.span_of(text)),
            (_, None) => {
                self.operand_end = Some(start + text.len());
                ChainPart::Operand(reader.operand(pair))
            }
        })
    }
}
