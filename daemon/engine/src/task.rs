//! The life of one task: whether it has to run, running it, and recording what it did.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_jvm::TaskContext;
use kiln_model::{
    Action, ActionHooks, CopiedFile, Event, Failure, Flow, LogLevel, Outcome, Output, Plan, ScriptPhase, TaskIndex,
    TaskSpec, TestEvent,
};

use crate::actions::{self, Former, Produced, Runner};
use crate::build::{Build, contained};
use crate::disk;
use crate::incremental::{Fingerprint, Fingerprinter, OutputRecord, Outputs, Record, Remembered, Work};

pub(crate) struct TaskRun<'a> {
    build: &'a Build<'a>,
    index: TaskIndex,
    path: &'a Arc<str>,
    /// Lets other tasks proceed on another thread.
    call_for_help: &'a dyn Fn(),
    pub is_actionable: bool,
}

/// A task with outputs, as it was found just before it ran.
struct Baseline<'a> {
    work: &'a Work<'a>,
    fingerprint: Fingerprint,
    outputs: Outputs,
    record: Option<Record>,
}

impl<'a> TaskRun<'a> {
    pub fn new(build: &'a Build<'a>, index: TaskIndex, call_for_help: &'a dyn Fn()) -> Self {
        Self { build, index, path: &build.plan.tasks[index].path, call_for_help, is_actionable: true }
    }

    pub fn perform(&mut self, has_dependency_that_worked: bool) -> Result<Outcome, Failure> {
        let spec = self.build.host.describe(self.index)?;
        self.is_actionable = spec.is_actionable();
        if let Some(reason) = &spec.skip_reason {
            self.inform(|path| format!("Skipping task '{path}': {reason}"));
            return Ok(Outcome::Skipped);
        }
        if !self.is_actionable {
            return Ok(if has_dependency_that_worked { Outcome::Executed } else { Outcome::UpToDate });
        }
        let outcome = match self.recall(&spec) {
            Some(outcome) => outcome,
            None => self.examine(&spec)?,
        };
        match outcome {
            Outcome::UpToDate => self.inform(|path| format!("Skipping task '{path}' as it is up-to-date.")),
            Outcome::NoSource => self.inform(|path| format!("Skipping task '{path}' as it has no source files.")),
            _ => {}
        }
        Ok(outcome)
    }

    /// The answer from memory, which reads no file unless the watcher has reported one.
    fn recall(&self, spec: &Arc<TaskSpec>) -> Option<Outcome> {
        let remembered = self.build.workspace.recall(self.path);
        let is_same_spec = remembered.as_ref().is_some_and(|remembered| Arc::ptr_eq(&remembered.spec, spec));
        if !is_same_spec {
            // Script code has just described the task, and may have written files on the way.
            self.build.files.catch_up_with_watcher();
        }
        let remembered = remembered.filter(|remembered| is_same_spec || remembered.spec == *spec)?;
        if remembered.outcome == Outcome::UpToDate && self.forced_reason(spec).is_some() {
            return None;
        }
        if !(is_same_spec && remembered.is_current()) {
            let observed = self.fingerprinter().confirm(&remembered.observed)?;
            self.build.workspace.remember(self.path, Remembered::new(spec, remembered.outcome, observed));
        }
        Some(remembered.outcome)
    }

    fn examine(&self, spec: &Arc<TaskSpec>) -> Result<Outcome, Failure> {
        (self.call_for_help)();
        self.build.workspace.forget(self.path);
        let work = Work::of(spec);
        let _claim = self.build.claims.claim(&work.outputs);
        self.remove_leftovers(&work.outputs)?;
        if let Some(sources) = self.fingerprinter().empty_sources(&work)? {
            let has_removed = self.remove_former_outputs(&work)?;
            self.build.workspace.remember(self.path, Remembered::new(spec, Outcome::NoSource, sources));
            return Ok(if has_removed { Outcome::Executed } else { Outcome::NoSource });
        }
        work.check_required_inputs()?;
        if !work.keeps_history {
            self.announce("Task has not declared any outputs despite executing actions.");
            return self.run(spec, None, &mut Produced::default());
        }
        let baseline = Baseline {
            work: &work,
            fingerprint: self.fingerprinter().fingerprint(&work)?,
            outputs: self.fingerprinter().outputs(&work.outputs),
            record: self.record(),
        };
        match self.reason_to_run(spec, &baseline) {
            Some(reason) => self.run_and_record(spec, baseline, reason),
            None => {
                self.remember_as_up_to_date(spec, baseline.fingerprint, &baseline.outputs);
                Ok(Outcome::UpToDate)
            }
        }
    }

    fn forced_reason<'spec>(&self, spec: &'spec TaskSpec) -> Option<&'spec str> {
        let by_flag = self.build.context.request.options.rerun_tasks.then_some("Executed with '--rerun-tasks'.");
        by_flag.or(spec.rerun_reason.as_deref())
    }

    fn reason_to_run(&self, spec: &TaskSpec, baseline: &Baseline<'_>) -> Option<String> {
        match (self.forced_reason(spec), &baseline.record) {
            (Some(reason), _) => Some(reason.to_owned()),
            (None, None) => Some("No history is available.".to_owned()),
            (None, Some(record)) => record.difference(&baseline.fingerprint, &baseline.outputs),
        }
    }

    fn run_and_record(&self, spec: &Arc<TaskSpec>, baseline: Baseline<'_>, reason: String) -> Result<Outcome, Failure> {
        self.announce(&reason);
        let mut produced = Produced::default();
        let result = self.run(spec, Some(&baseline), &mut produced);
        let Baseline { work, fingerprint, outputs: before, record } = baseline;
        let after = self.fingerprinter().outputs(&work.outputs);
        let is_test = matches!(spec.action, Some(Action::Test(_)));
        if result.is_err() && !is_test && after.is_same_as(&before) {
            // What the history says of these outputs is still true.
            return result;
        }
        let doubt = if result.is_err() {
            Some("Task has failed previously.")
        } else if self.fingerprinter().was_disturbed(&fingerprint, work.leaves_inputs_alone) {
            Some("Its inputs changed while it ran.")
        } else {
            None
        };
        let new_record = Record {
            reason,
            doubt: doubt.map(str::to_owned),
            values: fingerprint.values.clone(),
            inputs: fingerprint.to_records(),
            outputs: after.to_records(&before, record.as_ref(), &produced.ownership),
            tool_state: produced.tool_state.filter(|_| doubt.is_none()),
        };
        new_record.save(&self.build.engine.store, &self.build.plan.root_dir, self.path);
        if doubt.is_none() {
            self.remember_as_up_to_date(spec, fingerprint, &after);
        }
        result
    }

    fn run(
        &self,
        spec: &Arc<TaskSpec>,
        baseline: Option<&Baseline<'_>>,
        produced: &mut Produced,
    ) -> Result<Outcome, Failure> {
        let result = contained(|| self.run_steps(Arc::clone(spec), baseline, produced));
        self.build.files.catch_up();
        result.map(|did_work| if did_work { Outcome::Executed } else { Outcome::UpToDate })
    }

    /// Says whether work was done. As in Gradle, the last step has the last word on that.
    fn run_steps(
        &self,
        mut spec: Arc<TaskSpec>,
        baseline: Option<&Baseline<'_>>,
        produced: &mut Produced,
    ) -> Result<bool, Failure> {
        let Build { host, files, context, .. } = self.build;
        if let Some((baseline, inputs)) = baseline.zip(spec.incremental_inputs.as_ref()) {
            host.inputs_changed(self.index, self.input_changes(&spec, baseline, inputs)?)?;
        }
        baseline.map_or(Ok(()), |baseline| baseline.work.create_output_directories())?;
        if spec.script_before {
            if host.run_scripts(self.index, ScriptPhase::BeforeAction)? == Flow::Stop {
                return Ok(true);
            }
            spec = host.describe(self.index)?;
            files.catch_up();
        }
        context.cancellation.check()?;
        let Some(action) = &spec.action else {
            return if spec.script_after { self.run_later_scripts(None, produced) } else { Ok(true) };
        };
        let former = baseline.map(|baseline| self.former(&spec, baseline)).unwrap_or_default();
        let context = TaskContext { build: context, task: Some(self.path) };
        *produced = Runner { engine: self.build.engine, files, hooks: self, context }.run(action, &former)?;
        if spec.wants_result {
            host.action_finished(self.index, &produced.result)?;
        }
        actions::check_exit(action, &produced.result)?;
        if spec.script_after { self.run_later_scripts(baseline, produced) } else { Ok(produced.result.did_work) }
    }

    /// A task that has to start over does so without its former outputs.
    fn input_changes(
        &self,
        spec: &TaskSpec,
        baseline: &Baseline<'_>,
        inputs: &[String],
    ) -> Result<kiln_model::InputChanges, Failure> {
        let usable = baseline.record.as_ref().filter(|_| self.forced_reason(spec).is_none());
        if let Some(changes) = usable.and_then(|it| it.changes(&baseline.fingerprint, &baseline.outputs, inputs)) {
            return Ok(changes);
        }
        baseline
            .record
            .iter()
            .flat_map(|record| &record.outputs)
            .try_for_each(|output| output.remove_all().map(drop))?;
        Ok(baseline.fingerprint.all_added(inputs))
    }

    /// A compiler cannot build on classes that a script has rewritten since.
    fn run_later_scripts(&self, baseline: Option<&Baseline<'_>>, produced: &mut Produced) -> Result<bool, Failure> {
        let tracked = baseline.filter(|_| produced.tool_state.is_some());
        let look_at_outputs = || {
            tracked.map(|baseline| {
                self.build.files.catch_up();
                self.fingerprinter().outputs(&baseline.work.outputs)
            })
        };
        let before = look_at_outputs();
        self.build.context.cancellation.check()?;
        self.build.host.run_scripts(self.index, ScriptPhase::AfterAction)?;
        if before.zip(look_at_outputs()).is_some_and(|(before, after)| !after.is_same_as(&before)) {
            produced.tool_state = None;
        }
        Ok(true)
    }

    fn former<'record>(&self, spec: &TaskSpec, baseline: &'record Baseline<'_>) -> Former<'record> {
        let Some(record) = &baseline.record else { return Former::default() };
        let is_reusable = self.forced_reason(spec).is_none()
            && record.doubt.is_none()
            && if spec.script_before {
                self.fingerprinter().outputs(&baseline.work.outputs).difference(&record.outputs).is_none()
            } else {
                baseline.outputs.difference(&record.outputs).is_none()
            };
        let tool_state = record.tool_state.as_deref().filter(|_| is_reusable);
        Former { outputs: &record.outputs, is_reusable, tool_state }
    }

    /// Clears the outputs that no task is known to have made. They come from Gradle, or from before the history was lost.
    fn remove_leftovers(&self, outputs: &[Output]) -> Result<(), Failure> {
        let is_leftover = |path: &&PathBuf| {
            !Record::claims(&self.build.engine.store, path)
                && path.exists()
                && self.is_disposable(path)
                && !path.is_symlink()
        };
        for path in outputs.iter().map(|output| &output.path).filter(is_leftover) {
            let removal = disk::clear(path);
            self.build.files.catch_up();
            removal?;
        }
        Ok(())
    }

    fn is_disposable(&self, path: &Path) -> bool {
        let Plan { root_dir, disposable_dirs, .. } = self.build.plan;
        disposable_dirs.iter().any(|directory| path.starts_with(directory) && !root_dir.starts_with(directory))
    }

    fn remove_former_outputs(&self, work: &Work<'_>) -> Result<bool, Failure> {
        let Some(record) = self.record() else { return Ok(false) };
        let may_go = |output: &&OutputRecord| work.builds_source_set() || self.is_disposable(Path::new(&output.path));
        let removal =
            record.outputs.iter().filter(may_go).try_fold(false, |any, output| Ok(output.remove_all()? || any));
        self.build.files.catch_up();
        if removal.is_ok() {
            Record::remove(&self.build.engine.store, &self.build.plan.root_dir, self.path);
        }
        removal
    }

    fn remember_as_up_to_date(&self, spec: &Arc<TaskSpec>, fingerprint: Fingerprint, outputs: &Outputs) {
        let observed = fingerprint.into_observed().chain(outputs.observed()).collect();
        self.build.workspace.remember(self.path, Remembered::new(spec, Outcome::UpToDate, observed));
    }

    fn record(&self) -> Option<Record> {
        Record::load(&self.build.engine.store, &self.build.plan.root_dir, self.path)
    }

    fn fingerprinter(&self) -> Fingerprinter<'_> {
        Fingerprinter { engine: self.build.engine, files: self.build.files }
    }

    fn announce(&self, reason: &str) {
        self.build.context.console.emit(Event::TaskStarted { task: Arc::clone(self.path) });
        self.inform(|path| format!("Task '{path}' is not up-to-date because:\n  {reason}"));
    }

    fn inform(&self, message: impl FnOnce(&str) -> String) {
        if self.build.context.request.options.log_level <= LogLevel::Info {
            self.build.context.console.emit(Event::log(Some(self.path), LogLevel::Info, &message(self.path)));
        }
    }
}

impl ActionHooks for TaskRun<'_> {
    fn copy_file(&self, source: usize, file: CopiedFile) -> Result<Option<CopiedFile>, Failure> {
        self.build.host.copy_file(self.index, source, file)
    }

    fn test_event(&self, event: TestEvent) -> Result<(), Failure> {
        self.build.host.test_event(self.index, event)
    }
}
