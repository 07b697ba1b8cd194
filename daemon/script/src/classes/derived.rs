//! Methods that Groovy writes for a class: those of enums, and those that annotations such as `@Canonical` ask for.

use super::{Instance, ScriptClass};
use crate::{List, Result, Value, runtime};

const VALUE_CLASSES: [&str; 3] = ["Canonical", "Immutable", "EqualsAndHashCode"];

impl ScriptClass {
    pub(super) fn is_annotated(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.declaration.modifiers.annotation(name).is_some())
    }

    /// The fields that Groovy gives accessors.
    pub(super) fn own_properties(&self) -> impl Iterator<Item = &str> {
        let fields = self.declaration.fields.iter();
        fields.filter(|field| !field.modifiers.is_static && !field.modifiers.has_visibility).map(|field| &*field.name)
    }
}

impl Instance {
    pub(super) fn call_derived(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if (name, arguments.len()) == ("hashCode", 0) && self.class.is_annotated(&VALUE_CLASSES) {
            return self.property_values().call(name, arguments).map(Some);
        }
        let Some((constant, ordinal)) = &self.constant else { return Ok(None) };
        let neighbour = |step: usize| -> Result<_> {
            let constants = self.class.constants()?;
            Ok(constants
                .get(ordinal.wrapping_add(constants.len()).wrapping_add(step) % constants.len().max(1))
                .cloned())
        };
        match (name, arguments) {
            ("name", []) => Ok(Some(Value::from(&**constant))),
            ("ordinal", []) => Ok(Some((*ordinal).into())),
            ("next", []) => neighbour(1),
            ("previous", []) => neighbour(usize::MAX),
            ("compareTo", [other]) => {
                let other = other.exactly::<Instance>().and_then(|other| other.constant.clone());
                Ok(other.map(|(_, other)| Value::Int(*ordinal as i64 - other as i64)))
            }
            _ => Ok(None),
        }
    }

    fn property_values(&self) -> Value {
        self.class.own_properties().map(|name| self.fields.get(name)).collect::<List>().into()
    }

    /// What `toString()` gives if no script declares it.
    pub(super) fn inherited_text(&self) -> Result<Option<String>> {
        if let Some((name, _)) = &self.constant {
            return Ok(Some(name.to_string()));
        }
        if !self.class.is_annotated(&["Canonical", "Immutable", "ToString"]) {
            return match (self.base.get(), crate::Error::from_value(&self.this())) {
                (_, Some(error)) => Ok(Some(crate::stdlib::exceptions::text(&error))),
                (base, None) => base.map_or(Ok(None), |base| base.text()),
            };
        }
        runtime::step()?;
        let annotations = self.class.annotations(&self.class.declaration.modifiers)?;
        let has_names =
            annotations.iter().any(|it| matches!(it.arguments.get("includeNames"), Some(Value::Bool(true))));
        let part = |name: &str| -> Result<String> {
            let text = self.fields.get(name).unwrap_or_default().text()?;
            Ok(if has_names { format!("{name}:{text}") } else { text })
        };
        let parts = self.class.own_properties().map(part).collect::<Result<Vec<_>>>()?;
        Ok(Some(format!("{}({})", self.class.name, parts.join(", "))))
    }

    pub(super) fn derived_equals(&self, other: &Value) -> Result<Option<bool>> {
        if !self.class.is_annotated(&VALUE_CLASSES) {
            return Ok(None);
        }
        match other.exactly::<Instance>().filter(|other| other.class == self.class) {
            Some(other) => self.property_values().equals(&other.property_values()).map(Some),
            None => Ok(Some(false)),
        }
    }
}
