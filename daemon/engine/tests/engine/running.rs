//! Outcomes, failures, parallelism and cancellation.

use std::sync::{Arc, Barrier};
use std::time::Duration;

use kiln_model::*;

use crate::support::{Task, Workspace};

fn script(name: &str, script: impl Fn() -> Result<(), Failure> + Sync + 'static) -> Task {
    Task::new(name, TaskSpec::default()).do_last(script)
}

fn shell(workspace: &Workspace, command: &str) -> Task {
    let arguments = vec!["-c".to_owned(), command.to_owned()];
    let process =
        ProcessSpec { program: "sh".into(), arguments, working_dir: workspace.path(""), ..ProcessSpec::default() };
    Task::action("shell", Action::Exec(Box::new(ExecAction { process, ..ExecAction::default() })))
}

#[test]
fn a_task_without_actions_is_up_to_date_unless_a_dependency_did_work() {
    let workspace = Workspace::new();
    let group = |name: &str, dependencies: &[usize]| Task::new(name, TaskSpec::default()).after(dependencies);
    let skipped = Task::new("b", TaskSpec { skip_reason: Some("disabled".into()), ..TaskSpec::default() });
    let host = workspace.plan([script("a", || Ok(())), skipped, group("c", &[0]), group("d", &[1]), group("e", &[2])]);
    assert_eq!(workspace.run(&host), "a=Executed b=Skipped c=Executed d=UpToDate e=Executed");
}

#[test]
fn a_dry_run_does_nothing() {
    let mut workspace = Workspace::new();
    workspace.options.dry_run = true;
    assert_eq!(workspace.run(&workspace.plan([script("a", || panic!("ran"))])), "a=Skipped");
}

#[test]
fn a_panic_costs_one_task() {
    let mut workspace = Workspace::new();
    workspace.options.continue_after_failure = true;
    let report = workspace.attempt(&workspace.plan([script("a", || panic!("oops")), script("b", || Ok(()))]));
    assert_eq!(report.outcomes, "a=Failed b=Executed");
    assert_eq!(report.failures[0].kind, FailureKind::Internal);
    assert_eq!(report.failures[0].to_string(), "Execution failed for task 'a'.\n> kiln failed unexpectedly: oops");
}

#[test]
fn tasks_of_different_projects_run_at_once() {
    let workspace = Workspace::new();
    let barrier = Arc::new(Barrier::new(4));
    let meeting = |project: usize| {
        let barrier = Arc::clone(&barrier);
        let meet = move || {
            barrier.wait();
            Ok(())
        };
        script(&format!("m{project}"), meet).in_project(project).after(&[0])
    };
    let host = workspace.plan([script("first", || Ok(())), meeting(1), meeting(2), meeting(3), meeting(4)]);
    assert_eq!(workspace.run(&host), "first=Executed m1=Executed m2=Executed m3=Executed m4=Executed");
}

#[test]
fn one_worker_is_the_callers_thread() {
    let mut workspace = Workspace::new();
    workspace.options.max_workers = Some(1);
    let caller = std::thread::current().id();
    let check = move || if std::thread::current().id() == caller { Ok(()) } else { Err(Failure::new("elsewhere")) };
    workspace.run(&workspace.plan([0, 1, 2].map(|project| script(&project.to_string(), check).in_project(project))));
}

#[test]
fn a_program_shows_its_output_and_fails_by_its_exit_value() {
    let workspace = Workspace::new();
    let report = workspace.attempt(&workspace.plan([shell(&workspace, "echo partial; exit 4")]));
    assert!(report.output.ends_with("partial\n"), "{report:?}");
    assert_eq!(report.failures[0].causes, ["Process 'command 'sh'' finished with non-zero exit value 4"]);
}

#[test]
fn cancelling_ends_the_program_and_starts_nothing_more() {
    let workspace = Workspace::new();
    let mut finalizer = script("tidy", || Ok(()));
    finalizer.planned.finalizes = vec![0];
    let host = workspace.plan([shell(&workspace, "touch started; sleep 600"), finalizer]);
    let report = std::thread::scope(|scope| {
        scope.spawn(|| {
            while !workspace.path("started").exists() {
                std::thread::sleep(Duration::from_millis(5));
            }
            workspace.cancellation.cancel();
        });
        workspace.attempt(&host)
    });
    assert_eq!(report.outcomes, "shell=Failed");
    assert_eq!(report.failures, [Failure::cancelled()]);
}
