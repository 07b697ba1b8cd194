//! Events on their way from a build's threads to its client.
//!
//! They are gathered for a moment before they are sent. A build with nothing to do is over within that moment, so its
//! hundreds of events cost one wake-up and one message.
//!
//! A client that reads slowly slows its build. One that has stopped reading must not, since other builds wait for the
//! workspace, so its events go to disk.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use kiln_model::Cancellation;
use kiln_proto::{Event, event};
use parking_lot::{Condvar, Mutex};
use tokio::sync::Notify;

use super::spill::Spill;

const GATHERING_TIME: Duration = Duration::from_millis(15);
/// Well below the 4 MiB that gRPC clients accept by default.
pub const BATCH_BYTES: usize = 512 << 10;
/// A client that reads slowly holds up its build only beyond this.
const LARGEST_BACKLOG_BYTES: usize = 16 << 20;
/// A client that has taken nothing for so long has stopped reading.
const LONGEST_STALL: Duration = Duration::from_secs(2);
const LARGEST_SPILL_BYTES: u64 = 4 << 30;

#[derive(Default)]
pub struct Outbox {
    state: Mutex<State>,
    send_now: Notify,
    has_room: Condvar,
}

#[derive(Default)]
struct State {
    events: VecDeque<event::Kind>,
    bytes: usize,
    /// What comes after `events`.
    spill: Spill,
    /// Since when the build has waited for the client to take a batch.
    stalled_since: Option<Instant>,
    /// No more events are taken: the last is in, or nobody listens.
    is_closed: bool,
    /// The last gathering brought nothing, so the reader sleeps until it is woken.
    is_quiet: bool,
}

impl Outbox {
    pub fn push(&self, event: event::Kind, cancellation: &Cancellation) {
        let mut state = self.state.lock();
        while (state.bytes > LARGEST_BACKLOG_BYTES || !state.spill.is_empty()) && !state.is_closed {
            if cancellation.is_cancelled() {
                return;
            }
            let has_stopped = state.stalled_since.get_or_insert_with(Instant::now).elapsed() > LONGEST_STALL;
            if has_stopped && state.spill.bytes() < LARGEST_SPILL_BYTES && state.spill.push(&event).is_ok() {
                return;
            }
            self.has_room.wait_for(&mut state, Cancellation::POLL);
        }
        if !state.is_closed {
            let is_urgent = std::mem::take(&mut state.is_quiet) || matches!(event, event::Kind::RunProgram(_));
            state.add(event);
            if is_urgent || state.bytes >= BATCH_BYTES {
                self.send_now.notify_one();
            }
        }
    }

    /// For the few events that the client waits for. It neither gathers others nor waits for room.
    pub fn push_at_once(&self, event: event::Kind) {
        let mut state = self.state.lock();
        if !state.is_closed {
            state.append(event);
            self.send_now.notify_one();
        }
    }

    pub fn finish(&self, last: Option<event::Kind>) {
        let mut state = self.state.lock();
        last.into_iter().for_each(|last| state.append(last));
        state.is_closed = true;
        self.send_now.notify_one();
    }

    pub fn abandon(&self) {
        *self.state.lock() = State { is_closed: true, ..State::default() };
        self.has_room.notify_all();
    }

    /// `None` after the last event.
    pub async fn next_batch(&self) -> Option<Vec<Event>> {
        loop {
            if !self.state.lock().is_due() {
                let _ = tokio::time::timeout(GATHERING_TIME, self.send_now.notified()).await;
            }
            {
                let mut state = self.state.lock();
                let batch = state.take_batch();
                self.has_room.notify_all();
                if !batch.is_empty() || state.is_closed {
                    return Some(batch).filter(|batch| !batch.is_empty());
                }
                state.is_quiet = true;
            }
            self.send_now.notified().await;
        }
    }
}

impl State {
    fn add(&mut self, event: event::Kind) {
        self.bytes += event.encoded_len();
        self.events.push_back(event);
    }

    fn append(&mut self, event: event::Kind) {
        if self.spill.is_empty() || self.spill.push(&event).is_err() {
            self.add(event);
        }
    }

    fn is_due(&self) -> bool {
        self.is_closed || self.bytes >= BATCH_BYTES
    }

    fn take_batch(&mut self) -> Vec<Event> {
        let bytes_to_leave = self.bytes.saturating_sub(BATCH_BYTES);
        let mut batch = Vec::new();
        while self.bytes > bytes_to_leave
            && let Some(event) = self.events.pop_front()
        {
            self.bytes -= event.encoded_len();
            batch.push(event.into());
        }
        while self.bytes < BATCH_BYTES
            && let Some(event) = self.spill.pop()
        {
            self.add(event);
        }
        self.stalled_since = None;
        batch
    }
}

#[cfg(test)]
mod tests {
    use kiln_proto::{Finished, Output};

    use super::*;

    fn output(number: u8) -> event::Kind {
        event::Kind::Output(Output { data: vec![number; BATCH_BYTES / 2], ..Output::default() })
    }

    #[tokio::test]
    async fn more_than_the_backlog_arrives_whole_in_order_and_in_small_batches() {
        let outbox = std::sync::Arc::new(Outbox::default());
        let sender = outbox.clone();
        std::thread::spawn(move || {
            (0..100).for_each(|number| sender.push(output(number), &Cancellation::default()));
            sender.finish(Some(event::Kind::Finished(Finished::default())));
        });
        let mut expected = (0..100).map(output).chain([event::Kind::Finished(Finished::default())]);
        while let Some(batch) = outbox.next_batch().await {
            assert!(batch.len() <= 2);
            assert!(batch.into_iter().all(|event| event.kind == expected.next()));
        }
        assert!(expected.next().is_none());
    }

    #[test]
    fn a_cancelled_build_neither_waits_for_its_client_nor_piles_up_events() {
        let (outbox, cancellation) = (Outbox::default(), Cancellation::default());
        cancellation.cancel();
        (0..100).for_each(|number| outbox.push(output(number), &cancellation));
        assert!(outbox.state.lock().bytes < LARGEST_BACKLOG_BYTES + BATCH_BYTES);
    }
}
