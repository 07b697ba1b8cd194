//! The checks on a finished graph. Each failure goes on the links that lead to its module.

use std::fmt::Write;
use std::sync::Arc;

use kiln_model::Failure;

use super::Solver;
use super::state::{CandidateId, LinkId, ModuleIndex, NodeId, add_once};
use crate::graph::shortest_path;

impl Solver<'_> {
    pub(super) fn validate(&mut self) -> Result<(), Failure> {
        for module in (0..self.modules.len()).map(ModuleIndex) {
            let Some(selected) = self[module].selected else { continue };
            let mut links = self.incoming_links(module);
            let failure = if self[selected].is_rejected {
                links.extend(self[module].waiting.iter().filter(|link| self[**link].is_live));
                let clash = self[selected].capability_clash.clone();
                Some(clash.unwrap_or_else(|| self.describe_rejection(module, &links).into()))
            } else if self.is_virtual_platform(module) {
                self.check_platform_forces(module);
                None
            } else {
                self.incompatible_variants(selected)?.or_else(|| self.unreproducible(selected, &links)).map(Arc::new)
            };
            self.fail(&links, failure);
        }
        Ok(())
    }

    fn fail(&mut self, links: &[LinkId], failure: Option<Arc<Failure>>) {
        for link in links.iter().filter(|_| failure.is_some()) {
            self[*link].failure.clone_from(&failure);
        }
    }

    fn describe_rejection(&self, module: ModuleIndex, links: &[LinkId]) -> Failure {
        let id = &self[module].id;
        Failure::new(format!("No version of {id} satisfies everything asked of it:{}", self.describe_wishes(links)))
            .hint(format!("Change one of these, or declare the version to use yourself: '{id}:VERSION!!'."))
    }

    /// One line for each link, those that insist first.
    pub(super) fn describe_wishes(&self, links: &[LinkId]) -> String {
        let mut links = links.to_vec();
        links.sort_by_key(|link| !self[self.wish_of(*link)].insists());
        let mut lines = Vec::new();
        for link in links {
            let dependency = &self[link].declared;
            let mut line =
                format!("\n  {} asks for {}", self.describe_path(self[link].from), dependency.selector.target);
            if dependency.is_constraint {
                line.push_str(" (constraint)");
            }
            if let Some(reason) = &dependency.reason {
                let _ = write!(line, ": {reason}");
            }
            add_once(&mut lines, line);
        }
        lines.concat()
    }

    fn describe_path(&self, node: NodeId) -> String {
        let consumers = |node: usize| {
            let links = self[NodeId(node)].incoming.iter().map(|link| &self[*link]);
            links.filter(|link| !link.is_constraint()).map(|link| link.from.0).collect()
        };
        let path = shortest_path(node.0, self.nodes.len(), consumers);
        path.iter().map(|node| self[self[NodeId(*node)].candidate].id.to_string()).collect::<Vec<_>>().join(" > ")
    }

    fn incompatible_variants(&self, candidate: CandidateId) -> Result<Option<Failure>, Failure> {
        if !self.has_several_variants(candidate) {
            return Ok(None);
        }
        let counts = |node: &NodeId| {
            !self[*node].incoming.iter().any(|link| self[*link].is_alignment)
                && !self[*node].variant.capabilities.iter().any(|capability| capability.is_derived_platform())
        };
        let variants: Vec<_> = self.reached_nodes(candidate).filter(counts).map(|node| &self[node].variant).collect();
        for (index, one) in variants.iter().enumerate() {
            for other in &variants[..index] {
                if !self.matcher(candidate).can_coexist(&one.attributes, &other.attributes)? {
                    return Ok(Some(Failure::new(format!(
                        "Two variants of {} were selected that do not go together:\n  '{}' {}\n  '{}' {}",
                        self[candidate].id, other.name, other.attributes, one.name, one.attributes
                    ))));
                }
            }
        }
        Ok(None)
    }

    fn unreproducible(&self, candidate: CandidateId, links: &[LinkId]) -> Option<Failure> {
        let strategy = &self.request.strategy;
        let is_changing = || {
            matches!(&self[candidate].metadata, Some(Ok(metadata)) if metadata.changing)
                || links.iter().any(|link| self[*link].dependency.changing)
        };
        let kind = if strategy.fail_on_dynamic_versions && self.depends_on_listing(candidate) {
            "dynamic"
        } else if strategy.fail_on_changing_versions && is_changing() {
            "changing"
        } else {
            return None;
        };
        Some(Failure::new(format!(
            "Could not resolve {}: the resolution strategy disallows {kind} versions.{}",
            self[candidate].id,
            self.describe_wishes(links)
        )))
    }

    /// A range does no harm beside a fixed version that decides the matter.
    fn depends_on_listing(&self, candidate: CandidateId) -> bool {
        let version = &self[candidate].version;
        let wanted = self[self[candidate].module].wishes.iter().filter_map(|wish| self[*wish].version.as_deref());
        let (dynamic, fixed): (Vec<_>, Vec<_>) = wanted.partition(|wanted| wanted.required.is_dynamic());
        let is_pinned = fixed.iter().any(|wanted| wanted.required.accepts(version) && !wanted.rejects(version));
        !dynamic.is_empty() && (!is_pinned || !dynamic.iter().all(|wanted| wanted.can_be_stable()))
    }

    fn check_platform_forces(&mut self, platform: ModuleIndex) {
        let is_forced = |link: &LinkId| self[*link].is_forced() && !self[*link].is_alignment;
        let mut links: Vec<_> = self[platform].members.iter().flat_map(|member| self.incoming_links(*member)).collect();
        links.retain(is_forced);
        let version = |link: &LinkId| self[*link].dependency.selector.target.version().and_then(|rich| rich.version());
        let mut versions: Vec<_> = links.iter().filter_map(version).collect();
        // A force on the platform itself counts as the version that the platform ended up with.
        if let Some(own) = self.incoming_links(platform).into_iter().find(is_forced) {
            versions.extend(self[platform].selected.map(|selected| &self[selected].coordinates.version));
            links.push(own);
        }
        if versions.iter().any(|version| *version != versions[0]) {
            let message = format!(
                "Multiple forces on different versions for virtual platform {}:{}",
                self[platform].id,
                self.describe_wishes(&links)
            );
            self.fail(&links, Some(Failure::new(message).into()));
        }
    }
}
