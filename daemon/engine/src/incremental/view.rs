//! The ways in which a task can look at files. What its view does not show cannot make it run.

use std::fs::File;
use std::io::BufReader;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use kiln_files::{Entry, Snapshot, Stamp};
use kiln_jvm::{InputFile, Sight};
use kiln_model::{CompileAction, Digest, FileKind};
use zip::ZipArchive;
use zip::result::ZipResult;

use crate::Engine;
use crate::store::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    AbsolutePaths,
    RelativePaths,
    /// As the two above, but empty directories count too.
    AbsoluteTree,
    RelativeTree,
    Names,
    Contents,
    /// A relative tree with its permissions.
    Copied,
    /// A classpath entry: a jar counts by its entries, whatever their order and times.
    Runtime,
    /// A classpath entry as a compiler sees it.
    Abi,
    /// As one sees it that also reads the names of parameters.
    AbiWithNames,
}

#[derive(Clone)]
pub(crate) struct Observed {
    pub snapshot: Arc<Snapshot>,
    pub view: View,
}

impl View {
    pub fn of_classpath(compile: &CompileAction) -> Self {
        match Sight::of(compile) {
            Sight::Declarations => Self::Abi,
            Sight::ParameterNames => Self::AbiWithNames,
        }
    }

    fn sight(self) -> Option<Sight> {
        match self {
            Self::Abi => Some(Sight::Declarations),
            Self::AbiWithNames => Some(Sight::ParameterNames),
            _ => None,
        }
    }

    pub fn is_classpath(self) -> bool {
        self == Self::Runtime || self.sight().is_some()
    }

    pub fn shows(self, entry: &Entry) -> bool {
        entry.digest.is_some() || self.shows_directories()
    }

    pub fn shows_directories(self) -> bool {
        matches!(self, Self::AbsoluteTree | Self::RelativeTree | Self::Copied)
    }

    /// Whether the snapshot might as well be missing.
    pub fn is_blank(self, snapshot: &Snapshot) -> bool {
        let only_classes = self.sight().is_some() && snapshot.kind() == FileKind::Directory;
        !snapshot
            .entries()
            .iter()
            .any(|entry| self.shows(entry) && (!only_classes || entry.relative.ends_with(".class")))
    }

    pub fn digest(self, snapshot: &Snapshot, engine: &Engine) -> Digest {
        snapshot.summary(self as u8, || match (self.sight(), snapshot.kind()) {
            (None, FileKind::File) if self == Self::Runtime => {
                self.stored(snapshot, engine, || jar_entries(snapshot.root(), |_| true).ok())
            }
            (Some(sight), FileKind::File) => {
                self.stored(snapshot, engine, || engine.jvm.jar_abi(snapshot.root(), sight).ok())
            }
            (Some(sight), _) => self.stored(snapshot, engine, || {
                let as_input = |(entry, digest)| InputFile { path: snapshot.path_of(entry), digest };
                engine.jvm.directory_abi(&snapshot.files().map(as_input).collect::<Vec<_>>(), sight).ok()
            }),
            _ => self.of_entries(snapshot),
        })
    }

    fn of_entries(self, snapshot: &Snapshot) -> Digest {
        let mut entries: Vec<_> =
            snapshot.entries().iter().filter(|entry| self.shows(entry)).map(|entry| self.of_entry(entry)).collect();
        if matches!(self, Self::Names | Self::Contents) {
            entries.sort_unstable();
        }
        if matches!(self, Self::AbsolutePaths | Self::AbsoluteTree) {
            entries.push(Digest::of(snapshot.root().as_os_str().as_bytes()));
        }
        combine(entries)
    }

    pub fn of_entry(self, entry: &Entry) -> Digest {
        let name = match self {
            Self::Contents => "",
            Self::Names => entry.relative.rsplit('/').next().unwrap_or_default(),
            _ => &entry.relative,
        };
        let permissions = if self == Self::Copied { entry.permissions } else { 0 };
        let content = entry.digest.map_or([0; 32], |digest| digest.0);
        blake3::Hasher::new()
            .update(&content)
            .update(&permissions.to_le_bytes())
            .update(name.as_bytes())
            .finalize()
            .into()
    }

    /// For a digest that takes reading the files again. Where that fails, as for a jar that is no zip, the plain
    /// content stands in, and it is for the tool to complain.
    fn stored(self, snapshot: &Snapshot, engine: &Engine, compute: impl FnOnce() -> Option<Digest>) -> Digest {
        let content =
            if snapshot.kind() == FileKind::File { Self::Contents } else { Self::RelativePaths }.of_entries(snapshot);
        let key = [&[self as u8], snapshot.root().as_os_str().as_bytes()].concat();
        if let Some((known_content, digest)) = engine.store.get::<(Digest, Digest)>(Table::Summaries, &key)
            && known_content == content
        {
            return digest;
        }
        let is_untouched = |(entry, _): (&Entry, Digest)| Stamp::at(&snapshot.path_of(entry)) == Some(entry.stamp);
        let Some(digest) = compute().filter(|_| snapshot.files().all(is_untouched)) else { return content };
        engine.store.put(Table::Summaries, &key, &(content, digest));
        digest
    }
}

pub(crate) fn combine(digests: impl IntoIterator<Item = Digest>) -> Digest {
    Digest::of(&digests.into_iter().flat_map(|digest| digest.0).collect::<Vec<u8>>())
}

/// Hashes the entries as they are stored. That spares inflating them, and at worst takes a change of compression for a
/// change of content.
pub(super) fn jar_entries(jar: &Path, counts: impl Fn(&str) -> bool) -> ZipResult<Digest> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(jar)?))?;
    let mut entries = Vec::with_capacity(archive.len());
    for index in 0..archive.len() {
        let mut entry = archive.by_index_raw(index)?;
        if !entry.is_dir() && counts(&String::from_utf8_lossy(entry.name_raw())) {
            let mut hasher = blake3::Hasher::new();
            hasher.update(entry.name_raw()).update(&[0]).update(&entry.crc32().to_le_bytes());
            std::io::copy(&mut entry, &mut hasher)?;
            entries.push(Digest::from(hasher.finalize()));
        }
    }
    entries.sort_unstable();
    Ok(combine(entries))
}
