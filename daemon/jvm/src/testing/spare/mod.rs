//! Test JVMs that are started before they are asked for. Each serves one run, and has the command line, environment and
//! directory that a JVM started for that run would have. `WarmUp.java` says what it does while it waits.

mod coverage;
mod options;
mod recipe;

use std::fs::File;
use std::io::Write;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Weak};
use std::time::Duration;

use kiln_model::Failure;
use kiln_platform::processes::resident_bytes;
use parking_lot::Mutex;

use super::fork::{TestJvm, next_number};
use crate::WorkerStatus;
use crate::wire::Outgoing;
pub(super) use coverage::{Agent, Coverage};
pub(super) use recipe::Recipe;

/// In the whole daemon. The oldest makes room.
const MOST: usize = 3;
const LONGEST_WAIT: Duration = Duration::from_secs(5 * 60);

pub(super) struct Spare {
    pub jvm: TestJvm,
    pub coverage: Option<Coverage>,
}

struct Waiting {
    spare: Spare,
    recipe: Recipe,
    /// While a directory is open, no other gets its inode, so one that was deleted and made again is told from it.
    _directories: Vec<File>,
    /// Dropping it ends the thread that waits to dismiss the spare.
    _timer: Sender<()>,
}

#[derive(Default)]
struct Pool {
    /// The oldest first, in both lists.
    ordered: Vec<Recipe>,
    waiting: Vec<Waiting>,
}

#[derive(Default)]
pub(crate) struct Spares(Arc<Mutex<Pool>>);

impl Spares {
    /// Also ends the spares that were meant for this task, and no longer fit it.
    pub(super) fn take(&self, recipe: &Recipe) -> Option<Spare> {
        let waiting = &mut self.0.lock().waiting;
        dismiss(waiting.extract_if(.., |it| it.recipe.is_outdated_by(recipe)).collect());
        let position = waiting.iter().position(|it| it.recipe == *recipe)?;
        Some(waiting.remove(position).spare)
    }

    /// Asks that `count` spares be ready once the build has ended.
    pub(super) fn order(&self, recipe: Recipe, count: usize) {
        let Pool { ordered, waiting } = &mut *self.0.lock();
        ordered.retain(|it| *it != recipe && !it.is_outdated_by(&recipe));
        let missing = count.min(MOST).saturating_sub(waiting.iter().filter(|it| it.recipe == recipe).count());
        ordered.extend(std::iter::repeat_n(recipe, missing));
        ordered.drain(..ordered.len().saturating_sub(MOST));
    }

    pub fn start_ordered(&self) {
        let Pool { ordered, waiting } = &mut *self.0.lock();
        if ordered.is_empty() {
            return;
        }
        let started = ordered.drain(..).map(|recipe| start(recipe, Arc::downgrade(&self.0)));
        waiting.extend(started.flat_map(|it| it.inspect_err(|failure| tracing::info!(%failure, "no spare test JVM"))));
        dismiss(waiting.drain(..waiting.len().saturating_sub(MOST)).collect());
    }

    pub fn status(&self) -> Vec<WorkerStatus> {
        let waiting = &mut self.0.lock().waiting;
        waiting.retain_mut(|it| it.spare.jvm.child.is_running());
        let describe = |it: &Waiting| {
            let pid = it.spare.jvm.child.id();
            WorkerStatus { role: "spare test JVM", pid, jdk: it.recipe.jdk.clone(), memory_bytes: resident_bytes(pid) }
        };
        waiting.iter().map(describe).collect()
    }

    pub fn stop(&self) {
        *self.0.lock() = Pool::default();
    }
}

fn start(recipe: Recipe, pool: Weak<Mutex<Pool>>) -> Result<Waiting, Failure> {
    let directories = recipe.open_directories()?;
    let (command, coverage) = recipe.command()?;
    let mut jvm = TestJvm::start(next_number(), &command, &recipe.environment)?;
    let request = Outgoing::new("warm up").field(recipe.may_rehearse).field(coverage.is_some()).finish();
    jvm.channel.write_all(&request).map_err(|error| Failure::io("start", command.program.as_ref(), error))?;
    let (pid, (timer, is_gone)) = (jvm.child.id(), channel());
    std::thread::spawn(move || {
        if is_gone.recv_timeout(LONGEST_WAIT) == Err(RecvTimeoutError::Timeout)
            && let Some(pool) = pool.upgrade()
        {
            dismiss(pool.lock().waiting.extract_if(.., |it| it.spare.jvm.child.id() == pid).collect());
        }
    });
    Ok(Waiting { spare: Spare { jvm, coverage }, recipe, _directories: directories, _timer: timer })
}

/// Nobody waits for a JVM to end.
fn dismiss(spares: Vec<Waiting>) {
    if !spares.is_empty() {
        std::thread::spawn(move || drop(spares));
    }
}
