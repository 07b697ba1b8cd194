//! The repositories of one resolution, as the resolver sees them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use kiln_model::{BuildContext, Failure, Reads};
use kiln_resolve::{ComponentRequest, Lookup, MetadataSource, ModuleId, ModuleVersionId, VersionListing};

use crate::chain::Chain;
use crate::repository::Repository;
use crate::resources::Resources;
use crate::service::{Build, Shared};
use crate::{ArtifactRequest, Bom, RepositoryDefinition, Verification};

/// All that a session's answers depend on, apart from its reads and the `offline` and `refresh_dependencies` options.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SessionOptions {
    pub repositories: Vec<RepositoryDefinition>,
    pub cache_policy: CachePolicy,
    /// For proxies, timeouts and retries.
    pub system_properties: Arc<BTreeMap<String, String>>,
    pub verification: Option<Arc<Verification>>,
}

/// How long an answer from a server is believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CachePolicy {
    pub dynamic_versions: Duration,
    pub changing_modules: Duration,
}

pub(crate) const DAY: Duration = Duration::from_secs(24 * 60 * 60);

impl Default for CachePolicy {
    fn default() -> Self {
        Self { dynamic_versions: DAY, changing_modules: DAY }
    }
}

/// Dropping it abandons whatever was being fetched ahead.
pub struct Session(Arc<Chain>);

impl Session {
    pub(crate) fn new(
        shared: Arc<Shared>,
        build: Arc<Build>,
        options: &SessionOptions,
        context: &BuildContext,
    ) -> Result<Self, Failure> {
        let repositories = options.repositories.iter().map(Repository::new).collect::<Result<_, _>>()?;
        let resources = Resources::new(shared, build, options, context);
        Ok(Self(Chain::new(repositories, resources, options.verification.clone())))
    }

    /// The file of each request, downloaded side by side. `None` is an optional file that does not exist.
    pub fn files(&self, requests: &[ArtifactRequest]) -> Vec<Result<Option<PathBuf>, Failure>> {
        // Threads only slow down what is in the cache, so they join in at the first file that is not.
        let cached = requests.iter().take_while(|request| self.0.has_file_at_hand(request)).count();
        for request in &requests[cached..] {
            if self.0.files.announce(request) {
                let request = request.clone();
                self.0.ahead(move |chain| drop(chain.file(&request)));
            }
        }
        requests.iter().map(|request| self.0.file(request)).collect()
    }

    /// Reads a POM by Maven's rules, with `overrides` in place of its properties and those of its imports.
    pub fn bom(&self, id: &ModuleVersionId, overrides: &BTreeMap<String, String>) -> Result<Bom, Failure> {
        crate::maven::model::bom(&self.0, id, overrides).map_err(|problem| problem.failure)
    }

    /// What the answers so far depend on.
    pub fn reads(&self) -> Reads {
        self.0.resources.reads()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl MetadataSource for Session {
    fn versions(&self, module: &ModuleId) -> Result<VersionListing, Failure> {
        self.0.versions(module)
    }

    fn component(&self, request: &ComponentRequest) -> Result<Lookup, Failure> {
        self.0.component(request)
    }

    fn prefetch_versions(&self, module: &ModuleId) {
        if self.0.listings.announce(module) {
            let module = module.clone();
            self.0.ahead(move |chain| drop(chain.versions(&module)));
        }
    }

    fn prefetch_component(&self, request: &ComponentRequest) {
        if self.0.components.announce(request) && !self.0.has_component_at_hand(request) {
            let request = request.clone();
            self.0.ahead(move |chain| drop(chain.component(&request)));
        }
    }
}
