//! Searching a session's repositories in order.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

use kiln_model::{Failure, FailureKind};
use kiln_resolve::{ComponentRequest, Lookup, ModuleId, ModuleVersionId, Text, VersionListing};

use crate::layout::check_coordinate;
use crate::lookup::{Found, Place};
use crate::maven::model::PomCache;
use crate::pool::OnceMap;
use crate::repository::Repository;
use crate::resources::{Absence, Problem, Resources};
use crate::{ArtifactRequest, Verification, listing};

pub(crate) struct Chain {
    pub repositories: Vec<Repository>,
    pub resources: Resources,
    pub verification: Option<Arc<Verification>>,
    pub components: OnceMap<ComponentRequest, Result<Lookup, Failure>>,
    pub listings: OnceMap<ModuleId, Result<VersionListing, Failure>>,
    pub files: OnceMap<ArtifactRequest, Result<Option<PathBuf>, Failure>>,
    pub poms: PomCache,
    this: Weak<Self>,
    works_ahead: AtomicBool,
}

/// What a search came to.
pub(crate) enum Searched<T> {
    Found(T),
    /// With the locations that were tried.
    Missing(Vec<String>),
}

impl Chain {
    pub fn new(
        repositories: Vec<Repository>,
        resources: Resources,
        verification: Option<Arc<Verification>>,
    ) -> Arc<Self> {
        let works_ahead = (!resources.offline && repositories.iter().any(Repository::is_remote)).into();
        Arc::new_cyclic(|this| Self {
            repositories,
            resources,
            verification,
            components: OnceMap::default(),
            listings: OnceMap::default(),
            files: OnceMap::default(),
            poms: PomCache::default(),
            this: this.clone(),
            works_ahead,
        })
    }

    /// Starts on something that will probably be needed, if that could involve the network.
    pub fn ahead(&self, work: impl FnOnce(&Self) + Send + 'static) {
        if self.works_ahead.load(Ordering::Relaxed) {
            let this = self.this.clone();
            self.resources.shared.pool.submit(move || {
                if let Some(chain) = this.upgrade().filter(|chain| chain.works_ahead.load(Ordering::Relaxed)) {
                    work(&chain);
                }
            });
        }
    }

    pub fn close(&self) {
        self.works_ahead.store(false, Ordering::Relaxed);
    }

    pub fn component(&self, request: &ComponentRequest) -> Result<Lookup, Failure> {
        self.components.get(request, || {
            let is_conclusive = |found: &Found| found.has_metadata;
            match self.search(&request.id, request.changing, |place| place.component(request), is_conclusive) {
                Ok(Searched::Found(found)) => Ok(Lookup::Found(found.component)),
                Ok(Searched::Missing(searched)) => Ok(Lookup::Missing { searched }),
                Err(problem) => Err(problem.failure),
            }
        })
    }

    /// Whether some repository's answer is parsed already, so that a thread for it would be a loss.
    pub fn has_component_at_hand(&self, request: &ComponentRequest) -> bool {
        let has_it =
            |repository| Place::new(self, repository, &request.id, request.changing, Absence::Trusted).stored();
        self.repositories.iter().any(|repository| has_it(repository).is_some())
    }

    /// The first conclusive answer, or else the first answer. Remembered misses are asked again only when no repository
    /// has the module.
    pub fn search<T>(
        &self,
        id: &ModuleVersionId,
        changing: bool,
        ask: impl Fn(&mut Place) -> Result<Option<T>, Problem>,
        is_conclusive: impl Fn(&T) -> bool,
    ) -> Result<Searched<T>, Problem> {
        [&id.module.group, &id.module.name, &id.version].into_iter().try_for_each(|part| check_coordinate(part))?;
        self.resources.cancellation.check()?;
        let mut candidates: Vec<_> = self.admitting(&id.module, Some(&id.version)).collect();
        let (mut searched, mut problems, mut fallback) = (Vec::new(), Vec::new(), None);
        for absence in [Absence::Trusted, Absence::Rechecked] {
            for repository in std::mem::take(&mut candidates) {
                let mut place = Place::new(self, repository, id, changing, absence);
                match ask(&mut place) {
                    Ok(Some(found)) if is_conclusive(&found) => return Ok(Searched::Found(found)),
                    Ok(Some(found)) => fallback = fallback.or(Some(found)),
                    Ok(None) if repository.is_remote() => candidates.push(repository),
                    Ok(None) => {}
                    Err(problem) if problem.stops_search => return Err(self.give_up(problem, problems)),
                    Err(problem) => self.pass_over(problem, &mut problems),
                }
                searched.extend(place.searched.into_iter().filter(|_| absence == Absence::Trusted));
            }
            if let Some(found) = fallback.take() {
                return Ok(Searched::Found(found));
            }
        }
        if problems.is_empty() {
            return Ok(Searched::Missing(searched));
        }
        Err(self.give_up(problems.remove(0), problems))
    }

    pub fn versions(&self, module: &ModuleId) -> Result<VersionListing, Failure> {
        self.listings.get(module, || {
            [&module.group, &module.name].into_iter().try_for_each(|part| check_coordinate(part))?;
            let listing = match self.list(module, Absence::Trusted) {
                Ok(listing) if listing.versions.is_empty() => self.list(module, Absence::Rechecked),
                settled => settled,
            };
            listing.map_err(|problem| problem.failure)
        })
    }

    fn list(&self, module: &ModuleId, absence: Absence) -> Result<VersionListing, Problem> {
        let (mut all, mut problems) = (VersionListing::default(), Vec::new());
        for repository in self.admitting(module, None) {
            match listing::versions(&self.resources, repository, module, absence, &mut all.searched) {
                Ok(versions) => {
                    let admitted =
                        versions.into_iter().filter(|version| repository.content.admits(module, Some(version)));
                    all.versions.extend(admitted.map(Text::from));
                }
                Err(problem) if problem.stops_search => return Err(self.give_up(problem, problems)),
                Err(problem) => self.pass_over(problem, &mut problems),
            }
        }
        if all.versions.is_empty() && !problems.is_empty() {
            return Err(self.give_up(problems.remove(0), problems));
        }
        Ok(all)
    }

    fn admitting(&self, module: &ModuleId, version: Option<&str>) -> impl Iterator<Item = &Repository> {
        self.repositories.iter().filter(move |repository| repository.content.admits(module, version))
    }

    /// The repository may answer next time, and differently from a later one.
    fn pass_over(&self, problem: Problem, problems: &mut Vec<Problem>) {
        self.resources.expire_now();
        problems.push(problem);
    }

    /// One problem that tells of the other repositories' too.
    fn give_up(&self, mut problem: Problem, others: Vec<Problem>) -> Problem {
        self.resources.expire_now();
        if problem.failure.kind != FailureKind::Cancelled {
            for other in others {
                problem.failure.causes.push(other.failure.message);
                problem.failure.causes.extend(other.failure.causes);
            }
        }
        problem
    }
}

/// The failure for something that no repository has.
pub(crate) fn not_found(what: impl std::fmt::Display, searched: &[String]) -> Failure {
    let mut message = format!("Could not find {what}.");
    if !searched.is_empty() {
        message.push_str("\nSearched in the following locations:");
        searched.iter().for_each(|location| message.extend(["\n  - ", location]));
    }
    Failure::new(message)
}
