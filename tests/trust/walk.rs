//! A seeded walk through states of the sample, in one workspace and one `KILN_HOME`.
//!
//! A clean build in a fresh daemon takes seconds, so the states are few and each is built that way once. They form a
//! tree of small edits. The walk mostly follows its branches, and so comes to each state by many histories.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use super::editing::edit;
use super::facts::Facts;
use super::sample::{Deck, State};
use super::{Random, setting};
use crate::support::{Finished, Running, Sandbox, is_alive};

pub const ASSEMBLE: &str = "assemble";
pub const WITH_TESTS: &str = "assemble test";

/// Dropping it during a failure prints the seed and the steps.
pub struct Walk {
    pub sandbox: Sandbox,
    pub random: Random,
    /// Options that must not change a result.
    pub options: String,
    /// Each with the position of the one that it was made from.
    states: Vec<(State, usize)>,
    position: usize,
    references: HashMap<State, Facts>,
    story: String,
}

impl Walk {
    pub fn new(state_count: usize) -> Self {
        let seed = setting("KILN_TEST_SEED", 1);
        let (mut random, mut deck) = (Random(seed as u64), Deck::default());
        let mut states = vec![(State::first(), 0)];
        while states.len() < state_count {
            let parent = random.below(states.len());
            let turned = Deck::SIZE.div_ceil(state_count - 1).max(1 + random.below(2));
            let state = states[parent].0.mended().varied(turned, &mut deck, &mut random);
            // Among few states, none can be spared for a mistake.
            states.push((if state_count < 5 { state.mended() } else { state }, parent));
        }
        let (sandbox, story) = (sandbox_with(&states[0].0), format!("KILN_TEST_SEED={seed}"));
        Self { sandbox, random, options: String::new(), states, position: 0, references: HashMap::new(), story }
    }

    pub fn state(&self) -> &State {
        &self.states[self.position].0
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn reference_count(&self) -> usize {
        self.references.len()
    }

    pub fn note(&mut self, text: impl AsRef<str>) {
        self.story += text.as_ref();
    }

    /// Edits the files to some other state, and mostly to a neighbour.
    pub fn wander(&mut self) {
        let (here, jumps) = (self.position, self.random.one_in(6));
        let is_neighbour = |other: usize| self.states[other].1 == here || self.states[here].1 == other;
        let choices: Vec<_> = (0..self.states.len()).filter(|it| *it != here && (jumps || is_neighbour(*it))).collect();
        let position = *self.random.pick(&choices);
        self.go_to(position);
    }

    pub fn go_to(&mut self, position: usize) {
        let (former, next) = (&self.states[self.position].0, &self.states[position].0);
        let edits = edit(&self.sandbox, &former.files(), &next.files(), &mut self.random);
        self.story += &format!("{}{edits};", next.changes_since(former));
        self.position = position;
    }

    /// Into a workspace that has lost them.
    pub fn write_files_again(&mut self) {
        let files = self.state().files();
        edit(&self.sandbox, &BTreeMap::new(), &files, &mut self.random);
    }

    pub fn start(&mut self, tasks: &str) -> Running {
        let arguments = format!("{tasks} {}", self.options);
        self.note(format!(" kiln {arguments};"));
        Running::start(&mut self.state().command(&self.sandbox, &arguments))
    }

    /// Waits for up to about two to the `magnitude` milliseconds, but not beyond the client's end.
    pub fn wait_a_moment(&mut self, client: &Running, magnitude: usize) {
        let longest = 2000_usize << self.random.below(magnitude);
        let pause = Duration::from_micros((longest / 2 + self.random.below(longest / 2)) as u64);
        self.note(format!(" after {pause:?};"));
        let deadline = Instant::now() + pause;
        while Instant::now() < deadline && is_alive(client.pid()) {
            std::thread::sleep(Duration::from_micros(500));
        }
    }

    /// Builds, and fails unless the result is that of a fresh daemon's clean build.
    pub fn check(&mut self, tasks: &str) {
        let finished = self.start(tasks).finish();
        self.compare(&finished, tasks);
    }

    pub fn compare(&mut self, finished: &Finished, tasks: &str) {
        let state = self.state().clone();
        let expected = self.references.entry(state).or_insert_with_key(reference);
        let differences = Facts::of(&self.sandbox, finished).differences(expected, tasks == WITH_TESTS);
        assert!(differences.is_empty(), "{differences}\n{}{}", finished.stdout, finished.stderr);
    }
}

impl Drop for Walk {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.story);
        }
    }
}

fn sandbox_with(state: &State) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.share_downloads();
    state.files().iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
    sandbox
}

fn reference(state: &State) -> Facts {
    let sandbox = sandbox_with(state);
    let finished = Running::start(&mut state.command(&sandbox, &format!("{WITH_TESTS} --no-daemon"))).finish();
    let facts = Facts::of(&sandbox, &finished);
    let as_meant = (!state.compiles(), state.compiles() && !state.passes_tests());
    assert_eq!((facts.failure().is_some(), facts.has_failed_tests()), as_meant, "{}", finished.stderr);
    facts
}
