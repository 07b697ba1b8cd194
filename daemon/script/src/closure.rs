//! Closures, and the objects that can stand in for one.

use std::rc::Rc;

use crate::{FromValue, Location, Result, Value};

type NativeCode = dyn Fn(&[Value]) -> Result<Value>;

/// A block of code. Clones are the same closure.
#[derive(Clone)]
pub struct Closure(Rc<NativeCode>);

impl Closure {
    /// A closure implemented in Rust. It ignores its delegate.
    pub fn native(code: impl Fn(&[Value]) -> Result<Value> + 'static) -> Closure {
        Closure(Rc::new(code))
    }

    /// Calls it, dropping the arguments it has no parameters for.
    pub fn call(&self, arguments: &[Value]) -> Result<Value> {
        self.0(arguments)
    }

    /// Runs a copy that looks names up in `target` first, and gets it as its argument too.
    pub fn configure(&self, target: &Value) -> Result<Value> {
        self.call_with_delegate(target, std::slice::from_ref(target))
    }

    /// Runs a copy that looks names up in `delegate` first.
    pub fn call_with_delegate(&self, _delegate: &Value, arguments: &[Value]) -> Result<Value> {
        self.call(arguments)
    }

    /// How many parameters it declares; 1 for an implicit `it`.
    pub fn parameter_count(&self) -> usize {
        1
    }

    /// A stable hash of the text of the script that defines it; 0 for a native closure.
    pub fn source_hash(&self) -> u64 {
        0
    }

    pub fn location(&self) -> Option<Location> {
        None
    }

    pub(crate) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}

/// A closure, or a script's implementation of an interface with one method, such as `Action` or `Callable`.
#[derive(Clone)]
pub struct Callback {
    original: Value,
    code: Closure,
}

impl Callback {
    pub fn call(&self, arguments: &[Value]) -> Result<Value> {
        self.code.call(arguments)
    }

    /// See [`Closure::configure`].
    pub fn configure(&self, target: &Value) -> Result<Value> {
        self.code.configure(target)
    }

    pub fn source_hash(&self) -> u64 {
        self.code.source_hash()
    }

    pub fn location(&self) -> Option<Location> {
        self.code.location()
    }

    /// The code as a closure.
    pub fn closure(&self) -> &Closure {
        &self.code
    }
}

impl From<Closure> for Callback {
    fn from(code: Closure) -> Callback {
        Callback { original: code.clone().into(), code }
    }
}

impl From<Callback> for Value {
    fn from(callback: Callback) -> Value {
        callback.original
    }
}

impl FromValue for Callback {
    fn from_value(value: &Value) -> Result<Option<Callback>> {
        Ok(Closure::from_value(value)?.map(Callback::from))
    }
}
