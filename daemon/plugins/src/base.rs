//! The `base` plugin: the lifecycle tasks, and where archives go.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_script::{Class, ClassBuilder, Closure, Gc, Result, Value};

use crate::support::{
    Role, attach_to, configurations, declare, depend, describe, extension, lazily, prepare, stated_version,
    uncapitalize,
};
use crate::tasks::{ARCHIVE_TASK, DELETE, JAR};

pub fn apply_lifecycle(project: Gc<Project>) -> Result<()> {
    project.when_needed(move || add_lifecycle_tasks(project))
}

fn add_lifecycle_tasks(project: Gc<Project>) -> Result<()> {
    project.register_task("clean", &DELETE, move |task| {
        describe(task, "build", "Deletes the build directory.")?;
        task.invoke("delete", &[project.child("layout.buildDirectory")?]).map(drop)
    })?;
    project.register_task("assemble", &DEFAULT_TASK, |task| {
        describe(task, "build", "Assembles the outputs of this project.")
    })?;
    project.register_task("check", &DEFAULT_TASK, |task| describe(task, "verification", "Runs all checks."))?;
    project.register_task("build", &DEFAULT_TASK, |task| {
        describe(task, "build", "Assembles and tests this project.")?;
        task.invoke("dependsOn", args!["assemble", "check"]).map(drop)
    })?;
    project.tasks().add_rule("Pattern: clean<TaskName>: Cleans the output files of a task.", move |name| {
        let cleaned = name.strip_prefix("clean").filter(|rest| rest.starts_with(char::is_uppercase)).map(uncapitalize);
        let Some(cleaned) = cleaned.map(|cleaned| project.find_task(&cleaned)).transpose()?.flatten() else {
            return Ok(());
        };
        project
            .register_task(name, &DELETE, move |task| {
                task.invoke("delete", &[cleaned.child("outputs.files")?]).map(drop)
            })
            .map(drop)
    });
    Ok(())
}

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("lifecycle-base")?;
    if project.value().to::<Gc<Bean>>()?.stored("status").is_none() {
        project.write("status", "integration")?;
    }
    let base = project.extensions().create("base", &BASE_EXTENSION)?;
    project.add_convention("base", Bean::new(&BASE_CONVENTION, project)?);
    project.when_needed(move || set_up_archives(project, base))
}

fn set_up_archives(project: Gc<Project>, base: Gc<Bean>) -> Result<()> {
    project.configure_tasks(&ARCHIVE_TASK, move |task| {
        let directory = if task.this().type_of().is_a(JAR.name()) { "libsDirectory" } else { "distsDirectory" };
        task.convene("destinationDirectory", move || base.read(directory))?;
        task.convene("archiveBaseName", move || base.read("archivesName"))?;
        task.convene("archiveVersion", move || stated_version(project))
    })?;
    for (name, description) in
        [("archives", "Configuration for archive artifacts."), ("default", "Configuration for default artifacts.")]
    {
        declare(project, name, Role::Consumable, description, &[])?;
        prepare(project, name, move |created| {
            created.write("visible", true)?;
            // Older builds declare dependencies on `default`.
            created.write("canBeDeclared", name == "default")
        })?;
    }
    attach_to(project, "assemble", Closure::native(move |_| default_artifacts(project).map(Value::from)))?;
    project.tasks().add_rule(
        "Pattern: build<ConfigurationName>: Assembles the artifacts of a configuration.",
        move |name| {
            let wanted =
                name.strip_prefix("build").filter(|rest| rest.starts_with(char::is_uppercase)).map(uncapitalize);
            let Some(found) = configurations(project)?.known_element(&wanted.unwrap_or_default())? else {
                return Ok(());
            };
            project
                .register_task(name, &DEFAULT_TASK, move |task| {
                    depend(task, found.get()?.child("allArtifacts.buildDependencies")?)
                })
                .map(drop)
        },
    );
    Ok(())
}

/// What builds the artifacts of `archives`, and those of other visible configurations. Of the latter, a jar counts
/// only when it is the first artifact of all.
fn default_artifacts(project: Gc<Project>) -> Result<Vec<Value>> {
    let mut artifacts = configurations(project)?.get("archives")?.read_items("allArtifacts")?;
    for element in configurations(project)?.elements()?.iter().filter(|element| &*element.name != "archives") {
        let Some(other) = element.made().filter(|other| other.read_flag("visible").unwrap_or(false)) else { continue };
        for artifact in other.read_items("artifacts")? {
            if artifacts.is_empty() || artifact.read_text("type")?.as_deref() != Some("jar") {
                artifacts.push(artifact);
            }
        }
    }
    artifacts.iter().map(|artifact| artifact.get("buildDependencies")).collect()
}

pub fn in_build_dir(owner: Gc<Bean>, path: &str) -> Result<Value> {
    Ok(owner.project()?.build_dir()?.join(path).into())
}

pub static BASE_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.BasePluginExtension", |c| {
        c.extends(&BEAN)
            .lazy_from("archivesName", Kind::Text, |this: Gc<Bean>| Ok(this.project()?.name().to_owned()))
            .lazy_from("libsDirectory", Kind::Directory, |this: Gc<Bean>| in_build_dir(this, "libs"))
            .lazy_from("distsDirectory", Kind::Directory, |this: Gc<Bean>| in_build_dir(this, "distributions"));
        declare_old_names(c);
    })
});

/// Declares `name` as another name for a property of the project's extension.
pub fn forward(c: &mut ClassBuilder, name: &'static str, extension_name: &'static str, property: &'static str) {
    c.mutable(
        name,
        move |this: Gc<Bean>| extension(this.project()?, extension_name)?.read(property),
        move |this: Gc<Bean>, value: Value| extension(this.project()?, extension_name)?.write(property, value),
    );
}

fn declare_old_names(c: &mut ClassBuilder) {
    forward(c, "archivesBaseName", "base", "archivesName");
    for (name, property) in [("libsDirName", "libsDirectory"), ("distsDirName", "distsDirectory")] {
        let read = move |this: Gc<Bean>| {
            let project = this.project()?;
            Ok(kiln_dsl::files::relative_to(
                &project.build_dir()?,
                &extension(project, "base")?.require_path(property)?,
            ))
        };
        c.mutable(name, read, move |this: Gc<Bean>, path: String| {
            extension(this.project()?, "base")?.write(property, lazily(move || in_build_dir(this, &path)))
        });
    }
}

pub static BASE_CONVENTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.BasePluginConvention", |c| {
        declare_old_names(c);
        for (old, new) in [("libsDir", "libsDirectory"), ("distsDir", "distsDirectory")] {
            c.property(new, move |this: Gc<Bean>| extension(this.project()?, "base")?.child(new))
                .property(old, move |this: Gc<Bean>| extension(this.project()?, "base")?.read_path(new));
        }
    })
});

pub fn apply_reporting(project: Gc<Project>) -> Result<()> {
    project.extensions().create("reporting", &REPORTING).map(drop)
}

pub static REPORTING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.reporting.ReportingExtension", |c| {
        c.extends(&BEAN)
            .lazy_from("baseDirectory", Kind::Directory, |this: Gc<Bean>| in_build_dir(this, "reports"))
            .file_alias("baseDir", "baseDirectory")
            .made("reports", |this: Gc<Bean>| {
                let spec = kiln_script::Type::named("org.gradle.api.reporting.ReportSpec");
                kiln_dsl::collections::Collection::polymorphic(spec, this.anchor())
            })
            .method("file", |this: Gc<Bean>, path: String| {
                this.invoke("baseDirectory.file", args![path])?.call("get", &[])?.get("asFile")
            });
    })
});

/// One format of a task's report. Its location defaults to what the task stored for it.
pub static REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.reporting.Report", |c| {
        c.extends(&BEAN)
            .lazy_or("required", Kind::Flag, true)
            .lazy("outputLocation", Kind::Directory)
            .mutable(
                "enabled",
                |this: Gc<Bean>| this.read("required"),
                |this: Gc<Bean>, required: Value| {
                    kiln_dsl::build().allow(kiln_dsl::build::Old::ReportSwitches)?;
                    this.write("required", required)
                },
            )
            .file_alias("destination", "outputLocation");
    })
});
