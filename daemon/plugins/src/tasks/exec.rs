//! `Exec` and `JavaExec`.

use std::sync::LazyLock;

use kiln_dsl::files::flatten;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::process::{EXEC_SPEC, JAVA_EXEC_SPEC, exec_work, java_exec_work, launcher_of};
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_model::Jdk;
use kiln_script::{Class, Gc, Rest, Result, Value};

use crate::java::toolchains::{jdk_of, project_tool};
use crate::support::lazily;

static EXEC_TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.AbstractExecTask", |c| {
        c.extends(&DEFAULT_TASK)
            .property("executionResult", |task: Gc<Bean>| lazily(move || Ok(task.stored("result"))))
            .property("execResult", |task: Gc<Bean>| task.stored("result"));
    })
});

struct Executing;

impl TaskBehavior for Executing {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        exec_work(task).map(Some)
    }
}

pub static EXEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.Exec", |c| {
        c.extends(&EXEC_TASK).extends(&EXEC_SPEC).behavior(Executing);
    })
});

/// The JDK that a task with a `javaLauncher` starts.
pub fn launcher(task: Gc<Bean>) -> Result<Jdk> {
    if task.read_text("executable")?.is_some() { launcher_of(task) } else { jdk_of(&task.read("javaLauncher")?) }
}

/// Where a `JavaExec` task notes that it runs the project's application.
pub const IS_APPLICATION: &str = "is the application";

struct RunningJava;

impl TaskBehavior for RunningJava {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        java_exec_work(task, launcher(task)?, task.stored(IS_APPLICATION).is_some()).map(Some)
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("classpath")?])
    }
}

pub static JAVA_EXEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.JavaExec", |c| {
        c.extends(&EXEC_TASK)
            .extends(&JAVA_EXEC_SPEC)
            // Unlike a test's, these stay as they are and come last, and the first one replaces the application's defaults.
            .method("jvmArgs", |task: Gc<Bean>, arguments: Rest| {
                task.invoke("jvmArguments.addAll", &[flatten(&arguments.0).into()]).map(|_| task.this())
            })
            .method("setJvmArgs", |task: Gc<Bean>, arguments: Option<Vec<Value>>| {
                task.write("jvmArguments", arguments.unwrap_or_default())
            })
            .lazy_from("javaLauncher", Kind::Any, project_tool)
            .option("args", "Command line arguments passed to the main class.", |task, line| {
                task.invoke("setArgsString", &[line]).map(drop)
            })
            .switch("debug-jvm", "Starts the program suspended, waiting for a debugger on port 5005.", |task, on| {
                task.write("debug", on)
            })
            .behavior(RunningJava);
    })
});
