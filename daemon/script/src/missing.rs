//! Errors for names that mean nothing.

use crate::{Error, Value};

pub(crate) fn property(name: &str, scopes: &[Value]) -> Error {
    Error::of_class("groovy.lang.MissingPropertyException", format!("No property '{name}' in {scopes:?}."))
}

pub(crate) fn method(name: &str, arguments: &[Value], scopes: &[Value]) -> Error {
    Error::of_class("groovy.lang.MissingMethodException", format!("No method {name}{arguments:?} in {scopes:?}."))
}

pub(crate) fn constructor(class: &str, arguments: &[Value]) -> Error {
    Error::new(format!("No constructor {class}{arguments:?}."))
}
