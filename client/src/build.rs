//! One build, from the call to the exit code.

use std::time::{Duration, Instant};

use kiln_proto::builds_client::BuildsClient;
use kiln_proto::{CancelBuild, Failure, FailureKind, RunRequest, RunResponse, StartBuild};
use kiln_proto::{ProgramEnded, event, run_request};
use kiln_shared::{Home, exit_code};
use rustix::process::Signal;
use tokio::sync::mpsc::{self, UnboundedSender};
use tokio::time::MissedTickBehavior;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;
use tonic::{Status, Streaming};

use crate::arguments::CommandLine;
use crate::connection;
use crate::error::Error;
use crate::fallback::Fallback;
use crate::foreground::Programs;
use crate::invocation::start_build;
use crate::launch::Launcher;
use crate::reach::{addressed, reach};
use crate::render::{Printer, Renderer};
use crate::signals::Signals;
use crate::watch;

const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

pub async fn run(home: &Home, line: CommandLine, printer: &mut Printer) -> Result<u8, Error> {
    let started = Instant::now();
    let no_daemon = line.no_daemon;
    let mut start = start_build(line)?;
    start.set_unchanged_tasks(crate::render::unchanged_tasks(printer, start.log_level()));
    let mut launcher = Launcher::find()?;
    let call = Call::open(home, &mut launcher, &start, printer).await?;
    let channel = call.channel.clone();
    let ending = if start.watch {
        Ending::Exit(watch::run(home, &mut launcher, &start, call, printer).await?)
    } else {
        let (programs, renderer) = (Programs::new(printer.is_json()), Renderer::new(printer, &start, started));
        Session { call, renderer, programs, interruption: None, has_run_tasks: false }.follow(home, &start).await?
    };
    if no_daemon && launcher.has_started_daemon {
        connection::stop(home, channel, true).await?;
    }
    match ending {
        Ending::Exit(code) => Ok(code),
        Ending::Gradle(fallback) => Err(fallback.run(printer)),
    }
}

pub fn exit_code_of(failures: &[Failure]) -> u8 {
    match failures {
        [] => exit_code::SUCCESS,
        _ if failures.iter().all(|failure| failure.kind() == FailureKind::Usage) => exit_code::USAGE,
        _ => exit_code::FAILURE,
    }
}

pub fn redraw_clock() -> tokio::time::Interval {
    let mut clock = tokio::time::interval_at(tokio::time::Instant::now() + REDRAW_INTERVAL, REDRAW_INTERVAL);
    clock.set_missed_tick_behavior(MissedTickBehavior::Delay);
    clock
}

enum Ending {
    Exit(u8),
    Gradle(Fallback),
}

pub struct Call {
    channel: Channel,
    requests: UnboundedSender<RunRequest>,
    pub responses: Streaming<RunResponse>,
}

impl Call {
    /// Gets the right daemon to accept the build, starting or replacing one if need be.
    pub async fn open(
        home: &Home,
        launcher: &mut Launcher,
        start: &StartBuild,
        printer: &mut Printer,
    ) -> Result<Self, Error> {
        let attempt = async |channel, build_id: &str| Self::attempt(channel, build_id, start).await;
        reach(home, launcher, |line| printer.notice(line), attempt).await
    }

    async fn attempt(channel: Channel, build_id: &str, start: &StartBuild) -> Result<Self, Status> {
        let (requests, receiver) = mpsc::unbounded_channel();
        let _ = requests.send(run_request::Kind::Start(Box::new(start.clone())).into());
        let request = addressed(UnboundedReceiverStream::new(receiver), build_id);
        let mut client = BuildsClient::new(channel.clone()).max_decoding_message_size(usize::MAX);
        Ok(Self { channel, requests, responses: client.run(request).await?.into_inner() })
    }

    pub fn send(&self, request: run_request::Kind) {
        // If the daemon is gone, the responses say so.
        let _ = self.requests.send(request.into());
    }
}

struct Session<'a> {
    call: Call,
    renderer: Renderer<'a>,
    programs: Programs,
    interruption: Option<Signal>,
    /// Gradle would run them a second time.
    has_run_tasks: bool,
}

impl Session<'_> {
    async fn follow(mut self, home: &Home, start: &StartBuild) -> Result<Ending, Error> {
        let mut signals = Signals::listen().map_err(Error::io("listen for Ctrl-C"))?;
        let mut redraw = redraw_clock();
        let failures = loop {
            let ending = tokio::select! {
                // Ctrl-C reaches the client and its program together, and must be seen before the program's end.
                biased;
                signal = signals.next() => self.interrupt(signal),
                ended = self.programs.next_ended() => {
                    self.report(ended);
                    None
                }
                _ = redraw.tick() => {
                    self.renderer.tick(self.programs.is_empty());
                    None
                }
                response = self.call.responses.message() => match response {
                    Ok(Some(response)) => self.receive(response),
                    Ok(None) | Err(_) => {
                        Some(vec![Error::daemon(home, "The daemon went away during the build.").to_failure()])
                    }
                },
            };
            if let Some(failures) = ending {
                break failures;
            }
        };
        self.programs.end_all().await;
        let invocation = start.invocation.as_ref().filter(|_| !self.has_run_tasks && self.interruption.is_none());
        if let Some(fallback) = invocation.and_then(|invocation| Fallback::after(&failures, invocation)) {
            return Ok(Ending::Gradle(fallback));
        }
        self.renderer.finish(&failures);
        Ok(Ending::Exit(match self.interruption {
            Some(signal) => exit_code::after_signal(signal.as_raw()),
            None => exit_code_of(&failures),
        }))
    }

    /// Returns the build's failures once it has finished.
    fn receive(&mut self, response: RunResponse) -> Option<Vec<Failure>> {
        for event in response.events.into_iter().filter_map(|event| event.kind) {
            self.has_run_tasks |= matches!(event, event::Kind::TaskStarted(_));
            match event {
                event::Kind::Finished(finished) => return Some(finished.failures),
                // The daemon stops waiting for the answer when it hears of the interruption.
                event::Kind::RunProgram(_) if self.interruption.is_some() => {}
                event::Kind::RunProgram(program) => {
                    self.renderer.yield_to_program(&program.task);
                    if let Err(ended) = self.programs.start(&program) {
                        self.report(ended);
                    }
                }
                event => self.renderer.show(event),
            }
        }
        self.renderer.flush();
        None
    }

    /// A program decides for itself what the signal means, and the build is cancelled when it has ended. Without
    /// one, the first signal cancels the build and the second stops waiting for that.
    fn interrupt(&mut self, signal: Signal) -> Option<Vec<Failure>> {
        let is_repeated = self.interruption.replace(signal).is_some();
        if !self.programs.is_empty() {
            self.programs.forward(signal);
        } else if is_repeated {
            let message = "The build was cancelled. The daemon is still ending it.".to_owned();
            return Some(vec![Failure { kind: FailureKind::Cancelled.into(), message, ..Failure::default() }]);
        } else {
            self.call.send(run_request::Kind::Cancel(CancelBuild {}));
        }
        None
    }

    fn report(&self, ended: ProgramEnded) {
        if self.interruption.is_none() {
            self.call.send(run_request::Kind::ProgramEnded(ended));
        } else if self.programs.is_empty() {
            self.call.send(run_request::Kind::Cancel(CancelBuild {}));
        }
    }
}
