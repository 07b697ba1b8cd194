//! `kill -9` at any moment: the next command is right, and no process is left behind.

use std::collections::BTreeMap;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use super::processes::{children, expect_none_left, is_jvm};
use super::setting;
use super::walk::{ASSEMBLE, WITH_TESTS, Walk};
use crate::support::{Running, is_alive, send_signal, wait_for_exit};

tests![the_next_command_is_right_after_any_kill];

/// Each ends the build that it is given.
type Kill = fn(&mut Walk, Running, i32, &str);

const VICTIMS: [(&str, Kill); 3] = [("daemon", kill_daemon), ("worker", kill_worker), ("client", kill_client)];

fn the_next_command_is_right_after_any_kill() {
    let count = setting("KILN_TEST_KILLS", 6);
    let (mut walk, mut moments) = (Walk::new(3 + count / 20), BTreeMap::<_, usize>::new());
    walk.check(WITH_TESTS);
    for (number, (victim, kill)) in VICTIMS.iter().cycle().take(count).enumerate() {
        walk.note(format!("\n{number} kill the {victim}:"));
        walk.options = (*walk.random.pick(&["", "--build-cache"])).to_owned();
        let (start, daemon) = (walk.position(), walk.sandbox.daemon_pid().unwrap());
        walk.wander();
        let tasks = *walk.random.pick(&[ASSEMBLE, WITH_TESTS]);
        let client = walk.start(tasks);
        walk.wait_a_moment(&client, 10);
        let moment = if is_alive(client.pid()) { "during a build" } else { "just after one" };
        *moments.entry((victim, moment)).or_default() += 1;
        kill(&mut walk, client, daemon, tasks);
        match walk.random.below(3) {
            0 => walk.go_to(start),
            1 => walk.wander(),
            _ => {}
        }
        walk.check(tasks);
    }
    walk.sandbox.succeed("--stop");
    expect_none_left(&walk.sandbox);
    println!("{count} kills against {} clean builds: {moments:?}", walk.reference_count());
}

/// A client that had not reached it yet starts another, and its build succeeds.
fn kill_daemon(walk: &mut Walk, client: Running, daemon: i32, tasks: &str) {
    let family = children(daemon);
    send_signal(daemon, Signal::KILL);
    family.into_iter().chain([daemon]).for_each(wait_for_exit);
    let finished = client.finish();
    if !finished.stderr.contains("The daemon went away") {
        walk.compare(&finished, tasks);
    }
    if walk.sandbox.daemon_pid().is_none() {
        expect_none_left(&walk.sandbox);
    }
}

/// The build may fail, but what it calls a success must be one.
fn kill_worker(walk: &mut Walk, client: Running, daemon: i32, tasks: &str) {
    let kill_one = |walk: &mut Walk| {
        let workers: Vec<_> = children(daemon).into_iter().filter(|pid| is_jvm(*pid) && is_alive(*pid)).collect();
        !workers.is_empty() && kill_process(Pid::from_raw(*walk.random.pick(&workers)).unwrap(), Signal::KILL).is_ok()
    };
    while !kill_one(walk) {
        if !is_alive(client.pid()) {
            // Nothing has needed a JVM since the daemon started.
            let client = walk.start(":lib:compileJava --rerun");
            return kill_worker(walk, client, daemon, "");
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    let finished = client.finish();
    if finished.status.success() && !tasks.is_empty() {
        walk.compare(&finished, tasks);
    }
}

fn kill_client(_: &mut Walk, client: Running, _: i32, _: &str) {
    client.signal(Signal::KILL);
    client.finish();
}
