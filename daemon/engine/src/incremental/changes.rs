//! The files that changed since a task's last run, for tasks that process only those.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use kiln_model::{ChangeKind, FileChange, InputChanges};

use super::fingerprint::InputState;
use super::record::FileRecord;
use super::{Fingerprint, Outputs, Record, View};

impl Record {
    /// `None` if anything differs but the files of the `incremental` inputs.
    pub fn changes(&self, present: &Fingerprint, outputs: &Outputs, incremental: &[String]) -> Option<InputChanges> {
        let is_comparable = self.doubt.is_none()
            && self.values == present.values
            && self.inputs.iter().map(|input| &input.name).eq(present.inputs.iter().map(|input| &input.name))
            && outputs.difference(&self.outputs).is_none();
        if !is_comparable {
            return None;
        }
        let mut files = Vec::new();
        for (former, input) in self.inputs.iter().zip(&present.inputs).filter(|(old, new)| old.digest != new.digest) {
            let changed = compare(input, &former.files);
            if changed.is_empty() || !incremental.contains(&input.name) {
                return None;
            }
            files.extend(changed);
        }
        Some(InputChanges { is_incremental: true, files })
    }
}

impl Fingerprint {
    pub fn all_added(&self, incremental: &[String]) -> InputChanges {
        let inputs = self.inputs.iter().filter(|input| incremental.contains(&input.name));
        InputChanges { is_incremental: false, files: inputs.flat_map(|input| compare(input, &[])).collect() }
    }
}

/// One file of an input.
struct Seen<'a> {
    path: PathBuf,
    relative: &'a str,
    hash: [u8; 4],
}

/// Files are matched by as much of their paths as the view shows, so one that only moved with its root is unchanged.
fn compare(input: &InputState, former: &[FileRecord]) -> Vec<FileChange> {
    let change = |file: Seen<'_>, kind| FileChange {
        input: input.name.clone(),
        path: file.path,
        relative: file.relative.to_owned(),
        kind,
    };
    let shown_path = |file: &Seen<'_>| match input.view {
        View::RelativePaths | View::RelativeTree if !file.relative.is_empty() => PathBuf::from(file.relative),
        View::RelativePaths | View::RelativeTree | View::Names => file.path.file_name().unwrap_or_default().into(),
        _ => file.path.clone(),
    };
    let mut unmatched: BTreeMap<_, Vec<_>> = BTreeMap::new();
    entries(former).for_each(|file| unmatched.entry(shown_path(&file)).or_default().push(file));
    let mut take_match = |file: &Seen<'_>, fits: &dyn Fn(&Seen<'_>) -> bool| {
        let namesakes = unmatched.get_mut(&shown_path(file))?;
        namesakes.iter().position(fits).map(|position| drop(namesakes.remove(position)))
    };
    let present = input.files();
    let differing: Vec<_> =
        entries(&present).filter(|file| take_match(file, &|it| it.hash == file.hash).is_none()).collect();
    let judge = |file: Seen<'_>| {
        let was_there = take_match(&file, &|it| it.path == file.path).is_some();
        change(file, if was_there { ChangeKind::Modified } else { ChangeKind::Added })
    };
    let present: Vec<_> = differing.into_iter().map(judge).collect();
    // A file that has moved and changed is both removed and added, and its new output must come last.
    unmatched.into_values().flatten().map(|file| change(file, ChangeKind::Removed)).chain(present).collect()
}

/// Each path once.
fn entries(records: &[FileRecord]) -> impl Iterator<Item = Seen<'_>> {
    let mut paths = BTreeSet::new();
    let files = records.iter().flat_map(|record| {
        let root = Path::new(&record.root);
        record.hashes.iter().map(move |(relative, hash)| Seen {
            path: if relative.is_empty() { root.to_owned() } else { root.join(relative) },
            relative,
            hash: *hash,
        })
    });
    files.filter(move |file| paths.insert(file.path.clone()))
}
