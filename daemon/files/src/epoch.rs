//! A count of the answers that have stopped holding. While it stands still, everything that was current still is.

use std::time::Duration;

use parking_lot::{Condvar, Mutex};

#[derive(Debug, Default)]
pub(crate) struct Epoch {
    count: Mutex<u64>,
    advanced: Condvar,
}

impl Epoch {
    pub fn get(&self) -> u64 {
        *self.count.lock()
    }

    pub fn advance(&self) {
        *self.count.lock() += 1;
        self.advanced.notify_all();
    }

    pub fn wait_beyond(&self, known: u64, longest: Duration) {
        self.advanced.wait_while_for(&mut self.count.lock(), |count| *count == known, longest);
    }
}
