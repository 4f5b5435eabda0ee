//! The open documents, and how far each has been checked since it last changed.

use std::rc::Rc;

use indexmap::IndexMap;
use lsp_server::RequestId;
use lsp_types::{DidChangeTextDocumentParams, TextDocumentItem, Uri};

use super::checks::Analysis;
use super::diagnostics::Published;
use super::file::{FileKind, TextFile, splice};
use super::results::Annotation;
use super::uri;
use super::workspace::Workspace;

pub enum CheckState {
    /// The text, its model or the settings have changed.
    Stale,
    /// The static checks are done, and the check of the reachable states waits for its turn.
    Queued(Analysis),
    Running(Analysis),
    Done,
}

pub struct Document {
    pub file: Rc<TextFile>,
    pub version: i32,
    /// As the client has it.
    text: String,
    pub state: CheckState,
    pub published: Vec<Published>,
    pub annotations: Vec<Annotation>,
    /// Requests for inlay hints. They wait for the results, as not every client can be told to ask again.
    pub waiting: Vec<(RequestId, lsp_types::Range)>,
}

#[derive(Default)]
pub struct Documents {
    /// Has the same files as `all`.
    pub workspace: Workspace,
    /// By their URIs, the last one edited first.
    pub all: IndexMap<String, Document>,
}

impl Documents {
    pub fn get(&mut self, uri: &Uri) -> Option<&mut Document> {
        self.all.get_mut(uri.as_str())
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        let by_name = uri::to_path(&item.uri).and_then(|path| FileKind::of_path(&path));
        let is_properties = item.language_id == "prism-properties" || by_name == Some(FileKind::Properties);
        let kind = if is_properties { FileKind::Properties } else { FileKind::Model };
        self.store(item.uri, kind, item.version, item.text);
        // A new model can be a better match for any property file.
        self.invalidate(|_, file| kind == FileKind::Model && file.kind == FileKind::Properties);
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(document) = self.get(&params.text_document.uri) else { return };
        let (mut text, kind) = (std::mem::take(&mut document.text), document.file.kind);
        for change in params.content_changes {
            match change.range {
                Some(range) => splice(&mut text, range, &change.text),
                None => text = change.text,
            }
        }
        let changed = self.store(params.text_document.uri, kind, params.text_document.version, text);
        self.invalidate(|workspace, file| {
            [kind, file.kind] == [FileKind::Model, FileKind::Properties]
                && workspace.is_about(file.path.as_deref(), &changed)
        });
    }

    fn store(&mut self, uri: Uri, kind: FileKind, version: i32, text: String) -> Rc<TextFile> {
        let key = uri.as_str().to_owned();
        let file = Rc::new(TextFile::new(uri, kind, &text));
        let waiting = self.all.shift_remove(&key).map(|old| old.waiting).unwrap_or_default();
        let (published, annotations) = (Vec::new(), Vec::new());
        let document =
            Document { file: file.clone(), version, text, state: CheckState::Stale, published, annotations, waiting };
        self.workspace.open.insert(key.clone(), file.clone());
        self.all.shift_insert(0, key, document);
        file
    }

    pub fn close(&mut self, uri: &Uri) -> Option<Document> {
        let closed = self.workspace.open.shift_remove(uri.as_str())?;
        // The text on disk counts again.
        self.invalidate(|_, file| closed.kind == FileKind::Model && file.kind == FileKind::Properties);
        self.all.shift_remove(uri.as_str())
    }

    pub fn invalidate(&mut self, is_affected: impl Fn(&Workspace, &TextFile) -> bool) {
        for document in self.all.values_mut().filter(|document| is_affected(&self.workspace, &document.file)) {
            document.state = CheckState::Stale;
        }
    }
}
