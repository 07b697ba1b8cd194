//! Tasks and the edges between them.

use kiln_dsl::dependencies::Survey;
use kiln_dsl::objects::Access;
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{Producers, Task};
use kiln_proto as proto;
use kiln_script::{Gc, Result, Type, Value};

use crate::failures::Failures;

pub(crate) fn describe_all(project: Gc<Project>, failures: &mut Failures) -> Result<Vec<proto::Task>> {
    let configured = |name: &String| failures.catch(project.tasks().get(name).and_then(|task| describe(task.to()?)));
    Ok(project.tasks().names()?.iter().filter_map(configured).collect())
}

fn describe(task: Gc<Task>) -> Result<proto::Task> {
    let mut described = proto::Task {
        path: task.path().to_string(),
        name: task.name().to_owned(),
        r#type: task.value().type_of().name().to_owned(),
        group: task.read_text("group")?.unwrap_or_default(),
        description: task.read_text("description")?.unwrap_or_default(),
        ..proto::Task::default()
    };
    let (links, survey) = Survey::of(|| Task::links(task));
    let mut failures = Failures::default();
    if let Some(links) = failures.catch(links) {
        described.depends_on = paths(&links.depends_on);
        described.finalized_by = paths(&links.finalized_by);
        described.must_run_after = paths(&links.must_run_after);
        described.should_run_after = paths(&links.should_run_after);
    }
    survey.failures.into_iter().for_each(|failure| failures.add(failure));
    Ok(proto::Task { failure: failures.0.into_iter().next(), ..described })
}

/// The tasks that make the files of a collection. What stands in their way is reported with the files.
pub(crate) fn makers_of(files: &Value) -> Vec<String> {
    let mut producers = Producers::default();
    drop(Survey::of(|| producers.add_makers_of(files)));
    paths(&producers.into_tasks())
}

fn paths(tasks: &[Gc<Task>]) -> Vec<String> {
    let mut paths: Vec<String> = tasks.iter().map(|task| task.path().to_string()).collect();
    paths.sort();
    paths
}

/// Those of a class, without the ones whose configuration fails.
pub(crate) fn of_class(project: Gc<Project>, class: &str, failures: &mut Failures) -> Result<Vec<Gc<Task>>> {
    let Some(class) = Type::find(class) else { return Ok(Vec::new()) };
    let tasks = project.tasks().with_type(class);
    Ok(tasks.names()?.iter().filter_map(|name| failures.catch(tasks.get(name).and_then(|task| task.to()))).collect())
}

pub(crate) fn path_of(project: Gc<Project>, name: &str) -> String {
    format!("{}:{name}", project.identity_path().trim_end_matches(':'))
}

pub(crate) fn named(projects: &[Gc<Project>], names: &[String]) -> Result<Vec<String>> {
    let mut paths = Vec::new();
    for (project, name) in projects.iter().flat_map(|project| names.iter().map(move |name| (project, name))) {
        match name.as_str() {
            "*" => paths.extend(project.tasks().names()?.iter().map(|name| path_of(*project, name))),
            _ => paths.extend(project.tasks().known_element(name)?.map(|_| path_of(*project, name))),
        }
    }
    Ok(paths)
}
