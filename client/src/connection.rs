//! Reaching a daemon that is already running, and asking it to stop.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::time::Duration;

use hyper_util::rt::TokioIo;
use kiln_proto::daemon_client::DaemonClient;
use kiln_proto::{StopRequest, StopResponse};
use kiln_shared::{Home, HomeError, is_current_user};
use tokio::net::UnixStream;
use tonic::transport::{Channel, Endpoint};

use crate::error::Error;

/// A healthy daemon answers at once, and ends itself well within this after being told to stop.
const PATIENCE: Duration = Duration::from_secs(30);

/// `None` if no daemon listens, be there a stale socket or none.
pub async fn connect(home: &Home) -> Result<Option<Channel>, Error> {
    let socket = home.socket();
    let unusable = HomeError::at(&socket);
    let stream = match home.connect() {
        Ok(stream) => stream,
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::ConnectionRefused) => return Ok(None),
        Err(error) => return Err(unusable(error).into()),
    };
    let stream = stream.set_nonblocking(true).and_then(|()| UnixStream::from_std(stream)).map_err(&unusable)?;
    // A request carries the whole environment, secrets included.
    if !is_current_user(stream.peer_cred().map_err(&unusable)?.uid()) {
        return Err(HomeError::Foreign(socket.clone()).into());
    }
    let mut stream = Some(TokioIo::new(stream));
    let connector = tower::service_fn(move |_| {
        std::future::ready(stream.take().ok_or_else(|| io::Error::from(ErrorKind::NotConnected)))
    });
    Ok(Endpoint::from_static("http://kilnd").connect_with_connector(connector).await.ok())
}

/// Returns once the daemon has exited or has declined to. `None` if it went away before it could answer.
pub async fn stop(home: &Home, channel: Channel, only_if_idle: bool) -> Result<Option<StopResponse>, Error> {
    patiently(home, async {
        let response = DaemonClient::new(channel).stop(StopRequest { only_if_idle }).await.ok()?.into_inner();
        while response.stopping && lock_holder(home) == Some(response.pid) {
            tokio::time::sleep(Duration::from_millis(2)).await;
        }
        Some(response)
    })
    .await
}

/// Gives up on a daemon that is frozen.
pub async fn patiently<T>(home: &Home, call: impl Future<Output = T>) -> Result<T, Error> {
    tokio::time::timeout(PATIENCE, call).await.map_err(|_| match lock_holder(home) {
        Some(pid) => Error::new("The daemon does not answer.").hint(format!("End it with kill -9 {pid}.")),
        None => Error::daemon(home, "The daemon does not answer."),
    })
}

/// The pid of the living daemon. The lock tells this where a signal would not: a zombie holds none.
fn lock_holder(home: &Home) -> Option<u32> {
    let is_held = File::open(home.daemon_lock()).ok()?.try_lock_shared().is_err();
    is_held.then(|| fs::read_to_string(home.daemon_lock()).ok()?.trim().parse().ok())?
}
