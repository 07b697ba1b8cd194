//! Inputs that lie inside a task's properties: `@Nested` objects, and the fields that a built-in class marks.

use kiln_model::Normalization;
use kiln_script::{ClassBuilder, Gc, Object, Result, Value};

use super::annotations;
use super::declared::Declared;
use crate::build::build;
use crate::objects::Bean;
use crate::providers::Provider;

enum Tracked {
    Files(&'static str, Normalization),
    Nested(&'static str),
}

/// For fields of which an action sees only a text, such as an option with a path.
pub trait TrackedFields {
    fn tracked_files(&mut self, field: &'static str, normalization: Normalization) -> &mut Self;

    /// The field holds a bean with tracked fields, or a list of argument providers.
    fn tracked_inside(&mut self, field: &'static str) -> &mut Self;
}

impl TrackedFields for ClassBuilder {
    fn tracked_files(&mut self, field: &'static str, normalization: Normalization) -> &mut Self {
        self.attach(Tracked::Files(field, normalization))
    }

    fn tracked_inside(&mut self, field: &'static str) -> &mut Self {
        self.attach(Tracked::Nested(field))
    }
}

/// A field that was never set is not made for this.
pub(super) fn declare_fields(bean: Gc<Bean>, prefix: &str, declared: &Declared) -> Result<()> {
    for tracked in bean.class().attachments::<Tracked>() {
        let (Tracked::Files(field, _) | Tracked::Nested(field)) = *tracked;
        let Some(value) = bean.stored(field).filter(|value| !value.is_null()) else { continue };
        let name = format!("{prefix}{field}");
        match (tracked, value.downcast::<Bean>()) {
            (Tracked::Files(_, normalization), _) => {
                let entry = declared.add_input(Some(&name), value, false);
                entry.is_optional.set(true);
                entry.normalization.set(*normalization);
            }
            (Tracked::Nested(_), Some(inner)) => declare_fields(inner, &format!("{name}."), declared)?,
            (Tracked::Nested(_), None) => {
                for (index, provider) in value.items()?.unwrap_or_default().iter().enumerate() {
                    annotations::declare(provider, &format!("{name}.${index}."), declared)?;
                }
            }
        }
    }
    Ok(())
}

/// The value of a `@Nested` property.
pub(super) fn declare(value: &Value, name: &str, declared: &Declared) -> Result<()> {
    let _guard = build().descend("A nested input")?;
    let value = Provider::unwrap(value)?;
    let (class, inside) = (value.type_of(), |part: &str| format!("{name}.{part}"));
    let add_value = |part: &str, value: Value| declared.add_value(&inside(part), value).is_optional.set(true);
    if let Value::Map(map) = &value {
        return map.entries().iter().try_for_each(|(key, item)| declare(item, &inside(&key.text()?), declared));
    }
    if let Some(items) = value.items()? {
        for (index, item) in items.iter().enumerate() {
            let own_name =
                if item.type_of().is_a("org.gradle.api.Named") { item.get("name")?.text()? } else { String::new() };
            declare(item, &inside(&format!("{own_name}${index}")), declared)?;
        }
    } else if class.is_script_class() {
        annotations::declare(&value, &inside(""), declared)?;
    } else if let Value::Closure(code) = &value {
        add_value("class", format!("{:x}", code.source_hash()).into());
    } else if class.is_a("org.gradle.api.resources.TextResource") {
        add_value("inputProperties", value.get("inputProperties")?);
        let files = declared.add_input(Some(&inside("inputFiles")), value.get("inputFiles")?, false);
        files.is_optional.set(true);
        files.normalization.set(Normalization::ContentOnly);
    } else if class.is_a("org.gradle.jvm.toolchain.JavaLauncher") {
        add_value("metadata", vec![value.get("vendor")?, value.get("javaRuntimeVersion")?].into());
    } else if !value.is_null() {
        declared.untraceable.replace(Some(name.to_owned()));
    }
    Ok(())
}
