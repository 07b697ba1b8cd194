//! A POM's dependencies. Each module appears once, in the widest scope that any variant gives it.

use kiln_dsl::objects::Bean;
use kiln_dsl::xml::Element;
use kiln_resolve::{ArtifactName, ModuleId};
use kiln_script::{Gc, Result};

use super::pom::parent_of;
use crate::publication::coordinates;
use crate::variants::{Requirement, Variant, variants, warn_of_losses};

/// `dependencyManagement` and `dependencies`, as far as they have content.
pub(super) fn sections(publication: Gc<Bean>) -> Result<Vec<Element>> {
    let (own, mut variants) = (coordinates(publication)?.module, variants(publication)?);
    warn_of_losses(publication, &variants, "POM", "suppressPomMetadataWarningsFor");
    variants.sort_by_key(|variant| variant.outline.scope);
    let (mut constraints, mut platforms, mut dependencies) = (Vec::new(), Vec::new(), Vec::new());
    for variant in &variants {
        for constraint in variant.constraints.iter().filter(|constraint| constraint.single_version().is_some()) {
            add_once(&mut constraints, entry(constraint, []));
        }
        for dependency in &variant.dependencies {
            if dependency.is_platform() {
                let import = entry(dependency, [("type", Some("pom")), ("scope", Some("import"))]);
                add_once(&mut platforms, import.holding(exclusions(variant, dependency)));
            } else {
                entries(variant, dependency, &own).into_iter().for_each(|entry| add_once(&mut dependencies, entry));
            }
        }
    }
    let managed = parent_of("dependencies", [constraints, platforms].concat());
    let management = parent_of("dependencyManagement", managed.into_iter().collect());
    Ok(management.into_iter().chain(parent_of("dependencies", dependencies)).collect())
}

fn add_once(entries: &mut Vec<Element>, entry: Element) {
    let is_same = |other: &Element| {
        ["groupId", "artifactId", "type", "classifier"].iter().all(|name| other.text_of(name) == entry.text_of(name))
    };
    if !entries.iter().any(is_same) {
        entries.push(entry);
    }
}

/// One for each file that it names. A feature's dependency on its own library has none.
fn entries(variant: &Variant, dependency: &Requirement, own: &ModuleId) -> Vec<Element> {
    let scope = variant.outline.scope;
    let of_file = |file: Option<&ArtifactName>| {
        let details = [
            ("type", file.map(|file| &*file.kind).filter(|kind| !matches!(*kind, "jar" | ""))),
            ("classifier", file.and_then(|file| file.classifier.as_deref())),
            ("scope", Some(if scope.is_runtime { "runtime" } else { "compile" })),
        ];
        entry(dependency, details)
            .holding(exclusions(variant, dependency))
            .holding(scope.is_optional.then(|| Element::of_text("optional", "true")))
    };
    match &dependency.details.artifacts[..] {
        [] if dependency.module == *own => Vec::new(),
        [] => vec![of_file(None)],
        files => files.iter().map(Some).map(of_file).collect(),
    }
}

fn entry<const N: usize>(requirement: &Requirement, details: [(&str, Option<&str>); N]) -> Element {
    let (module, version) = (&requirement.module, requirement.single_version().map(in_maven_syntax));
    let parts =
        [("groupId", Some(&*module.group)), ("artifactId", Some(&*module.name)), ("version", version.as_deref())];
    let parts = parts.into_iter().chain(details).filter_map(|(name, text)| Some(Element::of_text(name, text?)));
    Element::new("dependency").holding(parts)
}

fn exclusions(variant: &Variant, dependency: &Requirement) -> Option<Element> {
    let exclusion = |exclude: kiln_resolve::Exclude| {
        let parts = [("groupId", exclude.group), ("artifactId", exclude.module)];
        Element::new("exclusion")
            .holding(parts.map(|(name, text)| Element::of_text(name, text.as_deref().unwrap_or("*"))))
    };
    parent_of("exclusions", variant.excludes_of(dependency).into_iter().map(exclusion).collect())
}

fn in_maven_syntax(version: &str) -> String {
    match version {
        "latest.release" => "RELEASE".to_owned(),
        "latest.integration" => "LATEST".to_owned(),
        _ => {
            let version = version.strip_prefix(']').map_or_else(|| version.to_owned(), |rest| format!("({rest}"));
            version.strip_suffix('[').map_or_else(|| version.clone(), |rest| format!("{rest})"))
        }
    }
}
