//! From a graph to files: which set of files each edge gets, and which tasks build them.

mod fetching;

use std::path::PathBuf;
use std::rc::Rc;

use kiln_model::Failure;
use kiln_repository::ArtifactRequest;
use kiln_resolve::{
    Artifact, ArtifactChoice, ArtifactName, Attributes, Component, ComponentId, Edge, Matcher, Schema,
    TransformSignature, Variant,
};
use kiln_script::{Callback, Gc, Result, Value};

use super::Resolution;
use super::build_rules::{BuildRules, management_at};
use super::identifiers::Shown;
use super::local_offers::{LocalArtifact, offers_of};
use super::schema::with_type_attributes;
use super::transform::Transform;
use crate::errors::to_failure;
use crate::files::FileCollection;
use crate::tasks::Producers;

#[derive(Clone, Default)]
pub(super) struct Criteria {
    /// Laid over the configuration's, or in their place when variants are chosen afresh.
    pub attributes: Attributes,
    pub filter: Option<Callback>,
    pub reselects: bool,
}

#[derive(Clone)]
pub(super) struct ResolvedFile {
    /// `None` for a file dependency.
    pub node: Option<usize>,
    pub name: ArtifactName,
    pub attributes: Attributes,
    pub file: PathBuf,
}

#[derive(Clone)]
enum Source {
    Published(ArtifactRequest),
    Local(Rc<LocalArtifact>),
    Loose(PathBuf),
}

/// One of the sets of files that a variant offers.
struct Offer {
    name: String,
    attributes: Attributes,
    files: Vec<(ArtifactName, Source)>,
}

enum Part {
    Chosen {
        node: Option<usize>,
        files: Vec<(ArtifactName, Source)>,
        choice: ArtifactChoice,
    },
    /// Not listed yet, since tasks may have to make the files first.
    Files(Gc<FileCollection>),
}

/// The choice of files for one view of one resolution.
pub(super) struct Selection {
    resolution: Gc<Resolution>,
    criteria: Criteria,
    requested: Attributes,
    rules: BuildRules,
    schema: Schema,
    transforms: Vec<Gc<Transform>>,
    signatures: Vec<TransformSignature>,
    parts: Vec<Part>,
    pub failures: Vec<Failure>,
}

impl Selection {
    pub fn new(resolution: Gc<Resolution>, criteria: Criteria) -> Result<Self> {
        let management = resolution.configuration.management;
        let own = if criteria.reselects {
            Attributes::default()
        } else {
            resolution.graph.nodes[0].variant.attributes.clone()
        };
        let transforms = management.transforms.borrow().clone();
        Ok(Self {
            resolution,
            requested: own.merged(&criteria.attributes),
            criteria,
            rules: BuildRules::new(resolution.configuration)?,
            schema: management.schema.plain(),
            signatures: transforms.iter().map(|transform| transform.signature()).collect::<Result<_>>()?,
            transforms,
            parts: Vec::new(),
            failures: Vec::new(),
        })
    }

    /// In the order of a classpath. A node's file dependencies follow its own files.
    pub fn of_graph(resolution: Gc<Resolution>, criteria: Criteria) -> Result<Self> {
        let mut selection = Self::new(resolution, criteria)?;
        for &node in &resolution.graph.order {
            selection.add_node(node, |_| true)?;
            selection.add_file_dependencies(node)?;
        }
        if resolution.configuration.strategy.is_dependency_first.get() {
            selection.parts.reverse();
        }
        Ok(selection)
    }

    pub fn add_node(&mut self, node: usize, counts: impl Fn(&Edge) -> bool) -> Result<()> {
        let graph = self.resolution.graph.clone();
        if !self.passes_filter(|| graph.component_of(node).id.clone().into_value())? {
            return Ok(());
        }
        let mut has_usual_files = false;
        for edge in graph.nodes[node].incoming.iter().map(|edge| &graph.edges[*edge]) {
            let is_usual =
                edge.dependency.artifacts.is_empty() && edge.attributes.is_empty() && edge.artifact_excludes.is_empty();
            if edge.dependency.is_constraint
                || !counts(edge)
                || (is_usual && std::mem::replace(&mut has_usual_files, true))
            {
                continue;
            }
            match self.choose_for_edge(node, edge) {
                Ok(part) => self.parts.extend(part),
                Err(failure) => self.failures.push(failure),
            }
        }
        Ok(())
    }

    pub fn add_file_dependencies(&mut self, node: usize) -> Result<()> {
        let graph = &self.resolution.graph;
        let is_followed = node == 0 || graph.nodes[node].incoming.iter().any(|edge| graph.edges[*edge].is_transitive);
        if let Some(configuration) =
            self.resolution.configuration_at(node)?.filter(|_| is_followed && !self.criteria.reselects)
        {
            self.parts.extend(configuration.file_dependencies()?.into_iter().map(Part::Files));
        }
        Ok(())
    }

    pub fn add_files(&mut self, files: Gc<FileCollection>) {
        self.parts.push(Part::Files(files));
    }

    fn passes_filter(&self, id: impl FnOnce() -> Value) -> Result<bool> {
        self.criteria.filter.as_ref().map_or(Ok(true), |filter| filter.test(&id()))
    }

    fn choose_for_edge(&self, node: usize, edge: &Edge) -> Result<Option<Part>, Failure> {
        let reported = |error| to_failure(&error);
        let graph = &self.resolution.graph;
        let Some(component) = &graph.component_of(node).metadata else { return Ok(None) };
        let producer = match &component.id {
            ComponentId::Project(path) => Some((path, management_at(path).map_err(reported)?.schema.plain())),
            ComponentId::Module(_) => None,
        };
        let matcher = Matcher { producer: producer.as_ref().map(|(path, schema)| (*path, schema)), ..self.matcher() };
        let mut variant = graph.nodes[node].variant.clone();
        if self.criteria.reselects {
            let is_possible = edge.dependency.artifacts.is_empty() && !component.variants.is_empty();
            let other =
                is_possible.then(|| matcher.variant(component, &self.requested, &edge.requested.capabilities, None));
            let Some(other) = other.transpose()?.flatten() else { return Ok(None) };
            variant = other;
        }
        let offers = self.offers(component, &variant, edge).map_err(reported)?;
        self.choose(matcher, Some(node), &component.id, offers, &self.requested.merged(&edge.attributes))
    }

    fn matcher(&self) -> Matcher<'_> {
        Matcher { rules: &self.rules, consumer: &self.schema, producer: None }
    }

    fn offers(&self, component: &Component, variant: &Variant, edge: &Edge) -> Result<Vec<Offer>> {
        let wanted = &edge.dependency.artifacts;
        let ComponentId::Project(path) = &component.id else {
            let named = wanted.iter().cloned().map(Artifact::from).collect();
            let mut artifacts: Vec<_> = if wanted.is_empty() { variant.artifacts.clone() } else { named };
            artifacts.retain(|artifact| !edge.excludes_artifact(&component.coordinates, &artifact.name));
            let file = |artifact: Artifact| {
                (artifact.name.clone(), Source::Published(ArtifactRequest::new(component, artifact)))
            };
            let attributes =
                if wanted.is_empty() { component.attributes_of(variant) } else { component.shared_attributes() };
            return Ok(vec![self.offer(&variant.name, &attributes, artifacts.into_iter().map(file).collect())?]);
        };
        let mut offers = Vec::new();
        for offered in offers_of(management_at(path)?.get(&variant.name)?)?.iter() {
            let named =
                offered.artifacts.iter().map(|artifact| (artifact.name.clone(), Source::Local(artifact.clone())));
            let mut files: Vec<_> = named.collect();
            if let Some(missing) = wanted.iter().find(|wanted| files.iter().all(|(name, _)| name != *wanted)) {
                return Err(crate::errors::gradle_error(format!(
                    "Could not find {} ({}).",
                    missing.file_name(""),
                    component.id
                )));
            }
            if !wanted.is_empty() {
                files.retain(|(name, _)| wanted.contains(name));
                return Ok(vec![self.offer(&offered.name, &Attributes::default(), files)?]);
            }
            offers.push(self.offer(&offered.name, &offered.attributes, files)?);
        }
        Ok(offers)
    }

    fn offer(&self, name: &str, attributes: &Attributes, files: Vec<(ArtifactName, Source)>) -> Result<Offer> {
        let types: Vec<_> = files.iter().map(|(name, _)| (&*name.extension, &*name.kind)).collect();
        let attributes =
            with_type_attributes(self.resolution.configuration.management.artifact_types, attributes, &types)?;
        Ok(Offer { name: name.to_owned(), attributes, files })
    }

    /// A view that asks for attributes of its own passes over what lacks them.
    fn choose(
        &self,
        matcher: Matcher<'_>,
        node: Option<usize>,
        owner: &dyn std::fmt::Display,
        mut offers: Vec<Offer>,
        requested: &Attributes,
    ) -> Result<Option<Part>, Failure> {
        let described: Vec<_> = offers.iter().map(|offer| (offer.name.as_str(), &offer.attributes)).collect();
        match matcher.artifacts(owner, &described, &self.signatures, requested)? {
            Some(choice) => Ok(Some(Part::Chosen { node, files: offers.swap_remove(choice.offer).files, choice })),
            None if !self.criteria.attributes.is_empty() => Ok(None),
            None => Err(matcher.describe_mismatch(&owner.to_string(), &described, requested)?),
        }
    }

    /// Whether fetching again is sure to give the same files.
    pub fn is_stable(&self) -> bool {
        self.parts.iter().all(|part| matches!(part, Part::Chosen { choice, .. } if choice.transforms.is_empty()))
    }

    pub fn add_producers(&self, producers: &mut Producers) -> Result<()> {
        for part in &self.parts {
            match part {
                Part::Files(files) => files.find_producers(producers)?,
                Part::Chosen { files, .. } => {
                    for (_, source) in files {
                        if let Source::Local(artifact) = source {
                            artifact.add_producers(producers)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
