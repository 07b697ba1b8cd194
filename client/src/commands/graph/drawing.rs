//! A graph, ready for any format. Its JSON form is the format `json`, and what the HTML page reads.

use std::collections::HashMap;

use kiln_proto::Failure;
use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Drawing {
    pub title: String,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// Why something is missing or marked as failed.
    #[serde(skip)]
    pub failures: Vec<Failure>,
    #[serde(skip)]
    node_positions: HashMap<String, usize>,
    #[serde(skip)]
    edge_positions: HashMap<(usize, usize, EdgeKind), usize>,
}

#[derive(Serialize)]
pub struct Node {
    /// A path, or coordinates.
    pub id: String,
    pub kind: NodeKind,
    /// A short name, and a second line for it.
    pub label: String,
    pub detail: String,
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum NodeKind {
    Project,
    Module,
    Task,
    Failed,
}

/// From what needs to what is needed, by their positions among the nodes.
#[derive(Serialize)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub kind: EdgeKind,
    pub labels: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum EdgeKind {
    Dependency,
    /// Only tests have it.
    Test,
    Constraint,
    Finalizer,
    /// It orders two tasks, and makes neither run.
    Order,
}

impl Node {
    pub fn new(kind: NodeKind, id: &str, label: &str, detail: &str) -> Self {
        Self { id: id.to_owned(), kind, label: label.to_owned(), detail: detail.to_owned(), notes: Vec::new() }
    }

    pub fn of_project(path: &str, name: &str) -> Self {
        Self::new(NodeKind::Project, path, name, path)
    }

    pub fn noting(mut self, notes: impl IntoIterator<Item = String>) -> Self {
        self.notes.extend(notes.into_iter().filter(|note| !note.is_empty()));
        self
    }
}

impl Drawing {
    pub fn new(title: String) -> Self {
        Self { title, ..Self::default() }
    }

    /// Returns its position. A node that is known only gains the notes.
    pub fn add(&mut self, mut node: Node) -> usize {
        let notes = std::mem::take(&mut node.notes);
        let position = *self.node_positions.entry(node.id.clone()).or_insert(self.nodes.len());
        if position == self.nodes.len() {
            self.nodes.push(node);
        }
        notes.into_iter().for_each(|note| push_once(&mut self.nodes[position].notes, note));
        position
    }

    pub fn position(&self, id: &str) -> Option<usize> {
        self.node_positions.get(id).copied()
    }

    /// An edge from a node to itself, as tests have to their project's fixtures, is left out.
    pub fn connect(&mut self, from: usize, to: usize, kind: EdgeKind, label: Option<String>) {
        if from == to {
            return;
        }
        let position = *self.edge_positions.entry((from, to, kind)).or_insert(self.edges.len());
        if position == self.edges.len() {
            self.edges.push(Edge { from, to, kind, labels: Vec::new() });
        }
        label.into_iter().for_each(|label| push_once(&mut self.edges[position].labels, label));
    }

    pub fn report<'a>(&mut self, failures: impl IntoIterator<Item = &'a Failure>) {
        failures.into_iter().for_each(|failure| push_once(&mut self.failures, failure.clone()));
    }
}

fn push_once<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}
