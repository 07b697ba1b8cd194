//! Starting, finding, replacing and ending the daemon.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use rustix::process::Signal;

use super::{sandbox, start_holding};
use crate::support::{
    KILN, KILND, Running, Sandbox, assert_contains, eventually, is_alive, send_signal, wait_for_exit,
};

tests![
    status_and_stop_start_nothing,
    one_daemon_serves_every_workspace_until_it_is_stopped,
    racing_clients_start_one_daemon,
    a_killed_daemon_is_replaced,
    a_daemon_that_dies_before_it_answers_counts_as_none,
    a_daemon_of_another_build_is_replaced_once_its_builds_are_over,
    a_missing_kilnd_is_named,
    the_home_may_be_too_long_for_a_socket_address,
    only_the_owner_can_enter_the_sockets_directory,
    an_unusable_home_or_setting_is_explained,
    an_idle_daemon_exits,
    the_daemon_exits_when_its_home_is_deleted,
    an_unused_workspace_is_dropped,
    no_daemon_leaves_none_behind_and_spares_a_running_one,
    kilnd_serves_from_the_foreground_until_it_is_terminated,
    the_daemon_keeps_nothing_of_the_client_that_started_it,
    a_second_build_waits_for_the_first_and_says_so,
];

fn status_and_stop_start_nothing() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.succeed("--status"), "No kiln daemon is running.\n");
    assert_eq!(sandbox.succeed("--stop"), "No kiln daemon is running.\n");
    assert!(!sandbox.home.exists());
}

fn one_daemon_serves_every_workspace_until_it_is_stopped() {
    let (sandbox, other) = (sandbox(), sandbox());
    sandbox.succeed("hello");
    let pid = sandbox.daemon_pid().unwrap();
    Running::start(sandbox.command("hello").current_dir(&other.root)).finish().expect_code(0);

    let status = sandbox.succeed("--status");
    for expected in [&format!("pid: {pid}\n"), "memory: ", "workers: 0\n", "workspaces: 2\n"] {
        assert_contains(&status, expected);
    }
    assert_contains(&status, &format!("{} (idle for ", other.root.display()));
    assert_eq!(sandbox.succeed("--stop"), format!("Stopped the daemon (pid {pid}).\n"));
    assert_eq!(sandbox.daemon_pid(), None);
    wait_for_exit(pid);
}

fn racing_clients_start_one_daemon() {
    let sandbox = sandbox();
    let clients: Vec<_> = (0..20).map(|_| sandbox.start("-q hello")).collect();
    for client in clients {
        assert_eq!(client.finish().expect_code(0).stdout, "hello\n");
    }
    let log = fs::read_to_string(sandbox.home.join("daemon/kilnd.log")).unwrap();
    assert_eq!(log.matches("started as pid").count(), 1, "{log}");
}

fn a_killed_daemon_is_replaced() {
    let sandbox = sandbox();
    let (client, _) = start_holding(&sandbox);
    let pid = sandbox.daemon_pid().unwrap();
    send_signal(pid, Signal::KILL);
    assert_contains(&client.finish().expect_code(1).stderr, "The daemon went away during the build.");

    assert!(sandbox.home.join("daemon/socket").exists());
    assert_eq!(sandbox.succeed("-q hello"), "hello\n");
    assert_ne!(sandbox.daemon_pid().unwrap(), pid);
}

fn a_daemon_that_dies_before_it_answers_counts_as_none() {
    let sandbox = sandbox();
    for (arguments, answer) in [("--status", "No kiln daemon is running.\n"), ("-q hello", "hello\n")] {
        sandbox.succeed("hello");
        let pid = sandbox.daemon_pid().unwrap();
        send_signal(pid, Signal::STOP);
        let client = sandbox.start(arguments);
        // Time to connect. A client that is slower finds a stale socket, and must say the same.
        std::thread::sleep(std::time::Duration::from_millis(200));
        send_signal(pid, Signal::KILL);
        assert_eq!(client.finish().expect_code(0).stdout, answer);
    }
}

/// Copies the programs to a directory of their own, and returns the client there.
fn install(sandbox: &Sandbox, programs: &str) -> PathBuf {
    // A file that this process wrote could still be open in a child that another test is starting, and would not run.
    Running::start(&mut sandbox.command_of("sh", &format!("-c 'mkdir ../bin && cp \"$@\" ../bin' sh {programs}")))
        .finish()
        .expect_code(0);
    sandbox.root.with_file_name("bin").join("kiln")
}

fn a_daemon_of_another_build_is_replaced_once_its_builds_are_over() {
    let sandbox = sandbox();
    let other_kiln = install(&sandbox, &format!("'{KILN}' '{KILND}'"));
    let (holder, _) = start_holding(&sandbox);
    let old_pid = sandbox.daemon_pid().unwrap();

    let mut newcomer = Running::start(&mut sandbox.command_of(other_kiln, "-q hello"));
    newcomer.expect("Waiting for 1 build in a daemon of another kiln version.");
    sandbox.write("release", "");
    holder.finish().expect_code(0);
    assert_eq!(newcomer.finish().expect_code(0).stdout, "hello\n");
    assert_ne!(sandbox.daemon_pid().unwrap(), old_pid);
    wait_for_exit(old_pid);
}

fn a_missing_kilnd_is_named() {
    let sandbox = sandbox();
    let lonely_kiln = install(&sandbox, &format!("'{KILN}'"));
    let finished = Running::start(sandbox.command_of(lonely_kiln, "hello").env("PATH", "")).finish();
    assert_contains(&finished.expect_code(1).stderr, "Could not find kilnd beside");
}

fn the_home_may_be_too_long_for_a_socket_address() {
    let mut sandbox = sandbox();
    sandbox.home.push("a long näme ".repeat(15));
    assert_eq!(sandbox.succeed("-q hello"), "hello\n");
    assert!(sandbox.home.join("daemon/socket").exists());
    assert_contains(&sandbox.succeed("--stop"), "Stopped the daemon");
}

fn only_the_owner_can_enter_the_sockets_directory() {
    let sandbox = sandbox();
    let dir = sandbox.home.join("daemon");
    fs::create_dir_all(&dir).unwrap();
    fs::set_permissions(&dir, Permissions::from_mode(0o777)).unwrap();
    sandbox.succeed("hello");
    assert_eq!(dir.metadata().unwrap().permissions().mode() & 0o777, 0o700);
}

fn an_unusable_home_or_setting_is_explained() {
    let sandbox = sandbox();
    let complaint =
        |name, value| Running::start(sandbox.command("hello").env(name, value)).finish().expect_code(1).stderr;
    assert_contains(&complaint("KILN_HOME", "build.gradle"), "Set KILN_HOME to a directory that you can write to.");
    assert_contains(&complaint("KILN_IDLE_SECONDS", "soon"), "KILN_IDLE_SECONDS is 'soon', but must be a number");
}

fn an_idle_daemon_exits() {
    let sandbox = sandbox();
    let mut client = Running::start(sandbox.command("hold").env("KILN_IDLE_SECONDS", "1"));
    client.expect("holding");
    let pid = sandbox.daemon_pid().unwrap();
    sandbox.write("release", "");
    client.finish().expect_code(0);
    wait_for_exit(pid);
    assert!(!sandbox.home.join("daemon/socket").exists());
}

fn the_daemon_exits_when_its_home_is_deleted() {
    let sandbox = sandbox();
    sandbox.succeed("hello");
    let old_pid = sandbox.daemon_pid().unwrap();
    fs::rename(&sandbox.home, sandbox.path("../deleted")).unwrap();
    sandbox.succeed("hello");
    let new_pid = sandbox.daemon_pid().unwrap();
    wait_for_exit(old_pid);
    assert_eq!(sandbox.daemon_pid(), Some(new_pid), "the old daemon must leave the new one's socket alone");
}

fn an_unused_workspace_is_dropped() {
    let sandbox = sandbox();
    Running::start(sandbox.command("hello").env("KILN_WORKSPACE_IDLE_SECONDS", "1")).finish().expect_code(0);
    eventually(|| sandbox.succeed("--status").contains("workspaces: 0"), || sandbox.succeed("--status"));
    assert_eq!(sandbox.succeed("-q hello"), "hello\n");
}

fn no_daemon_leaves_none_behind_and_spares_a_running_one() {
    let sandbox = sandbox();
    assert_eq!(sandbox.succeed("-q hello --no-daemon"), "hello\n");
    assert_eq!(sandbox.daemon_pid(), None);
    sandbox.succeed("hello");
    let pid = sandbox.daemon_pid().unwrap();
    sandbox.succeed("hello --no-daemon");
    assert_eq!(sandbox.daemon_pid(), Some(pid));
}

fn kilnd_serves_from_the_foreground_until_it_is_terminated() {
    let sandbox = sandbox();
    let daemon = Running::start(&mut sandbox.command_of(KILND, ""));
    eventually(|| sandbox.daemon_pid().is_some(), || "kilnd does not listen".to_owned());
    sandbox.succeed("hello");
    assert_eq!(sandbox.daemon_pid(), Some(daemon.pid()));

    let second = Running::start(&mut sandbox.command_of(KILND, "")).finish().expect_code(1);
    assert_contains(&second.stderr, &format!("Another kilnd (pid {}) serves this KILN_HOME.", daemon.pid()));
    daemon.signal(Signal::TERM);
    daemon.finish().expect_code(0);
    assert!(!sandbox.home.join("daemon/socket").exists());
}

fn the_daemon_keeps_nothing_of_the_client_that_started_it() {
    let sandbox = Sandbox::with_script(
        "task show(type: Exec) { commandLine 'sh', '-c', 'echo ${FLAVOUR:-none}' }\nprintln System.getenv('FLAVOUR')",
    );
    let lock = File::create(sandbox.path("lock")).unwrap();
    lock.lock().unwrap();
    // The client inherits the locked file as descriptor 7.
    let mut first = sandbox.command_of("sh", &format!("-c '\"$0\" -q show 7<&0' '{KILN}'"));
    let finished = Running::start(first.env("FLAVOUR", "mint").stdin(lock)).finish();
    assert_eq!(finished.expect_code(0).stdout, "mint\nmint\n");
    drop(first);

    assert_eq!(sandbox.succeed("-q show"), "null\nnone\n");
    File::open(sandbox.path("lock")).unwrap().try_lock().expect("the daemon holds its caller's lock");
}

fn a_second_build_waits_for_the_first_and_says_so() {
    let (sandbox, other) = (sandbox(), sandbox());
    let (first, held_process) = start_holding(&sandbox);
    let mut second = sandbox.start("-q hello");
    second.expect(&format!("Waiting for another build in {} to finish.", sandbox.root.display()));
    assert_contains(&sandbox.succeed("--status"), "(2 builds)");
    Running::start(sandbox.command("hello").current_dir(&other.root)).finish().expect_code(0);

    assert!(is_alive(held_process));
    sandbox.write("release", "");
    first.finish().expect_code(0);
    assert_eq!(second.finish().expect_code(0).stdout, "hello\n");
}
