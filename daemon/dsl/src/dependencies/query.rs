//! `createArtifactResolutionQuery()`: the sources, Javadoc and descriptors of modules.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use kiln_model::Failure;
use kiln_repository::{ArtifactRequest, Session};
use kiln_resolve::{
    Artifact, ArtifactLocation, ArtifactName, Component, ComponentId, Lookup, MetadataSource, ModuleVersionId,
};
use kiln_script::{Class, Error, Gc, List, Object, Rest, Result, Type, Value, object};

use super::Management;
use super::artifact_view::ArtifactId;
use super::identifiers::{Plain, Shown};
use super::notation::flattened;
use super::resolution::open_session;
use crate::build::build;
use crate::errors::raise;
use crate::repositories::session_options;

/// The kinds of artifact, each with its classifier and extension.
pub(super) const KINDS: [(&str, Option<&str>, &str); 4] = [
    ("org.gradle.language.base.artifact.SourcesArtifact", Some("sources"), "jar"),
    ("org.gradle.language.java.artifact.JavadocArtifact", Some("javadoc"), "jar"),
    ("org.gradle.maven.MavenPomArtifact", None, "pom"),
    ("org.gradle.ivy.IvyDescriptorArtifact", None, "xml"),
];

pub(super) struct Query {
    management: Gc<Management>,
    components: RefCell<Vec<ComponentId>>,
    kinds: RefCell<Vec<Type>>,
}

struct QueryResult(Vec<Gc<ComponentArtifacts>>);

struct ComponentArtifacts {
    id: ComponentId,
    outcome: Result<Vec<Gc<FoundArtifact>>, Failure>,
}

struct FoundArtifact {
    component: ComponentId,
    kind: Type,
    file: PathBuf,
}

object!(Query, QUERY);
object!(QueryResult, QUERY_RESULT);
object!(FoundArtifact, FOUND_ARTIFACT);

impl Query {
    pub fn new(management: Gc<Management>) -> Gc<Self> {
        Gc::new(Self { management, components: RefCell::default(), kinds: RefCell::default() })
    }

    fn add(&self, id: ComponentId) {
        if !self.components.borrow().contains(&id) {
            self.components.borrow_mut().push(id);
        }
    }

    fn execute(&self) -> Result<QueryResult> {
        if self.kinds.borrow().is_empty() {
            return Err(Error::illegal_state("Must specify component type and artifacts to query."));
        }
        let session = open_session(&session_options(self.management.detached(Vec::new())?)?)?;
        let find =
            |id: &ComponentId| Gc::new(ComponentArtifacts { id: id.clone(), outcome: self.artifacts(&session, id) });
        let found = self.components.borrow().iter().map(find).collect();
        build().depend_on(&session.reads());
        Ok(QueryResult(found))
    }

    fn artifacts(&self, session: &Session, id: &ComponentId) -> Result<Vec<Gc<FoundArtifact>>, Failure> {
        let ComponentId::Module(module) = id else {
            return Err(Failure::new(format!("Cannot query artifacts for {id}.")));
        };
        let Lookup::Found(component) = session.component(&module.clone().into())? else {
            return Err(Failure::new(format!("Could not find {id}.")));
        };
        let kinds = self.kinds.borrow();
        let requests: Vec<_> = kinds.iter().map(|kind| request(&component, kind)).collect::<Result<_, _>>()?;
        let mut found = Vec::new();
        for (kind, file) in kinds.iter().zip(session.files(&requests)) {
            found.extend(file?.map(|file| Gc::new(FoundArtifact { component: id.clone(), kind: kind.clone(), file })));
        }
        Ok(found)
    }
}

fn request(component: &Arc<Component>, kind: &Type) -> Result<ArtifactRequest, Failure> {
    let known = KINDS.iter().find(|(name, ..)| *name == kind.name());
    let (_, classifier, extension) =
        known.ok_or_else(|| Failure::new(format!("{} is not a kind of artifact.", kind.name())))?;
    let name = match *extension {
        "xml" => ArtifactName { kind: "ivy".into(), ..ArtifactName::new("ivy", "xml", None) },
        _ => ArtifactName::new(component.coordinates.module.name.clone(), *extension, classifier.map(Into::into)),
    };
    Ok(ArtifactRequest::new(component, Artifact { name, location: ArtifactLocation::Optional }))
}

static QUERY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.query.ArtifactResolutionQuery", |c| {
        type This = Gc<Query>;
        c.method("forComponents", |this: This, ids: Rest| {
            let ids: Vec<Gc<Plain<ComponentId>>> = Value::from(flattened(&ids.0)?).to()?;
            ids.iter().for_each(|id| this.add(id.0.clone()));
            Ok(this)
        })
        .method("forModule", |this: This, group: String, name: String, version: String| {
            this.add(ComponentId::Module(ModuleVersionId::new(group, name, version)));
            this
        })
        .method("withArtifacts", |this: This, _component: Type, kinds: Rest| {
            this.kinds.replace(Value::from(flattened(&kinds.0)?).to()?);
            Ok(this)
        })
        .method("execute", |this: This| this.execute().map(Value::object));
    })
});

static QUERY_RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ArtifactResolutionResult", |c| {
        let components = |includes_failed: bool| {
            move |this: Gc<QueryResult>| {
                List::set_of(
                    this.0.iter().filter(|it| includes_failed || it.outcome.is_ok()).map(|it| (*it).into()).collect(),
                )
            }
        };
        c.property("components", components(true)).property("resolvedComponents", components(false));
    })
});

impl Object for ComponentArtifacts {
    fn class(&self) -> &'static Class {
        if self.outcome.is_ok() { &COMPONENT_ARTIFACTS } else { &UNRESOLVED_COMPONENT }
    }
}

static COMPONENT_ARTIFACTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ComponentArtifactsResult", |c| {
        type This = Gc<ComponentArtifacts>;
        c.property("id", |this: This| this.id.clone().into_value()).method("getArtifacts", |this: This, kind: Type| {
            List::set_of(
                this.outcome.iter().flatten().filter(|found| found.kind == kind).map(|found| (*found).into()).collect(),
            )
        });
    })
});

static UNRESOLVED_COMPONENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.UnresolvedComponentResult", |c| {
        type This = Gc<ComponentArtifacts>;
        c.property("id", |this: This| this.id.clone().into_value()).property("failure", |this: This| {
            this.outcome.as_ref().err().map(|failure| raise(failure.clone()).to_value())
        });
    })
});

static FOUND_ARTIFACT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.artifacts.result.DefaultResolvedArtifactResult", |c| {
        type This = Gc<FoundArtifact>;
        c.implements("org.gradle.api.artifacts.result.ResolvedArtifactResult")
            .property("file", |this: This| this.file.clone())
            .property("type", |this: This| this.kind.clone())
            .property("id", |this: This| {
                let file_name = this.file.file_name().unwrap_or_default().to_string_lossy().into_owned();
                ArtifactId { file_name, component: Some(this.component.clone()) }.into_value()
            });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&QUERY, &QUERY_RESULT, &COMPONENT_ARTIFACTS, &UNRESOLVED_COMPONENT]
}
