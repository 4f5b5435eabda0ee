//! Runs the pest grammar on a source, one item at a time.

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use super::ast::{Damage, Name};
use super::grammar::{Grammar, Pair, Rule, children};
use super::mistakes::Failure;
use super::tokens::{Token, skip_trivia, tokens};
use crate::diagnostic::{Problem, Problems};
use crate::source::{Source, Span};

pub struct SourceReader<'a> {
    pub source: &'a Source,
    pub problems: &'a mut Problems,
    pub damage: Damage,
    /// Where the next item starts.
    pub offset: usize,
    /// The text as [prepared](super::prepare::prepare) for the grammar.
    pub code: &'a str,
}

impl<'a> SourceReader<'a> {
    pub fn new(source: &'a Source, code: &'a str, problems: &'a mut Problems) -> Self {
        Self { source, problems, damage: Damage::default(), offset: 0, code }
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
        match Grammar::parse(rule, &self.code[start..]) {
            Ok(mut pairs) => {
                self.offset = start + pairs.clone().next_back().map_or(0, |last| last.as_span().end());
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

    /// Where a slice of the code starts in it.
    pub fn offset_of(&self, text: &str) -> usize {
        text.as_ptr().addr() - self.code.as_ptr().addr()
    }

    /// The text must be a slice of the code.
    pub fn span_of(&self, text: &str) -> Span {
        let start = self.offset_of(text);
        self.source.span(start..start + text.len())
    }

    pub fn span(&self, pair: &Pair<'_>) -> Span {
        self.span_of(pair.as_str().trim_ascii_end())
    }

    pub fn name_at(&self, text: &str) -> Name {
        Name { text: text.to_owned(), span: self.span_of(text) }
    }

    /// A `name`, or a `quoted` one without its quotes.
    pub fn name(&self, pair: &Pair<'_>) -> Name {
        Name { text: pair.as_str().trim_matches('"').to_owned(), span: self.span(pair) }
    }

    pub fn names(&self, pair: &Pair<'_>) -> Vec<Name> {
        children(pair, Rule::name).map(|name| self.name(&name)).collect()
    }
}
