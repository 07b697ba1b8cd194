//! Getting a call to the daemon that goes with this kiln, which is started or replaced if need be.

use std::time::Duration;

use kiln_proto::BUILD_ID_KEY;
use kiln_shared::Home;
use tonic::transport::Channel;
use tonic::{Code, Request, Response, Status};

use crate::arguments::CommandLine;
use crate::error::Error;
use crate::launch::Launcher;
use crate::render::{Printer, counted};
use crate::{block_on, connection};

/// How often a daemon may slip away, or be replaced by another version's client, before this one gives up.
const ATTEMPTS: u32 = 10;
const RETRY_PAUSE: Duration = Duration::from_millis(20);
const BUSY_PAUSE: Duration = Duration::from_millis(200);

/// A request that only the daemon with this build id takes.
pub fn addressed<T>(message: T, build_id: &str) -> Request<T> {
    let mut request = Request::new(message);
    request.metadata_mut().insert(BUILD_ID_KEY, build_id.parse().expect("a build id is ASCII"));
    request
}

/// Makes the one call of a command, as `reach` does. What the daemon finds wrong with the request is not tried again.
pub fn ask<T>(
    line: &CommandLine,
    printer: &mut Printer,
    call: impl AsyncFn(Channel, &str) -> Result<Response<T>, Status>,
) -> Result<T, Error> {
    let (home, mut launcher) = (Home::from_environment()?, Launcher::find()?);
    block_on(async {
        let attempt = async |channel: Channel, build_id: &str| match call(channel.clone(), build_id).await {
            Ok(response) => Ok((channel, Ok(response.into_inner()))),
            Err(status) if matches!(status.code(), Code::NotFound | Code::InvalidArgument) => {
                Ok((channel, Err(Error::new(status.message()))))
            }
            Err(status) => Err(status),
        };
        let (channel, answer) = reach(&home, &mut launcher, |line| printer.notice(line), attempt).await?;
        if line.no_daemon && launcher.has_started_daemon {
            connection::stop(&home, channel, true).await?;
        }
        answer
    })
}

/// `attempt` gets a connection and the build id to address its request to, and is tried again whenever it fails.
pub async fn reach<T>(
    home: &Home,
    launcher: &mut Launcher,
    mut notice: impl FnMut(&str),
    attempt: impl AsyncFn(Channel, &str) -> Result<T, Status>,
) -> Result<T, Error> {
    let mut attempts = 0;
    let mut has_said_waiting = false;
    let mut reason = "it exited at once".to_owned();
    while attempts < ATTEMPTS {
        if let Some(channel) = launcher.connect_or_start(home).await? {
            if let Some(original) = home.read_only_original().filter(|_| launcher.has_started_daemon) {
                let (original, dir) = (original.display(), home.dir().display());
                notice(&format!("warning: {original} is read-only, so kiln keeps its files in {dir}."));
            }
            let status = match attempt(channel.clone(), &launcher.build_id).await {
                Ok(answer) => return Ok(answer),
                Err(status) => status,
            };
            status.message().clone_into(&mut reason);
            // An older daemon may lack the whole service. Another container's may have come since this client looked.
            if matches!(status.code(), Code::FailedPrecondition | Code::Unimplemented) && !home.choose_daemon() {
                // Two daemons cannot share the state on disk, so the other one has to go first.
                if let Some(busy) = connection::stop(home, channel, true).await?.filter(|it| !it.stopping) {
                    if !std::mem::replace(&mut has_said_waiting, true) {
                        notice(&format!(
                            "Waiting for {} in a daemon of another kiln version. kiln --stop ends the wait.",
                            counted(busy.builds, "build")
                        ));
                    }
                    tokio::time::sleep(BUSY_PAUSE).await;
                    continue;
                }
                // An upgrade may have come since this client looked.
                *launcher = Launcher::find()?;
            }
        }
        tokio::time::sleep(RETRY_PAUSE * attempts).await;
        attempts += 1;
    }
    Err(Error::daemon(home, format!("The daemon did not take the build: {reason}")))
}
