//! The task `dependencyInsight`.

use std::sync::LazyLock;

use kiln_dsl::dependencies::{Configuration, Management};
use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::{DEFAULT_TASK, TaskType};
use kiln_script::{Class, Gc, Result};

use super::find_configuration;
use super::insight_text::Insight;
use super::outcome::Outcome;
use crate::help::Printing;

pub static INSIGHT_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.DependencyInsightReportTask", |c| {
        c.extends(&DEFAULT_TASK)
            .field("configuration", Kind::Any)
            .field("dependencySpec", Kind::Text)
            .field("showSinglePathToDependency", Kind::Flag)
            .lazy_or("showingAllVariants", Kind::Flag, false)
            .option("configuration", "Looks for the dependency in given configuration.", |task, name| {
                task.write("configuration", name)
            })
            .option("dependency", "Shows the details of given dependency.", |task, text| {
                task.write("dependencySpec", text)
            })
            .switch("single-path", "Show at most one path to each dependency", |task, on| {
                task.write("showSinglePathToDependency", on)
            })
            .switch("all-variants", "Show all variants of each dependency", |task, on| {
                task.write("showingAllVariants", on)
            })
            .behavior(Printing(report));
    })
});

fn report(task: Gc<Bean>) -> Result<String> {
    let missing = |what: &str| {
        invalid_data(format!("The dependency insight report needs to be told the {what}."))
            .hint("For example: kiln dependencyInsight --configuration runtimeClasspath --dependency guava")
    };
    let configuration = configuration(task)?.ok_or_else(|| missing("configuration, with --configuration"))?;
    let wanted = task.read_text("dependencySpec")?.filter(|text| !text.is_empty());
    let wanted = wanted.ok_or_else(|| missing("dependency, with --dependency"))?;
    let resolution = configuration.resolve()?;
    let insight = Insight {
        outcome: &Outcome::new(&resolution.graph, &resolution.lock_mismatches),
        configuration: &configuration.name,
        single_path: task.read_flag("showSinglePathToDependency")?,
        all_variants: task.read_flag("showingAllVariants")?,
    };
    let nothing = || format!("No dependencies matching given input were found in {}\n", configuration.display_name());
    Ok(insight.render(&wanted).unwrap_or_else(nothing))
}

fn configuration(task: Gc<Bean>) -> Result<Option<Gc<Configuration>>> {
    let (project, given) = (task.project()?, task.read("configuration")?);
    if given.is_null() {
        return Management::of(project)?.find("compileClasspath");
    }
    given.downcast().map_or_else(|| find_configuration(project, &given.text()?), Ok).map(Some)
}
