//! A call of an Ant task, read as the XML element that it stands for.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use kiln_model::{FileSource, Patterns};
use kiln_script::{Class, Closure, Error, Gc, Object, Result, Value};

use super::{Ant, failure};
use crate::errors::USE_GRADLE;
use crate::files::{list_tree, resolve};

pub(super) struct Element {
    pub(super) ant: Gc<Ant>,
    pub(super) name: String,
    /// With names in lower case, since Ant ignores theirs.
    attributes: Vec<(String, String)>,
    pub(super) text: String,
    children: Vec<Element>,
}

/// Collects the elements that a block declares.
struct Nested {
    ant: Gc<Ant>,
    block: Closure,
    children: RefCell<Vec<Element>>,
}

impl Object for Nested {
    fn class(&self) -> &'static Class {
        static CLASS: LazyLock<Class> = LazyLock::new(|| Class::build("org.apache.tools.ant.UnknownElement", |_| {}));
        &CLASS
    }

    fn call_missing(&self, _this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        if !matches!(arguments.first(), Some(Value::Map(_) | Value::Closure(_)))
            && let Some(result) = self.block.owner_call(name, arguments)?
        {
            return Ok(Some(result));
        }
        let child = Element::read(self.ant, name, arguments)?;
        self.children.borrow_mut().push(child);
        Ok(Some(Value::Null))
    }
}

impl Element {
    pub(super) fn read(ant: Gc<Ant>, name: &str, arguments: &[Value]) -> Result<Self> {
        let mut element =
            Self { ant, name: name.to_lowercase(), attributes: Vec::new(), text: String::new(), children: Vec::new() };
        for argument in arguments {
            match argument {
                Value::Map(attributes) => {
                    for (name, value) in attributes.entries() {
                        element.attributes.push((name.text()?.to_lowercase(), ant.expand(&value.text()?)?));
                    }
                }
                Value::Closure(block) => {
                    let nested = Gc::new(Nested { ant, block: block.clone(), children: RefCell::default() });
                    block.configure(&nested.into())?;
                    element.children = nested.children.take();
                }
                text => element.text += &ant.expand(&text.text()?)?,
            }
        }
        Ok(element)
    }

    /// `known` lists the attributes and nested elements that kiln implements.
    pub(super) fn allow(&self, known: &str) -> Result<()> {
        let mut names =
            self.attributes.iter().map(|(name, _)| name).chain(self.children.iter().map(|child| &child.name));
        names.find(|name| !known.split(' ').any(|known| known == *name)).map_or(Ok(()), |name| {
            let way_out = format!("kiln has {}. {USE_GRADLE}", known.replace(' ', ", "));
            Err(Error::unsupported(format!("`{name}` in Ant's `{}`", self.name), way_out))
        })
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(known, _)| known == name).map(|(_, value)| &**value)
    }

    pub(super) fn require(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| failure(format!("Ant's `{}` needs the attribute `{name}`.", self.name)))
    }

    pub(super) fn flag_or(&self, name: &str, default: bool) -> bool {
        self.get(name).map_or(default, |value| ["true", "yes", "on"].iter().any(|yes| value.eq_ignore_ascii_case(yes)))
    }

    pub(super) fn path(&self, name: &str) -> Option<PathBuf> {
        self.get(name).map(|path| resolve(&self.ant.anchor.dir(), path))
    }

    pub(super) fn require_path(&self, name: &str) -> Result<PathBuf> {
        self.require(name).map(|path| resolve(&self.ant.anchor.dir(), path))
    }

    pub(super) fn children(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub(super) fn patterns(&self) -> Result<Patterns> {
        let list = |attribute: &str, child: &'static str| -> Result<Vec<String>> {
            let listed = self.get(attribute).unwrap_or_default().split([',', ' ']).filter(|it| !it.is_empty()).map(Ok);
            let nested = self.children(child).map(|child| child.allow("name").and_then(|()| child.require("name")));
            listed.chain(nested).map(|pattern| pattern.map(str::to_owned)).collect()
        };
        Ok(Patterns {
            includes: list("includes", "include")?,
            excludes: list("excludes", "exclude")?,
            ignore_case: false,
        })
    }

    /// The tree below the directory in the attribute `own`, and those of the nested file sets.
    pub(super) fn trees(&self, own: &str) -> Result<Vec<FileSource>> {
        let mut trees = Vec::new();
        if let Some(directory) = self.path(own) {
            if !directory.exists() {
                return Err(failure(format!("{} does not exist.", directory.display())));
            }
            trees.push(FileSource::directory(directory, vec![self.patterns()?]));
        }
        for set in self.children("fileset") {
            set.allow("dir file includes excludes include exclude")?;
            trees.extend(set.trees(if set.get("file").is_some() { "file" } else { "dir" })?);
        }
        Ok(trees)
    }

    /// The file in the attribute `file`, and those of its trees.
    pub(super) fn files(&self, own: &str) -> Result<Vec<PathBuf>> {
        let entries = list_tree(&self.trees(own)?)?.into_iter().filter(|entry| !entry.is_directory);
        Ok(self.path("file").into_iter().chain(entries.map(|entry| entry.path)).collect())
    }
}

pub(super) fn on_disk<T>(verb: &str, path: &Path, result: std::io::Result<T>) -> Result<T> {
    result.map_err(|error| failure(format!("Could not {verb} {}: {error}", path.display())))
}

pub(super) fn create_parent(file: &Path) -> Result<()> {
    file.parent().map_or(Ok(()), |parent| on_disk("create the directory", parent, std::fs::create_dir_all(parent)))
}
