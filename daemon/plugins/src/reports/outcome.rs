//! A resolved graph as the reports see it: links between components, whatever their variants.

use kiln_dsl::locking::LockMismatch;
use kiln_model::Failure;
use kiln_resolve::{Cause, ComponentId, Edge, Graph, Reason, Selector, Target, VersionConstraint};

pub struct Outcome<'a> {
    pub graph: &'a Graph,
    /// By component.
    pub links: Vec<Vec<Link<'a>>>,
}

pub struct Link<'a> {
    pub from: usize,
    pub requested: Selector,
    pub is_constraint: bool,
    pub result: Result<usize, Failed<'a>>,
    /// The chosen variant.
    node: Option<usize>,
}

pub struct Failed<'a> {
    pub failure: &'a Failure,
    pub attempted: Target,
    pub reasons: Vec<Reason>,
}

impl<'a> Outcome<'a> {
    pub fn new(graph: &'a Graph, mismatches: &'a [LockMismatch]) -> Self {
        let mut links: Vec<Vec<Link>> = graph.components.iter().map(|_| Vec::new()).collect();
        for (from, component) in graph.components.iter().enumerate() {
            let edges = component.nodes.iter().flat_map(|node| &graph.nodes[*node].outgoing);
            for link in edges.filter_map(|edge| Link::new(from, &graph.edges[*edge])) {
                if !links[from].iter().any(|known| known.repeats(&link)) {
                    links[from].push(link);
                }
            }
        }
        links[0].extend(mismatches.iter().map(Link::for_mismatch));
        Self { graph, links }
    }

    /// What was asked for and, if that differs, what was taken.
    pub fn label(&self, link: &Link) -> String {
        let requested = &link.requested.target;
        let (actual, module, version) = match &link.result {
            Ok(component) => match &self.graph.components[*component].id {
                ComponentId::Module(id) => (id.to_string(), Some(&id.module), id.version.to_string()),
                project => (project.to_string(), None, String::new()),
            },
            Err(Failed { attempted, .. }) => (
                attempted.to_string(),
                attempted.module(),
                attempted.version().map(ToString::to_string).unwrap_or_default(),
            ),
        };
        match requested.to_string() {
            same if same == actual => same,
            text if module.is_some() && requested.module() == module => format!("{text} -> {version}"),
            text => format!("{text} -> {actual}"),
        }
    }
}

impl<'a> Link<'a> {
    fn new(from: usize, edge: &'a Edge) -> Option<Self> {
        let result = match &edge.failure {
            Some(failure) => {
                let attempted = edge.attempted.as_ref().unwrap_or(&edge.dependency.selector).target.clone();
                Err(Failed { failure, attempted, reasons: edge.reasons.clone() })
            }
            None => Ok(edge.component?),
        };
        let is_constraint = edge.dependency.is_constraint;
        let node = edge.targets.first().copied().filter(|_| !is_constraint);
        Some(Self { from, requested: edge.requested.clone(), is_constraint, result, node })
    }

    fn for_mismatch(LockMismatch { id, failure }: &'a LockMismatch) -> Self {
        let target =
            Target::Module { module: id.module.clone(), version: VersionConstraint::require(id.version.clone()) };
        let failed = Failed {
            failure,
            attempted: target.clone(),
            reasons: vec![Cause::Constraint.because("Dependency locking")],
        };
        Self { from: 0, requested: target.into(), is_constraint: false, result: Err(failed), node: None }
    }

    fn repeats(&self, other: &Self) -> bool {
        self.requested == other.requested
            && (self.is_constraint, self.node, self.component()) == (other.is_constraint, other.node, other.component())
    }

    pub fn component(&self) -> Option<usize> {
        self.result.as_ref().ok().copied()
    }
}
