//! Handing the JDK's tools their files.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use kiln_jvm::{CompileInputs, InputFile, Overlap, Precompiled, TestInputs};
use kiln_model::{ActionResult, CompileAction, Failure, FileKind, FileSource, JavadocAction, Patterns, TestAction};

use super::{Former, Produced, Runner};
use crate::incremental::{Fingerprinter, Ownership, View};

impl Runner<'_> {
    pub fn compile(
        &self,
        action: &CompileAction,
        former: &Former<'_>,
        overlap: Overlap<'_>,
    ) -> Result<Produced, Failure> {
        let state = self.with_inputs(action, former.tool_state, |inputs| {
            let remote = self.executor.map(|it| self.engine.jvm.compile_remotely(action, inputs, it, self.context));
            match remote.transpose()?.flatten() {
                Some(state) => Ok(state),
                None => self.engine.jvm.compile_overlapping(action, inputs, overlap, self.context),
            }
        })?;
        let ownership = Ownership::Paths(self.engine.jvm.compiled_files(action, self.context).into_iter().collect());
        Ok(Produced { result: ActionResult::worked(true), ownership, tool_state: Some(state) })
    }

    pub fn signatures(&self, action: &CompileAction) -> Result<Option<PathBuf>, Failure> {
        self.with_inputs(action, None, |inputs| self.engine.jvm.signatures(action, inputs, self.context))
    }

    pub fn compile_ahead(
        &self,
        action: &CompileAction,
        former: &Former<'_>,
        on_long_run: &dyn Fn(),
    ) -> Result<Option<Precompiled>, Failure> {
        self.with_inputs(action, former.tool_state, |inputs| {
            self.engine.jvm.compile_ahead(action, inputs, on_long_run, self.context)
        })
    }

    /// Returns the compiler's state for class files that the build cache has brought.
    pub fn adopt_compilation(
        &self,
        action: &CompileAction,
        files: &[PathBuf],
        state: &[u8],
    ) -> Result<Vec<u8>, Failure> {
        self.with_inputs(action, None, |inputs| {
            self.engine.jvm.adopt_compilation(action, inputs, files, state, self.context)
        })
    }

    fn with_inputs<T>(
        &self,
        action: &CompileAction,
        previous: Option<&[u8]>,
        work: impl FnOnce(&CompileInputs<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        work(&CompileInputs {
            sources: &self.hashed_files(&action.sources)?,
            classpath: &self.classpath_with_abis(action)?,
            processor_path: &self.paths(&action.processor_path)?,
            previous,
        })
    }

    pub(super) fn javadoc(&self, action: &JavadocAction) -> Result<(), Failure> {
        let sources: Vec<_> =
            self.files_in(&action.sources, &Patterns::default())?.into_iter().map(|file| file.path).collect();
        self.engine.jvm.javadoc(action, &sources, &self.paths(&action.classpath)?, self.context)
    }

    pub(super) fn test(&self, action: &TestAction, former: &Former<'_>) -> Result<(), Failure> {
        let inputs = TestInputs {
            classpath: &self.paths(&action.launch.classpath)?,
            class_files: &self.files_in(&action.class_dirs, &action.class_patterns)?,
            contents: &self.hashed_files(&[&action.launch.classpath[..], &action.class_dirs].concat())?,
            is_own: &|jar| jar.starts_with(self.files.root()) && !jar.starts_with(&self.engine.home),
            other_inputs: former.other_inputs,
            executor: self.executor,
        };
        self.engine.jvm.test(action, &inputs, self.hooks, self.context).map(drop)
    }

    /// From the snapshots that the fingerprint has just taken.
    fn hashed_files(&self, sources: &[FileSource]) -> Result<Vec<InputFile>, Failure> {
        let mut files = IndexMap::new();
        let mut add = |root: &Path, filters: &[Patterns]| {
            let snapshot = self.fingerprinter().snapshot(root, filters);
            files.extend(snapshot.files().map(|(entry, digest)| (snapshot.path_of(entry), digest)));
            snapshot.problem().cloned().map_or(Ok(()), Err)
        };
        for source in sources {
            match source {
                FileSource::Path(path) => add(path, &[])?,
                FileSource::Tree(tree) => add(&self.engine.unpacker.directory_of(&tree.root)?, &tree.filters)?,
                FileSource::Entries(entries) => {
                    entries.iter().filter(|entry| !entry.is_directory).try_for_each(|entry| add(&entry.path, &[]))?;
                }
            }
        }
        Ok(files.into_iter().map(|(path, digest)| InputFile { path, digest }).collect())
    }

    fn classpath_with_abis(&self, action: &CompileAction) -> Result<Vec<InputFile>, Failure> {
        let view = View::of_classpath(action);
        let with_abi = |path: PathBuf| {
            let snapshot = self.fingerprinter().snapshot(&path, &[]);
            (snapshot.kind() != FileKind::Missing)
                .then(|| InputFile { path, digest: view.digest(&snapshot, self.engine) })
        };
        Ok(self.paths(&action.classpath)?.into_iter().filter_map(with_abi).collect())
    }

    fn fingerprinter(&self) -> Fingerprinter<'_> {
        Fingerprinter { engine: self.engine, files: self.files }
    }
}
