//! What to resolve. With the answers of the source and the rules, it decides the graph entirely.

use std::sync::Arc;

use serde::Serialize;

use crate::{ComponentId, ModuleId, ModuleVersionId, Schema, Text, Variant};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Request {
    pub root: ComponentId,
    pub coordinates: ModuleVersionId,
    /// The configuration: its attributes are those asked of every component. Lock constraints come last.
    pub variant: Arc<Variant>,
    pub schema: Schema,
    pub strategy: Strategy,
    /// Follows project dependencies only, which is enough to learn which tasks build the files.
    pub projects_only: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct Strategy {
    /// The last entry for a module counts.
    pub forced: Vec<ModuleVersionId>,
    pub replacements: Vec<Replacement>,
    pub prefer_projects: bool,
    pub fail_on_version_conflict: bool,
    pub fail_on_dynamic_versions: bool,
    pub fail_on_changing_versions: bool,
    /// As before Gradle 5: a POM offers its compile and runtime scopes together, even to a compile classpath.
    pub ignores_pom_scopes: bool,
    /// Which kinds of rule exist. The others are not asked for.
    pub has_substitution_rules: bool,
    pub has_metadata_rules: bool,
    pub has_selection_rules: bool,
}

/// `replacedBy`: when both modules are in the graph, the old one gives way.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Replacement {
    pub old: ModuleId,
    pub new: ModuleId,
    pub reason: Option<Text>,
}
