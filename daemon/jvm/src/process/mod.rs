//! The one runner of child processes.
//!
//! A child gets the request's environment and a process group of its own. It ends, with all its descendants, when
//! its build is cancelled or the daemon goes away.

mod child;
mod groups;

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use kiln_model::{ActionResult, Environment, ExecAction, Failure, LogLevel, Stream};

use crate::TaskContext;
use crate::locale::with_usable_locale;
pub(crate) use child::{Child, Source};
pub(crate) use groups::end_all;

/// Runs a program to its end. Any exit code is a result; judging it is left to the caller.
pub fn run(action: &ExecAction, context: TaskContext<'_>) -> Result<ActionResult, Failure> {
    context.build.cancellation.check()?;
    let mut result = ActionResult::worked(true);
    if action.foreground {
        let process = with_usable_locale(&action.process, &context.build.request.environment);
        result.exit_code = Some(context.build.console.run_in_foreground(context.task, &process)?);
        return Ok(result);
    }
    let input = if action.input.is_some() { Stdio::piped() } else { Stdio::null() };
    let mut child = Child::start(&action.process, &context.build.request.environment, input)?;
    if let (Some(mut pipe), Some(bytes)) = (child.take_input(), action.input.clone()) {
        // A program may end without reading its input, so a broken pipe is no fault.
        std::thread::spawn(move || pipe.write_all(&bytes));
    }
    let exit_code = child.wait(None, &context.build.cancellation, |source, bytes| {
        match source {
            Source::Out if action.capture_output => result.captured_output.extend_from_slice(bytes),
            Source::Err if action.capture_error => result.captured_error.extend_from_slice(bytes),
            Source::Out => context.print(Stream::Out, LogLevel::Quiet, bytes),
            Source::Err | Source::Channel => context.print(Stream::Err, LogLevel::Quiet, bytes),
        }
        Ok(())
    })?;
    result.exit_code = Some(exit_code);
    Ok(result)
}

/// The first executable file called `name` on the environment's `PATH`.
pub(crate) fn find_on_path(name: &str, environment: &Environment, working_dir: &Path) -> Option<PathBuf> {
    let path = environment.get("PATH").map_or("/usr/bin:/bin", String::as_str);
    std::env::split_paths(path).map(|directory| working_dir.join(directory).join(name)).find(|file| is_executable(file))
}

pub(crate) fn is_executable(file: &Path) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.permissions().mode() & 0o111 != 0)
}
