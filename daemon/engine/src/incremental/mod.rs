//! Deciding whether a task has to run.
//!
//! There are three tiers, each asked only when the one before cannot answer:
//!
//! 1. Memory holds the snapshots that a task was last found up to date with. While all are current, nothing is read.
//! 2. A snapshot that is not current is taken again. If it looks the same through the task's view of it, as classes
//!    with another method body do to a compiler, the task is still up to date.
//! 3. The task is fingerprinted whole and compared with its record in the store, which also gives the reason to run.
//!
//! Above them is the answer for a whole plan: once the first tier has answered for every task, nothing is asked again
//! until some snapshot stops being current.

mod audit;
mod changes;
mod fingerprint;
mod forecast;
mod foresight;
mod idle;
mod last_run;
mod outputs;
mod record;
mod slot;
mod view;
mod work;
mod workspace;

pub(crate) use fingerprint::{Fingerprint, Fingerprinter};
pub use last_run::{Ending, LastRun, Reason};
pub(crate) use outputs::{Claims, OutputRecord, Outputs, Ownership};
pub(crate) use record::Record;
pub(crate) use slot::RecordSlot;
pub(crate) use view::View;
pub(crate) use work::Work;
pub(crate) use workspace::{Remembered, Workspace, Workspaces};
