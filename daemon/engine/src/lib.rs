//! Runs a plan: decides which tasks have work to do, schedules them, and carries out their actions.
//!
//! The engine sees plain data only. Script code is reached through `BuildHost`, JDK tools through `kiln_jvm`.

mod actions;
mod build;
mod cache;
mod copy;
mod disk;
mod head_starts;
mod incremental;
mod profile;
mod pruning;
mod remote;
mod schedule;
mod store;
mod task;
mod unpack;
mod watch;

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use kiln_files::Files;
use kiln_jvm::{Jvm, TaskContext};
use kiln_model::{
    Action, ActionHooks, ActionResult, BuildContext, BuildHost, BuildRequest, Cancellation, Failure, Jdk, JdkQuery,
    LocalCacheSettings, Plan, Tools, TreeRoot,
};

pub use kiln_jvm::WorkerStatus;

use crate::actions::{Former, Runner};
pub use crate::build::Aids;
use crate::cache::LocalCaches;
pub use crate::cache::{CacheKey, CacheUsage, RemoteCache};
pub use crate::incremental::{Ending, LastRun, Reason};
use crate::incremental::{Fingerprinter, Record, Workspaces};
pub use crate::profile::Profile;
use crate::store::Store;
use crate::unpack::Unpacker;
pub use crate::watch::Watch;

/// One serves the whole daemon. It holds no lock across a build: keeping two builds of one workspace apart is left to
/// the caller.
pub struct Engine {
    store: Arc<Store>,
    jvm: Jvm,
    unpacker: Unpacker,
    workspaces: Workspaces,
    local_caches: LocalCaches,
    /// The directory around the engine's own, which holds the downloads too.
    home: PathBuf,
    state_dir: PathBuf,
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
            local_caches: LocalCaches::new(state_dir),
            home: state_dir.parent().unwrap_or(state_dir).to_owned(),
            state_dir: state_dir.to_owned(),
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
        aids: &Aids<'_>,
    ) -> Vec<Failure> {
        let failures = build::execute(self, plan, host, files, context, aids);
        self.jvm.start_spares();
        failures
    }

    /// While `build` runs in a workspace of which nothing is in memory yet, starts the compiler if it will be needed,
    /// and looks at the files that the build will want.
    pub fn looking_ahead<T>(&self, files: &Files, context: &BuildContext, build: impl FnOnce() -> T) -> T {
        if self.processors < 2 || !self.workspaces.of(files).is_cold() {
            return build();
        }
        let aside = BuildContext { cancellation: Cancellation::default(), ..context.clone() };
        let prepare = || {
            let fingerprinter = Fingerprinter { engine: self, files };
            let expected = fingerprinter.forecast(&aside.request);
            let compiler = expected.map(|it| self.jvm.warm_up_compiler(&it.jdk, &it.jvm_arguments, &aside));
            fingerprinter.look_ahead(&aside.request, &aside.cancellation);
            compiler
        };
        std::thread::scope(|scope| {
            let preparing = scope.spawn(prepare);
            let result = build();
            aside.cancellation.cancel();
            drop(preparing.join());
            result
        })
    }

    /// Of those tasks of a build that have run at some time, by their paths.
    pub fn last_runs(&self, root_dir: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<(String, LastRun)> {
        LastRun::of_tasks(&self.store, root_dir, is_wanted)
    }

    pub fn cache_usage(&self, settings: &LocalCacheSettings) -> Result<CacheUsage, Failure> {
        self.local_caches.open(settings).keep_within(u64::MAX, Duration::MAX)
    }

    /// Removes the entries beyond the limits of the settings.
    pub fn prune_cache(&self, settings: &LocalCacheSettings) -> Result<CacheUsage, Failure> {
        self.local_caches.open(settings).prune()
    }

    /// Why a task with outputs ran the last time that it did.
    pub fn last_reason(&self, root_dir: &Path, task: &str) -> Option<String> {
        Record::load(&self.store, root_dir, task).map(|record| record.reason)
    }

    pub fn workers(&self) -> Vec<WorkerStatus> {
        self.jvm.workers()
    }

    /// Frees what is in memory of each workspace whose `Files` is gone.
    pub fn forget_dropped_workspaces(&self) {
        self.workspaces.forget_dropped();
    }

    /// Ends every process that builds started, saves the history, and removes what has long been unused.
    pub fn shutdown(&self) {
        self.jvm.shutdown();
        self.store.close();
        pruning::remove_unused(&self.state_dir);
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
        let context = TaskContext { build: context, task };
        let runner = Runner { engine: self, files: &files, hooks, context, executor: None };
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
