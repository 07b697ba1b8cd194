//! Reading directories as they are now, with no cache.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use kiln_model::{Failure, FileKind, Patterns, TreeEntry};

use crate::Matcher;

pub fn kind_of(path: &Path) -> FileKind {
    match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => FileKind::Directory,
        Ok(_) => FileKind::File,
        Err(_) => FileKind::Missing,
    }
}

/// Whether a directory between `root` and `path` is a link. Neither of the two counts itself.
pub fn is_behind_link(root: &Path, path: &Path) -> bool {
    path.ancestors().skip(1).take_while(|parent| parent.starts_with(root) && *parent != root).any(Path::is_symlink)
}

/// With the links resolved in as much of it as exists.
pub fn real_path(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|known| Some(known.canonicalize().ok()?.join(path.strip_prefix(known).ok()?)))
}

/// The sorted names of the directories in a directory.
pub fn list_subdirectories(directory: &Path) -> Vec<String> {
    let is_directory = |entry: &fs::DirEntry| {
        entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && entry.path().is_dir())
    };
    sorted_names(directory, is_directory)
}

/// The sorted names in a directory; none when it cannot be listed.
pub fn list_names(directory: &Path) -> Vec<String> {
    sorted_names(directory, |_| true)
}

fn sorted_names(directory: &Path, is_wanted: impl Fn(&fs::DirEntry) -> bool) -> Vec<String> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten().filter(is_wanted);
    let mut names: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect();
    names.sort_unstable();
    names
}

/// The files and directories below `root` that the filters choose, in the order of Gradle's reproducible archives: a
/// directory's files by name, then each of its directories with its contents. Links are followed, except in a circle.
/// A regular file is a tree of that one file, and a missing one an empty tree.
pub fn walk(root: &Path, filters: &[Patterns]) -> Result<Vec<TreeEntry>, Failure> {
    let mut collector = Collector::default();
    visit_tree(root, &Matcher::new(filters), &mut collector);
    collector.problem.map_or(Ok(collector.entries), Err)
}

#[derive(Default)]
struct Collector {
    entries: Vec<TreeEntry>,
    problem: Option<Failure>,
}

impl Visitor for Collector {
    fn entry(&mut self, path: &Path, relative: &str, metadata: &Metadata) {
        self.entries.push(TreeEntry { path: path.into(), relative: relative.into(), is_directory: metadata.is_dir() });
    }

    fn problem(&mut self, failure: Failure) {
        self.problem.get_or_insert(failure);
    }
}

pub(crate) trait Visitor {
    fn entry(&mut self, path: &Path, relative: &str, metadata: &Metadata);

    /// The walk goes on without the entry.
    fn problem(&mut self, failure: Failure);

    /// Called before a directory is listed.
    fn entering(&mut self, _directory: &Path) {}

    /// Called for every link in a listed directory, chosen or not, before it is followed.
    fn link(&mut self, _path: &Path) {}
}

pub(crate) fn visit_tree(root: &Path, matcher: &Matcher, visitor: &mut dyn Visitor) {
    match fs::metadata(root) {
        Ok(metadata) if metadata.is_dir() => {
            Walk { matcher, visitor, ancestors: Vec::new() }.directory(root, "", &metadata);
        }
        Ok(metadata) => {
            let name = root.file_name().unwrap_or_default().to_string_lossy();
            if metadata.is_file() && matcher.matches(&name, false) {
                visitor.entry(root, &name, &metadata);
            }
        }
        Err(error) if is_absence(&error) => {}
        Err(error) => visitor.problem(Failure::io("read", root, error)),
    }
}

/// Whether the error says only that there is nothing at the path.
pub fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

struct Walk<'a> {
    matcher: &'a Matcher,
    visitor: &'a mut dyn Visitor,
    /// Devices and inodes of the directories being listed.
    ancestors: Vec<(u64, u64)>,
}

struct Child {
    path: PathBuf,
    relative: String,
    metadata: Metadata,
}

impl Walk<'_> {
    fn directory(&mut self, path: &Path, relative: &str, metadata: &Metadata) {
        self.visitor.entering(path);
        let mut children = match self.children(path, relative) {
            Ok(children) => children,
            Err(error) if is_absence(&error) => return,
            Err(error) => return self.visitor.problem(Failure::io("list", path, error)),
        };
        children.sort_unstable_by(|a, b| (a.metadata.is_dir(), &a.relative).cmp(&(b.metadata.is_dir(), &b.relative)));
        self.ancestors.push((metadata.dev(), metadata.ino()));
        for Child { path, relative, metadata } in children {
            if metadata.is_file() {
                self.visitor.entry(&path, &relative, &metadata);
            } else if metadata.is_dir() && !self.ancestors.contains(&(metadata.dev(), metadata.ino())) {
                self.visitor.entry(&path, &relative, &metadata);
                self.directory(&path, &relative, &metadata);
            }
        }
        self.ancestors.pop();
    }

    fn children(&mut self, directory: &Path, prefix: &str) -> io::Result<Vec<Child>> {
        let mut children = Vec::new();
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            let name = entry.file_name();
            let separator = if prefix.is_empty() { "" } else { "/" };
            children.extend(self.child(&entry, [prefix, separator, &name.to_string_lossy()].concat()));
        }
        Ok(children)
    }

    fn child(&mut self, entry: &fs::DirEntry, relative: String) -> Option<Child> {
        let path = entry.path();
        let file_type = entry.file_type().ok()?;
        let is_link = file_type.is_symlink();
        if is_link {
            self.visitor.link(&path);
        }
        if !self.matcher.matches(&relative, if is_link { path.is_dir() } else { file_type.is_dir() }) {
            return None;
        }
        match if is_link { fs::metadata(&path) } else { entry.metadata() } {
            Ok(metadata) => return Some(Child { path, relative, metadata }),
            Err(error) if is_link => self.visitor.problem(Failure::io("follow the symbolic link", &path, error)),
            Err(error) if is_absence(&error) => {}
            Err(error) => self.visitor.problem(Failure::io("read", &path, error)),
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    fn tree(files: &[&str]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for file in files {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        root
    }

    fn names(root: &Path, excludes: &[&str]) -> Vec<String> {
        let patterns =
            Patterns { excludes: excludes.iter().map(|text| text.to_string()).collect(), ..Patterns::default() };
        walk(root, &[patterns]).unwrap().into_iter().map(|entry| entry.relative).collect()
    }

    #[test]
    fn files_come_before_directories_and_excluded_directories_are_not_entered() {
        let root = tree(&["z", "a/y", "a/b/x", "skip/w", ".git/config"]);
        assert_eq!(names(root.path(), &["skip"]), ["z", "a", "a/y", "a/b", "a/b/x"]);
        assert_eq!(names(&root.path().join("a/y"), &[]), ["y"]);
        assert!(names(&root.path().join("absent"), &[]).is_empty());
    }

    #[test]
    fn links_are_followed_but_not_in_a_circle() {
        let root = tree(&["a/x"]);
        symlink("a", root.path().join("b")).unwrap();
        symlink("..", root.path().join("a/up")).unwrap();
        assert_eq!(names(root.path(), &[]), ["a", "a/x", "b", "b/x"]);
    }

    #[test]
    fn a_broken_link_is_an_error_unless_it_is_excluded() {
        let root = tree(&["x"]);
        symlink("nowhere", root.path().join("broken")).unwrap();
        assert!(walk(root.path(), &[]).unwrap_err().message.contains("broken"));
        assert_eq!(names(root.path(), &["broken"]), ["x"]);
    }
}
