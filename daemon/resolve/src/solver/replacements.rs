//! `replacedBy`: a module that is in the graph together with its replacement gives way, once the queue is empty.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Solver;
use super::state::{CandidateId, ModuleIndex, Standing, add_once};
use crate::Cause;

#[derive(Default)]
pub(super) struct Conflicts {
    /// The modules that have had a version, each with the versions that compete if it wins. One that had evicted
    /// nothing when it was last chosen afresh has `None`, and all its versions compete, even those evicted since.
    present: FxHashMap<ModuleIndex, Option<Vec<CandidateId>>>,
    /// The parties to each unsettled conflict.
    open: VecDeque<Vec<ModuleIndex>>,
}

impl Solver<'_> {
    /// For a module that has just got a version.
    pub(super) fn register_replacement(&mut self, module: ModuleIndex) {
        let (id, rules) = (&self[module].id, &self.request.strategy.replacements);
        if rules.is_empty() || self[module].selected.is_none() {
            return;
        }
        let present =
            |id| self.module_index.get(id).copied().filter(|other| self.replacements.present.contains_key(other));
        let mut others: Vec<_> =
            rules.iter().filter(|rule| rule.old == *id).filter_map(|rule| present(&rule.new)).collect();
        // As in Gradle, a module that meets its own replacement does not also displace what it replaces.
        if others.is_empty() {
            others.extend(rules.iter().filter(|rule| rule.new == *id).filter_map(|rule| present(&rule.old)));
        }
        let has_evicted = self[module].candidates.iter().any(|one| self[*one].standing == Standing::Evicted);
        self.replacements.present.insert(module, has_evicted.then(|| Vec::from_iter(self[module].selected)));
        if others.is_empty() {
            return;
        }
        let mut parties = [others, vec![module]].concat();
        self.replacements.open.retain(|conflict| {
            let overlaps = conflict.iter().any(|party| parties.contains(party));
            for party in conflict.iter().filter(|_| overlaps) {
                add_once(&mut parties, *party);
            }
            !overlaps
        });
        parties.iter().for_each(|party| self.deselect(*party));
        self.replacements.open.push_back(parties);
    }

    /// Settles the oldest conflict, and says whether there was one.
    pub(super) fn settle_replacement(&mut self) -> bool {
        let Some(parties) = self.replacements.open.pop_front() else { return false };
        let rules = &self.request.strategy.replacements;
        let rule_for = |solver: &Self, party: ModuleIndex| {
            let rule = rules.iter().rfind(|rule| rule.old == solver[party].id)?;
            parties.iter().any(|other| solver[*other].id == rule.new).then_some(rule)
        };
        let successor = parties.iter().copied().find(|party| rule_for(self, *party).is_none()).unwrap_or(parties[0]);
        let remembered = self.replacements.present.get(&successor).cloned().flatten();
        let contenders = remembered.unwrap_or_else(|| self[successor].candidates.clone());
        let winner = self.winner(&contenders);
        for &party in [&successor].into_iter().chain(parties.iter().filter(|party| **party != successor)) {
            self.impose(party, winner);
            if let Some(rule) = rule_for(self, party) {
                let reason =
                    rule.reason.clone().unwrap_or_else(|| format!("{} replaced with {}", rule.old, rule.new).into());
                add_once(&mut self[winner].reasons, Cause::SelectedByRule.because(reason));
            }
        }
        true
    }
}
