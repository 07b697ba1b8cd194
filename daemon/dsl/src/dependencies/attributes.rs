//! `Attribute` and `AttributeContainer`.

use std::cell::{Cell, RefCell};
use std::sync::LazyLock;

use kiln_resolve::{Attributes, attribute};
use kiln_script::{Callback, Class, Error, Gc, List, Object, Result, Type, Value};
use rustc_hash::FxHashMap;

use super::{revision, standard_attributes};
use crate::errors::invalid_data;
use crate::objects::NamedValue;
use crate::providers::Provider;

/// A name with a type. Resolution sees only the text of a value; the type turns that back into one.
pub struct Attribute {
    pub name: String,
    value_type: Type,
}

impl Attribute {
    pub fn new(name: &str, value_type: Type) -> Gc<Self> {
        Gc::new(Self { name: name.to_owned(), value_type })
    }

    /// One of Gradle's own, or else an attribute of strings.
    pub fn named(name: &str) -> Gc<Self> {
        let value_type = match standard_attributes::class_of(name) {
            _ if name == attribute::JVM_VERSION => Type::find_or_named("java.lang.Integer"),
            Some(class) if name != attribute::ARTIFACT_TYPE => Type::host(class),
            _ => Type::find_or_named("java.lang.String"),
        };
        Self::new(name, value_type)
    }

    pub(super) fn value_of(&self, text: &str) -> Result<Value> {
        Ok(match self.value_type.simple_name() {
            "String" => text.into(),
            "Integer" | "Long" | "int" => text.parse::<i64>().map_or_else(|_| text.into(), Value::Int),
            "Boolean" | "boolean" => (text == "true").into(),
            _ if self.value_type.is_a("java.lang.Enum") => {
                Value::from(self.value_type.clone()).call("valueOf", &[text.into()])?
            }
            _ => NamedValue::new(self.value_type.clone(), text).into(),
        })
    }

    fn check(&self, value: &Value) -> Result<()> {
        let fits = match self.value_type.simple_name() {
            "String" => value.to::<String>().is_ok(),
            "Integer" | "Long" | "int" => matches!(value, Value::Int(_)),
            "Boolean" | "boolean" => matches!(value, Value::Bool(_)),
            _ => matches!(value, Value::Object(_)),
        };
        let (name, wanted) = (&self.name, self.value_type.simple_name());
        if fits {
            return Ok(());
        }
        Err(Error::illegal_argument(format!(
            "The attribute '{name}' takes a {wanted}, but it was given {}.",
            value.describe()
        )))
    }
}

pub(crate) fn value_text(value: &Value) -> Result<String> {
    match value {
        Value::Object(_) => value.try_get("name")?.as_ref().unwrap_or(value).text(),
        _ => value.text(),
    }
}

impl Object for Attribute {
    fn class(&self) -> &'static Class {
        &ATTRIBUTE
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.name.clone()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(
            other
                .downcast::<Self>()
                .is_some_and(|other| other.name == self.name && other.value_type == self.value_type),
        ))
    }
}

static ATTRIBUTE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.attributes.Attribute", |c| {
        c.function("of", |name: String, value_type: Type| Attribute::new(&name, value_type))
            .function("of", |value_type: Type| {
                let mut name = value_type.name().to_owned();
                name.get_mut(..1).into_iter().for_each(str::make_ascii_lowercase);
                Attribute::new(&name, value_type)
            })
            .property("name", |this: Gc<Attribute>| this.name.clone())
            .property("type", |this: Gc<Attribute>| this.value_type.clone());
    })
});

type Entry = (Gc<Attribute>, Value);

thread_local! {
    /// By name and text. Plugins put the same few entries in every configuration of every project.
    static TEXT_ENTRIES: RefCell<FxHashMap<String, FxHashMap<String, Entry>>> = RefCell::default();
}

#[derive(Default)]
pub struct AttributeContainer {
    /// A value may be a provider.
    entries: RefCell<Vec<Entry>>,
    is_frozen: Cell<bool>,
}

impl AttributeContainer {
    pub fn new() -> Gc<Self> {
        Gc::new(Self::default())
    }

    pub fn of(attributes: &Attributes) -> Result<Gc<Self>> {
        let container = Self::new();
        for (name, text) in attributes.iter() {
            let attribute = Attribute::named(name);
            container.entries.borrow_mut().push((attribute, attribute.value_of(text)?));
        }
        Ok(container)
    }

    pub fn fixed(attributes: &Attributes) -> Result<Gc<Self>> {
        Self::of(attributes).inspect(|container| container.freeze())
    }

    pub(super) fn copy(&self) -> Gc<Self> {
        Gc::new(Self { entries: self.entries.clone(), is_frozen: Cell::new(false) })
    }

    pub(super) fn freeze(&self) {
        self.is_frozen.set(true);
    }

    pub fn put(&self, attribute: Gc<Attribute>, value: Value) -> Result<()> {
        if self.is_frozen.get() {
            return Err(invalid_data(format!(
                "Cannot set the attribute '{}': resolution has used these attributes.",
                attribute.name
            )));
        }
        revision::advance();
        let mut entries = self.entries.borrow_mut();
        match entries.iter_mut().find(|(known, _)| known.name == attribute.name) {
            Some(entry) => *entry = (attribute, value),
            None => entries.push((attribute, value)),
        }
        Ok(())
    }

    /// Sets one of Gradle's own attributes from the text of its value.
    pub fn put_text(&self, name: &str, text: &str) -> Result<()> {
        let known = TEXT_ENTRIES.with_borrow(|known| known.get(name)?.get(text).cloned());
        let (attribute, value) = match known {
            Some(entry) => entry,
            None => {
                let attribute = Attribute::named(name);
                let entry = (attribute, attribute.value_of(text)?);
                TEXT_ENTRIES
                    .with_borrow_mut(|all| all.entry(name.into()).or_default().insert(text.into(), entry.clone()));
                entry
            }
        };
        self.put(attribute, value)
    }

    pub(super) fn put_all(&self, other: &Self) -> Result<()> {
        other.entries.borrow().clone().into_iter().try_for_each(|(attribute, value)| self.put(attribute, value))
    }

    pub(super) fn find_attribute(&self, name: &str) -> Option<Gc<Attribute>> {
        self.entries.borrow().iter().map(|(attribute, _)| *attribute).find(|attribute| attribute.name == name)
    }

    pub fn plain(&self) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        for (attribute, value) in self.entries.borrow().clone() {
            let value = Provider::unwrap(&value)?;
            if !value.is_null() {
                attributes.insert(attribute.name.as_str(), value_text(&value)?);
            }
        }
        Ok(attributes)
    }

    fn get(&self, attribute: Gc<Attribute>) -> Result<Value> {
        let entry = self.entries.borrow().iter().find(|(known, _)| known.name == attribute.name).cloned();
        let Some((known, value)) = entry else { return Ok(Value::Null) };
        match Provider::unwrap(&value)? {
            value if value.is_null() || known.value_type == attribute.value_type => Ok(value),
            value => attribute.value_of(&value_text(&value)?),
        }
    }
}

impl Object for AttributeContainer {
    fn class(&self) -> &'static Class {
        &ATTRIBUTE_CONTAINER
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.plain()?.to_string()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        other.downcast::<Self>().map_or(Ok(false), |other| Ok(other.plain()? == self.plain()?)).map(Some)
    }
}

static ATTRIBUTE_CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.attributes.AttributeContainer", |c| {
        type This = Gc<AttributeContainer>;
        c.method("attribute", |this: This, attribute: Gc<Attribute>, value: Value| {
            attribute.check(&value)?;
            let is_untyped = value.downcast::<NamedValue>().is_some_and(|it| it.declared_type.simple_name() == "Named");
            let value = if is_untyped { attribute.value_of(&value_text(&value)?)? } else { value };
            this.put(attribute, value).map(|()| this)
        })
        .method("attributeProvider", |this: This, attribute: Gc<Attribute>, value: Gc<Provider>| {
            this.put(attribute, value.into()).map(|()| this)
        })
        .method("addAllLater", |this: This, other: This| this.put_all(&other).map(|()| this))
        .method("getAttribute", |this: This, attribute: Gc<Attribute>| this.get(attribute))
        .method("contains", |this: This, attribute: Gc<Attribute>| this.find_attribute(&attribute.name).is_some())
        .method("keySet", |this: This| {
            List::set_of(this.entries.borrow().iter().map(|(key, _)| (*key).into()).collect())
        })
        .method("named", |_: This, class: Type, name: String| NamedValue::new(class, &name))
        .property("empty", |this: This| this.entries.borrow().is_empty())
        .property("attributes", |this: This| this);
    })
});

/// For any object that has an `AttributeContainer` as a part.
pub(super) static HAS_ATTRIBUTES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.attributes.HasConfigurableAttributes", |c| {
        c.implements("org.gradle.api.attributes.HasAttributes")
            .property("attributes", |attributes: Gc<AttributeContainer>| attributes)
            .method("attributes", |this: Value, action: Callback| {
                action.configure(&this.to::<Gc<AttributeContainer>>()?.into()).map(|_| this)
            });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    [&*ATTRIBUTE, &ATTRIBUTE_CONTAINER, &HAS_ATTRIBUTES].into_iter().chain(&*standard_attributes::CLASSES).collect()
}
