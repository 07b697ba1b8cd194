//! A count of the changes to configurations, so that what is derived from them can be kept until the next one.

use std::cell::{Cell, RefCell};

use kiln_script::Result;

thread_local! {
    /// An evaluation has its thread to itself.
    static REVISION: Cell<u64> = const { Cell::new(0) };
}

pub(super) fn advance() {
    REVISION.set(REVISION.get() + 1);
}

/// For work that was postponed, and counted when it was asked for.
pub(crate) fn unchanged<T>(work: impl FnOnce() -> T) -> T {
    let before = REVISION.get();
    let result = work();
    REVISION.set(before);
    result
}

pub(super) struct Derived<T>(RefCell<Option<(u64, T)>>);

impl<T> Default for Derived<T> {
    fn default() -> Self {
        Self(RefCell::new(None))
    }
}

impl<T: Clone> Derived<T> {
    pub fn get(&self, derive: impl FnOnce() -> Result<T>) -> Result<T> {
        if let Some((_, value)) = self.0.borrow().as_ref().filter(|(revision, _)| *revision == REVISION.get()) {
            return Ok(value.clone());
        }
        let value = derive()?;
        self.0.replace(Some((REVISION.get(), value.clone())));
        Ok(value)
    }
}
