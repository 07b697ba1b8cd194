//! kilnd: one process that serves the builds of every workspace.
//!
//! One thread does all input and output, and each build runs on a thread of its own. Nothing that a build sees comes
//! from the daemon's own directory or environment.

mod activity;
mod lifecycle;
mod pipeline;
mod request;
mod service;
mod workspaces;

use std::process::ExitCode;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use kiln_platform::allocator;
use kiln_shared::{DETACH_FLAG, Home, VERSION, exit_code};

use crate::activity::Activity;
use crate::pipeline::Pipeline;
use crate::workspaces::Workspaces;

const USAGE: &str = "\
Usage: kilnd [--version | --help]

Serves kiln's builds from the foreground until it is stopped. kiln starts it when needed, so only a service manager
has a reason to run it. Its settings are KILN_HOME, KILN_LOG, KILN_IDLE_SECONDS and KILN_WORKSPACE_IDLE_SECONDS.";

pub fn main() -> ExitCode {
    allocator::tune();
    let arguments: Vec<_> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => lifecycle::run(false),
        [DETACH_FLAG] => lifecycle::run(true),
        ["--version"] => print(&format!("kilnd {VERSION}")),
        ["--help"] => print(USAGE),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(exit_code::USAGE);
        }
    };
    ExitCode::from(match result {
        Ok(()) => exit_code::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            exit_code::FAILURE
        }
    })
}

fn print(text: &str) -> Result<(), lifecycle::Error> {
    use std::io::Write;
    Ok(writeln!(std::io::stdout(), "{text}")?)
}

/// All that the daemon keeps between requests.
struct Daemon {
    home: Home,
    build_id: String,
    started: Instant,
    activity: Arc<Activity>,
    workspaces: Workspaces,
    /// Opened by the first build, so that the daemon answers before it has read anything from disk.
    pipeline: OnceLock<Pipeline>,
}

impl Daemon {
    fn new(home: Home, build_id: String) -> Self {
        let (activity, workspaces, pipeline) = Default::default();
        Self { home, build_id, started: Instant::now(), activity, workspaces, pipeline }
    }

    fn open_pipeline(&self) -> &Pipeline {
        self.pipeline.get_or_init(|| Pipeline::open(&self.home.engine_dir(), self.home.dir()))
    }
}
