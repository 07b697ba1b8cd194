//! The `jacoco` plugin.

mod agent;
pub(crate) mod aggregation;
mod rules;
mod tasks;

use std::sync::LazyLock;

use kiln_dsl::build::Tool;
use kiln_dsl::collections::Collection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::{args, build};
use kiln_plugins::java::source_set;
use kiln_plugins::support::describe;
use kiln_plugins::testing::TEST;
use kiln_plugins::tools::configuration_with_defaults;
use kiln_script::{Class, Gc, Result, Value};

use crate::reports;

pub(crate) fn classes() -> Vec<&'static Class> {
    [vec![&*EXTENSION, &aggregation::COVERAGE_REPORT], agent::classes(), rules::classes(), tasks::classes()].concat()
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.plugins.JacocoPluginExtension", |c| {
        c.extends(&BEAN)
            .field_from("toolVersion", Kind::Text, |_| build().default_version(Tool::Jacoco))
            .lazy_from("reportsDirectory", Kind::Directory, |this: Gc<Bean>| {
                this.project()?.invoke("reporting.file", args!["jacoco"])
            })
            .file_alias("reportsDir", "reportsDirectory")
            .method("applyTo", |_: Value, tasks: Gc<Collection>| tasks.all(|task| agent::attach(task.to()?)))
            .method("applyTo", |_: Value, task: Gc<Bean>| agent::attach(task));
    })
});

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("reporting-base")?;
    let extension = project.extensions().create("jacoco", &EXTENSION)?;
    let add_configuration = |name, module: &'static str, description: &str| {
        let modules = move || Ok(vec![format!("org.jacoco:{module}:{}", extension.require_text("toolVersion")?)]);
        configuration_with_defaults(project, name, description, modules)
    };
    add_configuration("jacocoAgent", "org.jacoco.agent", "The Jacoco agent to use to get coverage data.")?;
    let tool =
        add_configuration("jacocoAnt", "org.jacoco.ant", "The Jacoco ant tasks to use to get execute Gradle tasks.")?;
    project.configure_tasks(&TEST, agent::attach)?;
    project.configure_tasks(&tasks::BASE, move |task| {
        let tool = tool.clone();
        task.set_convention("jacocoClasspath", move || Ok(tool.clone()));
        Ok(())
    })?;
    project.configure_tasks(&tasks::REPORT, move |task| place_reports(task, extension, None))?;
    project.with_plugin("java", move || add_standard_tasks(project, extension))
}

/// `directory` is below that of all reports, and defaults to the task's name.
fn place_reports(task: Gc<Bean>, extension: Gc<Bean>, directory: Option<&'static str>) -> Result<()> {
    let location = move |format: &str| {
        let name = if format == "html" { format.to_owned() } else { format!("{}.{format}", task.name()) };
        Ok(extension.require_path("reportsDirectory")?.join(directory.unwrap_or(task.name())).join(name))
    };
    reports::set_conventions(task, |format| Ok(format == "html"), location)
}

fn add_standard_tasks(project: Gc<Project>, extension: Gc<Bean>) -> Result<()> {
    let cover_main = move |task: Gc<Bean>, description: &str| {
        describe(task, "verification", description)?;
        task.invoke("executionData", &[project.tasks().get("test")?])?;
        task.invoke("sourceSets", args![source_set(project, "main")?]).map(drop)
    };
    project.register_task("jacocoTestReport", &tasks::REPORT, move |task| {
        cover_main(task, "Generates code coverage report for the test task.")?;
        place_reports(task, extension, Some("test"))
    })?;
    project.register_task("jacocoTestCoverageVerification", &tasks::VERIFICATION, move |task| {
        cover_main(task, "Verifies code coverage metrics based on specified rules for the test task.")
    })?;
    Ok(())
}
