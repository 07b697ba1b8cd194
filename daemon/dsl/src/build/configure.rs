//! The course of an evaluation: settings, projects, their scripts, and then the plan.

use std::path::Path;

use kiln_model::Plan;
use kiln_script::{Gc, Result};
use kiln_shared::layout::{BUILD_FILES, SETTINGS_FILES};

use super::{Build, Hook, Old};
use crate::errors::gradle_error;
use crate::files::Anchor;
use crate::objects::Access;
use crate::project::Project;
use crate::settings::{Descriptor, create_settings};
use crate::tasks::{graph, select_tasks, selection};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    New,
    Loading,
    Loaded,
    Configuring,
    Configured,
}

impl Build {
    pub(crate) fn configure(&self) -> Result<Plan> {
        self.load()?;
        self.configure_projects()?;
        self.plan(self.default_project(self.root_project()?)?)
    }

    /// Reads the settings, here and in the included builds, unless that has begun already.
    pub(crate) fn load(&self) -> Result<()> {
        self.advance([Stage::New, Stage::Loading, Stage::Loaded], || {
            self.load_properties()?;
            if self.parent.is_none() {
                self.read_wrapper()?;
            }
            self.run_init_scripts()?;
            if self.has(Old::BuildSourceBeforeSettings) {
                self.load_build_source()?;
            }
            self.load_projects(self.evaluate_settings()?)?;
            self.load_included_builds()
        })
    }

    /// Runs the projects' scripts, unless that has begun already. Says whether it is over.
    pub(crate) fn configure_projects(&self) -> Result<bool> {
        self.advance([Stage::Loaded, Stage::Configuring, Stage::Configured], || {
            let root = self.root_project()?;
            if self.parent.is_none() {
                self.configure_library_builds()?;
            }
            self.load_build_source()?;
            if let Some(settings) = self.settings() {
                crate::catalogs::add_extensions(settings, &root.all_projects())?;
                crate::dependencies::add_project_accessors(settings, root)?;
            }
            self.fire(Hook::RootProject, &[root.into()])?;
            self.fire(Hook::ProjectsLoaded, &[self.gradle().this()])?;
            root.all_projects().iter().try_for_each(|project| self.tolerate(project.evaluate()))?;
            self.fire(Hook::ProjectsEvaluated, &[self.gradle().this()])
        })?;
        Ok(self.stage.get() == Stage::Configured)
    }

    fn advance(&self, [before, during, after]: [Stage; 3], work: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.stage.get() == before {
            let _guard = self.descend("An included build")?;
            self.stage.set(during);
            self.enter(|| self.with_anchor(Anchor::Build, work))?;
            self.stage.set(after);
        }
        Ok(())
    }

    fn run_init_scripts(&self) -> Result<()> {
        for path in &self.options().init_scripts {
            let missing = || gradle_error(format!("The init script {} does not exist.", path.display()));
            self.run_script(self.load_script(path)?.ok_or_else(missing)?, &self.gradle().this(), |_| ())?;
        }
        let home = self.gradle_user_home();
        let listed = self.list_definitions(&home.join("init.d")).into_iter().filter(|name| name.contains(".gradle"));
        let names = ["init.gradle".to_owned(), "init.gradle.kts".to_owned()]
            .into_iter()
            .chain(listed.map(|name| format!("init.d/{name}")));
        for name in names.filter(|name| name.ends_with(".gradle") || name.ends_with(".gradle.kts")) {
            if let Some(script) = self.load_script(&home.join(name))? {
                self.run_script(script, &self.gradle().this(), |_| ())?;
            }
        }
        Ok(())
    }

    fn evaluate_settings(&self) -> Result<Gc<Descriptor>> {
        let settings = create_settings()?;
        self.settings.get_or_init(|| settings);
        self.fire(Hook::BeforeSettings, &[settings.this()])?;
        if let Some(script) = self.load_first(&self.root_dir, &SETTINGS_FILES)? {
            self.run_script(script, &settings.this(), |_| ())?;
        }
        self.fire(Hook::SettingsEvaluated, &[settings.this()])?;
        settings.child("rootProject")?.to()
    }

    fn load_projects(&self, root: Gc<Descriptor>) -> Result<()> {
        let root = self.load_project(root, None)?;
        for project in root.all_projects() {
            project.load_properties()?;
            (self.services.registry.prepare_project)(project)?;
        }
        Ok(())
    }

    fn load_project(&self, descriptor: Gc<Descriptor>, parent: Option<Gc<Project>>) -> Result<Gc<Project>> {
        let number = self.tree.projects.borrow().len();
        let project = Project::new(&descriptor, parent, number);
        self.projects.borrow_mut().insert(project.path().to_owned(), project);
        if self.tree.projects.borrow_mut().insert(project.identity_path().to_owned(), project).is_some() {
            let error = gradle_error(format!("Two projects have the path '{}'.", project.identity_path()));
            let hint = "If one is an included build, rename it: `includeBuild('path') { name = 'other' }`.";
            return Err(if self.all_builds().len() > 1 { error.hint(hint) } else { error });
        }
        descriptor.children().into_iter().try_for_each(|child| self.load_project(child, Some(project)).map(drop))?;
        Ok(project)
    }

    /// The project of the directory that kiln was started in, or of the nearest one above it.
    pub(super) fn default_project(&self, root: Gc<Project>) -> Result<Gc<Project>> {
        let projects = root.all_projects();
        let within_build = |directory: &&Path| directory.starts_with(&self.root_dir) && *directory != self.root_dir;
        for directory in self.context.request.start_dir.ancestors() {
            if let Some(project) = projects.iter().find(|project| project.dir() == directory) {
                return Ok(*project);
            }
            if within_build(&directory) && BUILD_FILES.iter().any(|name| self.has_definition(&directory.join(name))) {
                let message = format!(
                    "{} has a build file, but is not part of the build in {}.",
                    directory.display(),
                    self.root_dir.display()
                );
                return Err(gradle_error(message)
                    .hint("Include it in that build's settings, or give it a settings.gradle of its own."));
            }
        }
        Ok(root)
    }

    fn plan(&self, project: Gc<Project>) -> Result<Plan> {
        for build in self.all_builds() {
            build.enter(|| crate::model::add_tasks(&build.root_project()?.all_projects()))?;
        }
        let mut words = self.gradle().read_texts("startParameter.taskNames")?;
        if words.is_empty() && !self.options().write_locks {
            words = project.read_texts("defaultTasks")?;
        }
        crate::repositories::prefetch::provide_tasks(project, &mut words)?;
        if words.is_empty() {
            words.push("help".to_owned());
        }
        let excluded = self.gradle().read_texts("startParameter.excludedTaskNames")?;
        let excluded = excluded.iter().map(|word| select_tasks(project, word)).collect::<Result<Vec<_>>>()?;
        let asked = selection::select_all(project, &words)?;
        let ordered = graph::order_tasks(&asked, excluded.into_iter().flatten().collect())?;
        self.stand_ins().map_or(Ok(()), |stand_ins| stand_ins.review(&ordered, &asked.concat()))?;
        let (tasks, mut planned): (Vec<_>, Vec<_>) = ordered.into_iter().unzip();
        self.tree.planned_tasks.get_or_init(|| tasks.clone());
        let mut builds = self.all_builds();
        builds.retain(|build| build.parent.is_none() || tasks.iter().any(|task| task.project().build() == *build));
        for build in builds.iter().rev() {
            build.enter(|| build.fire(Hook::GraphReady, &[build.gradle().child("taskGraph")?]))?;
        }
        let is_observed = self.has_listeners(Hook::BeforeTask) || self.has_listeners(Hook::AfterTask);
        for (task, planned) in tasks.iter().zip(&mut planned) {
            planned.keeps_order = is_observed || task.may_have_side_effects();
        }
        let mut disposable_dirs = Vec::new();
        for project in builds.iter().filter_map(|build| build.find_project(":")).flat_map(|root| root.all_projects()) {
            if project.has_plugin("base")? {
                disposable_dirs.push(project.build_dir()?);
            }
        }
        Ok(Plan {
            disposable_dirs,
            included_dirs: builds.iter().filter(|it| it.parent.is_some()).map(|it| it.root_dir.clone()).collect(),
            root_dir: self.root_dir.clone(),
            tasks: planned,
            decoupled_projects: self.has_decoupled_projects(),
            max_workers: self.max_workers(),
            caches: self.cache_settings()?,
            remote: self.remote_properties(),
        })
    }

    pub(super) fn has_decoupled_projects(&self) -> bool {
        self.gradle_property("org.gradle.parallel").is_some_and(|value| value.trim().eq_ignore_ascii_case("true"))
    }

    pub(super) fn max_workers(&self) -> Option<usize> {
        self.gradle_property("org.gradle.workers.max")?.trim().parse().ok().filter(|count| *count > 0)
    }

    pub(crate) fn configuring<T>(&self, project: Gc<Project>, work: impl FnOnce() -> T) -> T {
        self.announce_project(project.identity_path());
        self.with_anchor(project.into(), work)
    }
}
