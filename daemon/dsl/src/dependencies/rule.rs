//! A rule that a script gives as a class, with the `params` for its constructor.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, List, Rest, Result, Type, Value, object};

use crate::files::Anchor;
use crate::objects::instantiate;

#[derive(Clone)]
pub(super) struct ClassRule {
    class: Type,
    anchor: Anchor,
    parameters: List,
}

object!(ClassRule, ACTION_CONFIGURATION);

impl ClassRule {
    pub fn new(class: Type, anchor: Anchor, configuration: Option<Callback>) -> Result<Self> {
        let rule = Self { class, anchor, parameters: List::default() };
        configuration.map(|action| action.configure(&Value::object(rule.clone()))).transpose()?;
        Ok(rule)
    }

    /// Each run gets an instance of its own, as in Gradle.
    pub fn execute(&self, subject: Value) -> Result<()> {
        instantiate(&self.class, self.anchor, &self.parameters.to_vec())?.call("execute", &[subject]).map(drop)
    }
}

pub(super) static ACTION_CONFIGURATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.ActionConfiguration", |c| {
        type This = Gc<ClassRule>;
        c.method("params", |this: This, values: Rest| {
            values.0.into_iter().for_each(|value| this.parameters.push(value))
        })
        .mutable(
            "params",
            |this: This| this.parameters.clone(),
            |this: This, values: Rest| this.parameters.replace(values.0),
        );
    })
});
