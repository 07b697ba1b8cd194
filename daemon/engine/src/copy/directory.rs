//! Writing a copy into a directory. Files that are already as they should be are left alone.

use std::borrow::Cow;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use kiln_files::Matcher;
use kiln_model::{Failure, Patterns};

use super::item::{Content, Item, Opened, Reader};
use crate::disk;
use crate::incremental::OutputRecord;
use crate::unpack::join;

pub(super) struct Directory<'a> {
    root: &'a Path,
    /// Of duplicates the last one wins.
    items: IndexMap<Cow<'a, str>, &'a Item>,
}

impl<'a> Directory<'a> {
    pub fn new(root: &'a Path, items: &'a [Item]) -> Self {
        Self { root, items: items.iter().map(|item| (folded(&item.path), item)).collect() }
    }

    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.items.keys().map(|relative| self.root.join(&**relative))
    }

    pub fn write(&self, reader: &mut Reader) -> Result<(), Failure> {
        let mut directories = Vec::new();
        for item in self.items.values() {
            reader.cancellation.check()?;
            let path = self.root.join(&item.path);
            match &item.content {
                Some(content) => {
                    write_file(&path, content, reader)?;
                    disk::set_mode(&path, item.mode)?;
                }
                None if path.is_dir() && is_outside(item) => {}
                None => {
                    disk::create_directory(&path)?;
                    directories.push((path, item.mode));
                }
            }
        }
        // Last, because a mode may forbid writing.
        directories.iter().rev().try_for_each(|(path, mode)| disk::set_mode(path, *mode))
    }

    /// Also removes what the task's last run made and this one does not. Says whether there was any.
    pub fn replace(&self, reader: &mut Reader, former: &[OutputRecord]) -> Result<bool, Failure> {
        let is_wanted = |relative: &str| self.items.get(relative).is_some_and(|item| !self.is_obstructed(item));
        let own = former.iter().find(|output| Path::new(&output.path) == self.root);
        let has_deleted = own.map_or(Ok(false), |output| output.remove_inside(is_wanted))?;
        self.write(reader)?;
        Ok(has_deleted)
    }

    /// Also removes all else that is not preserved. Says whether there was any.
    pub fn synchronize(&self, reader: &mut Reader, preserve: Option<&Patterns>) -> Result<bool, Failure> {
        for item in self.items.values().filter(|item| !is_outside(item)) {
            let path = self.root.join(&item.path);
            if self.is_obstructed(item) && !disk::is_behind_link(self.root, &path) {
                disk::remove(&path)?;
            }
        }
        self.write(reader)?;
        let preserved = preserve.map(Matcher::of);
        self.remove_others("", &Matcher::new(&[]), preserved.as_ref())
    }

    /// Whether a file is where a directory goes, or the other way round.
    fn is_obstructed(&self, item: &Item) -> bool {
        fs::metadata(self.root.join(&item.path)).is_ok_and(|metadata| metadata.is_dir() == item.content.is_some())
    }

    /// What is not `visible`, such as a `.git` directory, stays. Links are never entered.
    fn remove_others(&self, directory: &str, visible: &Matcher, preserved: Option<&Matcher>) -> Result<bool, Failure> {
        let mut has_deleted = false;
        for entry in disk::list(&self.root.join(directory))? {
            let relative = join(&[directory, &entry.file_name().to_string_lossy()]);
            let is_directory = entry.file_type().is_ok_and(|kind| kind.is_dir());
            if !visible.matches(&relative, is_directory) {
                continue;
            }
            let stays = self.items.contains_key(&*relative)
                || preserved.is_some_and(|matcher| matcher.matches(&relative, is_directory));
            if !stays {
                has_deleted |= disk::remove(&entry.path())?;
            } else if is_directory {
                has_deleted |= self.remove_others(&relative, visible, preserved)?;
            }
        }
        Ok(has_deleted)
    }
}

/// Without the detours such as `a/..`, as a listing would name it.
fn folded(path: &str) -> Cow<'_, str> {
    if !path.contains("..") {
        return path.into();
    }
    let mut steps = Vec::new();
    for step in path.split('/') {
        if step != ".." || steps.pop_if(|last| *last != "..").is_none() {
            steps.push(step);
        }
    }
    steps.join("/").into()
}

/// A script may say `into '../beside'`, but the directories on the way there are not the copy's to change.
fn is_outside(item: &Item) -> bool {
    item.path.split('/').any(|step| step == "..")
}

fn write_file(path: &Path, content: &Content, reader: &mut Reader) -> Result<(), Failure> {
    if path.is_file()
        && let Ok(present) = Opened::file(path)
        && reader.open(content)?.has_same_bytes(present)
    {
        return Ok(());
    }
    disk::write_atomically(path, |file| {
        io::copy(&mut reader.open(content)?.bytes, file).map(drop).map_err(|error| Failure::io("copy to", path, error))
    })
}
