//! The JVMs that `Test` and `JavaExec` tasks start.

use std::path::PathBuf;

use kiln_dsl::errors::to_failure;
use kiln_dsl::files::list_files;
use kiln_dsl::objects::Access;
use kiln_dsl::project::Project;
use kiln_dsl::tasks::Task;
use kiln_model::{Action, EnvironmentChanges, JvmLaunch};
use kiln_proto::Launch;
use kiln_script::{Gc, Result};

use crate::failures::Failures;
use crate::reader::{Reader, text};
use crate::{source_sets, tasks};

pub(crate) const TEST: &str = "org.gradle.api.tasks.testing.Test";
const JAVA_EXEC: &str = "org.gradle.api.tasks.JavaExec";

pub(crate) fn tested_dirs(task: Gc<Task>) -> Result<Vec<PathBuf>> {
    source_sets::files(task, "testClassesDirs")
}

pub(crate) fn describe_all(reader: &Reader<'_>, project: Gc<Project>, failures: &mut Failures) -> Result<Vec<Launch>> {
    let mut all = [tasks::of_class(project, TEST, failures)?, tasks::of_class(project, JAVA_EXEC, failures)?].concat();
    all.sort_by(|left, right| left.name().cmp(right.name()));
    let mut launches = Vec::new();
    for task in all {
        match describe(reader, task) {
            Ok(launch) => launches.extend(launch),
            Err(error) => {
                failures.add(to_failure(&error).context(format!("Could not describe task '{}'.", task.path())))
            }
        }
    }
    Ok(launches)
}

fn describe(reader: &Reader<'_>, task: Gc<Task>) -> Result<Option<Launch>> {
    let mut action = Ok(None);
    let mut classpath = reader.classpaths.of(|| {
        action = task.built_in_action();
        match &action {
            Ok(Some(Action::Test(test))) => list_files(&test.launch.classpath),
            Ok(Some(Action::JavaExec(program))) => list_files(&program.launch.classpath),
            _ => Ok(Vec::new()),
        }
    });
    let launch = match action? {
        Some(Action::Test(test)) => {
            let (tested, mut sets) = (tested_dirs(task)?, Vec::new());
            for set in source_sets::of(task.project())? {
                let is_tested = source_sets::files(set, "output.classesDirs")?.iter().any(|dir| tested.contains(dir));
                sets.extend(is_tested.then(|| set.name().to_owned()));
            }
            let working_dir = text(&test.working_dir);
            Launch { is_test: true, source_sets: sets, working_dir, ..jvm(&test.launch, &test.environment) }
        }
        Some(Action::JavaExec(program)) => {
            let is_own = |project: &str| project == task.project().identity_path();
            let first = classpath.entries.iter().find(|entry| is_own(&entry.project) && !entry.source_set.is_empty());
            let process = &program.exec.process;
            Launch {
                source_sets: first.map(|entry| entry.source_set.clone()).into_iter().collect(),
                working_dir: text(&process.working_dir),
                main_class: program.main_class.clone().unwrap_or_default(),
                arguments: process.arguments.clone(),
                ..jvm(&program.launch, &process.environment)
            }
        }
        _ => return Ok(None),
    };
    classpath.built_by = tasks::makers_of(&task.child("classpath")?);
    Ok(Some(Launch { task: task.path().to_string(), classpath: Some(classpath), ..launch }))
}

fn jvm(launch: &JvmLaunch, environment: &EnvironmentChanges) -> Launch {
    let variables = || environment.variables.iter();
    Launch {
        jdk: Some(source_sets::jdk(&launch.jdk)),
        jvm_arguments: launch.jvm_arguments.clone(),
        clear_environment: environment.replace,
        set_variables: variables().filter_map(|(name, value)| Some((name.clone(), value.clone()?))).collect(),
        removed_variables: variables().filter(|(_, value)| value.is_none()).map(|(name, _)| name.clone()).collect(),
        ..Launch::default()
    }
}
