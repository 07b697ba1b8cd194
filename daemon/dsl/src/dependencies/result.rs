//! `incoming.resolutionResult`: the graph of components, with what each edge asked for and got.

use std::sync::LazyLock;

use kiln_model::Failure;
use kiln_resolve::{Attributes, Capability, Edge, Graph};
use kiln_script::{Callback, Class, Gc, List, Object, Result, Value, object};

use super::identifiers::{Shown, optional_text};
use super::{AttributeContainer, Configuration, Resolution};
use crate::errors::raise;
use crate::providers::Provider;

pub(super) struct ResolutionResult(pub Gc<Configuration>);

#[derive(Clone, Copy, PartialEq)]
struct ComponentResult(Gc<Resolution>, usize);

#[derive(Clone, Copy, PartialEq)]
struct DependencyResult(Gc<Resolution>, usize);

#[derive(PartialEq)]
pub(super) struct VariantResult {
    pub resolution: Gc<Resolution>,
    /// `None` for a file dependency.
    pub node: Option<usize>,
    /// Those of an artifact, in place of the node's.
    pub attributes: Option<Attributes>,
}

/// A component's edges. Its variants may declare the same thing, which counts once.
fn edges_of(graph: &Graph, component: usize) -> Vec<usize> {
    let key = |edge: usize| {
        let Edge { requested, dependency, targets, .. } = &graph.edges[edge];
        (requested, dependency.is_constraint, targets)
    };
    let mut edges: Vec<usize> = Vec::new();
    for &edge in graph.components[component].nodes.iter().flat_map(|node| &graph.nodes[*node].outgoing) {
        if edges.iter().all(|known| key(*known) != key(edge)) {
            edges.push(edge);
        }
    }
    edges
}

/// Depth first from the root. Gives the components, and the edges in the order in which they were passed.
fn walk(graph: &Graph) -> (Vec<usize>, Vec<usize>) {
    let (mut components, mut edges) = (vec![0], Vec::new());
    let mut is_seen = vec![false; graph.components.len()];
    is_seen[0] = true;
    let mut stack: Vec<_> = edges_of(graph, 0).into_iter().rev().collect();
    while let Some(edge) = stack.pop() {
        edges.push(edge);
        if let Some(target) =
            graph.edges[edge].component.filter(|target| !std::mem::replace(&mut is_seen[*target], true))
        {
            components.push(target);
            stack.extend(edges_of(graph, target).into_iter().rev());
        }
    }
    (components, edges)
}

pub(super) fn reachable_components(graph: &Graph) -> Vec<usize> {
    walk(graph).0
}

fn set_of<T: Object>(indices: impl IntoIterator<Item = usize>, make: impl Fn(usize) -> T) -> List {
    List::set_of(indices.into_iter().map(|index| Value::object(make(index))).collect())
}

fn variant(resolution: Gc<Resolution>, node: usize) -> Value {
    Value::object(VariantResult { resolution, node: Some(node), attributes: None })
}

impl ResolutionResult {
    /// A missing module is part of the result; a forbidden conflict is not.
    fn resolution(&self) -> Result<Gc<Resolution>> {
        let resolution = self.0.resolve()?;
        match resolution.graph.conflicts.as_slice() {
            [] => Ok(resolution),
            conflicts => Err(resolution.error("dependencies", conflicts.to_vec())),
        }
    }

    fn components(&self) -> Result<List> {
        let resolution = self.resolution()?;
        Ok(set_of(walk(&resolution.graph).0, |index| ComponentResult(resolution, index)))
    }

    fn dependencies(&self) -> Result<List> {
        let resolution = self.resolution()?;
        Ok(set_of(walk(&resolution.graph).1, |index| DependencyResult(resolution, index)))
    }
}

object!(ResolutionResult, RESOLUTION_RESULT);

static RESOLUTION_RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ResolutionResult", |c| {
        type This = Gc<ResolutionResult>;
        let root = |this: This| Ok(Value::object(ComponentResult(this.resolution()?, 0)));
        let each =
            |list: List, action: Callback| list.to_vec().iter().try_for_each(|item| action.configure(item).map(drop));
        c.property("root", root)
            .property("rootComponent", move |this: This| Provider::new(move || root(this)))
            .property("rootVariant", |this: This| Provider::new(move || Ok(variant(this.resolution()?, 0))))
            .property("requestedAttributes", |this: This| this.0.attributes)
            .property("allComponents", |this: This| this.components())
            .property("allDependencies", |this: This| this.dependencies())
            .method("allComponents", move |this: This, action: Callback| each(this.components()?, action))
            .method("allDependencies", move |this: This, action: Callback| each(this.dependencies()?, action));
    })
});

macro_rules! result_object {
    ($type:ty, |$this:ident| $class:expr, $text:expr) => {
        impl Object for $type {
            fn class(&self) -> &'static Class {
                let $this = self;
                let _ = $this;
                $class
            }

            fn text(&self) -> Result<Option<String>> {
                let $this = self;
                Ok(Some($text))
            }

            fn equals(&self, other: &Value) -> Result<Option<bool>> {
                Ok(Some(other.downcast::<Self>().is_some_and(|other| *other == *self)))
            }
        }
    };
}

result_object!(ComponentResult, |this| &COMPONENT_RESULT, this.get().id.text());
result_object!(VariantResult, |this| &VARIANT_RESULT, this.name());
result_object!(
    DependencyResult,
    |this| if this.get().component.is_some() { &RESOLVED_DEPENDENCY } else { &UNRESOLVED_DEPENDENCY },
    this.describe()
);

impl ComponentResult {
    fn get(&self) -> &kiln_resolve::ResolvedComponent {
        &self.0.graph.components[self.1]
    }
}

static COMPONENT_RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ResolvedComponentResult", |c| {
        type This = Gc<ComponentResult>;
        c.implements("org.gradle.api.artifacts.result.ComponentResult")
            .property("id", |this: This| this.get().id.clone().into_value())
            .property("moduleVersion", |this: This| this.get().coordinates.clone().into_value())
            .property("selectionReason", |this: This| this.get().reasons.clone().into_value())
            .property("repositoryName", |this: This| {
                optional_text(this.get().metadata.as_ref().and_then(|it| it.repository.as_ref()))
            })
            .property("variants", |this: This| {
                this.get().nodes.iter().map(|node| variant(this.0, *node)).collect::<Vec<_>>()
            })
            .property("variant", |this: This| this.get().nodes.first().map(|node| variant(this.0, *node)))
            .property("dependencies", |this: This| {
                set_of(edges_of(&this.0.graph, this.1), |edge| DependencyResult(this.0, edge))
            })
            .property("dependents", |this: This| {
                let graph = &this.0.graph;
                let edges = walk(graph).1.into_iter().filter(|edge| graph.edges[*edge].component == Some(this.1));
                set_of(edges, |edge| DependencyResult(this.0, edge))
            })
            .method("getDependenciesForVariant", |this: This, variant: Gc<VariantResult>| {
                let edges = variant.node.iter().flat_map(|node| &this.0.graph.nodes[*node].outgoing);
                edges.map(|edge| Value::object(DependencyResult(this.0, *edge))).collect::<Vec<_>>()
            });
    })
});

impl DependencyResult {
    fn get(&self) -> &Edge {
        &self.0.graph.edges[self.1]
    }

    fn describe(&self) -> String {
        let requested = self.get().requested.text();
        match self.get().component.map(|component| &self.0.graph.components[component].id) {
            Some(selected) if self.get().requested.target.names(selected) => requested,
            Some(selected) => format!("{requested} -> {}", selected.text()),
            None => format!("{requested} FAILED"),
        }
    }
}

static DEPENDENCY_RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.DependencyResult", |c| {
        type This = Gc<DependencyResult>;
        c.property("requested", |this: This| this.get().requested.clone().into_value())
            .property("constraint", |this: This| this.get().dependency.is_constraint)
            .property("from", |this: This| {
                Value::object(ComponentResult(this.0, this.0.graph.nodes[this.get().from].component))
            });
    })
});

static RESOLVED_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ResolvedDependencyResult", |c| {
        type This = Gc<DependencyResult>;
        c.extends(&DEPENDENCY_RESULT)
            .property("selected", |this: This| {
                this.get().component.map(|index| Value::object(ComponentResult(this.0, index)))
            })
            .property("resolvedVariant", |this: This| this.get().targets.first().map(|node| variant(this.0, *node)));
    })
});

static UNRESOLVED_DEPENDENCY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.UnresolvedDependencyResult", |c| {
        type This = Gc<DependencyResult>;
        c.extends(&DEPENDENCY_RESULT)
            .property("attempted", |this: This| this.get().attempted.clone().map(Shown::into_value))
            .property("attemptedReason", |this: This| this.get().reasons.clone().into_value())
            .property("failure", |this: This| {
                this.get().failure.as_ref().map(|it| raise(Failure::clone(it)).to_value())
            });
    })
});

impl VariantResult {
    fn name(&self) -> String {
        self.node
            .map_or_else(|| "local file".to_owned(), |node| self.resolution.graph.nodes[node].variant.name.to_string())
    }

    fn capabilities(&self) -> Vec<Value> {
        let Some(node) = self.node else { return Vec::new() };
        let graph = &self.resolution.graph;
        match graph.nodes[node].variant.capabilities.as_slice() {
            [] => vec![Capability::from(&graph.component_of(node).coordinates).into_value()],
            declared => declared.iter().cloned().map(Shown::into_value).collect(),
        }
    }
}

static VARIANT_RESULT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.result.ResolvedVariantResult", |c| {
        type This = Gc<VariantResult>;
        c.property("displayName", |this: This| this.name())
            .property("capabilities", |this: This| this.capabilities())
            .property("owner", |this: This| {
                this.node.map(|node| this.resolution.graph.component_of(node).id.clone().into_value())
            })
            .property("attributes", |this: This| {
                let of_node = this.node.map(|node| this.resolution.graph.nodes[node].attributes.clone());
                AttributeContainer::fixed(&this.attributes.clone().or(of_node).unwrap_or_default())
            });
    })
});

pub(super) fn classes() -> Vec<&'static Class> {
    vec![
        &RESOLUTION_RESULT,
        &COMPONENT_RESULT,
        &DEPENDENCY_RESULT,
        &RESOLVED_DEPENDENCY,
        &UNRESOLVED_DEPENDENCY,
        &VARIANT_RESULT,
    ]
}
