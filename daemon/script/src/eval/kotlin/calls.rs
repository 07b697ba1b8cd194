//! Finding the function that a call means.
//!
//! Each receiver, innermost first, is asked for a member, then for an extension, then for one of its dynamic names.
//! Those stand for accessors that a compiler would have generated, so any declaration that the code can see hides them.

use super::arguments::{Arguments, distance, type_distance};
use super::extensions::{Candidate, Written, run_best};
use super::library;
use super::site::{Site, companion_of};
use crate::classes::{self, Instance};
use crate::dispatch::{get_static, return_found};
use crate::stdlib::class_of;
use crate::{Closure, Result, Type, Value, coerce, missing};

impl Site {
    /// `receiver.name(…)`.
    pub fn call(&self, receiver: &Value, name: &str, arguments: &Arguments) -> Result<Value> {
        let mut result = self.try_call(receiver, name, arguments)?;
        // This may be what `orEmpty()` made of a null collection.
        if result.is_none() && receiver.as_str() == Some("") {
            result = self.try_call(&crate::List::default().into(), name, arguments)?;
        }
        match result {
            Some(result) => Ok(result),
            None => receiver.call(name, &arguments.for_method(receiver, name)),
        }
    }

    pub fn try_call(&self, receiver: &Value, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        if name == "invoke" {
            return self.invoke(receiver, arguments);
        }
        return_found!(super::operators::primitive(receiver, name, &arguments.values));
        return_found!(self.call_static(receiver, Written::Yes, name, &self.candidates(name), arguments));
        let stored = match &arguments.namesake {
            Some(local) => Some(local.clone()),
            None => self.top_level_property(name)?,
        };
        match stored {
            Some(Value::Closure(code)) if code.takes_receiver() => {
                code.run_on(Some(receiver), &arguments.values).map(Some)
            }
            _ => self.call_dynamic(receiver, name, arguments),
        }
    }

    /// `name(…)`.
    pub fn call_name(&self, name: &str, arguments: &Arguments) -> Result<Value> {
        let receivers = self.receivers();
        if let Some(result) = self.find_call(&receivers, name, arguments)? {
            return Ok(result);
        }
        let imported = self.home.module.imported_name(name);
        if name.starts_with(char::is_uppercase) || imported != name {
            return Err(missing::class(imported));
        }
        Err(missing::method(name, &arguments.for_method(&Value::Null, name), &self.asked(receivers)))
    }

    /// The receivers as an error lists them: a second one says that none was written.
    pub fn asked(&self, mut receivers: Vec<Value>) -> Vec<Value> {
        receivers.retain(|receiver| !receiver.is_null());
        receivers.extend([self.home.module.into(), self.home.module.into()]);
        receivers
    }

    fn find_call(&self, receivers: &[Value], name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        if let Some(local @ (Value::Closure(_) | Value::Object(_))) = &arguments.namesake {
            return_found!(self.invoke(local, arguments));
        }
        if name == "it" {
            return self.implicit_argument().map_or(Ok(None), |it| self.invoke(&it, arguments));
        }
        if let ("toString" | "hashCode" | "equals", Some(innermost)) = (name, receivers.first()) {
            return self.call(innermost, name, arguments).map(Some);
        }
        let candidates = self.candidates(name);
        let is_declared = candidates.iter().any(|it| !it.is_extension())
            || arguments.namesake.is_some()
            || library::property_owner(self.home.module, name)?.is_some();
        if name.starts_with(char::is_uppercase) {
            return_found!(run_best(&candidates, None, arguments));
            if let Some(class) = self.home.find_class(&name.into()) {
                return self.construct(&class, arguments).map(Some);
            }
        }
        // The embedder's objects print in Groovy's notation.
        let asked = if matches!(name, "print" | "println") { &receivers[..0] } else { receivers };
        let (inner, target) = asked.split_at(asked.len().saturating_sub(self.target().iter().len()));
        for (index, group) in [inner, target].into_iter().enumerate() {
            if index == 1 {
                return_found!(self.call_own(name, &candidates, arguments));
            }
            for receiver in group {
                return_found!(self.call_static(receiver, Written::No, name, &candidates, arguments));
                if !is_declared {
                    return_found!(self.call_dynamic(receiver, name, arguments));
                }
            }
        }
        if let Some(writer) = receivers.iter().find(|it| asked.is_empty() && it.type_name().ends_with("PrintWriter")) {
            return self.call(writer, name, arguments).map(Some);
        }
        return_found!(run_best(&candidates, None, arguments));
        self.call_last_resort(receivers, name, arguments)
    }

    /// What the script itself declares, which hides the members of its target.
    fn call_own(&self, name: &str, candidates: &[Candidate], arguments: &Arguments) -> Result<Option<Value>> {
        return_found!(run_best(candidates.iter().filter(|it| !it.is_built_in()), None, arguments));
        match self.top_level_property(name)? {
            Some(value @ (Value::Closure(_) | Value::Object(_))) => self.invoke(&value, arguments),
            _ => Ok(None),
        }
    }

    fn call_last_resort(&self, receivers: &[Value], name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        for (owner, member) in self.imported(name)? {
            return_found!(self.call_member(&owner, member, arguments));
            let Some(instance) = owner.exactly::<Instance>() else { continue };
            let within = Site { home: instance.class.home(), scope: owner };
            for receiver in receivers {
                return_found!(within.extension(receiver, Written::No, member, arguments));
            }
        }
        for receiver in receivers {
            return_found!(self.call_dynamic(receiver, name, arguments));
        }
        // The embedder may offer a method as a property that can be called, or as one that every object has.
        for receiver in receivers.iter().filter(|receiver| !matches!(receiver, Value::Map(_))) {
            return_found!(receiver.try_call(name, &arguments.for_method(receiver, name)));
        }
        let stored = arguments.namesake.clone().or(self.top_level_property(name)?);
        stored.map_or(Ok(None), |value| self.invoke(&value, arguments))
    }

    /// A member or an extension. Kotlin's library replaces the methods that Groovy adds to the JDK's classes.
    fn call_static(
        &self,
        receiver: &Value,
        written: Written,
        name: &str,
        candidates: &[Candidate],
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        let is_standard = class_of(receiver).is_standard()
            && !receiver.type_of().is_script_class()
            && !matches!(receiver, Value::Type(_));
        let goes_first = |candidate: &&Candidate| {
            is_standard || arguments.has_names() || (candidate.takes_types() && !arguments.types.is_empty())
        };
        return_found!(run_best(candidates.iter().filter(goes_first), Some((receiver, written)), arguments));
        return_found!(self.call_member(receiver, name, arguments));
        return_found!(run_best(candidates.iter().filter(|it| !goes_first(it)), Some((receiver, written)), arguments));
        if let Some(value @ (Value::Object(_) | Value::Closure(_))) = self.get_extension(receiver, written, name)? {
            return_found!(self.invoke(&value, arguments));
        }
        self.call_property(receiver, name, arguments)
    }

    fn call_member(&self, receiver: &Value, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        if let Value::Type(class) = receiver {
            if let Some(companion) = companion_of(class)? {
                return_found!(self.call_member(&companion, name, arguments));
            }
            if name.starts_with(char::is_uppercase)
                && let Some(Value::Type(nested)) = get_static(class, receiver, name)?
            {
                return self.construct(&nested, arguments).map(Some);
            }
        }
        if let Some(instance) =
            receiver.exactly::<Instance>().filter(|it| it.class.module.is_kotlin && it.class.has_method(name))
        {
            return_found!(instance.call_declared(name, &arguments.values));
            return_found!(instance.call_declared(name, &[&arguments.types[..], &arguments.values].concat()));
        }
        receiver.call_declared(name, &arguments.for_method(receiver, name))
    }

    /// A property that holds a function, or that a lambda configures.
    fn call_property(&self, receiver: &Value, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        let block = if let [Value::Closure(block)] = &arguments.values[..] { Some(block) } else { None };
        if block.is_none() && receiver.exactly::<Instance>().is_none() {
            return Ok(None);
        }
        match self.get_member(receiver, name)? {
            Some(value @ Value::Closure(_)) => self.invoke(&value, arguments),
            Some(value @ Value::Object(_)) => {
                return_found!(self.invoke(&value, arguments));
                block.map_or(Ok(None), |_| receiver.try_call(name, &arguments.values))
            }
            _ => Ok(None),
        }
    }

    fn call_dynamic(&self, receiver: &Value, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        let Value::Object(object) = receiver else { return Ok(None) };
        let hooks = self.candidates("invokeWithin");
        if hooks.iter().any(|hook| hook.receiver_distance(receiver, Written::Yes).is_some())
            && object.has_dynamic_name(name)
        {
            return_found!(run_best(&hooks, Some((receiver, Written::Yes)), &arguments.after(&name.into())));
        }
        object.call_missing(receiver, name, &arguments.for_method(receiver, name))
    }

    /// `value(…)`.
    pub fn invoke(&self, value: &Value, arguments: &Arguments) -> Result<Option<Value>> {
        if let Value::Closure(code) = value {
            return self.invoke_closure(code, arguments);
        }
        return_found!(self.call_static(value, Written::Yes, "invoke", &self.candidates("invoke"), arguments));
        let (hooks, arguments) = (self.candidates("invokeWithin"), arguments.after(value));
        for receiver in self.receivers() {
            return_found!(run_best(&hooks, Some((&receiver, Written::Yes)), &arguments));
        }
        Ok(None)
    }

    fn invoke_closure(&self, code: &Closure, arguments: &Arguments) -> Result<Option<Value>> {
        let (Some(function), Some(home)) = (code.function(), code.kotlin_home()) else {
            return code.call(&arguments.values).map(Some);
        };
        let values = arguments.for_function(function);
        let is_function = function.form == kiln_syntax::tree::Form::Method;
        if is_function && distance(function, home, &values).is_some() {
            let fits =
                |receiver: &Value| function.receiver.as_ref().and_then(|it| type_distance(receiver, &it.class, home));
            return code.run_on(self.receivers().iter().find(|it| fits(it).is_some()), &values).map(Some);
        }
        match function.form == kiln_syntax::tree::Form::ImplicitClosure {
            true if values.is_empty() && code.takes_receiver() => code.run_on(self.this(None).as_ref(), &[]).map(Some),
            true => code.run_kotlin(&values).map(Some),
            false if values.len() == function.parameters.len() + 1 && code.takes_receiver() => {
                code.run_kotlin(&values).map(Some)
            }
            false if is_function || values.len() != function.parameters.len() => Ok(None),
            false => code.run_on(self.this(None).filter(|_| code.takes_receiver()).as_ref(), &values).map(Some),
        }
    }

    /// `Class(…)`: a constructor, or a lambda as an interface.
    pub fn construct(&self, class: &Type, arguments: &Arguments) -> Result<Value> {
        let is_interface = match class.as_script() {
            Some(class) => class.is_abstract(),
            None => !class.host_class().is_some_and(crate::Class::has_constructor),
        };
        match &arguments.values[..] {
            [Value::Closure(code)] if class.simple_name() == "Action" => Ok(code.as_action().into()),
            [code @ Value::Closure(_)] if is_interface => coerce::cast(code, class, true),
            values => classes::create(class, values, &self.instance().unwrap_or_default()),
        }
    }
}
