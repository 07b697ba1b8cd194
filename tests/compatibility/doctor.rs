//! `kiln doctor`.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_contains};

tests![
    it_lists_every_plugin_problem_and_jdk,
    it_passes_a_build_that_runs,
    it_reads_the_code_that_does_not_run,
    it_needs_no_download_and_no_jvm_unless_it_is_thorough,
];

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
    let finished = sandbox.run("doctor").expect_code(0);
    assert!(finished.stdout.ends_with("\nkiln can run this build.\n"));
    assert_contains(&finished.stderr, "The build's task runs as kiln :doctor");
    assert_eq!(sandbox.succeed("-q :doctor"), "a task\n");
    assert_contains(&sandbox.run("doctor --yaml").expect_code(2).stderr, "unexpected argument '--yaml'");
}

/// Each line that ends in `//!` is a problem, and no other is.
const UNRUN: [(&str, &str); 8] = [
    ("settings.gradle", "include 'app'\nif (false) gradle.noSuchHook(1) { } //!"),
    (
        "build.gradle",
        r#"plugins { id 'java' }
        ext.helper = { }
        def unused(Project other, thing) {
            other.noSuchMethod() //!
            thing.anything(other.fromTheCommandLine)
        }
        tasks.register('act', Copy) {
            doLast { task ->
                noSuchMethod 1 //!
                project.gradle.startParameter.noSuchProperty //!
                task.noSuchProperty = 1 //!
                project.copy { noSuchOption = 1 } //!
                [1].each { logger.noSuchLevel(it) } //!
                JavaVersion.noSuchFunction() //!
                new NoSuchClass() //!
                org.gradle.internal.Cast.cast(1) //!
                project.exec { commandLine 'never'; ignoreExitValue = true }
                ext.later = helper() + unused(project, destinationDir) + task.later
                new groovy.xml.MarkupBuilder().page { anyElement() }
                println "text".anythingOfTheJdk() + project.properties.size() + Duration.ofMinutes(1)
            }
        }
        if (hasProperty('release')) {
            apply plugin: 'signing'
            signing { sign configurations.archives }
            apply plugin: 'com.example.unknown' //!
            apply from: "$rootDir/release.gradle"
            test.noSuchMethod(1) //!
            sourceSets { another { } }
        }"#,
    ),
    ("release.gradle", "def a = ) //!\njar { noSuchMethod 1 } //!\ndef b = ] //!"),
    (
        "app/build.gradle.kts",
        r#"val act by tasks.registering(Zip::class) {
            doFirst {
                archiveFile.get().asFile.takeIf { it.exists() }?.let { logger.info("$it") }
                extra["name"] = the<JavaPluginExtension>()
                project.layout.noSuchDirectory //!
                noSuchMethod("a") //!
            }
        }
        fun unused(list: List<String>) = object : List<String> by list { } //!"#,
    ),
    ("buildSrc/build.gradle", "plugins { id 'java-gradle-plugin' }\ngradlePlugin { }"),
    ("buildSrc/src/main/java/Broken.java", "class Broken {\n  Object a = b.new Inner(); //!\n}"),
    (
        "buildSrc/src/main/java/Unused.java",
        r#"import org.gradle.api.*;
        abstract class Unused extends DefaultTask {
            void act() {
                getProject().getTasks().register("a", task -> task.noSuchMethod(getName())); //!
                getLogger().info(getProject().getRootDir().getName());
                getProject().getGradle().noSuchMethod(); //!
            }
        }"#,
    ),
    ("buildSrc/src/main/groovy/Cache.groovy", "class Cache extends ClassValue { } //!"),
];

fn places(report: &Value, list: &str) -> Vec<String> {
    let place = |item: &Value| format!("{}:{}", item["file"].as_str().unwrap_or_default(), item["line"]);
    report[list].as_array().unwrap().iter().map(place).collect()
}

fn it_reads_the_code_that_does_not_run() {
    let sandbox = Sandbox::new();
    let mut expected = Vec::new();
    for (file, text) in UNRUN {
        sandbox.write(file, text);
        expected.extend(text.lines().zip(1..).filter(|(line, _)| line.ends_with("//!")).map(|(_, line)| (file, line)));
    }
    expected.sort_unstable();
    let expected: Vec<_> = expected.iter().map(|(file, line)| format!("{file}:{line}")).collect();
    let report = serde_json::from_str(&sandbox.run("doctor --json").expect_code(1).stdout).unwrap();
    assert_eq!(places(&report, "problems"), expected, "{report:#}");
}

fn it_needs_no_download_and_no_jvm_unless_it_is_thorough() {
    let sandbox = Sandbox::with_script(
        "repositories { mavenCentral() }
         configurations { tool }
         dependencies { tool 'org.opentest4j:opentest4j:1.3.0' }
         ext.sum = new java.util.zip.Adler32().value
         version = sum
         ext.jar = configurations.tool.singleFile",
    );
    sandbox.share_workers();
    let report = serde_json::from_str(&sandbox.succeed("doctor --json")).unwrap();
    assert_eq!(places(&report, "unchecked"), ["build.gradle:3", "build.gradle:4", "build.gradle:5"]);
    assert_contains(&sandbox.succeed("--status"), "workers: 0");
    let text = sandbox.run("doctor --thorough --offline").expect_code(1).stdout;
    assert_contains(&text, "Problems\n  build.gradle:3: Could not resolve");
}
