//! `pom { }`, and the file that it comes to. One table of parts serves both.

use std::sync::LazyLock;

use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::providers::Provider;
use kiln_dsl::xml::{Element, apply_hooks};
use kiln_plugins::support::repeated;
use kiln_script::{Callback, Class, Gc, Map, Object, Result, Value};

use self::Part::{Many, Nested, Properties, Text, Texts};
use super::dependencies;
use crate::artifacts;
use crate::publication::{coordinates, hooks, mark_descriptor};

const NAMESPACE: &str = "http://maven.apache.org/POM/4.0.0";
const SCHEMA: &str = "https://maven.apache.org/xsd/maven-4.0.0.xsd";
const INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A property of a bean, and an element of the same name.
#[derive(Clone, Copy)]
enum Part {
    Text(&'static str),
    /// With the name of each item.
    Texts(&'static str, &'static str),
    Properties,
    Nested(&'static str, &'static LazyLock<Class>),
    /// In a list such as `licenses`: the method that adds one, and its class.
    Many(&'static str, &'static LazyLock<Class>),
}

/// The parts are in the order of the file.
fn class(name: &str, parts: Vec<Part>) -> Class {
    Class::build(&format!("org.gradle.api.publish.maven.MavenPom{name}"), |c| {
        c.extends(&BEAN);
        for part in &parts {
            match *part {
                Text(name) => c.lazy(name, Kind::Text),
                Texts(name, _) => c.lazy(name, Kind::Set),
                Properties => c.lazy("properties", Kind::Map),
                Nested(name, class) => c.nested(name, class),
                Many(item, class) => repeated(c, item, "items", class),
            };
        }
        if name.is_empty() {
            c.field_from("packaging", Kind::Text, packaging)
                .method("withXml", |this: Gc<Bean>, hook: Callback| this.stored_list("withXml").push(hook));
        }
        c.attach(parts);
    })
}

fn texts(names: &[&'static str]) -> Vec<Part> {
    names.iter().copied().map(Text).collect()
}

fn person() -> Vec<Part> {
    let rest = vec![Texts("roles", "role"), Text("timezone"), Properties];
    [texts(&["name", "email", "url", "organization", "organizationUrl"]), rest].concat()
}

macro_rules! classes {
    ($($item:ident = $name:literal: $parts:expr;)*) => {
        $(pub(super) static $item: LazyLock<Class> = LazyLock::new(|| class($name, $parts));)*

        pub(super) fn classes() -> Vec<&'static Class> {
            vec![$(&$item),*]
        }
    };
}

classes! {
    POM = "": [
        texts(&["name", "description", "url", "inceptionYear"]),
        vec![
            Nested("organization", &ORGANIZATION),
            Nested("licenses", &LICENSES),
            Nested("developers", &DEVELOPERS),
            Nested("contributors", &CONTRIBUTORS),
            Nested("mailingLists", &MAILING_LISTS),
            Nested("scm", &SCM),
            Nested("issueManagement", &ISSUES),
            Nested("ciManagement", &INTEGRATION),
            Nested("distributionManagement", &DISTRIBUTION),
            Properties,
        ],
    ].concat();
    ORGANIZATION = "Organization": texts(&["name", "url"]);
    LICENSES = "LicenseSpec": vec![Many("license", &LICENSE)];
    LICENSE = "License": texts(&["name", "url", "distribution", "comments"]);
    DEVELOPERS = "DeveloperSpec": vec![Many("developer", &DEVELOPER)];
    DEVELOPER = "Developer": [vec![Text("id")], person()].concat();
    CONTRIBUTORS = "ContributorSpec": vec![Many("contributor", &CONTRIBUTOR)];
    CONTRIBUTOR = "Contributor": person();
    MAILING_LISTS = "MailingListSpec": vec![Many("mailingList", &MAILING_LIST)];
    MAILING_LIST = "MailingList": [
        texts(&["name", "subscribe", "unsubscribe", "post", "archive"]),
        vec![Texts("otherArchives", "otherArchive")],
    ].concat();
    SCM = "Scm": texts(&["connection", "developerConnection", "tag", "url"]);
    ISSUES = "IssueManagement": texts(&["system", "url"]);
    INTEGRATION = "CiManagement": texts(&["system", "url"]);
    DISTRIBUTION = "DistributionManagement":
        vec![Nested("repository", &REPOSITORY), Text("downloadUrl"), Nested("relocation", &RELOCATION)];
    REPOSITORY = "DeploymentRepository": texts(&["id", "name", "url", "layout"]);
    RELOCATION = "Relocation": texts(&["groupId", "artifactId", "version", "message"]);
}

fn publication_of(pom: Gc<Bean>) -> Result<Gc<Bean>> {
    pom.owner().ok_or_else(|| invalid_data("This POM belongs to no publication."))
}

/// The extension of the one artifact without a classifier.
fn packaging(pom: Gc<Bean>) -> Result<String> {
    let mut main = artifacts::identities(publication_of(pom)?)?;
    main.retain(|artifact| artifact.classifier.is_none() && !artifact.extension.is_empty());
    Ok(main.pop().filter(|_| main.is_empty()).map_or_else(|| "pom".to_owned(), |artifact| artifact.extension))
}

/// `None` without children.
pub(super) fn parent_of(name: &str, children: Vec<Element>) -> Option<Element> {
    (!children.is_empty()).then(|| Element::new(name).holding(children))
}

fn elements(bean: Gc<Bean>) -> Result<Vec<Element>> {
    let mut elements = Vec::new();
    for part in bean.class().attachments::<Vec<Part>>().flatten() {
        match *part {
            Text(name) => {
                // Maven's writer leaves out a value that is its default.
                let text = bean.read_text(name)?.filter(|text| (name, text.as_str()) != ("tag", "HEAD"));
                elements.extend(text.map(|text| Element::of_text(name, text)));
            }
            Texts(name, item) => {
                elements.extend(parent_of(
                    name,
                    bean.read_texts(name)?.iter().map(|it| Element::of_text(item, it)).collect(),
                ));
            }
            Properties => {
                let entry = |(name, value): &(Value, Value)| {
                    Ok(Element::of_text(&name.text()?, Provider::unwrap(value)?.text()?))
                };
                let entries = bean.read("properties")?.to::<Option<Map>>()?.unwrap_or_default().entries();
                elements.extend(parent_of("properties", entries.iter().map(entry).collect::<Result<_>>()?));
            }
            Nested(name, _) => elements.extend(parent_of(name, self::elements(bean.child(name)?.to()?)?)),
            Many(item, _) => {
                for each in bean.read_items("items")? {
                    elements.push(Element::new(item).holding(self::elements(each.to()?)?));
                }
            }
        }
    }
    Ok(elements)
}

pub(super) fn document(pom: Gc<Bean>) -> Result<String> {
    let publication = publication_of(pom)?;
    let id = coordinates(publication)?;
    let head = [
        ("modelVersion", "4.0.0"),
        ("groupId", &id.module.group),
        ("artifactId", &id.module.name),
        ("version", &id.version),
    ];
    let root = Element::new("project")
        .with("xmlns", NAMESPACE)
        .with("xsi:schemaLocation", format!("{NAMESPACE} {SCHEMA}"))
        .with("xmlns:xsi", INSTANCE)
        .holding(head.map(|(name, text)| Element::of_text(name, text)))
        .holding(pom.read_text("packaging")?.filter(|it| it != "jar").map(|it| Element::of_text("packaging", it)))
        .holding(elements(pom)?)
        .holding(dependencies::sections(publication)?);
    let hooks = hooks(pom)?;
    let mut text = apply_hooks(root, &hooks, "  ")?;
    if hooks.is_empty() {
        // Gradle's POM then comes straight from Maven's writer, which arranges the first tag in its own way.
        let (namespace, location) =
            (format!("xmlns=\"{NAMESPACE}\""), format!("xsi:schemaLocation=\"{NAMESPACE} {SCHEMA}\""));
        text = text.replacen(&format!("{namespace} {location}"), &format!("{location} {namespace}\n   "), 1);
    }
    mark_descriptor(publication, text, "<modelVersion")
}
