//! Programs that run from the client, so that they have its terminal, its standard input and its Ctrl-C.

use std::fs::File;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::pin::pin;
use std::process::Stdio;
use std::task::Poll;
use std::time::Duration;

use kiln_proto::{ProgramEnded, RunProgram, program_ended};
use kiln_shared::exit_code;
use rustix::process::{Pid, Signal};
use tokio::process::{Child, Command};

/// How long a program gets to end by itself when its build is over.
const GRACE: Duration = Duration::from_secs(5);

/// Independent projects may each have one running.
pub struct Programs {
    running: Vec<(u32, Child)>,
    /// Standard output is taken, so theirs goes to standard error.
    diverts_output: bool,
    withholds_input: bool,
}

impl Programs {
    pub fn new(diverts_output: bool) -> Self {
        Self { running: Vec::new(), diverts_output, withholds_input: false }
    }

    /// For when kiln reads the keyboard itself.
    pub fn without_input(self) -> Self {
        Self { withholds_input: true, ..self }
    }

    /// Leaves them running in the care of `heir`, and returns their ids.
    pub fn hand_over(&mut self, heir: &mut Self) -> Vec<u32> {
        let ids = self.running.iter().map(|(id, _)| *id).collect();
        heir.running.append(&mut self.running);
        ids
    }

    pub fn is_empty(&self) -> bool {
        self.running.is_empty()
    }

    /// The error is the answer for the daemon.
    pub fn start(&mut self, program: &RunProgram) -> Result<(), ProgramEnded> {
        let mut command = command(program);
        if self.diverts_output {
            command.stdout(std::io::stderr());
        }
        if self.withholds_input {
            command.stdin(Stdio::null());
        }
        let child = command.spawn().map_err(|error| {
            let reason = match Path::new(&program.working_dir).is_dir() {
                true => error.to_string(),
                false => format!("its working directory {} does not exist", program.working_dir),
            };
            ProgramEnded { id: program.id, result: Some(program_ended::Result::Error(reason)) }
        })?;
        self.running.push((program.id, child));
        Ok(())
    }

    /// Never returns while none is running.
    pub async fn next_ended(&mut self) -> ProgramEnded {
        let (index, status) = std::future::poll_fn(|context| {
            let mut polled = self.running.iter_mut().map(|(_, child)| pin!(child.wait()).poll(context)).enumerate();
            polled.find(|(_, poll)| poll.is_ready()).map_or(Poll::Pending, |(index, poll)| poll.map(|it| (index, it)))
        })
        .await;
        let result = match status {
            Ok(status) => {
                let by_signal = || i32::from(exit_code::after_signal(status.signal().unwrap_or_default()));
                program_ended::Result::ExitCode(status.code().unwrap_or_else(by_signal))
            }
            Err(error) => program_ended::Result::Error(error.to_string()),
        };
        ProgramEnded { id: self.running.remove(index).0, result: Some(result) }
    }

    /// Hands on a signal that the client got, unless the terminal has sent it to the programs as well.
    pub fn forward(&self, signal: Signal) {
        if signal == Signal::INT && has_the_terminal() {
            return;
        }
        for pid in self.running.iter().filter_map(|(_, child)| Pid::from_raw(child.id()?.try_into().ok()?)) {
            // It fails only for a program that has just ended.
            let _ = rustix::process::kill_process(pid, signal);
        }
    }

    pub async fn end_all(&mut self) {
        self.forward(Signal::TERM);
        for (_, mut child) in self.running.drain(..) {
            if tokio::time::timeout(GRACE, child.wait()).await.is_err() {
                let _ = child.kill().await;
            }
        }
    }
}

fn command(program: &RunProgram) -> Command {
    let mut command = program.command();
    // The program must not outlive a client that is killed.
    kiln_platform::processes::end_with_parent(&mut command);
    command.into()
}

pub fn has_the_terminal() -> bool {
    File::open("/dev/tty").is_ok_and(|terminal| rustix::termios::tcgetpgrp(terminal) == Ok(rustix::process::getpgrp()))
}
