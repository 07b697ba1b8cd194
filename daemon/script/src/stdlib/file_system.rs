//! All of the library's access to files. Every read and write is reported to the host here.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use crate::host::{host, volatile};
use crate::{Error, Observation, Result};

pub(super) fn absolute(path: &Path) -> Result<PathBuf> {
    if path.is_absolute() {
        return Ok(path.to_owned());
    }
    let directory = host()?.working_dir();
    Ok(if path.as_os_str().is_empty() { directory } else { directory.join(path) })
}

/// Drops `.`, and `..` with the name before it, without looking at the disk.
pub(super) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => drop(normal.pop()),
            Component::ParentDir if normal.has_root() => {}
            other => normal.push(other),
        }
    }
    normal
}

/// Resolves the links in as much of the path as exists.
pub(super) fn canonical(path: &Path) -> Result<PathBuf> {
    let path = absolute(path)?;
    host()?.observed(Observation::RealPath(&path));
    let resolved =
        path.ancestors().find_map(|known| Some(known.canonicalize().ok()?.join(path.strip_prefix(known).ok()?)));
    Ok(normalize(&resolved.unwrap_or(path)))
}

/// Only the kind of file may be used from the result.
pub(super) fn kind(path: &Path) -> Result<Option<fs::FileType>> {
    let path = absolute(path)?;
    host()?.observed(Observation::FileKind(&path));
    Ok(fs::metadata(path).ok().map(|metadata| metadata.file_type()))
}

pub(super) fn is_directory(path: &Path) -> Result<bool> {
    Ok(kind(path)?.is_some_and(|kind| kind.is_dir()))
}

pub(super) fn metadata(path: &Path) -> Result<Option<Metadata>> {
    volatile("a file's size, time or permissions")?;
    Ok(fs::metadata(absolute(path)?).ok())
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>> {
    let path = absolute(path)?;
    let content = fs::read(&path);
    host()?.observed(Observation::FileContent { path: &path, bytes: content.as_deref().ok() });
    content.map_err(|error| open_failure(&path, &error))
}

/// The children in the order that the system lists them, as in Java; `None` if this is no directory.
pub(super) fn list(directory: &Path) -> Result<Option<Vec<PathBuf>>> {
    let path = absolute(directory)?;
    host()?.observed(Observation::FileKind(&path));
    host()?.observed(Observation::Listing(&path));
    Ok(fs::read_dir(path)
        .ok()
        .map(|entries| entries.flatten().map(|entry| directory.join(entry.file_name())).collect()))
}

/// Runs something that changes the disk on the absolute path.
pub(super) fn change<T>(path: &Path, operation: impl FnOnce(&Path) -> io::Result<T>) -> Result<io::Result<T>> {
    volatile("a change to a file")?;
    Ok(operation(&absolute(path)?))
}

pub(super) fn open_for_writing(path: &Path, appends: bool) -> Result<fs::File> {
    let open =
        |path: &Path| fs::OpenOptions::new().create(true).write(true).append(appends).truncate(!appends).open(path);
    change(path, open)?.map_err(|error| open_failure(path, &error))
}

pub(super) fn write(path: &Path, bytes: &[u8], appends: bool) -> Result<()> {
    io::Write::write_all(&mut open_for_writing(path, appends)?, bytes).map_err(|error| failure(path, &error))
}

pub(super) fn remove(path: &Path) -> io::Result<()> {
    if path.symlink_metadata()?.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) }
}

/// Makes a file or a directory whose name nobody else has.
pub(super) fn create_temporary(
    directory: Option<PathBuf>,
    prefix: &str,
    suffix: &str,
    is_directory: bool,
) -> Result<PathBuf> {
    let configured = host()?.system_property("java.io.tmpdir");
    let directory = directory.unwrap_or_else(|| configured.as_deref().unwrap_or("/tmp").into());
    let path = directory.join(format!("{prefix}{}{suffix}", super::math::random_bits()?));
    let create = |path: &Path| if is_directory { fs::create_dir(path) } else { fs::File::create_new(path).map(drop) };
    change(&path, create)?.map_err(|error| failure(&path, &error))?;
    Ok(path)
}

/// The system's words for an error, without its number.
pub(super) fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_owned()
}

fn open_failure(path: &Path, error: &io::Error) -> Error {
    Error::of_class("java.io.FileNotFoundException", format!("{} ({})", path.display(), reason(error)))
}

/// The exception that `java.nio` throws.
pub(super) fn failure(path: &Path, error: &io::Error) -> Error {
    let class = match error.kind() {
        ErrorKind::NotFound => "java.nio.file.NoSuchFileException",
        ErrorKind::AlreadyExists => "java.nio.file.FileAlreadyExistsException",
        ErrorKind::DirectoryNotEmpty => "java.nio.file.DirectoryNotEmptyException",
        _ => return Error::of_class("java.io.IOException", format!("{}: {}", path.display(), reason(error))),
    };
    Error::of_class(class, path.to_string_lossy())
}
