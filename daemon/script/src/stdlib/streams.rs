//! Output streams and writers.

use std::cell::RefCell;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::builders::StringBuilder;
use super::charsets::{Bytes, Charset};
use super::display::java_text;
use super::objects::closing;
use super::{Standard, Text, file_system, format, readers, slices};
use crate::host::host;
use crate::{Callback, Class, ClassBuilder, Error, FromValue, Gc, Object, Rest, Result, Stream, Value};

pub(super) static CLASSES: &[&Standard] = &[
    &OUTPUT_STREAM,
    &BYTE_ARRAY_STREAM,
    &FILE_STREAM,
    &BUFFERED_STREAM,
    &PRINT_STREAM,
    &WRITER,
    &STRING_WRITER,
    &FILE_WRITER,
    &STREAM_WRITER,
    &BUFFERED_WRITER,
    &PRINT_WRITER,
];

/// Writes bytes to any output stream, writer or string builder of a script.
pub fn write_to_stream(stream: &Value, bytes: &[u8]) -> Result<()> {
    if let Some(sink) = stream.exactly::<Sink>() {
        return sink.write(bytes);
    }
    if stream.exactly::<StringBuilder>().is_some() {
        return stream.call("append", &[Charset::default().decode(bytes).into()]).map(drop);
    }
    if let Some(object) = stream.exactly::<crate::foreign::Foreign>() {
        return object.write(bytes);
    }
    // A script's own stream may implement only the method for one byte.
    bytes.iter().try_for_each(|byte| stream.call("write", &[(*byte).into()]).map(drop))
}

/// Reads what is left of an input stream.
pub fn read_stream(stream: &Value) -> Result<Vec<u8>> {
    readers::bytes_of(stream)
}

/// Which of `System.in`, `System.out` and `System.err` this is.
pub fn standard_stream(stream: &Value) -> Option<Stream> {
    match stream.exactly::<Sink>().as_deref() {
        Some(Sink { target: Target::Standard(stream), .. }) => Some(*stream),
        _ => readers::is_standard_input(stream).then_some(Stream::In),
    }
}

enum Target {
    Memory(RefCell<Vec<u8>>),
    /// `None` once it is closed.
    Device(RefCell<Option<Box<dyn Write>>>),
    Standard(Stream),
    Stream(Value),
}

/// Any stream or writer. Nothing is buffered, so nothing is lost if a script forgets to close it.
struct Sink {
    class: &'static Class,
    target: Target,
    charset: Charset,
}

fn sink(class: &'static Class, target: Target) -> Value {
    Value::object(Sink { class, target, charset: Charset::default() })
}

pub(super) fn standard(stream: Stream) -> Value {
    sink(&PRINT_STREAM, Target::Standard(stream))
}

pub(super) fn device(device: impl Write + 'static) -> Value {
    sink(&FILE_STREAM, Target::Device(RefCell::new(Some(Box::new(device)))))
}

pub(super) fn file_stream(path: &Path, appends: bool) -> Result<Value> {
    file_system::open_for_writing(path, appends).map(device)
}

pub(super) fn string_writer() -> Value {
    sink(&STRING_WRITER, Target::Memory(RefCell::default()))
}

pub(super) fn writer_on(stream: Value, charset: Option<Charset>) -> Value {
    wrap(&BUFFERED_WRITER, stream, charset)
}

fn wrap(class: &'static Class, stream: Value, charset: Option<Charset>) -> Value {
    let charset = charset.or(stream.exactly::<Sink>().map(|inner| inner.charset)).unwrap_or_default();
    Value::object(Sink { class, target: Target::Stream(stream), charset })
}

/// What appending `content` writes: bytes and streams as they are, anything else as text.
pub(super) fn content_bytes(content: &Value, charset: Charset) -> Result<Vec<u8>> {
    if matches!(content, Value::List(list) if list.is_array())
        && let Some(bytes) = Bytes::from_value(content)?
    {
        return Ok(bytes.0);
    }
    if readers::is_source(content) { readers::bytes_of(content) } else { Ok(charset.encode(&content.text()?)) }
}

impl Sink {
    fn write(&self, bytes: &[u8]) -> Result<()> {
        let failure = |message: String| Error::of_class("java.io.IOException", message);
        match &self.target {
            Target::Memory(buffer) => buffer.borrow_mut().extend(bytes),
            Target::Standard(stream) => host()?.print(*stream, &String::from_utf8_lossy(bytes)),
            Target::Stream(inner) => write_to_stream(inner, bytes)?,
            Target::Device(device) => {
                let mut device = device.borrow_mut();
                let device = device.as_mut().ok_or_else(|| failure("Stream closed".into()))?;
                device.write_all(bytes).map_err(|error| failure(file_system::reason(&error)))?;
            }
        }
        Ok(())
    }

    fn print(&self, text: &str) -> Result<()> {
        self.write(&self.charset.encode(text))
    }

    fn flush(&self) -> Result<()> {
        if let Target::Stream(inner) = &self.target { inner.try_call("flush", &[]).map(drop) } else { Ok(()) }
    }

    fn close(&self) -> Result<()> {
        match &self.target {
            Target::Device(device) => drop(device.take()),
            Target::Stream(inner) => drop(inner.try_call("close", &[])?),
            Target::Memory(_) | Target::Standard(_) => {}
        }
        Ok(())
    }

    fn contents(&self) -> Option<Vec<u8>> {
        if let Target::Memory(buffer) = &self.target { Some(buffer.borrow().clone()) } else { None }
    }
}

impl Object for Sink {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(self.contents().map(|bytes| self.charset.decode(&bytes)))
    }
}

/// The part of a script's subclass of `OutputStream`; the script supplies `write`.
struct Abstract;
crate::object!(Abstract, ABSTRACT_STREAM);

static ABSTRACT_STREAM: Standard = Standard::new("java.io.OutputStream", |class| {
    class.methods(&["flush", "close"], |_: Value| ());
    class.methods(&["write", "leftShift"], |this: Value, bytes: Bytes| write_to_stream(&this, &bytes.0));
});

fn declare_sink(class: &mut ClassBuilder) {
    type This = Gc<Sink>;
    class.implements("java.io.Closeable").implements("java.lang.AutoCloseable").implements("java.lang.Appendable");
    class.method("write", |this: This, byte: i64| this.write(&[byte as u8]));
    class.methods(&["write", "append", "leftShift"], |this: This, content: Value| {
        this.write(&content_bytes(&content, this.charset)?).map(|()| this)
    });
    class.method("write", |this: This, content: Value, start: i64, count: i64| {
        let bytes = content_bytes(&content, this.charset)?;
        this.write(&bytes[slices::between(start, start.saturating_add(count), bytes.len())?])
    });
    class.method("print", |this: This, value: Value| this.print(&java_text(&value)?));
    class.methods(&["println", "newLine"], |this: This| this.print("\n"));
    class.methods(&["println", "writeLine"], |this: This, value: Value| this.print(&(java_text(&value)? + "\n")));
    class.methods(&["printf", "format"], |this: This, pattern: Text, values: Rest| {
        this.print(&format::format(&pattern, &values.0)?).map(|()| this)
    });
    class.method("flush", |this: This| this.flush()).method("close", |this: This| this.close());
    class.method("withStream", |this: Value, code: Callback| closing(&this, &code));
    class.methods(&["withWriter", "withPrintWriter"], |this: Value, code: Callback| {
        closing(&writer_on(this, None), &code)
    });
    class.method("withWriter", |this: Value, charset: Charset, code: Callback| {
        closing(&writer_on(this, Some(charset)), &code)
    });
    class.methods(&["newWriter", "newPrintWriter"], writer_on);
}

/// Constructors that take another stream, a file or a file's name, then perhaps a flag and a character set.
fn declare_wrapper(class: &mut ClassBuilder, parent: &'static Class, own: &'static Standard) {
    class.extends(parent).constructor(move |target: Value, options: Rest| {
        let is_appending =
            own.name.contains(".File") && options.0.iter().any(|option| matches!(option, Value::Bool(true)));
        let charset = options.0.iter().find_map(|option| Charset::from_value(option).transpose()).transpose()?;
        let path = target.as_str().map(PathBuf::from).or(PathBuf::from_value(&target)?);
        Ok(wrap(own, path.map_or(Ok(target), |path| file_stream(&path, is_appending))?, charset))
    });
}

static OUTPUT_STREAM: Standard = Standard::new("java.io.OutputStream", |class| {
    declare_sink(class);
    class.constructor(|| Value::object(Abstract)).function("nullOutputStream", || device(std::io::sink()));
});

static BYTE_ARRAY_STREAM: Standard = Standard::new("java.io.ByteArrayOutputStream", |class| {
    class
        .extends(&OUTPUT_STREAM)
        .constructor(|_: Option<i64>| sink(&BYTE_ARRAY_STREAM, Target::Memory(RefCell::default())));
    class.method("toByteArray", |this: Gc<Sink>| this.contents().map(Bytes));
    class.method("toString", |this: Gc<Sink>, charset: Charset| this.contents().map(|bytes| charset.decode(&bytes)));
    class.method("size", |this: Gc<Sink>| this.contents().map(|bytes| bytes.len()));
    class.method("writeTo", |this: Gc<Sink>, other: Value| {
        write_to_stream(&other, &this.contents().unwrap_or_default())
    });
    class.method("reset", |this: Gc<Sink>| {
        if let Target::Memory(buffer) = &this.target {
            buffer.take();
        }
    });
});

static FILE_STREAM: Standard =
    Standard::new("java.io.FileOutputStream", |class| declare_wrapper(class, &OUTPUT_STREAM, &FILE_STREAM));
static BUFFERED_STREAM: Standard =
    Standard::new("java.io.BufferedOutputStream", |class| declare_wrapper(class, &OUTPUT_STREAM, &BUFFERED_STREAM));
static PRINT_STREAM: Standard =
    Standard::new("java.io.PrintStream", |class| declare_wrapper(class, &OUTPUT_STREAM, &PRINT_STREAM));
static WRITER: Standard = Standard::new("java.io.Writer", declare_sink);
static FILE_WRITER: Standard =
    Standard::new("java.io.FileWriter", |class| declare_wrapper(class, &WRITER, &FILE_WRITER));
static STREAM_WRITER: Standard =
    Standard::new("java.io.OutputStreamWriter", |class| declare_wrapper(class, &WRITER, &STREAM_WRITER));
static BUFFERED_WRITER: Standard =
    Standard::new("java.io.BufferedWriter", |class| declare_wrapper(class, &WRITER, &BUFFERED_WRITER));
static PRINT_WRITER: Standard =
    Standard::new("java.io.PrintWriter", |class| declare_wrapper(class, &WRITER, &PRINT_WRITER));

static STRING_WRITER: Standard = Standard::new("java.io.StringWriter", |class| {
    class.extends(&WRITER).constructor(string_writer).property("buffer", |this: Value| this.text());
});
