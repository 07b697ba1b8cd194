//! Watch mode: one call for each build, which lasts until the daemon says that the build's inputs have changed.
//!
//! The program of `run` belongs to the client, so it can outlive its build. It is ended only once a later build has
//! come as far as starting its successor.

mod keys;

use std::path::Path;
use std::time::Instant;

use kiln_proto::{CancelBuild, Failure, InputsChanged, ProgramEnded, RunProgram, StartBuild, event, run_request};
use kiln_shared::{Home, exit_code};

use self::keys::{Key, Keys};
use crate::build::{Call, exit_code_of, redraw_clock};
use crate::error::Error;
use crate::foreground::Programs;
use crate::launch::Launcher;
use crate::render::{Printer, Renderer, counted};
use crate::signals::Signals;

const KEYS: &str = "(Enter builds again, q leaves)";

/// Returns the exit code of the last build that finished.
pub async fn run(
    home: &Home,
    launcher: &mut Launcher,
    start: &StartBuild,
    mut call: Call,
    printer: &mut Printer,
) -> Result<u8, Error> {
    let signals = Signals::listen().map_err(Error::io("listen for Ctrl-C"))?;
    let mut watch =
        Watch { signals, keys: Keys::listen(), former_programs: Programs::new(false), code: exit_code::SUCCESS };
    let result = loop {
        let programs = Programs::new(printer.is_json()).without_input();
        let renderer = Renderer::new(printer, start, Instant::now());
        let round = Round { watch: &mut watch, call, renderer, programs, is_finished: false, next: None };
        call = match round.follow().await {
            Some(Next::Build(_)) => match Call::open(home, launcher, start, printer).await {
                Ok(call) => call,
                Err(error) => break Err(error),
            },
            Some(Next::Leave) => break Ok(watch.code),
            None => break Err(Error::daemon(home, "The daemon has stopped, so kiln no longer watches for changes.")),
        };
    };
    watch.former_programs.end_all().await;
    result
}

/// What lasts from build to build.
struct Watch {
    signals: Signals,
    keys: Keys,
    former_programs: Programs,
    code: u8,
}

enum Next {
    /// With the line that says why.
    Build(String),
    Leave,
}

/// One build, and the wait after it.
struct Round<'a> {
    watch: &'a mut Watch,
    call: Call,
    renderer: Renderer<'a>,
    programs: Programs,
    is_finished: bool,
    /// Once it is set, the build is being cancelled, and nothing more of it is shown.
    next: Option<Next>,
}

impl Round<'_> {
    /// `None` if the daemon ended the call of its own accord.
    async fn follow(mut self) -> Option<Next> {
        let mut redraw = redraw_clock();
        loop {
            let is_building = !self.is_finished && self.next.is_none();
            tokio::select! {
                biased;
                signal = self.watch.signals.next() => {
                    self.watch.code = exit_code::after_signal(signal.as_raw());
                    if matches!(self.next, Some(Next::Leave)) {
                        break;
                    }
                    self.end_with(Next::Leave);
                }
                key = self.watch.keys.next() => self.end_with(match key {
                    Key::Build => Next::Build("Building again.".to_owned()),
                    Key::Leave => Next::Leave,
                }),
                ended = self.programs.next_ended() => self.call.send(run_request::Kind::ProgramEnded(ended)),
                _ = self.watch.former_programs.next_ended() => {}
                _ = redraw.tick(), if is_building => {
                    self.renderer.tick(self.programs.is_empty() && self.watch.former_programs.is_empty());
                }
                response = self.call.responses.message() => match response {
                    Ok(Some(response)) => {
                        for event in response.events.into_iter().filter_map(|event| event.kind) {
                            self.receive(event).await;
                        }
                        self.renderer.flush();
                    }
                    Ok(None) | Err(_) => break,
                },
            }
        }
        self.programs.hand_over(&mut self.watch.former_programs);
        self.renderer.abandon();
        if let Some(Next::Build(cause)) = &self.next {
            self.renderer.remark(&format!("\n{cause}"));
        }
        self.next
    }

    async fn receive(&mut self, event: event::Kind) {
        match event {
            _ if self.next.is_some() => {}
            event::Kind::InputsChanged(changed) => self.end_with(Next::Build(describe(&changed))),
            event::Kind::Finished(finished) => self.finish(&finished.failures, finished.is_watching).await,
            event::Kind::RunProgram(program) => self.start_program(&program).await,
            event => self.renderer.show(event),
        }
    }

    async fn finish(&mut self, failures: &[Failure], is_watching: bool) {
        (self.is_finished, self.watch.code) = (true, exit_code_of(failures));
        if failures.is_empty() {
            self.watch.former_programs.end_all().await;
        }
        self.renderer.finish(failures);
        if is_watching {
            self.renderer.remark(&format!("\nWaiting for changes to input files... {KEYS}"));
        } else {
            self.next = Some(Next::Leave);
        }
    }

    async fn start_program(&mut self, program: &RunProgram) {
        self.watch.former_programs.end_all().await;
        self.watch.code = exit_code::SUCCESS;
        self.renderer.yield_to_program(&program.task);
        self.renderer.remark(&format!("The program runs until an input changes. {KEYS}"));
        if let Err(ended) = self.programs.start(program) {
            self.call.send(run_request::Kind::ProgramEnded(ended));
        }
    }

    fn end_with(&mut self, next: Next) {
        self.next = self.next.take().filter(|it| matches!(it, Next::Leave)).or(Some(next));
        self.call.send(run_request::Kind::Cancel(CancelBuild {}));
        // An answer wakes the build at once, and it then sees that it is cancelled.
        for id in self.programs.hand_over(&mut self.watch.former_programs) {
            self.call.send(run_request::Kind::ProgramEnded(ProgramEnded { id, result: None }));
        }
    }
}

fn describe(changed: &InputsChanged) -> String {
    let first = Path::new(changed.paths.first().map_or("", String::as_str));
    let shown = std::env::current_dir().ok().and_then(|dir| first.strip_prefix(dir).ok()).unwrap_or(first).display();
    match changed.count.saturating_sub(1) {
        0 => format!("Change detected in {shown}."),
        others => format!("Change detected in {shown} and {}.", counted(others, "other file")),
    }
}
