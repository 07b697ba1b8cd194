//! Draws a build's events: Gradle's plain lines for a pipe, and live progress besides for a terminal.

mod failure;
mod groups;
mod lines;
mod printer;
mod progress;
mod summary;
#[cfg(test)]
mod tests;

use std::time::Instant;

use kiln_proto::{Failure, FailureKind, LogLevel, StartBuild, UnchangedTasks, event};

use self::groups::{Groups, Headers};
use self::lines::JsonLines;
pub use self::printer::{ConsoleMode, Printer};
use self::progress::Progress;
use self::summary::Summary;
pub use self::summary::{counted, terse_duration};

/// The cheapest form in which the daemon can report a build with nothing to do, for it to look as it always does.
pub fn unchanged_tasks(printer: &Printer, log_level: LogLevel) -> UnchangedTasks {
    match printer.mode() {
        ConsoleMode::Plain if log_level <= LogLevel::Lifecycle => UnchangedTasks::Lines,
        ConsoleMode::Plain | ConsoleMode::Rich if log_level >= LogLevel::Lifecycle => UnchangedTasks::Count,
        _ => UnchangedTasks::Unspecified,
    }
}

pub struct Renderer<'a> {
    printer: &'a mut Printer,
    /// With it, nothing else is drawn.
    json: Option<JsonLines>,
    groups: Groups,
    progress: Option<Progress>,
    summary: Summary,
    /// Whether the log level lets kiln speak of the build's course.
    is_talkative: bool,
    is_dry_run: bool,
    started: Instant,
}

impl<'a> Renderer<'a> {
    pub fn new(printer: &'a mut Printer, build: &StartBuild, started: Instant) -> Self {
        let is_talkative = build.log_level() <= LogLevel::Lifecycle;
        let headers = match printer.mode() {
            _ if !is_talkative => Headers::None,
            ConsoleMode::Rich if build.log_level() == LogLevel::Lifecycle => Headers::WhereNeeded,
            _ => Headers::All,
        };
        let is_live = is_talkative && matches!(printer.mode(), ConsoleMode::Rich | ConsoleMode::Verbose);
        Self {
            json: printer.is_json().then(|| JsonLines::new(started)),
            printer,
            groups: Groups::new(headers),
            progress: is_live.then(Progress::default),
            summary: Summary::default(),
            is_talkative,
            is_dry_run: build.dry_run,
            started,
        }
    }

    pub fn show(&mut self, event: event::Kind) {
        if let Some(json) = &mut self.json {
            return json.show(self.printer, event);
        }
        if let Some(progress) = &mut self.progress {
            progress.observe(&event);
        }
        match event {
            event::Kind::Output(output) => self.groups.output(self.printer, output),
            event::Kind::Waiting(waiting) => {
                self.printer.notice(&format!("Waiting for another build in {} to finish.", waiting.root_dir));
            }
            event::Kind::Configuring(configuring) => self.groups.configure(Some(configuring.project)),
            event::Kind::Planned(_) => self.groups.configure(None),
            event::Kind::Unchanged(unchanged) => {
                self.summary.up_to_date += unchanged.up_to_date;
                self.groups.finish_tasks(self.printer, &unchanged.lines);
            }
            event::Kind::TaskFinished(finished) if self.is_dry_run => {
                self.printer.start_line();
                self.printer.out(&format!("{} SKIPPED\n", finished.task));
            }
            event::Kind::TaskFinished(finished) => {
                self.summary.count(&finished);
                self.groups.finish_task(self.printer, &finished.task, finished.outcome());
            }
            _ => {}
        }
    }

    pub fn flush(&mut self) {
        self.printer.flush();
    }

    /// Shows what has waited long enough, and the progress if no program is using the terminal.
    pub fn tick(&mut self, owns_terminal: bool) {
        self.groups.release_overdue(self.printer, Instant::now());
        self.printer.flush();
        if let Some(progress) = self.progress.as_ref().filter(|_| owns_terminal) {
            self.printer.draw(&progress.view(self.started.elapsed()));
        }
    }

    /// Leaves the terminal to a program, whose output follows under its task's header.
    pub fn yield_to_program(&mut self, task: &str) {
        match &self.json {
            Some(json) => json.program_starts(self.printer, task),
            None => self.groups.release(self.printer, task),
        }
        self.printer.flush();
        self.printer.erase_progress();
    }

    /// Clears the screen of a build whose result no longer matters.
    pub fn abandon(&mut self) {
        self.printer.flush();
        self.printer.erase_progress();
    }

    /// A line of watch mode's own, which every log level shows.
    pub fn remark(&mut self, line: &str) {
        if self.json.is_some() {
            return self.printer.notice(line);
        }
        self.printer.start_line();
        self.printer.out(&format!("{line}\n"));
        self.printer.flush();
    }

    pub fn finish(&mut self, failures: &[Failure]) {
        if let Some(json) = &mut self.json {
            json.finish(self.printer, failures);
            return self.printer.flush();
        }
        self.groups.release_all(self.printer);
        let mut has_shown_cancellation = false;
        for failure in failures {
            // Every task that was running reports the one cancellation.
            if failure.kind() != FailureKind::Cancelled || !std::mem::replace(&mut has_shown_cancellation, true) {
                self.printer.err("\n");
                self.printer.failure(failure);
            }
        }
        if self.is_talkative || !failures.is_empty() {
            summary::print_verdict(self.printer, failures.is_empty(), self.started.elapsed());
        }
        if self.is_talkative {
            self.printer.out(&self.summary.line());
        }
        self.printer.flush();
        self.printer.erase_progress();
    }
}
