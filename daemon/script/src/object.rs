//! Objects implemented in Rust.

use std::any::Any;

use crate::{Class, Gc, Obj, Result, Value};

/// The interface of objects that take any property, so that no assignment in their block reaches the code around it.
pub const OPEN_OBJECT: &str = "groovy.lang.GroovyInterceptable";

/// Something a script can hold. Its [`Class`] lists the members that every instance has; the other methods add
/// members that depend on the instance. `this` is the whole object, of which `self` may be a part.
pub trait Object: Any {
    fn class(&self) -> &'static Class;

    /// The objects this one is composed of. [`Value::downcast`] looks through them, so methods inherited from a part's
    /// class find their receiver. The hooks below are not forwarded to parts.
    fn parts(&self) -> Vec<Obj> {
        Vec::new()
    }

    /// Reads a property that the class does not declare.
    fn get_missing(&self, _this: &Value, _name: &str) -> Result<Option<Value>> {
        Ok(None)
    }

    /// Writes a property that the class does not declare; `false` if there is none.
    fn set_missing(&self, _this: &Value, _name: &str, _value: Value) -> Result<bool> {
        Ok(false)
    }

    /// Calls a method that the class does not declare for these arguments.
    fn call_missing(&self, _this: &Value, _name: &str, _arguments: &[Value]) -> Result<Option<Value>> {
        Ok(None)
    }

    /// The names that the three hooks above answer to, for "did you mean".
    fn dynamic_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Worth overriding where listing them all is costly.
    fn has_dynamic_name(&self, name: &str) -> bool {
        self.dynamic_names().iter().any(|known| known == name)
    }

    /// The elements, if this is iterable. Gives the object `for`, spreading, truth and the collection methods.
    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(None)
    }

    /// `toString()`.
    fn text(&self) -> Result<Option<String>> {
        Ok(None)
    }

    /// `equals()`. Objects that compare by identity return `None`; all others return `Some` for every `other`.
    fn equals(&self, _other: &Value) -> Result<Option<bool>> {
        Ok(None)
    }
}

impl Obj {
    /// This object as a `T`, or else the first of its parts that is one.
    pub fn downcast<T: Any>(self) -> Option<Gc<T>> {
        self.exactly().or_else(|| self.parts().into_iter().find_map(Obj::downcast))
    }
}

/// Implements [`Object`] for a type whose class says everything: `object!(Repository, REPOSITORY)`.
#[macro_export]
macro_rules! object {
    ($type:ty, $class:expr) => {
        impl $crate::Object for $type {
            fn class(&self) -> &'static $crate::Class {
                &$class
            }
        }
    };
}
