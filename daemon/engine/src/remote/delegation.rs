//! One task's dealings with the executor.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use kiln_jvm::{Errand, Executor, Returned, jvm_influences};
use kiln_model::{Action, Cancellation, CompileAction, Event, Failure, LogLevel, TaskSpec};
use kiln_remote::{Client, Finished, Job, Settings};

use super::Health;
use super::layout::{Blobs, Fit, Layout};
use super::script::{self, NO_JDK, REPLY};
use super::slots::{Slot, Slots};
use crate::build::Build;
use crate::incremental::Work;

/// A build does not risk a second fault that takes this long to show.
const COSTLY_FAULT: Duration = Duration::from_secs(5);
const FAILED: &str = "the executor failed";

/// The executor, for the length of one build.
pub(super) struct Cluster {
    client: Client,
    settings: Settings,
    health: Health,
    jobs: Slots,
    blobs: Blobs,
}

impl Cluster {
    pub fn new(client: Client, settings: Settings) -> Self {
        Self { client, jobs: Slots::new(settings.jobs), settings, health: Health::default(), blobs: Blobs::default() }
    }
}

pub(crate) struct Delegation<'a> {
    build: &'a Build<'a>,
    cluster: &'a Cluster,
    task: &'a Arc<str>,
    spec: &'a TaskSpec,
    local_slot: OnceCell<Option<Slot<'a>>>,
}

impl<'a> Delegation<'a> {
    /// `None` without an executor, and for an action of a kind that it is never given.
    pub fn of(build: &'a Build<'a>, task: &'a Arc<str>, spec: &'a TaskSpec) -> Option<Self> {
        let cluster = build.servers.cluster.as_ref()?;
        let is_for_executor = matches!(spec.action, Some(Action::Compile(_) | Action::Test(_)));
        is_for_executor.then(|| Self { build, cluster, task, spec, local_slot: OnceCell::new() })
    }

    /// What all the task's errands have in common.
    fn layout(&self, errand: &Errand<'_>) -> Fit<Layout<'a>> {
        if self.cluster.health.is_given_up() {
            return Err(FAILED.to_owned());
        }
        if let Some((name, _)) = jvm_influences(&self.build.context.request.environment).first() {
            return Err(format!("{name} changes how its JVM behaves"));
        }
        let mut reports = Vec::new();
        let mut layout = Layout::new(self.build, &self.cluster.blobs);
        let mut work = Work::of(self.spec);
        match &self.spec.action {
            Some(Action::Compile(compile)) if !compile.processor_path.is_empty() => {
                self.add_for_processors(compile, &mut layout)?;
            }
            Some(Action::Test(test)) => {
                layout.add_surroundings(&test.working_dir)?;
                reports.extend(test.results_dir.iter().chain(&test.html_dir));
            }
            _ => {}
        }
        let is_accounted_for = |path: &Path| {
            errand
                .outputs
                .iter()
                .map(|output| &output.path)
                .chain(reports.iter().copied())
                .any(|it| path.starts_with(it))
        };
        if let Some(output) = work.outputs.iter().find(|output| !is_accounted_for(&output.path)) {
            return Err(format!("it declares an output of its own, {}", output.path.display()));
        }
        // What does not count as a change is still there to be read.
        work.inputs.iter_mut().for_each(|input| input.patterns = Default::default());
        for observed in
            self.build.fingerprinter().fingerprint(&work).map_err(|failure| failure.message)?.into_observed()
        {
            layout.add_input(&observed.snapshot)?;
        }
        Ok(layout)
    }

    /// Lombok looks for its settings in every directory above a source.
    fn add_for_processors(&self, compile: &CompileAction, layout: &mut Layout<'_>) -> Fit<()> {
        layout.add_surroundings(&compile.working_dir)?;
        let above = compile.working_dir.ancestors().map(|directory| directory.join("lombok.config"));
        for file in above.filter(|file| file.exists()) {
            if !file.starts_with(&self.build.plan.root_dir) {
                return Err(format!("{} is outside the build", file.display()));
            }
            layout.add_file(&file)?;
        }
        Ok(())
    }

    fn prepare(&self, errands: &[Errand<'_>]) -> Fit<(Layout<'a>, Vec<Job>)> {
        let mut layout = self.layout(&errands[0])?;
        let mut jobs = Vec::new();
        for errand in errands {
            let mut job = script::job(errand, &mut layout, &self.cluster.settings)?;
            job.is_cacheable &= !self.build.context.request.options.rerun_tasks && self.spec.rerun_reason.is_none();
            jobs.push(job);
        }
        Ok((layout, jobs))
    }

    fn inform(&self, text: &str) {
        let line = format!("Task '{}' {text}.", self.task);
        self.build.context.console.emit(Event::log(Some(self.task), LogLevel::Info, &line));
    }
}

impl Cluster {
    fn execute(&self, job: &Job, errand: &Errand<'_>, stops: [&Cancellation; 2]) -> Option<Finished> {
        let _job = self.jobs.take();
        let should_stop = || self.health.is_given_up() || stops.iter().any(|stop| stop.is_cancelled());
        let started = Instant::now();
        match (!should_stop()).then(|| self.client.execute(job, &should_stop))? {
            Ok(finished) if finished.stderr != NO_JDK.as_bytes() => return Some(finished),
            Ok(_) => self.health.note(&format!("Its worker has no JDK {}.", errand.jdk.version)),
            Err(_) if should_stop() => {}
            Err(fault) if started.elapsed() > COSTLY_FAULT => self.health.give_up(&fault),
            Err(fault) => self.health.note(&fault),
        }
        None
    }
}

impl Executor for Delegation<'_> {
    fn width(&self) -> usize {
        self.cluster.settings.jobs
    }

    fn run(
        &self,
        errands: &[Errand<'_>],
        cancellation: &Cancellation,
        receive: &mut dyn FnMut(usize, Returned) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (layout, jobs) = match self.prepare(errands) {
            Ok(prepared) => prepared,
            Err(reason) => {
                self.keep_local(&reason);
                return Ok(());
            }
        };
        self.inform(&format!(
            "runs on the executor, in {} action{}",
            jobs.len(),
            if jobs.len() == 1 { "" } else { "s" }
        ));
        let cluster = self.cluster;
        let (next, stop, (sender, results)) = (AtomicUsize::new(0), Cancellation::default(), mpsc::channel());
        let mut received = 0;
        std::thread::scope(|scope| {
            for sender in vec![sender; jobs.len().min(self.width())] {
                let (next, stop, jobs) = (&next, &stop, &jobs);
                scope.spawn(move || {
                    let positions = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                    for position in positions.take_while(|position| *position < jobs.len()) {
                        if let Some(finished) =
                            cluster.execute(&jobs[position], &errands[position], [cancellation, stop])
                        {
                            sender.send((position, finished)).ok();
                        }
                    }
                });
            }
            let followed = results.iter().try_for_each(|(position, finished)| {
                let Some(returned) = bring_home(finished, &jobs[position], &errands[position], &layout) else {
                    cluster.health.note("An action's result would be written through a link.");
                    return Ok(());
                };
                received += 1;
                if returned.exit_code != 0 {
                    let printed = String::from_utf8_lossy(&returned.stderr);
                    self.inform(&format!(
                        "exited with {} on the executor:\n{}",
                        returned.exit_code,
                        printed.trim_end()
                    ));
                }
                receive(position, returned)
            });
            stop.cancel();
            followed
        })?;
        cancellation.check()?;
        if received < jobs.len() {
            self.build
                .servers
                .warning
                .give("The remote executor failed, so kiln does the work itself.", &cluster.health);
            self.keep_local(FAILED);
        }
        Ok(())
    }

    fn keep_local(&self, reason: &str) {
        self.local_slot.get_or_init(|| {
            self.inform(&format!("runs on this machine, since {reason}"));
            self.build.servers.local_slot()
        });
    }
}

/// `None` if a link inside an output would lead one of the files out of it.
fn bring_home(finished: Finished, job: &Job, errand: &Errand<'_>, layout: &Layout<'_>) -> Option<Returned> {
    let Finished { exit_code, stdout, stderr, files: mut remote_files } = finished;
    let (reply, mut files) = (remote_files.remove(REPLY).unwrap_or_default(), BTreeMap::new());
    for (remote, bytes) in remote_files {
        let below = |(output, local): (&kiln_remote::OutputPath, &kiln_model::Output)| {
            Some((local.path.clone(), Path::new(&remote).strip_prefix(&output.path).ok()?.to_owned()))
        };
        let (mut path, relative): (PathBuf, PathBuf) = job.outputs.iter().zip(&errand.outputs).find_map(below)?;
        for name in &relative {
            path.push(name);
            if path.is_symlink() {
                return None;
            }
        }
        files.insert(path, bytes);
    }
    // Only the paths in an argument file are relative.
    let stderr = if errand.listed_arguments.is_empty() { stderr } else { layout.localize(&stderr) };
    Some(Returned { exit_code, stdout, stderr, reply, files })
}
