//! What stands beside the text once the reachable states are known: each property's result, or the size of the model.

use std::ops::Range;

use lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip};
use rustc_hash::FxHashMap;

use super::file::{FileKind, TextFile};
use crate::diagnostic::counted;
use crate::report::{Answer, Report};

pub struct Annotation {
    /// The text that it is about.
    pub range: Range<usize>,
    pub label: String,
    pub explanation: String,
}

impl Annotation {
    pub fn hint(&self, file: &TextFile) -> InlayHint {
        let semicolon = usize::from(file.text()[self.range.end..].starts_with(';'));
        InlayHint {
            position: file.position(self.range.end + semicolon),
            label: InlayHintLabel::String(self.label.clone()),
            kind: None,
            text_edits: None,
            tooltip: Some(InlayHintTooltip::String(self.explanation.clone())),
            padding_left: Some(true),
            padding_right: None,
            data: None,
        }
    }
}

pub fn annotations(file: &TextFile, model: &TextFile, report: &Report) -> Vec<Annotation> {
    match file.kind {
        FileKind::Model => size(file, report).into_iter().collect(),
        FileKind::Properties => results(file, model, report),
    }
}

fn size(file: &TextFile, report: &Report) -> Option<Annotation> {
    let label = counted(report.states()?, "reachable state");
    let &(_, keyword) = file.as_model().kinds.first()?;
    Some(Annotation { range: file.source.range(keyword), explanation: format!("The model has {label}."), label })
}

fn results(file: &TextFile, model: &TextFile, report: &Report) -> Vec<Annotation> {
    // Errors and limits can leave answers out, so their positions say nothing.
    let answered = report.answers().iter().filter(|answer| !answer.failed);
    let answers: FxHashMap<&str, &Answer> = answered.map(|answer| (answer.question(), answer)).collect();
    let properties = file.as_properties().properties;
    let annotations = properties.iter().filter_map(|property| {
        let answer = answers.get(file.sources.quote(property.span).as_str())?;
        let mark = match answer.holds() {
            Some(true) => "✓ ",
            Some(false) => "✗ ",
            None if answer.skipped().is_some() => "",
            None => "= ",
        };
        Some(Annotation {
            range: file.source.range(property.span),
            label: format!("{mark}{}", report.outcome(answer)),
            explanation: format!("In {}, {}.", model.name(), answer.headline()),
        })
    });
    annotations.collect()
}
