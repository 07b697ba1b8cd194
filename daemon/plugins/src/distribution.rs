//! The `distribution` plugin: a tree of files as a zip, a tar or an installation.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::collections::Collection;
use kiln_dsl::files::CopySpec;
use kiln_dsl::objects::{Access, Bean, Fields, Kind, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_script::{Class, Gc, Result, Type};

use crate::base::in_build_dir;
use crate::support::{depend, derived_name, describe, lazily};
use crate::tasks::{SYNC, TAR, ZIP};

pub static DISTRIBUTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.distribution.Distribution", |c| {
        c.extends(&NAMED_BEAN)
            .lazy_from("distributionBaseName", Kind::Text, |this: Gc<Bean>| {
                let project = this.project()?.name().to_owned();
                Ok(if this.name() == "main" { project } else { format!("{project}-{}", this.name()) })
            })
            .lazy("distributionClassifier", Kind::Text)
            .mutable(
                "baseName",
                |this: Gc<Bean>| this.read("distributionBaseName"),
                |this: Gc<Bean>, name: String| {
                    kiln_dsl::build().allow(kiln_dsl::build::Old::ArchiveProperties)?;
                    this.write("distributionBaseName", name)
                },
            )
            .made("contents", |this: Gc<Bean>| {
                CopySpec::create(this.anchor())?.invoke("from", args![format!("src/{}/dist", this.name())])
            });
    })
});

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("base")?;
    let distributions = Collection::container_of(Type::host(&DISTRIBUTION), project.into());
    project.extensions().add("distributions", distributions)?;
    distributions.all(move |distribution| add_tasks(project, distribution.to()?))?;
    distributions.create("main").map(drop)
}

fn add_tasks(project: Gc<Project>, distribution: Gc<Bean>) -> Result<()> {
    let name = |verb, noun| derived_name(verb, distribution.name(), noun);
    let mut archives = Vec::new();
    for (noun, class) in [("distZip", &ZIP), ("distTar", &TAR)] {
        let archive = project.register_task(&name("", noun), class, move |task| {
            describe(task, "distribution", "Bundles the project as a distribution.")?;
            task.convene("archiveBaseName", move || distribution.read("distributionBaseName"))?;
            task.convene("archiveClassifier", move || distribution.read("distributionClassifier"))?;
            let top = lazily(move || {
                let (file_name, extension) =
                    (task.require_text("archiveFileName")?, task.read_text("archiveExtension")?.unwrap_or_default());
                Ok(file_name.strip_suffix(&format!(".{extension}")).unwrap_or(&file_name).to_owned())
            });
            let below_top = CopySpec::create(task.anchor())?
                .invoke("into", &[top])?
                .call("with", &[distribution.child("contents")?])?;
            task.invoke("with", &[below_top]).map(drop)
        })?;
        project.invoke("artifacts.add", args!["archives", &archive])?;
        archives.push(archive);
    }
    project.register_task(&name("install", "dist"), &SYNC, move |task| {
        describe(task, "distribution", "Installs the project as a distribution as-is.")?;
        task.invoke("with", &[distribution.child("contents")?])?;
        let directory = lazily(move || {
            let classifier =
                distribution.read_text("distributionClassifier")?.map_or(String::new(), |it| format!("-{it}"));
            in_build_dir(task, &format!("install/{}{classifier}", distribution.require_text("distributionBaseName")?))
        });
        task.invoke("into", &[directory]).map(drop)
    })?;
    project.register_task(&name("assemble", "dist"), &DEFAULT_TASK, move |task| {
        describe(task, "distribution", &format!("Assembles the {} distributions", distribution.name()))?;
        depend(task, archives.clone())
    })?;
    Ok(())
}
