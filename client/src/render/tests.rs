use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use kiln_proto::event::Kind;
use kiln_proto::{
    Configuring, Download, Outcome, Output, Planned, SourceLocation, TaskFinished, TaskStarted, TestProgress,
};

use super::*;

#[derive(Clone, Default)]
struct Screen(Rc<RefCell<Vec<u8>>>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Both streams together, without the build's duration.
fn screen(mode: ConsoleMode, build: &StartBuild, play: impl FnOnce(&mut Renderer)) -> String {
    let screen = Screen::default();
    let mut printer = Printer::of_writers(mode, [Box::new(screen.clone()), Box::new(screen.clone())]);
    play(&mut Renderer::new(&mut printer, build, Instant::now()));
    assert!(printer.close());
    let text = String::from_utf8(screen.0.take()).unwrap();
    text.lines().map(|line| format!("{}\n", line.split(" in ").next().unwrap())).collect()
}

fn output(task: &str, text: &str) -> Kind {
    Kind::Output(Output { task: task.into(), data: text.into(), ..Output::default() })
}

fn finished(task: &str, outcome: Outcome) -> Kind {
    Kind::TaskFinished(TaskFinished { task: task.into(), outcome: outcome.into(), actionable: task != ":group" })
}

fn interleaved_build(renderer: &mut Renderer) {
    for event in [
        Kind::Configuring(Configuring { project: ":".into() }),
        Kind::Configuring(Configuring { project: ":app".into() }),
        output("", "configured\n"),
        Kind::Planned(Planned { task_count: 5 }),
        finished(":old", Outcome::UpToDate),
        finished(":empty", Outcome::NoSource),
        output(":a", "a1\n"),
        output(":b", "b1\n"),
        output(":a", "a2\n"),
        finished(":a", Outcome::Executed),
        output(":b", "open line"),
        finished(":b", Outcome::Executed),
        finished(":group", Outcome::Executed),
    ] {
        renderer.show(event);
    }
    renderer.finish(&[]);
}

#[test]
fn a_pipe_gets_every_task_with_its_output() {
    assert_eq!(
        screen(ConsoleMode::Plain, &StartBuild::default(), interleaved_build),
        "\n> Configure project :app\nconfigured\n\n> Task :old UP-TO-DATE\n> Task :empty NO-SOURCE\n\n\
         > Task :a\na1\na2\n\n> Task :b\nb1\nopen line\n\n> Task :group\n\n\
         BUILD SUCCESSFUL\n3 actionable tasks: 2 executed, 1 up-to-date\n"
    );
}

#[test]
fn a_terminal_gets_only_the_tasks_that_print() {
    let build = StartBuild { log_level: LogLevel::Lifecycle.into(), ..StartBuild::default() };
    let text = screen(ConsoleMode::Rich, &build, interleaved_build);
    assert_eq!(text.lines().filter(|line| line.starts_with("> Task")).collect::<Vec<_>>(), ["> Task :a", "> Task :b"]);
}

#[test]
fn a_quiet_build_gets_only_its_output() {
    let quiet = StartBuild { log_level: LogLevel::Quiet.into(), ..StartBuild::default() };
    assert_eq!(screen(ConsoleMode::Plain, &quiet, interleaved_build), "configured\na1\na2\nb1\nopen line\n");
}

#[test]
fn a_slow_task_prints_early_and_repeats_its_line_only_when_needed() {
    let text = screen(ConsoleMode::Plain, &StartBuild::default(), |renderer| {
        renderer.show(output(":slow", "one\n"));
        renderer.groups.release_overdue(renderer.printer, Instant::now() + Duration::from_secs(1));
        renderer.show(output(":slow", "two\n"));
        renderer.show(finished(":quick", Outcome::Executed));
        renderer.show(output(":slow", "three\n"));
        renderer.show(finished(":slow", Outcome::Failed));
        renderer.yield_to_program(":run");
        renderer.show(finished(":run", Outcome::Executed));
    });
    assert_eq!(text, "\n> Task :slow\none\ntwo\n\n> Task :quick\n\n> Task :slow FAILED\nthree\n\n> Task :run\n");
}

fn failure_at(source_line: &str, column: u32, length: u32) -> Failure {
    let file = "/builds/sample/build.gradle".to_owned();
    let location = SourceLocation { file, line: 7, column, length, source_line: source_line.into() };
    Failure { message: "No such method.".into(), location: Some(location), ..Failure::default() }
}

#[test]
fn a_failure_shows_its_place_causes_calls_and_hints() {
    let call =
        SourceLocation { file: "/other.gradle".into(), line: 2, source_line: "  go()".into(), ..Default::default() };
    let failure = Failure {
        causes: vec!["First line\nsecond line".into()],
        call_stack: vec![call],
        hints: vec!["Did you mean 'size'?".into()],
        ..failure_at("'été'.szie()", 7, 4)
    };
    let expected = "\
error: No such method.
  cause: First line
    second line
 --> build.gradle:7:7
  |
7 | 'été'.szie()
  |       ^^^^
  called from: /other.gradle:2: go()
hint: Did you mean 'size'?
";
    assert_eq!(failure::render(&failure, Path::new("/builds/sample"), false), expected);
}

#[test]
fn any_span_can_be_drawn() {
    let long = "界".repeat(400);
    for line in ["", "\t", "a\tb\r", "é界", "one\ntwo", &long] {
        for (column, length) in [(0, 0), (1, 1), (2, 0), (3, 900), (300, 2), (u32::MAX, u32::MAX)] {
            let text = failure::render(&failure_at(line, column, length), Path::new("/builds/sample"), false);
            assert!(text.contains("build.gradle:7"), "{text}");
        }
    }
}

#[test]
fn progress_lists_running_tasks_tests_and_downloads() {
    let download = |name: &str, finished| {
        let url = format!("https://repository.example/{name}");
        Kind::Download(Download { url, received_bytes: 1024, total_bytes: Some(4096), finished })
    };
    let mut progress = Progress::default();
    for event in [
        Kind::Planned(Planned { task_count: 3 }),
        Kind::TaskStarted(TaskStarted { task: ":jar".into() }),
        Kind::TaskStarted(TaskStarted { task: ":test".into() }),
        Kind::TestProgress(TestProgress { task: ":test".into(), passed: 4, failed: 1, skipped: 0 }),
        download("a.jar", false),
        download("b.jar", false),
        download("a.jar", true),
        finished(":jar", Outcome::Executed),
    ] {
        progress.observe(&event);
    }
    let view = progress.view(Duration::from_secs(65));
    assert_eq!(view.headline, "1/3 tasks [1m 5s]");
    assert_eq!(view.activities, [":test  4 passed, 1 failed", "Downloading b.jar  1.00 KiB of 4.00 KiB"]);
}
