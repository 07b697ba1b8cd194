//! What a pipe and a terminal get.

use std::fs::File;

use super::sandbox;
use crate::support::{Running, Sandbox, Terminal, assert_contains};

tests![
    a_pipe_gets_task_lines_and_a_summary,
    log_levels_choose_what_is_printed,
    a_failure_shows_its_line_on_standard_error,
    large_output_arrives_whole,
    a_closed_pipe_is_no_error_but_a_full_disk_is,
    a_terminal_shows_progress_and_then_erases_it,
    no_color_is_honoured,
];

fn a_pipe_gets_task_lines_and_a_summary() {
    let sandbox = Sandbox::with_script(
        "task idle\ntask off(dependsOn: idle) { enabled = false }\ntask hello(dependsOn: off) { doLast { println 'hi' } }",
    );
    let finished = sandbox.run("hello").expect_code(0);
    let (course, summary) = finished.stdout.split_once(" in ").unwrap();
    assert_eq!(course, "> Task :idle UP-TO-DATE\n> Task :off SKIPPED\n\n> Task :hello\nhi\n\nBUILD SUCCESSFUL");
    assert!(summary.ends_with("s\n1 actionable task: 1 executed\n"), "{summary}");
    assert_eq!(finished.stderr, "");
}

fn log_levels_choose_what_is_printed() {
    let levels = ["debug", "info", "lifecycle", "warn", "quiet", "error"];
    let calls: String = levels.iter().map(|level| format!("logger.{level}('at {level} level')\n")).collect();
    let sandbox = Sandbox::with_script(&format!("task speak {{ doLast {{\n{calls}}} }}"));
    for (first_shown, option) in ["-d", "-i", "", "-w", "-q"].into_iter().enumerate() {
        let finished = sandbox.run(&format!("speak {option}")).expect_code(0);
        let output = finished.stdout + &finished.stderr;
        let shown: Vec<_> = levels.into_iter().filter(|level| output.contains(&format!("at {level} level"))).collect();
        assert_eq!(shown, levels[first_shown..], "{option}");
        assert_eq!(output.contains("BUILD SUCCESSFUL"), first_shown <= 2, "{option}");
    }
}

fn a_failure_shows_its_line_on_standard_error() {
    let complaint = Sandbox::with_script("task hello\nprintln verison\n").fail("hello");
    for expected in ["error: ", " --> build.gradle:2:9\n", "2 | println verison\n", "^^^^^^^", "\nBUILD FAILED in "] {
        assert_contains(&complaint, expected);
    }
    assert!(!complaint.contains('\x1b'));
}

fn large_output_arrives_whole() {
    let sandbox = Sandbox::with_script("task flood(type: Exec) { commandLine 'cat', 'large.txt' }");
    let text: String = (0..100_000).map(|number| format!("{number:é>30}\n")).collect();
    sandbox.write("large.txt", &text);
    assert!(sandbox.succeed("-q flood") == text);
}

fn a_closed_pipe_is_no_error_but_a_full_disk_is() {
    let sandbox = sandbox();
    let (_, closed_pipe) = std::io::pipe().unwrap();
    assert_eq!(Running::start(sandbox.command("hello").stdout(closed_pipe)).finish().expect_code(0).stderr, "");
    if cfg!(target_os = "linux") {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let finished = Running::start(sandbox.command("hello").stdout(full)).finish();
        assert_contains(&finished.expect_code(1).stderr, "Could not write to standard output");
    }
}

fn a_terminal_shows_progress_and_then_erases_it() {
    let sandbox = sandbox();
    let terminal = Terminal::start(sandbox.command("hello hold"));
    for expected in ["holding", "1/2 tasks", "> :hold"] {
        terminal.expect(expected);
    }
    sandbox.write("release", "");
    let screen = terminal.finish(0);
    let contents = screen.contents();
    let lines: Vec<_> = contents.lines().map(|line| line.split(" in ").next().unwrap().trim_end()).collect();
    let expected =
        "\n> Task :hello\nhello\n\n> Task :hold\nholding\n\nBUILD SUCCESSFUL\n2 actionable tasks: 2 executed";
    assert_eq!(lines.join("\n").trim_end(), expected);
    assert_eq!(screen.cell(7, 0).unwrap().fgcolor(), vt100::Color::Idx(2));
}

fn no_color_is_honoured() {
    let mut command = Sandbox::new().command("--ofline");
    command.current_dir("/").env("NO_COLOR", "1");
    let screen = Terminal::start(command).finish(2);
    assert_contains(&screen.contents(), "error: Unknown command-line option");
    assert_eq!(screen.cell(0, 0).unwrap().fgcolor(), vt100::Color::Default);
}
