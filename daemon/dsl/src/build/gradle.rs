//! `gradle`: the command line, the task graph, and hooks into the build's course.

use std::cell::{OnceCell, RefCell};
use std::sync::LazyLock;

use kiln_model::Failure;
use kiln_script::{Callback, Class, ClassBuilder, Error, Gc, List, Map, Result, Value};

use super::{Build, build};
use crate::errors::{USE_GRADLE, raise};
use crate::files::{Anchor, FILE_OPERATIONS};
use crate::objects::{Access, BEAN, Bean, Fields, Kind};
use crate::project::PLUGIN_AWARE;
use crate::tasks::{Producers, Task};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hook {
    BeforeSettings,
    SettingsEvaluated,
    RootProject,
    ProjectsLoaded,
    BeforeProject,
    AfterProject,
    ProjectsEvaluated,
    GraphReady,
    BeforeTask,
    AfterTask,
    BuildFinished,
}

#[derive(Default)]
pub(super) struct Hooks {
    gradle: OnceCell<Gc<Bean>>,
    listeners: RefCell<Vec<(Hook, Callback)>>,
}

impl Build {
    pub fn gradle(&self) -> Gc<Bean> {
        *self.hooks.gradle.get_or_init(|| Bean::bare(&GRADLE, Anchor::Build))
    }

    pub fn listen(&self, hook: Hook, listener: Callback) {
        if matches!(hook, Hook::BeforeTask | Hook::AfterTask | Hook::BuildFinished) {
            self.mark_volatile("a script listens to the execution");
        }
        self.hooks.listeners.borrow_mut().push((hook, listener));
    }

    /// In any build of the tree.
    pub(crate) fn has_listeners(&self, hook: Hook) -> bool {
        self.all_builds().iter().any(|build| build.hooks.listeners.borrow().iter().any(|(known, _)| *known == hook))
    }

    pub(crate) fn fire(&self, hook: Hook, arguments: &[Value]) -> Result<()> {
        let listeners: Vec<Callback> = self
            .hooks
            .listeners
            .borrow()
            .iter()
            .filter(|(known, _)| *known == hook)
            .map(|(_, it)| it.clone())
            .collect();
        listeners.iter().try_for_each(|listener| match (hook, arguments) {
            (Hook::RootProject, [project]) => listener.configure(project).map(drop),
            _ => listener.call(arguments).map(drop),
        })
    }

    pub(crate) fn before_task(&self, task: Gc<Task>) -> Result<()> {
        self.fire(Hook::BeforeTask, &[task.value()])
    }

    pub(crate) fn after_task(&self, task: Gc<Task>) -> Result<()> {
        self.fire(Hook::AfterTask, &[task.value(), task.child("state")?])
    }

    pub(crate) fn build_finished(&self, failure: Option<Failure>) -> Result<()> {
        static BUILD_RESULT: LazyLock<Class> = LazyLock::new(|| {
            Class::build("org.gradle.BuildResult", |c| {
                c.field("failure", Kind::Any)
                    .property("gradle", |_: Value| build().gradle())
                    .property("action", |_: Value| "Build");
            })
        });
        for nested in self.all_builds().iter().filter(|other| other.parent == Some(self.this())) {
            nested.enter(|| nested.build_finished(failure.clone()))?;
        }
        if failure.is_none() && self.options().write_locks {
            crate::locking::write_files()?;
        }
        let result = Bean::bare(&BUILD_RESULT, Anchor::Build);
        result.store("failure", failure.map(|failure| raise(failure).to_value()));
        self.fire(Hook::BuildFinished, &[result.into()])
    }
}

fn declare_hooks(c: &mut ClassBuilder, hooks: &[(&str, Hook)]) {
    for &(name, hook) in hooks {
        c.method(name, move |this: Value, listener: Callback| Build::of_gradle(&this).listen(hook, listener));
    }
}

fn on_root_project(action: Callback) -> Result<()> {
    match build().find_project(":") {
        Some(root) => action.configure(&root.into()).map(drop),
        None => {
            build().listen(Hook::RootProject, action);
            Ok(())
        }
    }
}

pub(super) static GRADLE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.invocation.Gradle", |c| {
        declare_hooks(
            c,
            &[
                ("beforeSettings", Hook::BeforeSettings),
                ("settingsEvaluated", Hook::SettingsEvaluated),
                ("projectsLoaded", Hook::ProjectsLoaded),
                ("beforeProject", Hook::BeforeProject),
                ("afterProject", Hook::AfterProject),
                ("projectsEvaluated", Hook::ProjectsEvaluated),
                ("buildFinished", Hook::BuildFinished),
            ],
        );
        crate::logic::declare_on_gradle(c);
        c.extends(&BEAN)
            .extends(&PLUGIN_AWARE)
            .extends(&FILE_OPERATIONS)
            .property("gradle", |this: Value| this)
            .property("logger", |_: Value| super::logger())
            .property("gradleVersion", |_: Value| build().gradle_version().text)
            .property("gradleUserHomeDir", |_: Value| build().gradle_user_home())
            // As for a Gradle that is embedded: there is no installation.
            .property("gradleHomeDir", |_: Value| Value::Null)
            .property("rootProject", |this: Value| Build::of_gradle(&this).root_project())
            .method("rootProject", |_: Value, action: Callback| on_root_project(action))
            .method("allprojects", |_: Value, action: Callback| {
                let each = move |root: &[Value]| root[0].call("allprojects", &[action.clone().into()]);
                on_root_project(kiln_script::Closure::native(each).into())
            })
            .nested("startParameter", &START_PARAMETER)
            .nested("taskGraph", &TASK_GRAPH)
            .method("useLogger", |_: Value, _logger: Value| -> Result<()> {
                Err(Error::unsupported("replacing the build's logger", USE_GRADLE))
            });
        crate::services::declare_on_gradle(c);
    })
});

/// None until the graph is ready.
fn planned_tasks() -> Vec<Gc<Task>> {
    let is_own = |task: &Gc<Task>| task.project().build() == build();
    build().planned_tasks().unwrap_or_default().iter().copied().filter(is_own).collect()
}

pub(super) static TASK_GRAPH: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.execution.TaskExecutionGraph", |c| {
        let values = |tasks: Vec<Gc<Task>>| tasks.iter().map(Access::value).collect::<Vec<_>>();
        declare_hooks(
            c,
            &[("whenReady", Hook::GraphReady), ("beforeTask", Hook::BeforeTask), ("afterTask", Hook::AfterTask)],
        );
        crate::services::declare_on_task_graph(c);
        c.property("allTasks", move |_: Value| values(planned_tasks()))
            .method("hasTask", |_: Value, task: Gc<Task>| planned_tasks().contains(&task))
            .method("hasTask", |_: Value, path: String| planned_tasks().iter().any(|task| task.path_in_build() == path))
            .method("getDependencies", move |_: Value, task: Gc<Task>| {
                let mut found = Producers::for_task(task);
                task.find_dependencies(&mut found).map(|()| List::set_of(values(found.into_tasks())))
            });
    })
});

static START_PARAMETER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.StartParameter", |c| {
        type Switch = fn(&kiln_model::BuildOptions) -> bool;
        let switches: [(&str, Switch); 9] = [
            ("offline", |options| options.offline),
            ("dryRun", |options| options.dry_run),
            ("rerunTasks", |options| options.rerun_tasks),
            ("continueOnFailure", |options| options.continue_after_failure),
            ("refreshDependencies", |options| options.refresh_dependencies),
            ("writeDependencyLocks", |options| options.write_locks || !options.update_locks.is_empty()),
            ("buildScan", |_| false),
            ("buildCacheEnabled", |_| build().is_caching()),
            ("configurationCacheRequested", |_| false),
        ];
        for (name, read) in switches {
            c.property(name, move |_: Value| read(build().options()));
        }
        let as_map = |table: &std::collections::BTreeMap<String, String>| table.iter().collect::<Map>();
        let requested_tasks =
            |_: Gc<Bean>| if build().parent.is_none() { build().options().task_arguments.clone() } else { Vec::new() };
        c.field_from("taskNames", Kind::List, requested_tasks)
            .field_from("excludedTaskNames", Kind::Set, |_| build().options().excluded_tasks.clone())
            .property("projectProperties", move |_: Value| as_map(&build().options().project_properties))
            .property("systemPropertiesArgs", move |_: Value| as_map(&build().options().system_properties))
            .property("lockedDependenciesToUpdate", |_: Value| build().options().update_locks.clone())
            .property("initScripts", |_: Value| build().options().init_scripts.clone())
            .property("currentDir", |_: Value| build().context.request.start_dir.clone())
            .property("gradleUserHomeDir", |_: Value| build().gradle_user_home())
            .property("logLevel", |_: Value| super::logging::current_level())
            .property("parallelProjectExecutionEnabled", |_: Value| build().has_decoupled_projects())
            .property("maxWorkerCount", |_: Value| {
                let chosen = build().options().max_workers.or(build().max_workers());
                chosen.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            });
    })
});
