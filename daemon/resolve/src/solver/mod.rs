//! The graph algorithm.
//!
//! The graph is grown breadth-first from the root, and repaired as it grows: whenever the wishes for a module change,
//! its version is chosen again, and the edges of the loser are withdrawn, which may change other modules in turn.
//!
//! Gradle's result is no fixed point of simple rules. Versions and classpath order depend on the order of events, so
//! the queue discipline here, and what is remembered from earlier visits, are part of the behaviour.

mod assemble;
mod capabilities;
mod choice;
mod edges;
mod lookup;
mod modules;
mod platforms;
mod replacements;
mod state;
mod strictness;
#[cfg(test)]
mod tests;
mod traversal;
mod validate;
mod wishes;

use std::collections::VecDeque;
use std::sync::Arc;

use kiln_model::Failure;
use rustc_hash::FxHashMap;

use self::state::{Candidate, CandidateId, Link, LinkId, Module, ModuleIndex, NodeId, NodeState, Standing};
use self::wishes::{Wish, WishId, WishKey};
use crate::{Component, Graph, MetadataSource, ModuleId, ModuleVersionId, Request, Rules};

/// Resolves one configuration. What cannot be resolved is recorded on the edges that lead there.
pub fn resolve(request: &Request, source: &dyn MetadataSource, rules: &dyn Rules) -> Result<Graph, Failure> {
    let mut solver = Solver::new(request, source, rules);
    solver.run()?;
    solver.validate()?;
    Ok(solver.assemble())
}

const ROOT: NodeId = NodeId(0);
const ROOT_CANDIDATE: CandidateId = CandidateId(0);
const ROOT_MODULE: ModuleIndex = ModuleIndex(0);

/// A bound on visits that real graphs stay far below, so that rules which never settle cannot hang the daemon.
const VISITS_PER_NODE: usize = 20_000;

struct Solver<'a> {
    request: &'a Request,
    source: &'a dyn MetadataSource,
    rules: &'a dyn Rules,
    /// In order of discovery, which decides the order of the result.
    modules: Vec<Module>,
    candidates: Vec<Candidate>,
    nodes: Vec<NodeState>,
    links: Vec<Link>,
    wishes: Vec<Wish>,
    module_index: FxHashMap<ModuleId, ModuleIndex>,
    wish_index: FxHashMap<WishKey, WishId>,
    published: FxHashMap<ModuleVersionId, Result<Arc<Component>, Arc<Failure>>>,
    queue: VecDeque<NodeId>,
    replacements: replacements::Conflicts,
    capabilities: capabilities::Conflicts,
    has_forced_platform: bool,
}

impl<'a> Solver<'a> {
    fn new(request: &'a Request, source: &'a dyn MetadataSource, rules: &'a dyn Rules) -> Self {
        let mut solver = Self {
            request,
            source,
            rules,
            modules: Vec::new(),
            candidates: Vec::new(),
            nodes: Vec::new(),
            links: Vec::new(),
            wishes: Vec::new(),
            module_index: FxHashMap::default(),
            wish_index: FxHashMap::default(),
            published: FxHashMap::default(),
            queue: VecDeque::new(),
            replacements: replacements::Conflicts::default(),
            capabilities: capabilities::Conflicts::default(),
            has_forced_platform: false,
        };
        let root = solver.candidate(&request.coordinates, &request.root);
        solver[root].standing = Standing::Selected;
        solver[ROOT_MODULE].selected = Some(root);
        solver.add_node(root, request.variant.clone(), false);
        solver
    }

    fn run(&mut self) -> Result<(), Failure> {
        self.visit_later(ROOT);
        for step in 0.. {
            if step > VISITS_PER_NODE * self.nodes.len() {
                return Err(Failure::new(
                    "The dependency graph does not settle: its conflicts keep undoing each other.",
                )
                .hint("Force a version of the modules that depend on each other, or exclude one of them."));
            }
            if let Some(node) = self.queue.pop_front() {
                self[node].is_queued = false;
                self.visit(node);
            } else if !self.settle_replacement() && !self.settle_capability()? {
                break;
            }
        }
        Ok(())
    }

    fn visit(&mut self, node: NodeId) {
        if self[self[node].candidate].standing != Standing::Selected {
            self.withdraw_dormant_constraints(node);
        } else if !self.register_capabilities(node) {
            let discovered = self.traverse(node);
            // Endorsed platforms go first, so that their strict versions are known to the others.
            let (endorsing, others): (Vec<LinkId>, _) =
                discovered.into_iter().partition(|link| self[*link].dependency.endorse_strict_versions);
            self.connect(&endorsing);
            self[node].endorsing = endorsing;
            self.connect(&others);
        }
    }

    /// For a node that gained an edge.
    fn visit_later(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self[node].is_queued, true) {
            self.queue.push_back(node);
        }
    }

    /// For a node that lost an edge, so that its subgraph goes before more is built on it.
    fn visit_next(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self[node].is_queued, true) {
            self.queue.push_front(node);
        }
    }
}
