//! Having a server run a command, and following the operation to its end.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bazel_remote_apis::google::longrunning::operations_client::OperationsClient;
use bazel_remote_apis::google::longrunning::{CancelOperationRequest, Operation, operation};
use bazel_remote_apis::google::protobuf;
use parking_lot::Mutex;
use prost::Message;
use tokio::time::{sleep, timeout};
use tonic::{Code, Status, Streaming};

use crate::api::execution_client::ExecutionClient;
use crate::client::{LARGEST_REPLY_BYTES, PAUSES, check, pause_before_retry};
use crate::{Blob, Client, InputTree, OutputPath, api};

/// A running action is silent, and so is a server that hangs. Another call tells them apart; HTTP/2 pings would too, but
/// gRPC servers close a connection that sends them this often.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);
/// No worker may have the platform that was asked for.
const LONGEST_QUEUE: Duration = Duration::from_secs(60);
const LONGEST_CANCEL: Duration = Duration::from_millis(200);
const MOST_ATTEMPTS: u32 = 3;

pub struct Job {
    pub arguments: Vec<String>,
    pub environment: BTreeMap<String, String>,
    pub platform: BTreeMap<String, String>,
    pub inputs: InputTree,
    /// The command has to make each directory among them.
    pub outputs: Vec<OutputPath>,
    pub timeout: Duration,
    /// The server may keep the result, and answer with one that it has kept.
    pub is_cacheable: bool,
}

pub struct Finished {
    pub exit_code: i32,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    /// By their paths. None if the command failed.
    pub files: BTreeMap<String, Vec<u8>>,
}

/// One job on its way.
struct Execution<'a> {
    client: &'a Client,
    job: &'a Job,
    /// The name of the operation that is under way.
    operation: Mutex<Option<String>>,
}

impl Client {
    pub fn execute(&self, job: &Job, should_stop: &dyn Fn() -> bool) -> Result<Finished, String> {
        let execution = Execution { client: self, job, operation: Mutex::new(None) };
        let finished = self.block_on(should_stop, execution.run());
        if let Some(name) = execution.operation.lock().take() {
            // A server need not offer this.
            let cancel = async {
                let (mut operations, request) =
                    (OperationsClient::new(self.channel()?), CancelOperationRequest { name });
                Ok(timeout(LONGEST_CANCEL, operations.cancel_operation(self.request(request))).await)
            };
            self.block_on(&|| false, cancel).ok();
        }
        finished
    }
}

impl Execution<'_> {
    async fn run(&self) -> Result<Finished, Status> {
        let Self { client, job, .. } = self;
        let capabilities = client.capabilities().await?;
        if !capabilities.executes {
            return Err(Status::unimplemented("it does not execute actions"));
        }
        let (action, blobs) = encode(job, capabilities.has_output_paths);
        let mut attempt = 1;
        loop {
            let result = async {
                client.upload_missing(&blobs).await?;
                // A kept result whose outputs are lost is replaced by running the action again.
                let result = self.operate(&action, !job.is_cacheable || attempt > 1).await?;
                client.fetch_outputs(result, &job.outputs).await
            };
            let status = match result.await {
                Err(status) if attempt < MOST_ATTEMPTS => status,
                result => return result,
            };
            match status.code() {
                // An input, an output or the operation is gone, and so may be anything else that the server had.
                Code::FailedPrecondition | Code::NotFound => client.present.lock().clear(),
                // So buildbox reports an input that is gone.
                Code::Internal if attempt == 1 => client.present.lock().clear(),
                Code::DataLoss if attempt == 1 && job.is_cacheable => {}
                _ => sleep(pause_before_retry(&status, PAUSES[0]).ok_or(status)?).await,
            }
            attempt += 1;
        }
    }

    async fn operate(&self, action: &api::Digest, skip_cache_lookup: bool) -> Result<api::ActionResult, Status> {
        let request = api::ExecuteRequest {
            instance_name: self.client.instance(),
            action_digest: Some(action.clone()),
            skip_cache_lookup,
            inline_stdout: true,
            inline_stderr: true,
            ..Default::default()
        };
        self.operation.lock().take();
        let (started, mut breaks) = (Instant::now(), PAUSES.into_iter());
        loop {
            let (opened, name) = (Instant::now(), self.operation.lock().clone());
            let mut executor =
                ExecutionClient::new(self.client.channel()?).max_decoding_message_size(LARGEST_REPLY_BYTES);
            let open = async {
                match name {
                    Some(name) => {
                        executor.wait_execution(self.client.request(api::WaitExecutionRequest { name })).await
                    }
                    None => executor.execute(self.client.request(request.clone())).await,
                }
            };
            let followed = match self.patiently(started, open).await? {
                Ok(stream) => self.follow(stream.into_inner(), started).await?,
                Err(status) => Err(status),
            };
            let status = match followed {
                Ok(operation) => return self.conclude(operation),
                Err(status) => status,
            };
            // Proxies end streams that have long been quiet, any number of times.
            let was_quiet = opened.elapsed() > LONGEST_SILENCE;
            let pause = match status.code() {
                Code::DeadlineExceeded | Code::Internal if was_quiet => Some(PAUSES[0]),
                _ if was_quiet => pause_before_retry(&status, PAUSES[0]),
                _ => breaks.next().and_then(|pause| pause_before_retry(&status, pause)),
            };
            sleep(pause.ok_or(status)?).await;
        }
    }

    /// The inner error is a break of the stream, after which the operation may still be running.
    async fn follow(
        &self,
        mut stream: Streaming<Operation>,
        started: Instant,
    ) -> Result<Result<Operation, Status>, Status> {
        let mut is_queued = false;
        loop {
            let next = async {
                // A server need not report that an action has left the queue. Resuming makes it say where it is now.
                let longest = if is_queued { LONGEST_QUEUE.saturating_sub(started.elapsed()) } else { Duration::MAX };
                let next = timeout(longest, stream.message()).await.unwrap_or(Ok(None))?;
                next.ok_or_else(|| Status::unavailable("it left an action unfinished"))
            };
            let operation = match self.patiently(started, next).await? {
                Ok(operation) if !operation.done => operation,
                last => return Ok(last),
            };
            *self.operation.lock() = Some(operation.name).filter(|name| !name.is_empty());
            let metadata = operation.metadata.and_then(|any| api::ExecuteOperationMetadata::decode(&*any.value).ok());
            is_queued = metadata.is_some_and(|it| it.stage() == api::execution_stage::Value::Queued);
            if is_queued && started.elapsed() >= LONGEST_QUEUE {
                return Err(late("found no worker", LONGEST_QUEUE));
            }
        }
    }

    /// Waits as long as the server answers other calls, and the job has time left.
    async fn patiently<T>(&self, started: Instant, awaited: impl Future<Output = T>) -> Result<T, Status> {
        let (mut awaited, longest) = (Box::pin(awaited), LONGEST_QUEUE + self.job.timeout);
        while started.elapsed() < longest {
            match timeout(LONGEST_SILENCE, &mut awaited).await {
                Ok(value) => return Ok(value),
                Err(_) => _ = self.client.ask_capabilities().await?,
            }
        }
        Err(late("did not end", longest))
    }

    fn conclude(&self, operation: Operation) -> Result<api::ActionResult, Status> {
        self.operation.lock().take();
        let response = match operation.result {
            Some(operation::Result::Response(any)) => api::ExecuteResponse::decode(&*any.value).unwrap_or_default(),
            Some(operation::Result::Error(status)) => {
                api::ExecuteResponse { status: Some(status), ..Default::default() }
            }
            None => api::ExecuteResponse::default(),
        };
        check(response.status)?;
        response.result.ok_or_else(|| Status::internal("an action ended without a result"))
    }
}

fn late(what: &str, longest: Duration) -> Status {
    Status::deadline_exceeded(format!("an action {what} in {} s", longest.as_secs()))
}

/// Returns the action's digest, and all the blobs that it stands for.
#[allow(deprecated, reason = "servers before version 2.2 read the older fields")]
fn encode(job: &Job, has_output_paths: bool) -> (api::Digest, Vec<Blob>) {
    let properties = job.platform.clone().into_iter().map(|(name, value)| api::platform::Property { name, value });
    let platform = Some(api::Platform { properties: properties.collect() });
    let variables = job.environment.clone().into_iter();
    let mut command = api::Command {
        arguments: job.arguments.clone(),
        environment_variables: variables
            .map(|(name, value)| api::command::EnvironmentVariable { name, value })
            .collect(),
        platform: platform.clone(),
        ..Default::default()
    };
    for output in std::collections::BTreeSet::from_iter(&job.outputs) {
        let list = match output.is_directory {
            _ if has_output_paths => &mut command.output_paths,
            true => &mut command.output_directories,
            false => &mut command.output_files,
        };
        list.push(output.path.clone());
    }
    let (command, mut blobs) = (Blob::of_message(&command), Vec::new());
    let action = Blob::of_message(&api::Action {
        command_digest: Some(command.digest.clone()),
        input_root_digest: Some(job.inputs.encode(&mut blobs)),
        timeout: Some(protobuf::Duration { seconds: job.timeout.as_secs() as i64, nanos: 0 }),
        do_not_cache: !job.is_cacheable,
        platform,
        ..Default::default()
    });
    let digest = action.digest.clone();
    blobs.extend([command, action]);
    (digest, blobs)
}
