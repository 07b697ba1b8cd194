//! Reads back one class's XML results.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use kiln_model::Failure;

/// Output beyond this stays in the XML file alone, so that the page is cheap to write and to open.
const LONGEST_OUTPUT: u64 = 256 << 10;
const OUTPUT_START: &[u8] = b"system-out>";

/// A class has the greatest of its tests' verdicts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Skipped,
    Passed,
    Failed,
}

pub(super) struct Class {
    pub name: String,
    pub title: String,
    pub seconds: f64,
    pub cases: Vec<Case>,
    /// Each with its heading.
    pub output: Vec<(&'static str, String)>,
}

pub(super) struct Case {
    pub name: String,
    pub verdict: Verdict,
    pub seconds: f64,
    pub traces: Vec<String>,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Skipped => "skipped",
            Self::Passed => "passed",
            Self::Failed => "failed",
        }
    }
}

impl Class {
    pub fn read(file: &Path) -> Result<Self, Failure> {
        let (bytes, has_output) = without_long_output(file).map_err(|error| Failure::io("read", file, error))?;
        let text = kiln_xml::decode(&bytes);
        let document = kiln_xml::parse(&text)
            .map_err(|error| Failure::new(format!("The test results in {} are malformed: {error}", file.display())))?;
        let suite = document.root_element();
        let cases = || suite.children().filter(|child| child.has_tag_name("testcase"));
        let title = suite.attribute("name").unwrap_or_default();
        let stream = |element| suite.children().filter(|it| it.has_tag_name(element)).map(text_of).collect::<String>();
        Ok(Self {
            name: cases().find_map(|case| case.attribute("classname")).unwrap_or(title).to_owned(),
            title: title.to_owned(),
            seconds: seconds(suite),
            cases: cases().map(Case::of).collect(),
            output: match has_output {
                true => vec![("Standard output", stream("system-out")), ("Standard error", stream("system-err"))],
                false => vec![(
                    "Output",
                    format!(
                        "Too long for this page. It is in {}, among the XML results.",
                        file.file_name().unwrap_or_default().display()
                    ),
                )],
            },
        })
    }
}

impl Case {
    fn of(case: roxmltree::Node) -> Self {
        let traces: Vec<_> = case.children().filter(|it| it.has_tag_name("failure")).map(text_of).collect();
        let verdict = match case.children().any(|child| child.has_tag_name("skipped")) {
            _ if !traces.is_empty() => Verdict::Failed,
            true => Verdict::Skipped,
            false => Verdict::Passed,
        };
        Self { name: case.attribute("name").unwrap_or_default().to_owned(), verdict, seconds: seconds(case), traces }
    }
}

fn text_of(element: roxmltree::Node) -> String {
    element.children().filter_map(|child| child.text()).collect()
}

fn seconds(element: roxmltree::Node) -> f64 {
    element.attribute("time").and_then(|time| time.parse().ok()).unwrap_or_default()
}

/// The document, and whether its output is still in it. The output comes last, and before it no text has a `<`.
fn without_long_output(file: &Path) -> io::Result<(Vec<u8>, bool)> {
    let (mut reader, mut bytes) = (BufReader::new(File::open(file)?), Vec::new());
    let mut piece = 0;
    while !bytes[piece..].starts_with(OUTPUT_START) {
        piece = bytes.len();
        if reader.read_until(b'<', &mut bytes)? == 0 {
            return Ok((bytes, true));
        }
    }
    if (reader.take(LONGEST_OUTPUT).read_to_end(&mut bytes)? as u64) < LONGEST_OUTPUT {
        return Ok((bytes, true));
    }
    bytes.truncate(piece);
    bytes.extend_from_slice(b"/testsuite>");
    Ok((bytes, false))
}
