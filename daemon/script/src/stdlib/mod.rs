//! The parts of the JDK and of Groovy's library that build scripts use.

pub(crate) mod exceptions;

use std::sync::LazyLock;

use crate::{Class, Type, Value};

static OBJECT: LazyLock<Class> = LazyLock::new(|| Class::build("java.lang.Object", |_| ()));

pub(crate) fn class_of(value: &Value) -> &'static Class {
    if let Value::Object(object) = value { object.class() } else { &OBJECT }
}

pub(crate) fn find_class(name: &str) -> Option<Type> {
    (name == OBJECT.name()).then(|| Type::host(&OBJECT))
}

pub(crate) mod display {
    use crate::{Result, Value};

    pub(crate) fn text(value: &Value) -> Result<String> {
        Ok(match value {
            Value::Str(text) => text.to_string(),
            Value::Object(object) => object.text()?.unwrap_or_else(|| value.type_name()),
            _ => value.type_name(),
        })
    }
}
