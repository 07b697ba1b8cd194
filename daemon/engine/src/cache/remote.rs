//! Using a cache on a server, which may be slow, absent or lying.
//!
//! Every transfer has a thread of its own, so that the build can stop waiting for it. After a few faults, or one
//! transfer that takes too long, the build goes on without the server.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use flate2::read::GzDecoder;
use flate2::{Compression, GzBuilder};
use kiln_model::{BuildContext, Cancellation, Digest};
use parking_lot::Mutex;

use super::entry::{Entry, LARGEST_ENTRY_BYTES};
use crate::remote::{Health, Warning};

const LONGEST_DOWNLOAD: Duration = Duration::from_secs(10);
const LONGEST_UPLOAD: Duration = Duration::from_secs(30);
/// A server that needs longer, beside the time for the bytes themselves, costs more than it saves.
const LONGEST_ANSWER: Duration = Duration::from_secs(2);
const SLOWEST_BYTES_PER_SECOND: f64 = 100_000.0;
const CONCURRENT_UPLOADS: usize = 4;
/// Room for a manifest beside the largest contents.
const LARGEST_TRANSFER_BYTES: u64 = LARGEST_ENTRY_BYTES + (64 << 20);

/// Keeps bytes under names. An error is a sentence for the user, with no credentials in it.
pub trait RemoteCache: Send + Sync {
    fn get(&self, name: &str, largest_bytes: u64) -> Result<Option<Vec<u8>>, String>;

    fn put(&self, name: &str, bytes: &[u8]) -> Result<(), String>;
}

pub(super) struct Remote<'a> {
    link: Arc<Link>,
    pushes: bool,
    context: &'a BuildContext,
    warning: &'a Warning<'a>,
    uploads: Mutex<Option<Uploads>>,
}

/// What the threads of the transfers share.
struct Link {
    server: Arc<dyn RemoteCache>,
    reading: Health,
    /// A server that refuses entries may still have some.
    writing: Health,
}

struct Uploads {
    queue: Sender<(Digest, Entry)>,
    /// One for each that is over.
    ends: Receiver<()>,
}

impl<'a> Remote<'a> {
    pub fn new(
        server: Arc<dyn RemoteCache>,
        pushes: bool,
        context: &'a BuildContext,
        warning: &'a Warning<'a>,
    ) -> Self {
        let link = Arc::new(Link { server, reading: Health::default(), writing: Health::default() });
        Self { link, pushes, context, warning, uploads: Mutex::new(None) }
    }

    pub fn takes_entries(&self) -> bool {
        self.pushes && self.link.is_writable()
    }

    pub fn load(&self, key: Digest) -> Option<Entry> {
        if self.link.reading.is_given_up() {
            self.warn();
            return None;
        }
        let (link, (reply, answer)) = (Arc::clone(&self.link), mpsc::channel());
        std::thread::spawn(move || reply.send(link.download(key).inspect_err(|fault| link.reading.note(fault))).ok());
        self.receive(&answer, LONGEST_DOWNLOAD, &self.link.reading)?.ok()?
    }

    /// Returns at once.
    pub fn store(&self, key: Digest, entry: Entry) {
        let mut uploads = self.uploads.lock();
        uploads.get_or_insert_with(|| self.start_uploads()).queue.send((key, entry)).ok();
    }

    pub fn finish_uploads(&self) {
        if let Some(Uploads { queue, ends }) = self.uploads.lock().take() {
            drop(queue);
            while self.link.is_writable() && self.receive(&ends, LONGEST_UPLOAD, &self.link.writing).is_some() {}
        }
        self.warn();
    }

    fn start_uploads(&self) -> Uploads {
        let ((queue, entries), (ended, ends)) = (mpsc::channel::<(Digest, Entry)>(), mpsc::channel());
        let entries = Arc::new(Mutex::new(entries));
        for ended in vec![ended; CONCURRENT_UPLOADS] {
            let (link, entries) = (Arc::clone(&self.link), Arc::clone(&entries));
            std::thread::spawn(move || {
                for (key, entry) in std::iter::from_fn(|| entries.lock().recv().ok()).take_while(|_| link.is_writable())
                {
                    link.upload(key, &entry).unwrap_or_else(|fault| link.writing.note(&fault));
                    if ended.send(()).is_err() {
                        break;
                    }
                }
            });
        }
        Uploads { queue, ends }
    }

    /// `None` when nothing more will come, or the build no longer waits for it.
    fn receive<T>(&self, channel: &Receiver<T>, longest: Duration, health: &Health) -> Option<T> {
        let started = Instant::now();
        while !self.context.cancellation.is_cancelled() {
            match channel.recv_timeout(Cancellation::POLL) {
                Err(RecvTimeoutError::Timeout) if health.is_given_up() => break,
                Err(RecvTimeoutError::Timeout) if started.elapsed() < longest => {}
                Err(RecvTimeoutError::Timeout) => {
                    health.give_up(&format!("A transfer took more than {} s.", longest.as_secs()))
                }
                received => return received.ok(),
            }
        }
        None
    }

    fn warn(&self) {
        self.warning.give("The remote build cache failed, so kiln did the work itself.", &self.link.reading);
        self.warning.give("The remote build cache failed to take this build's results.", &self.link.writing);
    }
}

/// Gradle's names have 32 digits and a key has 64, so the two can share a server.
impl Link {
    fn is_writable(&self) -> bool {
        !self.reading.is_given_up() && !self.writing.is_given_up()
    }

    fn download(&self, key: Digest) -> Result<Option<Entry>, String> {
        let started = Instant::now();
        let compressed = self.server.get(&key.to_string(), LARGEST_TRANSFER_BYTES).inspect_err(|fault| {
            if started.elapsed() > LONGEST_ANSWER {
                self.reading.give_up(fault);
            }
        })?;
        judge_speed(started, compressed.as_ref().map_or(0, Vec::len), &self.reading);
        let Some(compressed) = compressed else { return Ok(None) };
        let mut bytes = Vec::new();
        let inflated = GzDecoder::new(&*compressed).take(LARGEST_TRANSFER_BYTES).read_to_end(&mut bytes);
        let entry = inflated.ok().and_then(|_| Entry::unpack(key, bytes));
        entry.map(Some).ok_or_else(|| format!("Its entry {key} is damaged."))
    }

    fn upload(&self, key: Digest, entry: &Entry) -> Result<(), String> {
        // A content store keeps the blob that it has, damaged or not. With the time in it, this is another blob.
        let header = GzBuilder::new().comment(jiff::Timestamp::now().to_string());
        let mut encoder = header.write(Vec::new(), Compression::fast());
        let compressed = encoder.write_all(entry.bytes()).and_then(|()| encoder.finish());
        let (compressed, started) = (compressed.map_err(|error| error.to_string())?, Instant::now());
        self.server.put(&key.to_string(), &compressed)?;
        judge_speed(started, compressed.len(), &self.writing);
        Ok(())
    }
}

fn judge_speed(started: Instant, bytes: usize, health: &Health) {
    if started.elapsed() > LONGEST_ANSWER + Duration::from_secs_f64(bytes as f64 / SLOWEST_BYTES_PER_SECOND) {
        health.note_slowness();
    }
}
