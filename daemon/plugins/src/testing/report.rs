//! The `TestReport` task: one HTML report on the results of several test tasks.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::build;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_model::{Action, FileSource, Patterns};
use kiln_script::{Class, Gc, Rest, Result, Value};

use super::TEST;
use super::action::results_dir;

pub(super) static TEST_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.testing.TestReport", |c| {
        c.extends(&DEFAULT_TASK)
            .file_collection("testResults")
            .method("reportOn", |task: Gc<Bean>, results: Rest| task.invoke("testResults.from", &results.0).map(drop))
            .mutable(
                "testResultDirs",
                |task: Gc<Bean>| task.child("testResults"),
                |task: Gc<Bean>, results: Value| task.write("testResults", results),
            )
            .lazy_output("destinationDirectory", Kind::Directory, |_| ())
            .file_alias("destinationDir", "destinationDirectory")
            .behavior(Reporting);
    })
});

struct Reporting;

impl TaskBehavior for Reporting {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let mut results = Vec::new();
        for source in task.read_sources("testResults")? {
            let only_results = Patterns { includes: vec!["TEST-*.xml".to_owned()], ..Patterns::default() };
            results.push(match source {
                FileSource::Path(directory) => FileSource::directory(xml_results_for(directory)?, vec![only_results]),
                other => other,
            });
        }
        Ok(Some(Work::new(Action::TestReport { results, destination: task.require_path("destinationDirectory")? })))
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("testResults")?])
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("destinationDirectory")?])
    }

    fn is_contained(&self) -> bool {
        true
    }
}

/// Scripts name Gradle's binary results. kiln keeps none, and reads the XML results of the same task.
fn xml_results_for(directory: PathBuf) -> Result<PathBuf> {
    let build = build();
    let tasks = build.planned_tasks().unwrap_or_default().iter().map(|task| task.bean());
    for test in tasks.filter(|task| task.this().type_of().is_a(TEST.name())) {
        if test.require_path("binaryResultsDirectory")? == directory {
            return results_dir(test);
        }
    }
    Ok(directory.parent().filter(|_| directory.ends_with("binary")).unwrap_or(&directory).to_owned())
}
