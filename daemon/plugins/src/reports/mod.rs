//! The reports on dependencies and configurations that every project has, in Gradle's layout.

mod configurations;
mod dependencies;
mod insight;
mod insight_text;
mod outcome;
mod tree;

use kiln_dsl::build;
use kiln_dsl::dependencies::{Configuration, Management};
use kiln_dsl::errors::{invalid_data, raise};
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{NameMatch, TaskBehavior, Work, match_name};
use kiln_model::{Action, Failure};
use kiln_script::{Class, Gc, Result, Value};

pub(crate) fn register(project: Gc<Project>) -> Result<()> {
    let tasks = [
        ("dependencies", &dependencies::DEPENDENCY_REPORT, "Displays all dependencies declared in"),
        ("buildEnvironment", &dependencies::BUILD_ENVIRONMENT, "Displays all buildscript dependencies declared in"),
        ("dependencyInsight", &insight::INSIGHT_REPORT, "Displays the insight into a specific dependency in"),
        ("outgoingVariants", &configurations::OUTGOING_VARIANTS, "Displays the outgoing variants of"),
        (
            "resolvableConfigurations",
            &configurations::RESOLVABLE_CONFIGURATIONS,
            "Displays the configurations that can be resolved in",
        ),
    ];
    for (name, class, description) in tasks {
        project.register_task(name, class, move |task| {
            task.write("group", "help")?;
            task.write("description", format!("{description} {}.", project.display_name()))
        })?;
    }
    Ok(())
}

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![
        &dependencies::DEPENDENCY_REPORT,
        &dependencies::BUILD_ENVIRONMENT,
        &insight::INSIGHT_REPORT,
        &configurations::OUTGOING_VARIANTS,
        &configurations::RESOLVABLE_CONFIGURATIONS,
    ]
}

/// Prints what the function makes of a task, or writes it to the task's `outputFile`.
struct Report(fn(Gc<Bean>) -> Result<String>);

impl TaskBehavior for Report {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let mut text = self.0(task)?;
        if let Some(file) = self.output_files(task)?.pop().map(|file| task.anchor().file(&file)).transpose()? {
            build().mark_volatile("a report was written to a file");
            let written = file
                .parent()
                .map_or(Ok(()), std::fs::create_dir_all)
                .and_then(|()| std::fs::write(&file, std::mem::take(&mut text)));
            written.map_err(|error| raise(Failure::io("write", &file, error)))?;
        }
        Ok(Some(Work::new(Action::Print(text))))
    }

    fn output_files(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(task.stored("outputFile").into_iter().filter(|file| !file.is_null()).collect())
    }
}

/// By its name, or an abbreviation of it.
fn find_configuration(project: Gc<Project>, typed: &str) -> Result<Gc<Configuration>> {
    let management = Management::of(project)?;
    match match_name(typed, &management.configurations.names()?) {
        NameMatch::One(name) => management.get(&name),
        NameMatch::None => management.get(typed),
        NameMatch::Several(names) => {
            Err(invalid_data(format!("Configuration '{typed}' is ambiguous. It could be '{}'.", names.join("', '"))))
        }
    }
}

fn sorted(mut configurations: Vec<Gc<Configuration>>) -> Vec<Gc<Configuration>> {
    configurations.sort_by(|left, right| left.name.cmp(&right.name));
    configurations
}
