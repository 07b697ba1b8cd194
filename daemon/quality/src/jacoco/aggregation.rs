//! The `jacoco-report-aggregation` plugin: one report over a project and all the projects that it depends on.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::collections::Collection;
use kiln_dsl::dependencies::{Configuration, Subject};
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, Bean, Fields, Kind, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_plugins::java::source_set;
use kiln_plugins::support::{Role, configuration, configurations, depend, describe, lazily};
use kiln_script::{Class, Gc, Result, Type, Value};

use super::tasks::REPORT;

pub(super) static COVERAGE_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.plugins.JacocoCoverageReport", |c| {
        c.extends(&NAMED_BEAN)
            .implements("org.gradle.api.reporting.ReportSpec")
            .lazies(&["testType", "testSuiteName"], Kind::Text)
            .property("reportTask", |this: Gc<Bean>| this.project()?.invoke("tasks.named", args![this.name()]));
    })
});

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("jvm-ecosystem")?;
    project.apply_plugin("jacoco")?;
    let description = "Collects project dependencies for purposes of JaCoCo coverage report aggregation";
    configuration(project, "jacocoAggregation", Role::Scope, description, &[])?;
    let reports: Gc<Collection> = project.child("reporting.reports")?.to()?;
    reports.register_factory(Type::host(&COVERAGE_REPORT), move |name| {
        let report = Bean::named(&COVERAGE_REPORT, project, name)?;
        project.register_task(name, &REPORT, move |task| gather(task, report)).map(|_| report.this())
    });
    project.with_plugin("jvm-test-suite", move || {
        project.invoke("dependencies.add", args!["jacocoAggregation", project])?;
        project.child("testing.suites")?.to::<Gc<Collection>>()?.all(move |suite| {
            let suite = suite.require_text("name")?;
            let report = reports.register(
                &format!("{suite}CodeCoverageReport"),
                Some(Type::host(&COVERAGE_REPORT)),
                Vec::new(),
                None,
            )?;
            report.get()?.write("testSuiteName", suite)
        })
    })
}

fn gather(task: Gc<Bean>, report: Gc<Bean>) -> Result<()> {
    describe(task, "verification", "Generates aggregated code coverage report.")?;
    task.invoke("reports.xml.required.convention", args![true])?;
    let project = task.project()?;
    let of_main = |part: &'static str| {
        FileCollection::deferred(task.anchor(), move || {
            let parts = covered_projects(project)?.into_iter().map(|covered| source_set(covered, "main")?.child(part));
            parts.collect::<Result<Vec<_>>>().map(Value::from)
        })
    };
    task.invoke("classDirectories.from", args![of_main("output.classesDirs")])?;
    task.invoke("sourceDirectories.from", args![of_main("allJava.srcDirs")])?;
    let data =
        move || test_tasks(report)?.iter().map(|it| it.child("jacoco.destinationFile")).collect::<Result<Vec<_>>>();
    task.invoke("executionData.from", &[lazily(data)])?;
    depend(task, lazily(move || test_tasks(report)))
}

/// The Java projects that `jacocoAggregation` leads to at run time.
fn covered_projects(project: Gc<Project>) -> Result<Vec<Gc<Project>>> {
    let mut found = projects_in(project, "jacocoAggregation")?;
    let mut next = 0;
    while let Some(&user) = found.get(next) {
        user.evaluate()?;
        for used in projects_in(user, "runtimeElements")? {
            if !found.contains(&used) {
                found.push(used);
            }
        }
        next += 1;
    }
    found.into_iter().filter_map(|it| it.has_plugin("java").map(|is_java| is_java.then_some(it)).transpose()).collect()
}

fn projects_in(project: Gc<Project>, name: &str) -> Result<Vec<Gc<Project>>> {
    let Some(found) = configurations(project)?.find(name)? else { return Ok(Vec::new()) };
    let dependencies = found.to::<Gc<Configuration>>()?.all_dependencies()?.into_iter();
    Ok(dependencies.filter_map(|it| if let Subject::Project(used) = it.subject { Some(used) } else { None }).collect())
}

fn test_tasks(report: Gc<Bean>) -> Result<Vec<Value>> {
    let (name, kind) = (report.read_text("testSuiteName")?, report.read_text("testType")?);
    let mut tasks = Vec::new();
    for project in covered_projects(report.project()?)? {
        for suite in if project.has_plugin("jacoco")? { project.read_items("testing.suites")? } else { Vec::new() } {
            let own_name = suite.require_text("name")?;
            if kind.as_ref().map_or(Ok(name.as_ref() == Some(&own_name)), |kind| {
                suite.require_text("testType").map(|it| it == *kind)
            })? {
                tasks.push(project.tasks().get(&own_name)?);
            }
        }
    }
    Ok(tasks)
}
