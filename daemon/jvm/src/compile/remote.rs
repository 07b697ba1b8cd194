//! A whole compilation on another machine, by plain `javac`.
//!
//! One that fails there is done again here. That gives the user this machine's diagnostics, and keeps a faulty worker or
//! an undeclared input from failing the build.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use kiln_model::{Digest, Environment, Failure, LogLevel, Output, Stream};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Compilation;
use super::state::{State, Unit};
use super::worker::{CapturedFile, Reply};
use crate::class_file::{ClassFile, attribute};
use crate::files::{text, write};
use crate::{Errand, Executor, InputFile};

/// The hot compiler gets through this many before a new JVM elsewhere has warmed up.
const MOST_LOCAL_EDITS: usize = 100;
/// For a JVM that compiles once.
const JVM_OPTIONS: [&str; 3] = ["-XX:TieredStopAtLevel=1", "-XX:-UsePerfData", "-Xss16m"];

impl Compilation<'_> {
    pub(crate) fn remotely(&self, executor: &dyn Executor) -> Result<Option<Vec<u8>>, Failure> {
        if self.inputs.previous.is_some_and(|state| self.count_edits(state) <= MOST_LOCAL_EDITS) {
            executor.keep_local("it can build on its last compilation");
            return Ok(None);
        }
        let (sources, mut returned) = (self.written_sources(), None);
        executor.run(&[self.errand(&sources)], &self.context.build.cancellation, &mut |_, result| {
            returned = Some(result);
            Ok(())
        })?;
        let Some(returned) = returned.filter(|returned| returned.exit_code == 0) else {
            executor.keep_local("it failed on the executor");
            return Ok(None);
        };
        self.context.print(Stream::Out, LogLevel::Quiet, &returned.stdout);
        self.report(&Reply { succeeded: true, diagnostics: returned.stderr, ..Reply::default() }, sources.len(), None)?;
        self.ledger.replace(returned.files.keys().cloned().collect())?;
        self.ledger.create_roots()?;
        returned.files.iter().try_for_each(|(path, bytes)| write(path, bytes))?;
        Ok(Some(self.state_of(&sources, returned.files).unwrap_or_default()))
    }

    /// None are counted in the state of a compilation with processors.
    fn count_edits(&self, state: &[u8]) -> usize {
        let Ok(state) = postcard::from_bytes::<State>(state) else { return 0 };
        let known: FxHashSet<Digest> = state.units.iter().map(|unit| unit.digest).collect();
        self.inputs.sources.iter().filter(|source| !known.contains(&source.digest)).count()
    }

    fn errand(&self, sources: &[&InputFile]) -> Errand<'_> {
        let action = self.action;
        let jvm_options = JVM_OPTIONS.into_iter().chain(action.jvm_arguments.iter().map(String::as_str));
        let directories = [&action.destination].into_iter().chain(&action.generated_sources).chain(&action.headers);
        Errand {
            jdk: &action.jdk,
            tool: "javac",
            arguments: jvm_options.map(|option| format!("-J{option}")).collect(),
            listed_arguments: self
                .options
                .all(false)
                .into_iter()
                .chain(sources.iter().map(|it| text(&it.path)))
                .collect(),
            environment: Environment::new(),
            working_dir: None,
            request: None,
            outputs: directories.map(|path| Output { path: path.clone(), is_directory: true }).collect(),
            is_repeatable: true,
        }
    }

    /// So that the next edit compiles incrementally, here.
    fn state_of(&self, sources: &[&InputFile], files: BTreeMap<PathBuf, Vec<u8>>) -> Option<Vec<u8>> {
        if !self.options.are_self_contained() {
            return None;
        }
        let mut namesakes: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (position, source) in sources.iter().enumerate() {
            namesakes.entry(source.path.file_name()?.to_str()?).or_default().push(position);
        }
        let capture = |(path, bytes): (PathBuf, Vec<u8>)| {
            let relative = path.strip_prefix(&self.action.destination).ok()?;
            let source = source_of(relative, &bytes, sources, &namesakes);
            Some(CapturedFile { is_class: true, source, relative: text(relative), bytes })
        };
        let units = Unit::all(sources, &files.into_iter().map(capture).collect::<Option<Vec<_>>>()?)?;
        postcard::to_stdvec(&State { settings: self.settings(), classpath: self.classpath.clone(), units }).ok()
    }
}

/// A class names its source file without the directory. Among files of that name, its package has to decide.
fn source_of(
    class_file: &Path,
    bytes: &[u8],
    sources: &[&InputFile],
    namesakes: &FxHashMap<&str, Vec<usize>>,
) -> Option<usize> {
    let class = ClassFile::parse(bytes)?;
    let name = std::str::from_utf8(class.pool.next(&mut attribute(&class.attributes, "SourceFile")?)?).ok()?;
    let (mut candidates, usual_path) = (namesakes.get(name)?.clone(), class_file.with_file_name(name));
    if candidates.len() > 1 {
        candidates.retain(|position| sources[*position].path.ends_with(&usual_path));
    }
    if let [only] = candidates[..] { Some(only) } else { None }
}
