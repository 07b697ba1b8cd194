//! Taking over class files that were compiled elsewhere, as the build cache brings them, so that the next compilation
//! can build on them.

use std::path::PathBuf;

use kiln_model::Failure;

use super::Compilation;
use super::state::{FORMAT, State};

/// A compilation's state without the paths of its checkout.
pub(crate) fn portable(state: &[u8]) -> Option<Vec<u8>> {
    let mut state: State = postcard::from_bytes(state).ok()?;
    state.units.iter_mut().for_each(|unit| unit.source = PathBuf::new());
    postcard::to_stdvec(&(FORMAT, state)).ok()
}

impl Compilation<'_> {
    /// `files` came of the same sources, options and ABIs as this compilation has. Returns its state.
    pub(crate) fn adopt(&self, files: &[PathBuf], portable: &[u8]) -> Result<Vec<u8>, Failure> {
        self.ledger.note(files.iter().cloned().collect())?;
        Ok(self.rebind(portable).unwrap_or_default())
    }

    fn rebind(&self, portable: &[u8]) -> Option<Vec<u8>> {
        let (format, mut state): (u32, State) = postcard::from_bytes(portable).ok()?;
        let sources = self.inputs.sources;
        if format != FORMAT || !state.units.iter().map(|unit| unit.digest).eq(sources.iter().map(|it| it.digest)) {
            return None;
        }
        state.units.iter_mut().zip(sources).for_each(|(unit, source)| unit.source.clone_from(&source.path));
        (state.settings, state.classpath) = (self.settings(), self.classpath.clone());
        postcard::to_stdvec(&state).ok()
    }
}
