//! The build as the resolver sees it: other projects, and the rules in scripts.

use std::sync::Arc;

use kiln_model::Failure;
use kiln_resolve::{
    AttributeQuestion, CapabilityProvider, Component, LocalProject, ProviderChoice, Rules, Substitution, Text, Variant,
};
use kiln_script::{Gc, Result};

use super::composite::substitute_included;
use super::substitution::substitute;
use super::{AttributesSchema, ComponentRules, Configuration, Dependency, Management, Subject, project_at};
use crate::errors::to_failure;

pub(super) struct BuildRules {
    configuration: Gc<Configuration>,
    component_rules: Gc<ComponentRules>,
    client_modules: Vec<Gc<Dependency>>,
}

impl BuildRules {
    pub fn new(configuration: Gc<Configuration>) -> Result<Self> {
        let mut client_modules = Vec::new();
        let mut waiting = configuration.declarations()?;
        while let Some(dependency) = waiting.pop() {
            if let Some(listed) = &*dependency.listed.borrow() {
                client_modules.push(dependency);
                waiting.extend(listed);
            }
        }
        let component_rules = crate::repositories::component_rules_for(configuration.management)?;
        Ok(Self { configuration, component_rules, client_modules })
    }

    pub fn has_metadata_rules(&self) -> bool {
        !self.client_modules.is_empty() || !self.component_rules.is_empty()
    }

    fn schema(&self, question: &AttributeQuestion) -> Result<Gc<AttributesSchema>> {
        Ok(question.producer.as_deref().map_or(Ok(self.configuration.management), management_at)?.schema)
    }

    /// Replaces the published dependencies of a client module.
    fn with_listed_dependencies(&self, mut component: Arc<Component>) -> Result<Arc<Component>> {
        let id = component.coordinates.clone();
        let is_it = |module: &&Gc<Dependency>| {
            module.subject == Subject::Module(id.module.clone()) && module.version.get().version() == Some(&id.version)
        };
        let Some(module) = self.client_modules.iter().find(is_it) else { return Ok(component) };
        let mut dependencies = Vec::new();
        for listed in module.listed.borrow().iter().flatten() {
            dependencies.extend(listed.plain()?.map(Arc::new));
        }
        let Component { variants, configurations, .. } = Arc::make_mut(&mut component);
        variants.clear();
        configurations.iter_mut().for_each(|offered| Arc::make_mut(offered).dependencies.clone_from(&dependencies));
        Ok(component)
    }
}

/// The project's dependencies, once its script has run.
pub(super) fn management_at(path: &str) -> Result<Gc<Management>> {
    let project = project_at(path)?;
    project.evaluate()?;
    Management::of(project)
}

fn reported<T>(run: impl FnOnce() -> Result<T>) -> Result<T, Failure> {
    run().map_err(|error| to_failure(&error))
}

impl Rules for BuildRules {
    fn project(&self, path: &Text) -> Result<Arc<LocalProject>, Failure> {
        reported(|| management_at(path)?.offers(project_at(path)?))
    }

    fn project_variant(&self, path: &Text, name: &Text) -> Result<Arc<Variant>, Failure> {
        reported(|| management_at(path)?.get(name)?.variant())
    }

    fn substitute(&self, substitution: &Substitution) -> Result<Substitution, Failure> {
        let rules = self.configuration.strategy.substitutions.borrow().clone();
        reported(|| substitute_included(substitute(&rules, substitution)?))
            .map_err(|failure| failure.context(format!("A rule failed for {}.", substitution.requested.target)))
    }

    fn amend(&self, component: &Arc<Component>) -> Result<Arc<Component>, Failure> {
        reported(|| self.with_listed_dependencies(self.component_rules.apply(component)?))
            .map_err(|failure| failure.context(format!("A component metadata rule failed for {}.", component.id)))
    }

    fn reject(&self, candidate: &Arc<Component>) -> Result<Option<Text>, Failure> {
        reported(|| self.configuration.strategy.selection.reject(candidate))
            .map_err(|failure| failure.context(format!("A component selection rule failed for {}.", candidate.id)))
    }

    fn choose_provider(&self, providers: &[CapabilityProvider]) -> Result<Option<ProviderChoice>, Failure> {
        reported(|| self.configuration.strategy.capabilities.choose(providers))
    }

    fn is_compatible(&self, question: &AttributeQuestion) -> Result<Option<bool>, Failure> {
        reported(|| self.schema(question)?.is_compatible(question))
    }

    fn closest_values(&self, question: &AttributeQuestion) -> Result<Vec<Text>, Failure> {
        reported(|| self.schema(question)?.closest_values(question))
    }
}
