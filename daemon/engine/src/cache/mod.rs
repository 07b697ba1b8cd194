//! The build cache: the outputs of tasks, kept under a key that is made of their inputs.
//!
//! An entry is one self-contained file, the same on disk and on a server. Nothing in it is trusted: it names its own
//! key, and each of its files has a digest. A cache that fails in any way costs time, and never the build.

mod entry;
mod key;
mod local;
mod remote;
mod restore;

use kiln_model::{BuildContext, CacheSettings, Digest, Event, LogLevel};
use parking_lot::Mutex;

pub(crate) use entry::{Entry, LARGEST_ENTRY_BYTES};
pub use key::CacheKey;
pub use local::CacheUsage;
pub(crate) use local::{LocalCache, LocalCaches};
use remote::Remote;
pub use remote::RemoteCache;
pub(crate) use restore::Restored;

use crate::Engine;
use crate::remote::Servers;

/// Which caches an entry belongs in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    Everywhere,
    /// It is made sooner than it could be downloaded.
    Local,
}

/// The caches of one build.
pub(crate) struct Caches<'a> {
    local: Option<LocalCache<'a>>,
    remote: Option<Remote<'a>>,
    context: &'a BuildContext,
    has_warned: Mutex<bool>,
}

impl<'a> Caches<'a> {
    pub fn new(
        engine: &'a Engine,
        settings: &'a CacheSettings,
        servers: &'a Servers<'a>,
        context: &'a BuildContext,
    ) -> Self {
        Self {
            local: settings.local.as_ref().map(|settings| engine.local_caches.open(settings)),
            remote: servers
                .cache
                .clone()
                .map(|(server, pushes)| Remote::new(server, pushes, context, &servers.warning)),
            context,
            has_warned: Mutex::new(false),
        }
    }

    pub fn are_enabled(&self) -> bool {
        self.local.is_some() || self.remote.is_some()
    }

    pub fn load(&self, key: Digest, scope: Scope) -> Option<Entry> {
        self.local.as_ref().and_then(|local| local.load(key)).or_else(|| {
            let entry = self.remote.as_ref().filter(|_| scope == Scope::Everywhere)?.load(key)?;
            self.store_locally(key, &entry);
            Some(entry)
        })
    }

    pub fn takes_entries(&self, scope: Scope) -> bool {
        self.local.as_ref().is_some_and(LocalCache::takes_entries)
            || (scope == Scope::Everywhere && self.remote.as_ref().is_some_and(Remote::takes_entries))
    }

    pub fn store(&self, key: Digest, entry: Entry, scope: Scope) {
        self.store_locally(key, &entry);
        if let Some(remote) = self.remote.as_ref().filter(|it| scope == Scope::Everywhere && it.takes_entries()) {
            remote.store(key, entry);
        }
    }

    /// Waits for the uploads, and keeps the local cache within its limits.
    pub fn close(&self) {
        self.remote.iter().for_each(Remote::finish_uploads);
        self.local.iter().for_each(LocalCache::prune_if_due);
    }

    fn store_locally(&self, key: Digest, entry: &Entry) {
        if let Some(local) = self.local.as_ref().filter(|local| local.takes_entries())
            && let Err(failure) = local.store(key, entry)
            && !std::mem::replace(&mut *self.has_warned.lock(), true)
        {
            let line = format!("warning: The local build cache cannot be written to. {failure}");
            self.context.console.emit(Event::log(None, LogLevel::Warn, &line));
        }
    }
}
