//! The members that scripts see on dependencies, and on their artifacts, capabilities and exclude rules.

use std::sync::LazyLock;

use kiln_resolve as plain;
use kiln_resolve::{ArtifactName, CapabilityRequest, ConfigurationMapping, Exclude};
use kiln_script::{Callback, Class, ClassBuilder, Gc, List, Map, Rest, Value};

use super::{Dependency, DependencyArtifact, Subject};
use crate::build::{Old, build};
use crate::dependencies::attributes::HAS_ATTRIBUTES;
use crate::dependencies::identifiers::{Shown, optional_text, requested_capabilities};
use crate::dependencies::notation::{parse_capability, parse_exclude};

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

pub(super) static CONSTRAINT: LazyLock<Class> = LazyLock::new(|| {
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

pub(in crate::dependencies) static EXTERNAL_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ExternalModuleDependency", |c| {
        c.extends(&MODULE_DEPENDENCY)
            .extends(&VERSIONED)
            .implements("org.gradle.api.artifacts.MinimalExternalModuleDependency");
        flag(c, "changing", |details| &mut details.changing);
    })
});

pub(super) static PROJECT_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ProjectDependency", |c| {
        let project = |this: This| if let Subject::Project(project) = this.subject { Some(project) } else { None };
        c.extends(&MODULE_DEPENDENCY)
            .implements("org.gradle.api.artifacts.SelfResolvingDependency")
            .property("dependencyProject", project)
            .property("path", move |this: This| project(this).map(|project| project.path().to_owned()));
    })
});

pub(super) static FILES_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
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

pub(in crate::dependencies) fn capabilities_of(dependency: Gc<Dependency>) -> Value {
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
        type This = Gc<crate::dependencies::identifiers::Plain<Exclude>>;
        c.property("group", |this: This| optional_text(this.0.group.as_ref()))
            .property("module", |this: This| optional_text(this.0.module.as_ref()))
            .constant("GROUP_KEY", || "group")
            .constant("MODULE_KEY", || "module");
    })
});

pub(in crate::dependencies) fn exclude_rules(excludes: &[Exclude]) -> List {
    List::set_of(excludes.iter().cloned().map(Shown::into_value).collect())
}

pub(in crate::dependencies) fn classes() -> Vec<&'static Class> {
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
