//! What a built-in task type does.

use std::rc::Rc;
use std::sync::Arc;

use kiln_model::{Action, ActionHooks, ActionResult, CopiedFile, Failure, TestEvent};
use kiln_script::{ClassBuilder, Gc, Result, Value};

use crate::build::build;
use crate::errors::{raise, to_failure};
use crate::objects::Bean;

/// The methods take the task's bean.
pub trait TaskBehavior: Send + Sync + 'static {
    /// Asked just before the task runs. `None` when it has nothing to do.
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>>;

    /// Notations for the files that it reads. It depends on the tasks that make them.
    fn inputs(&self, _task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(Vec::new())
    }

    fn output_files(&self, _task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(Vec::new())
    }

    fn output_directories(&self, _task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(Vec::new())
    }

    /// Whether it touches nothing but its inputs and outputs, so that it may run beside other projects' tasks.
    fn is_contained(&self) -> bool {
        false
    }

    /// Whether its type is one of Gradle's `@CacheableTask`s.
    fn is_cacheable(&self) -> bool {
        false
    }

    /// Downloads what it needs beyond the files of configurations.
    fn prefetch(&self, _task: Gc<Bean>) -> Result<()> {
        Ok(())
    }

    /// Whether it reports on its subprojects too, so that its bare name does not also choose theirs.
    fn covers_subprojects(&self) -> bool {
        false
    }

    /// Whether it deletes what other tasks may read.
    fn destroys(&self) -> bool {
        false
    }
}

/// A `--name` that may follow the task on the command line.
#[derive(Clone)]
pub struct TaskOption {
    pub name: String,
    pub description: String,
    /// Otherwise it is a switch, which `--no-name` turns off.
    pub takes_value: bool,
    /// Gets the task, and the text or the switch's boolean.
    pub apply: Arc<dyn Fn(Gc<Bean>, Value) -> Result<()> + Send + Sync>,
}

pub trait TaskType {
    /// A subclass's behavior replaces its parent's.
    fn behavior(&mut self, behavior: impl TaskBehavior) -> &mut Self;

    fn option(&mut self, name: &str, description: &str, apply: fn(Gc<Bean>, Value) -> Result<()>) -> &mut Self;

    fn switch(&mut self, name: &str, description: &str, apply: fn(Gc<Bean>, Value) -> Result<()>) -> &mut Self;
}

impl TaskType for ClassBuilder {
    fn behavior(&mut self, behavior: impl TaskBehavior) -> &mut Self {
        self.attach(Box::new(behavior) as Box<dyn TaskBehavior>)
    }

    fn option(&mut self, name: &str, description: &str, apply: fn(Gc<Bean>, Value) -> Result<()>) -> &mut Self {
        self.attach(TaskOption {
            name: name.into(),
            description: description.into(),
            takes_value: true,
            apply: Arc::new(apply),
        })
    }

    fn switch(&mut self, name: &str, description: &str, apply: fn(Gc<Bean>, Value) -> Result<()>) -> &mut Self {
        self.attach(TaskOption {
            name: name.into(),
            description: description.into(),
            takes_value: false,
            apply: Arc::new(apply),
        })
    }
}

/// Script code that an action calls while it runs.
pub trait Callbacks {
    fn copy_file(&self, _source: usize, file: CopiedFile) -> Result<Option<CopiedFile>> {
        Ok(Some(file))
    }

    fn test_event(&self, _event: TestEvent) -> Result<()> {
        Ok(())
    }

    fn finished(&self, _result: &ActionResult) -> Result<()> {
        Ok(())
    }
}

/// An action, with the part of it that has to stay in the evaluation.
pub struct Work {
    pub action: Action,
    pub callbacks: Option<Rc<dyn Callbacks>>,
    /// Whether `Callbacks::finished` has anything to do.
    pub wants_result: bool,
}

impl Work {
    pub fn new(action: Action) -> Self {
        Self { action, callbacks: None, wants_result: false }
    }

    /// Runs it on this thread, outside any task's history.
    pub fn run_now(self) -> Result<ActionResult> {
        let build = build();
        build.mark_volatile("a script ran an action itself");
        let result =
            build.services().tools.run(&self.action, &self, build.current_task_path().as_ref(), build.context());
        let result = result.map_err(raise)?;
        self.callbacks.map_or(Ok(()), |callbacks| callbacks.finished(&result))?;
        Ok(result)
    }
}

impl ActionHooks for Work {
    fn copy_file(&self, source: usize, file: CopiedFile) -> Result<Option<CopiedFile>, Failure> {
        match &self.callbacks {
            Some(callbacks) => callbacks.copy_file(source, file).map_err(|error| to_failure(&error)),
            None => Ok(Some(file)),
        }
    }

    fn test_event(&self, event: TestEvent) -> Result<(), Failure> {
        self.callbacks
            .as_ref()
            .map_or(Ok(()), |callbacks| callbacks.test_event(event).map_err(|error| to_failure(&error)))
    }
}
