//! Resolved graphs, as links between components whatever their variants.

use indexmap::IndexSet;
use kiln_dsl::dependencies::{Configuration, Resolution};
use kiln_proto as proto;
use kiln_resolve::{Cause, ComponentId, Graph, ModuleVersionId, Reason, Target};
use kiln_script::{Gc, Result};

use crate::failures::{Failures, failure_message, location_message};

pub(crate) fn of(configuration: Gc<Configuration>) -> proto::Graph {
    let mut failures = Failures::default();
    let Some(resolution) = failures.catch(configuration.resolve()) else {
        return proto::Graph { components: Vec::new(), failures: failures.0 };
    };
    let of_locks = resolution.lock_mismatches.iter().map(|mismatch| &mismatch.failure);
    resolution.graph.conflicts.iter().chain(of_locks).for_each(|failure| failures.add(failure.clone()));
    let reached = reachable(&resolution.graph);
    let components = reached.iter().map(|index| component(&resolution, *index, &reached)).collect();
    proto::Graph { components: failures.catch(components).unwrap_or_default(), failures: failures.0 }
}

/// Breadth first from the root. A component that was rejected is reached only by edges that failed.
fn reachable(graph: &Graph) -> IndexSet<usize> {
    let (mut reached, mut next) = (IndexSet::from([0]), 0);
    while let Some(&index) = reached.get_index(next) {
        let edges = graph.components[index].nodes.iter().flat_map(|node| &graph.nodes[*node].outgoing);
        reached.extend(
            edges.map(|edge| &graph.edges[*edge]).filter(|it| it.failure.is_none()).filter_map(|it| it.component),
        );
        next += 1;
    }
    reached
}

fn component(resolution: &Resolution, index: usize, reached: &IndexSet<usize>) -> Result<proto::Component> {
    let graph = &resolution.graph;
    let component = &graph.components[index];
    let mut dependencies = Vec::new();
    for &node in &component.nodes {
        let declarations = resolution.declarations_at(node)?;
        for edge in graph.nodes[node].outgoing.iter().map(|edge| &graph.edges[*edge]) {
            let selected = edge.component.filter(|_| edge.failure.is_none()).and_then(|it| reached.get_index_of(&it));
            let link = proto::Edge {
                requested: Some(selector(&edge.requested.target)),
                selected: selected.map(|position| position as u32),
                is_constraint: edge.dependency.is_constraint,
                reason: edge.dependency.reason.as_deref().unwrap_or_default().to_owned(),
                location: declarations.get(edge.position).and_then(|it| it.declared_at()).map(location_message),
                failure: edge.failure.as_deref().cloned().map(failure_message),
            };
            if (link.selected.is_some() || link.failure.is_some()) && !dependencies.contains(&link) {
                dependencies.push(link);
            }
        }
    }
    Ok(proto::Component {
        module: Some(module(&component.coordinates)),
        project: if let ComponentId::Project(path) = &component.id { path.to_string() } else { String::new() },
        reasons: component.reasons.iter().map(reason).collect(),
        variants: component.nodes.iter().map(|node| graph.nodes[*node].variant.name.to_string()).collect(),
        dependencies,
    })
}

fn reason(reason: &Reason) -> proto::Reason {
    let cause = match reason.cause {
        Cause::Root => proto::Cause::Root,
        Cause::Requested => proto::Cause::Requested,
        Cause::SelectedByRule => proto::Cause::SelectedByRule,
        Cause::Forced => proto::Cause::Forced,
        Cause::ConflictResolution => proto::Cause::ConflictResolution,
        Cause::CompositeBuild => proto::Cause::CompositeBuild,
        Cause::Rejection => proto::Cause::Rejection,
        Cause::Constraint => proto::Cause::Constraint,
        Cause::ByAncestor => proto::Cause::ByAncestor,
    };
    proto::Reason { cause: cause.into(), description: reason.description.as_deref().unwrap_or_default().to_owned() }
}

pub(crate) fn module(id: &ModuleVersionId) -> proto::Module {
    proto::Module {
        group: id.module.group.to_string(),
        name: id.module.name.to_string(),
        version: id.version.to_string(),
    }
}

pub(crate) fn selector(target: &Target) -> proto::Selector {
    match target {
        Target::Module { module: id, version } => {
            proto::Selector { module: Some(module(&id.at(version.to_string()))), project: String::new() }
        }
        Target::Project(path) => proto::Selector { module: None, project: path.to_string() },
    }
}
