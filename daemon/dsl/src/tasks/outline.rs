//! What a task would do, for those who ask without running it.

use kiln_model::Action;
use kiln_script::{Gc, Result};

use super::{Producers, Task};

/// The tasks that one task refers to.
pub struct Links {
    pub depends_on: Vec<Gc<Task>>,
    pub finalized_by: Vec<Gc<Task>>,
    pub must_run_after: Vec<Gc<Task>>,
    pub should_run_after: Vec<Gc<Task>>,
}

impl Task {
    pub fn links(task: Gc<Self>) -> Result<Links> {
        let mut dependencies = Producers::for_task(task);
        task.find_dependencies(&mut dependencies)?;
        Ok(Links {
            depends_on: dependencies.into_tasks(),
            finalized_by: task.resolve(&task.finalized_by)?,
            must_run_after: task.resolve(&task.must_run_after)?,
            should_run_after: task.resolve(&task.should_run_after)?,
        })
    }

    /// The work of its type, as it stands before any `doFirst` and whatever `onlyIf` says.
    pub fn built_in_action(&self) -> Result<Option<Action>> {
        let work = self.behavior().map(|behavior| behavior.work(self.bean())).transpose()?;
        Ok(work.flatten().map(|work| work.action))
    }
}
