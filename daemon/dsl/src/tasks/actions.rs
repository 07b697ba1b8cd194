//! `task.actions`: a live list, whose elements can be removed and put back elsewhere.

use std::sync::LazyLock;

use kiln_script::{Class, Error, Gc, Object, Result, Value};

use super::Task;
use super::task::TaskAction;
use crate::errors::USE_GRADLE;

pub(super) struct Actions(pub(super) Gc<Task>);

/// The work of a task's class, as an element of the list.
struct OwnAction(Gc<Task>, TaskAction);

kiln_script::object!(OwnAction, OWN_ACTION);

pub(super) fn to_action(value: &Value) -> Result<TaskAction> {
    value.downcast::<OwnAction>().map_or_else(|| value.to().map(TaskAction::Script), |own| Ok(own.1.clone()))
}

impl Actions {
    fn values(&self) -> Vec<Value> {
        let value = |action: &TaskAction| match action {
            TaskAction::Script(code) => Value::from(code.clone()),
            own => Value::object(OwnAction(self.0, own.clone())),
        };
        self.0.actions.borrow().iter().map(value).collect()
    }

    fn remove(&self, index: i64) -> Result<Value> {
        let found = self.values().into_iter().enumerate().find(|(position, _)| *position as i64 == index);
        let (position, value) =
            found.ok_or_else(|| Error::illegal_argument(format!("The task has no action {index}.")))?;
        self.0.actions.borrow_mut().remove(position);
        Ok(value)
    }
}

impl Object for Actions {
    fn class(&self) -> &'static Class {
        &ACTIONS
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.values()))
    }
}

static ACTIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.tasks.TaskActions", |c| {
        c.method("size", |this: Gc<Actions>| this.values().len())
            .property("empty", |this: Gc<Actions>| this.values().is_empty())
            .method("clear", |this: Gc<Actions>| this.0.actions.borrow_mut().clear())
            .method("remove", |this: Gc<Actions>, index: i64| this.remove(index))
            .methods(&["add", "leftShift"], |this: Gc<Actions>, action: Value| {
                to_action(&action).map(|action| this.0.actions.borrow_mut().push(action))
            });
    })
});

static OWN_ACTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.internal.tasks.TaskAction", |c| {
        c.method("execute", |this: Gc<OwnAction>, task: Value| match &this.1 {
            TaskAction::Method(name) => task.call(name, &[]),
            _ => {
                Err(Error::unsupported(format!("running the action of task '{}' directly", this.0.path()), USE_GRADLE))
            }
        });
    })
});
