//! The files that changed since a task's last run, for tasks that process only those.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use kiln_model::{ChangeKind, FileChange, InputChanges};

use super::record::FileRecord;
use super::{Fingerprint, Outputs, Record};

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
            let changed = compare(&input.name, &former.files, &input.files());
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
        InputChanges {
            is_incremental: false,
            files: inputs.flat_map(|input| compare(&input.name, &[], &input.files())).collect(),
        }
    }
}

fn compare(input: &str, former: &[FileRecord], present: &[FileRecord]) -> Vec<FileChange> {
    let change =
        |path, relative: &str, kind| FileChange { input: input.to_owned(), path, relative: relative.to_owned(), kind };
    let mut former: BTreeMap<_, _> = entries(former).map(|(path, relative, hash)| (path, (relative, hash))).collect();
    let (mut changes, mut seen) = (Vec::new(), std::collections::BTreeSet::new());
    for (path, relative, hash) in entries(present).filter(|(path, ..)| seen.insert(path.clone())) {
        match former.remove(&path) {
            None => changes.push(change(path, relative, ChangeKind::Added)),
            Some((_, former_hash)) if former_hash != hash => changes.push(change(path, relative, ChangeKind::Modified)),
            Some(_) => {}
        }
    }
    changes.extend(former.into_iter().map(|(path, (relative, _))| change(path, relative, ChangeKind::Removed)));
    changes
}

fn entries(records: &[FileRecord]) -> impl Iterator<Item = (PathBuf, &str, [u8; 4])> {
    records.iter().flat_map(|record| {
        let root = Path::new(&record.root);
        record.hashes.iter().map(move |(relative, hash)| {
            (if relative.is_empty() { root.to_owned() } else { root.join(relative) }, relative.as_str(), *hash)
        })
    })
}
