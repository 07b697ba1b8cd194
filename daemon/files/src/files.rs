//! The files of one workspace.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use kiln_model::{Digest, FileRead, Reads};

use crate::{kind_of, list_names};

pub struct Files {
    root: PathBuf,
}

impl Files {
    /// `root` is the workspace's directory, with links resolved.
    pub fn new(root: &Path) -> Self {
        Self { root: root.to_owned() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// After this, every answer takes account of all that was written before it.
    pub fn catch_up(&self) {}

    /// Whether every read would give the same answer again.
    pub fn still_true(&self, reads: &Arc<Reads>) -> bool {
        reads.expires.is_none_or(|time| SystemTime::now() < time) && reads.files.iter().all(holds)
    }
}

fn holds(read: &FileRead) -> bool {
    match read {
        FileRead::Content { path, digest } => fs::read(path).ok().map(|bytes| Digest::of(&bytes)) == *digest,
        FileRead::Kind { path, kind } => kind_of(path) == *kind,
        FileRead::Listing { path, names } => list_names(path) == *names,
    }
}
