//! Test runs.
use crate::{Jvm, TaskContext, TestInputs};
use kiln_model::{ActionHooks, Failure, TestAction, TestTotals};
pub(crate) fn run(
    _: &Jvm,
    _: &TestAction,
    _: &TestInputs<'_>,
    _: &dyn ActionHooks,
    _: TaskContext<'_>,
) -> Result<TestTotals, Failure> {
    Err(Failure::of_kind(kiln_model::FailureKind::Unsupported, "kiln cannot run tests yet."))
}
