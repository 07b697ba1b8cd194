//! What build logic is told when it goes wrong, or asks for something that kiln does not have.

use crate::support::{Sandbox, assert_contains};

tests![
    an_error_shows_the_calls_that_led_to_it,
    what_is_missing_is_refused_by_name,
    objects_that_contain_themselves_fail
];

fn expect_failures(scripts: &[(&str, &str)]) {
    let sandbox = Sandbox::new();
    for (script, message) in scripts {
        sandbox.write("build.gradle", script);
        assert_contains(&sandbox.fail("help"), message);
    }
}

fn an_error_shows_the_calls_that_led_to_it() {
    let script = "def outer() { inner() }\ndef inner() { throw new GradleException('no') }\nafterEvaluate { outer() }";
    let message = Sandbox::with_script(script).fail("help");
    for place in ["--> build.gradle:2", "called from: build.gradle:1", "called from: build.gradle:3"] {
        assert_contains(&message, place);
    }
}

fn what_is_missing_is_refused_by_name() {
    expect_failures(&[
        ("org.gradle.internal.hash.Hashing.md5()", "Gradle's internal API"),
        ("import org.gradle.internal.Cast\ntry { Cast.uncheckedCast(1) } catch (e) {}", "org.gradle.internal.Cast"),
        ("ant.scp(file: 'a')", "the Ant task `scp`"),
        ("ant.copy(file: 'a', todir: 'b', filtering: true)", "`filtering` in Ant's `copy`"),
        ("ant.copy(todir: 'b') { fileset(dir: '.') { modified(update: true) } }", "`modified` in Ant's `fileset`"),
        ("gradle.addListener('text')", "does not support the listener"),
        ("class R extends RuleSource { @Mutate void m(@Each Task t) {} }\napply plugin: R", "@Each"),
        ("model { size 3 }", "'size' is not a rule"),
    ]);
}

fn objects_that_contain_themselves_fail() {
    expect_failures(&[
        (
            "@Managed interface Ring { Ring getNext() }\nmodel { ring(Ring)\ntasks { println $.ring } }",
            "refers to itself",
        ),
        ("class E { String a }\ndef e = extensions.create('e', E)\ne.conventionMapping.a = { e.a }\ne.a", "too deeply"),
    ]);
}
