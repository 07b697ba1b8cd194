//! Collections that refuse to be changed, such as those of `asImmutable()` and `List.of()`.

use crate::{Error, Result, Value};

const CHANGING: &str = "add addAll clear compute computeIfAbsent computeIfPresent leftShift merge pop push put putAll \
    putAt putIfAbsent remove removeAll removeAt removeElement removeIf removeLast replace replaceAll retainAll set \
    shuffle swap";

/// Fails if calling this method would change a read-only collection.
pub(crate) fn check_call(receiver: &Value, method: &str, arguments: &[Value]) -> Result<()> {
    let is_read_only = match receiver {
        Value::List(list) => list.is_read_only(),
        Value::Map(map) => map.is_read_only(),
        _ => false,
    };
    if is_read_only && changes(receiver, method, arguments) {
        return Err(Error::of_class("java.lang.UnsupportedOperationException", ""));
    }
    Ok(())
}

fn changes(receiver: &Value, method: &str, arguments: &[Value]) -> bool {
    let is_sequence = matches!(receiver, Value::List(list) if !list.is_set() && list.len() > 1);
    match (method, arguments.first()) {
        ("sort" | "unique" | "reverse", Some(Value::Bool(in_place))) => *in_place && is_sequence,
        ("sort" | "unique", _) => is_sequence,
        _ => CHANGING.split(' ').any(|name| name == method),
    }
}
