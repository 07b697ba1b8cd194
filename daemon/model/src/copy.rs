//! Copying files into a directory or an archive.

use std::path::PathBuf;

use serde::Serialize;

use crate::{FileSource, Patterns};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub enum Duplicates {
    Include,
    Exclude,
    Warn,
    Fail,
    /// No strategy was chosen: fail, and say how to choose one.
    #[default]
    Undecided,
}

/// One `from` of a copy spec, with everything that it inherits already applied.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct CopySource {
    pub files: Vec<FileSource>,
    pub patterns: Patterns,
    /// The relative directory that the files go into; empty for the top.
    pub into: String,
    pub duplicates: Duplicates,
    pub include_empty_dirs: bool,
    pub file_mode: Option<u32>,
    pub dir_mode: Option<u32>,
    /// Set when each file has to pass through `ActionHooks::copy_file`: a description of what the hook does, which
    /// changes when its results may.
    pub hook: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum TarCompression {
    None,
    Gzip,
    Bzip2,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Manifest {
    /// In order, starting with `Manifest-Version`.
    pub attributes: Vec<(String, String)>,
    pub sections: Vec<(String, Vec<(String, String)>)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum ArchiveFormat {
    /// A jar is a zip with a manifest, which is written first and wins over any other.
    Zip {
        manifest: Option<Manifest>,
        compressed: bool,
    },
    Tar(TarCompression),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum CopyTarget {
    Directory(PathBuf),
    /// Also deletes what the task copied last time and does not now, but leaves the files of other tasks that share
    /// the directory. This is `processResources`.
    Resources(PathBuf),
    /// Also deletes whatever was not copied, but for what `preserve` chooses.
    Sync {
        directory: PathBuf,
        preserve: Option<Patterns>,
    },
    Archive {
        file: PathBuf,
        format: ArchiveFormat,
        preserve_timestamps: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct CopyAction {
    pub sources: Vec<CopySource>,
    pub target: CopyTarget,
    /// Only for a jar.
    pub repackaging: Option<crate::Repackaging>,
}

/// A file on its way, as a script's `rename`, `filter` and `eachFile` see and change it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CopiedFile {
    /// Where it is on disk, or the archive that holds it.
    pub origin: PathBuf,
    /// Its path in the tree that it comes from.
    pub source_path: String,
    /// Its path in the target.
    pub path: String,
    pub mode: u32,
    pub duplicates: Duplicates,
    pub content: Vec<u8>,
}
