//! Taking the snapshots of a task's inputs, and reducing them to digests.

use std::path::Path;
use std::sync::Arc;

use kiln_files::{Files, Matcher, Snapshot};
use kiln_model::{Digest, Failure, FileKind, FileSource, FileTree, Output, Patterns, TreeEntry, TreeRoot};

use super::record::{FileRecord, InputRecord};
use super::view::{Observed, combine};
use super::work::Input;
use super::{Outputs, View, Work};
use crate::Engine;
use crate::unpack::not_an_archive;

pub(crate) struct Fingerprint {
    pub values: Vec<(String, Digest)>,
    pub inputs: Vec<InputState>,
}

pub(crate) struct InputState {
    pub name: String,
    pub digest: Digest,
    pub view: View,
    parts: Vec<Part>,
}

/// One file or tree of an input.
struct Part {
    observed: Observed,
    /// `None` when it adds nothing to the input's digest.
    digest: Option<Digest>,
}

impl Fingerprint {
    pub fn to_records(&self) -> Vec<InputRecord> {
        let record =
            |input: &InputState| InputRecord { name: input.name.clone(), digest: input.digest, files: input.files() };
        self.inputs.iter().map(record).collect()
    }

    pub fn into_observed(self) -> impl Iterator<Item = Observed> {
        self.inputs.into_iter().flat_map(|input| input.parts).map(|part| part.observed)
    }
}

impl InputState {
    /// What the digest was made of, to say later which file differs. A classpath entry counts as one file.
    pub fn files(&self) -> Vec<FileRecord> {
        let record = |part: &Part| {
            let (Observed { snapshot, view }, digest) = (&part.observed, part.digest?);
            let mut record = FileRecord::new(snapshot.root());
            if view.is_classpath() || snapshot.kind() == FileKind::File {
                record.add("", digest);
            } else {
                let shown = snapshot.entries().iter().filter(|entry| view.shows(entry));
                shown.for_each(|entry| record.add(&entry.relative, view.of_entry(entry)));
            }
            Some(record)
        };
        self.parts.iter().filter_map(record).collect()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Fingerprinter<'a> {
    pub engine: &'a Engine,
    pub files: &'a Files,
}

impl Fingerprinter<'_> {
    pub fn fingerprint(&self, work: &Work<'_>) -> Result<Fingerprint, Failure> {
        let state = |input: &Input| {
            let parts = self.parts(input)?;
            let mut digests: Vec<_> = parts.iter().filter_map(|part| part.digest).collect();
            digests.extend(chosen_directories(input));
            if !input.view.is_classpath() && input.view != View::Copied {
                digests.sort_unstable();
            }
            Ok(InputState { name: input.name.clone(), digest: combine(digests), view: input.view, parts })
        };
        Ok(Fingerprint {
            values: work.values(),
            inputs: work.inputs.iter().map(state).collect::<Result<_, Failure>>()?,
        })
    }

    pub fn outputs(&self, outputs: &[Output]) -> Outputs {
        Outputs::new(outputs.iter().map(|output| self.snapshot(&output.path, &[])).collect())
    }

    /// When a task that needs source files has none: the places where they would be.
    pub fn empty_sources(&self, work: &Work<'_>) -> Result<Option<Vec<Observed>>, Failure> {
        let mut places = None;
        for input in work.inputs.iter().filter(|input| input.is_source) {
            let parts = self.parts(input)?;
            if parts.iter().any(|part| !part.observed.view.is_blank(&part.observed.snapshot)) {
                return Ok(None);
            }
            places.get_or_insert_with(Vec::new).extend(parts.into_iter().map(|part| part.observed));
        }
        Ok(places)
    }

    /// The current snapshots of the same files, provided that all look as they did.
    pub fn confirm(&self, observed: &[Observed]) -> Option<Vec<Observed>> {
        let confirm_one = |former: &Observed| {
            let snapshot = self.renew(&former.snapshot);
            self.looks_the_same(former, &snapshot).then_some(Observed { snapshot, view: former.view })
        };
        observed.iter().map(confirm_one).collect()
    }

    /// Whether inputs changed since the fingerprint was taken, so that there is no telling which version the task
    /// read. With `by_stamps`, a change that was undone again counts too.
    pub fn was_disturbed(&self, fingerprint: &Fingerprint, by_stamps: bool) -> bool {
        let stamps = |snapshot: &Snapshot| snapshot.files().map(|(entry, _)| entry.stamp).collect::<Vec<_>>();
        let observed = fingerprint.inputs.iter().flat_map(|input| &input.parts).map(|part| &part.observed);
        observed.filter(|former| !former.snapshot.is_current()).any(|former| {
            let snapshot = self.renew(&former.snapshot);
            !self.looks_the_same(former, &snapshot) || (by_stamps && stamps(&snapshot) != stamps(&former.snapshot))
        })
    }

    pub fn snapshot(&self, root: &Path, filters: &[Patterns]) -> Arc<Snapshot> {
        self.files.snapshot(root, filters, &*self.engine.store)
    }

    fn renew(&self, former: &Arc<Snapshot>) -> Arc<Snapshot> {
        if former.is_current() { Arc::clone(former) } else { self.snapshot(former.root(), former.filters()) }
    }

    fn looks_the_same(&self, former: &Observed, snapshot: &Arc<Snapshot>) -> bool {
        Arc::ptr_eq(snapshot, &former.snapshot)
            || (snapshot.kind() == former.snapshot.kind()
                && snapshot.problem() == former.snapshot.problem()
                && self.digest(former.view, snapshot) == self.digest(former.view, &former.snapshot))
    }

    pub(super) fn digest(&self, view: View, snapshot: &Snapshot) -> Option<Digest> {
        (!view.is_blank(snapshot)).then(|| view.digest(snapshot, self.engine))
    }

    fn parts(&self, input: &Input) -> Result<Vec<Part>, Failure> {
        let mut parts = Vec::with_capacity(input.sources.len());
        for source in &input.sources {
            match source {
                FileSource::Path(path)
                    if input.view == View::Runtime && !input.patterns.is_empty() && path.is_file() =>
                {
                    let (whole, kept) = (self.part(path, &[], input.view)?, Matcher::of(&input.patterns));
                    let digest = super::view::jar_entries(path, |name| kept.matches(name, false)).ok().or(whole.digest);
                    parts.push(Part { digest, ..whole });
                }
                FileSource::Path(path) => {
                    parts.push(self.part(path, std::slice::from_ref(&input.patterns), input.view)?)
                }
                FileSource::Tree(tree) => self.add_tree(tree, input, &mut parts)?,
                FileSource::Entries(entries) => self.add_entries(entries, input, &mut parts)?,
            }
        }
        Ok(parts)
    }

    fn add_tree(&self, tree: &FileTree, input: &Input, parts: &mut Vec<Part>) -> Result<(), Failure> {
        let filters = [&tree.filters[..], std::slice::from_ref(&input.patterns)].concat();
        match &tree.root {
            TreeRoot::Directory(root) if input.view.is_classpath() => {
                // Each of its files is an entry of the classpath.
                let listing = self.part(root, &filters, View::RelativePaths)?.observed;
                for (entry, _) in listing.snapshot.files() {
                    parts.push(self.part(&listing.snapshot.path_of(entry), &[], input.view)?);
                }
                parts.push(Part { observed: listing, digest: None });
            }
            TreeRoot::Directory(root) => parts.push(self.part(root, &filters, input.view)?),
            TreeRoot::Zip(archive) | TreeRoot::Tar(archive) => {
                let part = self.part(archive, &[], View::Contents)?;
                if part.observed.snapshot.kind() != FileKind::File {
                    let kind = if matches!(tree.root, TreeRoot::Zip(_)) { "ZIP" } else { "TAR" };
                    return Err(not_an_archive(kind, archive));
                }
                parts.push(part.salted(&format!("{filters:?}")));
            }
        }
        Ok(())
    }

    fn add_entries(&self, entries: &[TreeEntry], input: &Input, parts: &mut Vec<Part>) -> Result<(), Failure> {
        let matcher = Matcher::of(&input.patterns);
        for entry in entries.iter().filter(|entry| !entry.is_directory && matcher.matches(&entry.relative, false)) {
            let part = self.part(&entry.path, &[], input.view)?;
            let counts_by_path = matches!(input.view, View::RelativePaths | View::RelativeTree | View::Copied);
            parts.push(if counts_by_path { part.salted(&entry.relative) } else { part });
        }
        Ok(())
    }

    fn part(&self, root: &Path, filters: &[Patterns], view: View) -> Result<Part, Failure> {
        let snapshot = self.snapshot(root, filters);
        if let Some(problem) = snapshot.problem() {
            return Err(problem.clone());
        }
        Ok(Part { digest: self.digest(view, &snapshot), observed: Observed { snapshot, view } })
    }
}

/// Those that a script's filter chose, which have no snapshot of their own.
fn chosen_directories(input: &Input) -> impl Iterator<Item = Digest> {
    let entries = input.sources.iter().flat_map(|source| match source {
        FileSource::Entries(entries) if input.view.shows_directories() => &entries[..],
        _ => &[],
    });
    entries.filter(|entry| entry.is_directory).map(|entry| Digest::of(entry.relative.as_bytes()))
}

impl Part {
    fn salted(self, salt: &str) -> Self {
        Self { digest: self.digest.map(|digest| combine([digest, Digest::of(salt.as_bytes())])), ..self }
    }
}
