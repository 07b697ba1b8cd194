//! `dependencies { }`, `constraints { }` and `artifacts { }`, in which a configuration's name is a method.

use std::sync::LazyLock;

use kiln_resolve::{ArtifactName, CapabilityRequest, VersionConstraint, attribute};
use kiln_script::{Callback, Class, ClassBuilder, FromValue, Gc, Map, Object, Result, Type, Value, object};

use super::dependency::as_constraint;
use super::members::{Members, Sort};
use super::notation::{
    apply_other_entries, as_provider, client_module, entry, flattened, parse_dependency, required_entry,
};
use super::query::Query;
use super::transform::Transform;
use super::{Configuration, Dependency, Management, Subject, block, distribution};
use crate::build::{Old, build};
use crate::errors::invalid_data;
use crate::objects::{BEAN, Bean};
use crate::providers::Provider;

#[derive(Clone, Copy)]
pub(super) struct Declarer {
    management: Gc<Management>,
    sort: Sort,
}

type Refinement = fn(Gc<Dependency>) -> Result<()>;

impl Declarer {
    pub fn bean(class: &'static Class, management: Gc<Management>, sort: Sort) -> Gc<Bean> {
        Bean::bare(class, management.anchor).with_part(Gc::new(Self { management, sort }))
    }

    fn create(self, notation: &Value, action: Option<&Callback>) -> Result<Gc<Dependency>> {
        let dependency = parse_dependency(notation)?;
        let dependency = if self.sort == Sort::Constraints { as_constraint(dependency)? } else { dependency };
        action.map(|action| action.configure(&dependency.into())).transpose()?;
        Ok(dependency)
    }

    fn add(self, configuration: Gc<Configuration>, notation: &Value, action: Option<Callback>) -> Result<Value> {
        let members = Members::own(configuration, self.sort);
        if self.sort == Sort::Artifacts {
            return configuration.outgoing.add_artifact(notation, action.as_ref());
        }
        if let Some(parent) = notation.downcast::<Configuration>() {
            return extend_as_dependency(configuration, parent).map(Value::from);
        }
        let Some(provider) = as_provider(notation)? else {
            let dependency = self.create(notation, action.as_ref())?;
            return members.add(dependency.into()).map(|_| dependency.into());
        };
        // The dependencies are made when they are first needed, wherever that is.
        let location = kiln_script::current_location();
        let supply = move || {
            let declare = |notation| {
                let dependency = self.create(&own_copy(notation), action.as_ref())?;
                dependency.location.replace(location.clone());
                Ok(dependency.into())
            };
            let provided = flattened(&[provider.or_null()?])?.into_iter().filter(|notation| !notation.is_null());
            provided.map(declare).collect()
        };
        members.add_later(supply).map(Value::from)
    }

    /// Like `create`, with a change such as making it a platform. A provider stays one.
    fn refine(self, notation: &Value, refinement: Refinement, action: Option<Callback>) -> Result<Value> {
        let refined = move |notation: Value| {
            let dependency = self.create(&notation, None)?;
            refinement(dependency)?;
            self.create(&dependency.into(), action.as_ref()).map(Value::from)
        };
        match as_provider(notation)? {
            Some(provider) => Ok(Provider::map(provider, move |notation| refined(own_copy(notation))).into()),
            None => refined(notation.clone()),
        }
    }

    fn project(self, notation: &Map) -> Result<Gc<Dependency>> {
        let project = self.management.anchor.project()?.project(&required_entry(notation, "path")?)?;
        let dependency = Dependency::new(Subject::Project(project), VersionConstraint::default());
        Value::from(dependency).set("targetConfiguration", entry(notation, "configuration")?)?;
        apply_other_entries(notation, &["path", "configuration"], &dependency.into()).map(|()| dependency)
    }
}

/// A provider may give the same dependency to several configurations, which must not share their changes to it.
fn own_copy(notation: Value) -> Value {
    notation.downcast::<Dependency>().map_or(notation, |dependency| dependency.copy().into())
}

fn extend_as_dependency(configuration: Gc<Configuration>, parent: Gc<Configuration>) -> Result<()> {
    build().allow(Old::ConfigurationAsDependency)?;
    if parent.management != configuration.management {
        return Err(invalid_data("Only a configuration of the same project can be a dependency.")
            .hint("Use project(path: ..., configuration: ...) for another project's."));
    }
    configuration.extend(parent)
}

impl Object for Declarer {
    fn class(&self) -> &'static Class {
        &DECLARER
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let Some(configuration) = self.management.find_scope(name)?.filter(|_| !arguments.is_empty()) else {
            return Ok(None);
        };
        let notations = flattened(arguments)?;
        if let [notation, last] = &notations[..]
            && let Some(action) = Callback::from_value(last)?
        {
            return self.add(configuration, notation, Some(action)).map(Some);
        }
        let added =
            notations.iter().map(|notation| self.add(configuration, notation, None)).collect::<Result<Vec<_>>>()?;
        Ok(Some(if let [only] = &added[..] { only.clone() } else { Value::Null }))
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.management.configurations.dynamic_names()
    }

    fn has_dynamic_name(&self, name: &str) -> bool {
        self.management.has_scope(name)
    }
}

type This = Gc<Declarer>;

static DECLARER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.artifacts.dsl.Declarer", |c| {
        let names = ["add", "addProvider", "addProviderConvertible"];
        c.extends(&BEAN).methods(&names, |this: This, name: String, notation: Value, action: Option<Callback>| {
            this.add(this.management.scope(&name)?, &notation, action)
        });
        // Named arguments come first, wherever they were written.
        c.method("add", |this: This, notation: Map, name: String, action: Option<Callback>| {
            this.add(this.management.scope(&name)?, &notation.into(), action)
        });
    })
});

fn platform(dependency: Gc<Dependency>) -> Result<()> {
    dependency.edit(|details| details.endorse_strict_versions = !details.is_constraint);
    dependency.attributes.put_text(attribute::CATEGORY, "platform")
}

fn enforced_platform(dependency: Gc<Dependency>) -> Result<()> {
    if dependency.is_constraint() {
        dependency.edit(|details| details.force = true);
    } else if let Some(version) = dependency.version.get().version() {
        dependency.version.restart(VersionConstraint::strictly(version.clone()));
    }
    dependency.attributes.put_text(attribute::CATEGORY, "enforced-platform")
}

fn test_fixtures(dependency: Gc<Dependency>) -> Result<()> {
    dependency.edit(|details| details.selector.capabilities.push(CapabilityRequest::Feature("test-fixtures".into())));
    Ok(())
}

const REFINEMENTS: [(&str, Refinement); 3] =
    [("platform", platform), ("enforcedPlatform", enforced_platform), ("testFixtures", test_fixtures)];

fn creating(c: &mut ClassBuilder) {
    c.extends(&DECLARER).method("create", |this: This, notation: Value, action: Option<Callback>| {
        this.create(&notation, action.as_ref())
    });
    for (name, refinement) in REFINEMENTS {
        c.method(name, move |this: This, notation: Value, action: Option<Callback>| {
            this.refine(&notation, refinement, action)
        });
    }
}

pub(super) static DEPENDENCY_HANDLER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.dsl.DependencyHandler", |c| {
        creating(c);
        c.method("project", |this: This, notation: Map| this.project(&notation))
            .method("module", |_: This, notation: Value, action: Option<Callback>| {
                client_module(&notation, action.as_ref())
            })
            .method("variantOf", |_: This, notation: Value, action: Callback| {
                let provider = as_provider(&notation)?
                    .ok_or_else(|| invalid_data("variantOf() takes an entry of a version catalog."))?;
                Ok(Provider::map(provider, move |notation| {
                    let dependency = parse_dependency(&own_copy(notation))?;
                    action.configure(&Value::object(VariantSpec(dependency))).map(|_| dependency.into())
                }))
            })
            .method("createArtifactResolutionQuery", |this: This| Query::new(this.management))
            .method("registerTransform", |this: This, class: Type, action: Callback| {
                Transform::register(this.management, class, &action)
            });
        for (name, modules) in distribution::PARTS {
            c.method(name, move |this: This| distribution::dependency(this.management.anchor, modules));
        }
        block(c, "constraints", |this: This| {
            Ok(Declarer::bean(&CONSTRAINT_HANDLER, this.management, Sort::Constraints).into())
        });
        block(c, "components", |this: This| Ok(this.management.components.into()));
        block(c, "modules", |this: This| Ok(this.management.replacements.into()));
        block(c, "attributesSchema", |this: This| Ok(this.management.schema.into()));
        block(c, "artifactTypes", |this: This| Ok(this.management.artifact_types.into()));
    })
});

static CONSTRAINT_HANDLER: LazyLock<Class> =
    LazyLock::new(|| Class::build("org.gradle.api.artifacts.dsl.DependencyConstraintHandler", creating));

pub(super) static ARTIFACT_HANDLER: LazyLock<Class> =
    LazyLock::new(|| Class::build("org.gradle.api.artifacts.dsl.ArtifactHandler", |c| _ = c.extends(&DECLARER)));

struct VariantSpec(Gc<Dependency>);

object!(VariantSpec, VARIANT_SPEC);

static VARIANT_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.dsl.ExternalModuleDependencyVariantSpec", |c| {
        type This = Gc<VariantSpec>;
        let file = |change: fn(&mut ArtifactName, &str)| {
            move |this: This, text: String| this.0.edit_artifact(|name| change(name, &text))
        };
        c.method("classifier", file(|name, classifier| name.classifier = Some(classifier.into())))
            .method("artifactType", file(|name, kind| (name.kind, name.extension) = (kind.into(), kind.into())));
        for (name, refinement) in REFINEMENTS {
            c.method(name, move |this: This| refinement(this.0));
        }
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&DEPENDENCY_HANDLER, &CONSTRAINT_HANDLER, &ARTIFACT_HANDLER, &VARIANT_SPEC]
}
