//! One execution of a plan: the threads that take tasks from the schedule, and what they report.
//!
//! The caller's thread is the first worker. Another starts only when a task turns out to need real work, so a build
//! with nothing to do starts none.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::thread::Scope;
use std::time::Duration;

use kiln_files::Files;
use kiln_model::{BuildContext, BuildHost, Event, Failure, FailureKind, LogLevel, Outcome, Plan, TaskIndex};
use parking_lot::{Condvar, Mutex};

use crate::cache::{Caches, RemoteCache};
use crate::head_starts::{HeadStarts, Offer};
use crate::incremental::{Claims, Fingerprinter, LastRun, Workspace};
use crate::remote::Servers;
use crate::schedule::{Next, Schedule};
use crate::task::TaskRun;
use crate::{Engine, Profile, Watch};

/// After a task this long, choosing the next with care costs nothing in comparison.
const SLOW_TASK: Duration = Duration::from_millis(50);
/// For a task that has never run. Among such tasks, the longest chain goes first.
const UNKNOWN_DURATION: Duration = Duration::from_millis(1);

/// What only some executions have.
#[derive(Clone, Default)]
pub struct Aids<'a> {
    /// The server that the plan's settings name.
    pub remote_cache: Option<Arc<dyn RemoteCache>>,
    pub profile: Option<&'a Profile>,
    /// Learns the inputs of each task.
    pub watch: Option<&'a Arc<Watch>>,
}

pub(crate) struct Build<'a> {
    pub engine: &'a Engine,
    pub plan: &'a Plan,
    pub host: &'a dyn BuildHost,
    pub files: &'a Files,
    pub context: &'a BuildContext,
    pub workspace: &'a Workspace,
    pub claims: Claims,
    pub head_starts: HeadStarts,
    pub caches: Caches<'a>,
    pub servers: &'a Servers<'a>,
    pub aids: &'a Aids<'a>,
}

impl<'a> Build<'a> {
    pub fn fingerprinter(&self) -> Fingerprinter<'a> {
        Fingerprinter { engine: self.engine, files: self.files }
    }
}

struct Workers<'a> {
    build: &'a Build<'a>,
    progress: Mutex<Progress<'a>>,
    task_finished: Condvar,
    is_parallel: bool,
}

enum Job {
    Run {
        index: TaskIndex,
        has_dependency_that_worked: bool,
    },
    /// For a thread that would otherwise wait.
    CompileAhead {
        index: TaskIndex,
        upstream: Vec<Arc<Offer>>,
    },
}

struct Progress<'a> {
    schedule: Schedule<'a>,
    failures: Vec<(TaskIndex, Failure)>,
    unstarted_workers: usize,
    idle_workers: usize,
    /// A worker has panicked, and the others would wait for its task for ever.
    is_abandoned: bool,
}

pub(crate) fn execute(
    engine: &Engine,
    plan: &Arc<Plan>,
    host: &dyn BuildHost,
    files: &Files,
    context: &BuildContext,
    aids: &Aids<'_>,
) -> Vec<Failure> {
    let options = &context.request.options;
    if options.dry_run {
        for task in &plan.tasks {
            let task = Arc::clone(&task.path);
            context.console.emit(Event::TaskFinished { task, outcome: Outcome::Skipped, actionable: false });
        }
        return Vec::new();
    }
    context.console.emit(Event::Planned { task_count: plan.tasks.len() });
    let workspace = &engine.workspaces.of(files);
    let is_new_plan = workspace.meet(plan);
    if is_new_plan {
        // Its scripts may have written files.
        files.catch_up();
    }
    let needs_each_task =
        options.rerun_tasks || options.log_level <= LogLevel::Info || aids.profile.is_some() || aids.watch.is_some();
    if !is_new_plan
        && !needs_each_task
        && let Some(idle) = workspace.idle_build(plan, host, files)
    {
        context.console.emit_idle(&idle);
        return Vec::new();
    }
    workspace.audit(&engine.store, plan);
    aids.watch.inspect(|watch| watch.add_plan(plan));
    aids.profile.inspect(|profile| profile.end_planning());
    let local_workers = options.max_workers.or(plan.max_workers).unwrap_or(engine.processors);
    let servers = &match Servers::new(plan, aids.remote_cache.clone(), local_workers, context) {
        Ok(servers) => servers,
        Err(failure) => return vec![failure],
    };
    let unstarted_workers = local_workers.saturating_sub(1) + servers.waiting_workers;
    let schedule = Schedule::new(plan, options.continue_after_failure);
    let progress = Mutex::new(Progress {
        schedule,
        failures: Vec::new(),
        unstarted_workers,
        idle_workers: 0,
        is_abandoned: false,
    });
    let caches = Caches::new(engine, &plan.caches, servers, context);
    let (claims, head_starts) = Default::default();
    let build = &Build { engine, plan, host, files, context, workspace, claims, head_starts, caches, servers, aids };
    let workers = Workers { build, progress, task_finished: Condvar::new(), is_parallel: unstarted_workers > 0 };
    std::thread::scope(|scope| workers.work(scope));
    build.caches.close();
    if is_new_plan {
        files.forget_unused();
    }
    let mut failures = workers.into_failures();
    if is_new_plan && failures.is_empty() {
        workspace.note_places(&engine.store, plan, &context.request);
    }
    failures.extend(aids.profile.and_then(|profile| profile.report(plan, context).err()));
    failures
}

impl Workers<'_> {
    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let call_for_help = || self.add_worker(scope);
        while let Some(job) = self.take_job() {
            match job {
                Job::Run { index, has_dependency_that_worked } => {
                    let mut run = TaskRun::new(self.build, index, &call_for_help);
                    let result = contained(|| run.perform(has_dependency_that_worked));
                    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| self.finish(index, &run, result))) {
                        self.progress.lock().is_abandoned = true;
                        self.task_finished.notify_all();
                        resume_unwind(panic);
                    }
                }
                Job::CompileAhead { index, upstream } => {
                    self.compile_ahead(index, &TaskRun::new(self.build, index, &call_for_help), &upstream);
                }
            }
        }
    }

    /// Whatever goes wrong here, the task finds again in its turn.
    fn compile_ahead(&self, index: TaskIndex, run: &TaskRun<'_>, upstream: &[Arc<Offer>]) {
        let attempt = contained(|| match run.against_signatures(upstream) {
            Some(spec) if self.progress.lock().schedule.hold(index) => run.compile_ahead(&spec),
            _ => Ok(()),
        });
        attempt.unwrap_or_else(|failure| tracing::debug!(%failure, "nothing was compiled ahead"));
        self.build.aids.profile.inspect(|profile| profile.add_head_start(index, run.started));
        self.progress.lock().schedule.release(index);
        self.task_finished.notify_all();
    }

    fn take_job(&self) -> Option<Job> {
        let mut progress = self.progress.lock();
        loop {
            if self.build.context.cancellation.is_cancelled() {
                progress.schedule.cancel();
            }
            match progress.schedule.next() {
                _ if progress.is_abandoned => return None,
                Next::Run(index) => {
                    let has_dependency_that_worked = progress.schedule.has_dependency_that_worked(index);
                    return Some(Job::Run { index, has_dependency_that_worked });
                }
                Next::Done => return None,
                Next::Wait => {
                    if let Some((index, upstream)) = self.build.head_starts.choose(&progress.schedule) {
                        return Some(Job::CompileAhead { index, upstream });
                    }
                    progress.idle_workers += 1;
                    self.task_finished.wait(&mut progress);
                    progress.idle_workers -= 1;
                }
            }
        }
    }

    fn add_worker<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let mut progress = self.progress.lock();
        if progress.idle_workers > 0 {
            if self.build.head_starts.has_open_offer(&progress.schedule) {
                self.task_finished.notify_all();
            }
        } else if progress.unstarted_workers > 0 {
            progress.unstarted_workers -= 1;
            drop(progress);
            if let Err(error) = std::thread::Builder::new().name("task".into()).spawn_scoped(scope, || self.work(scope))
            {
                tracing::warn!("the build goes on with fewer workers: {error}");
            }
        }
    }

    fn finish(&self, index: TaskIndex, run: &TaskRun<'_>, result: Result<Outcome, Failure>) {
        let Build { engine, plan, aids, .. } = self.build;
        let (task, actionable) = (&plan.tasks[index].path, run.is_actionable);
        let (mut outcome, failure) = match result {
            Ok(outcome) => (outcome, None),
            Err(failure) if failure.kind == FailureKind::Cancelled => (Outcome::Failed, Some(failure)),
            Err(failure) => (Outcome::Failed, Some(failure.context(format!("Execution failed for task '{task}'.")))),
        };
        let listener_failure = contained(|| self.build.host.task_finished(index, outcome, failure.as_ref())).err();
        if listener_failure.is_some() {
            outcome = Outcome::Failed;
        }
        self.build.context.console.emit(Event::TaskFinished { task: Arc::clone(task), outcome, actionable });
        aids.profile.inspect(|profile| profile.add_task(index, run.started, outcome));
        let mut progress = self.progress.lock();
        progress.failures.extend(failure.into_iter().chain(listener_failure).map(|failure| (index, failure)));
        progress.schedule.finish(index, outcome);
        if self.is_parallel && run.started.elapsed() >= SLOW_TASK {
            progress.schedule.favor_critical_path(|task| {
                LastRun::duration_of(&engine.store, &plan.root_dir, &task.path).unwrap_or(UNKNOWN_DURATION)
            });
        }
        self.task_finished.notify_all();
    }

    fn into_failures(self) -> Vec<Failure> {
        let mut failures = self.progress.into_inner().failures;
        failures.sort_by_key(|(index, _)| *index);
        let (cancellations, mut failures): (Vec<_>, Vec<_>) = failures
            .into_iter()
            .map(|(_, failure)| failure)
            .partition(|failure| failure.kind == FailureKind::Cancelled);
        failures.extend(cancellations.into_iter().next().or_else(|| self.build.context.cancellation.check().err()));
        failures
    }
}

/// Turns a panic into a failure.
pub(crate) fn contained<T>(operation: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(operation)).unwrap_or_else(|panic| Err(describe_panic(&*panic)))
}

fn describe_panic(panic: &(dyn Any + Send)) -> Failure {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Failure::of_kind(FailureKind::Internal, format!("kiln failed unexpectedly: {}", text.unwrap_or("no details")))
}
