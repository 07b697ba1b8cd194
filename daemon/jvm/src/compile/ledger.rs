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
    /// The project's directory and the task's name. Its path differs when another build includes this one.
    task: String,
    /// What an older kiln listed the task's files under.
    task_path: String,
    is_linked: bool,
    daemon_start: SystemTime,
}

impl<'a> Ledger<'a> {
    pub fn new(action: &'a CompileAction, jvm: &Jvm, context: TaskContext<'_>) -> Self {
        // A destination that has become a link leads to somebody else's files.
        let real = action.destination.canonicalize().unwrap_or_else(|_| action.destination.clone());
        let task_path = context.task.map(ToString::to_string).unwrap_or_default();
        Self {
            action,
            file: jvm.state_dir.join("outputs").join(Digest::of(text(&real).as_bytes()).to_string()),
            task: format!("{} {}", text(&action.working_dir), task_path.rsplit(':').next().unwrap_or_default()),
            task_path,
            is_linked: real != action.destination,
            daemon_start: jvm.started,
        }
    }

    /// What this task wrote. Where kiln never compiled, class files from before its time are another tool's leftovers.
    /// Where the ledger is damaged, all of them are.
    pub fn written(&self) -> Files {
        let is_leftover = |file: &PathBuf| {
            file.extension().is_some_and(|extension| extension == "class")
                && (self.file.exists() || !self.is_linked && modified(file) < Some(self.daemon_start))
        };
        match self.read() {
            Some(mut tasks) => tasks.remove(&self.task).or_else(|| tasks.remove(&self.task_path)).unwrap_or_default(),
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
        tasks.remove(&self.task_path);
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
