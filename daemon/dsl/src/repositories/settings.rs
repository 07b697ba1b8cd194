//! `dependencyResolutionManagement { }`: what a settings script declares for every project.

use std::sync::LazyLock;

use kiln_script::{Class, Gc, Result, Type, Value};

use super::RepositoryHandler;
use crate::build::build;
use crate::catalogs::CATALOG_BUILDER;
use crate::collections::Collection;
use crate::dependencies::{ComponentRules, Management};
use crate::errors::invalid_data;
use crate::objects::{Access, BEAN, Bean, Fields, Kind};

static REPOSITORIES_MODE: LazyLock<Class> = LazyLock::new(|| {
    let modes = ["PREFER_PROJECT", "PREFER_SETTINGS", "FAIL_ON_PROJECT_REPOS"];
    Class::enumeration("org.gradle.api.initialization.resolve.RepositoriesMode", &modes)
});

static RULES_MODE: LazyLock<Class> = LazyLock::new(|| {
    let modes = ["PREFER_PROJECT", "PREFER_SETTINGS", "FAIL_ON_PROJECT_RULES"];
    Class::enumeration("org.gradle.api.initialization.resolve.RulesMode", &modes)
});

pub(crate) static RESOLUTION_MANAGEMENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.resolve.DependencyResolutionManagement", |c| {
        c.extends(&BEAN)
            .made("repositories", |this: Gc<Bean>| RepositoryHandler::new(this.anchor()))
            .made("components", |this: Gc<Bean>| ComponentRules::new(this.anchor()))
            .made("versionCatalogs", |this: Gc<Bean>| {
                Collection::container_of(Type::host(&CATALOG_BUILDER), this.anchor())
            })
            .lazy_or("repositoriesMode", Kind::Enum(&REPOSITORIES_MODE), "PREFER_PROJECT")
            .lazy_or("rulesMode", Kind::Enum(&RULES_MODE), "PREFER_PROJECT")
            .lazy_or("defaultLibrariesExtensionName", Kind::Text, "libs")
            .lazy_or("defaultProjectsExtensionName", Kind::Text, "projects");
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&REPOSITORIES_MODE, &RULES_MODE, &RESOLUTION_MANAGEMENT]
}

/// `None` unless the settings used it.
pub(crate) fn resolution_management() -> Option<Value> {
    build().settings()?.stored("dependencyResolutionManagement")
}

pub(super) fn repositories_for(management: Gc<Management>) -> Result<Vec<Gc<Bean>>> {
    let own = management.repositories.all()?;
    match resolution_management().filter(|_| !management.is_script) {
        Some(shared) if own.is_empty() || shared.require_text("repositoriesMode")? != "PREFER_PROJECT" => {
            shared.child("repositories")?.to::<Gc<RepositoryHandler>>()?.all()
        }
        _ => Ok(own),
    }
}

pub(crate) fn component_rules_for(management: Gc<Management>) -> Result<Gc<ComponentRules>> {
    let own = management.components;
    let Some(shared) = resolution_management().filter(|_| !management.is_script) else { return Ok(own) };
    match shared.require_text("rulesMode")?.as_str() {
"PREFER_PROJECT" if !own.is_empty() => Ok(own),
"FAIL_ON_PROJECT_RULES" if !own.is_empty() => Err(invalid_data("Build was configured to prefer settings component metadata rules over project rules but a build script added a rule.").hint("Declare it in dependencyResolutionManagement.")),
_ => shared.child("components")?.to(),
}
}

/// Objects to each repository that a project adds, if the settings say so.
pub(crate) fn watch_project_repositories(handler: Gc<RepositoryHandler>) -> Result<()> {
    handler.members().when_added(|repository| {
        let Some(shared) = resolution_management() else { return Ok(()) };
        let name = repository.require_text("name")?;
        let message = format!(
            "Build was configured to prefer settings repositories over project repositories but repository '{name}' was added by a build script."
        );
        match shared.require_text("repositoriesMode")?.as_str() {
            "FAIL_ON_PROJECT_REPOS" => return Err(invalid_data(message).hint("Declare it in dependencyResolutionManagement.")),
            "PREFER_SETTINGS" => build().warn(&message),
            _ => {}
        }
        Ok(())
    })
}
