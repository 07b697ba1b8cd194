//! The `project-report` plugin: the reports on tasks, properties and dependencies, as files.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_script::{Class, Gc, Result};
use quick_xml::escape::escape;

use super::dependencies::{self, DEPENDENCY_REPORT};
use crate::base::REPORT;
use crate::help::{PROPERTY_REPORT, TASK_REPORT, title, write_report};
use crate::support::{depend, describe};

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("reporting-base")?;
    project.add_convention("projectReports", Bean::new(&CONVENTION, project)?);
    let texts = [
        ("taskReport", &TASK_REPORT, "tasks.txt", "tasks"),
        ("propertyReport", &PROPERTY_REPORT, "properties.txt", "properties"),
        ("dependencyReport", &DEPENDENCY_REPORT, "dependencies.txt", "library dependencies"),
    ];
    let mut parts = Vec::new();
    for (name, class, file, subject) in texts {
        parts.push(project.register_task(name, class, move |task| {
            task.set_convention("outputFile", move || Ok(directory(project)?.join(file).into()));
            describe(task, None, &format!("Generates a report about your {subject}."))
        })?);
    }
    parts.push(project.register_task("htmlDependencyReport", &HTML_REPORT, |task| {
        describe(task, None, "Generates an HTML report about your library dependencies.")
    })?);
    project.register_task("projectReport", &DEFAULT_TASK, move |task| {
        describe(task, "reporting", "Generates a report about your project.")?;
        depend(task, parts.clone())
    })?;
    Ok(())
}

fn directory(project: Gc<Project>) -> Result<PathBuf> {
    let name =
        if project.has_plugin("project-report")? { project.child("projectReportDirName")? } else { DIRECTORY.into() };
    project.invoke("reporting.file", args![name])?.to()
}

const DIRECTORY: &str = "project";

static CONVENTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.ProjectReportsPluginConvention", |c| {
        c.field_or("projectReportDirName", Kind::Text, DIRECTORY)
            .property("projectReportDir", |this: Gc<Bean>| directory(this.project()?));
    })
});

pub(super) static HTML_REPORT: LazyLock<Class> = LazyLock::new(|| {
    static REPORTS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.reporting.dependencies.DependencyReportContainer", |c| {
            c.extends(&BEAN).nested("html", &REPORT).on_creation(|reports| {
                reports.convene("html.outputLocation", move || Ok(directory(reports.project()?)?.join("dependencies")))
            });
        })
    });
    Class::build("org.gradle.api.reporting.dependencies.HtmlDependencyReportTask", |c| {
        c.extends(&DEFAULT_TASK)
            .field_from("projects", Kind::Set, |task: Gc<Bean>| Ok(vec![task.project()?]))
            .nested("reports", &REPORTS)
            .behavior(Page);
    })
});

const HEAD: &str = "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>Dependencies</title>\n\
    <style>:root { color-scheme: light dark } body { margin: 2rem; font: 15px/1.45 system-ui, sans-serif } \
    summary { cursor: pointer } pre { margin-left: 1rem }</style>\n<h1>Dependencies</h1>\n";

struct Page;

impl TaskBehavior for Page {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        if !task.read_flag("reports.html.required")? {
            return Ok(None);
        }
        let (mut page, mut legend) = (HEAD.to_owned(), super::tree::Legend::default());
        for project in task.child("projects")?.to::<Vec<Gc<Project>>>()? {
            page += &format!("<h2>{}</h2>\n", escape(title(project)?));
            for configuration in dependencies::declarable(project)? {
                let (heading, tree) = dependencies::section(configuration, &mut legend)?;
                page +=
                    &format!("<details><summary>{}</summary><pre>{}</pre></details>\n", escape(heading), escape(tree));
            }
        }
        let mut notes = String::new();
        legend.write(&mut notes);
        page.extend(notes.lines().filter(|note| !note.is_empty()).map(|note| format!("<p>{}</p>\n", escape(note))));
        write_report(&task.require_path("reports.html.outputLocation")?.join("index.html"), &(page + "</html>\n"))
            .map(Some)
    }
}
