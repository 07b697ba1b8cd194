//! `java.io.File`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use super::file_system::{self as disk, absolute, change};
use super::{Standard, Text, file_contents, file_trees, paths};
use crate::{Callback, ClassBuilder, List, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&FILE];

/// A path as Java keeps it: without repeated or trailing slashes.
pub(super) fn tidy(text: &str) -> PathBuf {
    let names: Vec<_> = text.split('/').filter(|name| !name.is_empty()).collect();
    [if text.starts_with('/') { "/" } else { "" }, &names.join("/")].concat().into()
}

pub(crate) fn file(text: &str) -> Value {
    tidy(text).into()
}

pub(super) fn text(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

/// The last name, even if it is `.` or `..`.
pub(super) fn name(path: &Path) -> String {
    text(path).rsplit('/').next().unwrap_or_default().to_owned()
}

pub(super) fn parent(path: &Path) -> Option<PathBuf> {
    match text(path).rsplit_once('/')? {
        (_, "") => None,
        ("", _) => Some("/".into()),
        (parent, _) => Some(parent.into()),
    }
}

pub(super) static FILE: Standard = Standard::new("java.io.File", |class| {
    class.implements("java.lang.Comparable").implements("java.io.Serializable");
    class.constructor(|path: Text| file(&path));
    class.constructor(|parent: Value, child: Text| {
        Ok(if parent.is_null() { file(&child) } else { file(&format!("{}/{child}", parent.text()?)) })
    });
    for (name, separator) in
        [("separator", "/"), ("separatorChar", "/"), ("pathSeparator", ":"), ("pathSeparatorChar", ":")]
    {
        class.constant(name, move || separator);
    }
    class.function("createTempFile", |prefix: Text, suffix: Option<Text>, directory: Option<PathBuf>| {
        disk::create_temporary(directory, &prefix, suffix.as_deref().unwrap_or(".tmp"), false)
    });
    class.function("createTempDir", |prefix: Option<Text>, suffix: Option<Text>| {
        disk::create_temporary(
            None,
            prefix.as_deref().unwrap_or("groovy-generated-"),
            suffix.as_deref().unwrap_or(""),
            true,
        )
    });
    super::identifiers::declare_for_files(class);
    declare_names(class);
    declare_queries(class);
    declare_changes(class);
    file_contents::declare(class);
    file_trees::declare(class);
});

fn declare_names(class: &mut ClassBuilder) {
    class.property("name", |this: PathBuf| name(&this)).property("path", |this: PathBuf| text(&this));
    class.property("parent", |this: PathBuf| parent(&this).as_deref().map(text));
    class.property("parentFile", |this: PathBuf| parent(&this));
    class.method("isAbsolute", |this: PathBuf| this.is_absolute());
    class.property("absolutePath", |this: PathBuf| Ok(text(&absolute(&this)?)));
    class.property("absoluteFile", |this: PathBuf| absolute(&this));
    class.property("canonicalPath", |this: PathBuf| Ok(text(&disk::canonical(&this)?)));
    class.property("canonicalFile", |this: PathBuf| disk::canonical(&this));
    class.method("isHidden", |this: PathBuf| name(&this).starts_with('.'));
    class.method("toPath", paths::path);
    class.method("compareTo", |this: PathBuf, other: PathBuf| this.as_os_str().cmp(other.as_os_str()) as i64);
    class.method("relativePath", |this: PathBuf, other: PathBuf| {
        Ok(text(&paths::relativize(&absolute(&this)?, &absolute(&other)?)))
    });
}

fn declare_queries(class: &mut ClassBuilder) {
    class.methods(&["exists", "canRead"], |this: PathBuf| Ok(disk::kind(&this)?.is_some()));
    class.method("isFile", |this: PathBuf| Ok(disk::kind(&this)?.is_some_and(|kind| kind.is_file())));
    class.method("isDirectory", |this: PathBuf| disk::is_directory(&this));
    class.method("canWrite", |this: PathBuf| has_permission(&this, 0o222));
    class.method("canExecute", |this: PathBuf| has_permission(&this, 0o111));
    class.methods(&["length", "size"], |this: PathBuf| Ok(disk::metadata(&this)?.map_or(0, |metadata| metadata.len())));
    class.method("lastModified", |this: PathBuf| {
        let modified =
            disk::metadata(&this)?.and_then(|metadata| metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok());
        Ok(modified.unwrap_or_default().as_millis() as i64)
    });
    class.method("listFiles", |this: PathBuf, filter: Option<Callback>| listing(&this, filter, Value::from));
    class.method("list", |this: PathBuf, filter: Option<Callback>| listing(&this, filter, |child| name(&child).into()));
}

pub(super) fn has_permission(path: &Path, bits: u32) -> Result<bool> {
    Ok(disk::metadata(path)?.is_some_and(|metadata| metadata.permissions().mode() & bits != 0))
}

/// A filter of one parameter gets the file; one of two, the directory and the name.
fn listing(directory: &Path, filter: Option<Callback>, show: fn(PathBuf) -> Value) -> Result<Option<List>> {
    let Some(children) = disk::list(directory)? else { return Ok(None) };
    let mut shown = Vec::new();
    for child in children {
        let is_wanted = match &filter {
            Some(filter) if filter.parameter_count() == 2 => {
                filter.call(&[directory.into(), name(&child).into()])?.truthy()?
            }
            Some(filter) => filter.test(&Value::from(&child))?,
            None => true,
        };
        shown.extend(is_wanted.then(|| show(child)));
    }
    Ok(Some(List::array_of(shown)))
}

fn declare_changes(class: &mut ClassBuilder) {
    class.method("mkdir", |this: PathBuf| Ok(change(&this, |path| fs::create_dir(path))?.is_ok()));
    // Most calls find the directory there, and then the evaluation stays reusable.
    class.method("mkdirs", |this: PathBuf| {
        Ok(disk::kind(&this)?.is_none() && change(&this, |path| fs::create_dir_all(path))?.is_ok())
    });
    class.method("createNewFile", |this: PathBuf| {
        if disk::kind(&this)?.is_some() { Ok(false) } else { disk::write(&this, &[], true).map(|()| true) }
    });
    class.method("delete", |this: PathBuf| Ok(change(&this, disk::remove)?.is_ok()));
    // A daemon does not exit after a build, so nothing is ever deleted by this under Gradle either.
    class.method("deleteOnExit", |_: PathBuf| ());
    class.method("setLastModified", |this: PathBuf, milliseconds: i64| {
        let time = UNIX_EPOCH + Duration::from_millis(milliseconds.max(0) as u64);
        Ok(change(&this, |path| fs::File::open(path)?.set_modified(time))?.is_ok())
    });
    for (name, bits) in [("setExecutable", 0o111), ("setWritable", 0o222), ("setReadable", 0o444)] {
        class.method(name, move |this: PathBuf, allows: bool, owner_only: Option<bool>| {
            set_permission(&this, if owner_only == Some(false) { bits } else { bits & 0o700 }, allows)
        });
    }
    class.method("setReadOnly", |this: PathBuf| set_permission(&this, 0o222, false));
}

fn set_permission(path: &Path, bits: u32, allows: bool) -> Result<bool> {
    let changed = change(path, |path| {
        let mode = fs::metadata(path)?.permissions().mode();
        fs::set_permissions(path, fs::Permissions::from_mode(if allows { mode | bits } else { mode & !bits }))
    });
    Ok(changed?.is_ok())
}
