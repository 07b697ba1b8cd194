//! A client of the Remote Execution API, version 2. It knows nothing of tasks or of Java.
//!
//! Its functions block, and each has a deadline. Whatever a server sends is checked against the digest that it was asked
//! for. An error is a sentence for the user, with no credentials in it.

mod blob;
mod client;
mod entries;
mod execution;
mod inputs;
mod outputs;
mod settings;
mod store;

use bazel_remote_apis::build::bazel::remote::execution::v2 as api;

pub use blob::Blob;
pub use client::Client;
pub use execution::{Finished, Job};
pub use inputs::InputTree;
pub use outputs::OutputPath;
pub use settings::{Address, Settings};
