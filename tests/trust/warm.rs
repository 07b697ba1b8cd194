//! Warm equals cold: whatever a user has done before, a build's result is that of a fresh daemon's clean build.

use std::collections::BTreeMap;
use std::fs;

use super::editing::{overwrite_keeping_time, toggle_link};
use super::facts::outputs;
use super::sample::OTHER_JDK;
use super::setting;
use super::walk::{ASSEMBLE, WITH_TESTS, Walk};
use crate::support::Running;

tests![every_step_gives_the_result_of_a_clean_build];

/// A Gradle command, to run in the same directory now and then.
const GRADLE: &str = "KILN_TEST_GRADLE";

/// With its name, and how many of 200 steps are of its kind.
type Step = (&'static str, usize, fn(&mut Walk));

const STEPS: &[Step] = &[
    ("edit", 80, Walk::wander),
    ("nothing", 38, |_| ()),
    ("options", 15, change_options),
    ("tamper", 20, tamper),
    ("edit during a build", 20, edit_during_a_build),
    ("part of a build", 10, build_a_part),
    ("link", 8, link_a_directory),
    ("make again", 4, make_the_workspace_again),
    ("clean", 3, |walk| drop(walk.start("clean").finish().expect_code(0))),
    ("restart", 1, restart),
    ("gradle", 1, run_gradle),
];

fn every_step_gives_the_result_of_a_clean_build() {
    let count = setting("KILN_TEST_STEPS", 60);
    let is_on = |variable| std::env::var_os(variable).is_some();
    let kinds: Vec<_> = STEPS.iter().filter(|(name, ..)| *name != "gradle" || is_on(GRADLE)).collect();
    let weighted: Vec<_> = kinds.iter().flat_map(|kind| std::iter::repeat_n(*kind, kind.1)).collect();
    let (mut walk, mut taken) = (Walk::new(4 + count / 40), BTreeMap::<_, usize>::new());
    walk.check(WITH_TESTS);
    for number in 0..count {
        // Even a short run has every kind.
        let (name, _, step) = kinds.get(number).copied().unwrap_or_else(|| *walk.random.pick(&weighted));
        walk.note(format!("\n{number} {name}:"));
        step(&mut walk);
        let tasks = if walk.random.one_in(5) { WITH_TESTS } else { ASSEMBLE };
        walk.check(tasks);
        *taken.entry(name).or_default() += 1;
    }
    let options = [GRADLE, OTHER_JDK].map(|name| format!("{} {name}", if is_on(name) { "with" } else { "without" }));
    println!("{count} steps against {} clean builds, {}: {taken:?}", walk.reference_count(), options.join(" and "));
}

fn change_options(walk: &mut Walk) {
    let choices = ["--build-cache", "--parallel", "--max-workers=1"];
    walk.options = choices.into_iter().filter(|_| walk.random.one_in(2)).collect::<Vec<_>>().join(" ");
}

fn tamper(walk: &mut Walk) {
    let files = outputs(&walk.sandbox);
    if !files.is_empty() {
        let (file, way) = (walk.random.pick(&files), walk.random.below(4));
        walk.note(format!(" {} in way {way};", file.display()));
        match way {
            0 => overwrite_keeping_time(file, &vec![b'x'; file.metadata().unwrap().len() as usize]),
            1 => fs::write(file, "").unwrap(),
            2 => fs::remove_file(file).unwrap(),
            _ => fs::remove_dir_all(file.parent().unwrap()).unwrap(),
        }
    }
    if walk.random.one_in(2) {
        walk.wander();
    }
}

/// The edit may be undone, before the build ends or after.
fn edit_during_a_build(walk: &mut Walk) {
    walk.wander();
    let (start, tasks) = (walk.position(), if walk.random.one_in(8) { WITH_TESTS } else { ASSEMBLE });
    let client = walk.start(tasks);
    walk.wait_a_moment(&client, 7);
    walk.wander();
    if walk.random.one_in(3) {
        walk.wait_a_moment(&client, 5);
        walk.go_to(start);
    }
    let complaint = client.finish().stderr;
    assert!(
        ["has a bug", "crashed", "unexpectedly", "went away"].iter().all(|it| !complaint.contains(it)),
        "{complaint}"
    );
    if walk.random.one_in(2) {
        walk.go_to(start);
    }
}

fn build_a_part(walk: &mut Walk) {
    walk.wander();
    let parts = [
        ":lib:jar",
        "classes",
        "stamp summary",
        ":lib:clean",
        "jar --rerun-tasks",
        ":test --tests AppTest",
        "-m build",
    ];
    let tasks = *walk.random.pick(&parts);
    walk.start(tasks).finish();
    if walk.random.one_in(2) {
        walk.wander();
    }
}

fn link_a_directory(walk: &mut Walk) {
    let name = *walk.random.pick(&["lib/src", "src/main/resources", "src/test", "data", "buildSrc/src", "gradle"]);
    walk.note(format!(" {name};"));
    toggle_link(&walk.sandbox, name, &mut walk.random);
    walk.wander();
}

/// Perhaps with the former outputs.
fn make_the_workspace_again(walk: &mut Walk) {
    let (root, former) = (walk.sandbox.root.clone(), walk.sandbox.root.with_file_name("former"));
    if walk.random.one_in(2) {
        fs::remove_dir_all(&root).and_then(|()| fs::create_dir(&root)).unwrap();
    } else {
        fs::rename(&root, &former).and_then(|()| fs::create_dir(&root)).unwrap();
        if former.join("build").exists() {
            fs::rename(former.join("build"), root.join("build")).unwrap();
        }
        fs::remove_dir_all(former).unwrap();
    }
    walk.write_files_again();
    walk.wander();
}

fn restart(walk: &mut Walk) {
    walk.sandbox.succeed("--stop");
    walk.wander();
}

/// In a state that kiln has not built, and perhaps never will.
fn run_gradle(walk: &mut Walk) {
    let start = walk.position();
    walk.wander();
    let finished = Running::start(&mut walk.sandbox.command_of(std::env::var_os(GRADLE).unwrap(), ASSEMBLE)).finish();
    finished.expect_code(i32::from(!walk.state().compiles()));
    if !walk.random.one_in(3) {
        walk.go_to(start);
    }
}
