//! `FileTree`: files together with their paths below a root.

use std::path::PathBuf;
use std::sync::LazyLock;

use indexmap::IndexSet;
use kiln_model::{FileKind, FileSource, FileTree, TreeEntry, TreeRoot};
use kiln_script::{Callback, Class, Gc, Object, Result, Value};

use super::{Anchor, BUILT_BY, FILE_COLLECTION, FileCollection, PATTERN_FILTERABLE, PatternSet};
use crate::build::build;
use crate::errors::raise;
use crate::objects::{Access, Bean, Fields, Kind};

/// The files of a collection, each once. A directory that is named by itself counts as one.
pub fn list_files(sources: &[FileSource]) -> Result<Vec<PathBuf>> {
    let mut files = IndexSet::new();
    for source in sources {
        if let FileSource::Path(path) = source {
            files.insert(path.clone());
        } else {
            let entries = list_tree(std::slice::from_ref(source))?;
            files.extend(entries.into_iter().filter(|entry| !entry.is_directory).map(|entry| entry.path));
        }
    }
    Ok(files.into_iter().collect())
}

/// The files and directories of a collection that is taken as a tree.
pub fn list_tree(sources: &[FileSource]) -> Result<Vec<TreeEntry>> {
    let mut entries = Vec::new();
    for source in sources {
        match source {
            FileSource::Path(path) => entries.extend(build().walk(path, &[])?),
            FileSource::Entries(listed) => entries.extend_from_slice(listed),
            FileSource::Tree(FileTree { root: TreeRoot::Directory(root), filters }) => {
                entries.extend(build().walk(root, filters)?)
            }
            FileSource::Tree(FileTree { root, filters }) => {
                build().mark_volatile("a script looked into an archive");
                let unpacked = build().services().tools.unpack(root).map_err(raise)?;
                entries.extend(kiln_files::walk(&unpacked, filters).map_err(raise)?);
            }
        }
    }
    Ok(entries)
}

pub static FILE_TREE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.FileTree", |c| {
        let matching = |tree: Gc<FileCollection>, patterns: Gc<PatternSet>| {
            FileCollection::new_tree(
                tree.anchor,
                move || patterns.apply(tree.sources()?),
                move |found| tree.find_producers(found),
            )
        };
        c.extends(&FILE_COLLECTION)
            .method("matching", matching)
            .method("matching", move |tree: Gc<FileCollection>, action: Callback| {
                let patterns = PatternSet::new();
                action.configure(&patterns.into())?;
                Ok(matching(tree, patterns))
            })
            .method("visit", |tree: Gc<FileCollection>, visitor: Callback| {
                for entry in list_tree(&tree.sources()?)? {
                    visitor.configure(&Value::object(Element(entry)))?;
                }
                Ok(tree)
            });
    })
});

pub fn configurable_tree(anchor: Anchor, directory: Value) -> Gc<Bean> {
    let bean = Bean::bare(&CONFIGURABLE_FILE_TREE, anchor);
    let patterns = PatternSet::new();
    bean.store("dir", directory);
    let files = FileCollection::new_tree(
        anchor,
        move || patterns.apply(vec![FileSource::Path(bean.require_path("dir")?)]),
        move |found| found.add_makers_of(&bean.stored("dir").unwrap_or_default()),
    );
    bean.with_part(FileCollection::built_by(bean, files)).with_part(patterns)
}

pub(super) static CONFIGURABLE_FILE_TREE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.ConfigurableFileTree", |c| {
        c.extends(&FILE_TREE)
            .extends(&PATTERN_FILTERABLE)
            .extends(&BUILT_BY)
            .field("dir", Kind::File)
            .property("patterns", |patterns: Gc<PatternSet>| patterns)
            .method("from", |this: Gc<Bean>, directory: Value| this.write("dir", directory).map(|()| this));
    })
});

/// What a script's `include { }`, `exclude { }` and `visit { }` get.
pub(super) struct Element(pub(super) TreeEntry);

impl Object for Element {
    fn class(&self) -> &'static Class {
        &FILE_TREE_ELEMENT
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(format!("file '{}'", self.0.path.display())))
    }
}

pub(super) static FILE_TREE_ELEMENT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.FileTreeElement", |c| {
        let file = |this: Gc<Element>| Value::from(&this.0.path);
        c.implements("org.gradle.api.file.FileVisitDetails")
            .property("file", file)
            .property("path", |this: Gc<Element>| this.0.relative.clone())
            .property("name", |this: Gc<Element>| this.0.relative.rsplit('/').next().map(str::to_owned))
            .property("directory", |this: Gc<Element>| this.0.is_directory)
            .property("relativePath", |this: Gc<Element>| RelativePath::new(&this.0.relative, !this.0.is_directory))
            .property("size", move |this: Gc<Element>| file(this).call("length", &[]))
            .property("lastModified", move |this: Gc<Element>| file(this).call("lastModified", &[]))
            .method("open", move |this: Gc<Element>| file(this).call("newInputStream", &[]));
    })
});

pub(super) struct RelativePath {
    pub(super) path: String,
    is_file: bool,
}

impl RelativePath {
    pub(super) fn new(path: &str, is_file: bool) -> Gc<Self> {
        Gc::new(Self {
            path: path.split('/').filter(|segment| !segment.is_empty()).collect::<Vec<_>>().join("/"),
            is_file,
        })
    }
}

impl Object for RelativePath {
    fn class(&self) -> &'static Class {
        &RELATIVE_PATH
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.path.clone()))
    }
}

pub(super) static RELATIVE_PATH: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.RelativePath", |c| {
        type This = Gc<RelativePath>;
        let joined = |segments: kiln_script::Rest| -> Result<String> {
            Ok(super::flatten(&segments.0).iter().map(Value::text).collect::<Result<Vec<_>>>()?.join("/"))
        };
        let split = |this: This| {
            this.path.rsplit_once('/').map_or((String::new(), this.path.clone()), |(a, b)| (a.into(), b.into()))
        };
        c.constructor(move |is_file: bool, segments: kiln_script::Rest| {
            Ok(RelativePath::new(&joined(segments)?, is_file))
        })
        .function("parse", |is_file: bool, path: String| RelativePath::new(&path, is_file))
        .property("pathString", |this: This| this.path.clone())
        .property("file", |this: This| this.is_file)
        .property("segments", |this: This| kiln_script::List::array_of(this.path.split('/').map(Value::from).collect()))
        .property("lastName", move |this: This| split(this).1)
        .property("parent", move |this: This| RelativePath::new(&split(this).0, false))
        .method("getFile", |this: This, base: PathBuf| base.join(&this.path))
        .method("replaceLastName", move |this: This, name: String| {
            RelativePath::new(&format!("{}/{name}", split(this).0), this.is_file)
        })
        .method("prepend", move |this: This, segments: kiln_script::Rest| {
            Ok(RelativePath::new(&format!("{}/{}", joined(segments)?, this.path), this.is_file))
        })
        .method("append", move |this: This, is_file: bool, segments: kiln_script::Rest| {
            Ok(RelativePath::new(&format!("{}/{}", this.path, joined(segments)?), is_file))
        });
    })
});

impl crate::build::Build {
    /// Lists a tree, and notes every directory that it looked at.
    fn walk(&self, root: &std::path::Path, filters: &[kiln_model::Patterns]) -> Result<Vec<TreeEntry>> {
        let mut noted = std::collections::HashSet::new();
        let mut unnoted = Vec::from_iter((self.file_kind(root) == FileKind::Directory).then(|| root.to_owned()));
        // A directory is noted before the walk that counts, so that a change during that walk shows.
        loop {
            for path in unnoted {
                self.list_directory(&path);
                let names = kiln_files::list_subdirectories(&path);
                self.note_script_read(kiln_model::FileRead::Subdirectories { path: path.clone(), names });
                noted.insert(path);
            }
            let entries = kiln_files::walk(root, filters).map_err(raise)?;
            let directories = entries.iter().filter(|entry| entry.is_directory).map(|entry| &entry.path);
            unnoted = directories.filter(|path| !noted.contains(*path)).cloned().collect();
            if unnoted.is_empty() {
                return Ok(entries);
            }
        }
    }
}
