//! After a fault the next command is right, with no manual step. Those that take a namespace are in the external suite.

use std::fs::{self, File, FileTimes};
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use rustix::process::Signal;

use super::processes::expect_none_left;
use super::walk::{ASSEMBLE, Walk};
use super::{Random, setting};
use crate::support::{
    Reply, Sandbox, archive_entries, assert_contains, eventually, files_below, send_signal, serve, wait_for_exit,
};

tests![
    damaged_state_costs_only_time,
    damaged_results_of_a_transform_are_made_again,
    a_damaged_download_is_fetched_again,
    files_of_a_killed_build_or_of_gradle_do_not_linger,
    events_may_overflow_the_watchers_queue,
    a_test_may_hang_or_exit,
    the_compiler_may_run_out_of_memory,
    nothing_is_deleted_through_a_link_or_beside_the_outputs,
    an_output_that_has_become_a_link_loses_no_file,
    long_unused_state_is_removed,
];

const JAVA: &str = "plugins { id 'java' }\n";

/// The first rounds damage every file, and later ones a random third.
fn damaged_state_costs_only_time() {
    let mut walk = Walk::new(2);
    // Other tests use the shared ones.
    fs::remove_file(walk.sandbox.home.join("engine/jvm/programs")).unwrap();
    walk.options = "--build-cache".to_owned();
    walk.check(ASSEMBLE);
    for round in 0..setting("KILN_TEST_DAMAGES", 3) {
        let is_stopped = round % 3 != 2;
        if is_stopped {
            walk.sandbox.succeed("--stop");
        }
        walk.note(format!("\n{round} damage, stopped: {is_stopped}:"));
        for dir in ["engine", "daemon"].map(|dir| walk.sandbox.home.join(dir)) {
            for file in files_below(&dir).into_iter().map(|file| dir.join(file)).filter(|file| file.is_file()) {
                if round < 3 || walk.random.one_in(3) {
                    walk.note(format!(" {};", file.strip_prefix(&dir).unwrap().display()));
                    damage(file, round % 2 == 1, &mut walk.random);
                }
            }
        }
        walk.wander();
        walk.check(ASSEMBLE);
    }
}

/// Few bytes are scrambled, since a file of noise is the easier to tell from a sound one.
fn damage(file: PathBuf, truncates: bool, random: &mut Random) {
    let Some(mut bytes) = fs::read(&file).ok().filter(|bytes| !bytes.is_empty()) else { return };
    let used = bytes.iter().rposition(|byte| *byte != 0).unwrap_or(0) + 1;
    if truncates {
        bytes.truncate(random.below(used));
    } else {
        (0..4).for_each(|_| bytes[random.below(used)] ^= 1 + random.below(255) as u8);
    }
    // A running daemon may have removed it.
    fs::write(file, bytes).ok();
}

fn damaged_results_of_a_transform_are_made_again() {
    let sandbox = Sandbox::with_script(
        "import org.gradle.api.artifacts.transform.*
        abstract class Shrink implements TransformAction<TransformParameters.None> {
            @InputArtifact abstract Provider<FileSystemLocation> getInput()
            void transform(TransformOutputs outputs) { outputs.file('small').text = 'made' }
        }
        def kind = Attribute.of('artifactType', String)
        configurations { app }
        dependencies {
            app files('local.jar')
            registerTransform(Shrink) { from.attribute(kind, 'jar'); to.attribute(kind, 'small') }
        }
        def view = configurations.app.incoming.artifactView { attributes.attribute(kind, 'small') }
        task show { doLast { println view.files*.text } }",
    );
    sandbox.write("local.jar", "");
    assert_eq!(sandbox.succeed("-q show"), "[made]\n");
    for name in ["outputs.txt", "small"] {
        let file = files_below(&sandbox.root).into_iter().find(|file| file.ends_with(name)).unwrap();
        sandbox.write(file, "");
        assert_eq!(sandbox.succeed("-q show"), "[made]\n");
    }
}

fn a_damaged_download_is_fetched_again() {
    let server = serve(|request| match request.target {
        "/acme/kit/1/kit-1.jar" => Reply::Body(b"whole".into()),
        _ => Reply::Status(404),
    });
    let sandbox = Sandbox::with_script(&format!(
        "repositories {{ maven {{ url '{server}'; metadataSources {{ artifact() }} }} }}
        configurations {{ app }}
        dependencies {{ app 'acme:kit:1' }}
        task gather(type: Sync) {{ from configurations.app; into 'out' }}"
    ));
    for damaged in ["who", "whale"] {
        (0..2).for_each(|_| drop(sandbox.succeed("gather")));
        let download = files_below(&sandbox.home).into_iter().find(|file| file.ends_with("kit-1.jar")).unwrap();
        sandbox.write(sandbox.home.join(download), damaged);
        sandbox.succeed("gather");
        assert_eq!(sandbox.read("out/kit-1.jar"), "whole");
    }
}

fn resources(sandbox: &Sandbox) -> Vec<String> {
    sandbox.succeed("jar");
    let mut entries = archive_entries(&sandbox.path("build/libs/sample.jar"));
    entries.retain(|name| !name.starts_with("META-INF") && !name.ends_with('/'));
    entries
}

fn files_of_a_killed_build_or_of_gradle_do_not_linger() {
    let sandbox = Sandbox::with_script(&format!(
        "{JAVA}processResources.doLast {{ if (file('hold').exists()) {{ println 'holding'; sleep 100000 }} }}"
    ));
    sandbox.write("src/main/resources/kept", "");
    assert_eq!(resources(&sandbox), ["kept"]);
    sandbox.succeed("--stop");

    let passing = ["hold", "src/main/resources/passing"];
    passing.iter().for_each(|file| sandbox.write(file, ""));
    let mut client = sandbox.start("jar");
    client.expect("holding");
    send_signal(sandbox.daemon_pid().unwrap(), Signal::KILL);
    client.finish().expect_code(1);
    passing.iter().for_each(|file| fs::remove_file(sandbox.path(file)).unwrap());
    assert_eq!(resources(&sandbox), ["kept"]);

    // A file that somebody just put there stays, as in Gradle.
    sandbox.write("build/resources/main/foreign", "");
    sandbox.succeed("--stop");
    assert_eq!(resources(&sandbox), ["foreign", "kept"]);
    sandbox.write(".gradle/8.11.1/executionHistory/executionHistory.bin", "");
    sandbox.write("build/resources/main/from-gradle", "");
    assert_eq!(resources(&sandbox), ["kept"]);
}

fn events_may_overflow_the_watchers_queue() {
    let sandbox = Sandbox::with_script(JAVA);
    sandbox.write("src/main/resources/first", "");
    (0..2).for_each(|_| assert_eq!(resources(&sandbox), ["first"]));
    let room: usize = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events").unwrap().trim().parse().unwrap();
    let daemon = sandbox.daemon_pid().unwrap();
    send_signal(daemon, Signal::STOP);
    sandbox.write("noise-0", "");
    // A renaming is two events.
    for number in 0..room {
        fs::rename(sandbox.path(format!("noise-{number}")), sandbox.path(format!("noise-{}", number + 1))).unwrap();
    }
    sandbox.write("src/main/resources/second", "");
    send_signal(daemon, Signal::CONT);
    assert_eq!(resources(&sandbox), ["first", "second"]);
    assert_contains(&fs::read_to_string(sandbox.home.join("daemon/kilnd.log")).unwrap(), "lost track of");
}

fn a_test_may_hang_or_exit() {
    let sandbox = Sandbox::with_script(&format!(
        "{JAVA}repositories {{ mavenCentral() }}\ndependencies {{ testImplementation 'junit:junit:4.13.2' }}"
    ));
    sandbox.share_downloads();
    let set_body = |body: &str| {
        let source = format!("public class Odd {{ @org.junit.Test public void acts() throws Exception {{ {body} }} }}");
        sandbox.write("src/test/java/Odd.java", source);
    };
    // It has a child, and refuses to end when it is asked to.
    set_body(
        r#"Process child = new ProcessBuilder("sleep", "1000").start();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> { while (true) Thread.yield(); }));
        String pids = ProcessHandle.current().pid() + " " + child.pid() + "\n";
        java.nio.file.Files.writeString(java.nio.file.Path.of("pids"), pids);
        Thread.sleep(1000000);"#,
    );
    let pids = || fs::read_to_string(sandbox.path("pids")).unwrap_or_default();
    let client = sandbox.start("test");
    eventually(|| pids().ends_with('\n'), || "the test does not start".to_owned());
    client.signal(Signal::INT);
    client.finish().expect_code(130);
    pids().split_whitespace().for_each(|pid| wait_for_exit(pid.parse().unwrap()));

    set_body("System.exit(0);");
    (0..2).for_each(|_| assert_contains(&sandbox.fail("test"), "exit code 0 while it ran Odd > acts"));
    set_body("");
    sandbox.succeed("test");
    assert_contains(&sandbox.read("build/test-results/test/TEST-Odd.xml"), r#"tests="1" skipped="0" failures="0""#);
    sandbox.succeed("--stop");
    expect_none_left(&sandbox);
}

fn the_compiler_may_run_out_of_memory() {
    let sandbox = Sandbox::with_script(&format!(
        "{JAVA}compileJava {{ options.fork = true; options.forkOptions.memoryMaximumSize = '16m' }}"
    ));
    sandbox.share_workers();
    sandbox.write("src/main/java/Small.java", "class Small {}");
    sandbox.write("src/main/java/Huge.java", format!("class Huge {{ int[] all = {{ {} }}; }}", "1,".repeat(1 << 20)));
    let complaint = sandbox.fail("jar");
    assert_contains(&complaint, "OutOfMemoryError");
    assert_contains(&complaint, "options.forkOptions");
    fs::remove_file(sandbox.path("src/main/java/Huge.java")).unwrap();
    assert_eq!(resources(&sandbox), ["Small.class"]);
    sandbox.succeed("--stop");
    expect_none_left(&sandbox);
}

fn nothing_is_deleted_through_a_link_or_beside_the_outputs() {
    let sandbox = Sandbox::with_script(&format!(
        "{JAVA}
        task link(type: Exec) {{
            inputs.files('linked').skipWhenEmpty()
            outputs.dir 'build/linked'
            commandLine 'ln', '-s', file('../outside'), 'build/linked/out'
        }}
        task mirror(type: Sync) {{ from 'mirrored'; into 'build/mirror' }}
        task export(type: Copy) {{ from 'mirrored'; into 'exported' }}
        assemble.dependsOn link, mirror, export"
    ));
    sandbox.share_workers();
    let precious = ["A.class", "a.txt", "b/c.txt", "main/d.txt"];
    precious.iter().for_each(|file| sandbox.write(format!("../outside/{file}"), "precious"));
    let link_out = |name: &str| {
        let path = sandbox.path(name);
        fs::remove_dir_all(&path).ok();
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| symlink(sandbox.path("../outside"), path)).unwrap();
    };
    let run = |tasks: &str| {
        sandbox.run(tasks);
        precious.iter().for_each(|file| assert_eq!(sandbox.read(&format!("../outside/{file}")), "precious", "{tasks}"));
        assert_eq!(sandbox.read("exported/mine"), "mine");
    };
    let passing =
        [("src/main/java/p/A.java", "package p; class A {}"), ("src/main/resources/p/a.txt", ""), ("linked", "")];
    let staying = [
        ("src/main/java/B.java", "class B {}"),
        ("src/main/resources/b", ""),
        ("exported/mine", "mine"),
        ("mirrored/x", ""),
    ];
    passing.iter().chain(&staying).for_each(|(file, text)| sandbox.write(file, text));

    // An output that no task is known to have made is cleared, but not behind a link.
    link_out("build/resources");
    run("processResources");
    run("clean");
    assert!(!sandbox.path("build").exists());

    run("assemble");
    assert!(sandbox.path("build/linked/out").is_symlink());
    ["build/classes/java/main/p", "build/resources/main/p", "build/mirror/p", "build/mirror/q"]
        .into_iter()
        .for_each(link_out);
    passing.iter().for_each(|(file, _)| fs::remove_file(sandbox.path(file)).unwrap());
    sandbox.write("mirrored/p/b", "a file where the link has a directory");
    let class = sandbox.path("build/classes/java/main/B.class");
    fs::remove_file(&class).and_then(|()| symlink(sandbox.path("../outside/A.class"), &class)).unwrap();
    run("assemble --continue");
    assert!(!sandbox.path("build/linked").exists());
    run("clean");
}

fn an_output_that_has_become_a_link_loses_no_file() {
    let sandbox = Sandbox::with_script(JAVA);
    sandbox.share_workers();
    let passing = [("src/main/java/A.java", "class A {}"), ("src/main/resources/a.txt", "")];
    let staying = [("src/main/java/B.java", "class B {}"), ("src/main/resources/b.txt", "")];
    passing.iter().chain(&staying).for_each(|(file, text)| sandbox.write(file, text));
    let precious = [("build/classes/java/main", "classes", "A.class"), ("build/resources/main", "texts", "a.txt")];
    precious.iter().for_each(|(_, place, file)| sandbox.write(format!("../{place}/{file}"), "precious"));
    sandbox.succeed("classes");
    for (output, place, _) in precious {
        fs::remove_dir_all(sandbox.path(output)).unwrap();
        symlink(sandbox.root.with_file_name(place), sandbox.path(output)).unwrap();
    }
    let expect_kept = || {
        sandbox.succeed("classes");
        precious
            .iter()
            .for_each(|(_, place, file)| assert_eq!(sandbox.read(&format!("../{place}/{file}")), "precious"));
    };
    passing.iter().for_each(|(file, _)| fs::remove_file(sandbox.path(file)).unwrap());
    expect_kept();
    // What the tasks wrote through the links is theirs.
    assert!(sandbox.path("../classes/B.class").exists() && sandbox.path("../texts/b.txt").exists());
    staying.iter().for_each(|(file, _)| fs::remove_file(sandbox.path(file)).unwrap());
    expect_kept();
    assert!(!sandbox.path("../classes/B.class").exists() && !sandbox.path("../texts/b.txt").exists());
}

fn long_unused_state_is_removed() {
    let sandbox = Sandbox::with_script("");
    let plant = |name: &str, days: u64| {
        let (path, time) = (sandbox.home.join(name), SystemTime::now() - Duration::from_secs(days * 24 * 60 * 60));
        sandbox.write(&path, "");
        for aged in [path.as_path(), path.parent().unwrap()] {
            File::open(aged).unwrap().set_times(FileTimes::new().set_accessed(time).set_modified(time)).unwrap();
        }
        path
    };
    let old = [
        "engine/jvm/abi/old",
        "engine/jvm/scratch/old/file",
        "engine/history-1/db",
        "daemon-gone/lock",
        "engine-gone/a",
    ];
    let (old, recent) = (old.map(|name| plant(name, 31)), plant("engine/jvm/abi/recent", 29));
    sandbox.succeed("help");
    eventually(|| !sandbox.home.join("daemon-gone").exists(), || "another container's state stays".to_owned());
    sandbox.succeed("--stop");
    assert_eq!(old.iter().find(|file| file.exists()), None);
    assert!(recent.exists());
}
