//! XML as repositories serve it: in any encoding, with HTML's entities, and never reaching for an external one.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use roxmltree::{Document, Node, ParsingOptions};

const DEPTH_LIMIT: usize = 200;
const REPAIR_LIMIT: usize = 8;

/// Parses `bytes`, and hands the root element to `read`.
pub(crate) fn read<T>(bytes: &[u8], read: impl FnOnce(Node) -> Result<T, String>) -> Result<T, String> {
    let text = decode(bytes);
    let text = text.trim_start();
    if nests_too_deeply(text) {
        return Err(format!("its elements nest more than {DEPTH_LIMIT} deep"));
    }
    let mut text = Cow::Borrowed(text);
    for _ in 0..REPAIR_LIMIT {
        let repaired = match parse(&text) {
            Ok(document) => return read(document.root_element()),
            Err(roxmltree::Error::UnknownEntityReference(..)) => spell_out_entities(&text),
            // Maven knows no namespaces, so plugins' settings have elements such as `<Xlint:all/>`.
            Err(roxmltree::Error::UnknownNamespace(prefix, _)) => {
                ["<", "</", " "].iter().fold(text.to_string(), |text, mark| {
                    text.replace(&format!("{mark}{prefix}:"), &format!("{mark}{prefix}_"))
                })
            }
            Err(error) => return Err(error.to_string()),
        };
        text = Cow::Owned(repaired);
    }
    read(parse(&text).map_err(|error| error.to_string())?.root_element())
}

fn parse(text: &str) -> Result<Document<'_>, roxmltree::Error> {
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
}

/// A byte-order mark decides, then the declaration. Undeclared bytes that are not UTF-8 are taken as Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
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

/// The parser recurses, so depth is bounded beforehand.
fn nests_too_deeply(mut text: &str) -> bool {
    let mut depth = 0usize;
    while let Some((_, tag)) = text.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("!", "")];
        if let Some((_, end)) = skipped.iter().find(|(start, _)| tag.starts_with(start)) {
            text = tag.split_once(end).map_or("", |(_, rest)| rest);
            continue;
        }
        let mut quote = None;
        let end = tag.find(|character| {
            match quote {
                None if matches!(character, '"' | '\'') => quote = Some(character),
                Some(open) if open == character => quote = None,
                _ => {}
            }
            quote.is_none() && character == '>'
        });
        let (inside, rest) = tag.split_at(end.unwrap_or(tag.len()));
        depth =
            if inside.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!inside.ends_with('/')) };
        if depth > DEPTH_LIMIT {
            return true;
        }
        text = rest;
    }
    false
}

/// Turns `&eacute;` into those very characters. Such entities occur in names of people, never in coordinates.
fn spell_out_entities(text: &str) -> String {
    let mut parts = text.split('&');
    let mut result = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let name = part.split(';').next().unwrap_or_default();
        let is_known = name.starts_with('#') || matches!(name, "amp" | "lt" | "gt" | "quot" | "apos");
        result.push_str(if is_known { "&" } else { "&amp;" });
        result.push_str(part);
    }
    result
}

/// Navigation by local name, whatever the namespace.
pub(crate) trait Element<'a, 'input: 'a>: Sized {
    fn named(self, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>>;

    fn child(self, name: &'static str) -> Option<Node<'a, 'input>> {
        self.named(name).next()
    }

    /// The `item` children of the first `list` child.
    fn items(self, list: &'static str, item: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
        self.child(list).into_iter().flat_map(move |list| list.named(item))
    }

    fn child_text(self, name: &'static str) -> Option<String> {
        self.child(name).map(text)
    }
}

impl<'a, 'input: 'a> Element<'a, 'input> for Node<'a, 'input> {
    fn named(self, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
        self.children().filter(move |child| child.is_element() && child.tag_name().name() == name)
    }
}

/// The element's own text, trimmed. Comments may interrupt it.
pub(crate) fn text(element: Node) -> String {
    let whole: String = element.children().filter(Node::is_text).filter_map(|child| child.text()).collect();
    whole.trim().to_owned()
}

/// Whether the descriptor says that Gradle Module Metadata was published beside it.
pub(crate) fn has_module_metadata_marker(root: Node) -> bool {
    let markers = ["do_not_remove: published-with-gradle-metadata", "do-not-remove: published-with-gradle-metadata"];
    let mut comments = root.children().filter(Node::is_comment).filter_map(|comment| comment.text());
    comments.any(|comment| markers.iter().any(|marker| comment.contains(marker)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn root_text(bytes: &[u8]) -> Result<String, String> {
        read(bytes, |root| Ok(text(root)))
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let declared = "<?xml version='1.0' encoding='UTF-16'?><a>é</a>";
        let little: Vec<u8> = "\u{feff}<a>é</a>".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big_without_mark: Vec<u8> = declared.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let files: [&[u8]; 7] = [
            "\u{feff}<a>\r\n\té\r\n</a>".as_bytes(),
            "\n<?xml version='1.0'?><a><!-- b -->é</a>".as_bytes(),
            b"<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><a>\xE9</a>",
            b"<a>\xE9</a>",
            declared.as_bytes(),
            &little,
            &big_without_mark,
        ];
        for file in files {
            assert_eq!(root_text(file).unwrap(), "é", "{file:?}");
        }
    }

    #[test]
    fn external_entities_are_not_read() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "private").unwrap();
        let xml = format!("<!DOCTYPE a [<!ENTITY e SYSTEM 'file://{}'>]><a>&e;&lt;</a>", file.path().display());
        assert_eq!(root_text(xml.as_bytes()).unwrap(), "&e;<");
    }

    #[test]
    fn deep_nesting_is_refused_and_wide_files_are_not() {
        assert!(root_text("<a b='/>'>".repeat(100_000).as_bytes()).unwrap_err().contains("nest"));
        assert!(root_text(format!("<a>{}</a>", "<b/><c></c><!-- <d> -->".repeat(1000)).as_bytes()).is_ok());
    }
}
