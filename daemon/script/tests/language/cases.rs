//! Scripts and what they print. Except for the errors, Gradle 8.11.1 recorded the expectations.

use crate::harness::transcript;

pub const SYNTAX: &str = include_str!("cases/syntax.txt");
pub const CLASSES: &str = include_str!("cases/classes.txt");
pub const LIBRARY: &str = include_str!("cases/library.txt");

/// The name, the script and the expected output of each case in a file.
pub fn split(file: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    file.split("=== ").skip(1).map(|case| {
        let (name, rest) = case.split_once('\n').unwrap();
        let (script, expected) = rest.split_once("--- prints\n").unwrap();
        (name, script, expected)
    })
}

fn check(file: &str) {
    check_with(transcript, file);
}

pub fn check_with(transcript: fn(&str) -> String, file: &str) {
    let failures = split(file).filter_map(|(name, script, expected)| {
        let actual = transcript(script);
        (actual != expected).then(|| format!("=== {name}\n--- expected\n{expected}--- actual\n{actual}"))
    });
    let report: String = failures.collect();
    assert!(report.is_empty(), "{report}");
}

#[test]
fn syntax() {
    check(SYNTAX);
}

#[test]
fn classes() {
    check(CLASSES);
}

#[test]
fn library() {
    check(LIBRARY);
}

#[test]
fn errors() {
    check(include_str!("cases/errors.txt"));
}
