//! Many clients, many builds and many workspaces, in one daemon that does not grow.

use std::fs;

use super::setting;
use crate::support::{Running, Sandbox, archive_text, eventually};

tests![
    fifty_clients_build_ten_workspaces_at_once,
    builds_in_a_row_leave_the_daemon_no_larger,
    surplus_workspaces_are_dropped,
    a_large_evaluation_is_not_kept_at_rest,
];

fn start_in(sandbox: &Sandbox, workspace: usize, tasks: &str) -> Running {
    Running::start(sandbox.command(tasks).current_dir(sandbox.path(workspace.to_string())))
}

/// In the first round they also race to start the daemon and the compiler.
fn fifty_clients_build_ten_workspaces_at_once() {
    let sandbox = Sandbox::new();
    sandbox.share_workers();
    for round in 0..2 {
        let label = |workspace| format!("label-{round}-{workspace}");
        for workspace in 0..10 {
            let script = format!("plugins {{ id 'java' }}\nprintln '{}'", label(workspace));
            let source = format!("class Label {{ String text = \"{}\"; }}", label(workspace));
            for (name, text) in
                [("settings.gradle", ""), ("build.gradle", &script), ("src/main/java/Label.java", &source)]
            {
                sandbox.write(format!("{workspace}/{name}"), text);
            }
        }
        let clients: Vec<_> = (0..50).map(|number| start_in(&sandbox, number % 10, "-q jar")).collect();
        for (number, client) in clients.into_iter().enumerate() {
            assert_eq!(client.finish().expect_code(0).stdout.trim(), label(number % 10));
        }
        for workspace in 0..10 {
            let class = fs::read(sandbox.path(format!("{workspace}/build/classes/java/main/Label.class"))).unwrap();
            assert!(String::from_utf8_lossy(&class).contains(&label(workspace)));
        }
    }
    let log = fs::read_to_string(sandbox.home.join("daemon/kilnd.log")).unwrap();
    assert_eq!(log.matches("started as pid").count(), 1, "{log}");
}

#[derive(Debug)]
struct Footprint {
    kibibytes: usize,
    descriptors: usize,
    threads: usize,
    watches: usize,
}

impl Footprint {
    fn of(pid: i32) -> Self {
        let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
        let field = |name| status.split(name).nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
        let listing = fs::read_dir(format!("/proc/{pid}/fdinfo")).unwrap().flatten();
        let descriptors: Vec<_> = listing.filter_map(|entry| fs::read_to_string(entry.path()).ok()).collect();
        let watches = descriptors.iter().map(|info| info.matches("inotify wd:").count()).sum();
        Self { kibibytes: field("RssAnon:"), descriptors: descriptors.len(), threads: field("Threads:"), watches }
    }

    /// Pools of threads come and go, and a connection may be closing.
    fn is_within(&self, former: &Self) -> bool {
        self.descriptors <= former.descriptors + 2
            && self.threads <= former.threads + 4
            && self.watches <= former.watches
    }
}

/// Names, scripts and command lines keep changing, since what is kept by them could pile up.
fn builds_in_a_row_leave_the_daemon_no_larger() {
    let sandbox = Sandbox::with_script("");
    sandbox.share_workers();
    let build_ten_times = |round: usize| {
        let script = format!("plugins {{ id 'java' }}\ntask say{round} {{ doLast {{ println {round} }} }}");
        sandbox.write("build.gradle", script);
        fs::remove_dir_all(sandbox.path("src")).ok();
        sandbox.write(format!("src/main/java/p{round}/A.java"), format!("package p{round}; class A {{}}"));
        sandbox.succeed("jar");
        sandbox.write(format!("src/main/resources/r{round}/a.txt"), round.to_string());
        for tasks in
            ["jar", "jar", "jar", &format!("say{round}"), "clean", &format!("jar -Pround={round}"), "jar -i", "jar"]
        {
            sandbox.succeed(tasks);
        }
        sandbox.fail(&format!("missing{round}"));
        assert_eq!(archive_text(&sandbox.path("build/libs/sample.jar"), &format!("r{round}/a.txt")), round.to_string());
    };
    let rounds = setting("KILN_TEST_BUILDS", 200) / 10;
    (0..rounds / 2).for_each(build_ten_times);
    let daemon = sandbox.daemon_pid().unwrap();
    let halfway = Footprint::of(daemon);
    (rounds / 2..rounds).for_each(build_ten_times);
    eventually(
        || Footprint::of(daemon).is_within(&halfway),
        || format!("{halfway:?} became {:?}", Footprint::of(daemon)),
    );
    let end = Footprint::of(daemon);
    println!("{} builds: {halfway:?} halfway, {end:?} at the end", rounds * 10);
    assert!(end.kibibytes < halfway.kibibytes + 4096, "{halfway:?} became {end:?}");
}

/// Beyond sixteen, and those that were deleted. Their watchers go with them.
fn surplus_workspaces_are_dropped() {
    let sandbox = Sandbox::new();
    let build = |workspace: usize| {
        sandbox.write(format!("{workspace}/settings.gradle"), "");
        sandbox.write(format!("{workspace}/build.gradle"), "task copy(type: Copy) { from 'build.gradle'; into 'out' }");
        start_in(&sandbox, workspace, "copy").finish().expect_code(0);
    };
    let expect_count = |count: usize| {
        eventually(
            || sandbox.succeed("--status").contains(&format!("workspaces: {count}\n")),
            || sandbox.succeed("--status"),
        );
    };
    build(0);
    let daemon = sandbox.daemon_pid().unwrap();
    let with_one = Footprint::of(daemon);
    (1..20).for_each(build);
    expect_count(16);
    (0..19).for_each(|workspace| fs::remove_dir_all(sandbox.path(workspace.to_string())).unwrap());
    expect_count(1);
    eventually(
        || Footprint::of(daemon).is_within(&with_one),
        || format!("{with_one:?} became {:?}", Footprint::of(daemon)),
    );
}

fn a_large_evaluation_is_not_kept_at_rest() {
    let sandbox = Sandbox::with_script("def part = 'x' * 1000000\next.large = (1..300).collect { part + it }");
    let answer = sandbox.succeed("query");
    let daemon = sandbox.daemon_pid().unwrap();
    assert!(Footprint::of(daemon).kibibytes > 256 << 10);
    eventually(|| Footprint::of(daemon).kibibytes < 128 << 10, || format!("it keeps {:?}", Footprint::of(daemon)));
    assert_eq!(sandbox.succeed("query"), answer);
}
