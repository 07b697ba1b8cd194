//! Small helpers for files, paths and caches.

use std::fs::File;
use std::hash::Hash;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use kiln_model::{Digest, Failure};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use rustix::fs::{Mode, OFlags};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) fn text(path: &Path) -> String {
    path.display().to_string()
}

/// Joins paths as a classpath.
pub(crate) fn search_path<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> String {
    paths.into_iter().map(|path| text(path.as_ref())).collect::<Vec<_>>().join(":")
}

pub(crate) fn create_directory(directory: &Path) -> Result<(), Failure> {
    std::fs::create_dir_all(directory).map_err(|error| Failure::io("create the directory", directory, error))
}

/// Writes a file, and the directories above it. A link in its place is replaced.
pub(crate) fn write(file: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::TRUNC | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    if rustix::fs::open(file, flags, Mode::from_raw_mode(0o666))
        .is_ok_and(|open| File::from(open).write_all(bytes).is_ok())
    {
        return Ok(());
    }
    std::fs::remove_file(file).ok();
    file.parent().map(create_directory).transpose()?;
    std::fs::write(file, bytes).map_err(|error| Failure::io("write", file, error))
}

pub(crate) fn write_atomically(file: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let directory = file.parent().unwrap_or(file);
    create_directory(directory)?;
    let attempt = || {
        let mut staged = tempfile::NamedTempFile::new_in(directory)?;
        staged.write_all(bytes)?;
        staged.persist(file).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error| Failure::io("write", file, error))
}

/// Stores a value, followed by its digest.
pub(crate) fn save(file: &Path, value: &impl Serialize) -> Result<(), Failure> {
    let bytes = postcard::to_stdvec(value).map_err(|error| Failure::io("write", file, error))?;
    write_atomically(file, &[&bytes[..], &Digest::of(&bytes).0].concat())
}

/// `None` if it is missing or damaged. An older kiln wrote no digest.
pub(crate) fn load<T: DeserializeOwned>(file: &Path) -> Option<T> {
    let bytes = std::fs::read(file).ok()?;
    let (value, digest) = postcard::take_from_bytes(&bytes).ok()?;
    (digest.is_empty() || digest == Digest::of(&bytes[..bytes.len() - digest.len()]).0).then_some(value)
}

/// Removes a file, and the directories below `root` that this leaves empty. One behind a link stays.
pub(crate) fn remove_below(root: &Path, file: &Path) -> Result<(), Failure> {
    if kiln_files::is_behind_link(root, file) {
        return Ok(());
    }
    match std::fs::remove_file(file) {
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(Failure::io("delete", file, error)),
        _ => {}
    }
    let mut parents = file.ancestors().skip(1).take_while(|parent| *parent != root && parent.starts_with(root));
    parents.try_for_each(std::fs::remove_dir).ok();
    Ok(())
}

/// Every file below `root`, which may be missing. Links are listed, not followed.
pub fn files_below(root: &Path) -> Vec<PathBuf> {
    let (mut files, mut pending) = (Vec::new(), vec![root.to_owned()]);
    while let Some(directory) = pending.pop() {
        for entry in directory.read_dir().into_iter().flatten().flatten() {
            let is_directory = entry.file_type().is_ok_and(|kind| kind.is_dir());
            if is_directory { &mut pending } else { &mut files }.push(entry.path());
        }
    }
    files
}

/// A map that starts afresh when the weights of its values pass a limit.
pub(crate) struct BoundedCache<K, V> {
    limit: usize,
    content: Mutex<(FxHashMap<K, V>, usize)>,
}

impl<K: Eq + Hash, V: Clone> BoundedCache<K, V> {
    pub fn new(limit: usize) -> Self {
        Self { limit, content: Mutex::new((FxHashMap::default(), 0)) }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.content.lock().0.get(key).cloned()
    }

    pub fn insert(&self, key: K, value: V, weight: usize) {
        let (values, total) = &mut *self.content.lock();
        if *total + weight > self.limit {
            values.clear();
            *total = 0;
        }
        values.insert(key, value);
        *total += weight;
    }
}
