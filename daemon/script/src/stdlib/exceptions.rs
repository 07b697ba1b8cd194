//! Exception objects.

use crate::{Class, Error, Value, object};

pub(crate) struct Throwable(Error);
object!(Throwable, super::OBJECT);

impl Throwable {
    pub(crate) fn wrap(error: Error) -> Value {
        Value::object(Throwable(error))
    }

    pub(crate) fn error(&self) -> Error {
        self.0.clone()
    }
}

impl Class {
    /// Declares an exception class. `parent` is the qualified name of a JDK exception or of one the host can find.
    pub fn exception(name: &str, parent: &str) -> Class {
        Class::build(name, |class| class.0.exception_parent = Some(parent.to_owned()))
    }
}
