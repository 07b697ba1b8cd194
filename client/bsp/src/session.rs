//! What the requests of one client share, and how each of them reaches the daemon.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use kiln_proto::model_client::ModelClient;
use kiln_proto::{Failure, Part, QueryRequest, QueryResponse, StartBuild};
use serde_json::json;
use tokio::sync::{Mutex, Notify, mpsc, watch};
use tonic::transport::Channel;

use crate::Connect;
use crate::changes::KnownTargets;
use crate::diagnostics::Diagnostics;
use crate::rpc::{self, Code, Result};

pub struct Session {
    /// Starting the daemon blocks the thread on a file lock, which another request on this thread must not hold.
    connect: Mutex<Rc<Connect>>,
    /// Told each time that a request has reached the daemon.
    pub reached_daemon: Notify,
    pub template: StartBuild,
    pub wants_java: bool,
    /// The client speaks version 2.2 or later.
    pub is_modern: bool,
    pub diagnostics: RefCell<Diagnostics>,
    pub known_targets: RefCell<KnownTargets>,
    /// The standard input of each running program, by the origin of its request.
    pub program_inputs: RefCell<HashMap<String, mpsc::UnboundedSender<String>>>,
    builds: Cell<u64>,
}

/// One request.
pub struct Call {
    pub session: Rc<Session>,
    /// The client's name for it, which goes into all that is sent on its behalf.
    pub origin: Option<String>,
    pub cancelled: watch::Receiver<bool>,
}

#[derive(Clone, Copy)]
pub enum MessageType {
    Error = 1,
    Warning = 2,
    Log = 4,
}

impl Session {
    pub fn new(connect: Rc<Connect>, template: StartBuild, wants_java: bool, is_modern: bool) -> Self {
        Self {
            connect: Mutex::new(connect),
            reached_daemon: Notify::new(),
            template,
            wants_java,
            is_modern,
            diagnostics: RefCell::default(),
            known_targets: RefCell::default(),
            program_inputs: RefCell::default(),
            builds: Cell::new(0),
        }
    }

    pub async fn channel(&self) -> Result<Channel> {
        let connect = self.connect.lock().await;
        let channel = connect().await.map_err(|reason| Code::Failed.with(reason))?;
        self.reached_daemon.notify_waiters();
        Ok(channel)
    }

    pub async fn model_client(&self) -> Result<ModelClient<Channel>> {
        Ok(ModelClient::new(self.channel().await?).max_decoding_message_size(usize::MAX))
    }

    /// For all projects.
    pub fn request_for(&self, parts: &[Part]) -> QueryRequest {
        QueryRequest {
            invocation: self.template.invocation.clone(),
            init_scripts: self.template.init_scripts.clone(),
            parts: parts.iter().map(|part| i32::from(*part)).collect(),
            ..QueryRequest::default()
        }
    }

    pub fn next_build_number(&self) -> u64 {
        self.builds.replace(self.builds.get() + 1)
    }

    pub fn feed_program(&self, origin: &str, text: &str) {
        if let Some(input) = self.program_inputs.borrow().get(origin) {
            // A program that has ended reads no more.
            let _ = input.send(text.to_owned());
        }
    }
}

impl Call {
    /// Never returns for a request that is not cancelled.
    pub async fn cancellation(&self) {
        if self.cancelled.clone().wait_for(|cancelled| *cancelled).await.is_err() {
            std::future::pending::<()>().await;
        }
    }

    /// A stale answer is an answer. What broke the build is shown as a diagnostic.
    pub async fn query(&self, request: QueryRequest) -> Result<QueryResponse> {
        let ask = async {
            let answer = self.session.model_client().await?.query(request).await;
            answer.map_err(|status| Code::Failed.with(status.message()))
        };
        let response = tokio::select! {
            response = ask => response?.into_inner(),
            () = self.cancellation() => return Err(Code::Cancelled.with("The request was cancelled.")),
        };
        self.session.diagnostics.borrow_mut().evaluated(&response);
        match &response.failure {
            Some(failure) if !response.stale => Err(Code::Failed.with(describe(failure))),
            _ => Ok(response),
        }
    }

    pub fn log(&self, kind: MessageType, task: Option<&str>, message: &str) {
        let task = task.map(|id| json!({ "id": id }));
        let params = json!({ "type": kind as u8, "task": task, "originId": self.origin, "message": message });
        rpc::notify("build/logMessage", params);
    }
}

/// Without its place.
pub fn explain(failure: &Failure) -> String {
    let causes = failure.causes.iter().map(|cause| format!("\n> {cause}"));
    let hints = failure.hints.iter().map(|hint| format!("\n{hint}"));
    failure.message.clone() + &causes.chain(hints).collect::<String>()
}

pub fn describe(failure: &Failure) -> String {
    failure.location.as_ref().map(|at| format!("{}:{}: ", at.file, at.line)).unwrap_or_default() + &explain(failure)
}
