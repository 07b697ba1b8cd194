//! The `publishing` plugin, and what Maven's and Ivy's publications share.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::build::Old;
use kiln_dsl::collections::Collection;
use kiln_dsl::errors::{invalid_data, raise};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_dsl::repositories::RepositoryHandler;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_dsl::{args, build};
use kiln_model::Failure;
use kiln_plugins::base::in_build_dir;
use kiln_plugins::java::components::COMPONENT_FACTORY;
use kiln_plugins::support::{attach_to, capitalize, depend, describe, lazily};
use kiln_resolve::ModuleVersionId;
use kiln_script::{Callback, Class, Closure, Error, Gc, Object, Result, Type, Value};

use crate::{artifacts, module_metadata, versions};

pub(crate) const GROUP: &str = "publishing";
const COMPONENT: &str = "component";
const DESCRIPTOR_TASK: &str = "descriptor task";
const METADATA_TASK: &str = "metadata task";
pub(crate) const SIGN_TASKS: &str = "sign tasks";

/// What differs between Maven and Ivy. The class of a publication has it attached.
pub(crate) struct Format {
    pub title: &'static str,
    /// The publication's properties for the group, the name and the version.
    pub coordinates: [&'static str; 3],
    pub publication: &'static LazyLock<Class>,
    pub artifact: &'static LazyLock<Class>,
    pub repository: &'static str,
    pub publish_task: &'static LazyLock<Class>,
    pub status: fn(Gc<Bean>) -> Result<String>,
    /// Whether the project's repositories have a place for module metadata.
    pub takes_metadata: fn(Gc<Project>) -> Result<bool>,
}

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&EXTENSION, &PUBLICATION]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.extensions().create("publishing", &EXTENSION)?;
    let configure = |task| describe(task, GROUP, "Publishes all publications produced by this project.");
    project.register_task("publish", &DEFAULT_TASK, configure).map(drop)
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.PublishingExtension", |c| {
        c.extends(&BEAN)
            .constant("NAME", || "publishing")
            .made("publications", |this: Gc<Bean>| Collection::polymorphic(Type::host(&PUBLICATION), this.anchor()))
            .made("repositories", |this: Gc<Bean>| RepositoryHandler::new(this.anchor()))
            .nested("softwareComponentFactory", &COMPONENT_FACTORY);
    })
});

pub(crate) static PUBLICATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.Publication", |c| {
        c.extends(&NAMED_BEAN)
            // An alias is passed over when another project's dependency on this one is published.
            .field("alias", Kind::Flag)
            .method("from", set_component)
            .method("artifact", artifacts::add)
            .mutable("artifacts", artifacts::all, artifacts::replace)
            .nested("versionMapping", &versions::MAPPING)
            .method("withoutBuildIdentifier", |_: Gc<Bean>| ());
    })
});

pub(crate) fn format_of(publication: Gc<Bean>) -> Result<&'static Format> {
    let attached = publication.class().attachments::<&'static Format>().next().copied();
    attached.ok_or_else(|| invalid_data(format!("'{}' is no Maven or Ivy publication.", publication.name())))
}

pub(crate) fn coordinates(publication: Gc<Bean>) -> Result<ModuleVersionId> {
    let [group, name, version] = format_of(publication)?.coordinates.map(|part| publication.read_text(part));
    Ok(ModuleVersionId::new(group?.unwrap_or_default(), name?.unwrap_or_default(), version?.unwrap_or_default()))
}

pub(crate) fn component(publication: Gc<Bean>) -> Option<Gc<Bean>> {
    publication.stored(COMPONENT)?.downcast()
}

pub(crate) fn invalid(publication: Gc<Bean>, reason: impl std::fmt::Display) -> Error {
    invalid_data(format!("Invalid publication '{}': {reason}.", publication.name()))
}

fn set_component(publication: Gc<Bean>, source: Value) -> Result<()> {
    if component(publication).is_some() {
        return Err(invalid(publication, "it cannot include multiple components"));
    }
    let source = kiln_dsl::providers::Provider::unwrap(&source)?;
    if !source.type_of().is_a("org.gradle.api.component.SoftwareComponent") || source.type_of().is_script_class() {
        return Err(invalid(publication, format!("{} is no component that kiln can publish", source.describe()))
            .hint("Use components.java, another plugin's component, or one from a SoftwareComponentFactory."));
    }
    publication.store(COMPONENT, source);
    if !build().has(Old::PublishesNoModuleMetadata) {
        publication.store(METADATA_TASK, module_metadata::register(publication)?);
    }
    Ok(())
}

/// Gives a task the work of its type, as code that runs among the script's own.
pub(crate) fn add_action(task: Gc<Bean>, action: fn(Gc<Bean>) -> Result<()>) -> Result<()> {
    task.invoke("doLast", args![Closure::native(move |_| action(task).map(Value::from))]).map(drop)
}

/// For a task that writes the file in this property. As in Gradle, it always runs.
pub(crate) fn add_writing(task: Gc<Bean>, property: &'static str, text: fn(Gc<Bean>) -> Result<String>) -> Result<()> {
    task.invoke("outputs.file", &[lazily(move || task.read_path(property))])?;
    task.invoke("outputs.upToDateWhen", args![Closure::native(|_| Ok(false.into()))])?;
    let write = move |_: &[Value]| {
        let file = task.require_path(property)?;
        std::fs::write(&file, text(task)?).map_err(|error| raise(Failure::io("write", &file, error))).map(Value::from)
    };
    task.invoke("doLast", args![Closure::native(write)]).map(drop)
}

pub(crate) fn in_publication_dir(publication: Gc<Bean>, file_name: &str) -> Result<Value> {
    in_build_dir(publication, &format!("publications/{}/{file_name}", publication.name()))
}

fn stored_task(publication: Gc<Bean>, key: &str) -> Result<Option<Value>> {
    publication.stored(key).map(|task| kiln_dsl::providers::Provider::unwrap(&task)).transpose()
}

pub(crate) fn descriptor_file(publication: Gc<Bean>) -> Result<PathBuf> {
    Value::from(stored_task(publication, DESCRIPTOR_TASK)?).require_path("destination")
}

pub(crate) fn takes_metadata(publication: Gc<Bean>) -> Result<bool> {
    (format_of(publication)?.takes_metadata)(publication.project()?)
}

/// `None` when no module metadata is published.
pub(crate) fn metadata_file(publication: Gc<Bean>) -> Result<Option<PathBuf>> {
    match stored_task(publication, METADATA_TASK)? {
        Some(task) if task.read_flag("enabled")? && takes_metadata(publication)? => task.read_path("outputFile"),
        _ => Ok(None),
    }
}

/// Tells Gradle and kiln to read the module metadata instead. It goes before the first line that starts so.
pub(crate) fn mark_descriptor(publication: Gc<Bean>, text: String, start: &str) -> Result<String> {
    let marker = "<!-- do_not_remove: published-with-gradle-metadata -->";
    Ok(if metadata_file(publication)?.is_some() {
        text.replacen(start, &format!("{marker}\n  {start}"), 1)
    } else {
        text
    })
}

/// What makes a publication's files, but for their signatures.
pub(crate) fn makers(publication: Gc<Bean>) -> Result<Vec<Value>> {
    let mut makers = artifacts::makers(publication)?;
    makers.extend([DESCRIPTOR_TASK, METADATA_TASK].iter().filter_map(|key| publication.stored(key)));
    Ok(makers)
}

/// Makes a task that uploads depend on all that it uploads.
pub(crate) fn prepare_upload(task: Gc<Bean>, upload: fn(Gc<Bean>) -> Result<()>) -> Result<()> {
    let needed = move || match task.child("publication")?.downcast::<Bean>() {
        Some(publication) => Ok([makers(publication)?, publication.stored_list(SIGN_TASKS).to_vec()].concat()),
        None => Ok(Vec::new()),
    };
    depend(task, lazily(needed))?;
    add_action(task, upload)
}

pub(crate) fn hooks(owner: Gc<Bean>) -> Result<Vec<Callback>> {
    Value::from(owner.stored_list("withXml")).to()
}

impl Format {
    /// `add_own_tasks` returns the task that writes a publication's descriptor.
    pub fn apply(&'static self, project: Gc<Project>, add_own_tasks: fn(Gc<Bean>) -> Result<Value>) -> Result<()> {
        project.apply_plugin("publishing")?;
        let publications: Gc<Collection> = project.child("publishing.publications")?.to()?;
        let repositories: Gc<Collection> = project.child("publishing.repositories")?.to()?;
        let repositories = repositories.with_type(Type::named(self.repository));
        let class = Type::host(self.publication);
        publications
            .register_factory(class.clone(), move |name| Ok(Bean::named(self.publication, project, name)?.into()));
        repositories.all(move |repository| {
            let name = repository.require_text("name")?;
            let description =
                format!("Publishes all {} publications produced by this project to the {name} repository.", self.title);
            project
                .register_task(&publish_all(&name), &DEFAULT_TASK, move |task| describe(task, GROUP, &description))
                .map(drop)
        })?;
        publications.with_type(class).all(move |publication| {
            let publication: Gc<Bean> = publication.to()?;
            publication.store(DESCRIPTOR_TASK, add_own_tasks(publication)?);
            repositories.all(move |repository| self.add_publish_task(publication, repository.to()?))
        })
    }

    fn add_publish_task(&'static self, publication: Gc<Bean>, repository: Gc<Bean>) -> Result<()> {
        let (project, target) = (publication.project()?, repository.require_text("name")?);
        let name = format!("publish{}PublicationTo{}Repository", capitalize(publication.name()), capitalize(&target));
        let description =
            format!("Publishes {0} publication '{1}' to {0} repository '{target}'.", self.title, publication.name());
        let task = project.register_task(&name, self.publish_task, move |task| {
            task.write("publication", publication)?;
            task.write("repository", repository)?;
            describe(task, GROUP, &description)
        })?;
        attach_to(project, "publish", &task)?;
        attach_to(project, &publish_all(&target), task)
    }
}

fn publish_all(repository: &str) -> String {
    format!("publishAllPublicationsTo{}Repository", capitalize(repository))
}
