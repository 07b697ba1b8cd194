//! The members of collections, as scripts see them.

use std::rc::Rc;
use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, List, Map, Rest, Result, Type, Value};

use super::{Collection, Element, Reaction, configure};
use crate::errors::invalid_data;
use crate::objects::{Bean, instantiate};
use crate::providers::{PROVIDER, Provider};

type This = Gc<Collection>;

fn configuring(action: Callback) -> impl Fn(&Value) -> Result<()> {
    move |value| configure(value, &action).map(drop)
}

fn remove_where(this: This, unwanted: impl Fn(&Value) -> Result<bool>) -> Result<bool> {
    this.values()?.iter().try_fold(false, |changed, value| Ok((unwanted(value)? && this.remove(value)?) | changed))
}

/// An element whose name is taken is left out.
fn add(this: This, value: Value) -> Result<bool> {
    let is_named = Value::from(this).type_of().is_a(NAMED_COLLECTION.name());
    if is_named && this.known_element(&value.get("name")?.text()?)?.is_some() { Ok(false) } else { this.add(value) }
}

pub static COLLECTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.DomainObjectCollection", |c| {
        c.implements("org.gradle.api.DomainObjectSet")
            .implements("java.util.Collection")
            .implements("java.util.Set")
            .implements("java.lang.Iterable")
            .method("all", |this: This, action: Callback| this.all(configuring(action)))
            .method("configureEach", |this: This, action: Callback| this.configure_each(configuring(action)))
            .methods(&["whenObjectAdded", "whenTaskAdded", "whenPluginAdded"], |this: This, action: Callback| {
                this.when_added(configuring(action))
            })
            .method("whenObjectRemoved", |this: This, action: Callback| this.when_removed(configuring(action)))
            .method("withType", |this: This, class: Type, action: Option<Callback>| {
                let view = this.with_type(class);
                action.map_or(Ok(()), |action| view.all(configuring(action))).map(|()| view)
            })
            .method("matching", |this: This, spec: Callback| this.matching(move |value| spec.test(value)))
            .methods(&["add", "leftShift"], add)
            .method("addAll", |this: This, values: Vec<Value>| {
                values.into_iter().try_fold(false, |changed, value| add(this, value).map(|added| added | changed))
            })
            .method("addLater", |this: This, provider: Gc<Provider>| this.add_later(provider))
            .method("addAllLater", |this: This, provider: Gc<Provider>| this.add_when_needed(provider, true))
            .method("remove", |this: This, value: Value| this.remove(&value))
            .methods(&["removeAll", "removeIf"], |this: This, spec: Callback| remove_where(this, |it| spec.test(it)))
            .method("removeAll", |this: This, values: Vec<Value>| {
                let values = List::new(values);
                remove_where(this, |it| Ok(values.contains(it)))
            })
            .method("retainAll", |this: This, spec: Callback| remove_where(this, |it| Ok(!spec.test(it)?)))
            .method("retainAll", |this: This, values: Vec<Value>| {
                let values = List::new(values);
                remove_where(this, |it| Ok(!values.contains(it)))
            })
            .method("clear", |this: This| {
                this.elements()?.into_iter().try_for_each(|element| this.remove_element(element))
            })
            .method("size", |this: This| Ok(this.elements()?.len()))
            .property("empty", |this: This| Ok(this.elements()?.is_empty()));
    })
});

/// The names and types of a container's elements or of an object's extensions.
pub(crate) fn schema(elements: impl Iterator<Item = (String, Type)>) -> Map {
    let describe = |(name, class): (String, Type)| {
        Map::from_iter([("name", Value::from(name)), ("publicType", Value::from(class))])
    };
    Map::from_iter([("elements", elements.map(describe).collect::<Vec<_>>())])
}

fn typed(element: Gc<Element>, class: &Type) -> Result<Gc<Element>> {
    if element.class.is_subtype_of(class) {
        return Ok(element);
    }
    let (name, actual) = (&element.name, element.class.simple_name());
    Err(invalid_data(format!("'{name}' is a {actual}, not a {}.", class.simple_name())))
}

fn named(this: This, element: Gc<Element>, action: Option<Callback>) -> Result<Gc<Bean>> {
    action.map_or(Ok(()), |action| element.configure(Rc::new(configuring(action))))?;
    Ok(this.provider_of(element))
}

pub static NAMED_COLLECTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.NamedDomainObjectCollection", |c| {
        c.extends(&COLLECTION)
            .implements("org.gradle.api.NamedDomainObjectSet")
            .implements("org.gradle.api.tasks.TaskCollection")
            .methods(&["getByName", "getAt"], |this: This, name: String, action: Option<Callback>| {
                let value = this.get(&name)?;
                action.map_or(Ok(value.clone()), |action| configure(&value, &action))
            })
            .method("findByName", |this: This, name: String| this.find(&name))
            .method("named", |this: This, name: String, action: Option<Callback>| {
                named(this, this.element(&name)?, action)
            })
            .method("named", |this: This, name: String, class: Type, action: Option<Callback>| {
                named(this, typed(this.element(&name)?, &class)?, action)
            })
            .method("named", |this: This, spec: Callback| this.with_name(move |name| spec.test(&name.into())))
            .property("names", |this: This| Ok(List::set_of(this.names()?.into_iter().map(Value::from).collect())))
            .property("asMap", |this: This| {
                this.elements()?
                    .iter()
                    .map(|element| Ok((element.name.clone(), element.get()?)))
                    .collect::<Result<Map>>()
            })
            .property("namer", |_: This| {
                kiln_script::Closure::native(|element| element.first().cloned().unwrap_or_default().get("name"))
            })
            .property("rules", |this: This| {
                this.rule_descriptions()
                    .into_iter()
                    .map(|text| Map::from_iter([("description", text)]))
                    .collect::<Vec<_>>()
            })
            .property("collectionSchema", |this: This| {
                Ok(schema(this.elements()?.iter().map(|element| (element.name.to_string(), element.class.clone()))))
            })
            .method("addRule", |this: This, rule: Value| {
                let description = rule.get("description")?.text()?;
                this.add_rule(&description, move |name| rule.call("apply", &[name.into()]).map(drop));
                Ok(())
            })
            .method("addRule", |this: This, description: String, rule: Callback| {
                this.add_rule(&description, move |name| rule.call(&[name.into()]).map(drop));
            });
    })
});

/// Splits what follows a name into a type, constructor arguments and a configuring action, each optional.
fn declaration(mut rest: Vec<Value>) -> Result<(Option<Type>, Vec<Value>, Option<Callback>)> {
    let class = match rest.first() {
        Some(Value::Type(_)) => Some(rest.remove(0).to()?),
        _ => None,
    };
    let action = if rest.len() == 1 { kiln_script::FromValue::from_value(&rest[0])? } else { None };
    Ok((class, if action.is_some() { Vec::new() } else { rest }, action))
}

fn register(this: This, name: &str, rest: Rest) -> Result<Gc<Element>> {
    let (class, arguments, action) = declaration(rest.0)?;
    this.register(name, class, arguments, action.map(|action| Rc::new(configuring(action)) as Reaction))
}

pub static CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.NamedDomainObjectContainer", |c| {
        c.extends(&NAMED_COLLECTION)
            .implements("org.gradle.api.PolymorphicDomainObjectContainer")
            .implements("org.gradle.api.ExtensiblePolymorphicDomainObjectContainer")
            .method("create", |this: This, name: String, rest: Rest| register(this, &name, rest)?.get())
            .method("register", |this: This, name: String, rest: Rest| {
                Ok(this.provider_of(register(this, &name, rest)?))
            })
            .method("maybeCreate", |this: This, name: String, class: Option<Type>| match this.find(&name)? {
                Some(found) => Ok(found),
                None => this.register(&name, class, Vec::new(), None)?.get(),
            })
            .method("configure", |this: Value, action: Callback| configure(&this, &action))
            .method("registerFactory", |this: This, class: Type, factory: Callback| {
                this.register_factory(class, move |name| factory.call(&[name.into()]));
            })
            .method("registerBinding", |this: This, class: Type, implementation: Type| {
                this.register_factory(class, move |name| instantiate(&implementation, this.anchor(), &[name.into()]));
            });
    })
});

pub(crate) static NAMED_PROVIDER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.NamedDomainObjectProvider", |c| {
        c.extends(&PROVIDER)
            .implements("org.gradle.api.tasks.TaskProvider")
            .property("name", |this: Gc<Element>| this.name.clone())
            .method("configure", |this: Gc<Element>, action: Callback| this.configure(Rc::new(configuring(action))));
    })
});
