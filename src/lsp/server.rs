//! The conversation with a client, and when each check runs.

use std::io;
use std::ops::ControlFlow;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, Instant};

use itertools::Itertools;
use lsp_server::{ErrorCode, Message, RequestId, Response, ResponseError};
use lsp_types::notification::{
    Cancel as CancelRequest, DidChangeConfiguration, DidChangeTextDocument, DidChangeWatchedFiles,
    DidCloseTextDocument, DidOpenTextDocument, Exit, Initialized, LogMessage, Notification, ShowMessage,
};
use lsp_types::request::{CodeActionRequest, Initialize, InlayHintRequest, Request, Shutdown};
use lsp_types::{
    CodeActionParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, InlayHintParams, MessageType,
};
use serde_json::{Map, Value, json};

use super::checks::{Analysis, within_budget};
use super::client::Client;
use super::documents::{CheckState, Documents};
use super::file::FileKind;
use super::requests::{self, ClientFeatures, Reply, parameters, refusal};
use super::settings::{ClientSettings, section};
use super::transport::{self, Malformed};
use crate::diagnostic::Status;
use crate::limits::{Cancel, cancellable, spawn};
use crate::report::Report;

/// How long the text must rest before its reachable states are checked.
const PAUSE: Duration = Duration::from_millis(300);
/// With this many events unhandled, the input is not read any further.
const BACKLOG: usize = 32;

enum Event {
    Received(Result<Message, Malformed>),
    InputEnded,
    Checked(Box<Report>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lifecycle {
    Uninitialized,
    Serving,
    ShutDown,
}

struct Server {
    lifecycle: Lifecycle,
    client: Client,
    documents: Documents,
    /// The settings that came with `initialize`. Later ones override them.
    initial_settings: Map<String, Value>,
    events: SyncSender<Event>,
    /// Ends the check of reachable states that is under way. The next one starts only when it has reported.
    running: Option<Cancel>,
    last_change: Instant,
}

pub fn run() -> Status {
    let (sender, events) = sync_channel(BACKLOG);
    let mut server = Server {
        lifecycle: Lifecycle::Uninitialized,
        client: Client::default(),
        documents: Documents::default(),
        initial_settings: Map::new(),
        events: sender.clone(),
        running: None,
        last_change: Instant::now(),
    };
    let reader = spawn(move || {
        let mut input = io::stdin().lock();
        let messages = std::iter::from_fn(|| transport::read(&mut input)).map(Event::Received);
        let _ = messages.chain([Event::InputEnded]).try_for_each(|event| sender.send(event).ok());
    });
    if reader.is_none() {
        return Status::LimitReached;
    }
    while server.turn(&events).is_continue() && !server.client.has_left() {}
    server.running.iter().for_each(Cancel::cancel);
    if server.lifecycle == Lifecycle::ShutDown { Status::Holds } else { Status::Fails }
}

/// A bug costs one answer, and not the session.
fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, ResponseError> {
    cancellable(&Cancel::new(), work).map_err(|cause| refusal(ErrorCode::InternalError, format!("{cause:?}")))
}

impl Server {
    fn turn(&mut self, events: &Receiver<Event>) -> ControlFlow<()> {
        let is_queued = |state: &CheckState| matches!(state, CheckState::Queued(_));
        let can_start = self.lifecycle == Lifecycle::Serving
            && self.running.is_none()
            && self.documents.all.values().any(|document| is_queued(&document.state));
        let first = if can_start {
            events.recv_timeout(PAUSE.saturating_sub(self.last_change.elapsed())).ok()
        } else {
            events.recv().ok()
        };
        if first.is_none() {
            self.start_follow_up();
        }
        // Of the changes that have piled up, only the last is checked.
        first.into_iter().chain(events.try_iter().take(BACKLOG)).try_for_each(|event| self.handle(event))?;
        self.check_stale();
        ControlFlow::Continue(())
    }

    fn handle(&mut self, event: Event) -> ControlFlow<()> {
        match event {
            Event::InputEnded => return ControlFlow::Break(()),
            Event::Checked(report) => self.finish_follow_up(&report),
            Event::Received(Err(malformed)) => self.client.refuse(&malformed),
            Event::Received(Ok(Message::Request(request))) => {
                let reply = guarded(|| self.request(&request.id, &request.method, &request.params));
                if let Some(reply) = reply.flatten().transpose() {
                    self.client.reply(request.id, reply);
                }
            }
            Event::Received(Ok(Message::Notification(note))) if note.method == Exit::METHOD => {
                return ControlFlow::Break(());
            }
            Event::Received(Ok(_)) if self.lifecycle != Lifecycle::Serving => {}
            Event::Received(Ok(Message::Notification(note))) => {
                if let Err(error) = guarded(|| self.notification(&note.method, &note.params)).flatten() {
                    let message = format!("`{}` is ignored: {}", note.method, error.message);
                    self.client.say::<LogMessage>(MessageType::WARNING, &message);
                }
            }
            // Of our requests, only the one for the settings has a result.
            Event::Received(Ok(Message::Response(Response { response_result, .. }))) => {
                response_result.iter().for_each(|sections| self.configure(&sections[0]));
            }
        }
        ControlFlow::Continue(())
    }

    /// `None` if the reply comes later.
    fn request(&mut self, id: &RequestId, method: &str, params: &Value) -> Result<Option<Value>, ResponseError> {
        let reply = match (self.lifecycle, method) {
            (Lifecycle::Uninitialized, Initialize::METHOD) => {
                self.lifecycle = Lifecycle::Serving;
                self.client.features = ClientFeatures::read(params);
                self.initial_settings = section(&params["initializationOptions"]).cloned().unwrap_or_default();
                self.configure(&params["initializationOptions"]);
                Ok(requests::introduction())
            }
            (Lifecycle::Uninitialized, _) => Err(refusal(ErrorCode::ServerNotInitialized, "`initialize` comes first")),
            (Lifecycle::Serving, Initialize::METHOD) | (Lifecycle::ShutDown, _) => {
                Err(refusal(ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            (Lifecycle::Serving, Shutdown::METHOD) => {
                self.check_stale();
                self.interrupt();
                self.documents.all.drain(..).for_each(|(_, mut document)| self.client.send_hints(&mut document));
                self.lifecycle = Lifecycle::ShutDown;
                Ok(Value::Null)
            }
            (Lifecycle::Serving, InlayHintRequest::METHOD) => {
                let InlayHintParams { text_document, range, .. } = parameters(params)?;
                let Some(document) = self.documents.get(&text_document.uri) else { return Ok(Some(Value::Null)) };
                self.client.await_hints(document, id.clone(), range);
                return Ok(None);
            }
            (Lifecycle::Serving, CodeActionRequest::METHOD) => self.quick_fixes(params),
            (Lifecycle::Serving, _) => {
                requests::answer(&self.documents.workspace, self.client.features, method, params)
            }
        };
        reply.map(Some)
    }

    fn quick_fixes(&mut self, params: &Value) -> Reply {
        let CodeActionParams { text_document, range, context, .. } = parameters(params)?;
        self.check_stale();
        let is_wanted =
            context.only.is_none_or(|kinds| kinds.iter().any(|kind| matches!(kind.as_str(), "" | "quickfix")));
        // A cursor anywhere on the line of a diagnostic will do.
        let is_near = |own: lsp_types::Range| own.start.line <= range.end.line && range.start.line <= own.end.line;
        let published = self.documents.get(&text_document.uri).into_iter().flat_map(|document| &document.published);
        let near = published.filter(|own| is_wanted && is_near(own.diagnostic.range));
        Ok(json!(near.filter_map(|own| own.fix.as_ref()).collect_vec()))
    }

    fn notification(&mut self, method: &str, params: &Value) -> Result<(), ResponseError> {
        match method {
            Initialized::METHOD => self.client.ask_for_settings(),
            DidChangeConfiguration::METHOD if section(&params["settings"]).is_some() => {
                self.configure(&params["settings"])
            }
            DidChangeConfiguration::METHOD => self.client.ask_for_settings(),
            DidOpenTextDocument::METHOD => {
                self.documents.open(parameters::<DidOpenTextDocumentParams>(params)?.text_document)
            }
            DidChangeTextDocument::METHOD => self.documents.change(parameters(params)?),
            DidCloseTextDocument::METHOD => {
                let DidCloseTextDocumentParams { text_document } = parameters(params)?;
                if let Some(closed) = self.documents.close(&text_document.uri) {
                    self.interrupt();
                    self.client.forget(closed);
                }
            }
            DidChangeWatchedFiles::METHOD => self.documents.invalidate(|_, file| file.kind == FileKind::Properties),
            CancelRequest::METHOD => {
                let id: RequestId = parameters(&params["id"])?;
                for document in self.documents.all.values_mut() {
                    for (id, _) in document.waiting.extract_if(.., |(waiting, _)| *waiting == id) {
                        self.client.reply(id, Err(refusal(ErrorCode::RequestCanceled, "the request was cancelled")));
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn configure(&mut self, sent: &Value) {
        let Some(sent) = section(sent) else { return };
        let mut merged = self.initial_settings.clone();
        merged.extend(sent.clone());
        let settings = ClientSettings::read(&merged);
        if settings != self.documents.workspace.settings {
            if !settings.complaints.is_empty() {
                self.client.say::<ShowMessage>(MessageType::WARNING, &settings.complaints.join("; "));
            }
            self.documents.workspace.settings = settings;
            self.documents.invalidate(|_, _| true);
        }
    }

    /// Cancels the check that is under way. Its document gets another turn.
    fn interrupt(&mut self) {
        self.running.iter().for_each(Cancel::cancel);
        self.last_change = Instant::now();
        for document in self.documents.all.values_mut() {
            document.state = match std::mem::replace(&mut document.state, CheckState::Done) {
                CheckState::Running(analysis) => CheckState::Queued(analysis),
                other @ (CheckState::Stale | CheckState::Queued(_) | CheckState::Done) => other,
            };
        }
    }

    fn check_stale(&mut self) {
        let is_stale = |state: &CheckState| matches!(state, CheckState::Stale);
        if self.documents.all.values().any(|document| is_stale(&document.state)) {
            self.interrupt();
        }
        let Documents { workspace, all } = &mut self.documents;
        for document in all.values_mut().filter(|document| is_stale(&document.state)) {
            document.state = CheckState::Done;
            let _ = guarded(|| {
                let analysis = Analysis::new(workspace, &document.file);
                self.client.publish(document, &analysis, None);
                if analysis.follow_up.is_some() {
                    document.state = CheckState::Queued(analysis);
                }
            });
            if matches!(document.state, CheckState::Done) {
                self.client.send_hints(document);
            }
        }
    }

    fn start_follow_up(&mut self) {
        let mut documents = self.documents.all.values_mut();
        let Some(document) = documents.find(|document| matches!(document.state, CheckState::Queued(_))) else { return };
        let CheckState::Queued(analysis) = std::mem::replace(&mut document.state, CheckState::Done) else { return };
        let (cancel, events) = (Cancel::new(), self.events.clone());
        let settings = &self.documents.workspace.settings;
        let check = analysis.follow_up.clone().map(|check| within_budget(check, settings).cancel(&cancel));
        let thread = check.and_then(|check| {
            spawn(move || drop(events.send(Event::Checked(Box::new(guarded(|| check.run()).unwrap_or_default())))))
        });
        if thread.is_none() {
            return self.client.send_hints(document);
        }
        self.client.say::<LogMessage>(MessageType::LOG, &format!("exploring the states for {}", document.file.name()));
        document.state = CheckState::Running(analysis);
        self.running = Some(cancel);
    }

    /// A report that a change has overtaken finds no document that is running.
    fn finish_follow_up(&mut self, report: &Report) {
        self.running = None;
        let mut documents = self.documents.all.values_mut();
        let Some(document) = documents.find(|document| matches!(document.state, CheckState::Running(_))) else {
            return;
        };
        if let CheckState::Running(analysis) = std::mem::replace(&mut document.state, CheckState::Done) {
            let _ = guarded(|| self.client.publish(document, &analysis, Some(report)));
        }
        self.client.send_hints(document);
    }
}
