//! `file:` URIs.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::rpc::{Code, Result};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':').remove(b'@');

pub fn escaped(text: &str) -> String {
    utf8_percent_encode(text, ESCAPED).to_string()
}

pub fn of_file(path: &str) -> String {
    format!("file://{}", escaped(path))
}

pub fn of_directory(path: &str) -> String {
    of_file(path.trim_end_matches('/')) + "/"
}

/// A classpath entry that is not there yet is a directory unless its name says otherwise.
pub fn of_entry(path: &str) -> String {
    let is_archive = [".jar", ".zip"].iter().any(|extension| path.ends_with(extension));
    let is_directory = Path::new(path).metadata().map_or(!is_archive, |metadata| metadata.is_dir());
    if is_directory { of_directory(path) } else { of_file(path) }
}

/// Takes `file:///path`, `file://localhost/path` and Java's `file:/path`.
pub fn to_path(uri: &str) -> Result<String> {
    let local = |rest: &'_ str| match rest.strip_prefix("//") {
        Some(rest) => rest.strip_prefix("localhost").unwrap_or(rest).to_owned(),
        None => rest.to_owned(),
    };
    let path = uri.strip_prefix("file:").map(local).filter(|path| path.starts_with('/'));
    let decoded = path.and_then(|path| Some(percent_decode_str(&path).decode_utf8().ok()?.into_owned()));
    let trimmed = decoded.map(|path| Path::new(&path).components().as_path().display().to_string());
    trimmed.ok_or_else(|| Code::InvalidParams.with(format!("'{uri}' is not the URI of a local file.")))
}
