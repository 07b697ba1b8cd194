use std::os::unix::ffi::OsStringExt;

use super::*;

fn read(line: &str) -> CommandLine {
    parse(line.split(' ').map(OsString::from)).unwrap()
}

fn complaint(line: &str) -> String {
    let error = parse(line.split(' ').map(OsString::from)).unwrap_err();
    assert_eq!(error.exit_code(), 2);
    let failure = error.to_failure();
    format!("{} {}", failure.message, failure.hints.join(" "))
}

#[test]
fn options_count_anywhere_and_the_rest_stays_as_typed() {
    let line = read("-q test --tests A* --offline --fail-fast run --args=-x -z -x jar - é -é");
    assert_eq!(line.build.task_arguments.join(" "), "test --tests A* --fail-fast run --args=-x -z - é -é");
    assert_eq!(line.build.excluded_tasks, ["jar"]);
    assert_eq!(line.build.log_level(), LogLevel::Quiet);
    assert!(line.invocation.offline);
}

#[test]
fn every_spelling_means_the_same() {
    for spelling in ["-xjar", "-x=jar", "--x jar", "--exclude-task jar", "--exclude-task=jar", "-exclude-task jar"] {
        assert_eq!(read(spelling), read("-x jar"), "{spelling}");
    }
    assert_eq!(read("-qm"), read("--quiet --dry-run"));
    assert_eq!(read("-qx jar"), read("-q -x jar"));
    assert_eq!(read("-offline"), read("--offline"));
    assert_eq!(read("-?"), read("--help"));
}

#[test]
fn a_property_splits_at_its_first_equals_sign() {
    let line = read("-Pa -Pb= -P c=d=e -P=x=y --project-prop=k=1 -Pk=2 -Dq -D r=s");
    let sorted = |properties: std::collections::HashMap<String, String>| {
        let mut entries: Vec<_> = properties.iter().map(|(name, value)| format!("{name}:{value}")).collect();
        entries.sort();
        entries.join(" ")
    };
    assert_eq!(sorted(line.invocation.project_properties), "a: b: c:d=e k:2 x:y");
    assert_eq!(sorted(line.invocation.system_properties), "q: r:s");
}

#[test]
fn two_dashes_leave_the_rest_to_the_tasks() {
    let line = read("-- mine --offline -x");
    assert_eq!(line.build.task_arguments, ["mine", "--offline", "-x"]);
    assert!(!line.invocation.offline);
}

#[test]
fn the_last_log_level_wins_and_a_property_is_the_fallback() {
    assert_eq!(read("build").build.log_level(), LogLevel::Lifecycle);
    assert_eq!(read("-q -i").build.log_level(), LogLevel::Info);
    assert_eq!(read("-Dorg.gradle.logging.level=quiet").build.log_level(), LogLevel::Quiet);
    assert_eq!(read("-w -Dorg.gradle.logging.level=quiet").build.log_level(), LogLevel::Warn);
    assert_eq!(read("-Dorg.gradle.console=Plain").console, Some(ConsoleMode::Plain));
}

#[test]
fn updating_locks_implies_writing_them() {
    let line = read("--update-locks a:b,c.*:* dependencies --update-locks d:e");
    assert_eq!(line.build.update_locks, ["a:b", "c.*:*", "d:e"]);
    assert!(line.build.write_locks);
}

#[test]
fn options_that_tune_gradle_change_nothing() {
    let tuned = "build --parallel --configuration-cache -s --daemon --warning-mode all --priority=low";
    assert_eq!(read(tuned), read("build"));
}

#[test]
fn mistakes_are_named() {
    for (line, expected) in [
        ("--ofline build", "Did you mean --offline?"),
        ("--tests A test", "Unknown command-line option '--tests'. A task's own options follow its name."),
        ("build -x", "--exclude-task needs a value"),
        ("build -x --offline", "--exclude-task needs a value"),
        ("--console=", "--console needs a value"),
        ("--offline=true", "--offline takes no value"),
        ("--max-workers 0", "Invalid value '0' for --max-workers"),
        ("--console=fancy", "expected one of auto, plain"),
        ("--warning-mode loud", "expected one of all, fail"),
        ("--update-locks a:b:1", "expected GROUP:NAME"),
        ("-Dorg.gradle.logging.level=loud", "Invalid value 'loud' for org.gradle.logging.level"),
        ("-p a -p b", "given before"),
        ("build --scan", "kiln does not support --scan."),
        ("-bother.gradle", "kiln does not support --build-file."),
    ] {
        let actual = complaint(line);
        assert!(actual.contains(expected), "{line}: {actual}");
    }
    assert_eq!(parse([OsString::from_vec(vec![0xff])]).unwrap_err().exit_code(), 2);
}

#[test]
fn no_name_stands_for_two_options() {
    for option in OPTIONS {
        for name in option.short.chars().map(String::from).chain([option.long.to_owned()]) {
            assert_eq!(OPTIONS.iter().filter(|other| other.is_named(&name)).count(), 1, "{name}");
        }
    }
}
