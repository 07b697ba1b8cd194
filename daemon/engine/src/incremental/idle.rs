//! The answer for a plan in which no task has work to do, at a cost that does not grow with the plan.

use std::sync::Arc;

use kiln_files::Files;
use kiln_model::{BuildHost, IdleBuild, Outcome, Plan, TaskSpec};

use super::Workspace;
use crate::schedule::{Next, Schedule};

/// While neither has moved, no file that a task is remembered with has changed, and no task has been looked at anew.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Moment {
    files: u64,
    memory: u64,
}

impl Workspace {
    /// For a plan that has been executed before, whose host therefore describes tasks without running anything.
    pub fn idle_build(&self, plan: &Arc<Plan>, host: &dyn BuildHost, files: &Files) -> Option<Arc<IdleBuild>> {
        // Taken first, so that a change during the survey is a change since.
        let now = Moment { files: files.epoch(), memory: self.version() };
        self.known_idle_build(plan, now).or_else(|| {
            let build = Arc::new(self.survey(plan, host)?);
            self.keep_idle_build(plan, now, Arc::clone(&build));
            Some(build)
        })
    }

    fn survey(&self, plan: &Plan, host: &dyn BuildHost) -> Option<IdleBuild> {
        let (mut schedule, mut build) = (Schedule::new(plan, false), IdleBuild::default());
        while let Next::Run(index) = schedule.next() {
            let (path, spec) = (&plan.tasks[index].path, host.describe(index).ok()?);
            let outcome = self.outcome_from_memory(path, &spec)?;
            schedule.finish(index, outcome);
            build.tasks.push((Arc::clone(path), outcome, spec.is_actionable()));
        }
        Some(build)
    }

    fn outcome_from_memory(&self, task: &str, spec: &Arc<TaskSpec>) -> Option<Outcome> {
        if spec.skip_reason.is_some() {
            return Some(Outcome::Skipped);
        }
        if !spec.is_actionable() {
            return Some(Outcome::UpToDate);
        }
        let remembered = self.recall(task).filter(|it| it.is_current() && it.spec == *spec)?;
        (remembered.outcome == Outcome::NoSource || spec.rerun_reason.is_none()).then_some(remembered.outcome)
    }
}
