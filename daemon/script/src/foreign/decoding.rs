//! Reads one message, in the form that `Encoder.java` writes.

use std::path::PathBuf;
use std::vec::IntoIter;

use super::classes::Origin;
use super::conversation::Conversation;
use super::{Foreign, ForeignClass, Message};
use crate::stdlib::{self, numbers, paths};
use crate::{Error, Gc, List, ListKind, Map, MapKind, Result, Type, Value, runtime};

/// Past the end of the message, every field is empty.
pub(super) struct Decoder<'a> {
    conversation: &'a Conversation,
    fields: IntoIter<Vec<u8>>,
    /// Filling a set or a map may ask the JVM what is equal, so it waits until every class of the message is known.
    fillings: Vec<(i64, Value, Vec<Value>)>,
}

impl<'a> Decoder<'a> {
    pub fn new(conversation: &'a Conversation, message: Message) -> Self {
        Decoder { conversation, fields: message.into_iter(), fillings: Vec::new() }
    }

    pub fn text(&mut self) -> String {
        String::from_utf8_lossy(&self.fields.next().unwrap_or_default()).into_owned()
    }

    pub fn flag(&mut self) -> bool {
        self.text() == "true"
    }

    fn number(&mut self) -> i64 {
        self.text().parse().unwrap_or_default()
    }

    /// Takes over the changes to shared collections, and returns the values.
    pub fn body(mut self) -> Result<Vec<Value>> {
        let shared = &self.conversation.shared;
        while let Some(number) = Some(self.number()).filter(|number| *number != 0) {
            self.contents(number, shared.get(number).unwrap_or_else(|| List::default().into()))?;
        }
        let values = self.values()?;
        for (number, container, contents) in self.fillings {
            shared.pinning(|| fill(&container, contents));
            shared.settle(number);
        }
        Ok(values)
    }

    fn values(&mut self) -> Result<Vec<Value>> {
        (0..self.number()).map(|_| self.value()).collect()
    }

    fn value(&mut self) -> Result<Value> {
        runtime::step()?;
        let conversation = self.conversation;
        Ok(match self.text().as_str() {
            "boolean" => self.flag().into(),
            "integer" => self.number().into(),
            "decimal" => numbers::parse_decimal(&self.text())?.into(),
            "double" => self.text().parse().unwrap_or(f64::NAN).into(),
            "string" => self.text().into(),
            "file" => PathBuf::from(self.text()).into(),
            "path" => paths::path(self.text().into()),
            "class" => {
                let class = self.class();
                stdlib::find_class(&class.name).unwrap_or_else(|| Type::foreign(class)).into()
            }
            "script" => conversation.lent.borrow().get_index(self.number() as usize).map(|(_, value)| value).into(),
            "shared" => conversation.shared.get(self.number()).into(),
            "object" => self.object(),
            "exception" => self.exception()?,
            "list" => self.container(List::default().into())?,
            "array" => self.container(List::array_of(Vec::new()).into())?,
            "set" => self.container(List::of_kind(ListKind::Set, Vec::new()).into())?,
            "map" => self.container(Map::new().into())?,
            "properties" => self.container(Map::of_kind(MapKind::Properties).into())?,
            _ => Value::Null,
        })
    }

    fn container(&mut self, empty: Value) -> Result<Value> {
        let number = self.number();
        self.contents(number, empty.clone()).map(|()| empty)
    }

    fn contents(&mut self, number: i64, container: Value) -> Result<()> {
        self.conversation.shared.unsettle(number, &container);
        let contents = if self.text() == "bytes" {
            let bytes = self.fields.next().unwrap_or_default();
            bytes.into_iter().map(|byte| Value::Int(byte.cast_signed().into())).collect()
        } else {
            self.values()?
        };
        self.fillings.push((number, container, contents));
        Ok(())
    }

    /// The first mention of a class says what members it has.
    fn class(&mut self) -> Gc<ForeignClass> {
        let number = self.number();
        if let Some(known) = self.conversation.classes.borrow().get(&number) {
            return *known;
        }
        let (name, is_interface, has_own_equality) = (self.text(), self.flag(), self.flag());
        let [supertypes, methods, fields] = [(); 3].map(|()| self.text().split(' ').map(str::to_owned).collect());
        let origin = Origin::Object(number);
        let class = Gc::new(ForeignClass { name, is_interface, origin, has_own_equality, supertypes, methods, fields });
        self.conversation.classes.borrow_mut().insert(number, class);
        class
    }

    fn handle(&self, number: i64, class: Gc<ForeignClass>, error: Option<Error>) -> Value {
        let mut objects = self.conversation.objects.borrow_mut();
        (*objects.entry(number).or_insert_with(|| Foreign::new(number, class, error))).into()
    }

    fn object(&mut self) -> Value {
        let (number, class, kind, text) = (self.number(), self.class(), self.text(), self.text());
        revive(&class.name, &kind, text).unwrap_or_else(|| self.handle(number, class, None))
    }

    fn exception(&mut self) -> Result<Value> {
        let (number, class, message, cause) = (self.number(), self.class(), self.text(), self.value()?);
        let error = Error::from_value(&cause).into_iter().fold(Error::of_class(&class.name, message), Error::caused_by);
        Ok(self.handle(number, class, Some(error)))
    }
}

fn fill(container: &Value, contents: Vec<Value>) {
    match container {
        Value::List(list) => list.replace(contents),
        Value::Map(map) => {
            map.clear();
            contents.chunks_exact(2).for_each(|entry| drop(map.insert(&entry[0], &entry[1])));
        }
        _ => {}
    }
}

/// The library's own object for what `Texts.java` describes, so that its other classes can take it.
fn revive(class: &str, kind: &str, text: String) -> Option<Value> {
    if kind == "java.lang.Enum" {
        return Value::enum_constant(stdlib::find_class(class)?.host_class()?, &text);
    }
    let native = stdlib::find_class(kind)?;
    let factory = match kind {
        "java.util.Date" => return native.instantiate(&[text.parse::<i64>().ok()?.into()]).ok(),
        "java.net.URI" => return native.instantiate(&[text.into()]).ok(),
        "java.nio.charset.Charset" => "forName",
        "java.time.ZoneId" => "of",
        "java.util.Locale" => "forLanguageTag",
        "java.util.UUID" => "fromString",
        "java.util.regex.Pattern" => "compile",
        _ => "parse",
    };
    let made = Value::from(native).call_declared(factory, &[text.as_str().into()]).ok()??;
    (super::encoding::as_text(&made).ok()?? == text).then_some(made)
}
