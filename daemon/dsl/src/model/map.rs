//! `ModelMap` and `ModelSet`. What rules ask of them is collected, and carried out when their owner's rules are done.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, ClassBuilder, Gc, List, Object, Result, Type, Value};

use super::{Model, Phase, managed, plain_type};
use crate::collections::{Reaction, configure};
use crate::errors::{gradle_error, invalid_data, unknown};
use crate::objects::Handle;

#[derive(Clone)]
pub(super) enum Target {
    Named(String),
    OfType(Option<Type>),
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) class: Type,
    pub(super) creator: String,
    value: Option<Value>,
}

pub(super) struct ModelMap {
    handle: Handle<ModelMap>,
    model: Gc<Model>,
    element_type: Type,
    /// A set's elements are numbered in the order of their creation.
    is_set: bool,
    pub(super) holds_tasks: Cell<bool>,
    pub(super) entries: RefCell<BTreeMap<String, Entry>>,
    actions: RefCell<Vec<(Phase, Target, Reaction)>>,
    closed_as: OnceCell<String>,
}

impl ModelMap {
    pub(super) fn new(model: Gc<Model>, element_type: Type, is_set: bool) -> Gc<Self> {
        let (handle, holds_tasks, entries, actions, closed_as) = Default::default();
        let map = Gc::new(Self { handle, model, element_type, is_set, holds_tasks, entries, actions, closed_as });
        map.handle.bind(map)
    }

    pub(super) fn of_tasks(model: Gc<Model>) -> Gc<Self> {
        let map = Self::new(model, Type::host(&crate::tasks::TASK), false);
        map.holds_tasks.set(true);
        map
    }

    fn check_open(&self) -> Result<()> {
        self.closed_as
            .get()
            .map_or(Ok(()), |path| Err(gradle_error(format!("The model element '{path}' is read-only here."))))
    }

    pub(super) fn add_action(&self, phase: Phase, target: Target, action: Reaction) -> Result<()> {
        self.check_open().map(|()| self.actions.borrow_mut().push((phase, target, action)))
    }

    fn add_code(&self, phase: Phase, target: Target, code: Callback) -> Result<()> {
        self.add_action(phase, target, Rc::new(move |element| configure(element, &code).map(drop)))
    }

    fn create(&self, name: &str, class: Option<Type>, code: Option<Callback>) -> Result<()> {
        self.check_open()?;
        let class = class.unwrap_or_else(|| self.element_type.clone());
        if !class.is_subtype_of(&self.element_type) {
            let (given, wanted) = (class.name(), self.element_type.name());
            return Err(invalid_data(format!(
                "Cannot create '{name}' with type '{given}' as this is not a subtype of '{wanted}'."
            )));
        }
        if self.names()?.iter().any(|known| known == name) {
            return Err(invalid_data(format!("Cannot create the model element '{name}', because it exists already.")));
        }
        let creator = format!("{} > create({name})", self.model.running.borrow());
        self.entries.borrow_mut().insert(name.to_owned(), Entry { class, creator, value: None });
        code.map_or(Ok(()), |code| self.add_code(Phase::Initialize, Target::Named(name.to_owned()), code))
    }

    pub(super) fn names(&self) -> Result<Vec<String>> {
        let mut names = if self.holds_tasks.get() { self.model.project.tasks().names()? } else { Vec::new() };
        names.extend(self.entries.borrow().keys().cloned());
        names.sort_by_key(|name| (if self.is_set { name.len() } else { 0 }, name.clone()));
        names.dedup();
        Ok(names)
    }

    fn run_actions(&self, name: &str, element: &Value) -> Result<()> {
        let mut actions = self.actions.borrow().clone();
        actions.retain(|(_, target, _)| match target {
            Target::Named(wanted) => wanted == name,
            Target::OfType(class) => class.as_ref().is_none_or(|class| element.is_instance(class)),
        });
        actions.sort_by_key(|(phase, ..)| *phase);
        actions.iter().try_for_each(|(.., action)| action(element))
    }

    pub(super) fn find(&self, name: &str) -> Result<Option<Value>> {
        if self.holds_tasks.get() {
            return self.register_tasks().and_then(|()| self.model.project.tasks().find(name));
        }
        let Some(entry) = self.entries.borrow().get(name).cloned() else { return Ok(None) };
        if entry.value.is_some() {
            return Ok(entry.value);
        }
        let element = managed::require(self.model, &plain_type(entry.class.clone()), name)?;
        self.entries.borrow_mut().insert(name.to_owned(), Entry { value: Some(element.clone()), ..entry });
        self.run_actions(name, &element).map(|()| Some(element))
    }

    pub(super) fn register_tasks(&self) -> Result<()> {
        let tasks = self.model.project.tasks();
        for (name, entry) in self.entries.borrow().clone() {
            if tasks.known_element(&name)?.is_none() {
                tasks.register(&name, Some(entry.class), Vec::new(), None)?;
            }
        }
        Ok(())
    }

    fn values(&self) -> Result<Vec<Value>> {
        self.names()?.iter().filter_map(|name| self.find(name).transpose()).collect()
    }

    pub(super) fn close(&self, path: &str) -> Result<()> {
        let names = self.names()?;
        for (_, target, _) in self.actions.borrow().iter() {
            if let Target::Named(name) = target
                && !names.contains(name)
            {
                return Err(unknown("Model element", &format!("{path}.{name}"), "", []));
            }
        }
        if self.closed_as.set(path.to_owned()).is_err() {
            return Ok(());
        }
        if self.holds_tasks.get() {
            let map = self.handle.get();
            self.register_tasks()?;
            return self
                .model
                .project
                .tasks()
                .configure_each(move |task| map.run_actions(&task.get("name")?.text()?, task));
        }
        names.iter().try_for_each(|name| managed::close(&self.find(name)?.into(), &format!("{path}.{name}")))
    }
}

impl Object for ModelMap {
    fn class(&self) -> &'static Class {
        if self.is_set { &MODEL_SET } else { &MODEL_MAP }
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        if self.names()?.iter().any(|known| known == name) { self.find(name) } else { Ok(None) }
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        // The blocks of its elements run once it is closed, and find it among their owners.
        match arguments {
            _ if self.closed_as.get().is_some() => return Ok(None),
            [Value::Closure(code)] => {
                self.add_code(Phase::Mutate, Target::Named(name.to_owned()), code.clone().into())?
            }
            [Value::Type(class)] => self.create(name, Some(class.clone()), None)?,
            [Value::Type(class), Value::Closure(code)] => {
                self.create(name, Some(class.clone()), Some(code.clone().into()))?
            }
            _ => return Ok(None),
        }
        Ok(Some(Value::Null))
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.values().map(Some)
    }
}

type This = Gc<ModelMap>;

fn declare_common(c: &mut ClassBuilder) {
    for (name, phase) in [
        ("beforeEach", Phase::Defaults),
        ("all", Phase::Mutate),
        ("withType", Phase::Mutate),
        ("afterEach", Phase::Finalize),
    ] {
        c.method(name, move |this: This, code: Callback| this.add_code(phase, Target::OfType(None), code))
            .method(name, move |this: This, class: Type, code: Callback| {
                this.add_code(phase, Target::OfType(Some(class)), code)
            });
    }
    c.implements("java.lang.Iterable")
        .method("size", |this: This| Ok(this.names()?.len()))
        .property("empty", |this: This| Ok(this.names()?.is_empty()));
}

pub(super) static MODEL_MAP: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.model.ModelMap", |c| {
        declare_common(c);
        c.method("create", |this: This, name: String, code: Option<Callback>| this.create(&name, None, code))
            .method("create", |this: This, name: String, class: Type, code: Option<Callback>| {
                this.create(&name, Some(class), code)
            })
            .method("named", |this: This, name: String, code: Callback| {
                this.add_code(Phase::Mutate, Target::Named(name), code)
            })
            .methods(&["get", "getAt"], |this: This, name: String| this.find(&name))
            .method("containsKey", |this: This, name: String| Ok(this.names()?.contains(&name)))
            .method("keySet", |this: This| Ok(List::set_of(this.names()?.into_iter().map(Value::from).collect())))
            .method("values", |this: This| this.values());
    })
});

pub(super) static MODEL_SET: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.model.ModelSet", |c| {
        declare_common(c);
        c.method("create", |this: This, code: Callback| {
            this.create(&this.names()?.len().to_string(), None, Some(code))
        });
    })
});
