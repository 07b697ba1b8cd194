//! The JVMs that run tools. Each has one job at a time, since tools keep state in static fields and system properties.

use std::sync::Arc;

use kiln_model::Failure;
use parking_lot::Mutex;

use crate::programs::{Sources, java_sources};
use crate::worker::{Key, Worker};
use crate::{Jvm, TaskContext, WorkerStatus};

const SOURCES: &Sources = &java_sources!["kiln/JobOutput.java", "kiln/Wire.java", "kiln/tool/Worker.java"];
/// Beyond this many, the one that has waited longest is ended.
const MOST_IDLE: usize = 4;

struct Member {
    key: Key,
    worker: Arc<Worker>,
    /// The class loaders that it was asked for.
    loaded: Vec<String>,
    is_busy: bool,
}

/// The most recently used comes last.
#[derive(Default)]
pub(crate) struct Workers(Mutex<Vec<Member>>);

impl Workers {
    pub fn status(&self) -> Vec<WorkerStatus> {
        let members = self.0.lock();
        members.iter().filter(|it| it.worker.is_alive()).map(|it| it.worker.status("tool JVM", &it.key.jdk)).collect()
    }

    pub fn stop(&self) {
        self.0.lock().drain(..).for_each(|member| member.worker.stop());
    }

    /// An idle worker, for choice one that has run this tool before.
    pub(super) fn take_idle(&self, key: &Key, loader: &str) -> Option<Arc<Worker>> {
        let mut members = self.0.lock();
        members.retain(|member| member.worker.is_alive());
        let idle = members.iter_mut().filter(|member| !member.is_busy && member.key == *key);
        let member = idle.max_by_key(|member| member.loaded.iter().any(|loaded| loaded == loader))?;
        member.is_busy = true;
        Some(member.worker.clone())
    }

    pub(super) fn start(jvm: &Jvm, key: &Key, context: TaskContext<'_>) -> Result<Arc<Worker>, Failure> {
        let jar = jvm.programs.jar(SOURCES, &key.jdk, &[], context)?;
        let worker = Worker::start(&key.command(&jar, "kiln.tool.Worker", &jvm.state_dir)?, &key.environment, || {})?;
        jvm.tools.0.lock().push(Member { key: key.clone(), worker: worker.clone(), loaded: Vec::new(), is_busy: true });
        Ok(worker)
    }

    pub(super) fn give_back(&self, worker: &Arc<Worker>, loader: &str) {
        let mut members = self.0.lock();
        let Some(position) = members.iter().position(|member| Arc::ptr_eq(&member.worker, worker)) else { return };
        let mut member = members.remove(position);
        member.is_busy = false;
        if member.loaded.iter().all(|loaded| loaded != loader) {
            member.loaded.push(loader.to_owned());
        }
        members.push(member);
        members.retain(|member| member.worker.is_alive());
        let idle = members.iter().filter(|member| !member.is_busy);
        idle.rev().skip(MOST_IDLE).for_each(|member| member.worker.stop());
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.stop();
    }
}
