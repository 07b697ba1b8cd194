//! `KILN_HOME`, and the daemon's own files within it.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::is_current_user;

pub const HOME_VARIABLE: &str = "KILN_HOME";

const OWNER_ONLY: u32 = 0o700;

#[derive(Debug, thiserror::Error)]
pub enum HomeError {
    #[error("Could not find a home directory. Set KILN_HOME to a directory where kiln may keep its files.")]
    Unknown,
    #[error("{} belongs to another user. Set KILN_HOME to a directory of your own.", .0.display())]
    Foreign(PathBuf),
    #[error("Could not use {}: {source}. Set KILN_HOME to a directory that you can write to.", path.display())]
    Unusable { path: PathBuf, source: io::Error },
}

impl HomeError {
    pub fn at(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Unusable { path: path.to_owned(), source }
    }
}

/// The directory that one daemon serves.
#[derive(Clone, Debug)]
pub struct Home(PathBuf);

impl Home {
    pub fn from_environment() -> Result<Self, HomeError> {
        let dir = match std::env::var_os(HOME_VARIABLE).filter(|value| !value.is_empty()) {
            Some(value) => PathBuf::from(value),
            None => std::env::home_dir().ok_or(HomeError::Unknown)?.join(".kiln"),
        };
        std::path::absolute(&dir).map(Self).map_err(HomeError::at(&dir))
    }

    pub fn dir(&self) -> &Path {
        &self.0
    }

    /// Holds the socket, so only the owner may enter it.
    pub(crate) fn daemon_dir(&self) -> PathBuf {
        self.0.join("daemon")
    }

    /// Locked by the daemon for as long as it lives, and holds its pid.
    pub fn daemon_lock(&self) -> PathBuf {
        self.daemon_dir().join("lock")
    }

    /// Locked by the client that is starting a daemon.
    pub fn start_lock(&self) -> PathBuf {
        self.daemon_dir().join("start.lock")
    }

    pub fn log_file(&self) -> PathBuf {
        self.daemon_dir().join("kilnd.log")
    }

    /// Opens one of the two lock files, after making sure that its directory is there and closed to others.
    pub fn open_lock(&self, path: &Path) -> Result<File, HomeError> {
        self.prepare()?;
        File::options().write(true).create(true).truncate(false).open(path).map_err(HomeError::at(path))
    }

    fn prepare(&self) -> Result<(), HomeError> {
        let dir = self.daemon_dir();
        let unusable = HomeError::at(&dir);
        DirBuilder::new().recursive(true).mode(OWNER_ONLY).create(&dir).map_err(&unusable)?;
        let metadata = dir.metadata().map_err(&unusable)?;
        if !is_current_user(metadata.uid()) {
            return Err(HomeError::Foreign(dir.clone()));
        }
        if metadata.mode() & 0o777 != OWNER_ONLY {
            fs::set_permissions(&dir, Permissions::from_mode(OWNER_ONLY)).map_err(&unusable)?;
        }
        Ok(())
    }
}
