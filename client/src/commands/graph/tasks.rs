//! Tasks, with all that they need.

use std::collections::{HashMap, VecDeque};

use kiln_proto::{QueryResponse, Task};

use super::drawing::{Drawing, EdgeKind, Node, NodeKind};
use crate::commands::components::with_suggestion;
use crate::error::Error;

pub fn draw(response: &QueryResponse, names: &[String]) -> Result<Drawing, Error> {
    let all: Vec<&Task> = response.projects.iter().flat_map(|project| &project.tasks).collect();
    let by_path: HashMap<&str, &Task> = all.iter().map(|task| (&*task.path, *task)).collect();
    let prefix = format!("{}:", response.current_project.trim_end_matches(':'));
    let mut queue =
        VecDeque::from_iter(all.iter().copied().filter(|it| names.is_empty() && it.path.starts_with(&prefix)));
    for name in names {
        queue.extend(select(&all, &prefix, name)?);
    }
    let build = response.projects.first().map_or("", |root| &root.name);
    let mut drawing = Drawing::new(match names {
        [] => format!("Tasks of {build}"),
        names => format!("Tasks of {build} for {}", names.join(" ")),
    });
    drawing.report(response.projects.iter().flat_map(|project| &project.failures));
    let mut drawn = Vec::new();
    while let Some(task) = queue.pop_front() {
        if drawing.position(&task.path).is_none() {
            drawing.add(node(task));
            drawing.report(&task.failure);
            drawn.push(task);
            queue.extend(task.depends_on.iter().chain(&task.finalized_by).filter_map(|path| by_path.get(&**path)));
        }
    }
    for (from, task) in drawn.into_iter().enumerate() {
        let relations = [
            (&task.depends_on, EdgeKind::Dependency, None),
            (&task.finalized_by, EdgeKind::Finalizer, Some("finalizedBy")),
            (&task.must_run_after, EdgeKind::Order, Some("mustRunAfter")),
            (&task.should_run_after, EdgeKind::Order, Some("shouldRunAfter")),
        ];
        for (paths, kind, label) in relations {
            for path in paths {
                drawing
                    .position(path)
                    .into_iter()
                    .for_each(|to| drawing.connect(from, to, kind, label.map(str::to_owned)));
            }
        }
    }
    Ok(drawing)
}

/// As on the command line, a bare name means that task in the current project and in those below it.
fn select<'a>(all: &[&'a Task], prefix: &str, name: &str) -> Result<Vec<&'a Task>, Error> {
    let path = if name.starts_with(':') { name.to_owned() } else { format!("{prefix}{name}") };
    let is_named = |task: &&Task| task.path == path || task.name == name && task.path.starts_with(prefix);
    let chosen: Vec<_> = all.iter().copied().filter(is_named).collect();
    if chosen.is_empty() {
        let error = Error::new(format!("Task '{name}' not found.")).hint("Run kiln tasks --all for their names.");
        let known = all.iter().map(|task| if name.contains(':') { task.path.clone() } else { task.name.clone() });
        return Err(with_suggestion(error, name, known));
    }
    Ok(chosen)
}

fn node(task: &Task) -> Node {
    let project = task.path.rsplit_once(':').map(|(project, _)| project).filter(|path| !path.is_empty());
    let kind = if task.failure.is_some() { NodeKind::Failed } else { NodeKind::Task };
    Node::new(kind, &task.path, &task.name, project.unwrap_or(":"))
        .noting([task.description.clone(), task.r#type.clone()])
}
