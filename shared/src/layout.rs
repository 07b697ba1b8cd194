//! Finding the build that a directory belongs to.

use std::path::Path;

pub const SETTINGS_FILES: [&str; 2] = ["settings.gradle", "settings.gradle.kts"];
pub const BUILD_FILES: [&str; 2] = ["build.gradle", "build.gradle.kts"];

/// The nearest directory with a settings file, or else the nearest with a build file.
pub fn root_of(start_dir: &Path) -> Option<&Path> {
    nearest_with(start_dir, &SETTINGS_FILES).or_else(|| nearest_with(start_dir, &BUILD_FILES))
}

/// The nearest directory at or above `start_dir` that has a file with one of these names.
pub fn nearest_with<'a>(start_dir: &'a Path, names: &[&str]) -> Option<&'a Path> {
    start_dir.ancestors().find(|dir| names.iter().any(|name| dir.join(name).is_file()))
}
