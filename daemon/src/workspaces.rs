//! The builds whose state is in memory, by their root directory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::pipeline::WorkspaceState;
use crate::request::Queue;

/// Each holds memory and a file watcher, of which the system allows a user only so many.
const MOST_WORKSPACES: usize = 16;

#[derive(Default)]
pub struct Workspaces(Mutex<BTreeMap<PathBuf, Arc<Workspace>>>);

/// Only builds hold a workspace besides the table, so its reference count tells how many there are.
pub struct Workspace {
    pub root: PathBuf,
    pub queue: Arc<Queue>,
    state: Mutex<Option<Arc<WorkspaceState>>>,
    last_used: Mutex<Instant>,
}

pub struct WorkspaceUse {
    pub root: PathBuf,
    pub builds: usize,
    pub idle: Duration,
}

impl Workspaces {
    pub fn open(&self, root: &Path) -> Arc<Workspace> {
        let create = || {
            let last_used = Mutex::new(Instant::now());
            Arc::new(Workspace { root: root.to_owned(), queue: Arc::default(), state: Mutex::new(None), last_used })
        };
        self.0.lock().entry(root.to_owned()).or_insert_with(create).clone()
    }

    pub fn uses(&self) -> Vec<WorkspaceUse> {
        let describe = |workspace: &Arc<Workspace>| {
            let builds = Arc::strong_count(workspace) - 1;
            let idle = if builds == 0 { workspace.last_used.lock().elapsed() } else { Duration::ZERO };
            WorkspaceUse { root: workspace.root.clone(), builds, idle }
        };
        self.0.lock().values().map(describe).collect()
    }

    /// Forgets those that are idle for too long, deleted, or too many. Their task history stays on disk. Says
    /// whether there was one.
    pub fn drop_unused(&self, longest_idle: Option<Duration>) -> bool {
        let (mut uses, mut has_dropped) = (self.uses(), false);
        uses.sort_by_key(|workspace| workspace.idle);
        for (rank, WorkspaceUse { root, idle, .. }) in uses.into_iter().enumerate() {
            if rank >= MOST_WORKSPACES || longest_idle.is_some_and(|longest| idle >= longest) || !root.is_dir() {
                // Freeing a workspace takes a while, and happens here, outside the lock.
                if self.take_if_unused(&root).is_some() {
                    tracing::info!("dropped the workspace {}", root.display());
                    has_dropped = true;
                }
            }
        }
        has_dropped
    }

    /// Those that are kept for further queries, and are as large as their builds.
    pub fn forget_evaluations(&self) {
        let states: Vec<_> = self.0.lock().values().filter_map(|workspace| workspace.state.lock().clone()).collect();
        states.iter().for_each(|state| state.forget_evaluations());
    }

    fn take_if_unused(&self, root: &Path) -> Option<Arc<Workspace>> {
        let mut table = self.0.lock();
        (Arc::strong_count(table.get(root)?) == 1).then(|| table.remove(root))?
    }
}

impl Workspace {
    pub fn state(&self, create: impl FnOnce() -> WorkspaceState) -> Arc<WorkspaceState> {
        self.state.lock().get_or_insert_with(|| Arc::new(create())).clone()
    }

    /// Has the next build start from what is on disk.
    pub fn forget_state(&self) {
        self.state.lock().take();
    }

    pub fn touch(&self) {
        *self.last_used.lock() = Instant::now();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_workspaces_without_a_build_are_dropped() {
        let workspaces = Workspaces::default();
        let busy = workspaces.open(Path::new("/no/such/busy"));
        workspaces.open(Path::new("/no/such/idle"));
        workspaces.open(Path::new("/"));
        let roots = || workspaces.uses().into_iter().map(|workspace| workspace.root).collect::<Vec<_>>();

        workspaces.drop_unused(None);
        assert_eq!(roots(), [Path::new("/"), &busy.root]);
        workspaces.drop_unused(Some(Duration::ZERO));
        assert_eq!(roots(), [busy.root.as_path()]);
    }
}
