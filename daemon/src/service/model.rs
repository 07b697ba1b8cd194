//! `kiln.v1.Model`: answers and subscriptions. Neither takes a turn in the workspace, so no build holds them up.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use kiln_model::{BuildRequest, Cancellation, Failure};
use kiln_proto::model_server::Model;
use kiln_proto::{ModelUpdate, QueryRequest, QueryResponse, StartBuild};
use kiln_query::{Answer, Question, Refusal, changes_between};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status};

use super::Service;
use crate::Daemon;
use crate::pipeline::WorkspaceState;
use crate::request::{contain_panic, wire};

/// A look costs a subscription one round trip to the watcher, and a `stat` for each file outside the workspace.
const LOOK_INTERVAL: Duration = Duration::from_millis(200);
/// What could not be resolved may come within reach without any file changing.
const RETRY_INTERVAL: Duration = Duration::from_secs(60);

type Updates = mpsc::Sender<Result<ModelUpdate, Status>>;

#[tonic::async_trait]
impl Model for Service {
    type SubscribeStream = ReceiverStream<Result<ModelUpdate, Status>>;

    async fn query(&self, request: Request<QueryRequest>) -> Result<Response<QueryResponse>, Status> {
        let answered = Query::accept(self, request)?.answer().await?;
        Ok(Response::new(answered.answer.response.clone()))
    }

    async fn subscribe(&self, request: Request<QueryRequest>) -> Result<Response<Self::SubscribeStream>, Status> {
        let query = Query::accept(self, request)?;
        let first = query.answer().await?;
        let (updates, stream) = mpsc::channel(1);
        tokio::spawn(async move {
            let end = tokio::select! {
                end = query.follow(first, &updates) => end,
                () = query.daemon.activity.stopping() => Err(stopping()),
                () = updates.closed() => Ok(()),
            };
            if let Err(status) = end {
                let _ = updates.send(Err(status)).await;
            }
        });
        Ok(Response::new(ReceiverStream::new(stream)))
    }
}

struct Query {
    daemon: Arc<Daemon>,
    /// Without tasks.
    start: StartBuild,
    question: Question,
}

#[derive(Clone)]
struct Answered {
    answer: Arc<Answer>,
    /// The build that it is about, if there was one.
    root: Option<PathBuf>,
    at: Instant,
}

/// A call's future is dropped when its client goes away.
struct CancelOnDrop(Cancellation);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Query {
    fn accept(service: &Service, request: Request<QueryRequest>) -> Result<Arc<Self>, Status> {
        service.check_build_id(&request)?;
        let request = request.into_inner();
        let working_dir = super::working_dir(request.invocation.as_ref())?;
        let question = Question::new(&request, working_dir).map_err(refuse)?;
        let start =
            StartBuild { invocation: request.invocation, init_scripts: request.init_scripts, ..StartBuild::default() };
        Ok(Arc::new(Self { daemon: service.0.clone(), start, question }))
    }

    /// It counts as a build meanwhile, so that the daemon does not stop for being idle.
    async fn answer(self: &Arc<Self>) -> Result<Answered, Status> {
        let running = self.daemon.activity.begin_build().ok_or_else(stopping)?;
        let _cancel = CancelOnDrop(running.cancellation.clone());
        let query = self.clone();
        let (root, answer) = blocking(move || {
            let answer = |state: &WorkspaceState, request: &Arc<BuildRequest>, root: &Path| {
                (Some(root.to_owned()), state.answer(request, &query.question, &running.cancellation))
            };
            query.in_workspace(answer).unwrap_or_else(|failure| (None, Ok(Arc::new(Answer::without_build(failure)))))
        })
        .await?;
        if self.daemon.activity.is_stopping() {
            return Err(stopping());
        }
        Ok(Answered { answer: answer.map_err(refuse)?, root, at: Instant::now() })
    }

    async fn follow(self: &Arc<Self>, mut latest: Answered, updates: &Updates) -> Result<(), Status> {
        let mut sent: Option<Arc<Answer>> = None;
        loop {
            let model = &latest.answer.response;
            if sent.as_ref().is_none_or(|sent| sent.response != *model) {
                let changes = sent.as_ref().map(|sent| changes_between(&sent.response, model)).unwrap_or_default();
                if updates.send(Ok(ModelUpdate { model: Some(model.clone()), changes })).await.is_err() {
                    return Ok(());
                }
                sent = Some(latest.answer.clone());
            }
            loop {
                tokio::time::sleep(LOOK_INTERVAL).await;
                self.daemon.activity.note_use();
                let (query, known) = (self.clone(), latest.clone());
                if !blocking(move || query.is_current(&known)).await? {
                    break;
                }
            }
            latest = self.answer().await?;
        }
    }

    fn is_current(&self, known: &Answered) -> bool {
        let holds = |state: &WorkspaceState, request: &Arc<BuildRequest>, root: &Path| {
            known.root.as_deref() == Some(root) && state.is_current(&known.answer, request)
        };
        (known.answer.is_whole || known.at.elapsed() < RETRY_INTERVAL)
            && self.in_workspace(holds).unwrap_or(known.root.is_none())
    }

    fn in_workspace<T>(
        &self,
        work: impl FnOnce(&WorkspaceState, &Arc<BuildRequest>, &Path) -> T,
    ) -> Result<T, Failure> {
        let daemon = &self.daemon;
        let request = Arc::new(wire::request(self.start.clone())?);
        let pipeline = daemon.open_pipeline();
        let workspace = daemon.workspaces.open(&pipeline.find_root(&request.start_dir)?);
        let state = || workspace.state(|| pipeline.open_workspace(&workspace.root));
        let result = contain_panic(&daemon.home.log_file(), || work(&state(), &request, &workspace.root));
        workspace.touch();
        result.inspect_err(|_| workspace.forget_state())
    }
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Status> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Status::internal(error.to_string()))
}

fn stopping() -> Status {
    Status::unavailable("it is stopping")
}

fn refuse(refusal: Refusal) -> Status {
    match refusal {
        Refusal::Malformed(reason) => Status::invalid_argument(reason),
        Refusal::Unknown(reason) => Status::not_found(reason),
    }
}
