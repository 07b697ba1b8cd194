//! Using a cache on a server, which may be slow, absent or lying.
//!
//! Every transfer has a thread of its own, so that the build can stop waiting for it. After a few faults, or one
//! transfer that takes too long, the build goes on without the server.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use kiln_model::{BuildContext, Digest, Event, LogLevel};
use parking_lot::Mutex;

use super::entry::{Entry, LARGEST_BYTES};

const MOST_FAULTS: u32 = 3;
const LONGEST_DOWNLOAD: Duration = Duration::from_secs(10);
const LONGEST_UPLOAD: Duration = Duration::from_secs(30);
/// A server that needs longer to say that it has nothing costs more than it saves.
const LONGEST_MISS: Duration = Duration::from_secs(2);
const CANCELLATION_POLL: Duration = Duration::from_millis(25);
/// Room for a manifest beside the largest contents.
const LARGEST_TRANSFER_BYTES: u64 = LARGEST_BYTES + (64 << 20);

/// Keeps bytes under names. An error is a sentence for the user, with no credentials in it.
pub trait RemoteCache: Send + Sync {
    fn get(&self, name: &str, largest_bytes: u64) -> Result<Option<Vec<u8>>, String>;

    fn put(&self, name: &str, bytes: &[u8]) -> Result<(), String>;
}

pub(super) struct Remote<'a> {
    server: Arc<dyn RemoteCache>,
    pushes: bool,
    context: &'a BuildContext,
    health: Arc<Health>,
    uploads: Mutex<Option<Uploads>>,
    has_warned: AtomicBool,
}

struct Uploads {
    queue: Sender<(Digest, Entry)>,
    /// One for each that is over.
    ends: Receiver<()>,
}

#[derive(Default)]
struct Health {
    faults: AtomicU32,
    last_fault: Mutex<Option<String>>,
}

impl Health {
    fn is_given_up(&self) -> bool {
        self.faults.load(Ordering::Relaxed) >= MOST_FAULTS
    }

    fn note(&self, fault: String, weight: u32) {
        self.last_fault.lock().replace(fault);
        self.faults.fetch_add(weight, Ordering::Relaxed);
    }
}

impl<'a> Remote<'a> {
    pub fn new(server: Arc<dyn RemoteCache>, pushes: bool, context: &'a BuildContext) -> Self {
        let (health, uploads, has_warned) = Default::default();
        Self { server, pushes, context, health, uploads, has_warned }
    }

    pub fn takes_entries(&self) -> bool {
        self.pushes && !self.health.is_given_up()
    }

    pub fn load(&self, key: Digest) -> Option<Entry> {
        if self.health.is_given_up() {
            self.warn();
            return None;
        }
        let (started, server, (reply, answer)) = (Instant::now(), Arc::clone(&self.server), mpsc::channel());
        std::thread::spawn(move || reply.send(download(&*server, key)).ok());
        match self.receive(&answer, LONGEST_DOWNLOAD)? {
            Ok(Some(entry)) => return Some(entry),
            Ok(None) if started.elapsed() > LONGEST_MISS => self.health.note("It answers slowly.".to_owned(), 1),
            Ok(None) => {}
            Err(fault) => self.health.note(fault, 1),
        }
        None
    }

    /// Returns at once.
    pub fn store(&self, key: Digest, entry: Entry) {
        let mut uploads = self.uploads.lock();
        uploads.get_or_insert_with(|| self.start_uploads()).queue.send((key, entry)).ok();
    }

    pub fn finish_uploads(&self) {
        if let Some(Uploads { queue, ends }) = self.uploads.lock().take() {
            drop(queue);
            while !self.health.is_given_up() && self.receive(&ends, LONGEST_UPLOAD).is_some() {}
        }
        self.warn();
    }

    fn start_uploads(&self) -> Uploads {
        let ((queue, entries), (ended, ends)) = (mpsc::channel::<(Digest, Entry)>(), mpsc::channel());
        let (server, health) = (Arc::clone(&self.server), Arc::clone(&self.health));
        std::thread::spawn(move || {
            for (key, entry) in entries.iter().take_while(|_| !health.is_given_up()) {
                upload(&*server, key, &entry).unwrap_or_else(|fault| health.note(fault, 1));
                if ended.send(()).is_err() {
                    break;
                }
            }
        });
        Uploads { queue, ends }
    }

    /// `None` when nothing more will come, or the build no longer waits for it.
    fn receive<T>(&self, channel: &Receiver<T>, longest: Duration) -> Option<T> {
        let started = Instant::now();
        while !self.context.cancellation.is_cancelled() {
            match channel.recv_timeout(CANCELLATION_POLL) {
                Err(RecvTimeoutError::Timeout) if started.elapsed() < longest => {}
                Err(RecvTimeoutError::Timeout) => {
                    self.health.note(format!("A transfer took more than {} s.", longest.as_secs()), MOST_FAULTS);
                    return None;
                }
                received => return received.ok(),
            }
        }
        None
    }

    fn warn(&self) {
        if let Some(fault) = &*self.health.last_fault.lock()
            && !self.has_warned.swap(true, Ordering::Relaxed)
        {
            let line = format!("warning: The remote build cache failed, so kiln did the work itself. {fault}");
            self.context.console.emit(Event::log(None, LogLevel::Warn, &line));
        }
    }
}

/// Gradle's names have 32 digits and these have 64, so the two can share a server.
fn name_of(key: Digest) -> String {
    key.to_string()
}

fn download(server: &dyn RemoteCache, key: Digest) -> Result<Option<Entry>, String> {
    let Some(compressed) = server.get(&name_of(key), LARGEST_TRANSFER_BYTES)? else { return Ok(None) };
    let mut bytes = Vec::new();
    let inflated = GzDecoder::new(&*compressed).take(LARGEST_TRANSFER_BYTES).read_to_end(&mut bytes);
    let entry = inflated.ok().and_then(|_| Entry::unpack(key, bytes));
    entry.map(Some).ok_or_else(|| format!("Its entry {key} is damaged."))
}

fn upload(server: &dyn RemoteCache, key: Digest, entry: &Entry) -> Result<(), String> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    let compressed = encoder.write_all(entry.bytes()).and_then(|()| encoder.finish());
    server.put(&name_of(key), &compressed.map_err(|error| error.to_string())?)
}
