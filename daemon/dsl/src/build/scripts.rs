//! Loading and running scripts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_script::{Result, ScriptRun, Value};
use kiln_syntax::Script;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::Build;

/// A workspace's syntax trees, which outlive evaluations.
#[derive(Default)]
pub(crate) struct ScriptCache(Mutex<FxHashMap<PathBuf, Arc<Script>>>);

impl Build {
    /// `None` if there is no such file.
    pub(crate) fn load_script(&self, path: &Path) -> Result<Option<Arc<Script>>> {
        let script = self.parse_script(path);
        if let Some(examination) = self.examination().filter(|_| !matches!(script, Ok(None))) {
            examination.scripts.borrow_mut().entry(path.to_owned()).or_default();
        }
        script
    }

    /// A source file of the build logic. An examination goes on without one that does not parse.
    pub(crate) fn load_source(&self, path: &Path) -> Result<Option<Arc<Script>>> {
        self.load_script(path).or_else(|error| if self.note_error(&error) { Ok(None) } else { Err(error) })
    }

    fn parse_script(&self, path: &Path) -> Result<Option<Arc<Script>>> {
        let Some(text) = self.read_definition_text(path)? else { return Ok(None) };
        if let Some(known) = self.scripts.0.lock().get(path).filter(|known| known.source.text() == text) {
            return Ok(Some(known.clone()));
        }
        let script = kiln_syntax::parse(path, text)?;
        self.scripts.0.lock().insert(path.to_owned(), script.clone());
        Ok(Some(script))
    }

    /// The first of these files that exists in `directory`.
    pub(crate) fn load_first(&self, directory: &Path, names: &[&str]) -> Result<Option<Arc<Script>>> {
        names.iter().find_map(|name| self.load_script(&directory.join(name)).transpose()).transpose()
    }

    /// `before_body` sees the run once the blocks that Gradle takes first are done.
    pub(crate) fn run_script(
        &self,
        script: Arc<Script>,
        target: &Value,
        before_body: impl FnOnce(&ScriptRun),
    ) -> Result<()> {
        let _guard = self.descend("An applied script")?;
        if let Some(examination) = self.examination() {
            examination.scripts.borrow_mut().insert(script.source.path().to_owned(), Some(target.clone()));
        }
        let run = ScriptRun::new(script.clone(), target.clone());
        let first_blocks = || run.run_blocks(&["initscript", "pluginManagement", "buildscript"]);
        crate::bridge::Loaders::assign(script.source.path(), target, first_blocks)?;
        self.load_script_classpath(target)?;
        run.run_blocks(&["plugins"])?;
        before_body(&run);
        run.run().map(drop)
    }
}
