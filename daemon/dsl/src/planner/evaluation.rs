//! An evaluation's thread, which configures the build and then serves calls from the engine until it is dropped.

use std::sync::mpsc;

use kiln_model::{BuildContext, Failure, FailureKind, Plan, TaskIndex};
use kiln_script::Gc;

use super::Planner;
use crate::build::{Build, Hook};
use crate::errors::to_failure;
use crate::tasks::Task;

type Job = Box<dyn FnOnce(&Build) + Send>;

pub(super) struct Evaluation {
    jobs: mpsc::Sender<Job>,
    /// Whether a script waits for each task's end, so that it has to be told at once.
    pub(super) observes_tasks: bool,
}

impl Evaluation {
    /// Has read no script yet.
    pub(super) fn spawn(planner: &Planner, context: &BuildContext) -> Result<Self, Failure> {
        let (jobs, queue) = mpsc::channel::<Job>();
        let (planner, context) = (planner.clone(), context.clone());
        let serve = move || {
            let build = Build::start(planner.services, context, planner.root, planner.scripts);
            queue.iter().for_each(|job| job(&build));
        };
        kiln_script::spawn("evaluation", serve)
            .map_err(|error| Failure::new(format!("Could not start a thread: {error}")))?;
        Ok(Self { jobs, observes_tasks: false })
    }

    pub(super) fn start(planner: &Planner, context: &BuildContext, is_muted: bool) -> Result<(Self, Plan), Failure> {
        let evaluation = Self::spawn(planner, context)?;
        let read_listener = planner.read_listener.clone();
        let (plan, observes_tasks) = evaluation.call(move |build| {
            if is_muted {
                build.mute_configuration();
            }
            let plan =
                build.configure().or_else(|error| build.build_finished(Some(to_failure(&error))).and(Err(error)));
            read_listener.inspect(|tell| build.for_each_read(&**tell));
            let plan = plan?;
            build.begin_execution();
            Ok((plan, build.has_listeners(Hook::AfterTask)))
        })?;
        Ok((Self { observes_tasks, ..evaluation }, plan))
    }

    pub(super) fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&Build) -> kiln_script::Result<T> + Send + 'static,
    ) -> Result<T, Failure> {
        let (reply, answer) = mpsc::sync_channel(1);
        self.send(move |build| drop(reply.send(job(build).map_err(|error| to_failure(&error)))));
        answer.recv().unwrap_or_else(|_| Err(crash()))
    }

    pub(super) fn call_task<T: Send + 'static>(
        &self,
        index: TaskIndex,
        job: impl FnOnce(Gc<Task>) -> kiln_script::Result<T> + Send + 'static,
    ) -> Result<T, Failure> {
        self.call(move |build| {
            let task = planned_task(build, index);
            build.as_task(task, || job(task))
        })
    }

    /// Does not wait. A thread that has crashed shows in the next call that does.
    pub(super) fn send(&self, job: impl FnOnce(&Build) + Send + 'static) {
        self.jobs.send(Box::new(job)).ok();
    }
}

pub(super) fn planned_task(build: &Build, index: TaskIndex) -> Gc<Task> {
    build.planned_tasks().expect("the engine runs only once there is a plan")[index]
}

pub(super) fn crash() -> Failure {
    Failure::of_kind(FailureKind::Internal, "kiln crashed while it evaluated the build.")
        .hint("The daemon's log, in KILN_HOME, says where. Please report it.")
}
