//! Finds classes in JDKs, jars and directories, so that a name can be checked without a JVM.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use kiln_model::{ClassSummary, Jdk};
use parking_lot::Mutex;
use zip::ZipArchive;

use super::image::Image;
use crate::class_file::{ClassFile, INTERFACE, Member, PUBLIC};

/// Each takes a file descriptor.
const MOST_OPEN: usize = 128;

enum Archive {
    Jar(ZipArchive<BufReader<File>>),
    Image(Image),
}

/// Differs once the file has changed.
type Stamp = (u64, u64, i64, i64);

#[derive(Default)]
pub(super) struct Index {
    open: Mutex<HashMap<PathBuf, (Stamp, Archive)>>,
}

impl Index {
    pub fn in_jdk(&self, jdk: &Jdk, name: &str) -> Option<ClassSummary> {
        if jdk.major < 9 {
            return ["jre/lib/rt.jar", "jre/lib/jce.jar", "jre/lib/jsse.jar", "lib/rt.jar"]
                .iter()
                .find_map(|jar| self.in_library(&jdk.home.join(jar), name));
        }
        self.in_archive(&jdk.home.join("lib/modules"), name, |file| Image::open(file).map(Archive::Image))
    }

    pub fn in_library(&self, library: &Path, name: &str) -> Option<ClassSummary> {
        if library.is_dir() {
            return summarize(&std::fs::read(library.join(entry_name(name))).ok()?);
        }
        self.in_archive(library, name, |file| ZipArchive::new(BufReader::new(file)).ok().map(Archive::Jar))
    }

    fn in_archive(&self, path: &Path, name: &str, read: fn(File) -> Option<Archive>) -> Option<ClassSummary> {
        let metadata = path.metadata().ok()?;
        let stamp = (metadata.ino(), metadata.size(), metadata.ctime(), metadata.ctime_nsec());
        let mut open = self.open.lock();
        if open.get(path).is_none_or(|(known, _)| *known != stamp) {
            if open.len() >= MOST_OPEN {
                open.clear();
            }
            open.insert(path.to_owned(), (stamp, read(File::open(path).ok()?)?));
        }
        let bytes = match &mut open.get_mut(path)?.1 {
            Archive::Image(image) => image.read(&entry_name(name))?,
            Archive::Jar(jar) => kiln_model::read_parsed_entry(jar.by_name(&entry_name(name)).ok()?).ok()?,
        };
        summarize(&bytes)
    }
}

fn entry_name(class: &str) -> String {
    class.replace('.', "/") + ".class"
}

fn summarize(bytes: &[u8]) -> Option<ClassSummary> {
    let class = ClassFile::parse(bytes)?;
    let text = |name: &[u8]| String::from_utf8_lossy(name).replace('/', ".");
    let names = |members: &[Member<'_>]| {
        let public = members.iter().filter(|member| member.flags & PUBLIC != 0 && !member.name.starts_with(b"<"));
        public.map(|member| text(member.name)).collect()
    };
    Some(ClassSummary {
        is_interface: class.flags & INTERFACE != 0,
        parents: class.supertypes().filter(|name| !name.is_empty()).map(text).collect(),
        methods: names(&class.methods),
        fields: names(&class.fields),
    })
}
