//! The variants and configurations that Gradle derives from a POM.

use std::sync::Arc;

use kiln_resolve::{
    Artifact, ArtifactLocation, ArtifactName, Attributes, Capability, Component, ConfigurationMapping, Dependency,
    Exclude, MetadataFormat, ModuleId, ModuleVersionId, Text, Variant, VersionConstraint, attribute,
};
use serde::{Deserialize, Serialize};

use super::source::Entry;

const JAR_PACKAGINGS: [&str; 5] = ["jar", "ejb", "bundle", "maven-plugin", "eclipse-plugin"];

/// Everything but the platforms, which [`Constraints`] adds.
pub(crate) fn component(id: &ModuleVersionId, packaging: &str, entries: &[Entry], is_relocated: bool) -> Component {
    let artifacts = if is_relocated { Vec::new() } else { vec![packaged_file(&id.module.name, packaging)] };
    let dependencies = |for_compile: bool| -> Vec<_> {
        let is_in_scope = |entry: &&Entry| match &*entry.scope {
            "provided" | "test" | "system" => false,
            "runtime" => !for_compile,
            _ => true,
        };
        let wanted =
            entries.iter().filter(is_in_scope).filter(|entry| !entry.optional && entry.key.module != id.module);
        wanted.map(|entry| Arc::new(dependency(entry, for_compile))).collect()
    };
    let (compile, runtime) = (dependencies(true), dependencies(false));
    let variant = |name: &str, attributes, dependencies: &[Arc<Dependency>]| {
        let (dependencies, artifacts) = (dependencies.to_vec(), artifacts.clone());
        Arc::new(Variant { name: name.into(), attributes, dependencies, artifacts, ..Variant::default() })
    };
    let library = |usage| for_usage(usage, "library").with(attribute::LIBRARY_ELEMENTS, "jar");
    let configurations =
        [("default", runtime.as_slice()), ("compile", &compile), ("runtime", &runtime), ("master", &[])];
    Component {
        packaging: Some(packaging.into()),
        status: if super::is_any_snapshot(&id.version) { "integration" } else { "release" }.into(),
        variants: vec![
            variant("compile", library("java-api"), &compile),
            variant("runtime", library("java-runtime"), &runtime),
            documentation(&id.module.name, "sources"),
            documentation(&id.module.name, "javadoc"),
        ],
        configurations: configurations
            .map(|(name, dependencies)| variant(name, Attributes::default(), dependencies))
            .into(),
        ..Component::module(id.clone(), MetadataFormat::Pom)
    }
}

fn for_usage(usage: &str, category: &str) -> Attributes {
    Attributes::default().with(attribute::USAGE, usage).with(attribute::CATEGORY, category)
}

fn packaged_file(module: &Text, packaging: &str) -> Artifact {
    let (extension, location) = match packaging {
        "pom" => ("jar", ArtifactLocation::Optional),
        _ if JAR_PACKAGINGS.contains(&packaging) => ("jar", ArtifactLocation::Layout),
        _ => (packaging, ArtifactLocation::LayoutOrJar),
    };
    Artifact { name: ArtifactName::new(module.clone(), extension, None), location }
}

fn documentation(module: &Text, kind: &str) -> Arc<Variant> {
    let attributes = for_usage("java-runtime", "documentation").with(attribute::BUNDLING, "external");
    let name = ArtifactName::new(module.clone(), "jar", Some(kind.into()));
    Arc::new(Variant {
        name: kind.into(),
        attributes: attributes.with(attribute::DOCS_TYPE, kind),
        artifacts: vec![Artifact { name, location: ArtifactLocation::Optional }],
        ..Variant::default()
    })
}

fn dependency(entry: &Entry, from_compile: bool) -> Dependency {
    let key = &entry.key;
    let (extension, implied_classifier) = match &*key.kind {
        "test-jar" => ("jar", Some("tests".into())),
        "ejb-client" => ("jar", Some("client".into())),
        kind if JAR_PACKAGINGS.contains(&kind) => ("jar", None),
        kind => (kind, None),
    };
    let artifact = (&*key.kind != "jar" || key.classifier.is_some()).then(|| ArtifactName {
        kind: key.kind.clone(),
        ..ArtifactName::new(key.module.name.clone(), extension, key.classifier.clone().or(implied_classifier))
    });
    Dependency {
        excludes: entry.excludes.clone(),
        artifacts: artifact.into_iter().collect(),
        configuration: ConfigurationMapping::Maven { from_compile },
        ..Dependency::module(key.module.clone(), VersionConstraint::require(gradle_version(&entry.version)))
    }
}

pub(super) fn gradle_version(maven: &Text) -> Text {
    match (&**maven, maven.strip_prefix('[').and_then(|range| range.strip_suffix(']'))) {
        ("RELEASE", _) => "latest.release".into(),
        ("LATEST", _) => "latest.integration".into(),
        (_, Some(only)) if !only.contains(',') => only.trim().into(),
        _ => maven.clone(),
    }
}

/// One entry of `dependencyManagement`.
#[derive(Serialize, Deserialize)]
pub(crate) struct ManagedVersion {
    module: ModuleId,
    version: Text,
    excludes: Vec<Exclude>,
}

impl From<&Entry> for ManagedVersion {
    fn from(entry: &Entry) -> Self {
        Self {
            module: entry.key.module.clone(),
            version: gradle_version(&entry.version),
            excludes: entry.excludes.clone(),
        }
    }
}

/// Managed versions as a platform offers them, and as an enforced one does.
pub(crate) struct Constraints {
    plain: Vec<Arc<Dependency>>,
    enforced: Vec<Arc<Dependency>>,
}

impl Constraints {
    pub fn new(managed: &[ManagedVersion]) -> Self {
        let constraints = |force| {
            let constraint = |managed: &ManagedVersion| Dependency {
                force,
                excludes: managed.excludes.clone(),
                ..Dependency::constraint(managed.module.clone(), VersionConstraint::require(managed.version.clone()))
            };
            managed.iter().map(constraint).map(Arc::new).collect()
        };
        Self { plain: constraints(false), enforced: constraints(true) }
    }

    pub fn add_platforms(&self, component: &mut Component) {
        let ModuleVersionId { module, version } = &component.coordinates;
        for (category, constraints) in [("platform", &self.plain), ("enforced-platform", &self.enforced)] {
            let id = ModuleId::new(module.group.clone(), format!("{}-derived-{category}", module.name));
            let on_others = constraints.iter().filter(|constraint| constraint.selector.target.module() != Some(module));
            let dependencies: Vec<_> = on_others.cloned().collect();
            for (scope, usage) in [("compile", "java-api"), ("runtime", "java-runtime")] {
                component.variants.push(Arc::new(Variant {
                    name: format!("{category}-{scope}").into(),
                    attributes: for_usage(usage, category),
                    capabilities: vec![Capability { id: id.clone(), version: Some(version.clone()) }],
                    dependencies: dependencies.clone(),
                    ..Variant::default()
                }));
            }
        }
    }
}
