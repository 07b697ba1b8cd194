//! Dependencies and constraints, as scripts hold them.

mod api;

use std::cell::RefCell;

use api::{CONSTRAINT, FILES_DEPENDENCY, PROJECT_DEPENDENCY};
pub(super) use api::{EXTERNAL_DEPENDENCY, capabilities_of, classes, exclude_rules};
use kiln_resolve as plain;
use kiln_resolve::{ArtifactName, ConfigurationMapping, ModuleId, Target, VersionConstraint};
use kiln_script::{Callback, Class, Gc, Location, Obj, Object, Result, Value, current_location};

use super::identifiers::optional_text;
use super::{AttributeContainer, RichVersion, coordinates_of, revision};
use crate::errors::invalid_data;
use crate::files::FileCollection;
use crate::project::Project;

#[derive(Clone, PartialEq)]
pub enum Subject {
    Module(ModuleId),
    Project(Gc<Project>),
    Files(Gc<FileCollection>),
}

pub struct Dependency {
    pub subject: Subject,
    pub version: Gc<RichVersion>,
    pub attributes: Gc<AttributeContainer>,
    /// Everything else. Its selector's target, attributes and artifacts are not kept up to date.
    details: RefCell<plain::Dependency>,
    artifacts: RefCell<Vec<Gc<DependencyArtifact>>>,
    /// For a client module, the dependencies that replace the published ones.
    pub(super) listed: RefCell<Option<Vec<Gc<Dependency>>>>,
    pub(super) location: RefCell<Option<Location>>,
}

impl Dependency {
    pub fn new(subject: Subject, version: VersionConstraint) -> Gc<Self> {
        let details = plain::Dependency::module(ModuleId::default(), VersionConstraint::default());
        Self::assemble(subject, version, AttributeContainer::new(), details)
    }

    pub fn module(module: ModuleId, version: VersionConstraint) -> Gc<Self> {
        Self::new(Subject::Module(module), version)
    }

    fn assemble(
        subject: Subject,
        version: VersionConstraint,
        attributes: Gc<AttributeContainer>,
        details: plain::Dependency,
    ) -> Gc<Self> {
        Gc::new(Self {
            subject,
            version: RichVersion::new(version),
            attributes,
            artifacts: RefCell::new(details.artifacts.iter().cloned().map(DependencyArtifact::new).collect()),
            details: RefCell::new(details),
            listed: RefCell::default(),
            location: RefCell::new(current_location()),
        })
    }

    /// A published dependency, for a rule to edit.
    pub(super) fn from_plain(details: &plain::Dependency) -> Result<Gc<Self>> {
        let target = &details.selector.target;
        let subject = Subject::Module(target.module().cloned().unwrap_or_default());
        let attributes = AttributeContainer::of(&details.selector.attributes)?;
        Ok(Self::assemble(subject, target.version().cloned().unwrap_or_default(), attributes, details.clone()))
    }

    pub fn copy(&self) -> Gc<Self> {
        let details = plain::Dependency { artifacts: self.artifact_names(), ..self.details.borrow().clone() };
        let copy = Self::assemble(self.subject.clone(), self.version.get(), self.attributes.copy(), details);
        copy.listed.replace(self.listed.borrow().clone());
        copy
    }

    /// `None` for files.
    pub fn plain(&self) -> Result<Option<plain::Dependency>> {
        let mut details = self.details.borrow().clone();
        details.selector.target = match &self.subject {
            Subject::Module(module) => Target::Module { module: module.clone(), version: self.version.get() },
            Subject::Project(project) => Target::Project(project.identity_path().into()),
            Subject::Files(_) => return Ok(None),
        };
        details.selector.attributes = self.attributes.plain()?;
        details.artifacts = self.artifact_names();
        Ok(Some(details))
    }

    pub fn is_constraint(&self) -> bool {
        self.details.borrow().is_constraint
    }

    pub fn edit(&self, change: impl FnOnce(&mut plain::Dependency)) {
        revision::advance();
        change(&mut self.details.borrow_mut());
    }

    pub fn add_artifact(&self, name: ArtifactName) {
        self.artifacts.borrow_mut().push(DependencyArtifact::new(name));
    }

    /// Changes the one file that it names, which starts as the module's jar.
    pub(super) fn edit_artifact(&self, change: impl FnOnce(&mut ArtifactName)) -> Result<()> {
        if self.artifacts.borrow().is_empty() {
            self.add_artifact(ArtifactName::new(self.module_id()?.unwrap_or_default().name, "jar", None));
        }
        change(&mut self.artifacts.borrow()[0].0.borrow_mut());
        Ok(())
    }

    fn artifact_names(&self) -> Vec<ArtifactName> {
        self.artifacts.borrow().iter().map(|artifact| artifact.0.borrow().clone()).collect()
    }

    fn module_id(&self) -> Result<Option<ModuleId>> {
        Ok(match &self.subject {
            Subject::Module(module) => Some(module.clone()),
            Subject::Project(project) => Some(coordinates_of(*project)?.module),
            Subject::Files(_) => None,
        })
    }

    fn version_text(&self) -> Result<Value> {
        Ok(match &self.subject {
            Subject::Project(project) => (*coordinates_of(*project)?.version).into(),
            _ => optional_text(self.version.get().version()),
        })
    }

    fn set_configuration(&self, name: Option<String>) {
        let mapping = name.map_or(ConfigurationMapping::Default, |name| ConfigurationMapping::Named(name.into()));
        self.edit(|details| details.configuration = mapping);
    }

    fn configure_artifact(&self, action: &Callback) -> Result<Gc<DependencyArtifact>> {
        revision::advance();
        let name = self.module_id()?.unwrap_or_default().name;
        let artifact =
            DependencyArtifact::new(ArtifactName { kind: "jar".into(), ..ArtifactName::new(name, "", None) });
        action.configure(&artifact.into())?;
        let mut name = artifact.0.borrow_mut();
        if name.extension.is_empty() {
            name.extension = name.kind.clone();
        }
        self.artifacts.borrow_mut().push(artifact);
        Ok(artifact)
    }
}

impl Object for Dependency {
    fn class(&self) -> &'static Class {
        match &self.subject {
            _ if self.is_constraint() => &CONSTRAINT,
            Subject::Module(_) if self.listed.borrow().is_some() => &super::notation::CLIENT_MODULE,
            Subject::Module(_) => &EXTERNAL_DEPENDENCY,
            Subject::Project(_) => &PROJECT_DEPENDENCY,
            Subject::Files(_) => &FILES_DEPENDENCY,
        }
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.attributes.erase()]
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(match &self.subject {
            Subject::Module(module) => {
                Target::Module { module: module.clone(), version: self.version.get() }.to_string()
            }
            Subject::Project(project) => format!("project '{}'", project.path()),
            Subject::Files(_) => "file collection".to_owned(),
        }))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        let Some(other) = other.downcast::<Self>().filter(|other| other.subject == self.subject) else {
            return Ok(Some(false));
        };
        let without_reason =
            |plain: Option<plain::Dependency>| plain.map(|it| plain::Dependency { reason: None, ..it });
        Ok(Some(without_reason(self.plain()?) == without_reason(other.plain()?) && other.listed == self.listed))
    }
}

/// The same module or project, as a constraint.
pub(super) fn as_constraint(dependency: Gc<Dependency>) -> Result<Gc<Dependency>> {
    if matches!(dependency.subject, Subject::Files(_)) {
        return Err(invalid_data("A constraint needs a module or a project, not files."));
    }
    if dependency.is_constraint() {
        return Ok(dependency);
    }
    let constraint = dependency.copy();
    constraint.artifacts.take();
    constraint.edit(|details| {
        (details.is_constraint, details.endorse_strict_versions) = (true, false);
        details.excludes.clear();
    });
    Ok(constraint)
}

pub(super) struct DependencyArtifact(RefCell<ArtifactName>);

impl DependencyArtifact {
    pub fn new(name: ArtifactName) -> Gc<Self> {
        Gc::new(Self(RefCell::new(name)))
    }
}
