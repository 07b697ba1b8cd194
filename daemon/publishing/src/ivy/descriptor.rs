//! `descriptor { }`, and the `ivy.xml` that it comes to.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use kiln_dsl::dependencies::artifact_name;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::xml::{Element, apply_hooks};
use kiln_plugins::java::components::MavenScope;
use kiln_plugins::support::repeated;
use kiln_resolve::{ArtifactName, ConfigurationMapping, Exclude};
use kiln_script::{Callback, Class, Gc, Result, Value};

use crate::artifacts;
use crate::publication::{coordinates, hooks, mark_descriptor};
use crate::variants::{Requirement, Variant, variants, warn_of_losses};

const CLASSIFIER: &str = "m:classifier";

fn part(name: &str, texts: &[&'static str]) -> Class {
    Class::build(&format!("org.gradle.api.publish.ivy.IvyModuleDescriptor{name}"), |c| {
        c.extends(&BEAN).lazies(texts, Kind::Text);
    })
}

static LICENSE: LazyLock<Class> = LazyLock::new(|| part("License", &["name", "url"]));
static AUTHOR: LazyLock<Class> = LazyLock::new(|| part("Author", &["name", "url"]));
static DESCRIPTION: LazyLock<Class> = LazyLock::new(|| part("Description", &["text", "homepage"]));

pub(super) static DESCRIPTOR: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.publish.ivy.IvyModuleDescriptorSpec", |c| {
        repeated(c.extends(&BEAN), "license", "licenses", &LICENSE);
        repeated(c, "author", "authors", &AUTHOR)
            .field_or("status", Kind::Text, "integration")
            .field("branch", Kind::Text)
            .nested("description", &DESCRIPTION)
            .method("extraInfo", |this: Gc<Bean>, namespace: String, name: String, value: String| {
                this.stored_list("extraInfo").push(vec![namespace, name, value]);
            })
            .method("withXml", |this: Gc<Bean>, hook: Callback| this.stored_list("withXml").push(hook));
    })
});

pub(super) fn configuration_name(variant: &str) -> &str {
    match variant {
        "apiElements" => "compile",
        "runtimeElements" => "runtime",
        other => other,
    }
}

pub(super) fn document(descriptor: Gc<Bean>) -> Result<String> {
    let publication = descriptor.owner().ok_or_else(|| invalid_data("This descriptor belongs to no publication."))?;
    let variants = variants(publication)?;
    warn_of_losses(publication, &variants, "Ivy descriptor", "suppressIvyMetadataWarningsFor");
    let mut files = Vec::new();
    for file in artifacts::all(publication)?.values()? {
        files.push(artifact(&artifact_name(&file)?, file.read_text("conf")?));
    }
    let dependencies: Vec<_> =
        variants.iter().flat_map(|it| it.dependencies.iter().map(|each| dependency(it, each))).collect();
    let excludes = variants.iter().flat_map(|variant| {
        variant.excludes.iter().map(|it| exclude(it).with("conf", configuration_name(&variant.outline.name)))
    });
    let has_classifiers = files
        .iter()
        .chain(dependencies.iter().flat_map(|it| &it.children))
        .any(|it| it.attribute(CLASSIFIER).is_some());
    let root = Element::new("ivy-module")
        .with("version", "2.0")
        .with_optional("xmlns:m", has_classifiers.then_some("http://ant.apache.org/ivy/maven"))
        .holding([
            info(publication, descriptor)?,
            Element::new("configurations").holding(configurations(publication, &variants)?),
            Element::new("publications").holding(files),
            Element::new("dependencies").holding(dependencies).holding(excludes),
        ]);
    mark_descriptor(publication, apply_hooks(root, &hooks(descriptor)?, "  ")?, "<info")
}

fn info(publication: Gc<Bean>, descriptor: Gc<Bean>) -> Result<Element> {
    let id = coordinates(publication)?;
    let mut info = Element::new("info")
        .with("organisation", &*id.module.group)
        .with("module", &*id.module.name)
        .with_optional("branch", descriptor.read_text("branch")?)
        .with("revision", &*id.version)
        .with_optional("status", descriptor.read_text("status")?)
        .with("publication", jiff::Zoned::now().strftime("%Y%m%d%H%M%S").to_string());
    for (list, name) in [("licenses", "license"), ("authors", "ivyauthor")] {
        for item in descriptor.read_items(list)? {
            info.children.push(
                Element::new(name)
                    .with_optional("name", item.read_text("name")?)
                    .with_optional("url", item.read_text("url")?),
            );
        }
    }
    if let Some(description) = descriptor.stored("description") {
        let element = Element::of_text("description", description.read_text("text")?.unwrap_or_default());
        info.children.push(element.with_optional("homepage", description.read_text("homepage")?));
    }
    let extras: Vec<Vec<String>> = Value::from(descriptor.stored_list("extraInfo")).to()?;
    Ok(info
        .holding(extras.iter().map(|it| Element::of_text(&format!("ns:{}", it[1]), &it[2]).with("xmlns:ns", &it[0]))))
}

/// One for each variant, `default`, and the script's own.
fn configurations(publication: Gc<Bean>, variants: &[Variant]) -> Result<Vec<Element>> {
    let mut parents: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for Variant { outline, .. } in variants {
        let name = configuration_name(&outline.name).to_owned();
        parents
            .entry("default".to_owned())
            .or_default()
            .extend((outline.scope == MavenScope::RUNTIME).then(|| name.clone()));
        parents.entry(name).or_default();
    }
    for own in publication.read_items("configurations")? {
        parents.entry(own.require_text("name")?).or_default().extend(own.read_texts("extends")?);
    }
    let element = |(name, parents): (String, Vec<String>)| {
        let extends = (!parents.is_empty()).then(|| parents.join(","));
        Element::new("conf").with("name", name).with("visibility", "public").with_optional("extends", extends)
    };
    Ok(parents.into_iter().map(element).collect())
}

fn artifact(name: &ArtifactName, configurations: Option<String>) -> Element {
    Element::new("artifact")
        .with("name", &*name.name)
        .with("type", &*name.kind)
        .with("ext", &*name.extension)
        .with_optional("conf", configurations)
        .with_optional(CLASSIFIER, name.classifier.as_deref())
}

fn dependency(variant: &Variant, dependency: &Requirement) -> Element {
    let Requirement { module, version, resolved, details } = dependency;
    let target = if let ConfigurationMapping::Named(name) = &details.configuration { name } else { "default" };
    let is_dynamic = |version: &&str| {
        version.ends_with('+') || version.starts_with(['[', ']', '(']) || version.starts_with("latest.")
    };
    let declared = version
        .version()
        .map(|it| &**it)
        .filter(|it| is_dynamic(it) || resolved.as_deref().is_some_and(|found| found != *it));
    Element::new("dependency")
        .with("org", &*module.group)
        .with("name", &*module.name)
        .with("rev", dependency.single_version().unwrap_or_default())
        .with("conf", format!("{}->{target}", configuration_name(&variant.outline.name)))
        .with_optional("revConstraint", declared)
        .with_optional("transitive", (!details.transitive).then_some("false"))
        .holding(details.artifacts.iter().map(|name| artifact(name, None)))
        .holding(details.excludes.iter().map(exclude))
}

fn exclude(exclude: &Exclude) -> Element {
    Element::new("exclude")
        .with_optional("org", exclude.group.as_deref())
        .with_optional("module", exclude.module.as_deref())
}
