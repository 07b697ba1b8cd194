//! What an evaluation learnt from outside. Its plan holds for as long as every read gives the same answer.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::Digest;

/// What a path names, following links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileKind {
    Missing,
    File,
    Directory,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum FileRead {
    /// The hash of the bytes that were read, or `None` when there was no such file.
    Content {
        path: PathBuf,
        digest: Option<Digest>,
    },
    Kind {
        path: PathBuf,
        kind: FileKind,
    },
    /// The sorted names in a directory; none when it is missing.
    Listing {
        path: PathBuf,
        names: Vec<String>,
    },
    /// Those of the names that are directories.
    Subdirectories {
        path: PathBuf,
        names: Vec<String>,
    },
    /// The size and modification time of a download, which is too large to hash for every request.
    Stamp {
        path: PathBuf,
        stamp: Option<(u64, SystemTime)>,
    },
    /// The path with its links resolved, as far as it exists.
    RealPath {
        path: PathBuf,
        real: Option<PathBuf>,
    },
}

impl FileRead {
    pub fn stamp_of(path: &Path) -> Self {
        let stamp = path.metadata().ok().and_then(|metadata| Some((metadata.len(), metadata.modified().ok()?)));
        Self::Stamp { path: path.to_owned(), stamp }
    }

    pub fn path(&self) -> &Path {
        let (Self::Content { path, .. }
        | Self::Kind { path, .. }
        | Self::Listing { path, .. }
        | Self::Subdirectories { path, .. }
        | Self::Stamp { path, .. }
        | Self::RealPath { path, .. }) = self;
        path
    }
}

/// The reads behind one answer, such as a plan or a resolved graph.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reads {
    pub files: Vec<FileRead>,
    /// When a cached dynamic version or snapshot has to be looked up again.
    pub expires: Option<SystemTime>,
}

impl Reads {
    pub fn expire_by(&mut self, time: SystemTime) {
        self.expires = Some(self.expires.map_or(time, |earlier| earlier.min(time)));
    }

    pub fn absorb(&mut self, other: &Self) {
        self.files.extend_from_slice(&other.files);
        if let Some(time) = other.expires {
            self.expire_by(time);
        }
    }
}
