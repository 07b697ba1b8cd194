//! A plan, and the scripts behind it as the engine sees them.

use std::sync::Arc;

use kiln_model::{
    ActionResult, BuildContext, BuildHost, CopiedFile, Event, Failure, Flow, Outcome, Plan, ScriptPhase, TaskIndex,
    TaskSpec, TestEvent,
};
use kiln_script::Gc;
use parking_lot::Mutex;

use super::evaluation::{Evaluation, planned_task};
use super::{KeptPlan, Planner};
use crate::build::{Build, build};
use crate::tasks::Task;

pub struct PlannedBuild {
    planner: Planner,
    context: BuildContext,
    plan: Arc<Plan>,
    kept: Option<Arc<KeptPlan>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    evaluation: Option<Arc<Evaluation>>,
    /// What the evaluation has said of each task.
    specs: Vec<Option<Arc<TaskSpec>>>,
    /// What happened before there was an evaluation to tell.
    finished: Vec<(TaskIndex, Outcome, Option<Failure>)>,
}

impl PlannedBuild {
    pub(super) fn evaluated(planner: Planner, context: BuildContext) -> Result<Self, Failure> {
        let (evaluation, plan) = Evaluation::start(&planner, &context, false)?;
        let state =
            State { evaluation: Some(Arc::new(evaluation)), specs: vec![None; plan.tasks.len()], finished: Vec::new() };
        Ok(Self { planner, context, plan: Arc::new(plan), kept: None, state: Mutex::new(state) })
    }

    pub(super) fn reused(planner: Planner, context: BuildContext, kept: Arc<KeptPlan>) -> Self {
        Self { planner, context, plan: kept.plan.clone(), kept: Some(kept), state: Mutex::default() }
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// Lets the scripts see the end of the build, and keeps the plan if it can stand in for another evaluation.
    pub fn finish(self, mut failures: Vec<Failure>) -> Vec<Failure> {
        let print = |lines: &[Event]| lines.iter().for_each(|line| self.context.console.emit(line.clone()));
        self.kept.iter().for_each(|kept| print(&kept.last_lines));
        let State { evaluation: Some(evaluation), specs, .. } = self.state.into_inner() else { return failures };
        if let Some(tell) = self.planner.read_listener.clone() {
            evaluation.send(move |build| build.for_each_read(&*tell));
        }
        let first = failures.first().cloned();
        let conclude = move |build: &Build| {
            build.build_finished(first)?;
            build.distrust_reads_of_outputs();
            Ok(build.recording())
        };
        match evaluation.call(conclude) {
            Err(failure) if !failures.contains(&failure) => failures.push(failure),
            Ok(recording) if self.kept.is_none() => {
                print(&recording.last_lines);
                if let Some(specs) = specs.into_iter().collect() {
                    self.planner.keep(&self.context.request, recording, self.plan, specs);
                }
            }
            _ => {}
        }
        failures
    }

    fn evaluation(&self) -> Result<Arc<Evaluation>, Failure> {
        let mut state = self.state.lock();
        if let Some(evaluation) = &state.evaluation {
            return Ok(evaluation.clone());
        }
        let (evaluation, plan) = Evaluation::start(&self.planner, &self.context, true)?;
        if plan != *self.plan {
            return Err(changed_meanwhile());
        }
        let finished = std::mem::take(&mut state.finished);
        evaluation.call(move |build| {
            for (index, outcome, failure) in finished {
                let task = planned_task(build, index);
                build.as_task(task, || Task::repeat_conditions(task))?;
                task.finish(outcome, failure);
            }
            Ok(())
        })?;
        state.specs = vec![None; plan.tasks.len()];
        Ok(state.evaluation.insert(Arc::new(evaluation)).clone())
    }

    fn describe_afresh(&self, index: TaskIndex) -> Result<Arc<TaskSpec>, Failure> {
        let spec = Arc::new(self.evaluation()?.call_task(index, Task::describe)?);
        self.state.lock().specs[index] = Some(spec.clone());
        Ok(spec)
    }

    /// Script code may change anything, so what the evaluation says from here on holds for this build only.
    fn call_script<T: Send + 'static>(
        &self,
        index: TaskIndex,
        job: impl FnOnce(Gc<Task>) -> kiln_script::Result<T> + Send + 'static,
    ) -> Result<T, Failure> {
        let evaluation = self.evaluation()?;
        if self.state.lock().specs[index].is_none() {
            let spec = self.describe_afresh(index)?;
            // The engine would record what the new code makes as the work of the old.
            if self.kept.as_ref().is_some_and(|kept| !does_the_same(&kept.specs[index], &spec)) {
                return Err(changed_meanwhile());
            }
        }
        evaluation.call_task(index, |task| {
            build().mark_volatile("script code ran in a task");
            job(task)
        })
    }
}

fn does_the_same(one: &TaskSpec, other: &TaskSpec) -> bool {
    (&one.action, &one.input_values, &one.input_files, &one.outputs)
        == (&other.action, &other.input_values, &other.input_files, &other.outputs)
}

fn changed_meanwhile() -> Failure {
    Failure::new("The build's scripts changed while it ran.").hint("Run the command again.")
}

impl BuildHost for PlannedBuild {
    fn describe(&self, index: TaskIndex) -> Result<Arc<TaskSpec>, Failure> {
        let kept = self.kept.as_ref().filter(|_| self.state.lock().evaluation.is_none());
        kept.map_or_else(|| self.describe_afresh(index), |kept| Ok(kept.specs[index].clone()))
    }

    fn preview_compilation(&self, index: TaskIndex) -> Option<TaskSpec> {
        let evaluation = self.state.lock().evaluation.clone();
        match evaluation {
            Some(evaluation) => evaluation.call_task(index, |task| task.preview_compilation()).ok()?,
            None => self.kept.as_ref().map(|kept| TaskSpec::clone(&kept.specs[index])),
        }
    }

    fn inputs_changed(&self, index: TaskIndex, changes: kiln_model::InputChanges) -> Result<(), Failure> {
        self.call_script(index, move |task| {
            task.changes.replace(changes);
            Ok(())
        })
    }

    fn run_scripts(&self, index: TaskIndex, phase: ScriptPhase) -> Result<Flow, Failure> {
        self.call_script(index, move |task| task.run_scripts(phase))
    }

    fn action_finished(&self, index: TaskIndex, result: &ActionResult) -> Result<(), Failure> {
        let result = result.clone();
        self.call_script(index, move |task| task.callbacks().map_or(Ok(()), |callbacks| callbacks.finished(&result)))
    }

    fn copy_file(&self, index: TaskIndex, source: usize, file: CopiedFile) -> Result<Option<CopiedFile>, Failure> {
        self.call_script(index, move |task| match task.callbacks() {
            Some(callbacks) => callbacks.copy_file(source, file),
            None => Ok(Some(file)),
        })
    }

    fn test_event(&self, index: TaskIndex, event: TestEvent) -> Result<(), Failure> {
        self.call_script(index, move |task| task.callbacks().map_or(Ok(()), |callbacks| callbacks.test_event(event)))
    }

    fn task_finished(&self, index: TaskIndex, outcome: Outcome, failure: Option<&Failure>) -> Result<(), Failure> {
        let failure = failure.cloned();
        let mut state = self.state.lock();
        let Some(evaluation) = state.evaluation.clone() else {
            state.finished.push((index, outcome, failure));
            return Ok(());
        };
        drop(state);
        evaluation.send(move |build| planned_task(build, index).finish(outcome, failure));
        if evaluation.observes_tasks { evaluation.call_task(index, |task| build().after_task(task)) } else { Ok(()) }
    }
}
