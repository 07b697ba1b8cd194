//! Tasks: declaring them, choosing and ordering them, and describing them to the engine.

mod actions;
mod annotations;
mod api;
mod behavior;
mod changes;
mod container;
mod declared;
mod describe;
pub(crate) mod graph;
mod input_value;
mod names;
mod nested;
mod normalization;
mod outline;
mod producers;
pub(crate) mod selection;
mod task;

pub use api::{DEFAULT_TASK, TASK};
pub use behavior::{Callbacks, TaskBehavior, TaskOption, TaskType, Work};
pub(crate) use container::{declare_task, task_container};
pub(crate) use input_value::fingerprint;
pub use names::{NameMatch, match_name};
pub use nested::TrackedFields;
pub(crate) use normalization::NORMALIZATION;
pub use outline::Links;
pub(crate) use producers::FindTasks;
pub use producers::{Buildable, Producers};
pub use selection::{options_of, select_tasks};
pub use task::Task;

pub(crate) fn classes() -> Vec<&'static kiln_script::Class> {
    vec![
        &TASK,
        &DEFAULT_TASK,
        &container::TASK_CONTAINER,
        &declared::PATH_SENSITIVITY,
        &changes::INPUT_CHANGES,
        &changes::INCREMENTAL_TASK_INPUTS,
        &changes::FILE_CHANGE,
        &changes::CHANGE_TYPE,
        &changes::FILE_TYPE,
        &NORMALIZATION,
        &normalization::RUNTIME_CLASSPATH,
        &declared::INPUTS,
        &declared::OUTPUTS,
    ]
}
