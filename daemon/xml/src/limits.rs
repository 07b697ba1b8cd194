//! The parser recurses into elements and expands entities without a bound on their size, so a scan goes first.
//!
//! Up to the first error, the scan must see the same tags as the parser: one that it took for a comment could nest
//! unseen.

use crate::Error;

pub(crate) const DEEPEST_ELEMENT: usize = 200;
pub(crate) const LONGEST_EXPANSION: usize = 32 << 20;

/// How many references the parser follows from one in the document, that one included.
const MOST_REFERENCES: usize = 256;

const WITHOUT_TAGS: [(&str, &str); 3] = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];

pub(crate) fn check(text: &str) -> Result<(), Error> {
    let (mut rest, mut depth, mut entities) = (text, 0_usize, Vec::new());
    while let Some((_, tag)) = rest.split_once('<') {
        if let Some((content, end)) = WITHOUT_TAGS.iter().find_map(|(start, end)| Some((tag.strip_prefix(start)?, end)))
        {
            rest = content.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let inside;
        (inside, rest) = tag.split_at(end_of(tag));
        match inside.as_bytes() {
            [b'!', ..] if inside.contains('<') => return Err(Error::MarkupInDeclaration),
            [b'!', ..] => entities.extend(inside.strip_prefix("!ENTITY")),
            [b'/', ..] => depth = depth.saturating_sub(1),
            [.., b'/'] => {}
            _ if depth == DEEPEST_ELEMENT => return Err(Error::TooDeep),
            _ => depth += 1,
        }
    }
    if longest_expansion(text, &entities) > LONGEST_EXPANSION { Err(Error::ExpandsTooFar) } else { Ok(()) }
}

/// A `DOCTYPE` ends where its own declarations start.
fn end_of(tag: &str) -> usize {
    let (is_doctype, mut quote) = (tag.starts_with("!DOCTYPE"), None);
    let is_end = |byte: u8| {
        match quote {
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            Some(open) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && (byte == b'>' || is_doctype && byte == b'[')
    };
    tag.bytes().position(is_end).unwrap_or(tag.len())
}

/// As if every reference led to the longest entity.
fn longest_expansion(text: &str, entities: &[&str]) -> usize {
    let Some(longest) = entities.iter().map(|entity| entity.len()).max() else { return 0 };
    let nesting = if entities.iter().any(|entity| references_in(entity) > 0) { MOST_REFERENCES } else { 1 };
    references_in(text).saturating_mul(longest).saturating_mul(nesting)
}

fn references_in(text: &str) -> usize {
    let is_character = |rest: &str| ["#", "amp;", "lt;", "gt;", "quot;", "apos;"].iter().any(|it| rest.starts_with(it));
    text.split('&').skip(1).filter(|rest| !is_character(rest)).count()
}
