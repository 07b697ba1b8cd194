//! Writing tar archives.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::time::UNIX_EPOCH;

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use kiln_model::{Failure, TarCompression};
use tar::{Builder, EntryType, Header};

use super::item::{Item, Opened, Reader};

/// For reproducible archives. Some tools take a time of zero for a missing one.
const CONSTANT_TIME: u64 = 24 * 3600;

pub(super) struct Settings<'a> {
    pub path: &'a Path,
    pub compression: TarCompression,
    pub preserve_timestamps: bool,
}

pub(super) fn write(
    file: &mut File,
    items: &[Item],
    reader: &mut Reader,
    settings: &Settings<'_>,
) -> Result<(), Failure> {
    let mut file = BufWriter::with_capacity(64 * 1024, file);
    let finished = match settings.compression {
        TarCompression::None => write_entries(&mut file, items, reader, settings).map(|_| Ok(()))?,
        TarCompression::Gzip => {
            write_entries(GzEncoder::new(&mut file, flate2::Compression::default()), items, reader, settings)?
                .try_finish()
        }
        TarCompression::Bzip2 => {
            write_entries(BzEncoder::new(&mut file, bzip2::Compression::best()), items, reader, settings)?.try_finish()
        }
    };
    finished.and_then(|()| file.flush()).map_err(|error| Failure::io("write", settings.path, error))
}

fn write_entries<W: Write>(
    stream: W,
    items: &[Item],
    reader: &mut Reader,
    settings: &Settings<'_>,
) -> Result<W, Failure> {
    let mut builder = Builder::new(stream);
    for item in items {
        reader.cancellation.check()?;
        let content = item.content.as_ref().map(|content| reader.open(content)).transpose()?;
        append(&mut builder, item, content, settings.preserve_timestamps)
            .map_err(|error| Failure::io(&format!("add {} to", item.path), settings.path, error))?;
    }
    builder.into_inner().map_err(|error| Failure::io("write", settings.path, error))
}

fn append(
    builder: &mut Builder<impl Write>,
    item: &Item,
    content: Option<Opened<'_>>,
    preserve_time: bool,
) -> io::Result<()> {
    let modified = item.modified.duration_since(UNIX_EPOCH).ok().filter(|_| preserve_time);
    let mut header = Header::new_gnu();
    header.set_mode(item.mode);
    header.set_uid(0);
    header.set_gid(0);
    header.set_mtime(modified.map_or(CONSTANT_TIME, |since| since.as_secs()));
    header.set_entry_type(if content.is_some() { EntryType::Regular } else { EntryType::Directory });
    header.set_size(content.as_ref().map_or(0, |content| content.size));
    let Some(content) = content else {
        return builder.append_data(&mut header, format!("{}/", item.path), io::empty());
    };
    let mut bytes = content.bytes.take(content.size);
    builder.append_data(&mut header, &item.path, &mut bytes)?;
    if bytes.limit() == 0 { Ok(()) } else { Err(io::Error::other("it became shorter while it was read")) }
}
