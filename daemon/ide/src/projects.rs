//! What both editors ask about a project.

use std::path::{Path, PathBuf};

use kiln_dsl::build;
use kiln_dsl::build::java_major;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_model::FileKind;
use kiln_script::{Gc, Result, Value};

/// An editor's workspace is flat, so projects of one name get their parents' names in front until they differ.
fn unique_name(project: Gc<Project>) -> String {
    let lineage = |project| std::iter::successors(Some(project), |it: &Gc<Project>| it.parent());
    let label = |project, depth| {
        let mut names: Vec<_> = lineage(project).take(depth).map(|it| it.name().to_owned()).collect();
        names.reverse();
        names.join("-")
    };
    let mut rivals = project.root().all_projects();
    rivals.retain(|other| *other != project && other.name().ends_with(project.name()));
    let is_unique = |depth: &usize| {
        let own = label(project, *depth);
        rivals.iter().all(|other| other.name() != own && label(*other, *depth) != own)
    };
    let deepest = lineage(project).count();
    label(project, (1..deepest).find(is_unique).unwrap_or(deepest))
}

/// The default of a model's `name`. It takes a look at every project, and every dependent asks, so it is kept.
pub(crate) fn default_name(model: Gc<Bean>) -> Result<Value> {
    model.stored_or_make("unique name", || Ok(unique_name(model.project()?).into()))
}

/// The name under which an editor knows a project: `path` in its extension, if it has the plugin.
pub(crate) fn name_in(project: Gc<Project>, extension: &str, path: &str) -> Result<String> {
    project.extensions().find(extension).map_or_else(|| Ok(unique_name(project)), |model| model.require_text(path))
}

/// A suite that is only registered has yet to add its own.
pub(crate) fn source_sets(project: Gc<Project>) -> Result<Vec<Gc<Bean>>> {
    suites(project)?;
    project.extensions().find("sourceSets").map_or(Ok(Vec::new()), |sets| sets.to())
}

/// `None` while no script has used them. They are then left unmade, since making them declares dependencies, for which
/// it may be too late.
fn suites(project: Gc<Project>) -> Result<Option<Vec<Value>>> {
    let testing = project.extensions().find("testing").and_then(|testing| testing.downcast::<Bean>());
    testing.and_then(|testing| testing.stored("suites")).map(|suites| suites.to()).transpose()
}

pub(crate) fn suite_source_sets(project: Gc<Project>) -> Result<Vec<Gc<Bean>>> {
    match suites(project)? {
        Some(suites) => suites.iter().map(|suite| suite.child("sources")?.to()).collect(),
        None => Ok(source_sets(project)?.into_iter().filter(|set| set.name() == "test").collect()),
    }
}

/// Its compile classpath and its runtime classpath.
pub(crate) fn classpaths_of(set: Gc<Bean>) -> Result<[Value; 2]> {
    let find = |name| set.project()?.invoke("configurations.getByName", &[set.child(name)?]);
    Ok([find("compileClasspathConfigurationName")?, find("runtimeClasspathConfigurationName")?])
}

/// The `sourceCompatibility` or `targetCompatibility` of a project that compiles Java.
pub(crate) fn compatibility(project: Gc<Project>, property: &str) -> Result<Option<u32>> {
    project.extensions().find("java").map(|java| java_major(&java.read(property)?)).transpose()
}

pub(crate) fn is_directory(path: &Path) -> bool {
    build().file_kind(path) == FileKind::Directory
}

/// The files in a property that holds a collection of them.
pub(crate) fn files_in(owner: Gc<Bean>, path: &str) -> Result<Vec<PathBuf>> {
    owner.read_items(path)?.iter().map(|file| owner.anchor().file(file)).collect()
}
