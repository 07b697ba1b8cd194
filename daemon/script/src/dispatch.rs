//! Finding the property or method that a name means on a value.

use std::slice;

use crate::stdlib::class_of;
use crate::{Result, Value, missing};

impl Value {
    /// Reads a property.
    pub fn get(&self, name: &str) -> Result<Value> {
        self.try_get(name)?.ok_or_else(|| missing::property(name, slice::from_ref(self)))
    }

    /// Reads a property; `None` if there is none.
    pub fn try_get(&self, name: &str) -> Result<Option<Value>> {
        if let Some(value) = class_of(self).instance.get(self, name)? {
            return Ok(Some(value));
        }
        match self {
            Value::Map(map) => Ok(Some(map.get(name).unwrap_or_default())),
            Value::Type(class) => class.host_class().map_or(Ok(None), |class| class.statics.get(self, name)),
            Value::Object(object) => object.get_missing(self, name),
            _ => Ok(None),
        }
    }

    /// Writes a property.
    pub fn set(&self, name: &str, value: impl Into<Value>) -> Result<()> {
        if self.try_set(name, value)? { Ok(()) } else { Err(missing::property(name, slice::from_ref(self))) }
    }

    /// Writes a property; `false` if there is none.
    pub fn try_set(&self, name: &str, value: impl Into<Value>) -> Result<bool> {
        let value = value.into();
        if let Some(member) = class_of(self).member(name)
            && member.setters.call(self, slice::from_ref(&value))?.is_some()
        {
            return Ok(true);
        }
        if let Value::Object(object) = self { object.set_missing(self, name, value) } else { Ok(false) }
    }

    /// Calls a method. Named arguments go first, as one map.
    pub fn call(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        self.try_call(name, arguments)?.ok_or_else(|| missing::method(name, arguments, slice::from_ref(self)))
    }

    /// Calls a method; `None` if none of that name takes these arguments.
    pub fn try_call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if let Some(result) = self.call_declared(name, arguments)? {
            return Ok(Some(result));
        }
        if let Value::Object(object) = self { object.call_missing(self, name, arguments) } else { Ok(None) }
    }

    /// Calls a method that the value's class declares, with none of the fallbacks of [`Value::try_call`].
    pub fn call_declared(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        class_of(self).instance.call(self, name, arguments)
    }
}
