//! `resources`: text that comes from a string, a file or an archive's entry.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_model::{Digest, Failure};
use kiln_script::{Class, Error, Gc, Obj, Object, Result, Type, Value};

use crate::args;
use crate::build::build;
use crate::errors::{invalid_data, raise};
use crate::files::{Anchor, FileCollection};
use crate::objects::{BEAN, Bean, Fields};
use crate::tasks::Buildable;

struct Text {
    anchor: Anchor,
    /// `None` for a string.
    files: Option<Gc<FileCollection>>,
    /// The string, or else the name of the archive's entry, if any.
    text: Option<String>,
    charset: String,
    makers: Gc<Buildable>,
}

impl Text {
    fn new(anchor: Anchor, files: Option<Value>, text: Option<String>, charset: Option<String>) -> Gc<Self> {
        let files = files.map(|files| FileCollection::of(anchor, vec![files]));
        let makers = Buildable::new(move |found| files.map_or(Ok(()), |files| files.find_producers(found)));
        Gc::new(Self { anchor, files, text, charset: charset.unwrap_or_else(|| "UTF-8".to_owned()), makers })
    }

    fn file(&self) -> Result<PathBuf> {
        let Some(files) = self.files else { return self.spill(self.text.as_deref().unwrap_or_default()) };
        let file: PathBuf = Value::from(files).get("singleFile")?.to()?;
        let Some(entry) = &self.text else { return Ok(file) };
        let is_tar = [".tar", ".tgz", ".gz", ".bz2", ".tbz2"].iter().any(|end| file.to_string_lossy().ends_with(end));
        let root = if is_tar { kiln_model::TreeRoot::Tar } else { kiln_model::TreeRoot::Zip };
        let tree = kiln_model::FileTree { root: root(file.clone()), filters: Vec::new() };
        let entries = crate::files::list_tree(&[kiln_model::FileSource::Tree(tree)])?;
        let found = entries.into_iter().find(|it| it.relative == *entry).map(|it| it.path);
        found.ok_or_else(|| invalid_data(format!("{} has no entry '{entry}'.", file.display())))
    }

    fn spill(&self, text: &str) -> Result<PathBuf> {
        build().mark_volatile("a script wrote a text resource");
        let directory = self.anchor.project()?.build_dir()?.join("tmp/resource");
        let name: String = Digest::of(text.as_bytes()).0[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        let file = directory.join(format!("string{name}.txt"));
        let written = std::fs::create_dir_all(directory).and_then(|()| std::fs::write(&file, text));
        written.map_err(|error| raise(Failure::io("write", &file, error))).map(|()| file)
    }

    fn string(&self) -> Result<Value> {
        match self.files {
            None => Ok(self.text.clone().into()),
            Some(_) => Value::from(self.file()?).call("getText", args![&self.charset]),
        }
    }
}

impl Object for Text {
    fn class(&self) -> &'static Class {
        &TEXT_RESOURCE
    }

    fn parts(&self) -> Vec<Obj> {
        vec![self.makers.erase()]
    }
}

pub(super) static TEXT_RESOURCE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.resources.TextResource", |c| {
        c.method("asString", |this: Gc<Text>| this.string())
            .method("asFile", |this: Gc<Text>| this.file())
            .method("asReader", |this: Gc<Text>| {
                let reader = Type::find("java.io.StringReader")
                    .ok_or_else(|| Error::illegal_state("StringReader is missing"))?;
                reader.instantiate(&[this.string()?])
            })
            .property("inputFiles", |this: Gc<Text>| this.files)
            .property("inputProperties", |this: Gc<Text>| this.text.clone())
            .property("buildDependencies", |this: Gc<Text>| this.makers);
    })
});

pub(super) static TEXT_FACTORY: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.resources.TextResourceFactory", |c| {
        c.method("fromString", |anchor: Anchor, text: String| Text::new(anchor, None, Some(text), None))
            .method("fromFile", |anchor: Anchor, file: Value, charset: Option<String>| {
                Text::new(anchor, Some(file), None, charset)
            })
            .method("fromArchiveEntry", |anchor: Anchor, archive: Value, entry: String, charset: Option<String>| {
                Text::new(anchor, Some(archive), Some(entry), charset)
            })
            .method("fromUri", |anchor: Anchor, uri: Value| match anchor.uri(&uri)? {
                uri if uri.starts_with("file:") => Ok(Text::new(anchor, Some(uri.into()), None, None)),
                uri => Err(Error::unsupported(
                    format!("reading text from {uri}"),
                    "Save it in the project, and use `fromFile`.",
                )),
            });
    })
});

pub(crate) static RESOURCES: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.resources.ResourceHandler", |c| {
        // `tarTree` tells the compression from the content.
        c.extends(&BEAN)
            .nested("text", &TEXT_FACTORY)
            .methods(&["gzip", "bzip2"], |this: Gc<Bean>, file: Value| this.anchor().file(&file));
    })
});
