//! Parses properties and property files.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::ast::*;
use super::grammar::{Pair, Rule, children, optional, required};
use super::mistakes::Failure;
use super::other_formats::check_property_format;
use super::precedence::ChainPart;
use super::prepare::prepare;
use super::reader::SourceReader;
use super::tokens::{Token, tokens};
use crate::diagnostic::Problems;
use crate::language::{Comparison, Optimum};
use crate::limits::spend;
use crate::source::{Source, Span};

/// With this many properties that cannot be read, a text is no property file.
const MOST_BROKEN: usize = 1_000;

/// The text of `--prop`: one property or, as in PRISM and Storm, several with `;` between them.
pub fn parse_property(source: &Source, problems: &mut Problems) -> Option<PropertyFile> {
    if tokens(&source.text, 0).tuple_windows().any(|(token, _)| token.text == ";") {
        return parse_property_file(source, problems);
    }
    let code = problems.take(prepare(source))?;
    let mut reader = SourceReader::new(source, &code, problems);
    let property = match reader.read_all(Rule::lone_property) {
        Some(pair) => reader.property(&required(&pair, Rule::property)),
        None => reader.broken_property(0..source.text.len()),
    };
    Some(PropertyFile { properties: vec![property], words: words(source), ..PropertyFile::default() })
}

/// `None` if the file is refused as a whole.
pub fn parse_property_file(source: &Source, problems: &mut Problems) -> Option<PropertyFile> {
    problems.take(check_property_format(source))?;
    let code = problems.take(prepare(source))?;
    let mut reader = SourceReader::new(source, &code, problems);
    let mut file = PropertyFile { words: words(source), ..PropertyFile::default() };
    let mut broken = 0;
    while let Some(first) = reader.upcoming().next() {
        spend(1);
        if first.text == ";" {
            reader.offset = first.end();
            continue;
        }
        match reader.read(Rule::property_item) {
            Ok(pair) if pair.as_rule() == Rule::constant => file.constants.push(reader.constant(&pair)),
            Ok(pair) if pair.as_rule() == Rule::label => file.labels.push(reader.definition(&pair)),
            Ok(pair) => file.properties.push(reader.property(&pair)),
            Err(_) if broken == MOST_BROKEN => return None,
            Err(failure) => {
                broken += 1;
                file.properties.extend(reader.salvage(&failure, first));
            }
        }
    }
    file.damage = reader.damage;
    Some(file)
}

fn words(source: &Source) -> FxHashSet<String> {
    tokens(&source.text, 0).filter(|token| token.is_word()).map(|token| token.text.to_owned()).collect()
}

fn optimum(word: &str) -> Option<Optimum> {
    [("min", Optimum::Min), ("max", Optimum::Max)]
        .into_iter()
        .find(|(suffix, _)| word.ends_with(suffix))
        .map(|(_, optimum)| optimum)
}

/// What an operator needs that is read, but not checked.
fn unsupported_part(operator: &Pair<'_>) -> Option<&'static str> {
    operator.clone().into_inner().find_map(|part| match part.as_rule() {
        Rule::condition if operator.as_rule() == Rule::numeric_operator => Some("a conditional expectation"),
        Rule::reward_bound => Some("a bound on rewards"),
        Rule::ratio => Some("a ratio of rewards"),
        Rule::variance => Some("a variance"),
        Rule::reward_structure if optional(&part, Rule::expression).is_none() => Some("several reward structures"),
        Rule::modifier => Some("a modified operator"),
        Rule::foreign_path => Some("an automaton, which --hoa takes"),
        Rule::lenient_finally if part.as_str().starts_with("F0") => Some("a reward of 0 for missing the goal"),
        Rule::probability_word | Rule::numeric_word | Rule::optimum if part.as_str().matches('m').count() > 1 => {
            Some("interval probabilities")
        }
        _ => None,
    })
}

impl<'a> SourceReader<'a> {
    /// It has no formula if it is grouped ambiguously, which has then been reported.
    fn property(&mut self, pair: &Pair<'_>) -> Property {
        self.damage.any = false;
        let name = optional(pair, Rule::property_name).map(|name| self.name(&required(&name, Rule::quoted)));
        let formula = self.inner_expression(pair);
        Property { name, span: formula.span, formula: (!self.damage.any).then_some(formula) }
    }

    /// Moves past an item that starts with `first` and could not be read. Returns it, if it is a property.
    fn salvage(&mut self, failure: &Failure<'a>, first: Token<'a>) -> Option<Property> {
        if matches!(first.text, "const" | "label" | "formula") {
            self.recover(failure, failure.resume_after_property());
            return None;
        }
        // A whole property is not to blame for what the next line starts with.
        if let Some(next_line) = failure.at_fresh_line()
            && let Ok(pair) = self.read(Rule::property)
            && self.upcoming().next().is_some_and(|next| next.start == next_line)
        {
            return Some(self.property(&pair));
        }
        self.problems.push(failure.problem());
        self.offset = failure.resume_after_property();
        let is_comment = matches!(first.text, "#" | "/*");
        (!is_comment).then(|| self.broken_property(first.start..self.offset))
    }

    fn broken_property(&self, text: Range<usize>) -> Property {
        let own =
            tokens(&self.source.text, text.start).take_while(|token| token.end() <= text.end && token.text != ";");
        let own = own.collect_vec();
        let (name, rest) = match &own[..] {
            [name, colon, rest @ ..] if name.text.starts_with('"') && colon.text == ":" => (
                Some(Name { text: name.text.trim_matches('"').to_owned(), span: self.source.span(name.range()) }),
                rest,
            ),
            all => (None, all),
        };
        let range = rest.first().zip(rest.last()).map_or(text, |(first, last)| first.start..last.end());
        Property { name, formula: None, span: self.source.span(range) }
    }

    /// The operators of a word such as `GF` or `U<=5`, last first. A bound belongs to the last.
    pub fn temporal_pieces(&mut self, pair: &Pair<'_>) -> Vec<ChainPart> {
        let word = pair.clone().into_inner().next().expect("a temporal operator starts with its word");
        let span = self.span(&word);
        let mut bound = optional(pair, Rule::step_bound).map(|bound| Box::new(self.step_bound(&bound)));
        let piece = |letter: char| match letter {
            'X' => ChainPart::TemporalPrefix(Temporal::Next, bound.take(), span),
            'F' => ChainPart::TemporalPrefix(Temporal::Finally, bound.take(), span),
            'G' => ChainPart::TemporalPrefix(Temporal::Globally, bound.take(), span),
            'U' => ChainPart::TemporalInfix(Temporal::Until, bound.take(), span),
            'W' => ChainPart::TemporalInfix(Temporal::WeakUntil, bound.take(), span),
            _ => ChainPart::TemporalInfix(Temporal::Release, bound.take(), span),
        };
        word.as_str().chars().rev().map(piece).collect()
    }

    fn step_bound(&mut self, pair: &Pair<'_>) -> StepBound {
        let interval =
            optional(pair, Rule::interval).and_then(|interval| self.expressions(&interval).into_iter().collect_tuple());
        match (interval, self.comparison(pair)) {
            (Some((low, high)), _) => StepBound::Between(low, high),
            (_, Some((relation, bound))) => StepBound::Compare(relation, bound),
            _ => {
                let bounds = children(pair, Rule::reward_bound).flat_map(|all| children(&all, Rule::counted_bound));
                StepBound::Reward(bounds.map(|bound| (self.counted(&bound), self.step_bound(&bound))).collect())
            }
        }
    }

    fn counted(&mut self, bound: &Pair<'_>) -> Counted {
        match optional(bound, Rule::steps_or_time).map(|word| word.as_str()) {
            Some("steps") => Counted::Steps,
            Some(_) => Counted::Time,
            None => Counted::Reward(optional(bound, Rule::expression).map(|structure| self.chain(structure))),
        }
    }

    fn comparison(&mut self, pair: &Pair<'_>) -> Option<(Comparison, Expr)> {
        let relation = Comparison::from_symbol(optional(pair, Rule::relation)?.as_str())?;
        Some((relation, self.chain(required(pair, Rule::bound))))
    }

    pub fn logic(&mut self, pair: &Pair<'_>) -> Logic {
        match pair.as_rule() {
            Rule::probability | Rule::numeric_operator => self.measure(pair),
            Rule::strategic => self.strategic(pair),
            Rule::equilibrium => Logic::Numeric("an equilibrium"),
            Rule::path_quantifier => Logic::Paths {
                some: required(pair, Rule::path_word).as_str() == "E",
                path: self.inner_expression(pair),
            },
            Rule::filter => {
                let mut operands = self.expressions(pair).into_iter();
                Logic::Filter {
                    operator: self.name(&required(pair, Rule::filter_operator)),
                    property: operands.next().expect("a filter has a property"),
                    states: operands.next(),
                }
            }
            _ => match (required(pair, Rule::multi_word).as_str(), self.expressions(pair)) {
                ("quantile", _) => Logic::Numeric("quantiles"),
                ("multi", objectives) if !objectives.is_empty() => Logic::Multi(objectives),
                _ => Logic::Numeric("multi-objective trade-offs"),
            },
        }
    }

    /// `<<*>> ( … )`. Around one operator, the brackets change nothing.
    fn strategic(&mut self, pair: &Pair<'_>) -> Logic {
        if let Some(inner) = optional(pair, Rule::formula_bracketed)
            && let ExprKind::Logic(logic) = self.inner_expression(&inner).kind
            && let Logic::Measure(measure) = *logic
        {
            // An operator with a coalition of its own does not depend on another's strategy.
            let strategic = measure.strategic.or_else(|| self.strategic_prefix(pair));
            return Logic::Measure(Measure { strategic, ..measure });
        }
        Logic::Numeric("multi-objective trade-offs")
    }

    fn strategic_prefix(&self, operator: &Pair<'_>) -> Option<Strategic> {
        let prefix = optional(operator, Rule::coalition)?;
        let coalition = self.coalition(&required(&prefix, Rule::members));
        Some(Strategic { coalition, is_dual: prefix.as_str().starts_with('[') })
    }

    fn measure(&mut self, pair: &Pair<'_>) -> Logic {
        if let Some(what) = unsupported_part(pair) {
            return Logic::Numeric(what);
        }
        let word = optional(pair, Rule::numeric_word).unwrap_or_else(|| required(pair, Rule::probability_word));
        let mut inside = |rule: Rule| optional(pair, rule).map(|part| self.inner_expression(&part));
        let subject = match word.as_str().chars().next() {
            Some('P') => Subject::Probability(inside(Rule::condition)),
            Some('R') => Subject::Reward(inside(Rule::reward_structure)),
            Some('T') => Subject::Time,
            _ => Subject::LongRun,
        };
        let measure = Measure {
            subject,
            strategic: self.strategic_prefix(pair),
            optimum: [word].into_iter().chain(children(pair, Rule::optimum)).find_map(|word| optimum(word.as_str())),
            threshold: self.comparison(pair),
            keeps_total: optional(pair, Rule::lenient_finally).is_some(),
            path: self.chain(required(pair, Rule::formula_chain)),
        };
        match optional(pair, Rule::old_filter) {
            Some(filter) => self.old_filter(measure, self.span(pair), &filter),
            None => Logic::Measure(measure),
        }
    }

    /// Rewrites `P… [ φ {states}{min} ]` as the `filter` that it stands for.
    fn old_filter(&mut self, measure: Measure, span: Span, filter: &Pair<'_>) -> Logic {
        let optima = children(filter, Rule::optimum).map(|word| word.as_str()).unique().collect_vec();
        let operator = match optima[..] {
            _ if measure.threshold.is_some() => "forall",
            [] => "state",
            [one] => one,
            _ => "range",
        };
        Logic::Filter {
            operator: Name { text: operator.to_owned(), span: self.span(filter) },
            property: Expr { kind: ExprKind::Logic(Box::new(Logic::Measure(measure))), span },
            states: Some(self.inner_expression(filter)),
        }
    }
}
