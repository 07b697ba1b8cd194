//! Candidates for completion, and the manual page.

use std::path::Path;

use crate::support::{Sandbox, assert_contains};

tests![words_complete_from_the_tables_and_the_daemon, the_manual_page_and_the_docs_have_every_option];

fn words_complete_from_the_tables_and_the_daemon() {
    let sandbox = Sandbox::new();
    let complete = |words: &str| {
        let lines = sandbox.succeed(&format!("--complete {words}"));
        lines.lines().filter_map(|line| line.split('\t').next()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(complete("doc"), "doctor");
    assert_eq!(sandbox.daemon_pid(), None, "outside a build, there is nothing to ask a daemon");
    sandbox.write("settings.gradle", "include 'app', 'libs:io'");
    sandbox.write("build.gradle", "println 'noise'\ntask docs\nif (hasProperty('more')) task donate");
    sandbox.write("app/build.gradle", "tasks.register('dock') { throw new Error('it is not configured') }");
    sandbox.write("libs/io/build.gradle", "task zap");
    for (words, expected) in [
        ("do", "dock docs doctor"),
        ("-Pmore help do", "dock docs donate"),
        ("-p app help do", "dock"),
        ("-x doc", "dock docs"),
        (":l", ":libs:"),
        (":libs:i", ":libs:io:"),
        ("libs:io:z", "libs:io:zap"),
        ("build --dry", "--dry-run"),
        ("--console p", "plain"),
        ("--console=ri", "--console=rich"),
        ("-F l", "lenient"),
        ("-p a", ""),
        ("test --tests d", ""),
        ("doctor --j", "--json"),
        ("graph ta", "tasks"),
        ("init --dsl g", "groovy"),
    ] {
        assert_eq!(complete(words), expected, "after {words}");
    }
    assert_contains(&sandbox.run("--completions ksh").expect_code(2).stderr, "bash, fish or zsh");
}

fn the_manual_page_and_the_docs_have_every_option() {
    let (sandbox, source) = (Sandbox::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let read = |path: &str| std::fs::read_to_string(source.join(path)).unwrap();
    let is_current = read("deploy/kiln.1") == sandbox.succeed("--manual");
    assert!(is_current, "deploy/kiln.1 is out of date; run `cargo run -q -- --manual > deploy/kiln.1`");
    let page = read("docs/command-line.md");
    for line in sandbox.succeed("--complete --").lines() {
        assert_contains(&page, line.split('\t').next().unwrap());
    }
}
