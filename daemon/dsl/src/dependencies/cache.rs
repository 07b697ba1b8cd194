//! The graphs that the daemon has resolved, by the content of their requests.

use std::sync::Arc;
use std::time::SystemTime;

use indexmap::IndexMap;
use kiln_model::Reads;
use kiln_repository::SessionOptions;
use kiln_resolve::{Graph, Request, Transcript};
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;

/// Counted in edges, which is what a graph's memory grows with: some tens of megabytes in all.
const CAPACITY: usize = 100_000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub request: Request,
    pub options: SessionOptions,
    pub is_offline: bool,
}

/// Good for as long as its reads hold and the build gives the answers in its transcript.
pub(super) struct Entry {
    pub graph: Arc<Graph>,
    pub transcript: Transcript,
    pub reads: Reads,
}

pub(super) fn reads_hold(reads: &Reads) -> bool {
    reads.expires.is_none_or(|time| time > SystemTime::now())
        && reads.files.iter().all(|read| kiln_files::read_again(read) == *read)
}

#[derive(Default)]
pub struct GraphCache(Mutex<IndexMap<Key, Arc<Entry>, FxBuildHasher>>);

impl GraphCache {
    pub(super) fn find(&self, key: &Key) -> Option<Arc<Entry>> {
        self.0.lock().get(key).cloned()
    }

    /// When it is full, the older half goes.
    pub(super) fn insert(&self, key: Key, entry: Entry) {
        let mut entries = self.0.lock();
        if entries.values().map(|entry| entry.graph.edges.len() + 1).sum::<usize>() > CAPACITY {
            let older = entries.len().div_ceil(2);
            entries.drain(..older);
        }
        entries.insert(key, Arc::new(entry));
    }
}
