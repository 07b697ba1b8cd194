//! The trait through which the resolver learns about projects, and runs the rules that scripts declared.

use std::sync::Arc;

use kiln_model::Failure;

use crate::{ArtifactName, Capability, Component, ComponentId, Reason, Schema, Selector, Text, Variant};

/// The build around one resolution. Every call comes from the resolving thread.
pub trait Rules {
    /// A project, whose variants and configurations need hold only names, attributes and capabilities.
    fn project(&self, path: &Text) -> Result<Arc<LocalProject>, Failure>;

    /// One of those variants in full, once it is chosen.
    fn project_variant(&self, path: &Text, name: &Text) -> Result<Arc<Variant>, Failure>;

    /// Runs `eachDependency` and substitution rules.
    fn substitute(&self, substitution: &Substitution) -> Result<Substitution, Failure> {
        Ok(substitution.clone())
    }

    /// Runs component metadata rules.
    fn amend(&self, component: &Arc<Component>) -> Result<Arc<Component>, Failure> {
        Ok(component.clone())
    }

    /// Runs component selection rules, and gives the reason if one rejects the candidate.
    fn reject(&self, _candidate: &Arc<Component>) -> Result<Option<Text>, Failure> {
        Ok(None)
    }

    fn choose_provider(&self, _providers: &[CapabilityProvider]) -> Result<Option<ProviderChoice>, Failure> {
        Ok(None)
    }

    /// Runs an attribute's compatibility rules. `None` means that they have no opinion.
    fn is_compatible(&self, _question: &AttributeQuestion) -> Result<Option<bool>, Failure> {
        Ok(None)
    }

    /// Runs an attribute's disambiguation rules, and gives the closest values, if any.
    fn closest_values(&self, _question: &AttributeQuestion) -> Result<Vec<Text>, Failure> {
        Ok(Vec::new())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalProject {
    pub component: Arc<Component>,
    pub schema: Schema,
}

/// A dependency on its way through the rules. It is unchanged as long as it has no reasons.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Substitution {
    pub requested: Selector,
    pub target: Selector,
    pub artifacts: Vec<ArtifactName>,
    pub reasons: Vec<Reason>,
    /// The target overrides competing versions.
    pub is_forced: bool,
}

/// One party to a capability conflict.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CapabilityProvider {
    pub component: ComponentId,
    pub variant: Text,
    pub capability: Capability,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProviderChoice {
    HighestVersion,
    Provider { index: usize, reason: Option<Text> },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AttributeQuestion {
    /// The project whose schema has the rules, when that is not the consumer.
    pub producer: Option<Text>,
    pub attribute: Text,
    pub requested: Option<Text>,
    /// One value for compatibility, several for disambiguation.
    pub offered: Vec<Text>,
}
