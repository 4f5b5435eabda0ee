//! The requests about names, which need only the text, and the list of all that the server offers.

use lsp_server::{ErrorCode, ResponseError};
use lsp_types::request::{
    Completion, DocumentHighlightRequest, DocumentSymbolRequest, GotoDefinition, HoverRequest, PrepareRenameRequest,
    References, Rename, Request,
};
use lsp_types::{
    CompletionOptions, DocumentSymbolParams, OneOf, ReferenceParams, RenameOptions, RenameParams, ServerCapabilities,
    TextDocumentPositionParams, TextDocumentSyncKind,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::index::NameIndex;
use super::navigation::Cursor;
use super::workspace::Workspace;
use super::{completion, hover, outline, rename};

pub type Reply = Result<Value, ResponseError>;

/// What the client has said that it can do.
#[derive(Clone, Copy, Default)]
pub struct ClientFeatures {
    pub related_information: bool,
    pub inlay_hints: bool,
    pub inlay_hint_refresh: bool,
    pub nested_outline: bool,
    pub configuration: bool,
}

impl ClientFeatures {
    /// From the parameters of `initialize`. They are read loosely, as one odd field must not end the session.
    pub fn read(params: &Value) -> Self {
        let has =
            |path: &str| params["capabilities"].pointer(path).is_some_and(|value| !value.is_null() && *value != false);
        Self {
            related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            inlay_hints: has("/textDocument/inlayHint"),
            inlay_hint_refresh: has("/workspace/inlayHint/refreshSupport"),
            nested_outline: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            configuration: has("/workspace/configuration"),
        }
    }
}

/// The result of `initialize`.
pub fn introduction() -> Value {
    let capabilities = ServerCapabilities {
        // With whole texts, a message that is lost does no lasting harm.
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec!["\"".to_owned()]),
            ..CompletionOptions::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..ServerCapabilities::default()
    };
    json!({ "capabilities": capabilities, "serverInfo": { "name": "mdpcheck", "version": env!("CARGO_PKG_VERSION") } })
}

pub fn refusal(code: ErrorCode, message: impl ToString) -> ResponseError {
    ResponseError { code: code as i32, message: message.to_string(), data: None }
}

pub fn parameters<P: DeserializeOwned>(params: &Value) -> Result<P, ResponseError> {
    P::deserialize(params).map_err(|error| refusal(ErrorCode::InvalidParams, error))
}

/// Null if the file is not open.
fn at_cursor<T: Serialize>(
    workspace: &Workspace,
    params: &Value,
    answer: impl FnOnce(&Cursor<'_>) -> Result<T, String>,
) -> Reply {
    let TextDocumentPositionParams { text_document, position } = parameters(params)?;
    let result = workspace.get(&text_document.uri).map(|file| answer(&Cursor::new(workspace, file, position)));
    Ok(json!(result.transpose().map_err(|why| refusal(ErrorCode::RequestFailed, why))?))
}

pub fn answer(workspace: &Workspace, client: ClientFeatures, method: &str, params: &Value) -> Reply {
    match method {
        HoverRequest::METHOD => at_cursor(workspace, params, |cursor| Ok(hover::hover(cursor))),
        Completion::METHOD => at_cursor(workspace, params, |cursor| Ok(completion::complete(cursor))),
        GotoDefinition::METHOD => at_cursor(workspace, params, |cursor| Ok(cursor.definition())),
        DocumentHighlightRequest::METHOD => at_cursor(workspace, params, |cursor| Ok(cursor.highlights())),
        References::METHOD => {
            let ReferenceParams { context, .. } = parameters(params)?;
            at_cursor(workspace, params, |cursor| Ok(cursor.references(context.include_declaration)))
        }
        PrepareRenameRequest::METHOD => at_cursor(workspace, params, rename::prepare),
        Rename::METHOD => {
            let RenameParams { new_name, .. } = parameters(params)?;
            at_cursor(workspace, params, |cursor| rename::rename(cursor, &new_name))
        }
        DocumentSymbolRequest::METHOD => {
            let DocumentSymbolParams { text_document, .. } = parameters(params)?;
            let index = workspace.get(&text_document.uri).map(|file| NameIndex::new(file, None));
            Ok(json!(index.map(|index| outline::outline(&index, client.nested_outline))))
        }
        _ => Err(refusal(ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
    }
}
