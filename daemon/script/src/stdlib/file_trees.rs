//! Groovy's methods for going through directories, which `File` and `Path` share.

use std::path::{Path, PathBuf};

use super::file_system as disk;
use super::{Standard, files, ordering, paths};
use crate::{Callback, ClassBuilder, Error, Map, Result, Value, operators, runtime};

pub(super) static CLASSES: &[&Standard] = &[&FILE_TYPE, &VISIT_RESULT];

static FILE_TYPE: Standard = Standard::new("groovy.io.FileType", |class| {
    class.enumeration(&["FILES", "DIRECTORIES", "ANY"]);
});

static VISIT_RESULT: Standard = Standard::new("groovy.io.FileVisitResult", |class| {
    class.enumeration(&["CONTINUE", "SKIP_SIBLINGS", "SKIP_SUBTREE", "TERMINATE"]);
});

/// The options of `traverse`; the other methods are special cases of it.
struct Traversal {
    options: Map,
    /// Makes a file or a path, as the receiver is.
    wrap: fn(PathBuf) -> Value,
    visit: Callback,
}

const TRAVERSAL_OPTIONS: [&str; 9] =
    ["type", "maxDepth", "nameFilter", "excludeNameFilter", "filter", "excludeFilter", "preDir", "postDir", "sort"];

pub(super) fn declare(class: &mut ClassBuilder) {
    for (noun, kind) in [("File", "ANY"), ("Dir", "DIRECTORIES")] {
        let options = move |chosen: Option<Value>, depth: i64, name: Option<Value>| {
            let kind = chosen.or_else(|| Value::enum_constant(&FILE_TYPE, kind));
            Map::from_iter([("type", kind), ("maxDepth", Some(depth.into())), ("nameFilter", name)])
        };
        for (suffix, depth) in [("", 0), ("Recurse", -1)] {
            let name = format!("each{noun}{suffix}");
            class.method(&name, move |this: Value, visit: Callback| traverse(this, options(None, depth, None), visit));
            class.method(&name, move |this: Value, kind: Value, visit: Callback| {
                traverse(this, options(Some(kind), depth, None), visit)
            });
        }
        let name = format!("each{noun}Match");
        class.method(&name, move |this: Value, pattern: Value, visit: Callback| {
            traverse(this, options(None, 0, Some(pattern)), visit)
        });
        class.method(&name, move |this: Value, kind: Value, pattern: Value, visit: Callback| {
            traverse(this, options(Some(kind), 0, Some(pattern)), visit)
        });
    }
    class
        .method("traverse", traverse)
        .method("traverse", |this: Value, visit: Callback| traverse(this, Map::new(), visit));
    class.method("deleteDir", |this: PathBuf| {
        Ok(disk::kind(&this)?.is_none() || disk::change(&this, |path| std::fs::remove_dir_all(path))?.is_ok())
    });
    class.method("directorySize", |this: PathBuf| -> Result<u64> {
        let sizes = walk(&this, i64::MAX)?
            .into_iter()
            .map(|path| Ok(disk::metadata(&path)?.filter(|it| it.is_file()).map_or(0, |it| it.len())));
        sizes.sum()
    });
}

/// The path and everything below it, parents first.
pub(super) fn walk(path: &Path, depth: i64) -> Result<Vec<PathBuf>> {
    runtime::step()?;
    let mut all = vec![path.to_owned()];
    if depth > 0 && !disk::absolute(path)?.is_symlink() && disk::is_directory(path)? {
        for child in disk::list(path)?.unwrap_or_default() {
            all.extend(walk(&child, depth - 1)?);
        }
    }
    Ok(all)
}

fn traverse(root: Value, options: Map, visit: Callback) -> Result<()> {
    if let Some(unknown) =
        options.keys().iter().find(|key| !key.as_str().is_some_and(|key| TRAVERSAL_OPTIONS.contains(&key)))
    {
        return Err(Error::unsupported(format!("the option '{}' of traverse", unknown.text()?), "Leave it out."));
    }
    let path: PathBuf = root.to()?;
    match disk::kind(&path)? {
        None => return Err(Error::of_class("java.io.FileNotFoundException", files::text(&disk::absolute(&path)?))),
        Some(kind) if !kind.is_dir() => {
            return Err(Error::illegal_argument(format!("{} is not a directory.", path.display())));
        }
        Some(_) => {}
    }
    let depth = options.get("maxDepth").map_or(Ok(-1), |depth| depth.to())?;
    let wrap = if matches!(root, Value::File(_)) { Value::from } else { paths::path };
    Traversal { options, wrap, visit }.directory(&path, depth).map(drop)
}

impl Traversal {
    fn option(&self, name: &str) -> Option<Value> {
        self.options.get(name).filter(|value| !value.is_null())
    }

    /// Says whether the traversal goes on.
    fn directory(&self, path: &Path, depth: i64) -> Result<bool> {
        runtime::step()?;
        let mut children: Vec<_> = disk::list(path)?.unwrap_or_default().into_iter().map(self.wrap).collect();
        if let Some(order) = self.option("sort") {
            children = ordering::sorted(children, Some(&order.to()?))?;
        }
        for child in children {
            let path: PathBuf = child.to()?;
            let is_directory = disk::is_directory(&path)?;
            let mut verdict =
                if self.accepts(&child, &path, is_directory)? { self.visit.apply(&child)?.enum_name() } else { None };
            if is_directory && depth != 0 && matches!(verdict, None | Some("CONTINUE")) {
                verdict = self.hook("preDir", &child)?;
                if matches!(verdict, None | Some("CONTINUE")) {
                    verdict = if self.directory(&path, depth - 1)? {
                        self.hook("postDir", &child)?
                    } else {
                        Some("TERMINATE")
                    };
                }
            }
            if matches!(verdict, Some("TERMINATE" | "SKIP_SIBLINGS")) {
                return Ok(verdict != Some("TERMINATE"));
            }
        }
        Ok(true)
    }

    fn hook(&self, name: &str, directory: &Value) -> Result<Option<&'static str>> {
        self.option(name).map_or(Ok(None), |hook| Ok(hook.to::<Callback>()?.apply(directory)?.enum_name()))
    }

    fn accepts(&self, file: &Value, path: &Path, is_directory: bool) -> Result<bool> {
        let name = files::name(path).into();
        let filters = [
            ("filter", file, true),
            ("nameFilter", &name, true),
            ("excludeFilter", file, false),
            ("excludeNameFilter", &name, false),
        ];
        for (option, subject, must_match) in filters {
            if let Some(pattern) = self.option(option)
                && operators::is_case(&pattern, subject)? != must_match
            {
                return Ok(false);
            }
        }
        Ok(self.option("type").and_then(|kind| kind.enum_name())
            != Some(if is_directory { "FILES" } else { "DIRECTORIES" }))
    }
}
