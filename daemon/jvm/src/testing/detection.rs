//! Chooses the classes to hand to a test framework, from their class files, by Gradle's rules.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use kiln_model::{Failure, TestAction, TestFramework, TreeEntry};
use rustc_hash::FxHashMap;

use super::patterns::may_concern;
use crate::TestInputs;
use crate::class_file::{ABSTRACT, Attribute, ClassFile, STATIC};

/// What makes a class, and all its subclasses, a test class.
struct Marks {
    on_class: &'static [&'static str],
    on_method: &'static [&'static str],
    superclasses: &'static [&'static str],
}

const JUNIT: Marks = Marks {
    on_class: &["Lorg/junit/runner/RunWith;"],
    on_method: &["Lorg/junit/Test;"],
    superclasses: &["junit/framework/TestCase", "groovy/util/GroovyTestCase"],
};

const TESTNG: Marks = Marks {
    on_class: &["Lorg/testng/annotations/Test;"],
    on_method: &[
        "Lorg/testng/annotations/Test;",
        "Lorg/testng/annotations/Factory;",
        "Lorg/testng/annotations/BeforeSuite;",
        "Lorg/testng/annotations/AfterSuite;",
        "Lorg/testng/annotations/BeforeTest;",
        "Lorg/testng/annotations/AfterTest;",
        "Lorg/testng/annotations/BeforeGroups;",
        "Lorg/testng/annotations/AfterGroups;",
    ],
    superclasses: &[],
};

/// Binary names, in the order in which to run them.
pub(super) fn test_classes(action: &TestAction, inputs: &TestInputs<'_>) -> Result<Vec<String>, Failure> {
    // The JUnit Platform's engines find their tests themselves.
    let marks = match action.framework {
        TestFramework::JUnit4 { .. } => Some(&JUNIT),
        TestFramework::TestNg(_) => Some(&TESTNG),
        TestFramework::JUnitPlatform { .. } => None,
    };
    let marks = marks.filter(|_| action.scan_for_test_classes);
    let mut files: Vec<_> = inputs.class_files.iter().filter(|entry| !entry.is_directory).collect();
    files.sort_by_key(|entry| &entry.relative);
    files.dedup_by_key(|entry| &entry.relative);
    let (mut classpath, mut known) = (Classpath::new(inputs.classpath), FxHashMap::default());
    let mut classes = Vec::new();
    for entry in files {
        let Some(name) = class_name(entry) else { continue };
        let is_wanted = |patterns: &[String]| patterns.is_empty() || may_concern(patterns, &name);
        if name.ends_with("-info")
            || !is_wanted(&action.filter.names.includes)
            || !is_wanted(&action.filter.command_line)
        {
            continue;
        }
        let bytes = std::fs::read(&entry.path).map_err(|error| Failure::io("read", &entry.path, error))?;
        let class =
            ClassFile::parse(&bytes).ok_or_else(|| Failure::io("read", &entry.path, "it is not a class file"))?;
        let is_inner = class.nesting_of(class.name).is_some_and(|nesting| nesting.flags & STATIC == 0);
        let needs_outer = is_inner && !matches!(action.framework, TestFramework::TestNg(_));
        let is_marked =
            |marks: &Marks| class.flags & ABSTRACT == 0 && marks.apply_to(&class, &mut classpath, &mut known);
        if !class.is_local() && !needs_outer && marks.is_none_or(is_marked) {
            classes.push(name);
        }
    }
    Ok(classes)
}

pub(super) fn class_name(entry: &TreeEntry) -> Option<String> {
    entry.relative.strip_suffix(".class").map(|path| path.replace('/', "."))
}

impl Marks {
    /// `known` holds the answers for superclasses.
    fn apply_to(
        &self,
        class: &ClassFile<'_>,
        classpath: &mut Classpath<'_>,
        known: &mut FxHashMap<String, bool>,
    ) -> bool {
        let has_any = |attributes: &[Attribute<'_>], marks: &[&str]| {
            class.annotations(attributes).iter().any(|found| marks.iter().any(|mark| mark.as_bytes() == *found))
        };
        let superclass = String::from_utf8_lossy(class.superclass).into_owned();
        if has_any(&class.attributes, self.on_class)
            || class.methods.iter().any(|method| has_any(&method.attributes, self.on_method))
            || self.superclasses.contains(&superclass.as_str())
        {
            return true;
        }
        if !superclass.starts_with("java/") && !known.contains_key(&superclass) {
            // Noted first, so that a damaged hierarchy cannot lead in a circle.
            known.insert(superclass.clone(), false);
            let bytes = classpath.read(&format!("{superclass}.class")).unwrap_or_default();
            let is_marked = ClassFile::parse(&bytes).is_some_and(|parent| self.apply_to(&parent, classpath, known));
            known.insert(superclass.clone(), is_marked);
        }
        known.get(&superclass) == Some(&true)
    }
}

/// Reads files from directories and jars, opening each jar when it is first needed.
pub(super) struct Classpath<'a> {
    entries: Vec<&'a Path>,
    jars: FxHashMap<&'a Path, Option<zip::ZipArchive<BufReader<File>>>>,
}

impl<'a> Classpath<'a> {
    pub fn new(entries: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        Self { entries: entries.into_iter().map(PathBuf::as_path).collect(), jars: FxHashMap::default() }
    }

    pub fn read(&mut self, name: &str) -> Option<Vec<u8>> {
        self.entries.iter().find_map(|entry| {
            if entry.is_dir() {
                return std::fs::read(entry.join(name)).ok();
            }
            let open = || zip::ZipArchive::new(BufReader::new(File::open(entry).ok()?)).ok();
            kiln_model::read_parsed_entry(self.jars.entry(entry).or_insert_with(open).as_mut()?.by_name(name).ok()?)
                .ok()
        })
    }
}
