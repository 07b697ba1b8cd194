//! Examining a build, as opposed to planning it.

use kiln_model::{BuildContext, Failure};
use kiln_script::Result;

use super::Planner;
use crate::build::{Build, Examination};
use crate::errors::to_failure;

impl Planner {
    /// Evaluates the build past its errors, silently, and has `conclude` say what that found.
    pub fn examine<T: Send + 'static>(
        &self,
        context: &BuildContext,
        conclude: fn(&Build, &Examination) -> Result<T>,
    ) -> Result<T, Failure> {
        let (planner, context) = (self.clone(), context.clone());
        let examine = move || {
            let build = Build::start(planner.services, context, planner.root, planner.scripts);
            build.examine().and_then(|found| conclude(&build, &found)).map_err(|error| to_failure(&error))
        };
        let thread = kiln_script::spawn("examination", examine)
            .map_err(|error| Failure::new(format!("Could not start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
