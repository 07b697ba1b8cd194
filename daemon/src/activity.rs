//! The builds under way, and the decision to stop.
//!
//! One lock covers both, so a build either starts before the daemon decides to stop and is counted, or is turned
//! away untouched and goes to the next daemon.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use kiln_model::Cancellation;
use parking_lot::Mutex;
use tokio::sync::watch;

pub struct Activity {
    state: Mutex<State>,
    stopping: watch::Sender<bool>,
}

struct State {
    builds: HashMap<u64, Cancellation>,
    next_id: u64,
    last_build_ended: Instant,
}

/// Counts a build as running until it is dropped.
pub struct RunningBuild {
    activity: Arc<Activity>,
    pub id: u64,
    pub cancellation: Cancellation,
}

impl Default for Activity {
    fn default() -> Self {
        let state = State { builds: HashMap::new(), next_id: 1, last_build_ended: Instant::now() };
        Self { state: Mutex::new(state), stopping: watch::Sender::new(false) }
    }
}

impl Activity {
    /// `None` once the daemon is stopping.
    pub fn begin_build(self: &Arc<Self>) -> Option<RunningBuild> {
        let mut state = self.state.lock();
        if self.is_stopping() {
            return None;
        }
        let build = RunningBuild { activity: self.clone(), id: state.next_id, cancellation: Cancellation::default() };
        state.next_id += 1;
        state.builds.insert(build.id, build.cancellation.clone());
        Some(build)
    }

    /// Puts off stopping for idleness, on behalf of a client that is only listening.
    pub fn note_use(&self) {
        self.state.lock().last_build_ended = Instant::now();
    }

    pub fn idle_time(&self) -> Duration {
        let state = self.state.lock();
        if state.builds.is_empty() { state.last_build_ended.elapsed() } else { Duration::ZERO }
    }

    pub fn build_count(&self) -> usize {
        self.state.lock().builds.len()
    }

    /// Cancels every build, and returns their number.
    pub fn stop(&self, reason: &str) -> usize {
        let state = self.state.lock();
        state.builds.values().for_each(Cancellation::cancel);
        self.announce_stop(reason);
        state.builds.len()
    }

    /// Stops only if no build has run for that long. Returns the number of builds that are running.
    pub fn stop_if_idle_for(&self, duration: Duration, reason: &str) -> usize {
        let state = self.state.lock();
        if state.builds.is_empty() && state.last_build_ended.elapsed() >= duration {
            self.announce_stop(reason);
        }
        state.builds.len()
    }

    pub fn is_stopping(&self) -> bool {
        *self.stopping.borrow()
    }

    pub async fn stopping(&self) {
        // The sender is `self`, so the channel cannot close.
        let _ = self.stopping.subscribe().wait_for(|stopping| *stopping).await;
    }

    fn announce_stop(&self, reason: &str) {
        if !self.stopping.send_replace(true) {
            tracing::info!("stopping: {reason}");
        }
    }
}

impl Drop for RunningBuild {
    fn drop(&mut self) {
        let mut state = self.activity.state.lock();
        state.builds.remove(&self.id);
        state.last_build_ended = Instant::now();
    }
}
