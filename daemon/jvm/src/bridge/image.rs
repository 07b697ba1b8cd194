//! Reads `lib/modules`, the one file that holds a JDK's classes.
//!
//! After its header come a hash table, the offsets of the entries' attributes, the attributes, the strings that they
//! refer to, and the contents. Names are hashed with their module, so the modules are tried in turn.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;

use crate::class_file::Reader;

const MAGIC: u32 = 0xCAFE_DADA;
const HEADER: usize = 28;
const HASH_PRIME: u32 = 0x0100_0193;
/// What precedes compressed contents.
const COMPRESSION_HEADER: usize = 29;

const MODULE: usize = 1;
const PARENT: usize = 2;
const BASE: usize = 3;
const EXTENSION: usize = 4;
const OFFSET: usize = 5;
const COMPRESSED_SIZE: usize = 6;
const SIZE: usize = 7;

type Attributes = [usize; 8];

pub(super) struct Image {
    file: File,
    /// All that comes before the contents.
    index: Vec<u8>,
    entries: usize,
    strings_start: usize,
    modules: BTreeSet<String>,
}

impl Image {
    pub fn open(file: File) -> Option<Self> {
        let header = read_at(&file, 0, HEADER)?;
        let field = |position: usize| word(&header, position * 4).map(|value| value as usize);
        let entries = field(4).filter(|entries| *entries > 0 && word(&header, 0) == Some(MAGIC))?;
        let strings_start = HEADER + entries * 8 + field(5)?;
        let index = read_at(&file, 0, strings_start + field(6)?)?;
        let mut image = Self { file, index, entries, strings_start, modules: BTreeSet::new() };
        let offsets: BTreeSet<_> = (0..entries).filter_map(|entry| Some(image.attributes(entry)?[MODULE])).collect();
        image.modules = offsets.into_iter().filter_map(|offset| image.string(offset).map(str::to_owned)).collect();
        Some(image)
    }

    /// `name` is a path within a module, such as `java/lang/String.class`.
    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        let found = self.modules.iter().find_map(|module| self.find(&format!("/{module}/{name}")))?;
        let start = self.index.len().checked_add(found[OFFSET])?;
        if found[COMPRESSED_SIZE] == 0 {
            return read_at(&self.file, start, found[SIZE]);
        }
        let (compressed, mut bytes) = (read_at(&self.file, start, found[COMPRESSED_SIZE])?, Vec::new());
        flate2::read::ZlibDecoder::new(compressed.get(COMPRESSION_HEADER..)?).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    }

    fn find(&self, path: &str) -> Option<Attributes> {
        let slot = |seed: u32| {
            let hash = path.bytes().fold(seed, |hash, byte| hash.wrapping_mul(HASH_PRIME) ^ u32::from(byte));
            (hash & 0x7FFF_FFFF) as usize % self.entries
        };
        // A slot holds its one entry as a negative number, or else the seed that tells its entries apart.
        let entry = match word(&self.index, HEADER + slot(HASH_PRIME) * 4)? as i32 {
            0 => return None,
            direct @ ..0 => !direct as usize,
            seed => slot(seed as u32),
        };
        let found = self.attributes(entry)?;
        let part = |kind: usize| self.string(found[kind]);
        (format!("/{}/{}/{}.{}", part(MODULE)?, part(PARENT)?, part(BASE)?, part(EXTENSION)?) == path).then_some(found)
    }

    /// Each attribute starts with a byte that gives its kind and its length.
    fn attributes(&self, entry: usize) -> Option<Attributes> {
        let offset = word(&self.index, HEADER + (self.entries + entry) * 4)? as usize;
        let mut reader = Reader(self.index.get(HEADER + self.entries * 8 + offset..)?);
        let mut attributes = Attributes::default();
        while let head @ 8.. = usize::from(reader.u8()?) {
            let bytes = reader.take(head % 8 + 1)?;
            *attributes.get_mut(head / 8)? = bytes.iter().fold(0, |value, byte| value << 8 | usize::from(*byte));
        }
        Some(attributes)
    }

    fn string(&self, offset: usize) -> Option<&str> {
        let rest = self.index.get(self.strings_start.checked_add(offset)?..)?;
        str::from_utf8(rest.split(|byte| *byte == 0).next()?).ok()
    }
}

fn word(bytes: &[u8], position: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(position..)?.first_chunk()?))
}

fn read_at(file: &File, start: usize, length: usize) -> Option<Vec<u8>> {
    let length =
        Some(length).filter(|length| file.metadata().is_ok_and(|metadata| *length as u64 <= metadata.len()))?;
    let mut bytes = vec![0; length];
    file.read_exact_at(&mut bytes, start as u64).ok().map(|()| bytes)
}
