//! A compile task's part in `HeadStarts`: compiling before its turn, and taking the result when that comes.

use std::path::PathBuf;
use std::sync::Arc;

use kiln_jvm::Overlap;
use kiln_model::{Action, CompileAction, Event, Failure, FileSource, LogLevel, TaskSpec};

use super::{Baseline, TaskRun};
use crate::actions::{Former, Produced, Runner};
use crate::cache::Scope;
use crate::head_starts::{HeadStart, Offer};
use crate::incremental::Work;

impl TaskRun<'_> {
    /// The task as it would be if signatures stood in for the classes that it waits for. `None` unless it compiles Java.
    pub fn against_signatures(&self, upstream: &[Arc<Offer>]) -> Option<TaskSpec> {
        let mut spec = self.build.host.preview_compilation(self.index).filter(|spec| spec.timeout.is_none())?;
        let Some(Action::Compile(action)) = &mut spec.action else { return None };
        // Processors do more than can be kept in memory.
        if !action.processor_path.is_empty() || action.classpath.is_empty() {
            return None;
        }
        for offer in upstream {
            let classes = FileSource::Path(offer.action.destination.clone());
            *action.classpath.iter_mut().find(|entry| **entry == classes)? = FileSource::Path(self.signatures(offer)?);
        }
        Some(spec)
    }

    fn signatures(&self, offer: &Offer) -> Option<PathBuf> {
        offer.signatures.get_or_init(|| self.runner().signatures(&offer.action).ok().flatten()).clone()
    }

    /// Does nothing if the task will be up to date, or come from the cache.
    pub fn compile_ahead(&self, spec: &TaskSpec) -> Result<(), Failure> {
        let (Some(Action::Compile(action)), work) = (&spec.action, Work::of(spec)) else { return Ok(()) };
        let baseline = self.baseline(&work)?;
        if self.reasons_to_run(spec, &baseline).is_empty() || self.is_cached(spec, &baseline) {
            return Ok(());
        }
        let former = self.former(spec, &baseline);
        if let Some(classes) = self.runner().compile_ahead(action, &former, &|| self.offer(action))? {
            self.build.head_starts.keep(self.index, HeadStart { classes, fingerprint: baseline.fingerprint });
            // Not under the task's name, since it may never run.
            let line = format!("Task '{}' was compiled ahead, against signatures.", self.path);
            self.build.context.console.emit(Event::log(None, LogLevel::Info, &line));
        }
        Ok(())
    }

    pub(super) fn compile(
        &self,
        runner: &Runner<'_>,
        action: &CompileAction,
        former: &Former<'_>,
    ) -> Result<Produced, Failure> {
        let is_undisturbed = |head_start: &HeadStart| {
            self.build.files.catch_up();
            !self.build.fingerprinter().was_disturbed(&head_start.fingerprint, true)
        };
        let precompiled = self.build.head_starts.take(self.index).filter(is_undisturbed).map(|it| it.classes);
        runner.compile(action, former, Overlap { precompiled, on_long_run: &|| self.offer(action) })
    }

    /// A task's scripts may rewrite its classes. With a server, the work may be done elsewhere, and the build has more
    /// threads than processors.
    fn offer(&self, action: &CompileAction) {
        if !self.build.plan.tasks[self.index].keeps_order && self.build.servers.waiting_workers == 0 {
            self.build.head_starts.offer(self.index, action);
            (self.call_for_help)();
        }
    }

    fn is_cached(&self, spec: &TaskSpec, baseline: &Baseline<'_>) -> bool {
        self.build.caches.are_enabled()
            && self.forced_reason(spec).is_none()
            && self.build.caches.load(self.cache_key(spec, baseline).digest(), Scope::Local).is_some()
    }
}
