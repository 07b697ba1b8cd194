//! A JVM that outlives its request, and serves jobs that are told apart by number.

mod key;

use std::collections::HashMap;
use std::io::Write;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use kiln_model::{Cancellation, Environment, Failure, Jdk, ProcessSpec};
use kiln_platform::processes::resident_bytes;
use parking_lot::Mutex;

use crate::process::{Child, Source};
use crate::wire::{Decoder, Incoming, Outgoing};
use crate::{TaskContext, WorkerStatus};
pub(crate) use key::Key;

const TICK: Duration = Duration::from_millis(20);
/// A job that takes longer than this to stop is stuck, and costs the worker its life.
const TIME_TO_STOP: Duration = Duration::from_secs(1);
/// How much of the JVM's own output is kept to explain its end.
const KEPT_OUTPUT: usize = 8 << 10;

/// A message for one job, with its kind.
type Delivery = (String, Incoming);

pub(crate) struct Worker {
    pid: u32,
    channel: Mutex<UnixStream>,
    next_id: AtomicU64,
    /// `None` once the JVM has ended.
    jobs: Mutex<Option<HashMap<String, Sender<Delivery>>>>,
    stop: Cancellation,
    last_words: OnceLock<String>,
    exit_code: OnceLock<i32>,
}

impl Worker {
    /// `when_idle` is called each time the worker has had no work for a while.
    pub fn start(
        spec: &ProcessSpec,
        environment: &Environment,
        when_idle: impl Fn() + Send + 'static,
    ) -> Result<Arc<Self>, Failure> {
        let (child, channel) = Child::start_with_channel(spec, environment)?;
        let replies = channel.try_clone().map_err(|error| Failure::io("start", spec.program.as_ref(), error))?;
        let worker = Arc::new(Self {
            pid: child.id(),
            channel: Mutex::new(channel),
            next_id: AtomicU64::new(0),
            jobs: Mutex::new(Some(HashMap::new())),
            stop: Cancellation::default(),
            last_words: OnceLock::new(),
            exit_code: OnceLock::new(),
        });
        let listener = worker.clone();
        std::thread::spawn(move || listener.listen(child, replies, when_idle));
        Ok(worker)
    }

    pub fn is_alive(&self) -> bool {
        !self.stop.is_cancelled() && self.jobs.lock().is_some()
    }

    pub fn is_unused(&self) -> bool {
        self.next_id.load(Ordering::Relaxed) == 0
    }

    pub fn stop(&self) {
        self.stop.cancel();
    }

    /// How the JVM ended, and what it printed last.
    pub fn last_words(&self) -> &str {
        self.last_words.get().map_or("", String::as_str)
    }

    pub fn exit_code(&self) -> Option<i32> {
        self.exit_code.get().copied()
    }

    pub fn status(&self, role: &'static str, jdk: &Jdk) -> WorkerStatus {
        WorkerStatus { role, pid: self.pid, jdk: jdk.clone(), memory_bytes: resident_bytes(self.pid) }
    }

    /// Sends the message that `request` makes of a job's number, and returns the rest of that job's last message.
    /// `None` when the JVM ended before the job did.
    pub fn run(
        &self,
        request: impl FnOnce(&str) -> Outgoing,
        context: TaskContext<'_>,
        receive: impl FnMut(&str, Incoming),
    ) -> Result<Option<Incoming>, Failure> {
        let id = self.next_id.fetch_add(1, Ordering::Relaxed).to_string();
        let (sender, deliveries) = channel();
        match self.jobs.lock().as_mut() {
            Some(jobs) => jobs.insert(id.clone(), sender),
            None => return Ok(None),
        };
        self.send(request(&id));
        let reply = collect(&deliveries, context, receive);
        if reply.is_err() {
            self.cancel(&id, &deliveries);
        }
        self.jobs.lock().as_mut().map(|jobs| jobs.remove(&id));
        reply
    }

    /// Returns once the job can write nothing more.
    fn cancel(&self, id: &str, deliveries: &Receiver<Delivery>) {
        self.send(Outgoing::new("cancel").field(id));
        let deadline = Instant::now() + TIME_TO_STOP;
        let mut rest =
            std::iter::from_fn(|| deliveries.recv_timeout(deadline.checked_duration_since(Instant::now())?).ok());
        if !rest.any(|(kind, _)| kind == "done") {
            self.stop();
            deliveries.iter().for_each(drop);
        }
    }

    /// Nobody hears an answer, unless `run` waits for it.
    pub fn send(&self, message: Outgoing) {
        // A JVM that no longer listens has ended, which the listening thread finds out.
        self.channel.lock().write_all(&message.finish()).ok();
    }

    fn listen(&self, child: Child, replies: UnixStream, when_idle: impl Fn()) {
        let (mut decoder, mut output) = (Decoder::default(), Vec::new());
        let end = child.wait(Some(replies), &self.stop, |source, bytes| {
            if source == Source::Channel {
                decoder.feed(bytes).into_iter().for_each(|message| self.deliver(message, &when_idle));
            } else {
                output.extend_from_slice(bytes);
                output.drain(..output.len().saturating_sub(KEPT_OUTPUT));
            }
            Ok(())
        });
        if let Ok(exit_code) = end {
            self.exit_code.get_or_init(|| exit_code);
        }
        let how = end.map_or("It was stopped.".to_owned(), |exit_code| format!("Its exit code was {exit_code}."));
        self.last_words.get_or_init(|| format!("{how}\n{}", String::from_utf8_lossy(&output)).trim().to_owned());
        // What a JVM prints stays out of the log: it repeats JAVA_TOOL_OPTIONS, with any password in them.
        tracing::info!(pid = self.pid, how, "a worker ended");
        *self.jobs.lock() = None;
    }

    fn deliver(&self, mut message: Incoming, when_idle: impl Fn()) {
        let (kind, id) = (message.text(), message.text());
        if kind == "idle" {
            when_idle();
        } else if let Some(job) = self.jobs.lock().as_ref().and_then(|jobs| jobs.get(&id)) {
            job.send((kind, message)).ok();
        }
    }
}

fn collect(
    deliveries: &Receiver<Delivery>,
    context: TaskContext<'_>,
    mut receive: impl FnMut(&str, Incoming),
) -> Result<Option<Incoming>, Failure> {
    loop {
        context.build.cancellation.check()?;
        match deliveries.recv_timeout(TICK) {
            Ok((kind, message)) if kind == "done" => return Ok(Some(message)),
            Ok((kind, message)) => receive(&kind, message),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
        }
    }
}
