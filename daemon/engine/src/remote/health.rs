//! When a build gives up on a server, and how it tells the user.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use kiln_model::{BuildContext, Event, LogLevel};
use parking_lot::Mutex;

const MOST_FAULTS: u32 = 3;

#[derive(Default)]
pub(crate) struct Health {
    faults: AtomicU32,
    /// Later ones tend to follow from it.
    first_fault: Mutex<Option<String>>,
}

impl Health {
    pub fn is_given_up(&self) -> bool {
        self.faults.load(Ordering::Relaxed) >= MOST_FAULTS
    }

    pub fn fault(&self) -> Option<String> {
        self.first_fault.lock().clone()
    }

    pub fn note(&self, fault: &str) {
        self.first_fault.lock().get_or_insert_with(|| fault.to_owned());
        self.faults.fetch_add(1, Ordering::Relaxed);
    }

    /// It is worth a warning only once it has cost the build its server.
    pub fn note_slowness(&self) {
        if self.faults.fetch_add(1, Ordering::Relaxed) + 1 >= MOST_FAULTS {
            self.note("It answers slowly.");
        }
    }

    pub fn give_up(&self, fault: &str) {
        self.note(fault);
        self.faults.fetch_add(MOST_FAULTS, Ordering::Relaxed);
    }
}

/// A build has one for all its servers, which are often the same.
pub(crate) struct Warning<'a> {
    context: &'a BuildContext,
    is_given: AtomicBool,
}

impl<'a> Warning<'a> {
    pub fn new(context: &'a BuildContext) -> Self {
        Self { context, is_given: AtomicBool::new(false) }
    }

    /// Does nothing for a server without a fault.
    pub fn give(&self, consequence: &str, health: &Health) {
        if let Some(fault) = health.fault()
            && !self.is_given.swap(true, Ordering::Relaxed)
        {
            self.context.console.emit(Event::log(None, LogLevel::Warn, &format!("warning: {consequence} {fault}")));
        }
    }
}
