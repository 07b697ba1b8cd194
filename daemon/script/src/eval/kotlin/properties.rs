//! Finding the property that a name means, in the same order as for calls.

use std::sync::LazyLock;

use super::arguments::Arguments;
use super::extensions::{Written, run_best};
use super::library;
use super::site::{Site, companion_of, instance_or_self};
use crate::class::{accessor_name, property_name};
use crate::classes::Instance;
use crate::dispatch::{get_static, return_found};
use crate::stdlib::class_of;
use crate::{Class, Error, Result, Value, missing, object};

/// What a variable declared with `by` holds.
pub(super) struct Delegated {
    delegate: Value,
    /// The `thisRef` and the `property` of Kotlin's protocol.
    subject: [Value; 2],
    site: Site,
}

object!(Delegated, DELEGATED);

static DELEGATED: LazyLock<Class> = LazyLock::new(|| Class::build("kotlin.Delegate", |_| ()));

impl Delegated {
    pub fn create(site: &Site, source: Value, name: &str, is_required: bool) -> Result<Value> {
        let class =
            library::built_in_class(&site.home.module, "KProperty").ok_or_else(|| missing::class("KProperty"))?;
        let subject = [site.this(None).into(), class.instantiate(&[name.into(), is_required.into()])?];
        let provided = site.extension(&source, Written::Yes, "provideDelegate", &Arguments::of(&subject))?;
        let provided = provided.map_or_else(|| source.call_declared("provideDelegate", &subject), |it| Ok(Some(it)))?;
        Ok(Value::object(Delegated { delegate: provided.unwrap_or(source), subject, site: site.clone() }))
    }

    /// The value that a variable stands for.
    pub fn read(stored: Value) -> Result<Value> {
        match stored.exactly::<Delegated>() {
            Some(it) => it.site.call(&it.delegate, "getValue", &Arguments::of(&it.subject)),
            None => Ok(stored),
        }
    }

    /// `false` if the variable has no delegate.
    pub fn write(stored: &Value, value: &Value) -> Result<bool> {
        let Some(it) = stored.exactly::<Delegated>() else { return Ok(false) };
        let arguments = Arguments::of(&[&it.subject[..], std::slice::from_ref(value)].concat());
        it.site.call(&it.delegate, "setValue", &arguments).map(|_| true)
    }
}

impl Site {
    /// `receiver.name`.
    pub fn get(&self, receiver: &Value, name: &str) -> Result<Value> {
        let found = self.get_static(receiver, Written::Yes, name)?;
        match found.map_or_else(|| self.get_dynamic(receiver, name), |found| Ok(Some(found)))? {
            Some(found) => Ok(found),
            // Groovy would look among the entries or the elements.
            None if matches!(receiver, Value::Map(_) | Value::List(_)) => {
                Err(missing::property(name, std::slice::from_ref(receiver)).uncatchable())
            }
            None => receiver.get(name),
        }
    }

    pub fn get_name(&self, name: &str) -> Result<Value> {
        if let Some(found) = self.find_name(name)? {
            return Ok(found);
        }
        let imported = self.home.module.imported_name(name);
        Err(if imported != name {
            missing::class(imported)
        } else {
            missing::property(name, &self.asked(self.receivers()))
        })
    }

    fn find_name(&self, name: &str) -> Result<Option<Value>> {
        if name == "it" {
            return Ok(self.implicit_argument());
        }
        let owner = library::property_owner(self.home.module, name)?;
        if name.starts_with(char::is_uppercase)
            && owner.is_none()
            && let Some(class) = self.home.find_class(&name.into())
        {
            return instance_or_self(class.into()).map(Some);
        }
        let receivers = self.receivers();
        let (inner, target) = receivers.split_at(receivers.len() - self.target().iter().len());
        for receiver in inner {
            return_found!(self.get_static(receiver, Written::No, name));
            if owner.is_none() {
                return_found!(self.get_dynamic(receiver, name));
            }
        }
        let is_own = owner.is_none_or(|owner| owner == self.home.module);
        if is_own {
            return_found!(self.top_level_property(name));
        }
        for receiver in target {
            return_found!(self.get_static(receiver, Written::No, name));
        }
        if !is_own {
            return self.top_level_property(name);
        }
        for (owner, member) in self.imported(name)? {
            return_found!(self.get_member(&owner, member));
        }
        target.first().map_or(Ok(None), |target| self.get_dynamic(target, name))
    }

    pub fn top_level_property(&self, name: &str) -> Result<Option<Value>> {
        let getters = self.candidates(&accessor_name("get", name));
        let owner = library::property_owner(self.home.module, name)?;
        let is_accessor = |candidate: &&super::extensions::Candidate| candidate.is_accessor();
        return_found!(run_best(getters.iter().filter(is_accessor), None, &Arguments::default()));
        owner.map_or(Ok(None), |owner| owner.get_own(name))?.map(Delegated::read).transpose()
    }

    fn get_static(&self, receiver: &Value, written: Written, name: &str) -> Result<Option<Value>> {
        return_found!(self.get_member(receiver, name));
        self.get_extension(receiver, written, name)
    }

    pub fn get_extension(&self, receiver: &Value, written: Written, name: &str) -> Result<Option<Value>> {
        let getters = self.candidates(&accessor_name("get", name));
        run_best(getters.iter().filter(|it| it.is_accessor()), Some((receiver, written)), &Arguments::default())
    }

    pub fn get_member(&self, receiver: &Value, name: &str) -> Result<Option<Value>> {
        if let Value::Type(class) = receiver {
            if let Some(found) = get_static(class, receiver, name)? {
                return instance_or_self(found).map(Some);
            }
            return_found!(companion_of(class)?.map_or(Ok(None), |companion| self.get_member(&companion, name)));
            // Code inside a class sees its static members, and not those of `Class`.
            if self.is_inside(class) && name == "name" {
                return Ok(None);
            }
        }
        if let Some(instance) = receiver.exactly::<Instance>() {
            return_found!(instance.get_declared(name));
        }
        return_found!(class_of(receiver).instance.get(receiver, name));
        // Java's `isX()`, and the methods of the JDK that Kotlin presents as properties.
        let is_method = match name {
            "size" | "values" => !matches!(receiver, Value::Str(_) | Value::File(_) | Value::Type(_)),
            "length" => !matches!(receiver, Value::File(_)),
            _ => matches!(name, "name" | "ordinal") || property_name("is", name).is_some(),
        };
        if is_method { receiver.call_declared(name, &[]) } else { Ok(None) }
    }

    fn is_inside(&self, class: &crate::Type) -> bool {
        std::iter::successors(self.home.class, |class| class.enclosing()).any(|own| class.as_script() == Some(own))
    }

    fn get_dynamic(&self, receiver: &Value, name: &str) -> Result<Option<Value>> {
        let Value::Object(object) = receiver else { return Ok(None) };
        match self.extension(receiver, Written::Yes, "propertyMissing", &Arguments::of(&[name.into()]))? {
            Some(Value::Null) => Ok(None),
            None if object.class().is_standard() && !receiver.type_of().is_script_class() => Ok(None),
            None => object.get_missing(receiver, name),
            found => Ok(found),
        }
    }

    /// `receiver.name = value`.
    pub fn set(&self, receiver: &Value, name: &str, value: &Value) -> Result<()> {
        if self.set_static(receiver, Written::Yes, name, value)? { Ok(()) } else { receiver.set(name, value) }
    }

    pub fn set_name(&self, name: &str, value: &Value) -> Result<()> {
        let receivers = self.receivers();
        let (inner, target) = receivers.split_at(receivers.len() - self.target().iter().len());
        for (index, group) in [inner, target].into_iter().enumerate() {
            if index == 1 && self.set_top_level(name, value)? {
                return Ok(());
            }
            for receiver in group {
                if self.set_static(receiver, Written::No, name, value)?
                    || class_of(receiver).is_a(crate::OPEN_OBJECT) && receiver.try_set(name, value)?
                {
                    return Ok(());
                }
            }
        }
        for receiver in receivers.iter().filter(|receiver| matches!(receiver, Value::Object(_))) {
            if receiver.try_set(name, value)? {
                return Ok(());
            }
        }
        Err(missing::property(name, &self.asked(receivers)))
    }

    fn set_top_level(&self, name: &str, value: &Value) -> Result<bool> {
        let (owner, setters) =
            (library::property_owner(self.home.module, name)?, self.candidates(&accessor_name("set", name)));
        if run_best(setters.iter().filter(|it| it.is_accessor()), None, &Arguments::of(std::slice::from_ref(value)))?
            .is_some()
        {
            return Ok(true);
        }
        let Some(owner) = owner else { return Ok(false) };
        Ok(Delegated::write(&owner.get_own(name)?.unwrap_or_default(), value)? || owner.set(name, value.clone())?)
    }

    fn set_static(&self, receiver: &Value, written: Written, name: &str, value: &Value) -> Result<bool> {
        if let Value::Type(class) = receiver {
            return companion_of(class)?.map_or(Ok(false), |it| self.set_static(&it, written, name, value));
        }
        let own_names = receiver.exactly::<Instance>().map(|it| it.class.member_names()).unwrap_or_default();
        let is_declared = |name: &str| {
            own_names.iter().any(|own| own == name)
                || class_of(receiver).member(name).is_some_and(|it| it.is_readable() || it.is_writable())
        };
        if let Some(name) =
            [Some(name.to_owned()), property_name("is", name)].into_iter().flatten().find(|it| is_declared(it))
        {
            return if matches!(receiver, Value::Map(_)) {
                Err(read_only(name))
            } else {
                receiver.try_set(&name, value)
            };
        }
        let setters = self.candidates(&accessor_name("set", name));
        let arguments = Arguments::of(std::slice::from_ref(value));
        Ok(run_best(setters.iter().filter(|it| it.is_accessor()), Some((receiver, written)), &arguments)?.is_some())
    }
}

fn read_only(name: String) -> Error {
    Error::new(format!("Cannot set the read-only property '{name}'."))
}
