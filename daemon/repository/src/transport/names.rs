//! Host names, looked up once for a burst of requests.
//!
//! The HTTP library asks before every request, even one that will use a pooled connection. Name servers drop some of
//! the hundreds of queries that a first build then sends, and each loss costs five seconds.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::NextTimeout;

const LIFETIME: Duration = Duration::from_secs(30);

/// By scheme, host and port.
#[derive(Debug, Default)]
pub(super) struct RecentNames(Mutex<FxHashMap<String, (Instant, ResolvedSocketAddrs)>>);

impl Resolver for RecentNames {
    fn resolve(&self, uri: &Uri, config: &Config, timeout: NextTimeout) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let key = format!("{:?} {:?} {:?}", uri.scheme_str(), uri.host(), uri.port_u16());
        let mut names = self.0.lock();
        names.retain(|_, (asked, _)| asked.elapsed() < LIFETIME);
        if let Some((_, addresses)) = names.get(&key) {
            return Ok(addresses.clone());
        }
        let addresses = DefaultResolver::default().resolve(uri, config, timeout)?;
        names.insert(key, (Instant::now(), addresses.clone()));
        Ok(addresses)
    }
}
