//! A jar with its libraries' contents, as the Shadow plugin makes it.

use std::path::Path;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use kiln_files::Matcher;
use kiln_model::{Failure, Manifest, Merge, Patterns, Relocation, Shading};
use rustc_hash::{FxHashMap, FxHashSet};

use super::entries::{Entries, attribute_of, generated};
use super::item::{Content, Item, Reader};
use super::relocation::Relocator;
use super::{manifest, merging};
use crate::actions::Runner;
use crate::unpack::{FILE_MODE, zip_entries};

pub(super) fn arrange(
    runner: &Runner<'_>,
    shading: &Shading,
    manifest: &Manifest,
    items: Vec<Item>,
    reader: &mut Reader,
) -> Result<Vec<Item>, Failure> {
    let is_modern = shading.unpacked_entries.is_none();
    let mut items = match &shading.unpacked_entries {
        Some(patterns) => unpack(items, patterns, reader)?,
        None => items.into_iter().filter(|item| item.content.is_some()).collect(),
    };
    if shading.inherits_multi_release {
        inherit_multi_release(manifest, &mut items, reader)?;
    }
    let relocator = Relocator::new(&[shading.relocations.clone(), library_relocations(shading, &items)].concat());
    if !shading.minimized.is_empty() {
        minimize(runner, shading, &mut items, reader)?;
    }
    let merges: Vec<_> = shading.merges.iter().map(|(paths, merge)| (Matcher::of(paths), merge)).collect();
    let mut merged: IndexMap<String, (&Merge, Vec<Vec<u8>>)> = IndexMap::new();
    let (mut entries, mut seen) = (Entries::default(), FxHashSet::default());
    for mut item in items {
        reader.cancellation.check()?;
        if item.content.is_none() {
            entries.add_alone(item);
            continue;
        }
        let is_class = item.path.ends_with(".class");
        if let Some((_, merge)) = merges.iter().find(|(paths, _)| !is_class && paths.matches(&item.path, false)) {
            let path = merging::path(merge, &item.path, &relocator);
            merged.entry(path).or_insert((merge, Vec::new())).1.push(reader.read(&item)?);
            continue;
        }
        let (is_first, is_foreign) = (seen.insert(item.path.clone()), library_of(&item).is_some());
        if !is_first && is_foreign && !is_modern {
            continue;
        }
        if is_class && !relocator.is_empty() {
            let bytes = reader.read(&item)?;
            let relocated = relocator.class(&item.path, &bytes)?;
            // An unchanged class of a library need not be compressed again.
            if relocated != bytes {
                item.content = Some(Content::Bytes(relocated));
            }
        }
        item.path = relocator.path(&item.path);
        if shading.refuses_duplicates && entries.contains(&item.path) {
            return Err(Failure::new(format!("Duplicate entries found in the shadowed JAR: {}", item.path)));
        }
        if is_modern || is_foreign { entries.add(item) } else { entries.add_alone(item) }
    }
    for (path, (merge, parts)) in merged.iter().filter(|(_, (merge, _))| **merge != Merge::Discard) {
        let item = generated(path, merging::merge(merge, path, parts, &relocator, is_modern)?);
        if is_modern { entries.add(item) } else { entries.add_alone(item) }
    }
    Ok(entries.items)
}

fn library_of(item: &Item) -> Option<&Arc<Path>> {
    if let Some(Content::Zipped { archive, .. }) = &item.content { Some(archive) } else { None }
}

/// Replaces each jar by its files.
fn unpack(items: Vec<Item>, patterns: &Patterns, reader: &mut Reader) -> Result<Vec<Item>, Failure> {
    let (wanted, mut unpacked) = (Matcher::of(patterns), Vec::new());
    for item in items {
        let jar: Arc<Path> = match &item.content {
            Some(Content::File(jar)) if item.path.ends_with(".jar") => jar.as_path().into(),
            _ => {
                unpacked.push(item);
                continue;
            }
        };
        for (index, entry) in zip_entries(&jar, reader.archive(&jar)?)? {
            if !entry.is_directory && wanted.matches(&entry.relative, false) {
                let content = Some(Content::Zipped { archive: Arc::clone(&jar), index });
                unpacked.push(Item { path: entry.relative, mode: FILE_MODE, modified: entry.modified, content });
            }
        }
    }
    Ok(unpacked)
}

fn inherit_multi_release(manifest: &Manifest, items: &mut [Item], reader: &mut Reader) -> Result<(), Failure> {
    const NAME: &str = "Multi-Release";
    let libraries: IndexSet<_> = items.iter().filter_map(library_of).cloned().collect();
    for library in &libraries {
        if attribute_of(reader.archive(library)?, NAME).is_some_and(|value| value == "true") {
            let mut manifest = manifest.clone();
            manifest.attributes.retain(|(name, _)| !name.eq_ignore_ascii_case(NAME));
            manifest.attributes.push((NAME.to_owned(), "true".to_owned()));
            let own = items.iter_mut().find(|item| item.path == manifest::PATH);
            let bytes = manifest::render(&manifest)?;
            own.into_iter().for_each(|item| item.content = Some(Content::Bytes(bytes.clone())));
            break;
        }
    }
    Ok(())
}

fn library_relocations(shading: &Shading, items: &[Item]) -> Vec<Relocation> {
    let Some(prefix) = &shading.library_prefix else { return Vec::new() };
    let classes = items.iter().filter(|item| library_of(item).is_some() && item.path.ends_with(".class"));
    let packages: IndexSet<_> = classes.filter_map(|item| Some(item.path.rsplit_once('/')?.0)).collect();
    let packages =
        packages.into_iter().filter(|package| !package.starts_with("META-INF")).map(|it| it.replace('/', "."));
    packages.map(|from| Relocation { to: format!("{prefix}.{from}"), from, ..Relocation::default() }).collect()
}

/// Leaves out the classes of the minimized libraries that no other class leads to.
fn minimize(runner: &Runner<'_>, shading: &Shading, items: &mut Vec<Item>, reader: &mut Reader) -> Result<(), Failure> {
    let is_optional = |item: &Item| {
        let name = library_of(item).and_then(|library| library.file_name());
        name.is_some_and(|name| shading.minimized.iter().any(|library| name == library.as_str()))
    };
    let (mut references, mut waiting) = (FxHashMap::<String, Vec<String>>::default(), Vec::new());
    for item in items.iter() {
        let Some(class) = item.path.strip_suffix(".class") else { continue };
        let named = if is_optional(item) { references.entry(class.to_owned()).or_default() } else { &mut waiting };
        note_names(&reader.read(item)?, named);
    }
    for users in &shading.users {
        for file in runner.entries(users, &Patterns::default())?.iter().filter(|it| it.relative.ends_with(".class")) {
            note_names(
                &std::fs::read(&file.path).map_err(|error| Failure::io("read", &file.path, error))?,
                &mut waiting,
            );
        }
    }
    while let Some(class) = waiting.pop() {
        waiting.extend(references.remove(&class).unwrap_or_default());
    }
    let is_unused = |item: &Item| item.path.strip_suffix(".class").is_some_and(|class| references.contains_key(class));
    items.retain(|item| !(is_optional(item) && is_unused(item) && !item.path.starts_with("META-INF/")));
    Ok(())
}

fn note_names(class_file: &[u8], names: &mut Vec<String>) {
    kiln_jvm::rename_in_class(class_file, &mut |name| {
        names.push(name.to_owned());
        None
    });
}
