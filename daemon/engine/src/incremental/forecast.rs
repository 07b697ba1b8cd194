//! Whether a command is going to compile Java, guessed before its scripts are evaluated.
//!
//! A wrong yes costs the start of a JVM, so it takes evidence: sources that differ from those last compiled, or that
//! have no classes, in a build without a build cache or a server.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use kiln_model::{Action, BuildRequest, FileKind, FileSource, FileTree, JdkQuery, Plan, RemoteProperties, TreeRoot};
use serde::{Deserialize, Serialize};

use super::foresight::{Place, key_of};
use super::view::combine;
use super::{Fingerprinter, Record, Remembered, View};
use crate::store::{Store, Table};

/// Beside those whose names start with `compile`.
const COMPILING_TASKS: &[&str] =
    &["assemble", "bootJar", "bootRun", "build", "check", "classes", "installDist", "jar", "run", "test"];
const MOST_SEARCHED_DIRECTORIES: usize = 100;

/// Which compiler a build is expected to need.
#[derive(Default)]
pub(crate) struct Compiler {
    pub jdk: JdkQuery,
    pub jvm_arguments: Vec<String>,
}

/// A compile task of a command, as it was in an earlier daemon.
#[derive(PartialEq, Serialize, Deserialize)]
struct Compilation {
    task: Arc<str>,
    sources: Vec<Place>,
    destination: PathBuf,
    jdk_home: PathBuf,
    jvm_arguments: Vec<String>,
}

impl Compilation {
    fn of(task: &Arc<str>, remembered: &Remembered) -> Option<Self> {
        let Some(Action::Compile(action)) = &remembered.spec.action else { return None };
        let place = |source: &FileSource| match source {
            FileSource::Path(root) => Some(Place::new(root, &[])),
            FileSource::Tree(FileTree { root: TreeRoot::Directory(root), filters }) => Some(Place::new(root, filters)),
            _ => None,
        };
        Some(Self {
            task: Arc::clone(task),
            sources: action.sources.iter().map(place).collect::<Option<_>>()?,
            destination: action.destination.clone(),
            jdk_home: action.jdk.home.clone(),
            jvm_arguments: action.jvm_arguments.clone(),
        })
    }
}

pub(super) fn note_compilations(store: &Store, key: &[u8], plan: &Plan, tasks: &[(&Arc<str>, Arc<Remembered>)]) {
    let uncached = tasks.iter().filter(|_| !plan.caches.is_enabled() && plan.remote.0.is_empty());
    let compilations: Vec<_> = uncached.filter_map(|(task, remembered)| Compilation::of(task, remembered)).collect();
    if store.get::<Vec<Compilation>>(Table::Compilations, key).as_ref() != Some(&compilations) {
        store.put(Table::Compilations, key, &compilations);
    }
}

impl Fingerprinter<'_> {
    pub fn forecast(&self, request: &BuildRequest) -> Option<Compiler> {
        let (options, root) = (&request.options, self.files.root());
        if options.dry_run || options.build_cache == Some(true) || !options.remote.0.is_empty() {
            return None;
        }
        let names = || options.task_arguments.iter().filter_map(|word| word.rsplit(':').next());
        let starts_over = options.rerun_tasks || names().any(|name| name == "clean");
        let Some(known) = self.engine.store.get::<Vec<Compilation>>(Table::Compilations, &key_of(root, request)) else {
            let is_likely = names().any(|name| name.starts_with("compile") || COMPILING_TASKS.contains(&name))
                && !may_cache(root, request)
                && has_sources(&request.start_dir, |project| starts_over || !project.join("build/classes").exists());
            return is_likely.then(Compiler::default);
        };
        let Compilation { jdk_home, jvm_arguments, .. } = known.into_iter().find(|it| self.is_due(it, starts_over))?;
        Some(Compiler { jdk: JdkQuery { home: Some(jdk_home), ..JdkQuery::default() }, jvm_arguments })
    }

    fn is_due(&self, compilation: &Compilation, starts_over: bool) -> bool {
        let snapshots = compilation.sources.iter().map(|place| place.snapshot(self));
        let mut digests: Vec<_> = snapshots.filter_map(|it| self.digest(View::RelativePaths, &it)).collect();
        digests.sort_unstable();
        let was_compiled = |sources| {
            let record = Record::load(&self.engine.store, self.files.root(), &compilation.task);
            record.is_some_and(|record| record.inputs.iter().any(|input| input.digest == sources))
        };
        !digests.is_empty()
            && (starts_over
                || kiln_files::kind_of(&compilation.destination) == FileKind::Missing
                || !was_compiled(combine(digests)))
    }
}

/// A mere mention of a property counts.
fn may_cache(root: &Path, request: &BuildRequest) -> bool {
    let is_about_caching =
        |text: &str| text.contains("org.gradle.caching") || text.contains(RemoteProperties::PROPERTY_PREFIX);
    let variable = |name: &str| request.environment.get(name).map(PathBuf::from);
    let user_home = variable("GRADLE_USER_HOME").or_else(|| Some(variable("HOME")?.join(".gradle")));
    let files = user_home.as_deref().into_iter().chain([root]).flat_map(|it| fs::read(it.join("gradle.properties")));
    let mut texts = files.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    request.options.system_properties.keys().any(|name| is_about_caching(name)) || texts.any(|it| is_about_caching(&it))
}

/// Whether a wanted project, at most two levels below `start`, has Java sources where they usually are.
fn has_sources(start: &Path, is_wanted: impl Fn(&Path) -> bool) -> bool {
    let children = |directory: PathBuf| {
        let entries = fs::read_dir(directory).into_iter().flatten().flatten();
        entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")).map(|entry| entry.path())
    };
    let below = children(start.to_owned()).chain(children(start.to_owned()).flat_map(children));
    let mut projects = std::iter::once(start.to_owned()).chain(below).take(MOST_SEARCHED_DIRECTORIES);
    projects.any(|project| project.join("src/main/java").is_dir() && is_wanted(&project))
}
