//! `--remote-executor`, against buildbox-casd.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use bazel_remote_apis::build::bazel::remote::execution::v2 as api;
use bazel_remote_apis::google::longrunning::{Operation, operation};
use bazel_remote_apis::google::protobuf::Any;
use prost::Message;
use rustix::process::Signal;

use super::relay::{Relay, Then};
use super::servers::{Server, corrupt, evict};
use crate::support::{Sandbox, assert_contains, files_below};

tests![the_executor_gives_the_results_of_a_local_build, a_faulty_executor_never_fails_the_build];

const WARNING: &str = "warning: The remote executor failed";
const CLASS_FILE: &[u8] = b"\xCA\xFE\xBA\xBE";
const OUTPUTS: &[&str] = &[
    "build/classes/java/main",
    "build/generated/sources/annotationProcessor/java/main",
    "build/generated/sources/headers/java/main",
];

fn shop() -> Sandbox {
    let sandbox = Sandbox::with_script(
        r#"plugins { id 'java'; id 'jacoco' }
        repositories { mavenCentral() }
        dependencies { implementation project(':core'); annotationProcessor project(':core') }
        dependencies { testImplementation 'junit:junit:4.13.2' }
        test {
            systemProperty 'prices', file('data/prices.txt')
            environment 'GREETING', "it's me"
            afterTest { test, result -> println "heard $test.className.$test.name $result.resultType" }
        }"#,
    );
    sandbox.share_downloads();
    sandbox.write("settings.gradle", "rootProject.name = 'shop'; include 'core'");
    sandbox.write("core/build.gradle", "plugins { id 'java' }; compileJava.options.compilerArgs << '-Xlint:rawtypes'");
    sandbox
        .write("core/src/main/java/a/Price.java", "package a; public class Price { java.util.List raw; class Net {} }");
    sandbox.write("core/src/main/java/b/Price.java", "package b; public class Price { int cents = 1; }");
    sandbox.write("core/src/main/resources/META-INF/services/javax.annotation.processing.Processor", "Maker");
    sandbox.write(
        "core/src/main/java/Maker.java",
        r#"import java.util.Set; import javax.annotation.processing.*; import javax.lang.model.element.TypeElement;
        @SupportedAnnotationTypes("java.lang.Deprecated")
        public class Maker extends AbstractProcessor {
            public boolean process(Set<? extends TypeElement> found, RoundEnvironment round) {
                if (found.isEmpty()) return false;
                try (java.io.Writer out = processingEnv.getFiler().createSourceFile("Made").openWriter()) {
                    out.write("class Made {}");
                    return false;
                } catch (java.io.IOException error) { throw new IllegalStateException(error); }
            }
        }"#,
    );
    sandbox.write("src/main/java/Till.java", "class Till { a.Price price; @Deprecated Made made; }");
    sandbox.write("data/prices.txt", "3");
    sandbox.write(".env", "a secret");
    sandbox.write("key.pem", "a secret");
    sandbox.write("gradle.properties", "kiln.remote.client.key=key.pem");
    let test = |name: &str, body: &str| {
        let imports = "import org.junit.*; import static org.junit.Assert.*; import java.io.File;";
        sandbox.write(format!("src/test/java/{name}.java"), format!("{imports} public class {name} {{ {body} }}"));
    };
    test(
        "TillTest",
        r#"@Test public void opens() { new Till(); System.out.println("ring"); } @Ignore @Test public void shuts() {}"#,
    );
    test(
        "FilesTest",
        r#"@Test public void reads() {
            File named = new File(System.getProperty("prices"));
            assertTrue(named.isAbsolute() && named.exists() && new File("data/prices.txt").exists());
            assertEquals("it's me", System.getenv("GREETING"));
        }"#,
    );
    sandbox
}

fn classes(sandbox: &Sandbox) -> BTreeMap<PathBuf, Vec<u8>> {
    let files = files_below(&sandbox.root).into_iter().filter(|file| file.extension().is_some_and(|it| it == "class"));
    files.map(|file| (file.clone(), fs::read(sandbox.path(file)).unwrap())).collect()
}

fn the_executor_gives_the_results_of_a_local_build() {
    let (server, sandbox) = (Server::buildbox(""), shop());
    let remote = format!("-i --remote-executor grpc://127.0.0.1:{} --remote-jobs 2", server.port);
    let results = |options: &str| {
        let finished = sandbox.run(&format!("clean test {options}")).expect_code(0);
        let is_result = |line: &&str| line.starts_with("heard ") || line.contains("1 skipped");
        let mut lines: Vec<_> = finished.stdout.lines().filter(is_result).map(str::to_owned).collect();
        lines.sort();
        assert_eq!(lines.len(), 4, "{}", finished.stdout);
        let report = sandbox.read("build/test-results/test/TEST-TillTest.xml");
        assert_contains(&report, r#"tests="2" skipped="1" failures="0""#);
        assert_contains(&report, "ring\n");
        assert_eq!(sandbox.read("build/generated/sources/annotationProcessor/java/main/Made.java"), "class Made {}");
        let coverage = String::from_utf8_lossy(&fs::read(sandbox.path("build/jacoco/test.exec")).unwrap()).into_owned();
        assert!(coverage.contains("TillTest") && coverage.contains("FilesTest"));
        ((classes(&sandbox), lines, finished.stderr), finished.stdout)
    };
    let (remote_results, log) = results(&remote);
    assert_eq!(log.matches("runs on the executor").count(), 4, "{log}");
    assert_contains(&log, "Task ':test' runs on the executor, in 2 actions.");
    assert!(!log.contains("runs on this machine"), "{log}");
    assert_contains(&sandbox.succeed("--status"), "workers: 0");
    assert_contains(
        &remote_results.2,
        &format!("{}:1: warning", sandbox.path("core/src/main/java/a/Price.java").display()),
    );

    sandbox.write("core/src/main/java/b/Price.java", "package b; public class Price { int cents = 2; }");
    let log = sandbox.succeed(&format!(":core:classes {remote}"));
    assert_contains(&log, "runs on this machine, since it can build on its last compilation.");
    assert_contains(&log, "Compiled 1 of 3 source files.");
    sandbox.write("core/src/main/java/b/Price.java", "package b; public class Price { int cents = 1; }");
    assert!(results("").0 == remote_results);

    // Hidden files stay at home, so the first test passes only there.
    let tests = r#"public class HomeTest {
        @org.junit.Test public void finds() { assert new java.io.File(".env").exists(); }
        @org.junit.Test public void fails() { assert false; }
    }"#;
    sandbox.write("src/test/java/HomeTest.java", tests);
    let failed = sandbox.run(&format!("test {remote}")).expect_code(1);
    assert_contains(&failed.stdout, "runs on this machine, since 2 of its 3 classes were in shards that failed.");
    assert_contains(&failed.stderr, "There were failing tests: 1 of 5.");
    assert!(server.files("cas/objects").iter().all(|blob| fs::read(blob).unwrap() != b"a secret"));
}

/// The end of a compilation that has made a file of this name in each of these directories.
fn forged_result(server: &Server, directories: &[&str], name: &str) -> Then {
    let file = api::FileNode { name: name.into(), digest: Some(server.plant(b"forged")), ..Default::default() };
    let tree =
        api::Tree { root: Some(api::Directory { files: vec![file], ..Default::default() }), children: Vec::new() };
    let directory = |path: &&str| api::OutputDirectory {
        path: format!("kiln-checkout/{path}"),
        tree_digest: Some(server.plant(&tree.encode_to_vec())),
        ..Default::default()
    };
    answer(api::ActionResult { output_directories: directories.iter().map(directory).collect(), ..Default::default() })
}

fn oversized_result() -> Then {
    let stdout_digest = Some(api::Digest { hash: "0".repeat(64), size_bytes: (512 << 20) + 1 });
    answer(api::ActionResult { exit_code: 1, stdout_digest, ..Default::default() })
}

fn answer(result: api::ActionResult) -> Then {
    let value = api::ExecuteResponse { result: Some(result), ..Default::default() }.encode_to_vec();
    let result = Some(operation::Result::Response(Any { value, ..Default::default() }));
    Then::Lie(Operation { done: true, result, ..Default::default() }.encode_to_vec())
}

fn a_faulty_executor_never_fails_the_build() {
    let relay = Relay::to(Server::buildbox(""));
    let sandbox = Sandbox::with_script(
        "plugins { id 'java' }; compileJava.options.compilerArgs += findProperty('more') ?: []
        if (hasProperty('hurry')) compileJava.timeout = java.time.Duration.ofMillis(200)",
    );
    sandbox.share_workers();
    sandbox.write("src/main/java/Main.java", "class Main {}");
    sandbox.succeed("classes");
    let expected = classes(&sandbox);
    let compile = |options: &str| {
        let finished =
            sandbox.run(&format!("clean classes -i --remote-executor {} {options}", relay.url)).expect_code(0);
        assert!(classes(&sandbox) == expected && finished.stderr.matches(WARNING).count() <= 1);
        let executions = relay.calls().iter().filter(|call| *call == "Execute").count();
        let reason = finished.stdout.lines().find_map(|line| line.split_once("runs on this machine, since "));
        (executions, reason.map(|(_, reason)| format!("{reason} {}", finished.stderr)).unwrap_or_default())
    };

    relay.meddle_before("Execute", |server| evict(server.blobs(b"class Main")));
    assert_eq!(compile(""), (2, String::new()));
    relay.meddle_before("BatchReadBlobs", |server| evict(server.blobs(CLASS_FILE)));
    assert_eq!(compile(""), (2, String::new()));
    relay.before("Execute", |_| Then::BreakOff);
    relay.meddle_before("WaitExecution", |_| ());
    assert_eq!(compile("--rerun-tasks").1, "");

    for (directories, name, complaint) in [
        (OUTPUTS, "../../../../forged", "has a malformed directory"),
        (&["."], "forged", "has an output that was not asked for"),
        (&[], "forged", "lacks an output directory"),
    ] {
        relay.before("Execute", move |server| forged_result(server, directories, name));
        assert_contains(&compile("--rerun-tasks").1, complaint);
        assert!(!sandbox.path("forged").exists());
    }
    relay.before("Execute", |_| Then::Lie(vec![0; (16 << 20) + 1]));
    assert_contains(&compile("--rerun-tasks").1, "the limit is: 16777216 bytes");
    relay.before("Execute", |_| oversized_result());
    assert_contains(&compile("--rerun-tasks").1, "larger than 512 MB");
    assert_contains(&compile("-Pkiln.remote.jdk=/opt/none").1, "Its worker has no JDK");
    assert_contains(&compile(&format!("-Pmore=-Aplace={}", sandbox.home.display())).1, "which is none of its inputs");
    corrupt(relay.server.blobs(CLASS_FILE));
    assert_contains(&compile("").1, "is damaged.");
    relay.meddle_before("Execute", |server| server.signal(Signal::STOP));
    assert_contains(&compile("").1, "a call took more than");
    let hurried = sandbox.fail(&format!("clean classes -Phurry --remote-executor {}", relay.url));
    assert!(hurried.contains("imeout") && !hurried.contains(WARNING), "{hurried}");
    relay.server.signal(Signal::CONT);
    relay.meddle_before("Execute", |server| server.signal(Signal::KILL));
    assert_contains(&compile("").1, WARNING);
}
