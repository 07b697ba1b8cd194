//! Starting the daemon.
//!
//! Clients that find none queue on a lock, and each looks again when its turn comes, so that only the first starts
//! one. The new daemon closes its standard error when it is ready, or writes there why it is not.

use std::io::Read;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use kiln_shared::{DETACH_FLAG, HOME_VARIABLE, Home, HomeError, IDLE_VARIABLE, LOG_VARIABLE, WORKSPACE_IDLE_VARIABLE};
use tonic::transport::Channel;

use crate::connection::connect;
use crate::error::Error;

/// All that the daemon gets of the client's environment. The rest belongs to builds, and travels with each.
const DAEMON_SETTINGS: [&str; 4] = [LOG_VARIABLE, IDLE_VARIABLE, WORKSPACE_IDLE_VARIABLE, "RUST_BACKTRACE"];

/// The kilnd that goes with this kiln.
pub struct Launcher {
    executable: PathBuf,
    pub build_id: String,
    pub has_started_daemon: bool,
}

impl Launcher {
    /// Looks beside this program, and then on the `PATH`.
    pub fn find() -> Result<Self, Error> {
        let own = std::env::current_exe().map_err(Error::io("find kiln's own executable"))?;
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        let on_path = std::env::split_paths(&search_path).filter(|dir| dir.is_absolute()).map(|dir| dir.join("kilnd"));
        let found = std::iter::once(own.with_file_name("kilnd")).chain(on_path).find_map(|executable| {
            let build_id = kiln_shared::build_id_of(&executable).ok()?;
            Some(Self { executable, build_id, has_started_daemon: false })
        });
        found.ok_or_else(|| {
            Error::new(format!("Could not find kilnd beside {} or on the PATH.", own.display()))
                .hint("Keep the two together. In kiln's sources, cargo build and cargo install --path . make both.")
        })
    }

    /// `None` if the new daemon was stopped again before this client reached it.
    pub async fn connect_or_start(&mut self, home: &Home) -> Result<Option<Channel>, Error> {
        if let Some(channel) = connect(home).await? {
            return Ok(Some(channel));
        }
        let lock = home.open_lock(&home.start_lock())?;
        lock.lock().map_err(HomeError::at(&home.start_lock()))?;
        home.choose_daemon();
        if let Some(channel) = connect(home).await? {
            return Ok(Some(channel));
        }
        let complaint = self.start(home)?;
        self.has_started_daemon = complaint.is_empty();
        home.choose_daemon();
        // A daemon that lost the race to one started by hand complains too, so the socket has the last word.
        match connect(home).await? {
            None if !complaint.is_empty() => Err(Error::new(format!("The daemon did not start. {}", complaint.trim()))),
            channel => Ok(channel),
        }
    }

    fn start(&self, home: &Home) -> Result<String, Error> {
        let verb = format!("start {}", self.executable.display());
        let mut daemon = Command::new(&self.executable)
            .arg(DETACH_FLAG)
            .env_clear()
            .envs(DAEMON_SETTINGS.iter().filter_map(|name| Some((name, std::env::var_os(name)?))))
            .env(HOME_VARIABLE, home.dir())
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(Error::io(&verb))?;
        let mut complaint = Vec::new();
        if let Some(mut pipe) = daemon.stderr.take() {
            pipe.read_to_end(&mut complaint).map_err(Error::io(&verb))?;
        }
        Ok(String::from_utf8_lossy(&complaint).into_owned())
    }
}
