//! The `checkstyle`, `pmd` and `jacoco` plugins.

use std::sync::LazyLock;

use kiln_dsl::collections::Collection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{TaskBehavior, TaskType, Work};
use kiln_dsl::{args, build};
use kiln_script::{Class, ClassBuilder, Closure, Gc, Result, Value};

use super::{Unavailable, kept_for_later, unavailable};
use crate::base::{REPORT, in_build_dir};
use crate::java::{source_set, tool_configuration};
use crate::support::{attach_to, derived_name, describe};
use crate::tasks::SOURCE_TASK;
use crate::testing::TEST;

pub(super) fn classes() -> Vec<&'static Class> {
    vec![
        &CHECKSTYLE,
        &CHECKSTYLE_EXTENSION,
        &PMD,
        &PMD_EXTENSION,
        &JACOCO_EXTENSION,
        &JACOCO_TASK_EXTENSION,
        &JACOCO_REPORT,
        &JACOCO_VERIFICATION,
    ]
}

static REPORTS: LazyLock<Class> = LazyLock::new(|| {
    static STYLED: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.reporting.CustomizableHtmlReport", |c| {
            c.extends(&REPORT).field("stylesheet", Kind::Any);
        })
    });
    Class::build("org.gradle.api.reporting.ReportContainer", |c| {
        c.extends(&BEAN).nested("xml", &REPORT).nested("html", &STYLED).nested("csv", &REPORT).nested("sarif", &REPORT);
    })
});

/// Like the real task, it has nothing to say about a source set without sources.
struct Analysing(&'static str);

impl TaskBehavior for Analysing {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        if task.read_flag("source.empty")? { Ok(None) } else { Unavailable(self.0).work(task) }
    }
}

fn declare_extension(c: &mut ClassBuilder) -> &mut ClassBuilder {
    c.extends(&BEAN).field("toolVersion", Kind::Text).field("reportsDir", Kind::File).field_from(
        "sourceSets",
        Kind::Any,
        |this: Gc<Bean>| this.project()?.value().try_get("sourceSets"),
    )
}

fn declare_task<'a>(c: &'a mut ClassBuilder, what: &'static str) -> &'a mut ClassBuilder {
    c.extends(&SOURCE_TASK)
        .behavior(Analysing(what))
        .field("classpath", Kind::Files)
        .lazies(&["minHeapSize", "maxHeapSize"], Kind::Text)
        .lazy("javaLauncher", Kind::Any)
        .nested("reports", &REPORTS)
}

fn declare_checkstyle_settings(c: &mut ClassBuilder) {
    c.fields(&["config", "configFile"], Kind::Any)
        .field("configProperties", Kind::Map)
        .lazy_from("configDirectory", Kind::Directory, |_| build().root_dir().join("config/checkstyle"))
        .field("configDir", Kind::File)
        .fields(&["maxErrors", "maxWarnings"], Kind::Number)
        .fields(&["ignoreFailures", "showViolations"], Kind::Flag)
        .lazy("enableExternalDtdLoad", Kind::Flag);
}

fn declare_pmd_settings(c: &mut ClassBuilder) {
    c.field("ruleSets", Kind::List)
        .appender("ruleSets", "ruleSets")
        .field("ruleSetFiles", Kind::Files)
        .fields(&["ruleSetConfig", "targetJdk"], Kind::Any)
        .lazies(&["rulesMinimumPriority", "maxFailures", "threads"], Kind::Number)
        .lazy("incrementalAnalysis", Kind::Flag)
        .fields(&["ignoreFailures", "consoleOutput"], Kind::Flag);
}

static CHECKSTYLE_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.CheckstyleExtension", |c| {
        declare_checkstyle_settings(declare_extension(c))
    })
});

static CHECKSTYLE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.Checkstyle", |c| {
        declare_checkstyle_settings(declare_task(c, "running Checkstyle").field("checkstyleClasspath", Kind::Files));
    })
});

static PMD_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.PmdExtension", |c| declare_pmd_settings(declare_extension(c)))
});

static PMD: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.Pmd", |c| {
        declare_pmd_settings(declare_task(c, "running PMD").field("pmdClasspath", Kind::Files))
    })
});

pub(crate) fn apply_checkstyle(project: Gc<Project>) -> Result<()> {
    apply_analyser(project, "checkstyle", "Checkstyle", &CHECKSTYLE_EXTENSION, &CHECKSTYLE)
}

pub(crate) fn apply_pmd(project: Gc<Project>) -> Result<()> {
    apply_analyser(project, "pmd", "PMD", &PMD_EXTENSION, &PMD)
}

fn apply_analyser(
    project: Gc<Project>,
    name: &'static str,
    tool: &'static str,
    settings: &'static Class,
    task_class: &'static Class,
) -> Result<()> {
    project.apply_plugin("reporting-base")?;
    let extension = project.extensions().create(name, settings)?;
    tool_configuration(project, name, &format!("The {tool} libraries to be used for this project."))?;
    let task_name = move |set: &Value| {
        Ok::<_, kiln_script::Error>(format!("{name}{}", crate::support::capitalize(&set.require_text("name")?)))
    };
    project.with_plugin("java-base", move || {
        project.child("sourceSets")?.to::<Gc<Collection>>()?.all(move |set| {
            let set = set.clone();
            project.register_task(&task_name(&set)?, task_class, move |task| {
                describe(task, None, &format!("Run {tool} analysis for {} classes", set.require_text("name")?))?;
                task.write("source", set.get("allJava")?)
            })?;
            Ok(())
        })?;
        let checked = move |_: &[Value]| {
            Ok(extension.read_items("sourceSets")?.iter().map(task_name).collect::<Result<Vec<_>>>()?.into())
        };
        attach_to(project, "check", Closure::native(checked))
    })
}

static JACOCO_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.plugins.JacocoPluginExtension", |c| {
        c.extends(&BEAN)
            .field("toolVersion", Kind::Text)
            .lazy_from("reportsDirectory", Kind::Directory, |this: Gc<Bean>| in_build_dir(this, "reports/jacoco"))
            .field("reportsDir", Kind::File)
            .method("applyTo", |_: Value, task: Gc<Bean>| add_coverage_settings(task));
    })
});

static JACOCO_TASK_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.plugins.JacocoTaskExtension", |c| {
        c.extends(&BEAN)
            .field_or("enabled", Kind::Flag, true)
            .fields(&["destinationFile", "classDumpDir"], Kind::File)
            .fields(&["includes", "excludes", "excludeClassLoaders"], Kind::List)
            .fields(&["includeNoLocationClasses", "dumpOnExit", "jmx", "append"], Kind::Flag)
            .fields(&["sessionId", "output", "address", "port"], Kind::Any);
    })
});

fn add_coverage_settings(task: Gc<Bean>) -> Result<()> {
    let settings = task.extensions().create("jacoco", &JACOCO_TASK_EXTENSION)?;
    settings.set_convention("destinationFile", move || in_build_dir(task, &format!("jacoco/{}.exec", task.name())));
    Ok(())
}

fn declare_coverage_task<'a>(c: &'a mut ClassBuilder, what: &'static str) -> &'a mut ClassBuilder {
    for name in
        ["executionData", "classDirectories", "sourceDirectories", "additionalClassDirs", "additionalSourceDirs"]
    {
        c.method(name, move |task: Gc<Bean>, files: kiln_script::Rest| task.child(name)?.call("from", &files.0))
            .file_collection(name);
    }
    unavailable(c, what).field("jacocoClasspath", Kind::Files).method(
        "sourceSets",
        |task: Gc<Bean>, sets: kiln_script::Rest| {
            kiln_dsl::files::flatten(&sets.0).iter().try_for_each(|set| {
                task.invoke("sourceDirectories.from", args![set.child("allJava.sourceDirectories")?])?;
                task.invoke("classDirectories.from", args![set.get("output")?]).map(drop)
            })
        },
    )
}

static JACOCO_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.JacocoReport", |c| {
        declare_coverage_task(c, "JaCoCo's reports").nested("reports", &REPORTS);
    })
});

static JACOCO_VERIFICATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.JacocoCoverageVerification", |c| {
        kept_for_later(declare_coverage_task(c, "JaCoCo's coverage rules"), &["violationRules"]);
    })
});

pub(crate) fn apply_jacoco(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("reporting-base")?;
    project.extensions().create("jacoco", &JACOCO_EXTENSION)?;
    tool_configuration(project, "jacocoAgent", "The Jacoco agent to use to get coverage data.")?;
    tool_configuration(project, "jacocoAnt", "The Jacoco ant tasks to use to get execute Gradle tasks.")?;
    project.configure_tasks(&TEST, add_coverage_settings)?;
    let warn_of_tests = move |_: &[Value]| {
        let mut tests = build()
            .planned_tasks()
            .unwrap_or_default()
            .iter()
            .filter(|task| task.project() == project)
            .map(Access::value)
            .collect::<Vec<_>>();
        tests.retain(|task| task.type_of().is_a(TEST.name()) && task.read_flag("jacoco.enabled").unwrap_or(false));
        if !tests.is_empty() {
            build().warn(&format!(
                "warning: kiln runs the tests of {} without JaCoCo, so no coverage is recorded.",
                project.display_name()
            ));
        }
        Ok(Value::Null)
    };
    build().listen(kiln_dsl::build::Hook::GraphReady, Closure::native(warn_of_tests).into());
    project.with_plugin("java", move || {
        let tasks = [
            ("report", &JACOCO_REPORT, "Generates code coverage report"),
            ("coverageVerification", &JACOCO_VERIFICATION, "Verifies code coverage"),
        ];
        for (noun, class, description) in tasks {
            project.register_task(&derived_name("jacoco", "test", noun), class, move |task| {
                describe(task, "verification", &format!("{description} for the test task."))?;
                task.invoke("mustRunAfter", args!["test"])?;
                task.invoke("sourceSets", args![source_set(project, "main")?]).map(drop)
            })?;
        }
        Ok(())
    })
}
