//! Writing zips and jars.
//!
//! Compressing is most of the work, so an entry is taken over as it is from the archive that it comes from, or from the
//! task's last archive when its bytes are the same.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use kiln_model::Failure;
use rustc_hash::{FxHashMap, FxHashSet};
use zip::result::{ZipError, ZipResult};
use zip::write::{FullFileOptions, SimpleFileOptions};
use zip::{CompressionMethod, DateTime, ZipArchive, ZipWriter};

use super::item::{Content, Item, Opened, Reader};
use super::zip_time;
use crate::unpack::{ZipReader, open_zip};

/// Deflating can make data a little longer, so the 64-bit form starts short of 4 GiB.
const LARGE_ENTRY: u64 = 0xf000_0000;

/// An extra field's identifier, which readers do not know and so skip, and its length. Eight digits follow.
const REPEAT_MARK: &str = "kr\x08\0";
const REPEAT_MARK_BYTES: u16 = 12;

pub(super) struct Settings<'a> {
    pub path: &'a Path,
    pub compressed: bool,
    pub preserve_timestamps: bool,
    /// The archive at `path` was written by this task.
    pub reuse: bool,
}

/// What only an executable archive has.
#[derive(Default)]
pub(super) struct Extras {
    /// A script that stands before the first entry.
    pub preamble: Vec<u8>,
    /// The entries that are never compressed, each with its comment.
    pub stored: FxHashMap<String, Option<String>>,
}

pub(super) fn write(
    file: &mut File,
    items: &[Item],
    extras: &Extras,
    reader: &mut Reader,
    settings: &Settings<'_>,
) -> Result<(), Failure> {
    file.write_all(&extras.preamble).map_err(|error| Failure::io("write", settings.path, error))?;
    let mut archive = Archive {
        extras,
        writer: ZipWriter::new(Output {
            buffer: BufWriter::with_capacity(64 * 1024, &*file),
            position: extras.preamble.len() as u64,
        }),
        method: if settings.compressed { CompressionMethod::Deflated } else { CompressionMethod::Stored },
        former: (settings.reuse && settings.compressed).then(|| open_zip(settings.path).ok()).flatten(),
        settings,
    };
    let mut names = FxHashSet::default();
    let mut repeats = Vec::new();
    for (position, item) in items.iter().enumerate() {
        reader.cancellation.check()?;
        if item.content.is_none() || names.insert(item.path.as_str()) {
            archive.add(&item.path, item, reader)?;
        } else {
            archive.add(&format!("{}{REPEAT_MARK}{position:08x}", item.path), item, reader)?;
            repeats.push(position);
        }
    }
    let finish = || {
        archive.writer.finish()?.flush()?;
        if repeats.is_empty() { Ok(()) } else { unmark_repeats(file, &repeats) }
    };
    finish().map_err(|error| Failure::io("write", settings.path, error))
}

/// The zip crate asks for the position twice an entry, and a plain `BufWriter` would flush to find out.
struct Output<'a> {
    buffer: BufWriter<&'a File>,
    position: u64,
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.write(bytes).inspect(|count| self.position += *count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.buffer.flush()
    }
}

impl Seek for Output<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        if target != SeekFrom::Current(0) {
            self.position = self.buffer.seek(target)?;
        }
        Ok(self.position)
    }
}

struct Archive<'a> {
    writer: ZipWriter<Output<'a>>,
    method: CompressionMethod,
    former: Option<ZipReader>,
    extras: &'a Extras,
    settings: &'a Settings<'a>,
}

impl Archive<'_> {
    fn add(&mut self, name: &str, item: &Item, reader: &mut Reader) -> Result<(), Failure> {
        let settings = self.settings;
        let failure = |error: ZipError| Failure::io(&format!("add {} to", item.path), settings.path, error);
        let time =
            if settings.preserve_timestamps { zip_time::from_system(item.modified) } else { zip_time::constant() };
        let options = SimpleFileOptions::default().last_modified_time(time).unix_permissions(item.mode);
        let Some(content) = &item.content else { return self.writer.add_directory(name, options).map_err(failure) };
        if let Some(comment) = self.extras.stored.get(&item.path) {
            let mut opened = reader.open(content)?;
            let options = FullFileOptions::default()
                .last_modified_time(time)
                .unix_permissions(item.mode)
                .compression_method(CompressionMethod::Stored)
                .large_file(opened.size >= LARGE_ENTRY);
            let options = comment.iter().fold(options, |options, comment| options.with_file_comment(comment.as_str()));
            self.writer.start_file(name, options).map_err(failure)?;
            return io::copy(&mut opened.bytes, &mut self.writer).map(drop).map_err(|error| failure(error.into()));
        }
        if let Content::Zipped { archive, index } = content {
            let source = reader.archive(archive)?;
            if is_transferable(source, *index, name, self.method) {
                return transfer(&mut self.writer, source, *index, time, item.mode).map_err(failure);
            }
        } else if let Some(former) = &mut self.former
            && let Some(index) =
                former.index_for_name(name).filter(|index| is_transferable(former, *index, name, self.method))
            && has_content(former, index, reader.open(content)?)
        {
            return transfer(&mut self.writer, former, index, time, item.mode).map_err(failure);
        }
        let mut opened = reader.open(content)?;
        let options = options.compression_method(self.method).large_file(opened.size >= LARGE_ENTRY);
        self.writer.start_file(name, options).map_err(failure)?;
        io::copy(&mut opened.bytes, &mut self.writer).map(drop).map_err(|error| failure(error.into()))
    }
}

/// A transferred entry keeps its name, its compression and its kind.
fn is_transferable(source: &ZipReader, index: usize, name: &str, method: CompressionMethod) -> bool {
    source.by_index_data(index).is_ok_and(|entry| {
        entry.name_raw() == name.as_bytes() && entry.compression() == method && entry.is_file() && !entry.encrypted()
    })
}

fn transfer(
    writer: &mut ZipWriter<Output<'_>>,
    source: &mut ZipReader,
    index: usize,
    time: DateTime,
    mode: u32,
) -> ZipResult<()> {
    writer.raw_copy_file_touch(source.by_index_raw(index)?, time, Some(mode))
}

fn has_content(archive: &mut ZipReader, index: usize, content: Opened<'_>) -> bool {
    archive
        .by_index(index)
        .is_ok_and(|entry| content.has_same_bytes(Opened { size: entry.size(), bytes: Box::new(entry) }))
}

/// Gradle writes a duplicate as a second entry of the same name, which the zip crate refuses. So it is written with a
/// mark at the end of its name, and here the boundary between the name and the extra fields that follow it is moved,
/// which makes the mark one of those.
fn unmark_repeats(file: &File, positions: &[usize]) -> ZipResult<()> {
    const LOCAL_LENGTHS: u64 = 26;
    const CENTRAL_LENGTHS: u64 = 28;
    let archive = ZipArchive::new(BufReader::new(file))?;
    for position in positions {
        let entry = archive.by_index_data(*position)?;
        for offset in [entry.header_start() + LOCAL_LENGTHS, entry.central_header_start() + CENTRAL_LENGTHS] {
            let mut lengths = [[0; 2]; 2];
            file.read_exact_at(lengths.as_flattened_mut(), offset)?;
            let [name, extra] = lengths.map(u16::from_le_bytes);
            let moved = [name - REPEAT_MARK_BYTES, extra + REPEAT_MARK_BYTES].map(u16::to_le_bytes);
            file.write_all_at(moved.as_flattened(), offset)?;
        }
    }
    Ok(())
}
