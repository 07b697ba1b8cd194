//! Plugins that kiln has never heard of, and versions that it does not know.

use std::os::unix::fs::PermissionsExt;

use crate::support::{Sandbox, assert_contains};

tests![they_stop_the_build_unless_ignored, the_wrapper_takes_over_on_request, an_unknown_version_earns_a_warning];

const SCRIPT: &str = "plugins { id 'com.example.magic' version '1.0' }\nmagic { level = 3 }\nprintln 'evaluated'\n";

fn they_stop_the_build_unless_ignored() {
    let sandbox = Sandbox::with_script(SCRIPT);
    let message = sandbox.fail("help");
    for part in ["plugin 'com.example.magic'", "build.gradle:1", "--ignore-plugin com.example.magic", "--fallback"] {
        assert_contains(&message, part);
    }
    let finished = sandbox.run("-w help --ignore-plugin other --ignore-plugin=com.example.magic").expect_code(0);
    assert_contains(&finished.stdout, "evaluated");
    assert_contains(&finished.stderr, "kiln ignores the plugin 'com.example.magic'");
    assert_contains(&finished.stderr, "build.gradle:2: `magic { }` is skipped");
    sandbox.write("gradle.properties", "kiln.ignorePlugins=other, com.example.magic");
    sandbox.succeed("help");
    sandbox.write("build.gradle", format!("{SCRIPT}dependencis {{ }}"));
    assert_contains(&sandbox.fail("help"), "Did you mean 'dependencies'?");
}

fn the_wrapper_takes_over_on_request() {
    let sandbox = Sandbox::with_script(SCRIPT);
    assert_contains(&sandbox.fail("build --fallback"), "the build has no gradlew");
    sandbox.write("gradlew", "#!/bin/sh\nprintf '[%s]' \"$@\"\nexit 7\n");
    std::fs::set_permissions(sandbox.path("gradlew"), PermissionsExt::from_mode(0o755)).unwrap();
    let finished = sandbox.run("--fallback test --tests 'a b' --ignore-plugin x --stacktrace -Pa=1").expect_code(7);
    assert_eq!(finished.stdout, "[test][--tests][a b][--stacktrace][-Pa=1]");
    assert_contains(
        &finished.stderr,
        "the plugin 'com.example.magic' (build.gradle:1), so ./gradlew runs this command.",
    );
    sandbox.write("gradle.properties", "kiln.fallback = true");
    sandbox.run("build").expect_code(7);
    sandbox.fail("build --no-fallback");
    sandbox
        .write("build.gradle", "plugins { id 'org.sonarqube' version '5.0' }\ntask broken { doLast { assert false } }");
    sandbox.run("sonar").expect_code(7);
    sandbox.fail("broken");
}

fn an_unknown_version_earns_a_warning() {
    const ID: &str = "org.gradle.toolchains.foojay-resolver-convention";
    let sandbox = Sandbox::new();
    for (settings, unknown) in [
        (format!("plugins {{ id '{ID}' version '1.0.0' }}"), None),
        (format!("plugins {{ id '{ID}' version '7.1' }}"), Some("7.1")),
        (format!("pluginManagement {{ plugins {{ id '{ID}' version '7.2' }} }}\nplugins {{ id '{ID}' }}"), Some("7.2")),
        (
            format!(
                "pluginManagement {{ resolutionStrategy.eachPlugin {{ if (requested.id.id == '{ID}') useVersion '7.3' }} }}
                 plugins {{ id '{ID}' version '0.8.0' }}"
            ),
            Some("7.3"),
        ),
        (
            "buildscript { dependencies { classpath 'org.gradle.toolchains:foojay-resolver:7.4' } }
             apply plugin: org.gradle.toolchains.foojay.FoojayToolchainsConventionPlugin"
                .to_owned(),
            Some("7.4"),
        ),
    ] {
        sandbox.write("settings.gradle", settings);
        let warnings = sandbox.run("help").expect_code(0).stderr;
        match unknown {
            Some(version) => assert_contains(&warnings, &format!("does not know version {version} of the plugin '{ID}'")),
            None => assert_eq!(warnings, ""),
        }
    }
}
