//! Exception classes and objects.

use std::cell::RefCell;
use std::sync::LazyLock;

use super::Standard;
use crate::host::host;
use crate::{Class, ClassBuilder, Error, Gc, List, Object, Rest, Result, Stream, Type, Value, missing};

/// Each parent, and its children. Names without a package are in `java.lang`.
const HIERARCHY: &[(&str, &str)] = &[
    ("Object", "Throwable"),
    ("Throwable", "Exception Error"),
    ("Error", "AssertionError StackOverflowError OutOfMemoryError LinkageError"),
    ("LinkageError", "NoClassDefFoundError NoSuchMethodError"),
    (
        "Exception",
        "RuntimeException InterruptedException ClassNotFoundException NoSuchMethodException NoSuchFieldException \
         java.io.IOException java.net.URISyntaxException java.text.ParseException \
         java.security.NoSuchAlgorithmException java.util.concurrent.TimeoutException \
         java.util.concurrent.ExecutionException org.xml.sax.SAXException",
    ),
    ("org.xml.sax.SAXException", "org.xml.sax.SAXParseException"),
    (
        "RuntimeException",
        "IllegalArgumentException IllegalStateException NullPointerException ArithmeticException ClassCastException \
         IndexOutOfBoundsException UnsupportedOperationException SecurityException java.io.UncheckedIOException \
         java.util.NoSuchElementException java.util.ConcurrentModificationException java.time.DateTimeException \
         groovy.lang.GroovyRuntimeException groovy.json.JsonException",
    ),
    (
        "IllegalArgumentException",
        "NumberFormatException IllegalThreadStateException java.util.IllegalFormatException \
         java.util.regex.PatternSyntaxException java.nio.charset.UnsupportedCharsetException",
    ),
    ("IndexOutOfBoundsException", "ArrayIndexOutOfBoundsException StringIndexOutOfBoundsException"),
    ("ClassCastException", "org.codehaus.groovy.runtime.typehandling.GroovyCastException"),
    ("java.time.DateTimeException", "java.time.format.DateTimeParseException"),
    (
        "java.io.IOException",
        "java.io.FileNotFoundException java.io.EOFException java.net.MalformedURLException \
         java.net.UnknownHostException java.net.ConnectException java.nio.file.NoSuchFileException \
         java.nio.file.FileAlreadyExistsException java.nio.file.DirectoryNotEmptyException",
    ),
    (
        "groovy.lang.GroovyRuntimeException",
        "groovy.lang.MissingMethodException groovy.lang.MissingPropertyException \
         org.codehaus.groovy.control.CompilationFailedException",
    ),
    ("groovy.lang.MissingPropertyException", "groovy.lang.ReadOnlyPropertyException"),
];

/// The qualified names of each class and of its parent.
static NAMES: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let qualify = |name: &str| if name.contains('.') { name.to_owned() } else { format!("java.lang.{name}") };
    let pairs = HIERARCHY.iter().flat_map(|(parent, children)| children.split(' ').map(move |child| (child, *parent)));
    pairs.map(|(child, parent)| (qualify(child), qualify(parent))).collect()
});

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    NAMES.iter().map(|(name, _)| name.as_str())
}

pub(super) fn class(index: usize) -> &'static Class {
    static CLASSES: LazyLock<Vec<Class>> =
        LazyLock::new(|| NAMES.iter().map(|(name, parent)| Class::exception(name, parent)).collect());
    &CLASSES[index]
}

static THROWABLE: Standard = Standard::new("java.lang.Throwable", |class| {
    let error = |this: &Value| this.to::<Error>();
    class.methods(&["getMessage", "getLocalizedMessage"], move |this: Value| {
        Ok(Some(error(&this)?.message().to_owned()).filter(|message| !message.is_empty()))
    });
    class.property("cause", |this: Error| this.cause().map(Error::to_value));
    class.method("initCause", |this: Gc<Throwable>, cause: Error| {
        this.0.replace(this.error().caused_by(cause));
        this
    });
    class.methods(&["getProperty", "getMethod"], |this: Error| missing::name_in(&this).map(str::to_owned));
    class.property("stackTrace", |this: Error| List::array_of(trace(&this).map(Value::from).collect()));
    class.method("printStackTrace", |this: Error| host().map(|host| host.print(Stream::Err, &report(&this))));
    class.method("printStackTrace", |this: Error, output: Value| output.call("print", &[report(&this).into()]));
});

pub(crate) struct Throwable(RefCell<Error>);

impl Throwable {
    pub(crate) fn wrap(error: Error) -> Value {
        Value::object(Throwable(error.into()))
    }

    pub(crate) fn error(&self) -> Error {
        self.0.borrow().clone()
    }
}

impl Object for Throwable {
    fn class(&self) -> &'static Class {
        let class = |name: &str| Type::find(name)?.host_class();
        class(self.error().class_name()).or_else(|| class("java.lang.RuntimeException")).unwrap_or(&THROWABLE)
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(text(&self.error())))
    }
}

/// `toString()`.
pub(crate) fn text(error: &Error) -> String {
    let separator = if error.message().is_empty() { "" } else { ": " };
    [error.class_name(), separator, error.message()].concat()
}

fn trace(error: &Error) -> impl Iterator<Item = String> {
    error.stack().iter().map(|location| format!("{}:{}", location.path().display(), location.line()))
}

fn report(error: &Error) -> String {
    let chain = std::iter::successors(Some(error), |error| error.cause());
    let parts =
        chain.map(|error| trace(error).fold(text(error) + "\n", |report, line| format!("{report}\tat {line}\n")));
    parts.collect::<Vec<_>>().join("Caused by: ")
}

impl Class {
    /// Declares an exception class. `parent` is the qualified name of a JDK exception or of one the host can find.
    pub fn exception(name: &str, parent: &str) -> Class {
        Class::build(name, |class| {
            class.0.exception_parent = Some(parent.to_owned());
            class.extends(&THROWABLE);
            declare_constructors(class, name.to_owned());
        })
    }
}

fn declare_constructors(class: &mut ClassBuilder, name: String) {
    if name.starts_with("groovy.lang.Missing") {
        let name = name.clone();
        class.constructor(move |member: String, owner: Type, _: Rest| {
            Throwable::wrap(missing::named(&name, format!("No member '{member}' in {}.", owner.name()), &member))
        });
    }
    class.constructor(move |first: Option<Value>, cause: Option<Error>| {
        let message = first.as_ref().map_or(Ok(String::new()), Value::text)?;
        let error = Error::of_class(&name, message);
        let cause = cause.or_else(|| Error::from_value(first.as_ref()?));
        Ok(Throwable::wrap(cause.into_iter().fold(error, Error::caused_by)))
    });
}
