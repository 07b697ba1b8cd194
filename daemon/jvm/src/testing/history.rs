//! What is kept of a test task's earlier runs. If it is lost, more tests are run.

use std::path::PathBuf;

use kiln_model::{Digest, TestAction};
use serde::{Deserialize, Serialize};

use super::contents::Summary;
use super::failures::Failures;
use crate::files::{load, save};
use crate::{Jvm, TaskContext};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct History {
    #[serde(skip)]
    file: PathBuf,
    pub failures: Failures,
    pub last_run: Option<Summary>,
    pub last_full_run: Option<Summary>,
}

impl History {
    pub fn load(jvm: &Jvm, action: &TestAction, context: TaskContext<'_>) -> Self {
        let task = format!("{:?}", (context.task, &action.results_dir));
        let file = jvm.state_dir.join("tests/v1").join(Digest::of(task.as_bytes()).to_string());
        let stored: Option<Self> = load(&file);
        Self { file, ..stored.unwrap_or_default() }
    }

    pub fn save(mut self, run: &Summary, is_full: bool) {
        self.last_run = Some(run.clone());
        if is_full {
            self.last_full_run = Some(run.clone());
        }
        if let Err(failure) = save(&self.file, &self) {
            tracing::warn!(%failure, "a test run was not recorded");
            std::fs::remove_file(&self.file).ok();
        }
    }
}
