//! What the embedder lays over an instance: computed defaults for its properties, and a ban on changes.

use std::cell::{OnceCell, RefCell};

use rustc_hash::FxHashMap;

use super::Instance;
use super::construction::{Surroundings, allocate};
use crate::class::property_name;
use crate::{Callback, Error, Gc, Result, Type, Value};

#[derive(Default)]
pub(super) struct Overrides {
    /// `None` for a property that was assigned.
    defaults: RefCell<FxHashMap<String, Option<Callback>>>,
    frozen_as: OnceCell<String>,
}

impl Overrides {
    /// A collection that was filled in place counts as assigned.
    pub(super) fn read(&self, name: &str, own: Value) -> Result<Value> {
        let compute = self.defaults.borrow().get(name).cloned().flatten();
        match compute {
            Some(_) if matches!(own, Value::List(_) | Value::Map(_)) && own.truthy()? => Ok(own),
            Some(compute) => compute.call(&[]),
            None => Ok(own),
        }
    }

    pub(super) fn check_open(&self, name: &str) -> Result<()> {
        self.frozen_as.get().map_or(Ok(()), |what| {
            Err(Error::illegal_state(format!("Cannot set '{name}', because {what} is read-only here.")))
        })
    }
}

impl Instance {
    pub(super) fn note_assignment(&self, name: &str) {
        if self.is_decorated {
            self.overrides.defaults.borrow_mut().insert(name.to_owned(), None);
        }
    }

    /// Accessors that are called by name follow the same rules as properties.
    pub(super) fn after_call(&self, method: &str, arguments: &[Value], result: Value) -> Result<Value> {
        let property = |prefix| self.is_decorated.then(|| property_name(prefix, method)).flatten();
        match arguments {
            [] => {
                if let Some(name) = property("get").or_else(|| property("is")) {
                    return self.overrides.read(&name, result);
                }
            }
            [_] => property("set").into_iter().for_each(|name| self.note_assignment(&name)),
            _ => {}
        }
        Ok(result)
    }
}

impl Value {
    /// Makes the getter of a script class's property answer with `compute`, unless the property is or gets assigned.
    /// `false` if no script declares the property.
    pub fn set_default(&self, name: &str, compute: Callback) -> bool {
        let declares = |it: &Gc<Instance>| it.class.field(name).is_some() || it.class.getters(name).next().is_some();
        let Some(instance) = self.exactly::<Instance>().filter(declares) else { return false };
        let mut defaults = instance.overrides.defaults.borrow_mut();
        if !matches!(defaults.get(name), Some(None)) {
            defaults.insert(name.to_owned(), Some(compute));
        }
        true
    }

    /// Makes the fields of a script class's instance read-only. Errors call it `what`.
    pub fn freeze(&self, what: &str) -> Result<()> {
        let Some(instance) = self.exactly::<Instance>() else { return Ok(()) };
        instance.overrides.frozen_as.get_or_init(|| what.to_owned());
        for (name, value) in instance.fields.entries().into_iter().filter(|(_, it)| matches!(it, Value::List(_))) {
            instance.fields.insert(name, value.call("asImmutable", &[])?);
        }
        Ok(())
    }
}

impl Type {
    /// Like [`Type::instantiate`], but the instance has only the members that its class declares.
    pub fn instantiate_plain(&self, arguments: &[Value]) -> Result<Value> {
        let Some(class) = self.as_script() else { return self.instantiate(arguments) };
        let instance = Gc::new(allocate(class, Surroundings::default())?);
        class.construct(instance, arguments).map(|()| instance.into())
    }

    /// The classes that are declared directly inside a script class.
    pub fn nested_types(&self) -> Vec<Type> {
        let Some(class) = self.as_script() else { return Vec::new() };
        let all = class.module.classes.borrow().clone();
        all.into_iter().filter(|it| !it.is_anonymous() && it.enclosing() == Some(class)).map(Type::script).collect()
    }
}
