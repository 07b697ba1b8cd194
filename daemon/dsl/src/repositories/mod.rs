//! Repositories as scripts declare them, and which of them a configuration is resolved with.

mod content;
mod credentials;
mod handler;
mod kinds;
mod maven;
pub(crate) mod prefetch;
mod settings;

use std::sync::Arc;

pub use credentials::credentials_from_properties;
pub use handler::RepositoryHandler;
use kiln_repository::{RepositoryDefinition, SessionOptions, Verification};
use kiln_script::{Class, Gc, Result};
pub use kinds::definition;
pub use maven::local_repository;
pub(crate) use settings::{
    RESOLUTION_MANAGEMENT, component_rules_for, resolution_management, watch_project_repositories,
};

use crate::build::build;
use crate::dependencies::Configuration;
use crate::errors::{gradle_error, unknown};

/// The system properties that bear on downloads start with one of these.
const NETWORK_PROPERTIES: [&str; 6] =
    ["http.", "https.", "socksProxy", "org.gradle.internal.", "kiln.", "maven.repo.local"];

pub fn session_options(configuration: Gc<Configuration>) -> Result<SessionOptions> {
    let attributes = configuration.attributes.plain()?;
    let mut repositories = Vec::new();
    for repository in settings::repositories_for(configuration.management)? {
        if kinds::content_of(repository)?.serves(&configuration.name, &attributes) {
            repositories.push(definition(repository)?);
        }
    }
    if configuration.management.is_distribution.get() {
        repositories.push(RepositoryDefinition::maven("MavenRepo", maven::central_url()));
    }
    maven::apply_mirrors(&mut repositories)?;
    // Gradle's own libraries come with it, so no build lists their checksums.
    let verifies = configuration.strategy.verifies.get() && !configuration.management.is_distribution.get();
    Ok(SessionOptions {
        repositories,
        cache_policy: configuration.strategy.cache_policy(),
        system_properties: Arc::new(network_properties()),
        verification: if verifies { Option::clone(&*verification()?) } else { None },
    })
}

pub fn network_properties() -> std::collections::BTreeMap<String, String> {
    let properties = build().system_properties().into_iter();
    properties.filter(|(name, _)| NETWORK_PROPERTIES.iter().any(|prefix| name.starts_with(prefix))).collect()
}

fn verification() -> Result<Gc<Option<Arc<Verification>>>> {
    build().slots.get_or_make(|| {
        const PROPERTY: &str = "org.gradle.dependency.verification";
        const MODES: [&str; 3] = ["strict", "lenient", "off"];
        let path = build().root_dir().join("gradle/verification-metadata.xml");
        let Some(bytes) = build().read_definition(&path)? else { return Ok(Gc::new(None)) };
        let mode = build().system_property(PROPERTY).or_else(|| build().gradle_property(PROPERTY));
        let is_lenient = match mode.map_or("strict".to_owned(), |mode| mode.trim().to_lowercase()).as_str() {
            "off" => return Ok(Gc::new(None)),
            mode if MODES.contains(&mode) => mode == "lenient",
            mode => return Err(unknown("Dependency verification mode", mode, "", MODES.map(String::from))),
        };
        match Verification::parse(&bytes, is_lenient) {
            Ok(verification) => Ok(Gc::new(Some(Arc::new(verification)))),
            Err(reason) => Err(gradle_error(format!("Could not parse {}: {reason}.", path.display()))),
        }
    })
}

pub(crate) fn classes() -> Vec<&'static Class> {
    let own: Vec<&'static Class> = vec![&handler::HANDLER, &handler::EXCLUSIVE_CONTENT, &content::CONTENT];
    [own, kinds::classes(), credentials::classes(), settings::classes()].concat()
}
