//! A view of a store: the whole collection, or the part of it that `withType` and `matching` choose.

use std::cell::RefCell;
use std::rc::Rc;

use kiln_script::{Class, Error, Gc, Object, Result, Type, Value};

use super::api::{COLLECTION, CONTAINER, NAMED_COLLECTION, NAMED_PROVIDER};
use super::store::{Element, Listener, Reaction, Store, Test};
use crate::errors::{invalid_data, unknown};
use crate::files::Anchor;
use crate::objects::{Bean, Handle, instantiate};
use crate::providers::Provider;
use crate::tasks::Task;

/// Makes an element from its name, its type and further arguments.
type Factory = Rc<dyn Fn(&str, &Type, &[Value]) -> Result<Value>>;
type Rule = Rc<dyn Fn(&str) -> Result<()>>;

/// What all views of one store have in common.
struct Shared {
    store: Gc<Store>,
    anchor: Anchor,
    element_type: Type,
    default_type: RefCell<Type>,
    is_named: bool,
    factory: Option<Factory>,
    factories_by_type: RefCell<Vec<(Type, Factory)>>,
    rules: RefCell<Vec<(String, Rule)>>,
    names_in_rules: RefCell<Vec<String>>,
}

/// Use it as it is, or as a part of an object whose class extends `COLLECTION`, `NAMED_COLLECTION` or `CONTAINER`.
pub struct Collection {
    class: &'static Class,
    handle: Handle<Collection>,
    shared: Gc<Shared>,
    element_tests: Vec<Test<Element>>,
    value_tests: Vec<Test<Value>>,
}

impl Collection {
    /// Unnamed elements, in the order of their arrival.
    pub fn set(element_type: Type, anchor: Anchor) -> Gc<Self> {
        Self::new(&COLLECTION, element_type, anchor, None)
    }

    /// Named elements, in the order of their names.
    pub fn container(
        element_type: Type,
        anchor: Anchor,
        factory: impl Fn(&str, &Type, &[Value]) -> Result<Value> + 'static,
    ) -> Gc<Self> {
        Self::new(&CONTAINER, element_type, anchor, Some(Rc::new(factory)))
    }

    /// Named elements, in the order of their arrival.
    pub fn named_list(element_type: Type, anchor: Anchor) -> Gc<Self> {
        let list = Self::new(&NAMED_COLLECTION, element_type, anchor, None);
        list.shared.store.keeps_arrival_order.set(true);
        list
    }

    /// A container of beans or of a script's objects, which get their name when they are made.
    pub fn container_of(element_type: Type, anchor: Anchor) -> Gc<Self> {
        Self::container(element_type, anchor, move |name, class, _| instantiate(class, anchor, &[name.into()]))
    }

    /// A container that makes only the types that were given a factory.
    pub fn polymorphic(element_type: Type, anchor: Anchor) -> Gc<Self> {
        Self::new(&CONTAINER, element_type, anchor, None)
    }

    fn new(class: &'static Class, element_type: Type, anchor: Anchor, factory: Option<Factory>) -> Gc<Self> {
        let shared = Gc::new(Shared {
            store: Gc::new(Store::default()),
            anchor,
            default_type: RefCell::new(element_type.clone()),
            element_type,
            is_named: class.is_a(NAMED_COLLECTION.name()),
            factory,
            factories_by_type: RefCell::default(),
            rules: RefCell::default(),
            names_in_rules: RefCell::default(),
        });
        Self::view(class, shared, Vec::new(), Vec::new())
    }

    fn view(
        class: &'static Class,
        shared: Gc<Shared>,
        elements: Vec<Test<Element>>,
        values: Vec<Test<Value>>,
    ) -> Gc<Self> {
        let view =
            Gc::new(Self { class, handle: Handle::default(), shared, element_tests: elements, value_tests: values });
        view.handle.bind(view)
    }

    fn narrowed(&self, element: Option<Test<Element>>, value: Option<Test<Value>>) -> Gc<Self> {
        Self::view(
            if self.shared.is_named { &NAMED_COLLECTION } else { &COLLECTION },
            self.shared,
            self.element_tests.iter().cloned().chain(element).collect(),
            self.value_tests.iter().cloned().chain(value).collect(),
        )
    }

    pub fn with_type(&self, class: Type) -> Gc<Self> {
        self.narrowed(Some(Rc::new(move |element: &Element| Ok(element.class.is_subtype_of(&class)))), None)
    }

    pub fn with_name(&self, accepts: impl Fn(&str) -> Result<bool> + 'static) -> Gc<Self> {
        self.narrowed(Some(Rc::new(move |element: &Element| accepts(&element.name))), None)
    }

    pub fn matching(&self, accepts: impl Fn(&Value) -> Result<bool> + 'static) -> Gc<Self> {
        self.narrowed(None, Some(Rc::new(accepts)))
    }

    pub fn anchor(&self) -> Anchor {
        self.shared.anchor
    }

    pub fn element_type(&self) -> &Type {
        &self.shared.element_type
    }

    /// What to make when a declaration names no type.
    pub fn set_default_type(&self, class: Type) {
        self.shared.default_type.replace(class);
    }

    fn may_hold(&self, element: &Element) -> Result<bool> {
        all_pass(&self.element_tests, element)
    }

    fn holds(&self, element: &Element) -> Result<bool> {
        Ok(self.may_hold(element)? && (self.value_tests.is_empty() || all_pass(&self.value_tests, &element.get()?)?))
    }

    /// Makes no element unless the view has to look at it.
    pub fn elements(&self) -> Result<Vec<Gc<Element>>> {
        self.add_pending()?;
        let store = self.shared.store;
        let all: Vec<Gc<Element>> = if self.shared.is_named && !store.keeps_arrival_order.get() {
            store.by_name.borrow().values().copied().collect()
        } else {
            store.elements.borrow().clone()
        };
        all.into_iter()
            .filter_map(|element| self.holds(&element).map(|held| held.then_some(element)).transpose())
            .collect()
    }

    pub fn names(&self) -> Result<Vec<String>> {
        Ok(self.elements()?.iter().map(|element| element.name.to_string()).collect())
    }

    pub fn values(&self) -> Result<Vec<Value>> {
        self.elements()?.iter().map(|element| element.get()).collect()
    }

    /// Without asking the rules.
    pub fn known_element(&self, name: &str) -> Result<Option<Gc<Element>>> {
        let element = self.shared.store.by_name.borrow().get(name).copied();
        element.map_or(Ok(None), |element| Ok(self.holds(&element)?.then_some(element)))
    }

    pub fn find_element(&self, name: &str) -> Result<Option<Gc<Element>>> {
        if !self.shared.store.by_name.borrow().contains_key(name) {
            self.add_pending()?;
        }
        let is_known = self.shared.store.by_name.borrow().contains_key(name);
        if !is_known && !self.shared.names_in_rules.borrow().iter().any(|asked| asked == name) {
            let rules = self.shared.rules.borrow().clone();
            self.shared.names_in_rules.borrow_mut().push(name.to_owned());
            let applied = rules.iter().try_for_each(|(_, rule)| rule(name));
            self.shared.names_in_rules.borrow_mut().pop();
            applied?;
        }
        self.known_element(name)
    }

    pub fn element(&self, name: &str) -> Result<Gc<Element>> {
        self.find_element(name)?.ok_or_else(|| {
            let place =
                self.anchor().project().map_or(String::new(), |project| format!(" in {}", project.display_name()));
            unknown(&format!("{} with name", self.element_type().simple_name()), name, &place, self.dynamic_names())
        })
    }

    pub fn find(&self, name: &str) -> Result<Option<Value>> {
        self.find_element(name)?.map(|element| element.get()).transpose()
    }

    pub fn get(&self, name: &str) -> Result<Value> {
        self.element(name)?.get()
    }

    /// Called with any name that is looked up and not found.
    pub fn add_rule(&self, description: &str, rule: impl Fn(&str) -> Result<()> + 'static) {
        self.shared.rules.borrow_mut().push((description.to_owned(), Rc::new(rule)));
    }

    pub fn rule_descriptions(&self) -> Vec<String> {
        self.shared.rules.borrow().iter().map(|(description, _)| description.clone()).collect()
    }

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
        let store = self.shared.store;
        store.pending.borrow_mut().push((provider, gives_several));
        let is_awaited = store.listeners.borrow().iter().any(|listener| listener.is_eager);
        if is_awaited { self.add_pending() } else { Ok(()) }
    }

    fn add_pending(&self) -> Result<()> {
        for (provider, gives_several) in self.shared.store.pending.take() {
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
        self.shared.store.elements.borrow_mut().sort_by_key(|element| Some(*element) != found);
        Ok(())
    }

    pub fn remove_element(&self, element: Gc<Element>) -> Result<()> {
        self.shared.store.remove(element)
    }

    fn position_of(&self, value: &Value, name: Option<&str>) -> Result<Option<Gc<Element>>> {
        let candidates = match name {
            Some(name) => self.shared.store.by_name.borrow().get(name).copied().into_iter().collect(),
            None => self.shared.store.elements.borrow().clone(),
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
        if let Some(name) = name.filter(|name| self.shared.store.by_name.borrow().contains_key(*name)) {
            let what = self.element_type().simple_name();
            return Err(invalid_data(format!(
                "Cannot add {what} '{name}', because one with that name exists already."
            )));
        }
        Ok(Store::insert(self.shared.store, name, class, Box::new(make)))
    }

    fn make_if_awaited(&self, element: Gc<Element>) -> Result<Gc<Element>> {
        if self.shared.store.is_awaited(&element)? {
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
        let is_watched = !self.shared.store.listeners.borrow().is_empty();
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

    fn listen(&self, is_eager: bool, action: Reaction) -> Result<()> {
        self.shared.store.make_postponed()?;
        let view = self.handle.get();
        self.shared.store.listeners.borrow_mut().push(Listener {
            turn: self.shared.store.next_turn(),
            may_want: Rc::new(move |element| view.may_hold(element)),
            is_eager,
            react: self.only_if_held(action),
        });
        Ok(())
    }

    fn only_if_held(&self, action: Reaction) -> Reaction {
        let view = self.handle.get();
        Rc::new(move |value| if all_pass(&view.value_tests, value)? { action(value) } else { Ok(()) })
    }

    /// For every element, present and future, making those that are only registered.
    pub fn all(&self, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        let action: Reaction = Rc::new(action);
        let present = self.values()?;
        self.listen(true, action.clone())?;
        present.iter().try_for_each(|value| action(value))
    }

    /// For every element, present and future, once it is made.
    pub fn configure_each(&self, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        let action: Reaction = Rc::new(action);
        self.shared.store.make_postponed()?;
        let elements = self.shared.store.elements.borrow().clone();
        let present: Vec<_> = elements.into_iter().filter_map(|element| Some((element, element.made()?))).collect();
        self.listen(false, action.clone())?;
        let action = self.only_if_held(action);
        present.iter().try_for_each(|(element, value)| if self.may_hold(element)? { action(value) } else { Ok(()) })
    }

    pub fn when_added(&self, action: impl Fn(&Value) -> Result<()> + 'static) -> Result<()> {
        self.listen(true, Rc::new(action))
    }

    pub fn when_removed(&self, action: impl Fn(&Value) -> Result<()> + 'static) {
        let view = self.handle.get();
        let action = self.only_if_held(Rc::new(action));
        self.shared.store.removal_listeners.borrow_mut().push(Rc::new(move |value| {
            let probe = Store::insert(Gc::new(Store::default()), None, value.type_of(), Box::new(|| Ok(Value::Null)));
            if view.may_hold(&probe)? { action(value) } else { Ok(()) }
        }));
    }

    /// The `NamedDomainObjectProvider` or `TaskProvider` for an element.
    pub fn provider_of(&self, element: Gc<Element>) -> Gc<Bean> {
        let is_task = element.class.is_a("org.gradle.api.Task");
        let origin = format!("provider({} '{}')", self.element_type().simple_name().to_lowercase(), element.name);
        let provider = Provider::produced(
            origin,
            move || element.get(),
            move |producers| {
                if is_task {
                    producers.add(element.get()?.to::<Gc<Task>>()?);
                }
                Ok(is_task)
            },
        );
        Bean::bare(&NAMED_PROVIDER, self.anchor()).with_name(&element.name).with_part(provider).with_part(element)
    }
}

kiln_script::object!(Element, NAMED_PROVIDER);

fn all_pass<T>(tests: &[Test<T>], subject: &T) -> Result<bool> {
    for test in tests {
        if !test(subject)? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Object for Collection {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        if self.shared.is_named { self.find(name) } else { Ok(None) }
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let [Value::Closure(action)] = arguments else { return Ok(None) };
        self.get_missing(this, name)?.map(|element| super::configure(&element, &action.clone().into())).transpose()
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.shared.store.by_name.borrow().keys().map(ToString::to_string).collect()
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.values().map(Some)
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("{} container", self.element_type().simple_name())))
    }
}
