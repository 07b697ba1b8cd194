//! What the engine keeps in memory about a workspace, for as long as its `Files` lives.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use kiln_files::Files;
use kiln_model::{IdleBuild, Outcome, Plan, TaskSpec};
use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::idle::Moment;
use super::view::Observed;

#[derive(Default)]
pub(crate) struct Workspaces {
    all: Mutex<Vec<Arc<Workspace>>>,
}

impl Workspaces {
    pub fn of(&self, files: &Files) -> Arc<Workspace> {
        self.forget_dropped();
        let lifetime = files.lifetime();
        let mut all = self.all.lock();
        if let Some(known) = all.iter().find(|workspace| workspace.lifetime.ptr_eq(&lifetime)) {
            return Arc::clone(known);
        }
        let (plans, tasks, version, noted_commands) = Default::default();
        let workspace = Arc::new(Workspace { lifetime, plans, tasks, version, noted_commands });
        all.push(Arc::clone(&workspace));
        workspace
    }

    pub fn forget_dropped(&self) {
        self.all.lock().retain(|workspace| workspace.lifetime.strong_count() > 0);
    }
}

pub(crate) struct Workspace {
    lifetime: Weak<()>,
    plans: Mutex<Vec<KnownPlan>>,
    tasks: Mutex<FxHashMap<Arc<str>, Arc<Remembered>>>,
    /// Counts the changes to `tasks`.
    version: AtomicU64,
    pub(super) noted_commands: Mutex<FxHashSet<Vec<u8>>>,
}

struct KnownPlan {
    plan: Weak<Plan>,
    idle: Option<(Moment, Arc<IdleBuild>)>,
}

impl KnownPlan {
    fn is(&self, plan: &Arc<Plan>) -> bool {
        self.plan.as_ptr() == Arc::as_ptr(plan)
    }
}

impl Workspace {
    pub fn is_cold(&self) -> bool {
        self.version() == 0
    }

    /// Says whether this is the plan's first execution.
    pub fn meet(&self, plan: &Arc<Plan>) -> bool {
        let mut plans = self.plans.lock();
        plans.retain(|known| known.plan.strong_count() > 0);
        let is_new = !plans.iter().any(|known| known.is(plan));
        if is_new {
            plans.push(KnownPlan { plan: Arc::downgrade(plan), idle: None });
        }
        is_new
    }

    pub(super) fn known_idle_build(&self, plan: &Arc<Plan>, now: Moment) -> Option<Arc<IdleBuild>> {
        let (moment, build) = self.plans.lock().iter().find(|known| known.is(plan))?.idle.clone()?;
        (moment == now).then_some(build)
    }

    pub(super) fn keep_idle_build(&self, plan: &Arc<Plan>, now: Moment, build: Arc<IdleBuild>) {
        if let Some(known) = self.plans.lock().iter_mut().find(|known| known.is(plan)) {
            known.idle = Some((now, build));
        }
    }

    pub(super) fn version(&self) -> u64 {
        self.version.load(Ordering::Acquire)
    }

    pub fn recall(&self, task: &str) -> Option<Arc<Remembered>> {
        self.tasks.lock().get(task).cloned()
    }

    pub fn remember(&self, task: &Arc<str>, remembered: Remembered) {
        self.tasks.lock().insert(Arc::clone(task), Arc::new(remembered));
        self.version.fetch_add(1, Ordering::Release);
    }

    pub(super) fn forget_all(&self) {
        self.tasks.lock().clear();
        self.version.fetch_add(1, Ordering::Release);
    }

    pub fn forget(&self, task: &str) {
        self.tasks.lock().remove(task);
        self.version.fetch_add(1, Ordering::Release);
    }
}

/// The outcome that a task has for as long as its description and its files stay the same.
pub(crate) struct Remembered {
    pub spec: Arc<TaskSpec>,
    pub outcome: Outcome,
    pub observed: Box<[Observed]>,
}

impl Remembered {
    pub fn new(spec: &Arc<TaskSpec>, outcome: Outcome, observed: Vec<Observed>) -> Self {
        Self { spec: Arc::clone(spec), outcome, observed: observed.into() }
    }

    pub fn is_current(&self) -> bool {
        self.observed.iter().all(|observed| observed.snapshot.is_current())
    }
}
