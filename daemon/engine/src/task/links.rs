//! Outputs behind a link that has moved.
//!
//! The link may lead to the task's files in a new place, or to somebody else's that have the same names. Only content
//! tells them apart.

use std::path::{Path, PathBuf};

use kiln_model::{Action, Failure};

use super::TaskRun;
use crate::incremental::Work;
use crate::store::Table;

impl TaskRun<'_> {
    pub(super) fn disown_strangers(&self, work: &Work<'_>) -> Result<(), Failure> {
        let store = &self.build.engine.store;
        for path in work.outputs.iter().map(|output| &output.path) {
            let key = path.as_os_str().as_encoded_bytes();
            let key = [key, b"\0", self.path.rsplit(':').next().unwrap_or_default().as_bytes()].concat();
            let Some(real) = real_place(path) else { continue };
            if real == store.get::<PathBuf>(Table::RealPaths, &key).unwrap_or_else(|| path.clone()) {
                continue;
            }
            let slot = self.slot(work);
            if let Some(mut record) = slot.load() {
                let strangers = record.disown_changed(path);
                if let Some(Action::Compile(compile)) = work.action() {
                    self.build.engine.jvm.disown(compile, &strangers, self.runner().context)?;
                }
                slot.save(&record);
            }
            store.put(Table::RealPaths, &key, &real);
        }
        Ok(())
    }
}

/// Where the output is, or will be once it is made.
fn real_place(output: &Path) -> Option<PathBuf> {
    output.ancestors().find_map(|known| Some(known.canonicalize().ok()?.join(output.strip_prefix(known).ok()?)))
}
