//! The build as a whole, for the length of one evaluation.

mod compatibility;
mod configure;
mod gradle;
mod host;
mod layout;
mod logging;
mod properties;
mod recorder;
mod scripts;
mod system;
mod versions;

use std::cell::{Cell, OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use compatibility::Old;
pub use gradle::Hook;
use kiln_model::BuildContext;
use kiln_script::{Class, Gc, Location, Result, Value};
pub(crate) use layout::BUILD_FILES;
pub use layout::find_root;
pub(crate) use logging::LOGGING_MANAGER;
pub use logging::logger;
pub(crate) use recorder::{EnvironmentRead, Recording};
use rustc_hash::FxHashMap;
pub(crate) use scripts::ScriptCache;
pub use versions::{GradleVersion, JAVA_VERSION, java_major, java_version};

use crate::Services;
use crate::errors::gradle_error;
use crate::files::Anchor;
use crate::objects::{Bean, Slots};
use crate::project::Project;
use crate::tasks::Task;

thread_local! {
    static CURRENT: OnceCell<Gc<Build>> = const { OnceCell::new() };
}

/// This thread's build.
pub fn build() -> Gc<Build> {
    CURRENT.with(|current| *current.get().expect("the DSL is used only on an evaluation's thread"))
}

/// The project, name and place of a task that is being made.
type NewTask = (Gc<Project>, String, Option<Location>);

pub struct Build {
    services: Arc<Services>,
    context: BuildContext,
    root_dir: PathBuf,
    scripts: Arc<ScriptCache>,
    recorder: recorder::Recorder,
    properties: properties::Properties,
    compatibility: compatibility::Compatibility,
    hooks: gradle::Hooks,
    settings: OnceCell<Gc<Bean>>,
    projects: RefCell<FxHashMap<String, Gc<Project>>>,
    /// Known once the tasks are chosen and ordered.
    planned_tasks: OnceCell<Vec<Gc<Task>>>,
    current_task: Cell<Option<Gc<Task>>>,
    new_task: RefCell<Option<NewTask>>,
    current_anchor: Cell<Anchor>,
    anchors: RefCell<FxHashMap<usize, Anchor>>,
    depth: Cell<u32>,
    /// For modules to keep their own state in.
    pub slots: Slots,
}

impl Build {
    /// Makes it this thread's build.
    pub(crate) fn start(
        services: Arc<Services>,
        context: BuildContext,
        root_dir: PathBuf,
        scripts: Arc<ScriptCache>,
    ) -> Gc<Self> {
        let build = Gc::new(Self {
            services,
            context,
            root_dir,
            scripts,
            recorder: Default::default(),
            properties: Default::default(),
            compatibility: Default::default(),
            hooks: Default::default(),
            settings: OnceCell::new(),
            projects: RefCell::default(),
            planned_tasks: OnceCell::new(),
            current_task: Cell::new(None),
            new_task: RefCell::default(),
            current_anchor: Cell::new(Anchor::Build),
            anchors: RefCell::default(),
            depth: Cell::new(0),
            slots: Slots::default(),
        });
        kiln_script::set_host(std::rc::Rc::new(host::ScriptHost));
        CURRENT.with(|current| *current.get_or_init(|| build))
    }

    pub fn services(&self) -> &Services {
        &self.services
    }

    pub fn context(&self) -> &BuildContext {
        &self.context
    }

    pub fn options(&self) -> &kiln_model::BuildOptions {
        &self.context.request.options
    }

    pub fn root_dir(&self) -> &Path {
        &self.root_dir
    }

    pub fn settings(&self) -> Option<Gc<Bean>> {
        self.settings.get().copied()
    }

    pub fn find_project(&self, path: &str) -> Option<Gc<Project>> {
        self.projects.borrow().get(path).copied()
    }

    pub fn root_project(&self) -> Result<Gc<Project>> {
        self.find_project(":")
            .ok_or_else(|| gradle_error("The root project does not exist until the settings are read."))
    }

    pub(crate) fn project_paths(&self) -> Vec<String> {
        self.projects.borrow().keys().cloned().collect()
    }

    pub fn planned_tasks(&self) -> Option<&[Gc<Task>]> {
        self.planned_tasks.get().map(Vec::as_slice)
    }

    pub fn current_task_path(&self) -> Option<Arc<str>> {
        self.current_task.get().map(|task| task.path().clone())
    }

    /// Runs `work` on a task's behalf, so that its output is the task's.
    pub(crate) fn as_task<T>(&self, task: Gc<Task>, work: impl FnOnce() -> T) -> T {
        let before = self.current_task.replace(Some(task));
        let result = self.with_anchor(task.project().into(), work);
        self.current_task.set(before);
        result
    }

    /// A task's constructor takes no name, so the name waits here for it.
    pub(crate) fn expect_new_task(&self, project: Gc<Project>, name: &str) {
        self.new_task.replace(Some((project, name.to_owned(), kiln_script::current_location())));
    }

    pub(crate) fn take_new_task(&self) -> Option<NewTask> {
        self.new_task.take()
    }

    /// Objects that have no anchor of their own use this one meanwhile.
    pub(crate) fn with_anchor<T>(&self, anchor: Anchor, work: impl FnOnce() -> T) -> T {
        let before = self.current_anchor.replace(anchor);
        let result = work();
        self.current_anchor.set(before);
        result
    }

    pub(crate) fn remember_anchor(&self, object: &Value, anchor: Anchor) {
        if let Value::Object(object) = object {
            self.anchors.borrow_mut().insert(object.address(), anchor);
        }
    }

    pub(crate) fn anchor_of(&self, object: &Value) -> Anchor {
        let known = if let Value::Object(object) = object {
            self.anchors.borrow().get(&object.address()).copied()
        } else {
            None
        };
        known.unwrap_or(self.current_anchor.get())
    }

    /// Guards recursion through what scripts wire together, since they can wire a thing to itself.
    pub fn descend(&self, what: &str) -> Result<Descent> {
        const LIMIT: u32 = 500;
        if self.depth.get() >= LIMIT {
            return Err(gradle_error(format!("{what} refers to itself.")));
        }
        self.depth.set(self.depth.get() + 1);
        Ok(Descent(()))
    }
}

/// Lives on the stack only, so the build outlives it.
pub struct Descent(());

impl Drop for Descent {
    fn drop(&mut self) {
        let build = build();
        build.depth.set(build.depth.get() - 1);
    }
}

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![
        &gradle::GRADLE,
        &gradle::TASK_GRAPH,
        &logging::LOGGER,
        &logging::LOGGING,
        &logging::LOG_LEVEL,
        &JAVA_VERSION,
        &versions::GRADLE_VERSION,
        &system::OPERATING_SYSTEM,
        &system::ANT_OS,
        &system::JVM,
    ]
}
