//! Spring Boot's executable archives.

use std::io::Cursor;
use std::path::Path;

use kiln_files::Matcher;
use kiln_model::{BootLayout, Failure, LaunchScript, Manifest, Patterns};
use sha1::{Digest, Sha1};
use zip::ZipArchive;

use super::entries::{Entries, attribute_of, generated, read_entry};
use super::item::{Item, Reader};
use super::zip::Extras;
use super::{layers, manifest};
use crate::unpack::{DIRECTORY_MODE, ZipReader, open_zip};

/// Values of `Spring-Boot-Jar-Type` for jars that an application does not need when it runs.
const NEEDLESS_JARS: [&str; 2] = ["dependencies-starter", "development-tool"];

pub(super) fn arrange(
    layout: &BootLayout,
    manifest: &Manifest,
    mut items: Vec<Item>,
    reader: &mut Reader,
) -> Result<(Vec<Item>, Extras), Failure> {
    let mut tools = open_zip(&layout.tools)?;
    let (mut entries, mut extras) = (Entries::default(), Extras::default());
    entries.add(generated(manifest::PATH, manifest::render(&with_start_class(layout, manifest)?)?));
    items.iter_mut().for_each(|item| lift(layout, item));
    items.retain(|item| item.path != manifest::PATH);
    // Readers that stream a jar expect its metadata before anything else.
    let leading = items.iter().take_while(|item| item.path.split('/').next() == Some("META-INF")).count();
    items.drain(..leading).for_each(|item| entries.add(item));
    if let Some(loader) = &layout.loader {
        add_loader(read_entry(&mut tools, loader, &layout.tools)?, &layout.tools, &mut entries)?;
    }
    let unpacked = Matcher::new(&[Patterns { includes: layout.unpacked.clone(), ..Patterns::default() }]);
    let (mut libraries, mut has_signed_library) = (Vec::new(), false);
    for item in items {
        if is_library(layout, &item) {
            let bytes = reader.read(&item)?;
            let Some(is_signed) = inspect_library(&bytes) else { continue };
            has_signed_library |= is_signed;
            let is_unpacked = !layout.unpacked.is_empty() && unpacked.matches(&item.path, false);
            extras.stored.insert(item.path.clone(), is_unpacked.then(|| format!("UNPACK:{:x}", Sha1::digest(&bytes))));
            libraries.push(item.path.clone());
        }
        entries.add(item);
    }
    if let Some((name, path)) = layout.jar_mode.as_ref().filter(|(_, path)| !entries.contains(path)) {
        entries.add(generated(path, read_entry(&mut tools, name, &layout.tools)?));
        extras.stored.insert(path.clone(), None);
    }
    if has_signed_library && layout.marks_signed_libraries {
        entries.add(generated(layers::SIGNATURE_MARK, ""));
    }
    if let Some(index) = &layout.classpath_index {
        let line = |path: &String| format!("- \"{}\"\n", if layout.indexes_names { file_name(path) } else { path });
        entries.add(generated(index, libraries.iter().map(line).collect::<String>()));
    }
    if let Some(layers) = &layout.layers {
        let index = layers::index(layout, layers, &entries.items)?;
        entries.add(generated(&layers.index, index));
    }
    if let Some(script) = &layout.launch_script {
        extras.preamble = launch_script(script, &mut tools, &layout.tools)?.into_bytes();
    }
    Ok((entries.items, extras))
}

pub(super) fn is_library(layout: &BootLayout, item: &Item) -> bool {
    item.content.is_some() && layout.library_directories.iter().any(|directory| item.path.starts_with(directory))
}

pub(super) fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn with_start_class(layout: &BootLayout, manifest: &Manifest) -> Result<Manifest, Failure> {
    let mut manifest = manifest.clone();
    let Some(file) = &layout.main_class_file else { return Ok(manifest) };
    let name = std::fs::read_to_string(file).map_err(|error| Failure::io("read", file, error))?;
    if name.is_empty() {
        return Err(Failure::new("Main class name has not been configured and it could not be resolved.")
            .hint("Add a class with a main method, or name one with springBoot { mainClass = '...' }.")
            .hint("For a library, disable the task: bootJar { enabled = false }."));
    }
    manifest
        .attributes
        .iter_mut()
        .filter(|(key, _)| key == "Start-Class")
        .for_each(|(_, value)| value.clone_from(&name));
    Ok(manifest)
}

/// Moves to the top what tools look for there. What is found through the application's class loader stays.
fn lift(layout: &BootLayout, item: &mut Item) {
    let Some(path) = item.path.strip_prefix(&layout.classes).filter(|_| item.content.is_some()) else { return };
    let is_loaded =
        path == "META-INF/aop.xml" || path.ends_with(".kotlin_module") || path.starts_with("META-INF/services/");
    if path == "module-info.class" || layout.lifts_metadata && path.starts_with("META-INF/") && !is_loaded {
        item.path = path.to_owned();
    }
}

fn add_loader(jar: Vec<u8>, tools: &Path, entries: &mut Entries) -> Result<(), Failure> {
    let failure = |error| Failure::io("read the loader in", tools, error);
    let mut loader = ZipArchive::new(Cursor::new(jar)).map_err(failure)?;
    for index in 0..loader.len() {
        let name = String::from_utf8_lossy(loader.by_index_data(index).map_err(failure)?.name_raw()).into_owned();
        if let Some(directory) = name.strip_suffix('/') {
            entries.add(Item { mode: DIRECTORY_MODE, content: None, ..generated(directory, "") });
        } else if name.ends_with(".class") || name.starts_with("META-INF/services/") {
            entries.add(generated(&name, read_entry(&mut loader, &name, tools)?));
        }
    }
    Ok(())
}

/// Whether it is signed. `None` for a file that is left out.
fn inspect_library(bytes: &[u8]) -> Option<bool> {
    if !bytes.starts_with(b"PK\x03\x04") {
        return None;
    }
    let Ok(mut jar) = ZipArchive::new(Cursor::new(bytes)) else { return Some(false) };
    if attribute_of(&mut jar, "Spring-Boot-Jar-Type").is_some_and(|kind| NEEDLESS_JARS.contains(&kind.as_str())) {
        return None;
    }
    let manifest = read_entry(&mut jar, manifest::PATH, Path::new("")).unwrap_or_default();
    let is_digest = |line: &str| line.split_once(':').is_some_and(|(name, _)| name.to_uppercase().ends_with("-DIGEST"));
    Some(String::from_utf8_lossy(&manifest).lines().skip_while(|line| !line.is_empty()).any(is_digest))
}

/// Fills in `{{name}}` and `{{name:default}}`. A default may itself end with braces.
fn launch_script(script: &LaunchScript, tools: &mut ZipReader, path: &Path) -> Result<String, Failure> {
    let standard = || read_entry(tools, "org/springframework/boot/loader/tools/launch.script", path);
    let template = script.template.clone().map_or_else(standard, |own| Ok(own.into_bytes()))?;
    let template = String::from_utf8_lossy(&template);
    let (mut filled, mut rest) = (String::new(), &*template);
    while let Some((before, after)) = rest.split_once("{{") {
        let Some(end) = after.find("}}") else { break };
        let end = end + after[end + 2..].bytes().take_while(|byte| *byte == b'}').count();
        let (name, default) = after[..end].split_once(':').map_or((&after[..end], None), |it| (it.0, Some(it.1)));
        let as_written = &rest[before.len()..before.len() + end + 4];
        filled.extend([before, script.properties.get(name).map(String::as_str).or(default).unwrap_or(as_written)]);
        rest = &after[end + 2..];
    }
    Ok(filled + rest)
}
