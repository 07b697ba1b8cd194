//! The `maven` plugin, which published before `maven-publish` did.

use std::sync::LazyLock;

use kiln_dsl::build::Old;
use kiln_dsl::project::Project;
use kiln_script::{Class, Gc, Result};

use super::{kept_for_later, unavailable};
use crate::support::describe;

pub(super) static UPLOAD: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.Upload", |c| kept_for_later(unavailable(c, "publishing"), &["repositories"]))
});

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    kiln_dsl::build().allow(Old::MavenPlugin)?;
    project.apply_plugin("base")?;
    project.register_task("install", &UPLOAD, |task| {
        describe(task, None, "Installs the archives into the local Maven repository.")
    })?;
    project.register_task("uploadArchives", &UPLOAD, |task| describe(task, "upload", "Uploads the archives.")).map(drop)
}
