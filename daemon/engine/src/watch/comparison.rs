//! How the files that a build read differ from what it found in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;
use kiln_files::{Matcher, Snapshot, read_again};
use kiln_model::{Digest, FileKind, FileRead, Reads};
use rustc_hash::{FxHashMap, FxHashSet};

use super::News;
use crate::incremental::{Fingerprinter, View};

/// Each path that differs, with a digest of what is there now.
pub(super) type Differences = BTreeMap<PathBuf, Option<Digest>>;

pub(super) struct Comparison<'a> {
    fingerprinter: Fingerprinter<'a>,
    /// By the address of what was found.
    inputs: FxHashMap<(usize, u8), Input>,
    /// With the number of tasks that have not settled there.
    outputs: FxHashMap<PathBuf, usize>,
    /// What tasks have made in those directories, in this build or the last.
    made: FxHashSet<PathBuf>,
    disposable_dirs: FxHashSet<PathBuf>,
    reads: IndexSet<FileRead>,
    /// Today's answers to `reads`, in their order.
    answers: Arc<Reads>,
}

struct Input {
    found: Arc<Snapshot>,
    latest: Arc<Snapshot>,
    view: View,
}

impl<'a> Comparison<'a> {
    pub fn new(fingerprinter: Fingerprinter<'a>) -> Self {
        let (inputs, outputs, made, disposable_dirs, reads, answers) = Default::default();
        Self { fingerprinter, inputs, outputs, made, disposable_dirs, reads, answers }
    }

    /// `None` if nothing can have changed since the last call.
    pub fn update(&mut self, news: Vec<News>) -> Option<Differences> {
        let mut has_moved = !news.is_empty();
        self.learn(news);
        for input in self.inputs.values_mut().filter(|input| !input.latest.is_current()) {
            input.latest = self.fingerprinter.snapshot(input.found.root(), input.found.filters());
            has_moved = true;
        }
        if !self.fingerprinter.files.still_true(&self.answers) {
            self.answers = Arc::new(Reads { files: self.reads.iter().map(read_again).collect(), expires: None });
            has_moved = true;
        }
        has_moved.then(|| self.differences())
    }

    fn learn(&mut self, news: Vec<News>) {
        let known_reads = self.reads.len();
        for item in news {
            match item {
                News::Input(found, view) => {
                    let key = (Arc::as_ptr(&found).addr(), view as u8);
                    self.inputs.entry(key).or_insert(Input { latest: Arc::clone(&found), found, view });
                }
                News::Output(path) => *self.outputs.entry(path).or_default() += 1,
                News::Settled(path) => {
                    self.outputs.entry(path.clone()).and_modify(|count| *count = count.saturating_sub(1));
                    self.made.insert(path);
                }
                News::Made(paths) => self.made.extend(paths),
                News::DisposableDirectory(path) => drop(self.disposable_dirs.insert(path)),
                // A build writes the download cache itself.
                News::Read(read) if read.path().starts_with(self.fingerprinter.engine.home.join("repository")) => {}
                News::Read(read) => drop(self.reads.insert(read)),
            }
        }
        if self.reads.len() > known_reads {
            let files = self.answers.files.iter().chain(self.reads.iter().skip(known_reads)).cloned().collect();
            self.answers = Arc::new(Reads { files, expires: None });
        }
    }

    fn differences(&self) -> Differences {
        let mut differences = Differences::new();
        for Input { found, latest, view } in self.inputs.values().filter(|it| !Arc::ptr_eq(&it.found, &it.latest)) {
            let is_tree = latest.kind() == FileKind::Directory || found.kind() == FileKind::Directory;
            let changed = compare(entries(found, *view), entries(latest, *view));
            differences.extend(
                changed.filter(|(path, _)| !((is_tree && is_temporary(path)) || self.is_made(path, found.root()))),
            );
        }
        for (read, answer) in self.reads.iter().zip(&self.answers.files).filter(|(read, answer)| read != answer) {
            let changed = compare(read_entries(read), read_entries(answer));
            differences.extend(changed.filter(|(path, _)| !self.is_made(path, self.fingerprinter.files.root())));
        }
        differences
    }

    /// Whether the build itself writes there. An output directory around all of an input, such as that of a copy into
    /// the sources, was filled before the input was read, and may hold the user's files too.
    fn is_made(&self, path: &Path, input_root: &Path) -> bool {
        let is_filled = |place: &Path| place == path || !input_root.starts_with(place);
        let is_open = |place: &Path| self.outputs.get(place).is_some_and(|count| *count > 0);
        let is_own = |place: &Path| is_open(place) || (self.outputs.contains_key(place) && self.made.contains(path));
        path.ancestors().any(|place| self.disposable_dirs.contains(place) || (is_own(place) && is_filled(place)))
    }
}

type Entries = FxHashMap<PathBuf, Digest>;

fn compare(mut found: Entries, latest: Entries) -> impl Iterator<Item = (PathBuf, Option<Digest>)> {
    let changed: Vec<_> = latest.into_iter().filter(|(path, digest)| found.remove(path) != Some(*digest)).collect();
    changed.into_iter().map(|(path, digest)| (path, Some(digest))).chain(found.into_keys().map(|path| (path, None)))
}

fn entries(snapshot: &Snapshot, view: View) -> Entries {
    let shown = snapshot.entries().iter().filter(|entry| view.shows(entry));
    shown.map(|entry| (snapshot.path_of(entry), view.of_entry(entry))).collect()
}

fn read_entries(read: &FileRead) -> Entries {
    match read {
        FileRead::Content { path, digest } => digest.iter().map(|digest| (path.clone(), *digest)).collect(),
        FileRead::Kind { path, kind } => Entries::from_iter([(path.clone(), Digest::of(&[*kind as u8]))]),
        FileRead::Stamp { .. } | FileRead::RealPath { .. } => {
            Entries::from_iter([(read.path().to_owned(), Digest::of(format!("{read:?}").as_bytes()))])
        }
        FileRead::Listing { path, names } | FileRead::Subdirectories { path, names } => {
            let paths = names.iter().map(|name| path.join(name)).filter(|path| !is_temporary(path));
            paths.map(|path| (path, Digest::of(&[]))).collect()
        }
    }
}

/// What Vim, Kate, JetBrains' editors, GNOME's and others keep beside a file, beyond what every tree leaves out.
fn is_temporary(path: &Path) -> bool {
    const ENDINGS: [&str; 6] = ["___jb_tmp___", "___jb_old___", ".kate-swp", ".crswap", ".tmp", ".bck"];
    const HIDDEN_ENDINGS: [&str; 4] = [".swp", ".swo", ".swn", ".swx"];
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    ENDINGS.iter().any(|ending| name.ends_with(ending))
        || (name.starts_with('.') && HIDDEN_ENDINGS.iter().any(|ending| name.ends_with(ending)))
        || name.starts_with(".goutputstream-")
        || name == "4913"
        || !Matcher::new(&[]).matches(&name, false)
}
