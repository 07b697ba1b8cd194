//! One version of a module in one repository: finding its files, and reading its metadata.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_model::Failure;
use kiln_resolve::{ArtifactName, Component, ComponentRequest, ModuleVersionId};

use crate::cache::Parsed;
use crate::chain::Chain;
use crate::layout::{Location, Pattern, Tokens, check_coordinate};
use crate::repository::{Flavour, Repository};
use crate::resources::{Absence, Lifetime, Problem, Role, Want};
use crate::{ivy, maven, module_metadata};

pub(crate) struct Place<'a> {
    pub chain: &'a Chain,
    pub repository: &'a Repository,
    pub id: &'a ModuleVersionId,
    pub changing: bool,
    pub absence: Absence,
    /// Every location that was tried.
    pub searched: Vec<String>,
    file_revision: Option<String>,
}

pub(crate) struct Found {
    pub component: Arc<Component>,
    /// False when only a bare file was found.
    pub has_metadata: bool,
}

/// A descriptor as it was served.
#[derive(Clone)]
pub(crate) struct Document {
    pub bytes: Vec<u8>,
    pub location: Location,
    /// It is remote and released, so whatever is parsed from it may be kept.
    pub is_final: bool,
}

impl Document {
    pub fn malformed(&self, format: &str, repository: &str, reason: &str) -> Problem {
        Failure::new(format!("Could not parse {format} {} from repository '{repository}': {reason}.", self.location))
            .into()
    }
}

/// What a POM or an `ivy.xml` came to.
pub(crate) struct Described {
    pub parsed: Parsed,
    /// The same holds for every document that went into it.
    pub is_final: bool,
    pub has_module_metadata: bool,
}

impl<'a> Place<'a> {
    pub fn new(
        chain: &'a Chain,
        repository: &'a Repository,
        id: &'a ModuleVersionId,
        changing: bool,
        absence: Absence,
    ) -> Self {
        let changing = changing || repository.is_maven() && maven::is_snapshot(&id.version);
        Self { chain, repository, id, changing, absence, searched: Vec::new(), file_revision: None }
    }

    /// What an earlier session parsed. Verification needs the descriptors themselves.
    pub fn stored(&self) -> Option<Arc<Component>> {
        let verifies = self.chain.verification.as_ref().is_some_and(|verification| verification.covers_metadata());
        if self.changing || verifies || self.chain.resources.refresh || !self.repository.is_remote() {
            return None;
        }
        let shared = &self.chain.resources.shared;
        shared.components.load(&shared.cache, self.repository.identity, self.id)
    }

    pub fn component(&mut self, request: &ComponentRequest) -> Result<Option<Found>, Problem> {
        if let Some(component) = self.stored() {
            return Ok(Some(Found { component, has_metadata: true }));
        }
        let (mut parsed, is_final, has_metadata) = match self.metadata()? {
            Some(described) => (described.parsed, described.is_final, true),
            None if self.repository.sources.artifact && self.has_bare_file(request)? => (self.bare(), false, false),
            None => return Ok(None),
        };
        parsed.component.repository = Some(self.repository.name.clone());
        parsed.component.changing = self.changing;
        let shared = &self.chain.resources.shared;
        let component = if is_final {
            shared.components.save(&shared.cache, self.repository.identity, parsed)
        } else {
            shared.components.pass(parsed)
        };
        Ok(Some(Found { component, has_metadata }))
    }

    fn metadata(&mut self) -> Result<Option<Described>, Problem> {
        let sources = self.repository.sources;
        if sources.gradle_metadata
            && let Some(described) = self.module_metadata()?
        {
            return Ok(Some(described));
        }
        let Some(document) = (if sources.descriptor { self.descriptor()? } else { None }) else { return Ok(None) };
        let described = if self.repository.is_maven() {
            maven::describe(self, &document)?
        } else {
            ivy::describe(self, &document)?
        };
        if self.repository.flavour == Flavour::MavenLocal && !self.has_packaged_file(&described.parsed.component)? {
            return Ok(None);
        }
        if described.has_module_metadata && !sources.ignore_redirection {
            return Ok(Some(self.module_metadata()?.unwrap_or(described)));
        }
        Ok(Some(described))
    }

    /// The POM or `ivy.xml`.
    pub fn descriptor(&mut self) -> Result<Option<Document>, Problem> {
        let name = descriptor_name(self.repository, &self.id.module.name);
        self.document(&self.repository.descriptor_patterns, &name)
    }

    fn module_metadata(&mut self) -> Result<Option<Described>, Problem> {
        let name = self.own_file("module");
        let Some(document) = self.document(&self.repository.artifact_patterns, &name)? else { return Ok(None) };
        let component = module_metadata::parse(&document.bytes, self.bare().component)
            .map_err(|reason| document.malformed("module metadata", &self.repository.name, &reason))?;
        Ok(Some(Described { parsed: component.into(), is_final: document.is_final, has_module_metadata: false }))
    }

    /// The module as one jar without dependencies.
    fn bare(&self) -> Parsed {
        if self.repository.is_maven() {
            maven::variants::component(self.id, "jar", &[], false)
        } else {
            ivy::bare(self.id)
        }
        .into()
    }

    fn has_bare_file(&mut self, request: &ComponentRequest) -> Result<bool, Problem> {
        let name = request.artifact.clone().unwrap_or_else(|| self.own_file("jar"));
        Ok(self.file(&name)?.is_some())
    }

    /// Maven downloads many a POM whose jar it never needs.
    fn has_packaged_file(&mut self, component: &Component) -> Result<bool, Problem> {
        let packaging = component.packaging.as_deref().unwrap_or("jar");
        Ok(packaging == "pom"
            || self.file(&self.own_file("jar"))?.is_some()
            || self.file(&self.own_file(packaging))?.is_some())
    }

    pub fn own_file(&self, extension: &str) -> ArtifactName {
        ArtifactName::new(self.id.module.name.clone(), extension, None)
    }

    fn document(&mut self, patterns: &'a [Pattern], name: &ArtifactName) -> Result<Option<Document>, Problem> {
        let file_name = name.file_name(&self.id.version);
        for (pattern, path) in self.paths(patterns, name)? {
            let location = pattern.base.join(&path);
            self.searched.push(location.to_string());
            if let Some((bytes, file)) =
                self.chain.resources.content(&location, self.want(&file_name, Role::Descriptor))?
            {
                self.verify(&file, &file_name, Role::Descriptor)?;
                let is_final = !self.changing && matches!(location, Location::Remote(_));
                return Ok(Some(Document { bytes, location, is_final }));
            }
        }
        Ok(None)
    }

    /// The file that the repository's layout has for `name`.
    pub fn file(&mut self, name: &ArtifactName) -> Result<Option<PathBuf>, Problem> {
        let locations = self.file_locations(name)?;
        self.first_file(&locations, &name.file_name(&self.id.version))
    }

    pub fn file_locations(&mut self, name: &ArtifactName) -> Result<Vec<Location>, Problem> {
        let is_descriptor = !self.repository.is_maven() && *name == descriptor_name(self.repository, "");
        let patterns =
            if is_descriptor { &self.repository.descriptor_patterns } else { &self.repository.artifact_patterns };
        Ok(self.paths(patterns, name)?.into_iter().map(|(pattern, path)| pattern.base.join(&path)).collect())
    }

    pub fn first_file(&mut self, locations: &[Location], file_name: &str) -> Result<Option<PathBuf>, Problem> {
        for location in locations {
            self.searched.push(location.to_string());
            if let Some(file) = self.chain.resources.path(location, self.want(file_name, Role::Artifact))? {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    /// Where each pattern puts `name`, below its base.
    pub fn paths(
        &mut self,
        patterns: &'a [Pattern],
        name: &ArtifactName,
    ) -> Result<Vec<(&'a Pattern, String)>, Problem> {
        let parts = [&name.name, &name.kind, &name.extension].into_iter().chain(&name.classifier);
        parts.into_iter().try_for_each(|part| check_coordinate(part))?;
        let file_revision = self.file_revision()?;
        let revision = self.revision();
        let tokens =
            Tokens { module: &self.id.module, revision: &revision, file_revision: &file_revision, artifact: name };
        Ok(patterns.iter().filter_map(|pattern| Some((pattern, pattern.expand(tokens)?))).collect())
    }

    /// The version as directories spell it.
    pub fn revision(&self) -> String {
        if self.repository.is_maven() { maven::base_version(&self.id.version) } else { self.id.version.to_string() }
    }

    /// The version as file names spell it.
    pub fn file_revision(&mut self) -> Result<String, Problem> {
        if self.repository.flavour == Flavour::Maven
            && maven::is_snapshot(&self.id.version)
            && self.file_revision.is_none()
        {
            self.file_revision = Some(maven::index::current_snapshot(self)?);
        }
        Ok(self.file_revision.clone().unwrap_or_else(|| self.id.version.to_string()))
    }

    pub fn want<'b>(&'b self, name: &'b str, role: Role) -> Want<'b> {
        let lifetime = if self.changing { Lifetime::Changing } else { Lifetime::Fixed };
        Want { repository: self.repository, owner: self.id, name, role, lifetime, absence: self.absence }
    }

    /// Changing modules cannot be pinned to a checksum, so Gradle leaves them out.
    pub fn verify(&self, file: &Path, file_name: &str, role: Role) -> Result<(), Problem> {
        let Some(verification) = self.chain.verification.as_ref().filter(|_| !self.changing) else { return Ok(()) };
        if role != Role::Artifact && !verification.covers_metadata() {
            return Ok(());
        }
        if !self.repository.is_remote() {
            self.chain.resources.depend_on_content(file)?;
        }
        let verdict = verification.check(self.id, file_name, file, &self.repository.name, &self.chain.resources);
        verdict.map_err(|failure| Problem { failure, stops_search: true })
    }
}

pub(crate) fn descriptor_name(repository: &Repository, module: &str) -> ArtifactName {
    if repository.is_maven() {
        return ArtifactName::new(module, "pom", None);
    }
    ArtifactName { kind: "ivy".into(), ..ArtifactName::new("ivy", "xml", None) }
}

/// A descriptor has to name the module whose place it is in.
pub(crate) fn check_consistency(expected: &ModuleVersionId, found: &ModuleVersionId) -> Result<(), String> {
    if expected == found {
        Ok(())
    } else {
        Err(format!("inconsistent module metadata: expected {expected}, found {found}"))
    }
}
