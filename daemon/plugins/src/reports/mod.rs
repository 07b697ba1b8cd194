//! The reports on dependencies and configurations that every project has, in Gradle's layout.

mod configurations;
mod dependencies;
mod insight;
mod insight_text;
mod outcome;
pub mod project_report;
mod tree;

use kiln_dsl::dependencies::{Configuration, Management};
use kiln_dsl::errors::invalid_data;
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{NameMatch, match_name};
use kiln_script::{Class, Gc, Result};

use crate::support::describe;

pub fn register(project: Gc<Project>) -> Result<()> {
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
            describe(task, "help", &format!("{description} {}.", project.display_name()))
        })?;
    }
    Ok(())
}

pub fn classes() -> Vec<&'static Class> {
    vec![
        &dependencies::DEPENDENCY_REPORT,
        &dependencies::BUILD_ENVIRONMENT,
        &insight::INSIGHT_REPORT,
        &project_report::HTML_REPORT,
        &configurations::OUTGOING_VARIANTS,
        &configurations::RESOLVABLE_CONFIGURATIONS,
    ]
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
