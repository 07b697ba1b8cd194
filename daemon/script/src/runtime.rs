//! The thread of an evaluation, and where in the scripts it is.

use std::io;
use std::thread::{self, JoinHandle};

use crate::{Location, heap, host};

/// Only the pages that are touched cost memory.
const STACK_SIZE: usize = 256 << 20;

/// Runs one evaluation on a thread of its own, and frees all its values when `evaluation` ends.
pub fn spawn<T: Send + 'static>(
    name: impl Into<String>,
    evaluation: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    struct Cleanup;
    impl Drop for Cleanup {
        fn drop(&mut self) {
            host::clear_host();
            heap::free_all();
        }
    }
    thread::Builder::new().name(name.into()).stack_size(STACK_SIZE).spawn(move || {
        let _cleanup = Cleanup;
        evaluation()
    })
}

/// The script position being run.
pub fn current_location() -> Option<Location> {
    None
}
