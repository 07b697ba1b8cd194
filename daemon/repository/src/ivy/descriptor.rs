//! An `ivy.xml` as it is written.

use kiln_resolve::{ArtifactName, ArtifactPattern, Exclude, ModuleVersionId, Text};
use roxmltree::Node;

use super::mapping::{Mapping, names};
use crate::xml::{self, Element};

pub(super) struct Descriptor {
    pub id: ModuleVersionId,
    pub status: Option<String>,
    /// The module that it extends, and the `extendType`.
    pub parent: Option<(ModuleVersionId, String)>,
    pub configurations: Vec<Configuration>,
    /// `None` without `<publications>`, which stands for one jar.
    pub artifacts: Option<Vec<Scoped<ArtifactName>>>,
    pub dependencies: Vec<Declaration>,
    pub excludes: Vec<Scoped<Exclude>>,
    pub has_module_metadata: bool,
}

pub(super) struct Configuration {
    pub name: String,
    extends: Vec<String>,
    pub is_public: bool,
    pub is_transitive: bool,
}

/// Something that counts in some configurations only; `*` is all of them.
pub(super) struct Scoped<T> {
    pub item: T,
    pub configurations: Vec<String>,
}

pub(super) struct Declaration {
    pub id: ModuleVersionId,
    pub dynamic_version: Option<String>,
    pub mapping: Mapping,
    pub is_transitive: bool,
    pub is_changing: bool,
    pub artifacts: Vec<Scoped<ArtifactName>>,
    pub excludes: Vec<Scoped<Exclude>>,
}

impl Descriptor {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        xml::read(bytes, |root| {
            let info = root.child("info").ok_or("it has no <info> element")?;
            let id = module_id(info);
            if root.items("configurations", "include").next().is_some() {
                return Err("kiln does not support <include> among its configurations".to_owned());
            }
            let publication = |list: Node| {
                let artifacts = list.named("artifact").map(|element| (element, artifact(element, &id.module.name)));
                artifacts.map(|(element, name)| scoped(element, name, list.attribute("defaultconf"))).collect()
            };
            let extension =
                |parent: Node| (module_id(parent), parent.attribute("extendType").unwrap_or("all").to_lowercase());
            let dependencies = root.items("dependencies", "dependency").map(|element| declaration(root, element, &id));
            Ok(Self {
                status: info.attribute("status").map(str::to_owned),
                parent: info.child("extends").map(extension),
                configurations: root.items("configurations", "conf").map(configuration).collect(),
                artifacts: root.child("publications").map(publication),
                dependencies: dependencies.collect::<Result<_, _>>()?,
                excludes: root.items("dependencies", "exclude").map(exclude).collect::<Result<_, _>>()?,
                has_module_metadata: xml::has_module_metadata_marker(root),
                id,
            })
        })
    }

    pub fn inherit(&mut self, mut parent: Self, parts: &str) {
        let takes = |part| names(parts).any(|name| name == "all" || name == part);
        if takes("configurations") {
            parent.configurations.retain(|inherited| self.configurations.iter().all(|own| own.name != inherited.name));
            self.configurations.splice(..0, parent.configurations);
        }
        if takes("dependencies") {
            self.dependencies.splice(..0, parent.dependencies);
        }
    }

    /// Fills in what Ivy assumes, and checks that every configuration exists.
    pub fn complete(&mut self) -> Result<(), String> {
        if self.configurations.is_empty() {
            let default =
                Configuration { name: "default".into(), extends: Vec::new(), is_public: true, is_transitive: true };
            self.configurations.push(default);
        }
        let jar = ArtifactName::new(self.id.module.name.clone(), "jar", None);
        self.artifacts.get_or_insert_with(|| vec![Scoped { item: jar, configurations: vec!["*".to_owned()] }]);
        let known: Vec<_> = self.configurations.iter().map(|known| (known.name.clone(), known.is_public)).collect();
        for configuration in &mut self.configurations {
            for pattern in std::mem::take(&mut configuration.extends) {
                let matches = |(name, is_public): &&(String, bool)| match pattern.as_str() {
                    "*" => true,
                    "*(public)" => *is_public,
                    "*(private)" => !is_public,
                    _ => *name == pattern,
                };
                if !pattern.starts_with('*') && !known.iter().any(|known| matches(&known)) {
                    return Err(format!(
                        "configuration '{}' extends '{pattern}', which is not declared",
                        configuration.name
                    ));
                }
                configuration.extends.extend(known.iter().filter(matches).map(|(name, _)| name.clone()));
            }
        }
        Ok(())
    }

    /// `name`, then all that it extends, depth first.
    pub fn hierarchy<'a>(&'a self, name: &'a str) -> Vec<&'a str> {
        let (mut hierarchy, mut waiting) = (Vec::new(), vec![name]);
        while let Some(name) = waiting.pop() {
            if !hierarchy.contains(&name) {
                hierarchy.push(name);
                let configuration = self.configurations.iter().filter(|configuration| configuration.name == name);
                waiting.extend(
                    configuration.flat_map(|configuration| configuration.extends.iter().rev().map(String::as_str)),
                );
            }
        }
        hierarchy
    }
}

fn module_id(element: Node) -> ModuleVersionId {
    let part = |name| element.attribute(name).unwrap_or_default();
    ModuleVersionId::new(part("organisation"), part("module"), part("revision"))
}

fn flag(element: Node, name: &str, default: bool) -> bool {
    element.attribute(name).map_or(default, |value| value.eq_ignore_ascii_case("true"))
}

fn configuration(element: Node) -> Configuration {
    Configuration {
        name: element.attribute("name").unwrap_or_default().to_owned(),
        extends: names(element.attribute("extends").unwrap_or_default()).map(str::to_owned).collect(),
        is_public: element.attribute("visibility") != Some("private"),
        is_transitive: flag(element, "transitive", true),
    }
}

/// Configurations are named by a `conf` attribute or by `<conf>` children.
fn scoped<T>(element: Node, item: T, default: Option<&str>) -> Scoped<T> {
    let nested = element.named("conf").filter_map(|conf| conf.attribute("name"));
    let mut configurations: Vec<_> = names(element.attribute("conf").unwrap_or_default()).chain(nested).collect();
    if configurations.is_empty() {
        configurations.extend(names(default.unwrap_or("*")));
    }
    Scoped { item, configurations: configurations.into_iter().map(str::to_owned).collect() }
}

fn artifact(element: Node, module: &str) -> ArtifactName {
    let kind = element.attribute("type").unwrap_or("jar");
    let classifier = element.attributes().find(|attribute| attribute.name() == "classifier");
    ArtifactName {
        name: element.attribute("name").unwrap_or(module).into(),
        kind: kind.into(),
        extension: element.attribute("ext").unwrap_or(kind).into(),
        classifier: classifier.map(|attribute| attribute.value().into()),
    }
}

fn exclude(element: Node) -> Result<Scoped<Exclude>, String> {
    let matcher = element.attribute("matcher").unwrap_or("exact");
    let part = |name: &str| match element.attribute(name) {
        None | Some("*") => Ok(None),
        Some(".*") if matcher != "exact" => Ok(None),
        Some(text) if matcher != "exact" && text.contains(['*', '?', '+', '[', '(', '|', '\\']) => {
            Err(format!("kiln does not support the {matcher} pattern '{text}' in an <exclude>"))
        }
        Some(text) => Ok(Some(Text::from(text))),
    };
    let kind = part("type")?;
    let extension = if element.has_attribute("ext") { part("ext")? } else { kind.clone() };
    let files = ArtifactPattern { name: part("name")?.or(part("artifact")?), kind, extension };
    let artifact = Some(files).filter(|files| *files != ArtifactPattern::default());
    Ok(scoped(element, Exclude { group: part("org")?, module: part("module")?, artifact }, None))
}

fn declaration(root: Node, element: Node, owner: &ModuleVersionId) -> Result<Declaration, String> {
    let name = element.attribute("name").ok_or("a <dependency> has no name")?;
    let group = element.attribute("org").unwrap_or(&owner.module.group);
    let id = ModuleVersionId::new(group, name, element.attribute("rev").unwrap_or_default());
    let mut mapping = mapping(root, element)?;
    mapping.apply_conditions(&id);
    Ok(Declaration {
        id,
        dynamic_version: element.attribute("revConstraint").map(str::to_owned),
        mapping,
        is_transitive: flag(element, "transitive", true),
        is_changing: flag(element, "changing", false),
        artifacts: element.named("artifact").map(|file| scoped(file, artifact(file, name), None)).collect(),
        excludes: element.named("exclude").map(exclude).collect::<Result<_, _>>()?,
    })
}

fn mapping(root: Node, dependency: Node) -> Result<Mapping, String> {
    let setting =
        |name: &str| ["dependencies", "configurations"].into_iter().find_map(|list| root.child(list)?.attribute(name));
    let (mut defaults, mut mapping) = (Mapping::default(), Mapping::default());
    defaults.add(setting("defaultconfmapping").unwrap_or_default(), &Mapping::default())?;
    mapping.add(dependency.attribute("conf").unwrap_or_default(), &defaults)?;
    for conf in dependency.named("conf") {
        let nested = conf.named("mapped").filter_map(|mapped| mapped.attribute("name"));
        for target in names(conf.attribute("mapped").unwrap_or_default()).chain(nested) {
            mapping.push(conf.attribute("name").unwrap_or_default(), target);
        }
    }
    if mapping.is_empty() {
        mapping.add(setting("defaultconf").or(setting("defaultconfmapping")).unwrap_or("*->*"), &defaults)?;
    }
    Ok(mapping)
}
