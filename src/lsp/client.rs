//! All that is sent to the client. Nothing else writes to standard output.

use std::io::{self, StdoutLock};

use itertools::Itertools;
use lsp_server::{ErrorCode, Message, RequestId, Response};
use lsp_types::notification::{Notification, PublishDiagnostics};
use lsp_types::request::{InlayHintRefreshRequest, Request, WorkspaceConfiguration};
use lsp_types::{MessageType, PublishDiagnosticsParams};
use serde::Serialize;
use serde_json::{Value, json};

use super::checks::Analysis;
use super::documents::{CheckState, Document};
use super::file::FileKind;
use super::requests::{ClientFeatures, Reply, refusal};
use super::settings::SECTION;
use super::transport::Malformed;
use super::{diagnostics, results};
use crate::report::Report;

/// Of the requests for the hints of one document, this many can wait.
const MOST_WAITING: usize = 16;

#[derive(Default)]
pub struct Client {
    pub features: ClientFeatures,
    last_request: i32,
    has_left: bool,
}

impl Client {
    pub fn has_left(&self) -> bool {
        self.has_left
    }

    fn write(&mut self, write: impl FnOnce(&mut StdoutLock<'static>) -> io::Result<()>) {
        self.has_left = self.has_left || write(&mut io::stdout().lock()).is_err();
    }

    fn send(&mut self, message: impl Into<Message>) {
        self.write(|output| message.into().write(output));
    }

    fn notify<N: Notification>(&mut self, params: impl Serialize) {
        self.send(lsp_server::Notification::new(N::METHOD.to_owned(), params));
    }

    fn ask<R: Request>(&mut self, params: Value) {
        self.last_request = self.last_request.wrapping_add(1);
        self.send(lsp_server::Request::new(self.last_request.into(), R::METHOD.to_owned(), params));
    }

    pub fn reply(&mut self, id: RequestId, reply: Reply) {
        self.send(Response { id, response_result: reply });
    }

    pub fn refuse(&mut self, malformed: &Malformed) {
        self.write(|output| malformed.answer(output));
    }

    /// `N` shows the message, or logs it.
    pub fn say<N: Notification>(&mut self, level: MessageType, message: &str) {
        self.notify::<N>(json!({ "type": level, "message": message }));
    }

    pub fn ask_for_settings(&mut self) {
        if self.features.configuration {
            self.ask::<WorkspaceConfiguration>(json!({ "items": [{ "section": SECTION }] }));
        }
    }

    /// Replaces what is shown in a document. `report` is that of the reachable states, once there is one.
    pub fn publish(&mut self, document: &mut Document, analysis: &Analysis, report: Option<&Report>) {
        let file = &document.file;
        let had_hints = !document.annotations.is_empty();
        let results = report.zip(analysis.model.as_ref().ok());
        document.annotations =
            results.map(|(report, model)| results::annotations(file, model, report)).unwrap_or_default();
        let further = report.map(Report::diagnostics).unwrap_or_default();
        document.published = diagnostics::convert(analysis, further, self.features.related_information);
        if !self.features.inlay_hints && file.kind == FileKind::Properties {
            document.published.extend(document.annotations.iter().map(|result| diagnostics::of_result(file, result)));
        }
        let diagnostics = document.published.iter().map(|own| own.diagnostic.clone()).collect();
        self.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(
            file.uri.clone(),
            diagnostics,
            Some(document.version),
        ));
        // The hints of a property file also change with its model, which a client does not expect.
        if self.features.inlay_hint_refresh
            && document.waiting.is_empty()
            && (had_hints || !document.annotations.is_empty())
        {
            self.ask::<InlayHintRefreshRequest>(Value::Null);
        }
    }

    /// Takes back the diagnostics of a document that has been closed.
    pub fn forget(&mut self, mut document: Document) {
        self.send_hints(&mut document);
        self.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(document.file.uri.clone(), Vec::new(), None));
    }

    /// Answers a request for inlay hints once the document has been checked.
    pub fn await_hints(&mut self, document: &mut Document, id: RequestId, range: lsp_types::Range) {
        document.waiting.push((id, range));
        if matches!(document.state, CheckState::Done) {
            self.send_hints(document);
        } else if document.waiting.len() > MOST_WAITING {
            let (oldest, _) = document.waiting.remove(0);
            self.reply(oldest, Err(refusal(ErrorCode::ContentModified, "later requests have taken its place")));
        }
    }

    pub fn send_hints(&mut self, document: &mut Document) {
        for (id, range) in std::mem::take(&mut document.waiting) {
            let hints = document.annotations.iter().map(|annotation| annotation.hint(&document.file));
            let hints = hints.filter(|hint| (range.start..=range.end).contains(&hint.position)).collect_vec();
            self.reply(id, Ok(json!(hints)));
        }
    }
}
