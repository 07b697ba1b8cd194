//! The ways in which a file gets its new content.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::Path;

use super::Random;
use crate::support::Sandbox;

type Files = BTreeMap<String, Vec<u8>>;

/// Turns the files `before` into those `after`, and says how.
pub fn edit(sandbox: &Sandbox, before: &Files, after: &Files, random: &mut Random) -> String {
    let mut story = String::new();
    let mut gone: Vec<_> = before.iter().filter(|(name, _)| !after.contains_key(*name)).collect();
    let former_paths: Vec<_> = gone.iter().map(|(name, _)| sandbox.path(name)).collect();
    for (name, bytes) in after.iter().filter(|(name, bytes)| before.get(*name) != Some(*bytes)) {
        let path = sandbox.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        let way = match gone.iter().position(|(_, other)| *other == bytes) {
            Some(same) => fs::rename(sandbox.path(gone.remove(same).0), &path).map(|()| "moved").unwrap(),
            None => save(sandbox, &path, bytes, random),
        };
        story += &format!(" [{name} {way}]");
    }
    gone.iter().for_each(|(name, _)| fs::remove_file(sandbox.path(name)).unwrap());
    for path in former_paths {
        // An empty directory is a resource too.
        path.ancestors().skip(1).try_for_each(fs::remove_dir).ok();
    }
    story
}

/// Writing in place goes through a link that an earlier edit made.
fn save(sandbox: &Sandbox, path: &Path, bytes: &[u8], random: &mut Random) -> &'static str {
    let staged = sandbox.path("saving");
    match random.below(7) {
        0 | 1 if path.exists() => {
            overwrite_keeping_time(path, bytes);
            "with its old time"
        }
        2 => {
            fs::write(&staged, bytes).and_then(|()| fs::rename(&staged, path)).unwrap();
            "renamed over"
        }
        3 => {
            let target = sandbox.path(format!("{}target-{}", random.pick(&["", "../"]), random.below(1 << 30)));
            fs::write(&target, bytes).and_then(|()| symlink(&target, &staged)).unwrap();
            fs::rename(&staged, path).unwrap();
            "as a link"
        }
        _ => fs::write(path, bytes).map(|()| "in place").unwrap(),
    }
}

pub fn overwrite_keeping_time(path: &Path, bytes: &[u8]) {
    let modified = path.metadata().unwrap().modified().unwrap();
    fs::write(path, bytes).unwrap();
    File::open(path).unwrap().set_modified(modified).unwrap();
}

/// Moves a directory out of the workspace and leaves a link, or brings it back.
pub fn toggle_link(sandbox: &Sandbox, name: &str, random: &mut Random) {
    let path = sandbox.path(name);
    if let Ok(target) = fs::read_link(&path) {
        fs::remove_file(&path).and_then(|()| fs::rename(target, &path)).unwrap();
    } else {
        let target = sandbox.root.with_file_name(format!("directory-{}", random.below(1 << 30)));
        fs::rename(&path, &target).and_then(|()| symlink(&target, &path)).unwrap();
    }
}
