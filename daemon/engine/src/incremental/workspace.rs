//! What the engine keeps in memory about a workspace, for as long as its `Files` lives.

use std::sync::{Arc, Weak};

use kiln_files::Files;
use kiln_model::{Outcome, Plan, TaskSpec};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::view::Observed;

#[derive(Default)]
pub(crate) struct Workspaces {
    all: Mutex<Vec<Arc<Workspace>>>,
}

impl Workspaces {
    pub fn of(&self, files: &Files) -> Arc<Workspace> {
        let lifetime = files.lifetime();
        let mut all = self.all.lock();
        all.retain(|workspace| workspace.lifetime.strong_count() > 0);
        if let Some(known) = all.iter().find(|workspace| workspace.lifetime.ptr_eq(&lifetime)) {
            return Arc::clone(known);
        }
        let workspace = Arc::new(Workspace { lifetime, plans: Mutex::default(), tasks: Mutex::default() });
        all.push(Arc::clone(&workspace));
        workspace
    }
}

pub(crate) struct Workspace {
    lifetime: Weak<()>,
    plans: Mutex<Vec<Weak<Plan>>>,
    tasks: Mutex<FxHashMap<Arc<str>, Arc<Remembered>>>,
}

impl Workspace {
    /// Says whether this is the plan's first execution.
    pub fn meet(&self, plan: &Arc<Plan>) -> bool {
        let mut plans = self.plans.lock();
        plans.retain(|known| known.strong_count() > 0);
        let is_new = !plans.iter().any(|known| known.as_ptr() == Arc::as_ptr(plan));
        if is_new {
            plans.push(Arc::downgrade(plan));
        }
        is_new
    }

    pub fn recall(&self, task: &str) -> Option<Arc<Remembered>> {
        self.tasks.lock().get(task).cloned()
    }

    pub fn remember(&self, task: &Arc<str>, remembered: Remembered) {
        self.tasks.lock().insert(Arc::clone(task), Arc::new(remembered));
    }

    pub fn forget(&self, task: &str) {
        self.tasks.lock().remove(task);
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
