//! A build's model for editors and tools.
//!
//! [`Models`] keeps answers and the evaluations behind them. The other modules run on an evaluation's thread, and read
//! the build as a script would, straight into the messages of `model.proto`.

mod changes;
mod classpaths;
mod configurations;
mod failures;
mod graphs;
mod launches;
mod models;
mod owners;
mod question;
mod reader;
mod source_sets;
mod tasks;

pub use changes::changes_between;
pub use failures::{failure_message, location_message};
pub use models::{Answer, Models};
pub use question::{Question, Refusal};
