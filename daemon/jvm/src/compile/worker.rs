//! One compiler JVM, which serves many compilations at once.

use std::collections::HashMap;
use std::io::Write;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use kiln_model::{Cancellation, Environment, Failure, LogLevel, ProcessSpec, Stream};
use parking_lot::Mutex;

use crate::TaskContext;
use crate::files::text;
use crate::process::{Child, Source};
use crate::wire::{Decoder, Incoming, Outgoing};

const TICK: Duration = Duration::from_millis(20);
/// A compilation that takes longer than this to stop is stuck in a processor, and costs the worker its life.
const TIME_TO_STOP: Duration = Duration::from_secs(1);
/// How much of the JVM's own output is kept to explain its end.
const KEPT_OUTPUT: usize = 8 << 10;

/// One run of javac.
pub(super) struct Job<'a> {
    pub options: &'a [String],
    pub sources: Vec<&'a PathBuf>,
    /// Return the output instead of writing it.
    pub captures: bool,
    /// Jobs with the same key may share open jars. Empty for none.
    pub reuse_key: String,
    /// Class files on the classpath that javac must not see.
    pub hidden: Vec<PathBuf>,
}

pub(super) struct CapturedFile {
    pub is_class: bool,
    /// A position in the job's sources.
    pub source: Option<usize>,
    pub relative: String,
    pub bytes: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Reply {
    pub succeeded: bool,
    pub diagnostics: Vec<u8>,
    pub files: Vec<CapturedFile>,
}

/// A message for one job, with its kind.
type Delivery = (String, Incoming);

pub(super) struct Worker {
    pub pid: u32,
    channel: Mutex<UnixStream>,
    next_id: AtomicU64,
    /// `None` once the JVM has ended.
    jobs: Mutex<Option<HashMap<String, Sender<Delivery>>>>,
    stop: Cancellation,
    last_words: OnceLock<String>,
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
        });
        let listener = worker.clone();
        std::thread::spawn(move || listener.listen(child, replies, when_idle));
        Ok(worker)
    }

    pub fn is_alive(&self) -> bool {
        !self.stop.is_cancelled() && self.jobs.lock().is_some()
    }

    pub fn stop(&self) {
        self.stop.cancel();
    }

    /// How the JVM ended, and what it printed last.
    pub fn last_words(&self) -> &str {
        self.last_words.get().map_or("", String::as_str)
    }

    /// `None` when the JVM ended before the job did.
    pub fn run(&self, job: &Job<'_>, context: TaskContext<'_>) -> Result<Option<Reply>, Failure> {
        let id = self.next_id.fetch_add(1, Ordering::Relaxed).to_string();
        let (sender, deliveries) = channel();
        match self.jobs.lock().as_mut() {
            Some(jobs) => jobs.insert(id.clone(), sender),
            None => return Ok(None),
        };
        let sources: Vec<_> = job.sources.iter().map(|source| text(source)).collect();
        let hidden: Vec<_> = job.hidden.iter().map(|file| text(file)).collect();
        let request = Outgoing::new("compile").field(&id).field(job.captures).field(&job.reuse_key);
        self.send(request.list(job.options).list(&sources).list(&hidden));
        let reply = collect(&deliveries, context);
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

    fn send(&self, message: Outgoing) {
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
        let how = end.map_or("It was stopped.".to_owned(), |exit_code| format!("Its exit code was {exit_code}."));
        let last_words =
            self.last_words.get_or_init(|| format!("{how}\n{}", String::from_utf8_lossy(&output)).trim().to_owned());
        tracing::info!(pid = self.pid, last_words, "a compiler worker ended");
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

fn collect(deliveries: &Receiver<Delivery>, context: TaskContext<'_>) -> Result<Option<Reply>, Failure> {
    let mut reply = Reply::default();
    loop {
        context.build.cancellation.check()?;
        let (kind, mut message) = match deliveries.recv_timeout(TICK) {
            Ok(delivery) => delivery,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
        };
        match kind.as_str() {
            "out" => context.print(Stream::Out, LogLevel::Quiet, message.bytes()),
            "err" => context.print(Stream::Err, LogLevel::Quiet, message.bytes()),
            "diagnostics" => reply.diagnostics.extend_from_slice(message.bytes()),
            "file" => reply.files.push(CapturedFile {
                is_class: message.bytes() == b"classes",
                source: message.text().parse().ok(),
                relative: message.text(),
                bytes: message.bytes().to_vec(),
            }),
            _ => return Ok(Some(Reply { succeeded: message.bytes() == b"true", ..reply })),
        }
    }
}
