//! Asking the repositories: which version meets one wish, and what a version's metadata says.

use std::fmt::Write;
use std::rc::Rc;
use std::sync::Arc;

use kiln_model::Failure;

use super::Solver;
use super::state::{CandidateId, LinkId, ModuleIndex};
use super::wishes::{WantedVersion, WishId};
use crate::{
    Capability, Component, ComponentId, ComponentRequest, Lookup, Matcher, MetadataFormat, ModuleId, ModuleVersionId,
    Target, Text, Variant, Version, VersionSelector, attribute, highest_first,
};

/// How one wish would be met if it were alone, but for what the others reject.
pub(super) struct Answer {
    outcome: Result<Pick, Arc<Failure>>,
    pub passed_over: PassedOver,
}

pub(super) struct Pick {
    pub id: ComponentId,
    pub coordinates: ModuleVersionId,
    pub version: Version,
    pub is_rejected: bool,
}

/// The higher versions that a dynamic selector did not take.
#[derive(Default)]
pub(super) struct PassedOver {
    pub unmatched: Vec<Text>,
    pub rejected: Vec<Text>,
    /// By a rule or an attribute, each with its reason.
    pub refused: Vec<String>,
}

impl Answer {
    pub fn pick(&self) -> Option<&Pick> {
        self.outcome.as_ref().ok()
    }
}

impl Pick {
    fn module(coordinates: ModuleVersionId, is_rejected: bool) -> Self {
        let version = Version::new(coordinates.version.clone());
        Self { id: ComponentId::Module(coordinates.clone()), coordinates, version, is_rejected }
    }
}

impl Solver<'_> {
    /// An earlier answer stands until a veto rejects it.
    pub(super) fn answer(&mut self, wish: WishId, is_preference: bool, vetoes: &[Rc<WantedVersion>]) -> Rc<Answer> {
        let is_vetoed = |version: &Version| vetoes.iter().any(|veto| veto.rejects(version));
        let state = &mut self[wish];
        (state.is_answered, state.is_reopened) = (true, false);
        if let Some(earlier) = if is_preference { &state.preferred_answer } else { &state.required_answer }
            && earlier.pick().is_none_or(|pick| pick.is_rejected || !is_vetoed(&pick.version))
        {
            return earlier.clone();
        }
        let mut passed_over = PassedOver::default();
        let outcome = self.find(wish, is_preference, &is_vetoed, &mut passed_over);
        let state = &mut self[wish];
        if let Err(failure) = &outcome {
            state.failure = Some(failure.clone());
        }
        let slot = if is_preference { &mut state.preferred_answer } else { &mut state.required_answer };
        slot.insert(Rc::new(Answer { outcome, passed_over })).clone()
    }

    fn find(
        &mut self,
        wish: WishId,
        is_preference: bool,
        is_vetoed: &dyn Fn(&Version) -> bool,
        passed_over: &mut PassedOver,
    ) -> Result<Pick, Arc<Failure>> {
        if let Some(failure) = &self[wish].rule_failure {
            return Err(failure.clone());
        }
        let module = match &self[wish].dependency.selector.target {
            Target::Module { module, .. } => module.clone(),
            Target::Project(path) => {
                let component = &self.rules.project(path)?.component;
                return Ok(Pick { id: component.id.clone(), ..Pick::module(component.coordinates.clone(), false) });
            }
        };
        let wanted = self[wish].version.clone().expect("a wish for a module has a version");
        match wanted.preferred.as_ref().filter(|_| is_preference).unwrap_or(&wanted.required) {
            VersionSelector::Exact(version) => {
                let pick = Pick::module(module.at(version.clone()), false);
                Ok(Pick { is_rejected: is_vetoed(&pick.version), ..pick })
            }
            dynamic => self.highest_listed(wish, &module, dynamic, is_vetoed, passed_over),
        }
    }

    fn highest_listed(
        &mut self,
        wish: WishId,
        module: &ModuleId,
        selector: &VersionSelector,
        is_vetoed: &dyn Fn(&Version) -> bool,
        passed_over: &mut PassedOver,
    ) -> Result<Pick, Arc<Failure>> {
        let listing = self.source.versions(module)?;
        let mut versions = highest_first(listing.versions.into_iter().map(Version::new), Version::compare);
        versions.dedup_by(|left, right| left.as_str() == right.as_str());
        for version in versions {
            let text = version.text().clone();
            let request = self.component_request(self[wish].module, module.at(text.clone()));
            let matches = match selector {
                VersionSelector::Latest(status) => is_at_least(&*self.published(&request)?, status),
                other => other.accepts(&version),
            };
            if !matches {
                passed_over.unmatched.push(text);
            } else if is_vetoed(&version) {
                passed_over.rejected.push(text);
            } else {
                let component = self.published(&request)?;
                match self.objection(wish, &component)? {
                    Some(objection) => passed_over.refused.push(objection),
                    None => return Ok(Pick::module(request.id, false)),
                }
            }
        }
        match passed_over.rejected.first() {
            Some(highest) => Ok(Pick::module(module.at(highest.clone()), true)),
            None => Err(no_match(&self[wish].dependency.selector.target, passed_over, &listing.searched).into()),
        }
    }

    /// Why a listed version will not do: its component's attributes, or a selection rule.
    fn objection(&self, wish: WishId, component: &Arc<Component>) -> Result<Option<String>, Failure> {
        let version = &component.coordinates.version;
        let requested = self.request.variant.attributes.merged(&self[wish].dependency.selector.attributes);
        let offered = component.shared_attributes();
        let matcher = Matcher { rules: self.rules, consumer: &self.request.schema, producer: None };
        if let Some(name) = matcher.mismatches(&offered, &requested)?.first() {
            let value = offered.get(name).cloned().unwrap_or_default();
            return Ok(Some(format!("version {version}, whose attribute {name} is '{value}'")));
        }
        Ok(self.rejection(component)?.map(|reason| format!("{version} by rule because {reason}")))
    }

    fn rejection(&self, component: &Arc<Component>) -> Result<Option<Text>, Failure> {
        if self.request.strategy.has_selection_rules { self.rules.reject(component) } else { Ok(None) }
    }

    pub(super) fn metadata(&mut self, candidate: CandidateId) -> Result<Arc<Component>, Arc<Failure>> {
        if let Some(known) = &self[candidate].metadata {
            return known.clone();
        }
        let module = self[candidate].module;
        let loaded = match self[candidate].id.clone() {
            ComponentId::Project(path) => self
                .rules
                .project(&path)
                .map_err(Arc::new)
                .map(|project| self[candidate].project.insert(project).component.clone()),
            ComponentId::Module(_) if self[module].candidates.iter().any(|other| self[*other].is_virtual) => {
                Ok(self.make_virtual(candidate))
            }
            ComponentId::Module(id) => self.published(&self.component_request(module, id)).and_then(|component| {
                let Some(reason) = self.rejection(&component)? else { return Ok(component) };
                Err(Failure::new(format!("A component selection rule rejects {}: {reason}", component.id)).into())
            }),
        };
        self[candidate].metadata.insert(loaded).clone()
    }

    fn component_request(&self, module: ModuleIndex, id: ModuleVersionId) -> ComponentRequest {
        let mut wishes = self[module].wishes.iter().map(|wish| &self[*wish]);
        ComponentRequest {
            id,
            changing: wishes.clone().any(|wish| wish.is_changing),
            artifact: wishes.find_map(|wish| wish.dependency.artifacts.first().cloned()),
        }
    }

    fn published(&mut self, request: &ComponentRequest) -> Result<Arc<Component>, Arc<Failure>> {
        if let Some(known) = self.published.get(&request.id) {
            return known.clone();
        }
        let loaded = self.load(request).map_err(Arc::new);
        self.published.insert(request.id.clone(), loaded.clone());
        loaded
    }

    fn load(&self, request: &ComponentRequest) -> Result<Arc<Component>, Failure> {
        let mut component = match self.source.component(request)? {
            Lookup::Found(component) => component,
            Lookup::Missing { .. } if request.id.version.is_empty() => {
                return Err(Failure::new(format!("Could not find {}: nothing gives it a version.", request.id.module))
                    .hint("Add a version to the dependency, or a platform or constraint that supplies one."));
            }
            Lookup::Missing { searched } => {
                return Err(not_found(format!("Could not find {}.", request.id), &searched));
            }
        };
        match component.format {
            MetadataFormat::Pom if !self.request.schema.jvm || self.request.strategy.ignores_pom_scopes => {
                Arc::make_mut(&mut component).variants.clear()
            }
            MetadataFormat::GradleModule => add_enforced_variants(&mut component),
            _ => {}
        }
        if self.request.strategy.has_metadata_rules { self.rules.amend(&component) } else { Ok(component) }
    }

    pub(super) fn prefetch(&self, candidate: CandidateId) {
        if let (None, ComponentId::Module(id)) = (&self[candidate].metadata, &self[candidate].id)
            && !id.version.is_empty()
            && !self.is_virtual_platform(self[candidate].module)
        {
            self.source.prefetch_component(&self.component_request(self[candidate].module, id.clone()));
        }
    }

    pub(super) fn prefetch_listing(&self, link: LinkId) {
        let wish = &self[self.wish_of(link)];
        if wish.is_dynamic() && !wish.is_answered && self[wish.module].wishes.len() == 1 {
            self.source.prefetch_versions(&self[wish.module].id);
        }
    }

    /// Asks ahead for the dependencies of a variant that has just been reached, where nothing known would change them.
    pub(super) fn look_ahead(&self, link: LinkId, variant: &Variant) {
        let strategy = &self.request.strategy;
        if !self[link].is_transitive || self.request.projects_only || strategy.has_substitution_rules {
            return;
        }
        let exclusions = self[link].exclusions();
        for dependency in variant.dependencies.iter().filter(|dependency| !dependency.is_constraint) {
            if let Target::Module { module, version } = &dependency.selector.target
                && let Some(VersionSelector::Exact(version)) = version.required().map(VersionSelector::parse)
                && !self.module_index.contains_key(module)
                && !exclusions.excludes(module)
                && strategy.forced.iter().all(|forced| forced.module != *module)
            {
                let (changing, artifact) = (dependency.changing, dependency.artifacts.first().cloned());
                self.source.prefetch_component(&ComponentRequest { id: module.at(version), changing, artifact });
            }
        }
    }
}

fn is_at_least(component: &Component, status: &Text) -> bool {
    let maturity = |status| component.status_scheme.iter().position(|known| known == status);
    maturity(status).is_some() && maturity(status) <= maturity(&component.status)
}

/// Lets `enforcedPlatform` use a platform that was published without an enforced form.
fn add_enforced_variants(component: &mut Arc<Component>) {
    let own = &component.coordinates;
    let id = ModuleId::new(own.module.group.clone(), format!("{}-derived-enforced-platform", own.module.name));
    let capability = Capability { id, version: Some(own.version.clone()) };
    let enforced = |platform: &Arc<Variant>| {
        let (initial, rest) = platform.name.split_at(platform.name.chars().next().map_or(0, char::len_utf8));
        Arc::new(Variant {
            name: format!("enforced{}{rest}", initial.to_uppercase()).into(),
            attributes: platform.attributes.clone().with(attribute::CATEGORY, "enforced-platform"),
            capabilities: vec![capability.clone()],
            ..Variant::clone(platform)
        })
    };
    let is_platform = |variant: &&Arc<Variant>| {
        variant.attributes.has(attribute::CATEGORY, "platform") && variant.capabilities.is_empty()
    };
    let added: Vec<_> = component.variants.iter().filter(is_platform).map(enforced).collect();
    if !added.is_empty() {
        Arc::make_mut(component).variants.extend(added);
    }
}

fn no_match(target: &Target, passed_over: &PassedOver, searched: &[String]) -> Failure {
    const SHOWN: usize = 8;
    let mut message = format!("Could not find any version that matches {target}.");
    if !passed_over.unmatched.is_empty() {
        let shown = passed_over.unmatched[..passed_over.unmatched.len().min(SHOWN)].join(", ");
        let more = if passed_over.unmatched.len() > SHOWN { " and older ones" } else { "" };
        let _ = write!(message, "\nVersions that do not match: {shown}{more}");
    }
    for refusal in &passed_over.refused {
        let _ = write!(message, "\nRejected {refusal}");
    }
    not_found(message, searched)
}

fn not_found(message: String, searched: &[String]) -> Failure {
    if searched.is_empty() {
        return Failure::new(format!("{message} No repository is declared that could have it."))
            .hint("Declare one, as in: repositories { mavenCentral() }");
    }
    Failure::new(format!("{message}\nSearched in:\n  {}", searched.join("\n  ")))
}
