//! Making one file of those that several libraries have at the same path.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use kiln_model::{Failure, Merge, PropertyMerge};

use super::relocation::Relocator;

/// Where the result goes.
pub(super) fn path(merge: &Merge, path: &str, relocator: &Relocator) -> String {
    match (merge, path.rsplit_once('/')) {
        (Merge::Services, Some((directory, service))) => {
            format!("{directory}/{}", relocator.rename(service).as_deref().unwrap_or(service))
        }
        (Merge::ExtensionModules, _) => "META-INF/groovy/org.codehaus.groovy.runtime.ExtensionModule".to_owned(),
        _ => relocator.path(path),
    }
}

/// `is_tidy` is Shadow 9, which drops repeated services and a last separator.
pub(super) fn merge(
    merge: &Merge,
    path: &str,
    parts: &[Vec<u8>],
    relocator: &Relocator,
    is_tidy: bool,
) -> Result<Vec<u8>, Failure> {
    let relocated = |name: &str| relocator.rename(name).unwrap_or_else(|| name.to_owned());
    let failure = |error| Failure::new(format!("Could not merge {path}: {error}"));
    Ok(match merge {
        Merge::Discard => Vec::new(),
        Merge::Services => {
            let texts: Vec<_> = parts.iter().map(|part| String::from_utf8_lossy(part)).collect();
            let lines = texts.iter().flat_map(|text| text.lines()).filter(|line| !line.is_empty()).map(relocated);
            let lines: Vec<_> =
                if is_tidy { IndexSet::<_>::from_iter(lines).into_iter().collect() } else { lines.collect() };
            lines.join("\n").into_bytes()
        }
        Merge::Append { separator } => {
            [parts.join(separator.as_bytes()), if is_tidy { Vec::new() } else { separator.clone().into_bytes() }]
                .concat()
        }
        Merge::Properties(strategy) => write(&properties(parts, strategy).map_err(failure)?).map_err(failure)?,
        Merge::ExtensionModules => {
            let joined = PropertyMerge::Joined { separator: ",".to_owned() };
            let mut module = properties(parts, &joined).map_err(failure)?;
            for classes in module.iter_mut().filter(|(key, _)| key.ends_with("Classes")).map(|(_, value)| value) {
                let names = classes.split(',').map(str::trim).filter(|name| !name.is_empty());
                *classes = names.map(relocated).collect::<Vec<_>>().join(",");
            }
            module.insert("moduleName".to_owned(), "MergedByShadowJar".to_owned());
            module.insert("moduleVersion".to_owned(), "1.0.0".to_owned());
            write(&module).map_err(failure)?
        }
    })
}

type Properties = BTreeMap<String, String>;

fn properties(parts: &[Vec<u8>], strategy: &PropertyMerge) -> Result<Properties, java_properties::PropertiesError> {
    let mut merged = Properties::new();
    for part in parts {
        for (key, value) in java_properties::read(&part[..])? {
            let value = match (merged.remove(&key), strategy) {
                (Some(first), PropertyMerge::First) => first,
                (Some(first), PropertyMerge::Joined { separator }) => format!("{first}{separator}{value}"),
                _ => value,
            };
            merged.insert(key, value);
        }
    }
    Ok(merged)
}

fn write(properties: &Properties) -> Result<Vec<u8>, java_properties::PropertiesError> {
    let mut bytes = Vec::new();
    let mut writer = java_properties::PropertiesWriter::new(&mut bytes);
    properties.iter().try_for_each(|(key, value)| writer.write(key, value))?;
    writer.finish()?;
    drop(writer);
    Ok(bytes)
}
