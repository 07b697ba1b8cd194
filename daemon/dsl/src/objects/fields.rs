//! Declaring a bean's fields. One declaration gives `x`, `getX()`, `isX()`, `x = v`, `setX(v)` and `x v`.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, ClassBuilder, Gc, Rest, Result, Returned, Value};

use super::{Access, Bean, Kind};
use crate::files::{FileCollection, flatten};
use crate::providers::{Property, Provider};

pub(super) struct Initializer(pub(super) fn(Gc<Bean>) -> Result<()>);

/// Computes something from a bean.
pub trait FromBean<R>: Fn(Gc<Bean>) -> R + Copy + Send + Sync + 'static {}
impl<R, F: Fn(Gc<Bean>) -> R + Copy + Send + Sync + 'static> FromBean<R> for F {}

pub trait Fields {
    /// Runs for each new bean of this class or a subclass, after its parents' initializers.
    fn on_creation(&mut self, initializer: fn(Gc<Bean>) -> Result<()>) -> &mut Self;

    /// A plain field that is computed on each read until it is assigned.
    fn field_from<R: Returned>(&mut self, name: &'static str, kind: Kind, default: impl FromBean<R>) -> &mut Self;

    /// A `Property` whose convention is computed on each read.
    fn lazy_from<R: Returned>(&mut self, name: &'static str, kind: Kind, convention: impl FromBean<R>) -> &mut Self;

    /// A `Property` without a value.
    fn lazy(&mut self, name: &'static str, kind: Kind) -> &mut Self;

    /// A `Property` for a file that the bean's task writes, so that whoever reads it depends on the task.
    fn lazy_output<R: Returned>(&mut self, name: &'static str, kind: Kind, convention: impl FromBean<R>) -> &mut Self;

    /// A read-only object that is made on first use, and that `name { }` configures.
    fn made<R: Returned>(&mut self, name: &'static str, make: impl FromBean<R>) -> &mut Self;

    /// A `ConfigurableFileCollection`; assigning replaces its contents.
    fn file_collection(&mut self, name: &'static str) -> &mut Self;

    /// `method(a, b)` adds to the collection in the field `name`.
    fn appender(&mut self, method: &'static str, name: &'static str) -> &mut Self;

    /// An older name for a lazy property. It reads as the property's value.
    fn value_alias(&mut self, alias: &str, name: &'static str) -> &mut Self;

    /// An older name for a lazy property of a file or directory. It reads as a `File`.
    fn file_alias(&mut self, alias: &str, name: &'static str) -> &mut Self;

    /// A plain field that starts as null, false or an empty collection.
    fn field(&mut self, name: &'static str, kind: Kind) -> &mut Self {
        self.field_from(name, kind, move |_| if matches!(kind, Kind::Flag) { Value::Bool(false) } else { Value::Null })
    }

    fn fields(&mut self, names: &[&'static str], kind: Kind) -> &mut Self {
        names.iter().fold(self, |builder, name| builder.field(name, kind))
    }

    fn field_or<T>(&mut self, name: &'static str, kind: Kind, default: T) -> &mut Self
    where
        T: Into<Value> + Copy + Send + Sync + 'static,
    {
        self.field_from(name, kind, move |_| default.into())
    }

    fn lazies(&mut self, names: &[&'static str], kind: Kind) -> &mut Self {
        names.iter().fold(self, |builder, name| builder.lazy(name, kind))
    }

    fn lazy_or<T>(&mut self, name: &'static str, kind: Kind, convention: T) -> &mut Self
    where
        T: Into<Value> + Copy + Send + Sync + 'static,
    {
        self.lazy_from(name, kind, move |_| convention.into())
    }

    fn nested(&mut self, name: &'static str, class: &'static LazyLock<Class>) -> &mut Self {
        self.made(name, move |bean: Gc<Bean>| bean.child_bean(class))
    }
}

impl Fields for ClassBuilder {
    fn on_creation(&mut self, initializer: fn(Gc<Bean>) -> Result<()>) -> &mut Self {
        self.attach(Initializer(initializer))
    }

    fn field_from<R: Returned>(&mut self, name: &'static str, kind: Kind, default: impl FromBean<R>) -> &mut Self {
        // Files are resolved when they are read, as they may be given by a closure or a provider.
        let is_late = matches!(kind, Kind::File);
        let read = move |bean: Gc<Bean>| {
            if let Some(value) = bean.stored(name) {
                return if is_late { kind.convert(&value, bean.anchor(), name) } else { Ok(value) };
            }
            let value = match bean.convention(name) {
                Some(convention) => convention()?,
                None => default(bean).into_result()?,
            };
            let value = kind.convert(&value, bean.anchor(), name)?;
            // A collection is kept, because scripts change it in place.
            kind.empty().map_or(Ok(value.clone()), |empty| {
                bean.stored_or_make(name, || Ok(if value.is_null() { empty } else { value }))
            })
        };
        self.mutable(name, read, move |bean: Gc<Bean>, value: Value| {
            let value = if is_late { value } else { kind.convert(&value, bean.anchor(), name)? };
            bean.store(name, if value.is_null() { kind.empty().unwrap_or_default() } else { value });
            Ok(())
        })
    }

    fn lazy_from<R: Returned>(&mut self, name: &'static str, kind: Kind, convention: impl FromBean<R>) -> &mut Self {
        declare_property(self, name, kind, move |bean, property| {
            property.set_convention(Provider::new(move || convention(bean).into_result()))
        })
    }

    fn lazy(&mut self, name: &'static str, kind: Kind) -> &mut Self {
        declare_property(self, name, kind, |_, _| Ok(()))
    }

    fn lazy_output<R: Returned>(&mut self, name: &'static str, kind: Kind, convention: impl FromBean<R>) -> &mut Self {
        declare_property(self, name, kind, move |bean, property| {
            property.set_producer(bean.task());
            property.set_convention(Provider::new(move || convention(bean).into_result()))
        })
    }

    fn made<R: Returned>(&mut self, name: &'static str, make: impl FromBean<R>) -> &mut Self {
        let read = move |bean: Gc<Bean>| bean.stored_or_make(name, || make(bean).into_result());
        self.property(name, read)
            .method(name, move |bean: Gc<Bean>, action: Callback| crate::collections::configure(&read(bean)?, &action))
    }

    fn file_collection(&mut self, name: &'static str) -> &mut Self {
        let read = move |bean: Gc<Bean>| {
            bean.stored_or_make(name, || Ok(FileCollection::configurable(bean.anchor(), Vec::new()).into()))
        };
        self.mutable(name, read, move |bean: Gc<Bean>, value: Value| {
            // A new collection, since `x += y` assigns one that refers to the old.
            bean.store(name, FileCollection::configurable(bean.anchor(), vec![value]));
        })
    }

    fn appender(&mut self, method: &'static str, name: &'static str) -> &mut Self {
        self.method(method, move |bean: Gc<Bean>, items: Rest| {
            let target = bean.this().get(name)?;
            for item in flatten(&items.0) {
                target.call("add", &[item])?;
            }
            Ok(bean.this())
        })
    }

    fn value_alias(&mut self, alias: &str, name: &'static str) -> &mut Self {
        let write = move |bean: Gc<Bean>, value: Value| bean.write(name, value);
        self.mutable(alias, move |bean: Gc<Bean>| bean.read(name), write)
    }

    fn file_alias(&mut self, alias: &str, name: &'static str) -> &mut Self {
        let write = move |bean: Gc<Bean>, value: Value| bean.write(name, value);
        self.mutable(alias, move |bean: Gc<Bean>| bean.read_path(name), write)
    }
}

fn declare_property<'a>(
    builder: &'a mut ClassBuilder,
    name: &'static str,
    kind: Kind,
    prepare: impl Fn(Gc<Bean>, Gc<Property>) -> Result<()> + Copy + Send + Sync + 'static,
) -> &'a mut ClassBuilder {
    let read = move |bean: Gc<Bean>| {
        bean.stored_or_make(name, || {
            let property = Property::new(kind, bean.anchor(), name);
            prepare(bean, property)?;
            Ok(property.into())
        })
    };
    builder.mutable(name, read, move |bean: Gc<Bean>, value: Value| read(bean)?.to::<Gc<Property>>()?.set(value))
}
