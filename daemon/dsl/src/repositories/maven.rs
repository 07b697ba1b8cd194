//! What the user's machine says about Maven: Central's address, the local repository and mirrors.

use std::path::PathBuf;

use kiln_repository::{MavenSettings, RepositoryDefinition, maven_central_url};
use kiln_script::{Gc, Result};

use crate::build::build;
use crate::errors::gradle_error;

/// The Gradle property that turns the mirrors of `settings.xml` on.
const MIRRORS_PROPERTY: &str = "kiln.mavenMirrors";

pub(super) fn central_url() -> String {
    build().env("KILN_MAVEN_CENTRAL").filter(|url| !url.is_empty()).unwrap_or_else(maven_central_url)
}

/// Where `mavenLocal()` is.
pub fn local_repository() -> Result<PathBuf> {
    let configured = match build().system_property("maven.repo.local") {
        Some(directory) => Some(directory),
        None => settings()?.iter().find_map(|(_, settings)| settings.local_repository.clone()),
    };
    Ok(configured.map_or_else(|| maven_home().join("repository"), PathBuf::from))
}

pub(super) fn apply_mirrors(repositories: &mut [RepositoryDefinition]) -> Result<()> {
    if build().gradle_property(MIRRORS_PROPERTY).as_deref() != Some("true") {
        return Ok(());
    }
    let all = settings()?;
    let Some((path, settings)) = all.first() else { return Ok(()) };
    let applied = repositories.iter_mut().try_for_each(|repository| settings.apply_mirror(repository));
    applied.map_err(|reason| gradle_error(format!("Cannot use {}: {reason}.", path.display())))
}

fn maven_home() -> PathBuf {
    PathBuf::from(build().system_property("user.home").unwrap_or_default()).join(".m2")
}

/// The user's settings and the installation's, as far as they exist.
fn settings() -> Result<Gc<Vec<(PathBuf, MavenSettings)>>> {
    build().slots.get_or_make(|| {
        let variable = |name: &str| {
            name.strip_prefix("env.").map_or_else(|| build().system_property(name), |name| build().env(name))
        };
        let installed = build().env("M2_HOME").map(|home| PathBuf::from(home).join("conf/settings.xml"));
        let mut found = Vec::new();
        for path in std::iter::once(maven_home().join("settings.xml")).chain(installed) {
            if let Some(bytes) = build().read_definition(&path)? {
                let settings = MavenSettings::parse(&bytes, &variable);
                found.push((
                    path.clone(),
                    settings
                        .map_err(|reason| gradle_error(format!("Could not parse {}: {reason}.", path.display())))?,
                ));
            }
        }
        Ok(Gc::new(found))
    })
}
