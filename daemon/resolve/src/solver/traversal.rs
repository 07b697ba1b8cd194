//! Visiting a node: which of its dependencies count, and taking them back when it leaves the graph.

use std::mem::take;
use std::rc::Rc;
use std::sync::Arc;

use super::state::{CandidateId, LinkId, ModuleIndex, NodeId, add_once, remove_one};
use super::{ROOT, Solver};
use crate::exclusions::Exclusions;
use crate::{Dependency, Target, attribute};

impl Solver<'_> {
    /// Brings a node's outgoing links up to date, and returns those that have to be connected.
    pub(super) fn traverse(&mut self, node: NodeId) -> Vec<LinkId> {
        let mut discovered = Vec::new();
        if node != ROOT && !self.is_reached_transitively(node) && !self.redirects(node) {
            self.withdraw_dormant_constraints(node);
            if self[node].traversed_with.is_some() {
                self.withdraw(node);
            }
            if self.is_reached(node) {
                self.join_platforms(node, &mut discovered);
            }
            return discovered;
        }
        let exclusions = self.exclusions_at(node);
        if !self[node].members_changed && self.keeps_its_dependencies(node, &exclusions) {
            self.add_woken_constraints(node, &mut discovered);
            discovered.append(&mut self[node].to_retry);
            self[node].traversed_with = Some(exclusions);
            return discovered;
        }
        if self[node].traversed_with.is_some() {
            self.withdraw(node);
            self[node].to_retry.clear();
            self[node].constraints.clear();
            self[node].own_strict = None;
        }
        self[node].woken.clear();
        self.add_dependencies(node, exclusions, &mut discovered);
        self.join_platforms(node, &mut discovered);
        discovered
    }

    fn is_reached_transitively(&self, node: NodeId) -> bool {
        self[node].incoming.iter().any(|link| self[*link].is_transitive)
    }

    /// `available-at` is followed even without transitivity, unless every consumer names its own file.
    fn redirects(&self, node: NodeId) -> bool {
        let wants_the_variant =
            |link: &LinkId| self[*link].is_transitive || self[*link].dependency.artifacts.is_empty();
        self[node].variant.is_external && self[node].incoming.iter().any(wants_the_variant)
    }

    /// What every transitive way here excludes, with the node's own excludes and those of constraints on it.
    pub(super) fn exclusions_at(&mut self, node: NodeId) -> Exclusions {
        let mut incoming = self[node].incoming.clone();
        if self[node].variant.is_external {
            let inherited = incoming.iter().filter_map(|link| self[*link].inherited.as_ref());
            return inherited.fold(Exclusions::default(), |all, one| all.union(one));
        }
        if let [only] = incoming[..]
            && self[self[only].from].variant.is_external
        {
            incoming = self[self[only].from].incoming.clone();
        }
        incoming.sort();
        if let Some((links, exclusions)) = &self[node].exclusions
            && *links == incoming
        {
            return exclusions.clone();
        }
        let links = || incoming.iter().map(|link| &self[*link]);
        let along_paths = links().filter(|link| link.is_transitive).map(|link| link.exclusions());
        let on_every_path = along_paths.reduce(|all, one| all.intersection(&one)).unwrap_or_default();
        let exclusions = links()
            .filter(|link| link.is_constraint())
            .fold(on_every_path, |all, constraint| all.union(&constraint.own_exclusions))
            .union(&Exclusions::new(&self[node].variant.excludes));
        self[node].exclusions = Some((incoming, exclusions.clone()));
        exclusions
    }

    /// Whether the links from the last visit can stay. If only the excludes below them change, that is passed on.
    fn keeps_its_dependencies(&mut self, node: NodeId, exclusions: &Exclusions) -> bool {
        let (Some(previous), Some(included)) = (&self[node].traversed_with, self[node].included.clone()) else {
            return false;
        };
        if previous == exclusions {
            return true;
        }
        self[node].included = None;
        if self.included_links(node, exclusions) != included {
            return false;
        }
        for link in self[node].outgoing.clone() {
            if !self[link].is_constraint() {
                self[link].inherited = Some(exclusions.clone());
                for target in self[link].targets.clone() {
                    self[target].exclusions = None;
                    if self.is_reached(target) {
                        self.visit_later(target);
                    }
                }
            }
        }
        true
    }

    pub(super) fn included_links(&mut self, node: NodeId, exclusions: &Exclusions) -> Rc<[LinkId]> {
        let declared = if self[self[node].candidate].is_virtual {
            self[node].included = None;
            self.alignment_links(node).into()
        } else {
            self.declared_links(node)
        };
        if let Some(included) = &self[node].included {
            return included.clone();
        }
        let mut included = Vec::with_capacity(declared.len());
        for &link in declared.iter() {
            let declared = self[link].declared.clone();
            if !self.is_excluded(&declared, exclusions) {
                self.substitute(link);
                let substituted = self[link].dependency.clone();
                if Arc::ptr_eq(&declared, &substituted) || !self.is_excluded(&substituted, exclusions) {
                    included.push(link);
                }
            }
        }
        self[node].included.insert(included.into()).clone()
    }

    fn declared_links(&mut self, node: NodeId) -> Rc<[LinkId]> {
        if let Some(declared) = &self[node].declared {
            return declared.clone();
        }
        let variant = self[node].variant.clone();
        let enforces = node != ROOT && variant.attributes.has(attribute::CATEGORY, "enforced-platform");
        let only_redirects = variant.is_external && !self.is_reached_transitively(node);
        let mut links = Vec::with_capacity(variant.dependencies.len());
        for (position, dependency) in variant.dependencies.iter().enumerate() {
            let dependency = if enforces && !dependency.force {
                Arc::new(Dependency { force: true, ..Dependency::clone(dependency) })
            } else {
                dependency.clone()
            };
            let link = self.add_link(node, position, dependency);
            self[link].is_transitive &= !only_redirects;
            links.push(link);
        }
        self[node].declared.insert(links.into()).clone()
    }

    fn is_excluded(&self, dependency: &Dependency, exclusions: &Exclusions) -> bool {
        let target = &dependency.selector.target;
        (self.request.projects_only && matches!(target, Target::Module { .. }))
            || (!exclusions.patterns().is_empty() && exclusions.excludes(&self.module_id(target)))
    }

    fn add_dependencies(&mut self, node: NodeId, exclusions: Exclusions, discovered: &mut Vec<LinkId>) {
        self.inherit_strict_versions(node);
        let included = self.included_links(node, &exclusions);
        let mut waking = Vec::new();
        for &link in included.iter() {
            let module = self.target_module(link);
            let mut wakes_constraints = false;
            if self[link].is_constraint() {
                add_once(self[node].constraints.entry(module).or_default(), link);
                if self[module].demand == 0 {
                    self.put_to_sleep(node, module);
                    continue;
                }
            } else {
                wakes_constraints = self.add_demand(module, &mut waking);
            }
            self.open(link, &exclusions, wakes_constraints);
            discovered.push(link);
        }
        self[node].traversed_with = Some(exclusions);
        self.wake_constraints(waking);
        if self[node].own_strict.is_none() {
            self[node].own_strict = Some(self.strict_among(&included));
        }
    }

    fn open(&mut self, link: LinkId, exclusions: &Exclusions, wakes_constraints: bool) {
        self[link].inherited.get_or_insert_with(|| exclusions.clone());
        let from = self[link].from;
        self[from].outgoing.push(link);
        self.make_wish(link, wakes_constraints);
    }

    fn add_woken_constraints(&mut self, node: NodeId, discovered: &mut Vec<LinkId>) {
        let exclusions = self[node].traversed_with.clone().unwrap_or_default();
        for module in take(&mut self[node].woken) {
            for link in self[node].constraints.get(&module).cloned().unwrap_or_default() {
                self.open(link, &exclusions, false);
                discovered.push(link);
            }
        }
    }

    pub(super) fn put_to_sleep(&mut self, constraining: NodeId, module: ModuleIndex) {
        add_once(&mut self[module].dormant, constraining);
        self[module].has_dormant_platform |= self.is_virtual_platform(self.module_of(constraining));
    }

    /// Counts one more real dependency, and says whether dormant constraints are about to join it.
    pub(super) fn add_demand(&mut self, module: ModuleIndex, waking: &mut Vec<ModuleIndex>) -> bool {
        let module = match self[module].selected {
            Some(replacement) if self[module].is_replaced => self[replacement].module,
            _ => module,
        };
        self[module].demand += 1;
        if self[module].dormant.is_empty() {
            return false;
        }
        waking.push(module);
        !self[module].has_dormant_platform
    }

    pub(super) fn wake_constraints(&mut self, modules: Vec<ModuleIndex>) {
        for module in modules {
            for constraining in take(&mut self[module].dormant) {
                add_once(&mut self[constraining].woken, module);
                self.visit_next(constraining);
            }
            self[module].has_dormant_platform = false;
        }
    }

    /// For a node whose constraints no longer count: nothing must go on waiting for them.
    pub(super) fn withdraw_dormant_constraints(&mut self, node: NodeId) {
        for module in take(&mut self[node].woken) {
            for link in self[module].waiting.clone() {
                if !self[self.wish_of(link)].is_answered {
                    let from = self[link].from;
                    add_once(&mut self[from].to_retry, link);
                    self.visit_later(from);
                }
            }
        }
        for &link in self[node].included.clone().unwrap_or_default().iter() {
            if self[link].is_constraint() {
                let module = self.target_module(link);
                if self[module].demand == 0 {
                    remove_one(&mut self[module].dormant, &node);
                }
            }
        }
    }

    /// Takes back a node's outgoing links, with the wishes that they made.
    pub(super) fn withdraw(&mut self, node: NodeId) {
        let was_withdrawing = std::mem::replace(&mut self[node].is_withdrawing, true);
        if !was_withdrawing {
            for link in self[node].outgoing.clone() {
                self[link].is_live = false;
                // In a cycle, the module at the other end may be the one whose switch led here. Its wish stays.
                let is_busy =
                    |target: CandidateId| target == self[node].candidate || self[self[target].module].is_switching;
                if !self.target_candidate(link).is_some_and(is_busy) {
                    self.close(link);
                }
            }
            self[node].outgoing.clear();
        }
        for link in take(&mut self[node].to_platforms) {
            self[link].is_live = false;
            self.detach(link);
            self.release_wish(link);
        }
        let state = &mut self[node];
        state.traversed_with = None;
        state.included = None;
        state.members_changed = false;
        state.is_withdrawing = was_withdrawing;
    }
}
