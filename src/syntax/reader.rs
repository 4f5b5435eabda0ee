//! Runs the pest grammar on a source, one item at a time.

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use super::ast::{Damage, Name};
use super::mistakes::Failure;
use super::tokens::{Token, check_nesting, skip_trivia, tokens, too_deep};
use crate::diagnostic::{Problem, Problems};
use crate::source::{Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/expression.pest"]
#[grammar = "../grammar/model.pest"]
#[grammar = "../grammar/property.pest"]
struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub struct Reader<'a> {
    pub source: &'a Source,
    pub problems: &'a mut Problems,
    pub damage: Damage,
    /// Where the next item starts.
    pub offset: usize,
    /// Where the item last read starts. pest counts its positions from here.
    item_start: usize,
}

impl<'a> Reader<'a> {
    /// A reader at the start of the source, or `None` with an error if it is nested too deep.
    pub fn new(source: &'a Source, problems: &'a mut Problems) -> Option<Self> {
        problems.take(check_nesting(source))?;
        Some(Self { source, problems, damage: Damage::default(), offset: 0, item_start: 0 })
    }

    pub fn upcoming(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        tokens(&self.source.text, self.offset)
    }

    /// The next token, unless the text has ended or there are too many errors to go on.
    pub fn peek(&self) -> Option<Token<'a>> {
        crate::limits::spend(1);
        self.upcoming().next().filter(|_| !self.problems.is_full())
    }

    /// Reads one `rule` and moves past it.
    pub fn read(&mut self, rule: Rule) -> Result<Pair<'a>, Failure<'a>> {
        let source = self.source;
        let start = skip_trivia(&source.text, self.offset);
        self.item_start = start;
        match Grammar::parse(rule, &source.text[start..]) {
            Ok(mut pairs) => {
                self.offset = start + pairs.clone().last().map_or(0, |last| last.as_span().end());
                Ok(pairs.next().expect("every entry rule yields a pair"))
            }
            Err(error) => {
                let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
                let expected = match error.variant {
                    ErrorVariant::ParsingError { positives, .. } => Some(positives),
                    ErrorVariant::CustomError { .. } => None,
                };
                Err(Failure::new(source, rule, start, start + offset, expected))
            }
        }
    }

    /// Reads a rule that spans the whole source.
    pub fn read_all(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.read(rule).map_err(|failure| self.problems.push(failure.problem())).ok()
    }

    /// Reports a failure, and skips to `resume`, noting what may have been declared on the way.
    pub fn recover(&mut self, failure: &Failure<'a>, resume: usize) {
        self.problems.push(failure.problem());
        self.damage.any = true;
        let skipped = self.upcoming().take_while(|token| token.start < resume);
        if self.upcoming().next().is_some_and(|first| first.text != "[") {
            self.damage.names.extend(skipped.map(|token| token.text.trim_matches('"').to_owned()));
        }
        self.offset = resume;
    }

    /// Reports an error in text that the grammar accepts.
    pub fn reject(&mut self, problem: Problem) {
        self.problems.push(problem);
        self.damage.any = true;
    }

    pub fn reject_depth(&mut self, span: Span) {
        self.reject(too_deep().at(span, "one level too many"));
    }

    pub fn span(&self, pair: &Pair<'_>) -> Span {
        let start = self.item_start + pair.as_span().start();
        self.source.span(start..start + pair.as_str().trim_end().len())
    }

    /// A `name`, or a `quoted` one without its quotes.
    pub fn name(&self, pair: &Pair<'_>) -> Name {
        Name { text: pair.as_str().trim_matches('"').to_owned(), span: self.span(pair) }
    }

    pub fn names(&self, pair: &Pair<'_>) -> Vec<Name> {
        children(pair, Rule::name).map(|name| self.name(&name)).collect()
    }
}

pub fn children<'a>(pair: &Pair<'a>, rule: Rule) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |child| child.as_rule() == rule)
}

pub fn optional<'a>(pair: &Pair<'a>, rule: Rule) -> Option<Pair<'a>> {
    children(pair, rule).next()
}

pub fn required<'a>(pair: &Pair<'a>, rule: Rule) -> Pair<'a> {
    optional(pair, rule).expect("the grammar requires this part")
}
