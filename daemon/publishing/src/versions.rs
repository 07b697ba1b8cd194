//! Which versions are published: `versionMapping`, and the coordinates of other projects.

use std::sync::{Arc, LazyLock};

use kiln_dsl::dependencies::{Configuration, coordinates_of};
use kiln_dsl::errors::{invalid_data, raise};
use kiln_dsl::objects::{Access, BEAN, Bean};
use kiln_dsl::project::Project;
use kiln_plugins::support::configurations;
use kiln_resolve::{Attributes, Graph, ModuleId, ModuleVersionId, attribute};
use kiln_script::{Callback, Class, Gc, Result, Value};

use crate::publication::{component, coordinates};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&MAPPING, &STRATEGY]
}

pub(crate) static MAPPING: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.VersionMappingStrategy", |c| {
        c.extends(&BEAN)
            .method("allVariants", |this: Gc<Bean>, action: Callback| add_rule(this, "", "", &action))
            .method("usage", |this: Gc<Bean>, usage: String, action: Callback| {
                add_rule(this, attribute::USAGE, &usage, &action)
            })
            .method("variant", |this: Gc<Bean>, attribute: Value, value: Value, action: Callback| {
                add_rule(this, &attribute.require_text("name")?, &value.text()?, &action)
            });
    })
});

static STRATEGY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.VariantVersionMappingStrategy", |c| {
        c.extends(&BEAN)
            .method("fromResolutionResult", |this: Gc<Bean>| this.store("source", Value::Null))
            .method("fromResolutionOf", |this: Gc<Bean>, configuration: Value| this.store("source", configuration));
    })
});

/// A rule with an empty attribute is for all variants.
fn add_rule(mapping: Gc<Bean>, attribute: &str, value: &str, action: &Callback) -> Result<()> {
    let strategy = mapping.child_bean(&STRATEGY)?;
    strategy.store("attribute", vec![attribute, value]);
    mapping.stored_list("rules").push(strategy);
    action.configure(&strategy.this()).map(drop)
}

/// The resolved graph whose versions a variant is published with.
pub(crate) struct Mapping(Arc<Graph>);

impl Mapping {
    pub fn for_variant(publication: Gc<Bean>, attributes: &Attributes) -> Result<Option<Self>> {
        let mapping: Gc<Bean> = publication.child("versionMapping")?.to()?;
        let (mut general, mut compatible, mut special) = (None, None, None);
        for rule in Value::from(mapping.stored_list("rules")).to::<Vec<Gc<Bean>>>()? {
            let condition: Vec<String> = Value::from(rule.stored("attribute")).to()?;
            if condition[0].is_empty() {
                general = rule.stored("source").or(general);
            } else if attributes.has(&condition[0], &condition[1]) {
                special = rule.stored("source").or(special);
            } else if condition[1] == "java-runtime" && attributes.has(&condition[0], "java-api") {
                // Rules are matched as variants are, and what serves at run time also serves for compiling.
                compatible = rule.stored("source").or(compatible);
            }
        }
        let all = configurations(publication.project()?)?;
        let source = match special.or(compatible).or(general) {
            None => None,
            Some(Value::Null) => {
                let is_api = attributes.has(attribute::USAGE, "java-api");
                let standard = all.find(if is_api { "compileClasspath" } else { "runtimeClasspath" })?;
                standard.map_or_else(|| all.find("classpath"), |found| Ok(Some(found)))?
            }
            Some(Value::Str(name)) => Some(all.get(&name)?),
            Some(configuration) => Some(kiln_dsl::providers::Provider::unwrap(&configuration)?),
        };
        let Some(source) = source else { return Ok(None) };
        let resolution = source.to::<Gc<Configuration>>()?.resolve()?;
        match resolution.failures().into_iter().next() {
            Some(failure) => Err(raise(failure.context("Could not find the versions that versionMapping asks for."))),
            None => Ok(Some(Self(resolution.graph.clone()))),
        }
    }

    /// What was selected for a module, which may be another that replaces it.
    pub fn find(&self, module: &ModuleId) -> Option<ModuleVersionId> {
        let graph = &self.0;
        let same = graph.components.iter().skip(1).find(|component| component.coordinates.module == *module);
        let replacement = || {
            let edge = graph.edges.iter().find(|edge| edge.requested.target.module() == Some(module))?;
            Some(&graph.components[edge.component?])
        };
        same.or_else(replacement).map(|component| component.coordinates.clone())
    }
}

/// What a dependency on the project becomes.
pub(crate) fn published_coordinates(project: Gc<Project>) -> Result<ModuleVersionId> {
    project.evaluate()?;
    let Some(publishing) = project.extensions().find("publishing") else { return coordinates_of(project) };
    let mut publications: Vec<Gc<Bean>> = publishing.get("publications")?.to()?;
    publications.retain(|publication| !publication.read_flag("alias").unwrap_or(false));
    if let [only] = publications.iter().copied().filter(|it| component(*it).is_some()).collect::<Vec<_>>()[..] {
        return coordinates(only);
    }
    let all = publications.iter().map(|publication| coordinates(*publication)).collect::<Result<Vec<_>>>()?;
    match all.first() {
        None => coordinates_of(project),
        Some(first) if all.iter().all(|other| other == first) => Ok(first.clone()),
        Some(_) => {
            let lines = publications
                .iter()
                .zip(&all)
                .map(|(publication, id)| format!("\n  - '{}' is {id}", publication.name()));
            Err(invalid_data(format!(
                "Publishing is not able to resolve a dependency on a project with multiple publications that have different coordinates. In {}:{}",
                project.display_name(),
                lines.collect::<String>()
            ))
            .hint("Set `alias = true` on all of them but one."))
        }
    }
}
