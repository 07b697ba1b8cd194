//! Strings: searching, slicing and converting. Indices count characters; a character is a string of one.

use super::charsets::{self, Bytes, Charset};
use super::slices::{self, Subscript};
use super::{Standard, Text, display, format, matcher, numbers, ordering, processes, string_editing};
use crate::{Callback, ClassBuilder, Error, List, Rest, Result, Type, Value, operators};

pub(super) static CLASSES: &[&Standard] = &[&STRING, &CHARACTER];

/// Shared by strings, lazy strings and string builders.
pub(super) static CHAR_SEQUENCE: Standard = Standard::new("java.lang.CharSequence", |class| {
    class.implements("java.lang.Comparable").implements("java.io.Serializable");
    declare_tests(class);
    declare_searches(class);
    declare_slices(class);
    declare_conversions(class);
    string_editing::declare(class);
    matcher::declare_string_methods(class);
});

pub(super) static STRING: Standard = Standard::new("java.lang.String", |class| {
    class.extends(&CHAR_SEQUENCE);
    class.constructor(|text: Option<String>| text.unwrap_or_default());
    class.constructor(|bytes: Bytes, charset: Option<Charset>| charset.unwrap_or_default().decode(&bytes.0));
    class.constructor(|bytes: Bytes, start: i64, count: i64, charset: Option<Charset>| {
        Ok(charset
            .unwrap_or_default()
            .decode(&bytes.0[slices::between(start, start.saturating_add(count), bytes.0.len())?]))
    });
    class.constructor(|characters: Vec<Value>| display::join(&characters, ""));
    class.function("valueOf", |value: Value| display::java_text(&value));
    class.function("format", |pattern: Text, values: Rest| format::format(&pattern, &values.0));
    class.function("format", |_locale: Value, pattern: Text, values: Rest| format::format(&pattern, &values.0));
    class.function("join", |separator: Text, items: Vec<Value>| display::join(&items, &separator));
    class.function("join", |separator: Text, items: Rest| display::join(&items.0, &separator));
    class.constant("CASE_INSENSITIVE_ORDER", || {
        ordering::comparator(|left, right| Ok(left.text()?.to_lowercase().cmp(&right.text()?.to_lowercase())))
    });
    for (name, test) in CHARACTER_TESTS {
        class.method(name, move |this: Text| this.parse().is_ok_and(test));
    }
});

type CharacterTest = fn(char) -> bool;

const CHARACTER_TESTS: [(&str, CharacterTest); 6] = [
    ("isDigit", |character| character.is_ascii_digit()),
    ("isLetter", char::is_alphabetic),
    ("isLetterOrDigit", char::is_alphanumeric),
    ("isUpperCase", char::is_uppercase),
    ("isLowerCase", char::is_lowercase),
    ("isWhitespace", char::is_whitespace),
];

static CHARACTER: Standard = Standard::new("java.lang.Character", |class| {
    for (name, test) in CHARACTER_TESTS {
        class.function(name, move |character: Text| character.parse().is_ok_and(test));
    }
    class.function("toUpperCase", |character: Text| character.to_uppercase());
    class.function("toLowerCase", |character: Text| character.to_lowercase());
    class.function("toString", |character: Value| to_character(&character));
});

pub(crate) fn to_character(value: &Value) -> Option<Value> {
    match value {
        Value::Int(code) => char::from_u32(*code as u32).map(Value::from),
        _ => value.as_str()?.parse::<char>().ok().map(Value::from),
    }
}

pub(super) fn length(text: &str) -> usize {
    text.chars().count()
}

/// The byte offset of a character, clamped to the text.
pub(super) fn offset(text: &str, index: i64) -> usize {
    text.char_indices().nth(index.max(0) as usize).map_or(text.len(), |(offset, _)| offset)
}

pub(super) fn substring(text: &str, start: i64, end: Option<i64>) -> Result<std::ops::Range<usize>> {
    let end = end.unwrap_or(length(text) as i64);
    slices::between(start, end, length(text)).map_err(out_of_string)?;
    Ok(offset(text, start)..offset(text, end))
}

fn out_of_string(error: Error) -> Error {
    Error::of_class("java.lang.StringIndexOutOfBoundsException", error.message())
}

/// Lines without their endings, which may be `\n`, `\r\n` or `\r`.
pub(super) fn lines(text: &str) -> Vec<String> {
    text.replace("\r\n", "\n").split_terminator(['\n', '\r']).map(str::to_owned).collect()
}

/// `eachLine`, whose closure may also take the line's number.
pub(super) fn each_line(text: &str, first: i64, code: &Callback) -> Result<Value> {
    lines(text)
        .into_iter()
        .zip(first..i64::MAX)
        .try_fold(Value::Null, |_, (line, number)| code.call(&[line.into(), number.into()]))
}

fn difference(left: &str, right: &str) -> i64 {
    let first = left.chars().zip(right.chars()).find(|(left, right)| left != right);
    first.map_or(length(left) as i64 - length(right) as i64, |(left, right)| left as i64 - right as i64)
}

fn declare_tests(class: &mut ClassBuilder) {
    class.methods(&["length", "size"], |this: Text| length(&this));
    class.method("isEmpty", |this: Text| this.is_empty()).method("asBoolean", |this: Text| !this.is_empty());
    class.methods(&["isBlank", "isAllWhitespace"], |this: Text| this.trim().is_empty());
    class.method("contentEquals", |this: Text, other: Text| this == other);
    class.method("equalsIgnoreCase", |this: Text, other: Option<Text>| {
        other.is_some_and(|it| it.to_lowercase() == this.to_lowercase())
    });
    class.method("compareTo", |this: Text, other: Text| difference(&this, &other));
    class.method("compareToIgnoreCase", |this: Text, other: Text| {
        difference(&this.to_lowercase(), &other.to_lowercase())
    });
    type Test = fn(&str, &str) -> bool;
    let tests: [(&str, Test); 3] = [
        ("contains", |text, part| text.contains(part)),
        ("startsWith", |text, part| text.starts_with(part)),
        ("endsWith", |text, part| text.ends_with(part)),
    ];
    for (name, test) in tests {
        class.method(name, move |this: Text, part: Text| test(&this, &part));
        class.method(&format!("{name}IgnoreCase"), move |this: Text, part: Text| {
            test(&this.to_lowercase(), &part.to_lowercase())
        });
        class.method(&format!("{name}Any"), move |this: Text, parts: Rest| {
            parts.0.iter().filter_map(Value::as_str).any(|part| test(&this, part))
        });
    }
    class.method("startsWith", |this: Text, part: Text, start: i64| this[offset(&this, start)..].starts_with(&*part));
}

fn declare_searches(class: &mut ClassBuilder) {
    let wanted =
        |part: Value| if matches!(part, Value::Int(_)) { Value::from(to_character(&part)).text() } else { part.text() };
    class.method("indexOf", move |this: Text, part: Value, start: Option<i64>| {
        let start = offset(&this, start.unwrap_or(0));
        Ok(this[start..].find(&wanted(part)?).map_or(-1, |found| length(&this[..start + found]) as i64))
    });
    class.method("lastIndexOf", move |this: Text, part: Value, last: Option<i64>| {
        let part = wanted(part)?;
        let end = offset(&this, last.unwrap_or(i64::MAX).saturating_add(length(&part) as i64));
        Ok(this[..end].rfind(&part).map_or(-1, |found| length(&this[..found]) as i64))
    });
    class.method("count", |this: Text, part: Text| {
        this.char_indices().filter(|(start, _)| this[*start..].starts_with(&*part)).count()
    });
    class.method("takeBefore", |this: Text, mark: Text| {
        this.split_once(&*mark).map_or("", |(before, _)| before).to_owned()
    });
    class.method("takeAfter", |this: Text, mark: Text| {
        this.split_once(&*mark).map_or("", |(_, after)| after).to_owned()
    });
    class.method("takeBetween", |this: Text, opening: Text, closing: Option<Text>| {
        let inside =
            this.split_once(&*opening).and_then(|(_, rest)| rest.split_once(closing.as_deref().unwrap_or(&opening)));
        inside.map_or("", |(inside, _)| inside).to_owned()
    });
}

fn declare_slices(class: &mut ClassBuilder) {
    class.methods(&["substring", "subSequence"], |this: Text, start: i64, end: Option<i64>| {
        Ok(Value::from(&this[substring(&this, start, end)?]))
    });
    class.method("charAt", |this: Text, index: i64| {
        Ok(Value::from(&this[substring(&this, index, Some(index.saturating_add(1)))?]))
    });
    class.method("codePointAt", |this: Text, index: i64| {
        Ok(this[substring(&this, index, Some(index.saturating_add(1)))?].chars().next().map(u32::from))
    });
    class.method("getAt", |this: Text, subscript: Subscript| {
        subscript.select(&this.chars().collect::<Vec<_>>()).map(String::from_iter).map_err(out_of_string)
    });
    let from_right = |text: &str, count: i64| offset(text, length(text) as i64 - count.max(0));
    class.method("take", |this: Text, count: i64| Value::from(&this[..offset(&this, count)]));
    class.method("drop", |this: Text, count: i64| Value::from(&this[offset(&this, count)..]));
    class.method("takeRight", move |this: Text, count: i64| Value::from(&this[from_right(&this, count)..]));
    class.method("dropRight", move |this: Text, count: i64| Value::from(&this[..from_right(&this, count)]));
    for name in ["takeWhile", "dropWhile"] {
        class.method(name, move |this: Text, test: Callback| {
            Value::from(operators::iterate(&this.into())?).call(name, &[test.into()])?.call("join", &[])
        });
    }
    class.method("tokenize", |this: Text, separators: Option<Text>| {
        let separators = separators.as_deref().unwrap_or(" \t\n\r\x0c");
        this.split(|character| separators.contains(character)).filter(|token| !token.is_empty()).collect::<List>()
    });
    class.method("split", |this: Text| List::array_of(this.split_whitespace().map(Value::from).collect()));
    class.method("readLines", |this: Text| lines(&this));
    class.method("lines", |this: Text| Value::from(lines(&this)).call("stream", &[]));
    class.method("eachLine", |this: Text, code: Callback| each_line(&this, 0, &code));
    class.method("eachLine", |this: Text, first: i64, code: Callback| each_line(&this, first, &code));
}

fn declare_conversions(class: &mut ClassBuilder) {
    for (name, method, _) in numbers::CONVERSIONS {
        class.method(method, move |this: Text| numbers::parse(this.trim(), name));
        class.method(&method.replacen("to", "is", 1), move |this: Text| numbers::parse(this.trim(), name).is_ok());
    }
    class.method("isNumber", |this: Text| numbers::parse_decimal(this.trim()).is_ok());
    class.method("toBoolean", |this: Text| matches!(&*this.trim().to_lowercase(), "true" | "y" | "1"));
    class.method("toCharacter", |this: Text| this.chars().next());
    class.methods(&["intern", "toString"], |this: Text| this);
    class.method("toList", |this: Text| this.chars().collect::<List>());
    class.method("toSet", |this: Text| List::hash_set(16, this.chars().map(Value::from).collect()));
    class.methods(&["toCharArray", "getChars"], |this: Text| List::array_of(this.chars().map(Value::from).collect()));
    class.method("iterator", |this: Text| Value::from(this.chars().collect::<List>()).call("iterator", &[]));
    class.method("getBytes", |this: Text, charset: Option<Charset>| Bytes(charset.unwrap_or_default().encode(&this)));
    class.method("decodeBase64", |this: Text| charsets::decode_base64(&this));
    class.method("decodeHex", |this: Text| charsets::decode_hex(&this));
    charsets::declare_digests(class, |this| Ok(this.text()?.into_bytes()));
    for (method, target) in [("toURI", "java.net.URI"), ("toURL", "java.net.URL")] {
        class.method(method, move |this: Value| Type::find(target).map(|class| class.instantiate(&[this])).transpose());
    }
    class.method("execute", |this: Text, environment: Option<Value>, directory: Option<std::path::PathBuf>| {
        processes::execute(this.split_whitespace().map(str::to_owned).collect(), environment, directory)
    });
}
