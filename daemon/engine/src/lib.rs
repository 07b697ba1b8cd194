//! Runs a plan: decides which tasks have work to do, schedules them, and carries out their actions.
//!
//! The engine sees plain data only. Script code is reached through `BuildHost`, JDK tools through `kiln_jvm`.

mod actions;
mod build;
mod copy;
mod disk;
mod incremental;
mod schedule;
mod store;
mod task;
mod unpack;

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_files::Files;
use kiln_jvm::{Jvm, TaskContext};
use kiln_model::{
    Action, ActionHooks, ActionResult, BuildContext, BuildHost, BuildRequest, Failure, Jdk, JdkQuery, Plan, Tools,
    TreeRoot,
};

pub use kiln_jvm::WorkerStatus;

use crate::actions::{Former, Runner};
use crate::incremental::{Record, Workspaces};
use crate::store::Store;
use crate::unpack::Unpacker;

/// One serves the whole daemon. It holds no lock across a build: keeping two builds of one workspace apart is left to
/// the caller.
pub struct Engine {
    store: Arc<Store>,
    jvm: Jvm,
    unpacker: Unpacker,
    workspaces: Workspaces,
    processors: usize,
}

impl Engine {
    /// All that is kept in `state_dir` is disposable, so this cannot fail: at worst nothing is remembered.
    pub fn open(state_dir: &Path) -> Self {
        Self {
            store: Store::open(state_dir),
            jvm: Jvm::new(state_dir.join("jvm")),
            unpacker: Unpacker::open(state_dir.join("unpacked")),
            workspaces: Workspaces::default(),
            processors: std::thread::available_parallelism().map_or(1, NonZero::get),
        }
    }

    /// Returns what failed, in the plan's order. `files` must have caught up since the request arrived.
    pub fn execute(
        &self,
        plan: &Arc<Plan>,
        host: &dyn BuildHost,
        files: &Files,
        context: &BuildContext,
    ) -> Vec<Failure> {
        build::execute(self, plan, host, files, context)
    }

    /// Why a task with outputs ran the last time that it did.
    pub fn last_reason(&self, root_dir: &Path, task: &str) -> Option<String> {
        Record::load(&self.store, root_dir, task).map(|record| record.reason)
    }

    pub fn workers(&self) -> Vec<WorkerStatus> {
        self.jvm.workers()
    }

    /// Ends every process that builds started, and saves the history.
    pub fn shutdown(&self) {
        self.jvm.shutdown();
        self.store.flush();
    }
}

impl Tools for Engine {
    fn run(
        &self,
        action: &Action,
        hooks: &dyn ActionHooks,
        task: Option<&Arc<str>>,
        context: &BuildContext,
    ) -> Result<ActionResult, Failure> {
        let files = Files::new(&context.request.start_dir);
        let runner = Runner { engine: self, files: &files, hooks, context: TaskContext { build: context, task } };
        let result = runner.run(action, &Former::default())?.result;
        actions::check_exit(action, &result)?;
        Ok(result)
    }

    fn unpack(&self, archive: &TreeRoot) -> Result<PathBuf, Failure> {
        self.unpacker.directory_of(archive)
    }

    fn find_jdk(&self, query: &JdkQuery, request: &BuildRequest) -> Result<Jdk, Failure> {
        self.jvm.find_jdk(query, request)
    }

    fn bridge(&self) -> &dyn kiln_model::JvmBridge {
        &self.jvm
    }
}
