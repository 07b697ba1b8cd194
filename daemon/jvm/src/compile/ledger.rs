//! Which files each compile task wrote, so that it removes those and no one else's.
//!
//! Output directories may be shared between tasks, and generated sources may lie among written ones. The ledger is
//! kept apart from the incremental state, because it is needed most when that state is lost.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use kiln_model::{CompileAction, Digest, Failure};
use parking_lot::Mutex;

use crate::files::{create_directory, files_below, load, remove_below, save, text};
use crate::{Jvm, TaskContext};

pub(super) type Files = BTreeSet<PathBuf>;

/// Tasks that share a destination share a file.
static UPDATING: Mutex<()> = Mutex::new(());

pub(crate) struct Ledger<'a> {
    action: &'a CompileAction,
    file: PathBuf,
    /// The project's directory, a NUL and the task's path. An older kiln had the path alone.
    task: String,
    daemon_start: SystemTime,
}

impl<'a> Ledger<'a> {
    pub fn new(action: &'a CompileAction, jvm: &Jvm, context: TaskContext<'_>) -> Self {
        let file = jvm.state_dir.join("outputs").join(Digest::of(text(&action.destination).as_bytes()).to_string());
        let task = format!("{}\0{}", text(&action.working_dir), context.task.map_or("", |path| path));
        Self { action, file, task, daemon_start: jvm.started }
    }

    /// A task keeps its path when its project moves, and its directory and name when another build includes it.
    fn is_own(&self, other: &str) -> bool {
        let [(own_dir, own_path), (dir, path)] =
            [&self.task, other].map(|key| key.split_once('\0').unwrap_or(("", key)));
        path == own_path || (dir == own_dir && path.rsplit(':').next() == own_path.rsplit(':').next())
    }

    /// What this task wrote. Where kiln never compiled, class files from before its time are another tool's leftovers,
    /// unless they lie behind a link. Where the ledger is damaged, all of them are.
    pub fn written(&self) -> Files {
        let is_linked = || !self.action.destination.canonicalize().is_ok_and(|real| real == self.action.destination);
        let is_leftover = |file: &PathBuf| {
            file.extension().is_some_and(|extension| extension == "class")
                && (self.file.exists() || modified(file) < Some(self.daemon_start) && !is_linked())
        };
        match self.read() {
            Some(tasks) => {
                tasks.into_iter().filter(|(task, _)| self.is_own(task)).flat_map(|(_, files)| files).collect()
            }
            None => files_below(&self.action.destination).into_iter().filter(is_leftover).collect(),
        }
    }

    /// Removes the task's files that are not among `current`, and notes these.
    pub fn replace(&self, current: Files) -> Result<(), Failure> {
        self.remove(self.written().difference(&current))?;
        self.note(current)
    }

    pub fn remove<'f>(&self, files: impl IntoIterator<Item = &'f PathBuf>) -> Result<(), Failure> {
        files.into_iter().try_for_each(|file| match self.roots().find(|root| file.starts_with(root)) {
            Some(root) => remove_below(root, file),
            None => Ok(()),
        })
    }

    pub fn note(&self, current: Files) -> Result<(), Failure> {
        let _updating = UPDATING.lock();
        let mut tasks = self.read().unwrap_or_default();
        if tasks.get(&self.task) == Some(&current) {
            return Ok(());
        }
        tasks.retain(|task, _| !self.is_own(task));
        tasks.insert(self.task.clone(), current);
        // One that is out of date must read as damaged, and emptying it needs no room on the disk.
        save(&self.file, &tasks).inspect_err(|_| drop(std::fs::File::create(&self.file)))
    }

    pub fn create_roots(&self) -> Result<(), Failure> {
        self.roots().try_for_each(|root| create_directory(root))
    }

    /// Every file in the output directories, with the time of its last change.
    pub fn survey(&self) -> BTreeSet<(PathBuf, Option<SystemTime>)> {
        self.roots().flat_map(|root| files_below(root)).map(|file| (file.clone(), modified(&file))).collect()
    }

    fn roots(&self) -> impl Iterator<Item = &'a PathBuf> {
        [&self.action.destination].into_iter().chain(&self.action.generated_sources).chain(&self.action.headers)
    }

    fn read(&self) -> Option<BTreeMap<String, Files>> {
        load(&self.file)
    }
}

fn modified(file: &Path) -> Option<SystemTime> {
    file.metadata().and_then(|metadata| metadata.modified()).ok()
}
