//! Every read and every message of an evaluation goes through here, so that its plan can be reused while the reads
//! hold, and what it printed can be printed again.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;
use kiln_model::{Digest, Environment, Event, Failure, FileKind, FileRead, Jdk, JdkQuery, LogLevel, Reads};
use kiln_script::{Gc, Result};
use rustc_hash::FxBuildHasher;

use super::Build;
use crate::errors::raise;
use crate::tasks::Task;

/// Real ones stay below a few megabytes.
const LARGEST_DEFINITION: u64 = 32 << 20;

/// The variables whose names start with `prefix`, or else the one that is `prefix`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EnvironmentRead {
    prefix: String,
    is_whole_name: bool,
    found: Vec<(String, String)>,
}

impl EnvironmentRead {
    fn take(environment: &Environment, prefix: &str, is_whole_name: bool) -> Self {
        let from_prefix = environment.range(prefix.to_owned()..);
        let found =
            from_prefix.take_while(|(name, _)| if is_whole_name { *name == prefix } else { name.starts_with(prefix) });
        Self {
            prefix: prefix.to_owned(),
            is_whole_name,
            found: found.map(|(name, value)| (name.clone(), value.clone())).collect(),
        }
    }

    pub(crate) fn holds_in(&self, environment: &Environment) -> bool {
        *self == Self::take(environment, &self.prefix, self.is_whole_name)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Recording {
    pub(crate) files: IndexSet<FileRead, FxBuildHasher>,
    pub(crate) expires: Option<std::time::SystemTime>,
    pub(crate) environment: IndexSet<EnvironmentRead, FxBuildHasher>,
    pub(crate) jdks: Vec<(JdkQuery, Jdk)>,
    pub(crate) transcript: Vec<Event>,
    pub(crate) last_lines: Vec<Event>,
    /// Why the evaluation cannot stand in for another.
    pub(crate) volatile_because: Option<&'static str>,
    /// Script code looked at files, which tasks may go on to change.
    pub(crate) scripts_read_files: bool,
    /// The positions in `files` of those reads.
    script_reads: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Recorder {
    recording: RefCell<Recording>,
    /// How many files had been read when the first task began.
    reads_before_tasks: Cell<Option<usize>>,
    is_muted: Cell<bool>,
    /// The project to announce before the next output.
    configuring: RefCell<Option<std::sync::Arc<str>>>,
}

impl Build {
    pub(crate) fn recording(&self) -> Recording {
        self.recorder.recording.borrow().clone()
    }

    /// Each file read so far, with whether the build may have rewritten the file itself, as it does a counter.
    pub(crate) fn for_each_read(&self, visit: &dyn Fn(&FileRead, bool)) {
        let recording = self.recorder.recording.borrow();
        let may_write = recording.volatile_because.is_some()
            || self.planned_tasks().is_some_and(|tasks| tasks.iter().any(|task| task.may_have_side_effects()));
        for (position, read) in recording.files.iter().enumerate() {
            let is_by_script = recording.script_reads.binary_search(&position).is_ok();
            visit(read, is_by_script && may_write);
        }
    }

    /// For an evaluation whose output was shown already.
    pub(crate) fn mute_configuration(&self) {
        self.recorder.is_muted.set(true);
    }

    pub(crate) fn begin_execution(&self) {
        self.recorder.reads_before_tasks.set(Some(self.recorder.recording.borrow().files.len()));
        self.recorder.is_muted.set(false);
        self.recorder.configuring.take();
    }

    pub fn is_executing(&self) -> bool {
        self.recorder.reads_before_tasks.get().is_some()
    }

    /// The plan depends on something that cannot be checked later, so every request has to evaluate.
    pub fn mark_volatile(&self, reason: &'static str) {
        self.recorder.recording.borrow_mut().volatile_because.get_or_insert(reason);
    }

    /// Kept reads are checked before the first task, which is too early for a file that a task may write.
    pub(crate) fn distrust_reads_of_outputs(&self) {
        let reads = self.checkable_reads_since_tasks_began();
        let Some(tasks) = self.planned_tasks().filter(|_| !reads.is_empty()) else { return };
        let places: HashSet<&Path> = reads.iter().flat_map(|path| path.ancestors()).collect();
        let may_write = |task: &Gc<Task>| {
            task.bean().this().type_of().is_a("org.gradle.api.tasks.Exec")
                || task.outputs().is_ok_and(|outputs| outputs.iter().any(|output| places.contains(&*output.path)))
        };
        if tasks.iter().any(may_write) {
            self.mark_volatile("a task may write a file that was read while tasks ran");
        }
    }

    /// None if the plan will not be kept anyway. No task writes a download.
    fn checkable_reads_since_tasks_began(&self) -> Vec<PathBuf> {
        let recording = self.recorder.recording.borrow();
        let start = self.recorder.reads_before_tasks.get().filter(|_| recording.volatile_because.is_none());
        let reads = start.into_iter().flat_map(|start| recording.files.iter().skip(start));
        reads.filter(|read| !matches!(read, FileRead::Stamp { .. })).map(|read| read.path().to_owned()).collect()
    }

    /// Adds reads that were made on the build's behalf, such as those of a repository.
    pub fn depend_on(&self, reads: &Reads) {
        let mut recording = self.recorder.recording.borrow_mut();
        recording.files.extend(reads.files.iter().cloned());
        recording.expires = recording.expires.into_iter().chain(reads.expires).min();
    }

    /// Reads are checked before any task runs, so one made after some have cannot be checked.
    pub(crate) fn note_script_read(&self, read: FileRead) {
        if self.is_executing() {
            return self.mark_volatile("a script looked at files while tasks ran");
        }
        let mut recording = self.recorder.recording.borrow_mut();
        recording.scripts_read_files = true;
        if let (position, true) = recording.files.insert_full(read) {
            recording.script_reads.push(position);
        }
    }

    /// Reads a file on a script's behalf.
    pub fn read_file(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let bytes = read_if_present(path, u64::MAX)?;
        self.note_script_read(FileRead::Content { path: path.to_owned(), digest: bytes.as_deref().map(Digest::of) });
        Ok(bytes)
    }

    /// Reads one of the files that define the build: a script, properties, a catalog, a lock file.
    pub fn read_definition(&self, path: &Path) -> Result<Option<Vec<u8>>> {
        let bytes = read_if_present(path, LARGEST_DEFINITION)?;
        let read = FileRead::Content { path: path.to_owned(), digest: bytes.as_deref().map(Digest::of) };
        self.recorder.recording.borrow_mut().files.insert(read);
        Ok(bytes)
    }

    /// As in Gradle, bytes that are not UTF-8 become U+FFFD. The first read of such a file warns.
    pub fn read_definition_text(&self, path: &Path) -> Result<Option<String>> {
        let read_count = || self.recorder.recording.borrow().files.len();
        let earlier_reads = read_count();
        let Some(bytes) = self.read_definition(path)? else { return Ok(None) };
        let text = kiln_syntax::decode(&bytes);
        if let Some((before, _)) = text.split_once(char::REPLACEMENT_CHARACTER)
            && str::from_utf8(&bytes).is_err()
            && read_count() > earlier_reads
        {
            let (file, line) = (path.display(), before.matches('\n').count() + 1);
            self.warn(&format!("{file}:{line} is not UTF-8, so some of its letters are lost. Save the file as UTF-8."));
        }
        Ok(Some(text))
    }

    /// The sorted names in a directory of such files.
    pub fn list_definitions(&self, path: &Path) -> Vec<String> {
        let names = kiln_files::list_names(path);
        self.recorder
            .recording
            .borrow_mut()
            .files
            .insert(FileRead::Listing { path: path.to_owned(), names: names.clone() });
        names
    }

    pub fn has_definition(&self, path: &Path) -> bool {
        let kind = kiln_files::kind_of(path);
        self.recorder.recording.borrow_mut().files.insert(FileRead::Kind { path: path.to_owned(), kind });
        kind != FileKind::Missing
    }

    pub fn file_kind(&self, path: &Path) -> FileKind {
        let kind = kiln_files::kind_of(path);
        self.note_script_read(FileRead::Kind { path: path.to_owned(), kind });
        kind
    }

    pub fn list_directory(&self, path: &Path) {
        self.note_script_read(FileRead::Listing { path: path.to_owned(), names: kiln_files::list_names(path) });
    }

    fn read_environment(&self, prefix: &str, is_whole_name: bool) -> Vec<(String, String)> {
        let read = EnvironmentRead::take(&self.context.request.environment, prefix, is_whole_name);
        let found = read.found.clone();
        self.recorder.recording.borrow_mut().environment.insert(read);
        found
    }

    pub fn env(&self, name: &str) -> Option<String> {
        self.read_environment(name, true).pop().map(|(_, value)| value)
    }

    pub fn env_all(&self) -> Vec<(String, String)> {
        self.read_environment("", false)
    }

    /// With the prefix taken off the names.
    pub(super) fn env_below(&self, prefix: &str) -> BTreeMap<String, String> {
        self.read_environment(prefix, false)
            .into_iter()
            .map(|(name, value)| (name[prefix.len()..].to_owned(), value))
            .collect()
    }

    /// Asks `find` once for each query.
    pub(super) fn recorded_jdk(
        &self,
        query: &JdkQuery,
        find: impl FnOnce() -> Result<Jdk, Failure>,
    ) -> Result<Jdk, Failure> {
        if let Some((_, jdk)) = self.recorder.recording.borrow().jdks.iter().find(|(known, _)| known == query) {
            return Ok(jdk.clone());
        }
        find().inspect(|jdk| self.recorder.recording.borrow_mut().jdks.push((query.clone(), jdk.clone())))
    }

    /// A warning that waits until the tasks have run.
    pub fn warn_at_end(&self, line: &str) {
        if LogLevel::Warn >= self.options().log_level {
            self.recorder.recording.borrow_mut().last_lines.push(Event::log(None, LogLevel::Warn, line));
        }
    }

    pub(super) fn announce_project(&self, path: &str) {
        self.recorder.configuring.replace(Some(path.into()));
    }

    pub fn log(&self, level: LogLevel, line: &str) {
        if level >= self.options().log_level {
            self.emit(Event::log(self.current_task_path().as_ref(), level, line));
        }
    }

    pub(super) fn emit(&self, event: Event) {
        if self.is_executing() {
            self.mark_volatile("a script printed while tasks ran");
        }
        let announcement = self.recorder.configuring.take().map(|project| Event::Configuring { project });
        for event in announcement.into_iter().chain([event]) {
            if !self.is_executing() {
                self.recorder.recording.borrow_mut().transcript.push(event.clone());
            }
            if !self.recorder.is_muted.get() {
                self.context.console.emit(event);
            }
        }
    }

    /// A line of kiln's own that a reused plan prints again, whenever in the build it first came up.
    pub fn warn(&self, line: &str) {
        if LogLevel::Warn >= self.options().log_level {
            let event = Event::log(None, LogLevel::Warn, line);
            self.recorder.recording.borrow_mut().transcript.push(event.clone());
            if !self.recorder.is_muted.get() {
                self.context.console.emit(event);
            }
        }
    }
}

fn read_if_present(path: &Path, largest: u64) -> Result<Option<Vec<u8>>> {
    use std::io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
    let read = |file: File| {
        let mut bytes = Vec::with_capacity(file.metadata()?.len().min(LARGEST_DEFINITION) as usize);
        file.take(largest.saturating_add(1)).read_to_end(&mut bytes).map(|_| bytes)
    };
    match File::open(path).and_then(read) {
        Ok(bytes) if bytes.len() as u64 > largest => Err(raise(Failure::io(
            "read",
            path,
            format!("it is larger than the {} MB that kiln allows", largest >> 20),
        ))),
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if matches!(error.kind(), NotFound | NotADirectory | IsADirectory) => Ok(None),
        Err(error) => Err(raise(Failure::io("read", path, error))),
    }
}
