//! Turning whatever a script passes for a file into a path.

use std::any::Any;
use std::path::{Component, Path, PathBuf};

use kiln_model::FileSource;
use kiln_script::{Callback, Error, FromValue, Gc, Result, Value};

use super::{FileCollection, FileLocation};
use crate::build::build;
use crate::errors::invalid_data;
use crate::objects::Bean;
use crate::project::Project;
use crate::providers::Provider;
use crate::tasks::Task;

/// What an object's relative paths start from. As a receiver, it accepts any object.
#[derive(Clone, Copy)]
pub enum Anchor {
    Project(Gc<Project>),
    /// The settings' directory.
    Build,
}

impl From<Gc<Project>> for Anchor {
    fn from(project: Gc<Project>) -> Self {
        Self::Project(project)
    }
}

impl FromValue for Anchor {
    fn from_value(value: &Value) -> Result<Option<Self>> {
        Ok(Some(Self::of(value)))
    }
}

impl Anchor {
    pub fn of(object: &Value) -> Self {
        let known =
            object.downcast::<Bean>().map(|bean| bean.anchor()).or_else(|| object.downcast().map(Self::Project));
        known.unwrap_or_else(|| build().anchor_of(object))
    }

    /// The state of this type that is kept on the project or the build.
    pub(crate) fn slot<T: Any>(self, make: impl FnOnce() -> T) -> Gc<T> {
        match self {
            Self::Project(project) => project.slots.get_or(make),
            Self::Build => build().slots.get_or(make),
        }
    }

    pub fn dir(self) -> PathBuf {
        match self {
            Self::Project(project) => project.dir().to_owned(),
            Self::Build => build().root_dir().to_owned(),
        }
    }

    pub fn project(self) -> Result<Gc<Project>> {
        match self {
            Self::Project(project) => Ok(project),
            Self::Build => Err(Error::illegal_state("This needs a project, and there is none here.")),
        }
    }

    /// Gradle's `file(notation)`.
    pub fn file(self, notation: &Value) -> Result<PathBuf> {
        if let Some(path) = notation.as_path() {
            return Ok(resolve(&self.dir(), path));
        }
        if let Some(location) = notation.downcast::<FileLocation>() {
            return Ok(location.path.clone());
        }
        if let Some(provider) = notation.downcast::<Provider>() {
            return self.file(&provider.get()?);
        }
        if let Some(deferred) = Callback::from_value(notation)? {
            let _guard = build().descend("A file's closure")?;
            return self.file(&deferred.call(&[])?);
        }
        let is_address = matches!(notation.type_name().as_str(), "java.net.URI" | "java.net.URL");
        let text = if is_address { Some(notation.text()?) } else { String::from_value(notation)? };
        match text.as_deref() {
            None | Some("") => Err(invalid_data(format!("Cannot use {} as a file.", notation.describe()))
                .hint("Pass a path as a string, a File, a Directory, a RegularFile or a provider of one.")),
            Some(text) if text.starts_with("file:") => {
                let path = url::Url::parse(text)
                    .ok()
                    .filter(|_| text.starts_with("file:/"))
                    .and_then(|url| url.to_file_path().ok());
                Ok(resolve(&self.dir(), path.unwrap_or_else(|| text["file:".len()..].into())))
            }
            Some(text) if is_address => Err(invalid_data(format!("Cannot use the address '{text}' as a file."))),
            Some(text) => Ok(resolve(&self.dir(), text)),
        }
    }

    /// Gradle's `uri(notation)`, as text.
    pub fn uri(self, notation: &Value) -> Result<String> {
        let notation = match Provider::unwrap(notation)? {
            Value::Closure(deferred) => deferred.call(&[])?,
            notation => notation,
        };
        if notation.as_path().is_none() && notation.downcast::<FileLocation>().is_none() {
            let text = notation.text()?;
            if url::Url::parse(&text)
                .is_ok_and(|url| url.scheme().len() > 1 && (url.scheme() != "file" || text.starts_with("file:/")))
            {
                return Ok(text);
            }
        }
        let path = self.file(&notation)?;
        let url = url::Url::from_file_path(&path)
            .map_err(|()| invalid_data(format!("{} has no address.", path.display())))?;
        Ok(format!("file:{}", url.path()))
    }

    /// Gradle's `files(notation)`, without looking at the disk.
    pub fn sources(self, notation: &Value) -> Result<Vec<FileSource>> {
        let mut sources = Vec::new();
        self.collect_sources(notation, &mut sources)?;
        Ok(sources)
    }

    fn collect_sources(self, notation: &Value, sources: &mut Vec<FileSource>) -> Result<()> {
        let _guard = build().descend("A file collection")?;
        if notation.is_null() {
            return Ok(());
        }
        if notation.as_path().is_none() {
            if let Some(collection) = notation.downcast::<FileCollection>() {
                sources.extend(collection.sources()?);
                return Ok(());
            }
            if let Some(task) = notation.downcast::<Task>() {
                sources.extend(task.outputs()?.into_iter().map(|output| FileSource::Path(output.path)));
                return Ok(());
            }
            if let Some(provider) = notation.downcast::<Provider>() {
                return self.collect_sources(&provider.get()?, sources);
            }
            if let Some(items) = notation.items()? {
                return items.iter().try_for_each(|item| self.collect_sources(item, sources));
            }
            if let Some(deferred) = Callback::from_value(notation)? {
                return self.collect_sources(&deferred.call(&[])?, sources);
            }
        }
        sources.push(FileSource::Path(self.file(notation)?));
        Ok(())
    }
}

/// Joins the two, and takes `.` and `..` out without asking the disk.
pub fn resolve(base: &Path, path: impl AsRef<Path>) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in base.join(path).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(resolved.pop()),
            other => resolved.push(other),
        }
    }
    resolved
}

pub fn relative_to(base: &Path, path: &Path) -> String {
    let shared = base.components().zip(path.components()).take_while(|(left, right)| left == right).count();
    let up = base.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared)).collect::<PathBuf>().to_string_lossy().into_owned()
}

/// Opens nested lists and arrays, and nothing that is lazy.
pub fn flatten(values: &[Value]) -> Vec<Value> {
    let open = |value: &Value| match value {
        Value::List(list) => flatten(&list.to_vec()),
        other => vec![other.clone()],
    };
    values.iter().flat_map(open).collect()
}
