//! `extensions` and `ext`.

use std::cell::RefCell;
use std::sync::LazyLock;

use indexmap::IndexMap;
use kiln_script::{Callback, Class, Error, FromValue, Gc, Map, Object, Rest, Result, Type, Value};

use super::{Bean, Handle, instantiate_with};
use crate::collections::configure;
use crate::errors::unknown;
use crate::files::Anchor;

/// As a part of an object, it makes the extensions and extra properties members of that object.
pub struct Extensions {
    anchor: Anchor,
    handle: Handle<Extensions>,
    named: RefCell<IndexMap<String, Value>>,
    extra: Map,
}

impl Extensions {
    pub fn new(anchor: Anchor) -> Gc<Self> {
        let extensions =
            Gc::new(Self { anchor, handle: Handle::default(), named: RefCell::default(), extra: Map::new() });
        extensions.handle.bind(extensions)
    }

    pub fn extra(&self) -> &Map {
        &self.extra
    }

    pub fn add(&self, name: &str, extension: impl Into<Value>) -> Result<Value> {
        if self.find(name).is_some() {
            return Err(Error::illegal_argument(format!("An extension named '{name}' exists already.")));
        }
        let extension = extension.into();
        self.named.borrow_mut().insert(name.to_owned(), extension.clone());
        Ok(extension)
    }

    /// Adds a new bean of this class.
    pub fn create(&self, name: &str, class: &'static Class) -> Result<Gc<Bean>> {
        let bean = Bean::new(class, self.anchor)?;
        self.add(name, bean)?;
        Ok(bean)
    }

    pub fn find(&self, name: &str) -> Option<Value> {
        self.named.borrow().get(name).cloned()
    }

    pub fn entries(&self) -> Vec<(String, Value)> {
        self.named.borrow().iter().map(|(name, value)| (name.clone(), value.clone())).collect()
    }

    fn ext(&self) -> Value {
        Value::object(ExtraProperties(self.extra.clone()))
    }

    fn find_by_name(&self, name: &str) -> Option<Value> {
        if name == "ext" { Some(self.ext()) } else { self.find(name) }
    }

    fn find_by_type(&self, class: &Type) -> Option<Value> {
        self.entries().into_iter().map(|(_, value)| value).chain([self.ext()]).find(|value| value.is_instance(class))
    }

    fn get(&self, key: &Value) -> Result<Value> {
        let names = || self.named.borrow().keys().cloned().collect::<Vec<_>>();
        if let Some(PublicType(class)) = &PublicType::from_value(key)? {
            return self.find_by_type(class).ok_or_else(|| unknown("Extension of type", class.simple_name(), "", []));
        }
        let name = key.text()?;
        self.find_by_name(&name).ok_or_else(|| unknown("Extension with name", &name, "", names()))
    }
}

impl Object for Extensions {
    fn class(&self) -> &'static Class {
        &EXTENSION_CONTAINER
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(self.extra.get(name).or_else(|| self.find(name)))
    }

    fn set_missing(&self, this: &Value, name: &str, value: Value) -> Result<bool> {
        if self.extra.contains_key(name) {
            self.extra.insert(name, value);
        } else if this.same(&self.handle.get().into()) {
            self.add(name, value)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if let Some(closure @ Value::Closure(_)) = self.extra.get(name) {
            return closure.call("call", arguments).map(Some);
        }
        if let [action] = arguments
            && let Some(extension) = self.find(name)
            && let Some(action) = Callback::from_value(action)?
        {
            return configure(&extension, &action).map(Some);
        }
        Ok(None)
    }

    fn dynamic_names(&self) -> Vec<String> {
        let extra = self.extra.keys().into_iter().filter_map(|key| key.text().ok());
        extra.chain(self.named.borrow().keys().cloned()).collect()
    }
}

/// A receiver that has extensions: a bean, or an object with `Extensions` as a part.
struct Extensible(Gc<Extensions>);

impl FromValue for Extensible {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(value.downcast().or_else(|| value.downcast::<Bean>().map(|bean| bean.extensions())).map(Self))
    }
}

pub static EXTENSION_AWARE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.ExtensionAware", |c| {
        c.property("extensions", |this: Extensible| this.0)
            .property("ext", |this: Extensible| this.0.ext())
            .method("ext", |this: Extensible, action: Callback| action.configure(&this.0.ext()));
    })
});

pub(crate) static EXTENSION_CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.ExtensionContainer", |c| {
        let create = |this: Gc<Extensions>, name: String, class: Type, arguments: Rest| {
            let label = ("toString", format!("extension '{name}'").into());
            this.add(&name, instantiate_with(&class, this.anchor, &arguments.0, vec![label])?)
        };
        let add = move |this: Gc<Extensions>, name: String, extension: Value| match extension {
            Value::Type(class) => create(this, name, class, Rest(Vec::new())),
            extension => this.add(&name, extension),
        };
        c.method("create", create)
            .method("create", move |this: Gc<Extensions>, _: PublicType, name: String, class: Type, arguments: Rest| {
                create(this, name, class, arguments)
            })
            .methods(&["add", "putAt"], add)
            .method("add", move |this: Gc<Extensions>, _: PublicType, name: String, extension: Value| {
                add(this, name, extension)
            })
            .methods(&["getByName", "getByType", "getAt"], |this: Gc<Extensions>, key: Value| this.get(&key))
            .method("findByName", |this: Gc<Extensions>, name: String| this.find_by_name(&name))
            .method("findByType", |this: Gc<Extensions>, class: PublicType| this.find_by_type(&class.0))
            .method("configure", |this: Gc<Extensions>, key: Value, action: Callback| {
                configure(&this.get(&key)?, &action)
            })
            .property("extensionsSchema", |this: Gc<Extensions>| {
                let all = [("ext".to_owned(), this.ext())].into_iter().chain(this.entries());
                crate::collections::schema(all.map(|(name, value)| (name, value.type_of())))
            })
            .property("extraProperties", |this: Gc<Extensions>| this.ext());
    })
});

/// A class, or a `new TypeOf<T>() {}`.
struct PublicType(Type);

impl FromValue for PublicType {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(match value {
            Value::Type(class) => Some(Self(class.clone())),
            Value::Object(_) => super::type_argument(&value.type_of(), "TypeOf", 0).map(Self),
            _ => None,
        })
    }
}

pub(crate) static TYPE_OF: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.reflect.TypeOf", |c| {
        c.extends(&super::BEAN).function("typeOf", |class: Type| class);
    })
});

struct ExtraProperties(Map);

impl ExtraProperties {
    fn get(&self, name: &str) -> Result<Value> {
        self.0.get(name).ok_or_else(|| unknown("Extra property", name, "", self.dynamic_names()))
    }
}

impl Object for ExtraProperties {
    fn class(&self) -> &'static Class {
        &EXTRA_PROPERTIES
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        Ok(self.0.get(name))
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        self.0.insert(name, value);
        Ok(true)
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        match self.0.get(name) {
            Some(closure @ Value::Closure(_)) => closure.call("call", arguments).map(Some),
            _ => Ok(None),
        }
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.0.keys().iter().filter_map(|key| key.text().ok()).collect()
    }
}

pub(crate) static EXTRA_PROPERTIES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.ExtraPropertiesExtension", |c| {
        c.method("has", |this: Gc<ExtraProperties>, name: String| this.0.contains_key(&name))
            .method("find", |this: Gc<ExtraProperties>, name: String| this.0.get(&name))
            .methods(&["get", "getAt", "getProperty"], |this: Gc<ExtraProperties>, name: String| this.get(&name))
            .methods(&["set", "putAt", "setProperty"], |this: Gc<ExtraProperties>, name: String, value: Value| {
                this.0.insert(name, value);
            })
            .property("properties", |this: Gc<ExtraProperties>| this.0.entries().into_iter().collect::<Map>());
    })
});
