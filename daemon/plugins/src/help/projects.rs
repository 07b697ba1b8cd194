//! `projects` and `properties`.

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskType};
use kiln_script::{Class, Gc, Result};

use super::{Printing, banner, title};

pub(super) static PROJECT_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.ProjectReportTask", |c| {
        c.extends(&DEFAULT_TASK).behavior(Printing(projects));
    })
});

fn projects(task: Gc<Bean>) -> Result<String> {
    let project = task.project()?;
    let mut text = format!("\nProjects:\n{}{}\n", banner(&title(project)?), title(project)?);
    draw_children(project, "", &mut text)?;
    if project.children().is_empty() {
        text += "No sub-projects\n";
    }
    let included = project.build().root_build().included_paths()?;
    if project.parent().is_none() && !included.is_empty() {
        text += "\nIncluded builds:\n\n";
        for path in &included {
            let branch = if Some(path) == included.last() { '\\' } else { '+' };
            text += &format!("{branch}--- Included build '{path}'\n");
        }
    }
    let example = project.children().first().copied().unwrap_or(project).absolute_path("tasks");
    text += &format!(
        "\nTo see a list of the tasks of a project, run kiln <project-path>:tasks\nFor example, try running kiln {example}\n"
    );
    if project.parent().is_some() {
        text += "\nTo see a list of all the projects in this build, run kiln :projects\n";
    }
    Ok(text)
}

fn draw_children(project: Gc<Project>, indent: &str, text: &mut String) -> Result<()> {
    let children = project.children();
    for (index, child) in children.iter().enumerate() {
        let (branch, below) = if index + 1 == children.len() { ("\\--- ", "     ") } else { ("+--- ", "|    ") };
        *text += &format!("{indent}{branch}{}\n", title(*child)?);
        draw_children(*child, &format!("{indent}{below}"), text)?;
    }
    Ok(())
}

pub(crate) static PROPERTY_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.PropertyReportTask", |c| {
        c.extends(&DEFAULT_TASK)
            .field("outputFile", Kind::File)
            .lazy("property", Kind::Text)
            .option("property", "Shows this property only.", |task, name| task.write("property", name))
            .behavior(Printing(properties));
    })
});

fn properties(task: Gc<Bean>) -> Result<String> {
    let project = task.project()?;
    let shown = match task.read_text("property")? {
        Some(name) => vec![(name.as_str().into(), project.value().try_get(&name)?.into())],
        None => project.all_properties()?.entries(),
    };
    shown.iter().try_fold(banner(&title(project)?), |text, (name, value)| {
        Ok(format!("{text}{}: {}\n", name.text()?, value.text()?))
    })
}
