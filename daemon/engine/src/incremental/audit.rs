//! Finding outputs that were written behind the history's back.
//!
//! A task removes only the files that its record names. Gradle, a daemon that was killed before it could save a
//! record, or a second checkout at the same path leaves files that no record names, and a jar would hold them for
//! ever. After any of those, an output directory with such a file counts as made by nobody, and so is cleared when
//! its task next runs. At other times a foreign file is somebody's own doing, and stays as it does in Gradle.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use kiln_files::{Stamp, walk};
use kiln_model::{Digest, Plan};
use rustc_hash::FxHashSet;

use super::record::key;
use super::{OutputRecord, Record, Workspace};
use crate::store::{Store, Table};

/// Below `.gradle/VERSION`, since Gradle 5 and before it.
const GRADLE_HISTORIES: [&str; 2] = ["executionHistory/executionHistory.bin", "taskHistory/taskHistory.bin"];

impl Workspace {
    pub fn audit(&self, store: &Store, plan: &Plan) {
        let builds = [&plan.root_dir].into_iter().chain(&plan.included_dirs);
        let mut news: Vec<_> = builds.map(|dir| (key(dir, ""), circumstances(store, dir))).collect();
        news.retain(|(key, circumstances)| store.get(Table::Audits, key) != Some(*circumstances));
        if news.is_empty() {
            return;
        }
        let records = Record::all(store, &plan.root_dir);
        let owned: FxHashSet<PathBuf> =
            records.iter().flat_map(|it| &it.outputs).flat_map(OutputRecord::files).collect();
        let has_strays = |output: &PathBuf| {
            output.is_dir()
                && !walk(output, &[]).is_ok_and(|all| all.iter().all(|it| it.is_directory || owned.contains(&it.path)))
        };
        let outputs = plan.disposable_dirs.iter().flat_map(|directory| Record::claimed_within(store, directory));
        outputs.filter(has_strays).for_each(|output| Record::disclaim(store, &output));
        self.forget_all();
        news.iter().for_each(|(key, circumstances)| store.put(Table::Audits, key, circumstances));
    }
}

fn circumstances(store: &Store, root_dir: &Path) -> Digest {
    let mut versions: Vec<_> = root_dir.join(".gradle").read_dir().into_iter().flatten().flatten().collect();
    versions.sort_by_key(std::fs::DirEntry::file_name);
    let histories = versions.iter().flat_map(|version| GRADLE_HISTORIES.map(|file| version.path().join(file)));
    let gradle: Vec<_> = histories.filter_map(|file| Stamp::at(&file)).collect();
    let checkout = root_dir.metadata().ok().map(|directory| (directory.ino(), directory.created().ok()));
    Digest::of(&postcard::to_stdvec(&(store.era(), gradle, checkout)).unwrap_or_default())
}
