//! An object that takes any property, call or block, in place of one of a plugin's.
//!
//! It remembers what was assigned to it. Every other value is unknown, and using an unknown value is an error: it must
//! not end up in a version or a path. Only the outermost block runs, since a nested one may be a callback.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use kiln_dsl::providers::Provider;
use kiln_script::{Callback, Class, Error, Gc, Obj, Object, Result, Value};

use super::table::{Entry, FILE_IN_BUILD};
use super::tasks::classes_of;

/// In a block, these are the project's methods and not the plugin's.
pub const PROJECT_METHODS: [&str; 10] = [
    "dependencies",
    "file",
    "fileTree",
    "files",
    "findProperty",
    "hasProperty",
    "provider",
    "relativePath",
    "uri",
    "zipTree",
];

pub struct StandIn {
    pub entry: Arc<Entry>,
    class: &'static Class,
    /// As a script writes it.
    path: String,
    assigned: Gc<RefCell<Option<Value>>>,
    /// Gives what was assigned. An extension or a task is no value, and has none.
    provider: Option<Gc<Provider>>,
    members: RefCell<Vec<(String, Gc<StandIn>)>>,
}

/// The payload of the error for using a value that only the plugin has.
pub struct UnknownValue;

thread_local! {
    /// The blocks that are running, the innermost last.
    static BLOCKS: RefCell<Vec<(Gc<StandIn>, Callback)>> = const { RefCell::new(Vec::new()) };
}

impl StandIn {
    /// An extension, or the part of a task.
    pub fn root(entry: &Arc<Entry>, name: &str) -> Gc<Self> {
        let (class, assigned) = (classes_of(entry).object, Gc::new(RefCell::default()));
        let (entry, path) = (entry.clone(), name.to_owned());
        Gc::new(Self { entry, class, path, assigned, provider: None, members: RefCell::default() })
    }

    fn derive(&self, step: &str) -> Gc<Self> {
        let (entry, path) = (self.entry.clone(), format!("{}.{step}", self.path));
        let assigned: Gc<RefCell<Option<Value>>> = Gc::new(RefCell::default());
        let (id, name) = (entry.id.clone(), path.clone());
        let provider = Provider::new(move || {
            let value = assigned.borrow().clone();
            value.map_or_else(|| Err(unknown_value(&id, &name)), |value| Provider::unwrap(&value))
        });
        Gc::new(Self {
            entry,
            class: self.class,
            path,
            assigned,
            provider: Some(provider),
            members: RefCell::default(),
        })
    }

    pub fn member(&self, name: &str) -> Gc<Self> {
        self.known_member(name).unwrap_or_else(|| {
            let member = self.derive(name);
            self.members.borrow_mut().push((name.to_owned(), member));
            member
        })
    }

    fn known_member(&self, name: &str) -> Option<Gc<Self>> {
        self.members.borrow().iter().find(|(known, _)| known == name).map(|(_, member)| *member)
    }

    pub fn assign(&self, value: Value) {
        self.assigned.replace(Some(value));
    }

    /// Its provider, if that has something to give.
    fn known(&self) -> Option<Gc<Provider>> {
        self.provider.filter(|_| self.assigned.borrow().is_some())
    }

    pub fn is_true(&self) -> Result<bool> {
        self.provider.map_or(Ok(true), |provider| provider.or_null()?.truthy())
    }

    fn running_block(&self) -> Option<Callback> {
        BLOCKS.with_borrow(|blocks| blocks.iter().rfind(|(it, _)| std::ptr::eq(&**it, self)).map(|it| it.1.clone()))
    }
}

fn unknown_value(id: &str, path: &str) -> Error {
    let way_out = format!("Set it in the script, or give it under `values` in the plugin's entry in {FILE_IN_BUILD}.");
    Error::unsupported(format!("reading `{path}`: only the plugin '{id}' has that value"), way_out)
        .with_payload(Rc::new(UnknownValue))
}

impl Object for StandIn {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn parts(&self) -> Vec<Obj> {
        self.provider.iter().map(|provider| provider.erase()).collect()
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        if let Some(provider) = self.known() {
            let of_provider = Value::from(provider).try_get(name)?;
            return of_provider.map_or_else(|| provider.or_null()?.try_get(name), |found| Ok(Some(found)));
        }
        let is_own = self.known_member(name).is_some_and(|member| member.known().is_some());
        if let Some(block) = self.running_block().filter(|_| !is_own)
            && let Ok(Some(outer)) = block.closure().owner_property(name)
        {
            return Ok(Some(outer));
        }
        Ok(Some(self.member(name).into()))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        self.member(name).assign(value);
        Ok(true)
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let is_in_block = self.running_block().is_some();
        match (name, arguments) {
            _ if is_in_block && PROJECT_METHODS.contains(&name) => return Ok(None),
            ("project" | "property", [Value::Str(_)]) if is_in_block => return Ok(None),
            ("set" | "value" | "convention", [value]) if self.provider.is_some() => {
                self.assign(value.clone());
                return Ok(Some(this.clone()));
            }
            (_, [value]) if is_in_block && !matches!(value, Value::Closure(_)) => {
                self.member(name).assign(value.clone())
            }
            _ => {}
        }
        if let Some(provider) = self.known() {
            if let Some(result) = Value::from(provider).call_declared(name, arguments)? {
                return Ok(Some(result));
            }
            if let Some(result) = provider.or_null()?.try_call(name, arguments)? {
                return Ok(Some(result));
            }
        }
        Ok(Some(self.derive(&format!("{name}()")).into()))
    }

    fn text(&self) -> Result<Option<String>> {
        self.provider.map_or_else(|| Ok(format!("extension '{}'", self.path)), |it| it.or_null()?.text()).map(Some)
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        self.provider.map(|provider| provider.or_null()?.equals(other)).transpose()
    }
}

/// `None` unless `target` is a stand-in.
pub fn configure(target: &Value, block: &Callback) -> Option<Result<()>> {
    let stand_in = target.downcast::<StandIn>()?;
    BLOCKS.with_borrow_mut(|blocks| blocks.push((stand_in, block.clone())));
    let result = block.configure(target).map(drop);
    BLOCKS.with_borrow_mut(Vec::pop);
    Some(result)
}

/// The innermost block that is running, with what it configures.
pub fn innermost_block() -> Option<(Gc<StandIn>, Callback)> {
    BLOCKS.with_borrow(|blocks| blocks.last().cloned())
}
