//! The directory in which an action runs, as a tree of digests.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::{Blob, api};

/// Paths are relative, with `/`. Copies share the directories that neither has changed.
#[derive(Clone, Default)]
pub struct InputTree {
    /// Each with whether it is executable. The API wants names in the order of their bytes, which is the map's.
    files: BTreeMap<String, (Blob, bool)>,
    directories: BTreeMap<String, Arc<InputTree>>,
}

impl InputTree {
    pub fn add_file(&mut self, path: &str, blob: Blob, is_executable: bool) {
        let (parent, name) = path.rsplit_once('/').unwrap_or(("", path));
        self.add_directory(parent).files.insert(name.to_owned(), (blob, is_executable));
    }

    pub fn add_directory(&mut self, path: &str) -> &mut Self {
        let names = path.split('/').filter(|name| !name.is_empty());
        names.fold(self, |tree, name| Arc::make_mut(tree.directories.entry(name.to_owned()).or_default()))
    }

    /// Adds every file and directory to `blobs`, and returns the root's digest.
    pub(crate) fn encode(&self, blobs: &mut Vec<Blob>) -> api::Digest {
        let mut directory = api::Directory::default();
        for (name, (blob, is_executable)) in &self.files {
            let (name, digest, is_executable) = (name.clone(), Some(blob.digest.clone()), *is_executable);
            directory.files.push(api::FileNode { name, digest, is_executable, node_properties: None });
            blobs.push(blob.clone());
        }
        for (name, tree) in &self.directories {
            directory.directories.push(api::DirectoryNode { name: name.clone(), digest: Some(tree.encode(blobs)) });
        }
        let blob = Blob::of_message(&directory);
        blobs.push(blob.clone());
        blob.digest
    }
}
