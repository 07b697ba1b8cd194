//! `JsonSlurper`, `JsonOutput` and `JsonBuilder`.

use std::cell::RefCell;

use indexmap::IndexMap;
use serde_json::value::RawValue;

use super::{Standard, Text, numbers, readers};
use crate::{Class, ClassBuilder, Closure, Error, Gc, List, Map, Object, Result, Value, object, runtime};

pub(super) static CLASSES: &[&Standard] = &[&SLURPER, &CLASSIC_SLURPER, &OUTPUT, &BUILDER];

/// Goes through raw values, because a number such as `2.50` must keep its digits.
fn parse(text: &str) -> Result<Value> {
    runtime::step()?;
    let malformed = |error| Error::of_class("groovy.json.JsonException", format!("Malformed JSON: {error}"));
    let text = serde_json::from_str::<&RawValue>(text).map_err(malformed)?.get();
    Ok(match text.as_bytes()[0] {
        b'{' => {
            let members: IndexMap<String, &RawValue> = serde_json::from_str(text).map_err(malformed)?;
            members.into_iter().map(|(key, value)| Ok((key, parse(value.get())?))).collect::<Result<Map>>()?.into()
        }
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(text).map_err(malformed)?;
            items.into_iter().map(|item| parse(item.get())).collect::<Result<List>>()?.into()
        }
        b'"' => serde_json::from_str::<String>(text).map_err(malformed)?.into(),
        b'n' => Value::Null,
        b't' | b'f' => Value::Bool(text == "true"),
        _ => text.parse().map(Value::Int).or_else(|_| numbers::parse_decimal(text).map(Value::Decimal))?,
    })
}

fn quote(text: &str) -> String {
    let escaped = serde_json::Value::from(text).to_string();
    escaped
        .encode_utf16()
        .map(|unit| if unit < 127 { char::from(unit as u8).to_string() } else { format!("\\u{unit:04x}") })
        .collect()
}

/// `depth` is `None` for the compact form.
fn write(value: &Value, depth: Option<usize>) -> Result<String> {
    runtime::step()?;
    let inner = depth.map(|depth| depth + 1);
    let enclose = |opening: &str, parts: Result<Vec<String>>, closing: &str| {
        let line = |depth: Option<usize>| depth.map(|depth| format!("\n{}", "    ".repeat(depth))).unwrap_or_default();
        Ok([opening, &line(inner), &parts?.join(&format!(",{}", line(inner))), &line(depth), closing].concat())
    };
    match value {
        Value::Null | Value::Bool(_) | Value::Int(_) | Value::Decimal(_) | Value::Float(_) => value.text(),
        Value::Map(map) => {
            let colon = if depth.is_some() { ": " } else { ":" };
            let member = |(key, value): &(Value, Value)| Ok(quote(&key.text()?) + colon + &write(value, inner)?);
            enclose("{", map.entries().iter().map(member).collect(), "}")
        }
        Value::Closure(code) => write(&build(code, &[])?, depth),
        _ if value.type_of().is_script_class() && !value.type_of().is_a("java.lang.Enum") => {
            let properties =
                value.type_of().properties()?.into_iter().map(|it| Ok((it.name.clone(), value.get(&it.name)?)));
            write(&properties.collect::<Result<Map>>()?.into(), depth)
        }
        _ => match value.items()? {
            Some(items) => enclose("[", items.iter().map(|item| write(item, inner)).collect(), "]"),
            None => Ok(quote(&value.text()?)),
        },
    }
}

struct Slurper;
object!(Slurper, SLURPER);

fn declare_slurper(class: &mut ClassBuilder) {
    class.constructor(|| Value::object(Slurper));
    class.methods(&["parse", "parseText"], |_: Value, source: Value, _charset: Option<Text>| {
        parse(&readers::text_of(&source)?)
    });
}

static SLURPER: Standard = Standard::new("groovy.json.JsonSlurper", declare_slurper);
static CLASSIC_SLURPER: Standard = Standard::new("groovy.json.JsonSlurperClassic", declare_slurper);

static OUTPUT: Standard = Standard::new("groovy.json.JsonOutput", |class| {
    class.function("toJson", |value: Value| write(&value, None));
    class.function("prettyPrint", |text: Text| write(&parse(&text)?, Some(0)));
});

/// What `name arguments…` means in a builder.
fn member(arguments: &[Value]) -> Result<Value> {
    match arguments {
        [Value::Closure(code)] => build(code, &[]),
        [Value::List(items), Value::Closure(code)] => {
            Ok(items.to_vec().into_iter().map(|item| build(code, &[item])).collect::<Result<List>>()?.into())
        }
        [single] => Ok(single.clone()),
        _ => Ok(arguments.to_vec().into()),
    }
}

fn build(code: &Closure, arguments: &[Value]) -> Result<Value> {
    let members = Map::new();
    code.call_with_delegate(&Value::object(Members(members.clone())), arguments).map(|_| members.into())
}

/// The delegate of a builder's closure.
struct Members(Map);

impl Object for Members {
    fn class(&self) -> &'static Class {
        &super::objects::PLAIN
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        Ok(Some(self.0.insert(name, member(arguments)?).into()))
    }
}

struct Builder(RefCell<Value>);

impl Builder {
    fn content(&self) -> Value {
        self.0.borrow().clone()
    }

    fn fill(&self, content: Value) -> Value {
        self.0.replace(content);
        self.content()
    }
}

impl Object for Builder {
    fn class(&self) -> &'static Class {
        &BUILDER
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        Ok(Some(self.fill(Map::from_iter([(name, member(arguments)?)]).into())))
    }

    fn text(&self) -> Result<Option<String>> {
        write(&self.content(), None).map(Some)
    }
}

static BUILDER: Standard = Standard::new("groovy.json.JsonBuilder", |class| {
    class.constructor(|content: Option<Value>| Value::object(Builder(Value::from(content).into())));
    class.property("content", |this: Gc<Builder>| this.content());
    class.method("call", |this: Gc<Builder>, arguments: crate::Rest| Ok(this.fill(member(&arguments.0)?)));
    class.method("toPrettyString", |this: Gc<Builder>| write(&this.content(), Some(0)));
    class.method("writeTo", |this: Value, output: Value| output.call("append", &[this.text()?.into()]));
});
