//! Files that Gradle or Maven have downloaded already. They are only ever copied, and only when their hash is the one
//! that the repository publishes.

use std::path::PathBuf;

use kiln_model::Environment;
use kiln_resolve::ModuleVersionId;

pub(crate) struct ForeignCaches {
    gradle: Option<PathBuf>,
    maven: Option<PathBuf>,
}

impl ForeignCaches {
    pub fn new(environment: &Environment, maven_repository: Option<&String>) -> Self {
        let in_home = |relative| environment.get("HOME").map(|home| PathBuf::from(home).join(relative));
        let gradle_home = environment.get("GRADLE_USER_HOME").map(PathBuf::from).or_else(|| in_home(".gradle"));
        Self {
            gradle: gradle_home.map(|home| home.join("caches/modules-2/files-2.1")),
            maven: maven_repository.map(PathBuf::from).or_else(|| in_home(".m2/repository")),
        }
    }

    pub fn candidates(&self, owner: &ModuleVersionId, name: &str) -> Vec<PathBuf> {
        let (group, module, version) = (&owner.module.group, &owner.module.name, &owner.version);
        let below = |root: &PathBuf, relative: String| root.join(relative.trim_start_matches('/'));
        let by_hash = self.gradle.iter().flat_map(|root| below(root, format!("{group}/{module}/{version}")).read_dir());
        let maven =
            self.maven.iter().map(|root| below(root, format!("{}/{module}/{version}", group.replace('.', "/"))));
        let directories = by_hash.flatten().flatten().map(|entry| entry.path()).chain(maven);
        directories.map(|directory| below(&directory, name.to_owned())).filter(|file| file.is_file()).collect()
    }
}
