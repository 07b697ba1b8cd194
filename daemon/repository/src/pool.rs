//! Threads for blocking downloads, and ways for them to share work.

use std::collections::VecDeque;
use std::hash::Hash;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) const THREAD_LIMIT: usize = 16;
const IDLE_LIFETIME: Duration = Duration::from_secs(5);

type Job = Box<dyn FnOnce() + Send>;

/// Runs work ahead of its need. Nobody waits for a queued job: whoever needs its result first does the work, through
/// a [`OnceMap`]. Threads start on demand and end when idle.
#[derive(Clone, Default)]
pub(crate) struct Pool(Arc<(Mutex<Queue>, Condvar)>);

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    threads: usize,
    idle: usize,
}

impl Pool {
    pub fn submit(&self, job: impl FnOnce() + Send + 'static) {
        let mut queue = self.0.0.lock();
        queue.jobs.push_back(Box::new(job));
        self.0.1.notify_one();
        if queue.jobs.len() > queue.idle && queue.threads < THREAD_LIMIT {
            let pool = self.clone();
            let spawned = std::thread::Builder::new().name("download".into()).spawn(move || pool.work());
            queue.threads += usize::from(spawned.is_ok());
        }
    }

    fn work(&self) {
        while let Some(job) = self.next_job() {
            // The thread that needs the result repeats the work, and meets the same panic within its request.
            let _ = catch_unwind(AssertUnwindSafe(job));
        }
    }

    fn next_job(&self) -> Option<Job> {
        let mut queue = self.0.0.lock();
        queue.idle += 1;
        self.0.1.wait_while_for(&mut queue, |queue| queue.jobs.is_empty(), IDLE_LIFETIME);
        queue.idle -= 1;
        let job = queue.jobs.pop_front();
        queue.threads -= usize::from(job.is_none());
        job
    }
}

/// Computes each value once; concurrent askers wait for the first.
pub(crate) struct OnceMap<K, V>(Mutex<FxHashMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for OnceMap<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + Eq + Hash, V: Clone> OnceMap<K, V> {
    pub fn get(&self, key: &K, compute: impl FnOnce() -> V) -> V {
        let cell = self.0.lock().entry(key.clone()).or_default().clone();
        cell.get_or_init(compute).clone()
    }

    /// True for the first caller to show interest in `key`.
    pub fn announce(&self, key: &K) -> bool {
        let mut cells = self.0.lock();
        !cells.contains_key(key) && cells.insert(key.clone(), Arc::default()).is_none()
    }
}

/// Lets one thread at a time work on each name, so that the others find its result in the cache.
#[derive(Default)]
pub(crate) struct Turns {
    busy: Mutex<FxHashSet<String>>,
    released: Condvar,
}

pub(crate) struct Turn<'a>(&'a Turns, &'a str);

impl Turns {
    pub fn take<'a>(&'a self, name: &'a str) -> Turn<'a> {
        let mut busy = self.busy.lock();
        self.released.wait_while(&mut busy, |busy| busy.contains(name));
        busy.insert(name.to_owned());
        Turn(self, name)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.busy.lock().remove(self.1);
        self.0.released.notify_all();
    }
}
