//! What must hold for any bytes, one module for each fuzz target. A check panics when it does not.

pub mod class_files;
pub mod metadata;
pub mod scripts;
pub mod versions;

/// A new directory below `TMPDIR`, which lasts beyond the process.
fn scratch_directory() -> std::path::PathBuf {
    tempfile::TempDir::with_prefix("kiln-fuzz-").unwrap().keep().canonicalize().unwrap()
}
