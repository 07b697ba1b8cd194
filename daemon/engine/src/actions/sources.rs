//! Expanding file collections for the tools that take plain paths.

use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};
use kiln_files::{Matcher, walk};
use kiln_model::{Failure, FileSource, Patterns, TreeEntry};

use super::Runner;

impl Runner<'_> {
    /// As a classpath has them: a directory named as such stays one, and a tree gives its files.
    pub(super) fn paths(&self, sources: &[FileSource]) -> Result<Vec<PathBuf>, Failure> {
        let mut paths = IndexSet::with_capacity(sources.len());
        for source in sources {
            match source {
                FileSource::Path(path) => paths.extend([path.clone()]),
                _ => paths.extend(
                    self.files_in(std::slice::from_ref(source), &Patterns::default())?
                        .into_iter()
                        .map(|file| file.path),
                ),
            }
        }
        Ok(paths.into_iter().collect())
    }

    /// The regular files of all sources taken as trees, each once.
    pub(super) fn files_in(&self, sources: &[FileSource], patterns: &Patterns) -> Result<Vec<TreeEntry>, Failure> {
        let mut files = IndexMap::new();
        for source in sources {
            for entry in self.entries(source, patterns)?.into_iter().filter(|entry| !entry.is_directory) {
                files.entry(entry.path.clone()).or_insert(entry);
            }
        }
        Ok(files.into_values().collect())
    }

    /// One source taken as a tree. An archive is unpacked for that.
    pub fn entries(&self, source: &FileSource, patterns: &Patterns) -> Result<Vec<TreeEntry>, Failure> {
        let patterns = std::slice::from_ref(patterns);
        match source {
            FileSource::Path(path) => walk(path, patterns),
            FileSource::Tree(tree) => {
                walk(&self.engine.unpacker.directory_of(&tree.root)?, &[&tree.filters, patterns].concat())
            }
            FileSource::Entries(entries) => {
                let matcher = Matcher::new(patterns);
                Ok(entries
                    .iter()
                    .filter(|entry| matcher.matches(&entry.relative, entry.is_directory))
                    .cloned()
                    .collect())
            }
        }
    }
}
