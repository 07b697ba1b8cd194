//! The classes and plugins in the main sources of one project.

use std::path::Path;
use std::sync::Arc;

use kiln_model::{Digest, TreeEntry};
use kiln_script::{Error, Gc, Result, ScriptRun, Type, Value};
use kiln_syntax::Script;
use rustc_hash::FxHashMap;

use crate::args;
use crate::build::build;
use crate::errors::{USE_GRADLE, invalid_data};
use crate::files::{Anchor, list_tree};
use crate::objects::Access;
use crate::project::Project;
use crate::tasks::Producers;

const DESCRIPTORS: &str = "META-INF/gradle-plugins/";

pub(super) struct Library {
    pub project: Gc<Project>,
    pub classes: FxHashMap<String, Type>,
    pub plugins: Vec<(String, SourcePlugin)>,
    pub resources: Vec<TreeEntry>,
    /// Of all its sources and resources.
    pub digest: Digest,
}

/// What a plugin's id stands for.
#[derive(Clone)]
pub(crate) struct SourcePlugin {
    pub class_name: String,
    /// A precompiled script plugin has this in place of a class.
    pub script: Option<Arc<Script>>,
}

impl Library {
    pub fn load(project: Gc<Project>) -> Result<Gc<Self>> {
        let mut classes = FxHashMap::default();
        let mut summary = String::new();
        for file in files_of(project, &["java", "groovy", "kotlin"])? {
            let Some(script) = build().load_source(&file.path)? else { continue };
            summary += &format!("{} {:x}\n", file.relative, script.source.hash());
            if script_plugin_name(&file.path).is_some() {
                classes.extend(classes_of_script(script));
                continue;
            }
            for class in ScriptRun::new(script, Value::Null).classes() {
                if let Some(twin) = classes.insert(class.name().to_owned(), class) {
                    let message = format!("{} declares the class {} a second time.", file.path.display(), twin.name());
                    return Err(invalid_data(message));
                }
            }
        }
        let resources = files_of(project, &["resources"])?;
        for file in &resources {
            let content = build().read_definition(&file.path)?.unwrap_or_default();
            summary += &format!("{} {}\n", file.relative, Digest::of(&content));
        }
        Ok(Gc::new(Self {
            project,
            classes,
            resources,
            plugins: plugins_of(project)?,
            digest: Digest::of(summary.as_bytes()),
        }))
    }
}

/// Kotlin compiles `my-plugin.gradle.kts` to the class `My_plugin_gradle`, and the script's classes within that.
fn classes_of_script(script: Arc<Script>) -> Vec<(String, Type)> {
    let Some(stem) =
        script.source.path().file_stem().filter(|_| script.source.is_kotlin() && !script.classes.is_empty())
    else {
        return Vec::new();
    };
    let mut outer = stem.to_string_lossy().replace(|letter: char| !letter.is_alphanumeric(), "_");
    outer.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    let package = script.package.as_ref().map(|package| format!("{package}.")).unwrap_or_default();
    let name = |class: &Type| format!("{package}{outer}.{}", class.name().trim_start_matches(&package));
    ScriptRun::new(script.clone(), Value::Null).classes().into_iter().map(|class| (name(&class), class)).collect()
}

/// The files in those of the main source set's directory sets that it has.
fn files_of(project: Gc<Project>, sets: &[&str]) -> Result<Vec<TreeEntry>> {
    let main = project.invoke("sourceSets.getByName", args!["main"])?;
    let mut files: Vec<TreeEntry> = Vec::new();
    for set in sets.iter().filter_map(|name| main.try_get(name).transpose()) {
        let set = set?;
        let mut generators = Producers::default();
        generators.add_makers_of(&set)?;
        if let Some(task) = generators.into_tasks().first() {
            let what = format!("build logic with sources that the task '{}' generates", task.path());
            return Err(Error::unsupported(what, USE_GRADLE).at(task.location.clone()));
        }
        for entry in list_tree(&Anchor::from(project).sources(&set)?)? {
            let declares_no_class = entry.path.ends_with("module-info.java");
            if !entry.is_directory && !declares_no_class && files.iter().all(|known| known.path != entry.path) {
                files.push(entry);
            }
        }
    }
    Ok(files)
}

/// Each with its id.
pub(super) fn plugins_of(project: Gc<Project>) -> Result<Vec<(String, SourcePlugin)>> {
    let of_class = |class_name| SourcePlugin { class_name, script: None };
    let mut plugins = Vec::new();
    if !project.has_plugin("java")? {
        return Ok(plugins);
    }
    if project.has_plugin("java-gradle-plugin")? {
        for declaration in project.read_items("gradlePlugin.plugins")? {
            plugins.push((declaration.require_text("id")?, of_class(declaration.require_text("implementationClass")?)));
        }
    }
    for file in files_of(project, &["resources"])? {
        if let Some(id) = file.relative.strip_prefix(DESCRIPTORS).and_then(|name| name.strip_suffix(".properties")) {
            let class_name = build().read_properties(&file.path)?.remove("implementation-class");
            let lacking = || invalid_data(format!("{} names no implementation-class.", file.path.display()));
            plugins.push((id.to_owned(), of_class(class_name.ok_or_else(lacking)?.trim().to_owned())));
        }
    }
    for (plugin, language) in [("groovy-gradle-plugin", "groovy"), ("kotlin-dsl", "kotlin")] {
        if project.has_plugin(plugin)? {
            for file in files_of(project, &[language])? {
                plugins.extend(script_plugin(&file.path)?);
            }
        }
    }
    Ok(plugins)
}

fn script_plugin_name(path: &Path) -> Option<&str> {
    let name = path.file_name()?.to_str()?.trim_end_matches(".kts").strip_suffix(".gradle")?;
    Some(name.strip_suffix(".settings").or_else(|| name.strip_suffix(".init")).unwrap_or(name))
}

fn script_plugin(path: &Path) -> Result<Option<(String, SourcePlugin)>> {
    let Some(name) = script_plugin_name(path) else { return Ok(None) };
    let Some(script) = build().load_source(path)? else { return Ok(None) };
    let id = script.package.as_ref().map_or_else(|| name.to_owned(), |package| format!("{package}.{name}"));
    if id.starts_with("org.gradle.") || build().services().registry.plugins.iter().any(|core| core.id == id) {
        let message = format!("The precompiled plugin {} conflicts with the core plugin '{id}'.", path.display());
        return Err(invalid_data(message).hint("Rename the file."));
    }
    let class_name = format!("precompiled script plugin '{id}'");
    Ok(Some((id, SourcePlugin { class_name, script: Some(script) })))
}
