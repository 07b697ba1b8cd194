//! The client as a build sees it.
//!
//! While all that a build does is wait for programs on its client's terminal, it gives up its turn, so that a server
//! started with `run` does not lock the workspace. It queues again before it does anything else.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};

use kiln_engine::Watch;
use kiln_model::{Cancellation, Console, Event, Failure, FailureKind, IdleBuild, LogLevel, ProcessSpec};
use kiln_proto::{ProgramEnded, StartBuild, UnchangedTasks, Waiting, event, program_ended};
use parking_lot::Mutex;

use super::outbox::Outbox;
use super::turn::{Queue, Turn};
use super::wire;

/// What a build's threads share with the connection to its client.
pub struct ClientLink {
    pub outbox: Outbox,
    cancellation: Cancellation,
    log_level: LogLevel,
    unchanged_tasks: UnchangedTasks,
    /// Who waits for which program. `None` if the client runs none, or can no longer answer.
    awaited_programs: Mutex<Option<HashMap<u32, mpsc::Sender<ProgramEnded>>>>,
    next_program_id: AtomicU32,
}

impl ClientLink {
    pub fn new(start: &StartBuild, cancellation: Cancellation) -> Self {
        Self {
            outbox: Outbox::default(),
            cancellation,
            log_level: wire::log_level(start.log_level()),
            unchanged_tasks: start.unchanged_tasks(),
            awaited_programs: Mutex::new(start.runs_programs.then(HashMap::new)),
            next_program_id: AtomicU32::new(1),
        }
    }

    pub fn program_ended(&self, ended: ProgramEnded) {
        if let Some(waiter) = self.awaited_programs.lock().as_mut().and_then(|awaited| awaited.remove(&ended.id)) {
            // A build that was cancelled has stopped waiting.
            let _ = waiter.send(ended);
        }
    }

    pub fn stop_expecting_answers(&self) {
        self.awaited_programs.lock().take();
    }

    fn send(&self, event: event::Kind) {
        self.outbox.push(event, &self.cancellation);
    }

    fn run_program(&self, task: Option<&Arc<str>>, process: &ProcessSpec) -> Result<i32, Failure> {
        let id = self.next_program_id.fetch_add(1, Ordering::Relaxed);
        let (waiter, answer) = mpsc::channel();
        let no_terminal = || {
            Failure::of_kind(FailureKind::Unsupported, format!("This client cannot run '{}'.", process.program))
                .hint("Run the task with the kiln command.")
        };
        self.awaited_programs.lock().as_mut().ok_or_else(no_terminal)?.insert(id, waiter);
        self.send(wire::run_program(id, task, process));
        loop {
            let answered = answer.recv_timeout(Cancellation::POLL).map(|ended| ended.result);
            self.cancellation.check()?;
            match answered {
                Ok(Some(program_ended::Result::ExitCode(code))) => return Ok(code),
                Ok(Some(program_ended::Result::Error(reason))) => {
                    return Err(Failure::new(format!("Could not start '{}': {reason}", process.program)));
                }
                Ok(None) | Err(RecvTimeoutError::Disconnected) => return Err(no_terminal()),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }
}

pub struct BuildConsole {
    link: Arc<ClientLink>,
    root: PathBuf,
    queue: Arc<Queue>,
    occupation: Mutex<Occupation>,
    watch: Option<Arc<Watch>>,
}

#[derive(Default)]
struct Occupation {
    turn: Option<Turn>,
    running_tasks: Vec<Arc<str>>,
    /// How many of those only wait for a program.
    waiting_tasks: usize,
    is_over: bool,
}

impl BuildConsole {
    pub fn new(link: Arc<ClientLink>, root: PathBuf, queue: Arc<Queue>, watch: Option<Arc<Watch>>) -> Self {
        Self { link, root, queue, watch, occupation: Mutex::default() }
    }

    pub fn take_turn(&self) -> Result<(), Failure> {
        self.update(|_| ())
    }

    /// Dropping the console would not do, because a cached plan may keep it.
    pub fn end_turn(&self) {
        *self.occupation.lock() = Occupation { is_over: true, ..Occupation::default() };
    }

    /// Makes a change, and then gives up the turn or waits for it as needed. Fails only when cancelled.
    fn update(&self, change: impl FnOnce(&mut Occupation)) -> Result<(), Failure> {
        let mut occupation = self.occupation.lock();
        if occupation.is_over {
            return Ok(());
        }
        change(&mut occupation);
        if occupation.waiting_tasks > 0 && occupation.waiting_tasks >= occupation.running_tasks.len() {
            occupation.turn = None;
        } else if occupation.turn.is_none() {
            let announce =
                || self.link.send(event::Kind::Waiting(Waiting { root_dir: self.root.display().to_string() }));
            occupation.turn = Some(self.queue.wait(&self.link.cancellation, announce)?);
        }
        Ok(())
    }
}

impl Console for BuildConsole {
    fn emit(&self, event: Event) {
        // The build learns of a cancellation by itself.
        let _ = match &event {
            Event::Output { level, .. } if *level < self.link.log_level => return,
            Event::TaskStarted { task } => self.update(|it| it.running_tasks.push(task.clone())),
            Event::TaskFinished { task, .. } => self.update(|it| it.running_tasks.retain(|running| running != task)),
            _ => Ok(()),
        };
        wire::event(event, |event| self.link.send(event));
    }

    fn emit_idle(&self, build: &IdleBuild) {
        match self.link.unchanged_tasks {
            UnchangedTasks::Unspecified => build.events().for_each(|event| self.emit(event)),
            wanted => self.link.send(wire::unchanged(build, wanted == UnchangedTasks::Lines)),
        }
    }

    fn run_in_foreground(&self, task: Option<&Arc<str>>, process: &ProcessSpec) -> Result<i32, Failure> {
        // Without a task, a script is in the middle of its evaluation and keeps the workspace.
        let waiting = usize::from(task.is_some());
        self.watch.iter().for_each(|watch| watch.rest());
        let exit_code =
            self.update(|it| it.waiting_tasks += waiting).and_then(|()| self.link.run_program(task, process));
        self.update(|it| it.waiting_tasks -= waiting).and(exit_code)
    }
}
