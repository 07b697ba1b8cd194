//! The tasks `dependencies` and `buildEnvironment`.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::LazyLock;

use kiln_dsl::build;
use kiln_dsl::dependencies::{Configuration, Dependency, Management, Subject};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskType};
use kiln_script::{Class, Gc, Result, Value};

use super::outcome::{Link, Outcome};
use super::tree::{self, Legend};
use super::{find_configuration, sorted};
use crate::help::{Printing, banner, title};

pub static DEPENDENCY_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.DependencyReportTask", |c| {
        c.extends(&DEFAULT_TASK)
            .field("configurations", Kind::Any)
            .field("outputFile", Kind::File)
            .method("setConfiguration", |task: Gc<Bean>, name: String| choose(task, name.into()))
            .option("configuration", "The configuration to generate the report for.", choose)
            .behavior(Printing(dependencies));
    })
});

pub static BUILD_ENVIRONMENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.BuildEnvironmentReportTask", |c| {
        c.extends(&DEFAULT_TASK).behavior(Printing(build_environment));
    })
});

fn choose(task: Gc<Bean>, name: Value) -> Result<()> {
    task.write("configurations", vec![find_configuration(task.project()?, &name.text()?)?])
}

fn dependencies(task: Gc<Bean>) -> Result<String> {
    let project = task.project()?;
    let configurations = match task.read("configurations")? {
        Value::Null => declarable(project)?,
        chosen => sorted(chosen.to()?),
    };
    report(project, configurations)
}

/// The configurations that a report shows unless it is told which.
pub(super) fn declarable(project: Gc<Project>) -> Result<Vec<Gc<Configuration>>> {
    Ok(sorted(Management::of(project)?.all()?.into_iter().filter(|it| is_declarable(*it)).collect()))
}

fn is_declarable(configuration: Gc<Configuration>) -> bool {
    // Only for the sake of older builds does the base plugin's `default` take dependencies.
    let is_vestige = |member: &Configuration| {
        member.name == "default"
            && !member.can_be_resolved()
            && member.dependencies().is_ok_and(|declared| declared.is_empty())
    };
    configuration.hierarchy().iter().any(|member| member.can_be_declared() && !is_vestige(member))
}

fn build_environment(task: Gc<Bean>) -> Result<String> {
    let (project, jdk) = (task.project()?, build().default_jdk()?);
    let classpath = project.invoke("buildscript.configurations.getByName", &["classpath".into()])?;
    let facts = [
        ("Location:", jdk.home.display().to_string()),
        ("Language Version:", jdk.major.to_string()),
        ("Vendor:", jdk.vendor.clone()),
    ];
    let mut output = format!("JVM: {} JDK {}\n", jdk.vendor, jdk.version);
    for (label, value) in facts {
        let _ = writeln!(output, "  | {label:20}{value}");
    }
    Ok(output + &report(project, vec![classpath.to()?])?)
}

fn report(project: Gc<Project>, configurations: Vec<Gc<Configuration>>) -> Result<String> {
    let mut output = banner(&title(project)?).trim_end().to_owned() + "\n";
    if configurations.is_empty() {
        output.push_str("\nNo configurations\n");
    }
    let mut legend = Legend::default();
    for configuration in configurations {
        let (heading, drawing) = section(configuration, &mut legend)?;
        let _ = write!(output, "\n{heading}\n{drawing}");
    }
    legend.write(&mut output);
    Ok(output)
}

/// A configuration's heading and its tree.
pub(super) fn section(configuration: Gc<Configuration>, legend: &mut Legend) -> Result<(String, String)> {
    let is_resolvable = configuration.can_be_resolved();
    let mark = if is_resolvable { "" } else { " (n)" };
    let heading = format!("{}{}{mark}", configuration.name, suffix(configuration.description()));
    let drawing = if is_resolvable { resolved(configuration, legend)? } else { declared(configuration, legend)? };
    Ok((heading, if drawing.is_empty() { "No dependencies\n".to_owned() } else { drawing }))
}

fn suffix(description: Option<String>) -> String {
    description.filter(|text| !text.is_empty()).map(|text| format!(" - {text}")).unwrap_or_default()
}

fn resolved(configuration: Gc<Configuration>, legend: &mut Legend) -> Result<String> {
    let resolution = configuration.resolve()?;
    let outcome = Outcome::new(&resolution.graph, &resolution.lock_mismatches);
    let (mut output, mut visited) = (String::new(), HashSet::from([0]));
    tree::draw(&mut output, outcome.links[0].iter().collect(), |link: &Link| {
        let label = outcome.label(link);
        match link.component() {
            None => (label + " FAILED", Vec::new()),
            Some(_) if link.is_constraint => {
                legend.constraint = true;
                (label + " (c)", Vec::new())
            }
            Some(component) if visited.insert(component) => (label, outcome.links[component].iter().collect()),
            Some(component) => {
                legend.repeat = true;
                (if outcome.links[component].is_empty() { label } else { label + " (*)" }, Vec::new())
            }
        }
    });
    Ok(output)
}

/// The configuration's own dependencies, as they were written.
fn declared(configuration: Gc<Configuration>, legend: &mut Legend) -> Result<String> {
    let label = |dependency: Gc<Dependency>| match &dependency.subject {
        Subject::Module(module) => {
            let parts =
                [Some(&module.group), Some(&module.name), dependency.version.get().version()].map(|part| part.cloned());
            parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(":")
        }
        Subject::Project(project) => format!("project {}", project.name()),
        Subject::Files(_) => "unspecified".to_owned(),
    };
    let mut output = String::new();
    configuration.run_actions()?;
    tree::draw(&mut output, configuration.dependencies()?, |dependency| (label(dependency) + " (n)", Vec::new()));
    legend.unresolvable |= !output.is_empty();
    Ok(output)
}
