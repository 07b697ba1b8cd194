//! Build logic from source: `buildSrc` and included builds.
//!
//! Their scripts are evaluated like any build's, but their tasks are not run for it. The sources that those tasks would
//! compile are parsed instead, and become classes and plugins of the build that asked for them.

mod inclusion;
mod library;
mod script_engine;

use std::cell::RefCell;
use std::path::PathBuf;

pub(crate) use inclusion::{Inclusion, declare_on_gradle, declare_on_plugin_management, declare_on_settings};
use kiln_script::{Class, Closure, Gc, Result, Type, Value};
use kiln_shared::layout::{BUILD_FILES, SETTINGS_FILES};
use library::Library;
pub(crate) use library::SourcePlugin;

use crate::args;
use crate::build::Build;
use crate::dependencies::{Configuration, Dependency, Management, Subject, provider_of};
use crate::external::{Declarations, without_plugins};
use crate::files::Anchor;
use crate::objects::Access;
use crate::project::Project;

/// What one build has from others.
#[derive(Default)]
pub(crate) struct Logic {
    /// In the order of a classpath.
    libraries: RefCell<Vec<Gc<Library>>>,
    inclusions: RefCell<Vec<Gc<Inclusion>>>,
}

impl Build {
    pub(crate) fn load_build_source(&self) -> Result<()> {
        const NAME: &str = "buildSrc";
        let dir = self.root_dir().join(NAME);
        let mut signs = BUILD_FILES.iter().chain(&SETTINGS_FILES).chain(&["src"]);
        if self.find_nested(NAME).is_some() || !signs.any(|name| self.has_definition(&dir.join(name))) {
            return Ok(());
        }
        let nested = self.nest(NAME, dir)?;
        nested.load()?;
        let root = nested.root_project()?;
        nested.with_anchor(root.into(), || {
            ["java-library", "groovy"].into_iter().try_for_each(|id| root.apply_plugin(id))
        })?;
        nested.configure_projects()?;
        self.add_library(root)
    }

    /// Takes what included builds supply of a project's `buildscript` classpath.
    pub(crate) fn load_script_classpath(&self, target: &Value) -> Result<()> {
        match target.downcast::<Project>().filter(|_| !self.library_inclusions().is_empty()) {
            Some(project) => self.add_libraries_of(Management::of_script(project.into())?.get("classpath")?),
            None => Ok(()),
        }
    }

    /// Looks for the plugin in included builds, and takes the project that has it.
    pub(crate) fn load_plugin(&self, id: &str) -> Result<()> {
        let mut candidates = self.logic.inclusions.borrow().clone();
        candidates.sort_by_key(|inclusion| inclusion.supplies_libraries());
        candidates.extend(self.library_inclusions());
        for included in candidates.iter().map(|inclusion| inclusion.build()) {
            let included = included?;
            if included == self.this() || !included.configure_projects()? {
                continue;
            }
            for project in included.root_project()?.all_projects() {
                let offers_plugins = project.has_plugin("java-gradle-plugin")?;
                if offers_plugins && library::plugins_of(project)?.iter().any(|(known, _)| known == id) {
                    return self.add_library(project);
                }
            }
        }
        Ok(())
    }

    fn add_library(&self, project: Gc<Project>) -> Result<()> {
        project.evaluate()?;
        let is_known = self.logic.libraries.borrow().iter().any(|library| library.project == project);
        if is_known || !project.has_plugin("java")? {
            return Ok(());
        }
        let library = project.slots.get_or_make(|| project.build().enter(|| Library::load(project)))?;
        self.logic.libraries.borrow_mut().push(library);
        let classpath = project.invoke("configurations.getByName", args!["runtimeClasspath"])?.to()?;
        self.add_libraries_of(classpath)?;
        self.enter(|| Declarations::add_classpath(classpath, Anchor::Build))?;
        self.share_modules_of(classpath)
    }

    /// They are resolved only when a script names a class that no source declares.
    fn share_modules_of(&self, classpath: Gc<Configuration>) -> Result<()> {
        let is_external = |dependency: Gc<Dependency>| -> Result<bool> {
            let module = dependency.plain()?.filter(|_| matches!(dependency.subject, Subject::Module(_)));
            module.map_or(Ok(false), |module| Ok(provider_of(&module.selector)?.is_none()))
        };
        let files = move || {
            let filter = Closure::native(move |dependency| is_external(dependency[0].to()?).map(Value::from));
            without_plugins(Value::from(classpath).call("copyRecursive", args![filter])?.to()?)?.files()
        };
        if classpath.all_dependencies()?.into_iter().map(is_external).collect::<Result<Vec<_>>>()?.contains(&true) {
            self.enter(|| self.share_classpath(files));
        }
        Ok(())
    }

    fn add_libraries_of(&self, classpath: Gc<Configuration>) -> Result<()> {
        classpath.run_actions()?;
        for dependency in classpath.all_dependencies()? {
            let project = match &dependency.subject {
                Subject::Project(project) => Some(*project),
                _ => dependency.plain()?.map_or(Ok(None), |module| provider_of(&module.selector))?,
            };
            project.map_or(Ok(()), |project| self.add_library(project))?;
        }
        Ok(())
    }

    /// By qualified name.
    pub(crate) fn find_source_class(&self, name: &str) -> Option<Type> {
        self.logic.libraries.borrow().iter().find_map(|library| library.classes.get(name).cloned())
    }

    pub(crate) fn find_source_resource(&self, name: &str) -> Option<PathBuf> {
        let libraries = self.logic.libraries.borrow();
        let mut resources = libraries.iter().flat_map(|library| &library.resources);
        resources.find(|resource| resource.relative == name).map(|resource| resource.path.clone())
    }

    pub(crate) fn find_source_plugin(&self, id: &str) -> Option<SourcePlugin> {
        self.source_plugins().into_iter().find(|(known, _)| known == id).map(|(_, plugin)| plugin)
    }

    /// Each with its id.
    pub(crate) fn source_plugins(&self) -> Vec<(String, SourcePlugin)> {
        self.logic.libraries.borrow().iter().flat_map(|library| library.plugins.clone()).collect()
    }

    /// Changes with any of the build logic, since a task's code may call all of it. `None` if there is none.
    pub(crate) fn logic_fingerprint(&self) -> Option<String> {
        let digests: Vec<String> = self.logic.libraries.borrow().iter().map(|it| it.digest.to_string()).collect();
        (!digests.is_empty()).then(|| digests.join(" "))
    }
}

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&inclusion::INCLUDED_BUILD, &script_engine::SCRIPT_ENGINE]
}
