//! The runner of child processes.

use std::process::{Command, Stdio};

use kiln_jvm::process::run;
use kiln_model::{ExecAction, FailureKind, LogLevel};

use crate::fixture::{Project, assert_has, eventually};

fn has_ended(pid: &str) -> bool {
    let pid = rustix::process::Pid::from_raw(pid.trim().parse().unwrap()).unwrap();
    // An orphan stays a zombie where nothing reaps it, as in a container.
    let is_zombie =
        std::fs::read_to_string(format!("/proc/{}/stat", pid.as_raw_nonzero())).is_ok_and(|stat| stat.contains(") Z"));
    is_zombie || rustix::process::test_kill_process(pid).is_err()
}

fn wait_for_line(file: &std::path::Path) -> String {
    eventually("the program started", || std::fs::read_to_string(file).is_ok_and(|line| line.ends_with('\n')));
    std::fs::read_to_string(file).unwrap()
}

#[test]
fn input_environment_and_exit_code_pass_and_streams_stay_apart() {
    let project = Project::new(&[]);
    let mut action = project.command("sh", &["-c", "cat; echo \"$WORD\" >&2; exit 3"]);
    action.process.environment.variables.insert("WORD".into(), Some("hello".into()));
    let input = vec![b'x'; 1 << 20];
    let result =
        run(&ExecAction { input: Some(input.clone()), capture_output: true, ..action }, project.context()).unwrap();
    assert_eq!(result.exit_code, Some(3));
    assert!(result.captured_output == input);
    assert_eq!(project.console.take(LogLevel::Quiet), "hello\n");
}

#[test]
fn a_signal_is_an_exit_code_and_a_missing_program_a_sentence() {
    let project = Project::new(&[]);
    assert_eq!(run(&project.command("sh", &["-c", "kill -9 $$"]), project.context()).unwrap().exit_code, Some(137));
    assert_has(&run(&project.command("no-such-tool", &[]), project.context()).unwrap_err().message, "on the PATH");
}

#[test]
fn cancellation_ends_all_descendants() {
    let project = Project::new(&[]);
    let action = project.command("sh", &["-c", "trap '' TERM; sleep 600 & echo $! > pid; wait"]);
    let pid = std::thread::scope(|scope| {
        let running = scope.spawn(|| run(&action, project.context()));
        let pid = wait_for_line(&project.root.join("pid"));
        project.build.cancellation.cancel();
        assert_eq!(running.join().unwrap().unwrap_err().kind, FailureKind::Cancelled);
        pid
    });
    eventually("the grandchild ended", || has_ended(&pid));
}

/// Runs itself a second time, to have a daemon to kill.
#[test]
fn a_background_process_outlives_its_task_but_not_a_killed_daemon() {
    const VARIABLE: &str = "KILN_TEST_PID_FILE";
    let project = Project::new(&[]);
    if let Ok(file) = std::env::var(VARIABLE) {
        std::fs::write(file, project.output(&project.command("sh", &["-c", "sleep 600 & echo $!"]))).unwrap();
        drop(project);
        return std::io::stdin().lines().for_each(drop);
    }
    let file = project.root.join("pid");
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.arg("a_background_process_outlives").env(VARIABLE, &file).stdin(Stdio::piped()).stdout(Stdio::null());
    let mut daemon = command.spawn().unwrap();
    let pid = wait_for_line(&file);
    assert!(!has_ended(&pid));
    daemon.kill().unwrap();
    daemon.wait().unwrap();
    eventually("the background process ended", || has_ended(&pid));
}
