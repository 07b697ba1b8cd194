//! `Pattern`, `Matcher`, and the methods of strings that take a regular expression.

use std::cell::{Cell, RefCell};

use super::regex::{self, Found, Groups};
use super::{Standard, Text, slices, strings};
use crate::{Callback, Class, ClassBuilder, Error, FromValue, Gc, List, Object, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&PATTERN, &MATCHER];

/// The source of a pattern, with its flags written into it. As a parameter it also takes a string.
#[derive(Clone)]
struct Pattern(Text);

impl Pattern {
    fn compile(source: &str) -> Result<Value> {
        regex::compile(source).map(|_| Value::object(Pattern(source.into())))
    }
}

impl FromValue for Pattern {
    fn from_value(value: &Value) -> Result<Option<Pattern>> {
        Ok(Text::from_value(value)?.map(Pattern).or_else(|| value.exactly::<Pattern>().map(|it| (*it).clone())))
    }
}

impl Object for Pattern {
    fn class(&self) -> &'static Class {
        &PATTERN
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.0.to_string()))
    }
}

const FLAGS: [(&str, i64, &str); 5] = [
    ("CASE_INSENSITIVE", 2, "(?i)"),
    ("COMMENTS", 4, "(?x)"),
    ("MULTILINE", 8, "(?m)"),
    ("DOTALL", 32, "(?s)"),
    ("UNICODE_CASE", 64, ""),
];

static PATTERN: Standard = Standard::new("java.util.regex.Pattern", |class| {
    for (name, bit, _) in FLAGS {
        class.constant(name, move || bit);
    }
    class.function("compile", |source: Text, flags: Option<i64>| {
        let set = FLAGS.iter().filter(|(_, bit, _)| flags.unwrap_or(0) & bit != 0).map(|(.., inline)| *inline);
        Pattern::compile(&set.chain([&*source]).collect::<String>())
    });
    class.function("quote", |text: Text| format!("\\Q{}\\E", text.replace("\\E", "\\E\\\\E\\Q")));
    class.function("matches", |pattern: Pattern, text: Text| regex::is_match(&pattern.0, &text));
    class.method("pattern", |this: Pattern| this.0);
    class.method("matcher", |this: Pattern, text: Text| create(&this.0, &text));
    class.method("split", |this: Pattern, text: Text, limit: Option<i64>| split(text, this, limit));
    class.method("isCase", |this: Pattern, subject: Value| {
        Ok(!subject.is_null() && regex::is_match(&this.0, &subject.text()?)?)
    });
});

struct Matcher {
    pattern: Text,
    text: Text,
    next_start: Cell<usize>,
    current: RefCell<Option<Groups>>,
    /// How far `appendReplacement` has copied.
    appended: Cell<usize>,
}

/// `text =~ pattern`.
pub(crate) fn create(pattern: &str, text: &str) -> Result<Value> {
    regex::compile(pattern)?;
    let (pattern, text) = (pattern.into(), text.into());
    Ok(Value::object(Matcher { pattern, text, next_start: 0.into(), current: None.into(), appended: 0.into() }))
}

impl Matcher {
    fn search(&self, pattern: &str, start: usize) -> Result<bool> {
        let groups = regex::find_at(pattern, &self.text, start)?.map(|found| found.groups);
        if let Some(groups) = &groups {
            self.next_start.set(groups.next_start(&self.text));
        }
        let is_found = groups.is_some();
        self.current.replace(groups);
        Ok(is_found)
    }

    fn found(&self) -> Result<Found<'_>> {
        let groups = self.current.borrow().clone().ok_or_else(|| Error::illegal_state("No match found"))?;
        Ok(Found { text: &self.text, groups })
    }

    fn all(&self) -> Result<Vec<Value>> {
        Ok(regex::find_all(&self.pattern, &self.text, usize::MAX)?.iter().map(match_value).collect())
    }

    fn position(&self, group: Option<i64>, end: fn(std::ops::Range<usize>) -> usize) -> Result<i64> {
        let span = self.found()?.groups.spans.get(group.unwrap_or(0) as usize).cloned().flatten();
        Ok(span.map_or(-1, |span| strings::length(&self.text[..end(span)]) as i64))
    }

    /// Appends the text from the last replacement up to `end`, and goes on from `resume`.
    fn append(&self, output: &Value, end: usize, replacement: &str, resume: usize) -> Result<Value> {
        let skipped = self.text.get(self.appended.replace(resume)..end).unwrap_or_default();
        output.call("append", &[[skipped, replacement].concat().into()])
    }
}

impl Object for Matcher {
    fn class(&self) -> &'static Class {
        &MATCHER
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.all().map(Some)
    }
}

/// A match as Groovy shows it: the text, or with groups, a list of the text and the groups.
fn match_value(found: &Found) -> Value {
    let mut texts = found.groups.spans.iter().map(|span| Value::from(span.clone().map(|span| &found.text[span])));
    if texts.len() == 1 { texts.next().into() } else { texts.collect::<List>().into() }
}

static MATCHER: Standard = Standard::new("java.util.regex.Matcher", |class| {
    type This = Gc<Matcher>;
    class.function("quoteReplacement", |text: Text| text.replace('\\', "\\\\").replace('$', "\\$"));
    class.methods(&["find", "asBoolean"], |this: This| this.search(&this.pattern, this.next_start.get()));
    class.method("find", |this: This, start: i64| this.search(&this.pattern, strings::offset(&this.text, start)));
    class.method("matches", |this: This| this.search(&regex::whole(&this.pattern), 0));
    class.method("lookingAt", |this: This| this.search(&format!("\\A(?:{})", this.pattern), 0));
    class.method("reset", |this: This| {
        this.next_start.set(0);
        this
    });
    class.method("group", |this: This, index: Option<i64>| {
        Ok(Value::from(this.found()?.group(index.unwrap_or(0) as usize)?))
    });
    class.method("group", |this: This, name: Text| {
        let found = this.found()?;
        Ok(Value::from(found.group(found.groups.index_of(&name)?)?))
    });
    class.method("groupCount", |this: This| Ok(regex::compile(&this.pattern)?.captures_len() - 1));
    class.method("hasGroup", |this: This| Ok(regex::compile(&this.pattern)?.captures_len() > 1));
    class.method("start", |this: This, group: Option<i64>| this.position(group, |span| span.start));
    class.method("end", |this: This, group: Option<i64>| this.position(group, |span| span.end));
    class.methods(&["size", "getCount"], |this: This| Ok(this.all()?.len()));
    class.method("getAt", |this: This, index: i64| {
        let all = regex::find_all(&this.pattern, &this.text, usize::MAX)?;
        let found = &all[slices::existing(slices::from_end(index, all.len())?, all.len())?];
        this.current.replace(Some(found.groups.clone()));
        Ok(match_value(found))
    });
    class.method("pattern", |this: This| Pattern::compile(&this.pattern));
    class.method("replaceAll", |this: This, replacement: Text| {
        regex::replace_all(&this.pattern, &this.text, &replacement)
    });
    class.method("replaceFirst", |this: This, replacement: Text| {
        regex::replace_first(&this.pattern, &this.text, &replacement)
    });
    class.method("appendReplacement", |this: This, output: Value, replacement: Text| {
        let found = this.found()?;
        this.append(&output, found.groups.span().start, &found.expand(&replacement)?, found.groups.span().end)
            .map(|_| this)
    });
    class.method("appendTail", |this: This, output: Value| this.append(&output, this.text.len(), "", this.text.len()));
});

fn split(text: Text, pattern: Pattern, limit: Option<i64>) -> Result<List> {
    Ok(List::array_of(regex::split(&pattern.0, &text, limit.unwrap_or(0))?.into_iter().map(Value::from).collect()))
}

pub(super) fn declare_string_methods(class: &mut ClassBuilder) {
    class.method("bitwiseNegate", |this: Text| Pattern::compile(&this));
    class.method("matches", |this: Text, pattern: Pattern| regex::is_match(&pattern.0, &this));
    class.method("split", split);
    class.method("minus", |this: Text, pattern: Gc<Pattern>| regex::replace_first(&pattern.0, &this, ""));
    class.method("minus", |this: Text, part: Value| Ok(this.replacen(&part.text()?, "", 1)));
    for (name, limit) in [("replaceAll", usize::MAX), ("replaceFirst", 1)] {
        class.method(name, move |this: Text, pattern: Pattern, replacement: Text| {
            regex::replace(&pattern.0, &this, limit, &|found| found.expand(&replacement))
        });
        class.method(name, move |this: Text, pattern: Pattern, code: Callback| {
            regex::replace(&pattern.0, &this, limit, &|found| code.apply(&match_value(found))?.text())
        });
    }
    let results = |text: &str, pattern: Pattern, limit: usize, code: Option<Callback>| -> Result<Vec<Value>> {
        let result = |found: &Found| {
            code.as_ref().map_or_else(|| Ok(found.group(0)?.into()), |code| code.apply(&match_value(found)))
        };
        regex::find_all(&pattern.0, text, limit)?.iter().map(result).collect()
    };
    class.method("find", move |this: Text, pattern: Pattern, code: Option<Callback>| {
        Ok(results(&this, pattern, 1, code)?.pop())
    });
    class.method("findAll", move |this: Text, pattern: Pattern, code: Option<Callback>| {
        results(&this, pattern, usize::MAX, code)
    });
    class.method("eachMatch", move |this: Text, pattern: Pattern, code: Callback| {
        results(&this, pattern, usize::MAX, Some(code)).map(|_| this)
    });
    class.method("splitEachLine", |this: Text, pattern: Pattern, code: Callback| {
        strings::lines(&this)
            .iter()
            .try_fold(Value::Null, |_, line| code.apply(&regex::split(&pattern.0, line, 0)?.into()))
    });
}
