//! What every value can do.

use std::slice;

use super::{Standard, Text, class_of, display, format, iterables::ITERABLE, metaclass, system};
use crate::classes::Instance;
use crate::hash_order::plain_hash_code;
use crate::host::host;
use crate::{
    Callback, ClassBuilder, Closure, List, Map, Rest, Result, Stream, Type, Value, coerce, object, operators, runtime,
};

pub(super) static CLASSES: &[&Standard] = &[&PLAIN, &OBJECTS];

/// The fallback for all values; no class extends it.
pub(crate) static OBJECT: Standard = Standard::new("java.lang.Object", |class| {
    declare_basics(class);
    declare_reflection(class);
    declare_printing(class);
    // A lone object is iterated like a list of itself, and null like an empty one.
    for name in ["each", "eachWithIndex", "collect", "find", "findAll", "findResult", "any", "every", "grep", "inject"]
    {
        class.method(name, move |this: Value, first: Option<Value>, second: Option<Value>| {
            let arguments: Vec<_> = [first, second].into_iter().flatten().collect();
            let result = Value::from(operators::iterate(&this)?).call(name, &arguments)?;
            Ok(if name.starts_with("each") { this } else { result })
        });
    }
});

pub(crate) static PLAIN: Standard = Standard::new("java.lang.Object", |class| {
    class.constructor(|| Value::object(Plain));
});

struct Plain;
object!(Plain, PLAIN);

pub(super) static NULL: Standard = Standard::new("org.codehaus.groovy.runtime.NullObject", |class| {
    class.method("plus", |_: Value, text: Text| format!("null{text}"));
    class.method("iterator", |_: Value| ITERABLE.instance.call(&List::default().into(), "iterator", &[]));
    class.method("getAt", |this: Value, _: Value| Err::<Value, _>(crate::missing::method("getAt", &[], &[this])));
});

static OBJECTS: Standard = Standard::new("java.util.Objects", |class| {
    class.function("equals", |left: Value, right: Value| crate::compare::same_key(&left, &right));
    class.function("isNull", |value: Value| value.is_null());
    class.function("nonNull", |value: Value| !value.is_null());
    class.function("hash", |values: Rest| hash_code(&values.0.into()));
    class.function("hashCode", |value: Value| hash_code(&value));
    class
        .function("toString", |value: Option<Value>, otherwise: Option<Value>| Value::from(value.or(otherwise)).text());
    class.function("requireNonNullElse", |value: Option<Value>, otherwise: Value| value.unwrap_or(otherwise));
    class.function("requireNonNull", |value: Option<Value>, message: Option<String>| {
        value.ok_or_else(|| crate::Error::null_pointer(message.unwrap_or_default()))
    });
});

fn declare_basics(class: &mut ClassBuilder) {
    class.method("toString", |this: Value| this.text());
    class.method("inspect", |this: Value| display::inspect(&this));
    class.method("equals", |this: Value, other: Value| crate::compare::same_key(&this, &other));
    class.method("is", |this: Value, other: Value| this.same(&other));
    class.method("hashCode", |this: Value| hash_code(&this));
    class.method("asBoolean", |this: Value| this.truthy());
    class.method("asType", |this: Value, target: Type| coerce::cast(&this, &target, true));
    class.method("isCase", |this: Value, subject: Value| operators::is_case(&this, &subject));
    class.methods(&["with", "identity"], |this: Value, code: Closure| code.run_with(&this));
    class.method("with", |this: Value, returns_itself: bool, code: Closure| {
        code.run_with(&this).map(|result| if returns_itself { this } else { result })
    });
    class.method("tap", |this: Value, code: Closure| code.run_with(&this).map(|_| this));
    class.method("sleep", |_: Value, milliseconds: i64| system::sleep(milliseconds));
    class.method("withCloseable", |this: Value, code: Callback| closing(&this, &code));
}

fn declare_reflection(class: &mut ClassBuilder) {
    class.method("getClass", |this: Value| this.type_of());
    class.method("getMetaClass", metaclass::of);
    class.method("getProperties", |this: Value| properties(&this));
    class.methods(&["getProperty", "getAt"], |this: Value, name: Text| this.get(&name));
    class.methods(&["setProperty", "putAt"], |this: Value, name: Text, value: Value| this.set(&name, value));
    class.method("hasProperty", |this: Value, name: Text| -> Result<Value> {
        if matches!(this, Value::Map(_)) || this.try_get(&name)?.is_none() {
            return Ok(Value::Null);
        }
        Ok(Map::from_iter([("name", name)]).into())
    });
    class.method("respondsTo", |this: Value, name: Text, _: Rest| responds_to(&this, &name));
    class.method("invokeMethod", |this: Value, name: Text, arguments: Value| {
        this.call(&name, &if arguments.is_null() { Vec::new() } else { arguments.items()?.unwrap_or(vec![arguments]) })
    });
}

fn declare_printing(class: &mut ClassBuilder) {
    let print = |text: &str| host().map(|host| host.print(Stream::Out, text));
    class.method("println", move |_: Value| print("\n"));
    class.method("println", move |_: Value, value: Value| print(&(value.text()? + "\n")));
    class.method("print", move |_: Value, value: Value| print(&value.text()?));
    class.method("printf", move |_: Value, pattern: Text, values: Rest| {
        print(&format::groovy_format(&pattern, values)?)
    });
    class.method("sprintf", |_: Value, pattern: Text, values: Rest| format::groovy_format(&pattern, values));
}

/// Runs `code` on a resource, and closes the resource whatever happens.
pub(crate) fn closing(resource: &Value, code: &Callback) -> Result<Value> {
    let result = code.call(slice::from_ref(resource));
    let closed = resource.call("close", &[]);
    result.and_then(|result| closed.map(|_| result))
}

pub(super) fn responds_to(value: &Value, name: &str) -> Vec<Value> {
    let class = value.type_of().as_script();
    let responds = class.is_some_and(|class| class.has_method(name))
        || value.type_of().as_foreign().is_some_and(|class| class.methods.contains(name))
        || [class_of(value), &OBJECT].iter().any(|class| class.member(name).is_some_and(|member| member.is_method()));
    Vec::from_iter(responds.then(|| Map::from_iter([("name", name)]).into()))
}

fn properties(value: &Value) -> Result<Map> {
    let mut names: Vec<_> = value.type_of().properties()?.into_iter().map(|property| property.name).collect();
    names.extend(class_of(value).members().iter().filter(|(_, it)| it.is_readable()).map(|(name, _)| name.to_string()));
    let properties = Map::from_iter([("class", value.type_of())]);
    // As in Groovy, a getter that fails is left out.
    for name in names {
        if let Ok(Some(property)) = value.try_get(&name) {
            properties.insert(name, property);
        }
    }
    Ok(properties)
}

fn hash_code(value: &Value) -> Result<i32> {
    runtime::step()?;
    let sum = |hashes: Result<Vec<i32>>| Ok(hashes?.into_iter().fold(0, i32::wrapping_add));
    match value {
        Value::List(set) if set.is_set() => sum(set.to_vec().iter().map(hash_code).collect()),
        Value::List(list) => {
            list.to_vec().iter().try_fold(1_i32, |hash, item| Ok(hash.wrapping_mul(31).wrapping_add(hash_code(item)?)))
        }
        Value::Map(map) => {
            sum(map.entries().iter().map(|(key, value)| Ok(hash_code(key)? ^ hash_code(value)?)).collect())
        }
        _ => match value.exactly::<Instance>().map_or(Ok(None), |instance| instance.call_declared("hashCode", &[]))? {
            Some(own) => Ok(own.to::<i64>()? as i32),
            None => Ok(plain_hash_code(value).unwrap_or_else(|| crate::compare::hash(value) as i32)),
        },
    }
}
