//! Becoming the one daemon of a home.
//!
//! The lock decides. A crash releases it and a reused pid cannot fool it, so whoever holds it knows that any socket
//! it finds is stale.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use kiln_shared::{Home, HomeError};

use super::{Error, LONGEST_SHUTDOWN};

pub struct Claim {
    _lock: File,
    socket: PathBuf,
    socket_identity: Option<(u64, u64)>,
}

impl Claim {
    pub fn stake(home: &Home) -> Result<(Self, UnixListener), Error> {
        let mut lock = take_lock(home)?;
        let pid = format!("{}\n", std::process::id());
        lock.set_len(0).and_then(|()| lock.write_all(pid.as_bytes())).map_err(HomeError::at(&home.daemon_lock()))?;
        home.announce_view().map_err(HomeError::at(home.dir()))?;
        let socket = home.socket();
        let cleared =
            fs::remove_file(&socket).or_else(|it| if it.kind() == ErrorKind::NotFound { Ok(()) } else { Err(it) });
        let listener = cleared.and_then(|()| home.bind()).map_err(HomeError::at(&socket))?;
        Ok((Self { _lock: lock, socket_identity: identity(&socket), socket }, listener))
    }

    /// False once the home was deleted, even if another daemon has made it again.
    pub fn has_socket(&self) -> bool {
        identity(&self.socket) == self.socket_identity
    }

    pub fn remove_socket(&self) {
        if self.has_socket() {
            // The next daemon removes it if this one cannot.
            let _ = fs::remove_file(&self.socket);
        }
    }
}

/// Waits for a daemon that no longer listens, since that one is on its way out.
fn take_lock(home: &Home) -> Result<File, Error> {
    let path = home.daemon_lock();
    let lock = home.open_lock(&path)?;
    let deadline = Instant::now() + LONGEST_SHUTDOWN + Duration::from_secs(5);
    loop {
        match lock.try_lock() {
            Ok(()) => return Ok(lock),
            Err(TryLockError::Error(error)) => return Err(HomeError::at(&path)(error).into()),
            Err(TryLockError::WouldBlock) if home.connect().is_ok() || Instant::now() > deadline => {
                return Err(Error::AlreadyRunning(fs::read_to_string(&path).unwrap_or_default().trim().to_owned()));
            }
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
        }
    }
}

fn identity(path: &Path) -> Option<(u64, u64)> {
    path.symlink_metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
}
