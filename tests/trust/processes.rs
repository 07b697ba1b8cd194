//! The processes that a sandbox's daemon has started.

use std::fs;

use crate::support::{Sandbox, eventually, is_alive};

/// Those of every thread.
pub fn children(parent: i32) -> Vec<i32> {
    let threads = fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten();
    let lists = threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok());
    lists.collect::<Vec<_>>().join(" ").split_whitespace().map(|pid| pid.parse().unwrap()).collect()
}

pub fn is_jvm(pid: i32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/comm")).is_ok_and(|name| name.starts_with("java"))
}

/// Waits for the end of every process that runs in the sandbox or names it, whoever its parent is by now.
#[track_caller]
pub fn expect_none_left(sandbox: &Sandbox) {
    let base = sandbox.root.parent().unwrap();
    let belongs = |pid: &i32| {
        let line = fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default();
        let is_inside = fs::read_link(format!("/proc/{pid}/cwd")).is_ok_and(|dir| dir.starts_with(base));
        is_alive(*pid) && (is_inside || String::from_utf8_lossy(&line).contains(base.to_str().unwrap()))
    };
    let left = || {
        let all = fs::read_dir("/proc").unwrap().flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok());
        all.filter(belongs).collect::<Vec<i32>>()
    };
    eventually(|| left().is_empty(), || format!("these processes are left: {:?}", left()));
}
