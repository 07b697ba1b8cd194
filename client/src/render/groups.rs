//! Keeps each task's output together under its `> Task` line, although tasks run at the same time.
//!
//! Output is held back until its task finishes, so that the line can carry the outcome. A task that takes long gets
//! its line early, and from then on prints directly until another task comes between.

use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use kiln_proto::{Outcome, Output};

use super::printer::{Printer, Stream};

const LONGEST_HOLD: Duration = Duration::from_millis(400);
const LARGEST_HOLD_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Headers {
    None,
    /// For the tasks that print or fail.
    WhereNeeded,
    All,
}

struct Held {
    task: String,
    since: Instant,
    bytes: usize,
    pieces: Vec<Output>,
}

pub struct Groups {
    headers: Headers,
    held: Vec<Held>,
    /// The running tasks that have had a line.
    announced: Vec<String>,
    /// The task under whose line the output stands now.
    open_task: Option<String>,
    /// The project being configured, until its first output.
    unannounced_project: Option<String>,
    /// Whether output stands under the last line, so that the next needs a gap.
    follows_output: bool,
}

impl Groups {
    pub fn new(headers: Headers) -> Self {
        Self {
            headers,
            held: Vec::new(),
            announced: Vec::new(),
            open_task: None,
            unannounced_project: None,
            follows_output: false,
        }
    }

    pub fn configure(&mut self, project: Option<String>) {
        self.unannounced_project = project;
    }

    pub fn output(&mut self, printer: &mut Printer, output: Output) {
        if output.task.is_empty() {
            if let Some(project) = self.unannounced_project.take() {
                self.header(printer, "> Configure project ", &project, Outcome::Unspecified, true);
            }
            self.open_task = None;
            self.print(printer, &output);
        } else if self.open_task.as_ref() == Some(&output.task) {
            self.print(printer, &output);
        } else {
            self.hold(printer, output);
        }
    }

    pub fn finish_task(&mut self, printer: &mut Printer, task: &str, outcome: Outcome) {
        let pieces = self.take(task);
        let was_announced = self.announced.extract_if(.., |announced| announced == task).count() > 0;
        let needs_header = match outcome {
            _ if !pieces.is_empty() => true,
            Outcome::Failed => true,
            // The early line has said all there is to say.
            Outcome::Executed if was_announced => false,
            _ => self.headers == Headers::All,
        };
        if needs_header {
            self.header(printer, "> Task ", task, outcome, !pieces.is_empty());
        }
        pieces.iter().for_each(|piece| self.print(printer, piece));
    }

    /// The lines of tasks that printed nothing, as the daemon has written them.
    pub fn finish_tasks(&mut self, printer: &mut Printer, lines: &[u8]) {
        if !lines.is_empty() && std::mem::take(&mut self.follows_output) {
            printer.start_line();
            printer.out("\n");
        }
        printer.write(Stream::Out, lines);
    }

    /// Shows what a running task has printed so far, and lets it go on under its line.
    pub fn release(&mut self, printer: &mut Printer, task: &str) {
        if !task.is_empty() && self.open_task.as_deref() != Some(task) {
            self.header(printer, "> Task ", task, Outcome::Unspecified, true);
            self.open_task = Some(task.to_owned());
            self.announced.push(task.to_owned());
        }
        self.take(task).iter().for_each(|piece| self.print(printer, piece));
    }

    pub fn release_overdue(&mut self, printer: &mut Printer, now: Instant) {
        while let Some(held) = self.held.first().filter(|held| held.since + LONGEST_HOLD <= now) {
            self.release(printer, &held.task.clone());
        }
    }

    pub fn release_all(&mut self, printer: &mut Printer) {
        self.release_overdue(printer, Instant::now() + LONGEST_HOLD);
    }

    fn hold(&mut self, printer: &mut Printer, output: Output) {
        let index = self.held.iter().position(|held| held.task == output.task).unwrap_or_else(|| {
            self.held.push(Held { task: output.task.clone(), since: Instant::now(), bytes: 0, pieces: Vec::new() });
            self.held.len() - 1
        });
        let held = &mut self.held[index];
        held.bytes += output.data.len();
        held.pieces.push(output);
        if held.bytes > LARGEST_HOLD_BYTES {
            let task = held.task.clone();
            self.release(printer, &task);
        }
    }

    fn take(&mut self, task: &str) -> Vec<Output> {
        self.held.extract_if(.., |held| held.task == task).next().map(|held| held.pieces).unwrap_or_default()
    }

    fn print(&mut self, printer: &mut Printer, output: &Output) {
        printer.write(if output.standard_error { Stream::Err } else { Stream::Out }, &output.data);
        self.follows_output = true;
    }

    fn header(&mut self, printer: &mut Printer, title: &str, path: &str, outcome: Outcome, has_output: bool) {
        self.open_task = None;
        if self.headers == Headers::None {
            return;
        }
        if std::mem::replace(&mut self.follows_output, has_output) || has_output {
            printer.start_line();
            printer.out("\n");
        }
        printer.styled(Stream::Out, Style::new().bold(), title);
        printer.styled(Stream::Out, Style::new().bold(), path);
        if let Some(label) = outcome.label() {
            let colour = if outcome == Outcome::Failed { AnsiColor::Red } else { AnsiColor::Yellow };
            printer.out(" ");
            printer.styled(Stream::Out, colour.on_default(), label);
        }
        printer.out("\n");
    }
}
