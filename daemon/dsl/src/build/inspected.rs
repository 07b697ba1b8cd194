//! The build as those see it who ask about it and run nothing.

use kiln_script::{Gc, Result};

use super::Build;
use crate::project::Project;

impl Build {
    /// Runs the scripts of this build and of those that supply it with libraries.
    pub fn configure_without_plan(&self) -> Result<()> {
        self.load()?;
        self.configure_projects()?;
        self.default_project(self.root_project()?)?;
        for build in self.supplying_builds()? {
            build.configure_projects()?;
            build.enter(|| crate::model::add_tasks(&build.root_project()?.all_projects()))?;
        }
        Ok(())
    }

    /// Parents before their children, and this build's before those of the builds that supply it with libraries.
    pub fn inspected_projects(&self) -> Result<Vec<Gc<Project>>> {
        let roots = self.supplying_builds()?.into_iter().map(|build| build.root_project());
        Ok(roots.collect::<Result<Vec<_>>>()?.iter().flat_map(|root| root.all_projects()).collect())
    }

    fn supplying_builds(&self) -> Result<Vec<Gc<Self>>> {
        let mut builds = vec![self.this()];
        for inclusion in self.library_inclusions() {
            let included = inclusion.build()?;
            if !builds.contains(&included) {
                builds.push(included);
            }
        }
        Ok(builds)
    }

    /// Runs `work` as if in the project's own script.
    pub fn within<T>(&self, project: Gc<Project>, work: impl FnOnce() -> T) -> T {
        self.with_anchor(project.into(), work)
    }
}
