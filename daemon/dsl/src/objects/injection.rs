//! The values that Gradle supplies for abstract getters and for the parameters of constructors.

use kiln_script::{Error, Gc, PropertyInfo, Result, Type, Value};

use super::instances::Decoration;
use super::{Access, Bean, Kind, OBJECT_FACTORY, instantiate};
use crate::build::build;
use crate::collections::Collection;
use crate::errors::USE_GRADLE;
use crate::files::{Anchor, FILE_OPERATIONS, FileCollection, configurable_tree};
use crate::providers::{PROVIDER_FACTORY, Property};
use crate::services;
use crate::tasks::Task;

pub(super) fn service(class: &Type, anchor: Anchor) -> Result<Option<Value>> {
    if class.is_script_class() {
        return Ok(None);
    }
    Ok(Some(match class.simple_name() {
        "ObjectFactory" => Bean::new(&OBJECT_FACTORY, anchor)?.into(),
        "ProviderFactory" => Bean::new(&PROVIDER_FACTORY, anchor)?.into(),
        "FileSystemOperations" | "ArchiveOperations" | "ExecOperations" => Bean::new(&FILE_OPERATIONS, anchor)?.into(),
        "WorkerExecutor" => Bean::new(&services::WORKER_EXECUTOR, anchor)?.into(),
        "BuildEventsListenerRegistry" => Bean::new(&services::EVENT_REGISTRY, anchor)?.into(),
        "BuildServiceRegistry" => build().gradle().child("sharedServices")?,
        "Gradle" => build().gradle().this(),
        "ProjectLayout" => anchor.project()?.child("layout")?,
        "JavaToolchainService" => anchor.project()?.child("javaToolchains")?,
        "SoftwareComponentFactory" => match class.host_class() {
            Some(factory) => Bean::new(factory, anchor)?.into(),
            None => return Ok(None),
        },
        "DependencyHandler" => anchor.project()?.child("dependencies")?,
        "ConfigurationContainer" => anchor.project()?.child("configurations")?,
        "TaskContainer" => anchor.project()?.child("tasks")?,
        "Project" => anchor.project()?.into(),
        _ => return Ok(None),
    }))
}

pub(crate) fn managed_value(this: &Value, property: &PropertyInfo) -> Result<Option<Value>> {
    let supplied = this.downcast::<Decoration>().and_then(|decoration| decoration.find(&property.name));
    if let Some(known) = crate::dependencies::injected_value(property)?.or(supplied) {
        return Ok(Some(known));
    }
    let Some(declared) = &property.declared_type else { return Ok(None) };
    let anchor = Anchor::of(this);
    let annotation = |prefix: &str| property.annotations.iter().find(|annotation| annotation.name.starts_with(prefix));
    let lazy = |lazy: Gc<Property>| {
        if annotation("Output").is_some() {
            lazy.set_producer(this.downcast::<Task>().or_else(|| this.downcast::<Bean>()?.task()));
        }
        Value::from(lazy)
    };
    let of_kind = |kind: Kind| lazy(Property::new(kind, anchor, &property.name));
    let element = declared.arguments.first().map_or_else(|| Type::named("java.lang.Object"), |it| it.class.clone());
    Ok(Some(match declared.class.simple_name() {
        "Property" => {
            let made = Property::of_type(element.clone(), anchor, &property.name);
            if let Some(reference) = annotation("ServiceReference") {
                made.set_convention(services::reference(reference.arguments.get("value"), element))?;
            }
            lazy(made)
        }
        "ListProperty" => of_kind(Kind::List),
        "SetProperty" => of_kind(Kind::Set),
        "MapProperty" => of_kind(Kind::Map),
        "DirectoryProperty" => of_kind(Kind::Directory),
        "RegularFileProperty" => of_kind(Kind::RegularFile),
        "ConfigurableFileCollection" => FileCollection::configurable(anchor, Vec::new()).into(),
        "ConfigurableFileTree" => configurable_tree(anchor, Value::Null).into(),
        "NamedDomainObjectContainer" => Collection::container_of(element, anchor).into(),
        "ExtensiblePolymorphicDomainObjectContainer" => Collection::polymorphic(element, anchor).into(),
        "DomainObjectSet" => Collection::set(element, anchor).into(),
        _ if annotation("Nested").is_some() => {
            let nested = instantiate(&declared.class, anchor, &[])?;
            nested.downcast::<Bean>().into_iter().for_each(|nested| nested.set_owner(this.downcast()));
            nested
        }
        _ => match service(&declared.class, anchor)? {
            None if annotation("Inject").is_some() => {
                return Err(Error::unsupported(format!("injecting a {}", declared.class.name()), USE_GRADLE));
            }
            None => return crate::model::managed_property(this, property),
            found => return Ok(found),
        },
    }))
}
