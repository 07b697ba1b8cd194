//! One POM as it is written: nothing inherited, no property replaced.

use roxmltree::Node;

use crate::xml::{self, Element};

pub(super) struct Pom {
    pub coordinates: Coordinates,
    pub parent: Option<Coordinates>,
    pub packaging: Option<String>,
    pub relocation: Option<Coordinates>,
    pub own: Section,
    /// The active ones only.
    pub profiles: Vec<Section>,
    pub has_module_metadata: bool,
}

#[derive(Clone, Default)]
pub(super) struct Coordinates {
    pub group: Option<String>,
    pub name: Option<String>,
    pub version: Option<String>,
}

/// What both a project and a profile can declare.
pub(super) struct Section {
    pub properties: Vec<(String, String)>,
    pub managed: Vec<Declaration>,
    pub dependencies: Vec<Declaration>,
}

pub(super) struct Declaration {
    pub coordinates: Coordinates,
    pub scope: Option<String>,
    pub kind: Option<String>,
    pub classifier: Option<String>,
    pub optional: bool,
    pub exclusions: Vec<Coordinates>,
}

impl Pom {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        xml::read(bytes, |project| {
            let root = project.tag_name().name();
            if !matches!(root, "project" | "model") {
                return Err(format!("its root element is <{root}>, not <project>"));
            }
            Ok(Self {
                coordinates: coordinates(project),
                parent: project.child("parent").map(coordinates),
                packaging: project.child_text("packaging"),
                relocation: project.items("distributionManagement", "relocation").next().map(coordinates),
                own: section(project),
                profiles: active_profiles(project).into_iter().map(section).collect(),
                has_module_metadata: xml::has_module_metadata_marker(project),
            })
        })
    }
}

fn coordinates(element: Node) -> Coordinates {
    Coordinates {
        group: element.child_text("groupId"),
        name: element.child_text("artifactId"),
        version: element.child_text("version"),
    }
}

fn section(element: Node) -> Section {
    let declarations = |holder: Node| holder.items("dependencies", "dependency").map(declaration).collect();
    let properties = element.child("properties").into_iter().flat_map(|list| list.children()).filter(Node::is_element);
    Section {
        properties: properties.map(|property| (property.tag_name().name().to_owned(), xml::text(property))).collect(),
        managed: element.child("dependencyManagement").map_or_else(Vec::new, declarations),
        dependencies: declarations(element),
    }
}

fn declaration(element: Node) -> Declaration {
    let exclusions = element.items("exclusions", "exclusion").map(coordinates);
    Declaration {
        coordinates: coordinates(element),
        scope: element.child_text("scope"),
        kind: element.child_text("type"),
        classifier: element.child_text("classifier"),
        optional: element.child_text("optional").is_some_and(|text| text.eq_ignore_ascii_case("true")),
        exclusions: exclusions.filter(|excluded| excluded.group.is_some() || excluded.name.is_some()).collect(),
    }
}

/// Gradle evaluates no activation. It takes the profiles that want some property absent, or else the default ones.
fn active_profiles<'a, 'input>(project: Node<'a, 'input>) -> Vec<Node<'a, 'input>> {
    let (mut by_default, mut by_absence) = (Vec::new(), Vec::new());
    for profile in project.items("profiles", "profile") {
        let Some(activation) = profile.child("activation") else { continue };
        if activation.child_text("activeByDefault").as_deref() == Some("true") {
            by_default.push(profile);
        } else if activation.items("property", "name").next().is_some_and(|name| xml::text(name).starts_with('!')) {
            by_absence.push(profile);
        }
    }
    if by_absence.is_empty() { by_default } else { by_absence }
}
