//! The set-up that the core plugins owe a project.
//!
//! Most requests need the tasks, configurations and source sets of few projects. So the work of adding them waits, in
//! order, until anything looks at one of the collections that it fills. From then on nothing waits.

use std::cell::RefCell;

use kiln_script::{Error, Result};

use super::Project;
use crate::dependencies::revision;

type Job = Box<dyn FnOnce() -> Result<()>>;

enum State {
    Waiting(Vec<Job>),
    Done,
    Failed(Error),
}

pub(super) struct Backlog(RefCell<State>);

impl Default for Backlog {
    fn default() -> Self {
        Self(RefCell::new(State::Waiting(Vec::new())))
    }
}

impl Project {
    /// `job` may change only the project's tasks, configurations, source sets, components and artifact types, and may
    /// read nothing else that a script can change.
    pub fn when_needed(&self, job: impl FnOnce() -> Result<()> + 'static) -> Result<()> {
        if let State::Waiting(jobs) = &mut *self.backlog.0.borrow_mut() {
            jobs.push(Box::new(job));
            return Ok(());
        }
        job()
    }

    pub(crate) fn has_backlog(&self) -> bool {
        matches!(*self.backlog.0.borrow(), State::Waiting(_))
    }

    /// A failure is given to every later caller too.
    pub(crate) fn clear_backlog(&self) -> Result<()> {
        let jobs = match &mut *self.backlog.0.borrow_mut() {
            State::Done => return Ok(()),
            State::Failed(error) => return Err(error.clone()),
            State::Waiting(jobs) => std::mem::take(jobs),
        };
        self.backlog.0.replace(State::Done);
        let run = || revision::unchanged(|| jobs.into_iter().try_for_each(|job| job()));
        self.build
            .with_anchor(self.handle.get().into(), run)
            .inspect_err(|error| drop(self.backlog.0.replace(State::Failed(error.clone()))))
    }
}
