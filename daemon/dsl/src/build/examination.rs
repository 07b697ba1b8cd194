//! An evaluation that goes on after its errors, to learn all that stands between a build and kiln.

use std::cell::RefCell;
use std::path::PathBuf;

use indexmap::IndexMap;
use kiln_model::{Jdk, JdkQuery};
use kiln_script::{Error, Gc, Location, Result, Value};

use super::Build;
use crate::external::Standing;

/// Past this many, a loop is probably failing on every turn.
const MOST_ERRORS: usize = 5000;

#[derive(Default)]
pub struct Examination {
    pub errors: RefCell<Vec<Error>>,
    /// Every script and source file of the build logic that was read, with its target if it ran.
    pub scripts: RefCell<IndexMap<PathBuf, Option<Value>>>,
    /// What a call of a Java class fails with, if no JVM may be started.
    pub(crate) without_jvm: Option<Error>,
    /// One for each project that a plugin is applied to.
    pub plugins: RefCell<Vec<PluginUse>>,
    /// Each question for a JDK, with its answer.
    pub jdks: RefCell<Vec<(JdkQuery, Option<Jdk>)>>,
}

pub struct PluginUse {
    pub id: String,
    pub version: Option<String>,
    pub standing: Standing,
    pub location: Option<Location>,
}

impl Build {
    /// Evaluates the settings and the projects.
    pub(crate) fn examine(&self, without_jvm: Option<Error>) -> Result<Gc<Examination>> {
        let examination = self.slots.get_or_make(|| Ok(Gc::new(Examination { without_jvm, ..Default::default() })))?;
        self.mute_configuration();
        self.tolerate(self.load().and_then(|()| self.configure_projects()).map(drop)).map(|()| examination)
    }

    pub fn examination(&self) -> Option<Gc<Examination>> {
        self.root_build().slots.find()
    }

    /// Notes the error and drops it, if the build is being examined.
    pub fn tolerate(&self, result: Result<()>) -> Result<()> {
        result.or_else(|error| if self.note_error(&error) { Ok(()) } else { Err(error) })
    }

    pub(crate) fn note_error(&self, error: &Error) -> bool {
        let examination =
            self.examination().filter(|it| !error.is_cancelled() && it.errors.borrow().len() < MOST_ERRORS);
        examination.map(|examination| examination.errors.borrow_mut().push(error.clone())).is_some()
    }
}
