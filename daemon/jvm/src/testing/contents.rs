//! What a test run is given, in a form that tells which classes differ between two runs.
//!
//! Directories and the build's own jars are taken apart into classes and resources. A library counts as a whole.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_model::Digest;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::reach::Node;
use crate::files::BoundedCache;
use crate::{InputFile, TestInputs};

/// A class's name, hashed.
pub(super) type ClassId = u64;

/// The name may have dots or slashes.
pub(super) fn class_id(name: &[u8]) -> ClassId {
    let unify = |byte: &u8| if *byte == b'.' { b'/' } else { *byte };
    name.iter()
        .map(unify)
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}

/// The names of a jar's files, each with a hash of its content.
type Listing = Arc<[(String, u64)]>;

pub(super) struct Caches {
    listings: BoundedCache<Digest, Listing>,
    /// By the id and the version of a class.
    pub nodes: BoundedCache<(ClassId, u64), Arc<Node>>,
}

impl Default for Caches {
    fn default() -> Self {
        Self { listings: BoundedCache::new(50_000), nodes: BoundedCache::new(1_000_000) }
    }
}

/// A file of a directory or a jar.
pub(super) struct Member<'a> {
    pub container: &'a Path,
    pub name: String,
    pub version: u64,
}

impl Member<'_> {
    /// `None` also for the descriptors of modules and packages and for classes under `META-INF`, which nothing names.
    pub fn class(&self) -> Option<ClassId> {
        let name = self.name.strip_suffix(".class").filter(|name| !name.contains('-'))?;
        Some(class_id(name.as_bytes()))
    }
}

pub(super) struct Contents<'a> {
    pub caches: &'a Caches,
    pub inputs: &'a TestInputs<'a>,
    pub members: Vec<Member<'a>>,
    summary: Summary,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Summary {
    classes: BTreeMap<ClassId, u64>,
    /// Resources, libraries, the order of the classpath, and the task's other inputs.
    rest: Digest,
}

impl<'a> Contents<'a> {
    pub fn of(caches: &'a Caches, inputs: &'a TestInputs<'a>) -> Self {
        let entries: FxHashSet<_> = inputs.classpath.iter().map(PathBuf::as_path).collect();
        let (mut members, mut rest) = (Vec::new(), blake3::Hasher::new());
        rest.update(&inputs.other_inputs.map_or([0; 32], |digest| digest.0));
        for file in inputs.contents {
            let container = file.path.ancestors().find(|path| entries.contains(path));
            if let Some(container) = container.filter(|container| *container != file.path) {
                let name = file.path.strip_prefix(container).unwrap_or(&file.path).to_string_lossy().into_owned();
                members.push(Member { container, name, version: FxBuildHasher.hash_one(file.digest) });
            } else if let Some(listing) = (inputs.is_own)(&file.path).then(|| caches.listing(file)).flatten() {
                let member = |(name, version): &(String, u64)| Member {
                    container: &file.path,
                    name: name.clone(),
                    version: *version,
                };
                members.extend(listing.iter().map(member));
            } else {
                rest.update(&file.digest.0);
            }
        }
        let mut classes = BTreeMap::new();
        for member in &members {
            if let Some(class) = member.class() {
                let version: &mut u64 = classes.entry(class).or_default();
                *version = FxBuildHasher.hash_one((*version, member.version));
            } else {
                rest.update(member.name.as_bytes()).update(&member.version.to_le_bytes());
            }
        }
        Self { caches, inputs, members, summary: Summary { classes, rest: rest.finalize().into() } }
    }

    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

impl Summary {
    pub fn differs_beyond_classes(&self, other: &Self) -> bool {
        self.rest != other.rest
    }

    /// Those that were added or removed too.
    pub fn changed_classes(&self, other: &Self) -> Vec<ClassId> {
        let all = self.classes.keys().chain(other.classes.keys());
        all.filter(|class| self.classes.get(class) != other.classes.get(class)).copied().collect()
    }
}

impl Caches {
    fn listing(&self, jar: &InputFile) -> Option<Listing> {
        self.listings.get(&jar.digest).or_else(|| {
            let mut archive = zip::ZipArchive::new(Cursor::new(std::fs::read(&jar.path).ok()?)).ok()?;
            let mut files = FxHashMap::default();
            for index in 0..archive.len() {
                let entry = archive.by_index_raw(index).ok()?;
                if !entry.is_dir() {
                    let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
                    files.insert(name, entry.size() << 32 | u64::from(entry.crc32()));
                }
            }
            let mut files = Vec::from_iter(files);
            files.sort_unstable();
            let listing = Listing::from(files);
            self.listings.insert(jar.digest, listing.clone(), listing.len());
            Some(listing)
        })
    }
}
