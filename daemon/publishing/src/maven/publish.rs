//! Putting a publication into a Maven repository. The indexes go last, so that no consumer is led to half a version.

use std::path::PathBuf;

use kiln_dsl::errors::raise;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::repositories::{definition, local_repository};
use kiln_dsl::xml::Element;
use kiln_model::Failure;
use kiln_repository::{Algorithm, RepositoryDefinition};
use kiln_resolve::{ArtifactName, ModuleVersionId};
use kiln_script::{Gc, Result};

use super::index::{self, Moment};
use crate::artifacts;
use crate::publication::{coordinates, descriptor_file, invalid, metadata_file};
use crate::upload::Upload;

pub(super) fn deploy(task: Gc<Bean>) -> Result<()> {
    publish(task.child("publication")?.to()?, &definition(task.child("repository")?.to()?)?, false)
}

pub(super) fn install(task: Gc<Bean>) -> Result<()> {
    let directory = task.anchor().file(&local_repository()?.into())?;
    publish(
        task.child("publication")?.to()?,
        &RepositoryDefinition::maven("mavenLocal", directory.display().to_string()),
        true,
    )
}

fn publish(publication: Gc<Bean>, repository: &RepositoryDefinition, is_local: bool) -> Result<()> {
    let (id, now) = (coordinates(publication)?, Moment::now());
    validate(publication, &id)?;
    let checksums: &[_] =
        if is_local { &[] } else { &[Algorithm::Sha1, Algorithm::Md5, Algorithm::Sha256, Algorithm::Sha512] };
    let mut upload = Upload::open(publication, repository, checksums)?;
    let index_name = if is_local { "maven-metadata-local.xml" } else { "maven-metadata.xml" };
    let pom =
        upload.destination.descriptor(&id, &ArtifactName::new(id.module.name.clone(), "pom", None)).map_err(raise)?;
    let (snapshot_index, module_index) = (pom.beside(0, index_name), pom.beside(1, index_name));

    let is_snapshot = id.version.ends_with("SNAPSHOT");
    let former_build =
        (is_snapshot && !is_local).then(|| index::read(&upload.destination, &snapshot_index)).transpose()?;
    let build_number = former_build.as_ref().map(index::next_build_number);
    let file_revision = build_number.map_or_else(
        || id.version.to_string(),
        |number| id.version.replace("SNAPSHOT", &format!("{}-{number}", now.in_file_names())),
    );
    let mut names = Vec::new();
    for (name, file) in files(publication, &id)? {
        let address = upload.destination.artifact(&id, &file_revision, &name).map_err(raise)?;
        let signature = ArtifactName { extension: format!("{}.asc", name.extension).into(), ..name.clone() };
        names.push(name);
        names.extend(upload.add_file(address, &file)?.then_some(signature));
    }
    if is_snapshot {
        upload.add_text(snapshot_index, index::of_snapshot(&id, build_number, &file_revision, &names, &now));
    }
    let former_versions = index::read(&upload.destination, &module_index)?;
    upload.add_text(module_index, index::of_module(&id, &former_versions, &now));
    upload.send()
}

/// The main artifact, the POM, and then the rest.
fn files(publication: Gc<Bean>, id: &ModuleVersionId) -> Result<Vec<(ArtifactName, PathBuf)>> {
    let name = |extension: &str, classifier: Option<&str>| {
        ArtifactName::new(id.module.name.clone(), extension, classifier.map(Into::into))
    };
    let artifacts = artifacts::identities(publication)?.into_iter();
    let (main, others): (Vec<_>, Vec<_>) = artifacts
        .map(|artifact| (name(&artifact.extension, artifact.classifier.as_deref()), artifact.file))
        .partition(|(name, _)| name.classifier.is_none());
    let pom = vec![(name("pom", None), descriptor_file(publication)?)];
    let metadata = metadata_file(publication)?.filter(|file| file.is_file()).map(|file| (name("module", None), file));
    Ok([main, pom, others, metadata.into_iter().collect()].concat())
}

fn validate(publication: Gc<Bean>, id: &ModuleVersionId) -> Result<()> {
    let file = descriptor_file(publication)?;
    let text = std::fs::read_to_string(&file).map_err(|error| raise(Failure::io("read", &file, error)))?;
    let pom =
        Element::parse(&text).map_err(|error| invalid(publication, "its POM is not well-formed").caused_by(error))?;
    for (property, value) in [("groupId", &id.module.group), ("artifactId", &id.module.name), ("version", &id.version)]
    {
        let is_allowed = |letter: char| match property {
            "version" => !letter.is_control() && !"/\\".contains(letter),
            _ => letter.is_ascii_alphanumeric() || "_-.".contains(letter),
        };
        if value.is_empty() {
            return Err(invalid(publication, format!("{property} cannot be empty"))
                .hint("Set the project's group and version."));
        } else if !value.chars().all(is_allowed) {
            return Err(invalid(publication, format!("{property} ({value}) is not a valid Maven identifier")));
        } else if pom.text_of(property).is_some_and(|written| written.trim() != &**value) {
            return Err(invalid(publication, format!("its {property} does not match that of its POM"))
                .hint("Set it on the publication, and not in `withXml`."));
        }
    }
    Ok(())
}
