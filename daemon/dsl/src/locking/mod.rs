//! Dependency locking: lock state becomes constraints before a resolution, and is compared with its result.
//!
//! With `--write-locks`, results replace the state in memory, and the files are written once the build has succeeded.

mod file;
mod filter;
mod order;
mod store;

use std::sync::LazyLock;

use kiln_model::Failure;
use kiln_resolve::{ComponentId, Dependency, Graph, ModuleVersionId, VersionConstraint};
use kiln_script::{Class, Gc, Result};

use self::filter::ModuleFilter;
pub use self::store::Locking;
pub(crate) use self::store::write_files;
use crate::build::build;
use crate::dependencies::Configuration;
use crate::errors::gradle_error;
use crate::objects::{Access, BEAN, Bean, Fields, Kind};

const UPDATE_HINT: &str = "If the change is meant, run `kiln --write-locks`, or `kiln --update-locks GROUP:NAME`.";

/// A module on which a graph and its lock state disagree.
#[derive(Clone)]
pub struct LockMismatch {
    pub id: ModuleVersionId,
    pub failure: Failure,
}

static LOCK_MODE: LazyLock<Class> =
    LazyLock::new(|| Class::enumeration("org.gradle.api.artifacts.dsl.LockMode", &["STRICT", "DEFAULT", "LENIENT"]));

static HANDLER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.dsl.DependencyLockingHandler", |c| {
        c.extends(&BEAN)
            .lazy_or("lockMode", Kind::Enum(&LOCK_MODE), "DEFAULT")
            .lazy_from("lockFile", Kind::RegularFile, |this: Gc<Bean>| {
                Ok(this.this().to::<Gc<Locking>>()?.default_file())
            })
            .lazy("ignoredDependencies", Kind::List)
            .method("lockAllConfigurations", |this: Gc<Locking>| this.set_all(true))
            .method("unlockAllConfigurations", |this: Gc<Locking>| this.set_all(false));
    })
});

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&LOCK_MODE, &HANDLER]
}

pub(crate) fn is_locked(configuration: Gc<Configuration>) -> bool {
    configuration.strategy.is_locked.get() == Some(true)
}

/// What a configuration is held to.
struct State {
    modules: Vec<ModuleVersionId>,
    /// Otherwise the versions are only where resolution starts from.
    is_binding: bool,
}

fn state(configuration: Gc<Configuration>) -> Result<Option<State>> {
    let (locking, build) = (configuration.management.locking(), build());
    let updated = &build.options().update_locks;
    if !is_locked(configuration) || build.options().write_locks && updated.is_empty() {
        return Ok(None);
    }
    let mode = locking.handler().require_text("lockMode")?;
    let Some(mut modules) = locking.locked_modules(&configuration.name)? else {
        if mode == "STRICT" {
            let message = format!(
                "Locking strict mode: {} is locked but does not have lock state.",
                configuration.display_name()
            );
            return Err(gradle_error(message).hint("Run `kiln --write-locks`."));
        }
        return Ok(None);
    };
    let (entries, ignored) = (modules.len(), ignored(locking)?);
    let released = ModuleFilter::parse(updated, "The modules of --update-locks")?;
    modules.retain(|id| !ignored.matches(&id.module) && !released.matches(&id.module));
    order::sort_like_gradle(&mut modules, entries);
    modules.dedup();
    Ok(Some(State { modules, is_binding: updated.is_empty() && mode != "LENIENT" }))
}

fn ignored(locking: Gc<Locking>) -> Result<ModuleFilter> {
    ModuleFilter::parse(&locking.handler().read_texts("ignoredDependencies")?, "Ignored dependencies")
}

pub(crate) fn constraints(configuration: Gc<Configuration>) -> Result<Vec<Dependency>> {
    let Some(State { modules, is_binding }) = state(configuration)? else { return Ok(Vec::new()) };
    let constraint = |ModuleVersionId { module, version }| {
        let reason = format!(
            "dependency was locked to version '{version}'{}",
            if is_binding { "" } else { " (update/lenient mode)" }
        );
        let version =
            if is_binding { VersionConstraint::strictly(version) } else { VersionConstraint::require(version) };
        Dependency { from_lock: true, reason: Some(reason.into()), ..Dependency::constraint(module, version) }
    };
    Ok(modules.into_iter().map(constraint).collect())
}

/// Compares a graph with its lock state, and under `--write-locks` makes it the new state.
pub(crate) fn validate(configuration: Gc<Configuration>, graph: &Graph) -> Result<Vec<LockMismatch>> {
    let writes = build().options().write_locks;
    let locking = configuration.management.locking();
    if !is_locked(configuration) {
        if writes && !configuration.is_detached {
            locking.replace(&configuration.name, None)?;
        }
        return Ok(Vec::new());
    }
    if graph.has_failures() {
        return Ok(Vec::new());
    }
    let ignored = ignored(locking)?;
    let modules =
        graph.components.iter().filter(|component| !component.nodes.is_empty()).filter_map(
            |component| match &component.id {
                ComponentId::Module(id) if !id.version.is_empty() && !ignored.matches(&id.module) => {
                    Some((id, component))
                }
                _ => None,
            },
        );
    let resolved: Vec<_> = modules.clone().map(|(id, _)| id.clone()).collect();
    if let Some(state) = state(configuration)?.filter(|state| state.is_binding) {
        return Ok(mismatches(&state.modules, &resolved));
    }
    if writes {
        let changing =
            modules.filter(|(_, component)| component.metadata.as_ref().is_some_and(|metadata| metadata.changing));
        let changing: Vec<_> = changing.map(|(id, _)| id.to_string()).collect();
        if !changing.is_empty() {
            let (owner, modules) = (configuration.display_name(), changing.join(", "));
            build().warn(&format!(
                "The lock state of {owner} has changing modules, whose content may still change: {modules}."
            ));
        }
        locking.replace(&configuration.name, Some(resolved))?;
    }
    Ok(Vec::new())
}

fn mismatches(locked: &[ModuleVersionId], resolved: &[ModuleVersionId]) -> Vec<LockMismatch> {
    let mismatch = |id: &ModuleVersionId, message: String| LockMismatch {
        id: id.clone(),
        failure: Failure::new(message).context("Dependency lock state out of date:").hint(UPDATE_HINT),
    };
    let find = |among: &'_ [ModuleVersionId], id: &ModuleVersionId| {
        among.iter().find(|other| other.module == id.module).cloned()
    };
    let unmet = locked.iter().filter_map(|id| match find(resolved, id) {
        None => Some(mismatch(id, format!("Did not resolve '{id}' which is part of the dependency lock state"))),
        Some(other) if other == *id => None,
        Some(other) => {
            let message = format!(
                "Did not resolve '{id}' which has been forced / substituted to a different version: '{}'",
                other.version
            );
            Some(mismatch(id, message))
        }
    });
    let extra = resolved.iter().filter(|id| find(locked, id).is_none());
    unmet
        .chain(extra.map(|id| mismatch(id, format!("Resolved '{id}' which is not part of the dependency lock state"))))
        .collect()
}
