//! What the commands that read resolved graphs share.

use std::collections::VecDeque;

use kiln_proto::{Cause, Component, Failure, Graph, Module, QueryResponse, Reason, Selector};

use crate::error::Error;
use crate::render::Printer;

/// `group:name`.
pub fn module_name(module: &Module) -> String {
    format!("{}:{}", module.group, module.name)
}

pub fn coordinates(module: Option<&Module>) -> String {
    let text = module.map(|module| format!("{}:{}", module_name(module), module.version));
    text.unwrap_or_default().trim_end_matches(':').to_owned()
}

/// A project's path, or `group:name:version`.
pub fn component_name(component: &Component) -> String {
    if component.project.is_empty() { coordinates(component.module.as_ref()) } else { component.project.clone() }
}

pub fn selector_name(selector: &Selector) -> String {
    if selector.project.is_empty() { coordinates(selector.module.as_ref()) } else { selector.project.clone() }
}

/// A component's or a selector's name, within a sentence.
pub fn as_subject(name: &str) -> String {
    match name {
        ":" => "the root project".to_owned(),
        path if path.starts_with(':') => format!("project {path}"),
        module => module.to_owned(),
    }
}

/// In words. `None` for the plain fact that it was asked for.
pub fn reason_text(reason: &Reason) -> Option<String> {
    let cause = match reason.cause() {
        Cause::Unspecified | Cause::Root => return None,
        Cause::Requested if reason.description.is_empty() => return None,
        Cause::Requested => "a request",
        Cause::SelectedByRule => "a rule",
        Cause::Forced => "force",
        Cause::ConflictResolution => "conflict resolution",
        Cause::CompositeBuild => "an included build",
        Cause::Rejection => "the rejection of another version",
        Cause::Constraint => "a constraint",
        Cause::ByAncestor => "a strict version nearer to the root",
    };
    Some(if reason.description.is_empty() { cause.to_owned() } else { format!("{cause}: {}", reason.description) })
}

/// For each component, the one before it and that one's edge, on a shortest way from the root. Constraints bring
/// nothing in, so no way follows one.
pub fn ways_from_root(graph: &Graph) -> Vec<Option<(usize, usize)>> {
    let mut ways = vec![None; graph.components.len()];
    let mut queue = VecDeque::from_iter((!ways.is_empty()).then_some(0));
    while let Some(from) = queue.pop_front() {
        for (position, edge) in graph.components[from].dependencies.iter().enumerate() {
            let next = edge.selected.map(|next| next as usize).filter(|_| !edge.is_constraint);
            if let Some(next) = next.filter(|next| *next != 0 && ways[*next].is_none()) {
                ways[next] = Some((from, position));
                queue.push_back(next);
            }
        }
    }
    ways
}

/// Reports a build that cannot be evaluated. An answer about its last good state would mislead here.
pub fn is_broken(failure: Option<&Failure>, printer: &mut Printer) -> bool {
    failure.inspect(|failure| printer.failure(failure)).is_some()
}

/// Leaves the current project and those below it.
pub fn keep_current_projects(response: &mut QueryResponse) {
    let (current, prefix) = (&response.current_project, format!("{}:", response.current_project.trim_end_matches(':')));
    response.projects.retain(|project| project.path == *current || project.path.starts_with(&prefix));
}

/// Adds the likeliest of `known` to the error.
pub fn with_suggestion(error: Error, typed: &str, known: impl IntoIterator<Item = String>) -> Error {
    let name = typed.rsplit(':').next().unwrap_or(typed);
    let distance = |candidate: &str| {
        let has_same_name = candidate.rsplit(':').next() == Some(name);
        strsim::damerau_levenshtein(typed, candidate).min(if has_same_name { 1 } else { usize::MAX })
    };
    match known.into_iter().map(|candidate| (distance(&candidate), candidate)).min() {
        Some((distance, closest)) if distance <= name.len().div_ceil(3) => {
            error.hint(format!("Did you mean {closest}?"))
        }
        _ => error,
    }
}
