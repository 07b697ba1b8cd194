//! `Provider`: a value that is computed when it is asked for. Null stands for an absent one.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, Error, Gc, Object, Result, Value};

use crate::tasks::Producers;

/// Adds the tasks that produce the value, and says whether that settles it. If not, the value itself may name some.
type FindProducers = Box<dyn Fn(&mut Producers) -> Result<bool>>;

pub struct Provider {
    /// For the error when it is absent, such as "Gradle property 'x'"; may be empty.
    origin: String,
    compute: Box<dyn Fn() -> Result<Value>>,
    producers: FindProducers,
}

impl Provider {
    pub fn new(compute: impl Fn() -> Result<Value> + 'static) -> Gc<Self> {
        Self::described("", compute)
    }

    pub fn described(origin: impl Into<String>, compute: impl Fn() -> Result<Value> + 'static) -> Gc<Self> {
        Self::produced(origin, compute, |_| Ok(false))
    }

    pub fn produced(
        origin: impl Into<String>,
        compute: impl Fn() -> Result<Value> + 'static,
        producers: impl Fn(&mut Producers) -> Result<bool> + 'static,
    ) -> Gc<Self> {
        Gc::new(Self { origin: origin.into(), compute: Box::new(compute), producers: Box::new(producers) })
    }

    pub fn fixed(value: impl Into<Value>) -> Gc<Self> {
        let value = value.into();
        Self::new(move || Ok(value.clone()))
    }

    /// A provider's value, or anything else as it is.
    pub fn unwrap(value: &Value) -> Result<Value> {
        value.downcast::<Self>().map_or_else(|| Ok(value.clone()), |provider| provider.or_null())
    }

    pub fn or_null(&self) -> Result<Value> {
        let _guard = crate::build::build().descend("A provider")?;
        (self.compute)()
    }

    pub fn get(&self) -> Result<Value> {
        let value = self.or_null()?;
        if value.is_null() {
            let origin = if self.origin.is_empty() { "this provider" } else { &self.origin };
            return Err(Error::illegal_state(format!("Cannot query the value of {origin} because it has no value.")));
        }
        Ok(value)
    }

    pub fn find_producers(&self, producers: &mut Producers) -> Result<bool> {
        let _guard = crate::build::build().descend("A provider")?;
        (self.producers)(producers)
    }

    pub fn map(source: Gc<Self>, transform: impl Fn(Value) -> Result<Value> + 'static) -> Gc<Self> {
        let compute = move || match source.or_null()? {
            Value::Null => Ok(Value::Null),
            value => transform(value),
        };
        Self::produced(source.origin.clone(), compute, move |producers| source.find_producers(producers))
    }

    fn flat_map(source: Gc<Self>, transform: Callback) -> Gc<Self> {
        let inner = Self::map(source, move |value| transform.call(&[value]));
        Self::produced(
            source.origin.clone(),
            move || Self::unwrap(&inner.or_null()?),
            move |producers| inner.or_null()?.downcast::<Self>().map_or(Ok(false), |it| it.find_producers(producers)),
        )
    }

    fn or_else(source: Gc<Self>, fallback: Value) -> Gc<Self> {
        let other = fallback.downcast::<Self>();
        let compute = move || match source.or_null()? {
            Value::Null => Self::unwrap(&fallback),
            value => Ok(value),
        };
        Self::produced(source.origin.clone(), compute, move |producers| {
            if source.find_producers(producers)? {
                return Ok(true);
            }
            match other {
                Some(other) if source.or_null()?.is_null() => other.find_producers(producers),
                _ => Ok(false),
            }
        })
    }

    pub(super) fn zip(left: Gc<Self>, right: Gc<Self>, combine: Callback) -> Gc<Self> {
        let compute = move || match (left.or_null()?, right.or_null()?) {
            (Value::Null, _) | (_, Value::Null) => Ok(Value::Null),
            (left, right) => combine.call(&[left, right]),
        };
        Self::produced("", compute, move |producers| {
            Ok(left.find_producers(producers)? | right.find_producers(producers)?)
        })
    }
}

impl Object for Provider {
    fn class(&self) -> &'static Class {
        &PROVIDER
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(if self.origin.is_empty() { "provider(?)".to_owned() } else { self.origin.clone() }))
    }
}

/// Any object with a `Provider` as a part can extend this.
pub static PROVIDER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.provider.Provider", |c| {
        c.method("get", |this: Gc<Provider>| this.get())
            .property("orNull", |this: Gc<Provider>| this.or_null())
            .property("present", |this: Gc<Provider>| Ok(!this.or_null()?.is_null()))
            .method("getOrElse", |this: Gc<Provider>, fallback: Value| {
                this.or_null().map(|value| if value.is_null() { fallback } else { value })
            })
            .method("map", |this: Gc<Provider>, transform: Callback| {
                Provider::map(this, move |it| transform.call(&[it]))
            })
            .method("filter", |this: Gc<Provider>, keeps: Callback| {
                Provider::map(this, move |it| Ok(keeps.test(&it)?.then_some(it).into()))
            })
            .method("flatMap", Provider::flat_map)
            .method("orElse", Provider::or_else)
            .method("zip", Provider::zip)
            .method("forUseAtConfigurationTime", |this: Value| this);
    })
});
