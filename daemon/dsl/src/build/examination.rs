//! An evaluation that goes on after its errors, to learn all that stands between a build and kiln.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexMap;
use kiln_model::{Jdk, JdkQuery};
use kiln_script::{Error, Gc, Location, Result};
use kiln_syntax::{Mention, Script};

use super::Build;
use crate::ant::{ANT, unknown_task};
use crate::errors::USE_GRADLE;
use crate::external::Standing;
use crate::utilities::refuse_internal;

/// Past this many, a loop is probably failing on every turn.
const MOST_ERRORS: usize = 5000;

#[derive(Default)]
pub struct Examination {
    pub errors: RefCell<Vec<Error>>,
    /// Every script and source file of the build logic that was read.
    pub(super) scripts: RefCell<IndexMap<PathBuf, Arc<Script>>>,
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
    pub(crate) fn examine(&self) -> Result<Gc<Examination>> {
        let examination = self.slots.get_or_make(|| Ok(Gc::new(Examination::default())))?;
        self.mute_configuration();
        self.tolerate(self.load().and_then(|()| self.configure_projects()).map(drop)).map(|()| examination)
    }

    /// What would fail in code that an evaluation does not run, such as a task's actions: the classes of Gradle and
    /// the tasks of Ant that kiln lacks.
    pub fn latent_errors(&self, examination: &Examination) -> Result<Vec<Error>> {
        let mut errors = Vec::new();
        for (path, script) in examination.scripts.take() {
            for (mention, location) in kiln_syntax::mentions(path, script.source.text())? {
                errors.extend(self.refusal_of(&mention).map(|error| error.at(location)));
            }
        }
        Ok(errors)
    }

    fn refusal_of(&self, mention: &Mention) -> Option<Error> {
        match mention {
            Mention::Call { receiver, method } => {
                let is_task = receiver == "ant"
                    && ANT.member(method).is_none()
                    && !["with", "withGroovyBuilder"].contains(&method.as_str());
                is_task.then(|| unknown_task(method))
            }
            Mention::Class(name) => {
                let start =
                    name.match_indices('.').find(|(dot, _)| name[dot + 1..].starts_with(char::is_uppercase))?.0 + 1;
                let class = &name[..name[start..].find('.').map_or(name.len(), |end| start + end)];
                let is_known = !class.starts_with("org.gradle.")
                    || class.starts_with("org.gradle.kotlin.dsl.")
                    || kiln_script::Type::find(class).is_some()
                    || self.stand_ins().is_some_and(|stand_ins| stand_ins.find_class(class).is_some());
                let lacking = || Error::unsupported(format!("the class {class}"), USE_GRADLE);
                (!is_known).then(|| refuse_internal(class).unwrap_or_else(lacking))
            }
        }
    }

    pub fn examination(&self) -> Option<Gc<Examination>> {
        self.root_build().slots.find()
    }

    /// Notes the error and drops it, if the build is being examined.
    pub fn tolerate(&self, result: Result<()>) -> Result<()> {
        result.or_else(|error| if self.note_error(&error) { Ok(()) } else { Err(error) })
    }

    pub(super) fn note_error(&self, error: &Error) -> bool {
        let examination =
            self.examination().filter(|it| !error.is_cancelled() && it.errors.borrow().len() < MOST_ERRORS);
        examination.map(|examination| examination.errors.borrow_mut().push(error.clone())).is_some()
    }
}
