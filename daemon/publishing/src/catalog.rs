//! The `version-catalog` plugin: a project that publishes a catalog.

use std::fmt::Write;
use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::catalogs::{CATALOG_BUILDER, Catalog, VersionSpec, catalog_of};
use kiln_dsl::dependencies::{Configuration, Subject};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_model::Action;
use kiln_plugins::base::in_build_dir;
use kiln_plugins::java::components::{MavenScope, add_component, offer};
use kiln_plugins::support::{Role, configuration, configurations, describe, extension, output_of, set_attributes};
use kiln_resolve::VersionConstraint;
use kiln_script::{Class, Gc, Map, Result, Value};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&EXTENSION, &GENERATE]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.extensions().create("catalog", &EXTENSION)?;
    configuration(project, "versionCatalog", Role::Scope, (), &[])?;
    let generate = project.register_task("generateCatalogAsToml", &GENERATE, |task| {
        describe(task, "build", "Generates a TOML file for a version catalog")
    })?;
    let elements =
        configuration(project, "versionCatalogElements", Role::Consumable, "Artifacts for the version catalog", &[])?;
    set_attributes(&elements, &[("category", "platform"), ("usage", "version-catalog")])?;
    elements.invoke("outgoing.artifact", &[output_of(&generate, "outputFile")?])?;
    add_component(project, "versionCatalog")?;
    offer(project, "versionCatalog", "versionCatalogElements", MavenScope::COMPILE)
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.catalog.CatalogPluginExtension", |c| {
        c.extends(&BEAN)
            .made("versionCatalog", |this: Gc<Bean>| Bean::named(&CATALOG_BUILDER, this.anchor(), "versionCatalog"))
            .method("configureExplicitAlias", |this: Gc<Bean>, alias: String, group: String, name: String| {
                this.stored_or_make("aliases", || Ok(Map::new().into()))?
                    .call("put", args![format!("{group}:{name}"), alias])
                    .map(drop)
            });
    })
});

static GENERATE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.catalog.internal.TomlFileGenerator", |c| {
        c.extends(&DEFAULT_TASK)
            .lazy_output("outputFile", Kind::RegularFile, |task: Gc<Bean>| {
                in_build_dir(task, "version-catalog/libs.versions.toml")
            })
            .behavior(Generating);
    })
});

struct Generating;

impl TaskBehavior for Generating {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let content = document(&catalog(task.project()?)?).into_bytes();
        Ok(Some(Work::new(Action::Write { file: task.require_path("outputFile")?, content })))
    }

    fn output_files(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("outputFile")?])
    }

    fn is_contained(&self) -> bool {
        true
    }
}

/// What the block declares, and the modules of the configuration `versionCatalog` under their own names.
fn catalog(project: Gc<Project>) -> Result<Catalog> {
    let settings = extension(project, "catalog")?;
    let mut catalog = catalog_of(settings.child("versionCatalog")?.to()?)?;
    let aliases = Value::from(settings.stored("aliases")).to::<Option<Map>>()?.unwrap_or_default();
    let listed: Gc<Configuration> = configurations(project)?.get("versionCatalog")?.to()?;
    for dependency in [listed.all_dependencies()?, listed.all_constraints()?].concat() {
        let Subject::Module(module) = &dependency.subject else { continue };
        let alias =
            aliases.get(&module.to_string()).map_or_else(|| Ok(module.name.to_lowercase()), |alias| alias.text())?;
        let library = (module.clone(), VersionSpec::Inline(dependency.version.get()));
        let (taken_by, _) = catalog.libraries.entry(alias.replace(['-', '_'], ".")).or_insert(library);
        if taken_by != module {
            return Err(kiln_dsl::errors::invalid_data(format!(
                "Both {taken_by} and {module} would have the alias '{alias}'."
            ))
            .hint("Give one of them another with `catalog.configureExplicitAlias`."));
        }
    }
    Ok(catalog)
}

/// JSON's escapes are TOML's too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn key(alias: &str) -> String {
    alias.replace('.', "-")
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.map(|item| quoted(&item)).collect::<Vec<_>>().join(", "))
}

fn version(version: &VersionConstraint) -> String {
    if version.strictly.is_none() && version.prefer.is_none() && version.reject.is_empty() {
        return quoted(version.require.as_deref().unwrap_or_default());
    }
    let require = version.require.as_ref().filter(|_| version.strictly.is_none());
    let texts = [("strictly", version.strictly.as_ref()), ("prefer", version.prefer.as_ref()), ("require", require)];
    let mut parts: Vec<_> =
        texts.iter().filter_map(|(name, text)| Some(format!("{name} = {}", quoted((*text)?)))).collect();
    match &version.reject[..] {
        [] => {}
        [all] if &**all == "+" => parts.push("rejectAll = true".to_owned()),
        some => parts.push(format!("reject = {}", list(some.iter().map(ToString::to_string)))),
    }
    format!("{{ {} }}", parts.join(", "))
}

fn version_entry(spec: &VersionSpec) -> String {
    match spec {
        VersionSpec::Inline(inline) => format!("version = {}", version(inline)),
        VersionSpec::Reference(alias) => format!("version.ref = {}", quoted(&key(alias))),
    }
}

fn document(catalog: &Catalog) -> String {
    let library = |(module, spec): &(kiln_resolve::ModuleId, VersionSpec)| {
        format!("{{group = {}, name = {}, {} }}", quoted(&module.group), quoted(&module.name), version_entry(spec))
    };
    let sections: [(_, Vec<_>); 4] = [
        ("versions", catalog.versions.iter().map(|(alias, it)| (alias, version(it))).collect()),
        ("libraries", catalog.libraries.iter().map(|(alias, it)| (alias, library(it))).collect()),
        (
            "bundles",
            catalog.bundles.iter().map(|(alias, it)| (alias, list(it.iter().map(|member| key(member))))).collect(),
        ),
        (
            "plugins",
            catalog
                .plugins
                .iter()
                .map(|(alias, (id, spec))| (alias, format!("{{id = {}, {} }}", quoted(id), version_entry(spec))))
                .collect(),
        ),
    ];
    let mut text = "[metadata]\nformat.version = \"1.1\"\n".to_owned();
    for (name, entries) in sections.iter().filter(|(_, entries)| !entries.is_empty()) {
        let _ = writeln!(text, "\n[{name}]");
        text.extend(entries.iter().map(|(alias, value)| format!("{} = {value}\n", key(alias))));
    }
    text
}
