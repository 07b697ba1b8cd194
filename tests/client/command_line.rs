//! Options and exit codes.

use super::sandbox;
use crate::support::{Running, Sandbox, assert_contains};

tests![
    help_and_version_need_no_daemon,
    bad_usage_exits_with_two,
    options_reach_the_build_from_anywhere,
    the_build_is_found_from_a_subdirectory_or_with_p,
    a_failed_build_exits_with_one_and_continue_goes_on,
    a_dry_run_lists_the_tasks,
    the_gradle_user_home_can_be_chosen,
];

fn help_and_version_need_no_daemon() {
    let sandbox = Sandbox::new();
    assert_contains(&sandbox.succeed("build --help"), "-x, --exclude-task TASK");
    assert_eq!(sandbox.succeed("--version"), format!("kiln {}\n", env!("CARGO_PKG_VERSION")));
    assert!(!sandbox.home.exists());
}

fn bad_usage_exits_with_two() {
    let sandbox = sandbox();
    for (arguments, expected) in [
        ("--ofline hello", "Did you mean --offline?"),
        ("hello --scan", "kiln does not support --scan."),
        ("-p missing hello", "missing does not exist."),
        ("-p build.gradle hello", "build.gradle is not a directory."),
        ("hello --loudly", "--loudly"),
    ] {
        assert_contains(&sandbox.run(arguments).expect_code(2).stderr, expected);
    }
}

fn options_reach_the_build_from_anywhere() {
    let sandbox = Sandbox::with_script(
        r#"
        task first { doLast { println 'first' } }
        task second(dependsOn: first) { doLast { println "$colour ${System.getProperty('size')}" } }
        "#,
    );
    let arguments = "--parallel -Pcolour=red second -q --stacktrace -D size=9 -xfirst --warning-mode all";
    assert_eq!(sandbox.succeed(arguments), "red 9\n");
}

fn the_build_is_found_from_a_subdirectory_or_with_p() {
    let sandbox = Sandbox::with_script("allprojects { task where { doLast { println path } } }");
    sandbox.write("settings.gradle", "include 'app'");
    sandbox.write("app/build.gradle", "");
    let from_inside = Running::start(sandbox.command("-q where").current_dir(sandbox.path("app"))).finish();
    assert_eq!(from_inside.expect_code(0).stdout, ":app:where\n");
    assert_eq!(sandbox.succeed("-q where -p app"), ":app:where\n");
    assert_contains(&sandbox.succeed("--status"), "workspaces: 1\n");
}

fn a_failed_build_exits_with_one_and_continue_goes_on() {
    let sandbox = Sandbox::with_script(
        "task bad { doLast { throw new GradleException('no luck') } }\ntask good { doLast { println 'good' } }",
    );
    assert_eq!(sandbox.run("-q bad good").expect_code(1).stdout, "");
    assert_eq!(sandbox.run("-q bad good --continue").expect_code(1).stdout, "good\n");
}

fn a_dry_run_lists_the_tasks() {
    assert_eq!(sandbox().succeed("-qm hello hold"), ":hello SKIPPED\n:hold SKIPPED\n");
}

fn the_gradle_user_home_can_be_chosen() {
    let sandbox = Sandbox::with_script("task show { doLast { println colour } }");
    sandbox.write("elsewhere/gradle.properties", "colour=green");
    assert_eq!(sandbox.succeed("-q show -g elsewhere"), "green\n");
}
