//! How evaluation and execution call each other without either knowing the other's insides.

use std::path::PathBuf;
use std::sync::Arc;

use crate::{
    Action, ActionResult, BuildRequest, Cancellation, Console, CopiedFile, Failure, Jdk, JdkQuery, Outcome, TaskIndex,
    TaskSpec, TestEvent, TreeRoot,
};

/// Everything about one request that any part of the daemon may need.
#[derive(Clone)]
pub struct BuildContext {
    pub request: Arc<BuildRequest>,
    pub console: Arc<dyn Console>,
    pub cancellation: Cancellation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScriptPhase {
    BeforeAction,
    AfterAction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    /// The script ended the task early, without failing it.
    Stop,
}

/// The build's scripts, as the engine sees them. Any thread may call; calls are served one at a time.
pub trait BuildHost: Sync {
    /// Asked once the task's dependencies have run, and again after its `BeforeAction` scripts. A reused plan
    /// answers with the same `Arc` as last time.
    fn describe(&self, task: TaskIndex) -> Result<Arc<TaskSpec>, Failure>;

    /// What a task that only compiles Java would do as things stand, before its turn. No condition of it is asked.
    fn preview_compilation(&self, _task: TaskIndex) -> Option<TaskSpec> {
        None
    }

    /// Called before the scripts of a task that has `incremental_inputs`.
    fn inputs_changed(&self, _task: TaskIndex, _changes: crate::InputChanges) -> Result<(), Failure> {
        Ok(())
    }

    fn run_scripts(&self, task: TaskIndex, phase: ScriptPhase) -> Result<Flow, Failure>;

    /// Also called for a program that failed, before its failure is reported.
    fn action_finished(&self, task: TaskIndex, result: &ActionResult) -> Result<(), Failure>;

    fn copy_file(&self, task: TaskIndex, source: usize, file: CopiedFile) -> Result<Option<CopiedFile>, Failure>;

    fn test_event(&self, task: TaskIndex, event: TestEvent) -> Result<(), Failure>;

    /// Called for every task that got an outcome.
    fn task_finished(&self, task: TaskIndex, outcome: Outcome, failure: Option<&Failure>) -> Result<(), Failure>;
}

/// Script code that an action calls, always from the thread that runs the action.
pub trait ActionHooks {
    /// `source` is a position in `CopyAction::sources`. `None` leaves the file out.
    fn copy_file(&self, source: usize, file: CopiedFile) -> Result<Option<CopiedFile>, Failure>;

    fn test_event(&self, event: TestEvent) -> Result<(), Failure>;
}

/// The engine's tools, as scripts use them directly: `copy { }`, `exec { }`, `JavaVersion.current()`.
pub trait Tools: Send + Sync {
    fn run(
        &self,
        action: &Action,
        hooks: &dyn ActionHooks,
        task: Option<&Arc<str>>,
        context: &BuildContext,
    ) -> Result<ActionResult, Failure>;

    /// A directory with the archive's contents, to be read and not changed.
    fn unpack(&self, archive: &TreeRoot) -> Result<PathBuf, Failure>;

    /// Cheap when asked again.
    fn find_jdk(&self, query: &JdkQuery, request: &BuildRequest) -> Result<Jdk, Failure>;

    fn bridge(&self) -> &dyn crate::JvmBridge;
}
