//! The `Test` task.

pub mod action;
pub mod listeners;
pub mod options;
mod report;
pub mod suites;

use std::sync::LazyLock;

use kiln_dsl::build::Old;
use kiln_dsl::files::{PATTERN_FILTERABLE, PatternSet};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::process::JAVA_FORK_OPTIONS;
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskType};
use kiln_dsl::{args, build};
use kiln_script::{Callback, Class, Gc, Result, Value};

use crate::base::in_build_dir;
use crate::java::toolchains::project_tool;
use crate::support::{attach_to, describe};

pub fn classes() -> Vec<&'static Class> {
    [
        vec![&*TEST, &*ABSTRACT_TEST_TASK, &*report::TEST_REPORT],
        options::classes(),
        listeners::classes(),
        suites::classes(),
    ]
    .concat()
}

pub fn add_standard_task(project: Gc<Project>, set: Gc<Bean>) -> Result<()> {
    project.configure_tasks(&TEST, move |task| {
        if task.name() == "test" || build().has(Old::TestTasksGetTheTestClasspath) {
            use_source_set(task, set);
        }
        Ok(())
    })?;
    let test = project.register_task("test", &TEST, |task| describe(task, "verification", "Runs the test suite."))?;
    attach_to(project, "check", test)
}

fn use_source_set(task: Gc<Bean>, set: Gc<Bean>) {
    task.set_convention("classpath", move || set.child("runtimeClasspath"));
    task.set_convention("testClassesDirs", move || set.child("output.classesDirs"));
}

/// Choosing the same framework again keeps its options.
fn use_framework(task: Gc<Bean>, class: &'static Class, action: Option<Callback>) -> Result<Value> {
    if !task.stored("options").is_some_and(|options| options.type_of().is_a(class.name())) {
        task.store("options", task.child_bean(class)?);
    }
    let options = task.stored("options").unwrap_or_default();
    action.map(|action| action.configure(&options)).transpose().map(|_| options)
}

fn framework_options(task: Gc<Bean>) -> Result<Value> {
    task.stored("options").map_or_else(|| use_framework(task, &options::JUNIT, None), Ok)
}

/// Below the directory that the `java` extension has for it, or else below `fallback` in the build directory.
fn report_location(task: Gc<Bean>, java_property: &str, fallback: &str) -> Result<std::path::PathBuf> {
    let java = task.project()?.extensions().find("java");
    let base = java.map_or_else(|| in_build_dir(task, fallback)?.to(), |java| java.require_path(java_property))?;
    Ok(base.join(task.name()))
}

static ABSTRACT_TEST_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.AbstractTestTask", |c| {
        listeners::declare_methods(c);
        c.extends(&DEFAULT_TASK)
            .nested("filter", &options::FILTER)
            .nested("testLogging", &options::LOGGING_CONTAINER)
            .made("reports", |task: Gc<Bean>| {
                let reports = task.child_bean(&options::REPORTS)?;
                reports.convene("junitXml.outputLocation", move || {
                    report_location(task, "testResultsDir", "test-results")
                })?;
                reports
                    .convene("html.outputLocation", move || report_location(task, "testReportDir", "reports/tests"))
                    .map(|()| reports)
            })
            .lazy_output("binaryResultsDirectory", Kind::Directory, |task: Gc<Bean>| {
                Ok(report_location(task, "testResultsDir", "test-results")?.join("binary"))
            })
            .fields(&["ignoreFailures", "failFast"], Kind::Flag)
            .lazy_from("failOnNoDiscoveredTests", Kind::Flag, |_| !build().has(Old::NoTestsIsFine))
            .option(
                "tests",
                "Runs only the test classes or methods that match; '*' matches anything.",
                |task, pattern| {
                    task.stored_list("patterns of the command line").push(pattern);
                    Ok(())
                },
            )
            .switch("fail-fast", "Stops after the first failed test.", |task, on| task.write("failFast", on));
    })
});

pub static TEST: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.Test", |c| {
        for (method, class) in [
            ("useJUnit", &options::JUNIT),
            ("useJUnitPlatform", &options::JUNIT_PLATFORM),
            ("useTestNG", &options::TESTNG),
        ] {
            c.method(method, move |task: Gc<Bean>, action: Option<Callback>| {
                use_framework(task, class, action).map(drop)
            });
        }
        c.extends(&ABSTRACT_TEST_TASK)
            .extends(&JAVA_FORK_OPTIONS)
            .extends(&PATTERN_FILTERABLE)
            .on_creation(|task| task.with_part(PatternSet::new()).write("enableAssertions", true))
            .field("testClassesDirs", Kind::Files)
            .method("setTestClassesDir", |task: Gc<Bean>, directory: Value| task.write("testClassesDirs", directory))
            .field_or("scanForTestClasses", Kind::Flag, true)
            .field_or("forkEvery", Kind::Number, 0)
            .field_or("maxParallelForks", Kind::Number, 1)
            .lazy_from("javaLauncher", Kind::Any, project_tool)
            .property("javaVersion", |task: Gc<Bean>| {
                kiln_dsl::build::java_version(&crate::tasks::launcher(task)?.major.into())
            })
            .property("options", framework_options)
            .method("options", |task: Gc<Bean>, action: Callback| action.configure(&framework_options(task)?))
            .method("setTestNameIncludePatterns", |task: Gc<Bean>, patterns: Value| {
                task.invoke("filter.setIncludePatterns", args![patterns])
            })
            .switch("debug-jvm", "Starts the tests suspended, waiting for a debugger on port 5005.", |task, on| {
                task.write("debug", on)
            })
            .switch("failed", "Runs only the tests that failed last time.", |task, on| {
                task.store(action::ONLY_FAILED, on);
                Ok(())
            })
            .switch(
                "affected",
                "Runs only the test classes that a change since the last full run can reach.",
                |task, on| {
                    task.store(action::ONLY_AFFECTED, on);
                    Ok(())
                },
            )
            .behavior(action::Testing);
    })
});
