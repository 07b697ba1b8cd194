//! One build at a time in a workspace, in the order of arrival.

use std::collections::VecDeque;
use std::sync::Arc;

use kiln_model::{Cancellation, Failure};
use parking_lot::{Condvar, Mutex};

#[derive(Default)]
pub struct Queue {
    tickets: Mutex<Tickets>,
    moved: Condvar,
}

#[derive(Default)]
struct Tickets {
    /// The first has the workspace.
    in_line: VecDeque<u64>,
    issued: u64,
}

/// A place in the queue, given up when dropped. Unlike a lock's guard, any thread may do that.
pub struct Turn {
    queue: Arc<Queue>,
    ticket: u64,
}

impl Queue {
    /// Calls `announce_wait` first if another build has the workspace.
    pub fn wait(self: &Arc<Self>, cancellation: &Cancellation, announce_wait: impl FnOnce()) -> Result<Turn, Failure> {
        let (turn, is_first) = {
            let mut tickets = self.tickets.lock();
            let ticket = tickets.issued;
            tickets.issued += 1;
            tickets.in_line.push_back(ticket);
            (Turn { queue: self.clone(), ticket }, tickets.in_line.len() == 1)
        };
        if !is_first {
            announce_wait();
            let mut tickets = self.tickets.lock();
            while tickets.in_line.front() != Some(&turn.ticket) && !cancellation.is_cancelled() {
                self.moved.wait_for(&mut tickets, Cancellation::POLL);
            }
        }
        cancellation.check().map(|()| turn)
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.queue.tickets.lock().in_line.retain(|ticket| *ticket != self.ticket);
        self.queue.moved.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn turns_come_in_order_and_a_cancelled_build_leaves_the_line() {
        let queue = Arc::new(Queue::default());
        let first = queue.wait(&Cancellation::default(), || panic!("the workspace is free")).unwrap();
        let served = Mutex::new(Vec::new());
        std::thread::scope(|scope| {
            for number in 0..4 {
                let (waiting, is_waiting) = mpsc::channel();
                let (queue, served) = (&queue, &served);
                scope.spawn(move || {
                    let cancellation = Cancellation::default();
                    if let Ok(_turn) = queue.wait(&cancellation, || waiting.send(cancellation.clone()).unwrap()) {
                        served.lock().push(number);
                    }
                });
                let cancellation = is_waiting.recv().unwrap();
                if number == 1 {
                    cancellation.cancel();
                }
            }
            drop(first);
        });
        assert_eq!(served.into_inner(), [0, 2, 3]);
    }
}
