//! Two commands of kiln's own that cover the whole build: `prefetch`, and `--write-locks` without a task.
//!
//! Their tasks exist only when they are asked for, so scripts and reports see Gradle's tasks and no others.

use kiln_model::Failure;
use kiln_script::{Closure, Error, Gc, Result, Value};

use crate::args;
use crate::build::build;
use crate::dependencies::{Configuration, Management};
use crate::errors::{raise, to_failure};
use crate::objects::Access;
use crate::project::Project;
use crate::tasks::DEFAULT_TASK;

/// Adds the tasks that `words` call for, and that the build does not have itself.
pub(crate) fn provide_tasks(project: Gc<Project>, words: &mut Vec<String>) -> Result<()> {
    if words.is_empty() && build().options().write_locks {
        add_task(project, "writeDependencyLocks", |configuration| {
            if crate::locking::is_locked(configuration) { configuration.resolve()?.require_whole() } else { Ok(()) }
        })?;
        words.push("writeDependencyLocks".to_owned());
    }
    let has_own = |project: &Gc<Project>| project.tasks().known_element("prefetch").is_ok_and(|task| task.is_some());
    if words.iter().any(|word| word == "prefetch") && !project.all_projects().iter().any(has_own) {
        add_task(project, "prefetch", |configuration| configuration.files().map(drop))?;
    }
    Ok(())
}

fn add_task(project: Gc<Project>, name: &str, visit: fn(Gc<Configuration>) -> Result<()>) -> Result<()> {
    let action = Closure::native(move |_| visit_all(visit).map(Value::from));
    project
        .register_task(name, &DEFAULT_TASK, move |task| task.invoke("doLast", args![action.clone()]).map(drop))
        .map(drop)
}

/// Goes on after a failure, so that one broken configuration keeps nothing else from being fetched.
fn visit_all(visit: fn(Gc<Configuration>) -> Result<()>) -> Result<()> {
    let mut errors: Vec<Error> = Vec::new();
    for project in build().root_project()?.all_projects() {
        for configuration in Management::of(project)?.all()?.into_iter().filter(|it| it.can_be_resolved()) {
            match visit(configuration) {
                Err(error) if error.is_cancelled() => return Err(error),
                outcome => errors.extend(outcome.err()),
            }
        }
    }
    let mut failures = errors.iter().map(to_failure);
    let Some(mut combined) = failures.next() else { return Ok(()) };
    for Failure { message, causes, .. } in failures {
        let fresh: Vec<_> = causes.into_iter().filter(|cause| !combined.causes.contains(cause)).collect();
        combined.causes.extend(std::iter::once(message).chain(fresh));
    }
    Err(raise(combined))
}
