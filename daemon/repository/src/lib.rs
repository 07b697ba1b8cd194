//! Where modules come from: Maven, Ivy and flat repositories, their transports, and the download cache.
//!
//! One [`RepositoryService`] serves the daemon. Each resolution opens a [`Session`] on it, asks that for metadata and
//! files, and keeps the session's [`reads`](Session::reads) to know how long the answers hold. Nothing here knows a
//! script, or looks at the daemon's own environment.

mod artifacts;
mod cache;
mod cache_server;
mod chain;
mod checksum;
mod content;
mod definition;
mod download;
mod ivy;
mod layout;
mod listing;
mod lookup;
mod maven;
mod module_metadata;
mod pool;
mod repository;
mod resources;
mod service;
mod session;
mod transport;
mod upload;
mod verification;
mod web;
mod xml;

pub use artifacts::ArtifactRequest;
pub use cache_server::CacheServer;
pub use checksum::Algorithm;
pub use content::{ContentFilter, ContentRule, RuleSyntax};
pub use definition::*;
pub use maven::model::Bom;
pub use maven::settings::MavenSettings;
pub use service::RepositoryService;
pub use session::{CachePolicy, Session, SessionOptions};
pub use upload::{Address, Destination, Payload};
pub use verification::Verification;
