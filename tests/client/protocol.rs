//! What `proto/kiln/v1` promises to clients other than the kiln command.

use kiln_proto::builds_client::BuildsClient;
use kiln_proto::run_request::Kind;
use kiln_proto::{BUILD_ID_KEY, CancelBuild, Finished, Invocation, RunRequest, StartBuild, event};
use tonic::transport::Endpoint;
use tonic::{Code, Request, Status};

use super::sandbox;
use crate::support::Sandbox;

tests![a_client_may_close_its_side_after_start, a_request_that_cannot_be_served_gets_a_status];

/// Sends the requests and closes its side at once.
pub fn call(sandbox: &Sandbox, requests: Vec<Kind>, build_id: Option<&str>) -> Result<Vec<event::Kind>, Status> {
    let mut request = Request::new(tokio_stream::iter(requests.into_iter().map(RunRequest::from)));
    if let Some(build_id) = build_id {
        request.metadata_mut().insert(BUILD_ID_KEY, build_id.parse().unwrap());
    }
    let endpoint = Endpoint::from_shared(format!("unix://{}/daemon/socket", sandbox.home.display())).unwrap();
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(async {
        let mut responses = BuildsClient::new(endpoint.connect().await.unwrap()).run(request).await?.into_inner();
        let mut events = Vec::new();
        while let Some(response) = responses.message().await? {
            events.extend(response.events.into_iter().filter_map(|event| event.kind));
        }
        Ok(events)
    })
}

fn start_hello(working_dir: &str) -> Kind {
    let invocation = Some(Invocation { working_dir: working_dir.to_owned(), ..Invocation::default() });
    Kind::Start(Box::new(StartBuild { invocation, task_arguments: vec!["hello".to_owned()], ..StartBuild::default() }))
}

fn a_client_may_close_its_side_after_start() {
    let sandbox = sandbox();
    sandbox.succeed("hello");
    let events = call(&sandbox, vec![start_hello(sandbox.root.to_str().unwrap())], None).unwrap();
    let is_greeting =
        |event: &_| matches!(event, event::Kind::Output(it) if it.task == ":hello" && it.data == b"hello\n");
    assert!(events.iter().any(is_greeting), "{events:?}");
    assert_eq!(events.last(), Some(&event::Kind::Finished(Finished::default())));
}

fn a_request_that_cannot_be_served_gets_a_status() {
    let sandbox = sandbox();
    sandbox.succeed("hello");
    for malformed in
        [vec![], vec![Kind::Cancel(CancelBuild {})], vec![Kind::Start(Box::default())], vec![start_hello(".")]]
    {
        assert_eq!(call(&sandbox, malformed, None).unwrap_err().code(), Code::InvalidArgument);
    }
    let proper = vec![start_hello(sandbox.root.to_str().unwrap())];
    assert_eq!(call(&sandbox, proper, Some("another")).unwrap_err().code(), Code::FailedPrecondition);
}
