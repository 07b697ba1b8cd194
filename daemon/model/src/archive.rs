//! What kiln refuses in an archive: names that lead out of their directory, and contents out of all proportion.

use std::io::{self, Read};
use std::path::Path;

/// Any archive may expand to this, and a large one to a multiple of its size. Text and code stay below 20 times.
const FREE_EXPANSION: u64 = 2 << 30;
const LARGEST_RATIO: u64 = 100;
/// An empty entry still takes room on a disk.
const SMALLEST_ENTRY: u64 = 4096;
const LARGEST_PARSED_ENTRY: u64 = 64 << 20;

pub fn check_entry_name(name: &str) -> io::Result<()> {
    if name.starts_with(['/', '\\']) || name.split(['/', '\\']).any(|part| part == "..") {
        return Err(io::Error::other(format!("'{name}' is not a safe archive entry name.")));
    }
    Ok(())
}

/// All of an entry that kiln itself parses, such as a class file or a manifest.
pub fn read_parsed_entry(entry: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if entry.take(LARGEST_PARSED_ENTRY + 1).read_to_end(&mut bytes)? as u64 > LARGEST_PARSED_ENTRY {
        return Err(io::Error::other(format!("an entry is larger than {} MB", LARGEST_PARSED_ENTRY >> 20)));
    }
    Ok(bytes)
}

/// How much more one archive may expand.
#[derive(Clone, Copy)]
pub struct Expansion {
    remaining: u64,
}

impl Expansion {
    pub fn of(archive: &Path) -> Self {
        let size = archive.metadata().map_or(0, |metadata| metadata.len());
        Self { remaining: size.saturating_mul(LARGEST_RATIO).max(FREE_EXPANSION) }
    }

    /// Takes the size that an entry declares, which the readers of zips and tars hold it to.
    pub fn add_entry(&mut self, size: u64) -> io::Result<()> {
        self.add(size.max(SMALLEST_ENTRY))
    }

    /// For a compressed tar, whose headers can be of any length too.
    pub fn limit(self, stream: impl Read) -> impl Read {
        Limited { stream, expansion: self }
    }

    fn add(&mut self, size: u64) -> io::Result<()> {
        self.remaining = self.remaining.checked_sub(size).ok_or_else(|| {
            io::Error::other(format!(
                "it expands to more than {} GB and more than {LARGEST_RATIO} times its size. If that is meant, unpack \
                 it with an Exec task.",
                FREE_EXPANSION >> 30
            ))
        })?;
        Ok(())
    }
}

struct Limited<R> {
    stream: R,
    expansion: Expansion,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.expansion.add(count as u64).map(|()| count)
    }
}
