//! Where a build keeps the outputs of tasks, to use them again.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

/// With neither cache, caching is off.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CacheSettings {
    pub local: Option<LocalCacheSettings>,
    pub remote: Option<HttpCacheSettings>,
}

impl CacheSettings {
    pub fn is_enabled(&self) -> bool {
        self.local.is_some() || self.remote.is_some()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalCacheSettings {
    /// `None` is the one under `KILN_HOME`.
    pub directory: Option<PathBuf>,
    pub push: bool,
    pub largest_bytes: u64,
    pub longest_unused: Duration,
}

impl Default for LocalCacheSettings {
    fn default() -> Self {
        let longest_unused = Duration::from_secs(7 * 24 * 60 * 60);
        Self { directory: None, push: true, largest_bytes: 5 << 30, longest_unused }
    }
}

/// A server that speaks Gradle's HTTP build cache protocol.
#[derive(Clone, PartialEq, Eq)]
pub struct HttpCacheSettings {
    pub url: String,
    /// The user's name and password.
    pub credentials: Option<(String, String)>,
    pub push: bool,
    pub allow_insecure_protocol: bool,
    /// The system properties about proxies and timeouts.
    pub network_properties: BTreeMap<String, String>,
}

/// The address may hold a password too.
impl fmt::Debug for HttpCacheSettings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("HttpCacheSettings").field("push", &self.push).finish_non_exhaustive()
    }
}
