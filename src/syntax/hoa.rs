//! Parses an automaton in the Hanoi Omega-Automata format.

use itertools::Itertools;
use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use super::tokens::too_deep;
use crate::diagnostic::{Code, Problem};
use crate::limits::MAX_NESTING;
use crate::source::{Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/hoa.pest"]
struct HoaGrammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

#[derive(Clone, Copy, Debug)]
pub struct Numeral {
    pub value: usize,
    pub span: Span,
}

/// A label or an acceptance condition.
#[derive(Clone, Debug)]
pub enum Formula {
    Truth(bool),
    Proposition(Numeral),
    Alias(String, Span),
    /// `Inf(set)` if `often`, else `Fin(set)`; of the set's complement if `complemented`.
    Recurrence {
        often: bool,
        complemented: bool,
        set: Numeral,
    },
    Not(Box<Formula>, Span),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

#[derive(Debug, Default)]
pub struct Automaton {
    pub state_count: Option<Numeral>,
    pub starts: Vec<Numeral>,
    pub propositions: Vec<String>,
    pub aliases: Vec<(String, Formula)>,
    pub acceptance: Option<(Numeral, Formula)>,
    pub states: Vec<State>,
    pub header: Span,
}

#[derive(Debug)]
pub struct State {
    pub number: Numeral,
    pub label: Option<Formula>,
    pub marks: Vec<Numeral>,
    pub edges: Vec<Edge>,
}

#[derive(Debug)]
pub struct Edge {
    pub label: Option<Formula>,
    pub target: Numeral,
    pub marks: Vec<Numeral>,
}

pub fn parse_automaton(source: &Source) -> Result<Automaton, Problem> {
    check_nesting(source)?;
    let mut pairs = HoaGrammar::parse(Rule::automaton, &source.text).map_err(|error| syntax_error(source, &error))?;
    let builder = HoaBuilder { source };
    let mut automaton = Automaton::default();
    for pair in pairs.next().into_iter().flat_map(Pair::into_inner) {
        builder.part(&pair, &mut automaton)?;
    }
    Ok(automaton)
}

fn check_nesting(source: &Source) -> Result<(), Problem> {
    let mut depth = 0usize;
    for (offset, character) in source.text.char_indices() {
        let rest = &source.text[offset..];
        depth += usize::from(character == '(' || rest.starts_with("/*"));
        depth = depth.saturating_sub(usize::from(character == ')' || rest.starts_with("*/")));
        if depth > MAX_NESTING {
            return Err(too_deep().at(source.span(offset..offset + 1), "one level too many"));
        }
    }
    Ok(())
}

fn syntax_error(source: &Source, error: &pest::error::Error<Rule>) -> Problem {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    let in_words = |rule: &Rule| match rule {
        Rule::automaton | Rule::version => "`HOA: v1`",
        Rule::body_marker => "`--BODY--`",
        Rule::end_marker => "`--END--`",
        Rule::EOI => "the end of the file, which can hold only one automaton",
        Rule::state => "`State:`",
        Rule::edge | Rule::label => "an edge",
        Rule::integer | Rule::states => "a number",
        Rule::string => "a quoted name",
        Rule::marks => "`{`",
        Rule::close => "`)`",
        Rule::close_square => "`]`",
        Rule::close_curly => "`}`",
        Rule::disjunction
        | Rule::conjunction
        | Rule::literal
        | Rule::not
        | Rule::truth
        | Rule::alias_name
        | Rule::frequency => "a condition",
        _ => "a header",
    };
    let place = source.span(offset..source.text.ceil_char_boundary(offset + 1));
    match &error.variant {
        ErrorVariant::ParsingError { positives, .. } => {
            let expected = positives.iter().map(in_words).unique().join(" or ");
            Problem::new(Code::BadAutomaton, format!("expected {expected}")).at(place, "")
        }
        ErrorVariant::CustomError { .. } => too_deep().at(place, ""),
    }
}

fn children<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |child| child.as_rule() == rule)
}

fn child<'a>(pair: &Pair<'a>, rule: Rule) -> Pair<'a> {
    children(pair, rule).next().expect("the grammar requires this part")
}

struct HoaBuilder<'a> {
    source: &'a Source,
}

impl HoaBuilder<'_> {
    fn span(&self, pair: &Pair<'_>) -> Span {
        let start = pair.as_span().start();
        self.source.span(start..start + pair.as_str().trim_end().len())
    }

    fn error(&self, pair: &Pair<'_>, message: &str) -> Problem {
        Problem::new(Code::BadAutomaton, message).at(self.span(pair), "")
    }

    fn part(&self, pair: &Pair<'_>, automaton: &mut Automaton) -> Result<(), Problem> {
        let number = || self.number(&child(pair, Rule::integer));
        let formula = || self.formula(&child(pair, Rule::disjunction));
        match pair.as_rule() {
            Rule::version if !child(pair, Rule::identifier).as_str().starts_with("v1") => {
                return Err(self.error(pair, "only version 1 of the HOA format is known"));
            }
            Rule::version => automaton.header = self.span(pair),
            Rule::state_count => automaton.state_count = Some(number()?),
            Rule::start => automaton.starts.push(self.single_state(pair)?),
            Rule::propositions if automaton.propositions.is_empty() => {
                automaton.propositions = children(pair, Rule::string).map(|text| unescape(text.as_str())).collect();
                if number()?.value != automaton.propositions.len() {
                    return Err(self.error(pair, "the number after `AP:` is not the number of names"));
                }
            }
            Rule::alias => automaton.aliases.push((child(pair, Rule::alias_name).as_str().to_owned(), formula()?)),
            Rule::acceptance if automaton.acceptance.is_none() => automaton.acceptance = Some((number()?, formula()?)),
            Rule::acceptance | Rule::propositions => return Err(self.error(pair, "this header is given twice")),
            // The format reserves capitals for headers that change an automaton's meaning.
            Rule::other_header if pair.as_str().starts_with(char::is_uppercase) => {
                return Err(self.error(pair, "this header is not part of HOA v1, and may change the meaning"));
            }
            Rule::state => automaton.states.push(State {
                number: number()?,
                label: self.label(pair)?,
                marks: self.marks(pair)?,
                edges: children(pair, Rule::edge).map(|edge| self.edge(&edge)).try_collect()?,
            }),
            _ => {}
        }
        Ok(())
    }

    fn edge(&self, pair: &Pair<'_>) -> Result<Edge, Problem> {
        Ok(Edge { label: self.label(pair)?, target: self.single_state(pair)?, marks: self.marks(pair)? })
    }

    fn number(&self, pair: &Pair<'_>) -> Result<Numeral, Problem> {
        let value: u32 = pair.as_str().parse().map_err(|_| self.error(pair, "this number is too large"))?;
        Ok(Numeral { value: value as usize, span: self.span(pair) })
    }

    fn single_state(&self, pair: &Pair<'_>) -> Result<Numeral, Problem> {
        let states = child(pair, Rule::states);
        let alternating = |_| {
            let problem =
                Problem::new(Code::UnsoundAutomaton, "an alternating automaton cannot be multiplied with a model");
            problem.at(self.span(&states), "goes to several states at once").help("make it deterministic first")
        };
        self.number(&children(&states, Rule::integer).exactly_one().map_err(alternating)?)
    }

    fn label(&self, pair: &Pair<'_>) -> Result<Option<Formula>, Problem> {
        children(pair, Rule::label).next().map(|label| self.formula(&child(&label, Rule::disjunction))).transpose()
    }

    fn marks(&self, pair: &Pair<'_>) -> Result<Vec<Numeral>, Problem> {
        children(pair, Rule::marks)
            .flat_map(|marks| children(&marks, Rule::integer))
            .map(|mark| self.number(&mark))
            .collect()
    }

    fn formula(&self, pair: &Pair<'_>) -> Result<Formula, Problem> {
        let parts = |rule: Rule| children(pair, rule).map(|part| self.formula(&part)).try_collect();
        let negated = children(pair, Rule::not).count() % 2 == 1;
        Ok(match pair.as_rule() {
            Rule::disjunction => Formula::Any(parts(Rule::conjunction)?),
            Rule::conjunction => Formula::All(parts(Rule::literal)?),
            Rule::truth => Formula::Truth(pair.as_str() == "t"),
            Rule::integer => Formula::Proposition(self.number(pair)?),
            Rule::alias_name => Formula::Alias(pair.as_str().to_owned(), self.span(pair)),
            Rule::recurrence => Formula::Recurrence {
                often: child(pair, Rule::frequency).as_str() == "Inf",
                complemented: negated,
                set: self.number(&child(pair, Rule::integer))?,
            },
            _ => {
                let core = pair.clone().into_inner().find(|part| part.as_rule() != Rule::not);
                let formula = self.formula(&core.expect("a literal has a core"))?;
                if negated { Formula::Not(Box::new(formula), self.span(pair)) } else { formula }
            }
        })
    }
}

fn unescape(quoted: &str) -> String {
    let mut characters = quoted[1..quoted.len() - 1].chars();
    std::iter::from_fn(|| characters.next().and_then(|next| if next == '\\' { characters.next() } else { Some(next) }))
        .collect()
}
