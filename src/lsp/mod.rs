//! A language server for model and property files.

use crate::diagnostic::Status;

/// Serves one client on standard input and output.
pub fn serve() -> Status {
    Status::Error
}
