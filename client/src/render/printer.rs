//! Standard output and standard error: buffered, kept in order with each other, and clear of the progress display.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::Instant;

use anstyle::Style;
use kiln_proto::{Failure, SourceLocation};

use super::failure;
use super::lines::JsonLines;
use super::progress::{ProgressArea, View};

/// The values of `--console`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ConsoleMode {
    /// `Rich` on a terminal, else `Plain`.
    #[default]
    Auto,
    /// A line for every task.
    Plain,
    /// `Plain` in colour.
    Colored,
    /// Colour, live progress, and lines only for the tasks that print or fail.
    Rich,
    /// `Rich` with a line for every task.
    Verbose,
    /// A line of JSON for every event.
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Out,
    Err,
}

struct Sink {
    writer: Box<dyn Write>,
    is_terminal: bool,
    has_colour: bool,
    is_mid_line: bool,
    /// The first failure, after which nothing more is written.
    error: Option<io::Error>,
}

pub struct Printer {
    mode: ConsoleMode,
    sinks: [Sink; 2],
    /// Holds bytes of one stream only, so that the two keep their order where they lead to the same place.
    buffer: Vec<u8>,
    buffered: Stream,
    progress: ProgressArea,
}

impl Printer {
    pub fn new(mode: ConsoleMode) -> Self {
        let is_capable = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let terminals = [io::stdout().is_terminal() && is_capable, io::stderr().is_terminal() && is_capable];
        let allows_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let sink = |writer, is_terminal| {
            let wants_colour = if mode == ConsoleMode::Auto {
                is_terminal
            } else {
                !matches!(mode, ConsoleMode::Plain | ConsoleMode::Json)
            };
            Sink { is_terminal, has_colour: wants_colour && allows_colour, ..Sink::plain(writer) }
        };
        let sinks = [sink(Box::new(io::stdout()), terminals[0]), sink(Box::new(io::stderr()), terminals[1])];
        let automatic = if terminals[0] { ConsoleMode::Rich } else { ConsoleMode::Plain };
        Self::of_sinks(if mode == ConsoleMode::Auto { automatic } else { mode }, sinks)
    }

    /// Prints everything on standard error, for a build that is only a step towards a command's answer.
    pub fn aside() -> Self {
        Self::of_sinks(ConsoleMode::Plain, [Sink::plain(Box::new(io::stderr())), Sink::plain(Box::new(io::stderr()))])
    }

    #[cfg(test)]
    pub fn of_writers(mode: ConsoleMode, writers: [Box<dyn Write>; 2]) -> Self {
        Self::of_sinks(mode, writers.map(Sink::plain))
    }

    fn of_sinks(mode: ConsoleMode, sinks: [Sink; 2]) -> Self {
        Self { mode, sinks, buffer: Vec::new(), buffered: Stream::Out, progress: ProgressArea::default() }
    }

    /// Never `Auto`.
    pub(super) fn mode(&self) -> ConsoleMode {
        self.mode
    }

    /// Whether standard output holds nothing but lines of JSON.
    pub fn is_json(&self) -> bool {
        self.mode == ConsoleMode::Json
    }

    pub fn out(&mut self, text: &str) {
        self.write(Stream::Out, text.as_bytes());
    }

    pub(super) fn err(&mut self, text: &str) {
        self.write(Stream::Err, text.as_bytes());
    }

    pub(super) fn write(&mut self, stream: Stream, bytes: &[u8]) {
        let Some(&last) = bytes.last() else { return };
        if stream != self.buffered {
            self.flush();
            self.buffered = stream;
        }
        self.buffer.extend_from_slice(bytes);
        self.sinks[stream as usize].is_mid_line = last != b'\n';
    }

    pub(super) fn styled(&mut self, stream: Stream, style: Style, text: &str) {
        if self.sinks[stream as usize].has_colour {
            self.write(stream, format!("{style}{text}{style:#}").as_bytes());
        } else {
            self.write(stream, text.as_bytes());
        }
    }

    /// Ends the line on standard output, if one is open.
    pub(super) fn start_line(&mut self) {
        if self.sinks[Stream::Out as usize].is_mid_line {
            self.out("\n");
        }
    }

    /// A line that explains a delay, so it is shown at once.
    pub fn notice(&mut self, line: &str) {
        self.err(&format!("{line}\n"));
        self.flush();
    }

    pub fn failure(&mut self, failure: &Failure) {
        let working_dir = std::env::current_dir().unwrap_or_default();
        self.err(&failure::render(failure, &working_dir, self.sinks[Stream::Err as usize].has_colour));
    }

    /// A line of a script, on standard output.
    pub fn source(&mut self, location: &SourceLocation) {
        let working_dir = std::env::current_dir().unwrap_or_default();
        self.out(&failure::snippet(location, &working_dir, self.sinks[Stream::Out as usize].has_colour));
    }

    /// The error that ends the command. A reader of JSON gets it as the end of a build.
    pub fn last_failure(&mut self, failure: &Failure) {
        match self.is_json() {
            true => JsonLines::new(Instant::now()).finish(self, std::slice::from_ref(failure)),
            false => self.failure(failure),
        }
    }

    pub(super) fn flush(&mut self) {
        if self.buffer.is_empty() {
            return;
        }
        self.progress.erase();
        self.sinks[self.buffered as usize].send(&self.buffer);
        self.buffer.clear();
    }

    /// Draws nothing after an unfinished line, which erasing would take along.
    pub(super) fn draw(&mut self, view: &View) {
        let is_mid_line = self.sinks.iter().any(|sink| sink.is_terminal && sink.is_mid_line);
        let out = &mut self.sinks[Stream::Out as usize];
        if out.is_terminal && !is_mid_line {
            self.progress.draw(view, out.has_colour);
            // At the right edge, the echo of Ctrl-C would open a new line, and erasing would then miss the first.
            out.send(b"\r");
        }
    }

    pub fn erase_progress(&mut self) {
        self.progress.erase();
    }

    /// Returns false if output was lost. A reader that left early, as `head` does, has lost nothing.
    pub fn close(mut self) -> bool {
        self.flush();
        let lost = self.sinks[Stream::Out as usize].error.take().filter(|error| error.kind() != ErrorKind::BrokenPipe);
        if let Some(error) = &lost {
            self.notice(&format!("error: Could not write to standard output: {error}"));
        }
        lost.is_none()
    }
}

impl Sink {
    fn plain(writer: Box<dyn Write>) -> Self {
        Self { writer, is_terminal: false, has_colour: false, is_mid_line: false, error: None }
    }

    fn send(&mut self, bytes: &[u8]) {
        if self.error.is_none() {
            self.error = self.writer.write_all(bytes).and_then(|()| self.writer.flush()).err();
        }
    }
}
