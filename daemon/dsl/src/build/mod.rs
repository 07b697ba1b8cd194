//! The build as a whole, for the length of one evaluation.

mod compatibility;
mod configure;
mod examination;
mod gradle;
mod host;
mod inspected;
mod jdks;
mod logging;
mod properties;
mod recorder;
mod scripts;
mod system;
mod tool_versions;
mod tree;
mod version_number;
mod versions;

use std::cell::{Cell, OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use compatibility::Old;
pub use examination::{Examination, PluginUse};
pub use gradle::Hook;
pub use jdks::JdkDownloader;
use kiln_model::BuildContext;
use kiln_script::{Class, Gc, Result, Value};
pub(crate) use logging::LOGGING_MANAGER;
pub use logging::logger;
pub(crate) use recorder::{EnvironmentRead, Recording};
use rustc_hash::FxHashMap;
pub(crate) use scripts::ScriptCache;
pub use tool_versions::Tool;
pub use versions::{GradleVersion, JAVA_VERSION, java_major, java_version, java_version_text};

use crate::Services;
use crate::errors::gradle_error;
use crate::files::Anchor;
use crate::logic::Logic;
use crate::objects::{Bean, Handle, Slots};
use crate::project::Project;
use crate::tasks::Task;

thread_local! {
    static CURRENT: Cell<Option<Gc<Build>>> = const { Cell::new(None) };
}

/// The build that this thread is working on: the root, or one below it while its projects or tasks have their turn.
pub fn build() -> Gc<Build> {
    CURRENT.get().expect("the DSL is used only on an evaluation's thread")
}

pub struct Build {
    handle: Handle<Build>,
    parent: Option<Gc<Build>>,
    path: String,
    tree: Gc<tree::Tree>,
    services: Arc<Services>,
    context: BuildContext,
    root_dir: PathBuf,
    scripts: Arc<ScriptCache>,
    recorder: Gc<recorder::Recorder>,
    properties: properties::Properties,
    compatibility: Gc<compatibility::Compatibility>,
    hooks: gradle::Hooks,
    stage: Cell<configure::Stage>,
    settings: OnceCell<Gc<Bean>>,
    projects: RefCell<FxHashMap<String, Gc<Project>>>,
    pub(crate) logic: Logic,
    /// For modules to keep their own state in.
    pub slots: Slots,
}

impl Build {
    /// Makes it this thread's root build.
    pub(crate) fn start(
        services: Arc<Services>,
        context: BuildContext,
        root_dir: PathBuf,
        scripts: Arc<ScriptCache>,
    ) -> Gc<Self> {
        let build = Self::new(services, context, root_dir, scripts).join_tree();
        kiln_script::set_host(std::rc::Rc::new(host::ScriptHost));
        CURRENT.set(Some(build));
        build
    }

    fn new(services: Arc<Services>, context: BuildContext, root_dir: PathBuf, scripts: Arc<ScriptCache>) -> Self {
        Self {
            handle: Handle::default(),
            parent: None,
            path: ":".to_owned(),
            tree: Gc::new(Default::default()),
            services,
            context,
            root_dir,
            scripts,
            recorder: Gc::new(Default::default()),
            properties: Default::default(),
            compatibility: Gc::new(Default::default()),
            hooks: Default::default(),
            stage: Cell::default(),
            settings: OnceCell::new(),
            projects: RefCell::default(),
            logic: Logic::default(),
            slots: Slots::default(),
        }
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

    /// Those of all builds in the tree.
    pub fn planned_tasks(&self) -> Option<&[Gc<Task>]> {
        self.tree.planned_tasks.get().map(Vec::as_slice)
    }

    pub fn current_task_path(&self) -> Option<Arc<str>> {
        self.tree.current_task.get().map(|task| task.path().clone())
    }

    /// Runs `work` on a task's behalf, so that its output is the task's.
    pub(crate) fn as_task<T>(&self, task: Gc<Task>, work: impl FnOnce() -> T) -> T {
        let before = self.tree.current_task.replace(Some(task));
        let result = self.with_anchor(task.project().into(), work);
        self.tree.current_task.set(before);
        result
    }

    /// A task's constructor takes no name, so the name waits here for it.
    pub(crate) fn expect_new_task(&self, project: Gc<Project>, name: &str) {
        self.tree.new_task.replace(Some((project, name.to_owned(), kiln_script::current_location())));
    }

    pub(crate) fn take_new_task(&self) -> Option<tree::NewTask> {
        self.tree.new_task.take()
    }

    /// Objects that have no anchor of their own use this one meanwhile.
    pub(crate) fn with_anchor<T>(&self, anchor: Anchor, work: impl FnOnce() -> T) -> T {
        let before = self.tree.current_anchor.replace(anchor);
        let result = anchor.build().enter(work);
        self.tree.current_anchor.set(before);
        result
    }

    pub(crate) fn remember_anchor(&self, object: &Value, anchor: Anchor) {
        if let Value::Object(object) = object {
            self.tree.anchors.borrow_mut().insert(object.address(), anchor);
        }
    }

    pub(crate) fn anchor_of(&self, object: &Value) -> Anchor {
        let known = if let Value::Object(object) = object {
            self.tree.anchors.borrow().get(&object.address()).copied()
        } else {
            None
        };
        known.unwrap_or(self.tree.current_anchor.get())
    }

    /// Guards recursion through what scripts wire together, since they can wire a thing to itself.
    pub fn descend(&self, what: &str) -> Result<Descent> {
        const LIMIT: u32 = 500;
        if self.tree.depth.get() >= LIMIT {
            return Err(gradle_error(format!("{what} refers to itself.")));
        }
        self.tree.depth.set(self.tree.depth.get() + 1);
        Ok(Descent(()))
    }
}

/// Lives on the stack only, so the build outlives it.
pub struct Descent(());

impl Drop for Descent {
    fn drop(&mut self) {
        let build = build();
        build.tree.depth.set(build.tree.depth.get() - 1);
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
        &version_number::VERSION_NUMBER,
        &version_number::INTERNAL_VERSION_NUMBER,
        &system::OPERATING_SYSTEM,
        &system::NATIVE_PLATFORM,
        &system::ANT_OS,
        &system::JVM,
    ]
}
