//! The projects of included builds, standing in for modules.

use kiln_resolve::{Cause, ModuleId, Reason, Selector, Substitution, Target};
use kiln_script::{Gc, Result, Value};

use super::substitution::{Substitutions, substitute};
use super::{ResolutionStrategy, coordinates_of, project_at};
use crate::build::build;
use crate::errors::gradle_error;
use crate::logic::Inclusion;
use crate::project::Project;

/// The project of an included build that stands in for a module.
pub(crate) fn provider_of(selector: &Selector) -> Result<Option<Gc<Project>>> {
    match replacement(selector)?.map(|replaced| replaced.target) {
        Some(Target::Project(path)) => project_at(&path).map(Some),
        _ => Ok(None),
    }
}

/// Runs after a configuration's own rules, on what they chose.
pub(super) fn substitute_included(mut substitution: Substitution) -> Result<Substitution> {
    if let Some(replaced) = replacement(&substitution.target)? {
        substitution.target = replaced;
        substitution.reasons.push(Reason { cause: Cause::CompositeBuild, description: None });
    }
    Ok(substitution)
}

fn replacement(selector: &Selector) -> Result<Option<Selector>> {
    let Some(module) = selector.target.module() else { return Ok(None) };
    let mut providers = Vec::new();
    for inclusion in build().library_inclusions() {
        if inclusion.substitutions.borrow().is_empty() {
            providers.extend(projects_named(inclusion, module)?);
        } else if let Some(declared) = declared_replacement(inclusion, selector)? {
            return Ok(Some(declared));
        }
    }
    let mut paths: Vec<&str> = providers.iter().map(|project| project.identity_path()).collect();
    paths.sort_unstable();
    paths.dedup();
    match paths[..] {
        [] => Ok(None),
        [path] => Ok(Some(Selector { target: Target::Project(path.into()), ..selector.clone() })),
        _ => Err(gradle_error(format!("Module '{module}' is not unique: it is provided by {}.", paths.join(" and ")))
            .hint("Choose one with `includeBuild('path') { dependencySubstitution { } }`.")),
    }
}

fn projects_named(inclusion: Gc<Inclusion>, module: &ModuleId) -> Result<Vec<Gc<Project>>> {
    let mut found = Vec::new();
    // A build whose settings are still running has no projects yet.
    for project in inclusion.build()?.find_project(":").iter().flat_map(|root| root.all_projects()) {
        if project.name() == &*module.name {
            project.build().configure_projects()?;
            project.evaluate()?;
            found.extend((coordinates_of(project)?.module == *module).then_some(project));
        }
    }
    Ok(found)
}

fn declared_replacement(inclusion: Gc<Inclusion>, selector: &Selector) -> Result<Option<Selector>> {
    let included = inclusion.build()?;
    let strategy = inclusion.slots.get_or_make(|| {
        let strategy = ResolutionStrategy::new();
        let (blocks, target) = (inclusion.substitutions.borrow().clone(), Value::object(Substitutions(strategy)));
        included.enter(|| blocks.iter().try_for_each(|block| block.configure(&target).map(drop)))?;
        Ok(strategy)
    })?;
    let start = Substitution {
        requested: selector.clone(),
        target: selector.clone(),
        artifacts: Vec::new(),
        reasons: Vec::new(),
        is_forced: false,
    };
    let rules = strategy.substitutions.borrow().clone();
    let result = included.enter(|| substitute(&rules, &start))?;
    if result.reasons.is_empty() {
        return Ok(None);
    }
    included.configure_projects()?;
    let names_no_variant = result.target.attributes.is_empty() && result.target.capabilities.is_empty();
    Ok(Some(if names_no_variant {
        Selector { target: result.target.target, ..selector.clone() }
    } else {
        result.target
    }))
}
