//! `metaClass`, as far as builds use it: to ask what an object has, and to add methods.

use std::cell::RefCell;

use super::{Standard, Text, objects};
use crate::{Class, Closure, Error, Gc, Object, Rest, Result, Value};

static META_CLASS: Standard = Standard::new("groovy.lang.MetaClass", |class| {
    class.method("respondsTo", |_: Value, object: Value, name: Text, _: Rest| objects::responds_to(&object, &name));
    class.method("hasProperty", |_: Value, object: Value, name: Value| object.call("hasProperty", &[name]));
});

/// The metaclass of a class or of one object.
struct MetaClass(Value);

struct AddedMethod {
    subject: Value,
    name: String,
    code: Closure,
}

thread_local! {
    static ADDED: RefCell<Vec<Gc<AddedMethod>>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn of(subject: Value) -> Value {
    Value::object(MetaClass(subject))
}

impl Object for MetaClass {
    fn class(&self) -> &'static Class {
        &META_CLASS
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        let class = match &self.0 {
            Value::Type(class) => class.clone(),
            object => object.type_of(),
        };
        let exists = class.as_script().is_some_and(|class| class.has_method(name))
            || class.host_class().is_some_and(|class| class.member(name).is_some());
        let (Value::Closure(code), false) = (value, exists || name.starts_with("get")) else {
            return Err(Error::unsupported(
                "adding properties or replacing methods through metaClass",
                "Use a function.",
            ));
        };
        ADDED.with_borrow_mut(|added| {
            added.push(Gc::new(AddedMethod { subject: self.0.clone(), name: name.into(), code }))
        });
        Ok(true)
    }
}

pub(crate) fn call_added(receiver: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    let applies = |method: &&Gc<AddedMethod>| {
        method.name == name
            && (method.subject.same(receiver)
                || matches!(&method.subject, Value::Type(class) if receiver.is_instance(class)))
    };
    let method = ADDED.with_borrow(|added| added.iter().rev().find(applies).copied());
    method.map(|method| method.code.call_with_delegate(receiver, arguments)).transpose()
}
