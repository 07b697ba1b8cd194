//! An evaluation that plans nothing, and stays to answer questions about the build.

use std::sync::{Arc, mpsc};

use kiln_files::Files;
use kiln_model::{
    BuildContext, BuildRequest, Cancellation, Console, Event, Failure, FailureKind, Jdk, JdkQuery, ProcessSpec, Reads,
};

use super::Planner;
use super::evaluation::{Evaluation, crash};
use crate::build::{Build, EnvironmentRead, Recording};
use crate::errors::to_failure;

/// Dropping it ends whatever script code is running.
pub struct Inspection {
    evaluation: Evaluation,
    /// Its own, since it outlives the request that started it.
    cancellation: Cancellation,
    basis: Basis,
}

/// All that an inspection had read at some moment. Its answers so far stand for as long as this holds.
#[derive(Clone, Default)]
pub struct Basis {
    /// What each question added. Answers share these, so the watcher follows each file once.
    reads: Vec<Arc<Reads>>,
    environment: Vec<EnvironmentRead>,
    jdks: Vec<(JdkQuery, Jdk)>,
    is_volatile: bool,
}

impl Planner {
    /// The first question has to be [`Build::configure_without_plan`].
    pub fn inspect(&self, request: Arc<BuildRequest>) -> Result<Inspection, Failure> {
        let cancellation = Cancellation::default();
        let context = BuildContext { request, console: Arc::new(Silence), cancellation: cancellation.clone() };
        Ok(Inspection { evaluation: Evaluation::spawn(self, &context)?, cancellation, basis: Basis::default() })
    }

    /// Whether each read would give the same again. `files` has caught up with the disk.
    pub fn reads_hold(&self, basis: &Basis, request: &BuildRequest, files: &Files) -> bool {
        basis.environment.iter().all(|read| read.holds_in(&request.environment))
            && basis.reads.iter().all(|reads| files.still_true(reads))
            && basis.jdks.iter().all(|(query, jdk)| self.services.tools.find_jdk(query, request).as_ref() == Ok(jdk))
    }
}

impl Inspection {
    /// Runs `question` on the evaluation's thread. After a cancellation the inspection is of no more use.
    pub fn ask<T: Send + 'static>(
        &mut self,
        cancellation: &Cancellation,
        question: impl FnOnce(&Build) -> kiln_script::Result<T> + Send + 'static,
    ) -> Result<T, Failure> {
        self.cancellation.check()?;
        let (reply, answers) = mpsc::sync_channel(1);
        self.evaluation.send(move |build| {
            let answer = question(build).map_err(|error| to_failure(&error));
            reply.send((answer, build.recording())).ok();
        });
        loop {
            match answers.recv_timeout(Cancellation::POLL) {
                Ok((answer, recording)) => {
                    self.basis.extend_to(recording);
                    return answer;
                }
                Err(mpsc::RecvTimeoutError::Disconnected) => return Err(crash()),
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    cancellation.check().inspect_err(|_| self.cancellation.cancel())?;
                }
            }
        }
    }

    pub fn basis(&self) -> &Basis {
        &self.basis
    }
}

impl Drop for Inspection {
    fn drop(&mut self) {
        self.cancellation.cancel();
    }
}

impl Basis {
    /// Whether a script also read something that cannot be checked, such as the clock.
    pub fn is_volatile(&self) -> bool {
        self.is_volatile
    }

    /// Whether both come from one evaluation.
    pub fn shares_origin_with(&self, other: &Self) -> bool {
        self.reads.first().zip(other.reads.first()).is_some_and(|(own, other)| Arc::ptr_eq(own, other))
    }

    /// A recording only ever grows.
    fn extend_to(&mut self, recording: Recording) {
        let known_files = self.reads.iter().map(|reads| reads.files.len()).sum();
        let known_expiry = self.reads.last().and_then(|reads| reads.expires);
        let added =
            Reads { files: recording.files.into_iter().skip(known_files).collect(), expires: recording.expires };
        if !added.files.is_empty() || added.expires != known_expiry {
            self.reads.push(Arc::new(added));
        }
        self.environment = recording.environment.into_iter().collect();
        self.jdks = recording.jdks;
        self.is_volatile = recording.volatile_because.is_some();
    }
}

struct Silence;

impl Console for Silence {
    fn emit(&self, _event: Event) {}

    fn run_in_foreground(&self, _task: Option<&Arc<str>>, process: &ProcessSpec) -> Result<i32, Failure> {
        let message = format!("A query has no terminal to run '{}' on.", process.program);
        Err(Failure::of_kind(FailureKind::Unsupported, message).hint("Run the program in a task."))
    }
}
