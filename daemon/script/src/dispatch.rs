//! Finding the property or method that a name means on a value.
//!
//! The order is Groovy's: what the class declares, then the methods that every object or every iterable has, then the
//! object's own hooks for missing names.

use std::slice;

use crate::classes::Instance;
use crate::eval::{Functions, Module};
use crate::foreign::{self, Foreign};
use crate::stdlib::numbers::is_too_large;
use crate::stdlib::{class_of, iterables::ITERABLE, objects::OBJECT, read_only};
use crate::{Class, Gc, List, Result, Type, Value, missing, runtime};

/// Returns the value if the lookup found one.
macro_rules! return_found {
    ($lookup:expr) => {
        if let Some(found) = $lookup? {
            return Ok(Some(found));
        }
    };
}
pub(crate) use return_found;

impl Value {
    /// Reads a property.
    pub fn get(&self, name: &str) -> Result<Value> {
        let otherwise = || foreign::get_instead(self, name, missing::property(name, slice::from_ref(self)));
        self.try_get(name)?.map_or_else(otherwise, Ok)
    }

    /// Reads a property; `None` if there is none.
    pub fn try_get(&self, name: &str) -> Result<Option<Value>> {
        match self {
            Value::Null => return Ok(None),
            Value::Map(map) => return map.get(name).map_or_else(|| map.fetch(&name.into()), Ok).map(Some),
            Value::Type(class) => return_found!(get_static(class, self, name)),
            _ => {}
        }
        if let Some(module) = self.exactly::<Module>() {
            return module.get(name);
        }
        if let Some(functions) = self.exactly::<Functions>() {
            return functions.get(name);
        }
        if let Some(instance) = self.exactly::<Instance>() {
            return_found!(instance.get_declared(name));
        } else if let Some(object) = self.exactly::<Foreign>() {
            return_found!(object.get_declared(name));
        }
        let class = class_of(self);
        return_found!(class.instance.get(self, name));
        return_found!(OBJECT.instance.get(self, name));
        match self {
            Value::Object(object) => {
                return_found!(object.get_missing(self, name));
                return_found!(class.statics.get(&Type::host(class).into(), name));
                ITERABLE.instance.get(self, name)
            }
            Value::List(list) => get_from_each(list, name),
            Value::Closure(closure) => closure.search(&mut |scope| scope.try_get(name)),
            _ => class.statics.get(&Type::host(class).into(), name),
        }
    }

    /// Writes a property.
    pub fn set(&self, name: &str, value: impl Into<Value>) -> Result<()> {
        if self.try_set(name, value)? { Ok(()) } else { Err(missing::property(name, slice::from_ref(self))) }
    }

    /// Writes a property; `false` if there is none. A property that cannot take the value is an error.
    pub fn try_set(&self, name: &str, value: impl Into<Value>) -> Result<bool> {
        self.assign(name, value.into())
    }

    fn assign(&self, name: &str, value: Value) -> Result<bool> {
        match self {
            Value::Null => return Ok(false),
            Value::Map(map) => {
                read_only::check_call(self, "put", &[])?;
                map.insert(name, value);
                return Ok(true);
            }
            Value::Type(class) => {
                return match class.as_foreign() {
                    Some(class) => class.set_static(name, value),
                    None => class.as_script().map_or(Ok(false), |class| class.set_static(name, value)),
                };
            }
            _ => {}
        }
        if let Some(module) = self.exactly::<Module>() {
            return module.set(name, value);
        }
        if let Some(instance) = self.exactly::<Instance>()
            && instance.set_declared(name, &value)?
        {
            return Ok(true);
        }
        let member = class_of(self).member(name);
        if let Some(member) = member.filter(|member| member.is_writable()) {
            if member.setters.call(self, slice::from_ref(&value))?.is_some() {
                return Ok(true);
            }
            // Like any assignment, this one turns a value into an integer, a string or a truth where the type demands it.
            let is_plain = !matches!(value, Value::Null | Value::Closure(_));
            let converted = || -> Result<bool> {
                let whole = value.as_float().map(|number| Value::Int(number as i64));
                Ok(whole.map_or(Ok(None), |whole| member.setters.call(self, &[whole]))?.is_some()
                    || member.setters.call(self, &[value.text()?.into()])?.is_some()
                    || member.setters.call(self, &[value.truthy()?.into()])?.is_some())
            };
            return if is_plain && converted()? { Ok(true) } else { Err(missing::unfit_value(self, name, &value)) };
        }
        let current = member.map_or(Ok(None), |member| member.getters.call(self, &[]))?;
        if current.as_ref().map_or(Ok(false), |current| current.assign_lazily(&value))? {
            return Ok(true);
        }
        let is_set = match self {
            Value::Object(object) => object.set_missing(self, name, value)?,
            Value::Closure(closure) => {
                closure.search(&mut |scope| Ok(scope.assign(name, value.clone())?.then_some(Value::Null)))?.is_some()
            }
            _ => false,
        };
        if !is_set && current.is_some() { Err(missing::read_only(self, name)) } else { Ok(is_set) }
    }

    /// Assigning to a read-only property that holds one of the embedder's containers of a value fills the container.
    pub(crate) fn assign_lazily(&self, value: &Value) -> Result<bool> {
        let class = class_of(self);
        if class.is_standard() {
            return Ok(false);
        }
        let arguments = slice::from_ref(value);
        Ok(class.instance.call(self, "set", arguments)?.is_some()
            || class.instance.call(self, "setFrom", arguments)?.is_some())
    }

    /// Calls a method. Named arguments go first, as one map.
    pub fn call(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        match self.try_call(name, arguments) {
            Ok(None) => {}
            Err(error) if is_too_large(&error) && !arguments.iter().any(|it| matches!(it, Value::Closure(_))) => {
                return foreign::call_instead(self, name, arguments, error);
            }
            result => return result.map(Option::unwrap_or_default),
        }
        // A property that holds a closure can be called like a method.
        match self.try_get(name) {
            Ok(Some(Value::Closure(closure))) => closure.call_strictly(arguments),
            _ => foreign::call_instead(self, name, arguments, missing::method(name, arguments, slice::from_ref(self))),
        }
    }

    /// Calls a method; `None` if none of that name takes these arguments.
    pub fn try_call(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if let Some(module) = self.exactly::<Module>() {
            return module.call(name, arguments);
        }
        if let Some(functions) = self.exactly::<Functions>() {
            return functions.call(name, arguments);
        }
        return_found!(self.call_declared(name, arguments));
        if let Value::Object(_) = self {
            return_found!(ITERABLE.instance.call(self, name, arguments));
        }
        return_found!(OBJECT.instance.call(self, name, arguments));
        let class = class_of(self);
        match self {
            Value::Object(object) => {
                return_found!(object.call_missing(self, name, arguments));
                return_found!(self.call_property(class, name, arguments));
            }
            Value::Closure(closure) => return closure.search(&mut |scope| scope.try_call(name, arguments)),
            Value::Map(map) => {
                if let Some(Value::Closure(entry)) = map.get(name) {
                    return entry.call_strictly(arguments).map(Some);
                }
            }
            _ => {}
        }
        return_found!(crate::stdlib::metaclass::call_added(self, name, arguments));
        class.statics.call(&Type::host(class).into(), name, arguments)
    }

    /// Calls a method that the value's class declares, with none of the fallbacks of [`Value::try_call`].
    pub fn call_declared(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if let Value::Type(class) = self {
            return_found!(call_static(class, self, name, arguments));
        } else if let Some(instance) = self.exactly::<Instance>() {
            return_found!(instance.call_declared(name, arguments));
        } else if let Some(object) = self.exactly::<Foreign>() {
            return object.call_declared(name, arguments);
        }
        read_only::check_call(self, name, arguments)?;
        class_of(self).instance.call(self, name, arguments)
    }

    /// On the embedder's objects, `x(value)` sets the property `x`, and `x { }` configures what it holds.
    fn call_property(&self, class: &Class, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let [argument] = arguments else { return Ok(None) };
        let decorated = self.exactly::<Instance>().filter(|instance| instance.is_decorated);
        let member = class.member(name).filter(|_| !class.is_standard());
        if let Value::Closure(closure) = argument {
            let own = decorated.map_or(Ok(None), |instance| instance.get_declared(name))?;
            let current =
                own.map_or_else(|| member.map_or(Ok(None), |it| it.getters.call(self, &[])), |it| Ok(Some(it)))?;
            if let Some(current @ Value::Object(_)) = current {
                if current.call_declared("configure", arguments)?.is_none() {
                    closure.configure(&current)?;
                }
                return Ok(Some(current));
            }
        }
        if decorated.is_some_and(|instance: Gc<Instance>| instance.is_writable(name)) {
            return self.assign(name, argument.clone()).map(|is_set| is_set.then_some(Value::Null));
        }
        member.map_or(Ok(None), |member| member.setters.call(self, arguments))
    }
}

/// Whether objects have a member of this name whatever their class is, if need be as iterables.
pub fn is_common_member(name: &str) -> bool {
    OBJECT.member(name).is_some() || ITERABLE.member(name).is_some()
}

pub(crate) fn get_static(class: &Type, receiver: &Value, name: &str) -> Result<Option<Value>> {
    if let Some(class) = class.as_foreign() {
        return class.get_static(name);
    }
    if let Some(script) = class.as_script() {
        return_found!(script.get_static(name));
    }
    if let Some(host) = class.host_class() {
        return_found!(Ok::<_, crate::Error>(Value::enum_constant(host, name)));
        return_found!(host.statics.get(receiver, name));
    }
    let nested = name.starts_with(char::is_uppercase).then(|| format!("{}.{name}", class.name()));
    let find = |nested: String| Type::find(&nested).or_else(|| crate::host::host().ok()?.stand_in(&nested));
    Ok(nested.and_then(find).map(Value::Type))
}

pub(crate) fn call_static(class: &Type, receiver: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
    if let Some(class) = class.as_foreign() {
        return class.call_static(name, arguments);
    }
    if let Some(script) = class.as_script() {
        return_found!(script.call_static(name, arguments));
    }
    class.host_class().map_or(Ok(None), |host| host.statics.call(receiver, name, arguments))
}

/// A property of a list is the list of that property of its elements.
fn get_from_each(list: &List, name: &str) -> Result<Option<Value>> {
    runtime::step()?;
    let values: Result<Option<List>> =
        list.to_vec().iter().filter(|item| !item.is_null()).map(|item| item.try_get(name)).collect();
    Ok(values?.map(Value::List))
}
