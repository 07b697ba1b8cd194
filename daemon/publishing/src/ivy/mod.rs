//! The `ivy-publish` plugin.

mod descriptor;

use std::sync::LazyLock;

use kiln_dsl::collections::Collection;
use kiln_dsl::errors::raise;
use kiln_dsl::objects::{Access, Bean, Fields, Kind, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_dsl::repositories::definition;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_plugins::support::{capitalize, describe};
use kiln_repository::{Algorithm, RepositoryKind};
use kiln_resolve::ArtifactName;
use kiln_script::{Class, Gc, Result, Type, Value};

use crate::publication::{self, Format, GROUP, add_writing, coordinates, in_publication_dir, invalid, prepare_upload};
use crate::upload::Upload;
use crate::{artifacts, variants};

const STANDARD_LAYOUT: &str = "/[organisation]/[module]/[revision]/[artifact]-[revision](-[classifier])(.[ext])";

static IVY: Format = Format {
    title: "Ivy",
    coordinates: ["organisation", "module", "revision"],
    publication: &PUBLICATION,
    artifact: &ARTIFACT,
    repository: "org.gradle.api.artifacts.repositories.IvyArtifactRepository",
    publish_task: &PUBLISH,
    takes_metadata: has_standard_layouts,
    status: |publication| publication.require_text("descriptor.status"),
};

fn has_standard_layouts(project: Gc<Project>) -> Result<bool> {
    let mut repositories = project.read_items("publishing.repositories")?;
    repositories.retain(|repository| repository.type_of().is_a(IVY.repository));
    for repository in repositories {
        // A repository that lacks its URL or credentials is reported when something is published to it.
        let Ok(RepositoryKind::Ivy { artifact_patterns, .. }) = definition(repository.to()?).map(|it| it.kind) else {
            continue;
        };
        if artifact_patterns.iter().any(|pattern| pattern.m2_compatible || !pattern.address.ends_with(STANDARD_LAYOUT))
        {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&PUBLICATION, &ARTIFACT, &CONFIGURATION, &GENERATE_DESCRIPTOR, &PUBLISH, &descriptor::DESCRIPTOR]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    IVY.apply(project, |publication| {
        let name = format!("generateDescriptorFileFor{}Publication", capitalize(publication.name()));
        publication.project()?.register_task(&name, &GENERATE_DESCRIPTOR, move |task| {
            task.write("descriptor", publication.child("descriptor")?)?;
            task.set_convention("destination", move || in_publication_dir(publication, "ivy.xml"));
            let description =
                format!("Generates the Ivy Module Descriptor XML file for publication '{}'.", publication.name());
            describe(task, GROUP, &description)
        })
    })
}

static PUBLICATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.ivy.IvyPublication", |c| {
        variants::declare_silencers(c.extends(&publication::PUBLICATION), "Ivy")
            .attach(&IVY)
            .field_from("organisation", Kind::Text, |this: Gc<Bean>| this.project()?.child("group"))
            .field_from("module", Kind::Text, |this: Gc<Bean>| this.project()?.child("name"))
            .field_from("revision", Kind::Text, |this: Gc<Bean>| this.project()?.child("version"))
            .made("configurations", |this: Gc<Bean>| {
                // As in Gradle, this fixes the place of the component's artifacts among the script's.
                artifacts::all(this).map(|_| Collection::container_of(Type::host(&CONFIGURATION), this.anchor()))
            })
            .nested("descriptor", &descriptor::DESCRIPTOR);
    })
});

static CONFIGURATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.ivy.IvyConfiguration", |c| {
        c.extends(&NAMED_BEAN).field("extends", Kind::Set).appender("extend", "extends");
    })
});

static ARTIFACT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.ivy.IvyArtifact", |c| {
        artifacts::declare(c)
            .field_from("name", Kind::Text, |this: Gc<Bean>| {
                this.owner().map(|owner| owner.child("module")).transpose()
            })
            .field_from("type", Kind::Text, |this: Gc<Bean>| artifacts::source_of(this).get("type"))
            .field_from("conf", Kind::Text, |this: Gc<Bean>| {
                let variants: Vec<String> = Value::from(this.stored_list(artifacts::VARIANTS)).to()?;
                let names: Vec<_> = variants.iter().map(|variant| descriptor::configuration_name(variant)).collect();
                Ok((!names.is_empty()).then(|| names.join(",")))
            });
    })
});

static GENERATE_DESCRIPTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.ivy.tasks.GenerateIvyDescriptor", |c| {
        c.extends(&DEFAULT_TASK)
            .on_creation(|task| {
                add_writing(task, "destination", |task| descriptor::document(task.child("descriptor")?.to()?))
            })
            .field("destination", Kind::File)
            .field("descriptor", Kind::Any);
    })
});

static PUBLISH: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.ivy.tasks.PublishToIvyRepository", |c| {
        c.extends(&DEFAULT_TASK)
            .on_creation(|task| prepare_upload(task, publish))
            .fields(&["publication", "repository"], Kind::Any);
    })
});

/// The descriptor goes last, since it is what tells a consumer that the version is there.
fn publish(task: Gc<Bean>) -> Result<()> {
    let publication: Gc<Bean> = task.child("publication")?.to()?;
    for property in IVY.coordinates {
        let value = publication.read_text(property)?.unwrap_or_default();
        if value.is_empty() || value.contains(['/', '\\']) {
            return Err(invalid(publication, format!("{property} cannot be empty or contain a slash")));
        }
    }
    let (id, repository) = (coordinates(publication)?, definition(task.child("repository")?.to()?)?);
    let mut upload = Upload::open(publication, &repository, &[Algorithm::Sha1, Algorithm::Sha256, Algorithm::Sha512])?;
    let mut files = Vec::new();
    for artifact in artifacts::all(publication)?.values()? {
        files.push((kiln_dsl::dependencies::artifact_name(&artifact)?, artifact.require_path("file")?));
    }
    let metadata = ArtifactName { kind: "json".into(), ..ArtifactName::new(id.module.name.clone(), "module", None) };
    files.extend(publication::metadata_file(publication)?.filter(|file| file.is_file()).map(|file| (metadata, file)));
    for (name, file) in files {
        upload.add_file(upload.destination.artifact(&id, &id.version, &name).map_err(raise)?, &file)?;
    }
    let descriptor = ArtifactName { kind: "ivy".into(), ..ArtifactName::new("ivy", "xml", None) };
    let address = upload.destination.descriptor(&id, &descriptor).map_err(raise)?;
    upload.add_file(address, &publication::descriptor_file(publication)?)?;
    upload.send()
}
