//! `FileCollection`: a lazy set of files that knows which tasks make them.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_model::{FileSource, TreeEntry};
use kiln_script::{Callback, Class, Error, Gc, List, Object, Rest, Result, Value};

use super::{Anchor, FILE_TREE, flatten, list_files};
use crate::objects::{BEAN, Bean};
use crate::tasks::{Buildable, FindTasks, Producers};

/// Use it as it is, or as a part of an object whose class extends `FILE_COLLECTION` or `FILE_TREE`.
pub struct FileCollection {
    pub(super) anchor: Anchor,
    is_tree: bool,
    sources: Box<dyn Fn() -> Result<Vec<FileSource>>>,
    producers: FindTasks,
}

impl FileCollection {
    pub fn new(
        anchor: Anchor,
        sources: impl Fn() -> Result<Vec<FileSource>> + 'static,
        producers: impl Fn(&mut Producers) -> Result<()> + 'static,
    ) -> Gc<Self> {
        Gc::new(Self { anchor, is_tree: false, sources: Box::new(sources), producers: Box::new(producers) })
    }

    pub fn new_tree(
        anchor: Anchor,
        sources: impl Fn() -> Result<Vec<FileSource>> + 'static,
        producers: impl Fn(&mut Producers) -> Result<()> + 'static,
    ) -> Gc<Self> {
        let sources = move || Ok(sources()?.into_iter().map(into_tree).collect());
        Gc::new(Self { anchor, is_tree: true, sources: Box::new(sources), producers: Box::new(producers) })
    }

    /// The files of these notations, looked at anew each time.
    pub fn of(anchor: Anchor, notations: Vec<Value>) -> Gc<Self> {
        let notations = Value::from(notations);
        Self::deferred(anchor, move || Ok(notations.clone()))
    }

    /// The files of whatever notation `compute` gives when they are needed.
    pub fn deferred(anchor: Anchor, compute: impl Fn() -> Result<Value> + Clone + 'static) -> Gc<Self> {
        let for_producers = compute.clone();
        Self::new(anchor, move || anchor.sources(&compute()?), move |found| found.add_makers_of(&for_producers()?))
    }

    /// A `ConfigurableFileCollection`.
    pub fn configurable(anchor: Anchor, notations: Vec<Value>) -> Gc<Bean> {
        let bean = Bean::bare(&CONFIGURABLE_FILE_COLLECTION, anchor);
        bean.store("from", notations);
        bean.with_part(Self::built_by(bean, Self::deferred(anchor, move || Ok(bean.stored_list("from").into()))))
    }

    /// `files`, which also wait for the tasks in the bean's `builtBy`.
    pub fn built_by(bean: Gc<Bean>, files: Gc<Self>) -> Gc<Self> {
        let producers = move |found: &mut Producers| {
            files.find_producers(found)?;
            found.add_tasks(&bean.stored_list("builtBy").into(), bean.anchor())
        };
        Gc::new(Self { sources: Box::new(move || files.sources()), producers: Box::new(producers), ..*files })
    }

    pub fn as_tree(files: Gc<Self>) -> Gc<Self> {
        Self::new_tree(files.anchor, move || files.sources(), move |found| files.find_producers(found))
    }

    pub fn sources(&self) -> Result<Vec<FileSource>> {
        (self.sources)()
    }

    pub fn find_producers(&self, producers: &mut Producers) -> Result<()> {
        (self.producers)(producers)
    }

    /// Lists the trees among the sources, so the plan depends on what is in them.
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        list_files(&self.sources()?)
    }

    fn filtered(source: Gc<Self>, keeps: impl Fn(Vec<PathBuf>) -> Result<Vec<PathBuf>> + 'static) -> Gc<Self> {
        let sources = move || Ok(keeps(source.files()?)?.into_iter().map(FileSource::Path).collect());
        Self::new(source.anchor, sources, move |found| source.find_producers(found))
    }
}

fn into_tree(source: FileSource) -> FileSource {
    match source {
        FileSource::Path(path) => FileSource::directory(path, Vec::new()),
        tree => tree,
    }
}

impl Object for FileCollection {
    fn class(&self) -> &'static Class {
        if self.is_tree { &FILE_TREE } else { &FILE_COLLECTION }
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(self.files()?.into_iter().map(Value::from).collect()))
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(if self.is_tree { "file tree" } else { "file collection" }.to_owned()))
    }
}

type This = Gc<FileCollection>;

fn single_file(whole: Value) -> Result<PathBuf> {
    match <[PathBuf; 1]>::try_from(whole.to::<This>()?.files()?) {
        Ok([file]) => Ok(file),
        Err(files) => Err(Error::illegal_state(format!(
            "Expected {} to hold exactly one file, but it holds {}.",
            whole.text()?,
            files.len()
        ))),
    }
}

/// A filtered tree is still a tree, so its files keep their relative paths.
fn filter_tree(tree: This, spec: Callback) -> This {
    let sources = move || {
        let mut kept: Vec<TreeEntry> = Vec::new();
        for entry in super::list_tree(&tree.sources()?)? {
            if !entry.is_directory && spec.test(&(&entry.path).into())? {
                kept.push(entry);
            }
        }
        Ok(vec![FileSource::Entries(kept)])
    };
    FileCollection::new_tree(tree.anchor, sources, move |found| tree.find_producers(found))
}

pub static FILE_COLLECTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.FileCollection", |c| {
        c.implements("org.gradle.api.Buildable")
            .implements("java.lang.Iterable")
            .property("files", |this: This| Ok(List::set_of(this.files()?.into_iter().map(Value::from).collect())))
            .property("singleFile", single_file)
            .property("asPath", |this: This| {
                Ok(this.files()?.iter().map(|file| file.to_string_lossy()).collect::<Vec<_>>().join(":"))
            })
            .property("empty", |this: This| Ok(this.files()?.is_empty()))
            .method("contains", |this: This, file: PathBuf| Ok(this.files()?.contains(&file)))
            .property("asFileTree", FileCollection::as_tree)
            .property("buildDependencies", |this: This| Buildable::new(move |found| this.find_producers(found)))
            .property("elements", |this: This| {
                let locations = move || {
                    Ok(List::set_of(
                        this.files()?.into_iter().map(|file| super::FileLocation::file(file).into()).collect(),
                    )
                    .into())
                };
                crate::providers::Provider::produced("", locations, move |found| {
                    this.find_producers(found).map(|()| true)
                })
            })
            .method("plus", |this: This, other: This| {
                let union = FileCollection::of(this.anchor, vec![this.into(), other.into()]);
                if this.is_tree && other.is_tree { FileCollection::as_tree(union) } else { union }
            })
            .method("minus", |this: This, other: This| {
                FileCollection::filtered(this, move |mut files| {
                    let unwanted: rustc_hash::FxHashSet<PathBuf> = other.files()?.into_iter().collect();
                    files.retain(|file| !unwanted.contains(file));
                    Ok(files)
                })
            })
            .method("filter", |this: This, spec: Callback| {
                if this.is_tree {
                    return filter_tree(this, spec);
                }
                FileCollection::filtered(this, move |files| {
                    let verdicts = files.into_iter().map(|file| Ok(spec.test(&(&file).into())?.then_some(file)));
                    verdicts.filter_map(Result::transpose).collect()
                })
            });
    })
});

/// For beans whose files go through `FileCollection::built_by`.
pub static BUILT_BY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.Buildable", |c| {
        c.extends(&BEAN)
            .mutable(
                "builtBy",
                |this: Gc<Bean>| this.stored_list("builtBy"),
                |this: Gc<Bean>, tasks: Vec<Value>| this.store("builtBy", tasks),
            )
            .method("builtBy", |this: Gc<Bean>, tasks: Rest| {
                flatten(&tasks.0).into_iter().for_each(|task| this.stored_list("builtBy").push(task));
                this.this()
            });
    })
});

pub(super) static CONFIGURABLE_FILE_COLLECTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.ConfigurableFileCollection", |c| {
        c.extends(&FILE_COLLECTION)
            .extends(&BUILT_BY)
            .property("from", |this: Gc<Bean>| this.stored_list("from"))
            .methods(&["setFrom", "set"], |this: Gc<Bean>, notations: Rest| {
                begin_change(this).map(|()| this.store("from", notations.0))
            })
            .method("from", |this: Gc<Bean>, notations: Rest| {
                begin_change(this)?;
                notations.0.into_iter().for_each(|notation| this.stored_list("from").push(notation));
                Ok(this.this())
            })
            .method("convention", |this: Gc<Bean>, notations: Rest| {
                let is_unset = this.stored_list("from").is_empty() || this.stored("has convention").is_some();
                if is_unset && this.stored("is set").is_none() {
                    this.store("from", notations.0);
                    this.store("has convention", true);
                }
                this.this()
            })
            .method("disallowChanges", |this: Gc<Bean>| this.store("is final", true))
            .method("finalizeValue", |this: Gc<Bean>| {
                this.store("is final", true);
                this.this().to::<This>()?.files().map(|files| this.store("from", files))
            });
    })
});

/// A later convention no longer counts.
fn begin_change(files: Gc<Bean>) -> Result<()> {
    if files.stored("is final").is_some() {
        return Err(Error::illegal_state("The value for this file collection cannot be changed any further."));
    }
    files.store("is set", true);
    Ok(())
}
