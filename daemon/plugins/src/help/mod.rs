//! The tasks that every project has, and that describe the build: `help`, `tasks`, `projects`, `properties`.

mod model;
mod projects;
mod task_details;
mod task_list;

use std::path::Path;

use kiln_dsl::build;
use kiln_dsl::errors::raise;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{TaskBehavior, Work};
use kiln_model::{Action, Failure, LogLevel};
use kiln_script::{Class, Gc, Object, Result};

pub(crate) use self::projects::PROPERTY_REPORT;
pub(crate) use self::task_list::TASK_REPORT;
use crate::support::{capitalize, describe};

const RULE: &str = "------------------------------------------------------------";

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![
        &model::MODEL_REPORT,
        &task_details::HELP,
        &task_list::TASK_REPORT,
        &projects::PROJECT_REPORT,
        &projects::PROPERTY_REPORT,
    ]
}

pub(crate) fn register(project: Gc<Project>) -> Result<()> {
    project.register_task("help", &task_details::HELP, |task| describe(task, "help", "Displays a help message."))?;
    project.register_task("model", &model::MODEL_REPORT, move |task| {
        let description = format!("Displays the configuration model of {}. [deprecated]", project.display_name());
        task.write("description", description)
    })?;
    project.register_task("projects", &projects::PROJECT_REPORT, move |task| {
        describe(task, "help", &format!("Displays the sub-projects of {}.", project.display_name()))
    })?;
    project.register_task("properties", &projects::PROPERTY_REPORT, move |task| {
        describe(task, "help", &format!("Displays the properties of {}.", project.display_name()))
    })?;
    project.register_task("tasks", &task_list::TASK_REPORT, move |task| {
        let note =
            if project.children().is_empty() { "" } else { " (some of the displayed tasks may belong to subprojects)" };
        describe(task, "help", &format!("Displays the tasks runnable from {}{note}.", project.display_name()))
    })?;
    Ok(())
}

/// A task that prints a text about its project, or writes it to its `outputFile`.
pub(crate) struct Printing(pub fn(Gc<Bean>) -> Result<String>);

impl TaskBehavior for Printing {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let has_file = task.class().member("outputFile").is_some();
        match has_file.then(|| task.read_path("outputFile")).transpose()?.flatten() {
            Some(file) => write_report(&file, &self.0(task)?).map(Some),
            None => Ok(Some(Work::new(Action::Print(self.0(task)?)))),
        }
    }

    fn covers_subprojects(&self) -> bool {
        true
    }
}

/// As in Gradle, a report is never up to date.
pub(crate) fn write_report(file: &Path, text: &str) -> Result<Work> {
    build().mark_volatile("a report was written to a file");
    let written = file.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(file, text));
    written.map_err(|error| raise(Failure::io("write", file, error)))?;
    build().log(LogLevel::Lifecycle, &format!("See the report at: file://{}", file.display()));
    Ok(Work::new(Action::Print(String::new())))
}

/// "Project ':a' - Its description", on one line.
pub(crate) fn title(project: Gc<Project>) -> Result<String> {
    let description = project.read_text("description")?;
    let summary = description.as_deref().and_then(|text| text.trim().lines().next());
    Ok(capitalize(&project.display_name()) + &summary.map_or(String::new(), |summary| format!(" - {summary}")))
}

pub(crate) fn banner(title: &str) -> String {
    format!("\n{RULE}\n{title}\n{RULE}\n\n")
}
