//! Lazy strings, and Groovy's `SimpleTemplateEngine`.

use std::cell::RefCell;

use super::strings::CHAR_SEQUENCE;
use super::{Standard, display, readers, streams};
use crate::{Class, Error, Gc, Map, Object, Result, ScriptRun, Value, object};

pub(super) static CLASSES: &[&Standard] = &[&GSTRING, &SIMPLE_ENGINE, &GSTRING_ENGINE];

static GSTRING: Standard = Standard::new("groovy.lang.GString", |class| {
    class.extends(&CHAR_SEQUENCE);
});

/// A string with `${-> …}` in it, which is worked out whenever its text is needed.
pub(crate) struct LazyString(Vec<Value>);

impl LazyString {
    /// Joins the parts now, unless one of them is a closure.
    pub(crate) fn join(parts: Vec<Value>) -> Result<Value> {
        if parts.iter().any(|part| matches!(part, Value::Closure(_))) {
            return Ok(Value::object(LazyString(parts)));
        }
        let mut text = String::new();
        parts.iter().try_for_each(|part| display::append(&mut text, part, false))?;
        Ok(text.into())
    }
}

impl Object for LazyString {
    fn class(&self) -> &'static Class {
        &GSTRING
    }

    fn text(&self) -> Result<Option<String>> {
        let part_text = |part: &Value| match part {
            Value::Closure(code) if code.parameter_count() == 0 => code.call(&[])?.text(),
            Value::Closure(code) => {
                let writer = streams::string_writer();
                code.call(std::slice::from_ref(&writer)).and_then(|_| writer.text())
            }
            _ => part.text(),
        };
        self.0.iter().map(part_text).collect::<Result<_>>().map(Some)
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(!other.is_null() && self.text()? == other.to().ok()))
    }
}

/// Expands `$name`, `${…}`, `<%= … %>` and `<% … %>` with the variables in `bindings`.
pub fn expand_template(text: &str, bindings: Map) -> Result<String> {
    let scope = Gc::new(TemplateScope { bindings, output: RefCell::default() });
    let script = kiln_syntax::parse("template", to_script(text))?;
    // A position in the generated script would mislead; the caller's is attached instead.
    ScriptRun::new(script, scope.into()).run().map_err(without_location)?;
    Ok(scope.output.take())
}

fn without_location(error: Error) -> Error {
    let moved = error.hints().iter().fold(Error::of_class(error.class_name(), error.message()), Error::hint);
    let moved = error
        .location()
        .into_iter()
        .fold(moved, |moved, at| moved.hint(format!("This is in line {} of the template.", at.line())));
    if error.is_cancelled() {
        error
    } else if error.is_catchable() {
        moved
    } else {
        moved.uncatchable()
    }
}

/// As in Groovy, the text becomes the content of a string literal, so its backslashes are escapes. Lines keep their
/// numbers.
fn to_script(template: &str) -> String {
    const OPEN: &str = "print(\"\"\"";
    const CLOSE: &str = "\"\"\");";
    let template = template.replace("\r\n", "\n");
    let (mut script, mut rest) = (OPEN.to_owned(), template.as_str());
    while let Some(character) = rest.chars().next() {
        let until = |end: &str| rest.find(end).map_or(rest.len(), |found| found + end.len());
        let length = if rest.starts_with("<%") {
            until("%>")
        } else if rest.starts_with("${") {
            until("}")
        } else {
            character.len_utf8()
        };
        let (piece, after) = rest.split_at(length);
        match piece.strip_prefix("<%").map(|code| code.strip_suffix("%>").unwrap_or(code)) {
            Some(code) if code.starts_with('=') => script.extend(["${", &code[1..], "}"]),
            Some(code) => script.extend([CLOSE, code, ";", OPEN]),
            None => script.push_str(if piece == "\"" { "\\\"" } else { piece }),
        }
        rest = after;
    }
    script + CLOSE
}

struct TemplateScope {
    bindings: Map,
    output: RefCell<String>,
}

static SCOPE: Standard = Standard::new("groovy.text.TemplateBinding", |class| {
    for (name, ending) in [("print", ""), ("leftShift", ""), ("println", "\n")] {
        class.method(name, move |this: Gc<TemplateScope>, value: Value| {
            let text = value.text()? + ending;
            this.output.borrow_mut().push_str(&text);
            Ok(this)
        });
    }
    class.property("out", |this: Value| this);
});

impl Object for TemplateScope {
    fn class(&self) -> &'static Class {
        &SCOPE
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(self.bindings.get(name))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        self.bindings.insert(name, value);
        Ok(true)
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.bindings.keys().iter().filter_map(Value::as_str).map(str::to_owned).collect()
    }
}

struct Engine;
object!(Engine, SIMPLE_ENGINE);

struct Template(String);
object!(Template, TEMPLATE);

fn declare_engine(class: &mut crate::ClassBuilder) {
    class.constructor(|| Value::object(Engine));
    class.method("createTemplate", |_: Value, source: Value| Ok(Value::object(Template(readers::text_of(&source)?))));
}

static SIMPLE_ENGINE: Standard = Standard::new("groovy.text.SimpleTemplateEngine", declare_engine);
static GSTRING_ENGINE: Standard = Standard::new("groovy.text.GStringTemplateEngine", declare_engine);

static TEMPLATE: Standard = Standard::new("groovy.text.Template", |class| {
    class.method("make", |this: Gc<Template>, bindings: Option<Map>| {
        expand_template(&this.0, bindings.unwrap_or_default())
    });
});
