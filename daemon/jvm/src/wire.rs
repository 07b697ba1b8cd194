//! The messages between the daemon and its Java programs; `Wire.java` is the other side.
//!
//! A message is a list of fields, and the first says what kind it is. The message and each field follow their length
//! in bytes, as a big-endian 32-bit number. Numbers are sent as decimal text.

use std::fmt::Display;

use crate::class_file::Reader;

pub(crate) struct Outgoing(Vec<u8>);

impl Outgoing {
    pub fn new(kind: &str) -> Self {
        Self(vec![0; 4]).field(kind)
    }

    pub fn of_fields(fields: &[Vec<u8>]) -> Self {
        fields.iter().fold(Self(vec![0; 4]), |message, field| message.bytes(field))
    }

    pub fn field(self, value: impl Display) -> Self {
        self.bytes(value.to_string().as_bytes())
    }

    fn bytes(mut self, bytes: &[u8]) -> Self {
        self.0.extend_from_slice(&(bytes.len() as u32).to_be_bytes());
        self.0.extend_from_slice(bytes);
        self
    }

    pub fn list(self, values: &[impl Display]) -> Self {
        values.iter().fold(self.field(values.len()), Self::field)
    }

    pub fn finish(mut self) -> Vec<u8> {
        let length = (self.0.len() - 4) as u32;
        self.0[..4].copy_from_slice(&length.to_be_bytes());
        self.0
    }
}

/// Read field by field. Past its end, every field is empty.
pub(crate) struct Incoming {
    content: Vec<u8>,
    position: usize,
}

impl Incoming {
    pub fn bytes(&mut self) -> &[u8] {
        let mut reader = Reader(&self.content[self.position..]);
        let field = reader.block().unwrap_or_default();
        self.position = self.content.len() - reader.0.len();
        field
    }

    pub fn text(&mut self) -> String {
        String::from_utf8_lossy(self.bytes()).into_owned()
    }

    pub fn number(&mut self) -> i64 {
        self.text().parse().unwrap_or_default()
    }

    pub fn is_exhausted(&self) -> bool {
        self.position == self.content.len()
    }
}

/// Cuts a stream into messages.
#[derive(Default)]
pub(crate) struct Decoder {
    pending: Vec<u8>,
}

impl Decoder {
    /// The messages that these bytes complete.
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Incoming> {
        self.pending.extend_from_slice(bytes);
        let (mut reader, mut used, mut messages) = (Reader(&self.pending), 0, Vec::new());
        while let Some(content) = reader.block() {
            used += 4 + content.len();
            messages.push(Incoming { content: content.to_vec(), position: 0 });
        }
        self.pending.drain(..used);
        messages
    }
}
