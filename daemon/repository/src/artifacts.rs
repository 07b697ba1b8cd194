//! The files of resolved modules, each from the repository that supplied its metadata.

use std::path::PathBuf;

use kiln_model::{Failure, FailureKind};
use kiln_resolve::{Artifact, ArtifactLocation, Component, ModuleVersionId, Text};

use crate::chain::{Chain, not_found};
use crate::layout::{self, Location, check_coordinate};
use crate::lookup::Place;
use crate::resources::{Absence, Problem, Role};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ArtifactRequest {
    pub id: ModuleVersionId,
    /// By name. A module that a script made up has none, and takes the first repository with the file.
    pub repository: Option<Text>,
    pub changing: bool,
    pub artifact: Artifact,
}

impl ArtifactRequest {
    pub fn new(component: &Component, artifact: Artifact) -> Self {
        let Component { coordinates, repository, changing, .. } = component;
        Self { id: coordinates.clone(), repository: repository.clone(), changing: *changing, artifact }
    }

    fn file_name(&self) -> String {
        match &self.artifact.location {
            ArtifactLocation::Url { file_name, .. } => file_name.to_string(),
            _ => self.artifact.name.file_name(&self.id.version),
        }
    }
}

impl Chain {
    pub(crate) fn file(&self, request: &ArtifactRequest) -> Result<Option<PathBuf>, Failure> {
        self.files.get(request, || {
            let label = format!("{} ({})", request.file_name(), request.id);
            let mut searched = Vec::new();
            for mut place in self.places(request) {
                match fetch(&mut place, request) {
                    Ok(None) => searched.append(&mut place.searched),
                    Ok(found) => return Ok(found),
                    Err(Problem { failure, .. }) if failure.kind == FailureKind::Cancelled => return Err(failure),
                    Err(Problem { failure, .. }) => {
                        self.resources.expire_now();
                        return Err(failure.context(format!("Could not download {label}.")));
                    }
                }
            }
            if request.artifact.location == ArtifactLocation::Optional {
                Ok(None)
            } else {
                Err(not_found(label, &searched))
            }
        })
    }

    /// A guess that costs no download.
    pub(crate) fn has_file_at_hand(&self, request: &ArtifactRequest) -> bool {
        let Some(mut place) = self.places(request).next().filter(|place| !place.changing) else { return false };
        let locations = locations(&mut place, request).unwrap_or_default();
        let file_name = request.file_name();
        locations.first().is_some_and(|first| self.resources.is_at_hand(first, place.want(&file_name, Role::Artifact)))
    }

    fn places<'a>(&'a self, request: &'a ArtifactRequest) -> impl Iterator<Item = Place<'a>> {
        let absence = match request.artifact.location {
            ArtifactLocation::Optional | ArtifactLocation::LayoutOrJar => Absence::ForADay,
            ArtifactLocation::Layout | ArtifactLocation::Url { .. } => Absence::Rechecked,
        };
        let repositories = self.repositories.iter().filter(|repository| match &request.repository {
            Some(name) => *name == repository.name,
            None => repository.content.admits(&request.id.module, Some(&request.id.version)),
        });
        repositories.map(move |repository| Place::new(self, repository, &request.id, request.changing, absence))
    }
}

fn fetch(place: &mut Place, request: &ArtifactRequest) -> Result<Option<PathBuf>, Problem> {
    let mut file_name = request.file_name();
    let id = &request.id;
    [&*id.module.group, &id.module.name, &id.version, &file_name].into_iter().try_for_each(check_coordinate)?;
    let locations = locations(place, request)?;
    let mut file = place.first_file(&locations, &file_name)?;
    match (&request.artifact.location, &file) {
        (ArtifactLocation::LayoutOrJar, None) => {
            let jar = place.own_file("jar");
            place.absence = Absence::Rechecked;
            (file, file_name) = (place.file(&jar)?, jar.file_name(&id.version));
        }
        (ArtifactLocation::Url { .. }, Some(found)) if !found.ends_with(&file_name) => {
            file = Some(place.chain.resources.renamed(found, place.want(&file_name, Role::Artifact))?);
        }
        _ => {}
    }
    file.iter().try_for_each(|file| place.verify(file, &file_name, Role::Artifact))?;
    Ok(file)
}

fn locations(place: &mut Place, request: &ArtifactRequest) -> Result<Vec<Location>, Problem> {
    let ArtifactLocation::Url { url, .. } = &request.artifact.location else {
        return place.file_locations(&request.artifact.name);
    };
    let version = place.revision();
    let (directory, name) = url.rsplit_once('/').unwrap_or((".", url));
    let relative = format!("{directory}/{}", name.replace(&version, &place.file_revision()?));
    let metadata = place.paths(&place.repository.artifact_patterns, &place.own_file("module"))?;
    let locate = |(pattern, metadata): (&layout::Pattern, String)| match layout::sibling(&metadata, &relative) {
        Some(path) => Ok(pattern.base.join(&path)),
        None => {
            Err(Failure::new(format!("Its URL, {url}, leads out of repository '{}'.", place.repository.name)).into())
        }
    };
    metadata.into_iter().map(locate).collect()
}
