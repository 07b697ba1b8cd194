//! The one object behind most of Gradle's API: a class, the values of its fields, and parts written in Rust.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Class, Gc, Obj, Object, Result, Value};

use super::fields::Initializer;
use super::{EXTENSION_AWARE, Extensions, Handle};
use crate::files::Anchor;
use crate::project::Project;
use crate::tasks::Task;

type Convention = Rc<dyn Fn() -> Result<Value>>;

pub struct Bean {
    class: &'static Class,
    anchor: Anchor,
    handle: Handle<Bean>,
    /// The instance of a script's class, when this is only its base.
    whole: OnceCell<Value>,
    name: OnceCell<Rc<str>>,
    owner: Cell<Option<Gc<Bean>>>,
    values: RefCell<Vec<(&'static str, Value)>>,
    conventions: RefCell<Vec<(String, Convention)>>,
    parts: RefCell<Vec<Obj>>,
    extensions: OnceCell<Gc<Extensions>>,
}

/// What every bean's class extends.
pub static BEAN: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.DynamicObjectAware", |c| {
        c.extends(&EXTENSION_AWARE)
            .implements("org.gradle.api.internal.IConventionAware")
            .property("conventionMapping", |this: Gc<Bean>| super::conventions::mapping_of(this.this()));
    })
});

pub static NAMED_BEAN: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.Named", |c| {
        c.extends(&BEAN).property("name", |bean: Gc<Bean>| bean.name().to_owned());
    })
});

impl Bean {
    pub fn new(class: &'static Class, anchor: impl Into<Anchor>) -> Result<Gc<Self>> {
        Self::bare(class, anchor.into()).initialize()
    }

    pub fn named(class: &'static Class, anchor: impl Into<Anchor>, name: &str) -> Result<Gc<Self>> {
        Self::bare(class, anchor.into()).with_name(name).initialize()
    }

    /// A bean that belongs to this one, and so to its task if it is one.
    pub fn child_bean(&self, class: &'static Class) -> Result<Gc<Self>> {
        let child = Self::bare(class, self.anchor);
        child.owner.set(Some(self.handle.get()));
        child.initialize()
    }

    /// A bean whose class's initializers have not run, for a class that has none or to add parts first.
    pub fn bare(class: &'static Class, anchor: Anchor) -> Gc<Self> {
        let bean = Gc::new(Self {
            class,
            anchor,
            handle: Handle::default(),
            whole: OnceCell::new(),
            name: OnceCell::new(),
            owner: Cell::new(None),
            values: RefCell::default(),
            conventions: RefCell::default(),
            parts: RefCell::default(),
            extensions: OnceCell::new(),
        });
        bean.handle.bind(bean)
    }

    pub fn initialize(&self) -> Result<Gc<Self>> {
        let bean = self.handle.get();
        self.class.attachments::<Initializer>().try_for_each(|initializer| initializer.0(bean))?;
        Ok(bean)
    }

    pub fn with_name(&self, name: &str) -> Gc<Self> {
        self.name.get_or_init(|| name.into());
        self.handle.get()
    }

    /// Methods that take a `Gc` of the part's type then work on this bean, and the part's dynamic members show.
    pub fn with_part(&self, part: impl Into<Obj>) -> Gc<Self> {
        self.parts.borrow_mut().push(part.into());
        self.handle.get()
    }

    pub(crate) fn become_base_of(&self, whole: &Value) {
        self.whole.get_or_init(|| whole.clone());
    }

    /// The object as scripts see it.
    pub fn this(&self) -> Value {
        self.whole.get().cloned().unwrap_or_else(|| self.handle.get().into())
    }

    pub fn name(&self) -> &str {
        self.name.get().map_or("", |name| name)
    }

    pub fn anchor(&self) -> Anchor {
        self.anchor
    }

    pub fn project(&self) -> Result<Gc<Project>> {
        self.anchor.project()
    }

    pub(super) fn set_owner(&self, owner: Option<Gc<Self>>) {
        self.owner.set(owner);
    }

    pub fn owner(&self) -> Option<Gc<Self>> {
        self.owner.get()
    }

    /// The task that this is, or belongs to.
    pub fn task(&self) -> Option<Gc<Task>> {
        self.handle.get().erase().downcast().or_else(|| self.owner()?.task())
    }

    pub fn extensions(&self) -> Gc<Extensions> {
        *self.extensions.get_or_init(|| Extensions::new(self.anchor))
    }

    /// What was assigned to a field or made for it; a bean may also keep values here that scripts cannot name.
    pub fn stored(&self, name: &str) -> Option<Value> {
        self.values.borrow().iter().find(|(known, _)| *known == name).map(|(_, value)| value.clone())
    }

    pub fn store(&self, name: &'static str, value: impl Into<Value>) {
        let value = value.into();
        let mut values = self.values.borrow_mut();
        match values.iter_mut().find(|(known, _)| *known == name) {
            Some((_, slot)) => *slot = value,
            None => values.push((name, value)),
        }
    }

    /// Leaves a field to its convention again.
    pub fn forget(&self, name: &str) {
        self.values.borrow_mut().retain(|(known, _)| *known != name);
    }

    pub fn stored_or_make(&self, name: &'static str, make: impl FnOnce() -> Result<Value>) -> Result<Value> {
        if let Some(value) = self.stored(name) {
            return Ok(value);
        }
        let value = make()?;
        self.store(name, &value);
        Ok(value)
    }

    /// A list kept under `name`, empty at first.
    pub fn stored_list(&self, name: &'static str) -> kiln_script::List {
        if let Some(Value::List(list)) = self.stored(name) {
            return list;
        }
        let list = kiln_script::List::default();
        self.store(name, list.clone());
        list
    }

    /// Gives a plain field a value that is computed on each read, until the field is assigned.
    pub fn set_convention(&self, name: &str, compute: impl Fn() -> Result<Value> + 'static) {
        self.conventions.borrow_mut().push((name.to_owned(), Rc::new(compute)));
    }

    pub(super) fn convention(&self, name: &str) -> Option<Convention> {
        self.conventions.borrow().iter().rev().find(|(known, _)| known == name).map(|(_, compute)| compute.clone())
    }

    fn first_of_parts<T>(&self, ask: impl Fn(Obj) -> Result<Option<T>>) -> Result<Option<T>> {
        let extensions = self.extensions.get().map(|extensions| extensions.erase());
        for part in extensions.into_iter().chain(self.parts()) {
            if let Some(answer) = ask(part)? {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }
}

impl Object for Bean {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn parts(&self) -> Vec<Obj> {
        self.parts.borrow().clone()
    }

    fn get_missing(&self, this: &Value, name: &str) -> Result<Option<Value>> {
        self.first_of_parts(|part| part.get_missing(this, name))
    }

    fn set_missing(&self, this: &Value, name: &str, value: Value) -> Result<bool> {
        Ok(self.first_of_parts(|part| Ok(part.set_missing(this, name, value.clone())?.then_some(())))?.is_some())
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        self.first_of_parts(|part| part.call_missing(this, name, arguments))
    }

    fn dynamic_names(&self) -> Vec<String> {
        let extensions = self.extensions.get().map(|extensions| extensions.erase());
        extensions.into_iter().chain(self.parts()).flat_map(|part| part.dynamic_names()).collect()
    }

    fn has_dynamic_name(&self, name: &str) -> bool {
        matches!(self.first_of_parts(|part| Ok(part.has_dynamic_name(name).then_some(()))), Ok(Some(())))
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.first_of_parts(|part| part.items())
    }

    fn text(&self) -> Result<Option<String>> {
        let class = self.class.simple_name();
        Ok(self
            .first_of_parts(|part| part.text())?
            .or_else(|| Some(self.name.get().map_or_else(|| class.to_owned(), |name| format!("{class} '{name}'")))))
    }
}
