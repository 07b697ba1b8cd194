//! The methods that make a new string from a string.

use super::strings::{length, lines};
use super::{Text, checked_size, format};
use crate::{ClassBuilder, Rest, Result, Value};

pub(super) fn declare(class: &mut ClassBuilder) {
    class.methods(&["plus", "concat"], |this: Text, other: Value| Ok([&this, &*other.text()?].concat()));
    class.method("minus", |this: Text, part: Text| this.replacen(&*part, "", 1));
    class.method("leftShift", |this: String, other: Value| {
        Ok(super::builders::StringBuilder::buffer(this + &other.text()?))
    });
    class.methods(&["multiply", "repeat"], |this: Text, times: f64| {
        checked_size((times as i64).saturating_mul(this.len() as i64)).map(|_| this.repeat(times as usize))
    });
    class.method("replace", |this: Text, old: Text, new: Text| this.replace(&*old, &new));
    class.method("replace", |this: Text, replacements: crate::Map| replace_each(&this, &replacements));
    class.method("tr", |this: Text, from: Text, to: Text| translate(&this, &from, &to));
    class.method("reverse", |this: Text| this.chars().rev().collect::<String>());
    class.method("formatted", |this: Text, values: Rest| format::format(&this, &values.0));
    class.method("next", |this: Text| shift_last(&this, 1)).method("previous", |this: Text| shift_last(&this, -1));
    declare_case(class);
    declare_spacing(class);
}

fn declare_case(class: &mut ClassBuilder) {
    class.method("toUpperCase", |this: Text, _locale: Option<Value>| this.to_uppercase());
    class.method("toLowerCase", |this: Text, _locale: Option<Value>| this.to_lowercase());
    for (name, change) in [("capitalize", str::to_uppercase as fn(&str) -> String), ("uncapitalize", str::to_lowercase)]
    {
        class.method(name, move |this: Text| {
            let (first, rest) = this.split_at(this.chars().next().map_or(0, char::len_utf8));
            change(first) + rest
        });
    }
}

fn declare_spacing(class: &mut ClassBuilder) {
    class.method("trim", |this: Text| Value::from(this.trim_matches(|character| character <= ' ')));
    class.method("strip", |this: Text| Value::from(this.trim()));
    class.method("stripLeading", |this: Text| Value::from(this.trim_start()));
    class.method("stripTrailing", |this: Text| Value::from(this.trim_end()));
    class.methods(&["normalize", "denormalize"], |this: Text| this.replace("\r\n", "\n").replace('\r', "\n"));
    // Without an argument, Java's method of that name takes precedence over Groovy's.
    class.method("stripIndent", |this: Text| strip_indent_as_java(&this));
    class.method("stripIndent", |this: Text, _force_groovy: bool| {
        let indents = lines(&this).into_iter().filter(|line| !line.trim().is_empty()).map(|line| indent_of(&line));
        strip_columns(&this, indents.min().unwrap_or(0))
    });
    class.method("stripIndent", |this: Text, columns: i64| strip_columns(&this, columns.max(0) as usize));
    class.method("stripMargin", |this: Text, margin: Option<Text>| {
        let margin = margin.and_then(|margin| margin.chars().next()).unwrap_or('|');
        this.split('\n')
            .map(|line| line.trim_start().strip_prefix(margin).unwrap_or(line))
            .collect::<Vec<_>>()
            .join("\n")
    });
    class.method("indent", |this: Text, columns: i64| {
        let margin = " ".repeat(checked_size(columns.max(0))?);
        let shifted = |line: String| {
            let cut = indent_of(&line).min(columns.min(0).unsigned_abs() as usize);
            format!("{margin}{}\n", line.chars().skip(cut).collect::<String>())
        };
        Ok(lines(&this).into_iter().map(shifted).collect::<String>())
    });
    for (name, halves_on_left) in [("padRight", 0), ("center", 1), ("padLeft", 2)] {
        class.method(name, move |this: Text, width: f64, filler: Option<Text>| {
            let missing = checked_size(width.max(0.0) as i64)?.saturating_sub(length(&this));
            let fill = |count| filler.as_deref().unwrap_or(" ").chars().cycle().take(count).collect::<String>();
            let left = missing * halves_on_left / 2;
            Ok(fill(left) + &this + &fill(missing - left))
        });
    }
}

fn indent_of(line: &str) -> usize {
    line.chars().take_while(|character| character.is_whitespace()).count()
}

fn strip_columns(text: &str, columns: usize) -> String {
    let strip = |line: &str| if line.trim().is_empty() { String::new() } else { line.chars().skip(columns).collect() };
    text.split('\n').map(strip).collect::<Vec<_>>().join("\n")
}

/// The last line counts even if it is blank, and trailing spaces go.
fn strip_indent_as_java(text: &str) -> String {
    let all: Vec<_> = text.split('\n').collect();
    let counted = all.iter().enumerate().filter(|(index, line)| !line.trim().is_empty() || index + 1 == all.len());
    let stripped = strip_columns(text, counted.map(|(_, line)| indent_of(line)).min().unwrap_or(0));
    stripped.split('\n').map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn shift_last(text: &str, step: i32) -> String {
    let mut shifted = text.to_owned();
    let last = shifted.pop().map_or(0, u32::from);
    shifted.extend(last.checked_add_signed(step).and_then(char::from_u32));
    shifted
}

/// Replaces all keys in one pass, so that no replacement is replaced again.
fn replace_each(mut text: &str, replacements: &crate::Map) -> Result<String> {
    let pairs =
        replacements.entries().iter().map(|(old, new)| Ok((old.text()?, new.text()?))).collect::<Result<Vec<_>>>()?;
    let mut result = String::new();
    while let Some(first) = text.chars().next() {
        let found = pairs.iter().find(|(old, _)| !old.is_empty() && text.starts_with(old));
        let (consumed, written) =
            found.map_or((first.len_utf8(), &text[..first.len_utf8()]), |(old, new)| (old.len(), new));
        result.push_str(written);
        text = &text[consumed..];
    }
    Ok(result)
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let (from, to) = (expand_ranges(from), expand_ranges(to));
    let replacement =
        |character| from.iter().rposition(|it| *it == character).and_then(|index| to.get(index).or(to.last()));
    text.chars().map(|character| replacement(character).copied().unwrap_or(character)).collect()
}

/// `a-c` is `abc`.
fn expand_ranges(set: &str) -> Vec<char> {
    let (characters, mut expanded) = (set.chars().collect::<Vec<_>>(), Vec::new());
    let mut rest = &characters[..];
    loop {
        rest = match rest {
            [first, '-', last, rest @ ..] => {
                expanded.extend((*first..=*last).chain((*last..=*first).rev().filter(|_| last < first)));
                rest
            }
            [single, rest @ ..] => {
                expanded.push(*single);
                rest
            }
            [] => return expanded,
        };
    }
}
