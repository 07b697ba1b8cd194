//! The bytes of an entry: a mark, the manifest's digest and length, the manifest, and then each file's content.

use std::io::Read;
use std::sync::Arc;

use kiln_files::Snapshot;
use kiln_model::{Digest, FileKind};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

const MARK: &[u8] = b"kiln cache entry 1\n";
/// An entry is held in memory whole.
pub(crate) const LARGEST_ENTRY_BYTES: u64 = 512 << 20;

#[derive(Serialize, Deserialize)]
struct Manifest {
    key: Digest,
    outputs: Vec<Tree>,
    tool_state: Vec<u8>,
}

/// What is at one output path.
#[derive(Serialize, Deserialize)]
pub(super) enum Tree {
    Missing,
    File(Item),
    /// Parents come before their contents.
    Directory(Vec<Item>),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Item {
    pub relative: String,
    pub permissions: u32,
    /// The digest and size of a file.
    pub blob: Option<(Digest, u64)>,
}

/// One that has passed every check.
pub(crate) struct Entry {
    manifest: Manifest,
    bytes: Vec<u8>,
    contents_start: usize,
}

impl Entry {
    /// `None` if the files are no longer those of the snapshots.
    pub fn pack(key: Digest, outputs: &[Arc<Snapshot>], tool_state: Vec<u8>) -> Option<Self> {
        let files = || outputs.iter().flat_map(|snapshot| snapshot.files().map(move |(file, _)| (snapshot, file)));
        let size: u64 = files().map(|(_, file)| file.stamp.size()).sum();
        if outputs.iter().any(|snapshot| snapshot.problem().is_some()) {
            return None;
        }
        let manifest = Manifest { key, outputs: outputs.iter().map(|it| Tree::of(it)).collect(), tool_state };
        let encoded = postcard::to_stdvec(&manifest).ok()?;
        let length = u32::try_from(encoded.len()).ok()?.to_le_bytes();
        let mut bytes = [MARK, &Digest::of(&encoded).0, &length, &encoded].concat();
        let contents_start = bytes.len();
        bytes.reserve(size as usize);
        for (snapshot, file) in files() {
            std::fs::File::open(snapshot.path_of(file)).ok()?.take(file.stamp.size()).read_to_end(&mut bytes).ok()?;
        }
        Some(Self { manifest, bytes, contents_start }).filter(Self::is_intact)
    }

    /// `None` unless the bytes are a whole and harmless entry for this key.
    pub(super) fn unpack(key: Digest, bytes: Vec<u8>) -> Option<Self> {
        let (digest, rest) = bytes.strip_prefix(MARK)?.split_first_chunk::<32>()?;
        let (length, rest) = rest.split_first_chunk::<4>()?;
        let (encoded, contents) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        let manifest: Manifest = (Digest::of(encoded).0 == *digest).then(|| postcard::from_bytes(encoded).ok())??;
        let is_sound = manifest.key == key && manifest.outputs.iter().all(Tree::stays_inside);
        let contents_start = bytes.len() - contents.len();
        Some(Self { manifest, bytes, contents_start }).filter(|entry| is_sound && entry.is_intact())
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn tool_state(&self) -> &[u8] {
        &self.manifest.tool_state
    }

    pub(super) fn outputs(&self) -> &[Tree] {
        &self.manifest.outputs
    }

    /// Those of all files, one after the other.
    pub(super) fn contents(&self) -> &[u8] {
        &self.bytes[self.contents_start..]
    }

    fn is_intact(&self) -> bool {
        let mut blobs = self.outputs().iter().flat_map(Tree::items).filter_map(|item| item.blob);
        let rest = blobs.try_fold(self.contents(), |rest, (digest, size)| {
            let (content, rest) = rest.split_at_checked(usize::try_from(size).ok()?)?;
            (Digest::of(content) == digest).then_some(rest)
        });
        rest.is_some_and(<[u8]>::is_empty)
    }
}

impl Tree {
    fn of(snapshot: &Snapshot) -> Self {
        let mut items = snapshot.entries().iter().map(|entry| Item {
            relative: entry.relative.to_string(),
            permissions: entry.permissions,
            blob: entry.digest.map(|digest| (digest, entry.stamp.size())),
        });
        match snapshot.kind() {
            FileKind::Directory => Self::Directory(items.collect()),
            FileKind::File | FileKind::Missing => items.next().map_or(Self::Missing, Self::File),
        }
    }

    pub fn items(&self) -> &[Item] {
        match self {
            Self::Missing => &[],
            Self::File(item) => std::slice::from_ref(item),
            Self::Directory(items) => items,
        }
    }

    /// Every item has a plain name, in a directory that the entry itself has made before.
    fn stays_inside(&self) -> bool {
        let Self::Directory(items) = self else { return self.items().iter().all(|item| item.blob.is_some()) };
        let mut directories = FxHashSet::default();
        items.iter().all(|item| {
            let (parent, name) =
                item.relative.rsplit_once('/').map_or((None, &*item.relative), |it| (Some(it.0), it.1));
            let is_inside = !matches!(name, "" | "." | "..") && parent.is_none_or(|it| directories.contains(it));
            directories.extend(item.blob.is_none().then_some(&*item.relative));
            is_inside
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_item_may_lead_out_of_its_output() {
        let stays_inside = |names: &[&str]| {
            let item = |name: &&str| Item {
                relative: name.trim_end_matches('+').to_owned(),
                permissions: 0o755,
                blob: (!name.ends_with('+')).then_some((Digest::of(b""), 0)),
            };
            Tree::Directory(names.iter().map(item).collect()).stays_inside()
        };
        assert!(stays_inside(&["a", "b+", "b/c+", "b/c/..d"]));
        for names in [&["../a"][..], &["..+", "../a"], &["/a"], &["+", "/a"], &["b/c"], &["b", "b/c"], &["b+", "b/.."]]
        {
            assert!(!stays_inside(names), "{names:?}");
        }
    }
}
