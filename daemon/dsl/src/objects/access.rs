//! Reading and writing an object's properties from Rust, the way a script would.

use std::path::PathBuf;

use kiln_model::FileSource;
use kiln_script::{Error, Gc, Result, Value};

use super::Bean;
use crate::files::{Anchor, flatten};
use crate::project::Project;
use crate::providers::Provider;
use crate::tasks::Task;

/// The `read` methods look through providers, so they serve plain fields and lazy properties alike.
pub trait Access {
    fn value(&self) -> Value;

    /// The property as it is; `a.b` follows a chain.
    fn child(&self, path: &str) -> Result<Value> {
        path.split('.').try_fold(self.value(), |object, name| object.get(name))
    }

    fn write(&self, path: &str, value: impl Into<Value>) -> Result<()> {
        match path.rsplit_once('.') {
            Some((parent, name)) => self.child(parent)?.set(name, value),
            None => self.value().set(path, value),
        }
    }

    /// Calls a method; `a.b` calls `b` on the property `a`.
    fn invoke(&self, path: &str, arguments: &[Value]) -> Result<Value> {
        match path.rsplit_once('.') {
            Some((parent, name)) => self.child(parent)?.call(name, arguments),
            None => self.value().call(path, arguments),
        }
    }

    /// Gives a lazy property a convention that is computed on each read.
    fn convene<T: Into<Value>>(&self, path: &str, compute: impl Fn() -> Result<T> + 'static) -> Result<()> {
        self.child(path)?.call("convention", &[Provider::new(move || compute().map(Into::into)).into()]).map(drop)
    }

    fn read(&self, path: &str) -> Result<Value> {
        Provider::unwrap(&self.child(path)?)
    }

    fn read_text(&self, path: &str) -> Result<Option<String>> {
        let value = self.read(path)?;
        if value.is_null() { Ok(None) } else { value.text().map(Some) }
    }

    fn require_text(&self, path: &str) -> Result<String> {
        self.read_text(path)?.ok_or_else(|| no_value(&self.value(), path))
    }

    fn read_flag(&self, path: &str) -> Result<bool> {
        self.read(path)?.truthy()
    }

    fn read_number(&self, path: &str) -> Result<Option<i64>> {
        self.read(path)?.to()
    }

    fn read_items(&self, path: &str) -> Result<Vec<Value>> {
        Ok(self.read(path)?.items()?.unwrap_or_default())
    }

    fn read_texts(&self, path: &str) -> Result<Vec<String>> {
        flatten(&self.read_items(path)?).iter().map(|item| Provider::unwrap(item)?.text()).collect()
    }

    fn read_path(&self, path: &str) -> Result<Option<PathBuf>> {
        let value = self.read(path)?;
        if value.is_null() { Ok(None) } else { Anchor::of(&self.value()).file(&value).map(Some) }
    }

    fn require_path(&self, path: &str) -> Result<PathBuf> {
        self.read_path(path)?.ok_or_else(|| no_value(&self.value(), path))
    }

    fn read_sources(&self, path: &str) -> Result<Vec<FileSource>> {
        Anchor::of(&self.value()).sources(&self.child(path)?)
    }
}

fn no_value(owner: &Value, path: &str) -> Error {
    let owner = owner.text().unwrap_or_default();
    Error::of_class("org.gradle.api.InvalidUserDataException", format!("Property '{path}' of {owner} has no value."))
        .hint(format!("Set '{path}' in the build script."))
}

impl Access for Value {
    fn value(&self) -> Value {
        self.clone()
    }
}

impl Access for Gc<Bean> {
    fn value(&self) -> Value {
        self.this()
    }
}

impl Access for Gc<Task> {
    fn value(&self) -> Value {
        self.bean().this()
    }
}

impl Access for Gc<Project> {
    fn value(&self) -> Value {
        (*self).into()
    }
}
