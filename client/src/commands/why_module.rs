//! `kiln why GROUP:NAME`: who brought a module in, and what chose its version.

use std::fmt::Write;
use std::path::Path;

use kiln_proto::{Component, Edge, Graph, Module, Part, QueryRequest, QueryResponse};
use kiln_shared::exit_code;
use serde::Serialize;

use super::components::{
    as_subject, component_name, is_broken, keep_current_projects, module_name, reason_text, selector_name,
    ways_from_root, with_suggestion,
};
use crate::arguments::CommandLine;
use crate::error::Error;
use crate::model;
use crate::render::Printer;

pub struct Question {
    /// `group:name`. A version after it is ignored.
    pub module: String,
    /// None means the current project and those below it.
    pub projects: Vec<String>,
    /// None means all that can be resolved.
    pub configurations: Vec<String>,
    pub json: bool,
}

#[derive(Serialize)]
struct Answer {
    module: String,
    uses: Vec<Use>,
}

/// The configurations of one project that have the same to say.
#[derive(Serialize)]
struct Use {
    project: String,
    configurations: Vec<String>,
    #[serde(flatten)]
    explanation: Explanation,
}

#[derive(PartialEq, Serialize)]
struct Explanation {
    /// The module at its version, or what stands in its place. Nothing if it could not be resolved.
    selected: Option<String>,
    reasons: Vec<String>,
    requests: Vec<Request>,
}

#[derive(PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
struct Request {
    /// From the project to whoever asks.
    path: Vec<String>,
    requested: String,
    is_constraint: bool,
    because: Option<String>,
    /// The last declaration in a script on that path.
    declared_at: Option<Place>,
    failure: Option<String>,
}

#[derive(PartialEq, Serialize)]
struct Place {
    file: String,
    line: u32,
}

pub fn explain(line: &CommandLine, question: &Question, printer: &mut Printer) -> Result<u8, Error> {
    let module = question.module.splitn(3, ':').take(2).collect::<Vec<_>>().join(":");
    let request = QueryRequest {
        projects: question.projects.clone(),
        parts: vec![Part::Graphs.into()],
        configurations: question.configurations.clone(),
        ..QueryRequest::default()
    };
    let mut response = model::query(line, request, printer)?;
    if is_broken(response.failure.as_ref(), printer) {
        return Ok(exit_code::FAILURE);
    }
    if question.projects.is_empty() {
        keep_current_projects(&mut response);
    }
    let uses = uses_of(&module, &response);
    if uses.is_empty() {
        return Err(not_found(&module, &response));
    }
    let answer = Answer { module, uses };
    printer.out(&if question.json { format!("{:#}\n", serde_json::json!(answer)) } else { text(&answer) });
    Ok(exit_code::SUCCESS)
}

fn graphs(response: &QueryResponse) -> impl Iterator<Item = (&str, &str, &Graph)> {
    response.projects.iter().flat_map(|project| {
        project.configurations.iter().filter_map(|it| Some((&*project.path, &*it.name, it.graph.as_ref()?)))
    })
}

fn not_found(module: &str, response: &QueryResponse) -> Error {
    let components = || graphs(response).flat_map(|(_, _, graph)| &graph.components);
    let mut error = Error::new(format!("'{module}' is neither a task nor a module that the build depends on."));
    if components().flat_map(|component| &component.dependencies).any(|edge| edge.failure.is_some()) {
        error = error.hint("Some dependencies could not be resolved, and may hide it. kiln dependencies marks them.");
    }
    let modules = components().filter(|it| it.project.is_empty()).filter_map(|it| it.module.as_ref());
    with_suggestion(error, module, modules.map(module_name))
}

fn uses_of(module: &str, response: &QueryResponse) -> Vec<Use> {
    let mut uses: Vec<Use> = Vec::new();
    for (project, configuration, graph) in graphs(response) {
        for explanation in explanations(module, graph) {
            match uses.iter_mut().find(|known| known.project == project && known.explanation == explanation) {
                Some(known) => known.configurations.push(configuration.to_owned()),
                None => {
                    uses.push(Use { project: project.into(), configurations: vec![configuration.into()], explanation })
                }
            }
        }
    }
    uses
}

/// Usually one. Rules can send some requests for a module elsewhere, and some can fail.
fn explanations(module: &str, graph: &Graph) -> Vec<Explanation> {
    let is_it = |candidate: Option<&Module>| candidate.is_some_and(|candidate| module_name(candidate) == module);
    let selected = |edge: &Edge| edge.selected.and_then(|position| graph.components.get(position as usize));
    let ways = ways_from_root(graph);
    let mut found: Vec<Explanation> = Vec::new();
    for (from, component) in graph.components.iter().enumerate() {
        for edge in &component.dependencies {
            let requested = edge.requested.as_ref().and_then(|selector| selector.module.as_ref());
            if !is_it(requested) && !is_it(selected(edge).and_then(|it| it.module.as_ref())) {
                continue;
            }
            let (name, request) = (selected(edge).map(component_name), request(graph, &ways, from, edge));
            match found.iter_mut().find(|known| known.selected == name) {
                Some(known) if known.requests.contains(&request) => {}
                Some(known) => known.requests.push(request),
                None => found.push(Explanation {
                    selected: name,
                    reasons: reasons(selected(edge)),
                    requests: vec![request],
                }),
            }
        }
    }
    for explanation in &mut found {
        let order = |request: &Request| (request.is_constraint, request.path.len(), request.path.clone());
        explanation.requests.sort_by_cached_key(order);
    }
    found
}

fn reasons(component: Option<&Component>) -> Vec<String> {
    component.iter().flat_map(|component| &component.reasons).filter_map(reason_text).collect()
}

fn request(graph: &Graph, ways: &[Option<(usize, usize)>], from: usize, edge: &Edge) -> Request {
    let steps: Vec<_> = std::iter::successors(ways[from], |(earlier, _)| ways[*earlier]).collect();
    let path = steps.iter().rev().map(|(component, _)| *component).chain([from]);
    let edges = steps.iter().map(|(component, position)| &graph.components[*component].dependencies[*position]);
    let location = std::iter::once(edge).chain(edges).find_map(|edge| edge.location.as_ref());
    Request {
        path: path.map(|position| component_name(&graph.components[position])).collect(),
        requested: edge.requested.as_ref().map(selector_name).unwrap_or_default(),
        is_constraint: edge.is_constraint,
        because: Some(edge.reason.clone()).filter(|reason| !reason.is_empty()),
        declared_at: location.map(|location| Place { file: location.file.clone(), line: location.line }),
        failure: edge.failure.as_ref().map(|failure| failure.message.lines().next().unwrap_or_default().to_owned()),
    }
}

fn text(answer: &Answer) -> String {
    let working_dir = std::env::current_dir().unwrap_or_default();
    let mut text = String::new();
    for Use { project, configurations, explanation } in &answer.uses {
        let heading = match &explanation.selected {
            Some(selected) if selected.starts_with(&format!("{}:", answer.module)) => selected.clone(),
            Some(selected) => format!("{}, replaced by {},", answer.module, as_subject(selected)),
            None => format!("{}, which could not be resolved,", answer.module),
        };
        let gap = if text.is_empty() { "" } else { "\n" };
        let _ = writeln!(text, "{gap}{heading} in {} of {}", configurations.join(", "), as_subject(project));
        for reason in &explanation.reasons {
            let _ = writeln!(text, "  chosen by {reason}");
        }
        explanation.requests.iter().for_each(|request| describe(request, &answer.module, &working_dir, &mut text));
    }
    text
}

fn describe(request: &Request, module: &str, working_dir: &Path, text: &mut String) {
    let Some((asker, way)) = request.path.split_last() else { return };
    let wanted = match request.requested.strip_prefix(module) {
        Some("") => "any version".to_owned(),
        rest => {
            rest.and_then(|rest| rest.strip_prefix(':')).map_or_else(|| as_subject(&request.requested), str::to_owned)
        }
    };
    let verb = if request.is_constraint { "constrains it to" } else { "asks for" };
    let _ = writeln!(text, "  {} {verb} {wanted}", as_subject(asker));
    let through = (way.len() > 1).then(|| way[1..].iter().map(|it| as_subject(it)).collect::<Vec<_>>().join(" > "));
    let place = request.declared_at.as_ref().map(|Place { file, line }| {
        format!("{}:{line}", Path::new(file).strip_prefix(working_dir).unwrap_or(Path::new(file)).display())
    });
    let details =
        [("because", &request.because), ("through", &through), ("from", &place), ("failed:", &request.failure)];
    for (label, detail) in details {
        detail.iter().for_each(|detail| *text += &format!("    {label} {detail}\n"));
    }
}
