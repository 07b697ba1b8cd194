//! The crates below the daemon, wired together: catch up with the files, plan, execute.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_dsl::{Planner, Services};
use kiln_engine::{Aids, Engine, RemoteCache};
use kiln_files::Files;
use kiln_jvm::WorkerStatus;
use kiln_model::{BuildContext, BuildRequest, Cancellation, Failure, LocalCacheSettings};
use kiln_query::{Answer, Models, Question, Refusal};
use kiln_repository::{CacheServer, RepositoryService};

/// What all workspaces share.
pub struct Pipeline {
    engine: Arc<Engine>,
    services: Arc<Services>,
    repositories: Arc<RepositoryService>,
}

/// What one workspace keeps between builds.
pub struct WorkspaceState {
    files: Files,
    planner: Planner,
    models: Models,
}

impl WorkspaceState {
    pub fn files(&self) -> &Files {
        &self.files
    }

    pub fn local_cache(
        &self,
        request: BuildRequest,
        cancellation: &Cancellation,
    ) -> Result<LocalCacheSettings, Failure> {
        self.planner.inspect(Arc::new(request))?.ask(cancellation, kiln_dsl::Build::local_cache)
    }

    pub fn answer(
        &self,
        request: &Arc<BuildRequest>,
        question: &Question,
        cancellation: &Cancellation,
    ) -> Result<Arc<Answer>, Refusal> {
        self.files.catch_up();
        self.models.answer(request, question, &self.files, cancellation)
    }

    pub fn forget_evaluations(&self) {
        self.models.forget_evaluations();
    }

    pub fn is_current(&self, answer: &Answer, request: &BuildRequest) -> bool {
        self.files.catch_up();
        self.models.is_current(answer, request, &self.files)
    }
}

impl Pipeline {
    pub fn open(engine_dir: &Path, home: &Path) -> Self {
        let engine = Arc::new(Engine::open(engine_dir));
        let repositories = Arc::new(RepositoryService::new(home.join("repository")));
        let services = Arc::new(Services::new(engine.clone(), repositories.clone(), kiln_compatibility::registry()));
        Self { engine, services, repositories }
    }

    pub fn engine(&self) -> &Arc<Engine> {
        &self.engine
    }

    pub fn find_root(&self, start_dir: &Path) -> Result<PathBuf, Failure> {
        kiln_shared::layout::root_of(start_dir).map(Path::to_owned).ok_or_else(|| {
            Failure::new(format!("There is no build.gradle or settings.gradle in {} or above it.", start_dir.display()))
                .hint("Change into a Gradle project, or name one with `-p DIR`.")
        })
    }

    pub fn open_workspace(&self, root: &Path) -> WorkspaceState {
        let planner = Planner::new(self.services.clone(), root.to_owned());
        WorkspaceState { files: Files::new(root), models: Models::new(planner.clone()), planner }
    }

    pub fn build(&self, workspace: &WorkspaceState, context: &BuildContext, aids: Aids<'_>) -> Vec<Failure> {
        if let Some(format) = context.request.options.diagnosis {
            return kiln_compatibility::diagnose(&workspace.planner, format, context).err().into_iter().collect();
        }
        workspace.files.catch_up();
        self.engine.looking_ahead(&workspace.files, context, || self.plan_and_run(workspace, context, aids))
    }

    fn plan_and_run(&self, workspace: &WorkspaceState, context: &BuildContext, aids: Aids<'_>) -> Vec<Failure> {
        let watching = aids.watch.cloned().map(|watch| {
            workspace.planner.with_read_listener(Arc::new(move |read, is_own| watch.add_read(read, is_own)))
        });
        let planned = match watching.as_ref().unwrap_or(&workspace.planner).plan(context, &workspace.files) {
            Ok(planned) => planned,
            Err(failure) => return vec![failure],
        };
        let plan = planned.plan();
        let server =
            plan.caches.remote.as_ref().map(|it| self.repositories.cache_server(it, &context.request.environment));
        let failures = match server.transpose() {
            Ok(server) => {
                let aids = Aids { remote_cache: server.map(|server| Arc::new(HttpCache(server)) as _), ..aids };
                self.engine.execute(plan, &planned, &workspace.files, context, &aids)
            }
            Err(failure) => vec![failure],
        };
        planned.finish(failures)
    }

    pub fn workers(&self) -> Vec<WorkerStatus> {
        self.engine.workers()
    }

    pub fn close(&self) {
        self.engine.shutdown();
    }
}

struct HttpCache(CacheServer);

impl RemoteCache for HttpCache {
    fn get(&self, name: &str, largest_bytes: u64) -> Result<Option<Vec<u8>>, String> {
        self.0.get(name, largest_bytes)
    }

    fn put(&self, name: &str, bytes: &[u8]) -> Result<(), String> {
        self.0.put(name, bytes)
    }
}
