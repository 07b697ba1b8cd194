//! Telling one value of an input property from another.

use kiln_script::{Result, Value};

use crate::build::build;
use crate::files::FileCollection;
use crate::providers::Provider;

/// Text that differs whenever the value does.
pub(crate) fn fingerprint(value: &Value) -> Result<String> {
    within(value, &[])
}

fn within(value: &Value, holders: &[&Value]) -> Result<String> {
    let _guard = build().descend("An input property")?;
    let value = Provider::unwrap(value)?;
    if let Some(depth) = holders.iter().position(|holder| holder.same(&value)) {
        return Ok(format!("#{depth}"));
    }
    let holders = [holders, &[&value]].concat();
    let join = |items: Vec<Value>| {
        items.iter().map(|item| within(item, &holders)).collect::<Result<Vec<_>>>().map(|items| items.join(", "))
    };
    let class = value.type_of();
    Ok(match &value {
        Value::Str(text) => format!("{text:?}"),
        Value::List(list) => format!("[{}]", join(list.to_vec())?),
        Value::Map(map) => format!("{{{}}}", join(map.entries().into_iter().flat_map(<[Value; 2]>::from).collect())?),
        _ if class.is_script_class() && value.enum_name().is_none() && !class.is_a("java.lang.Enum") => {
            let properties = class.properties()?;
            let mut state: Vec<_> = properties.iter().map(|it| value.get(&it.name)).collect::<Result<_>>()?;
            let is_hidden = |name: &Value| properties.iter().all(|it| name.as_str() != Some(&it.name));
            state.extend(value.fields().into_iter().filter(|(name, _)| is_hidden(name)).map(|(_, field)| field));
            format!("{}({})", value.type_name(), join(state)?)
        }
        Value::Closure(code) => format!("{:x}", code.source_hash()),
        _ if class.is_a("java.util.Date") => value.get("time")?.text()?,
        _ => match value.downcast::<FileCollection>() {
            Some(files) => format!("{:?}", files.files()?),
            None => value.text()?,
        },
    })
}
