//! Dependency resolution as Gradle does it: versions, variants and the graph.
//!
//! The crate is pure. [`resolve`] learns about published modules from a [`MetadataSource`], and about projects and
//! the rules in scripts from [`Rules`]. It never touches a file or a script value.

mod artifacts;
mod attributes;
mod dependency;
mod exclusions;
mod graph;
mod id;
mod matching;
mod metadata;
mod request;
mod rules;
mod schema;
mod selector;
mod solver;
mod source;
mod transcript;
mod variants;
mod version;

pub use artifacts::*;
pub use attributes::*;
pub use dependency::*;
pub use graph::*;
pub use id::*;
pub use matching::*;
pub use metadata::*;
pub use request::*;
pub use rules::*;
pub use schema::*;
pub use selector::*;
pub use solver::resolve;
pub use source::*;
pub use transcript::*;
pub use version::*;
