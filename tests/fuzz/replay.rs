//! Runs each fuzz target's check on the files in `inputs/`: a sample, and whatever once made it fail.

#[path = "checks/mod.rs"]
mod checks;

use std::path::Path;

fn replay(target: &str, check: fn(&[u8])) {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/inputs").join(target);
    for file in directory.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        println!("{}", file.display());
        check(&std::fs::read(file).unwrap());
    }
}

#[test]
fn scripts() {
    replay("scripts", checks::scripts::check);
}

#[test]
fn versions() {
    replay("versions", checks::versions::check);
}

#[test]
fn metadata() {
    replay("metadata", checks::metadata::check);
}

#[test]
fn class_files() {
    replay("class_files", checks::class_files::check);
}
