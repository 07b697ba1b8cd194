//! Dependency resolution as Gradle does it: versions, variants and the graph.
//!
//! The crate is pure. It learns about modules through [`MetadataSource`], and never touches a file or a script.

mod attributes;
mod dependency;
mod id;
mod metadata;
mod selector;
mod source;
mod version;

pub use attributes::*;
pub use dependency::*;
pub use id::*;
pub use metadata::*;
pub use selector::*;
pub use source::*;
pub use version::*;
