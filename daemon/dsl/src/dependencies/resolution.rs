//! Resolving a configuration: its request, its hooks, and the graph that comes back.

use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use kiln_model::{Failure, FailureKind};
use kiln_repository::{ArtifactRequest, Session, SessionOptions};
use kiln_resolve as plain;
use kiln_resolve::{ComponentId, Graph, ModuleVersionId, Recorder, Request, Strategy, Variant, VersionConstraint};
use kiln_script::{Error, Gc, Result, Value};

use super::artifact_view::Incoming;
use super::build_rules::{BuildRules, management_at};
use super::cache::{Entry, Key};
use super::substitution::Rule;
use super::{Configuration, Dependency, coordinates_of};
use crate::build::{Old, build};
use crate::errors::{gradle_error, raise};
use crate::locking::{self, LockMismatch};
use crate::repositories::session_options;

pub(super) const RESOLVE_EXCEPTION: &str = "org.gradle.api.artifacts.ResolveException";

pub struct Resolution {
    pub configuration: Gc<Configuration>,
    pub graph: Arc<Graph>,
    /// The declarations behind the root's edges, by position. Synthetic constraints come after them.
    pub(super) declarations: Vec<Gc<Dependency>>,
    pub lock_mismatches: Vec<LockMismatch>,
    options: SessionOptions,
}

impl Configuration {
    /// Resolves the graph, once. What could not be resolved is recorded in it.
    pub fn resolve(&self) -> Result<Gc<Resolution>> {
        if let Some(resolution) = self.resolution.get() {
            return Ok(resolution);
        }
        let this = self.this();
        let resolution = self.exclusively(|| {
            let before = self.hooks.borrow().before_resolve.clone();
            before.iter().try_for_each(|hook| hook.configure(&Value::object(Incoming(this))).map(drop))?;
            Resolution::compute(this, false)
        })?;
        self.resolution.set(Some(resolution));
        self.attributes.freeze();
        self.strategy.frozen_by.replace(Some(self.display_name()));
        for node in 0..resolution.graph.nodes.len() {
            resolution.configuration_at(node)?.iter().for_each(|configuration| configuration.mark_observed());
        }
        let after = self.hooks.borrow().after_resolve.clone();
        after.iter().try_for_each(|hook| hook.configure(&Value::object(Incoming(this))).map(drop))?;
        Ok(resolution)
    }

    /// Enough of the graph to learn which tasks build its files. That needs no repository, unless a rule may turn
    /// a module into a project.
    pub(super) fn resolve_projects(&self) -> Result<Gc<Resolution>> {
        if self.strategy.substitutions.borrow().iter().any(Rule::may_change_projects) || has_included_libraries() {
            return self.resolve();
        }
        self.project_graph.get(|| self.exclusively(|| Resolution::compute(self.this(), true)))
    }

    fn exclusively(&self, resolve: impl FnOnce() -> Result<Gc<Resolution>>) -> Result<Gc<Resolution>> {
        if !self.can_be_resolved() {
            let message = format!(
                "Resolving dependency configuration '{}' is not allowed as it is defined as 'canBeResolved=false'.",
                self.name
            );
            // A configuration that is not made yet is nobody's heir.
            self.management.configurations.values()?;
            let mut heirs = self.heirs().into_iter().filter(|heir| heir.can_be_resolved());
            let example = heirs.next().map(|heir| format!(", such as '{}'", heir.name)).unwrap_or_default();
            return Err(
                Error::illegal_state(message).hint(format!("Use a resolvable configuration that extends it{example}."))
            );
        }
        if self.is_resolving.replace(true) {
            return Err(gradle_error(format!(
                "The result of {} is needed while it is being resolved.",
                self.display_name()
            )));
        }
        let resolution = self.management.anchor.build().enter(resolve);
        self.is_resolving.set(false);
        resolution
    }
}

impl Resolution {
    fn compute(configuration: Gc<Configuration>, projects_only: bool) -> Result<Gc<Self>> {
        let rules = BuildRules::new(configuration)?;
        let request = request(configuration, &rules, projects_only)?;
        let options = if projects_only { SessionOptions::default() } else { session_options(configuration)? };
        let graph =
            cached_graph(Key { request, options: options.clone(), is_offline: build().options().offline }, &rules)?;
        let mut failures = graph.edges.iter().filter_map(|edge| edge.failure.as_deref());
        // A lenient view must not swallow these.
        if let Some(fatal) =
            failures.find(|failure| matches!(failure.kind, FailureKind::Cancelled | FailureKind::Unsupported))
        {
            return Err(raise(fatal.clone()));
        }
        let lock_mismatches = if projects_only { Vec::new() } else { locking::validate(configuration, &graph)? };
        let declarations = configuration.edge_declarations()?;
        Ok(Gc::new(Self { configuration, graph, declarations, lock_mismatches, options }))
    }

    pub fn has_failures(&self) -> bool {
        self.graph.has_failures() || !self.lock_mismatches.is_empty()
    }

    pub fn failures(&self) -> Vec<Failure> {
        let of_locks = self.lock_mismatches.iter().map(|mismatch| mismatch.failure.clone());
        self.graph.failures().into_iter().chain(of_locks).collect()
    }

    /// Fails unless the whole graph was resolved.
    pub fn require_whole(&self) -> Result<()> {
        if self.has_failures() { Err(self.error("dependencies", self.failures())) } else { Ok(()) }
    }

    /// The configuration behind a node of a project.
    pub(super) fn configuration_at(&self, node: usize) -> Result<Option<Gc<Configuration>>> {
        match &self.graph.component_of(node).id {
            _ if node == 0 => Ok(Some(self.configuration)),
            ComponentId::Project(path) => management_at(path)?.find(&self.graph.nodes[node].variant.name),
            ComponentId::Module(_) => Ok(None),
        }
    }

    pub(super) fn download(&self, requests: &[ArtifactRequest]) -> Result<Vec<Result<Option<PathBuf>, Failure>>> {
        if requests.is_empty() {
            return Ok(Vec::new());
        }
        let session = open_session(&self.options)?;
        let files = session.files(requests);
        build().depend_on(&session.reads());
        Ok(files)
    }

    /// One error for all the failures, which points at the first declaration that is among them.
    pub(super) fn error(&self, what: &str, failures: Vec<Failure>) -> Error {
        let mut combined =
            Failure::new(format!("Could not resolve all {what} for {}.", self.configuration.display_name()));
        for failure in failures {
            if failure.kind == FailureKind::Cancelled {
                return Error::cancelled();
            }
            combined.causes.push(failure.message);
            combined.causes.extend(failure.causes);
            combined
                .hints
                .extend(failure.hints.into_iter().filter(|hint| !combined.hints.contains(hint)).collect::<Vec<_>>());
            combined.location = combined.location.or(failure.location);
        }
        let failed = self.graph.edges.iter().find(|edge| edge.from == 0 && edge.failure.is_some());
        let declared_at = failed.and_then(|edge| self.declarations.get(edge.position)?.declared_at());
        combined.location = combined.location.or(declared_at.map(Box::new));
        Error::of_class(RESOLVE_EXCEPTION, combined.to_string()).with_payload(Rc::new(combined))
    }
}

fn has_included_libraries() -> bool {
    !build().library_inclusions().is_empty()
}

fn request(configuration: Gc<Configuration>, rules: &BuildRules, projects_only: bool) -> Result<Request> {
    let management = configuration.management;
    let mut variant =
        Variant { attributes: configuration.attributes.plain()?, ..Variant::clone(&*configuration.variant()?) };
    if !projects_only {
        variant.dependencies.extend(locking::constraints(configuration)?.into_iter().map(Arc::new));
        variant.dependencies.extend(consistency_constraints(configuration)?.into_iter().map(Arc::new));
    }
    let project = management.project();
    let mut coordinates = match project.filter(|_| !management.is_script) {
        Some(project) => coordinates_of(project)?,
        None => ModuleVersionId::new("unspecified", "unspecified", "unspecified"),
    };
    if configuration.is_detached {
        coordinates.module.name = format!("{}-{}", coordinates.module.name, configuration.name).into();
    }
    let strategy = configuration.strategy.plain()?;
    Ok(Request {
        root: ComponentId::Project(project.as_ref().map_or(":", |project| project.identity_path()).into()),
        coordinates,
        variant: Arc::new(variant),
        schema: management.schema.plain(),
        strategy: Strategy {
            replacements: management.replacements.0.borrow().clone(),
            has_metadata_rules: rules.has_metadata_rules(),
            ignores_pom_scopes: build().has(Old::PomScopesAreMerged),
            has_substitution_rules: strategy.has_substitution_rules || has_included_libraries(),
            ..strategy
        },
        projects_only,
    })
}

/// `shouldResolveConsistentlyWith`: the other configuration's versions, as strict constraints.
fn consistency_constraints(configuration: Gc<Configuration>) -> Result<Vec<plain::Dependency>> {
    let Some(source) = configuration.consistent_with.get() else { return Ok(Vec::new()) };
    let reason = Some(format!("version resolved in {} by consistent resolution", source.display_name()).into());
    let graph = source.resolve()?.graph.clone();
    let modules = super::result::reachable_components(&graph).into_iter().map(|index| &graph.components[index]);
    let constraint = |id: &ModuleVersionId| plain::Dependency {
        reason: reason.clone(),
        from_lock: true,
        ..plain::Dependency::constraint(id.module.clone(), VersionConstraint::strictly(id.version.clone()))
    };
    Ok(modules.filter(|it| matches!(it.id, ComponentId::Module(_))).map(|it| constraint(&it.coordinates)).collect())
}

pub(super) fn open_session(options: &SessionOptions) -> Result<Session> {
    build().services().repositories.open(options, build().context()).map_err(raise)
}

fn cached_graph(key: Key, rules: &BuildRules) -> Result<Arc<Graph>> {
    let recorder = Recorder::new(rules);
    if let Some(entry) = build().services().graphs.find(&key)
        && !build().options().refresh_dependencies
        && super::cache::reads_hold(&entry.reads)
        && recorder.agrees_with(&entry.transcript)
    {
        build().depend_on(&entry.reads);
        return Ok(entry.graph.clone());
    }
    tracing::debug!("resolving {} of {}", key.request.variant.name, key.request.root);
    let session = open_session(&key.options)?;
    let graph = plain::resolve(&key.request, &session, &recorder).map(Arc::new);
    let reads = session.reads();
    build().depend_on(&reads);
    let graph = graph.map_err(raise)?;
    if !graph.has_failures() {
        build()
            .services()
            .graphs
            .insert(key, Entry { graph: graph.clone(), transcript: recorder.into_transcript(), reads });
    }
    Ok(graph)
}
