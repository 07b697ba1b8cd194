//! XML as repositories serve it, with HTML's entities and undeclared prefixes.

use std::borrow::Cow;

use kiln_xml::Error::Syntax;
use kiln_xml::{decode, parse};
use roxmltree::Node;

const REPAIR_LIMIT: usize = 8;

/// Parses `bytes`, and hands the root element to `read`.
pub(crate) fn read<T>(bytes: &[u8], read: impl FnOnce(Node) -> Result<T, String>) -> Result<T, String> {
    let text = decode(bytes);
    let mut text = Cow::Borrowed(text.trim_start());
    for _ in 0..REPAIR_LIMIT {
        let repaired = match parse(&text) {
            Ok(document) => return read(document.root_element()),
            Err(Syntax(roxmltree::Error::UnknownEntityReference(..))) => spell_out_entities(&text),
            // Maven knows no namespaces, so plugins' settings have elements such as `<Xlint:all/>`.
            Err(Syntax(roxmltree::Error::UnknownNamespace(prefix, _))) => {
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
