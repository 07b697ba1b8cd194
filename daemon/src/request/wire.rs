//! Translation between the model and the protocol.

use std::path::PathBuf;
use std::sync::Arc;

use kiln_model::Stream;
use kiln_model::{BuildOptions, BuildRequest, Event, Failure, FailureKind, LogLevel, Outcome, ProcessSpec};
use kiln_proto::{self as proto, event::Kind};
pub use kiln_query::{failure_message as failure, location_message as location};

use super::findings;
use super::outbox::BATCH_BYTES;

pub fn request(start: proto::StartBuild) -> Result<BuildRequest, Failure> {
    let log_level = log_level(start.log_level());
    let diagnosis = match start.diagnosis() {
        proto::ReportFormat::Unspecified => None,
        proto::ReportFormat::Text => Some(kiln_model::ReportFormat::Text),
        proto::ReportFormat::Json => Some(kiln_model::ReportFormat::Json),
    };
    let invocation = start.invocation.unwrap_or_default();
    let working_dir = PathBuf::from(invocation.working_dir);
    let given_dir = working_dir.join(invocation.project_dir);
    let unusable = |reason: &str| {
        Failure::of_kind(FailureKind::Usage, format!("The project directory {} {reason}.", given_dir.display()))
    };
    let start_dir = match given_dir.canonicalize() {
        Ok(dir) if dir.is_dir() => dir,
        Ok(_) => return Err(unusable("is not a directory").hint("Give -p the directory that holds the script.")),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Err(unusable("does not exist")),
        Err(error) => return Err(Failure::io("open", &given_dir, error)),
    };
    let mut environment = invocation.environment.into_iter().collect();
    let options = BuildOptions {
        task_arguments: start.task_arguments,
        excluded_tasks: start.excluded_tasks,
        project_properties: invocation.project_properties.into_iter().collect(),
        system_properties: invocation.system_properties.into_iter().collect(),
        log_level,
        diagnosis,
        thorough_diagnosis: start.thorough_diagnosis,
        dry_run: start.dry_run,
        continue_after_failure: start.continue_after_failure,
        offline: invocation.offline,
        rerun_tasks: start.rerun_tasks,
        build_cache: start.build_cache,
        remote: kiln_model::RemoteProperties::take_from(&mut environment),
        refresh_dependencies: invocation.refresh_dependencies,
        write_locks: start.write_locks,
        update_locks: start.update_locks,
        init_scripts: start.init_scripts.iter().map(|script| start_dir.join(script)).collect(),
        expects_no_more: start.expects_no_more,
        max_workers: (start.max_workers > 0).then_some(start.max_workers as usize),
    };
    Ok(BuildRequest { working_dir, start_dir, environment, options })
}

const LOG_LEVELS: [(LogLevel, proto::LogLevel); 6] = [
    (LogLevel::Debug, proto::LogLevel::Debug),
    (LogLevel::Info, proto::LogLevel::Info),
    (LogLevel::Lifecycle, proto::LogLevel::Lifecycle),
    (LogLevel::Warn, proto::LogLevel::Warn),
    (LogLevel::Quiet, proto::LogLevel::Quiet),
    (LogLevel::Error, proto::LogLevel::Error),
];

pub fn log_level(level: proto::LogLevel) -> LogLevel {
    LOG_LEVELS.iter().find(|pair| pair.1 == level).map(|pair| pair.0).unwrap_or_default()
}

/// Long output becomes several events, so that no message outgrows a client's limit.
pub fn event(event: Event, mut send: impl FnMut(Kind)) {
    let kind = match event {
        Event::Output { task, stream, level, bytes } => {
            let level = LOG_LEVELS.iter().find(|pair| pair.0 == level).map(|pair| pair.1).unwrap_or_default().into();
            return bytes.chunks(BATCH_BYTES).for_each(|piece| {
                let (task, standard_error) = (task_path(task.as_ref()), stream == Stream::Err);
                send(Kind::Output(proto::Output { task, standard_error, level, data: piece.to_vec() }));
            });
        }
        Event::Configuring { project } => Kind::Configuring(proto::Configuring { project: project.to_string() }),
        Event::Planned { task_count } => Kind::Planned(proto::Planned { task_count: task_count as u32 }),
        Event::TaskStarted { task } => Kind::TaskStarted(proto::TaskStarted { task: task.to_string() }),
        Event::TaskFinished { task, outcome: ended, actionable } => Kind::TaskFinished(proto::TaskFinished {
            task: task.to_string(),
            outcome: outcome(ended).into(),
            actionable,
        }),
        Event::Download { url, received, total, finished } => Kind::Download(proto::Download {
            url: url.to_string(),
            received_bytes: received,
            total_bytes: total,
            finished,
        }),
        Event::TestProgress { task, totals } => Kind::TestProgress(proto::TestProgress {
            task: task.to_string(),
            passed: totals.passed,
            failed: totals.failed,
            skipped: totals.skipped,
        }),
        Event::Diagnostics { task, diagnostics, only } => findings::diagnostics(&task, diagnostics, only),
        Event::TestStarted(case) => findings::test_started(case),
        Event::TestFinished(case, result) => findings::test_finished(case, result),
    };
    send(kind);
}

/// The lines are written once, however often the build is asked for.
pub fn unchanged(build: &kiln_model::IdleBuild, with_lines: bool) -> Kind {
    let (lines, up_to_date) = build.summary.get_or_init(|| {
        let (mut lines, mut up_to_date) = (String::new(), 0);
        for (task, ended, actionable) in &build.tasks {
            lines.extend(["> Task ", task, " ", outcome(*ended).label().unwrap_or_default(), "\n"]);
            up_to_date += u32::from(*actionable && *ended == Outcome::UpToDate);
        }
        (lines, up_to_date)
    });
    let lines = if with_lines { lines.clone().into_bytes() } else { Vec::new() };
    Kind::Unchanged(proto::Unchanged { lines, up_to_date: *up_to_date })
}

pub fn run_program(id: u32, task: Option<&Arc<str>>, process: &ProcessSpec) -> Kind {
    let variables = || process.environment.variables.iter();
    Kind::RunProgram(proto::RunProgram {
        id,
        task: task_path(task),
        program: process.program.clone(),
        arguments: process.arguments.clone(),
        working_dir: process.working_dir.display().to_string(),
        clear_environment: process.environment.replace,
        set_variables: variables().filter_map(|(name, value)| Some((name.clone(), value.clone()?))).collect(),
        removed_variables: variables().filter(|(_, value)| value.is_none()).map(|(name, _)| name.clone()).collect(),
    })
}

pub fn outcome(outcome: Outcome) -> proto::Outcome {
    match outcome {
        Outcome::Executed => proto::Outcome::Executed,
        Outcome::UpToDate => proto::Outcome::UpToDate,
        Outcome::FromCache => proto::Outcome::FromCache,
        Outcome::NoSource => proto::Outcome::NoSource,
        Outcome::Skipped => proto::Outcome::Skipped,
        Outcome::Failed => proto::Outcome::Failed,
    }
}

fn task_path(task: Option<&Arc<str>>) -> String {
    task.map(ToString::to_string).unwrap_or_default()
}
