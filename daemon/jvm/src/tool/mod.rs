//! Runs a tool from a classpath in a JVM that is kept warm; `kiln/tool/Worker.java` is the other side.

mod pool;

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use kiln_model::{ActionResult, Digest, Failure, LogLevel, Stream, ToolAction};

use crate::files::text;
use crate::programs::{Sources, java_sources};
use crate::wire::Outgoing;
use crate::worker::{Key, Worker};
use crate::{Jvm, TaskContext};
pub(crate) use pool::Workers;

/// What every driver may use.
const DRIVER_SUPPORT: &Sources = &java_sources!["kiln/tool/Settings.java", "kiln/tool/ToolFailure.java"];

struct Job<'a> {
    action: &'a ToolAction,
    /// Jobs with the same key share a class loader. Empty for none.
    loader: String,
    classpath: Vec<String>,
    arguments: &'a [String],
}

#[derive(Default)]
struct Reply {
    has_started: bool,
    exit_code: i32,
    /// Why it failed, where the driver or the JVM says.
    message: String,
    output: Vec<u8>,
    diagnostics: Vec<u8>,
}

pub(crate) fn run(
    jvm: &Jvm,
    action: &ToolAction,
    classpath: &[PathBuf],
    arguments: &[String],
    context: TaskContext<'_>,
) -> Result<ActionResult, Failure> {
    let mut entries: Vec<&Path> = classpath.iter().map(PathBuf::as_path).filter(|entry| entry.exists()).collect();
    let driver = driver(jvm, action, &entries, context)?;
    entries.splice(..0, driver.as_deref());
    let classpath = entries.iter().map(|entry| text(entry)).collect();
    let job = Job { action, loader: loader_key(&entries), classpath, arguments };

    let key = Key::new(&action.jdk, &action.jvm_arguments, &context.build.request.environment)
        .in_directory(action.working_dir.as_deref());
    let on_idle = jvm.tools.take_idle(&key, &job.loader).map(|worker| job.run_on(jvm, &worker, context));
    // An idle worker may have been about to exit.
    let reply = match on_idle.transpose()?.filter(|reply| reply.has_started) {
        Some(reply) => reply,
        None => job.run_on(jvm, &Workers::start(jvm, &key, context)?, context)?,
    };

    let has_failed = !reply.has_started || (reply.exit_code != 0 && !action.ignore_exit_value);
    context.print(Stream::Err, if has_failed { LogLevel::Error } else { LogLevel::Warn }, &reply.diagnostics);
    if has_failed && reply.message.is_empty() {
        return Err(Failure::new(format!("{} failed; see its output above.", action.name)));
    } else if has_failed {
        return Err(Failure::new(reply.message));
    }
    Ok(ActionResult { exit_code: Some(reply.exit_code), captured_output: reply.output, ..ActionResult::worked(true) })
}

fn driver(
    jvm: &Jvm,
    action: &ToolAction,
    classpath: &[&Path],
    context: TaskContext<'_>,
) -> Result<Option<PathBuf>, Failure> {
    if action.driver.is_empty() {
        return Ok(None);
    }
    let jar = jvm.programs.jar(&[DRIVER_SUPPORT, action.driver].concat(), &action.jdk, classpath, context);
    jar.map(Some).map_err(|failure| {
        failure.hint(format!(
            "{} may be missing from its classpath, need a newer JDK than {}, or have a version that kiln cannot call.",
            action.name, action.jdk.major
        ))
    })
}

/// Empty when there is a directory among them, whose classes may change unnoticed.
fn loader_key(classpath: &[&Path]) -> String {
    let stamp = |entry: &&Path| {
        let file = entry.metadata().ok().filter(std::fs::Metadata::is_file)?;
        Some(format!("{} {} {} {}.{}\n", entry.display(), file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
    };
    let stamps: Option<String> = classpath.iter().map(stamp).collect();
    stamps.map(|stamps| Digest::of(stamps.as_bytes()).to_string()).unwrap_or_default()
}

impl Job<'_> {
    fn run_on(&self, jvm: &Jvm, worker: &std::sync::Arc<Worker>, context: TaskContext<'_>) -> Result<Reply, Failure> {
        let request = |id: &str| {
            let request = Outgoing::new("run").field(id).field(&self.loader).list(&self.classpath);
            request.field(&self.action.main_class).list(self.arguments)
        };
        let mut reply = Reply::default();
        let end = worker.run(request, context, |kind, mut message| match kind {
            "started" => reply.has_started = true,
            "out" if self.action.capture_output => reply.output.extend_from_slice(message.bytes()),
            "out" => context.print(Stream::Out, LogLevel::Lifecycle, message.bytes()),
            _ => reply.diagnostics.extend_from_slice(message.bytes()),
        });
        if end.is_err() {
            worker.stop();
        }
        jvm.tools.give_back(worker, &self.loader);
        if let Some(mut end) = end? {
            reply.exit_code = i32::from(end.bytes() != b"true");
            reply.message = end.text();
        } else {
            reply.exit_code = worker.exit_code().unwrap_or(1);
            reply.message = format!("{} ended its JVM. {}", self.action.name, worker.last_words());
        }
        Ok(reply)
    }
}
