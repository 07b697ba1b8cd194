//! Events that wait on disk for a client that has stopped reading.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use kiln_proto::{Event, event};
use prost::Message;

/// Each event follows its length. The file has no name, and lasts only while it holds one.
#[derive(Default)]
pub struct Spill {
    file: Option<File>,
    start: u64,
    end: u64,
}

impl Spill {
    pub fn is_empty(&self) -> bool {
        self.file.is_none()
    }

    pub fn bytes(&self) -> u64 {
        self.end
    }

    pub fn push(&mut self, event: &event::Kind) -> io::Result<()> {
        let mut record = (event.encoded_len() as u64).to_le_bytes().to_vec();
        event.encode(&mut record);
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok)?;
        let written = file.write_all_at(&record, self.end).map(|()| self.end += record.len() as u64);
        self.file = (self.end > 0).then_some(file);
        written
    }

    /// A file that cannot be read is given up.
    pub fn pop(&mut self) -> Option<event::Kind> {
        let read = read_at(self.file.as_ref()?, &mut self.start);
        if read.is_err() || self.start == self.end {
            *self = Self::default();
        }
        read.inspect_err(|error| tracing::error!("lost events that waited on disk: {error}")).ok()?.kind
    }
}

fn read_at(file: &File, offset: &mut u64) -> io::Result<Event> {
    let mut length = [0; size_of::<u64>()];
    file.read_exact_at(&mut length, *offset)?;
    let mut bytes = vec![0; u64::from_le_bytes(length) as usize];
    file.read_exact_at(&mut bytes, *offset + length.len() as u64)?;
    *offset += (length.len() + bytes.len()) as u64;
    Ok(Event::decode(&*bytes)?)
}
