//! Writes one message, in the form that `Decoder.java` reads.

use std::fmt::Display;

use super::classes::{Origin, binary_name};
use super::conversation::Conversation;
use super::{Foreign, Message, sharing};
use crate::class::is_standard_name;
use crate::stdlib::math::Magnitude;
use crate::{Error, ListKind, MapKind, Result, Type, Value, runtime};

/// Classes that Java makes again from what `toString()` gives.
const SAME_AS_THEIR_TEXT: &str = "java.net.URI java.net.URL java.nio.charset.Charset java.util.UUID \
    java.util.regex.Pattern java.time.Duration java.time.Instant java.time.LocalDate java.time.LocalDateTime \
    java.time.LocalTime java.time.OffsetDateTime java.time.Year java.time.ZonedDateTime java.time.ZoneId \
    java.time.ZoneOffset";

/// The more specific first.
const STREAMS: [&str; 6] = [
    "java.io.PrintStream",
    "java.io.PrintWriter",
    "java.io.OutputStream",
    "java.io.Writer",
    "java.io.Reader",
    "java.io.InputStream",
];

pub(super) struct Encoder<'a> {
    conversation: &'a Conversation,
    fields: Message,
}

/// The text from which Java can make an object equal to this one of the library's.
pub(super) fn as_text(value: &Value) -> Result<Option<String>> {
    if let Some(magnitude) = value.exactly::<Magnitude>() {
        return Ok(Some(magnitude.0.clone()));
    }
    let class = value.type_name();
    Ok(Some(match class.as_str() {
        "java.util.Date" => value.get("time")?.text()?,
        "java.util.Locale" => value.call("toLanguageTag", &[])?.text()?,
        "java.util.TimeZone" => value.get("ID")?.text()?,
        _ if SAME_AS_THEIR_TEXT.split(' ').any(|known| known == class) => value.text()?,
        _ => return Ok(value.enum_name().filter(|_| class.starts_with("java.")).map(str::to_owned)),
    }))
}

impl Encoder<'_> {
    pub fn message(conversation: &Conversation, kind: &str, values: &[Value]) -> Result<Message> {
        let mut encoder = Encoder { conversation, fields: vec![kind.into()] };
        let shared = &conversation.shared;
        for (number, container) in shared.changed() {
            encoder.field(number).contents(number, &container)?;
        }
        let forgotten = shared.forget_oldest();
        encoder.field(0).field(forgotten.len());
        for number in forgotten {
            encoder.field(number);
        }
        let before = shared.len();
        // The JVM will never hear of the collections of a message that is not sent.
        shared.pinning(|| encoder.values(values)).inspect_err(|_| drop(shared.forget(before..shared.len())))?;
        Ok(encoder.fields)
    }

    fn field(&mut self, value: impl Display) -> &mut Self {
        self.fields.push(value.to_string().into_bytes());
        self
    }

    fn tagged(&mut self, tag: &str, value: impl Display) -> Result<()> {
        self.field(tag).field(value);
        Ok(())
    }

    fn values(&mut self, values: &[Value]) -> Result<()> {
        self.field(values.len());
        values.iter().try_for_each(|value| self.value(value))
    }

    fn value(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Null => {
                self.field("null");
                Ok(())
            }
            Value::Bool(truth) => self.tagged("boolean", truth),
            Value::Int(number) => self.tagged("integer", number),
            Value::Decimal(number) => self.tagged("decimal", number),
            Value::Float(number) => self.tagged("double", number.to_bits() as i64),
            Value::Str(text) => self.tagged("string", text),
            Value::File(path) => self.tagged("file", path.display()),
            Value::List(_) | Value::Map(_) => self.container(value),
            Value::Closure(closure) => self.lend(value, "closure", closure.parameter_count()),
            Value::Type(class) => self.class(class),
            Value::Object(_) => self.object(value),
        }
    }

    fn class(&mut self, class: &Type) -> Result<()> {
        match class.as_foreign().map(|class| class.origin) {
            Some(Origin::Object(number)) => self.tagged("object", number),
            Some(Origin::Loader(loader)) => self.field("class").tagged(&loader.to_string(), class.name()),
            None if is_standard_name(class.name()) => self.field("class").tagged("0", binary_name(class.name())),
            None => Err(Error::unsupported(
                format!("passing the class {} to Java code", class.name()),
                "Pass plain data, such as a map, or run this build with Gradle.",
            )),
        }
    }

    fn object(&mut self, value: &Value) -> Result<()> {
        if let Some(foreign) = value.exactly::<Foreign>() {
            return self.tagged("object", foreign.number);
        }
        if let Some(path) = value.as_path() {
            return self.tagged("path", path.display());
        }
        if let Some(text) = as_text(value)? {
            return self.field("text").tagged(&value.type_name(), text);
        }
        if let Some(error) = Error::from_value(value) {
            return self.lend(value, "exception", error.message());
        }
        if let Some(settings) = crate::stdlib::system::settings_map(value)? {
            return self.container(&settings.into());
        }
        let class = value.type_of();
        match class.name() {
            "groovy.lang.GString" => self.tagged("string", value.text()?),
            "groovy.lang.Range" | "groovy.lang.IntRange" | "groovy.util.NodeList" => {
                self.container(&value.items()?.unwrap_or_default().into())
            }
            "java.util.Map.Entry" => {
                self.field("entry").value(&value.get("key")?)?;
                self.value(&value.get("value")?)
            }
            _ => self.lend(value, STREAMS.into_iter().find(|stream| class.is_a(stream)).unwrap_or("object"), ""),
        }
    }

    fn lend(&mut self, value: &Value, kind: &str, detail: impl Display) -> Result<()> {
        let (number, _) = self.conversation.lent.borrow_mut().insert_full(sharing::address(value), value.clone());
        self.field("script").field(number).tagged(kind, detail)
    }

    fn container(&mut self, container: &Value) -> Result<()> {
        if let Some(number) = self.conversation.shared.number_of(container) {
            return self.tagged("shared", number);
        }
        let kind = match container {
            Value::Map(map) if map.kind() == MapKind::Properties => "properties",
            Value::Map(map) if map.kind() == MapKind::Sorted => "sorted map",
            Value::List(list) => match list.kind() {
                ListKind::List => "list",
                ListKind::Array => "array",
                ListKind::Set => "set",
                ListKind::SortedSet => "sorted set",
            },
            _ => "map",
        };
        let number = self.conversation.shared.next_number();
        self.field(kind).field(number).contents(number, container)
    }

    fn contents(&mut self, number: i64, container: &Value) -> Result<()> {
        runtime::step()?;
        self.conversation.shared.unsettle(number, container);
        let values = sharing::contents(container);
        let byte = |value: &Value| if let Value::Int(number) = value { i8::try_from(*number).ok() } else { None };
        let is_array = matches!(container, Value::List(list) if list.is_array() && !list.is_empty());
        let bytes: Option<Vec<u8>> = values.iter().map(|value| byte(value).map(i8::cast_unsigned)).collect();
        match bytes.filter(|_| is_array) {
            Some(bytes) => self.field("bytes").fields.push(bytes),
            None => self.field("values").values(&values)?,
        }
        self.conversation.shared.settle(number);
        Ok(())
    }
}
