//! Outputs behind a link that has moved.
//!
//! The link may lead to the task's files in a new place, or to somebody else's that have the same names. Only content
//! tells them apart.

use std::path::PathBuf;

use kiln_model::{Action, Failure};

use super::TaskRun;
use crate::incremental::Work;
use crate::store::Table;

impl TaskRun<'_> {
    pub(super) fn disown_strangers(&self, work: &Work<'_>) -> Result<(), Failure> {
        let (store, name) = (&self.build.engine.store, self.build.plan.tasks[self.index].name());
        for path in work.outputs.iter().map(|output| &output.path) {
            let key = [path.as_os_str().as_encoded_bytes(), name.as_bytes()].join(&0);
            let Some(real) = kiln_files::real_path(path) else { continue };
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
