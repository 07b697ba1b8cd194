//! `Directory`, `RegularFile` and `layout`.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_script::{Class, Gc, Object, Rest, Result, Value};

use super::{Anchor, FileCollection, flatten, resolve};
use crate::objects::{BEAN, Bean, Fields, Kind};
use crate::providers::Provider;

pub struct FileLocation {
    pub path: PathBuf,
    is_directory: bool,
}

impl FileLocation {
    pub fn directory(path: PathBuf) -> Gc<Self> {
        Gc::new(Self { path, is_directory: true })
    }

    pub fn file(path: PathBuf) -> Gc<Self> {
        Gc::new(Self { path, is_directory: false })
    }
}

impl Object for FileLocation {
    fn class(&self) -> &'static Class {
        if self.is_directory { &DIRECTORY } else { &REGULAR_FILE }
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(self.path.display().to_string()))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.downcast::<Self>().is_some_and(|other| other.path == self.path)))
    }
}

type Locate = fn(PathBuf) -> Gc<FileLocation>;

pub(super) static REGULAR_FILE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.RegularFile", |c| {
        c.implements("org.gradle.api.file.FileSystemLocation")
            .property("asFile", |this: Gc<FileLocation>| this.path.clone());
    })
});

pub(super) static DIRECTORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.Directory", |c| {
        let below = |locate: Locate| {
            move |this: Gc<FileLocation>, path: Value| -> Result<Value> {
                let join = move |path: Value| Ok(locate(resolve(&this.path, path.text()?)).into());
                path.downcast().map_or_else(|| join(path.clone()), |provider| Ok(Provider::map(provider, join).into()))
            }
        };
        c.implements("org.gradle.api.file.FileSystemLocation")
            .property("asFile", |this: Gc<FileLocation>| this.path.clone())
            .method("dir", below(FileLocation::directory))
            .method("file", below(FileLocation::file))
            .method("files", move |this: Gc<FileLocation>, paths: Rest| {
                let files = flatten(&paths.0).into_iter().map(|path| below(FileLocation::file)(this, path));
                Ok(FileCollection::of(Anchor::Build, files.collect::<Result<_>>()?))
            })
            .property("asFileTree", |this: Value| {
                FileCollection::as_tree(FileCollection::of(Anchor::Build, vec![this]))
            });
    })
});

pub(crate) static PROJECT_LAYOUT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.file.ProjectLayout", |c| {
        let locating = |locate: Locate| {
            move |anchor: Anchor, file: Gc<Provider>| {
                Provider::map(file, move |file| Ok(locate(anchor.file(&file)?).into()))
            }
        };
        c.extends(&BEAN)
            .lazy_from("buildDirectory", Kind::Directory, |this: Gc<Bean>| this.anchor().dir().join("build"))
            .property("projectDirectory", |anchor: Anchor| FileLocation::directory(anchor.dir()))
            .property("settingsDirectory", |_: Value| FileLocation::directory(Anchor::Build.dir()))
            .property("rootDirectory", |_: Value| FileLocation::directory(Anchor::Build.dir()))
            .method("file", locating(FileLocation::file))
            .method("dir", locating(FileLocation::directory))
            .method("files", |anchor: Anchor, paths: Rest| FileCollection::of(anchor, paths.0));
    })
});
