//! The crates below the daemon, wired together.

use std::path::{Path, PathBuf};

use kiln_files::Files;
use kiln_jvm::{Jvm, WorkerStatus};
use kiln_model::{BuildContext, Failure, FailureKind};

/// What all workspaces share.
pub struct Pipeline {
    jvm: Jvm,
}

/// What one workspace keeps between builds.
pub struct WorkspaceState {
    files: Files,
}

impl Pipeline {
    pub fn open(home: &Path) -> Self {
        Self { jvm: Jvm::new(home.join("engine")) }
    }

    pub fn find_root(&self, start_dir: &Path) -> Result<PathBuf, Failure> {
        Ok(start_dir.to_owned())
    }

    pub fn open_workspace(&self, root: &Path) -> WorkspaceState {
        WorkspaceState { files: Files::new(root) }
    }

    pub fn build(&self, workspace: &WorkspaceState, _context: &BuildContext) -> Vec<Failure> {
        workspace.files.catch_up();
        vec![Failure::of_kind(FailureKind::Unsupported, "kiln cannot evaluate build scripts yet.")]
    }

    pub fn workers(&self) -> Vec<WorkerStatus> {
        self.jvm.workers()
    }

    pub fn close(&self) {
        self.jvm.shutdown();
    }
}
