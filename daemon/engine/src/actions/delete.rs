//! Deleting files. A link is removed itself; what it leads to is touched only on request.

use std::fs;
use std::path::{Path, PathBuf};

use kiln_files::walk;
use kiln_model::{Failure, FileSource, FileTree, TreeEntry, TreeRoot};

use crate::disk;

/// Says whether there was anything to delete. Of a tree only the files go, as in Gradle.
pub(super) fn run(targets: &[FileSource], follow_links: bool) -> Result<bool, Failure> {
    let mut has_deleted = false;
    for target in targets {
        has_deleted |= match target {
            FileSource::Path(path) if follow_links => remove_through_links(path, &mut Vec::new())?,
            FileSource::Path(path) => disk::remove(path)?,
            FileSource::Tree(FileTree { root: TreeRoot::Directory(root), filters }) => {
                remove_files(&walk(root, filters)?, follow_links)?
            }
            FileSource::Tree(FileTree { root: TreeRoot::Zip(archive) | TreeRoot::Tar(archive), .. }) => {
                return Err(Failure::new(format!("Cannot delete entries of the archive {}.", archive.display())));
            }
            FileSource::Entries(entries) => remove_files(entries, follow_links)?,
        };
    }
    Ok(has_deleted)
}

fn remove_files(entries: &[TreeEntry], follow_links: bool) -> Result<bool, Failure> {
    let is_behind_link = |entry: &TreeEntry| disk::is_behind_link(entry.root().unwrap_or(Path::new("/")), &entry.path);
    let mut files = entries.iter().filter(|entry| !entry.is_directory && (follow_links || !is_behind_link(entry)));
    files.try_fold(false, |any, entry| Ok(disk::remove(&entry.path)? || any))
}

fn remove_through_links(path: &Path, entered: &mut Vec<PathBuf>) -> Result<bool, Failure> {
    if let Some(real) = fs::canonicalize(path).ok().filter(|real| real.is_dir() && !entered.contains(real)) {
        let children = disk::list(&real)?;
        entered.push(real);
        for child in children {
            remove_through_links(&child.path(), entered)?;
        }
        entered.pop();
    }
    disk::remove(path)
}
