//! Input streams and readers. Each takes in its whole source at the first read.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::path::PathBuf;

use super::charsets::{Bytes, Charset};
use super::objects::closing;
use super::{Standard, Text, file_system, streams, strings};
use crate::foreign::Foreign;
use crate::{Callback, Class, ClassBuilder, Error, FromValue, Gc, List, Object, Rest, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[
    &INPUT_STREAM,
    &BYTE_ARRAY_STREAM,
    &FILE_STREAM,
    &BUFFERED_STREAM,
    &READER,
    &STRING_READER,
    &FILE_READER,
    &STREAM_READER,
    &BUFFERED_READER,
];

type Fetch = Box<dyn FnOnce() -> Result<Vec<u8>>>;

/// A reader holds its text as UTF-8.
struct Source {
    class: &'static Class,
    fetch: Cell<Option<Fetch>>,
    remaining: RefCell<VecDeque<u8>>,
}

impl Object for Source {
    fn class(&self) -> &'static Class {
        self.class
    }
}

impl Source {
    fn with<T>(&self, read: impl FnOnce(&mut VecDeque<u8>) -> T) -> Result<T> {
        if let Some(fetch) = self.fetch.take() {
            self.remaining.replace(fetch()?.into());
        }
        Ok(read(&mut self.remaining.borrow_mut()))
    }

    fn take(&self, count: usize) -> Result<Vec<u8>> {
        self.with(|remaining| remaining.drain(..count.min(remaining.len())).collect())
    }
}

fn source(class: &'static Class, fetch: impl FnOnce() -> Result<Vec<u8>> + 'static) -> Value {
    Value::object(Source { class, fetch: Cell::new(Some(Box::new(fetch))), remaining: RefCell::default() })
}

pub(crate) fn lazy_stream(fetch: impl FnOnce() -> Result<Vec<u8>> + 'static) -> Value {
    source(&BUFFERED_STREAM, fetch)
}

pub(super) fn input_stream(bytes: Vec<u8>) -> Value {
    lazy_stream(|| Ok(bytes))
}

pub(super) fn reader(text: String) -> Value {
    source(&BUFFERED_READER, || Ok(text.into_bytes()))
}

pub(super) fn standard_input() -> Value {
    source(&STANDARD_INPUT, || {
        Err(Error::unsupported("reading System.in in a script", "Pass the value as a property."))
    })
}

pub(super) fn is_standard_input(value: &Value) -> bool {
    value.exactly::<Source>().is_some_and(|source| std::ptr::eq(source.class, &*STANDARD_INPUT))
}

pub(super) fn is_source(value: &Value) -> bool {
    value.exactly::<Source>().is_some() || value.exactly::<Foreign>().is_some_and(|object| object.is_source())
}

/// All the bytes of a stream, a reader, a file, a URL or an array.
pub(super) fn bytes_of(value: &Value) -> Result<Vec<u8>> {
    if let Some(source) = value.exactly::<Source>() {
        return source.take(usize::MAX);
    }
    if let Some(object) = value.exactly::<Foreign>().filter(|object| object.is_source()) {
        return object.drain();
    }
    if let Some(bytes) = Bytes::from_value(value)? {
        return Ok(bytes.0);
    }
    match value.as_path() {
        Some(path) => file_system::read(&path),
        None => value
            .call_declared("openStream", &[])?
            .map_or_else(|| Err(crate::coerce::failure(value, "java.io.InputStream")), |stream| bytes_of(&stream)),
    }
}

/// The same as text; a string is its own text.
pub(super) fn text_of(value: &Value) -> Result<String> {
    String::from_value(value)?.map_or_else(|| decoded(value, None), Ok)
}

fn decoded(value: &Value, charset: Option<Charset>) -> Result<String> {
    Ok(charset.unwrap_or_default().decode(&bytes_of(value)?))
}

/// Groovy's methods on anything that [`bytes_of`] can read.
pub(super) fn declare_reading(class: &mut ClassBuilder) {
    let open = |this: Value, charset: Option<Charset>| decoded(&this, charset).map(reader);
    let stream = |this: Value| bytes_of(&this).map(input_stream);
    class.method("getText", |this: Value, charset: Option<Charset>| decoded(&this, charset));
    class.methods(&["getBytes", "readBytes"], |this: Value| bytes_of(&this).map(Bytes));
    class.method("readLines", |this: Value, charset: Option<Charset>| Ok(strings::lines(&decoded(&this, charset)?)));
    class.method("eachLine", |this: Value, code: Callback| strings::each_line(&decoded(&this, None)?, 1, &code));
    class.method("eachLine", |this: Value, first: i64, code: Callback| {
        strings::each_line(&decoded(&this, None)?, first, &code)
    });
    class.method("eachLine", |this: Value, charset: Charset, code: Callback| {
        strings::each_line(&decoded(&this, Some(charset))?, 1, &code)
    });
    class.method("splitEachLine", |this: Value, arguments: Rest| {
        Value::from(decoded(&this, None)?).call("splitEachLine", &arguments.0)
    });
    class.method("filterLine", |this: Value, test: Callback| {
        let kept = Value::from(strings::lines(&decoded(&this, None)?)).call("findAll", &[test.into()])?;
        Ok(kept.to::<Vec<String>>()?.into_iter().map(|line| line + "\n").collect::<String>())
    });
    class.method("eachByte", |this: Value, code: Callback| {
        Value::from(Bytes(bytes_of(&this)?)).call("each", &[code.into()]).map(drop)
    });
    class.method("eachByte", |this: Value, size: i64, code: Callback| {
        let visit = |chunk: &[u8]| code.call(&[Bytes(chunk.to_vec()).into(), chunk.len().into()]).map(drop);
        bytes_of(&this)?.chunks(size.max(1) as usize).try_for_each(visit)
    });
    class.method("newReader", open).method("newInputStream", stream);
    class.method("withReader", move |this: Value, code: Callback| closing(&open(this, None)?, &code));
    class.method("withReader", move |this: Value, charset: Charset, code: Callback| {
        closing(&open(this, Some(charset))?, &code)
    });
    class.method("withInputStream", move |this: Value, code: Callback| closing(&stream(this)?, &code));
}

fn declare_source(class: &mut ClassBuilder) {
    type This = Gc<Source>;
    declare_reading(class.implements("java.io.Closeable").implements("java.lang.AutoCloseable"));
    class.method("close", |_: This| ()).method("withStream", |this: Value, code: Callback| closing(&this, &code));
    class.method("read", |this: This| Ok(this.take(1)?.pop().map_or(-1, i64::from)));
    class.method("read", |this: This, buffer: List, start: Option<i64>, count: Option<i64>| {
        let start = start.unwrap_or(0);
        let place = super::slices::between(
            start,
            count.map_or(buffer.len() as i64, |it| start.saturating_add(it)),
            buffer.len(),
        )?;
        let bytes = this.take(place.len())?;
        buffer.edit(|items| {
            items[place].iter_mut().zip(&bytes).for_each(|(item, byte)| *item = i64::from(*byte as i8).into())
        });
        Ok(if bytes.is_empty() { -1 } else { bytes.len() as i64 })
    });
    class.method("readAllBytes", |this: This| this.take(usize::MAX).map(Bytes));
    class.method("available", |this: This| this.with(|remaining| remaining.len()));
    class.method("transferTo", |this: Value, output: Value| streams::write_to_stream(&output, &bytes_of(&this)?));
    class.method("readLine", |this: This| {
        let end = this.with(|remaining| remaining.iter().position(|byte| *byte == b'\n'))?;
        Ok(String::from_utf8_lossy(&this.take(end.map_or(usize::MAX, |end| end + 1))?).lines().next().map(Value::from))
    });
    class.method("lines", |this: Value| Value::from(strings::lines(&decoded(&this, None)?)).call("stream", &[]));
}

/// A constructor that takes another source, bytes, a file or a file's name. A missing file fails at once.
fn declare_wrapper(class: &mut ClassBuilder, parent: &'static Class, own: &'static Standard) {
    class.extends(parent).constructor(move |input: Value, charset: Option<Value>| {
        let charset = charset.map_or(Ok(None), |charset| Charset::from_value(&charset))?;
        let input = input.as_str().map_or(input.clone(), |name| PathBuf::from(name).into());
        let input = if is_source(&input) { input } else { input_stream(bytes_of(&input)?) };
        Ok(source(own, move || {
            if charset.is_some() { decoded(&input, charset).map(String::into_bytes) } else { bytes_of(&input) }
        }))
    });
}

static INPUT_STREAM: Standard = Standard::new("java.io.InputStream", declare_source);
static STANDARD_INPUT: Standard = Standard::new("java.io.InputStream", declare_source);
static BYTE_ARRAY_STREAM: Standard =
    Standard::new("java.io.ByteArrayInputStream", |class| declare_wrapper(class, &INPUT_STREAM, &BYTE_ARRAY_STREAM));
static FILE_STREAM: Standard =
    Standard::new("java.io.FileInputStream", |class| declare_wrapper(class, &INPUT_STREAM, &FILE_STREAM));
static BUFFERED_STREAM: Standard =
    Standard::new("java.io.BufferedInputStream", |class| declare_wrapper(class, &INPUT_STREAM, &BUFFERED_STREAM));
static READER: Standard = Standard::new("java.io.Reader", declare_source);
static FILE_READER: Standard =
    Standard::new("java.io.FileReader", |class| declare_wrapper(class, &READER, &FILE_READER));
static STREAM_READER: Standard =
    Standard::new("java.io.InputStreamReader", |class| declare_wrapper(class, &READER, &STREAM_READER));
static BUFFERED_READER: Standard =
    Standard::new("java.io.BufferedReader", |class| declare_wrapper(class, &READER, &BUFFERED_READER));

static STRING_READER: Standard = Standard::new("java.io.StringReader", |class| {
    class.extends(&READER).constructor(|text: Text| source(&STRING_READER, move || Ok(text.as_bytes().to_vec())));
});
