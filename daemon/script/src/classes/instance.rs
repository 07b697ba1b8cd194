//! An object of a script's class.

use std::cell::Cell;
use std::slice;

use kiln_syntax::tree::Name;

use super::ScriptClass;
use super::definition::{has_code, invoke_best};
use crate::callback::FUNCTIONAL_INTERFACES;
use crate::class::{accessor_name, property_name};
use crate::dispatch::return_found;
use crate::eval::{Shared, default_value};
use crate::host::host;
use crate::stdlib::objects::{OBJECT, PLAIN};
use crate::{Class, Error, Gc, Map, Obj, Object, Result, Value, missing};

pub(crate) struct Instance {
    pub class: Gc<ScriptClass>,
    /// Also holds the values of managed properties, once they have been asked for.
    pub(super) fields: Map,
    /// The part that the embedder or the standard library made, if the class extends one of theirs.
    pub(super) base: Cell<Option<Obj>>,
    pub(super) handle: Cell<Option<Gc<Instance>>>,
    /// Where free names go that the instance does not know.
    pub outer: Value,
    pub(super) captured: Vec<Shared>,
    /// The name and ordinal of an enum constant.
    pub(super) constant: Option<(Name, usize)>,
    /// The closure or map of closures that was coerced to the class.
    pub implementation: Option<Value>,
    /// Whether the embedder made it, so that `x(value)` sets `x`.
    pub is_decorated: bool,
    pub(super) overrides: super::overrides::Overrides,
}

impl Instance {
    pub(super) fn this(&self) -> Value {
        self.handle.get().into()
    }

    pub(crate) fn get_declared(&self, name: &str) -> Result<Option<Value>> {
        self.get_own(name)?.map(|own| self.overrides.read(name, own)).transpose()
    }

    fn get_own(&self, name: &str) -> Result<Option<Value>> {
        if let Some((_, getter)) = self.class.getters(name).find(|(_, getter)| has_code(getter)) {
            return invoke_best(self.class.methods(), &getter.name, &self.this(), &[]);
        }
        return_found!(self.get_stored(name));
        self.class.get_static(name)
    }

    /// A field, or the value behind an abstract getter.
    fn get_stored(&self, name: &str) -> Result<Option<Value>> {
        if let Some(value) = self.fields.get(name) {
            return Ok(Some(value));
        }
        let declared = match (self.class.field(name), self.class.getters(name).find(|(_, getter)| !has_code(getter))) {
            (Some((_, field)), _) if field.modifiers.is_abstract => field.declared.as_ref(),
            (_, Some((_, getter))) if self.implementation.is_some() => {
                return self.call_implementation(&getter.name, &[]);
            }
            (_, Some((_, getter))) => getter.return_type.as_ref(),
            _ => return Ok(None),
        };
        let this = self.this();
        return_found!(Object::class(self).instance.get(&this, name));
        let Some(property) = self.class.property(name)? else { return Ok(None) };
        let value = match host()?.managed_value(&this, &property)? {
            Some(value) => value,
            None if self.is_writable(name) => default_value(declared),
            None => return Err(Error::new(format!("The property '{name}' of {} is abstract.", self.class.name))),
        };
        self.fields.insert(name, &value);
        Ok(Some(value))
    }

    pub(crate) fn lasting_fields(&self) -> Vec<(Value, Value)> {
        let is_lasting = |(name, _): &(Value, Value)| {
            name.as_str().and_then(|name| self.class.field(name)).is_none_or(|(_, field)| !field.modifiers.is_transient)
        };
        self.fields.entries().into_iter().filter(is_lasting).collect()
    }

    pub(crate) fn is_writable(&self, name: &str) -> bool {
        let setter = accessor_name("set", name);
        self.class.field(name).is_some_and(|(_, field)| !field.modifiers.is_final)
            || self.class.methods().any(|(_, method)| *method.name == setter)
    }

    pub(crate) fn set_declared(&self, name: &str, value: &Value) -> Result<bool> {
        let (this, setter) = (self.this(), accessor_name("set", name));
        self.note_assignment(name);
        if invoke_best(self.class.methods(), &setter, &this, slice::from_ref(value))?.is_some() {
            return Ok(true);
        }
        let field = self.class.field(name);
        if self.class.has_method(&setter) && field.is_none() {
            let converted = [value.text()?.into()];
            let result = invoke_best(self.class.methods(), &setter, &this, &converted)?;
            return result.map(|_| true).ok_or_else(|| missing::unfit_value(&this, name, value));
        }
        let is_declared = field.is_some() || self.class.getters(name).next().is_some();
        if !is_declared || (field.is_none() && Object::class(self).member(name).is_some_and(|it| it.is_writable())) {
            return Ok(false);
        }
        let is_writable = self.is_writable(name);
        if !is_writable || (self.is_decorated && !matches!(value, Value::Object(_))) {
            let current = if is_writable { self.get_stored(name)? } else { self.get_declared(name)? };
            if current.unwrap_or_default().assign_lazily(value)? {
                return Ok(true);
            }
        }
        if is_writable { self.store(name, value).map(|()| true) } else { Err(missing::read_only(&this, name)) }
    }

    fn store(&self, name: &str, value: &Value) -> Result<()> {
        self.overrides.check_open(name)?;
        let holder = self.class.static_holder(name)?.unwrap_or(&self.fields);
        // The embedder's objects take the name of an enum's constant in any case.
        let as_constant = |error| match value.as_str().filter(|_| self.is_decorated) {
            Some(text) => self.class.conform(name, text.to_uppercase().replace(['-', ' '], "_").into()).or(Err(error)),
            None => Err(error),
        };
        holder.insert(name, self.class.conform(name, value.clone()).or_else(as_constant)?);
        Ok(())
    }

    pub(crate) fn call_declared(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.call_own(name, arguments)?.map(|result| self.after_call(name, arguments, result)).transpose()
    }

    fn call_own(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        return_found!(invoke_best(self.class.methods(), name, &self.this(), arguments));
        return_found!(self.call_implementation(name, arguments));
        return_found!(self.call_accessor(name, arguments));
        self.call_derived(name, arguments)
    }

    /// The accessors that Groovy generates for a field, and abstract ones.
    fn call_accessor(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let field = ["get", "is", "set"].iter().find_map(|prefix| self.class.field(&property_name(prefix, name)?));
        if field.is_some_and(|(class, _)| class.module.script.source.is_java()) {
            return Ok(None);
        }
        match arguments {
            [] => {
                let property = property_name("get", name).or_else(|| property_name("is", name));
                let Some(property) = property else { return Ok(None) };
                return_found!(self.get_stored(&property));
                Ok(self.class.static_holder(&property)?.and_then(|holder| holder.get(&property)))
            }
            [value] => match property_name("set", name).filter(|property| self.is_writable(property)) {
                Some(property) if !self.class.has_method(name) => {
                    self.store(&property, value).map(|()| Some(Value::Null))
                }
                _ => Ok(None),
            },
            _ => Ok(None),
        }
    }

    fn call_implementation(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let code = match &self.implementation {
            Some(Value::Map(methods)) => methods.get(name),
            Some(closure) if self.class.methods().any(|(_, method)| &*method.name == name) => Some(closure.clone()),
            _ => None,
        };
        match code {
            Some(Value::Closure(code)) => code.call(arguments).map(Some),
            constant => Ok(constant),
        }
    }

    /// `super.name(…)` in code of `class`.
    pub(crate) fn call_super(&self, class: Gc<ScriptClass>, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let this = self.this();
        return_found!(invoke_best(
            class.methods().filter(|(declaring, _)| *declaring != class),
            name,
            &this,
            arguments
        ));
        return_found!(Object::class(self).instance.call(&this, name, arguments));
        match (name, arguments) {
            ("toString", []) => Ok(Some(self.inherited_text()?.unwrap_or_else(|| self.class.name.clone()).into())),
            ("equals", [other]) => Ok(Some(this.same(other).into())),
            ("hashCode", []) => Ok(self.handle.get().map(|handle| (handle.address() as i32).into())),
            _ => {
                return_found!(self.call_accessor(name, arguments));
                return_found!(self.base.get().map_or(Ok(None), |base| base.call_missing(&this, name, arguments)));
                OBJECT.instance.call(&this, name, arguments)
            }
        }
    }

    /// The method and its number of parameters, if this implements an interface that has only one.
    pub(crate) fn functional_method(&self) -> Result<Option<(Name, usize)>> {
        let lineage = self.class.lineage()?;
        let known = lineage.foreign.iter().find_map(|interface| {
            FUNCTIONAL_INTERFACES.iter().find(|(name, _)| *name == interface.simple_name()).map(|(_, method)| *method)
        });
        if let Some(Value::Map(methods)) = &self.implementation {
            let code = known.and_then(|name| Some((name, methods.get(name)?.to::<crate::Closure>().ok()?)));
            return Ok(code.map(|(name, code)| (name.into(), code.parameter_count())));
        }
        let method = match (known, &self.class.declaration.methods[..]) {
            _ if lineage.host_base.is_some() => None,
            (Some(name), _) => self.class.methods().map(|(_, method)| method).find(|method| &*method.name == name),
            (None, [only]) if self.class.is_anonymous() => Some(&**only),
            _ => None,
        };
        Ok(method.map(|method| (method.name.clone(), method.parameters.len())))
    }

    /// Calls `methodMissing` or `propertyMissing`, which decline by throwing `refusal` about `name`.
    fn call_hook(&self, hook: &str, refusal: &str, name: &str, rest: &[Value]) -> Result<Option<Value>> {
        if !self.class.has_method(hook) {
            return Ok(None);
        }
        let arguments = [&[name.into()], rest].concat();
        match invoke_best(self.class.methods(), hook, &self.this(), &arguments) {
            Err(error) if error.is_a(refusal) && missing::name_in(&error).is_none_or(|it| it == name) => Ok(None),
            result => result,
        }
    }
}

impl Object for Instance {
    fn class(&self) -> &'static Class {
        self.base.get().map_or(&PLAIN, |base| base.class())
    }

    fn parts(&self) -> Vec<Obj> {
        self.base.get().into_iter().collect()
    }

    fn get_missing(&self, this: &Value, name: &str) -> Result<Option<Value>> {
        return_found!(self.base.get().map_or(Ok(None), |base| base.get_missing(this, name)));
        return_found!(self.call_hook("propertyMissing", missing::MISSING_PROPERTY, name, &[]));
        self.call_hook("getProperty", missing::MISSING_PROPERTY, name, &[])
    }

    fn set_missing(&self, this: &Value, name: &str, value: Value) -> Result<bool> {
        let rest = slice::from_ref(&value);
        Ok(self.base.get().map_or(Ok(false), |base| base.set_missing(this, name, value.clone()))?
            || self.call_hook("propertyMissing", missing::MISSING_PROPERTY, name, rest)?.is_some()
            || self.call_hook("setProperty", missing::MISSING_PROPERTY, name, rest)?.is_some())
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        return_found!(self.base.get().map_or(Ok(None), |base| base.call_missing(this, name, arguments)));
        // With one closure argument, `x { }` replaces the closure in the field rather than calling it.
        let is_setting = self.is_decorated && matches!(arguments, [Value::Closure(_)]);
        if let (Some(Value::Closure(field)), false) = (self.fields.get(name), is_setting) {
            return field.call_strictly(arguments).map(Some);
        }
        if self.is_decorated && arguments.len() == 1 && self.is_writable(name) {
            return Ok(None);
        }
        let rest = [crate::List::array_of(arguments.to_vec()).into()];
        return_found!(self.call_hook("methodMissing", missing::MISSING_METHOD, name, &rest));
        self.call_hook("invokeMethod", missing::MISSING_METHOD, name, &rest)
    }

    fn dynamic_names(&self) -> Vec<String> {
        [self.class.member_names(), self.base.get().map(|base| base.dynamic_names()).unwrap_or_default()].concat()
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        let Some(iterator) = invoke_best(self.class.methods(), "iterator", &self.this(), &[])? else {
            return self.base.get().map_or(Ok(None), |base| base.items());
        };
        let mut items = Vec::new();
        while iterator.call("hasNext", &[])?.truthy()? {
            items.push(iterator.call("next", &[])?);
        }
        Ok(Some(items))
    }

    fn text(&self) -> Result<Option<String>> {
        match invoke_best(self.class.methods(), "toString", &self.this(), &[])? {
            Some(text) => text.text().map(Some),
            None => self.inherited_text(),
        }
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        if !self.class.has_method("equals") {
            return self.derived_equals(other);
        }
        // Hashing asks with null, and a script's method may not expect that.
        if other.is_null() {
            return Ok(Some(false));
        }
        let answer = invoke_best(self.class.methods(), "equals", &self.this(), slice::from_ref(other))?;
        answer.unwrap_or_default().truthy().map(Some)
    }
}

/// `receiver.@name`: a field without its accessors, or an attribute of an XML element.
pub(crate) fn get_field(receiver: &Value, name: &str) -> Result<Value> {
    let instance = receiver.exactly::<Instance>();
    if let Some(value) = instance.map_or(Ok(None), |instance| instance.get_stored(name))? {
        return Ok(value);
    }
    match class_of_receiver(receiver) {
        Some(class) => {
            class.static_holder(name)?.and_then(|holder| holder.get(name)).map_or_else(|| receiver.get(name), Ok)
        }
        None => receiver.try_get(&format!("@{name}"))?.map_or_else(|| receiver.get(name), Ok),
    }
}

pub(crate) fn set_field(receiver: &Value, name: &str, value: &Value) -> Result<()> {
    if let Some(instance) = receiver.exactly::<Instance>().filter(|instance| instance.class.field(name).is_some()) {
        return instance.store(name, value);
    }
    let Some(class) = class_of_receiver(receiver) else {
        return if receiver.try_set(&format!("@{name}"), value)? { Ok(()) } else { receiver.set(name, value) };
    };
    let Some(holder) = class.static_holder(name)? else { return receiver.set(name, value) };
    holder.insert(name, class.conform(name, value.clone())?);
    Ok(())
}

fn class_of_receiver(receiver: &Value) -> Option<Gc<ScriptClass>> {
    match receiver {
        Value::Type(class) => class.as_script(),
        _ => receiver.exactly::<Instance>().map(|instance| instance.class),
    }
}
