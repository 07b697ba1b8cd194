//! Writing and removing files, with failures that name them.

use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use kiln_files::is_absence;
pub(crate) use kiln_files::is_behind_link;
use kiln_model::Failure;

pub(crate) fn create_directory(directory: &Path) -> Result<(), Failure> {
    fs::create_dir_all(directory).map_err(|error| Failure::io("create the directory", directory, error))
}

pub(crate) fn create_parent(file: &Path) -> Result<(), Failure> {
    file.parent().map_or(Ok(()), create_directory)
}

/// Readers see the old file or the whole new one, and a failure leaves the old one.
pub(crate) fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut File) -> Result<(), Failure>,
) -> Result<(), Failure> {
    create_parent(path)?;
    // The tilde keeps it out of every file tree.
    let mut temporary = tempfile::Builder::new()
        .prefix(".kiln")
        .suffix("~")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(path.parent().unwrap_or(path))
        .map_err(|error| Failure::io("write", path, error.kind()))?;
    fill(temporary.as_file_mut())?;
    temporary.persist(path).map(drop).map_err(|error| Failure::io("write", path, error.error))
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    write_atomically(path, |file| file.write_all(bytes).map_err(|error| Failure::io("write", path, error)))
}

pub(crate) fn set_mode(path: &Path, mode: u32) -> Result<(), Failure> {
    if fs::metadata(path).is_ok_and(|metadata| metadata.permissions().mode() & 0o777 == mode) {
        return Ok(());
    }
    fs::set_permissions(path, Permissions::from_mode(mode))
        .map_err(|error| Failure::io("set the permissions of", path, error))
}

/// Removes a file, a link or a whole directory, never through a link. Says whether there was one.
pub(crate) fn remove(path: &Path) -> Result<bool, Failure> {
    let removal = fs::symlink_metadata(path)
        .and_then(|metadata| if metadata.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) });
    match removal {
        Ok(()) => Ok(true),
        Err(error) if is_absence(&error) => Ok(false),
        Err(error) => Err(Failure::io("delete", path, error)),
    }
}

/// Removes a file, or the contents of a directory.
pub(crate) fn clear(path: &Path) -> Result<(), Failure> {
    if !path.is_dir() {
        return remove(path).map(drop);
    }
    list(path)?.iter().try_for_each(|entry| remove(&entry.path()).map(drop))
}

/// Everything in a directory, with no default excludes; nothing when it is missing.
pub(crate) fn list(directory: &Path) -> Result<Vec<fs::DirEntry>, Failure> {
    match fs::read_dir(directory).and_then(Iterator::collect) {
        Err(error) if is_absence(&error) => Ok(Vec::new()),
        entries => entries.map_err(|error| Failure::io("list", directory, error)),
    }
}
