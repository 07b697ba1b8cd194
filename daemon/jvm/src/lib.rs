//! Everything in kiln that drives a JDK: finding one, compiling, testing, documenting and starting programs.
//!
//! Callers expand file collections and decide whether work is needed; this crate gets plain paths and does it.

mod abi;
mod bridge;
mod class_file;
mod compile;
mod errand;
mod files;
mod javadoc;
mod jdk;
mod launch;
mod locale;
mod main_class;
mod modules;
pub mod process;
mod programs;
mod renaming;
mod start_scripts;
mod testing;
mod tool;
pub mod usage;
mod wire;
mod worker;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use kiln_model::{
    ActionHooks, ActionResult, BuildContext, BuildRequest, CompileAction, Digest, Event, ExecAction, Failure,
    JavaExecAction, JavadocAction, Jdk, JdkQuery, LogLevel, Stream, TestAction, TestTotals, ToolAction, TreeEntry,
};

pub use abi::Sight;
pub use compile::WarmCompiler;
pub use compile::ahead::{Overlap, Precompiled};
pub use errand::{Errand, Executor, Returned, jvm_influences};
pub use launch::argument_file;
pub use main_class::MainClass;
pub use modules::is_module;
pub use renaming::rename_in_class;
pub use start_scripts::write_start_scripts;
pub use testing::html::write_test_report;

/// The build that work belongs to, and the task that its output is shown under.
#[derive(Clone, Copy)]
pub struct TaskContext<'a> {
    pub build: &'a BuildContext,
    pub task: Option<&'a Arc<str>>,
}

impl TaskContext<'_> {
    fn print(&self, stream: Stream, level: LogLevel, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.build.console.emit(Event::Output { task: self.task.cloned(), stream, level, bytes: bytes.to_vec() });
        }
    }

    fn log(&self, level: LogLevel, line: &str) {
        self.build.console.emit(Event::log(self.task, level, line));
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputFile {
    pub path: PathBuf,
    pub digest: Digest,
}

#[derive(Clone, Copy)]
pub struct CompileInputs<'a> {
    /// With the digests of their contents.
    pub sources: &'a [InputFile],
    /// The entries that exist, with the digests of their ABIs.
    pub classpath: &'a [InputFile],
    pub processor_path: &'a [PathBuf],
    /// What the last successful compilation returned, provided that its outputs are still as it left them.
    pub previous: Option<&'a [u8]>,
}

#[derive(Clone, Copy)]
pub struct TestInputs<'a> {
    pub classpath: &'a [PathBuf],
    /// The files below the action's class directories that pass its patterns.
    pub class_files: &'a [TreeEntry],
    /// The classpath's jars and the files below its directories, with the digests of their contents.
    pub contents: &'a [InputFile],
    /// Tells the jars that the build may have made from its libraries.
    pub is_own: &'a dyn Fn(&Path) -> bool,
    /// Stands for all the other inputs of the task.
    pub other_inputs: Option<Digest>,
    pub executor: Option<&'a dyn Executor>,
}

/// A JVM that is kept running.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WorkerStatus {
    pub role: &'static str,
    pub pid: u32,
    pub jdk: Jdk,
    /// Resident memory, where the system tells it.
    pub memory_bytes: Option<u64>,
}

/// One serves the whole daemon, from any thread.
pub struct Jvm {
    state_dir: PathBuf,
    started: SystemTime,
    jdks: jdk::Jdks,
    abis: abi::Abis,
    bridge: bridge::State,
    programs: programs::Programs,
    workers: compile::Workers,
    tools: tool::Workers,
    tests: testing::State,
    vocabularies: compile::Vocabularies,
}

impl Jvm {
    /// All that is kept in `state_dir` is disposable.
    pub fn new(state_dir: PathBuf) -> Self {
        Self {
            jdks: jdk::Jdks::default(),
            abis: abi::Abis::new(state_dir.join("abi")),
            bridge: bridge::State::default(),
            programs: programs::Programs::new(state_dir.join("programs")),
            workers: compile::Workers::default(),
            tools: tool::Workers::default(),
            tests: testing::State::default(),
            vocabularies: compile::Vocabularies::default(),
            started: SystemTime::now(),
            state_dir,
        }
    }

    pub fn find_jdk(&self, query: &JdkQuery, request: &BuildRequest) -> Result<Jdk, Failure> {
        self.jdks.find(query, request)
    }

    /// The ABI of a directory of classes, given the files below it with the digests of their contents.
    pub fn directory_abi(&self, files: &[InputFile], sight: Sight) -> Result<Digest, Failure> {
        self.abis.of_directory(files, sight)
    }

    pub fn jar_abi(&self, jar: &Path, sight: Sight) -> Result<Digest, Failure> {
        self.abis.of_jar(jar, sight)
    }

    /// Leaves the outputs that a clean compilation would, and returns the next call's `previous`.
    pub fn compile(
        &self,
        action: &CompileAction,
        inputs: &CompileInputs<'_>,
        context: TaskContext<'_>,
    ) -> Result<Vec<u8>, Failure> {
        self.compile_overlapping(action, inputs, Overlap::default(), context)
    }

    pub fn compile_overlapping(
        &self,
        action: &CompileAction,
        inputs: &CompileInputs<'_>,
        overlap: Overlap<'_>,
        context: TaskContext<'_>,
    ) -> Result<Vec<u8>, Failure> {
        compile::run(self, action, inputs, overlap, context)
    }

    /// The files that the task's last compilation left, among those of others in the same directories.
    pub fn compiled_files(&self, action: &CompileAction, context: TaskContext<'_>) -> BTreeSet<PathBuf> {
        compile::Ledger::new(action, self, context).written()
    }

    /// No later compilation removes these files.
    pub fn disown(&self, action: &CompileAction, files: &[PathBuf], context: TaskContext<'_>) -> Result<(), Failure> {
        let ledger = compile::Ledger::new(action, self, context);
        ledger.note(&ledger.written() - &files.iter().cloned().collect())
    }

    /// A directory, for the caller to remove, of classes without method bodies. `None` if they do not compile.
    pub fn signatures(
        &self,
        action: &CompileAction,
        inputs: &CompileInputs<'_>,
        context: TaskContext<'_>,
    ) -> Result<Option<PathBuf>, Failure> {
        compile::Compilation::new(self, action, inputs, context)?.signatures()
    }

    /// Does javac's part of a later `compile_overlapping`, where that can be kept in memory.
    pub fn compile_ahead(
        &self,
        action: &CompileAction,
        inputs: &CompileInputs<'_>,
        on_long_run: &dyn Fn(),
        context: TaskContext<'_>,
    ) -> Result<Option<Precompiled>, Failure> {
        compile::Compilation::new(self, action, inputs, context)?.announcing(on_long_run).ahead()
    }

    /// Starts the JVM that would compile with these, and has it rehearse until there is work.
    pub fn warm_up_compiler(
        &self,
        jdk: &JdkQuery,
        jvm_arguments: &[String],
        build: &BuildContext,
    ) -> Result<WarmCompiler, Failure> {
        compile::warm_up(self, &self.find_jdk(jdk, &build.request)?, jvm_arguments, TaskContext { build, task: None })
    }

    /// As `compile`, on another machine. `None` if it is left for this one.
    pub fn compile_remotely(
        &self,
        action: &CompileAction,
        inputs: &CompileInputs<'_>,
        executor: &dyn Executor,
        context: TaskContext<'_>,
    ) -> Result<Option<Vec<u8>>, Failure> {
        compile::Compilation::new(self, action, inputs, context)?.remotely(executor)
    }

    /// What `compile` returned, in a form that another checkout can adopt.
    pub fn portable_compile_state(&self, state: &[u8]) -> Vec<u8> {
        compile::adopt::portable(state).unwrap_or_default()
    }

    /// Takes `files` as the result of compiling these inputs, and returns the next compilation's `previous`.
    pub fn adopt_compilation(
        &self,
        action: &CompileAction,
        inputs: &CompileInputs<'_>,
        files: &[PathBuf],
        portable_state: &[u8],
        context: TaskContext<'_>,
    ) -> Result<Vec<u8>, Failure> {
        compile::Compilation::new(self, action, inputs, context)?.adopt(files, portable_state)
    }

    pub fn javadoc(
        &self,
        action: &JavadocAction,
        sources: &[PathBuf],
        classpath: &[PathBuf],
        context: TaskContext<'_>,
    ) -> Result<(), Failure> {
        javadoc::run(action, sources, classpath, &self.state_dir, context)
    }

    /// Failed tests are a failure, unless the action ignores them.
    pub fn test(
        &self,
        action: &TestAction,
        inputs: &TestInputs<'_>,
        hooks: &dyn ActionHooks,
        context: TaskContext<'_>,
    ) -> Result<TestTotals, Failure> {
        testing::run(self, action, inputs, hooks, context)
    }

    /// Starts the JVMs for the next run of the tests that have just run. Earlier, they would slow down their build.
    pub fn start_spares(&self) {
        self.tests.spares.start_ordered();
    }

    /// `arguments` are the action's, with their files filled in.
    pub fn tool(
        &self,
        action: &ToolAction,
        classpath: &[PathBuf],
        arguments: &[String],
        context: TaskContext<'_>,
    ) -> Result<ActionResult, Failure> {
        tool::run(self, action, classpath, arguments, context)
    }

    /// The `java` command for an action, to be run like any other program.
    pub fn java_exec(&self, action: &JavaExecAction, classpath: &[PathBuf]) -> Result<ExecAction, Failure> {
        launch::java_exec(action, classpath, &self.state_dir)
    }

    pub fn workers(&self) -> Vec<WorkerStatus> {
        let mut status = [self.workers.status(), self.tools.status(), self.tests.spares.status()].concat();
        status.sort_by_key(|worker| worker.pid);
        status
    }

    /// Ends the workers, and every other process that this one started.
    pub fn shutdown(&self) {
        self.workers.stop();
        self.tools.stop();
        self.bridge.stop();
        process::end_all();
        self.tests.spares.stop();
    }
}

/// A directory that is removed when it is dropped.
fn scratch_directory(state_dir: &Path) -> Result<tempfile::TempDir, Failure> {
    let parent = state_dir.join("scratch");
    files::create_directory(&parent)?;
    tempfile::tempdir_in(&parent).map_err(|error| Failure::io("create a directory in", &parent, error))
}
