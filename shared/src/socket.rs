//! The daemon's Unix socket, wherever the home directory is.

use std::fs::File;
use std::io;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::path::PathBuf;

use crate::Home;

const SOCKET_NAME: &str = "socket";

pub fn is_current_user(uid: u32) -> bool {
    uid == rustix::process::geteuid().as_raw()
}

impl Home {
    pub fn socket(&self) -> PathBuf {
        self.daemon_dir().join(SOCKET_NAME)
    }

    pub fn connect(&self) -> io::Result<UnixStream> {
        self.with_socket_address(UnixStream::connect_addr)
    }

    pub fn bind(&self) -> io::Result<UnixListener> {
        self.with_socket_address(UnixListener::bind_addr)
    }

    /// An address holds about a hundred bytes. A longer path is reached through a descriptor of its directory.
    fn with_socket_address<T>(&self, operation: fn(&SocketAddr) -> io::Result<T>) -> io::Result<T> {
        match SocketAddr::from_pathname(self.socket()) {
            Ok(address) => operation(&address),
            Err(too_long) => {
                let dir = File::open(self.daemon_dir())?;
                let path = kiln_platform::files::short_path(&dir).ok_or(too_long)?;
                operation(&SocketAddr::from_pathname(path.join(SOCKET_NAME))?)
            }
        }
    }
}
