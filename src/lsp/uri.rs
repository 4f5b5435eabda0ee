//! Between the URIs of the protocol and paths.

use std::path::{Path, PathBuf};

use lsp_types::Uri;

/// `None` unless the URI names a local file.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    let is_local = uri.authority().is_none_or(|authority| matches!(authority.as_str(), "" | "localhost"));
    uri.scheme().filter(|scheme| is_local && scheme.eq_lowercase("file"))?;
    let path = uri.path().as_estr().decode().into_string().ok()?;
    // `/c:/folder` is `c:/folder`.
    Some(PathBuf::from(if cfg!(windows) { path.trim_start_matches('/') } else { &path }))
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let encoded = |byte: u8| match byte {
        b'\\' if cfg!(windows) => "/".to_owned(),
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let path: String = path.to_str()?.bytes().map(encoded).collect();
    format!("file:///{}", path.trim_start_matches('/')).parse().ok()
}
