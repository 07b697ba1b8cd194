//! Java compilation.
use crate::{CompileInputs, Jvm, TaskContext, WorkerStatus};
use kiln_model::{CompileAction, Failure};
#[derive(Default)]
pub(crate) struct Workers {}
impl Workers {
    pub fn status(&self) -> Vec<WorkerStatus> {
        Vec::new()
    }
    pub fn stop(&self) {}
}
pub(crate) fn run(_: &Jvm, _: &CompileAction, _: &CompileInputs<'_>, _: TaskContext<'_>) -> Result<Vec<u8>, Failure> {
    Err(Failure::of_kind(kiln_model::FailureKind::Unsupported, "kiln cannot compile yet."))
}
