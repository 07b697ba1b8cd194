//! A file or directory on its way to a target. Content is read only when it is written.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use kiln_model::{Cancellation, Failure};

use crate::unpack::{ZipReader, open_zip};

pub(super) struct Item {
    /// In the target.
    pub path: String,
    pub mode: u32,
    pub modified: SystemTime,
    /// `None` for a directory.
    pub content: Option<Content>,
}

pub(super) enum Content {
    File(PathBuf),
    Zipped { archive: Arc<Path>, index: usize },
    Bytes(Vec<u8>),
}

impl Content {
    /// The file itself, or the archive that holds it.
    pub fn origin(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Zipped { archive, .. } => Some(archive),
            Self::Bytes(_) => None,
        }
    }
}

pub(super) struct Opened<'a> {
    pub size: u64,
    pub bytes: Box<dyn Read + 'a>,
}

/// Opens contents. Entries of one archive come in a row, so only the latest archive stays open.
pub(super) struct Reader {
    pub cancellation: Cancellation,
    latest: Option<(Arc<Path>, ZipReader)>,
}

impl Reader {
    pub fn new(cancellation: Cancellation) -> Self {
        Self { cancellation, latest: None }
    }

    pub fn archive(&mut self, path: &Arc<Path>) -> Result<&mut ZipReader, Failure> {
        let latest = match self.latest.take() {
            Some(latest) if latest.0 == *path => latest,
            _ => (Arc::clone(path), open_zip(path)?),
        };
        Ok(&mut self.latest.insert(latest).1)
    }

    /// All of a file's bytes; none for a directory.
    pub fn read(&mut self, item: &Item) -> Result<Vec<u8>, Failure> {
        let mut bytes = Vec::new();
        if let Some(content) = &item.content {
            let read = self.open(content)?.bytes.read_to_end(&mut bytes);
            read.map_err(|error| Failure::io("read", content.origin().unwrap_or(item.path.as_ref()), error))?;
        }
        Ok(bytes)
    }

    pub fn open<'a>(&'a mut self, content: &'a Content) -> Result<Opened<'a>, Failure> {
        match content {
            Content::File(path) => Opened::file(path),
            Content::Zipped { archive, index } => {
                let entry =
                    self.archive(archive)?.by_index(*index).map_err(|error| Failure::io("expand", archive, error))?;
                Ok(Opened { size: entry.size(), bytes: Box::new(entry) })
            }
            Content::Bytes(bytes) => Ok(Opened { size: bytes.len() as u64, bytes: Box::new(&bytes[..]) }),
        }
    }
}

impl Opened<'_> {
    pub fn file(path: &Path) -> Result<Self, Failure> {
        File::open(path)
            .and_then(|file| Ok(Self { size: file.metadata()?.len(), bytes: Box::new(file) }))
            .map_err(|error| Failure::io("read", path, error))
    }

    /// Anything that cannot be read counts as different.
    pub fn has_same_bytes(mut self, mut other: Opened<'_>) -> bool {
        let (mut own_chunk, mut other_chunk) = ([0; 8192], [0; 8192]);
        self.size == other.size
            && loop {
                match self.bytes.read(&mut own_chunk) {
                    Ok(0) => break matches!(other.bytes.read(&mut other_chunk), Ok(0)),
                    Ok(count)
                        if other.bytes.read_exact(&mut other_chunk[..count]).is_ok()
                            && own_chunk[..count] == other_chunk[..count] => {}
                    _ => break false,
                }
            }
    }
}
