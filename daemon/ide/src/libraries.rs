//! The files of some configurations, with their sources and Javadoc. What cannot be resolved costs only its own entry.

use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};
use kiln_dsl::dependencies::{Configuration, Plain, Shown};
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::{args, build};
use kiln_resolve::{ComponentId, ModuleVersionId};
use kiln_script::{Closure, Gc, Result, Type, Value};

#[derive(Clone, PartialEq)]
pub(crate) enum Origin {
    Project(Gc<Project>),
    Module(ModuleVersionId),
    File,
    Unresolved,
}

pub(crate) struct Library {
    pub file: PathBuf,
    pub origin: Origin,
    pub configurations: Vec<Gc<Configuration>>,
    pub sources: Option<PathBuf>,
    pub javadoc: Option<PathBuf>,
}

impl Library {
    pub fn of(file: PathBuf, origin: Origin) -> Self {
        Self { file, origin, configurations: Vec::new(), sources: None, javadoc: None }
    }
}

/// In an editor's order: projects, modules, then files. `model` says whether to download sources and Javadoc.
pub(crate) fn libraries(model: Gc<Bean>, plus: &Value, minus: &Value) -> Result<Vec<Library>> {
    let project = model.project()?;
    let mut found: IndexMap<PathBuf, Library> = IndexMap::new();
    for configuration in configurations(plus)? {
        for (file, origin) in files_of(project, configuration)? {
            found.entry(file.clone()).or_insert(Library::of(file, origin)).configurations.push(configuration);
        }
    }
    for configuration in configurations(minus)? {
        for (file, _) in files_of(project, configuration)? {
            found.shift_remove(&file);
        }
    }
    let mut found: Vec<_> = found.into_values().filter(|it| it.origin != Origin::Project(project)).collect();
    found.sort_by_key(|library| match library.origin {
        Origin::Project(_) => 0,
        Origin::Module(_) => 1,
        Origin::File => 2,
        Origin::Unresolved => 3,
    });
    if model.read_flag("downloadSources")? {
        attach(project, &mut found, "org.gradle.language.base.artifact.SourcesArtifact", |it| &mut it.sources)?;
    }
    if model.read_flag("downloadJavadoc")? {
        attach(project, &mut found, "org.gradle.language.java.artifact.JavadocArtifact", |it| &mut it.javadoc)?;
    }
    Ok(found)
}

/// The default of `downloadSources`.
pub(crate) fn downloads_sources(_: Gc<Bean>) -> bool {
    const PROPERTY: &str = "org.gradle.internal.ide.downloadSources";
    build().system_property(PROPERTY).or_else(|| build().gradle_property(PROPERTY)).is_none_or(|it| it == "true")
}

pub(crate) fn configurations(notation: &Value) -> Result<Vec<Gc<Configuration>>> {
    let listed = kiln_dsl::files::flatten(std::slice::from_ref(notation));
    listed.iter().filter(|item| !item.is_null()).map(Value::to).collect()
}

/// A dependency that was not found stands as a missing file that is named after it, so that the editor complains.
fn files_of(project: Gc<Project>, configuration: Gc<Configuration>) -> Result<Vec<(PathBuf, Origin)>> {
    let lenient = Closure::native(|view| view.first().cloned().unwrap_or_default().call("lenient", args![true]));
    let artifacts = Value::from(configuration).invoke("incoming.artifactView", args![lenient])?.child("artifacts")?;
    let mut files = Vec::new();
    for artifact in artifacts.items()?.unwrap_or_default() {
        let id = artifact.child("id.componentIdentifier")?.downcast::<Plain<ComponentId>>();
        let origin = match id.as_ref().map(|id| &id.0) {
            Some(ComponentId::Module(module)) => Origin::Module(module.clone()),
            Some(ComponentId::Project(path)) => build().find_in_tree(path).map_or(Origin::File, Origin::Project),
            None => Origin::File,
        };
        files.push((artifact.child("file")?.to()?, origin));
    }
    for failure in artifacts.read_items("failures")? {
        let message = failure.read_text("message")?.unwrap_or_default();
        let reason = message.lines().next().unwrap_or_default();
        build().warn(&format!("warning: {} is incomplete: {reason}", configuration.display_name()));
    }
    let graph = configuration.resolve()?.graph.clone();
    for edge in graph.edges.iter().filter(|edge| edge.from == 0 && edge.failure.is_some()) {
        let wanted = edge.attempted.as_ref().unwrap_or(&edge.requested).target.to_string().replace([':', '/'], " ");
        files.push((project.dir().join(format!("unresolved dependency - {wanted}")), Origin::Unresolved));
    }
    Ok(files)
}

fn attach(
    project: Gc<Project>,
    libraries: &mut [Library],
    kind: &str,
    slot: fn(&mut Library) -> &mut Option<PathBuf>,
) -> Result<()> {
    let module_of = |library: &Library| match &library.origin {
        Origin::Module(module) => Some(ComponentId::Module(module.clone())),
        _ => None,
    };
    let modules: IndexSet<_> = libraries.iter().filter_map(module_of).collect();
    if modules.is_empty() {
        return Ok(());
    }
    let query = project.invoke("dependencies.createArtifactResolutionQuery", &[])?;
    query.call("forComponents", args![modules.into_iter().map(Shown::into_value).collect::<Vec<_>>()])?;
    query.call("withArtifacts", args![Type::named("org.gradle.jvm.JvmLibrary"), Type::named(kind)])?;
    for result in query.call("execute", &[])?.read_items("resolvedComponents")? {
        let id: Gc<Plain<ComponentId>> = result.child("id")?.to()?;
        let artifacts: Vec<Value> = result.call("getArtifacts", args![Type::named(kind)])?.to()?;
        let Some(artifact) = artifacts.first() else { continue };
        for library in libraries.iter_mut().filter(|library| module_of(library).as_ref() == Some(&id.0)) {
            *slot(library) = Some(artifact.child("file")?.to()?);
        }
    }
    Ok(())
}
