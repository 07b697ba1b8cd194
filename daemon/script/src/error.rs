//! Errors, which are also the scripts' exceptions.

use std::any::Any;
use std::fmt;
use std::rc::Rc;

use kiln_syntax::SyntaxError;

use crate::stdlib::exceptions::Throwable;
use crate::{Location, Type, Value};

pub type Result<T, E = Error> = std::result::Result<T, E>;

const RUNTIME_EXCEPTION: &str = "java.lang.RuntimeException";

/// A failure, with the class that a script would catch it by.
#[derive(Clone)]
pub struct Error(Rc<Details>);

#[derive(Clone, Default)]
struct Details {
    class: String,
    message: String,
    hints: Vec<String>,
    cause: Option<Error>,
    /// Innermost first.
    stack: Vec<Location>,
    payload: Option<Rc<dyn Any>>,
    kind: Kind,
    /// The exception object, if a script threw this.
    thrown: Option<Value>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    #[default]
    Exception,
    Unsupported,
    Cancelled,
}

impl Error {
    /// A `RuntimeException`.
    pub fn new(message: impl Into<String>) -> Error {
        Error::of_class(RUNTIME_EXCEPTION, message)
    }

    /// An exception of the class with this qualified name.
    pub fn of_class(class: &str, message: impl Into<String>) -> Error {
        Error(Rc::new(Details { class: class.to_owned(), message: message.into(), ..Details::default() }))
    }

    /// "kiln does not support `what`", with `way_out` as a hint. Scripts cannot catch it, since carrying on would make
    /// the build differ silently.
    pub fn unsupported(what: impl fmt::Display, way_out: impl Into<String>) -> Error {
        Error::of_class("java.lang.UnsupportedOperationException", format!("kiln does not support {what}"))
            .hint(way_out)
            .edit(|details| details.kind = Kind::Unsupported)
    }

    /// The evaluation was cancelled. Scripts cannot catch it.
    pub fn cancelled() -> Error {
        Error::of_class("java.lang.InterruptedException", "the build was cancelled")
            .edit(|details| details.kind = Kind::Cancelled)
    }

    pub fn illegal_argument(message: impl Into<String>) -> Error {
        Error::of_class("java.lang.IllegalArgumentException", message)
    }

    pub fn illegal_state(message: impl Into<String>) -> Error {
        Error::of_class("java.lang.IllegalStateException", message)
    }

    pub fn hint(self, text: impl Into<String>) -> Error {
        self.edit(|details| details.hints.push(text.into()))
    }

    /// Wrapping an error that scripts cannot catch does not make it catchable.
    pub fn caused_by(self, cause: Error) -> Error {
        self.edit(|details| {
            if !cause.is_catchable() {
                details.kind = cause.0.kind;
            }
            details.cause = Some(cause);
        })
    }

    /// Says where the error is, unless that is known already. Takes a `Location` or an `Option` of one.
    pub fn at(self, location: impl Into<Option<Location>>) -> Error {
        match location.into() {
            Some(location) if self.0.stack.is_empty() => self.edit(|details| details.stack.push(location)),
            _ => self,
        }
    }

    /// Attaches something for the embedder to find again.
    pub fn with_payload(self, payload: Rc<dyn Any>) -> Error {
        self.edit(|details| details.payload = Some(payload))
    }

    pub fn payload(&self) -> Option<&Rc<dyn Any>> {
        self.0.payload.as_ref()
    }

    /// Empty if the exception has none.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn class_name(&self) -> &str {
        &self.0.class
    }

    pub fn hints(&self) -> &[String] {
        &self.0.hints
    }

    pub fn cause(&self) -> Option<&Error> {
        self.0.cause.as_ref()
    }

    /// The innermost script position.
    pub fn location(&self) -> Option<Location> {
        self.0.stack.first().cloned()
    }

    /// The script positions that led here, innermost first.
    pub fn stack(&self) -> &[Location] {
        &self.0.stack
    }

    pub fn is_catchable(&self) -> bool {
        self.0.kind == Kind::Exception
    }

    pub fn is_unsupported(&self) -> bool {
        self.0.kind == Kind::Unsupported
    }

    /// The property or method that was not found, if that is the error.
    pub fn missing_member(&self) -> Option<&str> {
        crate::missing::name_in(self)
    }

    /// Whether a script raised it on purpose, with `throw` or `assert`.
    pub(crate) fn is_deliberate(&self) -> bool {
        self.0.thrown.is_some() || self.0.class.ends_with("AssertionError")
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.kind == Kind::Cancelled
    }

    /// Whether `catch` with this qualified class name would match.
    pub fn is_a(&self, class: &str) -> bool {
        if self.0.class == class {
            return true;
        }
        let own = self.0.thrown.as_ref().map(Value::type_of).or_else(|| Type::find(&self.0.class));
        own.or_else(|| Type::find(RUNTIME_EXCEPTION)).is_some_and(|own| own.is_a(class))
    }

    /// The exception object that a script sees.
    pub fn to_value(&self) -> Value {
        match &self.0.thrown {
            Some(thrown) => thrown.clone(),
            None => Throwable::wrap(self.clone()),
        }
    }

    /// The error that throwing `value` raises; `None` if it is no exception.
    pub fn from_value(value: &Value) -> Option<Error> {
        let error = value.downcast::<Throwable>()?.error();
        Some(error.edit(|details| {
            details.class = value.type_name();
            details.thrown = Some(value.clone());
        }))
    }

    /// Adds the call that the error is passing through.
    pub(crate) fn through(self, location: Location) -> Error {
        const DEEPEST: usize = 64;
        if self.0.stack.len() < DEEPEST { self.edit(|details| details.stack.push(location)) } else { self }
    }

    pub(crate) fn uncatchable(self) -> Error {
        self.edit(|details| details.kind = Kind::Unsupported)
    }

    pub(crate) fn null_pointer(message: impl Into<String>) -> Error {
        Error::of_class("java.lang.NullPointerException", message)
    }

    pub(crate) fn no_such_element(message: impl Into<String>) -> Error {
        Error::of_class("java.util.NoSuchElementException", message)
    }

    pub(crate) fn out_of_bounds(index: i64, length: usize) -> Error {
        let message = format!("Index {index} out of bounds for length {length}");
        Error::of_class("java.lang.IndexOutOfBoundsException", message)
    }

    fn edit(mut self, change: impl FnOnce(&mut Details)) -> Error {
        change(Rc::make_mut(&mut self.0));
        self
    }
}

impl From<SyntaxError> for Error {
    fn from(error: SyntaxError) -> Error {
        Error::of_class("org.codehaus.groovy.control.CompilationFailedException", error.message)
            .at(error.location)
            .edit(|details| details.hints.extend(error.hint))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(if self.0.message.is_empty() { &self.0.class } else { &self.0.message })
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {} {:?} at {:?}", self.0.class, self.0.message, self.0.hints, self.location())
    }
}

impl std::error::Error for Error {}

/// The candidate that `name` is most likely a misspelling of.
pub fn suggest<S: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = S>) -> Option<String> {
    let lowercase = name.to_lowercase();
    let tolerance = (name.chars().count() / 3).min(3);
    // One edit changes the length by one at most, and brings in one letter at most. Measuring costs far more.
    let letters = |text: &str| text.bytes().filter(u8::is_ascii_alphabetic).fold(0_u32, |set, it| set | 1 << (it % 32));
    let (length, own) = (name.chars().count(), letters(name));
    let may_be_close = |other: &str| {
        other.chars().count().abs_diff(length) <= tolerance
            && (letters(other) & !own).count_ones() as usize <= tolerance
    };
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref() != name && may_be_close(candidate.as_ref()))
        .map(|candidate| (strsim::osa_distance(&lowercase, &candidate.as_ref().to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .map(|(distance, candidate)| (distance, candidate.as_ref().to_owned()))
        .min()
        .map(|(_, candidate)| candidate)
}
