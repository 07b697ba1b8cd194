//! The files that a configuration offers: from a task, a file, a provider or a map.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_resolve::ArtifactName;
use kiln_script::{Class, Gc, Rest, Result, Value};

use super::notation::apply_other_entries;
use super::{coordinates_of, lazy_files, revision};
use crate::errors::invalid_data;
use crate::files::{Anchor, FileCollection};
use crate::objects::{BEAN, Bean, Fields, Kind};
use crate::providers::Provider;
use crate::tasks::{Buildable, Producers, Task};

pub fn parse_artifact(notation: &Value, anchor: Anchor) -> Result<Value> {
    if notation.type_of().is_a(PUBLISH_ARTIFACT.name()) {
        return Ok(notation.clone());
    }
    let source = match notation {
        Value::Map(map) => {
            map.get("file").ok_or_else(|| invalid_data("An artifact that is given as a map needs a 'file'."))?
        }
        Value::File(_) | Value::Object(_) if notation.downcast::<FileCollection>().is_none() => notation.clone(),
        other => {
            return Err(invalid_data(format!("Cannot make an artifact from {}.", other.describe()))
                .hint("Use an archive task, a file, a provider of one of those, or a map with a 'file'."));
        }
    };
    let artifact = Bean::new(&PUBLISH_ARTIFACT, anchor)?;
    artifact.store("source", source);
    if let Value::Map(map) = notation {
        if let Some(tasks) = map.get("builtBy") {
            artifact.stored_list("builtBy").push(tasks);
        }
        apply_other_entries(map, &["file", "builtBy"], &artifact.this())?;
    }
    Ok(artifact.this())
}

fn source(artifact: Gc<Bean>) -> Result<Value> {
    let mut source = artifact.stored("source").unwrap_or_default();
    while let Some(provider) = source.downcast::<Provider>() {
        source = provider.get()?;
    }
    Ok(source)
}

fn file(artifact: Gc<Bean>) -> Result<PathBuf> {
    let source = source(artifact)?;
    if source.downcast::<Task>().is_none() {
        return artifact.anchor().file(&source);
    }
    match source.try_get("archiveFile")? {
        Some(archive) => artifact.anchor().file(&archive),
        None => source.get("outputs")?.get("files")?.get("singleFile")?.to(),
    }
}

/// What the archive task says of its file, or else what the file's own name does.
fn derived_name(artifact: Gc<Bean>) -> Result<ArtifactName> {
    let source = source(artifact)?;
    if source.downcast::<Task>().is_some() && source.try_get("archiveFile")?.is_some() {
        let part = |name: &str| -> Result<Option<String>> {
            Ok(Provider::unwrap(&source.get(name)?)?.to::<Option<String>>()?.filter(|text| !text.is_empty()))
        };
        let name: Vec<_> = [part("archiveBaseName")?, part("archiveAppendix")?].into_iter().flatten().collect();
        let extension = part("archiveExtension")?.unwrap_or_default();
        return Ok(ArtifactName::new(name.join("-"), extension, part("archiveClassifier")?.map(Into::into)));
    }
    let version = artifact.project().and_then(coordinates_of).map(|id| id.version).unwrap_or_default();
    Ok(split_file_name(&file(artifact)?.file_name().unwrap_or_default().to_string_lossy(), &version))
}

pub(super) fn split_file_name(file_name: &str, version: &str) -> ArtifactName {
    if let Some((name, rest)) = file_name.rsplit_once(&format!("-{version}")).filter(|_| !version.is_empty()) {
        let (classifier, extension) = rest.rsplit_once('.').unwrap_or((rest, ""));
        if classifier.is_empty() || classifier.starts_with('-') {
            return ArtifactName::new(name, extension, classifier.strip_prefix('-').map(Into::into));
        }
    }
    let (name, extension) = file_name.rsplit_once('.').unwrap_or((file_name, ""));
    ArtifactName::new(name, extension, None)
}

/// The name of any artifact, which may be an instance of a script's class.
pub fn artifact_name(artifact: &Value) -> Result<ArtifactName> {
    let part = |name: &str| artifact.get(name)?.to::<Option<String>>();
    Ok(ArtifactName {
        name: part("name")?.unwrap_or_default().into(),
        kind: part("type")?.unwrap_or_default().into(),
        extension: part("extension")?.unwrap_or_default().into(),
        classifier: part("classifier")?.filter(|text| !text.is_empty()).map(Into::into),
    })
}

pub(super) fn add_artifact_producers(artifact: &Value, producers: &mut Producers) -> Result<()> {
    let Some(bean) = artifact.downcast::<Bean>().filter(|bean| bean.stored("source").is_some()) else {
        return producers.add_makers_of(&artifact.get("buildDependencies")?);
    };
    producers.add_makers_of(&bean.stored("source").into())?;
    producers.add_tasks(&bean.stored_list("builtBy").into(), bean.anchor())
}

pub(super) fn files_of(
    anchor: Anchor,
    artifacts: impl Fn() -> Result<Vec<Value>> + Clone + 'static,
) -> Gc<FileCollection> {
    let listed = artifacts.clone();
    lazy_files(
        anchor,
        move || listed()?.iter().map(|artifact| artifact.get("file")?.to()).collect(),
        move |producers| artifacts()?.iter().try_for_each(|artifact| add_artifact_producers(artifact, producers)),
    )
}

pub static PUBLISH_ARTIFACT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.PublishArtifact", |c| {
        c.extends(&BEAN)
            .implements("org.gradle.api.artifacts.ConfigurablePublishArtifact")
            .implements("org.gradle.api.Buildable")
            .field_from("name", Kind::Text, |this: Gc<Bean>| Ok(derived_name(this)?.name.to_string()))
            .field_from("type", Kind::Text, |this: Gc<Bean>| Ok(derived_name(this)?.kind.to_string()))
            .field_from("extension", Kind::Text, |this: Gc<Bean>| Ok(derived_name(this)?.extension.to_string()))
            .field_from("classifier", Kind::Text, |this: Gc<Bean>| {
                Ok(derived_name(this)?.classifier.map(|it| it.to_string()))
            })
            .field("date", Kind::Any)
            .property("file", file)
            .property("buildDependencies", |this: Gc<Bean>| {
                Buildable::new(move |producers| add_artifact_producers(&this.this(), producers))
            })
            .method("builtBy", |this: Gc<Bean>, tasks: Rest| {
                revision::advance();
                tasks.0.into_iter().for_each(|task| this.stored_list("builtBy").push(task));
                this
            });
    })
});
