//! Configurations and what they declare.

use kiln_dsl::dependencies::{Configuration, Dependency, Management};
use kiln_dsl::project::Project;
use kiln_proto::{self as proto, Part};
use kiln_resolve::attribute::CATEGORY;
use kiln_script::{Gc, Result};

use crate::failures::{Failures, location_message};
use crate::graphs;
use crate::reader::Reader;

pub(crate) fn describe_all(
    reader: &Reader<'_>,
    project: Gc<Project>,
    failures: &mut Failures,
) -> Result<Vec<proto::Configuration>> {
    let names = &reader.question.configurations;
    let mut configurations = Management::of(project)?.all()?;
    configurations.retain(|configuration| names.is_empty() || names.contains(&configuration.name));
    Ok(configurations.into_iter().filter_map(|configuration| failures.catch(describe(reader, configuration))).collect())
}

fn describe(reader: &Reader<'_>, configuration: Gc<Configuration>) -> Result<proto::Configuration> {
    let resolves = |part| configuration.can_be_resolved() && reader.question.wants(part);
    // Otherwise `defaultDependencies` would show or not, depending on what was resolved before.
    configuration.run_actions()?;
    let declared = [configuration.dependencies()?, configuration.constraints()?].concat();
    Ok(proto::Configuration {
        name: configuration.name.clone(),
        description: configuration.description().unwrap_or_default(),
        can_be_resolved: configuration.can_be_resolved(),
        can_be_consumed: configuration.can_be_consumed(),
        extends_from: configuration.parents().iter().map(|parent| parent.name.clone()).collect(),
        declarations: declared.into_iter().map(declaration).collect::<Result<_>>()?,
        graph: resolves(Part::Graphs).then(|| graphs::of(configuration)),
        files: resolves(Part::Files).then(|| reader.classpaths.of(|| configuration.files())),
    })
}

fn declaration(dependency: Gc<Dependency>) -> Result<proto::Declaration> {
    let plain = dependency.plain()?;
    let category = plain.as_ref().and_then(|plain| plain.selector.attributes.get(CATEGORY));
    Ok(proto::Declaration {
        selector: Some(plain.as_ref().map(|plain| graphs::selector(&plain.selector.target)).unwrap_or_default()),
        is_constraint: dependency.is_constraint(),
        is_platform: category.is_some_and(|category| matches!(&**category, "platform" | "enforced-platform")),
        reason: plain.as_ref().and_then(|plain| plain.reason.as_deref()).unwrap_or_default().to_owned(),
        location: dependency.declared_at().map(location_message),
    })
}
