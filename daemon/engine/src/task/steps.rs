//! Running a task: its scripts and its action, in their order.

use std::sync::Arc;

use kiln_jvm::TaskContext;
use kiln_model::{
    Action, ActionHooks, BuildContext, CopiedFile, Digest, Failure, Flow, Outcome, ScriptPhase, TaskSpec, TestEvent,
};

use super::{Baseline, TaskRun, timeout};
use crate::actions::{self, Former, Produced, Runner};
use crate::build::{Build, contained};
use crate::incremental::{OutputRecord, Record};
use crate::remote::Delegation;

impl TaskRun<'_> {
    pub(super) fn run(
        &self,
        spec: &Arc<TaskSpec>,
        baseline: Option<&Baseline<'_>>,
        produced: &mut Produced,
    ) -> Result<Outcome, Failure> {
        // Waiting for room does not count against a timeout.
        let _slot = Delegation::of(self.build, self.path, spec).is_none().then(|| self.build.servers.local_slot());
        let run = |context: &BuildContext| contained(|| self.run_steps(Arc::clone(spec), baseline, produced, context));
        let result = timeout::within(spec.timeout, self.build.context, run);
        self.build.files.catch_up();
        result.map(|did_work| if did_work { Outcome::Executed } else { Outcome::UpToDate })
    }

    /// Says whether work was done. As in Gradle, the last step has the last word on that.
    fn run_steps(
        &self,
        mut spec: Arc<TaskSpec>,
        baseline: Option<&Baseline<'_>>,
        produced: &mut Produced,
        context: &BuildContext,
    ) -> Result<bool, Failure> {
        let Build { host, files, .. } = self.build;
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
        let former = Former {
            other_inputs: baseline.filter(|_| matches!(action, Action::Test(_))).map(inputs_beside_classes),
            ..baseline.map(|baseline| self.former(&spec, baseline)).unwrap_or_default()
        };
        let delegation = Delegation::of(self.build, self.path, &spec);
        let context = TaskContext { build: context, task: Some(self.path) };
        let executor = delegation.as_ref().map(|delegation| delegation as _);
        let runner = Runner { context, executor, ..self.runner() };
        *produced = match action {
            Action::Compile(action) => self.compile(&runner, action, &former)?,
            _ => runner.run(action, &former)?,
        };
        drop(delegation);
        if spec.wants_result {
            host.action_finished(self.index, &produced.result)?;
        }
        actions::check_exit(action, &produced.result)?;
        if spec.script_after { self.run_later_scripts(baseline, produced) } else { Ok(produced.result.did_work) }
    }

    pub(super) fn runner(&self) -> Runner<'_> {
        let context = TaskContext { build: self.build.context, task: Some(self.path) };
        Runner { engine: self.build.engine, files: self.build.files, hooks: self, context, executor: None }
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
        baseline.record.iter().try_for_each(|it| OutputRecord::remove_within(&it.outputs, &baseline.work.outputs))?;
        Ok(baseline.fingerprint.all_added(inputs))
    }

    /// A compiler cannot build on classes that a script has rewritten since.
    fn run_later_scripts(&self, baseline: Option<&Baseline<'_>>, produced: &mut Produced) -> Result<bool, Failure> {
        let tracked = baseline.filter(|_| produced.tool_state.is_some());
        let look_at_outputs = || {
            tracked.map(|baseline| {
                self.build.files.catch_up();
                self.build.fingerprinter().outputs(&baseline.work.outputs)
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

    pub(super) fn former<'record>(&self, spec: &TaskSpec, baseline: &'record Baseline<'_>) -> Former<'record> {
        let Some(record) = &baseline.record else { return Former::default() };
        let is_reusable = self.forced_reason(spec).is_none()
            && record.doubt.is_none()
            && if spec.script_before {
                self.build.fingerprinter().outputs(&baseline.work.outputs).difference(&record.outputs).is_none()
            } else {
                baseline.outputs.difference(&record.outputs).is_none()
            };
        let tool_state =
            record.tool_state.as_deref().filter(|_| is_reusable && !has_declared_change(spec, record, baseline));
        Former { outputs: &record.outputs, is_reusable, tool_state, other_inputs: None }
    }
}

/// A compiler follows its sources and its classpath. What else the build declares, such as a processor's settings, may
/// bear on any class.
fn has_declared_change(spec: &TaskSpec, record: &Record, baseline: &Baseline<'_>) -> bool {
    let differs = |name: &String| {
        let before = record.inputs.iter().filter(|input| input.name == *name).map(|input| input.digest);
        !before.eq(baseline.fingerprint.inputs.iter().filter(|input| input.name == *name).map(|input| input.digest))
    };
    record.values != baseline.fingerprint.values || spec.input_files.iter().any(|input| differs(&input.name))
}

/// Without the options that only choose among the tests.
fn inputs_beside_classes(baseline: &Baseline<'_>) -> Digest {
    let values = baseline.work.values_after(&|name, value| {
        if let Some(filter) = value.as_object_mut().filter(|_| name == "filter") {
            filter.shift_remove("command_line");
        }
    });
    let files = baseline.fingerprint.inputs.iter().map(|input| (input.name.clone(), input.digest));
    let is_other = |name: &str| !matches!(name, "scope" | "fail_fast" | "classpath" | "candidateClassFiles");
    let mut hasher = blake3::Hasher::new();
    for (name, digest) in values.into_iter().chain(files).filter(|(name, _)| is_other(name)) {
        hasher.update(name.as_bytes()).update(&digest.0);
    }
    hasher.finalize().into()
}

impl ActionHooks for TaskRun<'_> {
    fn copy_file(&self, source: usize, file: CopiedFile) -> Result<Option<CopiedFile>, Failure> {
        self.build.host.copy_file(self.index, source, file)
    }

    fn test_event(&self, event: TestEvent) -> Result<(), Failure> {
        self.build.host.test_event(self.index, event)
    }
}
