//! The life of one task: whether it has to run, running it, and recording what it did.

mod ahead;
mod caching;
mod links;
mod steps;
mod timeout;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use kiln_model::{Action, Event, Failure, LogLevel, Outcome, Output, Plan, TaskIndex, TaskSpec};

use crate::actions::Produced;
use crate::build::Build;
use crate::cache::CacheKey;
use crate::disk;
use crate::incremental::{
    Ending, Fingerprint, LastRun, OutputRecord, Outputs, Reason, Record, RecordSlot, Remembered, View, Work,
};

pub(crate) struct TaskRun<'a> {
    build: &'a Build<'a>,
    index: TaskIndex,
    path: &'a Arc<str>,
    /// Lets other tasks proceed on another thread.
    call_for_help: &'a dyn Fn(),
    pub is_actionable: bool,
    pub started: Instant,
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
        Self {
            build,
            index,
            path: &build.plan.tasks[index].path,
            call_for_help,
            is_actionable: true,
            started: Instant::now(),
        }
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
        let watched = self.build.aids.watch.map(|watch| (watch, Work::of(&spec)));
        watched.iter().for_each(|(watch, work)| watch.add_task(work, &self.slot(work), self.build.fingerprinter()));
        let outcome = match self.recall(&spec) {
            Some(outcome) => outcome,
            None => self.examine(&spec)?,
        };
        watched.iter().for_each(|(watch, work)| watch.settle_task(work, &self.slot(work)));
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
            let observed = self.build.fingerprinter().confirm(&remembered.observed)?;
            if remembered.observed.iter().any(|it| it.view == View::Copied && !it.snapshot.is_current()) {
                // Outputs that look the same may have moved behind a link, which is best noted while they do.
                self.disown_strangers(&Work::of(spec)).ok()?;
            }
            self.build.workspace.remember(self.path, Remembered::new(spec, remembered.outcome, observed));
        }
        Some(remembered.outcome)
    }

    fn examine(&self, spec: &Arc<TaskSpec>) -> Result<Outcome, Failure> {
        (self.call_for_help)();
        self.build.workspace.forget(self.path);
        let work = Work::of(spec);
        let _claim = self.build.claims.claim(&work.outputs);
        self.disown_strangers(&work)?;
        self.remove_leftovers(&work.outputs)?;
        if let Some(sources) = self.build.fingerprinter().empty_sources(&work)? {
            let has_removed = self.remove_former_outputs(&work)?;
            self.build.workspace.remember(self.path, Remembered::new(spec, Outcome::NoSource, sources));
            if has_removed {
                let reason = Reason::plain("Its last source file is gone, so its outputs were removed.");
                self.note_run(&Ok(Outcome::Executed), vec![reason], None);
            }
            return Ok(if has_removed { Outcome::Executed } else { Outcome::NoSource });
        }
        work.check_required_inputs()?;
        if !work.keeps_history {
            let reason = Reason::plain("Task has not declared any outputs despite executing actions.");
            self.announce(&reason);
            let result = self.run(spec, None, &mut Produced::default());
            self.note_run(&result, vec![reason], None);
            return result;
        }
        let baseline = self.baseline(&work)?;
        let reasons = self.reasons_to_run(spec, &baseline);
        if reasons.is_empty() {
            self.remember_as_up_to_date(spec, baseline.fingerprint, &baseline.outputs);
            return Ok(Outcome::UpToDate);
        }
        self.run_and_record(spec, baseline, reasons)
    }

    fn baseline<'work>(&self, work: &'work Work<'work>) -> Result<Baseline<'work>, Failure> {
        Ok(Baseline {
            work,
            fingerprint: self.build.fingerprinter().fingerprint(work)?,
            outputs: self.build.fingerprinter().outputs(&work.outputs),
            record: self.slot(work).load(),
        })
    }

    fn forced_reason<'spec>(&self, spec: &'spec TaskSpec) -> Option<&'spec str> {
        let by_flag = self.build.context.request.options.rerun_tasks.then_some("Executed with '--rerun-tasks'.");
        by_flag.or(spec.rerun_reason.as_deref())
    }

    fn reasons_to_run(&self, spec: &TaskSpec, baseline: &Baseline<'_>) -> Vec<Reason> {
        match (self.forced_reason(spec), &baseline.record) {
            (Some(reason), _) => vec![Reason::plain(reason)],
            (None, None) => vec![Reason::plain("No history is available.")],
            (None, Some(record)) => record.differences(&baseline.fingerprint, &baseline.outputs),
        }
    }

    fn run_and_record(
        &self,
        spec: &Arc<TaskSpec>,
        mut baseline: Baseline<'_>,
        reasons: Vec<Reason>,
    ) -> Result<Outcome, Failure> {
        let reason = reasons[0].text.clone();
        self.announce(&reasons[0]);
        let (mut produced, shelf) = (Produced::default(), self.shelf(spec, &baseline));
        let usable_shelf = shelf.as_ref().filter(|_| self.forced_reason(spec).is_none());
        let restored = usable_shelf.and_then(|shelf| self.restore(spec, &mut baseline, shelf));
        let was_restored = restored.is_some();
        let result = match restored {
            Some((outcome, made)) => {
                produced = made;
                Ok(outcome)
            }
            None => self.run(spec, Some(&baseline), &mut produced),
        };
        self.note_run(&result, reasons, shelf.as_ref().map(|shelf| shelf.key.clone()));
        let Baseline { work, fingerprint, outputs: before, record } = baseline;
        let after = self.build.fingerprinter().outputs(&work.outputs);
        let is_test = matches!(spec.action, Some(Action::Test(_)));
        let is_partial = matches!(&spec.action, Some(Action::Test(test)) if !test.scope.is_full());
        let has_left_off = if result.is_err() { !is_test } else { is_partial };
        if has_left_off && after.is_same_as(&before) {
            // What the history says of these outputs is still true.
            return result;
        }
        let doubt = if result.is_err() {
            Some("Task has failed previously.")
        } else if is_partial {
            Some("Its last run was of only some tests.")
        } else if self.build.fingerprinter().was_disturbed(&fingerprint, work.leaves_inputs_alone) {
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
        let slot = self.slot(work);
        record.iter().for_each(|former| slot.leave_behind(former));
        slot.save(&new_record);
        if doubt.is_none() {
            if let Some(shelf) = shelf.filter(|_| !was_restored) {
                self.shelve(spec, &shelf, &after, new_record.tool_state.as_deref());
            }
            self.remember_as_up_to_date(spec, fingerprint, &after);
        }
        result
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
        disposable_dirs.iter().any(|directory| {
            path.starts_with(directory) && !root_dir.starts_with(directory) && !disk::is_behind_link(directory, path)
        })
    }

    fn remove_former_outputs(&self, work: &Work<'_>) -> Result<bool, Failure> {
        let slot = self.slot(work);
        let Some(record) = slot.load() else { return Ok(false) };
        let may_go = |output: &&OutputRecord| work.builds_source_set() || self.is_disposable(Path::new(&output.path));
        let removal =
            record.outputs.iter().filter(may_go).try_fold(false, |any, output| Ok(output.remove_all()? || any));
        self.build.files.catch_up();
        if removal.is_ok() {
            slot.remove();
        }
        removal
    }

    fn remember_as_up_to_date(&self, spec: &Arc<TaskSpec>, fingerprint: Fingerprint, outputs: &Outputs) {
        let observed = fingerprint.into_observed().chain(outputs.observed()).collect();
        self.build.workspace.remember(self.path, Remembered::new(spec, Outcome::UpToDate, observed));
    }

    fn slot<'s>(&'s self, work: &'s Work<'_>) -> RecordSlot<'s> {
        RecordSlot::of(&self.build.engine.store, self.build.plan, &self.build.plan.tasks[self.index], &work.outputs)
    }

    fn note_run(&self, result: &Result<Outcome, Failure>, reasons: Vec<Reason>, key: Option<CacheKey>) {
        let ending = match result {
            Ok(Outcome::FromCache) => Ending::FromCache,
            Ok(_) => Ending::Executed,
            Err(_) => Ending::Failed,
        };
        let run = LastRun::new(self.started.elapsed(), ending, reasons, key);
        run.save(&self.build.engine.store, &self.build.plan.root_dir, self.path);
    }

    fn announce(&self, reason: &Reason) {
        self.build.context.console.emit(Event::TaskStarted { task: Arc::clone(self.path) });
        self.inform(|path| format!("Task '{path}' is not up-to-date because:\n  {}", reason.text));
    }

    fn inform(&self, message: impl FnOnce(&str) -> String) {
        if self.build.context.request.options.log_level <= LogLevel::Info {
            self.build.context.console.emit(Event::log(Some(self.path), LogLevel::Info, &message(self.path)));
        }
    }
}
