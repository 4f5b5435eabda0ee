//! Draws a diagnostic with miette.

use std::fmt::{self, Display, Write};

use itertools::Itertools;
use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, Severity, SourceCode};

use super::Diagnostic;
use super::excerpt::Excerpt;
use crate::source::Source;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub colour: bool,
    pub width: usize,
}

impl Style {
    pub const PLAIN: Style = Style { colour: false, width: 100 };
}

struct Rendering<'a> {
    diagnostic: &'a Diagnostic,
    excerpt: Option<Excerpt<'a>>,
    labels: Vec<LabeledSpan>,
    /// The help, after a line for each label that the excerpt cannot show.
    footer: Vec<String>,
}

impl<'a> Rendering<'a> {
    fn new(diagnostic: &'a Diagnostic) -> Self {
        let main = diagnostic.sources.first();
        let is_main = |source: &Source| main.is_some_and(|main| main.contains(source.span(0..0)));
        let ranges =
            diagnostic.labels().filter(|(source, ..)| is_main(source)).map(|(_, range, _)| range).collect_vec();
        let excerpt = main.map(|source| Excerpt::around(source, &ranges));
        let (mut labels, mut footer) = (Vec::new(), Vec::new());
        for (source, range, caption) in diagnostic.labels() {
            let text = (!caption.is_empty()).then(|| caption.to_owned());
            match excerpt.as_ref().filter(|_| is_main(source)).and_then(|excerpt| excerpt.place(&range)) {
                Some(place) if labels.is_empty() => labels.push(LabeledSpan::new_primary_with_span(text, place)),
                Some(place) => labels.push(LabeledSpan::new_with_span(text, place)),
                None => {
                    let line = source.line(range.start);
                    let column = source.column(range.start);
                    footer.push(format!("{}:{line}:{column}: {caption}", source.name));
                }
            }
        }
        footer.extend(diagnostic.problem.help.clone());
        Self { diagnostic, excerpt, labels, footer }
    }
}

impl Display for Rendering<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.diagnostic.message())
    }
}

impl fmt::Debug for Rendering<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, formatter)
    }
}

impl std::error::Error for Rendering<'_> {}

impl miette::Diagnostic for Rendering<'_> {
    fn code<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        let severity = if self.diagnostic.is_error() { "error" } else { "warning" };
        Some(Box::new(format!("{severity}[{}]", self.diagnostic.code())))
    }

    fn severity(&self) -> Option<Severity> {
        Some(if self.diagnostic.is_error() { Severity::Error } else { Severity::Warning })
    }

    fn help<'a>(&'a self) -> Option<Box<dyn Display + 'a>> {
        (!self.footer.is_empty()).then(|| Box::new(self.footer.join("\n")) as Box<dyn Display>)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.excerpt.as_ref().map(|excerpt| excerpt as &dyn SourceCode)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().cloned()))
    }
}

impl Diagnostic {
    pub(crate) fn render(&self, style: Style) -> String {
        let theme = if style.colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme)
            .with_width(style.width)
            .with_links(false)
            .with_break_words(false)
            .with_word_splitter(textwrap::WordSplitter::NoHyphenation)
            .with_word_separator(textwrap::WordSeparator::AsciiSpace);
        let mut text = String::new();
        if handler.render_report(&mut text, &Rendering::new(self)).is_err() {
            text = format!("{}: {}\n", self.code(), self.message());
        }
        // miette leaves a blank line under the code, which parts it from its own message.
        let mut text = text.replacen("\n\n", "\n", 1);
        if let Some(witness) = self.witness() {
            let title = match &witness.steps[..] {
                [_] => "this happens in an initial state",
                steps if steps.iter().any(|step| step.cause.is_some()) => "the run that led to it",
                _ => "a shortest path to it",
            };
            let _ = writeln!(text, "  {title}:");
            for line in witness.lines() {
                let _ = writeln!(text, "    {line}");
            }
        }
        text
    }
}
