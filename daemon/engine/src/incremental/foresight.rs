//! Looking at a command's files on one core while a new daemon evaluates the scripts on another.
//!
//! Which files those are is a guess, from the same command in an earlier daemon. A wrong one only wastes that core.

use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use kiln_model::{BuildRequest, Cancellation, Patterns, Plan};

use super::record::key;
use super::{Fingerprinter, Workspace};
use crate::store::{Store, Table};

/// A snapshot's root, and the includes, excludes and case rule of each of its filters.
type Place = (PathBuf, Vec<(Vec<String>, Vec<String>, bool)>);

impl Workspace {
    /// Once in a daemon's life for each command.
    pub fn note_places(&self, store: &Store, plan: &Plan, request: &BuildRequest) {
        let key = key_of(&plan.root_dir, request);
        if !self.noted_commands.lock().insert(key.clone()) {
            return;
        }
        let tasks: Vec<_> = plan.tasks.iter().filter_map(|task| self.recall(&task.path)).collect();
        let snapshots = tasks.iter().flat_map(|task| &task.observed).map(|observed| &observed.snapshot);
        let distinct: IndexSet<_> = snapshots.map(|snapshot| (snapshot.root(), snapshot.filters())).collect();
        let plain = |it: &Patterns| (it.includes.clone(), it.excludes.clone(), it.ignore_case);
        let places: Vec<Place> = distinct
            .into_iter()
            .map(|(root, filters)| (root.to_owned(), filters.iter().map(plain).collect()))
            .collect();
        if store.get::<Vec<Place>>(Table::Places, &key).unwrap_or_default() != places {
            store.put(Table::Places, &key, &places);
        }
    }
}

impl Fingerprinter<'_> {
    pub fn look_ahead(&self, request: &BuildRequest, stop: &Cancellation) {
        let places = self.engine.store.get::<Vec<Place>>(Table::Places, &key_of(self.files.root(), request));
        for (root, filters) in places.into_iter().flatten().take_while(|_| !stop.is_cancelled()) {
            let filters = filters.into_iter().map(|(includes, excludes, ignore_case)| Patterns {
                includes,
                excludes,
                ignore_case,
            });
            self.snapshot(&root, &Vec::from_iter(filters));
        }
    }
}

fn key_of(root_dir: &Path, request: &BuildRequest) -> Vec<u8> {
    key(root_dir, &format!("{:?} {:?}", request.start_dir, request.options.task_arguments))
}
