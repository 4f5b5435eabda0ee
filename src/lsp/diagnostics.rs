//! The library's diagnostics in the protocol's terms, with their paths and quick fixes.

use std::ops::Range;

use itertools::Itertools;
use lsp_types::{
    CodeAction, CodeActionKind, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location,
    NumberOrString, WorkspaceEdit,
};

use super::checks::{Analysis, has_code};
use super::file::{FileKind, TextFile};
use super::results::Annotation;
use crate::diagnostic::{Code, Diagnostic, Status, Trace, commands_text, counted, shortened};
use crate::source::Source;
use crate::syntax::tokens;
use crate::valuation::equations;

/// Of a long path, this many steps are listed at each end.
const ENDS_LISTED: usize = 20;

/// A diagnostic as the client gets it.
pub struct Published {
    pub diagnostic: lsp_types::Diagnostic,
    pub fix: Option<CodeAction>,
}

fn plain(
    file: &TextFile,
    range: &Range<usize>,
    severity: DiagnosticSeverity,
    code: &str,
    message: String,
) -> Published {
    let diagnostic = lsp_types::Diagnostic {
        range: file.range(range),
        severity: Some(severity),
        code: Some(NumberOrString::String(code.to_owned())),
        source: Some("mdpcheck".to_owned()),
        message,
        ..lsp_types::Diagnostic::default()
    };
    Published { diagnostic, fix: None }
}

/// The first token, for what is said of a file as a whole.
fn top(file: &TextFile) -> Range<usize> {
    tokens(file.text(), 0).next().map_or(0..0, |token| token.range())
}

/// For a client without inlay hints.
pub fn of_result(file: &TextFile, result: &Annotation) -> Published {
    plain(file, &result.range, DiagnosticSeverity::INFORMATION, "result", result.label.clone())
}

/// What the static checks have found, and `further` ones from the reachable states. Unless the client
/// `shows_related` information, a path goes into the message too.
pub fn convert(analysis: &Analysis, further: &[Diagnostic], shows_related: bool) -> Vec<Published> {
    let file = &*analysis.file;
    let converter = Converter { file, model: analysis.model.as_deref().ok(), shows_related };
    let no_model = analysis.model.as_ref().err().map(|why| {
        plain(file, &top(file), DiagnosticSeverity::INFORMATION, "no-model", format!("no model was found: {why}"))
    });
    let all = analysis.diagnostics.iter().chain(further).filter(|own| !has_code(own, Code::NothingChecked));
    let (here, elsewhere): (Vec<_>, Vec<_>) = all.partition(|own| converter.is_here(own));
    // Of its model's diagnostics, a property file shows only the first that keeps it from its results.
    let obstacle = elsewhere.into_iter().find(|own| own.is_error());
    let converted = here.into_iter().chain(obstacle).map(|own| converter.convert(own)).chain(no_model);
    converted.unique_by(|Published { diagnostic, .. }| (diagnostic.range, diagnostic.message.clone())).collect()
}

struct Converter<'a> {
    file: &'a TextFile,
    model: Option<&'a TextFile>,
    shows_related: bool,
}

impl Converter<'_> {
    fn is_own(&self, source: &Source) -> bool {
        source.name == self.file.kind.source_name()
    }

    /// `None` in a setting.
    fn location(&self, source: &Source, range: &Range<usize>) -> Option<Location> {
        let file = [self.file].into_iter().chain(self.model).find(|file| source.name == file.kind.source_name())?;
        Some(file.location(range))
    }

    fn is_here(&self, diagnostic: &Diagnostic) -> bool {
        let is_about_results = diagnostic.status() == Status::LimitReached
            || has_code(diagnostic, Code::WideBounds)
            || has_code(diagnostic, Code::MissingNumber);
        self.file.kind == FileKind::Model
            || is_about_results
            || diagnostic.labels().any(|(source, ..)| self.is_own(source))
    }

    fn convert(&self, diagnostic: &Diagnostic) -> Published {
        let labels = diagnostic.labels().collect_vec();
        let primary = labels.iter().position(|(source, ..)| self.is_own(source));
        let range = primary.map_or_else(|| top(self.file), |primary| labels[primary].1.clone());
        let (severity, help) = severity_and_help(diagnostic);
        let origin = match labels.first() {
            Some((source, range, _)) if self.location(source, range).is_none() => "in the settings: ".to_owned(),
            Some(_) if primary.is_none() => format!("in {}: ", self.model.unwrap_or(self.file).name()),
            _ => String::new(),
        };
        let path = diagnostic.witness().filter(|_| !self.shows_related).map(Trace::lines);
        let lines = [origin + diagnostic.message()].into_iter().chain(help.map(str::to_owned));
        let message = lines.chain(path.into_iter().flatten()).join("\n");

        let places = labels.iter().enumerate().filter_map(|(position, (source, range, caption))| {
            let is_said = Some(position) == primary && caption.is_empty();
            let message = if caption.is_empty() { "here" } else { caption }.to_owned();
            Some(DiagnosticRelatedInformation { location: self.location(source, range).filter(|_| !is_said)?, message })
        });
        let steps = diagnostic.witness().zip(self.model).map(|(trace, model)| path_steps(trace, model));
        let related = places.chain(steps.into_iter().flatten()).collect_vec();

        let Published { diagnostic: mut converted, .. } =
            plain(self.file, &range, severity, diagnostic.code(), message);
        converted.related_information = Some(related).filter(|related| !related.is_empty());
        let is_idle = has_code(diagnostic, Code::Unused) || has_code(diagnostic, Code::DeadCommand);
        converted.tags = is_idle.then(|| vec![DiagnosticTag::UNNECESSARY]);
        Published { fix: self.quick_fix(diagnostic, &converted), diagnostic: converted }
    }

    fn quick_fix(&self, diagnostic: &Diagnostic, converted: &lsp_types::Diagnostic) -> Option<CodeAction> {
        let fixes = diagnostic.fixes().sorted_by_key(|(_, range, _)| range.start).collect_vec();
        if fixes.is_empty() || !fixes.iter().all(|(source, ..)| self.is_own(source)) {
            return None;
        }
        let edits = fixes.iter().map(|(_, range, replacement)| self.file.edit(range, replacement)).collect();
        Some(CodeAction {
            title: title(self.file.text(), &fixes),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![converted.clone()]),
            edit: Some(WorkspaceEdit::new([(self.file.uri.clone(), edits)].into())),
            is_preferred: Some(true),
            ..CodeAction::default()
        })
    }
}

/// Words the edits of a fix, which are in the order of the text, as one.
fn title(text: &str, edits: &[(&Source, Range<usize>, &str)]) -> String {
    let start = edits.first().map_or(0, |(_, range, _)| range.start);
    let (mut end, mut new) = (start, String::new());
    for (_, range, replacement) in edits {
        new.extend([&text[end..range.start], replacement]);
        end = range.end;
    }
    match [&text[start..end], &new].map(|own| shortened(&own.split_whitespace().join(" "), 60)) {
        [old, new] if old.is_empty() && new.is_empty() => "Write a plain space".to_owned(),
        [old, new] if new.is_empty() => format!("Remove `{old}`"),
        [old, new] if old.is_empty() => format!("Insert `{new}`"),
        [old, new] => format!("Replace `{old}` with `{new}`"),
    }
}

/// What only keeps the check from going on is no mistake in the file, and its remedy is a setting, not a flag.
fn severity_and_help(diagnostic: &Diagnostic) -> (DiagnosticSeverity, Option<&str>) {
    let note = |help: &'static str| (DiagnosticSeverity::INFORMATION, Some(help));
    if has_code(diagnostic, Code::MissingConstant) {
        note("to check the reachable states too, add values to the setting `constants`")
    } else if diagnostic.status() == Status::LimitReached {
        note("the check is incomplete; try smaller constants, or raise the settings `timeout` and `maxMemory`")
    } else if diagnostic.is_error() {
        (DiagnosticSeverity::ERROR, diagnostic.help())
    } else {
        (DiagnosticSeverity::WARNING, diagnostic.help())
    }
}

/// Each step of a path, on the line of its first command, with the variables that it changes.
fn path_steps(trace: &Trace, model: &TextFile) -> Vec<DiagnosticRelatedInformation> {
    let hidden = ENDS_LISTED + 1..trace.steps.len().saturating_sub(ENDS_LISTED);
    let listed = trace.steps.iter().enumerate().filter(|(number, _)| !hidden.contains(number));
    let steps = listed.map(|(number, step)| {
        let line = step.commands.first().map(|command| model.source.line_range(command.line));
        let location = model.location(&line.map_or_else(|| top(model), |line| without_indent(model, line)));
        let before = number.checked_sub(1).map(|previous| &trace.steps[previous].state);
        let is_new = |index: usize| before.is_none_or(|before| before[index] != step.state[index]);
        let changed = trace.legend.read(&step.state).enumerate().filter(|(index, _)| is_new(*index));
        let values = shortened(&equations(changed.map(|(_, value)| value)), 200);
        let fired = commands_text(step.action.as_deref(), &step.commands);
        let message = match number {
            0 => format!("start: {values}"),
            _ if number == hidden.end && !hidden.is_empty() => {
                format!("after {}, step {number}: {fired} gives {values}", counted(hidden.len(), "more step"))
            }
            _ => format!("step {number}: {fired} gives {values}"),
        };
        DiagnosticRelatedInformation { location, message }
    });
    steps.collect()
}

fn without_indent(file: &TextFile, line: Range<usize>) -> Range<usize> {
    line.end - file.text()[line.clone()].trim_start().len()..line.end
}
