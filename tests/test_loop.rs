//! Running tests again: the JVM that is started ahead, the order of classes, `--failed` and `--affected`.

use rustix::process::Signal;

use crate::support::{Sandbox, assert_contains, send_signal, wait_for_exit, write_jar};

tests![
    a_spare_serves_the_next_run_and_sees_it_as_a_new_jvm_would,
    failures_and_changes_choose_and_order_the_tests,
    failed_tests_are_found_again_on_the_platform,
    forks_run_side_by_side,
];

const JUNIT_4: &str = "dependencies { testImplementation 'junit:junit:4.13.2' }";
const JUPITER: &str = "
    dependencies { testImplementation 'org.junit.jupiter:junit-jupiter:5.10.2' }
    test { useJUnitPlatform() }";

fn project(script: &str) -> Sandbox {
    let sandbox = Sandbox::with_script(&format!(
        "plugins {{ id 'java' }}
        repositories {{ mavenCentral() }}
        test {{ afterTest {{ test, result -> println \"ran $test.className.$test.name\" }} }}
        {script}"
    ));
    sandbox.share_downloads();
    sandbox
}

fn ran(output: &str) -> Vec<&str> {
    output.lines().filter_map(|line| line.strip_prefix("ran ")).collect()
}

fn spares(sandbox: &Sandbox) -> Vec<i32> {
    let pid =
        |line: &str| line.split_once("spare test JVM of ")?.1.split_once("(pid ")?.1.split(',').next()?.parse().ok();
    sandbox.succeed("--status").lines().filter_map(pid).collect()
}

fn a_spare_serves_the_next_run_and_sees_it_as_a_new_jvm_would() {
    let sandbox = project(&format!(
        "{JUPITER}
        dependencies {{ testRuntimeOnly files('library.jar') }}
        test {{ if (project.hasProperty('option')) jvmArgs project.option }}"
    ));
    write_jar(&sandbox.path("library.jar"));
    sandbox.write("src/test/resources/META-INF/services/org.junit.jupiter.api.extension.Extension", "Marker");
    let configure = |is_on: bool| {
        let setting = format!("junit.jupiter.extensions.autodetection.enabled={is_on}");
        sandbox.write("src/test/resources/junit-platform.properties", setting);
    };
    sandbox.write(
        "src/test/java/Marker.java",
        r#"public class Marker implements org.junit.jupiter.api.extension.Extension {
            static { System.setProperty("marked", "true"); }
        }"#,
    );
    let edit = |text: &str| {
        let source = format!(
            r#"class SeenTest {{
                @org.junit.jupiter.api.Test void tells() throws Exception {{
                    String pid = java.lang.management.ManagementFactory.getRuntimeMXBean().getName().split("@")[0];
                    String seen = pid + " {text} " + Boolean.getBoolean("marked");
                    java.nio.file.Files.write(java.nio.file.Paths.get("seen"), seen.getBytes());
                }}
            }}"#
        );
        sandbox.write("src/test/java/SeenTest.java", source);
    };
    let run = |arguments: &str| {
        assert_eq!(ran(&sandbox.succeed(&format!("test --rerun {arguments}"))), ["SeenTest.tells()"]);
        let seen = sandbox.read("seen");
        let (pid, rest) = seen.split_once(' ').unwrap();
        (pid.parse::<i32>().unwrap(), rest.to_owned())
    };

    configure(true);
    edit("first");
    assert_eq!(run("").1, "first true");
    let spare = spares(&sandbox)[0];
    configure(false);
    edit("second");
    assert_eq!(run(""), (spare, "second false".to_owned()));

    let replaced = spares(&sandbox)[0];
    write_jar(&sandbox.path("library.jar"));
    assert_ne!(run("").0, replaced);
    wait_for_exit(replaced);

    let killed = spares(&sandbox)[0];
    send_signal(killed, Signal::KILL);
    assert_ne!(run("").0, killed);

    let last = spares(&sandbox)[0];
    assert_eq!(run("--no-daemon").0, last);
    assert!(spares(&sandbox).is_empty());
    run("-Poption=-Xbootclasspath/a:library.jar");
    assert!(spares(&sandbox).is_empty());

    run("");
    let left = spares(&sandbox)[0];
    sandbox.succeed("--stop");
    wait_for_exit(left);
}

fn failures_and_changes_choose_and_order_the_tests() {
    let sandbox = project(&format!(
        "{JUNIT_4}
        dependencies {{ implementation project(':lib') }}
        test {{ inputs.file 'data.txt' }}"
    ));
    sandbox.write("settings.gradle", "include 'lib'");
    sandbox.write("lib/build.gradle", "plugins { id 'java-library' }");
    sandbox.write("data.txt", "1");
    let main = |name: &str, source: &str| sandbox.write(format!("src/main/java/{name}.java"), source);
    let deep = |value: u32| {
        let source = format!("public class Deep {{ public static int get() {{ return {value}; }} }}");
        sandbox.write("lib/src/main/java/Deep.java", source);
    };
    let test = |name: &str, methods: &str| {
        let methods = methods.replace("void", "@org.junit.Test public void");
        sandbox.write(format!("src/test/java/{name}.java"), format!("public class {name} {{ {methods} }}"));
    };
    deep(1);
    main("Limits", "class Limits { static final int MOST = 1; }");
    main("Near", "class Near { static int get() { return Deep.get(); } }");
    main("Service", "public interface Service {}");
    main("Provider", "public class Provider implements Service {}");
    sandbox.write("src/main/resources/META-INF/services/Service", "Provider");
    test("A", "void a() { switch (0) { case Limits.MOST: } }");
    test("B", "void b() { java.util.ServiceLoader.load(Service.class).iterator().next(); }");
    test("C", "void c() { Near.get(); }");
    test("D", "void fails() { assert Deep.get() == 3; } void passes() {}");
    let all = ["A.a", "B.b", "C.c", "D.fails", "D.passes"];
    let run = |arguments: &str, exit_code| {
        sandbox.run(&format!(":test --build-cache {arguments}")).expect_code(exit_code).stdout
    };
    let sorted = |output: &str| {
        let mut names: Vec<_> = ran(output).into_iter().map(str::to_owned).collect();
        names.sort();
        names
    };

    let first = run("--affected", 1);
    assert_contains(&first, "Running all tests, since no full run is known.");
    assert_eq!(sorted(&first), all);
    deep(2);
    let classes: String = ran(&run("", 1)).iter().map(|name| &name[..1]).collect();
    assert_eq!(classes, "DDCAB");
    assert_eq!(ran(&run("--failed", 1)), ["D.fails"]);
    deep(3);
    assert_eq!(ran(&run("--failed", 0)), ["D.fails"]);
    assert_contains(&run("--failed", 0), "No tests to run: none failed last time.");
    assert_eq!(sorted(&run("--affected", 0)), all[2..]);
    assert_eq!(sorted(&run("", 0)), all);

    assert_contains(&run("--affected", 0), "No tests to run: none is affected");
    assert_contains(&run("", 0), ":test UP-TO-DATE");
    main("Provider", "public class Provider implements Service { int more; }");
    assert_eq!(ran(&run("--affected", 0)), ["B.b"]);
    main("Limits", "class Limits { static final int MOST = 2; }");
    assert_eq!(ran(&run("--affected", 0)), ["A.a", "B.b"]);
    sandbox.write("data.txt", "2");
    assert_eq!(sorted(&run("--affected", 0)), all);
    sandbox.write("data.txt", "1");
    sandbox.write("src/main/resources/new.txt", "");
    assert_contains(&run("--affected", 0), "Running all tests, since a resource, a library or a setting has changed.");
}

fn failed_tests_are_found_again_on_the_platform() {
    let sandbox = project(JUPITER);
    sandbox.write(
        "src/test/java/Outer.java",
        r#"import org.junit.jupiter.api.*;
        class Outer {
            @Test void passes() {}
            @Nested class Inner {
                @Test void passes() {}
                @org.junit.jupiter.params.ParameterizedTest
                @org.junit.jupiter.params.provider.ValueSource(ints = 1)
                void fails(int value) { assert false; }
            }
        }
        class Broken {
            @BeforeAll static void prepare() { assert !new java.io.File("broken").exists(); }
            @Test void waits() {}
        }"#,
    );
    sandbox.write("broken", "");
    sandbox.fail("test");
    std::fs::remove_file(sandbox.path("broken")).unwrap();
    let run = || sandbox.run("test --failed").expect_code(1).stdout;
    assert_eq!(ran(&run()), ["Broken.waits()", "Outer$Inner.fails(int)[1]"]);
    assert_eq!(ran(&run()), ["Outer$Inner.fails(int)[1]"]);
}

fn forks_run_side_by_side() {
    let sandbox = project(&format!("{JUNIT_4}\ntest {{ maxParallelForks = 2 }}"));
    sandbox.write(
        "src/test/java/First.java",
        r#"public class First {
            @org.junit.Test(timeout = 200_000) public void meets() throws Exception {
                java.io.File place = new java.io.File("build/place");
                new java.io.File(place, System.getProperty("org.gradle.test.worker")).mkdirs();
                while (place.list().length < 2) Thread.sleep(5);
            }
        }"#,
    );
    sandbox.write("src/test/java/Second.java", "public class Second extends First {}");
    assert_eq!(ran(&sandbox.succeed("test --max-workers=2")).len(), 2);
    assert_eq!(spares(&sandbox).len(), 2);
}
