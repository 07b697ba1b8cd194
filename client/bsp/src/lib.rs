//! The Build Server Protocol on standard input and output, as a client of the daemon's gRPC services.
//!
//! A build target is a source set. The adapter keeps nothing of the build but what it has told its client, and asks the
//! daemon anew for each request. Requests run side by side on one thread.

mod builds;
mod changes;
mod compiling;
mod diagnostics;
mod jvm;
mod output;
mod programs;
mod progress;
mod rpc;
mod running;
mod server;
mod session;
mod structure;
mod targets;
mod testing;
mod uri;

use std::pin::Pin;

use kiln_shared::VERSION;
use serde_json::{Value, json};
use tonic::transport::Channel;

pub use crate::server::serve;

const NAME: &str = "kiln";
const BSP_VERSION: &str = "2.2.0";
const LANGUAGE: &str = "java";

/// Reaches the daemon, starting it if need be. The error is for the user.
pub type Connect = Box<dyn Fn() -> Pin<Box<dyn Future<Output = Result<Channel, String>>>>>;

/// The content of the file by which editors find the server.
pub fn connection_details(command: &[String]) -> Value {
    json!({ "name": NAME, "version": VERSION, "bspVersion": BSP_VERSION, "languages": [LANGUAGE], "argv": command })
}
