//! The tasks of one build, and what each of them does.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::{Action, CacheSettings, FileSource};

/// A task's position in `Plan::tasks`.
pub type TaskIndex = usize;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    pub root_dir: PathBuf,
    /// The root directories of the other builds that have tasks here.
    pub included_dirs: Vec<PathBuf>,
    /// In the order in which Gradle would run them one at a time. Every edge points to an earlier task.
    pub tasks: Vec<PlannedTask>,
    /// The build declared its projects independent, with `org.gradle.parallel`.
    pub decoupled_projects: bool,
    /// `org.gradle.workers.max`; the command line wins over it.
    pub max_workers: Option<usize>,
    /// The build directories of the projects that have `clean`. Only in these are stale outputs deleted unasked.
    pub disposable_dirs: Vec<PathBuf>,
    pub caches: CacheSettings,
    pub remote: crate::RemoteProperties,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PlannedTask {
    pub path: Arc<str>,
    /// Tasks with the same number belong to one project, and run one at a time in the plan's order.
    pub project: usize,
    pub project_dir: PathBuf,
    /// These must succeed first.
    pub depends_on: Vec<TaskIndex>,
    /// These must be over first, however they end.
    pub runs_after: Vec<TaskIndex>,
    /// Whether the command line asks for it, directly or through dependencies. Otherwise only a finalizer does.
    pub requested: bool,
    /// The tasks that this one finalizes, or whose finalizer needs it, earlier or later in the plan. Once one of
    /// them has started, this one runs even after a failure. If none starts, it runs only when requested.
    pub finalizes: Vec<TaskIndex>,
    /// It may do more than it declares (script code, a program, deleting), so it keeps its place in the order: it
    /// waits for every earlier task and every later one waits for it. With decoupled projects that holds only
    /// within its project.
    pub keeps_order: bool,
}

impl PlannedTask {
    pub fn name(&self) -> &str {
        self.path.rsplit(':').next().unwrap_or_default()
    }
}

/// What a task does, as known once its dependencies have run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TaskSpec {
    /// Why it is skipped: disabled, or an `onlyIf` said no.
    pub skip_reason: Option<String>,
    pub action: Option<Action>,
    /// Script code runs before the action, and may change it.
    pub script_before: bool,
    pub script_after: bool,
    /// How long its scripts and its action may take together.
    pub timeout: Option<Duration>,
    /// Whether to call `BuildHost::action_finished`.
    pub wants_result: bool,
    /// Declared inputs and outputs, beside those that the action implies. A task with no outputs always runs.
    pub input_values: Vec<(String, String)>,
    pub input_files: Vec<InputFiles>,
    pub outputs: Vec<Output>,
    /// Set when its script code asks which files changed: the inputs that may change without a full run.
    pub incremental_inputs: Option<Vec<String>>,
    /// Patterns for the entries of runtime classpaths that do not count as inputs.
    pub ignored_classpath_entries: Vec<String>,
    /// Why it runs whatever its history says: `--rerun`, or an `upToDateWhen` said no.
    pub rerun_reason: Option<String>,
    /// An `upToDateWhen` said yes, which counts as having outputs.
    pub up_to_date_without_outputs: bool,
    /// Its outputs may be kept in the build cache, and taken from there.
    pub cacheable: bool,
}

impl TaskSpec {
    pub fn is_actionable(&self) -> bool {
        self.action.is_some() || self.script_before || self.script_after
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Normalization {
    #[default]
    AbsolutePath,
    RelativePath,
    NameOnly,
    ContentOnly,
    /// Ordered; jars count by their entries.
    Classpath,
    /// Ordered; only what a compiler can see of the classes counts.
    CompileClasspath,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputFiles {
    pub name: String,
    pub files: Vec<FileSource>,
    pub normalization: Normalization,
    /// With no files in any such input, the task has no source.
    pub skip_when_empty: bool,
    /// `inputs.file` and `inputs.dir`: the task fails when the path is not there.
    pub must_exist: bool,
}

/// How a task's input files differ from those of its last run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InputChanges {
    /// Otherwise the last run counts for nothing, and every file is added.
    pub is_incremental: bool,
    pub files: Vec<FileChange>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileChange {
    /// The name of the input.
    pub input: String,
    pub path: PathBuf,
    /// Empty for a file that was named by itself.
    pub relative: String,
    pub kind: ChangeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Added,
    Modified,
    Removed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    pub path: PathBuf,
    pub is_directory: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Executed,
    UpToDate,
    FromCache,
    NoSource,
    Skipped,
    Failed,
}
