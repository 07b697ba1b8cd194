//! The `maven-publish` and `signing` plugins.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::collections::Collection;
use kiln_dsl::files::flatten;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_dsl::repositories::RepositoryHandler;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_script::{Callback, Class, ClassBuilder, Gc, Rest, Result, Type, Value};

use super::{kept_for_later, unavailable};
use crate::support::{attach_to, capitalize, describe};

pub(super) fn classes() -> Vec<&'static Class> {
    vec![
        &PUBLISHING,
        &PUBLICATION,
        &POM,
        &PUBLISH_TASK,
        &PUBLISH_REMOTELY,
        &PUBLISH_LOCALLY,
        &GENERATE_POM,
        &GENERATE_METADATA,
        &SIGNING,
        &SIGN,
    ]
}

fn pom_part(name: &str, texts: &[&'static str], declare: impl FnOnce(&mut ClassBuilder)) -> Class {
    Class::build(&format!("org.gradle.api.publish.maven.MavenPom{name}"), |c| {
        declare(c.extends(&BEAN).lazies(texts, Kind::Text))
    })
}

/// Declares `item { }`, which adds a new bean to the list of that name.
fn repeated(c: &mut ClassBuilder, item: &'static str, class: &'static LazyLock<Class>) {
    c.method(item, move |this: Gc<Bean>, action: Callback| {
        let added = this.child_bean(class)?;
        this.stored_list(item).push(added);
        action.configure(&added.this())
    });
}

static POM: LazyLock<Class> = LazyLock::new(|| {
    static LICENSE: LazyLock<Class> =
        LazyLock::new(|| pom_part("License", &["name", "url", "distribution", "comments"], |_| ()));
    static PERSON: LazyLock<Class> = LazyLock::new(|| {
        pom_part("Developer", &["id", "name", "email", "url", "organization", "organizationUrl", "timezone"], |c| {
            c.lazy("roles", Kind::Set).lazy("properties", Kind::Map);
        })
    });
    static MAILING_LIST: LazyLock<Class> = LazyLock::new(|| {
        pom_part("MailingList", &["name", "subscribe", "unsubscribe", "post", "archive"], |c| {
            c.lazy("otherArchives", Kind::Set);
        })
    });
    static LISTS: LazyLock<Class> = LazyLock::new(|| {
        pom_part("Spec", &[], |c| {
            for (item, class) in [
                ("license", &LICENSE),
                ("developer", &PERSON),
                ("contributor", &PERSON),
                ("mailingList", &MAILING_LIST),
            ] {
                repeated(c, item, class);
            }
        })
    });
    static SCM: LazyLock<Class> =
        LazyLock::new(|| pom_part("Scm", &["connection", "developerConnection", "url", "tag"], |_| ()));
    static ORGANIZATION: LazyLock<Class> = LazyLock::new(|| pom_part("Organization", &["name", "url"], |_| ()));
    static SYSTEM: LazyLock<Class> = LazyLock::new(|| pom_part("IssueManagement", &["system", "url"], |_| ()));
    static RELOCATION: LazyLock<Class> =
        LazyLock::new(|| pom_part("Relocation", &["groupId", "artifactId", "version", "message"], |_| ()));
    static DISTRIBUTION: LazyLock<Class> = LazyLock::new(|| {
        pom_part("DistributionManagement", &["downloadUrl"], |c| {
            c.nested("relocation", &RELOCATION);
        })
    });
    pom_part("", &["name", "description", "url", "inceptionYear"], |c| {
        for list in ["licenses", "developers", "contributors", "mailingLists"] {
            c.nested(list, &LISTS);
        }
        c.field_or("packaging", Kind::Text, "jar")
            .lazy("properties", Kind::Map)
            .nested("scm", &SCM)
            .nested("organization", &ORGANIZATION)
            .nested("issueManagement", &SYSTEM)
            .nested("ciManagement", &SYSTEM)
            .nested("distributionManagement", &DISTRIBUTION);
        kept_for_later(c, &["withXml"]);
    })
});

static PUBLICATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.MavenPublication", |c| {
        c.extends(&NAMED_BEAN)
            .implements("org.gradle.api.publish.Publication")
            .field_from("groupId", Kind::Text, |this: Gc<Bean>| this.project()?.child("group"))
            .field_from("artifactId", Kind::Text, |this: Gc<Bean>| this.project()?.child("name"))
            .field_from("version", Kind::Text, |this: Gc<Bean>| this.project()?.child("version"))
            .field("artifacts", Kind::List)
            .nested("pom", &POM);
        let later = [
            "from",
            "artifact",
            "versionMapping",
            "suppressPomMetadataWarningsFor",
            "suppressAllPomMetadataWarnings",
            "withBuildIdentifier",
            "withoutBuildIdentifier",
        ];
        kept_for_later(c, &later);
    })
});

static PUBLISHING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.PublishingExtension", |c| {
        c.extends(&BEAN)
            .made("publications", |this: Gc<Bean>| {
                Collection::polymorphic(Type::named("org.gradle.api.publish.Publication"), this.anchor())
            })
            .made("repositories", |this: Gc<Bean>| RepositoryHandler::new(this.anchor()));
    })
});

static PUBLISH_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.AbstractPublishToMaven", |c| {
        unavailable(c, "publishing").field("publication", Kind::Any);
    })
});

static PUBLISH_REMOTELY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.PublishToMavenRepository", |c| {
        c.extends(&PUBLISH_TASK).field("repository", Kind::Any);
    })
});

static PUBLISH_LOCALLY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.PublishToMavenLocal", |c| {
        c.extends(&PUBLISH_TASK);
    })
});

static GENERATE_POM: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.maven.tasks.GenerateMavenPom", |c| {
        unavailable(c, "writing a publication's POM").field("destination", Kind::File).field("pom", Kind::Any);
    })
});

static GENERATE_METADATA: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.tasks.GenerateModuleMetadata", |c| {
        unavailable(c, "writing a publication's module metadata")
            .lazy("suppressedValidationErrors", Kind::Set)
            .lazy("outputFile", Kind::RegularFile);
    })
});

pub(crate) fn apply_publishing(project: Gc<Project>) -> Result<()> {
    project.extensions().create("publishing", &PUBLISHING)?;
    project
        .register_task("publish", &DEFAULT_TASK, |task| {
            describe(task, "publishing", "Publishes all publications produced by this project.")
        })
        .map(drop)
}

pub(crate) fn apply_maven_publish(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("publishing")?;
    let publications: Gc<Collection> = project.child("publishing.publications")?.to()?;
    let repositories: Gc<Collection> = project.child("publishing.repositories")?.to()?;
    publications
        .register_factory(Type::host(&PUBLICATION), move |name| Ok(Bean::named(&PUBLICATION, project, name)?.into()));
    project.register_task("publishToMavenLocal", &DEFAULT_TASK, |task| {
        describe(
            task,
            "publishing",
            "Publishes all Maven publications produced by this project to the local Maven cache.",
        )
    })?;
    repositories.all(move |repository| {
        let name = repository.require_text("name")?;
        let description =
            format!("Publishes all Maven publications produced by this project to the {name} repository.");
        project
            .register_task(&publish_all_name(&name), &DEFAULT_TASK, move |task| {
                describe(task, "publishing", &description)
            })
            .map(drop)
    })?;
    publications.all(move |publication| add_publication_tasks(project, publication.to()?, repositories))
}

fn publish_all_name(repository: &str) -> String {
    format!("publishAllPublicationsTo{}Repository", capitalize(repository))
}

fn add_publication_tasks(project: Gc<Project>, publication: Gc<Bean>, repositories: Gc<Collection>) -> Result<()> {
    let (name, title) = (publication.name().to_owned(), capitalize(publication.name()));
    let add = move |task_name: String, class: &'static Class, description: String, repository: Value| {
        project.register_task(&task_name, class, move |task| {
            task.this().try_set("publication", publication)?;
            task.this().try_set("repository", &repository)?;
            describe(task, "publishing", &description)
        })
    };
    let description = |what: &str| format!("Generates the {what} file for publication '{name}'.");
    add(format!("generatePomFileFor{title}Publication"), &GENERATE_POM, description("Maven POM"), Value::Null)?;
    add(
        format!("generateMetadataFileFor{title}Publication"),
        &GENERATE_METADATA,
        description("Gradle metadata"),
        Value::Null,
    )?;
    let description = format!("Publishes Maven publication '{name}' to the local Maven repository.");
    attach_to(
        project,
        "publishToMavenLocal",
        add(format!("publish{title}PublicationToMavenLocal"), &PUBLISH_LOCALLY, description, Value::Null)?,
    )?;
    repositories.all(move |repository| {
        let target = repository.require_text("name")?;
        let description = format!("Publishes Maven publication '{name}' to Maven repository '{target}'.");
        let task = add(
            format!("publish{title}PublicationTo{}Repository", capitalize(&target)),
            &PUBLISH_REMOTELY,
            description,
            repository.clone(),
        )?;
        attach_to(project, "publish", &task)?;
        attach_to(project, &publish_all_name(&target), task)
    })
}

static SIGN: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.signing.Sign", |c| {
        unavailable(c, "signing").field("required", Kind::Any);
        kept_for_later(c, &["sign"]);
    })
});

/// Gradle skips signing that is not required when there is no key.
fn needs_signatures(signing: Gc<Bean>) -> Result<bool> {
    let has_key = ["useGpgCmd", "useInMemoryPgpKeys"].iter().any(|method| signing.stored(method).is_some());
    let required = match signing.read("required")? {
        Value::Closure(condition) => condition.call(&[])?,
        required => required,
    };
    Ok(required.truthy()? || has_key || signing.project()?.value().try_get("signing.keyId")?.is_some())
}

fn add_sign_task(signing: Gc<Bean>, subject: &Value) -> Result<Value> {
    let (project, name) = (signing.project()?, subject.require_text("name")?);
    let suffix = if subject.type_of().is_a(PUBLICATION.name()) { "Publication" } else { "" };
    let task_name = format!("sign{}{suffix}", capitalize(&name));
    if project.tasks().known_element(&task_name)?.is_none() {
        project.register_task(&task_name, &SIGN, move |task| {
            let condition = kiln_script::Closure::native(move |_| needs_signatures(signing).map(Value::from));
            task.invoke("onlyIf", args!["signing is required or a key is set", condition]).map(drop)
        })?;
        // Signatures join the `archives` configuration, which `assemble` builds.
        if suffix.is_empty() && project.tasks().known_element("assemble")?.is_some() {
            attach_to(project, "assemble", &task_name)?;
        }
    }
    project.tasks().get(&task_name)
}

static SIGNING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugins.signing.SigningExtension", |c| {
        c.extends(&BEAN)
            .field_or("required", Kind::Any, true)
            .method("required", |this: Gc<Bean>, required: Value| this.write("required", required))
            .method("sign", |this: Gc<Bean>, subjects: Rest| {
                let mut tasks = Vec::new();
                for subject in flatten(&subjects.0) {
                    match subject.downcast::<Collection>() {
                        Some(live) => live.all(move |each| add_sign_task(this, each).map(drop))?,
                        None => tasks.push(add_sign_task(this, &subject)?),
                    }
                }
                Ok(tasks)
            });
        kept_for_later(c, &["useGpgCmd", "useInMemoryPgpKeys"]);
    })
});

pub(crate) fn apply_signing(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("base")?;
    project.extensions().create("signing", &SIGNING).map(drop)
}
