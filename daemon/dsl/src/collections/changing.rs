//! Adding elements to a collection, and removing them.

use std::rc::Rc;

use kiln_script::{Error, Gc, Result, Type, Value};

use super::collection::{Collection, Factory};
use super::store::{Element, Reaction, Store};
use crate::errors::invalid_data;
use crate::providers::Provider;

impl Collection {
    pub fn register_factory(&self, class: Type, factory: impl Fn(&str) -> Result<Value> + 'static) {
        self.shared.factories_by_type.borrow_mut().push((class, Rc::new(move |name, _, _| factory(name))));
    }

    /// `false` if it is there already.
    pub fn add(&self, value: Value) -> Result<bool> {
        let name = if self.shared.is_named { Some(value.get("name")?.text()?) } else { None };
        if self.position_of(&value, name.as_deref())?.is_some() {
            return Ok(false);
        }
        self.insert(name.as_deref(), value.type_of(), move || Ok(value))?.get()?;
        Ok(true)
    }

    pub fn add_later(&self, provider: Gc<Provider>) -> Result<()> {
        if self.shared.is_named {
            return self.add_when_needed(provider, false);
        }
        let element = self.insert(None, self.element_type().clone(), move || provider.get())?;
        self.make_if_awaited(element).map(drop)
    }

    pub(super) fn add_when_needed(&self, provider: Gc<Provider>, gives_several: bool) -> Result<()> {
        let store = self.store()?;
        store.pending.borrow_mut().push((provider, gives_several));
        let is_awaited = store.listeners.borrow().iter().any(|listener| listener.is_eager);
        if is_awaited { self.add_pending() } else { Ok(()) }
    }

    pub(super) fn add_pending(&self) -> Result<()> {
        for (provider, gives_several) in self.store()?.pending.take() {
            let values: Vec<Value> = if gives_several { provider.get()?.to()? } else { vec![provider.get()?] };
            values.into_iter().try_for_each(|value| self.add(value).map(drop))?;
        }
        Ok(())
    }

    pub fn remove(&self, value: &Value) -> Result<bool> {
        let found = self.position_of(value, None)?;
        found.map_or(Ok(false), |element| self.remove_element(element).map(|()| true))
    }

    /// For a collection in the order of arrival, as if `value` had come first.
    pub fn move_to_front(&self, value: &Value) -> Result<()> {
        let found = self.position_of(value, None)?;
        self.store()?.elements.borrow_mut().sort_by_key(|element| Some(*element) != found);
        Ok(())
    }

    pub fn remove_element(&self, element: Gc<Element>) -> Result<()> {
        self.store()?.remove(element)
    }

    fn position_of(&self, value: &Value, name: Option<&str>) -> Result<Option<Gc<Element>>> {
        let candidates = match name {
            Some(name) => self.store()?.by_name.borrow().get(name).copied().into_iter().collect(),
            None => self.store()?.elements.borrow().clone(),
        };
        for element in candidates {
            if element.made().map_or(Ok(false), |made| made.equals(value))? {
                return Ok(Some(element));
            }
        }
        Ok(None)
    }

    fn insert(
        &self,
        name: Option<&str>,
        class: Type,
        make: impl FnOnce() -> Result<Value> + 'static,
    ) -> Result<Gc<Element>> {
        let store = self.store()?;
        if let Some(name) = name.filter(|name| store.by_name.borrow().contains_key(*name)) {
            let what = self.element_type().simple_name();
            return Err(invalid_data(format!(
                "Cannot add {what} '{name}', because one with that name exists already."
            )));
        }
        Ok(Store::insert(store, name, class, Box::new(make)))
    }

    fn make_if_awaited(&self, element: Gc<Element>) -> Result<Gc<Element>> {
        if self.store()?.is_awaited(&element)? {
            element.get()?;
        }
        Ok(element)
    }

    /// Adds an element that is made, and then given to `action`, when it is first needed.
    pub fn register(
        &self,
        name: &str,
        class: Option<Type>,
        arguments: Vec<Value>,
        action: Option<Reaction>,
    ) -> Result<Gc<Element>> {
        let class = class.unwrap_or_else(|| self.shared.default_type.borrow().clone());
        let factory = self.factory_for(&class)?;
        let (owned_name, made_class) = (name.to_owned(), class.clone());
        let element = self.insert(Some(name), class, move || factory(&owned_name, &made_class, &arguments))?;
        action.map_or(Ok(()), |action| element.configure(action))?;
        self.make_if_awaited(element)
    }

    /// Adds an element that counts as created, but is made only when something asks for it or listens for it.
    pub fn postpone(&self, name: &str, make: impl FnOnce() -> Result<Value> + 'static) -> Result<Gc<Element>> {
        let element = self.insert(Some(name), self.element_type().clone(), make)?;
        element.is_postponed.set(true);
        let is_watched = !self.store()?.listeners.borrow().is_empty();
        if is_watched { element.get().map(|_| element) } else { Ok(element) }
    }

    pub fn create(&self, name: &str) -> Result<Value> {
        self.register(name, None, Vec::new(), None)?.get()
    }

    pub fn maybe_create(&self, name: &str) -> Result<Value> {
        self.find(name)?.map_or_else(|| self.create(name), Ok)
    }

    fn factory_for(&self, class: &Type) -> Result<Factory> {
        let by_type = self.shared.factories_by_type.borrow();
        let special = by_type.iter().find(|(known, _)| known == class).map(|(_, factory)| factory);
        special.or(self.shared.factory.as_ref()).cloned().ok_or_else(|| {
            let known: Vec<&str> = by_type.iter().map(|(known, _)| known.simple_name()).collect();
            let error: Error = invalid_data(format!("This container cannot create a {}.", class.simple_name()));
            error.hint(format!("Name one of its types: {}.", known.join(", ")))
        })
    }
}
