//! The life of a link: substituted, connected to the selected version's variant, moved, and closed.

use std::mem::take;
use std::sync::Arc;

use kiln_model::Failure;

use super::state::{CandidateId, LinkId, ModuleIndex, NodeId, add_once, remove_one};
use super::{ROOT, Solver};
use crate::{
    Attributes, Cause, Component, ComponentId, ConfigurationMapping, Dependency, Matcher, ModuleId, Substitution,
    Target, Variant, VersionConstraint,
};

impl Solver<'_> {
    /// Applies `force`, and then the rules.
    pub(super) fn substitute(&mut self, link: LinkId) {
        if std::mem::replace(&mut self[link].is_substituted, true) || self[link].is_alignment {
            return;
        }
        let declared = self[link].declared.clone();
        let strategy = &self.request.strategy;
        let forced = strategy.forced.iter().rfind(|forced| Some(&forced.module) == declared.selector.target.module());
        if forced.is_none() && !strategy.has_substitution_rules {
            return;
        }
        let mut substitution = Substitution {
            requested: declared.selector.clone(),
            target: declared.selector.clone(),
            artifacts: declared.artifacts.clone(),
            reasons: Vec::new(),
            is_forced: forced.is_some(),
        };
        if let Some(forced) = forced {
            let version = VersionConstraint::require(forced.version.clone());
            substitution.target.target = Target::Module { module: forced.module.clone(), version };
            substitution.reasons.push(Cause::Forced.into());
        }
        let outcome =
            if strategy.has_substitution_rules { self.rules.substitute(&substitution) } else { Ok(substitution) };
        let link = &mut self[link];
        match outcome {
            Ok(unchanged) if unchanged.reasons.is_empty() => {}
            Ok(Substitution { target, artifacts, reasons, is_forced, .. }) => {
                link.dependency = Arc::new(Dependency { selector: target, artifacts, ..Dependency::clone(&declared) });
                link.rule_reasons = reasons;
                link.is_forced_by_rule = is_forced;
            }
            Err(failure) => link.rule_failure = Some(failure.into()),
        }
    }

    pub(super) fn module_id(&self, target: &Target) -> ModuleId {
        match target {
            Target::Module { module, .. } => module.clone(),
            Target::Project(path) => match self.rules.project(path) {
                Ok(project) => project.component.coordinates.module.clone(),
                Err(_) => ModuleId::new("", path.clone()),
            },
        }
    }

    pub(super) fn target_module(&mut self, link: LinkId) -> ModuleIndex {
        let id = self.module_id(&self[link].dependency.selector.target);
        self.module(&id)
    }

    /// The version that a link leads to, once its wish has had an answer.
    pub(super) fn target_candidate(&self, link: LinkId) -> Option<CandidateId> {
        let wish = &self[self.wish_of(link)];
        self[wish.module].selected.filter(|_| wish.is_answered && wish.failure.is_none())
    }

    /// Chooses versions for all the links before it needs the metadata of any, so that it can be fetched together.
    pub(super) fn connect(&mut self, links: &[LinkId]) {
        links.iter().for_each(|link| self.prefetch_listing(*link));
        for &link in links {
            let wish = &self[self.wish_of(link)];
            let module = wish.module;
            if (wish.is_reopened || !wish.is_answered) && !self[module].wishes.is_empty() {
                let was_undecided = self[module].selected.is_none();
                if self.choose_again(module) && was_undecided {
                    self.register_replacement(module);
                }
            }
            if self[link].is_live {
                self.start_waiting(link, module);
            }
        }
        links.iter().filter_map(|link| self.target_candidate(*link)).for_each(|target| self.prefetch(target));
        links.iter().for_each(|link| self.attach(*link));
    }

    fn start_waiting(&mut self, link: LinkId, module: ModuleIndex) {
        self[module].waiting.push(link);
        self[link].is_waiting = true;
    }

    fn stop_waiting(&mut self, link: LinkId) {
        let module = self[self.wish_of(link)].module;
        if remove_one(&mut self[module].waiting, &link) {
            self[link].is_waiting = false;
        }
    }

    pub(super) fn attach(&mut self, link: LinkId) {
        let Some(candidate) = self.target_candidate(link).filter(|_| self[link].is_live) else { return };
        let module = self[candidate].module;
        if self[link].is_constraint() && self[module].demand == 0 {
            self.stop_waiting(link);
            self.drop_constraint(link);
            self.put_to_sleep(self[link].from, module);
            return;
        }
        self[link].targets.clear();
        self[link].failure = None;
        let Ok(component) = self.metadata(candidate) else {
            self[module].orphans.push(link);
            return;
        };
        let targets = if self[link].is_constraint() && !self[link].is_alignment {
            self.constrained_nodes(link, candidate)
        } else {
            self.matching_nodes(link, candidate, &component).map_err(Arc::new)
        };
        match targets {
            Ok(targets) => self[link].targets = targets,
            Err(failure) => self[link].failure = Some(failure),
        }
        for target in self[link].targets.clone() {
            if add_once(&mut self[target].incoming, link) {
                self.visit_later(target);
            }
        }
        if !self[link].targets.is_empty() {
            self.stop_waiting(link);
        }
    }

    /// A constraint picks no variant. It joins those that real dependencies picked.
    fn constrained_nodes(&mut self, link: LinkId, candidate: CandidateId) -> Result<Vec<NodeId>, Arc<Failure>> {
        let reached = |solver: &Self| solver.reached_nodes(candidate).filter(|node| *node != ROOT).collect::<Vec<_>>();
        let waiting = &self[self[candidate].module].waiting;
        if reached(self).is_empty()
            && let Some(&real) = waiting.iter().find(|other| **other != link && !self[**other].is_constraint())
        {
            self.attach(real);
            if let Some(failure) = &self[real].failure {
                return Err(failure.clone());
            }
        }
        Ok(reached(self))
    }

    fn matching_nodes(
        &mut self,
        link: LinkId,
        candidate: CandidateId,
        component: &Component,
    ) -> Result<Vec<NodeId>, Failure> {
        let dependency = self[link].dependency.clone();
        self[link].attributes = self.attributes_of_link(link)?;
        let is_usual = self[link].attributes.is_empty()
            && dependency.selector.capabilities.is_empty()
            && dependency.artifacts.is_empty()
            && matches!(dependency.configuration, ConfigurationMapping::Default | ConfigurationMapping::Maven { .. });
        if is_usual && let Some(node) = self[candidate].usual_node {
            return Ok(vec![node]);
        }
        let requested = self.request.variant.attributes.merged(&self[link].attributes);
        let (variants, by_attributes) = self.matcher(candidate).variants_for(component, &dependency, &requested)?;
        let mut nodes = Vec::new();
        for variant in variants {
            nodes.push(self.node(link, candidate, variant, by_attributes)?);
        }
        if is_usual {
            self[candidate].usual_node = nodes.first().copied();
        }
        Ok(nodes)
    }

    fn node(
        &mut self,
        link: LinkId,
        candidate: CandidateId,
        variant: Arc<Variant>,
        by_attributes: bool,
    ) -> Result<NodeId, Failure> {
        if let Some(known) = self[candidate].nodes.iter().find(|node| self[**node].variant.name == variant.name) {
            return Ok(*known);
        }
        let variant = match &self[candidate].id {
            ComponentId::Project(path) => self.rules.project_variant(path, &variant.name)?,
            ComponentId::Module(_) => variant,
        };
        self.look_ahead(link, &variant);
        Ok(self.add_node(candidate, variant, by_attributes))
    }

    pub(super) fn matcher(&self, candidate: CandidateId) -> Matcher<'_> {
        let producer = match (&self[candidate].id, &self[candidate].project) {
            (ComponentId::Project(path), Some(project)) => Some((path, &project.schema)),
            _ => None,
        };
        Matcher { rules: self.rules, consumer: &self.request.schema, producer }
    }

    /// The dependency's own attributes, with those of the constraints on its module.
    fn attributes_of_link(&self, link: LinkId) -> Result<Attributes, Failure> {
        let mut attributes = self[link].dependency.selector.attributes.clone();
        let module = &self[self[self.wish_of(link)].module];
        let constraints = module.wishes.iter().map(|wish| &self[*wish].dependency).filter(|made| made.is_constraint);
        for (name, value) in constraints.flat_map(|constraint| constraint.selector.attributes.iter()) {
            if let Some(other) = attributes.get(name).filter(|other| *other != value) {
                return Err(Failure::new(format!(
                    "A constraint on {} asks for the attribute {name} to be '{value}', but it is also asked to be '{other}'.",
                    module.id
                )));
            }
            attributes.insert(name.clone(), value.clone());
        }
        Ok(attributes)
    }

    pub(super) fn detach(&mut self, link: LinkId) {
        for target in take(&mut self[link].targets) {
            if remove_one(&mut self[target].incoming, &link) {
                self.visit_next(target);
            }
        }
        self[link].failure = None;
    }

    /// Moves a link that has reached a node over to its module's new selection.
    pub(super) fn move_attached(&mut self, link: LinkId) {
        if self.is_reached(self[link].from) && self[link].is_live {
            self.detach(link);
            if !self[link].is_waiting {
                self.start_waiting(link, self[self.wish_of(link)].module);
            }
            self.attach(link);
        }
    }

    pub(super) fn retry_waiting(&mut self, link: LinkId) {
        if self.is_reached(self[link].from) {
            self.detach(link);
            self.attach(link);
        }
    }

    pub(super) fn close(&mut self, link: LinkId) {
        self.detach(link);
        if !self[link].is_constraint() {
            self.drop_demand(self[self.wish_of(link)].module, self[link].from);
        }
        self.stop_waiting(link);
        self.release_wish(link);
    }

    /// When the last real dependency on a module goes, the constraints on it fall dormant again.
    fn drop_demand(&mut self, module: ModuleIndex, leaving: NodeId) {
        self[module].demand -= 1;
        let Some(selected) = self[module].selected.filter(|_| self[module].demand == 0) else { return };
        for node in self[selected].nodes.clone() {
            for constraint in take(&mut self[node].incoming) {
                let from = self[constraint].from;
                if from != leaving {
                    self.drop_constraint(constraint);
                }
                self.put_to_sleep(from, module);
            }
        }
    }

    fn drop_constraint(&mut self, link: LinkId) {
        let from = self[link].from;
        if !self[from].is_withdrawing {
            remove_one(&mut self[from].outgoing, &link);
            self[link].is_live = false;
            self.release_wish(link);
        }
    }
}
