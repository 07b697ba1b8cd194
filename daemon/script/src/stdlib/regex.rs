//! Regular expressions in Java's syntax.

use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use fancy_regex::Regex;
use rustc_hash::FxHashMap;

use crate::{Error, Result, runtime};

pub fn replace_first(pattern: &str, text: &str, replacement: &str) -> Result<String> {
    replace(pattern, text, 1, &|found| found.expand(replacement))
}

pub fn replace_all(pattern: &str, text: &str, replacement: &str) -> Result<String> {
    replace(pattern, text, usize::MAX, &|found| found.expand(replacement))
}

/// Whether the whole text matches.
pub fn is_match(pattern: &str, text: &str) -> Result<bool> {
    Ok(find_at(&whole(pattern), text, 0)?.is_some())
}

/// Whether some part of the text matches.
pub fn is_found(pattern: &str, text: &str) -> Result<bool> {
    Ok(find_at(pattern, text, 0)?.is_some())
}

/// The pattern, anchored at both ends.
pub(super) fn whole(pattern: &str) -> String {
    // The line break ends a comment in extended mode, where it is ignored.
    let is_extended = has_flag(pattern, 'x');
    format!("\\A(?:{pattern}{})\\z", if is_extended { "\n" } else { "" })
}

/// Where a pattern and its groups matched.
#[derive(Clone)]
pub(super) struct Groups {
    regex: Arc<Regex>,
    pub spans: Vec<Option<Range<usize>>>,
}

pub(super) struct Found<'a> {
    pub text: &'a str,
    pub groups: Groups,
}

impl Groups {
    pub(super) fn span(&self) -> Range<usize> {
        self.spans[0].clone().unwrap_or_default()
    }

    pub(super) fn index_of(&self, name: &str) -> Result<usize> {
        let index = self.regex.capture_names().position(|known| known == Some(name));
        index.ok_or_else(|| Error::illegal_argument(format!("No group with name <{name}>")))
    }

    /// Where the search goes on: an empty match must not be found again.
    pub(super) fn next_start(&self, text: &str) -> usize {
        let span = self.span();
        span.end + if span.is_empty() { text[span.end..].chars().next().map_or(1, char::len_utf8) } else { 0 }
    }
}

impl<'a> Found<'a> {
    pub(super) fn group(&self, index: usize) -> Result<Option<&'a str>> {
        let missing = || Error::of_class("java.lang.IndexOutOfBoundsException", format!("No group {index}"));
        Ok(self.groups.spans.get(index).ok_or_else(missing)?.clone().map(|span| &self.text[span]))
    }

    /// Fills `$1` and `${name}` into a replacement.
    pub(super) fn expand(&self, replacement: &str) -> Result<String> {
        let malformed =
            |problem: &str| Error::illegal_argument(format!("{problem} in the replacement '{replacement}'"));
        let (mut output, mut characters) = (String::new(), replacement.chars().peekable());
        while let Some(character) = characters.next() {
            match character {
                '\\' => output.push(characters.next().ok_or_else(|| malformed("Nothing to escape"))?),
                '$' => {
                    let index = if characters.next_if_eq(&'{').is_some() {
                        self.groups
                            .index_of(&characters.by_ref().take_while(|next| *next != '}').collect::<String>())?
                    } else {
                        let first = characters.next().and_then(|digit| digit.to_digit(10));
                        let mut index = first.ok_or_else(|| malformed("Illegal group reference"))? as usize;
                        let longer = |index: usize, next: &char| Some(index * 10 + next.to_digit(10)? as usize);
                        while let Some(longer) = characters
                            .peek()
                            .and_then(|next| longer(index, next))
                            .filter(|it| *it < self.groups.spans.len())
                        {
                            index = longer;
                            characters.next();
                        }
                        index
                    };
                    output.push_str(self.group(index)?.unwrap_or_default());
                }
                _ => output.push(character),
            }
        }
        Ok(output)
    }
}

pub(super) fn find_at<'a>(pattern: &str, text: &'a str, start: usize) -> Result<Option<Found<'a>>> {
    runtime::step()?;
    let regex = compile(pattern)?;
    if start > text.len() {
        return Ok(None);
    }
    let captures = regex.captures_from_pos(text, start);
    let captures =
        captures.map_err(|error| Error::new(format!("Cannot match the regular expression '{pattern}': {error}")))?;
    let spans = captures.map(|captures| captures.iter().map(|group| group.map(|group| group.range())).collect());
    Ok(spans.map(|spans| Found { text, groups: Groups { regex, spans } }))
}

pub(super) fn find_all<'a>(pattern: &str, text: &'a str, limit: usize) -> Result<Vec<Found<'a>>> {
    let (mut all, mut start) = (Vec::new(), 0);
    while all.len() < limit
        && let Some(found) = find_at(pattern, text, start)?
    {
        start = found.groups.next_start(text);
        all.push(found);
    }
    Ok(all)
}

pub(super) fn replace(
    pattern: &str,
    text: &str,
    limit: usize,
    replacement: &dyn Fn(&Found) -> Result<String>,
) -> Result<String> {
    let (mut output, mut copied) = (String::new(), 0);
    for found in find_all(pattern, text, limit)? {
        output.extend([&text[copied..found.groups.span().start], &replacement(&found)?]);
        copied = found.groups.span().end;
    }
    Ok(output + &text[copied..])
}

/// `String.split`: a limit of 0 drops trailing empty parts, and a negative one keeps them.
pub(super) fn split<'a>(pattern: &str, text: &'a str, limit: i64) -> Result<Vec<&'a str>> {
    let separators = find_all(pattern, text, usize::MAX)?.into_iter().map(|found| found.groups.span());
    let (mut parts, mut start) = (Vec::new(), 0);
    for separator in
        separators.filter(|span| span.end > 0).take(if limit > 0 { limit as usize - 1 } else { usize::MAX })
    {
        parts.push(&text[start..separator.start]);
        start = separator.end;
    }
    parts.push(&text[start..]);
    while limit == 0 && start > 0 && parts.last() == Some(&"") {
        parts.pop();
    }
    Ok(parts)
}

/// Compiling takes far longer than matching, so compiled patterns outlive an evaluation.
pub(super) fn compile(pattern: &str) -> Result<Arc<Regex>> {
    const MOST_CACHED: usize = 512;
    static CACHE: LazyLock<Mutex<FxHashMap<String, Arc<Regex>>>> = LazyLock::new(Mutex::default);
    let cache = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(regex) = cache().get(pattern) {
        return Ok(regex.clone());
    }
    let regex = Arc::new(Regex::new(&translate(pattern)).map_err(|error| {
        Error::of_class(
            "java.util.regex.PatternSyntaxException",
            format!("Malformed regular expression '{pattern}': {error}"),
        )
    })?);
    let mut cache = cache();
    if cache.len() == MOST_CACHED {
        cache.clear();
    }
    cache.insert(pattern.to_owned(), regex.clone());
    Ok(regex)
}

fn has_flag(pattern: &str, flag: char) -> bool {
    pattern.split("(?").skip(1).any(|rest| rest.chars().take_while(char::is_ascii_lowercase).any(|it| it == flag))
}

/// Rewrites what Java and the regex crates spell differently.
fn translate(pattern: &str) -> String {
    const END: &str = r"(?=(?:\r\n|\n)?\z)";
    let is_multiline = has_flag(pattern, 'm');
    let (mut output, mut rest, mut class_depth) = (String::new(), pattern, 0_usize);
    while let Some(character) = rest.chars().next() {
        rest = &rest[character.len_utf8()..];
        match character {
            '\\' if rest.starts_with('Z') => {
                output.push_str(END);
                rest = &rest[1..];
            }
            '\\' => rest = translate_escape(rest, class_depth > 0, &mut output),
            '$' if class_depth == 0 && !is_multiline => output.push_str(END),
            '~' => output.push_str(r"\~"),
            _ => {
                let is_first_in_class =
                    class_depth > 0 && (output.ends_with('[') && !output.ends_with(r"\[") || output.ends_with("[^"));
                class_depth += usize::from(character == '[');
                class_depth = class_depth.saturating_sub(usize::from(character == ']' && !is_first_in_class));
                output.push(character);
            }
        }
    }
    output
}

/// Translates what follows a backslash, and returns the rest of the pattern.
fn translate_escape<'a>(pattern: &'a str, is_in_class: bool, output: &mut String) -> &'a str {
    const POSIX: [&str; 13] = [
        "Alpha", "Digit", "Alnum", "Upper", "Lower", "Punct", "Space", "Blank", "XDigit", "Graph", "Print", "Cntrl",
        "ASCII",
    ];
    let Some(escaped) = pattern.chars().next() else {
        output.push('\\');
        return pattern;
    };
    let mut rest = &pattern[escaped.len_utf8()..];
    let posix = rest.strip_prefix('{').and_then(|rest| rest.split_once('}')).filter(|(name, _)| POSIX.contains(name));
    let class = match (escaped.to_ascii_lowercase(), posix) {
        ('d', _) => "0-9".to_owned(),
        ('w', _) => "0-9A-Za-z_".to_owned(),
        ('s', _) => r"\x20\t-\r".to_owned(),
        ('h', _) => r"\x20\t".to_owned(),
        ('p', Some((name, after))) => {
            rest = after;
            format!("[:{}:]", name.to_lowercase())
        }
        _ => {
            match escaped {
                'Q' => {
                    let (literal, after) = rest.split_once("\\E").unwrap_or((rest, ""));
                    output.push_str(&fancy_regex::escape(literal));
                    rest = after;
                }
                'R' => output.push_str(r"(?:\r\n|[\n-\r])"),
                _ if escaped.is_ascii_alphanumeric() => output.extend(['\\', escaped]),
                _ => output.push_str(&format!(r"\x{{{:x}}}", u32::from(escaped))),
            }
            return rest;
        }
    };
    output.extend(["[", if escaped.is_uppercase() { "^" } else { "" }, &class, "]"]);
    // In Java, a dash after a class such as `\w` is a dash.
    if is_in_class && let Some(after) = rest.strip_prefix('-') {
        output.push_str(r"\-");
        rest = after;
    }
    rest
}
