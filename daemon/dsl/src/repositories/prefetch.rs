//! Two commands of kiln's own that cover the whole build: `prefetch`, and `--write-locks` without a task.
//!
//! Their tasks exist only when they are asked for, so scripts and reports see Gradle's tasks and no others.

use kiln_model::Failure;
use kiln_script::{Closure, Gc, Result, Value};

use crate::args;
use crate::build::build;
use crate::dependencies::{Configuration, Management};
use crate::errors::{raise, to_failure};
use crate::objects::Access;
use crate::project::Project;
use crate::tasks::{DEFAULT_TASK, Task};

/// Does its work on one project, and gives the outcome of each step.
type Visit = fn(Gc<Project>) -> Result<Vec<Result<()>>>;

/// Adds the tasks that `words` call for, and that the build does not have itself.
pub(crate) fn provide_tasks(project: Gc<Project>, words: &mut Vec<String>) -> Result<()> {
    if words.is_empty() && build().options().write_locks {
        add_task(project, "writeDependencyLocks", resolve_locked)?;
        words.push("writeDependencyLocks".to_owned());
    }
    let has_own = |project: &Gc<Project>| project.tasks().known_element("prefetch").is_ok_and(|task| task.is_some());
    if words.iter().any(|word| word == "prefetch") && !project.all_projects().iter().any(has_own) {
        add_task(project, "prefetch", download)?;
    }
    Ok(())
}

fn resolvable(project: Gc<Project>) -> Result<impl Iterator<Item = Gc<Configuration>>> {
    Ok(Management::of(project)?.all()?.into_iter().filter(|configuration| configuration.can_be_resolved()))
}

fn resolve_locked(project: Gc<Project>) -> Result<Vec<Result<()>>> {
    let locked = resolvable(project)?.filter(|configuration| crate::locking::is_locked(*configuration));
    Ok(locked.map(|configuration| configuration.resolve()?.require_whole()).collect())
}

fn download(project: Gc<Project>) -> Result<Vec<Result<()>>> {
    // Configuring a task may declare dependencies, so that comes first.
    let tasks: Vec<Gc<Task>> = Value::from(project.tasks()).to()?;
    let files = resolvable(project)?.map(|configuration| configuration.files().map(drop));
    Ok(files.chain(tasks.iter().filter_map(|task| Some(task.behavior()?.prefetch(task.bean())))).collect())
}

fn add_task(project: Gc<Project>, name: &str, visit: Visit) -> Result<()> {
    let action = Closure::native(move |_| visit_all(visit).map(Value::from));
    project.register_task(name, &DEFAULT_TASK, move |task| task.invoke("doLast", args![action.clone()]).map(drop))?;
    Ok(())
}

/// Goes on after a failure, so that one broken configuration keeps nothing else from being fetched.
fn visit_all(visit: Visit) -> Result<()> {
    let mut failures = Vec::new();
    for project in build().root_project()?.all_projects() {
        failures.extend(visit(project)?.iter().filter_map(|outcome| outcome.as_ref().err()).map(to_failure));
        build().context().cancellation.check().map_err(raise)?;
    }
    let combine = |mut combined: Failure, Failure { message, causes, .. }| {
        let fresh: Vec<_> = causes.into_iter().filter(|cause| !combined.causes.contains(cause)).collect();
        if !fresh.is_empty() {
            combined.causes.extend(std::iter::once(message).chain(fresh));
        }
        combined
    };
    failures.into_iter().reduce(combine).map_or(Ok(()), |failure| Err(raise(failure)))
}
