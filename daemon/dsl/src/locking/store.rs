//! The lock state of one project or script, and its files.

use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use kiln_model::{Failure, LogLevel, SourceLocation};
use kiln_resolve::ModuleVersionId;
use kiln_script::{Gc, Result};

use super::HANDLER;
use super::file::{self, BadLine, Locks};
use crate::build::build;
use crate::dependencies::{Configuration, Management};
use crate::errors::raise;
use crate::files::Anchor;
use crate::objects::{Access, Bean, Handle};

pub struct Locking {
    management: Gc<Management>,
    handler: Handle<Bean>,
    /// Read on first use.
    locks: OnceCell<RefCell<Locks>>,
    is_changed: Cell<bool>,
}

kiln_script::object!(Locking, HANDLER);

/// The lockings that have something to write.
#[derive(Default)]
struct Changed(RefCell<Vec<Gc<Locking>>>);

impl Locking {
    pub(crate) fn new(management: Gc<Management>) -> Gc<Self> {
        let locking = Gc::new(Self {
            management,
            handler: Handle::default(),
            locks: OnceCell::new(),
            is_changed: Cell::new(false),
        });
        locking.handler.bind(Bean::bare(&HANDLER, management.anchor).with_part(locking));
        locking
    }

    /// What scripts know as `dependencyLocking`.
    pub fn handler(&self) -> Gc<Bean> {
        self.handler.get()
    }

    pub(super) fn set_all(&self, is_locked: bool) -> Result<()> {
        self.management.configurations.configure_each(move |configuration| {
            configuration.to::<Gc<Configuration>>()?.strategy.is_locked.set(Some(is_locked));
            Ok(())
        })
    }

    pub(super) fn default_file(&self) -> PathBuf {
        self.file_in("", "gradle")
    }

    fn file_in(&self, directory: &str, name: &str) -> PathBuf {
        let prefix = match (self.management.is_script, self.management.anchor) {
            (false, _) => "",
            (true, Anchor::Project(_)) => "buildscript-",
            (true, Anchor::Build) => "settings-",
        };
        self.management.anchor.dir().join(directory).join(format!("{prefix}{name}.lockfile"))
    }

    fn old_file(&self, configuration: &str) -> PathBuf {
        self.file_in("gradle/dependency-locks", configuration)
    }

    fn locks(&self) -> Result<RefMut<'_, Locks>> {
        if let Some(locks) = self.locks.get() {
            return Ok(locks.borrow_mut());
        }
        let locks = read(&self.handler().require_path("lockFile")?, file::parse)?.unwrap_or_default();
        Ok(self.locks.get_or_init(|| RefCell::new(locks)).borrow_mut())
    }

    pub(super) fn locked_modules(&self, configuration: &str) -> Result<Option<Vec<ModuleVersionId>>> {
        let known = self.locks()?.get(configuration).cloned();
        known.map_or_else(|| read(&self.old_file(configuration), file::parse_single), |known| Ok(Some(known)))
    }

    /// `None` drops the state of a configuration that is no longer locked.
    pub(super) fn replace(&self, configuration: &str, modules: Option<Vec<ModuleVersionId>>) -> Result<()> {
        let is_change = match modules {
            Some(modules) => {
                self.locks()?.insert(configuration.to_owned(), modules);
                true
            }
            None => self.locks()?.remove(configuration).is_some(),
        };
        if is_change && !self.is_changed.replace(true) {
            let changed = build().slots.get_or_default::<Changed>();
            changed.0.borrow_mut().push(self.management.locking());
        }
        Ok(())
    }

    fn write(&self) -> Result<()> {
        let (path, locks) = (self.handler().require_path("lockFile")?, self.locks()?.clone());
        if locks.is_empty() {
            return remove(&path);
        }
        replace_file(&path, &file::render(&locks)).map_err(|error| raise(Failure::io("write", &path, error)))?;
        locks.keys().try_for_each(|configuration| remove(&self.old_file(configuration)))?;
        build().log(LogLevel::Lifecycle, &format!("Persisted dependency lock state in {}", path.display()));
        Ok(())
    }
}

/// Called when a build with `--write-locks` has succeeded.
pub(crate) fn write_files() -> Result<()> {
    // Gradle resolves the classpath of every script, which kiln otherwise has no need of.
    let projects = build().root_project()?.all_projects().into_iter().map(Anchor::from);
    for anchor in std::iter::once(Anchor::Build).chain(projects) {
        let classpath = Management::of_script(anchor)?.get("classpath")?;
        if super::is_locked(classpath) {
            classpath.resolve()?.require_whole()?;
        }
    }
    let changed = build().slots.find::<Changed>().map(|changed| changed.0.take()).unwrap_or_default();
    changed.iter().try_for_each(|locking| locking.write())
}

fn read<T>(path: &Path, parse: fn(&str) -> std::result::Result<T, BadLine>) -> Result<Option<T>> {
    let Some(text) = build().read_definition_text(path)? else { return Ok(None) };
    parse(&text).map(Some).map_err(|BadLine { number, expected }| {
        let source_line = text.lines().nth(number - 1).unwrap_or_default().to_owned();
        let length = source_line.chars().count() as u32;
        let location = SourceLocation { file: path.to_owned(), line: number as u32, column: 1, length, source_line };
        let failure = Failure::new(format!("Invalid lock state: a line has to read {expected}."));
        raise(Failure {
            location: Some(Box::new(location)),
            ..failure.hint("Mend the line, or delete the file and run `kiln --write-locks`.")
        })
    })
}

/// The file is under source control, so it is never left half written.
fn replace_file(path: &Path, text: &str) -> std::io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let unfinished = path.with_added_extension("new");
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    std::fs::write(&unfinished, text).and_then(|()| std::fs::rename(&unfinished, &path))
}

fn remove(path: &Path) -> Result<()> {
    match std::fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(raise(Failure::io("delete", path, error))),
        _ => Ok(()),
    }
}
