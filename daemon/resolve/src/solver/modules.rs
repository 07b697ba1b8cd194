//! Changing which version of a module is selected, and moving the links over.

use super::state::{CandidateId, ModuleIndex, NodeId, Standing};
use super::{ROOT, ROOT_MODULE, Solver};
use crate::ComponentId;

/// After this many changes a module only moves up, so that an unstable graph still ends.
const FREE_SWITCHES: u32 = 1000;

impl Solver<'_> {
    /// Says whether the module's wishes could be met.
    pub(super) fn choose_again(&mut self, module: ModuleIndex) -> bool {
        if self[module].is_replaced || (module != ROOT_MODULE && std::mem::take(&mut self[module].skip_next_choice)) {
            return true;
        }
        let Some(best) = self.best_candidate(module) else { return false };
        match self[module].selected {
            None => {
                self[module].selected = Some(best);
                self.evict_all_but(module, best);
            }
            Some(current) if current != best => {
                if !self.may_switch(module, current, best) {
                    return true;
                }
                self[module].is_switching = true;
                self.leave(current);
                self[module].selected = Some(best);
                self.move_links(module, best);
                self[module].is_switching = false;
            }
            Some(_) => {}
        }
        true
    }

    fn may_switch(&mut self, module: ModuleIndex, current: CandidateId, next: CandidateId) -> bool {
        self[module].switches += 1;
        self[module].switches <= FREE_SWITCHES
            || self[next].version.compare(&self[current].version).is_gt()
            || (self.request.strategy.prefer_projects && matches!(self[next].id, ComponentId::Project(_)))
    }

    /// Leaves a module without a version until a conflict that it is part of has been settled.
    pub(super) fn deselect(&mut self, module: ModuleIndex) {
        if let Some(selected) = self[module].selected {
            self.leave(selected);
        }
        for candidate in self[module].candidates.clone() {
            if self[candidate].standing == Standing::Selected {
                self[candidate].standing = Standing::Undecided;
            }
        }
        self[module].selected = None;
        self[module].is_replaced = false;
    }

    /// Gives a module the winner of a conflict, which may belong to another module.
    pub(super) fn impose(&mut self, module: ModuleIndex, winner: CandidateId) {
        if self[module].selected.is_some() {
            self.deselect(module);
        }
        let winning_module = self[winner].module;
        self[module].selected = Some(winner);
        if winning_module != module {
            self[module].is_replaced = true;
            self[module].was_replaced = true;
            self[winning_module].demand += self[module].demand;
        }
        self.move_links(module, winner);
    }

    fn evict_all_but(&mut self, module: ModuleIndex, selected: CandidateId) {
        for candidate in self[module].candidates.clone() {
            self[candidate].standing = Standing::Evicted;
        }
        self[selected].standing = Standing::Selected;
    }

    /// Withdraws what a version brought. Whoever endorsed its strict versions starts over.
    fn leave(&mut self, candidate: CandidateId) {
        for node in self[candidate].nodes.clone().into_iter().filter(|node| *node != ROOT) {
            self.withdraw(node);
            let endorsing = self[node].incoming.iter().filter(|link| self[**link].dependency.endorse_strict_versions);
            for endorser in endorsing.map(|link| self[*link].from).collect::<Vec<NodeId>>() {
                self.visit_later(endorser);
                self.withdraw(endorser);
            }
        }
    }

    fn move_links(&mut self, module: ModuleIndex, selected: CandidateId) {
        self.evict_all_but(module, selected);
        for candidate in self[module].candidates.clone() {
            for node in self[candidate].nodes.clone() {
                if candidate == selected && !self[node].is_evicted {
                    self.visit_later(node);
                } else {
                    self[node].incoming.clone().into_iter().for_each(|link| self.move_attached(link));
                    self[node].incoming.clear();
                }
            }
        }
        for wish in self[module].wishes.clone() {
            self.answer_with(wish, self[selected].module);
        }
        for link in self[module].waiting.clone() {
            self.retry_waiting(link);
        }
    }
}
