//! The JVM that scripts call Java classes in: when it starts, what it inherits, and how it ends.

use rustix::process::Signal;

use crate::support::{Running, Sandbox, assert_contains, wait_for_exit};

tests![
    a_misspelt_name_needs_no_jvm,
    no_static_state_outlives_a_build,
    java_code_sees_the_request,
    an_exit_fails_only_its_build,
    a_signal_ends_a_call,
    what_cannot_work_is_refused,
    an_edited_library_is_read_again,
];

fn a_misspelt_name_needs_no_jvm() {
    for (script, message) in [
        ("'text'.toUperCase()", "Did you mean 'toUpperCase'?"),
        ("java.text.Normalizer.normalise('a', null)", "Did you mean 'normalize'?"),
        ("println java.util.zip.Deflater.BEST_SPED", "Did you mean 'BEST_SPEED'?"),
        ("new java.util.zip.ZipFiel('a')", "Could not resolve class java.util.zip.ZipFiel."),
        ("assert !(1 instanceof java.util.zip.ZipFile); println Verison", "Did you mean 'version'?"),
    ] {
        let sandbox = Sandbox::with_script(script);
        assert_contains(&sandbox.fail("help"), message);
        let compiled_workers = crate::support::files_below(&sandbox.home);
        assert!(!compiled_workers.iter().any(|file| file.extension() == Some("jar".as_ref())), "{script}");
    }
}

fn no_static_state_outlives_a_build() {
    let sandbox = Sandbox::with_script(
        "println java.security.Security.getProperty('mark'); java.security.Security.setProperty('mark', 'left')",
    );
    for _ in 0..3 {
        assert!(sandbox.succeed("-q help").starts_with("null\n"));
    }
}

fn java_code_sees_the_request() {
    let sandbox = Sandbox::with_script(
        "task show { doLast {
            println new RandomAccessFile('note.txt', 'r').readLine()
            println Integer.getInteger('count')
            println java.text.NumberFormat.instance.format(0.5)
            println java.time.YearMonth.from(new java.sql.Timestamp(0).toLocalDateTime())
        } }",
    );
    for (note, zone, options, expected) in [
        ("one", "UTC", "-Dcount=1 -Duser.language=en", "one\n1\n0.5\n1970-01\n"),
        ("two", "America/Lima", "-Dcount=2 -Duser.language=de", "two\n2\n0,5\n1969-12\n"),
    ] {
        sandbox.write("note.txt", note);
        let finished = Running::start(sandbox.command(&format!("-q show {options}")).env("TZ", zone)).finish();
        assert_eq!(finished.expect_code(0).stdout, expected);
    }
}

fn an_exit_fails_only_its_build() {
    let sandbox = Sandbox::with_script(
        "task leave { doLast {
            try { System.getMethods().find { it.name == 'exit' }.invoke(null, 7) } catch (Throwable e) { }
        } }
        task stay { doLast { println new StringJoiner('-').add('a').add('b') } }",
    );
    let message = sandbox.fail("leave");
    assert_contains(&message, "ended with exit code 7");
    assert_contains(&message, "build.gradle:2");
    assert_eq!(sandbox.succeed("-q stay"), "a-b\n");
}

fn a_signal_ends_a_call() {
    let sandbox = Sandbox::with_script(
        "file('pid').text = ProcessHandle.current().pid()
        println 'waiting'
        new java.util.concurrent.CountDownLatch(1).await()",
    );
    let mut client = sandbox.start("help");
    client.expect("waiting");
    client.signal(Signal::INT);
    assert_contains(&client.finish().expect_code(130).stderr, "The build was cancelled.");
    wait_for_exit(sandbox.read("pid").parse().unwrap());
}

fn what_cannot_work_is_refused() {
    let sandbox = Sandbox::with_script("");
    for (script, message) in [
        ("java.util.concurrent.ForkJoinPool.commonPool().execute { }", "running script code on another thread"),
        ("class Mine extends java.util.zip.CRC32 { }\nnew Mine()", "a script's class that extends java.util.zip.CRC32"),
        ("org.gradle.internal.Actions.doNothing()", "org.gradle.internal.Actions"),
    ] {
        sandbox.write("build.gradle", format!("{script}\n"));
        assert_contains(&sandbox.fail("help"), &format!("kiln does not support {message}"));
    }
}

fn an_edited_library_is_read_again() {
    let sandbox = Sandbox::with_script(
        "buildscript { dependencies { classpath files('library/build/libs/library.jar') } }
        task show { doLast { sample.Greeter.greet() } }
        assert new Loose().size == 1
        if (hasProperty('plugin')) apply plugin: sample.Greeter",
    );
    sandbox.write("library/settings.gradle", "");
    sandbox.write("library/build.gradle", "apply plugin: 'java'");
    sandbox.write("library/src/main/java/Loose.java", "public class Loose { public int size = 1; }");
    for word in ["hello", "goodbye"] {
        let body = format!("public static void greet() {{ System.out.println(\"{word}\"); }}");
        sandbox.write(
            "library/src/main/java/sample/Greeter.java",
            format!("package sample; public class Greeter {{ {body} }}"),
        );
        sandbox.succeed("-p library jar");
        assert_eq!(sandbox.succeed("-q show"), format!("{word}\n"));
    }
    assert_contains(&sandbox.fail("show -Pplugin"), "kiln does not support the plugin 'sample.Greeter'");
}
