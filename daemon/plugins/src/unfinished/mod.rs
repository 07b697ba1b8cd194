//! Core plugins whose blocks evaluate into the model, and whose tasks kiln cannot run.
//!
//! A build that applies them compiles, tests and packages. Asking for one of their tasks is an error that says so.

pub(crate) mod old_maven;
mod wrapper;

use std::sync::LazyLock;

use kiln_dsl::objects::Bean;
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_script::{Class, ClassBuilder, Error, Gc, Result};

use crate::support::describe;

/// Holds what the task does, to complete "kiln does not support ...".
struct Unavailable(&'static str);

impl TaskBehavior for Unavailable {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        Err(Error::unsupported(self.0, format!("Leave the task out with `-x {}`, or run it with Gradle.", task.name())))
    }
}

pub(crate) fn unavailable<'a>(c: &'a mut ClassBuilder, what: &'static str) -> &'a mut ClassBuilder {
    c.extends(&DEFAULT_TASK).behavior(Unavailable(what))
}

/// Declares methods that keep their block or argument for the task that would use it.
fn kept_for_later(c: &mut ClassBuilder, names: &[&'static str]) {
    for &name in names {
        c.method(name, move |this: Gc<Bean>, arguments: kiln_script::Rest| {
            this.stored_list(name).push(arguments.0);
            this.this()
        });
    }
}

pub(crate) fn classes() -> Vec<&'static Class> {
    [vec![&*old_maven::UPLOAD], wrapper::classes()].concat()
}

pub(crate) fn register(project: Gc<Project>) -> Result<()> {
    static INIT: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.buildinit.tasks.InitBuild", |c| {
            unavailable(c, "creating a build");
        })
    });
    if project.parent().is_none() {
        project.register_task("wrapper", &wrapper::WRAPPER, |task| {
            describe(task, "Build Setup", "Generates Gradle wrapper files.")
        })?;
        project
            .register_task("init", &INIT, |task| describe(task, "Build Setup", "Initializes a new Gradle build."))?;
    }
    Ok(())
}
