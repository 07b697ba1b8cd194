//! Build services and value sources: objects that are made from parameters when they are first needed, and only once.

use std::cell::{OnceCell, RefCell};
use std::sync::LazyLock;

use indexmap::IndexMap;
use kiln_script::{Callback, Class, Closure, Gc, Result, Type, Value};

use super::{instantiate_parameterized, parameters_for};
use crate::build::{Hook, build};
use crate::collections::Collection;
use crate::errors::invalid_data;
use crate::files::Anchor;
use crate::objects::{Bean, Fields, Kind, NAMED_BEAN};
use crate::providers::Provider;

#[derive(Default)]
struct Registered(RefCell<IndexMap<String, (Type, Gc<Provider>)>>);

fn registered() -> Gc<Registered> {
    build().slots.get_or_default()
}

fn once(origin: String, compute: impl Fn() -> Result<Value> + 'static) -> Gc<Provider> {
    let known = OnceCell::new();
    Provider::described(origin, move || match known.get() {
        Some(value) => Ok(Value::clone(value)),
        None => compute().map(|value| known.get_or_init(|| value).clone()),
    })
}

fn specify(name: &str, anchor: Anchor, parameters: &Value, action: Option<Callback>) -> Result<Gc<Bean>> {
    let spec = Bean::named(&SPEC, anchor, name)?;
    spec.store("parameters", parameters);
    action.map(|action| action.configure(&spec.this())).transpose()?;
    Ok(spec)
}

fn register(registry: Gc<Bean>, name: String, class: Type, action: Option<Callback>) -> Result<Gc<Provider>> {
    if let Some((_, known)) = registered().0.borrow().get(&name) {
        return Ok(*known);
    }
    let anchor = Anchor::of(&Value::Null);
    let parameters = parameters_for(&class, "BuildService", 0, anchor)?;
    let spec = specify(&name, anchor, &parameters, action)?;
    let made = class.clone();
    let service = once(format!("service '{name}'"), move || start(&made, anchor, &parameters));
    spec.store("service", service);
    registered().0.borrow_mut().insert(name, (class, service));
    registry.this().get("registrations")?.call("add", &[spec.this()])?;
    Ok(service)
}

fn start(class: &Type, anchor: Anchor, parameters: &Value) -> Result<Value> {
    let service = instantiate_parameterized(class, anchor, parameters)?;
    if ["java.lang.AutoCloseable", "java.io.Closeable", "AutoCloseable", "Closeable"].iter().any(|it| class.is_a(it)) {
        let service = service.clone();
        build().listen(Hook::BuildFinished, Closure::native(move |_| service.call("close", &[])).into());
    }
    Ok(service)
}

/// What `@ServiceReference` gives: the service of that name, or else the only one of that type.
pub(crate) fn reference(name: Option<Value>, class: Type) -> Gc<Provider> {
    Provider::new(move || {
        let wanted = name.as_ref().and_then(Value::as_str).filter(|name| !name.is_empty());
        let all = registered().0.borrow().clone();
        let fits = |name: &str, own: &Type| wanted.map_or(own.is_subtype_of(&class), |wanted| wanted == name);
        match all.iter().filter(|(name, (own, _))| fits(name, own)).collect::<Vec<_>>()[..] {
            [] => Ok(Value::Null),
            [(_, (_, service))] => service.get(),
            _ => Err(invalid_data(format!("Several services are of type {}.", class.name()))
                .hint("Name one in @ServiceReference.")),
        }
    })
}

/// `providers.of`.
pub(crate) fn value_source(anchor: Anchor, class: Type, action: Option<Callback>) -> Result<Gc<Provider>> {
    let parameters = parameters_for(&class, "ValueSource", 1, anchor)?;
    specify(class.simple_name(), anchor, &parameters, action)?;
    let origin = format!("valueof({})", class.simple_name());
    Ok(once(origin, move || instantiate_parameterized(&class, anchor, &parameters)?.call("obtain", &[])))
}

pub(super) static SERVICE_REGISTRY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.services.BuildServiceRegistry", |c| {
        c.method("registerIfAbsent", register)
            .made("registrations", |this: Gc<Bean>| Collection::polymorphic(Type::host(&SPEC), this.anchor()));
    })
});

pub(super) static SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.services.BuildServiceSpec", |c| {
        c.extends(&NAMED_BEAN)
            .made("parameters", |_| Value::Null)
            .property("service", |this: Gc<Bean>| this.stored("service"))
            .lazy("maxParallelUsages", Kind::Number);
    })
});
