//! Descriptions of sets of files. They are expanded when a task runs, so they stay true as files come and go.
//! Every path is absolute and has no `.` or `..`; relative paths are strings with `/`.

use std::path::{Path, PathBuf};

use serde::Serialize;

/// Ant-style patterns. No includes means everything.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Patterns {
    pub includes: Vec<String>,
    pub excludes: Vec<String>,
    pub ignore_case: bool,
}

impl Patterns {
    pub fn is_empty(&self) -> bool {
        self.includes.is_empty() && self.excludes.is_empty()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum TreeRoot {
    /// A directory's contents. A regular file here is a tree of that one file, and a missing one an empty tree.
    Directory(PathBuf),
    Zip(PathBuf),
    /// Compressed or not.
    Tar(PathBuf),
}

/// The entries below a root that pass every filter, and Ant's default excludes.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct FileTree {
    pub root: TreeRoot,
    pub filters: Vec<Patterns>,
}

/// A file or directory chosen by a script's own code, with its path inside the tree that it came from.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct TreeEntry {
    pub path: PathBuf,
    pub relative: String,
    pub is_directory: bool,
}

impl TreeEntry {
    /// The directory that `relative` starts from.
    pub fn root(&self) -> Option<&Path> {
        self.path.ancestors().nth(self.relative.split('/').count())
    }
}

/// One part of a file collection.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum FileSource {
    /// One file or directory, which need not exist. Where a tree is wanted, a directory stands for its contents.
    Path(PathBuf),
    Tree(FileTree),
    Entries(Vec<TreeEntry>),
}

impl FileSource {
    pub fn directory(root: PathBuf, filters: Vec<Patterns>) -> Self {
        Self::Tree(FileTree { root: TreeRoot::Directory(root), filters })
    }
}
