//! `--status` and `--stop`. Neither starts a daemon, and both work with one of any version.

use std::time::Duration;

use indicatif::HumanBytes;
use kiln_proto::daemon_client::DaemonClient;
use kiln_proto::{StatusRequest, StatusResponse};
use kiln_shared::Home;

use crate::connection::{self, connect, patiently};
use crate::error::Error;
use crate::render::{counted, terse_duration};

const NO_DAEMON: &str = "No kiln daemon is running.\n";

pub async fn report(home: &Home) -> Result<String, Error> {
    let Some(channel) = connect(home).await? else { return Ok(NO_DAEMON.to_owned()) };
    match patiently(home, DaemonClient::new(channel).status(StatusRequest {})).await? {
        Ok(response) => Ok(describe(home, response.get_ref())),
        // The socket of a killed daemon takes connections until its last thread has gone.
        Err(status) if std::error::Error::source(&status).is_some() => Ok(NO_DAEMON.to_owned()),
        Err(status) => Err(Error::daemon(home, format!("The daemon gave no status: {}", status.message()))),
    }
}

pub async fn stop(home: &Home) -> Result<String, Error> {
    let Some(channel) = connect(home).await? else { return Ok(NO_DAEMON.to_owned()) };
    Ok(match connection::stop(home, channel, false).await? {
        None => NO_DAEMON.to_owned(),
        Some(stopped) if stopped.builds == 0 => format!("Stopped the daemon (pid {}).\n", stopped.pid),
        Some(stopped) => {
            format!("Stopped the daemon (pid {}) and cancelled {}.\n", stopped.pid, counted(stopped.builds, "build"))
        }
    })
}

fn describe(home: &Home, status: &StatusResponse) -> String {
    let memory = |bytes: Option<u64>| bytes.map_or("unknown".to_owned(), |bytes| HumanBytes(bytes).to_string());
    let seconds = |count| if count == 0 { "0s".to_owned() } else { terse_duration(Duration::from_secs(count)) };
    let mut text = format!(
        "kilnd {}\npid: {}\nuptime: {}\nmemory: {}\nlog: {}\nworkers: {}\n",
        status.version,
        status.pid,
        seconds(status.uptime_seconds),
        memory(status.memory_bytes),
        home.log_file().display(),
        status.workers.len(),
    );
    for worker in &status.workers {
        text += &format!("  {} (pid {}, {})\n", worker.description, worker.pid, memory(worker.memory_bytes));
    }
    text += &format!("workspaces: {}\n", status.workspaces.len());
    for workspace in &status.workspaces {
        let activity = match workspace.builds {
            0 => format!("idle for {}", seconds(workspace.idle_seconds)),
            builds => counted(builds, "build"),
        };
        text += &format!("  {} ({activity})\n", workspace.root_dir);
    }
    text
}
