//! What all resolutions of one daemon share.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Weak};
use std::time::SystemTime;

use kiln_model::{BuildContext, BuildRequest, Failure};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::cache::{Cache, ComponentStore};
use crate::pool::{Pool, Turns};
use crate::transport::{Fault, Http};
use crate::{Destination, RepositoryDefinition, Session, SessionOptions};

/// Creating one touches neither the cache nor the network. Clones share everything.
#[derive(Clone)]
pub struct RepositoryService(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub cache: Cache,
    pub components: ComponentStore,
    pub http: Http,
    pub pool: Pool,
    /// By URL, so that builds which want the same file download it once.
    pub turns: Turns,
    builds: Mutex<Vec<(Weak<BuildRequest>, Arc<Build>)>>,
}

/// What the sessions of one request share.
pub(crate) struct Build {
    /// Ages are measured from here, so a build sees one state of a snapshot even when its lifetime is zero.
    pub started: SystemTime,
    /// The servers that could not be reached, by origin. They are not waited for a second time.
    pub unreachable: Mutex<FxHashMap<url::Origin, Fault>>,
}

impl RepositoryService {
    pub fn new(cache_dir: impl AsRef<Path>) -> Self {
        Self(Arc::new(Shared {
            cache: Cache::new(cache_dir.as_ref()),
            components: ComponentStore::new(),
            http: Http::default(),
            pool: Pool::default(),
            turns: Turns::default(),
            builds: Mutex::default(),
        }))
    }

    /// Fails for a repository whose address is malformed or insecure.
    pub fn open(&self, options: &SessionOptions, context: &BuildContext) -> Result<Session, Failure> {
        Session::new(self.0.clone(), self.build_of(&context.request), options, context)
    }

    pub fn open_for_upload(
        &self,
        repository: &RepositoryDefinition,
        system_properties: &BTreeMap<String, String>,
        context: &BuildContext,
    ) -> Result<Destination, Failure> {
        Destination::new(self.0.clone(), repository, system_properties, context)
    }

    fn build_of(&self, request: &Arc<BuildRequest>) -> Arc<Build> {
        let mut builds = self.0.builds.lock();
        builds.retain(|(request, _)| request.strong_count() > 0);
        if let Some((_, build)) = builds.iter().find(|(known, _)| known.as_ptr() == Arc::as_ptr(request)) {
            return build.clone();
        }
        let build = Arc::new(Build { started: SystemTime::now(), unreachable: Mutex::default() });
        builds.push((Arc::downgrade(request), build.clone()));
        build
    }
}
