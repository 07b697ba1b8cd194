//! `Project`.

mod api;
mod apply;
mod backlog;
mod plugin_requests;
mod plugins;
mod scopes;

use std::cell::{Cell, OnceCell, RefCell};
use std::cmp::Ordering;
use std::path::{Path, PathBuf};

pub use api::PROJECT;
pub(crate) use apply::PLUGIN_AWARE;
use kiln_script::{Callback, Gc, Result, Type, Value};
use kiln_shared::layout::BUILD_FILES;
pub use plugin_requests::PLUGIN_MANAGEMENT;

use crate::build::{Build, Hook, build};
use crate::collections::Collection;
use crate::errors::{gradle_error, unknown};
use crate::files::resolve;
use crate::objects::{Access, Bean, Extensions, Handle, Slots};
use crate::settings::Descriptor;
use crate::tasks::{Task, task_container};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    Waiting,
    Evaluating,
    Evaluated,
}

pub struct Project {
    handle: Handle<Project>,
    /// Holds its fields and extensions.
    bean: Handle<Bean>,
    tasks: Handle<Bean>,
    backlog: backlog::Backlog,
    name: String,
    path: String,
    /// Its path from the root build.
    identity_path: String,
    build: Gc<Build>,
    dir: PathBuf,
    build_file_name: Option<String>,
    /// Spares `build_file` its search, once the script is loaded.
    script_path: OnceCell<PathBuf>,
    number: usize,
    depth: usize,
    parent: Option<Gc<Project>>,
    children: RefCell<Vec<Gc<Project>>>,
    progress: Cell<Progress>,
    /// The methods of its build script.
    functions: RefCell<Value>,
    conventions: kiln_script::Map,
    before_evaluate: RefCell<Vec<Callback>>,
    after_evaluate: RefCell<Vec<Callback>>,
    /// For modules to keep their own state in.
    pub slots: Slots,
}

impl Project {
    pub(crate) fn new(descriptor: &Descriptor, parent: Option<Gc<Self>>, number: usize) -> Gc<Self> {
        let name = descriptor.name.borrow().clone();
        let path = parent.map_or(":".to_owned(), |parent| parent.absolute_path(&name));
        let project = Gc::new(Self {
            handle: Handle::default(),
            bean: Handle::default(),
            tasks: Handle::default(),
            backlog: backlog::Backlog::default(),
            identity_path: build().identity_of(&path),
            build: build(),
            path,
            name,
            dir: descriptor.dir.borrow().clone(),
            build_file_name: descriptor.build_file_name.borrow().clone(),
            script_path: OnceCell::new(),
            number,
            depth: parent.map_or(0, |parent| parent.depth + 1),
            parent,
            children: RefCell::default(),
            progress: Cell::new(Progress::Waiting),
            functions: RefCell::default(),
            conventions: kiln_script::Map::new(),
            before_evaluate: RefCell::default(),
            after_evaluate: RefCell::default(),
            slots: Slots::default(),
        });
        project.bean.bind(Bean::bare(&PROJECT, project.into())).become_base_of(&project.into());
        project.tasks.bind(task_container(project));
        if let Some(parent) = parent {
            let mut siblings = parent.children.borrow_mut();
            let position = siblings.partition_point(|sibling| sibling.name < project.name);
            siblings.insert(position, project);
        }
        project.handle.bind(project)
    }

    /// A Gradle property sets the project's own property of that name, or else an extra one.
    pub(crate) fn load_properties(&self) -> Result<()> {
        let own_file = if self.parent.is_some() {
            build().read_properties(&self.dir.join("gradle.properties"))?
        } else {
            Default::default()
        };
        for (name, value) in build().properties_with(own_file) {
            if ["version", "group", "description", "status", "buildDir"].contains(&name.as_str()) {
                self.handle.get().write(&name, value)?;
            } else {
                self.extensions().extra().insert(name, value);
            }
        }
        Ok(())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn path(&self) -> &str {
        &self.path
    }

    pub fn identity_path(&self) -> &str {
        &self.identity_path
    }

    pub fn build(&self) -> Gc<Build> {
        self.build
    }

    pub fn dir(&self) -> &Path {
        &self.dir
    }

    pub(crate) fn number(&self) -> usize {
        self.number
    }

    pub fn parent(&self) -> Option<Gc<Self>> {
        self.parent
    }

    pub fn root(&self) -> Gc<Self> {
        self.parent.map_or(self.handle.get(), |parent| parent.root())
    }

    /// In the order of their names.
    pub fn children(&self) -> Vec<Gc<Self>> {
        self.children.borrow().clone()
    }

    /// It and all below it, the shallow ones first.
    pub fn all_projects(&self) -> Vec<Gc<Self>> {
        let mut all = vec![self.handle.get()];
        let mut next = 0;
        while let Some(project) = all.get(next).copied() {
            all.extend(project.children.borrow().iter());
            next += 1;
        }
        all
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        // The tasks of included builds come first.
        let by_build =
            if self.build == other.build { Ordering::Equal } else { other.build.path().cmp(self.build.path()) };
        by_build.then(self.depth.cmp(&other.depth)).then_with(|| self.path.split(':').cmp(other.path.split(':')))
    }

    pub fn display_name(&self) -> String {
        if self.identity_path != ":" {
            format!("project '{}'", self.identity_path)
        } else {
            format!("root project '{}'", self.name)
        }
    }

    /// The path of a project or task that is named from here.
    pub fn absolute_path(&self, path: &str) -> String {
        if path.starts_with(':') { path.to_owned() } else { format!("{}:{path}", self.path.trim_end_matches(':')) }
    }

    pub fn find_project(&self, path: &str) -> Option<Gc<Self>> {
        self.build.find_project(&self.absolute_path(path))
    }

    pub fn project(&self, path: &str) -> Result<Gc<Self>> {
        self.find_project(path).ok_or_else(|| {
            unknown("Project with path", path, &format!(" in {}", self.display_name()), self.build.project_paths())
        })
    }

    pub fn extensions(&self) -> Gc<Extensions> {
        self.bean.get().extensions()
    }

    /// Shows an object's members as the project's own, as plugins did before extensions.
    pub fn add_convention(&self, name: &'static str, object: impl Into<Value>) {
        self.conventions.insert(name, object.into());
    }

    pub fn build_dir(&self) -> Result<PathBuf> {
        self.handle.get().require_path("layout.buildDirectory")
    }

    pub fn build_file(&self) -> PathBuf {
        if let Some(path) = self.script_path.get() {
            return path.clone();
        }
        let existing = || BUILD_FILES.into_iter().find(|name| build().has_definition(&self.dir.join(name)));
        resolve(&self.dir, self.build_file_name.as_deref().or_else(existing).unwrap_or(BUILD_FILES[0]))
    }

    pub fn tasks(&self) -> Gc<Collection> {
        self.tasks.get().erase().downcast().expect("the task container is a collection")
    }

    /// Adds a task that is made and configured only when it is needed, and returns its provider.
    pub fn register_task(
        &self,
        name: &str,
        class: &'static kiln_script::Class,
        configure: impl Fn(Gc<Bean>) -> Result<()> + 'static,
    ) -> Result<Value> {
        let action = std::rc::Rc::new(move |task: &Value| configure(task.to()?));
        let element = self.tasks().register(name, Some(Type::host(class)), Vec::new(), Some(action))?;
        Ok(self.tasks().provider_of(element).into())
    }

    /// Configures a task once it is made.
    pub fn configure_task(&self, name: &str, configure: impl Fn(Gc<Bean>) -> Result<()> + 'static) -> Result<()> {
        self.tasks().element(name)?.configure(std::rc::Rc::new(move |task: &Value| configure(task.to()?)))
    }

    /// Configures every task of a type, each once it is made.
    pub fn configure_tasks(
        &self,
        class: &'static kiln_script::Class,
        configure: impl Fn(Gc<Bean>) -> Result<()> + 'static,
    ) -> Result<()> {
        self.tasks().with_type(Type::host(class)).configure_each(move |task| configure(task.to()?))
    }

    pub fn find_task(&self, name: &str) -> Result<Option<Gc<Task>>> {
        self.build.enter(|| self.tasks().find(name))?.map(|task| task.to()).transpose()
    }

    /// The project of a task's path, evaluated, and the task's name.
    fn locate_task<'a>(&self, path: &'a str) -> Result<Option<(Gc<Self>, &'a str)>> {
        let Some((project, name)) = path.rsplit_once(':') else { return Ok(Some((self.handle.get(), path))) };
        let project = self.find_project(if project.is_empty() { ":" } else { project });
        project.map(|project| project.evaluate().map(|()| (project, name))).transpose()
    }

    pub fn find_task_by_path(&self, path: &str) -> Result<Option<Gc<Task>>> {
        self.locate_task(path)?.map_or(Ok(None), |(project, name)| project.find_task(name))
    }

    pub fn task_by_path(&self, path: &str) -> Result<Gc<Task>> {
        self.find_task_by_path(path)?.ok_or_else(|| {
            let names = kiln_script::Object::dynamic_names(&*self.tasks());
            unknown("Task with path", path, &format!(" in {}", self.display_name()), names)
        })
    }

    /// Runs its script, unless that has begun already.
    pub fn evaluate(&self) -> Result<()> {
        if self.progress.get() != Progress::Waiting {
            return Ok(());
        }
        self.parent.map_or(Ok(()), |parent| parent.evaluate())?;
        if self.progress.replace(Progress::Evaluating) != Progress::Waiting {
            self.progress.set(Progress::Evaluated);
            return Ok(());
        }
        build().configuring(self.handle.get(), || self.run_script_and_hooks())?;
        self.progress.set(Progress::Evaluated);
        Ok(())
    }

    fn run_script_and_hooks(&self) -> Result<()> {
        let this = [Value::from(self.handle.get())];
        build().fire(Hook::BeforeProject, &this)?;
        self.before_evaluate.take().iter().try_for_each(|hook| hook.call(&this).map(drop))?;
        let names = self.build_file_name.as_deref().map_or(BUILD_FILES.to_vec(), |name| vec![name]);
        if let Some(script) = build().load_first(&self.dir, &names)? {
            self.script_path.get_or_init(|| resolve(&self.dir, script.source.path()));
            build().run_script(script, &this[0], |run| drop(self.functions.replace(run.functions())))?;
        }
        build().fire(Hook::AfterProject, &[this[0].clone(), this[0].get("state")?])?;
        while !self.after_evaluate.borrow().is_empty() {
            self.after_evaluate.take().iter().try_for_each(|hook| hook.call(&this).map(drop))?;
        }
        Ok(())
    }

    pub fn after_evaluate(&self, hook: Callback) -> Result<()> {
        if self.progress.get() == Progress::Evaluated {
            return Err(gradle_error(format!(
                "It is too late for afterEvaluate: {} is evaluated already.",
                self.display_name()
            )));
        }
        self.after_evaluate.borrow_mut().push(hook);
        Ok(())
    }
}
