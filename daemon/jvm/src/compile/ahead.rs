//! Compiling before the projects upstream are done, against their signatures.
//!
//! What comes of that is only kept in memory. The task's own run takes it if its sources, its settings and the ABI of
//! every classpath entry have turned out the same, and otherwise compiles as ever.

use std::path::{Path, PathBuf};

use kiln_model::{Digest, Failure};

use super::worker::Job;
use super::{Compilation, Compiled, digest, pool};
use crate::files::{text, write};

/// Has the worker leave out the bodies of methods. javac ignores it.
const SIGNATURES_OPTION: &str = "-XDkiln.signatures";
/// Fewer sources are compiled about as soon as their signatures are.
const FEWEST_FOR_A_LONG_RUN: usize = 16;

/// Class files that are not written yet.
pub struct Precompiled {
    inputs: Digest,
    compiled: Compiled,
}

/// How a compilation overlaps with those upstream and downstream.
pub struct Overlap<'a> {
    pub precompiled: Option<Precompiled>,
    /// Called when javac is about to take much longer than it would for the signatures of all sources.
    pub on_long_run: &'a dyn Fn(),
}

impl Default for Overlap<'_> {
    fn default() -> Self {
        Self { precompiled: None, on_long_run: &|| () }
    }
}

impl Compilation<'_> {
    /// Writes classes with the ABI that this compilation will give, if it succeeds. Returns their directory.
    pub(crate) fn signatures(&self) -> Result<Option<PathBuf>, Failure> {
        let mut options = self.options.all(false);
        options.retain(|option| option != "-Werror");
        options.push(SIGNATURES_OPTION.to_owned());
        let sources = self.inputs.sources.iter().map(|source| &source.path).collect();
        let job = Job { options: &options, sources, captures: true, reuse_key: String::new(), hidden: Vec::new() };
        let reply = pool::run(self.jvm, self.action, &job, || Ok(()), self.context)?;
        if !reply.succeeded {
            return Ok(None);
        }
        let directory = signatures_dir(&self.jvm.state_dir).join(digest(&text(&self.action.destination)).to_string());
        // Left by a daemon that was killed. A stale class would only make the ABI differ.
        std::fs::remove_dir_all(&directory).ok();
        let mut classes = reply.files.iter().filter(|file| file.is_class);
        classes.try_for_each(|file| write(&directory.join(&file.relative), &file.bytes))?;
        Ok(Some(directory))
    }

    /// Reports and writes nothing. Errors are for the task's own run to find, as is a warning that names a signature.
    pub(crate) fn ahead(&self) -> Result<Option<Precompiled>, Failure> {
        if !self.is_in_memory() {
            return Ok(None);
        }
        let compiled = self.in_memory()?;
        let is_usable = compiled.reply.succeeded
            && !String::from_utf8_lossy(&compiled.reply.diagnostics)
                .contains(&text(&signatures_dir(&self.jvm.state_dir)));
        Ok(is_usable.then(|| Precompiled { inputs: self.all_inputs(), compiled }))
    }

    pub(super) fn accept(&self, precompiled: Precompiled) -> Option<Compiled> {
        (precompiled.inputs == self.all_inputs()).then_some(precompiled.compiled)
    }

    pub(super) fn announce_run(&self, source_count: usize) {
        if source_count >= FEWEST_FOR_A_LONG_RUN && source_count * 2 > self.inputs.sources.len() {
            (self.on_long_run)();
        }
    }

    fn all_inputs(&self) -> Digest {
        let sources: Vec<_> = self.inputs.sources.iter().map(|source| (text(&source.path), source.digest)).collect();
        digest(&(self.settings(), sources, &self.classpath, self.inputs.previous))
    }
}

fn signatures_dir(state_dir: &Path) -> PathBuf {
    state_dir.join("signatures")
}
