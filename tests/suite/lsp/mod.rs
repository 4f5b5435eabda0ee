//! The language server, over its protocol.

mod diagnostics;
mod editor;
mod names;
mod properties;
mod robustness;
