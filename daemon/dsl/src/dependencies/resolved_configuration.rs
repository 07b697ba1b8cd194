//! `resolvedConfiguration`, the older view of a resolution: a tree of modules with their artifacts.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_model::Failure;
use kiln_resolve::{Edge, Graph};
use kiln_script::{Callback, Class, FromValue, Gc, List, Object, Rest, Result, Value, object};

use super::artifact_view::ArtifactId;
use super::artifacts::{Criteria, ResolvedFile, Selection};
use super::identifiers::{Shown, VersionSelector, optional_text};
use super::substitution::coordinates;
use super::{Dependency, Resolution, Subject};
use crate::errors::raise;

#[derive(Clone, Copy)]
pub(super) struct ResolvedConfiguration {
    resolution: Gc<Resolution>,
    is_lenient: bool,
}

#[derive(Clone, Copy)]
struct ResolvedDependency {
    whole: ResolvedConfiguration,
    node: usize,
}

struct ResolvedArtifact(Gc<Resolution>, ResolvedFile);

struct ResolvedModule(Value);

struct UnresolvedDependency(Gc<Resolution>, usize);

object!(ResolvedConfiguration, RESOLVED_CONFIGURATION);
object!(ResolvedModule, RESOLVED_MODULE);
object!(UnresolvedDependency, UNRESOLVED_DEPENDENCY);

/// The nodes that the chosen edges of a node lead to, in the order of the classpath.
fn children(graph: &Graph, node: usize, counts: impl Fn(&Edge) -> bool) -> Vec<usize> {
    let edges = graph.nodes[node].outgoing.iter().map(|edge| &graph.edges[*edge]);
    let targets: Vec<_> =
        edges.filter(|edge| !edge.dependency.is_constraint && counts(edge)).flat_map(|edge| &edge.targets).collect();
    graph.order.iter().filter(|node| targets.contains(node)).copied().collect()
}

/// The nodes and all below them, depth first.
pub(super) fn descendants(graph: &Graph, nodes: Vec<usize>) -> Vec<usize> {
    let (mut found, mut stack) = (Vec::new(), nodes);
    stack.reverse();
    while let Some(node) = stack.pop() {
        if !found.contains(&node) {
            found.push(node);
            stack.extend(children(graph, node, |_| true).into_iter().rev());
        }
    }
    found
}

/// The declared dependencies that are among `chosen`, or that a spec there accepts.
fn chosen_dependencies(resolution: Gc<Resolution>, chosen: &[Value]) -> Result<Vec<Gc<Dependency>>> {
    let is_chosen = |dependency: &Value| {
        chosen.iter().try_fold(false, |is_chosen, choice| match Callback::from_value(choice)? {
            Some(spec) => Ok(is_chosen || spec.test(dependency)?),
            None => Ok(is_chosen || choice.equals(dependency)?),
        })
    };
    let declared = resolution.configuration.declarations()?.into_iter().filter(|declared| !declared.is_constraint());
    declared
        .filter_map(|dependency| is_chosen(&dependency.into()).map(|it| it.then_some(dependency)).transpose())
        .collect()
}

fn first_level(resolution: Gc<Resolution>, chosen: &[Gc<Dependency>]) -> Vec<usize> {
    children(&resolution.graph, 0, |edge| {
        resolution.declarations.get(edge.position).is_some_and(|it| chosen.contains(it))
    })
}

/// The files that some of a configuration's dependencies bring, with all that those need.
pub(super) fn files_brought_by(resolution: Gc<Resolution>, chosen: &[Value], is_lenient: bool) -> Result<Vec<PathBuf>> {
    let whole = ResolvedConfiguration::new(resolution, is_lenient);
    Ok(whole.fetch(whole.select(chosen)?)?.into_iter().map(|resolved| resolved.file).collect())
}

impl ResolvedConfiguration {
    pub fn new(resolution: Gc<Resolution>, is_lenient: bool) -> Self {
        Self { resolution, is_lenient }
    }

    fn check(self) -> Result<()> {
        if self.is_lenient { Ok(()) } else { self.resolution.require_whole() }
    }

    /// Everything, when nothing is chosen.
    fn select(self, chosen: &[Value]) -> Result<Selection> {
        self.check()?;
        if chosen.is_empty() {
            return Selection::of_graph(self.resolution, Criteria::default());
        }
        let chosen = chosen_dependencies(self.resolution, chosen)?;
        let mut selection = Selection::new(self.resolution, Criteria::default())?;
        for dependency in &chosen {
            if let Subject::Files(files) = dependency.subject {
                selection.add_files(files);
            }
        }
        let nodes = descendants(&self.resolution.graph, first_level(self.resolution, &chosen));
        for &node in &nodes {
            selection.add_node(node, |edge| edge.from == 0 || nodes.contains(&edge.from))?;
            selection.add_file_dependencies(node)?;
        }
        Ok(selection)
    }

    fn fetch(self, mut selection: Selection) -> Result<Vec<ResolvedFile>> {
        let files = selection.fetch()?;
        if self.is_lenient || selection.failures.is_empty() {
            Ok(files)
        } else {
            Err(self.resolution.error("files", selection.failures))
        }
    }

    fn artifacts(self, selection: Selection) -> Result<List> {
        let of_modules = self.fetch(selection)?.into_iter().filter(|resolved| resolved.node.is_some());
        Ok(List::set_of(
            of_modules.map(|resolved| Value::object(ResolvedArtifact(self.resolution, resolved))).collect(),
        ))
    }

    fn artifacts_of(self, nodes: &[usize], counts: impl Fn(&Edge) -> bool) -> Result<List> {
        let mut selection = Selection::new(self.resolution, Criteria::default())?;
        nodes.iter().try_for_each(|node| selection.add_node(*node, &counts))?;
        self.artifacts(selection)
    }

    fn dependencies(self, nodes: Vec<usize>) -> List {
        List::set_of(nodes.into_iter().map(|node| Value::object(ResolvedDependency { whole: self, node })).collect())
    }
}

static RESOLVED_CONFIGURATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ResolvedConfiguration", |c| {
        type This = Gc<ResolvedConfiguration>;
        c.implements("org.gradle.api.artifacts.LenientConfiguration")
            .method("hasError", |this: This| this.resolution.has_failures())
            .method("rethrowFailure", |this: This| this.check())
            .property("lenientConfiguration", |this: This| {
                Value::object(ResolvedConfiguration::new(this.resolution, true))
            })
            .methods(&["getResolvedArtifacts", "getArtifacts"], |this: This, spec: Rest| {
                this.artifacts(this.select(&spec.0)?)
            })
            .method("getFiles", |this: This, spec: Rest| {
                let files = files_brought_by(this.resolution, &spec.0, this.is_lenient)?;
                Ok(List::set_of(files.into_iter().map(Value::from).collect()))
            })
            .method("getFirstLevelModuleDependencies", |this: This, spec: Option<Value>| {
                this.check()?;
                let chosen = spec.map(|spec| chosen_dependencies(this.resolution, &[spec])).transpose()?;
                Ok(this.dependencies(first_level(
                    this.resolution,
                    chosen.as_ref().unwrap_or(&this.resolution.declarations),
                )))
            })
            .property("allModuleDependencies", |this: This| {
                let graph = &this.resolution.graph;
                let mut nodes = children(graph, 0, |_| true);
                let mut next = 0;
                while let Some(&node) = nodes.get(next) {
                    let unseen: Vec<_> =
                        children(graph, node, |_| true).into_iter().filter(|it| !nodes.contains(it)).collect();
                    nodes.extend(unseen);
                    next += 1;
                }
                this.dependencies(nodes)
            })
            .property("unresolvedModuleDependencies", |this: This| {
                let edges = &this.resolution.graph.edges;
                let is_first =
                    |index: &usize| edges[..*index].iter().all(|earlier| earlier.requested != edges[*index].requested);
                let failed = (0..edges.len()).filter(|index| edges[*index].failure.is_some()).filter(is_first);
                List::set_of(failed.map(|edge| Value::object(UnresolvedDependency(this.resolution, edge))).collect())
            });
    })
});

impl ResolvedDependency {
    fn graph(&self) -> &Graph {
        &self.whole.resolution.graph
    }

    fn id(&self) -> &kiln_resolve::ModuleVersionId {
        &self.graph().component_of(self.node).coordinates
    }

    fn below(&self) -> Vec<usize> {
        descendants(self.graph(), vec![self.node])
    }
}

impl Object for ResolvedDependency {
    fn class(&self) -> &'static Class {
        &RESOLVED_DEPENDENCY
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("{};{}", self.id(), self.graph().nodes[self.node].variant.name)))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        other.downcast::<Self>().map_or(Ok(false), |other| Ok(other.text()? == self.text()?)).map(Some)
    }
}

static RESOLVED_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ResolvedDependency", |c| {
        type This = Gc<ResolvedDependency>;
        c.property("name", |this: This| this.id().to_string())
            .property("moduleGroup", |this: This| this.id().module.group.to_string())
            .property("moduleName", |this: This| this.id().module.name.to_string())
            .property("moduleVersion", |this: This| this.id().version.to_string())
            .property("module", |this: This| Value::object(ResolvedModule(this.id().clone().into_value())))
            .property("configuration", |this: This| this.graph().nodes[this.node].variant.name.to_string())
            .property("children", |this: This| this.whole.dependencies(children(this.graph(), this.node, |_| true)))
            .property("parents", |this: This| {
                let edges = this.graph().nodes[this.node].incoming.iter().map(|edge| &this.graph().edges[*edge]);
                this.whole
                    .dependencies(edges.filter(|edge| !edge.dependency.is_constraint).map(|edge| edge.from).collect())
            })
            .property("moduleArtifacts", |this: This| this.whole.artifacts_of(&[this.node], |_| true))
            .property("allModuleArtifacts", |this: This| this.whole.artifacts_of(&this.below(), |_| true))
            .methods(&["getArtifacts", "getParentArtifacts"], |this: This, parent: This| {
                this.whole.artifacts_of(&[this.node], |edge| edge.from == parent.node)
            })
            .method("getAllArtifacts", |this: This, parent: This| {
                let below = this.below();
                this.whole.artifacts_of(&below, |edge| edge.from == parent.node || below.contains(&edge.from))
            });
    })
});

impl Object for ResolvedArtifact {
    fn class(&self) -> &'static Class {
        &RESOLVED_ARTIFACT
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(ArtifactId::of(self.0, &self.1).text()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| other.1.file == self.1.file)))
    }
}

static RESOLVED_ARTIFACT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ResolvedArtifact", |c| {
        type This = Gc<ResolvedArtifact>;
        c.property("file", |this: This| this.1.file.clone())
            .property("id", |this: This| ArtifactId::of(this.0, &this.1).into_value())
            .property("name", |this: This| this.1.name.name.to_string())
            .property("type", |this: This| this.1.name.kind.to_string())
            .property("extension", |this: This| this.1.name.extension.to_string())
            .property("classifier", |this: This| optional_text(this.1.name.classifier.as_ref()))
            .property("moduleVersion", |this: This| {
                let id = this.0.graph.component_of(this.1.node?).coordinates.clone();
                Some(Value::object(ResolvedModule(id.into_value())))
            });
    })
});

static RESOLVED_MODULE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.ResolvedModuleVersion", |c| {
        c.property("id", |this: Gc<ResolvedModule>| this.0.clone())
            .method("toString", |this: Gc<ResolvedModule>| this.0.text());
    })
});

static UNRESOLVED_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.UnresolvedDependency", |c| {
        type This = Gc<UnresolvedDependency>;
        c.property("selector", |this: This| {
            Ok(VersionSelector(coordinates(&this.0.graph.edges[this.1].requested)?).into_value())
        })
        .property("problem", |this: This| {
            this.0.graph.edges[this.1].failure.as_ref().map(|it| raise(Failure::clone(it)).to_value())
        });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![&RESOLVED_CONFIGURATION, &RESOLVED_DEPENDENCY, &RESOLVED_ARTIFACT, &RESOLVED_MODULE, &UNRESOLVED_DEPENDENCY]
}
