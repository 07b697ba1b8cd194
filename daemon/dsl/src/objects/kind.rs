//! The types of fields and lazy properties, and how a value is converted when it is assigned to one.

use std::sync::LazyLock;

use kiln_script::{Class, Error, List, Map, Result, Type, Value};

use crate::files::{Anchor, FileCollection, FileLocation};

#[derive(Clone, Copy)]
pub enum Kind {
    Any,
    Text,
    Flag,
    Number,
    /// A `java.io.File`, resolved against the project.
    File,
    Directory,
    RegularFile,
    Files,
    List,
    Set,
    Map,
    Enum(&'static LazyLock<Class>),
    Converted(fn(&Value) -> Result<Value>),
}

impl Kind {
    /// The kind of a `Property<T>`.
    pub fn of_type(class: &Type) -> Self {
        match class.simple_name() {
            "String" => Self::Text,
            "Boolean" | "boolean" => Self::Flag,
            "Integer" | "Long" | "int" | "long" => Self::Number,
            "Directory" => Self::Directory,
            "RegularFile" => Self::RegularFile,
            _ => Self::Any,
        }
    }

    /// What a collection holds before anything is assigned.
    pub(crate) fn empty(self) -> Option<Value> {
        match self {
            Self::List => Some(List::default().into()),
            Self::Set => Some(List::set_of(Vec::new()).into()),
            Self::Map => Some(Map::new().into()),
            _ => None,
        }
    }

    /// Collections are copied. `name` is for the error.
    pub fn convert(self, value: &Value, anchor: Anchor, name: &str) -> Result<Value> {
        if value.is_null() {
            return Ok(Value::Null);
        }
        let mismatch = |wanted: &str| {
            Error::illegal_argument(format!("'{name}' takes {wanted}, but it was given {}.", value.describe()))
        };
        Ok(match (self, value) {
            (Self::Any, _) | (Self::Text, Value::Str(_)) | (Self::Flag, Value::Bool(_)) => value.clone(),
            (Self::Number, Value::Int(_)) => value.clone(),
            (Self::Text, Value::List(_) | Value::Map(_) | Value::Closure(_)) => return Err(mismatch("a string")),
            (Self::Text, _) => value.text()?.into(),
            (Self::Flag, _) => value.truthy()?.into(),
            (Self::Number, _) => Value::Int(value.as_float().ok_or_else(|| mismatch("a number"))? as i64),
            (Self::File, _) => anchor.file(value)?.into(),
            (Self::Directory, _) => FileLocation::directory(anchor.file(value)?).into(),
            (Self::RegularFile, _) => FileLocation::file(anchor.file(value)?).into(),
            (Self::Files, _) if value.downcast::<FileCollection>().is_some() => value.clone(),
            (Self::Files, _) => FileCollection::of(anchor, vec![value.clone()]).into(),
            (Self::List, _) => List::new(value.items()?.ok_or_else(|| mismatch("a list"))?).into(),
            (Self::Set, _) => List::set_of(value.items()?.ok_or_else(|| mismatch("a collection"))?).into(),
            (Self::Map, _) => Map::from_iter(value.to::<Map>().map_err(|_| mismatch("a map"))?.entries()).into(),
            (Self::Enum(class), _) => enum_value(class, value)?,
            (Self::Converted(convert), _) => convert(value)?,
        })
    }
}

/// Turns a name into a constant if `class` is an enum, and leaves any other value alone.
pub(crate) fn to_constant(class: &Type, value: Value) -> Result<Value> {
    let Some(given) = value.as_str().filter(|_| class.is_a("java.lang.Enum")) else { return Ok(value) };
    let constants: Vec<Value> = Value::from(class.clone()).call("values", &[])?.to()?;
    let names = constants.iter().map(|it| it.call("name", &[])?.text()).collect::<Result<Vec<_>>>()?;
    Ok(constants[position_among(&names, given, class.simple_name())?].clone())
}

fn position_among(names: &[String], given: &str, class: &str) -> Result<usize> {
    let letters = |name: &str| name.replace(['_', '-', ' '], "").to_uppercase();
    names.iter().position(|name| letters(name) == letters(given)).ok_or_else(|| {
        Error::illegal_argument(format!("'{given}' is not a {class}."))
            .hint(format!("Use one of {}.", names.join(", ")))
    })
}

/// A constant, or its name in any case and with any separators, as Gradle accepts it.
pub fn enum_value(class: &'static Class, value: &Value) -> Result<Value> {
    let given = value.enum_name().map_or_else(|| value.text(), |name| Ok(name.to_owned()))?;
    let names = class.enum_names();
    Ok(Value::enum_constant(class, &names[position_among(names, &given, class.simple_name())?]).into())
}
