//! Casts, and how well a value suits a declared type.

use std::rc::Rc;

use crate::callback::FUNCTIONAL_INTERFACES;
use crate::class::is_standard_name;
use crate::stdlib::{files, numbers, strings};
use crate::{Error, FromValue, List, ListKind, Map, Result, Type, Value, classes, operators};

/// How far a value is from a type: overloads with the smallest sum win.
pub(crate) type Distance = u32;

pub(crate) const ANYTHING: Distance = 100;
const EXACT: Distance = 0;
const SUPERTYPE: Distance = 10;
const CONVERTED: Distance = 20;
const DOUBTFUL: Distance = 1000;

/// `None` if a parameter of this class does not take the value.
pub(crate) fn distance(value: &Value, class: &Type) -> Option<Distance> {
    let name = class.name();
    if name == "java.lang.Object" {
        return Some(ANYTHING);
    }
    let own = value.type_of();
    match value {
        // Groovy passes null to the most general overload.
        Value::Null => Some(ANYTHING + 1),
        _ if own == *class => Some(EXACT),
        _ if own.is_subtype_of(class) => Some(SUPERTYPE + own.as_script().map_or(0, |own| own.steps_to(name))),
        Value::Int(_) if numbers::is_number_class(name) => Some(if name == "java.lang.Long" { 1 } else { CONVERTED }),
        Value::Decimal(_) | Value::Float(_) if matches!(name, "java.lang.Double" | "java.lang.Float") => {
            Some(CONVERTED)
        }
        Value::Str(text) if name == "java.lang.Character" && text.chars().count() == 1 => Some(CONVERTED),
        Value::Str(_) if name == "groovy.lang.GString" => Some(CONVERTED),
        Value::Closure(_) if is_functional(class) => Some(CONVERTED),
        Value::Object(_) if name == "java.lang.String" && own.name() == "groovy.lang.GString" => Some(CONVERTED),
        // The embedder may not list every interface that its objects have in the real tool.
        Value::Object(object) if !object.class().is_standard() && !class.is_script_class() => {
            let is_general = matches!(name, "java.lang.Iterable" | "java.util.Collection" | "java.io.Serializable");
            (is_general || !is_standard_name(name)).then_some(DOUBTFUL)
        }
        _ => None,
    }
}

/// Whether a closure can implement the type.
fn is_functional(class: &Type) -> bool {
    match class.as_script() {
        Some(class) => class.is_abstract(),
        None if FUNCTIONAL_INTERFACES.iter().any(|(name, _)| *name == class.simple_name()) => true,
        None => match class.as_foreign() {
            Some(class) => class.is_interface,
            None => !is_standard_name(class.name()) && class.host_class().is_none(),
        },
    }
}

/// Converts as an assignment does, or more freely as `as` does.
pub(crate) fn cast(value: &Value, class: &Type, is_as: bool) -> Result<Value> {
    let name = class.name();
    if value.is_null() || name == "java.lang.Object" {
        return Ok(Value::clone(value));
    }
    if let Some(number) = numbers::convert(value, name, is_as)? {
        return Ok(number);
    }
    if value.is_instance(class) {
        return Ok(value.clone());
    }
    if is_as && let Some(converted) = value.call_declared("asType", &[class.clone().into()])? {
        return Ok(converted);
    }
    let converted = match name {
        "java.lang.String" | "groovy.lang.GString" => Some(value.text()?.into()),
        "java.util.HashSet" => value.items()?.map(|items| crate::stdlib::lists::hash_set(items).into()),
        "java.lang.Boolean" => Some(value.truthy()?.into()),
        "java.lang.Character" => strings::to_character(value),
        "java.lang.Class" => Rc::<str>::from_value(value)?.and_then(|name| Type::find(&name)).map(Value::Type),
        "java.io.File" if is_as && value.as_str().is_some() => Some(files::file(&value.text()?)),
        _ => match collection_kind(name) {
            Some(kind) => to_collection(value, kind, is_as)?,
            None => to_object(value, class, is_as)?,
        },
    };
    converted.ok_or_else(|| failure(value, name))
}

pub(crate) fn failure(value: &Value, class: &str) -> Error {
    let message = format!("Cannot cast {} to {class}.", value.describe());
    Error::of_class("org.codehaus.groovy.runtime.typehandling.GroovyCastException", message)
}

fn collection_kind(class: &str) -> Option<ListKind> {
    match class.strip_prefix("java.util.")? {
        "List" | "ArrayList" | "LinkedList" | "Collection" | "Queue" | "Deque" | "ArrayDeque" => Some(ListKind::List),
        "Set" | "LinkedHashSet" => Some(ListKind::Set),
        "SortedSet" | "TreeSet" => Some(ListKind::SortedSet),
        _ => None,
    }
}

fn to_collection(value: &Value, kind: ListKind, is_as: bool) -> Result<Option<Value>> {
    let items = if is_as && value.as_str().is_some() { Some(operators::iterate(value)?) } else { value.items()? };
    Ok(items.map(|items| List::of_kind(kind, items).into()))
}

fn to_object(value: &Value, class: &Type, is_as: bool) -> Result<Option<Value>> {
    let target = Value::Type(class.clone());
    let is_interface =
        class.host_class().is_none() && !class.is_script_class() && class.as_foreign().is_none_or(|it| it.is_interface);
    match value {
        Value::Str(_) if class.is_a("java.lang.Enum") => target.call("valueOf", std::slice::from_ref(value)).map(Some),
        Value::Str(_) if is_as && matches!(class.name(), "java.net.URI" | "java.net.URL") => {
            class.instantiate(std::slice::from_ref(value)).map(Some)
        }
        Value::Closure(_) if class.is_script_class() => classes::implement(class, value).map(Some),
        // Closures answer to the methods of the common interfaces, and the embedder prefers them unwrapped.
        Value::Closure(_) if is_as || is_functional(class) => Ok(Some(value.clone())),
        Value::Map(map) if class.is_a("java.util.Map") => {
            let copy: Map = class.instantiate(&[])?.to()?;
            copy.insert_all(map);
            Ok(Some(copy.into()))
        }
        Value::Map(_) if is_interface || is_functional(class) => classes::implement(class, value).map(Some),
        Value::Map(_) if class.is_script_class() => class.instantiate(std::slice::from_ref(value)).map(Some),
        Value::List(list) if class.is_script_class() || class.name() == "java.io.File" => {
            class.instantiate(&list.to_vec()).map(Some)
        }
        _ => Ok(distance(value, class).map(|_| value.clone())),
    }
}
