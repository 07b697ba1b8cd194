//! Script text, and positions in it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end.max(self.start) }
    }
}

/// The text of one script.
#[derive(Debug)]
pub struct Source {
    path: PathBuf,
    text: String,
    line_starts: Vec<u32>,
    hash: u64,
}

impl Source {
    pub fn new(path: PathBuf, text: String) -> Arc<Source> {
        let later_lines = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        // FNV-1a: the hash is stored on disk, so it must not change with the toolchain.
        let hash = text
            .bytes()
            .fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3));
        Arc::new(Source { path, text, line_starts, hash })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_java(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "java")
    }

    pub fn is_kotlin(&self) -> bool {
        self.path().extension().is_some_and(|extension| extension == "kts" || extension == "kt")
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// A hash of the text that is the same in every process.
    pub fn hash(&self) -> u64 {
        self.hash
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }
}

/// A place in a script. Cheap to make and clone: lines and columns are worked out when asked for.
#[derive(Clone)]
pub struct Location {
    source: Arc<Source>,
    span: Span,
}

impl Location {
    pub fn new(source: Arc<Source>, span: Span) -> Location {
        Location { source, span }
    }

    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub fn path(&self) -> &Path {
        self.source.path()
    }

    /// Counted from 1.
    pub fn line(&self) -> u32 {
        self.source.line_starts.partition_point(|start| *start <= self.span.start) as u32
    }

    /// Counted from 1, in characters.
    pub fn column(&self) -> u32 {
        self.source.slice(Span { start: self.line_start(), end: self.span.start }).chars().count() as u32 + 1
    }

    /// How many characters of the first line are meant; at least 1.
    pub fn length(&self) -> u32 {
        self.source.slice(self.span).chars().take_while(|character| *character != '\n').count().max(1) as u32
    }

    /// The whole line, without its ending.
    pub fn source_line(&self) -> &str {
        self.source.text[self.line_start() as usize..].lines().next().unwrap_or_default()
    }

    pub fn contains(&self, other: &Location) -> bool {
        self.path() == other.path() && (self.span.start..self.span.end).contains(&other.span.start)
    }

    fn line_start(&self) -> u32 {
        self.source.line_starts[self.line() as usize - 1]
    }
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.path().display(), self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Turns a script file into text: UTF-8 or UTF-16, with or without a byte order mark. Line endings become `\n`, and a
/// leading `#!` line is blanked. Malformed bytes become U+FFFD, as they do in Java.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let mut text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if text.starts_with("#!") {
        text.replace_range(..text.find('\n').unwrap_or(text.len()), "");
    }
    text
}
