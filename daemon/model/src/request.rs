//! One invocation of kiln. The daemon takes directory, environment and JDK from here, never from its own process.

use std::collections::BTreeMap;
use std::path::PathBuf;

pub type Environment = BTreeMap<String, String>;

/// From the most to the least talkative. A message is shown when its level is at least the request's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub enum LogLevel {
    Debug,
    Info,
    #[default]
    Lifecycle,
    Warn,
    Quiet,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ReportFormat {
    Text,
    Json,
}

/// The command line, parsed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct BuildOptions {
    /// Task names, each followed by its own options, as typed.
    pub task_arguments: Vec<String>,
    pub excluded_tasks: Vec<String>,
    pub project_properties: BTreeMap<String, String>,
    pub system_properties: BTreeMap<String, String>,
    pub log_level: LogLevel,
    /// Say whether the build will run, in place of running tasks.
    pub diagnosis: Option<ReportFormat>,
    /// The diagnosis may download, and start a JVM.
    pub thorough_diagnosis: bool,
    pub dry_run: bool,
    pub continue_after_failure: bool,
    pub offline: bool,
    pub rerun_tasks: bool,
    /// `None` leaves it to `org.gradle.caching`.
    pub build_cache: Option<bool>,
    /// From the command line and the environment.
    pub remote: crate::RemoteProperties,
    pub refresh_dependencies: bool,
    pub write_locks: bool,
    pub update_locks: Vec<String>,
    /// Absolute.
    pub init_scripts: Vec<PathBuf>,
    pub max_workers: Option<usize>,
    /// `--no-daemon`: nothing is started for the sake of later builds.
    pub expects_no_more: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BuildRequest {
    /// Where the client was started.
    pub working_dir: PathBuf,
    /// `-p`, or else the working directory; with links resolved.
    pub start_dir: PathBuf,
    pub environment: Environment,
    pub options: BuildOptions,
}
