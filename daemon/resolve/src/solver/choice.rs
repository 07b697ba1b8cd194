//! From a module's wishes to one version.

use std::rc::Rc;

use super::lookup::{Answer, Pick};
use super::state::{CandidateId, ModuleIndex, add_once};
use super::wishes::{WantedVersion, WishId};
use super::{ROOT_CANDIDATE, ROOT_MODULE, Solver};
use crate::{ComponentId, MetadataFormat, VersionSelector, highest_first};

/// Each wish with the answer that it has for now. Wishes that agree share one answer.
type Answers = Vec<(WishId, Rc<Answer>)>;

impl Solver<'_> {
    /// `None` when no wish can be met; the wishes hold the failures.
    pub(super) fn best_candidate(&mut self, module: ModuleIndex) -> Option<CandidateId> {
        let answers = self.answer_wishes(module);
        let mut contenders = self.contenders(&answers);
        if contenders.is_empty() {
            return None;
        }
        if module == ROOT_MODULE {
            add_once(&mut contenders, ROOT_CANDIDATE);
        }
        if contenders.len() > 1 && self.has_forced_platform {
            let allowed: Vec<_> = contenders.iter().copied().filter(|one| self.is_allowed_by_platforms(*one)).collect();
            if !allowed.is_empty() {
                contenders = allowed;
            }
        }
        let winner = self.winner(&contenders);
        if contenders.len() > 1 {
            for rival in contenders {
                add_once(&mut self[winner].rivals, rival);
            }
        }
        Some(winner)
    }

    fn answer_wishes(&mut self, module: ModuleIndex) -> Answers {
        let wishes = self[module].wishes.clone();
        let vetoes: Vec<_> = wishes.iter().filter_map(|wish| self[*wish].version.clone()).collect();
        let mut answers = Answers::new();
        let mut preferences = Vec::new();
        for wish in wishes {
            let fitting =
                answers.iter().find(|(other, answer)| self.is_content(wish, answer, self[*other].is_from_lock));
            if let Some((_, shared)) = fitting {
                answers.push((wish, shared.clone()));
                self[wish].is_answered = true;
            } else {
                let answer = self.answer(wish, false, &vetoes);
                self.spread(&mut answers, &answer, self[wish].is_from_lock);
                answers.push((wish, answer));
            }
            if self[wish].version.as_ref().is_some_and(|version| version.preferred.is_some()) {
                preferences.push(self.answer(wish, true, &vetoes));
            }
        }
        let preferences = preferences.iter().filter_map(|answer| Some((answer.pick()?, answer)));
        for (_, preference) in highest_first(preferences, |(left, _), (right, _)| left.version.compare(&right.version))
        {
            if self.spread(&mut answers, preference, false) {
                break;
            }
        }
        answers
    }

    /// Offers a new answer to the earlier wishes. One takes it if it had no version, or if this is lower and fits:
    /// that is how overlapping ranges come to the highest version that they share.
    fn spread(&self, answers: &mut Answers, offer: &Rc<Answer>, is_locked: bool) -> bool {
        let Some(offered) = offer.pick() else { return false };
        let mut was_taken = false;
        for (wish, answer) in answers {
            let takes = |held: &Pick| {
                held.coordinates.version.is_empty()
                    || held.id == offered.id
                    || (self.is_content(*wish, offer, is_locked) && offered.version.compare(&held.version).is_lt())
            };
            if answer.pick().is_some_and(takes) {
                *answer = offer.clone();
                was_taken = true;
            }
        }
        was_taken
    }

    /// Whether a wish needs no answer of its own. Only a locked version stops `1.+` and `latest.*` from looking.
    fn is_content(&self, wish: WishId, answer: &Answer, is_locked: bool) -> bool {
        let Some(pick) = answer.pick() else { return false };
        match (self[wish].version.as_deref(), &self[wish].dependency.selector.target) {
            (Some(WantedVersion { required, .. }), _) => {
                (is_locked || required.settles_for_a_match())
                    && (!pick.coordinates.version.is_empty() || matches!(required, VersionSelector::Latest(_)))
                    && required.accepts(&pick.version)
            }
            (None, target) => target.names(&pick.id),
        }
    }

    fn contenders(&mut self, answers: &Answers) -> Vec<CandidateId> {
        let competes = answers.iter().any(|(wish, _)| self[*wish].is_softly_forced);
        let mut contenders = Vec::new();
        for (wish, answer) in answers {
            let candidate = answer.pick().map(|pick| {
                let candidate = self.candidate(&pick.coordinates, &pick.id);
                self[candidate].is_rejected |= pick.is_rejected;
                candidate
            });
            if self[*wish].is_forced && !competes {
                return Vec::from_iter(candidate);
            }
            if let Some(candidate) = candidate {
                add_once(&mut contenders, candidate);
            }
        }
        contenders
    }

    /// The highest base version wins; within it, the highest that is unqualified or released.
    pub(super) fn winner(&mut self, contenders: &[CandidateId]) -> CandidateId {
        let is_project = |candidate: &CandidateId| matches!(self[*candidate].id, ComponentId::Project(_));
        let mut finalists = contenders.to_vec();
        if self.request.strategy.prefer_projects && finalists.iter().any(is_project) {
            finalists.retain(is_project);
        }
        let higher = |best: CandidateId, next: CandidateId| {
            if self[next].version.compare_base(&self[best].version).is_gt() { next } else { best }
        };
        let highest = finalists.iter().copied().reduce(higher).expect("a contest has a contender");
        finalists.retain(|one| self[*one].version.base() == self[highest].version.base());
        if finalists.len() == 1 {
            return highest;
        }
        let finalists = highest_first(finalists, |left, right| self[*left].version.compare(&self[*right].version));
        let mut has_passed_snapshot = false;
        for &finalist in &finalists {
            if !self[finalist].version.is_qualified() {
                return finalist;
            }
            if !has_passed_snapshot && let Ok(metadata) = self.metadata(finalist) {
                if &*metadata.status == "release" {
                    return finalist;
                }
                let is_maven = matches!(metadata.format, MetadataFormat::Pom | MetadataFormat::GradleModule);
                has_passed_snapshot = is_maven && metadata.coordinates.version.ends_with("-SNAPSHOT");
            }
        }
        finalists[0]
    }
}
