//! The daemon's life: claiming its home, serving, looking after itself, and stopping.

mod claim;
mod detach;
mod log;
mod settings;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use kiln_platform::allocator;
use kiln_platform::processes::resident_bytes;
use kiln_shared::{Home, HomeError, VERSION};
use tokio::signal::unix::{SignalKind, signal};

use self::claim::Claim;
use self::settings::Settings;
use crate::{Daemon, service};

const UPKEEP_INTERVAL: Duration = Duration::from_secs(1);
const IDLE_BEFORE_SHRINKING: Duration = Duration::from_secs(15);
/// Beyond this, a daemon at rest gives up what only spares a query some time.
const LARGEST_RESTING_BYTES: u64 = 256 << 20;
/// How long cancelled builds get to end their processes and tell their clients.
const BUILD_GRACE: Duration = Duration::from_secs(8);
/// How long connections get after that. A client that has stopped reading would keep its own open for ever.
const CONNECTION_GRACE: Duration = Duration::from_millis(500);
const LONGEST_SHUTDOWN: Duration = Duration::from_secs(15);
/// Builds recurse through nested directories and file collections. Only the part that is used takes memory.
const BUILD_STACK_BYTES: usize = 16 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Home(#[from] HomeError),
    #[error("Another kilnd (pid {0}) serves this KILN_HOME. Stop it with kiln --stop.")]
    AlreadyRunning(String),
    #[error("{name} is '{value}', but must be {expected}.")]
    Setting { name: &'static str, value: String, expected: &'static str },
    #[error("kilnd failed: {0}")]
    Io(#[from] io::Error),
}

pub fn run(is_detached: bool) -> Result<(), Error> {
    if is_detached {
        detach::leave_parent();
    }
    let home = Home::from_environment()?;
    let settings = Settings::from_environment()?;
    // Holding on to the first client's directory would keep its file system from being unmounted.
    std::env::set_current_dir("/")?;
    let daemon = Arc::new(Daemon::new(home.clone(), kiln_shared::own_build_id()?));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_name("build")
        .thread_stack_size(BUILD_STACK_BYTES)
        .build()?;
    let (claim, listener) = Claim::stake(&home)?;
    log::start(&home.log_file(), settings.log_level, is_detached).map_err(HomeError::at(&home.log_file()))?;
    tracing::info!("kilnd {VERSION} started as pid {}", std::process::id());

    let claim = Arc::new(claim);
    let (upkept, watched) = (daemon.clone(), claim.clone());
    std::thread::Builder::new().name("upkeep".to_owned()).spawn(move || keep_up(&upkept, &watched, &settings))?;
    let served = runtime.block_on(serve(&daemon, &claim, listener));
    if let Some(pipeline) = daemon.pipeline.get() {
        pipeline.close();
    }
    tracing::info!("stopped");
    runtime.shutdown_background();
    // The lock says that this process is using the home, so only its exit may release it.
    std::mem::forget(claim);
    Ok(served?)
}

async fn serve(daemon: &Arc<Daemon>, claim: &Claim, listener: std::os::unix::net::UnixListener) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let mut server = tokio::spawn(service::serve(daemon.clone(), tokio::net::UnixListener::from_std(listener)?));
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let reason = tokio::select! {
        () = daemon.activity.stopping() => "it was asked to",
        _ = interrupt.recv() => "it was interrupted",
        _ = terminate.recv() => "it was terminated",
        _ = &mut server => "its server ended",
    };
    daemon.activity.stop(reason);
    claim.remove_socket();
    let builds_ended = async {
        while daemon.activity.build_count() > 0 {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    if tokio::time::timeout(BUILD_GRACE, builds_ended).await.is_err() {
        tracing::warn!("a build did not end when it was cancelled");
    }
    if !server.is_finished() {
        let _ = tokio::time::timeout(CONNECTION_GRACE, server).await;
    }
    Ok(())
}

/// Runs on its own thread, so that it can end the process whatever the others are stuck in.
fn keep_up(daemon: &Daemon, claim: &Claim, settings: &Settings) {
    daemon.home.remove_former_guests();
    let mut rounds_at_rest = 0_u64;
    while !daemon.activity.is_stopping() {
        std::thread::sleep(UPKEEP_INTERVAL);
        if !claim.has_socket() {
            daemon.activity.stop("its socket was deleted");
        } else if let Some(idle) = settings.longest_idle {
            daemon.activity.stop_if_idle_for(idle, "it is idle");
        }
        let has_dropped = daemon.workspaces.drop_unused(settings.longest_workspace_idle);
        if has_dropped && let Some(pipeline) = daemon.pipeline.get() {
            pipeline.engine().forget_dropped_workspaces();
        }
        rounds_at_rest = if daemon.activity.idle_time() >= IDLE_BEFORE_SHRINKING { rounds_at_rest + 1 } else { 0 };
        if rounds_at_rest == 1 && resident_bytes(std::process::id()) > Some(LARGEST_RESTING_BYTES) {
            daemon.workspaces.forget_evaluations();
        }
        // An evaluation is freed on its own thread, which takes a while.
        if has_dropped || matches!(rounds_at_rest, 1 | 5) {
            allocator::release_unused();
        }
    }
    std::thread::sleep(LONGEST_SHUTDOWN);
    tracing::error!("stopping took too long");
    std::process::exit(kiln_shared::exit_code::FAILURE.into());
}
