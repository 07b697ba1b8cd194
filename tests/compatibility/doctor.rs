//! `kiln doctor`.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_contains};

tests![it_lists_every_plugin_problem_and_jdk, it_passes_a_build_that_runs];

const ROOT: &str = "plugins {
    id 'java'
    id 'com.diffplug.spotless' version '6.25.0'
    id 'com.example.magic' version '1.0'
    id 'com.example.more' version '2.0'
}
println 'not in the report'
magic { level = 3 }
java.toolchain.languageVersion = JavaLanguageVersion.of(38)
def lost = org.gradle.internal.hash.Hashing.md5()
lost.hashString('a consequence')
subprojects {
    ant.scp(file: 'a')
    try { noSuchProperty } catch (MissingPropertyException ignored) { }
}
tasks.register('late', Copy) { noSuchMethod 1 }
tasks.register('upload') {
    doLast {
        ant.ftp(server: 'a')
        new org.gradle.internal.Pair()
    }
}
";

fn it_lists_every_plugin_problem_and_jdk() {
    let sandbox = Sandbox::with_script(ROOT);
    sandbox.write("settings.gradle", "include 'a', 'b'");
    sandbox.write("a/build.gradle", "def broken = (");
    sandbox.write("b/build.gradle.kts", "val a = 1\ngradle.addListener(\"text\")");
    let report: Value = serde_json::from_str(&sandbox.run("doctor --json").expect_code(1).stdout).unwrap();
    let column = |list: &str, keys: &[&str]| -> Value {
        let row = |item: &Value| keys.iter().map(|key| item[key].clone()).collect::<Value>();
        report[list].as_array().unwrap().iter().map(row).collect()
    };
    assert_eq!(
        column("plugins", &["id", "version", "standing", "line"]),
        json!([
            ["java", null, "core", 2],
            ["com.diffplug.spotless", "6.25.0", "beside", 3],
            ["com.example.magic", "1.0", "unknown", 4],
            ["com.example.more", "2.0", "unknown", 5],
        ])
    );
    assert_eq!(
        column("problems", &["file", "line", "tasks"]),
        json!([
            ["a/build.gradle", 1, []],
            ["b/build.gradle.kts", 2, []],
            ["build.gradle", 4, []],
            ["build.gradle", 5, []],
            ["build.gradle", 10, []],
            ["build.gradle", 13, []],
            ["build.gradle", 16, [":late"]],
            ["build.gradle", 19, []],
            ["build.gradle", 20, []],
        ])
    );
    assert_eq!(column("jdks", &["version"]), json!([[null], [38]]));
    assert!(report["jdks"][0]["found"].is_object() && report["jdks"][1]["found"].is_null());
    let text = sandbox.run("doctor").expect_code(1).stdout;
    for part in ["build.gradle:13: kiln does not support the Ant task `scp`", "MISSING for :compileJava", "cannot run"]
    {
        assert_contains(&text, part);
    }
}

fn it_passes_a_build_that_runs() {
    let sandbox = Sandbox::with_script("plugins { id 'java' }\ntask doctor { doLast { println 'a task' } }");
    assert!(sandbox.succeed("doctor").ends_with("\nkiln can run this build.\n"));
    assert_eq!(sandbox.succeed("-q :doctor"), "a task\n");
    assert_contains(&sandbox.run("doctor --yaml").expect_code(2).stderr, "unexpected argument '--yaml'");
}
