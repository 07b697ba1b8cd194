//! What is kept of a task's last run for people to read, and for the schedule.

use std::path::Path;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::record::key;
use crate::cache::CacheKey;
use crate::store::{Store, Table};

const MOST_REASONS: usize = 100;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LastRun {
    /// First, so that it can be read without the rest.
    pub duration: Duration,
    pub ended: SystemTime,
    pub ending: Ending,
    /// The first few.
    pub reasons: Vec<Reason>,
    pub reason_count: usize,
    pub cache_key: Option<CacheKey>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Ending {
    Executed,
    FromCache,
    Failed,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reason {
    pub text: String,
    /// The input that differs, and the file in it.
    pub input: Option<String>,
    pub file: Option<String>,
}

impl Reason {
    pub(crate) fn plain(text: impl Into<String>) -> Self {
        Self { text: text.into(), input: None, file: None }
    }
}

impl LastRun {
    pub(crate) fn new(duration: Duration, ending: Ending, mut reasons: Vec<Reason>, key: Option<CacheKey>) -> Self {
        let reason_count = reasons.len();
        reasons.truncate(MOST_REASONS);
        Self { duration, ended: SystemTime::now(), ending, reasons, reason_count, cache_key: key }
    }

    pub(crate) fn save(&self, store: &Store, root_dir: &Path, task: &str) {
        store.put(Table::Runs, &key(root_dir, task), self);
    }

    pub(crate) fn duration_of(store: &Store, root_dir: &Path, task: &str) -> Option<Duration> {
        store.get(Table::Runs, &key(root_dir, task))
    }

    /// By the tasks' paths.
    pub(crate) fn of_tasks(store: &Store, root_dir: &Path, is_wanted: impl Fn(&str) -> bool) -> Vec<(String, Self)> {
        let tasks = store.key_endings(Table::Runs, &key(root_dir, "")).into_iter().flat_map(String::from_utf8);
        let with_run = |task: String| store.get(Table::Runs, &key(root_dir, &task)).map(|run| (task, run));
        tasks.filter(|task| is_wanted(task)).filter_map(with_run).collect()
    }
}
