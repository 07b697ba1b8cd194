//! The compiler JVMs: one for each JDK and set of JVM options, started on demand and replaced when it ends.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_model::{CompileAction, Environment, Failure, Jdk, ProcessSpec};
use parking_lot::Mutex;

use super::sharing::SharedClasses;
use super::worker::{Job, Reply, Worker};
use crate::files::{create_directory, text};
use crate::jdk::{Stamp, stamp};
use crate::launch::has_ascii_locale;
use crate::programs::{Sources, java_sources};
use crate::{Jvm, TaskContext, WorkerStatus};

const SOURCES: &Sources = &java_sources![
    "kiln/Wire.java",
    "kiln/compiler/CapturingFileManager.java",
    "kiln/compiler/Compilation.java",
    "kiln/compiler/FileManagers.java",
    "kiln/compiler/Worker.java",
];

/// A worker outlives its request, so it gets only the variables that decide how a JVM behaves, and they select it.
const VARIABLES: &[&str] = &[
    "LANG",
    "LC_ALL",
    "LC_CTYPE",
    "LC_MESSAGES",
    "LD_LIBRARY_PATH",
    "JAVA_TOOL_OPTIONS",
    "JDK_JAVA_OPTIONS",
    "_JAVA_OPTIONS",
];

const TUNING: &[&str] = &[
    // With less inlining the JIT compiler gets through javac in half the time, and its code is about as fast.
    "-XX:FreqInlineSize=80",
    "-XX:InlineSmallCode=600",
    "-XX:MaxInlineLevel=6",
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+ExitOnOutOfMemoryError",
    "-XX:-UsePerfData",
    "-XX:MinHeapFreeRatio=20",
    "-XX:MaxHeapFreeRatio=40",
    "-XX:-ShrinkHeapInSteps",
    "-XX:TrimNativeHeapInterval=15000",
    "-Djava.awt.headless=true",
];
/// A young generation in which most compilations die whole. Left out when the build has its own idea of the heap.
const HEAP: &[&str] = &["-XX:+UseSerialGC", "-Xms192m", "-XX:NewSize=128m"];

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    jdk: Jdk,
    stamp: Stamp,
    jvm_arguments: Vec<String>,
    environment: Environment,
}

#[derive(Default)]
pub(crate) struct Workers {
    running: Mutex<HashMap<Key, Arc<Worker>>>,
}

impl Workers {
    pub fn status(&self) -> Vec<WorkerStatus> {
        let alive: Vec<_> = self.alive().iter().map(|(key, worker)| (worker.pid, key.jdk.clone())).collect();
        let mut status: Vec<_> =
            alive.into_iter().map(|(pid, jdk)| WorkerStatus { pid, jdk, memory_bytes: resident_bytes(pid) }).collect();
        status.sort_by_key(|worker| worker.pid);
        status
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

/// Runs a job on the shared worker. Should that end meanwhile, it may be another job's doing, so `prepare` is called
/// and this one gets a JVM to itself.
pub(super) fn run(
    jvm: &Jvm,
    action: &CompileAction,
    job: &Job<'_>,
    prepare: impl Fn() -> Result<(), Failure>,
    context: TaskContext<'_>,
) -> Result<Reply, Failure> {
    let key = Key::new(action, &context.build.request.environment);
    if let Some(reply) = shared_worker(jvm, &key, context)?.run(job, context)? {
        return Ok(reply);
    }
    prepare()?;
    let jar = jvm.programs.jar(SOURCES, &key.jdk, &[], context)?;
    let worker = Worker::start(&key.command(&jar, &jvm.state_dir)?, &key.environment, || {})?;
    let reply = worker.run(job, context);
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
    let mut command = key.command(&jar, &jvm.state_dir)?;
    let sharing = (key.jdk.major >= 13 && key.jvm_arguments.is_empty())
        .then(|| SharedClasses::new(&jar, &command, &key.environment));
    command.arguments.splice(..0, sharing.iter().flat_map(SharedClasses::options));
    let worker =
        Worker::start(&command, &key.environment, move || sharing.iter().for_each(SharedClasses::record_once))?;
    running.insert(key.clone(), worker.clone());
    Ok(worker)
}

impl Key {
    fn new(action: &CompileAction, inherited: &Environment) -> Self {
        let mut environment: Environment =
            VARIABLES.iter().filter_map(|name| Some(((*name).to_owned(), inherited.get(*name)?.clone()))).collect();
        if has_ascii_locale(inherited) {
            environment.insert("LC_ALL".to_owned(), "C.UTF-8".to_owned());
        }
        Self {
            jdk: action.jdk.clone(),
            stamp: stamp(&action.jdk.home),
            jvm_arguments: action.jvm_arguments.clone(),
            environment,
        }
    }

    fn command(&self, jar: &Path, state_dir: &Path) -> Result<ProcessSpec, Failure> {
        // To javac an empty classpath means the working directory, so that has to be empty too.
        let working_dir: PathBuf = state_dir.join("empty");
        create_directory(&working_dir)?;
        let settings = self.jvm_arguments.iter().chain(self.environment.values());
        let has_own_heap = settings.into_iter().any(|setting| setting.contains("-Xm") || setting.contains("GC"));
        let heap = if has_own_heap { &[] } else { HEAP };
        let mut arguments: Vec<_> = TUNING.iter().chain(heap).map(|option| (*option).to_owned()).collect();
        if self.jdk.major >= 9 {
            arguments.extend(
                ["api", "util"].map(|name| format!("--add-opens=jdk.compiler/com.sun.tools.javac.{name}=ALL-UNNAMED")),
            );
        }
        arguments.extend(self.jvm_arguments.iter().cloned());
        let tools =
            if self.jdk.major < 9 { format!(":{}/lib/tools.jar", self.jdk.home.display()) } else { String::new() };
        arguments.extend(["-cp".to_owned(), text(jar) + &tools, "kiln.compiler.Worker".to_owned()]);
        Ok(ProcessSpec { program: text(&self.jdk.tool("java")), arguments, working_dir, ..ProcessSpec::default() })
    }
}

fn resident_bytes(pid: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}
