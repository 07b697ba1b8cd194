//! `Task`, as scripts see it.

use std::sync::LazyLock;

use kiln_model::Outcome;
use kiln_script::{Callback, Class, ClassBuilder, Error, Gc, List, Rest, Result, Value};

use super::actions::{Actions, to_action};
use super::declared::{INPUTS, OUTPUTS, TaskFiles};
use super::task::TaskAction;
use super::{Buildable, Task, TaskType};
use crate::build::{Old, build, logger};
use crate::errors::raise;
use crate::objects::{Access, Bean, Fields, Kind, NAMED_BEAN};

type This = Gc<Task>;

fn add_action(task: This, action: Callback, is_first: bool) -> Result<Value> {
    if task.has_started.get() {
        return Err(Error::illegal_state(format!(
            "Cannot add an action to task '{}' once it has started.",
            task.path()
        )));
    }
    let mut actions = task.actions.borrow_mut();
    let position = if is_first { 0 } else { actions.len() };
    actions.insert(position, TaskAction::Script(action));
    Ok(task.value())
}

fn declare_relation(c: &mut ClassBuilder, name: &str, list: fn(&Task) -> &List) {
    c.method(name, move |this: This, tasks: Rest| {
        tasks.0.into_iter().for_each(|task| list(&this).push(task));
        this.value()
    });
    let replace = move |this: This, tasks: Value| list(&this).replace(crate::files::flatten(&[tasks]));
    if name == "dependsOn" {
        c.mutable(name, move |this: This| list(&this).clone(), replace);
    } else {
        let read = move |this: This| {
            Buildable::new(move |found| found.add_tasks(&list(&this).clone().into(), this.project().into()))
        };
        c.mutable(name, read, replace);
    }
}

pub static TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.Task", |c| {
        declare_relation(c, "dependsOn", |task| &task.depends_on);
        declare_relation(c, "mustRunAfter", |task| &task.must_run_after);
        declare_relation(c, "shouldRunAfter", |task| &task.should_run_after);
        declare_relation(c, "finalizedBy", |task| &task.finalized_by);
        let only_if = |this: This, reason: String, spec: Callback| this.only_if.borrow_mut().push((reason, spec));
        c.extends(&NAMED_BEAN)
            .on_creation(Task::attach)
            .switch("rerun", "Causes the task to be re-run even if up-to-date.", |task, rerun| {
                task.this().to::<This>()?.is_rerun.set(rerun.truthy()?);
                Ok(())
            })
            .property("path", |this: This| this.path_in_build())
            .property("project", |this: This| this.project())
            .fields(&["group", "description"], Kind::Text)
            .field_or("enabled", Kind::Flag, true)
            .method("doFirst", |this: This, action: Callback| add_action(this, action, true))
            .method("doFirst", |this: This, _name: String, action: Callback| add_action(this, action, true))
            .method("doLast", |this: This, action: Callback| add_action(this, action, false))
            .method("doLast", |this: This, _name: String, action: Callback| add_action(this, action, false))
            .method("leftShift", |this: This, action: Callback| {
                build().allow(Old::LeftShift)?;
                add_action(this, action, false)
            })
            .mutable(
                "actions",
                |this: This| Value::object(Actions(this)),
                |this: This, actions: Vec<Value>| {
                    this.actions.replace(actions.iter().map(to_action).collect::<Result<_>>()?);
                    Ok(())
                },
            )
            .lazy("timeout", Kind::Any)
            .property("identityPath", |this: This| this.path().to_string())
            .nested("destroyables", &PATH_REGISTRY)
            .nested("localState", &PATH_REGISTRY)
            .method("deleteAllActions", |this: This| this.actions.borrow_mut().clear())
            .method("onlyIf", move |this: This, spec: Callback| only_if(this, "an onlyIf condition".to_owned(), spec))
            .method("onlyIf", only_if)
            .method("setOnlyIf", |this: This, spec: Callback| {
                this.only_if.replace(vec![("an onlyIf condition".to_owned(), spec)]);
            })
            .method("configure", |this: Value, action: Callback| action.configure(&this).map(|_| this))
            .made("inputs", |this: Gc<Bean>| TaskFiles::create(this, &INPUTS))
            .made("outputs", |this: Gc<Bean>| TaskFiles::create(this, &OUTPUTS))
            .property("taskDependencies", |this: This| Buildable::new(move |found| this.find_dependencies(found)))
            .property("state", |this: This| Value::object(State(this)))
            .mutable("didWork", did_work, |this: Gc<Bean>, did_work: bool| this.store("didWork", did_work))
            .property("logger", |_: Value| logger())
            .property("logging", |this: This| this.project().child("logging"))
            .made("ant", |this: Gc<Bean>| this.project()?.child("ant"))
            .property("temporaryDir", |this: This| {
                let directory = this.project().build_dir()?.join("tmp").join(this.name());
                this.project().invoke("mkdir", &[directory.into()])
            })
            .method("property", |this: Value, name: String| this.get(&name))
            .method("hasProperty", |this: Value, name: String| Ok(this.try_get(&name)?.is_some()))
            .method("compareTo", |this: This, other: This| this.compare(&other) as i64)
            // Tasks that run script code never overlap, so every limit on a service's users holds.
            .method("usesService", |_: This, _service: Gc<crate::providers::Provider>| ())
            .method("doNotTrackState", |this: This, _reason: String| this.is_rerun.set(true))
            // kiln has no configuration cache for this to turn off.
            .method("notCompatibleWithConfigurationCache", |_: This, _reason: String| ());
    })
});

/// Tasks with script code keep their order, and there is no cache to restore from, so these paths decide nothing.
static PATH_REGISTRY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.TaskDestroyables", |c| {
        c.method("register", |_: Value, _paths: Rest| ());
    })
});

pub static DEFAULT_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.DefaultTask", |c| {
        c.extends(&TASK);
    })
});

/// How a task ended differs from build to build, so asking rules out reusing the plan.
fn outcome(task: This) -> Option<Outcome> {
    build().mark_volatile("a script asked how a task ended");
    task.result.borrow().as_ref().map(|(outcome, _)| *outcome)
}

fn did_work(task: This) -> Value {
    let ran = matches!(outcome(task), Some(Outcome::Executed | Outcome::Failed));
    task.bean().stored("didWork").unwrap_or(ran.into())
}

pub(super) struct State(pub(super) This);

kiln_script::object!(State, STATE);

static STATE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.TaskState", |c| {
        let skip_message = |state: Gc<State>| match outcome(state.0)? {
            Outcome::UpToDate => Some("UP-TO-DATE"),
            Outcome::FromCache => Some("FROM-CACHE"),
            Outcome::NoSource => Some("NO-SOURCE"),
            Outcome::Skipped => Some("SKIPPED"),
            Outcome::Executed | Outcome::Failed => None,
        };
        let failure = |state: Gc<State>| {
            outcome(state.0)?;
            state.0.result.borrow().as_ref()?.1.clone().map(raise)
        };
        c.property("executed", |state: Gc<State>| outcome(state.0).is_some())
            .property("didWork", |state: Gc<State>| did_work(state.0))
            .property("upToDate", |state: Gc<State>| {
                matches!(outcome(state.0), Some(Outcome::UpToDate | Outcome::FromCache))
            })
            .property("noSource", |state: Gc<State>| outcome(state.0) == Some(Outcome::NoSource))
            .property("skipped", move |state: Gc<State>| skip_message(state).is_some())
            .property("skipMessage", skip_message)
            .property("failure", move |state: Gc<State>| failure(state).map(|error| error.to_value()))
            .method("rethrowFailure", move |state: Gc<State>| failure(state).map_or(Ok(()), Err));
    })
});
