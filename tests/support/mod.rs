//! What end-to-end tests are written with. Everything here panics when it cannot go on, which fails the test.

mod archive;
mod running;
mod sandbox;
mod server;
mod terminal;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use self::archive::{archive_entries, archive_text, write_jar};
pub use self::running::{Finished, Running};
pub use self::sandbox::{KILN, KILND, Sandbox};
pub use self::server::{Reply, serve};
pub use self::terminal::Terminal;

/// Only a test that fails ever waits this long.
pub const PATIENCE: Duration = Duration::from_secs(300);

/// Waits for something that has to happen. `complaint` says what did not.
#[track_caller]
pub fn eventually(mut condition: impl FnMut() -> bool, complaint: impl FnOnce() -> String) {
    let deadline = Instant::now() + PATIENCE;
    while !condition() {
        if Instant::now() > deadline {
            panic!("{}", complaint());
        }
        std::thread::sleep(Duration::from_millis(3));
    }
}

#[track_caller]
pub fn assert_contains(text: &str, expected: &str) {
    assert!(text.contains(expected), "expected {expected:?} in:\n{text}");
}

/// A zombie counts as ended, since a container may have nobody to collect it.
pub fn is_alive(pid: i32) -> bool {
    match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
        Ok(stat) => !stat.contains(") Z "),
        Err(_) => rustix::process::test_kill_process(to_pid(pid)).is_ok(),
    }
}

#[track_caller]
pub fn wait_for_exit(pid: i32) {
    eventually(|| !is_alive(pid), || format!("process {pid} is still running"));
}

pub fn send_signal(pid: i32, signal: rustix::process::Signal) {
    rustix::process::kill_process(to_pid(pid), signal).unwrap();
}

fn to_pid(pid: i32) -> rustix::process::Pid {
    rustix::process::Pid::from_raw(pid).unwrap()
}

/// Relative, and sorted as text. Empty if the directory is missing.
pub fn files_below(dir: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(dir).into_iter().flatten().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            files.extend(files_below(&entry.path()).iter().map(|file| name.join(file)));
        } else {
            files.push(name);
        }
    }
    files.sort_by(|left, right| left.as_os_str().cmp(right.as_os_str()));
    files
}
