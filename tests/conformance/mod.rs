//! Plays the `.case` files under `tests/cases`, whose format `tests/README.md` describes.

mod repository;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use libtest_mimic::Trial;
use similar::TextDiff;

use crate::support::{Sandbox, archive_entries, archive_text, assert_contains, files_below, write_jar};

struct Section<'a> {
    title: &'a str,
    body: String,
}

/// Each is named as `cases::basics::task-ordering`, with `::kotlin` after it for a case's Kotlin form.
pub fn trials() -> impl Iterator<Item = Trial> {
    let dir = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let cases = files_below(&dir).into_iter().filter(|path| path.extension().is_some_and(|it| it == "case"));
    cases.flat_map(move |case| {
        let name = format!("cases::{}", case.with_extension("").display()).replace('/', "::");
        let text = fs::read_to_string(dir.join(case)).unwrap();
        let has_twin = text.contains(".gradle.kts --\n");
        let forms = [Some((name.clone(), false)), has_twin.then(|| (format!("{name}::kotlin"), true))];
        forms.into_iter().flatten().map(move |(name, is_kotlin)| {
            let text = text.clone();
            Trial::test(name, move || {
                play(&text, is_kotlin);
                Ok(())
            })
        })
    })
}

fn play(case: &str, is_kotlin: bool) {
    let sandbox = Sandbox::new();
    if case.contains("mavenCentral") {
        sandbox.share_downloads();
    } else {
        sandbox.share_workers();
    }
    let sections = parse(case);
    assert!(!sections.is_empty(), "the case has no sections");
    let has_twin = |title: &str| sections.iter().any(|twin| twin.title.strip_suffix(".kts") == Some(title));
    let is_left_out = |title: &str| if is_kotlin { has_twin(title) } else { title.ends_with(".gradle.kts") };
    sections.iter().filter(|section| !is_left_out(section.title)).for_each(|section| carry_out(&sandbox, section));
}

fn parse(case: &str) -> Vec<Section<'_>> {
    let mut sections: Vec<Section> = Vec::new();
    for line in case.split_inclusive('\n') {
        if let Some(title) = line.strip_prefix("-- ").and_then(|rest| rest.strip_suffix(" --\n")) {
            sections.push(Section { title, body: String::new() });
        } else if let Some(section) = sections.last_mut() {
            section.body.push_str(line);
        }
    }
    sections
}

fn carry_out(sandbox: &Sandbox, section: &Section) {
    let (verb, rest) = section.title.split_once(' ').unwrap_or((section.title, ""));
    let compare = |actual: String| {
        let (expected, actual) = (tidy(sandbox, &section.body), tidy(sandbox, &actual));
        let difference = TextDiff::from_lines(&expected, &actual).unified_diff().header("gradle", "kiln").to_string();
        assert!(expected == actual, "`{}` differs\n{difference}", section.title);
    };
    match verb {
        "$" => compare(sandbox.succeed(&format!("-q {rest}"))),
        "tasks" => compare(task_outcomes(&sandbox.succeed(&format!("--console=plain {rest}")))),
        "cat" => compare(sandbox.read(rest)),
        "ls" => compare(files_below(&sandbox.path(rest)).iter().map(|file| format!("{}\n", file.display())).collect()),
        "unzip" => compare(match rest.split_once(' ') {
            Some((archive, entry)) => archive_text(&sandbox.path(archive), entry),
            None => archive_entries(&sandbox.path(rest)).join("\n"),
        }),
        "!" => expect_failure(sandbox, rest, &section.body),
        "pom" => repository::publish_pom(sandbox, rest, &section.body),
        "module" => repository::publish_module(sandbox, rest, &section.body),
        "jar" => write_jar(&sandbox.path(rest)),
        "rm" if sandbox.path(rest).is_dir() => fs::remove_dir_all(sandbox.path(rest)).unwrap(),
        "rm" => fs::remove_file(sandbox.path(rest)).unwrap(),
        file => sandbox.write(file, &section.body),
    }
}

fn expect_failure(sandbox: &Sandbox, arguments: &str, expected_words: &str) {
    let finished = sandbox.run(&format!("-q {arguments}"));
    let output = finished.stdout + &finished.stderr;
    assert!(matches!(finished.status.code(), Some(1 | 2)), "`{arguments}` ended with {}:\n{output}", finished.status);
    tidy(sandbox, expected_words).lines().for_each(|words| assert_contains(&output, words));
}

/// A task may have several lines, of which the last has its outcome.
fn task_outcomes(output: &str) -> String {
    let lines = output.lines().filter_map(|line| line.strip_prefix("> Task "));
    let outcomes: BTreeMap<_, _> = lines.map(|line| line.split_once(' ').unwrap_or((line, ""))).collect();
    assert!(!outcomes.is_empty(), "no task lines in:\n{output}");
    outcomes.iter().map(|(task, outcome)| format!("{task} {outcome}\n")).collect()
}

/// Leaves out what may differ between Gradle and kiln, or between two runs.
fn tidy(sandbox: &Sandbox, text: &str) -> String {
    let text = text.replace(sandbox.root.to_str().unwrap(), "$ROOT");
    let text = text.replace("run kiln", "run gradle").replace("running kiln", "running gradle");
    let lines = text.lines().map(str::trim_end);
    let lines = lines.filter(|line| !line.is_empty() && !line.starts_with("A web-based, searchable"));
    lines.map(|line| format!("{line}\n")).collect()
}
