//! One home for several containers.
//!
//! The first to come has `daemon` and `engine`. While its daemon runs, any other is a guest, with `daemon-VIEW` and
//! `engine-VIEW`. All share the downloads.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use crate::Home;
use crate::view::VIEW;

/// Its target is the view of the last daemon there. A link is read in one call, and cannot be half written.
const VIEW_LINK: &str = "daemon/view";
const KEPT_AFTER_START: Duration = Duration::from_secs(24 * 60 * 60);

impl Home {
    /// Looks again at whose daemons run, and says whether that leads to another.
    pub fn choose_daemon(&self) -> bool {
        let is_running = |name: &str| is_locked(&self.dir().join(name).join("lock"));
        let is_guest = fs::read_link(self.dir().join(VIEW_LINK)).is_ok_and(|view| view != Path::new(&*VIEW))
            && (is_running("daemon") || is_running(&format!("daemon-{}", *VIEW)));
        self.is_guest.swap(is_guest, Ordering::Relaxed) != is_guest
    }

    /// For the daemon, once it has its lock.
    pub fn announce_view(&self) -> io::Result<()> {
        if self.is_guest.load(Ordering::Relaxed) {
            return Ok(());
        }
        let link = self.dir().join(VIEW_LINK);
        fs::remove_file(&link).ok();
        std::os::unix::fs::symlink(&*VIEW, link)
    }

    /// A container seldom comes back. What cannot be removed now is tried again by the next daemon.
    pub fn remove_former_guests(&self) {
        for entry in fs::read_dir(self.dir()).into_iter().flatten().flatten() {
            let (name, lock) = (entry.file_name(), entry.path().join("lock"));
            let Some(view) = name.to_str().and_then(|name| name.strip_prefix("daemon-")) else { continue };
            let age = lock.metadata().and_then(|lock| lock.modified()).ok().and_then(|time| time.elapsed().ok());
            if age.is_some_and(|age| age > KEPT_AFTER_START) && !is_locked(&lock) {
                fs::remove_dir_all(self.dir().join(format!("engine-{view}"))).ok();
                fs::remove_dir_all(entry.path()).ok();
            }
        }
    }

    /// A directory that only one daemon may use.
    pub(crate) fn own_dir(&self, name: &str) -> PathBuf {
        let is_guest = self.is_guest.load(Ordering::Relaxed);
        if is_guest { self.dir().join(format!("{name}-{}", *VIEW)) } else { self.dir().join(name) }
    }
}

fn is_locked(file: &Path) -> bool {
    File::open(file).is_ok_and(|file| file.try_lock_shared().is_err())
}
