//! A language server for model and property files. docs/editors.md describes it for its users.
//!
//! One thread owns the open documents and answers every request. Another reads messages, and a third
//! runs the one check of reachable states that may be under way.

mod checks;
mod client;
mod completion;
mod constants;
mod diagnostics;
mod documents;
mod file;
mod hover;
mod index;
mod navigation;
mod outline;
mod rename;
mod requests;
mod results;
mod server;
mod settings;
mod transport;
mod uri;
mod words;
mod workspace;

use crate::diagnostic::Status;
use crate::limits::spawn;

/// Serves one client on standard input and output. The protocol asks for the exit status 0 after a
/// `shutdown` request, and 1 if the client leaves without one.
pub fn serve() -> Status {
    // Reading a model recurses, so it needs a deep stack.
    let (sender, receiver) = std::sync::mpsc::channel();
    match spawn(move || sender.send(server::run()).unwrap_or_default()) {
        Some(_) => receiver.recv().unwrap_or(Status::InternalError),
        None => Status::LimitReached,
    }
}
