//! `JacocoReport` and `JacocoCoverageVerification`.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::collections::Collection;
use kiln_dsl::files::{FileCollection, flatten};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::{DEFAULT_TASK, Task, TaskBehavior, TaskType, Work};
use kiln_dsl::{args, build};
use kiln_model::Normalization;
use kiln_plugins::driver;
use kiln_plugins::support::lazily;
use kiln_plugins::tools::ToolSettings;
use kiln_script::{Class, Closure, Gc, Rest, Result, Value};

use super::rules::{self, RULES};
use crate::reports::{self, DIRECTORY_REPORT, FILE_REPORT, Formats};

const UNIONS: [(&str, [&str; 2]); 2] = [
    ("allClassDirs", ["classDirectories", "additionalClassDirs"]),
    ("allSourceDirs", ["sourceDirectories", "additionalSourceDirs"]),
];

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&BASE, &REPORT, &REPORTS, &VERIFICATION]
}

pub(super) static BASE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.JacocoReportBase", |c| {
        c.extends(&DEFAULT_TASK)
            .on_creation(skip_without_data)
            .field("jacocoClasspath", Kind::Files)
            .lazy("sourceEncoding", Kind::Text)
            .method("executionData", |task: Gc<Bean>, sources: Rest| {
                flatten(&sources.0).iter().try_for_each(|source| add_data(task, source))
            })
            .file_collection("executionData")
            .method("sourceSets", |task: Gc<Bean>, sets: Rest| {
                flatten(&sets.0).iter().try_for_each(|set| add_source_set(task, set))
            });
        for (union, parts) in UNIONS {
            c.property(union, move |task: Gc<Bean>| {
                Ok(FileCollection::of(task.anchor(), vec![task.child(parts[0])?, task.child(parts[1])?]))
            })
            .method(parts[1], move |task: Gc<Bean>, more: Rest| task.child(parts[1])?.call("from", &more.0))
            .file_collection(parts[0])
            .file_collection(parts[1]);
        }
    })
});

fn skip_without_data(task: Gc<Bean>) -> Result<()> {
    let has_data = Closure::native(move |_| {
        let files: Vec<PathBuf> = task.child("executionData")?.to()?;
        Ok(files.iter().any(|file| build().file_kind(file) == kiln_model::FileKind::File).into())
    });
    task.invoke("onlyIf", args!["Any of the execution data files exists", has_data]).map(drop)
}

/// A task stands for the file of its agent. It is not run for the report's sake, but comes first if it runs.
fn add_data(report: Gc<Bean>, source: &Value) -> Result<()> {
    if let Some(tasks) = source.downcast::<Collection>() {
        return tasks.all(move |task| add_data(report, task));
    }
    let Some(task) = source.downcast::<Task>() else {
        return report.invoke("executionData.from", args![source]).map(drop);
    };
    let Some(agent) = task.bean().extensions().find("jacoco") else { return Ok(()) };
    report.invoke("mustRunAfter", args![source])?;
    report.invoke("executionData.from", &[lazily(move || agent.read_path("destinationFile"))]).map(drop)
}

pub(super) fn add_source_set(task: Gc<Bean>, set: &Value) -> Result<()> {
    let sources = set.child("allJava")?;
    task.invoke("sourceDirectories.from", &[lazily(move || sources.get("srcDirs"))])?;
    task.invoke("classDirectories.from", &[set.get("output")?]).map(drop)
}

static FORMATS: Formats = &[("csv", &FILE_REPORT), ("html", &DIRECTORY_REPORT), ("xml", &FILE_REPORT)];
static REPORTS: LazyLock<Class> =
    LazyLock::new(|| reports::container("org.gradle.testing.jacoco.tasks.JacocoReportsContainer", FORMATS));

pub(super) static REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.JacocoReport", |c| {
        c.extends(&BASE)
            .lazy_from("reportProjectName", Kind::Text, |task: Gc<Bean>| Ok(task.project()?.name().to_owned()))
            .nested("reports", &REPORTS)
            .behavior(Coverage { is_report: true });
    })
});

pub(super) static VERIFICATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.testing.jacoco.tasks.JacocoCoverageVerification", |c| {
        c.extends(&BASE).nested("violationRules", &RULES).behavior(Coverage { is_report: false });
    })
});

struct Coverage {
    is_report: bool,
}

impl TaskBehavior for Coverage {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let (jdk, classpath) = (build().default_jdk()?, task.read_sources("jacocoClasspath")?);
        let mut settings = ToolSettings::new("JaCoCo", driver!("Jacoco", "Verdict"), jdk, classpath);
        settings
            .set("encoding", task.read_text("sourceEncoding")?.as_deref().unwrap_or("UTF-8"))
            .files("executionData", task.read_sources("executionData")?, Normalization::ContentOnly)
            .files("classDirectories", task.read_sources("allClassDirs")?, Normalization::RelativePath)
            .search_path("sourceDirectories", task.read_sources("allSourceDirs")?, Normalization::RelativePath);
        if self.is_report {
            reports::pass(task, settings.set("name", task.require_text("reportProjectName")?))?;
        } else {
            rules::pass(task.child("violationRules")?.to()?, settings.set("name", task.project()?.name()))?;
            settings.output("marker", &task.project()?.build_dir()?.join("tmp").join(task.name()), true);
        }
        Ok(settings.into_work())
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        ["executionData", "allClassDirs", "allSourceDirs", "jacocoClasspath"].iter().map(|it| task.child(it)).collect()
    }

    fn output_files(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        if self.is_report { reports::locations(task, false) } else { Ok(Vec::new()) }
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        if self.is_report { reports::locations(task, true) } else { Ok(Vec::new()) }
    }
}
