//! Capability conflicts: two nodes provide the same thing. They are settled last, by a rule or by failing both.

use std::collections::VecDeque;
use std::sync::Arc;

use kiln_model::Failure;
use rustc_hash::{FxHashMap, FxHashSet};

use super::state::{CandidateId, NodeId, Standing, add_once};
use super::{ROOT, ROOT_MODULE, Solver};
use crate::{Capability, CapabilityProvider, Cause, ModuleId, ProviderChoice, Version};

#[derive(Default)]
pub(super) struct Conflicts {
    /// Only the capabilities that could clash: declared ones, and those of components with several variants in use.
    tracked: FxHashMap<ModuleId, Providers>,
    open: VecDeque<ModuleId>,
}

#[derive(Default)]
struct Providers {
    nodes: Vec<NodeId>,
    /// The parties to the open conflict, each with the other parties that would keep it in the graph.
    parties: Vec<(NodeId, Vec<NodeId>)>,
    /// Conflicts that went away because a party lost its consumer. If one returns, that consumer was a party too.
    vanished: Vec<Vec<NodeId>>,
}

impl Solver<'_> {
    /// Says whether the node is now in a conflict, and has to wait for it.
    pub(super) fn register_capabilities(&mut self, node: NodeId) -> bool {
        let candidate = self[node].candidate;
        let own = Capability::from(&self[candidate].coordinates);
        let own_may_clash = self.capabilities.tracked.contains_key(&own.id) || self.has_several_variants(candidate);
        let mut capabilities = self[node].variant.capabilities.clone();
        if capabilities.is_empty() {
            capabilities.push(own.clone());
        }
        capabilities.retain(|capability| own_may_clash || *capability != own);
        let mut is_in_conflict = false;
        for capability in capabilities {
            is_in_conflict |= self.register_provider(node, capability.id);
        }
        is_in_conflict
    }

    pub(super) fn has_several_variants(&self, candidate: CandidateId) -> bool {
        self.reached_nodes(candidate).filter(|node| self[*node].is_matched_by_attributes).count() > 1
    }

    fn register_provider(&mut self, node: NodeId, id: ModuleId) -> bool {
        let mut providers = self.capabilities.tracked.remove(&id).unwrap_or_default();
        providers.nodes.retain(|known| self.is_reached(*known));
        let versions = self.module_index.get(&id).into_iter().flat_map(|module| &self[*module].candidates);
        for version in versions.filter(|version| self[**version].standing != Standing::Evicted) {
            for other in self.reached_nodes(*version).filter(|other| *other != node) {
                if self[other].variant.capabilities.is_empty() {
                    add_once(&mut providers.nodes, other);
                }
            }
        }
        let mut parties = if add_once(&mut providers.nodes, node) { providers.nodes.clone() } else { Vec::new() };
        // A configuration may depend on its own project.
        if parties.contains(&ROOT) {
            parties.retain(|party| *party == ROOT || self.module_of(*party) != ROOT_MODULE);
        }
        let clashes = parties.len() > 1 && !parties.iter().all(|party| self[self[*party].candidate].is_rejected);
        if clashes {
            if providers.parties.is_empty() {
                self.capabilities.open.push_back(id.clone());
            }
            let has_returned = providers.vanished.contains(&sorted(&parties));
            let consumers = |party: NodeId| {
                parties.iter().copied().filter(|other| has_returned && self.leads_to(*other, party)).collect()
            };
            providers.parties = parties.iter().map(|party| (*party, consumers(*party))).collect();
            parties.iter().for_each(|party| self.deselect(self.module_of(*party)));
        }
        self.capabilities.tracked.insert(id, providers);
        clashes
    }

    fn leads_to(&self, start: NodeId, goal: NodeId) -> bool {
        let mut seen = FxHashSet::default();
        let mut stack = vec![start];
        while let Some(node) = stack.pop() {
            let targets = self[node].outgoing.iter().filter_map(|link| self.target_candidate(*link));
            stack.extend(targets.flat_map(|target| &self[target].nodes).filter(|next| seen.insert(**next)));
        }
        start != goal && seen.contains(&goal)
    }

    /// Settles the oldest conflict, and says whether there was one.
    pub(super) fn settle_capability(&mut self) -> Result<bool, Failure> {
        let Some(id) = self.capabilities.open.pop_front() else { return Ok(false) };
        let parties = self.remaining_parties(&id);
        if parties.iter().all(|party| self[self[*party].candidate].is_rejected) {
            return Ok(true);
        }
        let providers: Vec<_> = parties.iter().map(|party| self.describe_provider(*party, &id)).collect();
        let Some((winner, reason)) = self.pick_provider(&parties, &providers)? else {
            let failure = Arc::new(describe_clash(&id, &providers));
            for party in parties {
                let candidate = self[party].candidate;
                self[candidate].is_rejected = true;
                self[candidate].capability_clash = Some(failure.clone());
                self.impose(self[candidate].module, candidate);
            }
            return Ok(true);
        };
        let candidate = self[winner].candidate;
        let mut modules = Vec::new();
        for party in parties {
            self[party].is_evicted |= party != winner && self[party].candidate == candidate;
            add_once(&mut modules, self.module_of(party));
        }
        modules.into_iter().for_each(|module| self.impose(module, candidate));
        self[candidate].reasons.extend(reason.map(|reason| Cause::ConflictResolution.because(reason)));
        Ok(true)
    }

    fn remaining_parties(&mut self, id: &ModuleId) -> Vec<NodeId> {
        let mut providers = self.capabilities.tracked.remove(id).unwrap_or_default();
        let parties = std::mem::take(&mut providers.parties);
        let stays = |(party, consumers): &&(NodeId, Vec<NodeId>)| {
            self.is_reached(*party) || consumers.iter().any(|consumer| self.is_reached(*consumer))
        };
        let remaining: Vec<_> = parties.iter().filter(stays).map(|(party, _)| *party).collect();
        if remaining.len() < parties.len() {
            providers.vanished.push(sorted(&providers.nodes));
            providers.nodes.clone_from(&remaining);
        }
        self.capabilities.tracked.insert(id.clone(), providers);
        remaining
    }

    fn describe_provider(&self, node: NodeId, id: &ModuleId) -> CapabilityProvider {
        let (candidate, variant) = (&self[self[node].candidate], &self[node].variant);
        let declared = variant.capabilities.iter().find(|capability| capability.id == *id);
        let capability = declared.filter(|_| candidate.coordinates.module != *id).cloned();
        CapabilityProvider {
            component: candidate.id.clone(),
            variant: variant.name.clone(),
            capability: capability.unwrap_or_else(|| Capability::from(&candidate.coordinates)),
        }
    }

    fn pick_provider(
        &self,
        parties: &[NodeId],
        providers: &[CapabilityProvider],
    ) -> Result<Option<(NodeId, Option<String>)>, Failure> {
        if let [only] = parties {
            return Ok(Some((*only, None)));
        }
        let id = &providers[0].capability.id;
        Ok(self.rules.choose_provider(providers)?.and_then(|choice| match choice {
            ProviderChoice::Provider { index, reason } => {
                let CapabilityProvider { component, variant, .. } = providers.get(index)?;
                let reason = reason.map(|reason| format!("On capability {id} {reason}"));
                let reason = reason.unwrap_or_else(|| format!("Explicit selection of {component} variant {variant}"));
                Some((parties[index], Some(reason)))
            }
            ProviderChoice::HighestVersion => {
                let version =
                    |index: usize| Version::new(providers[index].capability.version.clone().unwrap_or_default());
                let beats_all = |one: &usize| {
                    (0..parties.len()).all(|other| *one == other || version(*one).compare(&version(other)).is_gt())
                };
                let highest = (0..parties.len()).find(beats_all)?;
                Some((parties[highest], Some(format!("latest version of capability {id}"))))
            }
        }))
    }
}

fn sorted(nodes: &[NodeId]) -> Vec<NodeId> {
    let mut nodes = nodes.to_vec();
    nodes.sort();
    nodes
}

fn describe_clash(id: &ModuleId, providers: &[CapabilityProvider]) -> Failure {
    let describe = |provider: &CapabilityProvider| {
        format!("\n  {} (variant '{}') provides {}", provider.component, provider.variant, provider.capability)
    };
    let listed: String = providers.iter().map(describe).collect();
    Failure::new(format!("Only one of these can be used, as they share the capability {id}:{listed}")).hint(format!(
        "Exclude one, or choose with resolutionStrategy.capabilitiesResolution.withCapability('{id}') {{ ... }}."
    ))
}
