//! Finding the build that a directory belongs to.

use std::path::{Path, PathBuf};

use kiln_model::Failure;

pub(crate) const SETTINGS_FILES: [&str; 2] = ["settings.gradle", "settings.gradle.kts"];
pub(crate) const BUILD_FILES: [&str; 2] = ["build.gradle", "build.gradle.kts"];

/// The nearest directory with a settings file, or else the nearest with a build file.
pub fn find_root(start_dir: &Path) -> Result<PathBuf, Failure> {
    let nearest =
        |names: [&str; 2]| start_dir.ancestors().find(|dir| names.iter().any(|name| dir.join(name).is_file()));
    nearest(SETTINGS_FILES).or_else(|| nearest(BUILD_FILES)).map(Path::to_owned).ok_or_else(|| {
        Failure::new(format!("There is no build.gradle or settings.gradle in {} or above it.", start_dir.display()))
            .hint("Change into a Gradle project, or name one with `-p DIR`.")
    })
}
