//! Putting an entry's files in the place of a task's outputs. Nothing is written through a link inside an output.

use std::fs::{self, Metadata, OpenOptions, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_files::Snapshot;
use kiln_model::{Failure, FileKind, Output};
use rustc_hash::FxHashMap;

use super::entry::{Entry, Item, Tree};
use crate::disk;

#[derive(Default)]
pub(crate) struct Restored {
    /// Every file of the entry.
    pub files: Vec<PathBuf>,
    /// For each output, those that had to be written.
    pub written: Vec<Vec<kiln_files::Entry>>,
}

impl Entry {
    pub fn fits(&self, outputs: &[Output]) -> bool {
        let fits = |(tree, output): (&Tree, &Output)| match tree {
            Tree::Missing => true,
            Tree::File(_) => !output.is_directory,
            Tree::Directory(_) => output.is_directory,
        };
        self.outputs().len() == outputs.len() && self.outputs().iter().zip(outputs).all(fits)
    }

    /// `present` is what the outputs hold now, all of it the task's own. A file that is right already is left alone.
    pub fn restore(&self, present: &[Arc<Snapshot>]) -> Result<Restored, Failure> {
        let (mut contents, mut restored) = (self.contents(), Restored::default());
        for (tree, snapshot) in self.outputs().iter().zip(present) {
            let (root, mut written) = (snapshot.root(), Vec::new());
            let wanted: FxHashMap<_, _> = tree.items().iter().map(|item| (&*item.relative, item)).collect();
            let kept = remove_unwanted(snapshot, &wanted)?;
            match tree {
                Tree::Missing => {}
                Tree::File(_) => disk::create_parent(root)?,
                Tree::Directory(_) => disk::create_directory(root)?,
            }
            for item in tree.items() {
                let path = if matches!(tree, Tree::File(_)) { root.to_owned() } else { root.join(&item.relative) };
                let Some((digest, size)) = item.blob else {
                    make_directory(&path, item.permissions)?;
                    continue;
                };
                let content;
                (content, contents) = contents.split_at(size as usize);
                if !kept.contains_key(&*item.relative) {
                    let metadata = write_file(&path, content, item.permissions & 0o777)?;
                    written.push(kiln_files::Entry::written(&item.relative, digest, &metadata));
                }
                restored.files.push(path);
            }
            restored.written.push(written);
        }
        Ok(restored)
    }
}

/// Returns the files that stay.
fn remove_unwanted<'a>(
    snapshot: &Snapshot,
    wanted: &FxHashMap<&'a str, &'a Item>,
) -> Result<FxHashMap<&'a str, &'a Item>, Failure> {
    let (root, is_directory) = (snapshot.root(), snapshot.kind() == FileKind::Directory);
    let mut kept = FxHashMap::default();
    for entry in snapshot.entries().iter().rev() {
        let (path, item) = (snapshot.path_of(entry), wanted.get(&*entry.relative));
        let is_right = |item: &&&Item| {
            item.blob.map(|(digest, _)| digest) == entry.digest && item.permissions == entry.permissions
        };
        match item.filter(is_right) {
            _ if is_directory && disk::is_behind_link(root, &path) => {}
            _ if is_directory && path != root && path.is_symlink() => drop(disk::remove(&path)?),
            Some(item) => drop(kept.insert(&*item.relative, *item)),
            // One that is not empty holds files that stay.
            None if entry.digest.is_none() => drop(fs::remove_dir(&path)),
            None => drop(disk::remove(&path)?),
        }
    }
    Ok(kept)
}

fn make_directory(path: &Path, permissions: u32) -> Result<(), Failure> {
    if !fs::symlink_metadata(path).is_ok_and(|found| found.is_dir()) {
        disk::remove(path)?;
        fs::create_dir(path).map_err(|error| Failure::io("create the directory", path, error))?;
    }
    disk::set_mode(path, permissions & 0o777 | 0o700)
}

fn write_file(path: &Path, content: &[u8], permissions: u32) -> Result<Metadata, Failure> {
    let write = || -> io::Result<Metadata> {
        let mut file = OpenOptions::new().write(true).create_new(true).mode(permissions).open(path)?;
        file.write_all(content)?;
        let metadata = file.metadata()?;
        // They differ only where the umask has taken some away.
        if metadata.permissions().mode() & 0o777 == permissions {
            return Ok(metadata);
        }
        file.set_permissions(Permissions::from_mode(permissions)).and_then(|()| file.metadata())
    };
    let written = write().or_else(|error| match error.kind() {
        ErrorKind::AlreadyExists => fs::remove_file(path).and_then(|()| write()),
        _ => Err(error),
    });
    written.map_err(|error| Failure::io("write", path, error))
}
