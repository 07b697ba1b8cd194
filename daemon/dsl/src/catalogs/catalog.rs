//! A version catalog as plain data. Aliases are kept with dots for separators.

use std::collections::BTreeMap;

use kiln_resolve::{ModuleId, VersionConstraint};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Catalog {
    pub versions: BTreeMap<String, VersionConstraint>,
    pub libraries: BTreeMap<String, (ModuleId, VersionSpec)>,
    /// The aliases of libraries.
    pub bundles: BTreeMap<String, Vec<String>>,
    /// By alias: the plugin's id and its version.
    pub plugins: BTreeMap<String, (String, VersionSpec)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum VersionSpec {
    Inline(VersionConstraint),
    /// An alias among the versions.
    Reference(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Libraries,
    Versions,
    Bundles,
    Plugins,
}

impl Section {
    /// Those that scripts reach through a prefix.
    pub const PREFIXED: [Self; 3] = [Self::Versions, Self::Bundles, Self::Plugins];

    pub fn name(self) -> &'static str {
        match self {
            Self::Libraries => "libraries",
            Self::Versions => "versions",
            Self::Bundles => "bundles",
            Self::Plugins => "plugins",
        }
    }

    /// The alias as it is kept, if it is a valid one.
    pub fn declare(self, alias: &str) -> Result<String, String> {
        let is_well_formed = alias.starts_with(|first: char| first.is_ascii_lowercase())
            && alias.len() > 1
            && alias.chars().all(|character| character.is_ascii_alphanumeric() || "-_.".contains(character));
        if !is_well_formed {
            return Err(format!(
                "'{alias}' is not a valid alias. It takes a lower-case letter, and then one or more letters, digits, '-', '_' or '.'."
            ));
        }
        let normal = normalize(alias);
        let first = normal.split('.').next().unwrap_or_default();
        let hides_a_section = self == Self::Libraries && Self::PREFIXED.iter().any(|section| section.name() == first);
        if hides_a_section
            || matches!(alias, "extensions" | "convention")
            || normal.split('.').any(|part| part == "class")
        {
            return Err(format!("'{alias}' is not a valid alias, because it uses a reserved word."));
        }
        Ok(normal)
    }
}

pub fn normalize(alias: &str) -> String {
    alias.replace(['-', '_'], ".")
}

pub fn parse_version(text: &str) -> Result<VersionConstraint, String> {
    crate::dependencies::parse_version(text).map_err(|error| error.message().to_owned())
}

/// A library written as `group:name:version`.
pub fn parse_library(notation: &str) -> Result<(ModuleId, VersionSpec), String> {
    match notation.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [group, name, version] if ![group, name, version].contains(&"") => {
            Ok((ModuleId::new(group, name), VersionSpec::Inline(parse_version(version)?)))
        }
        _ => Err(format!(
            "'{notation}' is not of the form group:name:version. Without a version, give `module` or group and name apart."
        )),
    }
}

impl Catalog {
    pub fn aliases(&self, section: Section) -> Vec<&String> {
        match section {
            Section::Libraries => self.libraries.keys().collect(),
            Section::Versions => self.versions.keys().collect(),
            Section::Bundles => self.bundles.keys().collect(),
            Section::Plugins => self.plugins.keys().collect(),
        }
    }

    /// Takes from `imported` what this catalog does not declare itself.
    pub fn import(&mut self, mut imported: Self) {
        imported.versions.append(&mut self.versions);
        imported.libraries.append(&mut self.libraries);
        imported.bundles.append(&mut self.bundles);
        imported.plugins.append(&mut self.plugins);
        *self = imported;
    }

    /// Empty for a reference that [`Self::check`] would refuse.
    pub fn version_of(&self, spec: &VersionSpec) -> VersionConstraint {
        match spec {
            VersionSpec::Inline(version) => version.clone(),
            VersionSpec::Reference(alias) => self.versions.get(alias).cloned().unwrap_or_default(),
        }
    }

    /// The first reference that leads nowhere.
    pub fn check(&self) -> Result<(), Dangling> {
        let of_libraries = self.libraries.iter().map(|(alias, (_, spec))| (Section::Libraries, alias, spec));
        let of_plugins = self.plugins.iter().map(|(alias, (_, spec))| (Section::Plugins, alias, spec));
        let versions = of_libraries.chain(of_plugins).filter_map(|(section, alias, spec)| match spec {
            VersionSpec::Reference(target) if !self.versions.contains_key(target) => {
                Some((section, alias, Section::Versions, target))
            }
            _ => None,
        });
        let members = self.bundles.iter().flat_map(|(alias, members)| {
            let unknown = members.iter().filter(|member| !self.libraries.contains_key(*member));
            unknown.map(move |member| (Section::Bundles, alias, Section::Libraries, member))
        });
        versions.chain(members).next().map_or(Ok(()), |(section, alias, target_section, target)| {
            Err(Dangling { section, alias: alias.clone(), target_section, target: target.clone() })
        })
    }
}

#[derive(Debug)]
pub struct Dangling {
    pub section: Section,
    pub alias: String,
    pub target_section: Section,
    pub target: String,
}
