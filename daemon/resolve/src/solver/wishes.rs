//! Wishes: the distinct things asked of a module. Links that declare the same selector share one.

use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

use kiln_model::Failure;

use super::Solver;
use super::lookup::Answer;
use super::state::{LinkId, ModuleIndex, add_once, remove_one};
use crate::{Cause, Dependency, Reason, Selector, Text, Version, VersionConstraint, VersionSelector};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct WishId(pub usize);

#[derive(PartialEq, Eq, Hash)]
pub(super) struct WishKey {
    requested: Selector,
    is_overruled: bool,
    is_alignment: bool,
}

pub(super) struct Wish {
    /// From the first link that made it, after substitution.
    pub dependency: Arc<Dependency>,
    pub module: ModuleIndex,
    /// `None` for a project.
    pub version: Option<Rc<WantedVersion>>,
    pub rule_failure: Option<Arc<Failure>>,
    pub required_answer: Option<Rc<Answer>>,
    pub preferred_answer: Option<Rc<Answer>>,
    pub failure: Option<Arc<Failure>>,
    pub reasons: Vec<Reason>,
    pub links: isize,
    pub is_answered: bool,
    /// It was dropped after being answered, so making it again calls for a new choice.
    pub is_reopened: bool,
    /// Dropping a wish leads to a new choice only once, which ends oscillations.
    pub was_dropped: bool,
    pub is_forced: bool,
    /// Forced by a virtual platform, which competes instead of overriding.
    pub is_softly_forced: bool,
    pub is_from_lock: bool,
    pub is_changing: bool,
}

/// A rich version, parsed.
pub(super) struct WantedVersion {
    pub required: VersionSelector,
    pub preferred: Option<VersionSelector>,
    pub is_strict: bool,
    rejected: Vec<VersionSelector>,
    /// The exact required and preferred versions, empty for others.
    rank: [Version; 2],
}

impl WantedVersion {
    fn new(constraint: &VersionConstraint) -> Self {
        let required = VersionSelector::parse(&constraint.required().cloned().unwrap_or_default());
        let preferred = constraint.prefer.as_ref().map(VersionSelector::parse);
        let exact = |selector: Option<&VersionSelector>| match selector {
            Some(VersionSelector::Exact(version)) => Version::new(version.clone()),
            _ => Version::new(Text::default()),
        };
        Self {
            rank: [exact(Some(&required)), exact(preferred.as_ref())],
            required,
            preferred,
            is_strict: constraint.strictly.is_some(),
            rejected: constraint.reject.iter().map(VersionSelector::parse).collect(),
        }
    }

    pub fn rejects(&self, version: &Version) -> bool {
        (self.is_strict && !self.required.accepts(version)) || self.rejected.iter().any(|one| one.accepts(version))
    }

    /// Whether a new publication leaves the choice alone, given a fixed version that fits.
    pub fn can_be_stable(&self) -> bool {
        [&self.required]
            .into_iter()
            .chain(&self.preferred)
            .chain(&self.rejected)
            .all(VersionSelector::settles_for_a_match)
    }
}

impl Wish {
    pub fn is_dynamic(&self) -> bool {
        self.version.as_ref().is_some_and(|version| version.required.is_dynamic())
    }

    pub fn insists(&self) -> bool {
        self.is_forced || self.version.as_ref().is_some_and(|version| version.is_strict)
    }

    /// Projects, locks, `latest.*`, fixed versions from the highest down, and then the other dynamic ones.
    fn precedence(&self, other: &Self) -> Ordering {
        let class = |wish: &Self| {
            let is_latest =
                matches!(wish.version.as_deref(), Some(WantedVersion { required: VersionSelector::Latest(_), .. }));
            (wish.version.is_some(), !wish.is_from_lock, !is_latest, wish.is_dynamic())
        };
        class(self).cmp(&class(other)).then_with(|| match (&self.version, &other.version) {
            (Some(ours), Some(theirs)) => {
                theirs.rank[0].compare(&ours.rank[0]).then_with(|| theirs.rank[1].compare(&ours.rank[1]))
            }
            _ => Ordering::Equal,
        })
    }
}

impl Solver<'_> {
    pub(super) fn wish_of(&self, link: LinkId) -> WishId {
        self[link].wish.expect("a link makes its wish before it is used")
    }

    /// Puts a link to use, and its wish before the module.
    pub(super) fn make_wish(&mut self, link: LinkId, wakes_constraints: bool) {
        let wish = self.find_wish(link);
        self[link].wish = Some(wish);
        self[link].is_live = true;
        self[wish].links += 1;
        if self[wish].links != 1 {
            return;
        }
        let module = self[wish].module;
        let place = self.place_among_wishes(wish);
        self[module].wishes.insert(place, wish);
        self[module].skip_next_choice = wakes_constraints;
        self[module].has_had_forced_wish |= self[wish].is_forced;
        if self[module].was_replaced
            && let Some(selected) = self[module].selected
        {
            self.answer_with(wish, self[selected].module);
        }
    }

    pub(super) fn answer_with(&mut self, wish: WishId, module: ModuleIndex) {
        let wish = &mut self[wish];
        (wish.is_answered, wish.is_reopened, wish.module) = (true, false, module);
    }

    pub(super) fn release_wish(&mut self, link: LinkId) {
        let wish = self.wish_of(link);
        self[wish].links -= 1;
        if self[wish].links != 0 {
            return;
        }
        let module = self[wish].module;
        remove_one(&mut self[module].wishes, &wish);
        if self[wish].is_answered {
            self[wish].is_reopened = true;
            let is_first_drop = !std::mem::replace(&mut self[wish].was_dropped, true);
            if is_first_drop && !self[module].wishes.is_empty() && self[module].selected.is_some() {
                self.choose_again(module);
            }
        }
        self[wish].is_answered = false;
    }

    fn find_wish(&mut self, link: LinkId) -> WishId {
        let module = self.target_module(link);
        let state = &self[link];
        let is_overruled = !state.is_forced() && self[state.from].inherited_strict.contains(&self[module].id);
        let key =
            WishKey { requested: state.declared.selector.clone(), is_overruled, is_alignment: state.is_alignment };
        let next = WishId(self.wishes.len());
        let wish = *self.wish_index.entry(key).or_insert(next);
        if wish == next {
            self.add_wish(link, module, is_overruled);
        }
        self.absorb(wish, link, is_overruled);
        wish
    }

    /// Where an ancestor's strict version overrules it, a wish asks for no version.
    fn add_wish(&mut self, link: LinkId, module: ModuleIndex, is_overruled: bool) {
        let dependency = self[link].dependency.clone();
        let no_version = VersionConstraint::default();
        let version = dependency.selector.target.version().map(|own| if is_overruled { &no_version } else { own });
        let version = version.map(|version| Rc::new(WantedVersion::new(version)));
        let rule_failure = self[link].rule_failure.clone();
        self.wishes.push(Wish {
            dependency,
            module,
            version,
            rule_failure,
            required_answer: None,
            preferred_answer: None,
            failure: None,
            reasons: Vec::from_iter(is_overruled.then(|| Cause::ByAncestor.into())),
            links: 0,
            is_answered: false,
            is_reopened: false,
            was_dropped: false,
            is_forced: false,
            is_softly_forced: false,
            is_from_lock: false,
            is_changing: false,
        });
    }

    /// Adds to a shared wish what one of its links knows.
    fn absorb(&mut self, wish: WishId, link: LinkId, is_overruled: bool) {
        let (wish, link) = (&mut self.wishes[wish.0], &self.links[link.0]);
        let dependency = &link.dependency;
        if link.is_forced() && !wish.is_forced {
            (wish.is_forced, wish.is_softly_forced, wish.is_answered) = (true, link.is_alignment, false);
            self.has_forced_platform |= link.is_alignment;
        }
        if dependency.from_lock && !wish.is_from_lock {
            (wish.is_from_lock, wish.is_answered) = (true, false);
        }
        wish.is_changing |= dependency.changing;
        let cause = match (is_overruled, dependency.is_constraint) {
            (true, _) => Cause::ByAncestor,
            (false, true) => Cause::Constraint,
            (false, false) => Cause::Requested,
        };
        let own = Reason { cause, description: dependency.reason.clone() };
        let forced = dependency.force.then(|| Cause::Forced.into());
        for reason in [own].into_iter().chain(link.rule_reasons.iter().cloned()).chain(forced) {
            add_once(&mut wish.reasons, reason);
        }
    }

    /// Wishes that tie can give different choices in different orders, so this bisects exactly as Gradle does: a
    /// newcomer goes after its equals, unless the search hits an equal at the very front of a longer list.
    fn place_among_wishes(&self, wish: WishId) -> usize {
        let module = &self[self[wish].module];
        let against = |index: usize| self[module.wishes[index]].precedence(&self[wish]);
        let count = module.wishes.len();
        if module.has_had_forced_wish {
            return count;
        }
        let (mut low, mut high) = (0, count);
        while low < high {
            let middle = (low + high - 1) / 2;
            match against(middle) {
                Ordering::Less => low = middle + 1,
                Ordering::Greater => high = middle,
                Ordering::Equal if middle == 0 && count > 1 => return 0,
                Ordering::Equal => return (middle..count).find(|index| against(*index).is_ne()).unwrap_or(count),
            }
        }
        low
    }
}
