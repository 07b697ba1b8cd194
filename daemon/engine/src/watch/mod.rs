//! Watch mode's half in the engine: which files a build read, and when they differ from what it found.
//!
//! Files count by content, so a save that changes nothing, or a temporary file that comes and goes, is no change. The
//! snapshots that are taken to find that out are those that the next build needs.

mod comparison;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use kiln_files::{Files, Snapshot};
use kiln_model::{Cancellation, FileRead, FileSource, Patterns, Plan, TreeRoot};
use parking_lot::Mutex;

use self::comparison::{Comparison, Differences};
use crate::Engine;
use crate::incremental::{Fingerprinter, OutputRecord, RecordSlot, View, Work};

/// How long the differences have to stay the same. An editor's save is several steps within a few milliseconds.
const SHORTEST_QUIET: Duration = Duration::from_millis(10);
/// The more files have changed, the likelier it is that a program is at work and more will.
const QUIET_PER_FILE: Duration = Duration::from_millis(15);
const LONGEST_QUIET: Duration = Duration::from_millis(400);
/// The least time between two looks, which a build's own writes would otherwise cause without pause.
const SHORTEST_PAUSE: Duration = Duration::from_millis(2);
/// For the files that the kernel does not report on.
const PROBE_INTERVAL: Duration = Duration::from_millis(250);

/// The build's threads add to it while another thread waits for a change.
#[derive(Default)]
pub struct Watch {
    news: Mutex<Vec<News>>,
    disposable_dirs: Mutex<rustc_hash::FxHashSet<PathBuf>>,
    /// Of files that the build may rewrite itself. They count from when it rests.
    deferred_reads: Mutex<Vec<FileRead>>,
}

enum News {
    Input(Arc<Snapshot>, View),
    /// A task may write anything there from now on.
    Output(PathBuf),
    /// The task is over, and only what it has made there is its own.
    Settled(PathBuf),
    Made(Vec<PathBuf>),
    DisposableDirectory(PathBuf),
    Read(FileRead),
}

impl Watch {
    pub fn add_read(&self, read: &FileRead, may_be_rewritten: bool) {
        match may_be_rewritten {
            true => self.deferred_reads.lock().push(read.clone()),
            false => self.news.lock().push(News::Read(read.clone())),
        }
    }

    /// The build is over, or only waits for a program.
    pub fn rest(&self) {
        let reads = std::mem::take(&mut *self.deferred_reads.lock());
        self.news.lock().extend(reads.iter().map(|read| News::Read(kiln_files::read_again(read))));
    }

    pub(crate) fn add_plan(&self, plan: &Plan) {
        let directories = plan.disposable_dirs.iter().filter(|directory| !plan.root_dir.starts_with(directory));
        self.disposable_dirs.lock().extend(directories.clone().cloned());
        self.news.lock().extend(directories.cloned().map(News::DisposableDirectory));
    }

    /// Called before the task reads anything.
    pub(crate) fn add_task(&self, work: &Work<'_>, slot: &RecordSlot<'_>, fingerprinter: Fingerprinter<'_>) {
        let mut news: Vec<_> = work.outputs.iter().map(|output| News::Output(output.path.clone())).collect();
        news.extend(self.shared_outputs(work, slot).map(|former| News::Made(former.contents().collect())));
        let mut add = |root: &Path, filters: &[Patterns], view| {
            let is_made = root.ancestors().any(|it| self.disposable_dirs.lock().contains(it))
                || work.outputs.iter().any(|output| output.path == root);
            if !is_made {
                news.push(News::Input(fingerprinter.snapshot(root, filters), view));
            }
        };
        for input in &work.inputs {
            let patterns = std::slice::from_ref(&input.patterns);
            for source in &input.sources {
                match source {
                    FileSource::Path(path) => add(path, patterns, input.view),
                    FileSource::Tree(tree) => match &tree.root {
                        TreeRoot::Directory(root) => add(root, &[&tree.filters, patterns].concat(), input.view),
                        TreeRoot::Zip(archive) | TreeRoot::Tar(archive) => add(archive, &[], View::Contents),
                    },
                    FileSource::Entries(entries) => {
                        entries.iter().filter(|it| !it.is_directory).for_each(|it| add(&it.path, &[], input.view));
                    }
                }
            }
        }
        self.news.lock().extend(news);
    }

    /// Called after the task.
    pub(crate) fn settle_task(&self, work: &Work<'_>, slot: &RecordSlot<'_>) {
        let settle =
            |output: OutputRecord| [News::Made(output.contents().collect()), News::Settled(output.path.into())];
        let news: Vec<_> = self.shared_outputs(work, slot).flat_map(settle).collect();
        self.news.lock().extend(news);
    }

    /// What the task has made in its directories, if any of them may hold the user's files too.
    fn shared_outputs(&self, work: &Work<'_>, slot: &RecordSlot<'_>) -> impl Iterator<Item = OutputRecord> {
        let is_shared = |path: &Path| !path.ancestors().any(|it| self.disposable_dirs.lock().contains(it));
        let shares = work.outputs.iter().any(|output| output.is_directory && is_shared(&output.path));
        let outputs = shares.then(|| slot.load()).flatten().into_iter().flat_map(|record| record.outputs);
        outputs.filter(|output| Path::new(&output.path).is_dir())
    }

    /// The files that have changed, once they have stopped changing. `None` when cancelled.
    pub fn wait(&self, engine: &Engine, files: &Files, cancellation: &Cancellation) -> Option<Vec<PathBuf>> {
        let mut comparison = Comparison::new(Fingerprinter { engine, files });
        let (mut differences, mut since, mut probed) = (Differences::new(), Instant::now(), Instant::now());
        while !cancellation.is_cancelled() {
            let is_quiet = !differences.is_empty() && since.elapsed() >= quiet_time(&differences);
            if is_quiet || probed.elapsed() >= PROBE_INTERVAL {
                files.catch_up();
                probed = Instant::now();
            }
            let (epoch, news) = (files.epoch(), std::mem::take(&mut *self.news.lock()));
            match comparison.update(news).filter(|latest| *latest != differences) {
                Some(latest) => (differences, since) = (latest, Instant::now()),
                None if is_quiet => return Some(differences.into_keys().collect()),
                None => {}
            }
            if differences.is_empty() {
                std::thread::sleep(SHORTEST_PAUSE);
                files.wait_for_change(epoch, Cancellation::POLL);
            } else {
                let quiet = quiet_time(&differences);
                std::thread::sleep((quiet / 4).min(quiet.saturating_sub(since.elapsed())));
            }
        }
        None
    }
}

fn quiet_time(differences: &Differences) -> Duration {
    let others = u32::try_from(differences.len().saturating_sub(1)).unwrap_or(u32::MAX);
    (SHORTEST_QUIET + QUIET_PER_FILE.saturating_mul(others)).min(LONGEST_QUIET)
}
