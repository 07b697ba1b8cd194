//! `incoming`: a configuration's files and artifacts, whole or through an `artifactView`.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::LazyLock;

use kiln_model::Failure;
use kiln_script::{Callback, Class, Gc, List, Obj, Object, Result, Type, Value, object};

use super::artifacts::{Criteria, ResolvedFile, Selection};
use super::attributes::HAS_ATTRIBUTES;
use super::configuration::Hooks;
use super::identifiers::{COMPONENT_IDENTIFIER, Plain, Shown};
use super::members::{Members, Sort};
use super::result::{ResolutionResult, VariantResult};
use super::{AttributeContainer, Configuration, Resolution, Survey, lazy_files};
use crate::errors::raise;
use crate::files::FileCollection;
use crate::providers::Provider;
use crate::tasks::Producers;

pub(super) struct ArtifactView {
    configuration: Gc<Configuration>,
    attributes: Gc<AttributeContainer>,
    filter: RefCell<Option<Callback>>,
    is_lenient: Cell<bool>,
    reselects: Cell<bool>,
    /// Kept unless it has file dependencies, whose files may come and go.
    fetched: RefCell<Option<Rc<Fetched>>>,
}

struct Fetched {
    files: Vec<ResolvedFile>,
    failures: Vec<Failure>,
}

impl ArtifactView {
    pub fn whole(configuration: Gc<Configuration>) -> Gc<Self> {
        let (filter, is_lenient, reselects, fetched) = Default::default();
        Gc::new(Self { configuration, attributes: AttributeContainer::new(), filter, is_lenient, reselects, fetched })
    }

    fn select(&self, resolution: Gc<Resolution>) -> Result<Selection> {
        let filter = self.filter.borrow().clone();
        Selection::of_graph(
            resolution,
            Criteria { attributes: self.attributes.plain()?, filter, reselects: self.reselects.get() },
        )
    }

    fn needs_everything(&self) -> bool {
        !self.is_lenient.get() && !Survey::is_under_way()
    }

    fn tell_survey(&self, resolution: Gc<Resolution>, files: &[ResolvedFile], failures: &[Failure]) {
        if Survey::is_under_way() {
            Survey::note(resolution, files, if self.is_lenient.get() { &[] } else { failures });
        }
    }

    fn fetch(&self) -> Result<Rc<Fetched>> {
        if let Some(fetched) = self.fetched.borrow().clone() {
            return Ok(fetched);
        }
        let resolution = self.configuration.resolve()?;
        let mut failures = resolution.failures();
        if !failures.is_empty() && self.needs_everything() {
            return Err(resolution.error("files", failures));
        }
        let mut selection = self.select(resolution)?;
        let is_stable = selection.is_stable();
        let files = selection.fetch()?;
        failures.append(&mut selection.failures);
        if !failures.is_empty() && self.needs_everything() {
            return Err(resolution.error("files", failures));
        }
        let is_final = is_stable && (failures.is_empty() || self.is_lenient.get());
        let fetched = Rc::new(Fetched { files, failures });
        self.fetched.replace(is_final.then(|| fetched.clone()));
        Ok(fetched)
    }

    pub fn files(&self) -> Result<Vec<PathBuf>> {
        let fetched = self.fetch()?;
        self.tell_survey(self.configuration.resolve()?, &fetched.files, &fetched.failures);
        Ok(fetched.files.iter().map(|resolved| resolved.file.clone()).collect())
    }

    fn add_producers(&self, producers: &mut Producers) -> Result<()> {
        let resolution = self.configuration.resolve_projects()?;
        let selection = self.select(resolution)?;
        let failures = [resolution.failures(), selection.failures.clone()].concat();
        if !failures.is_empty() && self.needs_everything() {
            return Err(resolution.error("dependencies", failures));
        }
        self.tell_survey(resolution, &[], &failures);
        selection.add_producers(producers)
    }

    fn artifacts(&self) -> Result<List> {
        let resolution = self.configuration.resolve()?;
        let artifact =
            |resolved: &ResolvedFile| Value::object(ArtifactResult { resolution, resolved: resolved.clone() });
        Ok(List::set_of(self.fetch()?.files.iter().map(artifact).collect()))
    }
}

pub(super) fn file_collection(view: Gc<ArtifactView>) -> Gc<FileCollection> {
    lazy_files(
        view.configuration.management.anchor,
        move || view.files(),
        move |producers| view.add_producers(producers),
    )
}

impl Object for ArtifactView {
    fn class(&self) -> &'static Class {
        &ARTIFACT_VIEW
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.attributes.erase()]
    }
}

static ARTIFACT_VIEW: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ArtifactView", |c| {
        type This = Gc<ArtifactView>;
        let set_lenient = |this: This, is_lenient: bool| {
            this.is_lenient.set(is_lenient);
            this
        };
        c.extends(&HAS_ATTRIBUTES)
            .implements("org.gradle.api.artifacts.ArtifactView.ViewConfiguration")
            .property("files", file_collection)
            .property("artifacts", |this: This| Value::object(ArtifactCollection(this)))
            .mutable("lenient", |this: This| this.is_lenient.get(), set_lenient)
            .method("lenient", set_lenient)
            .method("componentFilter", |this: This, filter: Callback| {
                this.filter.replace(Some(filter));
                this
            })
            .method("withVariantReselection", |this: This| {
                this.reselects.set(true);
                this
            });
    })
});

pub(super) struct Incoming(pub Gc<Configuration>);

impl Object for Incoming {
    fn class(&self) -> &'static Class {
        &RESOLVABLE_DEPENDENCIES
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("dependencies '{}'", self.0.path())))
    }
}

static RESOLVABLE_DEPENDENCIES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ResolvableDependencies", |c| {
        type This = Gc<Incoming>;
        let hook = |list: fn(&mut Hooks) -> &mut Vec<Callback>| {
            move |this: This, action: Callback| list(&mut this.0.hooks.borrow_mut()).push(action)
        };
        let members = |sort: Sort| move |this: This| this.0.run_actions().map(|()| Gc::new(Members::all(this.0, sort)));
        c.property("name", |this: This| this.0.name.clone())
            .property("path", |this: This| this.0.path())
            .property("attributes", |this: This| this.0.attributes)
            .property("dependencies", members(Sort::Dependencies))
            .property("dependencyConstraints", members(Sort::Constraints))
            .property("files", |this: This| file_collection(ArtifactView::whole(this.0)))
            .property("artifacts", |this: This| Value::object(ArtifactCollection(ArtifactView::whole(this.0))))
            .property("resolutionResult", |this: This| Value::object(ResolutionResult(this.0)))
            .method("beforeResolve", hook(|hooks| &mut hooks.before_resolve))
            .method("afterResolve", hook(|hooks| &mut hooks.after_resolve))
            .method("artifactView", |this: This, action: Callback| {
                let view = ArtifactView::whole(this.0);
                action.configure(&view.into()).map(|_| view)
            });
    })
});

struct ArtifactCollection(Gc<ArtifactView>);

impl Object for ArtifactCollection {
    fn class(&self) -> &'static Class {
        &ARTIFACT_COLLECTION
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.0.artifacts()?.to_vec()))
    }
}

static ARTIFACT_COLLECTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ArtifactCollection", |c| {
        type This = Gc<ArtifactCollection>;
        c.implements("java.lang.Iterable")
            .property("artifactFiles", |this: This| file_collection(this.0))
            .property("artifacts", |this: This| this.0.artifacts())
            .property("resolvedArtifacts", |this: This| {
                let producers = move |producers: &mut Producers| this.0.add_producers(producers).map(|()| true);
                Provider::produced("", move || this.0.artifacts().map(Value::from), producers)
            })
            .property("failures", |this: This| {
                Ok(this.0.fetch()?.failures.iter().map(|failure| raise(failure.clone()).to_value()).collect::<Vec<_>>())
            });
    })
});

struct ArtifactResult {
    resolution: Gc<Resolution>,
    resolved: ResolvedFile,
}

object!(ArtifactResult, ARTIFACT_RESULT);

static ARTIFACT_RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ResolvedArtifactResult", |c| {
        type This = Gc<ArtifactResult>;
        c.implements("org.gradle.api.artifacts.result.ArtifactResult")
            .property("file", |this: This| this.resolved.file.clone())
            .property("type", |_: This| Type::named("org.gradle.api.component.Artifact"))
            .property("id", |this: This| ArtifactId::of(this.resolution, &this.resolved).into_value())
            .property("variant", |this: This| {
                let ResolvedFile { node, attributes, .. } = this.resolved.clone();
                Value::object(VariantResult { resolution: this.resolution, node, attributes: Some(attributes) })
            });
    })
});

#[derive(PartialEq)]
pub(super) struct ArtifactId {
    pub file_name: String,
    pub component: Option<kiln_resolve::ComponentId>,
}

impl ArtifactId {
    pub fn of(resolution: Gc<Resolution>, resolved: &ResolvedFile) -> Self {
        Self {
            file_name: resolved.file.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            component: resolved.node.map(|node| resolution.graph.component_of(node).id.clone()),
        }
    }
}

impl Shown for ArtifactId {
    fn class(&self) -> &'static Class {
        &ARTIFACT_IDENTIFIER
    }

    fn text(&self) -> String {
        self.component
            .as_ref()
            .map_or_else(|| self.file_name.clone(), |component| format!("{} ({component})", self.file_name))
    }
}

static ARTIFACT_IDENTIFIER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.component.ComponentArtifactIdentifier", |c| {
        type This = Gc<Plain<ArtifactId>>;
        c.property("displayName", |this: Value| this.text())
            .property("fileName", |this: This| this.0.file_name.clone())
            .property("componentIdentifier", |this: This| {
                this.0.component.clone().map_or_else(|| loose_component(&this.0.file_name), Shown::into_value)
            });
    })
});

#[derive(PartialEq)]
struct LooseComponent(String);

/// A file dependency belongs to no component, so its name stands in for one.
pub(super) fn loose_component(file_name: &str) -> Value {
    LooseComponent(file_name.to_owned()).into_value()
}

impl Shown for LooseComponent {
    fn class(&self) -> &'static Class {
        &COMPONENT_IDENTIFIER
    }

    fn text(&self) -> String {
        self.0.clone()
    }
}

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&ARTIFACT_VIEW, &RESOLVABLE_DEPENDENCIES, &ARTIFACT_COLLECTION, &ARTIFACT_RESULT, &ARTIFACT_IDENTIFIER]
}
