//! What is stored about a task's last run, and how the present differs from it.
//!
//! The comparison that decides is also the one that explains, so the two cannot disagree.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use kiln_model::{Digest, Output, Plan, PlannedTask};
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

/// Where a task's record is kept.
///
/// One task can go by several paths: its build may be run alone or included in others, and its project may be renamed.
/// The record follows it, or else each path would take the files that the others wrote for somebody else's.
pub(crate) struct RecordSlot<'a> {
    store: &'a Store,
    outputs: &'a [Output],
    /// The project's directory, the task's name and its first output.
    identity: Vec<u8>,
    /// By the workspace and the task's path in it.
    own: Vec<u8>,
    /// The key that it was last saved under.
    holder: Option<Vec<u8>>,
}

impl<'a> RecordSlot<'a> {
    pub fn of(store: &'a Store, plan: &Plan, task: &PlannedTask, outputs: &'a [Output]) -> Self {
        let name = task.path.rsplit(':').next().unwrap_or_default();
        let first_output = outputs.first().map(|output| output.path.as_os_str().as_bytes()).unwrap_or_default();
        let identity = [&key(&task.project_dir, name), first_output].join(&0);
        Self {
            store,
            outputs,
            holder: store.get(Table::Holders, &identity),
            identity,
            own: key(&plan.root_dir, &task.path),
        }
    }

    pub fn load(&self) -> Option<Record> {
        let mut record: Record =
            self.holder.iter().chain([&self.own]).find_map(|key| self.store.get(Table::Tasks, key))?;
        for path in self.outputs.iter().map(|output| output.path.to_string_lossy()) {
            if record.outputs.iter().all(|known| known.path != path)
                && let Some(left) = self.store.get(Table::LeftOutputs, &self.key_of_left(&path))
            {
                record.outputs.push(left);
                record.doubt = Some("Its output paths have changed.".to_owned());
            }
        }
        Some(record)
    }

    /// Remembers what the task wrote to directories that it declares no more, in case it comes back to them.
    pub fn leave_behind(&self, former: &Record) {
        let is_left = |record: &&OutputRecord| self.outputs.iter().all(|it| it.path != Path::new(&record.path));
        for record in former.outputs.iter().filter(is_left).filter(|record| record.contents().next().is_some()) {
            self.store.put(Table::LeftOutputs, &self.key_of_left(&record.path), record);
        }
    }

    fn key_of_left(&self, output: &str) -> Vec<u8> {
        [&self.own, output.as_bytes()].join(&0)
    }

    pub fn save(&self, record: &Record) {
        self.store.put(Table::Tasks, &self.own, record);
        if self.holder.as_ref() != Some(&self.own) {
            self.store.put(Table::Holders, &self.identity, &self.own);
            self.holder.iter().for_each(|former| self.store.remove(Table::Tasks, former));
        }
        for output in &record.outputs {
            self.store.put(Table::OutputPaths, &claim(output.path.as_ref()), &());
        }
    }

    pub fn remove(&self) {
        self.holder.iter().chain([&self.own]).for_each(|key| self.store.remove(Table::Tasks, key));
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

fn claim(output: &Path) -> Vec<u8> {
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
