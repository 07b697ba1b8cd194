//! Where a task's record is kept.
//!
//! One task can go by several paths: its build may be run alone or included in others, and its project may be renamed.
//! The record follows it, or else each path would take the files that the others wrote for somebody else's.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use kiln_model::{Output, Plan, PlannedTask};

use super::record::{claim, key};
use super::{OutputRecord, Record};
use crate::store::{Store, Table};

pub(crate) struct RecordSlot<'a> {
    store: &'a Store,
    outputs: &'a [Output],
    /// The project's directory, the task's name and its first output.
    identity: Vec<u8>,
    /// By the workspace and the task's path in it.
    own: Vec<u8>,
    /// The key that it was last saved under.
    holder: Option<Vec<u8>>,
}

impl<'a> RecordSlot<'a> {
    pub fn of(store: &'a Store, plan: &Plan, task: &PlannedTask, outputs: &'a [Output]) -> Self {
        let first_output = outputs.first().map(|output| output.path.as_os_str().as_bytes()).unwrap_or_default();
        let identity = [&key(&task.project_dir, task.name()), first_output].join(&0);
        Self {
            store,
            outputs,
            holder: store.get(Table::Holders, &identity),
            identity,
            own: key(&plan.root_dir, &task.path),
        }
    }

    pub fn load(&self) -> Option<Record> {
        let mut record: Record =
            self.holder.iter().chain([&self.own]).find_map(|key| self.store.get(Table::Tasks, key))?;
        for path in self.outputs.iter().map(|output| output.path.to_string_lossy()) {
            if record.outputs.iter().all(|known| known.path != path)
                && let Some(left) = self.store.get(Table::LeftOutputs, &self.key_of_left(&path))
            {
                record.outputs.push(left);
                record.doubt = Some("Its output paths have changed.".to_owned());
            }
        }
        Some(record)
    }

    /// Remembers what the task wrote to directories that it declares no more, in case it comes back to them.
    pub fn leave_behind(&self, former: &Record) {
        let is_left = |record: &&OutputRecord| self.outputs.iter().all(|it| it.path != Path::new(&record.path));
        for record in former.outputs.iter().filter(is_left).filter(|record| record.contents().next().is_some()) {
            self.store.put(Table::LeftOutputs, &self.key_of_left(&record.path), record);
        }
    }

    fn key_of_left(&self, output: &str) -> Vec<u8> {
        [&self.own, output.as_bytes()].join(&0)
    }

    pub fn save(&self, record: &Record) {
        self.store.put(Table::Tasks, &self.own, record);
        if self.holder.as_ref() != Some(&self.own) {
            self.store.put(Table::Holders, &self.identity, &self.own);
            self.holder.iter().for_each(|former| self.store.remove(Table::Tasks, former));
        }
        for output in &record.outputs {
            self.store.put(Table::OutputPaths, &claim(output.path.as_ref()), &());
        }
    }

    pub fn remove(&self) {
        self.holder.iter().chain([&self.own]).for_each(|key| self.store.remove(Table::Tasks, key));
    }
}
