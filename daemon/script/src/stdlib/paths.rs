//! `java.nio.file`: `Path`, `Paths` and `Files`.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::charsets::{Bytes, Charset};
use super::file_system::{self as disk, absolute};
use super::{Standard, Text, display, file_contents, file_trees, files, readers, slices, streams, strings};
use crate::{Class, ClassBuilder, FromValue, List, Object, Rest, Result, Value};

pub(super) static CLASSES: &[&Standard] = &[&PATH, &PATHS, &FILES, &COPY_OPTION, &OPEN_OPTION, &LINK_OPTION];

pub(crate) struct NioPath(pub Rc<Path>);

pub(crate) fn path(path: PathBuf) -> Value {
    Value::object(NioPath(path.into()))
}

impl Object for NioPath {
    fn class(&self) -> &'static Class {
        &PATH
    }

    fn items(&self) -> Result<Option<Vec<Value>>> {
        Ok(Some(names(&self.0).into_iter().map(path).collect()))
    }

    fn text(&self) -> Result<Option<String>> {
        Ok(Some(files::text(&self.0)))
    }

    fn equals(&self, other: &Value) -> Result<Option<bool>> {
        Ok(Some(other.exactly::<NioPath>().is_some_and(|other| other.0.as_os_str() == self.0.as_os_str())))
    }
}

/// A parameter that takes a path or a string.
struct PathOrText(PathBuf);

impl FromValue for PathOrText {
    fn from_value(value: &Value) -> Result<Option<PathOrText>> {
        Ok(Text::from_value(value)?.map(|text| files::tidy(&text)).or(PathBuf::from_value(value)?).map(PathOrText))
    }
}

fn names(path: &Path) -> Vec<PathBuf> {
    files::text(path).split('/').filter(|name| !name.is_empty()).map(PathBuf::from).collect()
}

pub(super) fn relativize(base: &Path, target: &Path) -> PathBuf {
    let (base, target) = (names(&disk::normalize(base)), names(&disk::normalize(target)));
    let common = base.iter().zip(&target).take_while(|(left, right)| left == right).count();
    base[common..].iter().map(|_| Path::new("..")).chain(target[common..].iter().map(PathBuf::as_path)).collect()
}

fn resolve(base: &Path, other: &Path) -> Value {
    path(files::tidy(&files::text(&base.join(other))))
}

fn declare_factory(class: &mut ClassBuilder, name: &str) {
    super::identifiers::declare_for_paths(class, name);
    class.function(name, |first: Text, more: Rest| {
        let more = display::join(&more.0, "/")?;
        Ok(path(files::tidy(&if first.is_empty() { more } else { format!("{first}/{more}") })))
    });
}

static PATHS: Standard = Standard::new("java.nio.file.Paths", |class| declare_factory(class, "get"));

static PATH: Standard = Standard::new("java.nio.file.Path", |class| {
    declare_factory(class.implements("java.lang.Comparable").implements("java.lang.Iterable"), "of");
    class.method("asBoolean", |_: Value| true);
    class.method("toFile", |this: PathBuf| this).method("isAbsolute", |this: PathBuf| this.is_absolute());
    class.property("fileName", |this: PathBuf| names(&this).pop().map(path));
    class.property("parent", |this: PathBuf| files::parent(&this).map(path));
    class.property("root", |this: PathBuf| this.is_absolute().then(|| path("/".into())));
    class.property("nameCount", |this: PathBuf| names(&this).len());
    let subpath = |this: PathBuf, start: i64, end: i64| {
        let names = names(&this);
        Ok(path(names[slices::between(start, end, names.len())?].iter().collect()))
    };
    class
        .method("subpath", subpath)
        .method("getName", move |this: PathBuf, index: i64| subpath(this, index, index.saturating_add(1)));
    class.method("resolve", |this: PathBuf, other: PathOrText| resolve(&this, &other.0));
    class.method("resolveSibling", |this: PathBuf, other: PathOrText| {
        resolve(&files::parent(&this).unwrap_or_default(), &other.0)
    });
    class.method("relativize", |this: PathBuf, other: PathBuf| path(relativize(&this, &other)));
    class.method("normalize", |this: PathBuf| path(disk::normalize(&this)));
    class.method("toAbsolutePath", |this: PathBuf| absolute(&this).map(path));
    class.method("toRealPath", |this: PathBuf, _: Rest| require(&this).and_then(|()| disk::canonical(&this)).map(path));
    class.method("startsWith", |this: PathBuf, other: PathOrText| this.starts_with(other.0));
    class.method("endsWith", |this: PathBuf, other: PathOrText| this.ends_with(other.0));
    class.method("compareTo", |this: PathBuf, other: PathBuf| this.as_os_str().cmp(other.as_os_str()) as i64);
    class.method("size", size);
    file_contents::declare(class);
    file_trees::declare(class);
});

static COPY_OPTION: Standard = Standard::new("java.nio.file.StandardCopyOption", |class| {
    class.enumeration(&["REPLACE_EXISTING", "COPY_ATTRIBUTES", "ATOMIC_MOVE"]);
});

static OPEN_OPTION: Standard = Standard::new("java.nio.file.StandardOpenOption", |class| {
    class.enumeration(&["READ", "WRITE", "APPEND", "TRUNCATE_EXISTING", "CREATE", "CREATE_NEW"]);
});

static LINK_OPTION: Standard = Standard::new("java.nio.file.LinkOption", |class| {
    class.enumeration(&["NOFOLLOW_LINKS"]);
});

static FILES: Standard = Standard::new("java.nio.file.Files", |class| {
    declare_queries(class);
    declare_contents(class);
    declare_changes(class);
});

fn has_option(options: &Rest, name: &str) -> bool {
    options.0.iter().any(|option| option.enum_name() == Some(name))
}

fn charset_among(options: &Rest) -> Option<Charset> {
    options.0.iter().find_map(Value::exactly::<Charset>).map(|charset| *charset)
}

fn require(path: &Path) -> Result<()> {
    disk::kind(path)?.map(drop).ok_or_else(|| disk::failure(path, &ErrorKind::NotFound.into()))
}

fn size(path: PathBuf) -> Result<Option<u64>> {
    require(&path)?;
    Ok(disk::metadata(&path)?.map(|metadata| metadata.len()))
}

fn stream_of(items: impl IntoIterator<Item = impl Into<Value>>) -> Result<Value> {
    Value::from(List::from_iter(items)).call("stream", &[])
}

fn declare_queries(class: &mut ClassBuilder) {
    for name in ["exists", "isReadable", "notExists"] {
        class.function(name, move |path: PathBuf, _: Rest| Ok(disk::kind(&path)?.is_none() == (name == "notExists")));
    }
    class.function("isDirectory", |path: PathBuf, _: Rest| disk::is_directory(&path));
    class.function("isRegularFile", |path: PathBuf, _: Rest| Ok(disk::kind(&path)?.is_some_and(|kind| kind.is_file())));
    class.function("isSymbolicLink", |path: PathBuf| {
        disk::metadata(&path).and_then(|_| Ok(absolute(&path)?.is_symlink()))
    });
    class.function("isExecutable", |path: PathBuf| files::has_permission(&path, 0o111));
    class.function("isWritable", |path: PathBuf| files::has_permission(&path, 0o222));
    class.function("isSameFile", |left: PathBuf, right: PathBuf| {
        Ok(disk::canonical(&left)? == disk::canonical(&right)?)
    });
    class.function("size", size);
    class.function("list", |directory: PathBuf| {
        require(&directory)?;
        stream_of(disk::list(&directory)?.unwrap_or_default().into_iter().map(path))
    });
    class.function("walk", |root: PathBuf, depth: Option<i64>| {
        require(&root)?;
        stream_of(file_trees::walk(&root, depth.unwrap_or(i64::MAX))?.into_iter().map(path))
    });
}

fn declare_contents(class: &mut ClassBuilder) {
    let read = |path: &Path| require(path).and_then(|()| disk::read(path));
    let text = move |path: PathBuf, charset: Option<Charset>| Ok(charset.unwrap_or_default().decode(&read(&path)?));
    class.function("readAllBytes", move |path: PathBuf| read(&path).map(Bytes)).function("readString", text);
    class.function("readAllLines", move |path: PathBuf, charset: Option<Charset>| {
        Ok(strings::lines(&text(path, charset)?))
    });
    class.function("lines", move |path: PathBuf, charset: Option<Charset>| {
        stream_of(strings::lines(&text(path, charset)?))
    });
    class.function("newInputStream", move |path: PathBuf, _: Rest| read(&path).map(readers::input_stream));
    class.function("newBufferedReader", move |path: PathBuf, charset: Option<Charset>| {
        text(path, charset).map(readers::reader)
    });
    class.function("newOutputStream", |path: PathBuf, options: Rest| {
        streams::file_stream(&path, has_option(&options, "APPEND"))
    });
    class.function("newBufferedWriter", |path: PathBuf, options: Rest| {
        file_contents::writer(path, charset_among(&options), has_option(&options, "APPEND"))
    });
    let write = |target: PathBuf, content: Value, options: Rest| {
        let content = match &content {
            Value::List(lines) if !lines.is_array() => {
                lines.to_vec().iter().map(|line| Ok(line.text()? + "\n")).collect::<Result<String>>()?.into()
            }
            _ => content,
        };
        let bytes = streams::content_bytes(&content, charset_among(&options).unwrap_or_default())?;
        disk::write(&target, &bytes, has_option(&options, "APPEND")).map(|()| path(target))
    };
    class.function("write", write).function("writeString", write);
}

/// Changes the disk at `target`, and returns that path.
fn change(target: PathBuf, operation: impl FnOnce(&Path) -> io::Result<()>) -> Result<Value> {
    disk::change(&target, operation)?.map_err(|error| disk::failure(&target, &error))?;
    Ok(path(target))
}

fn make_room(target: &Path, options: &Rest) -> io::Result<()> {
    match target.symlink_metadata() {
        Ok(_) if has_option(options, "REPLACE_EXISTING") || has_option(options, "ATOMIC_MOVE") => disk::remove(target),
        Ok(_) => Err(ErrorKind::AlreadyExists.into()),
        Err(_) => Ok(()),
    }
}

/// Copies or moves. Doing so onto the file itself changes nothing.
fn transfer(
    source: PathBuf,
    target: PathBuf,
    options: &Rest,
    operation: fn(&Path, &Path) -> io::Result<()>,
) -> Result<Value> {
    require(&source)?;
    let source = absolute(&source)?;
    if disk::canonical(&source)? == disk::canonical(&target)? {
        return Ok(path(target));
    }
    change(target, |target| make_room(target, options).and_then(|()| operation(&source, target)))
}

fn declare_changes(class: &mut ClassBuilder) {
    class.function("createDirectories", |directory: PathBuf| {
        if disk::is_directory(&directory)? {
            Ok(path(directory))
        } else {
            change(directory, |path| fs::create_dir_all(path))
        }
    });
    class.function("createDirectory", |directory: PathBuf| change(directory, |path| fs::create_dir(path)));
    class.function("createFile", |file: PathBuf| change(file, |path| fs::File::create_new(path).map(drop)));
    class.function("createSymbolicLink", |link: PathBuf, target: PathBuf| {
        change(link, |link| std::os::unix::fs::symlink(target, link))
    });
    class.function("delete", |file: PathBuf| change(file, disk::remove).map(drop));
    class.function("deleteIfExists", |file: PathBuf| {
        Ok(disk::kind(&file)?.is_some() && change(file, disk::remove).map(|_| true)?)
    });
    class.function("copy", |source: PathBuf, target: PathBuf, options: Rest| {
        transfer(source, target, &options, |source, target| {
            if source.is_dir() { fs::create_dir(target) } else { fs::copy(source, target).map(drop) }
        })
    });
    class.function("copy", |source: Value, target: PathBuf, options: Rest| {
        let bytes = readers::bytes_of(&source)?;
        change(target, |target| make_room(target, &options).and_then(|()| fs::write(target, &bytes)))
            .map(|_| bytes.len())
    });
    class.function("copy", |source: PathBuf, output: Value| streams::write_to_stream(&output, &disk::read(&source)?));
    class.function("move", |source: PathBuf, target: PathBuf, options: Rest| {
        transfer(source, target, &options, |source, target| match fs::rename(source, target) {
            Err(error) if error.kind() == ErrorKind::CrossesDevices => {
                fs::copy(source, target).and_then(|_| fs::remove_file(source))
            }
            result => result,
        })
    });
    for (name, default_suffix, is_directory) in [("createTempFile", ".tmp", false), ("createTempDirectory", "", true)] {
        let create = move |directory: Option<PathBuf>, prefix: Option<Text>, suffix: Option<Text>| {
            let suffix = suffix.as_deref().unwrap_or(default_suffix);
            disk::create_temporary(directory, prefix.as_deref().unwrap_or(""), suffix, is_directory).map(path)
        };
        class
            .function(name, move |prefix: Option<Text>, suffix: Option<Text>| create(None, prefix, suffix))
            .function(name, create);
    }
}
