//! The builds of one evaluation: the root, and below it `buildSrc` and the included builds.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::PathBuf;

use kiln_script::{Gc, Location, Result, Value};
use rustc_hash::FxHashMap;

use super::{Build, CURRENT};
use crate::errors::gradle_error;
use crate::files::Anchor;
use crate::objects::Access;
use crate::project::Project;
use crate::tasks::Task;

/// The project, name and place of a task that is being made.
pub(crate) type NewTask = (Gc<Project>, String, Option<Location>);

/// What they all share.
pub(super) struct Tree {
    /// The root first.
    pub builds: RefCell<Vec<Gc<Build>>>,
    /// By their paths from the root build.
    pub projects: RefCell<FxHashMap<String, Gc<Project>>>,
    /// Known once the tasks are chosen and ordered.
    pub planned_tasks: OnceCell<Vec<Gc<Task>>>,
    pub current_task: Cell<Option<Gc<Task>>>,
    pub new_task: RefCell<Option<NewTask>>,
    pub current_anchor: Cell<Anchor>,
    pub anchors: RefCell<FxHashMap<usize, Anchor>>,
    pub depth: Cell<u32>,
}

impl Default for Tree {
    fn default() -> Self {
        Self {
            builds: RefCell::default(),
            projects: RefCell::default(),
            planned_tasks: OnceCell::new(),
            current_task: Cell::new(None),
            new_task: RefCell::default(),
            current_anchor: Cell::new(Anchor::Build),
            anchors: RefCell::default(),
            depth: Cell::new(0),
        }
    }
}

impl Build {
    pub fn this(&self) -> Gc<Self> {
        self.handle.get()
    }

    pub fn root_build(&self) -> Gc<Self> {
        self.tree.builds.borrow()[0]
    }

    pub fn parent(&self) -> Option<Gc<Self>> {
        self.parent
    }

    pub(crate) fn all_builds(&self) -> Vec<Gc<Self>> {
        self.tree.builds.borrow().clone()
    }

    /// `:` for the root build, `:name` for one below it.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The path from the root build of what has the absolute `path` in this one.
    pub fn identity_of(&self, path: &str) -> String {
        match (self.parent, path) {
            (None, _) => path.to_owned(),
            (_, ":") => self.path.clone(),
            _ => format!("{}{path}", self.path),
        }
    }

    /// Takes a path from the root build.
    pub fn find_in_tree(&self, identity: &str) -> Option<Gc<Project>> {
        self.tree.projects.borrow().get(identity).copied()
    }

    pub(crate) fn find_nested(&self, name: &str) -> Option<Gc<Self>> {
        let path = self.identity_of(&format!(":{name}"));
        self.all_builds().into_iter().find(|other| other.path == path)
    }

    /// The build that a `Gradle` object belongs to.
    pub(crate) fn of_gradle(gradle: &Value) -> Gc<Self> {
        let current = super::build();
        current.all_builds().into_iter().find(|other| other.gradle().value().same(gradle)).unwrap_or(current)
    }

    /// Adds a build below this one. Its path starts with that of the nearest build whose directory it is in.
    pub(crate) fn nest(&self, name: &str, root_dir: PathBuf) -> Result<Gc<Self>> {
        let around = self.all_builds().into_iter().filter(|other| root_dir.starts_with(&other.root_dir));
        let nearest = around.max_by_key(|other| other.root_dir.as_os_str().len()).unwrap_or(self.root_build());
        if let Some(other) = nearest.find_nested(name) {
            let (first, second) = (other.root_dir.display(), root_dir.display());
            return Err(gradle_error(format!("The builds in {first} and {second} have the same name, '{name}'."))
                .hint("Rename one: `includeBuild('path') { name = 'other' }`."));
        }
        let nested = Self {
            parent: Some(self.this()),
            path: nearest.identity_of(&format!(":{name}")),
            tree: self.tree,
            recorder: self.recorder,
            compatibility: self.compatibility,
            properties: self.properties.for_nested_build(),
            ..Self::new(self.services.clone(), self.context.clone(), root_dir, self.scripts.clone())
        };
        Ok(nested.join_tree())
    }

    pub(super) fn join_tree(self) -> Gc<Self> {
        let build = Gc::new(self);
        build.tree.builds.borrow_mut().push(build);
        build.handle.bind(build)
    }

    /// Runs `work` with this as the current build.
    pub(crate) fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = CURRENT.replace(Some(self.this()));
        let result = work();
        CURRENT.set(before);
        result
    }
}

impl Anchor {
    pub fn build(self) -> Gc<Build> {
        match self {
            Self::Project(project) => project.build(),
            Self::Build => super::build(),
        }
    }
}
