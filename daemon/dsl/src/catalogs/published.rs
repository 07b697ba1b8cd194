//! Catalogs that come from a repository.

use std::path::PathBuf;

use kiln_resolve::attribute;
use kiln_script::{Result, Value};

use crate::dependencies::{Management, parse_dependency};
use crate::files::Anchor;

/// Resolves `notation` with the repositories of the settings.
pub(super) fn files_of(notation: &Value) -> Result<Vec<PathBuf>> {
    let configuration = Management::new(Anchor::Build, false).detached(vec![parse_dependency(notation)?.into()])?;
    configuration.attributes.put_text(attribute::CATEGORY, "platform")?;
    configuration.attributes.put_text(attribute::USAGE, "version-catalog")?;
    configuration.files()
}
