//! Running tasks for a request.

use std::collections::HashMap;

use kiln_proto::builds_client::BuildsClient;
use kiln_proto::{CancelBuild, FailureKind, Finished, RunProgram, StartBuild, event, program_ended, run_request};
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;

use crate::programs;
use crate::progress::Progress;
use crate::rpc::{Code, Result};
use crate::session::{Call, MessageType, describe};
use crate::targets::Selection;

/// The protocol's `StatusCode`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Ok = 1,
    Error = 2,
    Cancelled = 3,
}

impl Status {
    pub fn result(self, call: &Call) -> Value {
        json!({ "originId": call.origin, "statusCode": self as u8 })
    }
}

pub struct Build<'a> {
    call: &'a Call,
    selection: &'a Selection,
    task_arguments: Vec<String>,
    /// Added to the environment of the whole build, which tests and programs inherit.
    pub variables: HashMap<String, String>,
    /// The task that runs the user's program, and where the request wants that to run.
    pub program: Option<(&'a str, Option<String>)>,
}

impl<'a> Build<'a> {
    pub fn new(call: &'a Call, selection: &'a Selection, task_arguments: Vec<String>) -> Self {
        Self { call, selection, task_arguments, variables: HashMap::new(), program: None }
    }

    pub async fn run(self) -> Result<Status> {
        // The daemon would take no tasks to mean the default ones.
        if self.task_arguments.is_empty() {
            return Ok(Status::Ok);
        }
        let lost = |status: tonic::Status| Code::Failed.with(format!("The daemon went away: {}", status.message()));
        let (requests, receiver) = mpsc::unbounded_channel();
        // If the daemon is gone, the responses say so.
        let send = |request: run_request::Kind| drop(requests.send(request.into()));
        send(run_request::Kind::Start(Box::new(self.start())));
        let mut client = BuildsClient::new(self.call.session.channel().await?).max_decoding_message_size(usize::MAX);
        let mut responses = client.run(UnboundedReceiverStream::new(receiver)).await.map_err(lost)?.into_inner();
        let mut progress = Progress::new(self.call, self.selection, self.program.as_ref().map(|(task, _)| *task));
        let mut is_cancelled = false;
        loop {
            let response = tokio::select! {
                response = responses.message() => response.map_err(lost)?,
                () = self.call.cancellation(), if !is_cancelled => {
                    is_cancelled = true;
                    send(run_request::Kind::Cancel(CancelBuild {}));
                    continue;
                }
            };
            let events = response.ok_or_else(|| Code::Failed.with("The daemon went away during the build."))?.events;
            for event in events.into_iter().filter_map(|event| event.kind) {
                match event {
                    event::Kind::Finished(finished) => return Ok(self.judge(&finished)),
                    // A cancelled program gets no answer: the build is cancelled instead.
                    event::Kind::RunProgram(program) => {
                        if let Some(result) = self.run_program(&program).await {
                            let ended = kiln_proto::ProgramEnded { id: program.id, result: Some(result) };
                            send(run_request::Kind::ProgramEnded(ended));
                        }
                    }
                    event => progress.show(event),
                }
            }
        }
    }

    /// A failure in one target is no reason to leave the others' diagnostics out of date.
    fn start(&self) -> StartBuild {
        let mut start = self.call.session.template.clone();
        start.task_arguments.clone_from(&self.task_arguments);
        (start.continue_after_failure, start.runs_programs) = (true, true);
        start.invocation.get_or_insert_default().environment.extend(self.variables.clone());
        start
    }

    async fn run_program(&self, program: &RunProgram) -> Option<program_ended::Result> {
        let mut program = program.clone();
        program.set_variables.extend(self.variables.clone());
        if let Some((_, Some(dir))) = self.program.as_ref().filter(|(task, _)| *task == program.task) {
            program.working_dir.clone_from(dir);
        }
        programs::run(self.call, &program).await
    }

    fn judge(&self, finished: &Finished) -> Status {
        if finished.failures.iter().any(|failure| failure.kind() == FailureKind::Cancelled) {
            return Status::Cancelled;
        }
        finished.failures.iter().for_each(|failure| self.call.log(MessageType::Error, None, &describe(failure)));
        if finished.failures.is_empty() { Status::Ok } else { Status::Error }
    }
}
