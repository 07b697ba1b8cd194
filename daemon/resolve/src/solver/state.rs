//! The tables of a resolution in progress: modules, their candidate versions, chosen variants and the links between.

use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use kiln_model::Failure;
use rustc_hash::FxHashMap;

use super::strictness::StrictModules;
use super::wishes::{Wish, WishId};
use super::{ROOT, Solver};
use crate::exclusions::Exclusions;
use crate::{
    Attributes, Component, ComponentId, Dependency, LocalProject, ModuleId, ModuleVersionId, Reason, Variant, Version,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ModuleIndex(pub usize);
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct CandidateId(pub usize);
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct NodeId(pub usize);
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct LinkId(pub usize);

macro_rules! tables {
    ($($id:ty => $table:ident: $row:ty,)+) => {$(
        impl Index<$id> for Solver<'_> {
            type Output = $row;

            fn index(&self, id: $id) -> &$row {
                &self.$table[id.0]
            }
        }

        impl IndexMut<$id> for Solver<'_> {
            fn index_mut(&mut self, id: $id) -> &mut $row {
                &mut self.$table[id.0]
            }
        }
    )+};
}

tables! {
    ModuleIndex => modules: Module,
    CandidateId => candidates: Candidate,
    NodeId => nodes: NodeState,
    LinkId => links: Link,
    WishId => wishes: Wish,
}

#[derive(Default)]
pub(super) struct Module {
    pub id: ModuleId,
    pub candidates: Vec<CandidateId>,
    /// Another module's candidate, when that replaces this one.
    pub selected: Option<CandidateId>,
    /// Those that some link makes now, weightiest first.
    pub wishes: Vec<WishId>,
    pub has_had_forced_wish: bool,
    /// Constraints are about to wake, so choosing now would fetch a version only to drop it.
    pub skip_next_choice: bool,
    /// Links that lead here and have reached no node yet.
    pub waiting: Vec<LinkId>,
    /// How many links that are not constraints lead here. Without any, constraints lie dormant.
    pub demand: isize,
    /// The nodes whose constraints on this module lie dormant.
    pub dormant: Vec<NodeId>,
    pub has_dormant_platform: bool,
    pub is_replaced: bool,
    pub was_replaced: bool,
    pub is_switching: bool,
    pub switches: u32,
    /// For a virtual platform, the modules that it aligns.
    pub members: Vec<ModuleIndex>,
    pub has_forced_member: bool,
    /// Links that found no metadata here, and would if this turned out to be a virtual platform.
    pub orphans: Vec<LinkId>,
    /// The virtual platforms that align this module.
    pub platforms: Vec<ModuleIndex>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Undecided,
    Selected,
    Evicted,
}

/// One version of a module that something asked for.
pub(super) struct Candidate {
    pub module: ModuleIndex,
    pub id: ComponentId,
    pub coordinates: ModuleVersionId,
    pub version: Version,
    pub standing: Standing,
    pub metadata: Option<Result<Arc<Component>, Arc<Failure>>>,
    pub project: Option<Arc<LocalProject>>,
    pub is_virtual: bool,
    pub nodes: Vec<NodeId>,
    /// The node for a dependency that asks nothing special.
    pub usual_node: Option<NodeId>,
    pub is_rejected: bool,
    pub capability_clash: Option<Arc<Failure>>,
    /// The versions that it has won against, itself included.
    pub rivals: Vec<CandidateId>,
    pub reasons: Vec<Reason>,
}

/// A variant that some link has reached.
pub(super) struct NodeState {
    pub candidate: CandidateId,
    pub variant: Arc<Variant>,
    pub is_matched_by_attributes: bool,
    pub is_queued: bool,
    /// It lost a capability conflict.
    pub is_evicted: bool,
    pub incoming: Vec<LinkId>,
    pub outgoing: Vec<LinkId>,
    /// Links to the virtual platforms that its component belongs to.
    pub to_platforms: Vec<LinkId>,
    /// One link for each dependency of the variant.
    pub declared: Option<Rc<[LinkId]>>,
    /// Those of them that were not excluded when last asked.
    pub included: Option<Rc<[LinkId]>>,
    /// The excludes under which it was traversed; `None` while it has no outgoing links.
    pub traversed_with: Option<Exclusions>,
    /// The excludes last computed, and the sorted incoming links that they were computed from.
    pub exclusions: Option<(Vec<LinkId>, Exclusions)>,
    pub constraints: FxHashMap<ModuleIndex, Vec<LinkId>>,
    /// Modules that have come into demand since its constraints on them were put to sleep.
    pub woken: Vec<ModuleIndex>,
    /// Outgoing links whose choice was put off for constraints that never came.
    pub to_retry: Vec<LinkId>,
    pub members_changed: bool,
    pub is_withdrawing: bool,
    pub own_strict: Option<StrictModules>,
    pub inherited_strict: StrictModules,
    pub endorsing: Vec<LinkId>,
}

/// One dependency of one node. It outlives being withdrawn, and is used again when the node is.
pub(super) struct Link {
    pub from: NodeId,
    pub position: usize,
    pub declared: Arc<Dependency>,
    /// What `force` and the rules made of it, once `is_substituted`.
    pub dependency: Arc<Dependency>,
    pub is_substituted: bool,
    pub rule_reasons: Vec<Reason>,
    pub rule_failure: Option<Arc<Failure>>,
    pub is_forced_by_rule: bool,
    /// It ties a virtual platform and a member together.
    pub is_alignment: bool,
    pub is_transitive: bool,
    pub wish: Option<WishId>,
    /// The excludes of the node that it leaves, as of its first use or their last change in place.
    pub inherited: Option<Exclusions>,
    pub own_exclusions: Exclusions,
    pub attributes: Attributes,
    pub targets: Vec<NodeId>,
    pub failure: Option<Arc<Failure>>,
    pub is_live: bool,
    pub is_waiting: bool,
}

impl Link {
    pub fn is_constraint(&self) -> bool {
        self.dependency.is_constraint
    }

    pub fn is_forced(&self) -> bool {
        self.is_forced_by_rule || self.dependency.force
    }

    pub fn exclusions(&self) -> Exclusions {
        self.own_exclusions.union(&self.inherited.clone().unwrap_or_default())
    }
}

impl Solver<'_> {
    /// Finds a module, or discovers it.
    pub(super) fn module(&mut self, id: &ModuleId) -> ModuleIndex {
        if let Some(known) = self.module_index.get(id) {
            return *known;
        }
        let index = ModuleIndex(self.modules.len());
        self.modules.push(Module { id: id.clone(), ..Module::default() });
        self.module_index.insert(id.clone(), index);
        index
    }

    /// A project and a module with equal coordinates are one candidate: whichever came first.
    pub(super) fn candidate(&mut self, coordinates: &ModuleVersionId, id: &ComponentId) -> CandidateId {
        let module = self.module(&coordinates.module);
        if let Some(known) = self[module].candidates.iter().find(|known| self[**known].coordinates == *coordinates) {
            return *known;
        }
        let candidate = CandidateId(self.candidates.len());
        self.candidates.push(Candidate {
            module,
            id: id.clone(),
            coordinates: coordinates.clone(),
            version: Version::new(coordinates.version.clone()),
            standing: Standing::Undecided,
            metadata: None,
            project: None,
            is_virtual: false,
            nodes: Vec::new(),
            usual_node: None,
            is_rejected: false,
            capability_clash: None,
            rivals: Vec::new(),
            reasons: Vec::new(),
        });
        self[module].candidates.push(candidate);
        candidate
    }

    pub(super) fn add_node(&mut self, candidate: CandidateId, variant: Arc<Variant>, by_attributes: bool) -> NodeId {
        let node = NodeId(self.nodes.len());
        self.nodes.push(NodeState {
            candidate,
            variant,
            is_matched_by_attributes: by_attributes,
            is_queued: false,
            is_evicted: false,
            incoming: Vec::new(),
            outgoing: Vec::new(),
            to_platforms: Vec::new(),
            declared: None,
            included: None,
            traversed_with: None,
            exclusions: None,
            constraints: FxHashMap::default(),
            woken: Vec::new(),
            to_retry: Vec::new(),
            members_changed: false,
            is_withdrawing: false,
            own_strict: None,
            inherited_strict: StrictModules::default(),
            endorsing: Vec::new(),
        });
        self[candidate].nodes.push(node);
        node
    }

    pub(super) fn add_link(&mut self, from: NodeId, position: usize, dependency: Arc<Dependency>) -> LinkId {
        let variant = &self[from].variant;
        let passes_on = variant.is_external || !variant.intransitive;
        self.links.push(Link {
            from,
            position,
            is_transitive: passes_on && dependency.transitive && !dependency.is_constraint,
            own_exclusions: Exclusions::new(&dependency.excludes),
            declared: dependency.clone(),
            dependency,
            is_substituted: false,
            rule_reasons: Vec::new(),
            rule_failure: None,
            is_forced_by_rule: false,
            is_alignment: false,
            wish: None,
            inherited: None,
            attributes: Attributes::default(),
            targets: Vec::new(),
            failure: None,
            is_live: false,
            is_waiting: false,
        });
        LinkId(self.links.len() - 1)
    }

    pub(super) fn is_reached(&self, node: NodeId) -> bool {
        node == ROOT || !self[node].incoming.is_empty()
    }

    pub(super) fn reached_nodes(&self, candidate: CandidateId) -> impl Iterator<Item = NodeId> {
        self[candidate].nodes.iter().copied().filter(|node| self.is_reached(*node))
    }

    pub(super) fn module_of(&self, node: NodeId) -> ModuleIndex {
        self[self[node].candidate].module
    }

    pub(super) fn is_virtual_platform(&self, module: ModuleIndex) -> bool {
        !self[module].members.is_empty()
    }

    /// The links that have reached the selected version of a module.
    pub(super) fn incoming_links(&self, module: ModuleIndex) -> Vec<LinkId> {
        let nodes = self[module].selected.iter().flat_map(|selected| &self[*selected].nodes);
        nodes.flat_map(|node| self[*node].incoming.iter().copied()).collect()
    }
}

/// Appends to a list that serves as an ordered set, and says whether the item is new.
pub(super) fn add_once<T: PartialEq>(list: &mut Vec<T>, item: T) -> bool {
    let is_new = !list.contains(&item);
    if is_new {
        list.push(item);
    }
    is_new
}

/// Removes the first occurrence, and says whether there was one.
pub(super) fn remove_one<T: PartialEq>(list: &mut Vec<T>, item: &T) -> bool {
    list.iter().position(|known| known == item).map(|index| list.remove(index)).is_some()
}
