//! When a task runs, and why.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use kiln_model::*;

use crate::support::{Task, Workspace};

/// Reads `in` and writes `build/out`.
fn declared(workspace: &Workspace, normalization: Normalization, value: &str) -> Task {
    let files = vec![FileSource::Path(workspace.path("in"))];
    let spec = TaskSpec {
        input_values: vec![("title".into(), value.into())],
        input_files: vec![InputFiles {
            name: "notes".into(),
            files,
            normalization,
            must_exist: true,
            ..InputFiles::default()
        }],
        outputs: vec![Output { path: workspace.path("build/out"), is_directory: false }],
        ..TaskSpec::default()
    };
    let output = workspace.path("build/out");
    Task::new("t", spec).do_last(move || fs::write(&output, "made").map_err(|error| Failure::new(error.to_string())))
}

#[test]
fn each_change_gives_its_reason() {
    let workspace = Workspace::new();
    workspace.write("in/a", "1");
    let host = workspace.plan([declared(&workspace, Normalization::RelativePath, "one")]);
    let changes: [(&dyn Fn(), &str); 6] = [
        (&|| (), "No history is available."),
        (&|| workspace.write("in/a", "2"), "Input property 'notes' file in/a has changed."),
        (&|| workspace.write("in/d/b", "1"), "Input property 'notes' file in/d/b has been added."),
        (&|| workspace.remove("in/d"), "Input property 'notes' file in/d/b has been removed."),
        (&|| workspace.write("build/out", "x"), "Output file build/out has changed."),
        (&|| workspace.remove("build"), "Output file build/out has been removed."),
    ];
    for (change, reason) in changes {
        change();
        assert_eq!(workspace.run(&host), "t=Executed");
        assert_eq!(workspace.reason("t"), reason);
        assert_eq!(workspace.run(&host), "t=UpToDate");
    }
    assert_eq!(
        workspace.run(&workspace.plan([declared(&workspace, Normalization::RelativePath, "one")])),
        "t=UpToDate"
    );
    let report = workspace.attempt(&workspace.plan([declared(&workspace, Normalization::RelativePath, "two")]));
    assert!(report.output.contains("Value of input property 'title' has changed."), "{report:?}");
    assert_eq!(workspace.run(&host), "t=Executed");
    workspace.remove("in");
    assert!(workspace.fail(&host).contains("which doesn't exist"));
}

#[test]
fn normalization_decides_whether_a_move_is_a_change() {
    for (normalization, after_move, after_rename) in [
        (Normalization::RelativePath, "t=Executed", "t=Executed"),
        (Normalization::NameOnly, "t=UpToDate", "t=Executed"),
        (Normalization::ContentOnly, "t=UpToDate", "t=UpToDate"),
    ] {
        let workspace = Workspace::new();
        workspace.write("in/d/a", "1");
        let host = workspace.plan([declared(&workspace, normalization, "")]);
        workspace.run(&host);
        fs::rename(workspace.path("in/d"), workspace.path("in/e")).unwrap();
        assert_eq!(workspace.run(&host), after_move);
        fs::rename(workspace.path("in/e/a"), workspace.path("in/e/b")).unwrap();
        assert_eq!(workspace.run(&host), after_rename);
    }
}

#[test]
fn forcing_a_run_overrides_memory() {
    let mut workspace = Workspace::new();
    workspace.write("in/a", "1");
    let host = workspace.plan([workspace.copy("a", "in", "build/a"), workspace.copy("b", "absent", "build/b")]);
    workspace.run(&host);
    workspace.options.rerun_tasks = true;
    assert_eq!(workspace.run(&host), "a=Executed b=NoSource");
}

#[test]
fn a_chain_never_gives_a_stale_result() {
    let workspace = Workspace::new();
    let host =
        workspace.plan([workspace.copy("a", "in", "build/a"), workspace.copy("b", "build/a", "build/b").after(&[0])]);
    for round in 100..300 {
        workspace.write("in/x", round.to_string());
        assert_eq!(workspace.run(&host), "a=Executed b=Executed");
        assert_eq!(workspace.read("build/b/x"), round.to_string());
    }
}

#[test]
fn history_survives_a_restart_and_damage_costs_one_run() {
    let workspace = Workspace::new();
    workspace.write("in/a", "1");
    let host = workspace.plan([workspace.copy("a", "in", "build/a")]);
    workspace.run(&host);
    let workspace = workspace.restart(|_| ());
    assert_eq!(workspace.run(&host), "a=UpToDate");
    let workspace = workspace.restart(|state| fs::write(state.join("../root/in/a"), "2").unwrap());
    assert_eq!(workspace.run(&host), "a=Executed");
    let workspace = workspace.restart(|state| {
        for entry in kiln_files::walk(&state, &[]).unwrap().iter().filter(|entry| !entry.is_directory) {
            fs::remove_file(&entry.path).unwrap();
            fs::write(&entry.path, "rubbish".repeat(100)).unwrap();
        }
    });
    assert_eq!(workspace.run(&host), "a=Executed");
    assert_eq!(workspace.restart(|_| ()).run(&host), "a=UpToDate");
}

#[test]
fn an_edit_during_a_task_is_not_taken_for_built_even_if_it_is_undone() {
    let workspace = Workspace::new();
    workspace.write("in", "before");
    let (input, output, edits) = (workspace.path("in"), workspace.path("build/out"), AtomicBool::new(true));
    let host = workspace.plan([declared(&workspace, Normalization::RelativePath, "").do_last(move || {
        if edits.swap(false, Ordering::Relaxed) {
            fs::write(&input, "during").unwrap();
        }
        fs::copy(&input, &output).map(drop).map_err(|error| Failure::new(error.to_string()))
    })]);
    workspace.run(&host);
    workspace.write("in", "before");
    assert_eq!(workspace.run(&host), "t=Executed");
    assert_eq!(workspace.read("build/out"), "before");
    assert_eq!(workspace.run(&host), "t=UpToDate");
}

#[test]
fn a_task_that_failed_after_writing_runs_again() {
    let workspace = Workspace::new();
    workspace.write("in/a", "1");
    let fails = Arc::new(AtomicBool::new(true));
    let host = workspace.plan([workspace.copy("a", "in", "build/a").do_last({
        let fails = Arc::clone(&fails);
        move || if fails.load(Ordering::Relaxed) { Err(Failure::new("stuck")) } else { Ok(()) }
    })]);
    workspace.fail(&host);
    workspace.fail(&host);
    fails.store(false, Ordering::Relaxed);
    assert_eq!(workspace.run(&host), "a=Executed");
    assert_eq!(workspace.reason("a"), "Task has failed previously.");
}

#[test]
fn tasks_that_share_a_directory_own_only_their_files() {
    let workspace = Workspace::new();
    workspace.write("one/d/a", "1");
    workspace.write("two/d/b", "1");
    let host = workspace
        .plan([workspace.copy("a", "one", "build/all"), workspace.copy("b", "two", "build/all").in_project(1)]);
    workspace.run(&host);
    workspace.write("build/all/foreign", "1");
    assert_eq!(workspace.run(&host), "a=UpToDate b=UpToDate");
    workspace.write("build/all/d/b", "tampered");
    assert_eq!(workspace.run(&host), "a=UpToDate b=Executed");
    workspace.remove("one");
    assert_eq!(workspace.run(&host), "a=Executed b=UpToDate");
    assert_eq!(workspace.list("build/all"), ["foreign", "d/", "d/b"]);
    assert_eq!(workspace.run(&host), "a=NoSource b=UpToDate");
}

#[test]
fn stale_outputs_are_removed_only_inside_the_build_directory() {
    let workspace = Workspace::new();
    for file in ["in/a", "build/a/old", "out/mine"] {
        workspace.write(file, "1");
    }
    let host = workspace.plan([workspace.copy("a", "in", "build/a"), workspace.copy("b", "in", "out")]);
    workspace.run(&host);
    assert_eq!(workspace.list("build/a"), ["a"]);
    workspace.remove("in");
    assert_eq!(workspace.run(&host), "a=Executed b=NoSource");
    assert!(workspace.list("build").is_empty());
    assert_eq!(workspace.list("out"), ["a", "mine"]);
}

#[test]
fn an_output_found_in_place_is_still_guarded() {
    let workspace = Workspace::new();
    workspace.write("in/a", "1");
    workspace.write("out/a", "1");
    let host = workspace.plan([workspace.copy("a", "in", "out")]);
    workspace.run(&host);
    workspace.write("out/a", "tampered");
    assert_eq!(workspace.run(&host), "a=Executed");
    assert_eq!(workspace.read("out/a"), "1");
}

#[test]
fn empty_directories_count_for_copies_and_file_collections_only() {
    for (is_directory_input, outcomes) in [(true, "c=Executed t=UpToDate"), (false, "c=Executed t=Executed")] {
        let workspace = Workspace::new();
        fs::create_dir(workspace.path("in")).unwrap();
        let mut task = declared(&workspace, Normalization::AbsolutePath, "");
        Arc::make_mut(&mut task.spec).input_files[0].must_exist = is_directory_input;
        let host = workspace.plan([workspace.copy("c", "in", "build/c"), task]);
        assert_eq!(workspace.run(&host), "c=NoSource t=Executed");
        fs::create_dir(workspace.path("in/empty")).unwrap();
        assert_eq!(workspace.run(&host), outcomes);
    }
}
