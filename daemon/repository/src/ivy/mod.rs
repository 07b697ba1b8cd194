//! Ivy repositories: a descriptor's configurations, each with all that it inherits.

mod descriptor;
mod mapping;

use std::sync::Arc;

use kiln_resolve::{
    ArtifactName, Component, ConfigurationMapping, Dependency, MetadataFormat, ModuleVersionId, Variant,
    VersionConstraint,
};

use self::descriptor::{Configuration, Declaration, Descriptor, Scoped};
use crate::chain::{Chain, Searched, not_found};
use crate::lookup::{Described, Document, Place, check_consistency};
use crate::repository::Flavour;
use crate::resources::Problem;

const PARENT_LIMIT: usize = 32;

/// A module without a descriptor: one jar in `default`.
pub(crate) fn bare(id: &ModuleVersionId) -> Component {
    let artifacts = vec![ArtifactName::new(id.module.name.clone(), "jar", None).into()];
    Component {
        status: "integration".into(),
        configurations: vec![Arc::new(Variant { name: "default".into(), artifacts, ..Variant::default() })],
        ..Component::module(id.clone(), MetadataFormat::Ivy)
    }
}

pub(crate) fn describe(place: &Place, document: &Document) -> Result<Described, Problem> {
    let malformed = |reason: String| document.malformed("Ivy file", &place.repository.name, &reason);
    let (mut descriptor, is_final) = with_parents(place.chain, document, &place.repository.name, 0)?;
    check_consistency(place.id, &descriptor.id).map_err(malformed)?;
    descriptor.complete().map_err(malformed)?;
    let dynamic_mode = place.repository.flavour == Flavour::Ivy { dynamic_mode: true };
    let public = descriptor.configurations.iter().filter(|configuration| configuration.is_public);
    let component = Component {
        status: descriptor.status.as_deref().unwrap_or("integration").into(),
        configurations: public
            .map(|configuration| Arc::new(flatten(&descriptor, configuration, dynamic_mode)))
            .collect(),
        ..Component::module(place.id.clone(), MetadataFormat::Ivy)
    };
    Ok(Described { parsed: component.into(), is_final, has_module_metadata: descriptor.has_module_metadata })
}

/// The descriptor with what it `extends`, and whether all of those documents are final.
fn with_parents(
    chain: &Chain,
    document: &Document,
    repository: &str,
    depth: usize,
) -> Result<(Descriptor, bool), Problem> {
    let malformed = |reason: &str| document.malformed("Ivy file", repository, reason);
    let mut descriptor = Descriptor::parse(&document.bytes).map_err(|reason| malformed(&reason))?;
    let Some((id, parts)) = descriptor.parent.take() else { return Ok((descriptor, document.is_final)) };
    if depth == PARENT_LIMIT {
        return Err(malformed("its parents form a cycle"));
    }
    let ask = |place: &mut Place| {
        let document = if place.repository.is_maven() { None } else { place.descriptor()? };
        Ok(document.map(|document| (document, place.repository.name.clone())))
    };
    let (parent, is_final) = match chain.search(&id, false, ask, |_| true)? {
        Searched::Found((document, repository)) => with_parents(chain, &document, &repository, depth + 1)?,
        Searched::Missing(searched) => {
            return Err(not_found(format!("{id}, the parent of {}", document.location), &searched).into());
        }
    };
    descriptor.inherit(parent, &parts);
    Ok((descriptor, is_final && document.is_final))
}

fn flatten(descriptor: &Descriptor, configuration: &Configuration, dynamic_mode: bool) -> Variant {
    let hierarchy = descriptor.hierarchy(&configuration.name);
    let dependencies =
        descriptor.dependencies.iter().filter_map(|declared| dependency(declared, &hierarchy, dynamic_mode));
    let mut artifacts = Vec::new();
    for name in &hierarchy {
        let own = within(descriptor.artifacts.as_deref().unwrap_or_default(), &[name]);
        own.into_iter().map(Into::into).for_each(|artifact| {
            if !artifacts.contains(&artifact) {
                artifacts.push(artifact);
            }
        });
    }
    Variant {
        name: configuration.name.as_str().into(),
        dependencies: dependencies.map(Arc::new).collect(),
        excludes: within(&descriptor.excludes, &hierarchy),
        artifacts,
        intransitive: !configuration.is_transitive,
        ..Variant::default()
    }
}

fn dependency(declared: &Declaration, hierarchy: &[&str], dynamic_mode: bool) -> Option<Dependency> {
    let targets = declared.mapping.targets(hierarchy);
    let version = declared.dynamic_version.as_deref().filter(|_| dynamic_mode).unwrap_or(&declared.id.version);
    (!targets.is_empty()).then(|| Dependency {
        transitive: declared.is_transitive,
        changing: declared.is_changing,
        excludes: within(&declared.excludes, hierarchy),
        artifacts: within(&declared.artifacts, hierarchy),
        configuration: ConfigurationMapping::Ivy(targets),
        ..Dependency::module(declared.id.module.clone(), VersionConstraint::require(version))
    })
}

fn within<T: Clone>(items: &[Scoped<T>], configurations: &[&str]) -> Vec<T> {
    let applies = |name: &String| name == "*" || configurations.contains(&name.as_str());
    items.iter().filter(|scoped| scoped.configurations.iter().any(applies)).map(|scoped| scoped.item.clone()).collect()
}
