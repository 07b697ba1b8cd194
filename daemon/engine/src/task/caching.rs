//! A task's dealings with the build cache.

use kiln_model::{Action, ArchiveFormat, CopyTarget, Duplicates, Failure, Outcome, Repackaging, TaskSpec};

use super::{Baseline, TaskRun};
use crate::actions::Produced;
use crate::cache::{CacheKey, Entry, LARGEST_ENTRY_BYTES, Restored, Scope};
use crate::disk;
use crate::incremental::{Outputs, Ownership};

/// A larger jar is mostly other jars, whose entries are copied without being compressed again.
const LARGEST_KEPT_JAR_BYTES: u64 = 8 << 20;

/// Where a task's entry is, or will be.
pub(super) struct Shelf {
    pub key: CacheKey,
    scope: Scope,
}

impl TaskRun<'_> {
    pub(super) fn shelf(&self, spec: &TaskSpec, baseline: &Baseline<'_>) -> Option<Shelf> {
        let scope = match spec.cacheable {
            _ if !self.build.caches.are_enabled() || baseline.work.outputs.is_empty() => return None,
            true => Scope::Everywhere,
            false if is_plain_jar(spec) => Scope::Local,
            false => return None,
        };
        if let Some(file) = baseline.outputs.foreign_file(baseline.record.as_ref()) {
            self.inform(|path| format!("Task '{path}' is not cached, since {} is not its own.", file.display()));
            return None;
        }
        let key = self.cache_key(spec, baseline);
        self.inform(|path| format!("Build cache key for task '{path}' is {}", key.digest()));
        Some(Shelf { key, scope })
    }

    pub(super) fn cache_key(&self, spec: &TaskSpec, baseline: &Baseline<'_>) -> CacheKey {
        let (root, home) = (&self.build.plan.root_dir, &self.build.engine.home);
        CacheKey::of(self.path, baseline.work, &baseline.fingerprint, root, home)
            .in_environment(spec.action.as_ref(), &self.build.context.request.environment)
    }

    /// `None` if the task has to run after all.
    pub(super) fn restore(
        &self,
        spec: &TaskSpec,
        baseline: &mut Baseline<'_>,
        shelf: &Shelf,
    ) -> Option<(Outcome, Produced)> {
        let (key, outputs) = (shelf.key.digest(), &baseline.work.outputs);
        let entry = self.build.caches.load(key, shelf.scope).filter(|entry| entry.fits(outputs))?;
        let produced = match self.put_in_place(spec, baseline, &entry) {
            Ok(produced) => produced,
            Err(failure) => {
                self.inform(|path| format!("The cache entry for task '{path}' could not be used. {failure}"));
                // What cannot be removed is for the task itself to complain of.
                outputs.iter().for_each(|output| drop(disk::clear(&output.path)));
                self.build.files.catch_up();
                baseline.outputs = self.build.fingerprinter().outputs(outputs);
                return None;
            }
        };
        self.inform(|path| format!("Loaded cache entry for task '{path}' with cache key {key}"));
        // Gradle caches no jars, and scripts may act on whether a task did work.
        Some((if shelf.scope == Scope::Local { Outcome::Executed } else { Outcome::FromCache }, produced))
    }

    fn put_in_place(&self, spec: &TaskSpec, baseline: &Baseline<'_>, entry: &Entry) -> Result<Produced, Failure> {
        let Restored { files, written } = entry.restore(baseline.outputs.snapshots())?;
        self.build.files.catch_up();
        for (output, written) in baseline.work.outputs.iter().zip(&written) {
            self.build.files.snapshot_after_writing(&output.path, &[], written, &*self.build.engine.store);
        }
        let tool_state = match &spec.action {
            Some(Action::Compile(compile)) => {
                Some(self.runner().adopt_compilation(compile, &files, entry.tool_state())?)
            }
            _ => None,
        };
        Ok(Produced { ownership: Ownership::Paths(files.into_iter().collect()), tool_state, ..Produced::default() })
    }

    pub(super) fn shelve(&self, spec: &TaskSpec, shelf: &Shelf, outputs: &Outputs, tool_state: Option<&[u8]>) {
        let size: u64 = outputs.snapshots().iter().flat_map(|it| it.files()).map(|(file, _)| file.stamp.size()).sum();
        let is_worth_it = shelf.scope == Scope::Everywhere || size <= LARGEST_KEPT_JAR_BYTES;
        if !is_worth_it || !self.build.caches.takes_entries(shelf.scope) {
            return;
        }
        if size > LARGEST_ENTRY_BYTES {
            let limit = LARGEST_ENTRY_BYTES >> 20;
            return self
                .inform(|path| format!("Task '{path}' is not cached, since its outputs are larger than {limit} MB."));
        }
        let of_compiler = tool_state.filter(|_| matches!(spec.action, Some(Action::Compile(_))));
        let state = of_compiler.map(|state| self.build.engine.jvm.portable_compile_state(state)).unwrap_or_default();
        if let Some(entry) = Entry::pack(shelf.key.digest(), outputs.snapshots(), state) {
            self.build.caches.store(shelf.key.digest(), entry, shelf.scope);
        }
    }
}

/// Compressing classes takes several times as long as restoring them. Making such a jar has no other effect,
/// and reads no file that the task does not declare, as a tool might.
fn is_plain_jar(spec: &TaskSpec) -> bool {
    let Some(Action::Copy(copy)) = &spec.action else { return false };
    matches!(copy.target, CopyTarget::Archive { format: ArchiveFormat::Zip { manifest: Some(_), .. }, .. })
        && copy.sources.iter().all(|source| source.hook.is_none() && source.duplicates != Duplicates::Warn)
        && !matches!(copy.repackaging, Some(Repackaging::Tool(_)))
        && !(spec.script_before || spec.script_after || spec.wants_result)
}
