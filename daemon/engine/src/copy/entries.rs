//! An archive's entries, put together anew from what was collected.

use std::io::{Read, Seek};
use std::path::Path;
use std::time::SystemTime;

use kiln_model::{Failure, read_parsed_entry};
use rustc_hash::FxHashSet;
use zip::ZipArchive;

use super::item::{Content, Item};
use crate::unpack::{DIRECTORY_MODE, FILE_MODE};

#[derive(Default)]
pub(super) struct Entries {
    pub items: Vec<Item>,
    paths: FxHashSet<String>,
}

impl Entries {
    pub fn contains(&self, path: &str) -> bool {
        self.paths.contains(path)
    }

    /// Adds it after the directories that lead to it.
    pub fn add(&mut self, item: Item) {
        for (end, _) in item.path.match_indices('/') {
            if !self.contains(&item.path[..end]) {
                let path = item.path[..end].to_owned();
                self.add_alone(Item { path, mode: DIRECTORY_MODE, modified: item.modified, content: None });
            }
        }
        self.add_alone(item);
    }

    /// A file may be there twice, but not a directory.
    pub fn add_alone(&mut self, item: Item) {
        if self.paths.insert(item.path.clone()) || item.content.is_some() {
            self.items.push(item);
        }
    }
}

pub(super) fn generated(path: &str, bytes: impl Into<Vec<u8>>) -> Item {
    let content = Some(Content::Bytes(bytes.into()));
    Item { path: path.to_owned(), mode: FILE_MODE, modified: SystemTime::now(), content }
}

/// `path` is the archive's, for the message.
pub(super) fn read_entry(
    archive: &mut ZipArchive<impl Read + Seek>,
    name: &str,
    path: &Path,
) -> Result<Vec<u8>, Failure> {
    let read = archive.by_name(name).and_then(|entry| Ok(read_parsed_entry(entry)?));
    read.map_err(|error| Failure::io(&format!("read {name} in"), path, error))
}

/// A short attribute of the main section of a jar's manifest.
pub(super) fn attribute_of(archive: &mut ZipArchive<impl Read + Seek>, name: &str) -> Option<String> {
    let manifest = read_entry(archive, super::manifest::PATH, Path::new("")).ok()?;
    let manifest = String::from_utf8_lossy(&manifest);
    let mut attributes = manifest.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.split_once(':'));
    attributes.find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim().to_owned())
}
