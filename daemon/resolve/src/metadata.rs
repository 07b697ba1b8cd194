//! What is known of one component: its variants, with their dependencies and files.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{ArtifactName, Attributes, Capability, ComponentId, Dependency, Exclude, ModuleVersionId, Text, attribute};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum MetadataFormat {
    /// `variants` are derived from the POM, and count only when a JVM plugin is applied.
    Pom,
    Ivy,
    GradleModule,
    Project,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Component {
    pub id: ComponentId,
    /// For a project, its group, name and version.
    pub coordinates: ModuleVersionId,
    pub format: MetadataFormat,
    /// The name of the repository that has the module, and must supply its files.
    pub repository: Option<Text>,
    /// A POM's packaging.
    pub packaging: Option<Text>,
    pub status: Text,
    /// From least to most mature.
    pub status_scheme: Vec<Text>,
    pub changing: bool,
    /// Shared by all variants. The resolver adds the status of a module.
    pub attributes: Attributes,
    /// Chosen by attributes. For a POM: `compile`, `runtime`, `sources`, `javadoc` and the four platforms.
    pub variants: Vec<Arc<Variant>>,
    /// Chosen by name, or when there are no variants: Ivy's public configurations and Maven's scopes (`default`,
    /// `compile`, `runtime`, `master`), each with all that it inherits.
    pub configurations: Vec<Arc<Variant>>,
    /// The virtual platforms, which nobody publishes, that align this component with others.
    pub platforms: Vec<ModuleVersionId>,
}

impl Component {
    /// A released module with nothing in it yet.
    pub fn module(id: ModuleVersionId, format: MetadataFormat) -> Self {
        Self {
            id: ComponentId::Module(id.clone()),
            coordinates: id,
            format,
            repository: None,
            packaging: None,
            status: "release".into(),
            status_scheme: ["integration", "milestone", "release"].map(Text::from).into(),
            changing: false,
            attributes: Attributes::default(),
            variants: Vec::new(),
            configurations: Vec::new(),
            platforms: Vec::new(),
        }
    }

    /// The attributes that all variants share, with a module's status.
    pub fn shared_attributes(&self) -> Attributes {
        self.attributes_of(&Variant::default())
    }

    /// A variant's attributes as a consumer sees them.
    pub fn attributes_of(&self, variant: &Variant) -> Attributes {
        let mut attributes = variant.attributes.clone();
        for (name, value) in self.attributes.iter() {
            if attributes.get(name).is_none() {
                attributes.insert(name.clone(), value.clone());
            }
        }
        if self.format != MetadataFormat::Project && attributes.get(attribute::STATUS).is_none() {
            attributes.insert(attribute::STATUS, self.status.clone());
        }
        attributes
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Variant {
    pub name: Text,
    pub attributes: Attributes,
    /// None means the component's own coordinates. A platform derived from a POM has `name-derived-platform` or
    /// `name-derived-enforced-platform`, which a request for the module's own capability also accepts.
    pub capabilities: Vec<Capability>,
    /// Dependencies, then constraints.
    pub dependencies: Vec<Arc<Dependency>>,
    pub excludes: Vec<Exclude>,
    pub artifacts: Vec<Artifact>,
    /// An Ivy or project configuration that passes on no dependencies of its dependencies.
    pub intransitive: bool,
    /// `available-at`: the one dependency leads to the real variant.
    pub is_external: bool,
}

/// One file of a published variant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Artifact {
    pub name: ArtifactName,
    pub location: ArtifactLocation,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ArtifactLocation {
    /// Where the repository's layout puts that name.
    Layout,
    /// The same, but its absence is no failure: the jar of a module with packaging `pom`.
    Optional,
    /// The same, or else the jar: a module with an unknown packaging.
    LayoutOrJar,
    /// From module metadata: the name that the file takes, and its URL relative to the metadata.
    Url { file_name: Text, url: Text },
}

impl From<ArtifactName> for Artifact {
    fn from(name: ArtifactName) -> Self {
        Self { name, location: ArtifactLocation::Layout }
    }
}
