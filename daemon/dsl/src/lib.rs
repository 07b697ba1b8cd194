//! Gradle's API, bound to the evaluator.
//!
//! A [`Planner`] turns a request into a plan. Each evaluation lives on a thread of its own, where [`build()`] is the
//! one [`Build`]; the modules are the vocabulary that plugins are written in.

mod ant;
mod bridge;
pub mod build;
mod build_cache;
pub mod catalogs;
pub mod collections;
pub mod dependencies;
pub mod errors;
pub mod external;
pub mod files;
mod kotlin;
pub mod locking;
mod logic;
pub mod model;
pub mod objects;
mod planner;
pub mod process;
pub mod project;
pub mod providers;
mod registry;
pub mod repositories;
mod services;
pub mod settings;
pub mod tasks;
mod utilities;
pub mod xml;

pub use ant::refusal_of_task as refusal_of_ant_task;
pub use build::{Build, build};
pub use external::{Apply, ExternalPlugin};
pub use planner::{Basis, Inspection, PlannedBuild, Planner};
pub use registry::{Plugin, Registry, Services};
pub use utilities::capitalize;

/// The arguments of a call, each converted to a script value.
#[macro_export]
macro_rules! args {
    ($($argument:expr),* $(,)?) => {
        &[$(::kiln_script::Value::from($argument)),*]
    };
}
