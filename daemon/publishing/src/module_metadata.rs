//! `GenerateModuleMetadata`: the `.module` file, which says all that a POM cannot.

use std::sync::LazyLock;

use kiln_dsl::errors::raise;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_dsl::{args, build};
use kiln_model::Failure;
use kiln_plugins::support::{capitalize, depend, describe, lazily};
use kiln_repository::Algorithm;
use kiln_resolve::{ArtifactName, Attributes, ModuleVersionId, attribute};
use kiln_script::{Class, Closure, Gc, Result, Value};
use serde_json::{Value as Json, json};

use crate::artifacts::{self, Identity};
use crate::publication::{self, GROUP, add_writing, coordinates, format_of, in_publication_dir, invalid};
use crate::variants::{Requirement, Variant, outlines, variants};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&TASK]
}

static TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.tasks.GenerateModuleMetadata", |c| {
        c.extends(&DEFAULT_TASK)
            .on_creation(|task| add_writing(task, "outputFile", document))
            .lazy("publication", Kind::Any)
            .lazy("suppressedValidationErrors", Kind::Set)
            .lazy_output("outputFile", Kind::RegularFile, |_| ());
    })
});

pub(crate) fn register(publication: Gc<Bean>) -> Result<Value> {
    let name = format!("generateMetadataFileFor{}Publication", capitalize(publication.name()));
    publication.project()?.register_task(&name, &TASK, move |task| {
        describe(
            task,
            GROUP,
            &format!("Generates the Gradle metadata file for publication '{}'.", publication.name()),
        )?;
        task.write("publication", publication)?;
        task.convene("outputFile", move || in_publication_dir(publication, "module.json"))?;
        let has_place = Closure::native(move |_| publication::takes_metadata(publication).map(Value::from));
        task.invoke("onlyIf", args!["Every Ivy repository has the standard layout", has_place])?;
        let makers = move || {
            let artifacts = outlines(publication)?.into_iter().flat_map(|outline| outline.artifacts);
            artifacts.map(|artifact| artifact.get("buildDependencies")).collect::<Result<Vec<_>>>()
        };
        depend(task, lazily(makers))
    })
}

fn document(task: Gc<Bean>) -> Result<String> {
    let publication: Gc<Bean> = task.read("publication")?.to()?;
    let (id, variants) = (coordinates(publication)?, variants(publication)?);
    validate(publication, &variants, &task.read_texts("suppressedValidationErrors")?)?;
    let status = (format_of(publication)?.status)(publication)?;
    let variants = variants.iter().map(|it| variant(publication, &id, it)).collect::<Result<Vec<_>>>()?;
    let document = json!({
        "formatVersion": "1.1",
        "component": {
            "group": id.module.group,
            "module": id.module.name,
            "version": id.version,
            "attributes": { attribute::STATUS: status },
        },
        "createdBy": { "gradle": { "version": build().gradle_version().text } },
        "variants": variants,
    });
    Ok(format!("{document:#}\n"))
}

fn validate(publication: Gc<Bean>, variants: &[Variant], suppressed: &[String]) -> Result<()> {
    let refuse = |check: &str, reason: String, advice: &str| {
        if suppressed.iter().any(|name| name == check) {
            return Ok(());
        }
        let way_out = format!("{advice}, or add '{check}' to the task's suppressedValidationErrors.");
        Err(invalid(publication, reason).hint(way_out))
    };
    if variants.is_empty() {
        return Err(invalid(publication, "its component must publish at least one variant"));
    }
    for (position, Variant { outline, capabilities, dependencies, .. }) in variants.iter().enumerate() {
        let name = &outline.name;
        if outline.attributes.is_empty() {
            return Err(invalid(publication, format!("variant '{name}' must declare at least one attribute")));
        }
        let is_twin =
            |other: &&Variant| other.outline.attributes == outline.attributes && other.capabilities == *capabilities;
        if let Some(twin) = variants[..position].iter().find(is_twin) {
            let reason =
                format!("variants '{}' and '{name}' have the same attributes and capabilities", twin.outline.name);
            return Err(invalid(publication, reason));
        }
        let is_enforced =
            |it: &&Requirement| it.details.selector.attributes.has(attribute::CATEGORY, "enforced-platform");
        if let Some(platform) = dependencies.iter().find(is_enforced) {
            let reason = format!("variant '{name}' contains a dependency on enforced platform '{}'", platform.module);
            refuse("enforced-platform", reason, "Use platform(...), which leaves consumers a choice")?;
        }
    }
    let requirements: Vec<_> = variants.iter().flat_map(|it| it.dependencies.iter().chain(&it.constraints)).collect();
    if !requirements.is_empty() && requirements.iter().all(|it| it.single_version().is_none()) {
        let reason = "it only contains dependencies and/or constraints without a version".to_owned();
        refuse("dependencies-without-versions", reason, "Publish the resolved versions with versionMapping")?;
    }
    Ok(())
}

/// An object without the members that say nothing.
fn sparse<const N: usize>(members: [(&str, Json); N]) -> Json {
    let says_something = |value: &Json| match value {
        Json::Null | Json::Bool(false) => false,
        Json::Array(items) => !items.is_empty(),
        Json::Object(members) => !members.is_empty(),
        _ => true,
    };
    members.into_iter().filter(|(_, value)| says_something(value)).collect()
}

/// The resolver holds every value as text, so `types` tells numbers and booleans from names.
fn attributes(attributes: &Attributes, types: &[(String, String)]) -> Json {
    let value = |name: &str, text: &str| {
        let is_literal = name == attribute::JVM_VERSION
            || types.iter().any(|(known, class)| known == name && matches!(class.as_str(), "Integer" | "Boolean"));
        is_literal.then(|| text.parse().ok()).flatten().unwrap_or_else(|| Json::from(text))
    };
    attributes.iter().map(|(name, text)| (name.to_string(), value(name, text))).collect()
}

fn variant(publication: Gc<Bean>, id: &ModuleVersionId, variant: &Variant) -> Result<Json> {
    let outline = &variant.outline;
    let mut types = Vec::new();
    if let Some(source) = outline.configuration {
        for key in Value::from(source.attributes).call("keySet", &[])?.items()?.unwrap_or_default() {
            types.push((
                key.require_text("name")?,
                key.get("type")?.to::<kiln_script::Type>()?.simple_name().to_owned(),
            ));
        }
    }
    let capabilities = variant.capabilities.iter().map(|capability| {
        sparse([
            ("group", json!(capability.id.group)),
            ("name", json!(capability.id.name)),
            ("version", json!(capability.version)),
        ])
    });
    let dependencies = variant.dependencies.iter().flat_map(|dependency| {
        let mut files: Vec<_> = dependency.details.artifacts.iter().map(Some).collect();
        files.extend(files.is_empty().then_some(None));
        files.into_iter().map(|file| requirement(dependency, Some(variant), file))
    });
    Ok(sparse([
        ("name", json!(outline.name)),
        ("attributes", attributes(&outline.attributes, &types)),
        ("dependencies", dependencies.collect()),
        ("dependencyConstraints", variant.constraints.iter().map(|it| requirement(it, None, None)).collect()),
        ("files", outline.artifacts.iter().map(|artifact| file(publication, id, artifact)).collect::<Result<_>>()?),
        ("capabilities", capabilities.collect()),
    ]))
}

/// `variant` is that of a dependency, and `None` for a constraint.
fn requirement(requirement: &Requirement, variant: Option<&Variant>, file: Option<&ArtifactName>) -> Json {
    let Requirement { module, version, resolved, details } = requirement;
    let mapped = |declared: Option<&kiln_resolve::Text>| json!(resolved.as_deref().or(declared.map(|it| &**it)));
    let version = sparse([
        ("strictly", if version.strictly.is_some() { mapped(version.strictly.as_ref()) } else { Json::Null }),
        ("requires", mapped(version.required())),
        ("prefers", json!(version.prefer.as_ref().filter(|_| resolved.is_none()))),
        ("rejects", json!(version.reject)),
    ]);
    let excludes = variant.map(|variant| variant.excludes_of(requirement)).unwrap_or_default().into_iter().map(
        |it| json!({ "group": it.group.as_deref().unwrap_or("*"), "module": it.module.as_deref().unwrap_or("*") }),
    );
    let capabilities = details.selector.capabilities.iter().map(|request| request.of(module));
    let selector = file.map_or(Json::Null, |file| {
        let extension = Some(&file.extension).filter(|extension| !extension.is_empty());
        sparse([
            ("name", json!(file.name)),
            ("type", json!(file.kind)),
            ("extension", json!(extension)),
            ("classifier", json!(file.classifier)),
        ])
    });
    sparse([
        ("group", json!(module.group)),
        ("module", json!(module.name)),
        ("version", version),
        ("excludes", excludes.collect()),
        ("attributes", attributes(&details.selector.attributes, &[])),
        ("requestedCapabilities", capabilities.map(|id| json!({ "group": id.group, "name": id.name })).collect()),
        ("endorseStrictVersions", json!(details.endorse_strict_versions)),
        ("reason", json!(details.reason)),
        ("thirdPartyCompatibility", sparse([("artifactSelector", selector)])),
    ])
}

fn file(publication: Gc<Bean>, id: &ModuleVersionId, artifact: &Value) -> Result<Json> {
    let identity = Identity::of(artifact)?;
    let path = &identity.file;
    if !artifacts::identities(publication)?.contains(&identity) {
        let reason = format!("its module metadata would name {}, which it does not publish as it is", path.display());
        return Err(publication::invalid(publication, reason)
            .hint("Change the component's variants instead of the publication's artifacts, or disable GenerateModuleMetadata."));
    }
    artifacts::check_exists(publication, path)?;
    let unreadable = |error| raise(Failure::io("read", path, error));
    let name = ArtifactName::new(
        id.module.name.clone(),
        identity.extension.as_str(),
        identity.classifier.as_deref().map(Into::into),
    );
    let name = name.file_name(&id.version);
    let mut entry = json!({ "name": name, "url": name, "size": path.metadata().map_err(unreadable)?.len() });
    for algorithm in Algorithm::ALL {
        entry[algorithm.name()] = algorithm.of_file(path).map_err(unreadable)?.into();
    }
    Ok(entry)
}
