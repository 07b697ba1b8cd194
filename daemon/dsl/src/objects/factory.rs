//! `objects`.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Object, Rest, Result, Type, Value};

use super::{Kind, instantiate};
use crate::collections::Collection;
use crate::files::{Anchor, FileCollection, configurable_tree, source_directory_set};
use crate::providers::Property;

/// What `objects.named(Usage, 'java-api')` gives: a name with a type.
pub struct NamedValue {
    class: &'static Class,
    pub declared_type: Type,
    pub name: String,
}

impl NamedValue {
    pub fn new(declared_type: Type, name: &str) -> Gc<Self> {
        let class = declared_type.host_class().filter(|class| class.is_a(NAMED_VALUE.name())).unwrap_or(&NAMED_VALUE);
        Gc::new(Self { class, declared_type, name: name.to_owned() })
    }

    /// The class that types such as `Usage` extend.
    pub fn base_class() -> &'static Class {
        &NAMED_VALUE
    }
}

impl Object for NamedValue {
    fn class(&self) -> &'static Class {
        self.class
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.name.clone()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        let other = other.downcast::<Self>();
        Ok(Some(other.is_some_and(|other| other.name == self.name && other.declared_type == self.declared_type)))
    }
}

static NAMED_VALUE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.model.NamedValue", |c| {
        c.implements("org.gradle.api.Named").property("name", |this: Gc<NamedValue>| this.name.clone());
    })
});

pub(crate) static OBJECT_FACTORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.model.ObjectFactory", |c| {
        let lazy = |kind: Kind| move |anchor: Anchor, _types: Rest| Property::new(kind, anchor, "");
        c.method("property", |anchor: Anchor, class: Type| Property::of_type(class, anchor, ""))
            .method("listProperty", lazy(Kind::List))
            .method("setProperty", lazy(Kind::Set))
            .method("mapProperty", lazy(Kind::Map))
            .method("directoryProperty", lazy(Kind::Directory))
            .method("fileProperty", lazy(Kind::RegularFile))
            .method("fileCollection", |anchor: Anchor| FileCollection::configurable(anchor, Vec::new()))
            .method("fileTree", |anchor: Anchor| configurable_tree(anchor, Value::Null))
            .method("sourceDirectorySet", |anchor: Anchor, name: String, description: String| {
                source_directory_set(anchor, &name, &description)
            })
            .method("named", |_: Value, class: Type, name: String| NamedValue::new(class, &name))
            .method("newInstance", |anchor: Anchor, class: Type, arguments: Rest| {
                instantiate(&class, anchor, &arguments.0)
            })
            .method("domainObjectSet", |anchor: Anchor, class: Type| Collection::set(class, anchor))
            .methods(&["domainObjectContainer", "namedDomainObjectSet"], |anchor: Anchor, class: Type| {
                Collection::container_of(class, anchor)
            })
            .method("domainObjectContainer", |anchor: Anchor, class: Type, factory: Callback| {
                Collection::container(class, anchor, move |name, _, _| factory.call(&[name.into()]))
            })
            .method("namedDomainObjectList", |anchor: Anchor, class: Type| Collection::named_list(class, anchor))
            .method("polymorphicDomainObjectContainer", |anchor: Anchor, class: Type| {
                Collection::polymorphic(class, anchor)
            });
    })
});
