//! Where a task's files lie in the directory of a remote action, so that the action holds no path of this machine.
//!
//! The checkout keeps its shape. Every other input gets a numbered directory, and keeps its name.

use std::path::{Path, PathBuf};

use kiln_files::Snapshot;
use kiln_model::{Digest, FileKind, Patterns};
use kiln_remote::{Blob, InputTree};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::build::Build;

/// Stands for the action's directory, whose path only the worker knows. No argument can hold it.
pub(super) const ROOT: &str = "\0";
const CHECKOUT: &str = "kiln-checkout";
const EXTERNAL: &str = "kiln-external";

const LARGEST_SURROUNDINGS_BYTES: u64 = 64 << 20;
/// What may hold credentials, and what is large and no business of a JVM.
const PRIVATE: [&str; 7] = [
    "**/.*",
    "**/.*/**",
    "**/gradle.properties",
    "**/local.properties",
    "**/*.gradle",
    "**/*.gradle.kts",
    "**/node_modules/**",
];
/// What stands before and after a path in an option.
const DELIMITERS: [char; 6] = ['=', ':', ',', ';', ' ', '@'];

/// Or else the reason why the task stays on this machine.
pub(super) type Fit<T> = Result<T, String>;

/// So that a build takes each file's SHA-256 once.
pub(super) type Blobs = Mutex<FxHashMap<Digest, Blob>>;

pub(super) struct Layout<'a> {
    build: &'a Build<'a>,
    blobs: &'a Blobs,
    pub tree: InputTree,
    /// The inputs and outputs as wholes, each with its remote path. A build directory has none: only parts of it are sent.
    places: Vec<(String, Option<String>)>,
    /// The remote path of each file that is sent.
    files: FxHashMap<PathBuf, String>,
}

impl<'a> Layout<'a> {
    pub fn new(build: &'a Build<'a>, blobs: &'a Blobs) -> Self {
        let places = build.plan.disposable_dirs.iter().map(|directory| (text(directory), None)).collect();
        Self { build, blobs, tree: InputTree::default(), places, files: FxHashMap::default() }
    }

    /// Returns its remote path.
    pub fn add_input(&mut self, snapshot: &Snapshot) -> Fit<String> {
        if let Some(problem) = snapshot.problem() {
            return Err(format!("an input cannot be read: {problem}"));
        }
        let root = self.add_place(snapshot.root());
        let is_directory = snapshot.kind() == FileKind::Directory;
        if is_directory {
            self.tree.add_directory(&root);
        }
        for entry in snapshot.entries() {
            let remote = if is_directory { format!("{root}/{}", entry.relative) } else { root.clone() };
            let Some(digest) = entry.digest else {
                self.tree.add_directory(&remote);
                continue;
            };
            let path = snapshot.path_of(entry);
            self.tree.add_file(&remote, self.blob(&path, digest)?, entry.permissions & 0o100 != 0);
            self.files.insert(path, remote);
        }
        Ok(root)
    }

    /// Tests and annotation processors read files of their project that no build declares.
    pub fn add_surroundings(&mut self, directory: &Path) -> Fit<()> {
        let Build { plan, engine, .. } = self.build;
        if !directory.starts_with(&plan.root_dir) {
            return Err(format!("its directory {} is outside the build", directory.display()));
        }
        let made = plan.disposable_dirs.iter().chain([&engine.home]).filter_map(|it| it.strip_prefix(directory).ok());
        let made = made.filter(|relative| *relative != Path::new("")).map(|it| format!("{}/**", it.display()));
        let key = plan.remote.get("client.key").and_then(|file| Path::new(file).file_name());
        let key = key.map(|name| format!("**/{}", name.display()));
        let excludes = made.chain(key).chain(PRIVATE.map(str::to_owned)).collect();
        let snapshot = self.build.fingerprinter().snapshot(directory, &[Patterns { excludes, ..Patterns::default() }]);
        if snapshot.files().map(|(file, _)| file.stamp.size()).sum::<u64>() > LARGEST_SURROUNDINGS_BYTES {
            return Err(format!("{} holds more than {} MiB", directory.display(), LARGEST_SURROUNDINGS_BYTES >> 20));
        }
        self.add_input(&snapshot).map(drop)
    }

    pub fn add_file(&mut self, path: &Path) -> Fit<String> {
        self.add_input(&self.build.fingerprinter().snapshot(path, &[]))
    }

    /// Returns its remote path.
    pub fn add_output(&mut self, path: &Path) -> Fit<String> {
        // It would come back as if the task had made it.
        match self.files.keys().find(|file| file.starts_with(path)) {
            Some(file) => Err(format!("{} is among both its inputs and its outputs", file.display())),
            None => Ok(self.add_place(path)),
        }
    }

    /// Returns its remote path.
    pub fn add_place(&mut self, path: &Path) -> String {
        let local = text(path);
        if let Some(known) = self.places.iter().filter(|(it, _)| *it == local).find_map(|(_, remote)| remote.clone()) {
            return known;
        }
        let Build { plan, engine, .. } = self.build;
        let remote = match path.strip_prefix(&plan.root_dir).ok().filter(|_| !path.starts_with(&engine.home)) {
            Some(relative) => format!("{CHECKOUT}/{}", relative.display()).trim_end_matches('/').to_owned(),
            None => {
                let number = self.places.len() - plan.disposable_dirs.len();
                format!("{EXTERNAL}/{number}/{}", path.file_name().unwrap_or_default().display())
            }
        };
        self.places.push((local, Some(remote.clone())));
        remote
    }

    /// Replaces each path in an argument by `ROOT` and its remote path. A jar that it names becomes an input.
    pub fn relocate(&mut self, argument: &str) -> Fit<String> {
        if let Some(remote) = self.files.get(Path::new(argument)) {
            return Ok(format!("{ROOT}/{remote}"));
        }
        let (mut relocated, mut rest) = (String::new(), argument);
        while !rest.is_empty() {
            if rest.starts_with('/')
                && let Some((length, remote)) = self.leading_path(rest)?
            {
                relocated.extend([ROOT, "/", &remote]);
                rest = &rest[length..];
            }
            let (word, later) = rest.split_at(rest.find(DELIMITERS).map_or(rest.len(), |end| end + 1));
            relocated.push_str(word);
            rest = later;
        }
        Ok(relocated)
    }

    /// Turns the remote paths in a compiler's messages back into those that the user knows.
    pub fn localize(&self, printed: &[u8]) -> Vec<u8> {
        let mut printed = String::from_utf8_lossy(printed).into_owned();
        if printed.contains(EXTERNAL) {
            for (local, remote) in &self.places {
                if let Some(remote) = remote.as_ref().filter(|remote| remote.starts_with(EXTERNAL)) {
                    printed = printed.replace(remote, local);
                }
            }
        }
        printed.replace(CHECKOUT, &text(&self.build.plan.root_dir)).into_bytes()
    }

    /// The length and the remote path of the input or output with which `rest` starts. `None` for what is no path at all.
    fn leading_path(&mut self, rest: &str) -> Fit<Option<(usize, String)>> {
        let leads = |local: &str| {
            let after = rest.strip_prefix(local);
            after.is_some_and(|after| after.is_empty() || after.starts_with('/') || after.starts_with(DELIMITERS))
        };
        let place = self.places.iter().filter(|(local, _)| leads(local)).max_by_key(|(local, _)| local.len()).cloned();
        let jar = rest.find(".jar").map(|start| &rest[..start + ".jar".len()]);
        let is_unsent = |jar: &&str| !self.files.contains_key(Path::new(jar)) && Path::new(jar).is_file();
        if let Some(jar) = jar.filter(|jar| leads(jar)).filter(is_unsent) {
            return Ok(Some((jar.len(), self.add_file(Path::new(jar))?)));
        }
        let path = Path::new(rest.split(DELIMITERS).next().unwrap_or(rest));
        let is_everywhere = path.parent().is_none() || path == Path::new("/tmp") || path.starts_with("/dev");
        let is_only_here = || !is_everywhere && (path.starts_with(&self.build.plan.root_dir) || path.exists());
        match place {
            Some((local, Some(remote))) => Ok(Some((local.len(), remote))),
            None if !is_only_here() => Ok(None),
            _ => Err(format!("it names {}, which is none of its inputs", path.display())),
        }
    }

    fn blob(&self, path: &Path, digest: Digest) -> Fit<Blob> {
        if let Some(known) = self.blobs.lock().get(&digest) {
            return Ok(known.clone());
        }
        let bytes = std::fs::read(path).ok().filter(|bytes| Digest::of(bytes) == digest);
        let blob = Blob::of_file(path.to_owned(), &bytes.ok_or_else(|| format!("{} is changing", path.display()))?);
        self.blobs.lock().insert(digest, blob.clone());
        Ok(blob)
    }
}

fn text(path: &Path) -> String {
    path.display().to_string()
}
