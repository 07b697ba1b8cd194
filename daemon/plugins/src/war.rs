//! The `war` plugin.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::files::{CopySpec, FileCollection};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_script::{Class, Closure, Gc, Rest, Result, Value};

use crate::java::components::add_component;
use crate::java::source_set;
use crate::support::{Role, configuration, configurations, describe, extend};
use crate::tasks::JAR;

pub fn classes() -> Vec<&'static Class> {
    vec![&WAR, &WAR_CONVENTION]
}

/// The classpath's jars, or else its directories.
fn classpath_part(task: Gc<Bean>, wants_jars: bool) -> Gc<FileCollection> {
    let sources = move || {
        let files = kiln_dsl::files::list_files(&task.read_sources("classpath")?)?;
        let wanted = files
            .into_iter()
            .filter(|file| Value::from(file).read_flag("file").is_ok_and(|is_file| is_file == wants_jars));
        Ok(wanted.map(kiln_model::FileSource::Path).collect())
    };
    FileCollection::new(task.anchor(), sources, move |found| found.add_makers_of(&task.child("classpath")?))
}

/// WEB-INF has its own patterns, so it stands beside the task's spec and not inside it.
fn add_web_inf(task: Gc<Bean>) -> Result<()> {
    let spec =
        |from: Value, into: &str| CopySpec::create(task.anchor())?.invoke("from", &[from])?.call("into", args![into]);
    let descriptor = spec(Closure::native(move |_| task.child("webXml")).into(), "")?;
    descriptor.call("rename", args![".*.", "web.xml"])?;
    let (classes, libraries) =
        (spec(classpath_part(task, false).into(), "classes")?, spec(classpath_part(task, true).into(), "lib")?);
    let web_inf = CopySpec::create(task.anchor())?.invoke("into", args!["WEB-INF"])?;
    task.stored_list(crate::tasks::OTHER_SPECS)
        .push(web_inf.call("with", &[classes, libraries, descriptor, task.child("webInf")?])?);
    task.invoke("archiveExtension.convention", args!["war"]).map(drop)
}

pub static WAR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.bundling.War", |c| {
        c.extends(&JAR)
            .on_creation(add_web_inf)
            .field("webXml", Kind::File)
            .field("classpath", Kind::Files)
            .method("classpath", |task: Gc<Bean>, more: Rest| {
                task.write("classpath", vec![task.child("classpath")?, more.0.into()])
            })
            .lazy("webAppDirectory", Kind::Directory)
            .made("webInf", |task: Gc<Bean>| CopySpec::create(task.anchor()));
    })
});

static WAR_CONVENTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.WarPluginConvention", |c| {
        c.field_or("webAppDirName", Kind::Text, "src/main/webapp")
            .property("webAppDir", |this: Gc<Bean>| this.anchor().file(&this.child("webAppDirName")?));
    })
});

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java")?;
    let convention = Bean::new(&WAR_CONVENTION, project)?;
    project.add_convention("war", convention);
    let description =
        |what: &str| format!("Additional {what} classpath for libraries that should not be part of the WAR archive.");
    configuration(project, "providedCompile", Role::Tool, description("compile"), &[])?;
    configuration(project, "providedRuntime", Role::Tool, description("runtime"), &["providedCompile"])?;
    extend(project, "implementation", "providedCompile")?;
    for user in ["runtimeClasspath", "runtimeElements", "testRuntimeClasspath"] {
        extend(project, user, "providedRuntime")?;
    }
    project.configure_tasks(&WAR, move |task| {
        task.convene("webAppDirectory", move || convention.child("webAppDir"))?;
        task.invoke("from", &[task.child("webAppDirectory")?])?;
        let provided = configurations(project)?.get("providedRuntime")?;
        task.write(
            "classpath",
            FileCollection::deferred(task.anchor(), move || {
                source_set(project, "main")?.invoke("runtimeClasspath.minus", args![&provided])
            }),
        )
    })?;
    let war = project.register_task("war", &WAR, |task| {
        describe(
            task,
            "build",
            "Generates a war archive with all the compiled classes, the web-app content and the libraries.",
        )
    })?;
    replace_default_archive(project, "jar")?;
    project.invoke("artifacts.add", args!["archives", &war])?;
    add_component(project, "web").map(|component| component.store("archive", war))
}

/// Takes a task's archive out of what `assemble` builds, for one that contains it.
pub(crate) fn replace_default_archive(project: Gc<Project>, task: &str) -> Result<()> {
    let artifacts = configurations(project)?.get("archives")?.get("artifacts")?;
    for artifact in artifacts.items()?.unwrap_or_default() {
        let source = artifact.downcast::<Bean>().and_then(|artifact| artifact.stored("source")).unwrap_or_default();
        if !source.is_null() && source.try_get("name")?.is_some_and(|name| name.as_str() == Some(task)) {
            artifacts.call("remove", &[artifact])?;
        }
    }
    Ok(())
}
