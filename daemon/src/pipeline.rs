//! The crates below the daemon, wired together: catch up with the files, plan, execute.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_dsl::{Planner, Services};
use kiln_engine::Engine;
use kiln_files::Files;
use kiln_jvm::WorkerStatus;
use kiln_model::{BuildContext, BuildRequest, Cancellation, Failure};
use kiln_query::{Answer, Models, Question, Refusal};
use kiln_repository::RepositoryService;

/// What all workspaces share.
pub struct Pipeline {
    engine: Arc<Engine>,
    services: Arc<Services>,
}

/// What one workspace keeps between builds.
pub struct WorkspaceState {
    files: Files,
    planner: Planner,
    models: Models,
}

impl WorkspaceState {
    pub fn answer(
        &self,
        request: &Arc<BuildRequest>,
        question: &Question,
        cancellation: &Cancellation,
    ) -> Result<Arc<Answer>, Refusal> {
        self.files.catch_up();
        self.models.answer(request, question, &self.files, cancellation)
    }

    pub fn is_current(&self, answer: &Answer, request: &BuildRequest) -> bool {
        self.files.catch_up();
        self.models.is_current(answer, request, &self.files)
    }
}

impl Pipeline {
    pub fn open(home: &Path) -> Self {
        let engine = Arc::new(Engine::open(&home.join("engine")));
        let repositories = Arc::new(RepositoryService::new(home.join("repository")));
        let services = Arc::new(Services::new(engine.clone(), repositories, kiln_compatibility::registry()));
        Self { engine, services }
    }

    pub fn find_root(&self, start_dir: &Path) -> Result<PathBuf, Failure> {
        kiln_dsl::find_root(start_dir)
    }

    pub fn open_workspace(&self, root: &Path) -> WorkspaceState {
        let planner = Planner::new(self.services.clone(), root.to_owned());
        WorkspaceState { files: Files::new(root), models: Models::new(planner.clone()), planner }
    }

    pub fn build(&self, workspace: &WorkspaceState, context: &BuildContext) -> Vec<Failure> {
        if let Some(format) = context.request.options.diagnosis {
            return kiln_compatibility::diagnose(&workspace.planner, format, context).err().into_iter().collect();
        }
        workspace.files.catch_up();
        match workspace.planner.plan(context, &workspace.files) {
            Ok(planned) => {
                let failures = self.engine.execute(planned.plan(), &planned, &workspace.files, context);
                planned.finish(failures)
            }
            Err(failure) => vec![failure],
        }
    }

    pub fn workers(&self) -> Vec<WorkerStatus> {
        self.engine.workers()
    }

    pub fn close(&self) {
        self.engine.shutdown();
    }
}
