//! Looking at a command's files on one core while a new daemon evaluates the scripts on another.
//!
//! Which files those are is a guess, from the same command in an earlier daemon. A wrong one only wastes that core.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexSet;
use kiln_files::Snapshot;
use kiln_model::{BuildRequest, Cancellation, Patterns, Plan};
use serde::{Deserialize, Serialize};

use super::forecast::note_compilations;
use super::record::key;
use super::{Fingerprinter, Workspace};
use crate::store::{Store, Table};

/// A snapshot's root, and the includes, excludes and case rule of each of its filters.
#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Place(PathBuf, Vec<(Vec<String>, Vec<String>, bool)>);

impl Place {
    pub fn new(root: &Path, filters: &[Patterns]) -> Self {
        let plain = |it: &Patterns| (it.includes.clone(), it.excludes.clone(), it.ignore_case);
        Self(root.to_owned(), filters.iter().map(plain).collect())
    }

    pub fn snapshot(&self, fingerprinter: &Fingerprinter<'_>) -> Arc<Snapshot> {
        let filter = |(includes, excludes, ignore_case)| Patterns { includes, excludes, ignore_case };
        fingerprinter.snapshot(&self.0, &Vec::from_iter(self.1.iter().cloned().map(filter)))
    }
}

impl Workspace {
    /// Once in a daemon's life for each command.
    pub fn note_places(&self, store: &Store, plan: &Plan, request: &BuildRequest) {
        let key = key_of(&plan.root_dir, request);
        if !self.noted_commands.lock().insert(key.clone()) {
            return;
        }
        let tasks: Vec<_> = plan.tasks.iter().filter_map(|task| Some((&task.path, self.recall(&task.path)?))).collect();
        note_compilations(store, &key, plan, &tasks);
        let snapshots = tasks.iter().flat_map(|(_, task)| &task.observed).map(|observed| &observed.snapshot);
        let distinct: IndexSet<_> = snapshots.map(|snapshot| (snapshot.root(), snapshot.filters())).collect();
        let places: Vec<_> = distinct.into_iter().map(|(root, filters)| Place::new(root, filters)).collect();
        if store.get::<Vec<Place>>(Table::Places, &key).unwrap_or_default() != places {
            store.put(Table::Places, &key, &places);
        }
    }
}

impl Fingerprinter<'_> {
    pub fn look_ahead(&self, request: &BuildRequest, stop: &Cancellation) {
        let places = self.engine.store.get::<Vec<Place>>(Table::Places, &key_of(self.files.root(), request));
        for place in places.into_iter().flatten().take_while(|_| !stop.is_cancelled()) {
            place.snapshot(self);
        }
    }
}

pub(super) fn key_of(root_dir: &Path, request: &BuildRequest) -> Vec<u8> {
    key(root_dir, &format!("{:?} {:?}", request.start_dir, request.options.task_arguments))
}
