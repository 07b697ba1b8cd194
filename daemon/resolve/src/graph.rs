//! The outcome of a resolution. Components, nodes and edges refer to each other by position.

use std::collections::VecDeque;
use std::fmt::Write;
use std::sync::Arc;

use kiln_model::Failure;

use crate::{
    ArtifactName, Attributes, Component, ComponentId, Dependency, Exclude, ModuleVersionId, Selector, Text, Variant,
};

#[derive(Debug)]
pub struct Graph {
    /// The root comes first.
    pub components: Vec<ResolvedComponent>,
    /// The root comes first.
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Every node, consumers before what they use: the order of a classpath.
    pub order: Vec<usize>,
    /// Failures that belong to no edge: conflicts under `failOnVersionConflict`.
    pub conflicts: Vec<Failure>,
}

#[derive(Debug)]
pub struct ResolvedComponent {
    pub id: ComponentId,
    pub coordinates: ModuleVersionId,
    /// Missing only for the root, unless something depends on it.
    pub metadata: Option<Arc<Component>>,
    pub reasons: Vec<Reason>,
    pub nodes: Vec<usize>,
    /// A constraint rejects this version, or its capabilities clash; its incoming edges have failed.
    pub is_rejected: bool,
}

/// A chosen variant.
#[derive(Debug)]
pub struct Node {
    pub component: usize,
    pub variant: Arc<Variant>,
    /// The variant's attributes with its component's.
    pub attributes: Attributes,
    pub incoming: Vec<usize>,
    /// In order of declaration, then the constraints that came to apply later.
    pub outgoing: Vec<usize>,
}

#[derive(Debug)]
pub struct Edge {
    pub from: usize,
    /// The position in the dependencies of that node's variant.
    pub position: usize,
    /// As declared.
    pub requested: Selector,
    /// After `force` and the rules.
    pub dependency: Arc<Dependency>,
    pub is_transitive: bool,
    /// What the dependency and its module's constraints ask beyond the configuration's attributes.
    pub attributes: Attributes,
    /// The excludes in force that name files.
    pub artifact_excludes: Vec<Exclude>,
    pub reasons: Vec<Reason>,
    /// The selected component, unless the edge failed.
    pub component: Option<usize>,
    pub targets: Vec<usize>,
    pub failure: Option<Arc<Failure>>,
    /// What was looked for, when the edge failed.
    pub attempted: Option<Selector>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    Root,
    Requested,
    SelectedByRule,
    Forced,
    ConflictResolution,
    CompositeBuild,
    Rejection,
    Constraint,
    ByAncestor,
}

/// Why a component was selected.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reason {
    pub cause: Cause,
    pub description: Option<Text>,
}

impl Cause {
    pub fn default_description(self) -> &'static str {
        match self {
            Self::Root => "root",
            Self::Requested => "requested",
            Self::SelectedByRule => "selected by rule",
            Self::Forced => "forced",
            Self::ConflictResolution => "conflict resolution",
            Self::CompositeBuild => "composite build",
            Self::Rejection => "rejection",
            Self::Constraint => "constraint",
            Self::ByAncestor => "by ancestor",
        }
    }

    pub fn because(self, description: impl Into<Text>) -> Reason {
        Reason { cause: self, description: Some(description.into()) }
    }
}

impl From<Cause> for Reason {
    fn from(cause: Cause) -> Self {
        Self { cause, description: None }
    }
}

impl Reason {
    pub fn text(&self) -> &str {
        self.description.as_deref().unwrap_or(self.cause.default_description())
    }
}

impl Edge {
    /// Whether an Ivy exclude on the way here names this file of the target.
    pub fn excludes_artifact(&self, target: &ModuleVersionId, artifact: &ArtifactName) -> bool {
        let matches = |pattern: &Option<Text>, text: &Text| pattern.as_ref().is_none_or(|pattern| pattern == text);
        self.artifact_excludes.iter().any(|exclude| {
            exclude.covers_module(&target.module)
                && exclude.artifact.as_ref().is_some_and(|pattern| {
                    matches(&pattern.name, &artifact.name)
                        && matches(&pattern.kind, &artifact.kind)
                        && matches(&pattern.extension, &artifact.extension)
                })
        })
    }
}

impl Graph {
    pub fn component_of(&self, node: usize) -> &ResolvedComponent {
        &self.components[self.nodes[node].component]
    }

    pub fn has_failures(&self) -> bool {
        !self.conflicts.is_empty() || self.edges.iter().any(|edge| edge.failure.is_some())
    }

    /// Each distinct failure, with who wanted the module.
    pub fn failures(&self) -> Vec<Failure> {
        let mut grouped: Vec<(&Arc<Failure>, Vec<String>)> = Vec::new();
        for edge in &self.edges {
            let Some(failure) = &edge.failure else { continue };
            let index = grouped.iter().position(|(known, _)| *known == failure).unwrap_or_else(|| {
                grouped.push((failure, Vec::new()));
                grouped.len() - 1
            });
            let path = self.describe_path(edge.from);
            if !grouped[index].1.contains(&path) {
                grouped[index].1.push(path);
            }
        }
        let described = grouped.into_iter().map(|(failure, paths)| {
            let mut failure = Failure::clone(failure);
            if !paths.iter().all(|path| failure.message.contains(&format!("  {path} asks"))) {
                failure.message.push_str("\nRequired by:");
                for path in paths {
                    let _ = write!(failure.message, "\n  {path}");
                }
            }
            failure
        });
        self.conflicts.iter().cloned().chain(described).collect()
    }

    /// A shortest way from the root to a node, as `project : > a:b:1 > c:d:2`.
    pub fn describe_path(&self, node: usize) -> String {
        let consumers = |node: usize| {
            let edges = self.nodes[node].incoming.iter().map(|edge| &self.edges[*edge]);
            edges.filter(|edge| !edge.dependency.is_constraint).map(|edge| edge.from).collect()
        };
        let path = shortest_path(node, self.nodes.len(), consumers);
        path.iter().map(|node| self.component_of(*node).id.to_string()).collect::<Vec<_>>().join(" > ")
    }
}

/// The nodes from the root, which is 0, to `end`; only `end` when nothing leads there.
pub(crate) fn shortest_path(end: usize, count: usize, consumers: impl Fn(usize) -> Vec<usize>) -> Vec<usize> {
    let mut next = vec![None; count];
    let mut queue = VecDeque::from([end]);
    while let Some(node) = queue.pop_front() {
        if node == 0 {
            return std::iter::successors(Some(0), |node| next[*node]).collect();
        }
        for consumer in consumers(node) {
            if consumer != end && next[consumer].is_none() {
                next[consumer] = Some(node);
                queue.push_back(consumer);
            }
        }
    }
    vec![end]
}
