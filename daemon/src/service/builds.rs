//! `kiln.v1.Builds`: starts a build's thread, and carries messages between it and its client.

use std::sync::Arc;

use kiln_model::Cancellation;
use kiln_proto::builds_server::Builds;
use kiln_proto::{RunRequest, RunResponse, StartBuild, run_request};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};

use super::Service;
use crate::request::{self, ClientLink};

type Responses = mpsc::Sender<Result<RunResponse, Status>>;

#[tonic::async_trait]
impl Builds for Service {
    type RunStream = ReceiverStream<Result<RunResponse, Status>>;

    async fn run(&self, request: Request<Streaming<RunRequest>>) -> Result<Response<Self::RunStream>, Status> {
        let daemon = self.0.clone();
        self.check_build_id(&request)?;
        let mut requests = request.into_inner();
        let start = read_start(&mut requests).await?;
        let build = daemon.activity.begin_build().ok_or_else(|| Status::unavailable("it is stopping"))?;
        let link = Arc::new(ClientLink::new(&start, build.cancellation.clone()));
        let (responses, stream) = mpsc::channel(1);
        tokio::spawn(converse(link.clone(), build.cancellation.clone(), requests, responses));
        tokio::task::spawn_blocking(move || request::serve(&daemon, build, start, &link));
        Ok(Response::new(ReceiverStream::new(stream)))
    }
}

async fn read_start(requests: &mut Streaming<RunRequest>) -> Result<StartBuild, Status> {
    let Some(RunRequest { kind: Some(run_request::Kind::Start(start)) }) = requests.message().await? else {
        return Err(Status::invalid_argument("the first request must be `start`"));
    };
    super::working_dir(start.invocation.as_ref())?;
    Ok(*start)
}

/// Lasts until the last event is sent or the client is gone.
async fn converse(link: Arc<ClientLink>, cancellation: Cancellation, requests: Streaming<RunRequest>, to: Responses) {
    let deliver = async {
        while let Some(events) = link.outbox.next_batch().await {
            if to.send(Ok(RunResponse { events })).await.is_err() {
                break;
            }
        }
    };
    let listen = async {
        listen(&link, &cancellation, requests).await;
        link.stop_expecting_answers();
        to.closed().await;
    };
    tokio::select! {
        () = deliver => {}
        () = listen => {}
        () = to.closed() => {}
    }
    // Neither does anything to a build that has finished.
    cancellation.cancel();
    link.outbox.abandon();
}

async fn listen(link: &ClientLink, cancellation: &Cancellation, mut requests: Streaming<RunRequest>) {
    loop {
        match requests.message().await.map(|request| request.map(|request| request.kind)) {
            Ok(Some(Some(run_request::Kind::ProgramEnded(ended)))) => link.program_ended(ended),
            Ok(Some(Some(run_request::Kind::Cancel(_)))) => cancellation.cancel(),
            // Something that a newer client knows, or a second `start`.
            Ok(Some(_)) => {}
            Ok(None) => return,
            Err(_) => return cancellation.cancel(),
        }
    }
}
