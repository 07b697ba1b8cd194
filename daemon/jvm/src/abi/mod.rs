//! The ABI of classpath entries: all that a compiler can see of them, and nothing of method bodies, private members
//! or local classes.
//!
//! Each hash leaves a snapshot of its classes on disk, so a later compilation can tell which of them changed.

mod class;

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_model::{CompileAction, Digest, Expansion, Failure, read_parsed_entry};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::files::{BoundedCache, write_atomically};
use crate::{InputFile, modules};
pub(crate) use class::{ClassAbi, Name, classes_in_signature};

/// How many classes each of the two caches holds, at about 200 bytes a class.
const CACHED_CLASSES: usize = 50_000;

/// How much a compiler sees of a class file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sight {
    Declarations,
    /// Also the names of parameters that only the debugging information has. javac copies them into bridges and the
    /// constructors of anonymous classes, and shows them to processors.
    ParameterNames,
}

impl Sight {
    pub fn of(action: &CompileAction) -> Self {
        let reads_names = !action.processor_path.is_empty() || action.arguments.iter().any(|it| it == "-parameters");
        if reads_names { Self::ParameterNames } else { Self::Declarations }
    }
}

/// The visible classes of one classpath entry.
#[derive(Serialize, Deserialize)]
pub(crate) struct Snapshot {
    /// Sorted by name.
    pub classes: Vec<ClassAbi>,
    /// What else a compiler reads from a jar: its module name, other releases, more jars.
    pub packaging: String,
}

pub(crate) struct Abis {
    directory: PathBuf,
    classes: BoundedCache<(Digest, Sight), Option<Arc<ClassAbi>>>,
    snapshots: BoundedCache<Digest, Arc<Snapshot>>,
}

impl Abis {
    pub fn new(directory: PathBuf) -> Self {
        Self { directory, classes: BoundedCache::new(CACHED_CLASSES), snapshots: BoundedCache::new(CACHED_CLASSES) }
    }

    pub fn of_directory(&self, files: &[InputFile], sight: Sight) -> Result<Digest, Failure> {
        let mut classes = Vec::with_capacity(files.len());
        for file in files.iter().filter(|file| file.path.extension().is_some_and(|extension| extension == "class")) {
            classes.extend(self.of_class_file(file, sight)?.as_deref().cloned());
        }
        Ok(self.record(classes, String::new()))
    }

    fn of_class_file(&self, file: &InputFile, sight: Sight) -> Result<Option<Arc<ClassAbi>>, Failure> {
        if let Some(known) = self.classes.get(&(file.digest, sight)) {
            return Ok(known);
        }
        let bytes = std::fs::read(&file.path).map_err(|error| Failure::io("read", &file.path, error))?;
        let abi = ClassAbi::read("", &bytes, sight).map(Arc::new);
        self.classes.insert((Digest::of(&bytes), sight), abi.clone(), 1);
        Ok(abi)
    }

    pub fn of_jar(&self, jar: &Path, sight: Sight) -> Result<Digest, Failure> {
        let file = File::open(jar).map_err(|error| Failure::io("read", jar, error))?;
        match read_jar(file, Expansion::of(jar), sight) {
            Ok((classes, packaging)) => Ok(self.record(classes, packaging)),
            // It is for the compiler to say whether such an entry is an error.
            Err(_) => {
                std::fs::read(jar).map(|bytes| Digest::of(&bytes)).map_err(|error| Failure::io("read", jar, error))
            }
        }
    }

    /// `None` when one of them is lost.
    pub fn snapshots(&self, abis: &[Digest]) -> Option<Vec<Arc<Snapshot>>> {
        abis.iter().map(|abi| self.snapshot(*abi)).collect()
    }

    fn snapshot(&self, abi: Digest) -> Option<Arc<Snapshot>> {
        self.snapshots.get(&abi).or_else(|| {
            let bytes = std::fs::read(self.file(abi)).ok()?;
            if Digest::of(&bytes) != abi {
                // Only a missing one is written again.
                std::fs::remove_file(self.file(abi)).ok();
                return None;
            }
            let snapshot: Arc<Snapshot> = postcard::from_bytes(&bytes).ok()?;
            self.snapshots.insert(abi, snapshot.clone(), snapshot.classes.len() + 1);
            Some(snapshot)
        })
    }

    fn record(&self, classes: Vec<ClassAbi>, packaging: String) -> Digest {
        let mut classes = without_unseen_private(classes);
        classes.sort_unstable_by(|left, right| (&left.name, left.digest).cmp(&(&right.name, right.digest)));
        let bytes = postcard::to_stdvec(&Snapshot { classes, packaging }).expect("plain data serializes");
        let abi = Digest::of(&bytes);
        let file = self.file(abi);
        if !file.exists()
            && let Err(failure) = write_atomically(&file, &bytes)
        {
            tracing::warn!(%failure, "an ABI snapshot is lost, which costs a full compilation");
        }
        abi
    }

    fn file(&self, abi: Digest) -> PathBuf {
        self.directory.join(abi.to_string())
    }
}

fn read_jar(file: File, mut expansion: Expansion, sight: Sight) -> zip::result::ZipResult<(Vec<ClassAbi>, String)> {
    let mut archive = zip::ZipArchive::new(BufReader::new(file))?;
    let (mut classes, mut packaging) = (Vec::new(), String::new());
    for index in 0..archive.len() {
        let entry = archive.by_index(index)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        if !name.ends_with(".class") && name != modules::MANIFEST {
            continue;
        }
        expansion.add_entry(entry.size())?;
        let bytes = read_parsed_entry(entry)?;
        if name == modules::MANIFEST {
            for key in ["Automatic-Module-Name", "Multi-Release", "Class-Path"] {
                packaging.extend(modules::manifest_value(&bytes, key).map(|value| format!("{key}: {value}\n")));
            }
        } else {
            classes.extend(ClassAbi::read(&name, &bytes, sight));
        }
    }
    Ok((classes, packaging))
}

/// Keeps a private class only when a visible declaration leads to it, as a superclass or a return type can.
fn without_unseen_private(classes: Vec<ClassAbi>) -> Vec<ClassAbi> {
    let (private, mut visible): (Vec<_>, Vec<_>) = classes.into_iter().partition(|class| class.is_private);
    let mut unseen: FxHashMap<Name, Vec<ClassAbi>> = FxHashMap::default();
    private.into_iter().for_each(|class| unseen.entry(class.id()).or_default().push(class));
    let mut visited = 0;
    while !unseen.is_empty() && visited < visible.len() {
        let reached: Vec<_> =
            visible[visited].mentions.iter().filter_map(|name| unseen.remove(name)).flatten().collect();
        visible.extend(reached);
        visited += 1;
    }
    visible
}
