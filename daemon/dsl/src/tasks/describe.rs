//! A task's side of its execution: saying what it does, and running its script code.

use std::time::Duration;

use kiln_model::{Failure, FileSource, Flow, InputFiles, Normalization, Outcome, ScriptPhase, TaskSpec};
use kiln_script::{Gc, Result};

use super::task::TaskAction;
use super::{Callbacks, Task};
use crate::build::build;
use crate::errors::{STOP_ACTION, STOP_EXECUTION, invalid_data};
use crate::objects::Access;

impl Task {
    /// The actions before and after the built-in one. Without one, all are before.
    fn script_actions(&self, phase: ScriptPhase) -> Vec<TaskAction> {
        let actions = self.actions.borrow();
        let mut halves = actions.split(|action| matches!(action, TaskAction::BuiltIn));
        halves.nth(usize::from(phase == ScriptPhase::AfterAction)).unwrap_or_default().to_vec()
    }

    fn skip_reason(&self) -> Result<Option<String>> {
        if !self.bean().read_flag("enabled")? {
            return Ok(Some("it is disabled".to_owned()));
        }
        for (reason, spec) in self.only_if.borrow().clone() {
            if !spec.call(&[self.bean().this()])?.truthy()? {
                return Ok(Some(format!("{reason} is false")));
            }
        }
        Ok(None)
    }

    fn timeout(&self) -> Result<Option<Duration>> {
        let given = self.bean().stored("timeout").map(|_| self.bean().read("timeout")).transpose()?;
        let Some(timeout) = given.filter(|timeout| !timeout.is_null()) else { return Ok(None) };
        let milliseconds = u64::try_from(timeout.call("toMillis", &[])?.to::<i64>()?);
        let negative = |_| invalid_data(format!("Timeout of task '{}' must be positive.", self.path()));
        Ok(Some(Duration::from_millis(milliseconds.map_err(negative)?)))
    }

    /// Conditions are asked only the first time; a second call just describes the action again.
    pub(crate) fn describe(task: Gc<Self>) -> Result<TaskSpec> {
        let is_first = !task.has_started.get();
        if is_first {
            build().before_task(task)?;
        }
        task.has_started.set(true);
        let mut spec = TaskSpec::default();
        if is_first && let Some(reason) = task.skip_reason()? {
            return Ok(TaskSpec { skip_reason: Some(reason), ..spec });
        }
        spec.timeout = task.timeout()?;
        spec.script_before = !task.script_actions(ScriptPhase::BeforeAction).is_empty();
        spec.script_after = !task.script_actions(ScriptPhase::AfterAction).is_empty();
        if let Some(behavior) =
            task.behavior().filter(|_| task.actions.borrow().iter().any(|it| matches!(it, TaskAction::BuiltIn)))
        {
            match behavior.work(task.bean()) {
                Ok(Some(work)) => {
                    (spec.action, spec.wants_result) = (Some(work.action), work.wants_result);
                    task.callbacks.replace(work.callbacks);
                }
                Ok(None) => {}
                // Its first actions may yet supply what is missing, such as an Exec's command line.
                Err(error) if is_first && spec.script_before && error.is_catchable() => {
                    build().mark_volatile("a task is only complete after its first actions");
                    spec.rerun_reason = Some("its first actions complete it".to_owned());
                }
                Err(error) => return Err(error),
            }
        }
        if spec.is_actionable() {
            task.describe_declarations(&mut spec, is_first)?;
        }
        Ok(spec)
    }

    /// For a task that was over before this evaluation began: its conditions may have set what later tasks read.
    pub(crate) fn repeat_conditions(task: Gc<Self>) -> Result<()> {
        let has_conditions = !task.only_if.borrow().is_empty() || !task.declared.up_to_date_when.borrow().is_empty();
        if has_conditions { Self::describe(task).map(drop) } else { Ok(()) }
    }

    /// Leaves the task as it is, for `describe` in its turn.
    pub(crate) fn preview_compilation(&self) -> Result<Option<TaskSpec>> {
        let compiles = self.bean().this().type_of().is_a("org.gradle.api.tasks.compile.JavaCompile");
        if !compiles || self.may_have_side_effects() || !self.bean().read_flag("enabled")? {
            return Ok(None);
        }
        let mut spec = TaskSpec { action: self.built_in_action()?, timeout: self.timeout()?, ..TaskSpec::default() };
        self.describe_declarations(&mut spec, false)?;
        Ok(Some(spec))
    }

    fn script_libraries(&self) -> Option<InputFiles> {
        let script_of = |action: &TaskAction| match action {
            TaskAction::Script(code) => Some(code.location()?.path().to_owned()),
            _ => None,
        };
        let scripts: Vec<_> = self.actions.borrow().iter().filter_map(script_of).collect();
        let libraries = crate::bridge::Loaders::libraries(self.bean().anchor(), &scripts);
        (!libraries.is_empty()).then(|| InputFiles {
            name: "the script's classpath".to_owned(),
            files: libraries.into_iter().map(FileSource::Path).collect(),
            normalization: Normalization::Classpath,
            ..InputFiles::default()
        })
    }

    fn describe_declarations(&self, spec: &mut TaskSpec, asks_conditions: bool) -> Result<()> {
        let (declared, anchor) = (self.all_declared()?, self.bean().anchor());
        spec.input_values = declared.values()?;
        spec.input_files = declared.input_files(anchor)?;
        spec.outputs = declared.outputs(anchor)?;
        if self.has_scripts() {
            let hash = |action: &TaskAction| match action {
                TaskAction::Script(code) => code.source_hash(),
                _ => self.bean().this().type_of().source_hash(),
            };
            let hashes: Vec<u64> = self.actions.borrow().iter().map(hash).collect();
            spec.input_values.push(("the task's own code".to_owned(), format!("{hashes:x?}")));
            spec.input_values.extend(build().logic_fingerprint().map(|it| ("the build logic".to_owned(), it)));
            spec.input_files.extend(self.script_libraries());
        }
        spec.ignored_classpath_entries = super::normalization::ignored_entries(self.project());
        spec.incremental_inputs =
            self.incremental_inputs()?.map(|inputs| inputs.iter().map(|it| it.name.borrow().clone()).collect());
        if spec.incremental_inputs.is_some() && spec.outputs.is_empty() && declared.up_to_date_when.borrow().is_empty()
        {
            return Err(crate::errors::invalid_data("A task that asks for its input changes must declare outputs."));
        }
        spec.cacheable = asks_conditions && build().is_caching() && self.is_cacheable()?;
        if let Some(name) = declared.untraceable.take() {
            (spec.rerun_reason, spec.cacheable) =
                (Some(format!("kiln cannot tell whether '{name}' has changed")), false);
        }
        if self.is_rerun.get() {
            spec.rerun_reason = Some("it was asked to run again".to_owned());
        }
        for condition in declared.up_to_date_when.take().iter().filter(|_| asks_conditions) {
            spec.up_to_date_without_outputs = true;
            if !condition.call(&[self.bean().this()])?.truthy()? {
                spec.rerun_reason = Some("an upToDateWhen condition is false".to_owned());
                break;
            }
        }
        Ok(())
    }

    /// As in Gradle, a subclass is not cacheable just because its parent is.
    fn is_cacheable(&self) -> Result<bool> {
        let (class, conditions) = (self.bean().this().type_of(), self.declared.cache_conditions.borrow().clone());
        let by_type = match class.is_script_class() {
            true => class.annotations()?.iter().any(|annotation| annotation.name == "CacheableTask"),
            false => self.behavior().is_some_and(|behavior| behavior.is_cacheable()),
        };
        if !by_type && conditions.iter().all(|(_, allows)| !allows) {
            return Ok(false);
        }
        for (condition, allows) in conditions {
            if condition.call(&[self.bean().this()])?.truthy()? != allows {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn run_scripts(&self, phase: ScriptPhase) -> Result<Flow> {
        for action in self.script_actions(phase) {
            let result = match action {
                TaskAction::Script(code) => code.configure(&self.bean().this()),
                TaskAction::Method(name) => self.bean().invoke(&name, &[]),
                TaskAction::Incremental(name, class) => self.bean().invoke(&name, &[self.changes_as(class)?]),
                TaskAction::BuiltIn => continue,
            };
            let result = result.and(crate::services::await_work());
            match result {
                Err(error) if error.is_a(STOP_EXECUTION) => return Ok(Flow::Stop),
                Err(error) if !error.is_a(STOP_ACTION) => return Err(error),
                _ => {}
            }
        }
        Ok(Flow::Continue)
    }

    pub(crate) fn callbacks(&self) -> Option<std::rc::Rc<dyn Callbacks>> {
        self.callbacks.borrow().clone()
    }

    pub(crate) fn finish(&self, outcome: Outcome, failure: Option<Failure>) {
        self.result.replace(Some((outcome, failure)));
    }
}
