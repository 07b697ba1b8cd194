//! Compares a build's declared dependencies with what its classes use.
//!
//! Advice that breaks a build is worse than none. So any trace of a use keeps a dependency, while only a use that the
//! class files prove asks for a new declaration.

mod declarations;
mod libraries;
mod rules;
mod uses;

use kiln_model::Failure;
use kiln_proto::{Advice, Part, Project};

use crate::declarations::Declarations;
use crate::libraries::Libraries;
use crate::rules::Examined;
use crate::uses::Uses;

/// What the model has to tell of the projects to examine.
pub const PARTS: [Part; 2] = [Part::Classpaths, Part::Graphs];

pub struct Advisor<'a> {
    libraries: Libraries<'a>,
}

impl<'a> Advisor<'a> {
    /// Takes every project of the build, with its source sets.
    pub fn new(build: &'a [Project]) -> Self {
        Self { libraries: Libraries::new(build) }
    }

    pub fn examine(&mut self, project: &Project) -> Result<Vec<Advice>, Failure> {
        let mut sets = Vec::new();
        for set in &project.source_sets {
            let classpath = self.libraries.classpath(set)?;
            let uses = Uses::of(set, &classpath)?;
            sets.push(Examined { set, declarations: Declarations::of(project, set), classpath, uses });
        }
        Ok(rules::advise(project, sets))
    }
}
