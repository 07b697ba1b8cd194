//! The download cache, which all workspaces share.
//!
//! ```text
//! files/GROUP/MODULE/VERSION/SHA1/NAME    what was downloaded, under its real name
//! resources/HASH                          what is known of one URL
//! components/HASH, constraints/HASH       parsed metadata
//! ```
//!
//! Everything is written elsewhere and renamed into place, and everything is checked when it is read. Damage costs a
//! download, never a wrong answer.

mod components;
pub(crate) mod foreign;

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use kiln_model::{Digest, Failure};
use kiln_resolve::ModuleVersionId;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;

pub(crate) use self::components::{ComponentStore, Parsed};
use crate::checksum::Algorithm;

const FORMAT: &str = "v1";
/// A temporary file that has been still for this long belongs to a process that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

pub(crate) struct Cache {
    root: PathBuf,
    swept: std::sync::Once,
}

/// The last answer for one URL.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub checked: SystemTime,
    /// `None` when the server has no such file.
    pub file: Option<StoredFile>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct StoredFile {
    relative_path: PathBuf,
    pub sha1: String,
    size: u64,
    modified: SystemTime,
    pub etag: Option<String>,
}

impl Cache {
    pub fn new(directory: &Path) -> Self {
        Self { root: directory.join(FORMAT), swept: std::sync::Once::new() }
    }

    pub fn path_of(&self, file: &StoredFile) -> PathBuf {
        self.root.join(&file.relative_path)
    }

    /// An entry whose file was changed or removed counts as none.
    pub fn entry(&self, key: &str) -> Option<Entry> {
        let mut entry: Entry = self.read_record("resources", Digest::of(key.as_bytes()))?;
        if let Some(file) = &mut entry.file {
            let path = self.path_of(file);
            let (size, modified) = stamp(&path).ok()?;
            if (size, modified) != (file.size, file.modified) {
                Algorithm::Sha1.of_file(&path).ok().filter(|sha1| *sha1 == file.sha1)?;
                file.modified = modified;
                self.set_entry(key, &entry);
            }
        }
        Some(entry)
    }

    pub fn set_entry(&self, key: &str, entry: &Entry) {
        self.write_record("resources", Digest::of(key.as_bytes()), entry);
    }

    pub fn temporary_file(&self) -> Result<NamedTempFile, Failure> {
        let directory = self.root.join("incoming");
        self.swept.call_once(|| remove_abandoned(&directory));
        let create = || tempfile::Builder::new().permissions(fs::Permissions::from_mode(0o644)).tempfile_in(&directory);
        let file = create().or_else(|_| fs::create_dir_all(&directory).and_then(|()| create()));
        file.map_err(|error| Failure::io("create a file in", &directory, error))
    }

    /// Moves a complete file, whose hash is `sha1`, into the cache.
    pub fn insert(
        &self,
        file: NamedTempFile,
        sha1: String,
        owner: &ModuleVersionId,
        name: &str,
    ) -> Result<StoredFile, Failure> {
        let segments = ["files", &owner.module.group, &owner.module.name, &owner.version, &sha1, name];
        let relative_path: PathBuf = segments.into_iter().map(safe_segment).collect();
        let path = self.root.join(&relative_path);
        let is_present = Algorithm::Sha1.of_file(&path).is_ok_and(|present| present == sha1);
        let placed = if is_present { Ok(()) } else { rename_into_place(file, &path) };
        let (size, modified) =
            placed.and_then(|()| stamp(&path)).map_err(|error| Failure::io("write", &path, error))?;
        Ok(StoredFile { relative_path, sha1, size, modified, etag: None })
    }

    /// A copy of `source` that is ready for [`Self::insert`], and its hash.
    pub fn stage_copy(&self, source: &Path) -> Result<(NamedTempFile, String), Failure> {
        let mut copy = self.temporary_file()?;
        let copied = fs::File::open(source).and_then(|mut source| std::io::copy(&mut source, copy.as_file_mut()));
        let sha1 = copied.and_then(|_| Algorithm::Sha1.of_file(copy.path()));
        Ok((copy, sha1.map_err(|error| Failure::io("copy", source, error))?))
    }

    fn read_record<T: DeserializeOwned>(&self, kind: &str, key: Digest) -> Option<T> {
        let bytes = fs::read(self.root.join(kind).join(key.to_string())).ok()?;
        let (digest, body) = bytes.split_first_chunk::<32>()?;
        (Digest::of(body).0 == *digest).then(|| postcard::from_bytes(body).ok())?
    }

    /// A record that cannot be written is merely missed later.
    fn write_record<T: Serialize>(&self, kind: &str, key: Digest, record: &T) {
        let path = self.root.join(kind).join(key.to_string());
        let write = || -> Result<(), Box<dyn std::error::Error>> {
            let body = postcard::to_stdvec(record)?;
            let mut file = self.temporary_file()?;
            file.write_all(&[&Digest::of(&body).0, body.as_slice()].concat())?;
            Ok(rename_into_place(file, &path)?)
        };
        if let Err(error) = write() {
            tracing::warn!("could not write {}: {error}", path.display());
        }
    }
}

fn stamp(path: &Path) -> std::io::Result<(u64, SystemTime)> {
    let metadata = fs::metadata(path)?;
    Ok((metadata.len(), metadata.modified()?))
}

fn rename_into_place(file: NamedTempFile, path: &Path) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

fn remove_abandoned(directory: &Path) {
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        let age = stamp(&entry.path()).ok().and_then(|(_, modified)| modified.elapsed().ok());
        if age.is_some_and(|age| age > ABANDONED_AFTER) {
            // Another daemon may have been quicker.
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// One name in a directory, whatever `text` holds. A colon would split a classpath.
fn safe_segment(text: &str) -> String {
    match text {
        "" | "." | ".." => "_".to_owned(),
        _ => text.replace(|character: char| matches!(character, '/' | '\\' | ':') || character.is_control(), "_"),
    }
}
