//! The thread of an evaluation, and where in the scripts it is.

use std::cell::Cell;
use std::io;
use std::thread::{self, JoinHandle};

use kiln_syntax::Span;

use crate::eval::Module;
use crate::{Error, Gc, Location, Result, heap, host};

/// Only the pages that are touched cost memory.
const STACK_SIZE: usize = 256 << 20;

/// Recursion past this is an error. The rest of the stack is for whatever runs between two checks.
const STACK_BUDGET: usize = 64 << 20;

/// How many calls and turns of a loop pass between two looks at the host's cancellation flag.
const POLL_INTERVAL: u32 = 256;

pub(crate) type Position = Option<(Gc<Module>, Span)>;

thread_local! {
    pub(crate) static POSITION: Cell<Position> = const { Cell::new(None) };
    static STACK_BASE: Cell<usize> = const { Cell::new(0) };
    static STEPS: Cell<u32> = const { Cell::new(0) };
    /// How many `try` blocks are running.
    static GUARDS: Cell<u32> = const { Cell::new(0) };
}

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
    POSITION.get().map(|(module, span)| module.location(span))
}

/// Fails if the evaluation has recursed too deeply or has been cancelled. Every loop and recursion that a script can
/// drive calls this.
pub(crate) fn step() -> Result<()> {
    let marker = 0_u8;
    let here = (&raw const marker).addr();
    STACK_BASE.set(STACK_BASE.get().max(here));
    if STACK_BASE.get() - here > STACK_BUDGET {
        let error = Error::of_class("java.lang.StackOverflowError", "The script recursed too deeply.");
        return Err(error.hint("Look for a method or closure that calls itself without end."));
    }
    STEPS.set((STEPS.get() + 1) % POLL_INTERVAL);
    if STEPS.get() == 0 { check_cancelled() } else { Ok(()) }
}

/// Runs the body of a `try`.
pub(crate) fn guarded<T>(body: impl FnOnce() -> T) -> T {
    GUARDS.set(GUARDS.get() + 1);
    let result = body();
    GUARDS.set(GUARDS.get() - 1);
    result
}

/// Whether the host has the script go on after this error.
pub(crate) fn recovers(error: &Error) -> bool {
    let may_be_caught = error.is_catchable() && GUARDS.get() > 0;
    !(may_be_caught || error.is_cancelled() || error.is_deliberate()) && host::host().is_ok_and(|it| it.recovers(error))
}

pub(crate) fn check_cancelled() -> Result<()> {
    if host::host().is_ok_and(|host| host.cancelled()) { Err(Error::cancelled()) } else { Ok(()) }
}
