//! `kiln.v1.Daemon`: status and stop.

use std::time::Duration;

use kiln_platform::processes::resident_bytes;
use kiln_proto::{StatusRequest, StatusResponse, StopRequest, StopResponse, WorkerStatus, WorkspaceStatus};
use kiln_shared::VERSION;
use tonic::{Request, Response, Status};

use super::Service;
use crate::pipeline::Pipeline;

#[tonic::async_trait]
impl kiln_proto::daemon_server::Daemon for Service {
    async fn status(&self, _: Request<StatusRequest>) -> Result<Response<StatusResponse>, Status> {
        let daemon = &self.0;
        let workers = daemon.pipeline.get().map(Pipeline::workers).unwrap_or_default();
        let workers = workers.into_iter().map(|worker| WorkerStatus {
            pid: worker.pid,
            description: format!("{} of {}", worker.role, worker.jdk.home.display()),
            memory_bytes: worker.memory_bytes,
        });
        let workspaces = daemon.workspaces.uses().into_iter().map(|workspace| WorkspaceStatus {
            root_dir: workspace.root.display().to_string(),
            builds: workspace.builds as u32,
            idle_seconds: workspace.idle.as_secs(),
        });
        Ok(Response::new(StatusResponse {
            pid: std::process::id(),
            version: VERSION.to_owned(),
            build_id: daemon.build_id.clone(),
            uptime_seconds: daemon.started.elapsed().as_secs(),
            memory_bytes: resident_bytes(std::process::id()),
            workers: workers.collect(),
            workspaces: workspaces.collect(),
        }))
    }

    async fn stop(&self, request: Request<StopRequest>) -> Result<Response<StopResponse>, Status> {
        let activity = &self.0.activity;
        let builds = match request.get_ref().only_if_idle {
            true => activity.stop_if_idle_for(Duration::ZERO, "a client no longer needs it"),
            false => activity.stop("a client asked for it"),
        };
        let stopping = activity.is_stopping();
        Ok(Response::new(StopResponse { stopping, pid: std::process::id(), builds: builds as u32 }))
    }
}
