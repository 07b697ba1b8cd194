//! `includeBuild`, and the included builds as scripts see them.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_model::FileKind;
use kiln_script::{Callback, Class, ClassBuilder, Gc, Location, Object, Result, Value, current_location};

use crate::build::{Build, build};
use crate::errors::{gradle_error, invalid_data, unknown};
use crate::files::Anchor;
use crate::objects::{Bean, Slots};
use crate::tasks::Buildable;

pub(crate) struct Inclusion {
    includer: Gc<Build>,
    dir: PathBuf,
    name: RefCell<String>,
    /// One that only `pluginManagement` includes supplies nothing but plugins.
    supplies_libraries: Cell<bool>,
    /// Its `dependencySubstitution` blocks.
    pub(crate) substitutions: RefCell<Vec<Callback>>,
    location: Option<Location>,
    build: OnceCell<Gc<Build>>,
    pub(crate) slots: Slots,
}

impl Inclusion {
    pub(super) fn supplies_libraries(&self) -> bool {
        self.supplies_libraries.get()
    }

    /// With its settings read. A directory is one build, however many others include it.
    pub(crate) fn build(&self) -> Result<Gc<Build>> {
        if let Some(known) = self.build.get() {
            return Ok(*known);
        }
        let included = self.find_or_nest().map_err(|error| error.at(self.location.clone()))?;
        self.build.get_or_init(|| included);
        included.load().map(|()| included)
    }

    fn find_or_nest(&self) -> Result<Gc<Build>> {
        if let Some(known) = self.includer.all_builds().into_iter().find(|other| other.root_dir() == self.dir) {
            return Ok(known);
        }
        if !self.includer.has_definition(&self.dir) || kiln_files::kind_of(&self.dir) != FileKind::Directory {
            return Err(invalid_data(format!("Included build '{}' does not exist.", self.dir.display())));
        }
        let name = self.name.borrow();
        if *name == "buildSrc" {
            return Err(invalid_data("An included build cannot have the name 'buildSrc', which is reserved."));
        }
        self.includer.nest(&name, self.dir.clone())
    }
}

impl Build {
    /// Reads the settings of the builds that this one includes.
    pub(crate) fn load_included_builds(&self) -> Result<()> {
        let of_command_line =
            self.options().system_properties.get("kiln.includeBuilds").filter(|_| self.parent().is_none());
        for dir in of_command_line.into_iter().flat_map(|dirs| dirs.lines()) {
            self.include(&self.context().request.start_dir.join(dir).into(), true, None)?;
        }
        self.logic.inclusions.borrow().clone().iter().try_for_each(|inclusion| inclusion.build().map(drop))
    }

    /// Those of the builds that this one includes.
    pub fn included_paths(&self) -> Result<Vec<String>> {
        self.logic.inclusions.borrow().iter().map(|inclusion| Ok(inclusion.build()?.path().to_owned())).collect()
    }

    /// Only their projects can tell which modules they stand in for.
    pub(crate) fn configure_library_builds(&self) -> Result<()> {
        for inclusion in self.library_inclusions() {
            let included = inclusion.build()?;
            if included.parent().is_some() && inclusion.substitutions.borrow().is_empty() {
                included.configure_projects()?;
            }
        }
        Ok(())
    }

    /// Those of the whole tree, since each serves every build in it.
    pub(crate) fn library_inclusions(&self) -> Vec<Gc<Inclusion>> {
        let all = self.all_builds().into_iter().flat_map(|build| build.logic.inclusions.borrow().clone());
        all.filter(|inclusion| inclusion.supplies_libraries()).collect()
    }

    fn include(&self, dir: &Value, supplies_libraries: bool, action: Option<Callback>) -> Result<()> {
        let dir = Anchor::Build.file(dir)?;
        let known = self.logic.inclusions.borrow().iter().find(|inclusion| inclusion.dir == dir).copied();
        let inclusion = known.unwrap_or_else(|| {
            let inclusion = Gc::new(Inclusion {
                includer: self.this(),
                name: RefCell::new(dir.file_name().unwrap_or_default().to_string_lossy().into_owned()),
                dir,
                supplies_libraries: Cell::new(false),
                substitutions: RefCell::default(),
                location: current_location(),
                build: OnceCell::new(),
                slots: Slots::default(),
            });
            self.logic.inclusions.borrow_mut().push(inclusion);
            inclusion
        });
        inclusion.supplies_libraries.set(inclusion.supplies_libraries() || supplies_libraries);
        action.map_or(Ok(()), |action| action.configure(&inclusion.into()).map(drop))
    }
}

impl Object for Inclusion {
    fn class(&self) -> &'static Class {
        &INCLUDED_BUILD
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("included build '{}'", self.name.borrow())))
    }
}

pub(super) static INCLUDED_BUILD: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.IncludedBuild", |c| {
        type This = Gc<Inclusion>;
        c.implements("org.gradle.api.initialization.ConfigurableIncludedBuild")
            .mutable(
                "name",
                |this: This| this.name.borrow().clone(),
                |this: This, name: String| drop(this.name.replace(name)),
            )
            .property("projectDir", |this: This| this.dir.clone())
            .method("dependencySubstitution", |this: This, action: Callback| {
                this.substitutions.borrow_mut().push(action);
            })
            .method("task", task_reference);
    })
});

/// The task is looked for only when something that depends on it is planned.
fn task_reference(inclusion: Gc<Inclusion>, path: String) -> Result<Gc<Bean>> {
    static TASK_REFERENCE: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.tasks.TaskReference", |c| {
            c.property("name", |this: Gc<Bean>| this.name().to_owned());
        })
    });
    if !path.starts_with(':') {
        return Err(gradle_error(format!("Task path '{path}' is not a qualified task path."))
            .hint("Write it as ':task' or ':project:task'."));
    }
    let name = path.rsplit(':').next().unwrap_or_default();
    let reference = Bean::bare(&TASK_REFERENCE, Anchor::Build).with_name(name);
    Ok(reference.with_part(Buildable::new(move |found| {
        let included = inclusion.build()?;
        included.configure_projects()?;
        included.root_project()?.task_by_path(&path).map(|task| found.add(task))
    })))
}

pub(crate) fn declare_on_settings(c: &mut ClassBuilder) {
    c.method("includeBuild", |_: Value, dir: Value, action: Option<Callback>| build().include(&dir, true, action));
}

pub(crate) fn declare_on_plugin_management(c: &mut ClassBuilder) {
    c.method("includeBuild", |_: Value, dir: Value, action: Option<Callback>| build().include(&dir, false, action));
}

pub(crate) fn declare_on_gradle(c: &mut ClassBuilder) {
    let included = |gradle: &Value| Build::of_gradle(gradle).logic.inclusions.borrow().clone();
    c.property("parent", |this: Value| Build::of_gradle(&this).parent().map(|parent| parent.gradle()))
        .property("includedBuilds", move |this: Value| included(&this))
        .method("includedBuild", move |this: Value, name: String| {
            let all = included(&this);
            let names = all.iter().map(|inclusion| inclusion.name.borrow().clone());
            let found = all.iter().find(|inclusion| *inclusion.name.borrow() == name);
            found.copied().ok_or_else(|| unknown("Included build", &name, "", names))
        });
}
