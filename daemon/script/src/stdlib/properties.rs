//! `java.util.Properties`.

use java_properties::PropertiesIter;

use super::iterables::Items;
use super::iterators::Cursor;
use super::{Standard, Text, maps, moments, readers, streams};
use crate::{Error, List, Map, MapKind, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&PROPERTIES];

pub(super) static PROPERTIES: Standard = Standard::new("java.util.Properties", |class| {
    class.extends(&maps::MAP).constructor(|defaults: Option<Map>| {
        let properties = Map::of_kind(MapKind::Properties);
        defaults.iter().for_each(|defaults| properties.insert_all(defaults));
        properties
    });
    class.method("getProperty", |this: Map, key: Text, otherwise: Option<Value>| {
        this.get(&key).filter(|value| value.as_str().is_some()).or(otherwise)
    });
    class.method("setProperty", |this: Map, key: String, value: String| this.insert(key, value));
    class.method("stringPropertyNames", |this: Map| List::hash_set(16, this.keys()));
    class
        .methods(&["propertyNames", "keys"], |this: Map| Cursor::over(Items { all: this.keys(), source: this.into() }));
    class.method("load", load).method("store", store);
});

fn load(properties: Map, input: Value) -> Result<()> {
    let bytes = readers::bytes_of(&input)?;
    let text = if input.type_of().is_a("java.io.Reader") {
        bytes
    } else {
        bytes.into_iter().map(char::from).collect::<String>().into_bytes()
    };
    PropertiesIter::new_with_encoding(&text[..], encoding_rs::UTF_8)
        .read_into(|key, value| drop(properties.insert(key, value)))
        .map_err(|error| Error::illegal_argument(format!("Malformed properties: {error}")))
}

/// Sorted by key, as Java has written them since version 18.
fn store(properties: Map, output: Value, comment: Option<Text>) -> Result<()> {
    let is_ascii_only = !output.type_of().is_a("java.io.Writer");
    let date = moments::Kind::Date.of(&moments::now(jiff::tz::TimeZone::UTC)?)?.text()?;
    let comments = comment.iter().flat_map(|comment| comment.lines()).map(str::to_owned);
    let mut text: String = comments.chain([date]).map(|line| format!("#{line}\n")).collect();
    let mut entries =
        properties.entries().iter().map(|(key, value)| Ok((key.text()?, value.text()?))).collect::<Result<Vec<_>>>()?;
    entries.sort();
    for (key, value) in entries {
        text.extend([
            &escape_property(&key, true, is_ascii_only),
            "=",
            &escape_property(&value, false, is_ascii_only),
            "\n",
        ]);
    }
    if is_ascii_only {
        streams::write_to_stream(&output, text.as_bytes())
    } else {
        output.call("write", &[text.into()]).map(drop)
    }
}

/// As a properties file has it. A key escapes every space, a value only a leading one.
pub fn escape_property(text: &str, is_key: bool, is_ascii_only: bool) -> String {
    let mut escaped = String::new();
    for (index, character) in text.char_indices() {
        match character {
            ' ' if is_key || index == 0 => escaped.push_str("\\ "),
            '\\' | '=' | ':' | '#' | '!' => escaped.extend(['\\', character]),
            '\n' | '\r' | '\t' => escaped.extend(character.escape_default()),
            '\x0C' => escaped.push_str("\\f"),
            ' '..='~' => escaped.push(character),
            _ if is_ascii_only => {
                escaped.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04X}")))
            }
            _ => escaped.push(character),
        }
    }
    escaped
}
