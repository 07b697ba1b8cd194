//! `Files` against a real file system, with and without the watcher.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use kiln_model::{Digest, FileKind, FileRead, Reads};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::monitor::Watching;
use crate::{Files, HashStore, Snapshot, list_names, walk};

#[derive(Default)]
struct MemoryStore {
    hashes: Mutex<FxHashMap<Digest, Vec<u8>>>,
    saves: Mutex<usize>,
}

impl HashStore for MemoryStore {
    fn load_hashes(&self, key: &Digest) -> Option<Vec<u8>> {
        self.hashes.lock().get(key).cloned()
    }

    fn save_hashes(&self, key: &Digest, hashes: Vec<u8>) {
        self.hashes.lock().insert(*key, hashes);
        *self.saves.lock() += 1;
    }
}

/// Paths are relative to a directory whose `parent/space` is the workspace.
struct Sandbox {
    directory: tempfile::TempDir,
    files: Files,
    store: MemoryStore,
}

impl Sandbox {
    fn new(watch_limit: usize) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let root = directory.path().join("parent/space");
        fs::create_dir_all(&root).unwrap();
        Self { files: Files::with_watch_limit(&root, watch_limit), directory, store: MemoryStore::default() }
    }

    fn path(&self, relative: &str) -> PathBuf {
        match relative.strip_prefix('/') {
            Some(outside) => self.directory.path().join(outside),
            None => self.files.root().join(relative),
        }
    }

    fn write(&self, relative: &str, text: &str) {
        let path = self.path(relative);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    fn remove(&self, relative: &str) {
        fs::remove_dir_all(self.path(relative)).unwrap();
    }

    /// Catches up, and asserts that the snapshot shows what is really there.
    #[track_caller]
    fn check(&self, relative: &str) -> Arc<Snapshot> {
        self.files.catch_up();
        let root = self.path(relative);
        let snapshot = self.files.snapshot(&root, &[], &self.store);
        let digest = |path: &Path| fs::read(path).ok().map(|bytes| Digest::of(&bytes));
        let real: Vec<_> =
            walk(&root, &[]).unwrap().into_iter().map(|entry| (entry.relative, digest(&entry.path))).collect();
        let seen: Vec<_> = snapshot.entries().iter().map(|entry| (entry.relative.to_string(), entry.digest)).collect();
        assert_eq!(seen, real);
        snapshot
    }

    /// Also waits for a snapshot that lasts, so that seeing the next change is not just luck.
    #[track_caller]
    fn settle(&self, relative: &str) -> Arc<Snapshot> {
        for _ in 0..1000 {
            let snapshot = self.check(relative);
            self.files.catch_up();
            if snapshot.is_current() {
                return snapshot;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("{relative} never settles");
    }
}

/// With every directory watched, with the limit reached half way, and with no watch at all.
fn with_each_watch_limit(test: impl Fn(&Sandbox)) {
    for limit in [usize::MAX, 2, 0] {
        test(&Sandbox::new(limit));
    }
}

#[test]
fn an_edit_of_the_same_size_is_always_seen_at_once() {
    with_each_watch_limit(|sandbox| {
        for round in 0..300 {
            sandbox.write("src/a/A", &format!("{round:03}"));
            sandbox.check("src");
        }
    });
}

#[test]
fn a_snapshot_outlasts_changes_elsewhere_and_leaves_nothing_behind() {
    with_each_watch_limit(|sandbox| {
        sandbox.write("src/A", "a");
        let first = sandbox.settle("src");
        sandbox.write("src.txt", "a");
        sandbox.write("src2/B", "b");
        assert!(Arc::ptr_eq(&first, &sandbox.check("src")));
        assert_eq!(list_names(sandbox.files.root()), ["src", "src.txt", "src2"]);
    });
}

#[test]
fn directories_may_appear_move_and_vanish() {
    with_each_watch_limit(|sandbox| {
        let steps: [&dyn Fn(); 10] = [
            &|| sandbox.write("p/src/a/b/A", "1"),
            &|| sandbox.write("p/src/a/b/c/d/B", "2"),
            &|| sandbox.rename("p/src/a", "p/src/z"),
            &|| sandbox.write("p/src/z/b/c/d/B", "3"),
            &|| sandbox.rename("p", "q"),
            &|| sandbox.write("p/src/z/b/A", "4"),
            &|| sandbox.write("p/src/z/b/A", "5"),
            &|| {
                sandbox.remove("p");
                sandbox.rename("q", "p");
            },
            &|| sandbox.write("p/src/z/b/c/d/B", "6"),
            &|| sandbox.remove("p/src/z"),
        ];
        sandbox.settle("p/src");
        for step in steps {
            step();
            sandbox.settle("p/src");
            sandbox.settle("q/src");
        }
    });
}

#[test]
fn a_directory_made_again_at_once_is_watched_again() {
    let sandbox = Sandbox::new(usize::MAX);
    for round in 0..100 {
        sandbox.write("build/a/A", &round.to_string());
        sandbox.check("build/a");
        sandbox.remove("build");
        sandbox.write("build/a/A", "again");
        sandbox.check("build/a");
    }
}

#[test]
fn the_workspace_or_its_parent_may_be_replaced() {
    let sandbox = Sandbox::new(usize::MAX);
    let replacements: [&dyn Fn(); 3] =
        [&|| sandbox.remove("/parent/space"), &|| sandbox.rename("/parent/space", "/old"), &|| {
            sandbox.rename("/parent", "/older")
        }];
    sandbox.write("src/A", "first");
    for replace in replacements {
        sandbox.settle("src");
        replace();
        sandbox.write("src/A", "second");
        sandbox.settle("src");
        sandbox.write("src/A", "third");
    }
    sandbox.remove("/parent");
    sandbox.settle("src");
    sandbox.write("src/A", "fourth");
    sandbox.check("src");
}

#[test]
fn changes_behind_links_and_outside_the_workspace_are_seen() {
    let sandbox = Sandbox::new(usize::MAX);
    for file in ["/file", "/hard", "/tree/a/A", "/other/B", "src/own"] {
        sandbox.write(file, "1");
    }
    symlink(sandbox.path("/file"), sandbox.path("src/file")).unwrap();
    symlink(sandbox.path("/tree"), sandbox.path("/current")).unwrap();
    symlink(sandbox.path("/current"), sandbox.path("src/tree")).unwrap();
    fs::hard_link(sandbox.path("/hard"), sandbox.path("src/hard")).unwrap();
    let settle_all =
        || ["src", "src/file", "src/hard", "src/tree/a", "/tree", "/file"].map(|root| sandbox.settle(root));
    for file in ["/file", "/hard", "/tree/a/A", "/tree/a/new"] {
        settle_all();
        sandbox.write(file, "2");
    }
    settle_all();
    fs::remove_file(sandbox.path("/current")).unwrap();
    symlink(sandbox.path("/other"), sandbox.path("/current")).unwrap();
    settle_all();
}

#[test]
fn an_edit_that_restores_size_and_time_is_seen() {
    with_each_watch_limit(|sandbox| {
        sandbox.write("A", "1");
        let modified = fs::metadata(sandbox.path("A")).unwrap().modified().unwrap();
        sandbox.settle("A");
        sandbox.write("A", "2");
        File::options().write(true).open(sandbox.path("A")).unwrap().set_modified(modified).unwrap();
        sandbox.check("A");
    });
}

#[test]
#[cfg(target_os = "linux")]
fn an_overflowing_queue_loses_nothing() {
    let sandbox = Sandbox::new(usize::MAX);
    sandbox.write("src/A", "1");
    let noise = ["one", "two"].map(|name| File::create(sandbox.path(name)).unwrap());
    sandbox.settle("src");
    let capacity: usize = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events").unwrap().trim().parse().unwrap();
    match &*sandbox.files.monitor.watching.lock() {
        Watching::Running(watcher) => watcher.stall(|| {
            (0..capacity + 1000).for_each(|round| noise[round % 2].set_len(0).unwrap());
            sandbox.write("src/new/B", "2");
        }),
        _ => panic!("the temporary directory is not watched"),
    }
    sandbox.settle("src");
    sandbox.write("src/new/B", "3");
    sandbox.check("src");
}

#[test]
fn a_later_daemon_does_not_hash_again() {
    let mut sandbox = Sandbox::new(0);
    sandbox.write("big", &"x".repeat(100_000));
    sandbox.settle("big");
    let saves = *sandbox.store.saves.lock();
    sandbox.files = Files::new(sandbox.files.root());
    sandbox.check("big");
    assert_eq!(*sandbox.store.saves.lock(), saves);
    sandbox.write("big", &"y".repeat(100_000));
    sandbox.files = Files::new(sandbox.files.root());
    sandbox.check("big");
}

#[test]
fn reads_hold_until_their_answers_change() {
    with_each_watch_limit(|sandbox| {
        sandbox.write("p/build.gradle", "1");
        sandbox.write("libs/a.jar", "1");
        let holds = |reads: &Arc<Reads>| {
            sandbox.files.catch_up();
            sandbox.files.still_true(reads)
        };
        for (read, harmless, fatal) in [
            (
                FileRead::Content { path: sandbox.path("p/build.gradle"), digest: Some(Digest::of(b"1")) },
                "p/build.gradle",
                "p/build.gradle",
            ),
            (FileRead::Content { path: sandbox.path("q/r/absent"), digest: None }, "q/other", "q/r/absent"),
            (FileRead::Kind { path: sandbox.path("s/t"), kind: FileKind::Missing }, "s/u", "s/t/v"),
            (FileRead::Listing { path: sandbox.path("libs"), names: vec!["a.jar".into()] }, "libs/a.jar", "libs/b.jar"),
        ] {
            let reads = Arc::new(Reads { files: vec![read], expires: None });
            assert!(holds(&reads));
            sandbox.write(harmless, "1");
            assert!(holds(&reads));
            sandbox.write(fatal, "2");
            assert!(!holds(&reads));
        }
        assert!(!holds(&Arc::new(Reads { files: Vec::new(), expires: Some(SystemTime::now()) })));
    });
}
