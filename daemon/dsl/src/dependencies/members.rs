//! A configuration's sets of dependencies, constraints and artifacts, and the live views that scripts get of them.
//!
//! What a provider supplies keeps the place at which it was added, since that decides the order of a classpath.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, List, Object, Result, Type, Value};

use super::{Configuration, Dependency, revision};
use crate::errors::invalid_data;
use crate::providers::Provider;

type Supply = Rc<dyn Fn() -> Result<Vec<Value>>>;
type Test = Rc<dyn Fn(&Value) -> Result<bool>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Dependencies,
    Constraints,
    Artifacts,
}

enum Entry {
    Ready(Value),
    Later(Supply),
}

#[derive(Clone)]
struct Listener {
    view: Gc<Members>,
    action: Callback,
    is_eager: bool,
    is_for_removal: bool,
}

#[derive(Default)]
pub(super) struct Declared {
    entries: RefCell<Vec<Entry>>,
    listeners: RefCell<Vec<Listener>>,
}

#[derive(Clone)]
pub(super) struct Members {
    configuration: Gc<Configuration>,
    sort: Sort,
    includes_parents: bool,
    tests: Vec<Test>,
}

impl Members {
    pub fn own(configuration: Gc<Configuration>, sort: Sort) -> Self {
        Self { configuration, sort, includes_parents: false, tests: Vec::new() }
    }

    pub fn all(configuration: Gc<Configuration>, sort: Sort) -> Self {
        Self { includes_parents: true, ..Self::own(configuration, sort) }
    }

    fn declared(&self) -> &Declared {
        &self.configuration.declared[self.sort as usize]
    }

    /// Depth first, which is not the order of `hierarchy`.
    fn sources(&self) -> Vec<Self> {
        let (mut sources, mut stack) = (Vec::<Self>::new(), vec![self.configuration]);
        while let Some(next) = stack.pop() {
            if sources.iter().all(|known| known.configuration != next) {
                sources.push(Self::own(next, self.sort));
                stack.extend(next.parents().into_iter().rev().filter(|_| self.includes_parents));
            }
        }
        sources
    }

    pub fn values(&self) -> Result<Vec<Value>> {
        self.sources().iter().try_for_each(Self::realize)?;
        self.ready()
    }

    pub fn dependencies(&self) -> Result<Vec<Gc<Dependency>>> {
        self.values()?.iter().map(Value::to).collect()
    }

    fn ready(&self) -> Result<Vec<Value>> {
        let mut values = Vec::new();
        for source in self.sources() {
            let earlier = values.len();
            for value in source.ready_entries() {
                if self.passes(&value)? && !contains(&values[..earlier], &value)? {
                    values.push(value);
                }
            }
        }
        Ok(values)
    }

    fn ready_entries(&self) -> Vec<Value> {
        let entries = self.declared().entries.borrow();
        entries
            .iter()
            .filter_map(|entry| if let Entry::Ready(value) = entry { Some(value.clone()) } else { None })
            .collect()
    }

    fn passes(&self, value: &Value) -> Result<bool> {
        self.tests.iter().try_fold(true, |passes, test| Ok(passes && test(value)?))
    }

    fn realize(&self) -> Result<()> {
        let entries = &self.declared().entries;
        loop {
            let Some(mut place) = entries.borrow().iter().position(|entry| matches!(entry, Entry::Later(_))) else {
                return Ok(());
            };
            let Entry::Later(supply) = entries.borrow_mut().remove(place) else { continue };
            for value in supply()? {
                place += usize::from(self.insert(place, value)?);
            }
        }
    }

    fn check_change(&self) -> Result<()> {
        if self.includes_parents || !self.tests.is_empty() {
            return Err(invalid_data(format!("This view of {} is read-only.", self.configuration.display_name())));
        }
        self.configuration.check_change(if self.sort == Sort::Artifacts { "artifacts" } else { "dependencies" })
    }

    fn check_addition(&self) -> Result<()> {
        if self.sort != Sort::Artifacts && !self.configuration.can_be_declared() {
            let name = &self.configuration.name;
            return Err(invalid_data(format!("Dependencies can not be declared against the `{name}` configuration."))
                .hint("Declare them in a configuration that it extends."));
        }
        self.check_change()
    }

    pub fn add(&self, value: Value) -> Result<bool> {
        self.check_addition()?;
        self.insert(usize::MAX, value)
    }

    pub fn add_later(&self, supply: impl Fn() -> Result<Vec<Value>> + 'static) -> Result<()> {
        self.check_addition()?;
        self.declared().entries.borrow_mut().push(Entry::Later(Rc::new(supply)));
        if self.listeners().iter().any(|listener| listener.is_eager) { self.realize() } else { Ok(()) }
    }

    fn insert(&self, place: usize, value: Value) -> Result<bool> {
        if self.sort != Sort::Artifacts {
            let dependency = value.to::<Gc<Dependency>>()?;
            if dependency.is_constraint() != (self.sort == Sort::Constraints) {
                return Err(invalid_data(format!("{} belongs in another set of the configuration.", value.describe())));
            }
        }
        if contains(&self.ready_entries(), &value)? {
            return Ok(false);
        }
        let place = place.min(self.declared().entries.borrow().len());
        self.declared().entries.borrow_mut().insert(place, Entry::Ready(value.clone()));
        revision::advance();
        self.announce(&value, false).map(|()| true)
    }

    fn remove_where(&self, is_unwanted: impl Fn(&Value) -> Result<bool>) -> Result<bool> {
        let own = Self::own(self.configuration, self.sort);
        let mut has_changed = false;
        for value in self.values()? {
            if is_unwanted(&value)? {
                Self { tests: Vec::new(), ..self.clone() }.check_change()?;
                own.declared()
                    .entries
                    .borrow_mut()
                    .retain(|entry| !matches!(entry, Entry::Ready(own) if own.same(&value)));
                own.announce(&value, true)?;
                has_changed = true;
            }
        }
        Ok(has_changed)
    }

    /// Those of this set, and those of the views that inherit from it.
    fn listeners(&self) -> Vec<Listener> {
        let mut listeners = self.declared().listeners.borrow().clone();
        for heir in self.configuration.heirs() {
            let inherited = heir.declared[self.sort as usize].listeners.borrow();
            listeners.extend(inherited.iter().filter(|listener| listener.view.includes_parents).cloned());
        }
        listeners
    }

    fn announce(&self, value: &Value, is_removal: bool) -> Result<()> {
        for listener in self.listeners().iter().filter(|listener| listener.is_for_removal == is_removal) {
            if listener.view.passes(value)? {
                listener.action.configure(value)?;
            }
        }
        Ok(())
    }

    fn narrowed(&self, test: impl Fn(&Value) -> Result<bool> + 'static) -> Gc<Self> {
        let mut view = self.clone();
        view.tests.push(Rc::new(test));
        Gc::new(view)
    }
}

fn contains(values: &[Value], wanted: &Value) -> Result<bool> {
    values.iter().try_fold(false, |is_found, value| Ok(is_found || value.equals(wanted)?))
}

impl Object for Members {
    fn class(&self) -> &'static Class {
        &CLASSES[self.sort as usize]
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        self.values().map(Some)
    }

    fn text(&self) -> Result<Option<String>> {
        Value::from(self.values()?).text().map(Some)
    }
}

type This = Gc<Members>;

fn listen(view: This, present: &[Value], action: Callback, is_eager: bool, is_for_removal: bool) -> Result<()> {
    view.declared().listeners.borrow_mut().push(Listener { view, action: action.clone(), is_eager, is_for_removal });
    present.iter().try_for_each(|value| action.configure(value).map(drop))
}

static MEMBERS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.DomainObjectSet", |c| {
        c.implements("org.gradle.api.DomainObjectCollection")
            .implements("java.util.Collection")
            .implements("java.util.Set")
            .implements("java.lang.Iterable")
            .method("all", |this: This, action: Callback| listen(this, &this.values()?, action, true, false))
            .method("configureEach", |this: This, action: Callback| listen(this, &this.ready()?, action, false, false))
            .method("whenObjectAdded", |this: This, action: Callback| listen(this, &[], action, true, false))
            .method("whenObjectRemoved", |this: This, action: Callback| listen(this, &[], action, false, true))
            .method("matching", |this: This, spec: Callback| this.narrowed(move |value| spec.test(value)))
            .method("withType", |this: This, class: Type, action: Option<Callback>| {
                let view = this.narrowed(move |value| Ok(value.is_instance(&class)));
                action.map_or(Ok(()), |action| listen(view, &view.values()?, action, true, false)).map(|()| view)
            })
            .methods(&["add", "leftShift"], |this: This, value: Value| this.add(value))
            .method("addAll", |this: This, values: Vec<Value>| {
                values.into_iter().try_fold(false, |has_changed, value| Ok(this.add(value)? | has_changed))
            })
            .methods(&["addLater", "addAllLater"], |this: This, provider: Gc<Provider>| {
                this.add_later(move || match provider.or_null()? {
                    Value::Null => Ok(Vec::new()),
                    value => Ok(value.items()?.unwrap_or_else(|| vec![value])),
                })
            })
            .method("remove", |this: This, unwanted: Value| this.remove_where(|value| value.equals(&unwanted)))
            .methods(&["removeAll", "removeIf"], |this: This, spec: Callback| this.remove_where(|it| spec.test(it)))
            .method("removeAll", |this: This, unwanted: Vec<Value>| this.remove_where(|it| contains(&unwanted, it)))
            .method("retainAll", |this: This, spec: Callback| this.remove_where(|it| Ok(!spec.test(it)?)))
            .method("clear", |this: This| this.remove_where(|_| Ok(true)).map(drop))
            .method("contains", |this: This, value: Value| Ok(List::new(this.values()?).contains(&value)))
            .method("size", |this: This| Ok(this.values()?.len()))
            .property("empty", |this: This| Ok(this.values()?.is_empty()));
    })
});

pub(super) static CLASSES: LazyLock<[Class; 3]> = LazyLock::new(|| {
    let files =
        |this: This| super::publish_artifact::files_of(this.configuration.management.anchor, move || this.values());
    let set = |name: &str| Class::build(name, |c| _ = c.extends(&MEMBERS));
    let artifacts = Class::build("org.gradle.api.artifacts.PublishArtifactSet", |c| {
        c.extends(&MEMBERS)
            .implements("org.gradle.api.Buildable")
            .property("files", files)
            .property("buildDependencies", move |this: This| Value::from(files(this)).get("buildDependencies"));
    });
    [set("org.gradle.api.artifacts.DependencySet"), set("org.gradle.api.artifacts.DependencyConstraintSet"), artifacts]
});
