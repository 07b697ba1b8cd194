//! Turning the tables into a [`Graph`], without what was evicted and without virtual platforms.

use std::sync::Arc;

use kiln_model::Failure;

use super::state::{CandidateId, LinkId, NodeId, add_once};
use super::wishes::Wish;
use super::{ROOT_CANDIDATE, Solver};
use crate::{Cause, ComponentId, Edge, Graph, Node, Reason, ResolvedComponent, Target, Text, VersionConstraint};

impl Solver<'_> {
    pub(super) fn assemble(&self) -> Graph {
        let kept: Vec<_> = (0..self.nodes.len())
            .map(NodeId)
            .filter(|node| self.is_reached(*node) && !self.is_virtual_platform(self.module_of(*node)))
            .collect();
        let mut graph = Graph { components: vec![], nodes: vec![], edges: vec![], order: vec![], conflicts: vec![] };
        let mut component_at = vec![None; self.candidates.len()];
        let mut node_at = vec![None; self.nodes.len()];
        for &node in &kept {
            let candidate = self[node].candidate;
            let component = *component_at[candidate.0].get_or_insert_with(|| {
                graph.components.push(self.resolved_component(candidate));
                graph.conflicts.extend(self.forbidden_conflict(candidate));
                graph.components.len() - 1
            });
            node_at[node.0] = Some(graph.nodes.len());
            graph.components[component].nodes.push(graph.nodes.len());
            let variant = self[node].variant.clone();
            let metadata = graph.components[component].metadata.as_ref();
            let attributes = metadata.map_or_else(|| variant.attributes.clone(), |known| known.attributes_of(&variant));
            graph.nodes.push(Node { component, variant, attributes, incoming: Vec::new(), outgoing: Vec::new() });
        }
        let mut edge_at = vec![None; self.links.len()];
        for (from, &node) in kept.iter().enumerate() {
            for &link in &self[node].outgoing {
                if let Some(edge) = self.edge(link, from, &component_at, &node_at).filter(|_| edge_at[link.0].is_none())
                {
                    edge_at[link.0] = Some(graph.edges.len());
                    graph.nodes[from].outgoing.push(graph.edges.len());
                    graph.edges.push(edge);
                }
            }
        }
        for (index, &node) in kept.iter().enumerate() {
            graph.nodes[index].incoming = self[node].incoming.iter().filter_map(|link| edge_at[link.0]).collect();
        }
        graph.order = self.consumer_first().into_iter().filter_map(|node| node_at[node.0]).collect();
        graph
    }

    /// Components in order of discovery, each preceded by its consumers. A cycle is cut where it closes.
    fn consumer_first(&self) -> Vec<NodeId> {
        let is_real = |candidate: &CandidateId| !self.is_virtual_platform(self[*candidate].module);
        let selected = self.modules.iter().rev().filter_map(|module| module.selected).filter(is_real);
        let mut stack: Vec<_> = selected.collect();
        let mut is_started = vec![false; self.candidates.len()];
        let mut is_done = is_started.clone();
        let mut order = Vec::new();
        while let Some(&candidate) = stack.last() {
            if !std::mem::replace(&mut is_started[candidate.0], true) {
                let links = self.reached_nodes(candidate).flat_map(|node| &self[node].incoming);
                let consumers = links.map(|link| self[self[*link].from].candidate).filter(is_real);
                let unseen: Vec<_> = consumers.filter(|consumer| !is_started[consumer.0]).collect();
                stack.extend(unseen.into_iter().rev());
            } else {
                stack.pop();
                if !std::mem::replace(&mut is_done[candidate.0], true) {
                    order.extend(self.reached_nodes(candidate));
                }
            }
        }
        order
    }

    fn resolved_component(&self, candidate: CandidateId) -> ResolvedComponent {
        let state = &self[candidate];
        ResolvedComponent {
            id: state.id.clone(),
            coordinates: state.coordinates.clone(),
            metadata: state.metadata.clone().and_then(Result::ok),
            reasons: self.reasons_for(candidate),
            nodes: Vec::new(),
            is_rejected: state.is_rejected,
        }
    }

    fn reasons_for(&self, candidate: CandidateId) -> Vec<Reason> {
        if candidate == ROOT_CANDIDATE {
            return vec![Cause::Root.into()];
        }
        let wishes = self[self[candidate].module].wishes.iter().map(|wish| &self[*wish]);
        let wished = wishes.filter(|wish| wish.failure.is_none()).flat_map(explain_wish);
        let conflict = self.describe_rivals(candidate).map(|rivals| Cause::ConflictResolution.because(rivals));
        let mut reasons = Vec::new();
        for reason in wished.chain(conflict).chain(self[candidate].reasons.iter().cloned()) {
            add_once(&mut reasons, reason);
        }
        reasons
    }

    fn describe_rivals(&self, candidate: CandidateId) -> Option<String> {
        let versions: Vec<_> = self[candidate].rivals.iter().map(|rival| self[*rival].version.as_str()).collect();
        let (last, others) = versions.split_last()?;
        Some(format!("between versions {} and {last}", others.join(", ")))
    }

    fn forbidden_conflict(&self, candidate: CandidateId) -> Option<Failure> {
        if !self.request.strategy.fail_on_version_conflict || candidate == ROOT_CANDIDATE {
            return None;
        }
        let (rivals, module) = (self.describe_rivals(candidate)?, self[candidate].module);
        let (id, wishes) = (&self[module].id, self.describe_wishes(&self.incoming_links(module)));
        Some(
            Failure::new(format!("Conflict found for {id} {rivals}, and failOnVersionConflict() is set:{wishes}"))
                .hint(format!("Settle it with resolutionStrategy.force '{}'.", self[candidate].coordinates)),
        )
    }

    /// `None` for a link that leads nowhere in the result, such as one to a virtual platform.
    fn edge(
        &self,
        link: LinkId,
        from: usize,
        component_at: &[Option<usize>],
        node_at: &[Option<usize>],
    ) -> Option<Edge> {
        let (state, wish) = (&self[link], &self[self.wish_of(link)]);
        let selected = self[wish.module].selected;
        let failure = self.failure_of(link);
        let component = if failure.is_some() { None } else { Some(component_at[selected?.0]?) };
        let attempted = failure.as_ref().map(|_| {
            let mut attempted = state.dependency.selector.clone();
            let looked_for = self.target_candidate(link).filter(|target| !self[*target].is_rejected);
            if let Some(ComponentId::Module(id)) = looked_for.map(|target| &self[target].id) {
                let version = VersionConstraint::require(id.version.clone());
                attempted.target = Target::Module { module: id.module.clone(), version };
            }
            attempted
        });
        let exclusions = [&state.own_exclusions].into_iter().chain(&state.inherited).flat_map(|set| set.patterns());
        Some(Edge {
            from,
            position: state.position,
            requested: state.declared.selector.clone(),
            dependency: state.dependency.clone(),
            is_transitive: state.is_transitive,
            attributes: state.attributes.clone(),
            artifact_excludes: exclusions.filter(|exclude| exclude.artifact.is_some()).cloned().collect(),
            reasons: wish.reasons.clone(),
            component,
            targets: state.targets.iter().filter_map(|target| node_at[target.0]).collect(),
            failure,
            attempted,
        })
    }

    fn failure_of(&self, link: LinkId) -> Option<Arc<Failure>> {
        let wish = &self[self.wish_of(link)];
        let module = &self[wish.module];
        self[link].failure.clone().or_else(|| wish.failure.clone()).or_else(|| match module.selected {
            Some(selected) => self[selected].metadata.clone()?.err(),
            None => module.wishes.iter().find_map(|other| self[*other].failure.clone()),
        })
    }
}

/// A wish's reasons, with the higher versions that it passed over.
fn explain_wish(wish: &Wish) -> Vec<Reason> {
    let Some(answer) = wish.preferred_answer.as_ref().or(wish.required_answer.as_ref()) else {
        return wish.reasons.clone();
    };
    let passed_over = &answer.passed_over;
    let listed = |verb: &str, versions: &[Text]| {
        let plural = if versions.len() > 1 { "s" } else { "" };
        (!versions.is_empty()).then(|| format!("{verb} version{plural} {}", versions.join(", ")))
    };
    let remark = listed("rejected", &passed_over.rejected).or_else(|| listed("didn't match", &passed_over.unmatched));
    let own = wish.reasons.iter().map(|reason| match (&remark, reason.cause, &reason.description) {
        (Some(remark), Cause::Requested | Cause::Constraint, None) => reason.cause.because(remark.as_str()),
        (Some(remark), Cause::Requested | Cause::Constraint, Some(why)) => {
            reason.cause.because(format!("{remark} because {why}"))
        }
        _ => reason.clone(),
    });
    passed_over.refused.iter().map(|refusal| Cause::Rejection.because(refusal.as_str())).chain(own).collect()
}
