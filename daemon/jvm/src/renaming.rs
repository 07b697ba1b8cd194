//! Renaming classes inside a class file.
//!
//! Every name is a text in the constant pool, and the rest of the file refers to constants by number, so only the pool
//! is written again. The name of a field or method has no `/`, `.` or `;`, and texts without those are left alone.

use crate::class_file::{Pool, Reader, UTF8};

/// The magic number and the version.
const HEADER: usize = 8;

/// `rename` sees the name of every class, and every string that could be one or a path, and gives what replaces it.
/// `None` if the class file is malformed, or a name grows too long.
pub fn rename_in_class(bytes: &[u8], rename: &mut dyn FnMut(&str) -> Option<String>) -> Option<Vec<u8>> {
    let mut reader = Reader(bytes.strip_prefix(b"\xCA\xFE\xBA\xBE")?.get(4..)?);
    let pool = Pool::read(&mut reader)?;
    let mut renamed = Vec::with_capacity(bytes.len() + bytes.len() / 8);
    renamed.extend(&bytes[..HEADER + 2]);
    for &(tag, content) in &pool.0[1..] {
        if tag == UTF8 {
            let text = str::from_utf8(content).ok().and_then(|text| rename_in_text(text, rename));
            let text = text.as_ref().map_or(content, String::as_bytes);
            renamed.push(tag);
            renamed.extend(u16::try_from(text.len()).ok()?.to_be_bytes());
            renamed.extend(text);
        } else if !content.is_empty() {
            // The empty one is the second slot of a long or a double.
            renamed.push(tag);
            renamed.extend(content);
        }
    }
    renamed.extend(reader.0);
    Some(renamed)
}

fn rename_in_text(text: &str, rename: &mut dyn FnMut(&str) -> Option<String>) -> Option<String> {
    if text.contains(';') && text.starts_with(['(', '<', '[', 'L', 'T']) && !text.contains(' ') {
        rename_in_signature(text, rename)
    } else if text.contains(['/', '.']) {
        rename(text)
    } else {
        None
    }
}

fn rename_in_signature(signature: &str, rename: &mut dyn FnMut(&str) -> Option<String>) -> Option<String> {
    let (mut renamed, mut rest) = (String::with_capacity(signature.len()), signature);
    // A class, a type variable and an inner class each start a name, whose letters are no further types.
    while let Some(start) = rest.find(['L', 'T', '.']) {
        let end = start + rest[start..].find([';', '<', ':'])?;
        let name = &rest[start + 1..end];
        let is_class = rest[start..].starts_with('L') && !rest[end..].starts_with(':');
        renamed += &rest[..=start];
        renamed += is_class.then(|| rename(name)).flatten().as_deref().unwrap_or(name);
        rest = &rest[end..];
    }
    Some(renamed + rest)
}
