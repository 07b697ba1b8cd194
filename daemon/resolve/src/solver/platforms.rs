//! Virtual platforms. Each member asks for the platform at its own version, and the platform constrains every member
//! to the highest of those versions that the member has.

use std::mem::take;
use std::sync::Arc;

use super::Solver;
use super::state::{CandidateId, LinkId, ModuleIndex, NodeId, add_once};
use crate::{
    Component, ComponentId, Dependency, MetadataFormat, ModuleVersionId, Variant, Version, VersionConstraint,
    highest_first,
};

impl Solver<'_> {
    pub(super) fn join_platforms(&mut self, node: NodeId, discovered: &mut Vec<LinkId>) {
        let Some(Ok(component)) = self[self[node].candidate].metadata.clone() else { return };
        let mut waking = Vec::new();
        for id in &component.platforms {
            let is_new = self
                .module_index
                .get(&id.module)
                .is_none_or(|module| self[*module].candidates.iter().all(|known| self[*known].coordinates != *id));
            let candidate = self.candidate(id, &ComponentId::Module(id.clone()));
            let platform = self[candidate].module;
            // A dependency may have named this version first, and then it may really be published.
            if is_new || self.metadata(candidate).is_err() || self[candidate].is_virtual {
                self.add_member(platform, self.module_of(node));
                self.make_virtual(candidate);
                for other in self[platform].candidates.clone() {
                    if self.metadata(other).is_err() {
                        self.make_virtual(other);
                    }
                }
            }
            let insists = self[node].incoming.iter().any(|link| self[self.wish_of(*link)].insists());
            let link = self.alignment_link(node, id, id, insists);
            self[link].is_transitive = true;
            self[link].inherited = Some(self[node].traversed_with.clone().unwrap_or_default());
            self[node].to_platforms.push(link);
            self.make_wish(link, false);
            discovered.push(link);
            self.add_demand(platform, &mut waking);
        }
        self.wake_constraints(waking);
    }

    fn add_member(&mut self, platform: ModuleIndex, member: ModuleIndex) {
        add_once(&mut self[member].platforms, platform);
        if add_once(&mut self[platform].members, member) {
            for node in self[platform].selected.map(|selected| self[selected].nodes.clone()).unwrap_or_default() {
                self[node].members_changed = true;
                self.visit_next(node);
            }
            let is_forced = self.is_insisted_on(member);
            self[platform].has_forced_member |= is_forced;
            self.has_forced_platform |= is_forced;
        }
    }

    pub(super) fn make_virtual(&mut self, candidate: CandidateId) -> Arc<Component> {
        let mut component = Component::module(self[candidate].coordinates.clone(), MetadataFormat::Pom);
        component.configurations.push(Arc::new(Variant { name: "default".into(), ..Variant::default() }));
        let component = Arc::new(component);
        self[candidate].is_virtual = true;
        self[candidate].metadata = Some(Ok(component.clone()));
        component
    }

    /// The constraints of a virtual platform's node, as things stand.
    pub(super) fn alignment_links(&mut self, node: NodeId) -> Vec<LinkId> {
        let platform = self.module_of(node);
        let own = self[self[platform].selected.unwrap_or(self[node].candidate)].coordinates.clone();
        let versions = self.versions_to_align_on(platform, &own);
        let is_forced = self[platform].has_forced_member || self.is_insisted_on(platform);
        self.has_forced_platform |= is_forced;
        let mut links = Vec::new();
        for member in self[platform].members.clone() {
            if self[member].selected.is_none() {
                continue;
            }
            for version in &versions {
                let id = self[member].id.at(version.text().clone());
                let candidate = self.candidate(&id, &ComponentId::Module(id.clone()));
                if self.metadata(candidate).is_ok() {
                    links.push(self.alignment_link(node, &id, &own, is_forced));
                    break;
                }
            }
        }
        for orphan in take(&mut self[platform].orphans) {
            self.attach(orphan);
        }
        links
    }

    /// From the highest down, and none above a forced one.
    fn versions_to_align_on(&self, platform: ModuleIndex, own: &ModuleVersionId) -> Vec<Version> {
        let selected = self[platform].members.iter().filter_map(|member| self[*member].selected);
        let mut versions: Vec<_> = selected.map(|candidate| self[candidate].version.clone()).collect();
        versions.push(Version::new(own.version.clone()));
        if let Some(forced) = self.forced_version(platform) {
            versions.retain(|version| version.compare(&forced).is_le());
        }
        highest_first(versions, Version::compare)
    }

    fn alignment_link(
        &mut self,
        from: NodeId,
        target: &ModuleVersionId,
        platform: &ModuleVersionId,
        force: bool,
    ) -> LinkId {
        let constraint =
            Dependency::constraint(target.module.clone(), VersionConstraint::require(target.version.clone()));
        let reason = Some(format!("belongs to platform {platform}").into());
        let link = self.add_link(from, 0, Arc::new(Dependency { force, reason, ..constraint }));
        self[link].is_alignment = true;
        link
    }

    fn is_insisted_on(&self, module: ModuleIndex) -> bool {
        let mut wishes = self[module].wishes.iter().map(|wish| &self[*wish]);
        self[module].selected.is_some() && wishes.any(|wish| wish.failure.is_none() && wish.insists())
    }

    fn forced_version(&self, platform: ModuleIndex) -> Option<Version> {
        let insisting = self[platform].wishes.iter().map(|wish| &self[*wish]).filter(|wish| wish.insists());
        let versions = insisting.filter_map(|wish| wish.dependency.selector.target.version()?.version().cloned());
        versions.map(Version::new).max_by(Version::compare)
    }

    pub(super) fn is_allowed_by_platforms(&self, candidate: CandidateId) -> bool {
        let module = &self[self[candidate].module];
        let own = [self[candidate].module];
        let platforms = if module.platforms.is_empty() { &own[..] } else { &module.platforms };
        let mut limits = platforms.iter().filter_map(|platform| self.forced_version(*platform));
        limits.all(|limit| self[candidate].version.compare(&limit).is_le())
    }
}
