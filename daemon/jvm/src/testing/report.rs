//! The XML results, one file for each class, in Gradle's form.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use kiln_model::{Digest, Failure, TestDescriptor};

use super::session::{Ended, Verdict};
use crate::files::create_directory;

/// Output is read back in pieces of about this size.
const LONGEST_PIECE: u64 = 1 << 20;
const LONGEST_FILE_NAME: usize = 240;

pub(super) fn is_result_file(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with("TEST-") && name.ends_with(".xml")
}

#[derive(Default)]
struct Class {
    display_name: Option<String>,
    /// From its first start to its last end, in milliseconds.
    span: Option<(i64, i64)>,
    cases: Vec<Ended>,
    /// The places in the spool of standard output and of standard error.
    output: [Vec<Range<u64>>; 2],
}

pub(super) struct Report {
    directory: PathBuf,
    classes: BTreeMap<String, Class>,
    /// All output so far, which can be far more than the daemon should hold.
    spool: File,
    spooled: u64,
}

impl Report {
    /// Removes the last run's results.
    pub fn new(directory: &Path) -> Result<Self, Failure> {
        create_directory(directory)?;
        for file in directory.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
            if is_result_file(&file) {
                std::fs::remove_file(&file).map_err(|error| Failure::io("delete", &file, error))?;
            }
        }
        let spool = tempfile::tempfile_in(directory).map_err(|error| Failure::io("write to", directory, error))?;
        Ok(Self { directory: directory.to_owned(), classes: BTreeMap::new(), spool, spooled: 0 })
    }

    pub fn add(&mut self, ended: Ended) {
        let Some(name) = class_of(&ended.test) else { return };
        let class = self.classes.entry(name.to_owned()).or_default();
        let (start, end) = (ended.result.start_millis, ended.result.end_millis);
        class.span = Some(class.span.map_or((start, end), |(first, last)| (first.min(start), last.max(end))));
        if ended.test.is_suite && ended.test.name == name {
            class.display_name = Some(ended.test.display_name.clone());
        } else if !ended.test.is_suite || ended.verdict == Verdict::Skipped {
            // A disabled parameterized test is a suite without tests, and still appears.
            class.cases.push(ended);
        }
    }

    pub fn add_output(&mut self, test: &TestDescriptor, is_error: bool, text: &str) -> Result<(), Failure> {
        let Some(name) = class_of(test) else { return Ok(()) };
        self.spool.write_all(text.as_bytes()).map_err(|error| Failure::io("write to", &self.directory, error))?;
        let piece = self.spooled..self.spooled + text.len() as u64;
        self.spooled = piece.end;
        let pieces = &mut self.classes.entry(name.to_owned()).or_default().output[usize::from(is_error)];
        match pieces.last_mut().filter(|last| last.end == piece.start && last.end - last.start < LONGEST_PIECE) {
            Some(last) => last.end = piece.end,
            None => pieces.push(piece),
        }
        Ok(())
    }

    pub fn write(self) -> Result<(), Failure> {
        let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
        self.classes.iter().filter(|(_, class)| !class.cases.is_empty()).try_for_each(|(name, class)| {
            let file = self.directory.join(file_name(name));
            let write = || self.write_class(&mut BufWriter::new(File::create(&file)?), name, class, &host);
            write().map_err(|error| Failure::io("write", &file, error))
        })
    }

    fn write_class(&self, out: &mut impl Write, name: &str, class: &Class, host: &str) -> io::Result<()> {
        let is_default = |display: &&str| name.strip_suffix(display).is_some_and(|start| start.ends_with(['.', '$']));
        let title = class.display_name.as_deref().filter(|display| !is_default(display)).unwrap_or(name);
        let count = |verdict| class.cases.iter().filter(|case| case.verdict == verdict).count();
        let (start, end) = class.span.unwrap_or_default();
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            r#"<testsuite name="{}" tests="{}" skipped="{}" failures="{}" errors="0" timestamp="{}" hostname="{}" time="{:?}">"#,
            attribute(title),
            class.cases.len(),
            count(Verdict::Skipped),
            count(Verdict::Failed),
            jiff::Timestamp::from_millisecond(start).unwrap_or_default().strftime("%Y-%m-%dT%H:%M:%S"),
            attribute(host),
            seconds(start, end),
        )?;
        writeln!(out, "  <properties/>")?;
        class.cases.iter().try_for_each(|case| write_case(out, name, case))?;
        for (element, pieces) in ["system-out", "system-err"].iter().zip(&class.output) {
            write!(out, "  <{element}><![CDATA[")?;
            self.write_output(out, pieces)?;
            writeln!(out, "]]></{element}>")?;
        }
        writeln!(out, "</testsuite>")?;
        out.flush()
    }

    fn write_output(&self, out: &mut impl Write, pieces: &[Range<u64>]) -> io::Result<()> {
        let mut brackets = 0_usize;
        for piece in pieces {
            let mut bytes = vec![0; (piece.end - piece.start) as usize];
            self.spool.read_exact_at(&mut bytes, piece.start)?;
            let mut text = String::with_capacity(bytes.len());
            for letter in String::from_utf8_lossy(&bytes).chars() {
                if letter == '>' && brackets >= 2 {
                    text.push_str("]]><![CDATA[");
                }
                brackets = if letter == ']' { brackets + 1 } else { 0 };
                text.push(legal(letter));
            }
            out.write_all(text.as_bytes())?;
        }
        Ok(())
    }
}

fn write_case(out: &mut impl Write, class: &str, case: &Ended) -> io::Result<()> {
    let (name, time) = (attribute(&case.test.display_name), seconds(case.result.start_millis, case.result.end_millis));
    write!(out, r#"  <testcase name="{name}" classname="{}" time="{time:?}""#, attribute(class))?;
    match case.verdict {
        Verdict::Passed => return writeln!(out, "/>"),
        Verdict::Skipped => writeln!(out, ">\n    <skipped/>")?,
        Verdict::Failed => writeln!(out, ">")?,
    }
    for (exception, summary) in case.result.exceptions.iter().zip(&case.summaries) {
        let (message, kind, trace) =
            (attribute(summary), attribute(&exception.class_name), escaped(&exception.stack_trace));
        writeln!(out, r#"    <failure message="{message}" type="{kind}">{trace}</failure>"#)?;
    }
    writeln!(out, "  </testcase>")
}

fn class_of(test: &TestDescriptor) -> Option<&str> {
    std::iter::successors(Some(test), |test| test.parent.as_deref()).find_map(|test| test.class_name.as_deref())
}

fn file_name(class: &str) -> String {
    let spell = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii_alphanumeric() || b"-_.$".contains(&byte) => char::from(byte).to_string(),
        _ => format!("#{unit:x}"),
    };
    let name: String = class.encode_utf16().map(spell).collect();
    if name.len() <= LONGEST_FILE_NAME {
        return format!("TEST-{name}.xml");
    }
    format!("TEST-{}-{:?}.xml", &name[..LONGEST_FILE_NAME - 20], Digest::of(class.as_bytes()))
}

fn seconds(start_millis: i64, end_millis: i64) -> f64 {
    (end_millis - start_millis) as f64 / 1000.0
}

/// XML has no way at all to hold most control characters.
fn legal(letter: char) -> char {
    if matches!(letter, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..) { letter } else { '?' }
}

/// Gradle leaves apostrophes as they are.
fn escaped(text: &str) -> String {
    quick_xml::escape::partial_escape(text.chars().map(legal).collect::<String>()).replace('"', "&quot;")
}

fn attribute(text: &str) -> String {
    escaped(text).replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;")
}
