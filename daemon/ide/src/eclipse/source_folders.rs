//! The source directories that exist, as Eclipse wants them: each once for a source set, with a path in the project.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use kiln_dsl::files::{PatternSet, relative_to};
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_model::Patterns;
use kiln_script::{Gc, Result, Value};

use crate::projects::is_directory;

pub(super) struct Folder {
    pub set: Gc<Bean>,
    pub dir: PathBuf,
    /// Relative to the project, or the name of its link.
    pub path: String,
    pub is_linked: bool,
    pub patterns: Patterns,
}

/// `main` and `test` first.
pub(super) fn in_usual_order(mut sets: Vec<Gc<Bean>>) -> Vec<Gc<Bean>> {
    sets.sort_by_key(|set| (set.name() != "main", set.name() != "test"));
    sets
}

/// The linked ones come last.
pub(super) fn folders(project: Gc<Project>, sets: Vec<Gc<Bean>>) -> Result<Vec<Folder>> {
    let mut folders = Vec::new();
    for set in in_usual_order(sets) {
        let mut directories = directories_of(set)?;
        directories.sort_by_cached_key(|dir, _| {
            let text = dir.to_string_lossy();
            (!text.ends_with("java"), text.ends_with("resources"))
        });
        folders.extend(directories.into_iter().filter(|(dir, _)| is_directory(dir)).map(|(dir, patterns)| Folder {
            set,
            path: relative_to(project.dir(), &dir),
            is_linked: !dir.starts_with(project.dir()),
            dir,
            patterns,
        }));
    }
    folders.sort_by_key(|folder| folder.is_linked);
    let mut taken = Vec::new();
    for folder in &mut folders {
        if folder.is_linked {
            folder.path = link_name(&folder.dir, &taken);
        }
        taken.push(folder.path.rsplit('/').next().unwrap_or_default().to_owned());
    }
    Ok(folders)
}

/// The directory's name, with as many of its parents' as set it apart.
fn link_name(dir: &Path, taken: &[String]) -> String {
    let mut name = String::new();
    for part in dir.iter().rev().map(|part| part.to_string_lossy()) {
        name = if name.is_empty() { part.into_owned() } else { format!("{part}-{name}") };
        if !taken.contains(&name) {
            break;
        }
    }
    name
}

/// A directory that holds several kinds of source shows every file that one of them takes.
fn directories_of(set: Gc<Bean>) -> Result<IndexMap<PathBuf, Patterns>> {
    let languages = set.extensions().entries().into_iter().map(|(_, extension)| extension);
    let languages = languages.filter(|it| it.type_of().is_a("org.gradle.api.file.SourceDirectorySet"));
    let mut directories: IndexMap<PathBuf, Patterns> = IndexMap::new();
    for kind in [set.child("resources")?, set.child("java")?].into_iter().chain(languages) {
        let patterns = kind.to::<Gc<PatternSet>>()?.patterns()?;
        for dir in Value::to::<Vec<PathBuf>>(&kind.child("srcDirs")?)? {
            directories.entry(dir).and_modify(|known| widen(known, &patterns)).or_insert_with(|| patterns.clone());
        }
    }
    for dir in set.child("allSource.srcDirs")?.to::<Vec<PathBuf>>()? {
        directories.entry(dir).or_default();
    }
    Ok(directories)
}

fn widen(patterns: &mut Patterns, other: &Patterns) {
    patterns.excludes.retain(|pattern| other.excludes.contains(pattern));
    if patterns.includes.is_empty() || other.includes.is_empty() {
        return patterns.includes.clear();
    }
    let more: Vec<_> = other.includes.iter().filter(|it| !patterns.includes.contains(it)).cloned().collect();
    patterns.includes.extend(more);
}
