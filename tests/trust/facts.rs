//! The result of building the sample, without what differs between two clean builds.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Cursor, Read};
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::support::{Finished, Sandbox, files_below};

const FAILURE: &str = "failure";
const FAILED_TESTS: &str = "failed tests";

/// What was printed, and each output file, by name.
#[derive(Clone)]
pub struct Facts(BTreeMap<String, String>);

impl Facts {
    pub fn of(sandbox: &Sandbox, finished: &Finished) -> Self {
        let lines = |text: &str, is_wanted: fn(&&str) -> bool| {
            text.lines().filter(is_wanted).collect::<Vec<_>>().join("\n").replace(sandbox.root.to_str().unwrap(), "")
        };
        let mut facts = BTreeMap::from([("printed".to_owned(), lines(&finished.stdout, |it| it.starts_with("seen ")))]);
        if finished.stderr.contains("There were failing tests") {
            facts.insert(FAILED_TESTS.to_owned(), finished.status.to_string());
        } else if !finished.status.success() {
            // How far the other tasks got is a matter of chance.
            let errors = lines(&finished.stderr, |it| it.contains(".java:") && it.contains("error:"));
            facts.insert(FAILURE.to_owned(), if errors.is_empty() { finished.stderr.clone() } else { errors });
            return Self(facts);
        }
        for path in outputs(sandbox) {
            let name = path.strip_prefix(&sandbox.root).unwrap().display().to_string();
            facts.insert(name.clone(), describe(&name, fs::read(path).unwrap()));
        }
        Self(facts)
    }

    pub fn failure(&self) -> Option<&String> {
        self.0.get(FAILURE)
    }

    pub fn has_failed_tests(&self) -> bool {
        self.0.contains_key(FAILED_TESTS)
    }

    /// A line for each fact that differs.
    pub fn differences(&self, expected: &Self, with_tests: bool) -> String {
        let mut names: Vec<_> = self.0.keys().chain(expected.0.keys()).collect();
        names.sort();
        names.dedup();
        names.retain(|name| (with_tests || !name.contains("test")) && self.0.get(*name) != expected.0.get(*name));
        names
            .iter()
            .map(|name| format!("{name} is {:?}, not {:?}\n", self.0.get(*name), expected.0.get(*name)))
            .collect()
    }
}

/// Without temporary files, and the reports that are full of times.
pub fn outputs(sandbox: &Sandbox) -> Vec<PathBuf> {
    let below = |dir: PathBuf| {
        let is_result = |file: &PathBuf| {
            !file.starts_with("tmp") && !file.starts_with("reports") && !file.to_string_lossy().ends_with('~')
        };
        files_below(&dir).into_iter().filter(is_result).map(move |file| dir.join(file))
    };
    ["build", "lib/build"].into_iter().map(|dir| sandbox.path(dir)).flat_map(below).collect()
}

fn describe(name: &str, bytes: Vec<u8>) -> String {
    if let Ok(mut jar) = zip::ZipArchive::new(Cursor::new(&bytes)) {
        let count = jar.len();
        let entry = |index| {
            let (mut entry, mut content) = (jar.by_index(index).unwrap(), Vec::new());
            let problem = entry.read_to_end(&mut content).err();
            format!("{}={} {problem:?}; ", String::from_utf8_lossy(entry.name_raw()), describe("", content))
        };
        return (0..count).map(entry).collect();
    }
    match String::from_utf8(bytes) {
        Ok(text) if name.ends_with(".xml") => {
            let lines = text.lines().filter(|line| !line.starts_with('\t'));
            lines.map(|line| line.split(" time").next().unwrap()).collect()
        }
        Ok(text) => text,
        Err(binary) => format!("{:x}", Sha256::digest(binary.as_bytes()))[..12].to_owned(),
    }
}
