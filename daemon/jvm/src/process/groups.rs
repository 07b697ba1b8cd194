//! The process groups that the daemon started, and the guard that ends them when the daemon is killed.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use kiln_platform::processes::children;
use parking_lot::Mutex;
use rustix::process::{Pid, Signal, kill_process, kill_process_group, test_kill_process_group};

/// Each line of input lists the live groups. The input ends with the daemon, however that ends.
const GUARD: &str =
    r#"while read -r line; do live=$line; done; for group in $live; do kill -s KILL -- "-$group"; done"#;

struct Groups {
    live: Vec<Pid>,
    guard: Option<Child>,
}

static GROUPS: Mutex<Groups> = Mutex::new(Groups { live: Vec::new(), guard: None });

impl Groups {
    fn tell_guard(&mut self) {
        if !self.guard.as_mut().is_some_and(|guard| matches!(guard.try_wait(), Ok(None))) {
            let mut command = Command::new("/bin/sh");
            command.args(["-c", GUARD, "kiln-guard"]).env_clear().current_dir("/").process_group(0);
            self.guard = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok();
        }
        let line: Vec<_> = self.live.iter().map(|group| group.as_raw_nonzero().to_string()).collect();
        let input = self.guard.as_mut().and_then(|guard| guard.stdin.as_mut());
        if input.is_none_or(|input| input.write_all((line.join(" ") + "\n").as_bytes()).is_err()) {
            tracing::warn!("no guard runs; child processes would outlive a killed daemon");
        }
    }
}

pub(super) fn add(group: Pid) {
    let mut groups = GROUPS.lock();
    groups.live.push(group);
    groups.tell_guard();
}

/// What a program leaves in the background may serve later tasks, so it runs on until the daemon ends.
pub(super) fn remove_when_empty(group: Pid) {
    let remove = move || {
        let mut groups = GROUPS.lock();
        groups.live.retain(|live| *live != group);
        groups.tell_guard();
    };
    if test_kill_process_group(group).is_err() {
        return remove();
    }
    std::thread::spawn(move || {
        while test_kill_process_group(group).is_ok() {
            std::thread::sleep(Duration::from_millis(500));
        }
        remove();
    });
}

/// Kills every process that was started here and still runs.
pub(crate) fn end_all() {
    let live = GROUPS.lock().live.clone();
    live.into_iter().for_each(|leader| Family::of(leader).signal(Signal::KILL));
}

/// A process group, and those descendants of its leader that may have left it.
pub(super) struct Family {
    leader: Pid,
    descendants: Vec<Pid>,
}

impl Family {
    pub fn of(leader: Pid) -> Self {
        let mut descendants = children(leader);
        let mut visited = 0;
        while let Some(&parent) = descendants.get(visited) {
            descendants.extend(children(parent));
            visited += 1;
        }
        Self { leader, descendants }
    }

    pub fn signal(&self, signal: Signal) {
        // Any of them may have ended already.
        kill_process_group(self.leader, signal).ok();
        for descendant in &self.descendants {
            kill_process(*descendant, signal).ok();
        }
    }
}
