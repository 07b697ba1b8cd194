//! Working out what a copy puts where: patterns, script hooks, duplicates and directories.
//!
//! The order is Gradle's. A directory comes just before the first file inside it, and empty ones come last.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use indexmap::IndexMap;
use kiln_files::{Matcher, is_absence};
use kiln_model::{
    ArchiveFormat, CopiedFile, CopyAction, CopySource, CopyTarget, Digest, Duplicates, Event, Failure, FileSource,
    FileTree, LogLevel, Patterns, TreeRoot,
};
use rustc_hash::FxHashSet;

use super::item::{Content, Item, Reader};
use super::manifest;
use crate::actions::Runner;
use crate::unpack::{ArchiveEntry, DIRECTORY_MODE, FILE_MODE, join, zip_entries};

/// Where duplicates are to be included, a path occurs more than once.
pub(super) fn collect(runner: &Runner<'_>, action: &CopyAction) -> Result<(Vec<Item>, Reader), Failure> {
    let mut collector = Collector {
        runner,
        reader: Reader::new(runner.context.build.cancellation.clone()),
        archive: None,
        has_manifest: false,
        items: Vec::new(),
        files: FxHashSet::default(),
        directories: FxHashSet::default(),
        unplaced_directories: IndexMap::new(),
    };
    if let CopyTarget::Archive { file, format, .. } = &action.target {
        collector.archive = Some(file);
        if let ArchiveFormat::Zip { manifest: Some(manifest), .. } = format {
            let content = Some(Content::Bytes(manifest::render(manifest)?));
            collector.place(
                Item { path: manifest::PATH.to_owned(), mode: FILE_MODE, modified: SystemTime::now(), content },
                None,
            );
            collector.has_manifest = true;
        }
    }
    for (position, source) in action.sources.iter().enumerate() {
        // A path that one collection names twice is no duplicate.
        let mut named = FxHashSet::default();
        let mut distinct =
            source.files.iter().filter(|files| !matches!(files, FileSource::Path(path) if !named.insert(path)));
        distinct.try_for_each(|files| collector.add_tree(position, source, files))?;
    }
    collector.place_empty_directories();
    Ok((collector.items, collector.reader))
}

struct Collector<'a> {
    runner: &'a Runner<'a>,
    reader: Reader,
    /// The archive being made, which never goes into itself.
    archive: Option<&'a Path>,
    has_manifest: bool,
    items: Vec<Item>,
    files: FxHashSet<String>,
    directories: FxHashSet<String>,
    /// Each with whether it is wanted even when it stays empty, and the mode for parents that no source has.
    unplaced_directories: IndexMap<String, (Item, bool, Option<u32>)>,
}

impl Collector<'_> {
    fn add_tree(&mut self, position: usize, source: &CopySource, files: &FileSource) -> Result<(), Failure> {
        if let FileSource::Tree(FileTree { root: TreeRoot::Zip(archive), filters }) = files {
            return self.add_zip(position, source, &Arc::from(&**archive), filters);
        }
        for entry in self.runner.entries(files, &source.patterns)? {
            let metadata = match fs::metadata(&entry.path) {
                Ok(_) if self.archive == Some(&entry.path) => continue,
                Ok(metadata) => metadata,
                Err(error) if is_absence(&error) => continue,
                Err(error) => return Err(Failure::io("read", &entry.path, error)),
            };
            let (mode, modified) = (metadata.mode() & 0o777, metadata.modified().unwrap_or(UNIX_EPOCH));
            let found = ArchiveEntry { relative: entry.relative, is_directory: entry.is_directory, mode, modified };
            self.add(position, source, found, &entry.path, Content::File(entry.path.clone()))?;
        }
        Ok(())
    }

    fn add_zip(
        &mut self,
        position: usize,
        source: &CopySource,
        archive: &Arc<Path>,
        filters: &[Patterns],
    ) -> Result<(), Failure> {
        let matcher = Matcher::new(&[filters, std::slice::from_ref(&source.patterns)].concat());
        for (index, entry) in zip_entries(archive, self.reader.archive(archive)?)? {
            if matcher.matches(&entry.relative, entry.is_directory) {
                self.add(position, source, entry, archive, Content::Zipped { archive: Arc::clone(archive), index })?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        position: usize,
        source: &CopySource,
        found: ArchiveEntry,
        origin: &Path,
        content: Content,
    ) -> Result<(), Failure> {
        self.reader.cancellation.check()?;
        let ArchiveEntry { relative, is_directory, mode, modified } = found;
        let path = join(&[&source.into, &relative]);
        if is_directory {
            let item = Item { path: path.clone(), mode: source.dir_mode.unwrap_or(mode), modified, content: None };
            self.unplaced_directories.entry(path).or_insert((item, false, source.dir_mode)).1 |=
                source.include_empty_dirs;
            return Ok(());
        }
        let mut item = Item { path, mode: source.file_mode.unwrap_or(mode), modified, content: Some(content) };
        let mut duplicates = source.duplicates;
        if source.hook.is_some() {
            let file = CopiedFile {
                origin: origin.to_owned(),
                source_path: relative,
                path: item.path.clone(),
                mode: item.mode,
                duplicates,
                content: self.reader.read(&item)?,
            };
            let original = Digest::of(&file.content);
            let Some(file) = self.runner.hooks.copy_file(position, file)? else { return Ok(()) };
            (item.path, item.mode, duplicates) = (join(&[&file.path]), file.mode, file.duplicates);
            // Most hooks only rename, and then there is no need to hold the bytes.
            if Digest::of(&file.content) != original {
                item.content = Some(Content::Bytes(file.content));
            }
        }
        if self.admits(&item.path, duplicates, origin)? {
            self.place(item, source.dir_mode);
        }
        Ok(())
    }

    fn admits(&mut self, path: &str, duplicates: Duplicates, origin: &Path) -> Result<bool, Failure> {
        if path.is_empty() {
            return Err(Failure::new(format!("{} would be copied to an empty path.", origin.display())));
        }
        if self.has_manifest && path.eq_ignore_ascii_case(manifest::PATH) {
            return Ok(false);
        }
        if self.files.insert(path.to_owned()) {
            return Ok(true);
        }
        let encountered = |strategy: &str| {
            format!(
                "Encountered duplicate path \"{path}\" during copy operation configured with DuplicatesStrategy.{strategy}"
            )
        };
        let second = format!("The second one comes from {}.", origin.display());
        match duplicates {
            Duplicates::Include => Ok(true),
            Duplicates::Exclude => Ok(false),
            Duplicates::Warn => {
                let context = self.runner.context;
                context.build.console.emit(Event::log(context.task, LogLevel::Warn, &encountered("WARN")));
                Ok(true)
            }
            Duplicates::Fail => Err(Failure::new(encountered("FAIL")).hint(second)),
            Duplicates::Undecided => Err(Failure::new(format!(
                "Entry {path} is a duplicate but no duplicate handling strategy has been set."
            ))
            .hint(second)
            .hint("To keep the first, set duplicatesStrategy = DuplicatesStrategy.EXCLUDE.")),
        }
    }

    fn place(&mut self, item: Item, parent_mode: Option<u32>) {
        for parent in item.path.match_indices('/').map(|(end, _)| &item.path[..end]) {
            if !self.directories.contains(parent) {
                let found = self.unplaced_directories.get(parent).map(|(found, ..)| (found.mode, found.modified));
                let (mode, modified) = found.unwrap_or((parent_mode.unwrap_or(DIRECTORY_MODE), item.modified));
                self.directories.insert(parent.to_owned());
                self.items.push(Item { path: parent.to_owned(), mode, modified, content: None });
            }
        }
        self.items.push(item);
    }

    fn place_empty_directories(&mut self) {
        for (path, (item, is_wanted, parent_mode)) in std::mem::take(&mut self.unplaced_directories) {
            if is_wanted && !path.is_empty() && self.directories.insert(path) {
                self.place(item, parent_mode);
            }
        }
    }
}
