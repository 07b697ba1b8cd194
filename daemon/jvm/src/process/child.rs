//! One running child: starting it, reading what it writes, and ending it.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, Command, Stdio};
use std::time::{Duration, Instant};

use kiln_model::{Cancellation, Environment, Failure, ProcessSpec};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal};

use super::{find_on_path, groups};
use crate::locale::with_usable_locale;

/// How soon a cancellation is noticed.
const TICK: Duration = Duration::from_millis(20);
/// How long a program gets to clean up before it is killed.
const GRACE: Duration = Duration::from_secs(1);
/// More than a pipe or socket holds. It bounds the reading of a stream that a descendant keeps filling.
const MOST_LEFT_OVER: usize = 4 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Out,
    Err,
    Channel,
}

/// Dropping a child that still runs ends it and its descendants.
pub(crate) struct Child {
    process: std::process::Child,
}

impl Child {
    pub fn start(spec: &ProcessSpec, inherited: &Environment, input: Stdio) -> Result<Self, Failure> {
        let spec = &*with_usable_locale(spec, inherited);
        let program = locate(spec, inherited)?;
        let mut command = Command::new(if lacks_interpreter(&program) { Path::new("/bin/sh") } else { &program });
        if command.get_program() != program {
            command.arg(&program);
        }
        command.args(&spec.arguments).current_dir(&spec.working_dir).process_group(0);
        command.env_clear().envs(spec.environment.apply(inherited));
        command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
        let process = command.spawn().map_err(|error| Failure::io("start", &program, error))?;
        groups::add(Pid::from_child(&process));
        Ok(Self { process })
    }

    /// Starts a child whose standard input is a socket. Both sides can write to it, and nothing printed lands there.
    pub fn start_with_channel(spec: &ProcessSpec, inherited: &Environment) -> Result<(Self, UnixStream), Failure> {
        let (ours, theirs) = UnixStream::pair().map_err(|error| Failure::io("start", spec.program.as_ref(), error))?;
        Ok((Self::start(spec, inherited, OwnedFd::from(theirs).into())?, ours))
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    pub fn take_input(&mut self) -> Option<ChildStdin> {
        self.process.stdin.take()
    }

    /// Hands everything that the child writes to `receive`, and returns its exit code. A background process that
    /// keeps the streams open is not waited for.
    pub fn wait(
        mut self,
        channel: Option<UnixStream>,
        cancellation: &Cancellation,
        mut receive: impl FnMut(Source, &[u8]) -> Result<(), Failure>,
    ) -> Result<i32, Failure> {
        let streams = [
            (Source::Channel, channel.map(OwnedFd::from)),
            (Source::Out, self.process.stdout.take().map(OwnedFd::from)),
            (Source::Err, self.process.stderr.take().map(OwnedFd::from)),
        ];
        let mut streams = streams.into_iter().filter_map(|(source, end)| Some((source, end?.into()))).collect();
        let mut pause = Duration::from_micros(100);
        loop {
            cancellation.check()?;
            if let Some(exit_code) = self.exit_code()? {
                let mut total = 0;
                while let (count @ 1.., ..MOST_LEFT_OVER) =
                    (forward(&mut streams, Duration::ZERO, &mut receive)?, total)
                {
                    total += count;
                }
                return Ok(exit_code);
            }
            if streams.is_empty() {
                std::thread::sleep(pause);
                pause = TICK.min(pause * 2);
            } else {
                forward(&mut streams, TICK, &mut receive)?;
            }
        }
    }

    /// The exit code, with all that the child printed on either stream.
    pub fn output(self, cancellation: &Cancellation) -> Result<(i32, String), Failure> {
        let mut output = Vec::new();
        let exit_code = self.wait(None, cancellation, |_, bytes| {
            output.extend_from_slice(bytes);
            Ok(())
        })?;
        Ok((exit_code, String::from_utf8_lossy(&output).into_owned()))
    }

    /// As a shell gives it: 128 plus the signal, for a program that one ended.
    fn exit_code(&mut self) -> Result<Option<i32>, Failure> {
        let status = self.process.try_wait();
        let status = status.map_err(|error| Failure::new(format!("Could not wait for a process: {error}")))?;
        Ok(status.map(|status| status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0))))
    }

    pub fn is_running(&mut self) -> bool {
        matches!(self.process.try_wait(), Ok(None))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let leader = Pid::from_child(&self.process);
        if self.is_running() {
            let family = groups::Family::of(leader);
            family.signal(Signal::TERM);
            let deadline = Instant::now() + GRACE;
            while self.is_running() && Instant::now() < deadline {
                std::thread::sleep(Duration::from_millis(2));
            }
            family.signal(Signal::KILL);
            self.process.wait().ok();
        }
        groups::remove_when_empty(leader);
    }
}

/// Reads once from each stream that is ready within `patience`, drops those that ended, and counts the bytes.
fn forward(
    streams: &mut Vec<(Source, File)>,
    patience: Duration,
    receive: &mut impl FnMut(Source, &[u8]) -> Result<(), Failure>,
) -> Result<usize, Failure> {
    let mut polled: Vec<_> = streams.iter().map(|(_, file)| PollFd::new(file, PollFlags::IN)).collect();
    let timeout = Timespec::try_from(patience).unwrap_or_default();
    rustix::io::retry_on_intr(|| poll(&mut polled, Some(&timeout)))
        .map_err(|error| Failure::new(format!("Could not read from a process: {error}")))?;
    let ready: Vec<_> = polled.iter().map(|stream| !stream.revents().is_empty()).collect();
    let mut buffer = [0; 32 << 10];
    let mut total = 0;
    for index in (0..streams.len()).rev().filter(|index| ready[*index]) {
        let (source, file) = &mut streams[index];
        match file.read(&mut buffer) {
            Ok(count @ 1..) => {
                total += count;
                receive(*source, &buffer[..count])?;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Ok(0) | Err(_) => drop(streams.remove(index)),
        }
    }
    Ok(total)
}

fn locate(spec: &ProcessSpec, inherited: &Environment) -> Result<PathBuf, Failure> {
    let ProcessSpec { program, working_dir, .. } = spec;
    if !working_dir.is_dir() {
        let directory = working_dir.display();
        return Err(Failure::new(format!(
            "Could not start '{program}': the working directory {directory} is missing."
        )));
    }
    if program.contains('/') {
        return Ok(working_dir.join(program));
    }
    find_on_path(program, inherited, working_dir).ok_or_else(|| {
        Failure::new(format!("Could not start '{program}': there is no such program on the PATH."))
            .hint("Install it, or name it by its path.")
    })
}

/// Whether this is a script without a `#!` line, which a JVM would hand to the shell.
fn lacks_interpreter(program: &Path) -> bool {
    let mut start = Vec::new();
    let readable = File::open(program).and_then(|file| file.take(64).read_to_end(&mut start)).is_ok();
    readable && !start.starts_with(b"#!") && !start.contains(&0) && super::is_executable(program)
}
