//! Dependencies and constraints, as a script or a published descriptor declares them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Attributes, ComponentId, ModuleId, Text};

/// A rich version. A strict version needs no `require` beside it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct VersionConstraint {
    pub require: Option<Text>,
    pub strictly: Option<Text>,
    pub prefer: Option<Text>,
    pub reject: Vec<Text>,
}

impl VersionConstraint {
    /// An empty string asks for no version.
    pub fn require(version: impl Into<Text>) -> Self {
        Self { require: Some(version.into()).filter(|version| !version.is_empty()), ..Self::default() }
    }

    pub fn strictly(version: impl Into<Text>) -> Self {
        let version = Some(version.into());
        Self { require: version.clone(), strictly: version, ..Self::default() }
    }

    /// The version that the selected one has to satisfy, or exceed.
    pub fn required(&self) -> Option<&Text> {
        self.strictly.as_ref().or(self.require.as_ref())
    }

    /// The one string that scripts see as the version.
    pub fn version(&self) -> Option<&Text> {
        self.required().or(self.prefer.as_ref())
    }
}

impl fmt::Display for VersionConstraint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.strictly.is_none() && self.prefer.is_none() && self.reject.is_empty() {
            return formatter.write_str(self.require.as_deref().unwrap_or_default());
        }
        let require = self.require.as_ref().filter(|require| self.strictly.as_ref() != Some(require));
        let prefer = self.prefer.as_ref().filter(|prefer| self.required() != Some(prefer));
        let labelled = [("strictly", self.strictly.as_ref()), ("require", require), ("prefer", prefer)];
        let mut parts: Vec<_> =
            labelled.into_iter().filter_map(|(label, version)| Some(format!("{label} {}", version?))).collect();
        match self.reject.as_slice() {
            [] => {}
            [only] if &**only == "+" => parts.push("reject all versions".to_owned()),
            rejected => parts.push(format!("reject {}", rejected.join(" & "))),
        }
        write!(formatter, "{{{}}}", parts.join("; "))
    }
}

/// The component that a dependency asks for.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Target {
    Module { module: ModuleId, version: VersionConstraint },
    Project(Text),
}

impl Target {
    /// Whether it asks for exactly this component.
    pub fn names(&self, id: &ComponentId) -> bool {
        match (self, id) {
            (Self::Project(wanted), ComponentId::Project(path)) => wanted == path,
            (Self::Module { module, version }, ComponentId::Module(id)) => {
                *module == id.module && version.version() == Some(&id.version)
            }
            _ => false,
        }
    }

    pub fn module(&self) -> Option<&ModuleId> {
        match self {
            Self::Module { module, .. } => Some(module),
            Self::Project(_) => None,
        }
    }

    pub fn version(&self) -> Option<&VersionConstraint> {
        match self {
            Self::Module { version, .. } => Some(version),
            Self::Project(_) => None,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Module { module, version } if *version == VersionConstraint::default() => module.fmt(formatter),
            Self::Module { module, version } => write!(formatter, "{module}:{version}"),
            Self::Project(path) => write!(formatter, "project {path}"),
        }
    }
}

/// A component, and what is asked of its variant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Selector {
    pub target: Target,
    /// Laid over the attributes of the configuration being resolved.
    pub attributes: Attributes,
    pub capabilities: Vec<CapabilityRequest>,
}

impl From<Target> for Selector {
    fn from(target: Target) -> Self {
        Self { target, attributes: Attributes::default(), capabilities: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum CapabilityRequest {
    Named(ModuleId),
    /// The target's own group and name, with `-` and this appended.
    Feature(Text),
}

impl CapabilityRequest {
    /// The capability that this asks of the given module.
    pub fn of(&self, target: &ModuleId) -> ModuleId {
        match self {
            Self::Named(id) => id.clone(),
            Self::Feature(feature) => ModuleId::new(target.group.clone(), format!("{}-{feature}", target.name)),
        }
    }
}

/// The name of a module's file, without its version.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ArtifactName {
    pub name: Text,
    /// Maven's and Ivy's `type`.
    pub kind: Text,
    /// Empty for none.
    pub extension: Text,
    pub classifier: Option<Text>,
}

impl ArtifactName {
    /// An artifact whose type is its extension.
    pub fn new(name: impl Into<Text>, extension: impl Into<Text>, classifier: Option<Text>) -> Self {
        let extension = extension.into();
        Self { name: name.into(), kind: extension.clone(), extension, classifier }
    }

    /// `name-version-classifier.extension`, without the parts that are empty.
    pub fn file_name(&self, version: &str) -> String {
        let mut file_name = self.name.to_string();
        let classifier = self.classifier.as_deref().unwrap_or_default();
        for (separator, part) in [('-', version), ('-', classifier), ('.', &self.extension)] {
            if !part.is_empty() {
                file_name.push(separator);
                file_name.push_str(part);
            }
        }
        file_name
    }
}

/// Leaves out modules, or with `artifact` some of their files. `None` stands for `*`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Exclude {
    pub group: Option<Text>,
    pub module: Option<Text>,
    pub artifact: Option<ArtifactPattern>,
}

impl Exclude {
    pub fn new(group: &str, module: &str) -> Self {
        let pattern = |text: &str| (text != "*").then(|| text.into());
        Self { group: pattern(group), module: pattern(module), artifact: None }
    }
}

/// The files that an Ivy exclude names. `None` stands for `*`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ArtifactPattern {
    pub name: Option<Text>,
    pub kind: Option<Text>,
    pub extension: Option<Text>,
}

/// How a dependency picks from a component that has configurations instead of variants.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ConfigurationMapping {
    /// From a script or module metadata: `default`.
    #[default]
    Default,
    /// A script's `configuration:`, which also overrides variant matching.
    Named(Text),
    /// From a POM: `runtime` (only `compile`, from `compile`) and `master`.
    Maven { from_compile: bool },
    /// From an Ivy descriptor: the right-hand sides that apply to the declaring configuration, with `@` and `#`
    /// replaced. `*` and `name(fallback)` are left for the resolver.
    Ivy(Vec<Text>),
}

/// A dependency, or a constraint on one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dependency {
    pub selector: Selector,
    pub is_constraint: bool,
    pub transitive: bool,
    /// Overrides competing versions: the constraints of an enforced platform, or the old `force = true`.
    pub force: bool,
    pub changing: bool,
    pub endorse_strict_versions: bool,
    /// A constraint that comes from lock state.
    pub from_lock: bool,
    pub excludes: Vec<Exclude>,
    /// Files to take in place of the variant's own.
    pub artifacts: Vec<ArtifactName>,
    pub configuration: ConfigurationMapping,
    pub reason: Option<Text>,
}

impl Dependency {
    pub fn new(selector: impl Into<Selector>) -> Self {
        Self {
            selector: selector.into(),
            is_constraint: false,
            transitive: true,
            force: false,
            changing: false,
            endorse_strict_versions: false,
            from_lock: false,
            excludes: Vec::new(),
            artifacts: Vec::new(),
            configuration: ConfigurationMapping::Default,
            reason: None,
        }
    }

    pub fn module(module: ModuleId, version: VersionConstraint) -> Self {
        Self::new(Target::Module { module, version })
    }

    pub fn constraint(module: ModuleId, version: VersionConstraint) -> Self {
        Self { is_constraint: true, ..Self::module(module, version) }
    }
}
