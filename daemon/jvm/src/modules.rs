//! Tells Java modules from plain classpath entries, by Gradle's rule.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

pub(crate) const MANIFEST: &str = "META-INF/MANIFEST.MF";
const DESCRIPTOR: &str = "module-info.class";

/// A classpath, divided.
pub(crate) struct Paths<'a> {
    pub classes: Vec<&'a Path>,
    pub modules: Vec<&'a Path>,
}

impl<'a> Paths<'a> {
    pub fn divide(entries: impl IntoIterator<Item = &'a PathBuf>, infer_modules: bool) -> Self {
        let entries = entries.into_iter().map(PathBuf::as_path);
        let (modules, classes) = entries.partition(|entry| infer_modules && is_module(entry));
        Self { classes, modules }
    }
}

pub(crate) fn is_descriptor_source(source: &Path) -> bool {
    source.ends_with("module-info.java")
}

/// A module has a descriptor, or a manifest that names it.
pub fn is_module(entry: &Path) -> bool {
    if entry.is_dir() {
        return entry.join(DESCRIPTOR).exists()
            || std::fs::read(entry.join(MANIFEST)).is_ok_and(|text| names_module(&text));
    }
    entry.extension().is_some_and(|extension| extension == "jar") && is_module_jar(entry).unwrap_or(false)
}

fn is_module_jar(jar: &Path) -> zip::result::ZipResult<bool> {
    let mut archive = zip::ZipArchive::new(BufReader::new(File::open(jar)?))?;
    if archive.index_for_name(DESCRIPTOR).is_some() {
        return Ok(true);
    }
    let manifest = kiln_model::read_parsed_entry(archive.by_name(MANIFEST)?)?;
    let is_multi_release =
        manifest_value(&manifest, "Multi-Release").is_some_and(|value| value.eq_ignore_ascii_case("true"));
    let is_versioned_descriptor = |name: &str| name.starts_with("META-INF/versions/") && name.ends_with(DESCRIPTOR);
    Ok(names_module(&manifest)
        || is_multi_release && archive.file_names().flatten().any(|name| is_versioned_descriptor(&name)))
}

fn names_module(manifest: &[u8]) -> bool {
    manifest_value(manifest, "Automatic-Module-Name").is_some()
}

/// An attribute of a manifest's main section.
pub(crate) fn manifest_value(manifest: &[u8], key: &str) -> Option<String> {
    let unfolded = String::from_utf8_lossy(manifest).replace("\r\n", "\n").replace("\n ", "");
    let mut attributes = unfolded.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.split_once(':'));
    attributes.find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| value.trim().to_owned())
}
