//! `KILN_HOME`, and the daemon's own files within it.

use std::fs::{self, DirBuilder, File, Permissions};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustix::fs::Access;
use rustix::io::Errno;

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
pub struct Home {
    dir: PathBuf,
    read_only: Option<PathBuf>,
    pub(crate) is_guest: Arc<AtomicBool>,
}

impl Home {
    pub fn from_environment() -> Result<Self, HomeError> {
        let dir = match std::env::var_os(HOME_VARIABLE).filter(|value| !value.is_empty()) {
            Some(value) => PathBuf::from(value),
            None => std::env::home_dir().ok_or(HomeError::Unknown)?.join(".kiln"),
        };
        let given = std::path::absolute(&dir).map_err(HomeError::at(&dir))?;
        let (dir, read_only) = if is_read_only(&given) { (stand_in_for(&given)?, Some(given)) } else { (given, None) };
        let home = Self { dir, read_only, is_guest: Arc::default() };
        home.choose_daemon();
        Ok(home)
    }

    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// The home that was asked for, if this one only stands in for it.
    pub fn read_only_original(&self) -> Option<&Path> {
        self.read_only.as_deref()
    }

    /// Holds the task history.
    pub fn engine_dir(&self) -> PathBuf {
        self.own_dir("engine")
    }

    /// Holds the socket, so only the owner may enter it.
    pub(crate) fn daemon_dir(&self) -> PathBuf {
        self.own_dir("daemon")
    }

    /// Locked by the daemon for as long as it lives, and holds its pid.
    pub fn daemon_lock(&self) -> PathBuf {
        self.daemon_dir().join("lock")
    }

    /// Locked by the client that is starting a daemon, in whichever container.
    pub fn start_lock(&self) -> PathBuf {
        self.dir.join("daemon/start.lock")
    }

    pub fn log_file(&self) -> PathBuf {
        self.daemon_dir().join("kilnd.log")
    }

    /// Opens one of the two lock files, after making sure that its directory is there and closed to others.
    pub fn open_lock(&self, path: &Path) -> Result<File, HomeError> {
        prepare(path.parent().unwrap_or(path))?;
        File::options().write(true).create(true).truncate(false).open(path).map_err(HomeError::at(path))
    }
}

fn prepare(dir: &Path) -> Result<(), HomeError> {
    let unusable = HomeError::at(dir);
    DirBuilder::new().recursive(true).mode(OWNER_ONLY).create(dir).map_err(&unusable)?;
    let metadata = dir.metadata().map_err(&unusable)?;
    if !is_current_user(metadata.uid()) {
        return Err(HomeError::Foreign(dir.to_owned()));
    }
    if metadata.mode() & 0o777 != OWNER_ONLY {
        fs::set_permissions(dir, Permissions::from_mode(OWNER_ONLY)).map_err(&unusable)?;
    }
    Ok(())
}

/// Another user's directory is more likely a mistake, and is refused when it is used.
fn is_read_only(dir: &Path) -> bool {
    match rustix::fs::access(dir, Access::WRITE_OK) {
        Err(Errno::ROFS) => true,
        Err(Errno::ACCESS) => dir.metadata().is_ok_and(|metadata| is_current_user(metadata.uid())),
        Err(Errno::NOENT) => dir.parent().is_some_and(is_read_only),
        _ => false,
    }
}

fn stand_in_for(read_only: &Path) -> Result<PathBuf, HomeError> {
    let mut hasher = DefaultHasher::new();
    (read_only, rustix::process::geteuid().as_raw()).hash(&mut hasher);
    let dir = std::env::temp_dir().join(format!("kiln-{:x}", hasher.finish()));
    // Anybody can write there, and so could have laid a link.
    if dir.is_symlink() {
        return Err(HomeError::Foreign(dir));
    }
    prepare(&dir).and_then(|()| std::path::absolute(&dir).map_err(HomeError::at(&dir)))
}
