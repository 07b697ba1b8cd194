//! Dependencies and constraints, as scripts hold them.

use std::cell::RefCell;
use std::sync::LazyLock;

use kiln_resolve as plain;
use kiln_resolve::{
    ArtifactName, CapabilityRequest, ConfigurationMapping, Exclude, ModuleId, Target, VersionConstraint,
};
use kiln_script::{
    Callback, Class, ClassBuilder, Gc, List, Location, Map, Obj, Object, Rest, Result, Value, current_location,
};

use super::attributes::HAS_ATTRIBUTES;
use super::identifiers::{Shown, optional_text, requested_capabilities};
use super::notation::{parse_capability, parse_exclude};
use super::{AttributeContainer, RichVersion, coordinates_of, revision};
use crate::build::{Old, build};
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

type This = Gc<Dependency>;

fn flag(c: &mut ClassBuilder, name: &str, field: fn(&mut plain::Dependency) -> &mut bool) {
    let read = move |this: This| *field(&mut this.details.borrow_mut());
    c.mutable(name, read, move |this: This, value: Value| {
        let value = value.truthy()?;
        this.edit(|details| *field(details) = value);
        Ok(this)
    });
}

/// What dependencies and constraints share.
static DECLARATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.artifacts.Declaration", |c| {
        c.property("group", |this: This| {
            Ok(this.module_id()?.map(|id| id.group.to_string()).filter(|group| !group.is_empty()))
        })
        .property("name", |this: This| {
            Ok(this.module_id()?.map_or_else(|| "unspecified".into(), |id| id.name.to_string()))
        })
        .property("version", |this: This| this.version_text())
        .property("reason", |this: This| optional_text(this.details.borrow().reason.as_ref()))
        .method("because", |this: This, reason: Option<String>| {
            this.edit(|details| details.reason = reason.map(Into::into));
            this
        })
        .method("copy", |this: This| this.copy())
        .method("contentEquals", |this: Value, other: Value| this.equals(&other));
    })
});

static VERSIONED: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ExternalDependency", |c| {
        c.implements("org.gradle.api.artifacts.ModuleVersionSelector")
            .property("module", |this: This| Ok(this.module_id()?.map(Shown::into_value)))
            .property("versionConstraint", |this: This| this.version)
            .method("version", |this: This, action: Callback| action.configure(&this.version.into()).map(|_| this));
        c.mutable(
            "force",
            |this: This| this.details.borrow().force,
            |this: This, force: bool| {
                build().allow(Old::ForcedDependency).map(|()| this.edit(|details| details.force = force))
            },
        );
    })
});

static CONSTRAINT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.DependencyConstraint", |c| {
        c.extends(&DECLARATION).extends(&VERSIONED).extends(&HAS_ATTRIBUTES);
    })
});

static DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.Dependency", |c| {
        c.extends(&DECLARATION)
            .constant("DEFAULT_CONFIGURATION", || "default")
            .constant("ARCHIVES_CONFIGURATION", || "archives");
    })
});

static MODULE_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ModuleDependency", |c| {
        let endorse =
            |endorses: bool| move |this: This| this.edit(|details| details.endorse_strict_versions = endorses);
        let configuration = |this: This| match &this.details.borrow().configuration {
            ConfigurationMapping::Named(name) => Some(name.to_string()),
            _ => None,
        };
        c.extends(&DEPENDENCY)
            .extends(&HAS_ATTRIBUTES)
            .method("exclude", |this: This, rule: Map| {
                let exclude = parse_exclude(&rule)?;
                this.edit(|details| details.excludes.push(exclude));
                Ok(this)
            })
            .property("excludeRules", |this: This| exclude_rules(&this.details.borrow().excludes))
            .mutable("targetConfiguration", configuration, |this: This, name: Option<String>| {
                this.set_configuration(name)
            })
            .property("artifacts", |this: This| {
                List::set_of(this.artifacts.borrow().iter().map(|it| (*it).into()).collect())
            })
            .property("artifactSelectors", |this: This| this.artifacts.borrow().clone())
            .method("artifact", |this: This, action: Callback| this.configure_artifact(&action))
            .method("addArtifact", |this: This, artifact: Gc<DependencyArtifact>| {
                this.edit(|_| this.artifacts.borrow_mut().push(artifact));
                this
            })
            .method("capabilities", |this: This, action: Callback| {
                action.configure(&Value::object(Capabilities(this))).map(|_| this)
            })
            .property("requestedCapabilities", |this: This| {
                let module = this.module_id()?.unwrap_or_default();
                Ok(requested_capabilities(&this.details.borrow().selector.capabilities, &module))
            })
            .method("endorseStrictVersions", endorse(true))
            .method("doNotEndorseStrictVersions", endorse(false))
            .property("endorsingStrictVersions", |this: This| this.details.borrow().endorse_strict_versions);
        flag(c, "transitive", |details| &mut details.transitive);
    })
});

pub(super) static EXTERNAL_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ExternalModuleDependency", |c| {
        c.extends(&MODULE_DEPENDENCY)
            .extends(&VERSIONED)
            .implements("org.gradle.api.artifacts.MinimalExternalModuleDependency");
        flag(c, "changing", |details| &mut details.changing);
    })
});

static PROJECT_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ProjectDependency", |c| {
        let project = |this: This| if let Subject::Project(project) = this.subject { Some(project) } else { None };
        c.extends(&MODULE_DEPENDENCY)
            .implements("org.gradle.api.artifacts.SelfResolvingDependency")
            .property("dependencyProject", project)
            .property("path", move |this: This| project(this).map(|project| project.path().to_owned()));
    })
});

static FILES_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.FileCollectionDependency", |c| {
        let files = |this: This| if let Subject::Files(files) = this.subject { files.into() } else { Value::Null };
        c.extends(&DEPENDENCY)
            .implements("org.gradle.api.artifacts.SelfResolvingDependency")
            .property("files", files)
            .property("buildDependencies", move |this: This| files(this).get("buildDependencies"))
            .method("resolve", move |this: This, _transitive: Option<bool>| files(this).get("files"));
    })
});

struct Capabilities(Gc<Dependency>);

kiln_script::object!(Capabilities, CAPABILITIES);

pub(super) fn capabilities_of(dependency: Gc<Dependency>) -> Value {
    Value::object(Capabilities(dependency))
}

static CAPABILITIES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ModuleDependencyCapabilitiesHandler", |c| {
        let require =
            |this: Gc<Capabilities>, request| this.0.edit(|details| details.selector.capabilities.push(request));
        c.methods(&["requireCapability", "requireCapabilities"], move |this: Gc<Capabilities>, notations: Rest| {
            notations.0.iter().try_for_each(|notation| {
                parse_capability(notation).map(|it| require(this, CapabilityRequest::Named(it.id)))
            })
        })
        .method("requireFeature", move |this: Gc<Capabilities>, name: Value| {
            crate::providers::Provider::unwrap(&name)?
                .text()
                .map(|name| require(this, CapabilityRequest::Feature(name.into())))
        });
    })
});

pub(super) struct DependencyArtifact(RefCell<ArtifactName>);

impl DependencyArtifact {
    pub fn new(name: ArtifactName) -> Gc<Self> {
        Gc::new(Self(RefCell::new(name)))
    }
}

kiln_script::object!(DependencyArtifact, DEPENDENCY_ARTIFACT);

static DEPENDENCY_ARTIFACT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.DependencyArtifact", |c| {
        type This = Gc<DependencyArtifact>;
        type Field = fn(&mut ArtifactName) -> &mut plain::Text;
        let fields: [(&str, Field); 3] =
            [("name", |it| &mut it.name), ("type", |it| &mut it.kind), ("extension", |it| &mut it.extension)];
        for (name, field) in fields {
            let write = move |this: This, text: Option<String>| {
                *field(&mut this.0.borrow_mut()) = text.unwrap_or_default().into()
            };
            c.mutable(name, move |this: This| field(&mut this.0.borrow_mut()).to_string(), write);
        }
        c.constant("DEFAULT_TYPE", || "jar").mutable(
            "classifier",
            |this: This| optional_text(this.0.borrow().classifier.as_ref()),
            |this: This, text: Option<String>| {
                this.0.borrow_mut().classifier = text.filter(|it| !it.is_empty()).map(Into::into)
            },
        );
    })
});

impl Shown for Exclude {
    fn class(&self) -> &'static Class {
        &EXCLUDE_RULE
    }

    fn text(&self) -> String {
        format!("{}:{}", self.group.as_deref().unwrap_or("*"), self.module.as_deref().unwrap_or("*"))
    }
}

static EXCLUDE_RULE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ExcludeRule", |c| {
        type This = Gc<super::identifiers::Plain<Exclude>>;
        c.property("group", |this: This| optional_text(this.0.group.as_ref()))
            .property("module", |this: This| optional_text(this.0.module.as_ref()))
            .constant("GROUP_KEY", || "group")
            .constant("MODULE_KEY", || "module");
    })
});

pub(super) fn exclude_rules(excludes: &[Exclude]) -> List {
    List::set_of(excludes.iter().cloned().map(Shown::into_value).collect())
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

pub(super) fn classes() -> Vec<&'static Class> {
    vec![
        &DEPENDENCY,
        &MODULE_DEPENDENCY,
        &EXTERNAL_DEPENDENCY,
        &VERSIONED,
        &PROJECT_DEPENDENCY,
        &FILES_DEPENDENCY,
        &CONSTRAINT,
        &CAPABILITIES,
        &DEPENDENCY_ARTIFACT,
        &EXCLUDE_RULE,
    ]
}
