//! `version { strictly '1.0'; prefer '1.1' }`.

use std::cell::RefCell;
use std::sync::LazyLock;

use kiln_resolve::{Text, VersionConstraint};
use kiln_script::{Class, Gc, Object, Rest, Result, Value};

use super::revision;
use crate::errors::invalid_data;

pub struct RichVersion(RefCell<VersionConstraint>);

impl RichVersion {
    pub fn new(constraint: VersionConstraint) -> Gc<Self> {
        Gc::new(Self(RefCell::new(constraint)))
    }

    pub fn get(&self) -> VersionConstraint {
        self.0.borrow().clone()
    }

    fn edit(&self, change: impl FnOnce(&mut VersionConstraint)) {
        revision::advance();
        change(&mut self.0.borrow_mut());
    }

    /// Requiring or insisting on a version forgets what was rejected, and keeps what is preferred.
    pub(super) fn restart(&self, fresh: VersionConstraint) {
        self.edit(|version| *version = VersionConstraint { prefer: version.prefer.take(), ..fresh });
    }
}

/// Reads a version in a notation, where `1.0!!` is strict and `[1,2)!!1.5` adds a preference.
pub fn parse_version(text: &str) -> Result<VersionConstraint> {
    match text.split_once("!!") {
        None => Ok(VersionConstraint::require(text)),
        Some(("", _)) => Err(invalid_data("The strict version modifier (!!) must be appended to a valid version.")),
        Some((strict, preferred)) => {
            Ok(VersionConstraint { prefer: non_empty(preferred), ..VersionConstraint::strictly(strict) })
        }
    }
}

fn non_empty(text: &str) -> Option<Text> {
    (!text.is_empty()).then(|| text.into())
}

impl Object for RichVersion {
    fn class(&self) -> &'static Class {
        &VERSION_CONSTRAINT
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.0.borrow().to_string()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| other.0 == self.0)))
    }
}

pub(super) static VERSION_CONSTRAINT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.artifacts.MutableVersionConstraint", |c| {
        type This = Gc<RichVersion>;
        let part = |read: fn(VersionConstraint) -> Option<Text>| {
            move |this: This| read(this.get()).unwrap_or_default().to_string()
        };
        c.implements("org.gradle.api.artifacts.VersionConstraint")
            .property("requiredVersion", part(|version| version.require))
            .property("strictVersion", part(|version| version.strictly))
            .property("preferredVersion", part(|version| version.prefer))
            .property("rejectedVersions", |this: This| {
                this.get().reject.iter().map(ToString::to_string).collect::<Vec<_>>()
            })
            .property("displayName", |this: Value| this.text())
            .property("branch", |_: This| Value::Null)
            .method("require", |this: This, version: String| this.restart(VersionConstraint::require(version)))
            .method("strictly", |this: This, version: String| this.restart(VersionConstraint::strictly(version)))
            .method("prefer", |this: This, preferred: String| {
                this.edit(|version| (version.prefer, version.reject) = (non_empty(&preferred), Vec::new()));
            })
            .method("reject", |this: This, versions: Rest| {
                let rejected =
                    versions.0.iter().map(|version| version.text().map(Text::from)).collect::<Result<_>>()?;
                this.edit(|version| version.reject = rejected);
                Ok(())
            })
            .method("rejectAll", |this: This| {
                this.edit(|version| *version = VersionConstraint { reject: vec!["+".into()], ..Default::default() });
            });
    })
});
