//! Examining a build, as opposed to planning it.

use std::sync::mpsc;

use kiln_model::{BuildContext, Failure};
use kiln_script::{Error, Result};

use super::Planner;
use crate::build::{Build, Examination};
use crate::errors::to_failure;

impl Planner {
    /// Evaluates the build past its errors, silently, and has `conclude` say what that found. With `without_jvm`, a
    /// call of a Java class fails with the error that it makes.
    pub fn examine<T: Send + 'static>(
        &self,
        context: &BuildContext,
        without_jvm: Option<fn() -> Error>,
        conclude: impl FnOnce(&Build, &Examination) -> Result<T> + Send + 'static,
    ) -> Result<T, Failure> {
        let (planner, context) = (self.clone(), context.clone());
        // The answer does not wait until the evaluation's values are freed.
        let (answer, answered) = mpsc::channel();
        let examine = move || {
            let build = Build::start(planner.services, context, planner.root, planner.scripts);
            let conclusion = build.examine(without_jvm.map(|make| make())).and_then(|found| conclude(&build, &found));
            answer.send(conclusion.map_err(|error| to_failure(&error))).ok();
        };
        let thread = kiln_script::spawn("examination", examine)
            .map_err(|error| Failure::new(format!("Could not start a thread: {error}")))?;
        answered.recv().unwrap_or_else(|_| std::panic::resume_unwind(thread.join().expect_err("it gave no answer")))
    }
}
