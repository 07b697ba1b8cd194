//! The compiler JVMs: one for each JDK and set of JVM options, started on demand and replaced when it ends.

use std::collections::HashMap;
use std::sync::Arc;

use kiln_model::{CompileAction, Failure, Jdk};
use parking_lot::Mutex;

use super::rehearsal;
use super::sharing::SharedClasses;
use super::worker::{Job, Reply};
use crate::programs::{Sources, java_sources};
use crate::worker::{Key, Worker};
use crate::{Jvm, TaskContext, WorkerStatus};

const MAIN_CLASS: &str = "kiln.compiler.Worker";
const SOURCES: &Sources = &java_sources![
    "kiln/JobOutput.java",
    "kiln/Wire.java",
    "kiln/compiler/CapturingFileManager.java",
    "kiln/compiler/Compilation.java",
    "kiln/compiler/FileManagers.java",
    "kiln/compiler/JdkClasses.java",
    "kiln/compiler/ProcessorLoader.java",
    "kiln/compiler/Signatures.java",
    "kiln/compiler/Trace.java",
    "kiln/compiler/TracedEnvironment.java",
    "kiln/compiler/TracedProcessor.java",
    "kiln/compiler/Worker.java",
];

#[derive(Default)]
pub(crate) struct Workers {
    running: Mutex<HashMap<Key, Arc<Worker>>>,
}

impl Workers {
    pub fn status(&self) -> Vec<WorkerStatus> {
        self.alive().iter().map(|(key, worker)| worker.status("javac", &key.jdk)).collect()
    }

    pub fn stop(&self) {
        self.running.lock().drain().for_each(|(_, worker)| worker.stop());
    }

    fn alive(&self) -> parking_lot::MutexGuard<'_, HashMap<Key, Arc<Worker>>> {
        let mut running = self.running.lock();
        running.retain(|_, worker| worker.is_alive());
        running
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A compiler that was started on a guess. Dropping this ends it, unless it has had work.
pub struct WarmCompiler(Arc<Worker>);

impl Drop for WarmCompiler {
    fn drop(&mut self) {
        if self.0.is_unused() {
            self.0.stop();
        }
    }
}

pub(crate) fn warm_up(
    jvm: &Jvm,
    jdk: &Jdk,
    jvm_arguments: &[String],
    context: TaskContext<'_>,
) -> Result<WarmCompiler, Failure> {
    let key = Key::new(jdk, jvm_arguments, &context.build.request.environment);
    let compiler = WarmCompiler(shared_worker(jvm, &key, context)?);
    if compiler.0.is_unused() {
        tracing::info!("warming up a compiler");
        compiler.0.send(rehearsal::request(&jvm.state_dir)?);
    }
    Ok(compiler)
}

/// Runs a job on the shared worker. Should that end meanwhile, it may be another job's doing, so `prepare` is called
/// and this one gets a JVM to itself.
pub(super) fn run(
    jvm: &Jvm,
    action: &CompileAction,
    job: &Job<'_>,
    prepare: impl Fn() -> Result<(), Failure>,
    context: TaskContext<'_>,
) -> Result<Reply, Failure> {
    let key = Key::new(&action.jdk, &action.jvm_arguments, &context.build.request.environment);
    let shared = shared_worker(jvm, &key, context)?;
    if shared.is_unused() {
        shared.send(rehearsal::cancellation());
    }
    if let Some(reply) = job.run_on(&shared, context)? {
        return Ok(reply);
    }
    prepare()?;
    let jar = jvm.programs.jar(SOURCES, &key.jdk, &[], context)?;
    let worker = Worker::start(&key.command(&jar, MAIN_CLASS, &jvm.state_dir)?, &key.environment, || {})?;
    let reply = job.run_on(&worker, context);
    worker.stop();
    reply?.ok_or_else(|| {
        Failure::new(format!("The compiler's JVM ended unexpectedly. {}", worker.last_words())).hint(
            "An annotation processor may have called System.exit, or the JVM's options are wrong or leave it too \
             little memory; see options.forkOptions.",
        )
    })
}

fn shared_worker(jvm: &Jvm, key: &Key, context: TaskContext<'_>) -> Result<Arc<Worker>, Failure> {
    if let Some(worker) = jvm.workers.alive().get(key) {
        return Ok(worker.clone());
    }
    let jar = jvm.programs.jar(SOURCES, &key.jdk, &[], context)?;
    let mut running = jvm.workers.alive();
    if let Some(worker) = running.get(key) {
        return Ok(worker.clone());
    }
    let mut command = key.command(&jar, MAIN_CLASS, &jvm.state_dir)?;
    let sharing = (key.jdk.major >= 13 && key.jvm_arguments.is_empty())
        .then(|| SharedClasses::new(&jar, &command, &key.environment));
    command.arguments.splice(..0, sharing.iter().flat_map(SharedClasses::options));
    let worker =
        Worker::start(&command, &key.environment, move || sharing.iter().for_each(SharedClasses::record_once))?;
    running.insert(key.clone(), worker.clone());
    Ok(worker)
}
