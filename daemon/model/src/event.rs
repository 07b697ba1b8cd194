//! What a build reports while it runs. The daemon emits events; the client draws them.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::{Failure, LogLevel, Outcome, ProcessSpec, SourceLocation, TestDescriptor, TestResult, TestTotals};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Out,
    Err,
}

/// Tasks are named by their path.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// Bytes for the user, newlines included. What scripts and programs print has the level `Quiet`.
    Output {
        task: Option<Arc<str>>,
        stream: Stream,
        level: LogLevel,
        bytes: Vec<u8>,
    },
    /// Later output without a task belongs to this project's scripts.
    Configuring {
        project: Arc<str>,
    },
    /// The plan is known and is about to run.
    Planned {
        task_count: usize,
    },
    /// Sent only for a task that has work to do.
    TaskStarted {
        task: Arc<str>,
    },
    /// `actionable` is false for a task that only groups others.
    TaskFinished {
        task: Arc<str>,
        outcome: Outcome,
        actionable: bool,
    },
    Download {
        url: Arc<str>,
        received: u64,
        total: Option<u64>,
        finished: bool,
    },
    TestProgress {
        task: Arc<str>,
        totals: TestTotals,
    },
    /// One run of a compiler. `only` lists the sources when it did not compile them all.
    Diagnostics {
        task: Arc<str>,
        diagnostics: Vec<Diagnostic>,
        only: Option<Vec<PathBuf>>,
    },
    TestStarted(TestCase),
    TestFinished(TestCase, TestResult),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// Its line is 0 when it concerns a whole file.
    pub location: Option<SourceLocation>,
    pub category: Option<String>,
}

/// A test or a suite, with an id that is unique within its task's run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestCase {
    pub task: Arc<str>,
    pub id: String,
    pub parent: Option<String>,
    pub descriptor: Arc<TestDescriptor>,
}

impl Event {
    /// One line of kiln's own, for standard output below `Warn` and for standard error from there on.
    pub fn log(task: Option<&Arc<str>>, level: LogLevel, line: &str) -> Self {
        let stream = if matches!(level, LogLevel::Warn | LogLevel::Error) { Stream::Err } else { Stream::Out };
        Self::Output { task: task.cloned(), stream, level, bytes: format!("{line}\n").into_bytes() }
    }
}

/// The tasks of a build in which none has work to do. It serves every request that finds things the same.
#[derive(Debug, Default)]
pub struct IdleBuild {
    /// In order, each with whether it is actionable.
    pub tasks: Vec<(Arc<str>, Outcome, bool)>,
    /// For a console to keep their lines in, with the number of actionable tasks that are up to date.
    pub summary: OnceLock<(String, u32)>,
}

impl IdleBuild {
    pub fn events(&self) -> impl Iterator<Item = Event> {
        self.tasks.iter().cloned().map(|(task, outcome, actionable)| Event::TaskFinished { task, outcome, actionable })
    }
}

/// The client of one request.
pub trait Console: Send + Sync {
    fn emit(&self, event: Event);

    fn emit_idle(&self, build: &IdleBuild) {
        build.events().for_each(|event| self.emit(event));
    }

    /// Has the client run a program on its own terminal, and waits for the exit code.
    fn run_in_foreground(&self, task: Option<&Arc<str>>, process: &ProcessSpec) -> Result<i32, Failure>;
}

/// Set once, when the client interrupts the build or goes away.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// It is a flag, so whoever waits for something else looks at it this often.
    pub const POLL: Duration = Duration::from_millis(25);

    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<(), Failure> {
        if self.is_cancelled() { Err(Failure::cancelled()) } else { Ok(()) }
    }
}
