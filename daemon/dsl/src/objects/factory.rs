//! `objects`, and the values that Gradle supplies for the abstract getters of a script's classes.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, DeclaredType, Gc, Object, PropertyInfo, Rest, Result, Type, Value};

use super::{Access, Bean, Kind};
use crate::build::build;
use crate::collections::Collection;
use crate::files::{Anchor, FILE_OPERATIONS, FileCollection, configurable_tree, source_directory_set};
use crate::providers::Property;
use crate::tasks::Task;

/// Makes an instance of a bean's class or a script's, which resolves its files against `anchor`.
pub fn instantiate(class: &Type, anchor: Anchor, arguments: &[Value]) -> Result<Value> {
    match class.host_class() {
        Some(host) if !class.is_script_class() && !host.has_constructor() && host.is_a(super::BEAN.name()) => {
            let name = arguments.first().map(Value::text).transpose()?;
            Ok(name.map_or_else(|| Bean::new(host, anchor), |name| Bean::named(host, anchor, &name))?.into())
        }
        _ => {
            let instance = build().with_anchor(anchor, || class.instantiate(arguments))?;
            build().remember_anchor(&instance, anchor);
            Ok(instance)
        }
    }
}

pub(crate) fn managed_value(this: &Value, property: &PropertyInfo) -> Result<Option<Value>> {
    if let Some(injected) = crate::dependencies::injected_value(property)? {
        return Ok(Some(injected));
    }
    let Some(declared) = &property.declared_type else { return Ok(None) };
    let anchor = Anchor::of(this);
    let is_annotated = |prefix: &str| property.annotations.iter().any(|annotation| annotation.name.starts_with(prefix));
    let lazy = |kind: Kind| {
        let lazy = Property::new(kind, anchor, &property.name);
        if is_annotated("Output") {
            lazy.set_producer(this.downcast::<Task>());
        }
        Value::from(lazy)
    };
    let element = declared.arguments.first().map(|argument: &DeclaredType| argument.class.clone());
    let element = || element.clone().unwrap_or_else(|| Type::named("java.lang.Object"));
    let service = |name: &str| anchor.project()?.child(name);
    Ok(Some(match declared.class.simple_name() {
        "Property" => lazy(Kind::of_type(&element())),
        "ListProperty" => lazy(Kind::List),
        "SetProperty" => lazy(Kind::Set),
        "MapProperty" => lazy(Kind::Map),
        "DirectoryProperty" => lazy(Kind::Directory),
        "RegularFileProperty" => lazy(Kind::RegularFile),
        "ConfigurableFileCollection" => FileCollection::configurable(anchor, Vec::new()).into(),
        "ConfigurableFileTree" => configurable_tree(anchor, Value::Null).into(),
        "NamedDomainObjectContainer" => Collection::container_of(element(), anchor).into(),
        "DomainObjectSet" => Collection::set(element(), anchor).into(),
        "ObjectFactory" => Bean::new(&OBJECT_FACTORY, anchor)?.into(),
        "FileSystemOperations" | "ArchiveOperations" | "ExecOperations" => Bean::new(&FILE_OPERATIONS, anchor)?.into(),
        "ProjectLayout" => service("layout")?,
        "ProviderFactory" => service("providers")?,
        "JavaToolchainService" => service("javaToolchains")?,
        "Project" => anchor.project()?.into(),
        _ if is_annotated("Nested") => instantiate(&declared.class, anchor, &[])?,
        _ => return Ok(None),
    }))
}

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
        c.method("property", |anchor: Anchor, class: Type| Property::new(Kind::of_type(&class), anchor, ""))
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
            .method("polymorphicDomainObjectContainer", |anchor: Anchor, class: Type| {
                Collection::polymorphic(class, anchor)
            });
    })
});
