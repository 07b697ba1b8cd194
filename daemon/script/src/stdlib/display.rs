//! Values as text, the way Groovy prints them.

use crate::{Map, MapKind, Result, Value, runtime};

pub(crate) fn text(value: &Value) -> Result<String> {
    let mut text = String::new();
    append(&mut text, value, false)?;
    Ok(text)
}

/// What Java's own methods make of a value: they write a map as `{a=1}`, where Groovy writes `[a:1]`.
pub(crate) fn java_text(value: &Value) -> Result<String> {
    runtime::step()?;
    let member =
        |member: &Value| if member.same(value) { Ok("(this Collection)".to_owned()) } else { java_text(member) };
    match value {
        Value::List(list) => {
            Ok(format!("[{}]", list.to_vec().iter().map(member).collect::<Result<Vec<_>>>()?.join(", ")))
        }
        Value::Map(map) => {
            let entry = |(key, value): &(Value, Value)| Ok(format!("{}={}", member(key)?, member(value)?));
            Ok(format!("{{{}}}", map.entries().iter().map(entry).collect::<Result<Vec<_>>>()?.join(", ")))
        }
        _ => text(value),
    }
}

/// `inspect()`: with strings in quotes.
pub(super) fn inspect(value: &Value) -> Result<String> {
    let mut text = String::new();
    append(&mut text, value, true)?;
    Ok(text)
}

pub(super) fn join(items: &[Value], separator: &str) -> Result<String> {
    Ok(items.iter().map(text).collect::<Result<Vec<_>>>()?.join(separator))
}

pub(super) fn append(output: &mut String, value: &Value, quotes: bool) -> Result<()> {
    match value {
        Value::Null => output.push_str("null"),
        Value::Str(text) if quotes => {
            let escaped = text.replace('\\', "\\\\").replace('\'', "\\'").replace('\n', "\\n").replace('\t', "\\t");
            output.extend(["'", &escaped, "'"]);
        }
        Value::Str(text) => output.push_str(text),
        Value::Bool(value) => output.push_str(&value.to_string()),
        Value::Int(number) => output.push_str(&number.to_string()),
        Value::Decimal(number) => output.push_str(&number.to_string()),
        Value::Float(number) => output.push_str(&float_text(*number)),
        Value::File(path) => output.push_str(&path.to_string_lossy()),
        Value::Type(class) => {
            let is_interface = class.as_script().map_or(class.host_class().is_none(), |class| {
                class.declaration.kind == kiln_syntax::tree::ClassKind::Interface
            });
            output.extend([if is_interface { "interface " } else { "class " }, class.name()]);
        }
        Value::Closure(closure) => match closure.location() {
            Some(location) => output.push_str(&format!("closure at {location}")),
            None => output.push_str("closure"),
        },
        Value::List(list) => {
            runtime::step()?;
            output.push('[');
            for (index, item) in list.to_vec().iter().enumerate() {
                output.push_str(if index > 0 { ", " } else { "" });
                append_member(output, item, value, "(this Collection)", quotes)?;
            }
            output.push(']');
        }
        Value::Map(map) => append_map(output, map, value, quotes)?,
        Value::Object(object) => {
            runtime::step()?;
            let own = match object.text()? {
                Some(text) => Some(text),
                None => value.call_declared("toString", &[])?.map(|text| text.text()).transpose()?,
            };
            output.push_str(&own.unwrap_or_else(|| format!("{}@{:x}", value.type_name(), object.address() as u32)));
        }
    }
    Ok(())
}

fn append_map(output: &mut String, map: &Map, whole: &Value, quotes: bool) -> Result<()> {
    runtime::step()?;
    output.push_str(if map.is_empty() && map.kind() != MapKind::Properties { "[:" } else { "[" });
    for (index, (key, value)) in map.entries().iter().enumerate() {
        output.push_str(if index > 0 { ", " } else { "" });
        append_member(output, key, whole, "(this Map)", quotes)?;
        output.push(':');
        append_member(output, value, whole, "(this Map)", quotes)?;
    }
    output.push(']');
    Ok(())
}

fn append_member(output: &mut String, member: &Value, whole: &Value, if_itself: &str, quotes: bool) -> Result<()> {
    if member.same(whole) {
        output.push_str(if_itself);
        return Ok(());
    }
    append(output, member, quotes)
}

/// Java's `Double.toString`.
fn float_text(number: f64) -> String {
    if number.is_infinite() {
        return if number > 0.0 { "Infinity" } else { "-Infinity" }.to_owned();
    }
    if number == 0.0 || number.is_nan() || (1e-3..1e7).contains(&number.abs()) {
        return format!("{number:?}");
    }
    let text = format!("{number:E}");
    if text.contains('.') { text } else { text.replace('E', ".0E") }
}
