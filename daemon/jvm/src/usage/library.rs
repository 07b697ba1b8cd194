//! A jar or a directory of classes.

use std::cell::RefCell;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use kiln_model::{Failure, read_parsed_entry};
use rustc_hash::FxHashSet;

use super::{files_below, text};
use crate::class_file::ClassFile;

const ANNOTATION: u16 = 0x2000;

/// Files through which a library takes effect without being named: services, processors, Spring's configuration.
const REGISTRATIONS: [&str; 3] = ["META-INF/services/", "META-INF/spring.factories", "META-INF/spring/"];

pub struct Library {
    path: PathBuf,
    archive: Option<RefCell<zip::ZipArchive<BufReader<File>>>>,
    pub classes: FxHashSet<String>,
    pub packages: FxHashSet<String>,
    pub registers_itself: bool,
}

pub struct Header {
    pub is_annotation: bool,
    pub supertypes: Vec<String>,
}

impl Library {
    /// A missing file is empty, and so is one that is no archive, as a POM on a classpath is.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let file =
            path.is_file().then(|| File::open(path)).transpose().map_err(|error| Failure::io("read", path, error))?;
        let archive = file.and_then(|file| zip::ZipArchive::new(BufReader::new(file)).ok());
        let relative = |file: &PathBuf| Some(file.strip_prefix(path).ok()?.to_str()?.to_owned());
        let names: Vec<String> = match &archive {
            Some(archive) => archive.file_names().flatten().map(String::from).collect(),
            None => files_below(path).iter().filter_map(relative).collect(),
        };
        let classes = names.iter().filter_map(|name| name.strip_suffix(".class"));
        let classes: FxHashSet<_> = classes.filter(|name| !name.ends_with("-info")).map(str::to_owned).collect();
        let is_registration =
            |name: &String| !name.ends_with('/') && REGISTRATIONS.iter().any(|it| name.starts_with(it));
        Ok(Self {
            path: path.to_owned(),
            archive: archive.map(RefCell::new),
            packages: classes.iter().filter_map(|name| Some(name.rsplit_once('/')?.0.to_owned())).collect(),
            classes,
            registers_itself: names.iter().any(is_registration),
        })
    }

    pub fn header(&self, class: &str) -> Option<Header> {
        let file = format!("{class}.class");
        let bytes = match &self.archive {
            Some(archive) => read_parsed_entry(archive.borrow_mut().by_name(&file).ok()?).ok()?,
            None => std::fs::read(self.path.join(file)).ok()?,
        };
        let class = ClassFile::parse(&bytes)?;
        Some(Header {
            is_annotation: class.flags & ANNOTATION != 0,
            supertypes: class.supertypes().map(text).collect(),
        })
    }

    pub fn has_annotations(&self) -> bool {
        self.classes.iter().any(|class| self.header(class).is_some_and(|header| header.is_annotation))
    }
}
