//! The resolved graphs of one configuration, in one project or several.

use kiln_proto::{Component, Edge, Graph, QueryResponse};

use super::drawing::{Drawing, EdgeKind, Node, NodeKind};
use crate::commands::components::{component_name, module_name, reason_text, selector_name};
use crate::error::Error;

pub fn draw(response: &QueryResponse, configuration: &str, has_constraints: bool) -> Result<Drawing, Error> {
    let configurations = response.projects.iter().flat_map(|project| &project.configurations);
    let graphs: Vec<_> = configurations.filter_map(|configuration| configuration.graph.as_ref()).collect();
    let Some(first) = response.projects.first().filter(|_| !graphs.is_empty()) else {
        return Err(Error::new(format!("No selected project can resolve a configuration '{configuration}'."))
            .hint("Run kiln resolvableConfigurations for those that can be drawn."));
    };
    let mut drawing = Drawing::new(format!("{configuration} of {}", first.name));
    graphs.into_iter().for_each(|graph| add(&mut drawing, graph, has_constraints));
    Ok(drawing)
}

fn add(drawing: &mut Drawing, graph: &Graph, has_constraints: bool) {
    drawing.report(&graph.failures);
    let positions: Vec<_> = graph.components.iter().map(|component| drawing.add(node(component))).collect();
    for (component, from) in graph.components.iter().zip(&positions) {
        for edge in &component.dependencies {
            drawing.report(&edge.failure);
            if edge.is_constraint && !has_constraints {
                continue;
            }
            let (to, label) = match edge.selected.map(|selected| selected as usize) {
                Some(selected) => (positions[selected], overruled_request(edge, &graph.components[selected])),
                None => (drawing.add(failed_node(edge)), None),
            };
            drawing.connect(
                *from,
                to,
                if edge.is_constraint { EdgeKind::Constraint } else { EdgeKind::Dependency },
                label,
            );
        }
    }
}

fn node(component: &Component) -> Node {
    let module = component.module.clone().unwrap_or_default();
    if !component.project.is_empty() {
        return Node::of_project(&component.project, &module.name);
    }
    let reasons = component.reasons.iter().filter_map(reason_text).map(|reason| format!("Chosen by {reason}"));
    Node::new(NodeKind::Module, &component_name(component), &module.name, &module.version).noting(reasons)
}

fn failed_node(edge: &Edge) -> Node {
    let requested = edge.requested.clone().unwrap_or_default();
    let (id, reason) = (selector_name(&requested), edge.failure.iter().map(|failure| failure.message.clone()));
    let label = requested.module.map_or_else(|| id.clone(), |module| module.name);
    Node::new(NodeKind::Failed, &id, &label, "not resolved").noting(reason)
}

/// What the edge asked for, if that is not what it got.
fn overruled_request(edge: &Edge, selected: &Component) -> Option<String> {
    let selector = edge.requested.as_ref()?;
    let (requested, actual) = (selector.module.as_ref()?, selected.module.as_ref()?);
    if !selected.project.is_empty() || module_name(requested) != module_name(actual) {
        return Some(format!("asks for {}", selector_name(selector)));
    }
    (!requested.version.is_empty() && requested.version != actual.version)
        .then(|| format!("asks for {}", requested.version))
}
