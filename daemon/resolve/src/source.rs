//! The trait through which the resolver learns about published modules.

use std::sync::Arc;

use kiln_model::Failure;

use crate::{ArtifactName, Component, ModuleId, ModuleVersionId, Text};

/// The repositories of one resolution, in order. Every call comes from the resolving thread.
pub trait MetadataSource {
    /// The versions that the repositories list, in order of repository; they need not be sorted or distinct.
    fn versions(&self, module: &ModuleId) -> Result<VersionListing, Failure>;

    /// The metadata from the first repository that has it.
    fn component(&self, request: &ComponentRequest) -> Result<Lookup, Failure>;

    /// Says that `versions` will probably be asked. Must not block.
    fn prefetch_versions(&self, _module: &ModuleId) {}

    /// Says that `component` will probably be asked. Must not block.
    fn prefetch_component(&self, _request: &ComponentRequest) {}
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ComponentRequest {
    pub id: ModuleVersionId,
    /// The dependency was declared as changing.
    pub changing: bool,
    /// The file that the dependency names, which stands in for metadata where a repository allows that.
    pub artifact: Option<ArtifactName>,
}

impl From<ModuleVersionId> for ComponentRequest {
    fn from(id: ModuleVersionId) -> Self {
        Self { id, changing: false, artifact: None }
    }
}

#[derive(Clone, Debug)]
pub enum Lookup {
    Found(Arc<Component>),
    /// With every location that was tried; none when there is no repository.
    Missing {
        searched: Vec<String>,
    },
}

#[derive(Clone, Debug, Default)]
pub struct VersionListing {
    pub versions: Vec<Text>,
    /// Every location that was tried.
    pub searched: Vec<String>,
}
