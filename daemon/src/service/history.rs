//! `kiln.v1.History`: why tasks ran, and the local build cache.

use std::sync::Arc;
use std::time::UNIX_EPOCH;

use kiln_engine::{Ending, LastRun};
use kiln_model::{BuildRequest, Cancellation, Failure, LocalCacheSettings};
use kiln_proto::history_server::History;
use kiln_proto::{CacheRemoval, ExplainRequest, ExplainResponse, KeyPart, Outcome, RunReason, StartBuild, TaskRun};
use kiln_proto::{TendCacheRequest, TendCacheResponse};
use tonic::{Request, Response, Status};

use super::Service;
use crate::Daemon;
use crate::pipeline::Pipeline;
use crate::request::{contain_panic, wire};

const DAY_SECONDS: u64 = 24 * 60 * 60;

#[tonic::async_trait]
impl History for Service {
    async fn explain(&self, request: Request<ExplainRequest>) -> Result<Response<ExplainResponse>, Status> {
        self.check_build_id(&request)?;
        let ExplainRequest { invocation, task_name } = request.into_inner();
        let runs =
            self.on_thread(StartBuild { invocation, ..StartBuild::default() }, move |_, pipeline, request, _| {
                let root = pipeline.find_root(&request.start_dir)?;
                Ok(pipeline.engine().last_runs(&root, |task| task.rsplit(':').next() == Some(&task_name)))
            });
        Ok(Response::new(match runs.await? {
            Ok(runs) => ExplainResponse { runs: runs.into_iter().map(task_run).collect(), failure: None },
            Err(failure) => ExplainResponse { runs: Vec::new(), failure: Some(wire::failure(failure)) },
        }))
    }

    async fn tend_cache(&self, request: Request<TendCacheRequest>) -> Result<Response<TendCacheResponse>, Status> {
        self.check_build_id(&request)?;
        let TendCacheRequest { invocation, removal, init_scripts } = request.into_inner();
        let removal = CacheRemoval::try_from(removal).map_err(|_| Status::invalid_argument("unknown removal"))?;
        let start = StartBuild { invocation, init_scripts, ..StartBuild::default() };
        let tended = self.on_thread(start, move |daemon, pipeline, request, cancellation| {
            tend(daemon, pipeline, request, cancellation, removal)
        });
        let failed = |failure| TendCacheResponse { failure: Some(wire::failure(failure)), ..Default::default() };
        Ok(Response::new(tended.await?.unwrap_or_else(failed)))
    }
}

impl Service {
    /// It counts as a build meanwhile, so that the daemon does not stop for being idle.
    async fn on_thread<T: Send + 'static>(
        &self,
        start: StartBuild,
        work: impl FnOnce(&Daemon, &Pipeline, BuildRequest, &Cancellation) -> Result<T, Failure> + Send + 'static,
    ) -> Result<Result<T, Failure>, Status> {
        super::working_dir(start.invocation.as_ref())?;
        let daemon = Arc::clone(&self.0);
        let running = daemon.activity.begin_build().ok_or_else(|| Status::unavailable("it is stopping"))?;
        let answer = tokio::task::spawn_blocking(move || {
            // All of it, and not only the field below, has to live as long as this thread.
            let running = running;
            let pipeline = daemon.open_pipeline();
            contain_panic(&daemon.home.log_file(), || {
                work(&daemon, pipeline, wire::request(start)?, &running.cancellation)
            })
            .flatten()
        });
        answer.await.map_err(|error| Status::internal(error.to_string()))
    }
}

fn tend(
    daemon: &Daemon,
    pipeline: &Pipeline,
    request: BuildRequest,
    cancellation: &Cancellation,
    removal: CacheRemoval,
) -> Result<TendCacheResponse, Failure> {
    let settings = match pipeline.find_root(&request.start_dir) {
        Ok(root) => {
            daemon.workspaces.open(&root).state(|| pipeline.open_workspace(&root)).local_cache(request, cancellation)?
        }
        Err(_) => LocalCacheSettings::default(),
    };
    let usage = match removal {
        CacheRemoval::Unspecified => pipeline.engine().cache_usage(&settings),
        CacheRemoval::Excess => pipeline.engine().prune_cache(&settings),
        CacheRemoval::All => {
            pipeline.engine().prune_cache(&LocalCacheSettings { largest_bytes: 0, ..settings.clone() })
        }
    }?;
    Ok(TendCacheResponse {
        directory: usage.directory.display().to_string(),
        entries: usage.entries,
        bytes: usage.bytes,
        removed_entries: usage.removed_entries,
        removed_bytes: usage.removed_bytes,
        largest_bytes: settings.largest_bytes,
        longest_unused_days: (settings.longest_unused.as_secs() / DAY_SECONDS) as u32,
        failure: None,
    })
}

fn task_run((task, run): (String, LastRun)) -> TaskRun {
    let outcome = match run.ending {
        Ending::Executed => Outcome::Executed,
        Ending::FromCache => Outcome::FromCache,
        Ending::Failed => Outcome::Failed,
    };
    let reasons = run.reasons.into_iter().map(|reason| RunReason {
        text: reason.text,
        input: reason.input.unwrap_or_default(),
        file: reason.file.unwrap_or_default(),
    });
    let parts = run.cache_key.iter().flat_map(|key| &key.parts);
    TaskRun {
        task,
        outcome: outcome.into(),
        ended_millis: run.ended.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64,
        duration_millis: run.duration.as_millis() as u64,
        reasons: reasons.collect(),
        reason_count: run.reason_count as u32,
        cache_key: run.cache_key.as_ref().map(|key| key.digest().to_string()).unwrap_or_default(),
        cache_key_parts: parts
            .map(|(name, digest)| KeyPart { name: name.clone(), digest: digest.to_string() })
            .collect(),
    }
}
