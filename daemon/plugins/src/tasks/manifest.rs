//! A jar's manifest.

use std::sync::LazyLock;

use kiln_dsl::build;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::files::flatten;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::providers::Provider;
use kiln_model::Manifest;
use kiln_script::{Callback, Class, Error, Gc, Map, Rest, Result, Value};

type Attributes = Vec<(String, String)>;

fn main_attributes(manifest: Gc<Bean>) -> Result<Value> {
    manifest.stored_or_make("attributes", || Ok(Map::from_iter([("Manifest-Version", "1.0")]).into()))
}

fn put_all(target: &Value, attributes: &Map) -> Result<()> {
    for (name, value) in attributes.entries() {
        let name = name.text()?;
        let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '-' | '_');
        if name.is_empty() || name.len() > 70 || !name.chars().all(is_allowed) {
            return Err(invalid_data(format!("'{name}' is not a valid name for a manifest attribute.")));
        }
        if value.is_null() {
            return Err(invalid_data(format!("The manifest attribute '{name}' must not be null.")));
        }
        target.to::<Map>()?.insert(name, value);
    }
    Ok(())
}

pub static MANIFEST: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.java.archives.Manifest", |c| {
        c.extends(&BEAN)
            .property("attributes", main_attributes)
            .field("sections", Kind::Map)
            .method("attributes", |this: Gc<Bean>, attributes: Map| {
                put_all(&main_attributes(this)?, &attributes).map(|()| this)
            })
            .method("attributes", |this: Gc<Bean>, attributes: Map, name: String| {
                let sections: Map = this.child("sections")?.to()?;
                let section = sections.get(&name).unwrap_or_else(|| Map::new().into());
                sections.insert(name, &section);
                put_all(&section, &attributes).map(|()| this)
            })
            .method("from", |_: Gc<Bean>, _source: Value, _action: Callback| -> Result<()> {
                Err(Error::unsupported(
                    "rules for merging manifests",
                    "Use `from` without a block, and set attributes after it.",
                ))
            })
            .method("from", |this: Gc<Bean>, sources: Rest| {
                flatten(&sources.0).into_iter().for_each(|source| this.stored_list("merged").push(source));
                this
            });
    })
});

/// An attribute whose provider has no value is left out.
fn texts(attributes: &Value) -> Result<Attributes> {
    let mut texts = Attributes::new();
    for (name, value) in attributes.to::<Map>()?.entries() {
        let value = Provider::unwrap(&value)?;
        if !value.is_null() {
            merge(&mut texts, [(name.text()?, value.text()?)]);
        }
    }
    Ok(texts)
}

/// Names differ only by more than case.
fn merge(target: &mut Attributes, more: impl IntoIterator<Item = (String, String)>) {
    for (name, value) in more {
        match target.iter_mut().find(|(known, _)| known.eq_ignore_ascii_case(&name)) {
            Some(entry) => entry.1 = value,
            None => target.push((name, value)),
        }
    }
}

/// The manifests that it merges win over its own attributes.
pub fn effective(manifest: Gc<Bean>) -> Result<Manifest> {
    let _guard = build().descend("A manifest")?;
    let sections = manifest.child("sections")?.to::<Map>()?.entries();
    let mut result = Manifest {
        attributes: texts(&main_attributes(manifest)?)?,
        sections: sections
            .iter()
            .map(|(name, attributes)| Ok((name.text()?, texts(attributes)?)))
            .collect::<Result<_>>()?,
    };
    for source in manifest.stored_list("merged").to_vec() {
        let other =
            if source.type_of().is_a(MANIFEST.name()) { effective(source.to()?)? } else { read(manifest, &source)? };
        merge(&mut result.attributes, other.attributes);
        for (name, attributes) in other.sections {
            match result.sections.iter_mut().find(|(known, _)| *known == name) {
                Some((_, section)) => merge(section, attributes),
                None => result.sections.push((name, attributes)),
            }
        }
    }
    Ok(result)
}

fn read(manifest: Gc<Bean>, file: &Value) -> Result<Manifest> {
    let path = manifest.anchor().file(file)?;
    let bytes = build()
        .read_file(&path)?
        .ok_or_else(|| invalid_data(format!("The manifest {} does not exist.", path.display())))?;
    // A line is continued by bytes, so a character may be split between two.
    let mut unwrapped = Vec::with_capacity(bytes.len());
    for line in bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes).split(|byte| *byte == b'\n') {
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        unwrapped.extend(line.strip_prefix(b" ").map_or_else(|| [b"\n", line].concat(), <[u8]>::to_vec));
    }
    let (mut result, mut is_between_sections) = (Manifest::default(), false);
    for line in String::from_utf8_lossy(&unwrapped).split('\n').skip(1) {
        match line
            .split_once(':')
            .map(|(name, value)| (name.to_owned(), value.strip_prefix(' ').unwrap_or(value).to_owned()))
        {
            None if line.trim().is_empty() => {}
            None => {
                return Err(invalid_data(format!(
                    "The manifest {} has a line without a colon: {line}",
                    path.display()
                )));
            }
            Some((name, value)) if is_between_sections && name.eq_ignore_ascii_case("Name") => {
                result.sections.push((value, Vec::new()))
            }
            Some(attribute) => {
                result.sections.last_mut().map_or(&mut result.attributes, |section| &mut section.1).push(attribute)
            }
        }
        is_between_sections = line.trim().is_empty();
    }
    Ok(result)
}
