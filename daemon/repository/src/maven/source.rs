//! One POM as it was found, and its text with properties replaced.

use std::sync::Arc;

use kiln_resolve::{Exclude, ModuleId, ModuleVersionId, Text};

use super::pom::{Coordinates, Declaration, Pom};
use super::properties::Properties;
use crate::chain::{Chain, Searched, not_found};
use crate::lookup::{Document, Place};
use crate::resources::Problem;

pub(super) struct Source {
    pub pom: Pom,
    pub document: Document,
    pub repository: Text,
}

/// What makes two entries the same one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub module: ModuleId,
    pub kind: Text,
    pub classifier: Option<Text>,
}

/// A dependency or a managed version, with its properties replaced.
#[derive(Clone)]
pub(crate) struct Entry {
    pub key: Key,
    /// Empty when there is none.
    pub version: Text,
    pub scope: Text,
    pub optional: bool,
    pub excludes: Vec<Exclude>,
}

pub(super) fn find_source(chain: &Chain, id: &ModuleVersionId) -> Result<Arc<Source>, Problem> {
    let ask = |place: &mut Place| {
        let document = if place.repository.is_maven() { place.descriptor()? } else { None };
        document.map(|document| Source::parse(document, &place.repository.name)).transpose()
    };
    match chain.search(id, false, ask, |_| true)? {
        Searched::Found(source) => Ok(Arc::new(source)),
        Searched::Missing(searched) => Err(not_found(id, &searched).into()),
    }
}

impl Source {
    pub fn parse(document: Document, repository: &Text) -> Result<Self, Problem> {
        let pom = Pom::parse(&document.bytes).map_err(|reason| document.malformed("POM", repository, &reason))?;
        Ok(Self { pom, document: Document { bytes: Vec::new(), ..document }, repository: repository.clone() })
    }

    pub fn malformed(&self, reason: &str) -> Problem {
        self.document.malformed("POM", &self.repository, reason)
    }

    pub fn expand(&self, properties: &Properties, text: &str) -> Result<Text, Problem> {
        if !text.contains("${") {
            return Ok(text.into());
        }
        properties.expand(text).map(Text::from).map_err(|reason| self.malformed(&reason))
    }

    /// All but those that come from the parent.
    pub fn properties(&self, from_children: &Properties) -> Result<Properties, Problem> {
        let mut properties = from_children.clone();
        let (parent, own) = (self.pom.parent.clone().unwrap_or_default(), &self.pom.coordinates);
        let parts = [
            ("groupId", parent.group, &own.group),
            ("artifactId", parent.name, &own.name),
            ("version", parent.version, &own.version),
        ];
        for (part, of_parent, fallback) in parts {
            if let Some(value) = of_parent.as_ref().or(fallback.as_ref()) {
                let value = self.expand(&properties, value)?;
                ["parent", "project.parent"]
                    .iter()
                    .for_each(|prefix| properties.set_if_absent(&format!("{prefix}.{part}"), &value));
            }
        }
        self.pom.own.properties.iter().for_each(|(name, value)| properties.set_if_absent(name, value));
        let of_profiles = self.pom.profiles.iter().flat_map(|profile| &profile.properties);
        of_profiles.for_each(|(name, value)| properties.set(name, value));
        Ok(properties)
    }

    /// Works out the POM's coordinates, and offers them as properties.
    pub fn identify(&self, properties: &mut Properties) -> Result<ModuleVersionId, Problem> {
        let id = self.id_of(properties, &self.pom.coordinates, &self.pom.parent.clone().unwrap_or_default())?;
        let ModuleVersionId { module, version } = &id;
        for (part, value) in [("groupId", &module.group), ("artifactId", &module.name), ("version", version)] {
            // A value such as `${version}` waits for the parent to define it.
            for prefix in ["project.", "pom.", ""].iter().filter(|prefix| **value != format!("${{{prefix}{part}}}")) {
                properties.set(&format!("{prefix}{part}"), value);
            }
        }
        Ok(id)
    }

    pub fn id_of(
        &self,
        properties: &Properties,
        stated: &Coordinates,
        fallback: &Coordinates,
    ) -> Result<ModuleVersionId, Problem> {
        let part = |stated: &Option<String>, fallback: &Option<String>, element: &str| match stated
            .as_ref()
            .or(fallback.as_ref())
        {
            Some(text) => self.expand(properties, text),
            None if element == "version" => Ok(Text::default()),
            None => Err(self.malformed(&format!("a required <{element}> is missing"))),
        };
        Ok(ModuleVersionId::new(
            part(&stated.group, &fallback.group, "groupId")?,
            part(&stated.name, &fallback.name, "artifactId")?,
            part(&stated.version, &fallback.version, "version")?,
        ))
    }

    pub fn entries<'a>(
        &self,
        properties: &Properties,
        declarations: impl Iterator<Item = &'a Declaration>,
    ) -> Result<Vec<(Key, Entry)>, Problem> {
        let expand = |text: &Option<String>, default| self.expand(properties, text.as_deref().unwrap_or(default));
        let exclude =
            |excluded: &Coordinates| Ok(Exclude::new(&expand(&excluded.group, "*")?, &expand(&excluded.name, "*")?));
        let entry = |declaration: &Declaration| {
            let ModuleVersionId { module, version } =
                self.id_of(properties, &declaration.coordinates, &Coordinates::default())?;
            let classifier = Some(expand(&declaration.classifier, "")?).filter(|classifier| !classifier.is_empty());
            let key = Key { module, kind: expand(&declaration.kind, "jar")?, classifier };
            let excludes = declaration.exclusions.iter().map(exclude).collect::<Result<_, Problem>>()?;
            let scope = expand(&declaration.scope, "")?;
            Ok((key.clone(), Entry { key, version, scope, optional: declaration.optional, excludes }))
        };
        declarations.map(entry).collect()
    }
}
