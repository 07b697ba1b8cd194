//! `conventionMapping`: values that are computed for a property until it is set.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Object, Result, Value};

use super::Bean;
use crate::errors::invalid_data;
use crate::providers::{Property, Provider};

struct Mapping(Value);

pub(super) fn mapping_of(owner: Value) -> Value {
    Value::object(Mapping(owner))
}

impl Mapping {
    fn map(&self, name: &str, compute: Callback) -> Result<()> {
        let owner = &self.0;
        if let Some(property) = owner.try_get(name).ok().flatten().and_then(|it| it.downcast::<Property>()) {
            return property.set_convention(Provider::new(move || compute.call(&[])));
        }
        if owner.set_default(name, compute.clone()) {
            return Ok(());
        }
        let bean: Gc<Bean> = owner.to()?;
        if !bean.class().member(name).is_some_and(|member| member.is_writable()) {
            return Err(invalid_data(format!("Cannot map the property '{name}', which {} lacks.", owner.text()?)));
        }
        bean.set_convention(name, move || compute.call(&[]));
        Ok(())
    }
}

impl Object for Mapping {
    fn class(&self) -> &'static Class {
        &CONVENTION_MAPPING
    }

    fn set_missing(&self, _this: &Value, name: &str, value: Value) -> Result<bool> {
        self.map(name, value.to()?).map(|()| true)
    }
}

pub(crate) static CONVENTION_MAPPING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.ConventionMapping", |c| {
        c.method("map", |this: Gc<Mapping>, name: String, compute: Callback| this.map(&name, compute));
    })
});
