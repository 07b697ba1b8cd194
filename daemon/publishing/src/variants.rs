//! A component's variants as they are published: with coordinates in place of projects, and with mapped versions.

use std::sync::LazyLock;

use kiln_dsl::dependencies::{Configuration, Dependency, OfferedFiles, Subject};
use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, BEAN, Bean};
use kiln_plugins::java::components::{MavenScope, Offer, Offers};
use kiln_plugins::support::capitalize;
use kiln_resolve::{Attributes, Capability, Exclude, ModuleId, VersionConstraint, attribute};
use kiln_script::{Class, Gc, Result, Value};

use crate::publication::component;
use crate::versions::{Mapping, published_coordinates};

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&DETAILS]
}

/// A variant without its dependencies, which may need resolving.
pub(crate) struct Outline {
    pub name: String,
    pub scope: MavenScope,
    pub attributes: Attributes,
    pub artifacts: Vec<Value>,
    /// A war or an ear has none.
    pub configuration: Option<Gc<Configuration>>,
}

pub(crate) struct Variant {
    pub outline: Outline,
    pub capabilities: Vec<Capability>,
    pub dependencies: Vec<Requirement>,
    pub constraints: Vec<Requirement>,
    /// They hold for all its dependencies.
    pub excludes: Vec<Exclude>,
}

/// A dependency or a constraint.
#[derive(PartialEq)]
pub(crate) struct Requirement {
    pub module: ModuleId,
    pub version: VersionConstraint,
    /// What `versionMapping` found.
    pub resolved: Option<String>,
    pub details: kiln_resolve::Dependency,
}

impl Requirement {
    /// The one version that a POM or an Ivy descriptor has room for.
    pub fn single_version(&self) -> Option<&str> {
        self.resolved.as_deref().or(self.version.version().map(|version| &**version))
    }

    pub fn is_platform(&self) -> bool {
        self.details.selector.attributes.get(attribute::CATEGORY).is_some_and(|category| category.ends_with("platform"))
    }
}

static DETAILS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.component.ConfigurationVariantDetails", |c| {
        c.extends(&BEAN)
            .property("configurationVariant", |this: Gc<Bean>| this.stored("variant"))
            .method("skip", |this: Gc<Bean>| this.store("skip", true))
            .method("mapToOptional", |this: Gc<Bean>| this.store("optional", true))
            .method("mapToMavenScope", |this: Gc<Bean>, scope: String| match scope.to_lowercase().as_str() {
                scope @ ("compile" | "runtime") => {
                    this.store("runtime", scope == "runtime");
                    Ok(())
                }
                _ => Err(invalid_data(format!("Invalid Maven scope '{scope}'.")).hint("Use 'compile' or 'runtime'.")),
            });
    })
});

pub(crate) fn outlines(publication: Gc<Bean>) -> Result<Vec<Outline>> {
    let Some(component) = component(publication) else { return Ok(Vec::new()) };
    let mut outlines = Vec::new();
    if let Some(archive) = component.stored("archive") {
        outlines.push(Outline {
            name: "master".to_owned(),
            scope: MavenScope::RUNTIME,
            attributes: Attributes::default().with(attribute::USAGE, "java-runtime"),
            artifacts: vec![kiln_dsl::dependencies::parse_artifact(&archive, publication.anchor())?],
            configuration: None,
        });
    }
    let offers = component.this().to::<Gc<Offers>>()?.0.borrow().clone();
    for offer in offers {
        let source = offer.configuration()?;
        let (attributes, artifacts) = (source.attributes.plain()?, source.outgoing.all_artifacts()?);
        let main = OfferedFiles { name: source.name.clone(), description: None, attributes, artifacts };
        outlines.extend(outline(publication, &offer, source.into(), main)?);
        for files in if offer.scope.is_some() { Vec::new() } else { source.outgoing.variants()? } {
            let variant = Value::from(source).invoke("outgoing.variants.getByName", &[files.name.as_str().into()])?;
            let name = format!("{}{}", source.name, capitalize(&files.name));
            outlines.extend(outline(publication, &offer, variant, OfferedFiles { name, ..files })?);
        }
    }
    Ok(outlines)
}

/// `None` for a variant that is skipped.
fn outline(publication: Gc<Bean>, offer: &Offer, variant: Value, files: OfferedFiles) -> Result<Option<Outline>> {
    let details = publication.child_bean(&DETAILS)?;
    details.store("variant", variant);
    offer.mappings.iter().try_for_each(|mapping| mapping.configure(&details.this()).map(drop))?;
    let mut scope = offer.scope.unwrap_or(MavenScope::COMPILE);
    scope.is_optional |= details.stored("optional").is_some();
    scope.is_runtime = details.stored("runtime").map_or(Ok(scope.is_runtime), |chosen| chosen.truthy())?;
    let OfferedFiles { name, attributes, artifacts, .. } = files;
    let outline = Outline { name, scope, attributes, artifacts, configuration: Some(offer.configuration()?) };
    Ok(details.stored("skip").is_none().then_some(outline))
}

pub(crate) fn variants(publication: Gc<Bean>) -> Result<Vec<Variant>> {
    outlines(publication)?.into_iter().map(|outline| complete(publication, outline)).collect()
}

fn complete(publication: Gc<Bean>, outline: Outline) -> Result<Variant> {
    let Some(source) = outline.configuration else {
        let (capabilities, dependencies, constraints, excludes) = Default::default();
        return Ok(Variant { outline, capabilities, dependencies, constraints, excludes });
    };
    source.run_actions()?;
    let mapping = Mapping::for_variant(publication, &outline.attributes)?;
    let requirements = |declared: Vec<Gc<Dependency>>| {
        let mut requirements = Vec::new();
        for dependency in declared {
            requirements.extend(requirement(dependency, mapping.as_ref())?.filter(|it| !requirements.contains(it)));
        }
        Ok::<_, kiln_script::Error>(requirements)
    };
    let mut excludes = Vec::new();
    for holder in source.hierarchy() {
        for rule in Value::from(holder).read_items("excludeRules")? {
            let part = |name| rule.read_text(name).map(|part| part.unwrap_or_else(|| "*".to_owned()));
            excludes.extend(Some(Exclude::new(&part("group")?, &part("module")?)).filter(|it| !excludes.contains(it)));
        }
    }
    Ok(Variant {
        capabilities: source.outgoing.capabilities()?,
        dependencies: requirements(source.all_dependencies()?)?,
        constraints: requirements(source.all_constraints()?)?,
        excludes,
        outline,
    })
}

/// `None` for plain files, which no descriptor can name.
fn requirement(dependency: Gc<Dependency>, mapping: Option<&Mapping>) -> Result<Option<Requirement>> {
    let Some(details) = dependency.plain()? else { return Ok(None) };
    Ok(match &dependency.subject {
        Subject::Project(project) => {
            let id = published_coordinates(*project)?;
            Some(Requirement {
                module: id.module,
                version: VersionConstraint::require(id.version),
                resolved: None,
                details,
            })
        }
        Subject::Module(module) => Some(match mapping.and_then(|mapping| mapping.find(module)) {
            Some(id) => Requirement {
                module: id.module,
                version: dependency.version.get(),
                resolved: Some(id.version.to_string()),
                details,
            },
            None => Requirement { module: module.clone(), version: dependency.version.get(), resolved: None, details },
        }),
        Subject::Files(_) => None,
    })
}

impl Variant {
    /// What an intransitive dependency excludes is everything.
    pub fn excludes_of(&self, requirement: &Requirement) -> Vec<Exclude> {
        if !requirement.details.transitive {
            return vec![Exclude::default()];
        }
        let own = requirement.details.excludes.iter().filter(|exclude| !self.excludes.contains(exclude));
        self.excludes.iter().chain(own).cloned().collect()
    }
}

/// Warns of what only the module metadata can say, for the variants whose warnings are not suppressed.
pub(crate) fn warn_of_losses(publication: Gc<Bean>, variants: &[Variant], descriptor: &str, method: &str) {
    let silenced = publication.stored_list("silenced variants");
    if publication.stored("all variants are silenced").is_some() {
        return;
    }
    for variant in variants.iter().filter(|variant| !silenced.contains(&variant.outline.name.as_str().into())) {
        let mut losses: Vec<_> = variant.capabilities.iter().map(|it| format!("its capability {it}")).collect();
        for dependency in &variant.dependencies {
            let selector = &dependency.details.selector;
            if !selector.capabilities.is_empty() || selector.attributes.len() > usize::from(dependency.is_platform()) {
                losses.push(format!("which variant of {} it needs", dependency.module));
            }
        }
        if !losses.is_empty() {
            let (name, variant) = (publication.name(), &variant.outline.name);
            kiln_dsl::build().warn(&format!(
                "warning: The {descriptor} of publication '{name}' cannot say of {variant}: {}. To accept that, call {method}('{variant}').",
                losses.join("; ")
            ));
        }
    }
}

/// `kind` is `Pom` or `Ivy`.
pub(crate) fn declare_silencers<'a>(
    c: &'a mut kiln_script::ClassBuilder,
    kind: &str,
) -> &'a mut kiln_script::ClassBuilder {
    c.method(&format!("suppress{kind}MetadataWarningsFor"), |this: Gc<Bean>, variant: String| {
        this.stored_list("silenced variants").push(variant);
    })
    .method(&format!("suppressAll{kind}MetadataWarnings"), |this: Gc<Bean>| {
        this.store("all variants are silenced", true)
    })
}
