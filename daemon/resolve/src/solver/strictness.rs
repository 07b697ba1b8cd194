//! Strict versions overrule the wishes below them, where every path from the root carries one.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Solver;
use super::state::{LinkId, NodeId};
use crate::{ModuleId, Target};

/// The modules that have a strict version. Most nodes share their parent's set.
#[derive(Clone, Default)]
pub(super) struct StrictModules(Option<Rc<FxHashSet<ModuleId>>>);

impl StrictModules {
    pub fn contains(&self, module: &ModuleId) -> bool {
        self.0.as_ref().is_some_and(|modules| modules.contains(module))
    }

    fn iter(&self) -> impl Iterator<Item = &ModuleId> {
        self.0.iter().flat_map(|modules| modules.iter())
    }

    fn is_same(&self, other: &Self) -> bool {
        matches!((&self.0, &other.0), (Some(ours), Some(theirs)) if Rc::ptr_eq(ours, theirs))
    }

    fn union(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (None, _) => other.clone(),
            (_, None) => self.clone(),
            _ => self.iter().chain(other.iter()).collect(),
        }
    }

    fn intersection(&self, other: &Self) -> Self {
        if self.is_same(other) { self.clone() } else { self.iter().filter(|module| other.contains(module)).collect() }
    }
}

impl<'a> FromIterator<&'a ModuleId> for StrictModules {
    fn from_iter<Modules: IntoIterator<Item = &'a ModuleId>>(modules: Modules) -> Self {
        let modules: FxHashSet<_> = modules.into_iter().cloned().collect();
        Self((!modules.is_empty()).then(|| Rc::new(modules)))
    }
}

impl Solver<'_> {
    pub(super) fn inherit_strict_versions(&mut self, node: NodeId) {
        let mut inherited: Option<StrictModules> = None;
        for link in self[node].incoming.clone() {
            let parent = &self[self[link].from];
            let declared = parent.own_strict.clone().unwrap_or_default().union(&parent.inherited_strict);
            let on_this_path = declared.union(&self.endorsed_beside(link));
            let common = inherited.map_or(on_this_path.clone(), |others| others.intersection(&on_this_path));
            let is_empty = common.0.is_none();
            inherited = Some(common);
            if is_empty {
                break;
            }
        }
        self[node].inherited_strict = inherited.unwrap_or_default();
    }

    pub(super) fn strict_among(&self, links: &[LinkId]) -> StrictModules {
        let strict = links.iter().filter_map(|link| match &self[*link].dependency.selector.target {
            Target::Module { module, version } if version.strictly.is_some() => Some(module),
            _ => None,
        });
        strict.collect()
    }

    /// The strict versions of what a link's siblings endorse. They do not overrule the endorsed node's own.
    fn endorsed_beside(&mut self, link: LinkId) -> StrictModules {
        let siblings = self[self[link].from].endorsing.clone();
        let mut endorsed = StrictModules::default();
        for &sibling in siblings.iter().filter(|sibling| **sibling != link) {
            for node in self.target_candidate(sibling).map(|target| self[target].nodes.clone()).unwrap_or_default() {
                endorsed = endorsed.union(&self.own_strict(node));
            }
        }
        if siblings.contains(&link) {
            for node in self[link].targets.clone() {
                let own = self.own_strict(node);
                endorsed = endorsed.iter().filter(|module| !own.contains(module)).collect();
            }
        }
        endorsed
    }

    fn own_strict(&mut self, node: NodeId) -> StrictModules {
        if let Some(known) = &self[node].own_strict {
            return known.clone();
        }
        let exclusions = self.exclusions_at(node);
        let included = self.included_links(node, &exclusions);
        let strict = self.strict_among(&included);
        self[node].own_strict.insert(strict).clone()
    }
}
