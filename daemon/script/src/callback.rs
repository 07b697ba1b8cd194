//! Closures, and the objects that can stand in for one.

use crate::classes::Instance;
use crate::{Closure, FromValue, Location, Result, Value};

/// Interfaces with one method, by simple name, and that method.
pub(crate) const FUNCTIONAL_INTERFACES: &[(&str, &str)] = &[
    ("Action", "execute"),
    ("Spec", "isSatisfiedBy"),
    ("Transformer", "transform"),
    ("Callable", "call"),
    ("Runnable", "run"),
    ("Comparator", "compare"),
    ("Function", "apply"),
    ("BiFunction", "apply"),
    ("UnaryOperator", "apply"),
    ("BinaryOperator", "apply"),
    ("Consumer", "accept"),
    ("BiConsumer", "accept"),
    ("Predicate", "test"),
    ("BiPredicate", "test"),
    ("Supplier", "get"),
    ("BooleanSupplier", "getAsBoolean"),
    ("IntSupplier", "getAsInt"),
    ("ToIntFunction", "applyAsInt"),
    ("FileFilter", "accept"),
    ("FilenameFilter", "accept"),
    ("NamedDomainObjectFactory", "create"),
    ("Namer", "determineName"),
    ("CommandLineArgumentProvider", "asArguments"),
];

/// A closure, or a script's implementation of an interface with one method, such as `Action` or `Callable`.
#[derive(Clone)]
pub struct Callback {
    original: Value,
    code: Closure,
    location: Option<Location>,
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
        self.location().map_or(0, |location| location.source().hash())
    }

    pub fn location(&self) -> Option<Location> {
        self.location.clone().or_else(|| self.code.location())
    }

    /// The code as a closure.
    pub fn closure(&self) -> &Closure {
        &self.code
    }

    pub(crate) fn apply(&self, argument: &Value) -> Result<Value> {
        self.call(std::slice::from_ref(argument))
    }

    /// Whether it accepts the argument, as a `Spec` or a `Predicate` does.
    pub fn test(&self, argument: &Value) -> Result<bool> {
        self.apply(argument)?.truthy()
    }

    pub(crate) fn parameter_count(&self) -> usize {
        self.code.parameter_count()
    }
}

impl From<Closure> for Callback {
    fn from(code: Closure) -> Callback {
        Callback { original: code.clone().into(), code, location: None }
    }
}

impl From<Callback> for Value {
    fn from(callback: Callback) -> Value {
        callback.original
    }
}

impl FromValue for Callback {
    fn from_value(value: &Value) -> Result<Option<Callback>> {
        if let Value::Closure(closure) = value {
            return Ok(Some(closure.clone().into()));
        }
        let Some(instance) = value.exactly::<Instance>() else { return Ok(None) };
        if let Some(Value::Closure(closure)) = &instance.implementation {
            return Ok(Some(closure.clone().into()));
        }
        let Some((name, parameters)) = instance.functional_method()? else { return Ok(None) };
        let receiver = value.clone();
        let code = Closure::native_with(parameters, move |arguments| {
            receiver.call(&name, &arguments[..parameters.min(arguments.len())])
        });
        Ok(Some(Callback { original: value.clone(), code, location: Some(instance.class.location()) }))
    }
}
