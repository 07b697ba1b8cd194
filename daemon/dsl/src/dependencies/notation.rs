//! The ways to write a dependency, a module, an exclude or a capability.

use std::sync::LazyLock;

use kiln_resolve::{ArtifactName, Capability, Exclude, ModuleId, ModuleVersionId, VersionConstraint};
use kiln_script::{Callback, Class, Error, Gc, Map, Rest, Result, Value, suggest};

use super::dependency::EXTERNAL_DEPENDENCY;
use super::identifiers::Plain;
use super::version::parse_version;
use super::{Dependency, Subject};
use crate::errors::invalid_data;
use crate::files::FileCollection;
use crate::project::Project;
use crate::providers::Provider;

/// The provider that a notation is, or stands for, as a catalog's accessors do.
pub(super) fn as_provider(notation: &Value) -> Result<Option<Gc<Provider>>> {
    if !matches!(notation, Value::Object(_)) {
        return Ok(None);
    }
    match notation.downcast() {
        Some(provider) => Ok(Some(provider)),
        None => Ok(notation.call_declared("asProvider", &[])?.and_then(|provider| provider.downcast())),
    }
}

fn unwrapped(notation: &Value) -> Result<Value> {
    as_provider(notation)?.map_or_else(|| Ok(notation.clone()), |provider| provider.get())
}

pub fn parse_dependency(notation: &Value) -> Result<Gc<Dependency>> {
    let notation = &unwrapped(notation)?;
    if let Some(dependency) = notation.downcast() {
        Ok(dependency)
    } else if let Some(project) = notation.downcast::<Project>() {
        Ok(Dependency::new(Subject::Project(project), VersionConstraint::default()))
    } else if let Some(files) = notation.downcast::<FileCollection>() {
        Ok(Dependency::new(Subject::Files(files), VersionConstraint::default()))
    } else if let Value::Map(map) = notation {
        from_map(map)
    } else if let Ok(text) = notation.to::<String>() {
        from_text(&text)
    } else {
        Err(invalid_data(format!("Cannot make a dependency from {}.", notation.describe()))
            .hint("Use 'group:name:version', a map, project(':path'), files(...) or a catalog's entry."))
    }
}

fn from_text(text: &str) -> Result<Gc<Dependency>> {
    let (coordinates, extension) = text.rsplit_once('@').map_or((text, None), |(left, right)| (left, Some(right)));
    let parts: Vec<_> = coordinates.split(':').collect();
    let [group, name, ref rest @ ..] = parts[..] else { return Err(malformed(text)) };
    if rest.len() > 2 {
        return Err(malformed(text));
    }
    let version = parse_version(rest.first().unwrap_or(&""))?;
    with_artifact(ModuleId::new(group, name), version, rest.get(1).copied(), extension)
}

fn malformed(text: &str) -> Error {
    invalid_data(format!("'{text}' is not a valid module notation.")).hint(
        "Write 'group:name:version', as in 'org.slf4j:slf4j-api:2.0.16'; ':classifier' and '@extension' may follow.",
    )
}

/// An extension asks for that file alone; a classifier keeps the module's dependencies.
fn with_artifact(
    module: ModuleId,
    version: VersionConstraint,
    classifier: Option<&str>,
    extension: Option<&str>,
) -> Result<Gc<Dependency>> {
    let dependency = Dependency::module(module.clone(), version);
    let classifier = classifier.filter(|classifier| !classifier.is_empty());
    if classifier.is_some() || extension.is_some() {
        dependency.add_artifact(ArtifactName::new(module.name, extension.unwrap_or("jar"), classifier.map(Into::into)));
        dependency.edit(|details| details.transitive = extension.is_none());
    }
    Ok(dependency)
}

pub(super) fn entry(map: &Map, key: &str) -> Result<Option<String>> {
    let value = Provider::unwrap(&map.get(key).unwrap_or_default())?;
    if value.is_null() { Ok(None) } else { value.text().map(|text| Some(text.trim().to_owned())) }
}

pub(super) fn required_entry(map: &Map, key: &str) -> Result<String> {
    entry(map, key)?.ok_or_else(|| {
        invalid_data(format!("The key '{key}' is missing from {}.", Value::from(map.clone()).describe()))
    })
}

/// Sets the properties that a map names beyond its `known` keys.
pub(super) fn apply_other_entries(map: &Map, known: &[&str], target: &Value) -> Result<()> {
    for (key, value) in map.entries() {
        let key = key.text()?;
        if !known.contains(&key.as_str()) && !target.try_set(&key, value)? {
            let error = invalid_data(format!("'{key}' means nothing in a {}.", target.type_of().simple_name()));
            return Err(error.hint(format!("Use {}.", suggest(&key, known).unwrap_or_else(|| known.join(", ")))));
        }
    }
    Ok(())
}

fn from_map(map: &Map) -> Result<Gc<Dependency>> {
    let module = ModuleId::new(entry(map, "group")?.unwrap_or_default(), required_entry(map, "name")?);
    let version = parse_version(&entry(map, "version")?.unwrap_or_default())?;
    let dependency =
        with_artifact(module, version, entry(map, "classifier")?.as_deref(), entry(map, "ext")?.as_deref())?;
    let value = Value::from(dependency);
    value.set("targetConfiguration", entry(map, "configuration")?)?;
    apply_other_entries(map, &["group", "name", "version", "classifier", "ext", "configuration"], &value)?;
    Ok(dependency)
}

pub(super) fn parse_exclude(rule: &Map) -> Result<Exclude> {
    let (group, module) = (entry(rule, "group")?, entry(rule, "module")?);
    let is_known = |key: &Value| matches!(key.as_str(), Some("group" | "module"));
    if (group.is_none() && module.is_none()) || !rule.keys().iter().all(is_known) {
        return Err(invalid_data(format!(
            "An exclude takes a 'group', a 'module' or both, not {}.",
            Value::from(rule.clone()).text()?
        )));
    }
    Ok(Exclude::new(group.as_deref().unwrap_or("*"), module.as_deref().unwrap_or("*")))
}

/// `group:name`, or anything else that has a module.
pub fn parse_module(notation: &Value) -> Result<ModuleId> {
    if let Some(id) = notation.downcast::<Plain<ModuleId>>() {
        return Ok(id.0.clone());
    }
    match notation.to::<String>().ok() {
        Some(text) => match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            [group, name]
                if !group.is_empty() && !name.is_empty() && !text.contains(['*', '+', '[', ']', '(', ')', ',']) =>
            {
                Ok(ModuleId::new(group, name))
            }
            _ => Err(invalid_data(format!("'{text}' does not name a module."))
                .hint("Write 'group:name', without a version.")),
        },
        None => Ok(parse_capability(notation)?.id),
    }
}

/// `group:name:version`, in any notation of a dependency.
pub(super) fn parse_coordinates(notation: &Value) -> Result<ModuleVersionId> {
    let Capability { id, version } = parse_capability(notation)?;
    version.map(|version| id.at(version)).ok_or_else(|| invalid_data(format!("'{id}' needs a version here.")))
}

/// Coordinates whose version may be absent.
pub(super) fn parse_capability(notation: &Value) -> Result<Capability> {
    let notation = unwrapped(notation)?;
    let named = match notation {
        Value::Object(_) if notation.to::<String>().is_err() => notation,
        _ => parse_dependency(&notation)?.into(),
    };
    let part = |name: &str| named.try_get(name)?.filter(|value| !value.is_null()).map(|value| value.text()).transpose();
    let name = part("name")?.or(part("module")?).ok_or_else(|| malformed(&named.describe()))?;
    Ok(Capability {
        id: ModuleId::new(part("group")?.unwrap_or_default(), name),
        version: part("version")?.map(Into::into),
    })
}

/// A module whose dependencies the script lists itself.
pub(super) fn client_module(notation: &Value, action: Option<&Callback>) -> Result<Gc<Dependency>> {
    let module = parse_dependency(notation)?.copy();
    module.listed.replace(Some(Vec::new()));
    action.map(|action| action.configure(&module.into())).transpose()?;
    Ok(module)
}

pub(super) static CLIENT_MODULE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ClientModule", |c| {
        type This = Gc<Dependency>;
        let list = |this: This, dependency: This| this.listed.borrow_mut().get_or_insert_default().push(dependency);
        c.extends(&EXTERNAL_DEPENDENCY)
            .methods(&["dependency", "addDependency"], move |this: This, notation: Value, action: Option<Callback>| {
                let dependency = parse_dependency(&notation)?;
                list(this, dependency);
                action.map(|action| action.configure(&dependency.into())).transpose()
            })
            .method("dependencies", move |this: This, notations: Rest| {
                flattened(&notations.0)?
                    .iter()
                    .try_for_each(|notation| parse_dependency(notation).map(|it| list(this, it)))
            })
            .method("module", move |this: This, notation: Value, action: Option<Callback>| {
                client_module(&notation, action.as_ref()).map(|module| list(this, module))
            })
            .property("dependencies", |this: This| this.listed.borrow().clone());
    })
});

/// Takes collections apart, but not file collections or maps.
pub(super) fn flattened(notations: &[Value]) -> Result<Vec<Value>> {
    let mut flat = Vec::new();
    for notation in notations {
        let is_collection = matches!(notation, Value::List(_)) || notation.type_of().is_a("java.util.Collection");
        if is_collection {
            flat.extend(flattened(&notation.items()?.unwrap_or_default())?);
        } else {
            flat.push(notation.clone());
        }
    }
    Ok(flat)
}
