//! The one way in which kiln reads XML: in any encoding, within limits, and never reaching for an external entity.

mod limits;

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use roxmltree::{Document, ParsingOptions};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Syntax(#[from] roxmltree::Error),
    #[error("its elements nest more than {} deep", limits::DEEPEST_ELEMENT)]
    TooDeep,
    #[error("its entities could expand to more than {} MB", limits::LONGEST_EXPANSION >> 20)]
    ExpandsTooFar,
    #[error("its DOCTYPE has a declaration with markup in it, and kiln reads only those with text")]
    MarkupInDeclaration,
}

/// A reference to an external entity is an error, like one to an unknown entity.
pub fn parse(text: &str) -> Result<Document<'_>, Error> {
    limits::check(text)?;
    Ok(Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })?)
}

/// A byte-order mark decides, then the declaration. Undeclared bytes that are not UTF-8 are taken as Latin-1.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let encoding = match bytes {
        [0, 1..=127, ..] => UTF_16BE,
        [1..=127, 0, ..] => UTF_16LE,
        _ => declared_encoding(bytes).unwrap_or(UTF_8),
    };
    match encoding.decode(bytes) {
        (_, used, true) if used == UTF_8 => {
            WINDOWS_1252.decode_without_bom_handling(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes)).0
        }
        (text, ..) => text,
    }
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let after = std::str::from_utf8(declaration).ok()?.split_once("encoding")?.1;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Some(Encoding::for_label(after.split(['"', '\'']).nth(1)?.as_bytes())?.output_encoding())
}
