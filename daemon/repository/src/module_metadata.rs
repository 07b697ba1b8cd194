//! Gradle Module Metadata.

use std::sync::Arc;

use indexmap::IndexMap;
use kiln_resolve::{
    Artifact, ArtifactLocation, ArtifactName, Attributes, Capability, CapabilityRequest, Component, Dependency,
    Exclude, MetadataFormat, ModuleId, Text, Variant, VersionConstraint, attribute,
};
use serde::Deserialize;
use serde_json::Value;

type AttributeMap = IndexMap<Text, Value>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Module {
    format_version: String,
    #[serde(default)]
    component: Owner,
    #[serde(default)]
    variants: Vec<PublishedVariant>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Owner {
    attributes: AttributeMap,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PublishedVariant {
    name: Text,
    #[serde(default)]
    attributes: AttributeMap,
    #[serde(rename = "available-at")]
    available_at: Option<Elsewhere>,
    #[serde(default)]
    dependencies: Vec<PublishedDependency>,
    #[serde(default)]
    dependency_constraints: Vec<PublishedDependency>,
    #[serde(default)]
    files: Vec<File>,
    #[serde(default)]
    capabilities: Vec<PublishedCapability>,
}

#[derive(Deserialize)]
struct Elsewhere {
    group: Text,
    module: Text,
    version: Text,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PublishedDependency {
    group: Text,
    module: Text,
    #[serde(default)]
    version: RichVersion,
    #[serde(default)]
    excludes: Vec<Excluded>,
    reason: Option<Text>,
    #[serde(default)]
    attributes: AttributeMap,
    #[serde(default)]
    requested_capabilities: Vec<PublishedCapability>,
    #[serde(default)]
    endorse_strict_versions: bool,
    third_party_compatibility: Option<Compatibility>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct RichVersion {
    requires: Option<Text>,
    strictly: Option<Text>,
    prefers: Option<Text>,
    rejects: Vec<Text>,
}

#[derive(Deserialize)]
struct Excluded {
    group: Option<Text>,
    module: Option<Text>,
}

#[derive(Deserialize)]
struct PublishedCapability {
    group: Text,
    name: Text,
    version: Option<Text>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Compatibility {
    artifact_selector: Option<ArtifactSelector>,
}

#[derive(Deserialize)]
struct ArtifactSelector {
    name: Text,
    #[serde(rename = "type")]
    kind: Text,
    extension: Option<Text>,
    classifier: Option<Text>,
}

#[derive(Deserialize)]
struct File {
    name: Text,
    url: Text,
}

/// `bare` is the module as its repository would offer it without metadata; its status and configurations stay.
pub(crate) fn parse(bytes: &[u8], bare: Component) -> Result<Component, String> {
    let module: Module = serde_json::from_str(&kiln_xml::decode(bytes)).map_err(|error| error.to_string())?;
    if !module.format_version.starts_with(['0', '1']) {
        return Err(format!("its format version is {}, and kiln reads 1.1", module.format_version));
    }
    let mut attributes = attributes(module.component.attributes);
    let status = attributes.get(attribute::STATUS).unwrap_or(&bare.status).clone();
    attributes.remove(attribute::STATUS);
    let variants = module.variants.into_iter().map(|published| Arc::new(variant(published, &bare.coordinates.version)));
    Ok(Component { format: MetadataFormat::GradleModule, status, attributes, variants: variants.collect(), ..bare })
}

fn attributes(published: AttributeMap) -> Attributes {
    let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    published.into_iter().map(|(name, value)| (name, text(value))).collect()
}

fn variant(published: PublishedVariant, version: &str) -> Variant {
    let attributes = attributes(published.attributes);
    let force = attributes.has(attribute::CATEGORY, "enforced-platform");
    let is_external = published.available_at.is_some();
    let elsewhere = published.available_at.map(|Elsewhere { group, module, version }| {
        Dependency::module(ModuleId::new(group, module), VersionConstraint::require(version))
    });
    let constraints = published.dependency_constraints.into_iter().map(dependency);
    let dependencies = (elsewhere.into_iter().chain(published.dependencies.into_iter().map(dependency)))
        .chain(constraints.map(|constraint| Dependency { is_constraint: true, ..constraint }));
    let capability =
        |PublishedCapability { group, name, version }| Capability { id: ModuleId::new(group, name), version };
    Variant {
        name: published.name,
        attributes,
        capabilities: published.capabilities.into_iter().map(capability).collect(),
        dependencies: dependencies.map(|dependency| Arc::new(Dependency { force, ..dependency })).collect(),
        artifacts: published.files.into_iter().map(|file| artifact(file, version)).collect(),
        is_external,
        ..Variant::default()
    }
}

fn dependency(published: PublishedDependency) -> Dependency {
    let stated = |version: Option<Text>| version.filter(|version| !version.is_empty());
    let RichVersion { requires, strictly, prefers, rejects } = published.version;
    let strictly = stated(strictly);
    let require = strictly.clone().or(stated(requires));
    let version = VersionConstraint { require, strictly, prefer: stated(prefers), reject: rejects };
    let exclude =
        |Excluded { group, module }| Exclude::new(group.as_deref().unwrap_or("*"), module.as_deref().unwrap_or("*"));
    let selector = published.third_party_compatibility.and_then(|compatibility| compatibility.artifact_selector);
    let artifact = selector.map(|ArtifactSelector { name, kind, extension, classifier }| ArtifactName {
        name,
        extension: extension.unwrap_or_else(|| kind.clone()),
        kind,
        classifier,
    });
    let mut dependency = Dependency {
        excludes: published.excludes.into_iter().map(exclude).collect(),
        reason: published.reason,
        endorse_strict_versions: published.endorse_strict_versions,
        artifacts: artifact.into_iter().collect(),
        ..Dependency::module(ModuleId::new(published.group, published.module), version)
    };
    dependency.selector.attributes = attributes(published.attributes);
    let requested = published.requested_capabilities.into_iter();
    dependency.selector.capabilities =
        requested.map(|wanted| CapabilityRequest::Named(ModuleId::new(wanted.group, wanted.name))).collect();
    dependency
}

/// Reads `name-version-classifier.extension` back into its parts.
fn artifact(file: File, version: &str) -> Artifact {
    let versioned = file
        .name
        .rsplit_once(&format!("-{version}"))
        .filter(|(_, rest)| rest.is_empty() || rest.starts_with(['-', '.']));
    let (stem, rest) = versioned.unwrap_or_else(|| file.name.split_at(file.name.rfind('.').unwrap_or(file.name.len())));
    let (classifier, extension) = rest.rsplit_once('.').unwrap_or((rest, ""));
    let name = ArtifactName::new(stem, extension, classifier.strip_prefix('-').map(Text::from));
    Artifact { name, location: ArtifactLocation::Url { file_name: file.name, url: file.url } }
}
