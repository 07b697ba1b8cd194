//! Looking at files without needing all of them, as an editor does.
//!
//! A classpath is any file collection, with configurations anywhere inside it. During a survey each of those gives the
//! files that it has instead of failing, and notes what is missing and where the rest came from.

use std::cell::RefCell;
use std::path::PathBuf;

use kiln_model::{Failure, SourceLocation};
use kiln_repository::ArtifactRequest;
use kiln_resolve::{Artifact, ArtifactLocation, ArtifactName, ComponentId, Edge};
use kiln_script::{Gc, Result};
use rustc_hash::FxHashMap;

use super::artifacts::ResolvedFile;
use super::{Dependency, Resolution};
use crate::errors::source_location;

thread_local! {
    static UNDER_WAY: RefCell<Option<Survey>> = const { RefCell::new(None) };
}

#[derive(Default)]
pub struct Survey {
    pub failures: Vec<Failure>,
    /// For each file that belongs to a component, its graph and its node there.
    pub origins: FxHashMap<PathBuf, (Gc<Resolution>, usize)>,
}

impl Survey {
    pub fn of<T>(work: impl FnOnce() -> T) -> (T, Self) {
        let outer = UNDER_WAY.replace(Some(Self::default()));
        let result = work();
        (result, UNDER_WAY.replace(outer).unwrap_or_default())
    }

    pub(super) fn is_under_way() -> bool {
        UNDER_WAY.with_borrow(Option::is_some)
    }

    pub(super) fn note(resolution: Gc<Resolution>, files: &[ResolvedFile], failures: &[Failure]) {
        let failures: Vec<_> = failures.iter().map(|failure| resolution.located(failure.clone())).collect();
        UNDER_WAY.with_borrow_mut(|survey| {
            let Some(survey) = survey else { return };
            survey.origins.extend(files.iter().filter_map(|it| Some((it.file.clone(), (resolution, it.node?)))));
            for failure in failures {
                if !survey.failures.contains(&failure) {
                    survey.failures.push(failure);
                }
            }
        });
    }
}

impl Dependency {
    pub fn declared_at(&self) -> Option<SourceLocation> {
        self.location.borrow().as_ref().map(source_location)
    }
}

impl Resolution {
    /// The declarations behind a node's edges, by their position. A published module has none.
    pub fn declarations_at(&self, node: usize) -> Result<Vec<Gc<Dependency>>> {
        self.configuration_at(node)?.map_or(Ok(Vec::new()), |it| it.edge_declarations())
    }

    /// Points one of the graph's failures at the nearest line of a script that leads to it.
    fn located(&self, mut failure: Failure) -> Failure {
        let graph = &self.graph;
        let is_its_edge =
            |edge: &&Edge| edge.failure.as_ref().is_some_and(|it| failure.message.starts_with(&it.message));
        let above = |edge: &&Edge| graph.nodes[edge.from].incoming.first().map(|index| &graph.edges[*index]);
        let declared_at = |edge: &Edge| self.declarations_at(edge.from).ok()?.get(edge.position)?.declared_at();
        let way_up = std::iter::successors(graph.edges.iter().find(is_its_edge), above);
        let location = way_up.take(graph.nodes.len()).find_map(declared_at);
        failure.location = failure.location.or(location.map(Box::new));
        failure
    }

    /// The source jar of each node, where it is a module that publishes one.
    pub fn source_jars(&self, nodes: &[usize]) -> Result<Vec<Result<Option<PathBuf>, Failure>>> {
        let request = |node: &usize| {
            let component = self.graph.component_of(*node).metadata.as_ref()?;
            let ComponentId::Module(id) = &component.id else { return None };
            let name = ArtifactName::new(id.module.name.clone(), "jar", Some("sources".into()));
            Some(ArtifactRequest::new(component, Artifact { name, location: ArtifactLocation::Optional }))
        };
        let requests: Vec<_> = nodes.iter().map(request).collect();
        let mut files = self.download(&requests.iter().flatten().cloned().collect::<Vec<_>>())?.into_iter();
        Ok(requests.iter().map(|request| request.as_ref().and_then(|_| files.next()).unwrap_or(Ok(None))).collect())
    }
}
