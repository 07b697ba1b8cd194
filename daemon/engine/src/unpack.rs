//! Reading archives safely, and unpacking them for whoever needs their entries as files.
//!
//! No entry can land outside its target: names that climb or are absolute are refused, and as in Gradle a link becomes
//! a regular file, so that no later entry can be written through it.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use kiln_files::{Stamp, is_sealed, seal, seal_file};
use kiln_model::{Expansion, Failure, TreeRoot, check_entry_name};
use parking_lot::Mutex;
use zip::ZipArchive;

use crate::copy::zip_time;
use crate::disk;

const KEPT_UNUSED: Duration = Duration::from_secs(7 * 24 * 3600);

pub(crate) const FILE_MODE: u32 = 0o644;
pub(crate) const DIRECTORY_MODE: u32 = 0o755;

pub(crate) type ZipReader = ZipArchive<BufReader<File>>;

pub(crate) struct ArchiveEntry {
    pub relative: String,
    pub is_directory: bool,
    pub mode: u32,
    pub modified: SystemTime,
}

impl ArchiveEntry {
    fn new(archive: &Path, name: &str, is_directory: bool, mode: u32, modified: SystemTime) -> Result<Self, Failure> {
        check_entry_name(name).map_err(|error| Failure::io("expand", archive, error))?;
        let default_mode = if is_directory { DIRECTORY_MODE } else { FILE_MODE };
        let mode = if mode & 0o777 == 0 { default_mode } else { mode & 0o777 };
        Ok(Self { relative: join(&[name]), is_directory, mode, modified })
    }
}

/// Joins relative paths, leaving out empty and `.` steps.
pub(crate) fn join(paths: &[&str]) -> String {
    paths
        .iter()
        .flat_map(|path| path.split('/'))
        .filter(|step| !matches!(*step, "" | "."))
        .collect::<Vec<_>>()
        .join("/")
}

pub(crate) fn not_an_archive(kind: &str, path: &Path) -> Failure {
    let problem = if path.exists() { "is not a file" } else { "does not exist" };
    Failure::new(format!("Cannot expand {kind} '{}' as it {problem}.", path.display()))
}

fn open(kind: &str, archive: &Path) -> Result<BufReader<File>, Failure> {
    if !archive.is_file() {
        return Err(not_an_archive(kind, archive));
    }
    File::open(archive).map(BufReader::new).map_err(|error| Failure::io("read", archive, error))
}

pub(crate) fn open_zip(archive: &Path) -> Result<ZipReader, Failure> {
    ZipArchive::new(open("ZIP", archive)?).map_err(|error| Failure::io("expand", archive, error))
}

/// With their positions, sorted by name as Gradle visits them.
pub(crate) fn zip_entries(archive: &Path, reader: &ZipReader) -> Result<Vec<(usize, ArchiveEntry)>, Failure> {
    let (mut entries, mut expansion) = (Vec::with_capacity(reader.len()), Expansion::of(archive));
    for index in 0..reader.len() {
        let failure = |error| Failure::io("expand", archive, error);
        let entry = reader.by_index_data(index).map_err(failure)?;
        expansion.add_entry(entry.size()).map_err(|error| Failure::io("expand", archive, error))?;
        // Java takes names for UTF-8 even where the archive does not say so.
        let name = str::from_utf8(entry.name_raw()).map(Into::into).or_else(|_| entry.name()).map_err(failure)?;
        let modified = zip_time::to_system(entry.last_modified().unwrap_or_default());
        let mode = entry.unix_mode().filter(|_| entry.system() == zip::System::Unix).unwrap_or(0);
        entries.push((index, ArchiveEntry::new(archive, &name, entry.is_dir(), mode, modified)?));
    }
    entries.retain(|(_, entry)| !entry.relative.is_empty());
    entries.sort_by(|(_, a), (_, b)| a.relative.cmp(&b.relative));
    Ok(entries)
}

/// Keeps one directory for each archive content.
pub(crate) struct Unpacker {
    directory: PathBuf,
    placing: Mutex<()>,
}

impl Unpacker {
    /// Only now is it safe to remove what is no longer used, since plans refer to these directories.
    pub fn open(directory: PathBuf) -> Self {
        for entry in fs::read_dir(&directory).into_iter().flatten().flatten() {
            let age =
                entry.metadata().and_then(|metadata| metadata.modified()).ok().and_then(|time| time.elapsed().ok());
            if age.is_some_and(|age| age > KEPT_UNUSED) {
                disk::remove(&entry.path()).ok();
            }
        }
        Self { directory, placing: Mutex::default() }
    }

    pub fn directory_of(&self, root: &TreeRoot) -> Result<PathBuf, Failure> {
        match root {
            TreeRoot::Directory(directory) => Ok(directory.clone()),
            TreeRoot::Zip(archive) => self.unpack("ZIP", archive, extract_zip),
            TreeRoot::Tar(archive) => self.unpack("TAR", archive, extract_tar),
        }
    }

    fn unpack(
        &self,
        kind: &str,
        archive: &Path,
        extract: fn(&Path, &Path) -> Result<(), Failure>,
    ) -> Result<PathBuf, Failure> {
        let (mut hasher, stamp) = (blake3::Hasher::new(), Stamp::at(archive));
        hasher.update_reader(open(kind, archive)?).map_err(|error| Failure::io("read", archive, error))?;
        let target = self.directory.join(&hasher.finalize().to_hex()[..32]);
        if is_intact(&target) {
            return Ok(target);
        }
        disk::create_directory(&self.directory)?;
        let staging =
            tempfile::tempdir_in(&self.directory).map_err(|error| Failure::io("write to", &self.directory, error))?;
        extract(archive, staging.path())?;
        if Stamp::at(archive) != stamp {
            return Err(Failure::io("expand", archive, "it changed meanwhile.").hint("Run the command again."));
        }
        let _placing = self.placing.lock();
        // Another thread may have been quicker.
        if !is_intact(&target) {
            disk::remove(&target)?;
            let place = fs::rename(staging.path(), &target).and_then(|()| seal(&target));
            place.map_err(|error| Failure::io("create the directory", &target, error))?;
        }
        Ok(target)
    }
}

/// Whether its files are as they were unpacked. Asking counts as a use.
fn is_intact(target: &Path) -> bool {
    let touch = |path: &Path| File::open(path).and_then(|file| file.set_modified(SystemTime::now())).is_ok();
    touch(target) && touch(&seal_file(target)) && is_sealed(target)
}

fn extract_zip(archive: &Path, target: &Path) -> Result<(), Failure> {
    let mut reader = open_zip(archive)?;
    for (index, entry) in zip_entries(archive, &reader)? {
        let mut content = reader.by_index(index).map_err(|error| Failure::io("expand", archive, error))?;
        extract_entry(archive, &entry, &mut content, target)?;
    }
    Ok(())
}

fn extract_tar(archive: &Path, target: &Path) -> Result<(), Failure> {
    let failure = |error| Failure::io("expand", archive, error);
    let mut file = open("TAR", archive)?;
    let stream: Box<dyn Read> = match file.fill_buf().map_err(failure)? {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(file)),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, ..] => Box::new(bzip2::bufread::MultiBzDecoder::new(file)),
        _ => Box::new(file),
    };
    let mut expansion = Expansion::of(archive);
    for content in tar::Archive::new(expansion.limit(stream)).entries().map_err(failure)? {
        let mut content = content.map_err(failure)?;
        expansion.add_entry(content.size()).map_err(failure)?;
        let (header, name) = (content.header(), String::from_utf8_lossy(&content.path_bytes()).into_owned());
        let kind = header.entry_type();
        let modified = UNIX_EPOCH.checked_add(Duration::from_secs(header.mtime().unwrap_or(0))).unwrap_or(UNIX_EPOCH);
        let is_directory = kind.is_dir() || name.ends_with('/');
        let entry = ArchiveEntry::new(archive, &name, is_directory, header.mode().unwrap_or(0), modified)?;
        if !kind.is_pax_global_extensions() && !entry.relative.is_empty() {
            extract_entry(archive, &entry, &mut content, target)?;
        }
    }
    Ok(())
}

/// Whatever its mode says, an unpacked entry stays readable and removable.
fn extract_entry(archive: &Path, entry: &ArchiveEntry, content: &mut dyn Read, target: &Path) -> Result<(), Failure> {
    let path = target.join(&entry.relative);
    if entry.is_directory {
        disk::create_directory(&path)?;
        return disk::set_mode(&path, entry.mode | 0o700);
    }
    disk::write_atomically(&path, |file| {
        io::copy(content, file)
            .and_then(|_| file.set_modified(entry.modified))
            .map_err(|error| Failure::io(&format!("expand {} from", entry.relative), archive, error))
    })?;
    disk::set_mode(&path, entry.mode | 0o400)
}
