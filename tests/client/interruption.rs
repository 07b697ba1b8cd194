//! Every way of ending a build early also ends its processes and frees its workspace.

use rustix::process::Signal;

use super::{sandbox, start_holding};
use crate::support::{Terminal, assert_contains, is_alive, wait_for_exit};

tests![
    a_signal_cancels_the_build,
    ctrl_c_on_a_terminal_spares_the_daemon,
    a_client_that_vanishes_cancels_its_build,
    a_waiting_build_can_be_cancelled_alone,
    stop_cancels_running_builds,
];

fn a_signal_cancels_the_build() {
    let sandbox = sandbox();
    for (signal, code) in [(Signal::INT, 130), (Signal::TERM, 143)] {
        let (client, process) = start_holding(&sandbox);
        client.signal(signal);
        assert_contains(&client.finish().expect_code(code).stderr, "The build was cancelled.");
        wait_for_exit(process);
    }
}

fn ctrl_c_on_a_terminal_spares_the_daemon() {
    let sandbox = sandbox();
    let mut terminal = Terminal::start(sandbox.command("hold"));
    terminal.expect("holding");
    let pid = sandbox.daemon_pid().unwrap();
    terminal.press("\x03");
    let screen = terminal.finish(130).contents();
    assert_contains(&screen, "BUILD FAILED");
    assert!(!screen.contains("0/1 tasks"), "{screen}");
    sandbox.succeed("hello");
    assert_eq!(sandbox.daemon_pid(), Some(pid));
}

fn a_client_that_vanishes_cancels_its_build() {
    let sandbox = sandbox();
    let (client, process) = start_holding(&sandbox);
    client.signal(Signal::KILL);
    wait_for_exit(process);
    assert_eq!(sandbox.succeed("-q hello"), "hello\n");
}

fn a_waiting_build_can_be_cancelled_alone() {
    let sandbox = sandbox();
    let (first, process) = start_holding(&sandbox);
    let mut second = sandbox.start("hello");
    second.expect("Waiting for another build");
    second.signal(Signal::INT);
    assert!(!second.finish().expect_code(130).stdout.contains("hello"));
    assert!(is_alive(process));
    sandbox.write("release", "");
    first.finish().expect_code(0);
}

fn stop_cancels_running_builds() {
    let sandbox = sandbox();
    let (client, process) = start_holding(&sandbox);
    assert_contains(&sandbox.succeed("--stop"), "and cancelled 1 build.");
    assert_contains(&client.finish().expect_code(1).stderr, "The daemon was stopped.");
    wait_for_exit(process);
}
