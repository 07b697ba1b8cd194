//! What an entry is kept under: everything that can change a task's result, and nothing of where or when it ran.

use std::path::Path;

use kiln_model::{Action, Digest, Environment, FileSource, FileTree, TreeRoot};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::incremental::{Fingerprint, Work};

/// Another version may make other outputs of the same inputs.
const MAKER: &str = concat!("kiln ", env!("CARGO_PKG_VERSION"), ", entry format 1");

/// Fields whose text a program may copy into its outputs. There, only a path that the task declares is relocated.
const VERBATIM_FIELDS: [&str; 5] = ["arguments", "jvm_arguments", "environment", "input", "hook"];

/// The parts have names, so that two keys can be compared.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CacheKey {
    pub parts: Vec<(String, Digest)>,
}

impl CacheKey {
    pub(crate) fn of(task: &str, work: &Work<'_>, fingerprint: &Fingerprint, root: &Path, home: &Path) -> Self {
        let places = Places::new(work, root, home);
        let text = |name: &str, text: &str| (name.to_owned(), Digest::of(text.as_bytes()));
        let outputs = work.outputs.iter().map(|output| (places.relocate(&output.path), output.is_directory));
        let mut parts =
            vec![text("kiln", MAKER), text("task", task), text("outputs", &format!("{:?}", Vec::from_iter(outputs)))];
        if !matches!(work.action(), Some(Action::Compile(_) | Action::Copy(_) | Action::Write { .. })) {
            parts.push(text("platform", &[std::env::consts::OS, std::env::consts::ARCH].join(" ")));
        }
        let values = work.values_after(&|name, value| places.relocate_field(name, value, false));
        parts.extend(values.into_iter().map(|(name, digest)| (format!("value {name}"), digest)));
        parts.extend(fingerprint.inputs.iter().map(|input| (format!("files {}", input.name), input.digest)));
        Self { parts }
    }

    /// Adds the variables that every JVM reads, for an action that runs in one.
    pub(crate) fn in_environment(mut self, action: Option<&Action>, environment: &Environment) -> Self {
        use Action::{Compile, JavaExec, Javadoc, Test, Tool};
        if matches!(action, Some(Compile(_) | Javadoc(_) | Test(_) | JavaExec(_) | Tool(_))) {
            let part = |(name, value): (&str, String)| (format!("environment {name}"), Digest::of(value.as_bytes()));
            self.parts.extend(kiln_jvm::jvm_influences(environment).into_iter().map(part));
        }
        self
    }

    pub fn digest(&self) -> Digest {
        let mut hasher = blake3::Hasher::new();
        for (name, digest) in &self.parts {
            hasher.update(&Digest::of(name.as_bytes()).0).update(&digest.0);
        }
        hasher.finalize().into()
    }
}

/// The paths that differ between two checkouts, each with a stand-in that no path can be mistaken for.
struct Places {
    root: String,
    /// The longest first.
    declared: Vec<(String, String)>,
}

impl Places {
    fn new(work: &Work<'_>, root: &Path, home: &Path) -> Self {
        let mut places = Self { root: root.to_string_lossy().into_owned(), declared: Vec::new() };
        let inputs = work.inputs.iter().flat_map(|input| &input.sources).filter_map(|source| match source {
            FileSource::Path(path) | FileSource::Tree(FileTree { root: TreeRoot::Directory(path), .. }) => Some(path),
            _ => None,
        });
        let paths = inputs.chain(work.outputs.iter().map(|output| &output.path)).filter(|path| path.starts_with(root));
        let mut declared: Vec<_> = paths.map(|it| (it.to_string_lossy().into_owned(), places.relocate(it))).collect();
        declared.push((home.to_string_lossy().into_owned(), "\0home".to_owned()));
        declared.sort_by_key(|(path, _)| std::cmp::Reverse(path.len()));
        places.declared = declared;
        places
    }

    fn relocate(&self, path: &Path) -> String {
        path.to_string_lossy().replacen(&self.root, "\0root", 1)
    }

    fn relocate_field(&self, name: &str, value: &mut Value, is_verbatim: bool) {
        let is_verbatim = is_verbatim || VERBATIM_FIELDS.contains(&name);
        match value {
            // All of it goes into the archive.
            _ if name == "manifest" => {}
            Value::String(text) if text.contains('/') => {
                for (path, stand_in) in &self.declared {
                    if text.contains(path) {
                        *text = text.replace(path, stand_in);
                    }
                }
                if !is_verbatim && Path::new(text).starts_with(&self.root) {
                    *text = self.relocate(Path::new(text));
                }
            }
            Value::Array(items) => items.iter_mut().for_each(|item| self.relocate_field("", item, is_verbatim)),
            Value::Object(fields) => {
                // A JDK counts by its version and vendor.
                if name == "jdk" {
                    fields.shift_remove("home");
                }
                fields.iter_mut().for_each(|(name, field)| self.relocate_field(name, field, is_verbatim));
            }
            _ => {}
        }
    }
}
