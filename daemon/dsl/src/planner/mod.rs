//! From a request to a plan, by evaluating the build or by reusing an earlier evaluation's result.
//!
//! A plan is kept, with the description of each of its tasks, when its build called no script code while tasks ran:
//! it is then a function of the recorded reads alone. If a later build finds that a task's script code has to run
//! after all, the build is evaluated then, and serves the rest of that request.

mod evaluation;
mod examination;
mod host;
mod inspection;

use std::path::PathBuf;
use std::sync::Arc;

pub use host::PlannedBuild;
pub use inspection::{Basis, Inspection};
use kiln_files::Files;
use kiln_model::{
    BuildContext, BuildOptions, BuildRequest, Event, Failure, FileRead, Jdk, JdkQuery, Plan, Reads, TaskSpec,
};
use parking_lot::Mutex;

use crate::Services;
use crate::build::{EnvironmentRead, Recording, ScriptCache};

/// How many different command lines a workspace remembers.
const KEPT_PLANS: usize = 8;

/// One workspace's scripts and plans.
#[derive(Clone)]
pub struct Planner {
    services: Arc<Services>,
    root: PathBuf,
    scripts: Arc<ScriptCache>,
    /// The most recently made last.
    kept: Arc<Mutex<Vec<Arc<KeptPlan>>>>,
    read_listener: Option<ReadListener>,
}

/// Hears of a file that a plan depends on, and whether the build may rewrite that file itself.
pub type ReadListener = Arc<dyn Fn(&FileRead, bool) + Send + Sync>;

struct KeptPlan {
    start_dir: PathBuf,
    working_dir: PathBuf,
    options: BuildOptions,
    reads: Arc<Reads>,
    environment: Vec<EnvironmentRead>,
    jdks: Vec<(JdkQuery, Jdk)>,
    transcript: Vec<Event>,
    last_lines: Vec<Event>,
    plan: Arc<Plan>,
    specs: Vec<Arc<TaskSpec>>,
}

impl KeptPlan {
    fn answers(&self, request: &BuildRequest) -> bool {
        self.options == request.options
            && self.start_dir == request.start_dir
            && self.working_dir == request.working_dir
    }
}

impl Planner {
    pub fn new(services: Arc<Services>, root: PathBuf) -> Self {
        Self { services, root, scripts: Arc::default(), kept: Arc::default(), read_listener: None }
    }

    /// The same planner, telling `listener` what its builds read, even those that fail. A read may be told twice.
    #[must_use]
    pub fn with_read_listener(&self, listener: ReadListener) -> Self {
        Self { read_listener: Some(listener), ..self.clone() }
    }

    /// `files` has caught up with the disk.
    pub fn plan(&self, context: &BuildContext, files: &Files) -> Result<PlannedBuild, Failure> {
        let kept = self.kept.lock().iter().find(|kept| kept.answers(&context.request)).cloned();
        match kept.filter(|kept| self.still_holds(kept, &context.request, files)) {
            Some(kept) => {
                kept.transcript.iter().for_each(|event| context.console.emit(event.clone()));
                self.read_listener.iter().for_each(|tell| kept.reads.files.iter().for_each(|read| tell(read, false)));
                Ok(PlannedBuild::reused(self.clone(), context.clone(), kept))
            }
            None => PlannedBuild::evaluated(self.clone(), context.clone()),
        }
    }

    fn still_holds(&self, kept: &KeptPlan, request: &BuildRequest, files: &Files) -> bool {
        kept.environment.iter().all(|read| read.holds_in(&request.environment))
            && files.still_true(&kept.reads)
            && kept.jdks.iter().all(|(query, jdk)| self.services.tools.find_jdk(query, request).as_ref() == Ok(jdk))
    }

    fn keep(&self, request: &BuildRequest, recording: Recording, plan: Arc<Plan>, specs: Vec<Arc<TaskSpec>>) {
        let options = &request.options;
        let asks_for_fresh_results =
            options.refresh_dependencies || options.write_locks || !options.update_locks.is_empty();
        // An evaluation in the middle of a build would find files that tasks have changed since its start.
        let may_differ_later = recording.scripts_read_files && specs.iter().any(|spec| may_call_scripts(spec));
        if let Some(reason) = recording.volatile_because {
            return tracing::debug!(reason, "the plan is not kept");
        }
        if asks_for_fresh_results || may_differ_later {
            return;
        }
        let mut kept = self.kept.lock();
        kept.retain(|other| !other.answers(request));
        if kept.len() == KEPT_PLANS {
            kept.remove(0);
        }
        kept.push(Arc::new(KeptPlan {
            start_dir: request.start_dir.clone(),
            working_dir: request.working_dir.clone(),
            options: options.clone(),
            reads: Arc::new(Reads { files: recording.files.into_iter().collect(), expires: recording.expires }),
            environment: recording.environment.into_iter().collect(),
            jdks: recording.jdks,
            transcript: recording.transcript,
            last_lines: recording.last_lines,
            plan,
            specs,
        }));
    }
}

fn may_call_scripts(spec: &TaskSpec) -> bool {
    let has_hooks = match &spec.action {
        Some(kiln_model::Action::Copy(copy)) => copy.sources.iter().any(|source| source.hook.is_some()),
        Some(kiln_model::Action::Test(test)) => test.has_listeners,
        _ => false,
    };
    has_hooks || spec.script_before || spec.script_after || spec.wants_result
}
