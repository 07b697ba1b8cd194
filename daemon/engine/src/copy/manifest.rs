//! The text of a jar's manifest.

use kiln_model::{Failure, Manifest};

pub(super) const PATH: &str = "META-INF/MANIFEST.MF";

const LINE_BYTES: usize = 72;
const NAME_BYTES: usize = 70;

pub(super) fn render(manifest: &Manifest) -> Result<Vec<u8>, Failure> {
    let mut text = String::new();
    write_section(&mut text, &manifest.attributes)?;
    for (name, attributes) in &manifest.sections {
        write_attribute(&mut text, "Name", name)?;
        write_section(&mut text, attributes)?;
    }
    Ok(text.into_bytes())
}

fn write_section(text: &mut String, attributes: &[(String, String)]) -> Result<(), Failure> {
    for (name, value) in attributes {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
        if !(1..=NAME_BYTES).contains(&name.len()) || !name.bytes().all(is_allowed) {
            return Err(Failure::new(format!("'{name}' is not a valid name for a manifest attribute."))
                .hint(format!("Use up to {NAME_BYTES} letters, digits, hyphens and underscores.")));
        }
        write_attribute(text, name, value)?;
    }
    text.push_str("\r\n");
    Ok(())
}

/// A long line continues on the next after a space, and is never broken inside a character.
fn write_attribute(text: &mut String, name: &str, value: &str) -> Result<(), Failure> {
    let line = format!("{name}: {}", on_one_line(name, value)?);
    let (mut rest, mut room) = (line.as_str(), LINE_BYTES);
    while rest.len() > room {
        let (head, tail) = rest.split_at(rest.floor_char_boundary(room));
        text.extend([head, "\r\n "]);
        (rest, room) = (tail, LINE_BYTES - 1);
    }
    text.extend([rest, "\r\n"]);
    Ok(())
}

/// Gradle writes line breaks as they are. One before a space then continues the value and a last one ends it, but what
/// follows any other would be read as an attribute of its own.
fn on_one_line(name: &str, value: &str) -> Result<String, Failure> {
    let line = value.replace("\r\n", "\n").replace('\r', "\n").trim_end_matches('\n').to_owned();
    if line.split('\n').skip(1).any(|later| !later.starts_with(' ')) {
        return Err(Failure::new(format!("The manifest attribute '{name}' cannot hold the line break in {value:?}."))
            .hint("Join the lines, or start each later one with a space."));
    }
    Ok(line.replace("\n ", ""))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rendered(name: &str, value: &str) -> Result<String, Failure> {
        let manifest = Manifest { attributes: vec![(name.to_owned(), value.to_owned())], sections: Vec::new() };
        render(&manifest).map(|bytes| String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn lines_wrap_at_72_bytes_and_between_characters() {
        let lengths = |value: &str| rendered("K", value).unwrap().split("\r\n").map(str::len).collect::<Vec<_>>();
        assert_eq!(lengths(&"x".repeat(69)), [72, 0, 0]);
        assert_eq!(lengths(&"x".repeat(141)), [72, 72, 2, 0, 0]);
        assert_eq!(lengths(&"é".repeat(35)), [71, 3, 0, 0]);
    }

    #[test]
    fn a_name_that_java_would_refuse_is_an_error() {
        assert!(rendered("Built By", "x").unwrap_err().message.contains("Built By"));
    }
}
