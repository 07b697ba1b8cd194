//! Faults that take namespaces of their own, made with `unshare`: mounts and limits in there touch nothing outside.

use std::fs;
use std::path::PathBuf;

use crate::support::{KILN, Running, Sandbox, archive_entries, assert_contains};

tests![a_disk_may_fill_up, watches_may_run_out, the_home_may_be_read_only, two_containers_may_share_a_home];

/// A shell with its own user, mount and process namespaces. All that it started ends with it.
struct Container {
    shell: Running,
    commands: usize,
    /// The sandbox's build directory, as it looks from inside.
    root: PathBuf,
    log: PathBuf,
}

impl Container {
    fn start(sandbox: &Sandbox, setup: &str) -> Self {
        let options = "--user --map-root-user --mount --pid --fork --mount-proc --kill-child sh";
        let shell =
            Running::start(sandbox.command_of("unshare", options).env("TMPDIR", sandbox.root.parent().unwrap()));
        let root = PathBuf::from(format!("/proc/{}/root{}", shell.pid(), sandbox.root.display()));
        let log = sandbox.root.with_file_name(format!("output-{}", shell.pid()));
        let mut container = Self { shell, commands: 0, root, log };
        container.succeed(&format!("kiln() {{ '{KILN}' \"$@\"; }}; {setup} && cd \"$PWD\""));
        container
    }

    fn send(&mut self, line: &str) {
        self.commands += 1;
        let (log, number) = (self.log.display(), self.commands);
        self.shell
            .send(&format!("{{ {line}; }} >{log} 2>&1 </dev/null; echo \"exit $?\" >>{log}; echo {number} done\n"));
    }

    fn result(&mut self) -> Result<String, String> {
        self.shell.expect(&format!("{} done", self.commands));
        let output = fs::read_to_string(&self.log).unwrap();
        if output.ends_with("exit 0\n") { Ok(output) } else { Err(output) }
    }

    #[track_caller]
    fn succeed(&mut self, line: &str) -> String {
        self.send(line);
        self.result().unwrap()
    }

    /// Leaves one class and one resource, both of this name.
    fn edit(&self, name: &str) {
        let sources = self.root.join("src/main");
        fs::remove_dir_all(&sources).ok();
        let files = [
            (format!("java/{name}.java"), format!("class {name} {{}}")),
            (format!("resources/{name}"), name.repeat(9000)),
        ];
        for (file, text) in files.map(|(file, text)| (sources.join(file), text)) {
            fs::create_dir_all(file.parent().unwrap()).and_then(|()| fs::write(file, text)).unwrap();
        }
    }

    #[track_caller]
    fn expect_jar(&self, name: &str) {
        let entries = archive_entries(&self.root.join("build/libs/sample.jar"));
        assert_eq!(entries, [name, &format!("{name}.class"), "META-INF/", "META-INF/MANIFEST.MF"]);
    }

    #[track_caller]
    fn build(&mut self, name: &str) -> String {
        self.edit(name);
        let output = self.succeed("kiln jar --build-cache");
        self.expect_jar(name);
        output
    }
}

fn java_build() -> Sandbox {
    Sandbox::with_script("plugins { id 'java' }")
}

fn a_disk_may_fill_up() {
    let sandbox = java_build();
    let mount =
        "mkdir build ../home && mount -t tmpfs -o size=1m none build && mount -t tmpfs -o size=40m none ../home";
    let mut container = Container::start(&sandbox, mount);
    container.build("A");
    let mut failures = 0;
    let disks = [("build", 0), ("build", 8), ("../home", 0), ("../home", 8), ("../home", 16), ("../home", 64)];
    for (round, (disk, free_kibibytes)) in disks.into_iter().enumerate() {
        // The history is written after a pause, and for certain when the daemon stops.
        let end = if round == 3 { "kiln --stop; " } else { "" };
        container.succeed(&format!("cat /dev/zero >{disk}/filler; truncate -s -{free_kibibytes}K {disk}/filler"));
        let name = format!("B{round}");
        container.edit(&name);
        container.send(&format!("{end}kiln jar --build-cache"));
        match container.result() {
            Ok(_) => container.expect_jar(&name),
            Err(complaint) => {
                assert!(complaint.contains("No space left") || complaint.contains("no storage space"), "{complaint}");
                failures += 1;
            }
        }
        container.succeed(&format!("rm {disk}/filler"));
        container.build(&format!("C{round}"));
        assert_contains(&container.succeed("kiln jar"), ":jar UP-TO-DATE");
    }
    assert!(failures >= 2, "the disks were not full");
    container.succeed("kiln --stop");
    container.build("D");
}

/// These are the limits of the user namespace.
fn watches_may_run_out() {
    let sandbox = java_build();
    sandbox.share_workers();
    let mut container = Container::start(&sandbox, "echo 3 >/proc/sys/user/max_inotify_watches");
    ["A", "B", "C"].iter().for_each(|name| drop(container.build(name)));
    container.succeed("kiln --stop && echo 0 >/proc/sys/user/max_inotify_instances");
    ["D", "E"].iter().for_each(|name| drop(container.build(name)));
    assert_contains(&container.succeed("cat ../home/daemon/kilnd.log"), "so it is scanned");
}

fn the_home_may_be_read_only() {
    let sandbox = java_build();
    sandbox.succeed("help");
    let mut container = Container::start(&sandbox, "mount --bind ../home ../home && mount -o remount,bind,ro ../home");
    assert_contains(&container.build("A"), "home is read-only, so kiln keeps its files in");
    container.build("B");
    assert_contains(&container.succeed("kiln --stop"), "Stopped the daemon");
    assert!(sandbox.daemon_pid().is_some());
}

/// Each has its own files at the same path.
fn two_containers_may_share_a_home() {
    let sandbox = java_build();
    sandbox.share_workers();
    let start =
        |name: &str| Container::start(&sandbox, &format!("cp -r . ../{name} && mount --bind ../{name} \"$PWD\""));
    let mut containers = [("A", start("a")), ("B", start("b"))];
    for round in 0..2 {
        for (name, container) in &mut containers {
            container.edit(&format!("{name}{round}"));
            container.send("kiln jar");
        }
        for (name, container) in &mut containers {
            container.result().unwrap();
            container.expect_jar(&format!("{name}{round}"));
        }
    }
    for (_, container) in &mut containers {
        assert_contains(&container.succeed("kiln --status && kiln --stop"), "workspaces: 1");
    }
    // One after the other, they share the history too.
    for (name, container) in &mut containers {
        container.build(name);
        container.succeed("kiln --stop");
    }
    containers[0].1.build("C");
}
