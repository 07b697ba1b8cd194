//! Watch mode, on a real terminal.
//!
//! That a change gives no build is shown by the next one that does: it has to be the first that kiln names.

use std::fs;

use crate::support::{Sandbox, Terminal, assert_contains, eventually, is_alive, wait_for_exit};

tests![
    inputs_and_scripts_give_builds_and_nothing_else_does,
    the_users_files_beside_a_tasks_own_are_watched,
    a_burst_of_files_is_built_together,
    a_newer_change_cancels_a_stale_build,
    run_restarts_after_a_good_build_only,
    a_watch_ends_with_its_daemon_or_without_a_build,
];

const WAITING: &str = "Waiting for changes to input files...";
const COPYING: &str = "
    plugins { id 'base' }
    tasks.register('gather', Sync) { from('in') { exclude '*.log' }; into 'build/gathered' }
    tasks.register('show', Sync) { from gather; into 'out' }
    tasks.register('other', Copy) { from 'unrelated'; into 'build/other' }
";

struct Watching {
    terminal: Terminal,
    /// How much of its output has been looked at.
    seen: usize,
}

impl Watching {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self { terminal: Terminal::start(sandbox.command(arguments)), seen: 0 }
    }

    /// Returns the output since the last call, up to the text.
    #[track_caller]
    fn until(&mut self, text: &str) -> String {
        let news = || self.terminal.transcript()[self.seen..].to_owned();
        eventually(|| news().contains(text), || format!("kiln did not print {text:?}:\n{}", news()));
        let passed = news().split_inclusive(text).next().unwrap().to_owned();
        self.seen += passed.len();
        passed
    }

    /// The next build has to be for this file alone.
    #[track_caller]
    fn build_for(&mut self, file: &str) -> String {
        let output = self.until(WAITING);
        assert_contains(&output, &format!("Change detected in {file}.\r\n"));
        assert_eq!(output.matches("Change detected").count(), 1, "{output}");
        output
    }
}

/// As careful editors do.
fn save(sandbox: &Sandbox, file: &str, text: &str) {
    sandbox.write(format!("{file}___jb_tmp___"), text);
    fs::rename(sandbox.path(format!("{file}___jb_tmp___")), sandbox.path(file)).unwrap();
}

fn inputs_and_scripts_give_builds_and_nothing_else_does() {
    let sandbox = Sandbox::with_script(COPYING);
    sandbox.write("in/a.txt", "one");
    let mut watching = Watching::start(&sandbox, "-t show");
    assert_contains(&watching.until(WAITING), "BUILD SUCCESSFUL");

    for ignored in ["in/.a.txt.swp", "in/a.txt~", "in/debug.log", "unrelated/b.txt", "README", "build/gathered/x"] {
        sandbox.write(ignored, "ignored");
    }
    save(&sandbox, "in/a.txt", "one");
    sandbox.succeed("other");
    save(&sandbox, "in/a.txt", "two");
    watching.build_for("in/a.txt");
    assert_eq!(sandbox.read("out/a.txt"), "two");

    sandbox.write("in/new/deep/c.txt", "new");
    eventually(|| sandbox.path("out/new/deep/c.txt").exists(), || "the new directory was not built".to_owned());
    watching.terminal.press("\r");
    watching.until("Building again.");
    watching.until(WAITING);
    save(&sandbox, "in/new/deep/c.txt", "newer");
    watching.build_for("in/new/deep/c.txt");
    fs::rename(sandbox.path("in/new"), sandbox.path("gone")).unwrap();
    assert_contains(&watching.until(WAITING), "Change detected in in/new and 2 other files.");
    assert!(!sandbox.path("out/new").exists());

    save(&sandbox, "build.gradle", &format!("{COPYING}\nprintln greeting"));
    assert_contains(&watching.build_for("build.gradle"), "property 'greeting'");
    save(&sandbox, "gradle.properties", "greeting=hello again");
    assert_contains(&watching.build_for("gradle.properties"), "hello again");
    save(&sandbox, "gradle/libs.versions.toml", "[versions");
    assert_contains(&watching.build_for("gradle/libs.versions.toml"), "BUILD FAILED");
    save(&sandbox, "gradle/libs.versions.toml", "[versions]");
    assert_contains(&watching.build_for("gradle/libs.versions.toml"), "BUILD SUCCESSFUL");

    sandbox.write("logic/build.gradle", "plugins { id 'groovy' }");
    sandbox.write("logic/src/main/groovy/Words.groovy", "class Words { static String word() { 'early' } }");
    fs::rename(sandbox.path("logic"), sandbox.path("buildSrc")).unwrap();
    watching.until(WAITING);
    save(&sandbox, "build.gradle", &format!("{COPYING}\nprintln Words.word()"));
    assert_contains(&watching.build_for("build.gradle"), "early");
    save(&sandbox, "buildSrc/src/main/groovy/Words.groovy", "class Words { static String word() { 'late' } }");
    assert_contains(&watching.build_for("buildSrc/src/main/groovy/Words.groovy"), "late");

    // A build that counts itself in a file must not start the next.
    sandbox.write("count", "");
    save(
        &sandbox,
        "build.gradle",
        &format!("{COPYING}\ndef n = file('count').text\nshow.doLast {{ file('count').text = n + 'x' }}"),
    );
    watching.build_for("build.gradle");
    sandbox.succeed("other");
    save(&sandbox, "in/a.txt", "three");
    watching.build_for("in/a.txt");
    assert_eq!(sandbox.read("count"), "xx");

    watching.terminal.press("q");
    watching.terminal.finish(0);
}

fn the_users_files_beside_a_tasks_own_are_watched() {
    let sandbox = Sandbox::with_script(
        "task fill(type: Copy) { from 'parts'; into 'site/static' }
        task pack(type: Sync) { dependsOn fill; from 'site'; into 'out' }
        task bundle {
            inputs.dir 'site'
            outputs.dir 'site/bundled'
            doLast { delete fileTree('site/bundled'); file('site/bundled/' + System.nanoTime()).text = '' }
        }",
    );
    ["parts/made.js", "site/static/mine.js"].iter().for_each(|file| sandbox.write(file, "one"));
    let mut watching = Watching::start(&sandbox, "-t pack");
    watching.until(WAITING);
    for (file, copy) in
        [("site/static/mine.js", "mine.js"), ("parts/made.js", "made.js"), ("site/static/new.js", "new.js")]
    {
        save(&sandbox, file, "two");
        watching.build_for(file);
        assert_eq!(sandbox.read(&format!("out/static/{copy}")), "two");
    }
    drop(watching);
    // What a task removes of its own is no change either.
    sandbox.succeed("bundle");
    let mut watching = Watching::start(&sandbox, "-t bundle");
    watching.until(WAITING);
    save(&sandbox, "site/static/mine.js", "three");
    watching.build_for("site/static/mine.js");
}

fn a_burst_of_files_is_built_together() {
    const FILES: usize = 5000;
    let sandbox = Sandbox::with_script(
        "tasks.register('count') { inputs.dir 'in'; doLast { println \"<${file('in').list().size()} directories>\" } }",
    );
    sandbox.write("in/first.txt", "");
    let mut watching = Watching::start(&sandbox, "-t count");
    watching.until(WAITING);
    (0..FILES).for_each(|number| sandbox.write(format!("in/{}/{number}.txt", number / 50), ""));
    save(&sandbox, "in/last.txt", "");
    let output = watching.until("<102 directories>") + &watching.until(WAITING);
    // One is the rule. A busy machine may pause this test for longer than any watcher would wait.
    assert!(output.matches(WAITING).count() < 5, "{output}");
    save(&sandbox, "in/77/3850.txt", "edited");
    watching.build_for("in/77/3850.txt");
    watching.terminal.press("\x03");
    watching.terminal.finish(130);
}

fn a_newer_change_cancels_a_stale_build() {
    let sandbox =
        Sandbox::with_script("tasks.register('slow', Exec) { inputs.file 'work.sh'; commandLine 'sh', 'work.sh' }");
    sandbox.write("work.sh", "echo $$ > pid; echo under way; exec sleep 600");
    let mut watching = Watching::start(&sandbox, "-t slow");
    watching.until("under way");
    save(&sandbox, "work.sh", "echo quick");
    let output = watching.build_for("work.sh");
    assert!(output.contains("quick") && !output.contains("FAILED"), "{output}");
    wait_for_exit(sandbox.read("pid").trim().parse().unwrap());
}

fn run_restarts_after_a_good_build_only() {
    let sandbox = Sandbox::with_script("plugins { id 'application' }; application.mainClass = 'Main'");
    let write_program = |word: &str| {
        let body = format!(
            "System.out.println({word} + \" \" + ProcessHandle.current().pid() + \".\"); Thread.sleep(600_000);"
        );
        let class = format!("class Main {{ public static void main(String[] a) throws Exception {{ {body} }} }}");
        save(&sandbox, "src/main/java/Main.java", &class);
    };
    write_program("\"first\"");
    let mut watching = Watching::start(&sandbox, "-t run");
    let pid_after = |watching: &mut Watching, word: &str| {
        watching.until(word);
        watching.until(".").trim_end_matches('.').parse::<i32>().unwrap()
    };
    let first = pid_after(&mut watching, "first ");

    write_program("undefined");
    assert_contains(&watching.build_for("src/main/java/Main.java"), "cannot find symbol");
    assert!(is_alive(first));

    write_program("\"second\"");
    let second = pid_after(&mut watching, "second ");
    assert!(!is_alive(first) && is_alive(second));
    watching.terminal.press("q");
    watching.terminal.finish(0);
    assert!(!is_alive(second));
}

fn a_watch_ends_with_its_daemon_or_without_a_build() {
    let sandbox = Sandbox::new();
    assert_contains(&sandbox.fail("-t build"), "There is no build.gradle");
    sandbox.write("build.gradle", "");
    let mut watching = sandbox.start("-t help");
    watching.expect(WAITING);
    sandbox.succeed("--stop");
    assert_contains(&watching.finish().expect_code(1).stderr, "no longer watches");
}
