//! `StringBuilder` and `StringBuffer`.

use std::cell::RefCell;

use super::strings::{self, CHAR_SEQUENCE};
use super::{Standard, Text, checked_size};
use crate::{Class, ClassBuilder, Gc, Object, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&STRING_BUILDER, &STRING_BUFFER];

static STRING_BUILDER: Standard = Standard::new("java.lang.StringBuilder", |class| declare(class, &STRING_BUILDER));
static STRING_BUFFER: Standard = Standard::new("java.lang.StringBuffer", |class| declare(class, &STRING_BUFFER));

pub(super) struct StringBuilder(&'static Class, pub RefCell<String>);

impl StringBuilder {
    /// What `<<` on a string makes.
    pub(super) fn buffer(text: String) -> Value {
        Value::object(StringBuilder(&STRING_BUFFER, text.into()))
    }
}

impl Object for StringBuilder {
    fn class(&self) -> &'static Class {
        self.0
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.1.borrow().clone()))
    }
}

fn splice(builder: Gc<StringBuilder>, start: i64, end: i64, replacement: &str) -> Result<Gc<StringBuilder>> {
    let mut text = builder.1.borrow_mut();
    let place = strings::substring(&text, start, Some(end.min(strings::length(&text) as i64)))?;
    text.replace_range(place, replacement);
    Ok(builder)
}

fn declare(class: &mut ClassBuilder, own: &'static Standard) {
    class.extends(&CHAR_SEQUENCE).implements("java.lang.Appendable");
    let make = move |text: String| Value::object(StringBuilder(own, text.into()));
    class.constructor(make).constructor(move |_capacity: Option<i64>| make(String::new()));
    class.methods(&["append", "leftShift"], |this: Gc<StringBuilder>, value: Value| {
        let text = super::display::java_text(&value)?;
        this.1.borrow_mut().push_str(&text);
        Ok(this)
    });
    class.method("insert", |this: Gc<StringBuilder>, index: i64, value: Value| {
        splice(this, index, index, &value.text()?)
    });
    class
        .method("replace", |this: Gc<StringBuilder>, start: i64, end: i64, text: Text| splice(this, start, end, &text));
    class.method("delete", |this: Gc<StringBuilder>, start: i64, end: i64| splice(this, start, end, ""));
    class
        .method("deleteCharAt", |this: Gc<StringBuilder>, index: i64| splice(this, index, index.saturating_add(1), ""));
    class.method("setCharAt", |this: Gc<StringBuilder>, index: i64, text: Text| {
        splice(this, index, index.saturating_add(1), &text)
    });
    class.method("setLength", |this: Gc<StringBuilder>, length: i64| {
        let length = checked_size(length)?;
        this.1.replace_with(|text| text.chars().chain(std::iter::repeat('\0')).take(length).collect());
        Ok(())
    });
    class.method("reverse", |this: Gc<StringBuilder>| {
        this.1.replace_with(|text| text.chars().rev().collect());
        this
    });
}
