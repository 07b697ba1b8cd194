//! The names of modules, components and capabilities.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A string that is cheap to clone.
pub type Text = Arc<str>;

/// `group:name`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ModuleId {
    pub group: Text,
    pub name: Text,
}

impl ModuleId {
    pub fn new(group: impl Into<Text>, name: impl Into<Text>) -> Self {
        Self { group: group.into(), name: name.into() }
    }

    pub fn at(&self, version: impl Into<Text>) -> ModuleVersionId {
        ModuleVersionId { module: self.clone(), version: version.into() }
    }
}

impl fmt::Display for ModuleId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.group, self.name)
    }
}

/// `group:name:version`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ModuleVersionId {
    pub module: ModuleId,
    pub version: Text,
}

impl ModuleVersionId {
    pub fn new(group: impl Into<Text>, name: impl Into<Text>, version: impl Into<Text>) -> Self {
        Self { module: ModuleId::new(group, name), version: version.into() }
    }
}

impl fmt::Display for ModuleVersionId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.module, self.version)
    }
}

/// One version of something that has variants.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum ComponentId {
    Module(ModuleVersionId),
    /// A project, by its path in the tree of builds.
    Project(Text),
}

impl fmt::Display for ComponentId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Module(id) => id.fmt(formatter),
            Self::Project(path) => write!(formatter, "project {path}"),
        }
    }
}

/// Something of which a graph may hold one provider only.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Capability {
    pub id: ModuleId,
    pub version: Option<Text>,
}

impl Capability {
    /// Whether it only keeps a derived platform apart from the library of the same module.
    pub fn is_derived_platform(&self) -> bool {
        self.id.name.ends_with("-derived-platform") || self.id.name.ends_with("-derived-enforced-platform")
    }
}

impl From<&ModuleVersionId> for Capability {
    fn from(id: &ModuleVersionId) -> Self {
        Self { id: id.module.clone(), version: Some(id.version.clone()) }
    }
}

impl fmt::Display for Capability {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.fmt(formatter)?;
        self.version.iter().try_for_each(|version| write!(formatter, ":{version}"))
    }
}
