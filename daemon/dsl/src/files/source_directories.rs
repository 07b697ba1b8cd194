//! `SourceDirectorySet`: the directories of one kind of source, and the patterns that choose its files.

use std::path::PathBuf;
use std::sync::LazyLock;

use indexmap::IndexSet;
use kiln_model::FileSource;
use kiln_script::{Class, Gc, List, Rest, Result, Value};

use super::{Anchor, FILE_TREE, FileCollection, PATTERN_FILTERABLE, PatternSet, flatten, list_files};
use crate::objects::{Access, Bean, Fields, Kind, NAMED_BEAN};

pub fn source_directory_set(anchor: Anchor, name: &str, description: &str) -> Gc<Bean> {
    let bean = Bean::bare(&SOURCE_DIRECTORY_SET, anchor).with_name(name);
    bean.store("displayName", description);
    let files = FileCollection::new_tree(
        anchor,
        move || filter_of(bean)?.apply(directory_trees(bean)?),
        move |found| found.add_makers_of(&bean.stored_list("sources").into()),
    );
    bean.with_part(files).with_part(PatternSet::new())
}

/// Resources leave out the Java sources that share a directory with them.
fn filter_of(set: Gc<Bean>) -> Result<Gc<PatternSet>> {
    let filter = PatternSet::new();
    filter.absorb(&*set.child("filter")?.to::<Gc<PatternSet>>()?);
    if let Some(other) = set.stored("leaves out") {
        let (own, others) = (directories(set)?, directories(other.to()?)?);
        if own.iter().any(|own| others.iter().any(|other| own.starts_with(other) || other.starts_with(own))) {
            Value::from(filter).call("exclude", &[other.child("filter.includes")?])?;
        }
    }
    Ok(filter)
}

fn as_source_set(value: &Value) -> Option<Gc<Bean>> {
    value.downcast::<Bean>().filter(|_| value.type_of().is_a(SOURCE_DIRECTORY_SET.name()))
}

/// A set that is included in another brings its own includes and excludes, but not its `filter`.
fn directory_trees(set: Gc<Bean>) -> Result<Vec<FileSource>> {
    let _guard = crate::build::build().descend("A source directory set")?;
    let patterns: Gc<PatternSet> = set.this().to()?;
    let mut trees = IndexSet::new();
    for source in flatten(&set.stored_list("sources").to_vec()) {
        match as_source_set(&source) {
            Some(nested) => trees.extend(directory_trees(nested)?),
            None => {
                let directories = list_files(&set.anchor().sources(&source)?)?;
                trees.extend(patterns.apply(directories.into_iter().map(FileSource::Path).collect())?);
            }
        }
    }
    Ok(trees.into_iter().collect())
}

fn directories(set: Gc<Bean>) -> Result<Vec<PathBuf>> {
    let _guard = crate::build::build().descend("A source directory set")?;
    let mut all = IndexSet::new();
    for source in flatten(&set.stored_list("sources").to_vec()) {
        all.extend(as_source_set(&source).map_or_else(|| list_files(&set.anchor().sources(&source)?), directories)?);
    }
    Ok(all.into_iter().collect())
}

pub(super) static SOURCE_DIRECTORY_SET: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.SourceDirectorySet", |c| {
        c.property("filter", |this: Gc<Bean>| this.stored_or_make("filter", || Ok(PatternSet::new().into())))
            .extends(&FILE_TREE)
            .extends(&PATTERN_FILTERABLE)
            .extends(&NAMED_BEAN)
            .property("displayName", |this: Gc<Bean>| this.stored("displayName"))
            .methods(&["srcDir", "srcDirs", "source"], |this: Gc<Bean>, sources: Rest| {
                sources.0.into_iter().for_each(|source| this.stored_list("sources").push(source));
                this
            })
            .mutable(
                "srcDirs",
                |this: Gc<Bean>| Ok(List::set_of(directories(this)?.into_iter().map(Value::from).collect())),
                |this: Gc<Bean>, sources: Value| this.store("sources", flatten(&[sources])),
            )
            .property("sourceDirectories", |this: Gc<Bean>| {
                let sources = move || Ok(directories(this)?.into_iter().map(FileSource::Path).collect());
                FileCollection::new(this.anchor(), sources, move |found| found.add_makers_of(&this.this()))
            })
            .lazy("destinationDirectory", Kind::Directory)
            .property("classesDirectory", |this: Gc<Bean>| {
                this.stored("classesDirectory").map_or_else(|| this.child("destinationDirectory"), Ok)
            })
            .file_alias("outputDir", "destinationDirectory");
    })
});
