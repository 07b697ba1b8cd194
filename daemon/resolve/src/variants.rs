//! Choosing the variant, or the configurations, of a component that a dependency leads to.

use std::fmt::Write;
use std::sync::Arc;

use kiln_model::Failure;

use crate::{
    Attributes, CapabilityRequest, Component, ConfigurationMapping, Dependency, Matcher, MetadataFormat, ModuleId,
    Text, Variant, attribute,
};

/// A variant on offer, with the attributes that a consumer sees.
struct Offer<'a> {
    variant: &'a Arc<Variant>,
    attributes: Attributes,
}

impl Matcher<'_> {
    /// What `dependency` gets of `component`, and whether attributes decided it.
    pub(crate) fn variants_for(
        &self,
        component: &Component,
        dependency: &Dependency,
        requested: &Attributes,
    ) -> Result<(Vec<Arc<Variant>>, bool), Failure> {
        let named = |name: &str| self.configuration(component, name, requested).map(|found| (vec![found], false));
        match &dependency.configuration {
            ConfigurationMapping::Named(name) => named(name),
            _ if !component.variants.is_empty() => {
                let classifier = match dependency.artifacts.as_slice() {
                    [only] => only.classifier.as_ref(),
                    _ => None,
                };
                let capabilities = &dependency.selector.capabilities;
                match self.variant(component, requested, capabilities, classifier)? {
                    Some(variant) => Ok((vec![variant], true)),
                    None => Err(self.no_variant(component, requested, capabilities)?),
                }
            }
            ConfigurationMapping::Ivy(patterns) if component.format == MetadataFormat::Ivy => {
                Ok((ivy_configurations(component, patterns)?, false))
            }
            _ if component.configurations.iter().any(|offered| &*offered.name == "default") => named("default"),
            _ => Err(Failure::new(format!("{} has no variants, and no configuration named 'default'.", component.id))
                .hint("Apply a plugin such as java-library there, or name a configuration in the dependency.")),
        }
    }

    /// The one variant that has the capabilities and suits the attributes best.
    pub fn variant(
        &self,
        component: &Component,
        requested: &Attributes,
        capabilities: &[CapabilityRequest],
        classifier: Option<&Text>,
    ) -> Result<Option<Arc<Variant>>, Failure> {
        let mut offers = offers(component, capabilities);
        if offers.is_empty() {
            return Err(no_capability(component, capabilities));
        }
        offers = self.best_offers(offers, requested)?;
        if offers.len() > 1 {
            offers.retain(|offer| provides_nothing_else(component, offer.variant, capabilities));
            offers = self.best_offers(offers, requested)?;
        }
        if offers.len() > 1 && classifier.is_some() {
            offers.retain(
                |offer| matches!(&*offer.variant.artifacts, [only] if only.name.classifier.as_ref() == classifier),
            );
        }
        match offers.as_slice() {
            [] => Ok(None),
            [only] => Ok(Some(only.variant.clone())),
            tied => {
                let tied: Vec<_> = tied.iter().map(|offer| (&*offer.variant.name, &offer.attributes)).collect();
                Err(describe_tie(&component.id.to_string(), &tied, requested))
            }
        }
    }

    fn best_offers<'a>(&self, offers: Vec<Offer<'a>>, requested: &Attributes) -> Result<Vec<Offer<'a>>, Failure> {
        let best = self.best(&offers.iter().map(|offer| &offer.attributes).collect::<Vec<_>>(), requested)?;
        Ok(offers.into_iter().enumerate().filter(|(index, _)| best.contains(index)).map(|(_, offer)| offer).collect())
    }

    fn configuration(
        &self,
        component: &Component,
        name: &str,
        requested: &Attributes,
    ) -> Result<Arc<Variant>, Failure> {
        let mut offered = component.configurations.iter().chain(&component.variants);
        let found = offered.find(|offered| *offered.name == *name).ok_or_else(|| no_configuration(component, name))?;
        if self.matches(&found.attributes, requested)? {
            return Ok(found.clone());
        }
        Err(self.describe_mismatch(&component.id.to_string(), &[(name, &found.attributes)], requested)?)
    }

    fn no_variant(
        &self,
        component: &Component,
        requested: &Attributes,
        capabilities: &[CapabilityRequest],
    ) -> Result<Failure, Failure> {
        let offers = offers(component, capabilities);
        let offers: Vec<_> = offers.iter().map(|offer| (&*offer.variant.name, &offer.attributes)).collect();
        self.describe_mismatch(&component.id.to_string(), &offers, requested)
    }

    /// Leads with what keeps the nearest variant from matching.
    pub fn describe_mismatch(
        &self,
        owner: &str,
        offers: &[(&str, &Attributes)],
        requested: &Attributes,
    ) -> Result<Failure, Failure> {
        let mut misses = Vec::new();
        for (name, attributes) in offers {
            misses.push((name, attributes, self.mismatches(attributes, requested)?));
        }
        // A wrong category is another kind of thing altogether, so such a variant is the furthest.
        misses.sort_by_key(|(_, _, names)| (names.iter().any(|name| &**name == attribute::CATEGORY), names.len()));
        let value = |attributes: &Attributes, name: &str| attributes.get(name).cloned().unwrap_or_default();
        let mut failure = Failure::new(format!("No variant of {owner} matches"));
        if let Some((variant, attributes, names)) = misses.first()
            && let Some(name) = names.first()
        {
            let (wanted, offered) = (value(requested, name), value(attributes, name));
            let _ = write!(failure.message, ": {name} should be '{wanted}', but is '{offered}' in '{variant}'");
            if &**name == attribute::JVM_VERSION {
                failure = failure.hint(format!("It needs Java {offered}. Target that, or use an older version of it."));
            }
        }
        let _ = write!(failure.message, ".\nWanted: {requested}");
        for (variant, attributes, names) in misses {
            let wrong: Vec<_> = names.iter().map(|name| format!("{name}={}", value(attributes, name))).collect();
            let wrong = if wrong.is_empty() { "other capabilities or files".to_owned() } else { wrong.join(", ") };
            let _ = write!(failure.message, "\n  '{variant}' has {wrong}");
        }
        Ok(failure)
    }
}

/// Lists the tied variants by the attributes in which they differ.
pub(crate) fn describe_tie(owner: &str, tied: &[(&str, &Attributes)], requested: &Attributes) -> Failure {
    let mut message = format!("Cannot choose between these variants of {owner}, which all match {requested}:");
    for (variant, attributes) in tied {
        let differs = |(name, value): &(&Text, &Text)| tied.iter().any(|(_, other)| !other.has(name, value));
        let own: Attributes =
            attributes.iter().filter(differs).map(|(name, value)| (name.clone(), value.clone())).collect();
        let _ = write!(message, "\n  '{variant}' {own}");
    }
    Failure::new(message).hint("Ask for an attribute that tells them apart, or add a disambiguation rule.")
}

fn provided<'a>(component: &'a Component, variant: &'a Variant) -> Vec<&'a ModuleId> {
    match variant.capabilities.as_slice() {
        [] => vec![&component.coordinates.module],
        declared => declared.iter().map(|capability| &capability.id).collect(),
    }
}

fn offers<'a>(component: &'a Component, capabilities: &[CapabilityRequest]) -> Vec<Offer<'a>> {
    let module = &component.coordinates.module;
    let provides = |variant: &&Arc<Variant>| {
        let provided = provided(component, variant);
        if capabilities.is_empty() {
            provided.contains(&module) || variant.capabilities.iter().any(|own| own.is_derived_platform())
        } else {
            capabilities.iter().all(|wanted| provided.contains(&&wanted.of(module)))
        }
    };
    let offer = |variant: &'a Arc<Variant>| Offer { variant, attributes: component.attributes_of(variant) };
    component.variants.iter().filter(provides).map(offer).collect()
}

fn provides_nothing_else(component: &Component, variant: &Variant, capabilities: &[CapabilityRequest]) -> bool {
    let wanted: Vec<_> = capabilities.iter().map(|wanted| wanted.of(&component.coordinates.module)).collect();
    let provided = provided(component, variant);
    if wanted.is_empty() { provided.len() == 1 } else { provided.iter().all(|id| wanted.contains(id)) }
}

fn no_capability(component: &Component, capabilities: &[CapabilityRequest]) -> Failure {
    let module = &component.coordinates.module;
    let wanted: Vec<_> = capabilities.iter().map(|wanted| wanted.of(module).to_string()).collect();
    let wanted = if wanted.is_empty() { module.to_string() } else { wanted.join(" and ") };
    let mut message = format!("No variant of {} has the capability {wanted}.", component.id);
    for variant in &component.variants {
        let provided: Vec<_> = provided(component, variant).iter().map(ToString::to_string).collect();
        let _ = write!(message, "\n  '{}' provides {}", variant.name, provided.join(", "));
    }
    Failure::new(message)
}

fn no_configuration(component: &Component, name: &str) -> Failure {
    let known: Vec<_> = component.configurations.iter().map(|offered| &*offered.name).collect();
    let failure = Failure::new(format!("{} has no consumable configuration named '{name}'.", component.id));
    if known.is_empty() { failure } else { failure.hint(format!("It offers {}.", known.join(", "))) }
}

/// The configurations that the right-hand sides of an Ivy mapping name.
fn ivy_configurations(component: &Component, patterns: &[Text]) -> Result<Vec<Arc<Variant>>, Failure> {
    let find = |name: &str| component.configurations.iter().find(|offered| *offered.name == *name);
    let mut chosen: Vec<Arc<Variant>> = Vec::new();
    for pattern in patterns {
        let (name, fallback) = pattern.strip_suffix(')').and_then(|rest| rest.split_once('(')).unwrap_or((pattern, ""));
        let matched: Vec<_> = match find(name).or_else(|| find(fallback)) {
            Some(found) => vec![found],
            None if name == "*" || fallback == "*" => component.configurations.iter().collect(),
            None if fallback.is_empty() && pattern.ends_with("()") => Vec::new(),
            None => return Err(no_configuration(component, name)),
        };
        for configuration in matched {
            if !chosen.iter().any(|known| known.name == configuration.name) {
                chosen.push(configuration.clone());
            }
        }
    }
    Ok(chosen)
}
