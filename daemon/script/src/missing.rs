//! Errors for names that mean nothing. `scopes` are the objects that were asked, innermost first.

use std::rc::Rc;

use crate::class::{is_standard_name, simple_name};
use crate::eval::Module;
use crate::stdlib::class_of;
use crate::{Error, Value, suggest};

pub(crate) const MISSING_METHOD: &str = "groovy.lang.MissingMethodException";
pub(crate) const MISSING_PROPERTY: &str = "groovy.lang.MissingPropertyException";

const PARTIAL_LIBRARY: &str = "kiln has only a part of the JDK and of Groovy's library. \
    If the name is right, get the same result another way, or run this build with Gradle.";

/// The payload of an error about a missing member.
pub(crate) struct MissingName(pub String);

pub(crate) fn property(name: &str, scopes: &[Value]) -> Error {
    let receiver = scopes.first().cloned().unwrap_or_default();
    if receiver.is_null() {
        return Error::null_pointer(format!("Cannot access property '{name}' on null object"));
    }
    let message = format!("Could not find property '{name}' on {}.", display(&receiver));
    let error = with_suggestion(named(MISSING_PROPERTY, message, name), name, scopes);
    // Builds probe plain values for properties, and catch the failure.
    if matches!(receiver, Value::Object(_) | Value::Type(_)) { blame_library(error, scopes) } else { error }
}

pub(crate) fn method(name: &str, arguments: &[Value], scopes: &[Value]) -> Error {
    let receiver = scopes.first().cloned().unwrap_or_default();
    if receiver.is_null() {
        return Error::null_pointer(format!("Cannot invoke method {name}() on null object"));
    }
    let call = format!("{name}({})", argument_types(arguments));
    let error = named(MISSING_METHOD, format!("Could not find method {call} on {}.", display(&receiver)), name);
    let error = match scopes.iter().find(|scope| names(scope).iter().any(|known| known == name)) {
        Some(scope) => error.hint(format!("'{name}' exists on {}, but does not take these arguments.", display(scope))),
        None => with_suggestion(error, name, scopes),
    };
    blame_library(error, scopes)
}

pub(crate) fn constructor(class: &str, arguments: &[Value]) -> Error {
    let message = format!("Could not find constructor {class}({}).", argument_types(arguments));
    let error = Error::of_class("groovy.lang.GroovyRuntimeException", message);
    if is_standard_name(class) { error.hint(PARTIAL_LIBRARY).uncatchable() } else { error }
}

/// Scripts cannot catch it: in Groovy it is a compile error, unless it is kiln that lacks the class.
pub(crate) fn class(name: &str) -> Error {
    if let Some(refusal) = crate::host::host().ok().and_then(|host| host.refusal(name)) {
        return refusal;
    }
    let error = Error::of_class("java.lang.NoClassDefFoundError", format!("Could not resolve class {name}."));
    if let Some(failure) = crate::foreign::lookup_failure() {
        return error.caused_by(failure).uncatchable();
    }
    error
        .hint("Check its name and its import. If they are right, kiln lacks this class: run this build with Gradle.")
        .uncatchable()
}

pub(crate) fn closure_arguments(parameters: usize, arguments: &[Value]) -> Error {
    let given = argument_types(arguments);
    named(MISSING_METHOD, format!("A closure with {parameters} parameter(s) cannot be called with ({given})."), "call")
}

pub(crate) fn read_only(receiver: &Value, name: &str) -> Error {
    let message = format!("Cannot set the read-only property '{name}' of {}.", display(receiver));
    Error::of_class("groovy.lang.ReadOnlyPropertyException", message)
}

pub(crate) fn unfit_value(receiver: &Value, name: &str, value: &Value) -> Error {
    let message = format!("Cannot set the property '{name}' of {} to {}.", display(receiver), value.describe());
    Error::of_class("java.lang.ClassCastException", message)
}

pub(crate) fn named(class: &str, message: String, name: &str) -> Error {
    Error::of_class(class, message).with_payload(Rc::new(MissingName(name.to_owned())))
}

/// The name that an error says is missing.
pub(crate) fn name_in(error: &Error) -> Option<&str> {
    error.payload()?.downcast_ref::<MissingName>().map(|name| &*name.0)
}

/// The real JDK may have the member. A script that caught the error would then go on differently than under Gradle.
fn blame_library(error: Error, scopes: &[Value]) -> Error {
    let class = match scopes {
        [Value::Type(class)] => class.name().to_owned(),
        [receiver] if receiver.exactly::<Module>().is_none() => receiver.type_name(),
        _ => return error,
    };
    if is_standard_name(&class) { error.hint(PARTIAL_LIBRARY).uncatchable() } else { error }
}

fn with_suggestion(error: Error, name: &str, scopes: &[Value]) -> Error {
    match suggest(name, scopes.iter().flat_map(names).chain(["println".to_owned()])) {
        Some(similar) => error.hint(format!("Did you mean '{similar}'?")),
        None => error,
    }
}

fn names(scope: &Value) -> Vec<String> {
    let mut names = Vec::new();
    let mut table = &class_of(scope).instance;
    match scope {
        Value::Object(object) => names = object.dynamic_names(),
        Value::Type(class) => {
            names.extend(class.as_script().into_iter().flat_map(|class| class.member_names()));
            names.extend(class.as_foreign().into_iter().flat_map(|class| class.member_names()));
            if let Some(host) = class.host_class() {
                names.extend_from_slice(host.enum_names());
                table = &host.statics;
            }
        }
        _ => {}
    }
    names.extend(table.entries().map(|(name, _)| name.to_owned()));
    names.extend(scope.exactly::<Module>().into_iter().flat_map(|module| self::names(&module.target)));
    names
}

fn display(receiver: &Value) -> String {
    match receiver {
        Value::Type(class) => format!("class {}", class.name()),
        Value::Object(object) => match (object.exactly::<Module>(), receiver.text()) {
            (Some(module), _) => display(&module.target),
            (_, Ok(text))
                if receiver.type_of().as_foreign().is_none()
                    && !is_standard_name(&receiver.type_name())
                    && !text.starts_with(&(receiver.type_name() + "@")) =>
            {
                text
            }
            _ => format!("an object of type {}", receiver.type_name()),
        },
        _ => receiver.describe(),
    }
}

fn argument_types(arguments: &[Value]) -> String {
    arguments.iter().map(|argument| simple_name(&argument.type_name()).to_owned()).collect::<Vec<_>>().join(", ")
}
