//! What is stored about a task's last run, and how the present differs from it.
//!
//! The comparison that decides is also the one that explains, so the two cannot disagree.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use kiln_model::Digest;
use serde::{Deserialize, Serialize};

use super::fingerprint::InputState;
use super::{Fingerprint, OutputRecord, Outputs};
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

    pub fn save(&self, store: &Store, root_dir: &Path, task: &str) {
        store.put(Table::Tasks, &key(root_dir, task), self);
        for output in &self.outputs {
            store.put(Table::OutputPaths, format!("{}/", output.path).as_bytes(), &());
        }
    }

    pub fn remove(store: &Store, root_dir: &Path, task: &str) {
        store.remove(Table::Tasks, &key(root_dir, task));
    }

    /// Whether any task may have had an output at, inside or around `path`.
    pub fn claims(store: &Store, path: &Path) -> bool {
        let key = |path: &Path| format!("{}/", path.display()).into_bytes();
        store.has_prefix(Table::OutputPaths, &key(path)).unwrap_or(true)
            || path.ancestors().any(|ancestor| store.get::<()>(Table::OutputPaths, &key(ancestor)).is_some())
    }

    /// The first reason to run again, if there is any.
    pub fn difference(&self, fingerprint: &Fingerprint, outputs: &Outputs) -> Option<String> {
        self.doubt
            .clone()
            .or_else(|| self.value_difference(&fingerprint.values))
            .or_else(|| self.input_difference(&fingerprint.inputs))
            .or_else(|| outputs.difference(&self.outputs))
    }

    fn value_difference(&self, values: &[(String, Digest)]) -> Option<String> {
        (self.values != values).then(|| {
            match first_change(self.values.iter().cloned().collect(), values.iter().cloned().collect()) {
                Some((name, change)) => format!("Value of input property '{name}' has {change}."),
                None => "Its input properties have changed.".to_owned(),
            }
        })
    }

    fn input_difference(&self, inputs: &[InputState]) -> Option<String> {
        if !self.inputs.iter().map(|input| &input.name).eq(inputs.iter().map(|input| &input.name)) {
            return Some("Its input file properties have changed.".to_owned());
        }
        let (former, input) = self.inputs.iter().zip(inputs).find(|(former, input)| former.digest != input.digest)?;
        Some(match first_change(by_path(&former.files), by_path(&input.files())) {
            Some((file, change)) => format!("Input property '{}' file {file} has {change}.", input.name),
            None => format!("The order or choice of files in input property '{}' has changed.", input.name),
        })
    }
}

fn key(root_dir: &Path, task: &str) -> Vec<u8> {
    [root_dir.as_os_str().as_bytes(), b"\0", task.as_bytes()].concat()
}

fn by_path(records: &[FileRecord]) -> BTreeMap<String, [u8; 4]> {
    let mut hashes = BTreeMap::new();
    for FileRecord { root, hashes: files } in records {
        let path = |relative: &str| if relative.is_empty() { root.clone() } else { format!("{root}/{relative}") };
        hashes.extend(files.iter().map(|(relative, hash)| (path(relative), *hash)));
    }
    hashes
}

fn first_change<T: PartialEq>(
    mut former: BTreeMap<String, T>,
    present: BTreeMap<String, T>,
) -> Option<(String, &'static str)> {
    for (name, value) in present {
        match former.remove(&name) {
            None => return Some((name, "been added")),
            Some(former_value) if former_value != value => return Some((name, "changed")),
            Some(_) => {}
        }
    }
    former.into_keys().next().map(|name| (name, "been removed"))
}
