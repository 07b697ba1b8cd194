//! What a name means in `dependencies { }`. The usual ones are answered without clearing the project's backlog.

use kiln_script::{Gc, Object, Result};

use super::{Configuration, Management};
use crate::project::PROJECT;

/// One that the backlog will declare, with its configuration once a script has named it.
pub(super) type PromisedScope = (&'static str, Option<Gc<Configuration>>);

impl Management {
    /// Lets these take dependencies while the work that declares them is still in the backlog.
    pub fn promise_scopes(&self, names: &[&'static str]) {
        self.promised.borrow_mut().extend(names.iter().map(|name| (*name, None)));
    }

    pub(super) fn promised_scope(&self, name: &str) -> Option<Gc<Configuration>> {
        let mut promised = self.promised.borrow_mut();
        let (_, made) = promised.iter_mut().find(|(known, _)| *known == name)?;
        Some(*made.get_or_insert_with(|| self.make(name)))
    }

    /// `None` where only the container can tell.
    fn foresee(&self, name: &str) -> Option<Option<Gc<Configuration>>> {
        if self.is_script || !self.project()?.has_backlog() {
            return None;
        }
        let promised = self.promised_scope(name);
        // No work in a backlog names a configuration like a method of the project, such as `files`.
        (promised.is_some() || PROJECT.member(name).is_some()).then_some(promised)
    }

    pub(super) fn has_scope(&self, name: &str) -> bool {
        self.foresee(name).map_or_else(|| self.configurations.has_dynamic_name(name), |found| found.is_some())
    }

    pub(super) fn find_scope(&self, name: &str) -> Result<Option<Gc<Configuration>>> {
        self.foresee(name).map_or_else(|| self.find(name), Ok)
    }

    pub(super) fn scope(&self, name: &str) -> Result<Gc<Configuration>> {
        self.foresee(name).flatten().map_or_else(|| self.get(name), Ok)
    }
}
