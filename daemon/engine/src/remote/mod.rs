//! The servers that one build uses: a cache, an executor, both or neither. Any of them may be slow, absent or lying, which
//! costs time and one warning, and never the build.

mod delegation;
mod health;
mod layout;
mod script;
mod slots;

use std::sync::Arc;

use kiln_model::{BuildContext, Failure, Plan};
use kiln_remote::{Client, Settings};

use crate::cache::RemoteCache;
use delegation::Cluster;
pub(crate) use delegation::Delegation;
pub(crate) use health::{Health, Warning};
use slots::{Slot, Slots};

/// Enough to hide the round trips of a build's independent tasks behind each other.
const CONCURRENT_LOOKUPS: usize = 8;

pub(crate) struct Servers<'a> {
    /// With whether it is written to.
    pub cache: Option<(Arc<dyn RemoteCache>, bool)>,
    cluster: Option<Cluster>,
    pub warning: Warning<'a>,
    /// The threads that a build has for waiting on servers, beside those for this machine's work.
    pub waiting_workers: usize,
    local_slots: Slots,
}

impl<'a> Servers<'a> {
    /// Connects to none of them yet. A gRPC cache takes the place of the HTTP one.
    pub fn new(
        plan: &Plan,
        http_cache: Option<Arc<dyn RemoteCache>>,
        local_workers: usize,
        context: &'a BuildContext,
    ) -> Result<Self, Failure> {
        let mut settings = Settings::parse(&plan.remote, &plan.root_dir)?;
        let cache = match settings.cache.take() {
            Some(address) => Some((Arc::new(Client::new(address)) as _, settings.push)),
            None => http_cache.zip(plan.caches.remote.as_ref().map(|http| http.push)),
        };
        // Whoever asks for one worker wants the tasks in their order.
        let lookups = if cache.is_some() && local_workers > 1 { CONCURRENT_LOOKUPS } else { 0 };
        let waiting_workers = lookups.max(if settings.executor.is_some() { settings.jobs } else { 0 });
        let cluster = settings.executor.take().map(|address| Cluster::new(Client::new(address), settings));
        Ok(Self {
            cache,
            cluster,
            warning: Warning::new(context),
            waiting_workers,
            local_slots: Slots::new(local_workers),
        })
    }

    /// To be held while a task runs on this machine.
    pub fn local_slot(&self) -> Option<Slot<'_>> {
        (self.waiting_workers > 0).then(|| self.local_slots.take())
    }
}

impl RemoteCache for Client {
    fn get(&self, name: &str, largest_bytes: u64) -> Result<Option<Vec<u8>>, String> {
        self.load(name, largest_bytes)
    }

    fn put(&self, name: &str, bytes: &[u8]) -> Result<(), String> {
        self.store(name, bytes)
    }
}
