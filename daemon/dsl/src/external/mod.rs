//! Plugins that are not Gradle's own. Their jars are written against Gradle's classes, so none is ever loaded: kiln
//! either implements such a plugin or has something stand in for it.

mod declarations;
mod stand_ins;

pub(crate) use declarations::{Declarations, without_plugins};
use kiln_script::{Gc, Result};
pub use stand_ins::{StandInPlugin, StandIns};

use crate::objects::Bean;
use crate::project::Project;

/// A third-party plugin that kiln implements.
#[derive(Clone, Copy)]
pub struct ExternalPlugin {
    /// The first is its name in messages.
    pub ids: &'static [&'static str],
    /// The qualified name of the class that scripts know it by.
    pub class_name: &'static str,
    /// The `group:name` of the jars that bring it to a script's classpath, apart from its markers.
    pub modules: &'static [&'static str],
    /// The oldest and the newest whose behaviour kiln knows. `3.5` covers every `3.5.x`.
    pub known_versions: [&'static str; 2],
    pub apply: Apply,
}

#[derive(Clone, Copy)]
pub enum Apply {
    Project(fn(Gc<Project>) -> Result<()>),
    Settings(fn(Gc<Bean>) -> Result<()>),
}

impl ExternalPlugin {
    pub fn knows_version(&self, version: &str) -> bool {
        let numbers = |version: &str| -> Vec<u32> {
            version.split(|letter: char| !letter.is_ascii_digit()).map_while(|number| number.parse().ok()).collect()
        };
        let (given, [oldest, newest]) = (numbers(version), self.known_versions.map(numbers));
        let shared = |bound: &[u32]| given.len().min(bound.len());
        !given.is_empty()
            && given[..shared(&oldest)] >= oldest[..shared(&oldest)]
            && given[..shared(&newest)] <= newest[..shared(&newest)]
    }
}

/// What kiln does about a plugin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    Core,
    /// From `buildSrc` or an included build.
    Source,
    Implemented,
    /// Implemented, but not known in the version that the build asks for.
    UnknownVersion {
        known: [&'static str; 2],
    },
    Beside,
    Ignored,
    Unknown,
}
