//! What a build's threads share so that a compilation can start once the ABI of those upstream is known.
//!
//! A long compilation offers its signatures. A thread with nothing else to do makes them, and compiles a task that waits
//! for nothing else against them, in memory. That task then runs in its usual turn and may find its work done, so
//! outcomes, failures and the order of output do not depend on any of this.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use kiln_jvm::Precompiled;
use kiln_model::{CompileAction, TaskIndex};
use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::disk;
use crate::incremental::Fingerprint;
use crate::schedule::Schedule;

pub(crate) struct Offer {
    pub action: CompileAction,
    /// The directory that stands in for the action's destination. `None` if the signatures do not compile.
    pub signatures: OnceLock<Option<PathBuf>>,
}

pub(crate) struct HeadStart {
    pub classes: Precompiled,
    /// Of the files that they were compiled from.
    pub fingerprint: Fingerprint,
}

#[derive(Default)]
pub(crate) struct HeadStarts(Mutex<State>);

#[derive(Default)]
struct State {
    offers: FxHashMap<TaskIndex, Arc<Offer>>,
    tried: FxHashSet<TaskIndex>,
    done: FxHashMap<TaskIndex, HeadStart>,
}

impl HeadStarts {
    pub fn offer(&self, task: TaskIndex, action: &CompileAction) {
        let offer = || Arc::new(Offer { action: action.clone(), signatures: OnceLock::new() });
        self.0.lock().offers.entry(task).or_insert_with(offer);
    }

    pub fn has_open_offer(&self, schedule: &Schedule<'_>) -> bool {
        self.0.lock().offers.keys().any(|task| !schedule.is_over(*task))
    }

    /// A task to try, once, with the offers of the unfinished tasks that it waits for.
    pub fn choose(&self, schedule: &Schedule<'_>) -> Option<(TaskIndex, Vec<Arc<Offer>>)> {
        if !self.has_open_offer(schedule) {
            return None;
        }
        let State { offers, tried, .. } = &mut *self.0.lock();
        let (task, awaited) = schedule
            .blocked()
            .find(|(task, awaited)| !tried.contains(task) && awaited.iter().all(|it| offers.contains_key(it)))?;
        tried.insert(task);
        Some((task, awaited.iter().map(|upstream| Arc::clone(&offers[upstream])).collect()))
    }

    pub fn keep(&self, task: TaskIndex, head_start: HeadStart) {
        self.0.lock().done.insert(task, head_start);
    }

    pub fn take(&self, task: TaskIndex) -> Option<HeadStart> {
        self.0.lock().done.remove(&task)
    }
}

impl Drop for Offer {
    fn drop(&mut self) {
        self.signatures.get().into_iter().flatten().for_each(|directory| drop(disk::remove(directory)));
    }
}
