//! A view of a store: the whole collection, or the part of it that `withType` and `matching` choose.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use kiln_script::{Class, Gc, Object, Result, Type, Value};

use super::api::{COLLECTION, CONTAINER, NAMED_COLLECTION, NAMED_PROVIDER};
use super::store::{Element, Store, Test};
use crate::errors::unknown;
use crate::files::Anchor;
use crate::objects::{Bean, Handle, instantiate};
use crate::providers::Provider;
use crate::tasks::Task;

/// Makes an element from its name, its type and further arguments.
pub(super) type Factory = Rc<dyn Fn(&str, &Type, &[Value]) -> Result<Value>>;
type Rule = Rc<dyn Fn(&str) -> Result<()>>;

/// What all views of one store have in common.
pub(super) struct Shared {
    store: Gc<Store>,
    awaits_backlog: Cell<bool>,
    anchor: Anchor,
    element_type: Type,
    pub(super) default_type: RefCell<Type>,
    pub(super) is_named: bool,
    pub(super) factory: Option<Factory>,
    pub(super) factories_by_type: RefCell<Vec<(Type, Factory)>>,
    rules: RefCell<Vec<(String, Rule)>>,
    names_in_rules: RefCell<Vec<String>>,
}

/// Use it as it is, or as a part of an object whose class extends `COLLECTION`, `NAMED_COLLECTION` or `CONTAINER`.
pub struct Collection {
    class: &'static Class,
    pub(super) handle: Handle<Collection>,
    pub(super) shared: Gc<Shared>,
    element_tests: Vec<Test<Element>>,
    pub(super) value_tests: Vec<Test<Value>>,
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
            awaits_backlog: Cell::new(false),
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

    /// Marks it as one that the work in its project's backlog adds to.
    pub fn filled_by_backlog(&self) -> Gc<Self> {
        self.shared.awaits_backlog.set(true);
        self.handle.get()
    }

    /// The only way to the elements, so that nothing sees them before the backlog is cleared.
    pub(super) fn store(&self) -> Result<Gc<Store>> {
        if self.shared.awaits_backlog.get() {
            self.anchor().project()?.clear_backlog()?;
        }
        Ok(self.shared.store)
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

    pub(super) fn may_hold(&self, element: &Element) -> Result<bool> {
        all_pass(&self.element_tests, element)
    }

    fn holds(&self, element: &Element) -> Result<bool> {
        Ok(self.may_hold(element)? && (self.value_tests.is_empty() || all_pass(&self.value_tests, &element.get()?)?))
    }

    /// Makes no element unless the view has to look at it.
    pub fn elements(&self) -> Result<Vec<Gc<Element>>> {
        self.add_pending()?;
        let store = self.store()?;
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
        let element = self.store()?.by_name.borrow().get(name).copied();
        element.map_or(Ok(None), |element| Ok(self.holds(&element)?.then_some(element)))
    }

    pub fn find_element(&self, name: &str) -> Result<Option<Gc<Element>>> {
        let store = self.store()?;
        let is_known = || store.by_name.borrow().contains_key(name);
        if is_known() {
            return self.known_element(name);
        }
        self.add_pending()?;
        if !is_known() && !self.shared.names_in_rules.borrow().iter().any(|asked| asked == name) {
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
        // The backlog's rules come first. Its failure shows at the next look at the elements.
        self.store().ok();
        self.shared.rules.borrow_mut().push((description.to_owned(), Rc::new(rule)));
    }

    pub fn rule_descriptions(&self) -> Vec<String> {
        self.store().ok();
        self.shared.rules.borrow().iter().map(|(description, _)| description.clone()).collect()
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

pub(super) fn all_pass<T>(tests: &[Test<T>], subject: &T) -> Result<bool> {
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
        self.store().map(|store| store.by_name.borrow().keys().map(ToString::to_string).collect()).unwrap_or_default()
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.values().map(Some)
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("{} container", self.element_type().simple_name())))
    }
}
