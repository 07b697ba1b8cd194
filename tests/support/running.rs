//! A command that a test talks to while it runs.

use std::io::{Read, Write};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use rustix::process::Signal;

use super::{eventually, send_signal};

/// Dropping it kills the process.
pub struct Running {
    description: String,
    child: Child,
    stdout: Capture,
    stderr: Capture,
}

pub struct Finished {
    description: String,
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let description = format!("{:?}", command.get_args().collect::<Vec<_>>());
        let mut child = command.spawn().unwrap();
        let (stdout, stderr) = (Capture::of(child.stdout.take()), Capture::of(child.stderr.take()));
        Self { description, child, stdout, stderr }
    }

    /// Waits until either stream has shown the text.
    #[track_caller]
    pub fn expect(&mut self, text: &str) {
        let output = || self.stdout.text() + &self.stderr.text();
        let complaint = || format!("{} did not print {text:?}:\n{}", self.description, output());
        eventually(|| output().contains(text) || self.stdout.has_ended() && self.stderr.has_ended(), complaint);
        assert!(output().contains(text), "{}", complaint());
    }

    pub fn send(&mut self, input: &str) {
        self.child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    }

    pub fn pid(&self) -> i32 {
        self.child.id().try_into().unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        send_signal(self.pid(), signal);
    }

    /// Closes standard input, and waits for the process and for whoever else holds its output.
    #[track_caller]
    pub fn finish(mut self) -> Finished {
        self.child.stdin.take();
        eventually(
            || self.stdout.has_ended() && self.stderr.has_ended() && self.child.try_wait().unwrap().is_some(),
            || format!("{} did not end:\n{}{}", self.description, self.stdout.text(), self.stderr.text()),
        );
        let (description, status) = (self.description.clone(), self.child.wait().unwrap());
        Finished { description, status, stdout: self.stdout.text(), stderr: self.stderr.text() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Finished {
    #[track_caller]
    pub fn expect_code(self, code: i32) -> Self {
        let Self { description, status, stdout, stderr } = &self;
        assert!(status.code() == Some(code), "{description} ended with {status}, not {code}:\n{stdout}{stderr}");
        self
    }
}

/// All that a stream has brought so far.
pub(super) struct Capture {
    bytes: Arc<Mutex<Vec<u8>>>,
    reader: Option<JoinHandle<()>>,
}

impl Capture {
    pub fn of(stream: Option<impl Read + Send + 'static>) -> Self {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let sink = bytes.clone();
        let reader = stream.map(|mut stream| {
            std::thread::spawn(move || {
                let mut buffer = [0; 8192];
                while let Ok(count @ 1..) = stream.read(&mut buffer) {
                    sink.lock().unwrap().extend_from_slice(&buffer[..count]);
                }
            })
        });
        Self { bytes, reader }
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes.lock().unwrap()).into_owned()
    }

    pub fn has_ended(&self) -> bool {
        self.reader.as_ref().is_none_or(JoinHandle::is_finished)
    }
}
