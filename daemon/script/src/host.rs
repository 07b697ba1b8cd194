//! What the embedder provides. The standard library learns of the outside world only with the host's knowledge.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::{Class, Closure, Error, Obj, PropertyInfo, Result, Type, Value};

/// One of the three standard streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    In,
    Out,
    Err,
}

/// Something outside the scripts that an evaluation depended on. Paths are absolute.
#[derive(Clone, Copy, Debug)]
pub enum Observation<'a> {
    /// A file was read; `None` if that failed.
    FileContent { path: &'a Path, bytes: Option<&'a [u8]> },
    /// A script asked whether this is a file, a directory or absent.
    FileKind(&'a Path),
    /// A directory was listed.
    Listing(&'a Path),
    /// The links in a path were resolved.
    RealPath(&'a Path),
    /// Something that cannot be checked later: the clock, a random number, a process, a write.
    Volatile(&'static str),
}

/// The embedder's side of an evaluation.
pub trait Host {
    /// Writes `text` as it is; line endings are included.
    fn print(&self, stream: Stream, text: &str);
    fn env(&self, name: &str) -> Option<String>;
    fn env_all(&self) -> Vec<(String, String)>;
    fn system_property(&self, name: &str) -> Option<String>;
    /// `None` clears the property.
    fn set_system_property(&self, name: &str, value: Option<&str>);
    fn system_properties(&self) -> Vec<(String, String)>;
    /// What relative files are relative to.
    fn working_dir(&self) -> PathBuf;
    fn observed(&self, observation: Observation<'_>);
    /// Polled in loops and calls.
    fn cancelled(&self) -> bool;
    /// Finds a class by qualified name, or by simple name under the embedder's default imports. Nested classes are
    /// written with dots.
    fn find_class(&self, name: &str) -> Option<Type>;

    /// Whether a class that [`Host::find_class`] does not know could exist for the real tool. Importing such a class
    /// is not an error; using it is.
    fn may_have_class(&self, _name: &str) -> bool {
        false
    }

    /// What takes the place of a class that the embedder does not load, by qualified name. It is asked before the
    /// bridge, except for a name that only a wildcard imports.
    fn stand_in(&self, _class: &str) -> Option<Type> {
        None
    }

    /// A property that each script has for itself, and that hides its target's.
    fn script_property(&self, _script: &Path, _target: &Value, _name: &str) -> Result<Option<Value>> {
        Ok(None)
    }

    /// Whether the script goes on after the statement that failed. Not asked of what a script throws or may catch.
    fn recovers(&self, _error: &Error) -> bool {
        false
    }

    /// The way to the classes that neither the library nor the host implements.
    fn bridge(&self) -> Option<&dyn crate::Bridge> {
        None
    }

    /// The file behind a resource of the classes that [`Host::find_class`] knows.
    fn find_resource(&self, _name: &str) -> Option<PathBuf> {
        None
    }

    /// What the embedder adds to Kotlin's standard library.
    fn kotlin_extensions(&self) -> Option<&'static crate::KotlinExtensions> {
        None
    }

    /// Makes the host part of `this`, an instance of a script class that extends `class`.
    fn instantiate_base(&self, class: &'static Class, _this: &Value, arguments: &[Value]) -> Result<Obj> {
        class.construct(arguments)?.to()
    }

    /// The host part of `this`, which the embedder is making from a class that extends none of its own.
    fn decoration(&self, _this: &Value) -> Option<Obj> {
        None
    }

    /// Runs a closure that stands for an `Action`.
    fn execute(&self, action: &Closure, target: &Value) -> Result<Value> {
        action.configure(target)
    }

    /// The error for a class that the embedder leaves out on purpose.
    fn refusal(&self, _class: &str) -> Option<Error> {
        None
    }

    /// The value behind an abstract getter of `this`. Asked once per object and property.
    fn managed_value(&self, _this: &Value, _property: &PropertyInfo) -> Result<Option<Value>> {
        Ok(None)
    }
}

thread_local! {
    static HOST: RefCell<Option<Rc<dyn Host>>> = const { RefCell::new(None) };
}

/// Sets the host of this thread's evaluation.
pub fn set_host(host: Rc<dyn Host>) {
    HOST.set(Some(host));
}

pub(crate) fn clear_host() {
    HOST.take();
}

pub(crate) fn host() -> Result<Rc<dyn Host>> {
    HOST.with_borrow(Clone::clone).ok_or_else(|| Error::illegal_state("this evaluation has no host"))
}

/// Tells the host that the evaluation has come to depend on something that cannot be checked later.
pub(crate) fn volatile(reason: &'static str) -> Result<()> {
    host()?.observed(Observation::Volatile(reason));
    Ok(())
}
