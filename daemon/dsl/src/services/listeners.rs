//! Listener objects. Each method of an interface is the same as one of the build's hooks.

use std::sync::LazyLock;
use std::time::{SystemTime, UNIX_EPOCH};

use kiln_script::{Callback, Class, ClassBuilder, Closure, Error, Gc, List, Rest, Result, Value};

use crate::build::{Hook, build};
use crate::errors::USE_GRADLE;
use crate::files::Anchor;
use crate::objects::{Access, BEAN, Bean, Fields, Kind};
use crate::providers::Provider;

type Interface = (&'static str, &'static [(&'static str, Hook)]);

const BUILD: Interface = (
    "org.gradle.BuildListener",
    &[
        ("beforeSettings", Hook::BeforeSettings),
        ("settingsEvaluated", Hook::SettingsEvaluated),
        ("projectsLoaded", Hook::ProjectsLoaded),
        ("projectsEvaluated", Hook::ProjectsEvaluated),
        ("buildFinished", Hook::BuildFinished),
    ],
);
const PROJECTS: Interface = (
    "org.gradle.api.ProjectEvaluationListener",
    &[("beforeEvaluate", Hook::BeforeProject), ("afterEvaluate", Hook::AfterProject)],
);
const GRAPH: Interface =
    ("org.gradle.api.execution.TaskExecutionGraphListener", &[("graphPopulated", Hook::GraphReady)]);
const TASKS: Interface = (
    "org.gradle.api.execution.TaskExecutionListener",
    &[("beforeExecute", Hook::BeforeTask), ("afterExecute", Hook::AfterTask)],
);
const UNSUPPORTED: [&str; 5] = [
    "org.gradle.api.artifacts.DependencyResolutionListener",
    "org.gradle.api.execution.TaskActionListener",
    "org.gradle.api.logging.StandardOutputListener",
    "org.gradle.api.tasks.testing.TestListener",
    "org.gradle.api.tasks.testing.TestOutputListener",
];

fn removed() -> List {
    build().gradle().stored_list("removed listeners")
}

fn add(listener: &Value, (_, methods): Interface) {
    for &(method, hook) in methods {
        let listener = listener.clone();
        let tell = move |arguments: &[Value]| match &listener {
            _ if removed().to_vec().iter().any(|other| other.same(&listener)) => Ok(Value::Null),
            Value::Closure(code) => code.call(arguments),
            _ => listener.try_call(method, arguments).map(Value::from),
        };
        build().listen(hook, Closure::native(tell).into());
    }
}

fn add_any(_: Value, listener: Value) -> Result<()> {
    let class = listener.type_of();
    if let Some(name) = UNSUPPORTED.iter().find(|name| class.is_a(name)) {
        return Err(Error::unsupported(format!("a {name} on `gradle`"), USE_GRADLE));
    }
    let interfaces: Vec<_> = [BUILD, PROJECTS, GRAPH, TASKS].into_iter().filter(|(name, _)| class.is_a(name)).collect();
    if interfaces.is_empty() {
        return Err(Error::unsupported(format!("the listener {}", listener.describe()), USE_GRADLE));
    }
    interfaces.into_iter().for_each(|interface| add(&listener, interface));
    Ok(())
}

fn declare_pair(c: &mut ClassBuilder, name: &str, interface: Interface) {
    c.method(&format!("add{name}"), move |_: Value, listener: Value| add(&listener, interface))
        .method(&format!("remove{name}"), |_: Value, listener: Value| removed().push(listener));
}

pub(crate) fn declare_on_gradle(c: &mut ClassBuilder) {
    static LIFECYCLE: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.invocation.GradleLifecycle", |c| {
            for (name, hook) in [("beforeProject", "beforeEvaluate"), ("afterProject", "afterEvaluate")] {
                c.method(name, move |_: Value, action: Callback| {
                    let configure = Value::from(Closure::native(move |project| action.configure(&project[0])));
                    let register = move |project: &[Value]| project[0].call(hook, std::slice::from_ref(&configure));
                    build().listen(Hook::BeforeProject, Closure::native(register).into());
                });
            }
        })
    });
    declare_pair(c, "BuildListener", BUILD);
    declare_pair(c, "ProjectEvaluationListener", PROJECTS);
    c.method("addListener", add_any)
        .method("removeListener", |_: Value, listener: Value| removed().push(listener))
        .nested("lifecycle", &LIFECYCLE)
        .nested("sharedServices", &super::shared::SERVICE_REGISTRY);
}

pub(crate) fn declare_on_task_graph(c: &mut ClassBuilder) {
    declare_pair(c, "TaskExecutionGraphListener", GRAPH);
    declare_pair(c, "TaskExecutionListener", TASKS);
}

/// A base class whose methods do nothing, for a listener to override some.
fn adapter(name: &str, (interface, methods): Interface) -> Class {
    Class::build(name, |c| {
        c.extends(&BEAN).implements(interface).constructor(|| Bean::bare(&BEAN, Anchor::Build));
        for (method, _) in methods {
            c.method(method, |_: Value, _arguments: Rest| ());
        }
    })
}

pub(super) static BUILD_ADAPTER: LazyLock<Class> = LazyLock::new(|| adapter("org.gradle.BuildAdapter", BUILD));
pub(super) static TASK_ADAPTER: LazyLock<Class> =
    LazyLock::new(|| adapter("org.gradle.api.execution.TaskExecutionAdapter", TASKS));

fn now() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_millis() as u64)
}

fn finish_event(task: &Value, state: &Value) -> Result<Value> {
    static RESULTS: LazyLock<[Class; 3]> = LazyLock::new(|| {
        ["Success", "Skipped", "Failure"].map(|kind| {
            Class::build(&format!("org.gradle.tooling.events.task.Task{kind}Result"), |c| {
                c.implements(&format!("org.gradle.tooling.events.{kind}Result"))
                    .fields(&["startTime", "endTime", "skipMessage", "failures"], Kind::Any)
                    .fields(&["upToDate", "fromCache"], Kind::Flag);
            })
        })
    });
    let (failure, is_up_to_date) = (state.get("failure")?, state.read_flag("upToDate")?);
    let kind = if failure.is_null() { usize::from(state.read_flag("skipped")? && !is_up_to_date) } else { 2 };
    let (event, result) = (Bean::bare(&FINISH_EVENT, Anchor::Build), Bean::bare(&RESULTS[kind], Anchor::Build));
    result.store("startTime", task.to::<Gc<Bean>>()?.stored("start time"));
    result.store("endTime", now());
    result.store("upToDate", is_up_to_date);
    result.store("fromCache", state.read_text("skipMessage")?.as_deref() == Some("FROM-CACHE"));
    result.store("skipMessage", state.get("skipMessage")?);
    result.store("failures", vec![failure; kind / 2]);
    event.store("result", result);
    event.store("eventTime", now());
    Ok(event.with_name(&task.require_text("path")?).this())
}

/// An event is its own descriptor.
pub(super) static FINISH_EVENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.tooling.events.task.TaskFinishEvent", |c| {
        c.implements("org.gradle.tooling.events.FinishEvent")
            .fields(&["result", "eventTime"], Kind::Any)
            .property("descriptor", |this: Value| this)
            .property("name", |this: Gc<Bean>| this.name().to_owned())
            .property("taskPath", |this: Gc<Bean>| this.name().to_owned());
    })
});

pub(crate) static EVENT_REGISTRY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.build.event.BuildEventsListenerRegistry", |c| {
        c.method("onTaskCompletion", |_: Value, listener: Gc<Provider>| {
            let start = |task: &[Value]| {
                task[0].to::<Gc<Bean>>()?.store("start time", now());
                Ok(Value::Null)
            };
            let finish =
                move |ended: &[Value]| listener.get()?.call("onFinish", &[finish_event(&ended[0], &ended[1])?]);
            build().listen(Hook::BeforeTask, Closure::native(start).into());
            build().listen(Hook::AfterTask, Closure::native(finish).into());
        });
    })
});
