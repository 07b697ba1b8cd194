//! The bridge's JVMs. Static state cannot be reset, so each serves one evaluation; when that ends, a spare is started
//! for the next.

use std::cell::{OnceCell, RefCell};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use kiln_model::{BridgeMessage, BridgeSession, Cancellation, Environment, Failure, ProcessSpec};
use parking_lot::Mutex;

use crate::files::text;
use crate::process::{Child, Source};
use crate::wire::{Decoder, Outgoing};

const TICK: Duration = Duration::from_millis(20);
/// Enough for two workspaces that are built in turn.
const MOST_SPARES: usize = 2;

/// All that a spare must have in common with the JVM that a request would start.
#[derive(Clone, PartialEq)]
pub(super) struct Launch {
    spec: ProcessSpec,
    environment: Environment,
    /// A directory that was removed and made again is another one to a process inside it.
    directory_identity: Option<(u64, u64)>,
}

impl Launch {
    pub fn new(spec: ProcessSpec, environment: Environment) -> Self {
        let directory_identity = spec.working_dir.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
        Self { spec, environment, directory_identity }
    }
}

#[derive(Default)]
pub(super) struct Spares {
    /// The oldest first.
    waiting: Mutex<Vec<(Launch, Process)>>,
    is_stopped: AtomicBool,
}

impl Spares {
    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
        self.waiting.lock().clear();
    }

    fn take(&self, launch: &Launch) -> Option<Process> {
        let mut waiting = self.waiting.lock();
        waiting.retain(|(_, process)| !process.ended.is_cancelled());
        let position = waiting.iter().position(|(known, _)| known == launch)?;
        Some(waiting.remove(position).1)
    }

    fn prepare(&self, launch: &Launch, groovy: &[PathBuf]) {
        let mut waiting = self.waiting.lock();
        if self.is_stopped.load(Ordering::Relaxed) {
            return;
        }
        // Should it not start, the next evaluation tries itself and reports why.
        waiting.extend(Process::start(launch, groovy).ok().map(|process| (launch.clone(), process)));
        let excess = waiting.len().saturating_sub(MOST_SPARES);
        waiting.drain(..excess);
    }
}

enum Delivery {
    Message(BridgeMessage),
    Exit(i32),
}

struct Process {
    channel: UnixStream,
    deliveries: Receiver<Delivery>,
    /// Set by either side.
    ended: Cancellation,
    /// The jars that it loaded while it waited, or since.
    groovy: RefCell<Vec<PathBuf>>,
}

impl Process {
    fn start(launch: &Launch, groovy: &[PathBuf]) -> Result<Self, Failure> {
        let mut spec = launch.spec.clone();
        spec.arguments.extend(groovy.iter().map(|jar| text(jar)));
        let (child, ours) = Child::start_with_channel(&spec, &launch.environment)?;
        let replies = ours.try_clone().map_err(|error| Failure::io("start", spec.program.as_ref(), error))?;
        let (sender, deliveries) = channel();
        let process =
            Self { channel: ours, deliveries, ended: Cancellation::default(), groovy: groovy.to_vec().into() };
        let ended = process.ended.clone();
        std::thread::spawn(move || listen(child, replies, &sender, &ended));
        Ok(process)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.ended.cancel();
    }
}

fn listen(child: Child, replies: UnixStream, sender: &Sender<Delivery>, ended: &Cancellation) {
    let mut decoder = Decoder::default();
    let deliver = |message| drop(sender.send(Delivery::Message(message)));
    let end = child.wait(Some(replies), ended, |source, bytes| {
        match source {
            Source::Out => deliver(vec![b"out".to_vec(), bytes.to_vec()]),
            Source::Err => deliver(vec![b"err".to_vec(), bytes.to_vec()]),
            Source::Channel => decoder.feed(bytes).into_iter().for_each(|mut message| {
                deliver(std::iter::from_fn(|| (!message.is_exhausted()).then(|| message.bytes().to_vec())).collect());
            }),
        }
        Ok(())
    });
    ended.cancel();
    if let Ok(exit_code) = end {
        sender.send(Delivery::Exit(exit_code)).ok();
    }
}

pub(super) struct Session {
    process: Process,
    launch: Launch,
    spares: Arc<Spares>,
    exit_code: OnceCell<i32>,
}

impl Session {
    pub fn open(launch: Launch, spares: Arc<Spares>) -> Result<Self, Failure> {
        let process = spares.take(&launch).map_or_else(|| Process::start(&launch, &[]), Ok)?;
        Ok(Self { process, launch, spares, exit_code: OnceCell::new() })
    }

    fn ended(&self) -> Failure {
        let how = self.exit_code.get().map(|code| format!(" with exit code {code}")).unwrap_or_default();
        Failure::new(format!("The JVM that runs Java code for the build's scripts ended{how}."))
            .hint("The code may have called System.exit, or run out of memory.")
    }
}

impl BridgeSession for Session {
    fn send(&self, message: &[Vec<u8>]) {
        // A JVM that no longer listens has ended, which the next `receive` reports.
        (&self.process.channel).write_all(&Outgoing::of_fields(message).finish()).ok();
    }

    fn receive(&self, cancellation: &Cancellation) -> Result<BridgeMessage, Failure> {
        loop {
            cancellation.check().inspect_err(|_| self.abandon())?;
            match self.process.deliveries.recv_timeout(TICK) {
                Ok(Delivery::Message(message)) => return Ok(message),
                Ok(Delivery::Exit(code)) => drop(self.exit_code.set(code)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(self.ended()),
            }
        }
    }

    fn abandon(&self) {
        self.process.ended.cancel();
    }

    fn expect_groovy(&self, jars: &[PathBuf]) {
        self.process.groovy.replace(jars.to_vec());
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.spares.prepare(&self.launch, &self.process.groovy.borrow());
    }
}
