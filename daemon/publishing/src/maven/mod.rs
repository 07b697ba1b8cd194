//! The `maven-publish` plugin.

mod dependencies;
mod index;
mod plugin_markers;
mod pom;
mod publish;

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_plugins::support::{attach_to, capitalize, describe};
use kiln_script::{Class, Gc, Result, Value};

use crate::publication::{self, Format, GROUP, add_writing, in_publication_dir, prepare_upload};
use crate::{artifacts, variants};

static MAVEN: Format = Format {
    title: "Maven",
    coordinates: ["groupId", "artifactId", "version"],
    publication: &PUBLICATION,
    artifact: &ARTIFACT,
    repository: "org.gradle.api.artifacts.repositories.MavenArtifactRepository",
    publish_task: &PUBLISH_REMOTELY,
    takes_metadata: |_| Ok(true),
    status: |publication| {
        Ok(if publication.require_text("version")?.ends_with("SNAPSHOT") { "integration" } else { "release" }
            .to_owned())
    },
};

pub(crate) fn classes() -> Vec<&'static Class> {
    let own = vec![&*PUBLICATION, &ARTIFACT, &GENERATE_POM, &PUBLISH, &PUBLISH_LOCALLY, &PUBLISH_REMOTELY, &PLUGIN];
    [own, pom::classes()].concat()
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.register_task("publishToMavenLocal", &DEFAULT_TASK, |task| {
        describe(task, GROUP, "Publishes all Maven publications produced by this project to the local Maven cache.")
    })?;
    MAVEN.apply(project, add_tasks)?;
    project.with_plugin("java-gradle-plugin", move || plugin_markers::add_later(project))
}

fn add_tasks(publication: Gc<Bean>) -> Result<Value> {
    let (project, title) = (publication.project()?, capitalize(publication.name()));
    let install =
        project.register_task(&format!("publish{title}PublicationToMavenLocal"), &PUBLISH_LOCALLY, move |task| {
            task.write("publication", publication)?;
            let description =
                format!("Publishes Maven publication '{}' to the local Maven repository.", publication.name());
            describe(task, GROUP, &description)
        })?;
    attach_to(project, "publishToMavenLocal", install)?;
    project.register_task(&format!("generatePomFileFor{title}Publication"), &GENERATE_POM, move |task| {
        task.write("pom", publication.child("pom")?)?;
        task.set_convention("destination", move || in_publication_dir(publication, "pom-default.xml"));
        describe(task, GROUP, &format!("Generates the Maven POM file for publication '{}'.", publication.name()))
    })
}

static PLUGIN: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.plugins.MavenPublishPlugin", |c| {
        c.implements("org.gradle.api.Plugin").constant("PUBLISH_LOCAL_LIFECYCLE_TASK_NAME", || "publishToMavenLocal");
    })
});

static PUBLICATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.MavenPublication", |c| {
        variants::declare_silencers(c.extends(&publication::PUBLICATION), "Pom")
            .attach(&MAVEN)
            .field_from("groupId", Kind::Text, |this: Gc<Bean>| this.project()?.child("group"))
            .field_from("artifactId", Kind::Text, |this: Gc<Bean>| this.project()?.child("name"))
            .field_from("version", Kind::Text, |this: Gc<Bean>| this.project()?.child("version"))
            .nested("pom", &pom::POM);
    })
});

static ARTIFACT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.MavenArtifact", |c| {
        artifacts::declare(c);
    })
});

static GENERATE_POM: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.GenerateMavenPom", |c| {
        c.extends(&DEFAULT_TASK)
            .on_creation(|task| add_writing(task, "destination", |task| pom::document(task.child("pom")?.to()?)))
            .field("destination", Kind::File)
            .field("pom", Kind::Any);
    })
});

static PUBLISH: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.AbstractPublishToMaven", |c| {
        c.extends(&DEFAULT_TASK).field("publication", Kind::Any);
    })
});

static PUBLISH_REMOTELY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.PublishToMavenRepository", |c| {
        c.extends(&PUBLISH).on_creation(|task| prepare_upload(task, publish::deploy)).field("repository", Kind::Any);
    })
});

static PUBLISH_LOCALLY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.PublishToMavenLocal", |c| {
        c.extends(&PUBLISH).on_creation(|task| prepare_upload(task, publish::install));
    })
});
