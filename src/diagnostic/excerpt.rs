//! The part of a source that miette shows. Generated models have lines of megabytes and commands
//! of a thousand lines; neither should fill the screen.

use std::ops::Range;

use miette::{MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::source::Source;

const LONGEST_LINE: usize = 240;
const MOST_LINES: usize = 6;

pub struct Excerpt<'a> {
    source: &'a Source,
    window: Range<usize>,
}

impl<'a> Excerpt<'a> {
    /// The whole source, or only the neighbourhood of the first range if a line to show is long.
    pub fn around(source: &'a Source, ranges: &[Range<usize>]) -> Self {
        let is_long = |line: usize| source.line_range(line).len() > LONGEST_LINE;
        let shows_long_line = |range: &Range<usize>| {
            let first = source.line(range.start);
            let last = source.line(range.end).min(first + MOST_LINES);
            (first.saturating_sub(1).max(1)..=last + 1).any(is_long)
        };
        let window = match ranges.first() {
            Some(first) if ranges.iter().any(shows_long_line) => {
                let line = source.line_range(source.line(first.start));
                let start = first.start.saturating_sub(LONGEST_LINE / 6).max(line.start);
                let end = (first.start + LONGEST_LINE / 4).min(line.end);
                source.text.floor_char_boundary(start)..source.text.ceil_char_boundary(end)
            }
            _ => 0..source.text.len(),
        };
        Self { source, window }
    }

    /// Where a range of the source lies in the excerpt, if it starts in it.
    pub fn place(&self, range: &Range<usize>) -> Option<SourceSpan> {
        let first = self.source.line(range.start);
        let is_tall = self.source.line(range.end) > first + MOST_LINES;
        let end = if is_tall { self.source.line_range(first).end } else { range.end };
        let starts_inside = (self.window.start..=self.window.end).contains(&range.start);
        starts_inside.then(|| (range.start - self.window.start..end.min(self.window.end) - self.window.start).into())
    }
}

impl SourceCode for Excerpt<'_> {
    fn read_span<'b>(
        &'b self,
        span: &SourceSpan,
        lines_before: usize,
        lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'b> + 'b>, MietteError> {
        let inner = self.source.text[self.window.clone()].read_span(span, lines_before, lines_after)?;
        let start = self.window.start + inner.span().offset();
        Ok(Box::new(MietteSpanContents::new_named(
            self.source.name.clone(),
            inner.data(),
            *inner.span(),
            self.source.line(start) - 1,
            self.source.column(self.source.text.floor_char_boundary(start)) - 1,
            inner.line_count(),
        )))
    }
}
