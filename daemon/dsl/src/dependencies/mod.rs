//! Configurations, dependencies and their resolution, as scripts see them.
//!
//! Declarations are script objects. Resolving turns them into a plain request for `kiln-resolve`, whose graph is kept
//! by the daemon; the files of that graph are chosen here, since those of projects are script objects too.

mod artifact_view;
mod artifacts;
mod attributes;
mod bom;
mod build_rules;
mod buildscript;
mod cache;
mod component_rules;
mod composite;
mod configuration;
mod configuration_api;
mod dependency;
mod distribution;
mod handler;
mod identifiers;
mod local_offers;
mod management;
mod members;
mod notation;
mod outgoing;
mod project_accessors;
mod publish_artifact;
mod query;
mod resolution;
mod resolved_configuration;
mod result;
pub(crate) mod revision;
mod rule;
mod schema;
mod scopes;
mod selection;
mod standard_attributes;
mod strategy;
mod substitution;
mod survey;
mod transform;
mod variant_rules;
mod version;

use std::path::PathBuf;
use std::sync::LazyLock;

pub(crate) use attributes::value_text;
pub use attributes::{Attribute, AttributeContainer};
pub(crate) use bom::BomCache;
pub use bom::read_bom;
pub(crate) use buildscript::{declare_classpath, handler_of_script};
pub use cache::GraphCache;
pub use component_rules::ComponentRules;
pub(crate) use composite::provider_of;
pub use configuration::Configuration;
pub use configuration_api::CONFIGURATION;
pub use dependency::{Dependency, Subject};
pub(crate) use distribution::groovy_jars;
pub use identifiers::{Plain, Shown};
use kiln_model::FileSource;
use kiln_resolve::ModuleVersionId;
use kiln_script::{Callback, Class, ClassBuilder, FromValue, Gc, Result, Value};
pub use management::Management;
pub use notation::{parse_dependency, parse_module};
pub use outgoing::{OfferedFiles, Outgoing};
pub(crate) use project_accessors::add_project_accessors;
pub use publish_artifact::{artifact_name, parse_artifact};
pub use resolution::Resolution;
pub use schema::AttributesSchema;
pub use strategy::ResolutionStrategy;
pub use survey::Survey;
pub(crate) use transform::injected_value;
pub use version::{RichVersion, parse_version};

use crate::build::build;
use crate::collections::configure;
use crate::files::{Anchor, FileCollection};
use crate::project::Project;
use crate::tasks::Producers;

/// A project's group, name and version.
pub fn coordinates_of(project: Gc<Project>) -> Result<ModuleVersionId> {
    let part = |name: &str| Value::from(project).get(name)?.text();
    Ok(ModuleVersionId::new(part("group")?, project.name(), part("version")?))
}

/// Takes a path from the root build.
fn project_at(path: &str) -> Result<Gc<Project>> {
    build().find_in_tree(path).map_or_else(|| build().root_build().root_project()?.project(path), Ok)
}

fn lazy_files(
    anchor: Anchor,
    files: impl Fn() -> Result<Vec<PathBuf>> + 'static,
    producers: impl Fn(&mut Producers) -> Result<()> + 'static,
) -> Gc<FileCollection> {
    FileCollection::new(anchor, move || Ok(files()?.into_iter().map(FileSource::Path).collect()), producers)
}

/// Declares a property, and `name { }` to configure it.
fn block<T: FromValue + 'static>(c: &mut ClassBuilder, name: &str, read: fn(T) -> Result<Value>) {
    c.property(name, read).method(name, move |this: T, action: Callback| configure(&read(this)?, &action));
}

/// The members that a project has from here.
pub(crate) fn declare_on_project(c: &mut ClassBuilder) {
    block(c, "configurations", |project: Gc<Project>| Ok(Management::of(project)?.container()));
    block(c, "dependencies", |project: Gc<Project>| Ok(Management::of(project)?.handler()));
    block(c, "artifacts", |project: Gc<Project>| Ok(Management::of(project)?.artifact_handler()));
    block(c, "repositories", |project: Gc<Project>| Ok(Management::of(project)?.repositories.into()));
    block(c, "dependencyLocking", |project: Gc<Project>| Ok(Management::of(project)?.locking().handler().into()));
    declare_buildscript(c);
}

pub(crate) fn declare_buildscript(c: &mut ClassBuilder) {
    block(c, "buildscript", |anchor: Anchor| Ok(buildscript::script_handler(anchor)?.into()));
}

pub(crate) fn classes() -> Vec<&'static Class> {
    static EXCEPTIONS: LazyLock<[Class; 2]> = LazyLock::new(|| {
        [
            Class::exception(resolution::RESOLVE_EXCEPTION, "org.gradle.api.GradleException"),
            Class::exception(
                "org.gradle.api.artifacts.UnknownConfigurationException",
                "org.gradle.api.UnknownDomainObjectException",
            ),
        ]
    });
    [
        EXCEPTIONS.iter().chain(&*members::CLASSES).collect(),
        vec![
            &*management::CONFIGURATION_CONTAINER,
            &buildscript::SCRIPT_HANDLER,
            &notation::CLIENT_MODULE,
            &rule::ACTION_CONFIGURATION,
            &version::VERSION_CONSTRAINT,
        ],
        artifact_view::classes(),
        attributes::classes(),
        component_rules::classes(),
        configuration_api::classes(),
        dependency::classes(),
        handler::classes(),
        identifiers::classes(),
        outgoing::classes(),
        query::classes(),
        resolved_configuration::classes(),
        result::classes(),
        schema::classes(),
        selection::classes(),
        strategy::classes(),
        substitution::classes(),
        transform::classes(),
        variant_rules::classes(),
    ]
    .concat()
}
