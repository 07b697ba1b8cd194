//! What is stored about a task's last run, and how the present differs from it.
//!
//! The comparison that decides is also the one that explains, so the two cannot disagree.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use kiln_model::Digest;
use serde::{Deserialize, Serialize};

use super::fingerprint::InputState;
use super::{Fingerprint, OutputRecord, Outputs, Reason};
use crate::store::{Store, Table};

#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    /// Why it ran.
    pub reason: String,
    /// Why it has to run again whatever its files say.
    pub doubt: Option<String>,
    pub values: Vec<(String, Digest)>,
    pub inputs: Vec<InputRecord>,
    pub outputs: Vec<OutputRecord>,
    /// What the compiler wants to know next time.
    pub tool_state: Option<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct InputRecord {
    pub name: String,
    pub digest: Digest,
    pub files: Vec<FileRecord>,
}

/// The files below one root. They only tell which file of a changed input differs, so a short hash will do.
#[derive(Serialize, Deserialize)]
pub(crate) struct FileRecord {
    pub(super) root: String,
    pub(super) hashes: Vec<(String, [u8; 4])>,
}

impl FileRecord {
    pub fn new(root: &Path) -> Self {
        Self { root: root.to_string_lossy().into_owned(), hashes: Vec::new() }
    }

    pub fn add(&mut self, relative: &str, Digest([a, b, c, d, ..]): Digest) {
        self.hashes.push((relative.to_owned(), [a, b, c, d]));
    }
}

impl Record {
    pub fn load(store: &Store, root_dir: &Path, task: &str) -> Option<Self> {
        store.get(Table::Tasks, &key(root_dir, task))
    }

    pub fn all(store: &Store, root_dir: &Path) -> Vec<Self> {
        let tasks = store.key_endings(Table::Tasks, &key(root_dir, "")).into_iter().flat_map(String::from_utf8);
        tasks.filter_map(|task| Self::load(store, root_dir, &task)).collect()
    }

    /// Gives up those files of an output that do not hold what was written, and returns them.
    pub fn disown_changed(&mut self, output: &Path) -> Vec<PathBuf> {
        let records = self.outputs.iter_mut().filter(|record| Path::new(&record.path) == output);
        let changed: Vec<_> = records.flat_map(OutputRecord::disown_changed).collect();
        if !changed.is_empty() {
            self.doubt = Some(format!("Its output {} leads to other files now.", output.display()));
        }
        changed
    }

    /// Whether any task may have had an output at, inside or around `path`.
    pub fn claims(store: &Store, path: &Path) -> bool {
        store.has_prefix(Table::OutputPaths, &claim(path))
            || path.ancestors().any(|ancestor| store.get::<()>(Table::OutputPaths, &claim(ancestor)).is_some())
    }

    /// The outputs that tasks have had at or inside `directory`.
    pub fn claimed_within(store: &Store, directory: &Path) -> Vec<PathBuf> {
        let endings = store.key_endings(Table::OutputPaths, &claim(directory)).into_iter().flat_map(String::from_utf8);
        endings.map(|ending| directory.join(ending).components().collect()).collect()
    }

    /// Makes `claims` false for this path.
    pub fn disclaim(store: &Store, path: &Path) {
        let inside = Self::claimed_within(store, path);
        let overlapping = inside.iter().map(PathBuf::as_path).chain(path.ancestors());
        overlapping.for_each(|other| store.remove(Table::OutputPaths, &claim(other)));
    }

    /// The reasons to run again, if there are any.
    pub fn differences(&self, fingerprint: &Fingerprint, outputs: &Outputs) -> Vec<Reason> {
        let mut reasons = Vec::from_iter(self.doubt.iter().map(Reason::plain));
        reasons.extend(self.value_differences(&fingerprint.values));
        reasons.extend(self.input_differences(&fingerprint.inputs));
        reasons.extend(outputs.difference(&self.outputs).map(Reason::plain));
        reasons
    }

    fn value_differences(&self, values: &[(String, Digest)]) -> Vec<Reason> {
        if self.values == values {
            return Vec::new();
        }
        let explain = |(name, change)| Reason {
            text: format!("Value of input property '{name}' has {change}."),
            input: Some(name),
            file: None,
        };
        let changes = changes(self.values.iter().cloned().collect(), values.iter().cloned().collect());
        or_else(changes.into_iter().map(explain).collect(), || Reason::plain("Its input properties have changed."))
    }

    fn input_differences(&self, inputs: &[InputState]) -> Vec<Reason> {
        if !self.inputs.iter().map(|input| &input.name).eq(inputs.iter().map(|input| &input.name)) {
            return vec![Reason::plain("Its input file properties have changed.")];
        }
        let explain = |(former, input): (&InputRecord, &InputState)| {
            let name = &input.name;
            let reason = |text, file| Reason { text, input: Some(name.clone()), file };
            let of_file =
                |(file, change)| reason(format!("Input property '{name}' file {file} has {change}."), Some(file));
            let reasons = changes(by_path(&former.files), by_path(&input.files())).into_iter().map(of_file).collect();
            or_else(reasons, || {
                reason(format!("The order or choice of files in input property '{name}' has changed."), None)
            })
        };
        self.inputs
            .iter()
            .zip(inputs)
            .filter(|(former, input)| former.digest != input.digest)
            .flat_map(explain)
            .collect()
    }
}

fn or_else(reasons: Vec<Reason>, general: impl FnOnce() -> Reason) -> Vec<Reason> {
    if reasons.is_empty() { vec![general()] } else { reasons }
}

pub(super) fn key(root_dir: &Path, task: &str) -> Vec<u8> {
    [root_dir.as_os_str().as_bytes(), b"\0", task.as_bytes()].concat()
}

pub(super) fn claim(output: &Path) -> Vec<u8> {
    format!("{}/", output.display()).into_bytes()
}

fn by_path(records: &[FileRecord]) -> BTreeMap<String, [u8; 4]> {
    let mut hashes = BTreeMap::new();
    for FileRecord { root, hashes: files } in records {
        let path = |relative: &str| if relative.is_empty() { root.clone() } else { format!("{root}/{relative}") };
        hashes.extend(files.iter().map(|(relative, hash)| (path(relative), *hash)));
    }
    hashes
}

fn changes<T: PartialEq>(mut former: BTreeMap<String, T>, present: BTreeMap<String, T>) -> Vec<(String, &'static str)> {
    let mut changes = Vec::new();
    for (name, value) in present {
        match former.remove(&name) {
            None => changes.push((name, "been added")),
            Some(former_value) if former_value != value => changes.push((name, "changed")),
            Some(_) => {}
        }
    }
    changes.extend(former.into_keys().map(|name| (name, "been removed")));
    changes
}
