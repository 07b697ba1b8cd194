//! `versionCatalogs { libs { } }` in a settings script, and loading the TOML files that catalogs come from.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use kiln_model::{Failure, SourceLocation};
use kiln_resolve::{ModuleId, VersionConstraint};
use kiln_script::{Callback, Class, Error, FromValue, Gc, Result, Value, suggest};

use super::catalog::{Catalog, Dangling, Section, VersionSpec, normalize, parse_library};
use super::toml_file::{self, Mistake};
use crate::build::build;
use crate::dependencies::{RichVersion, parse_version};
use crate::errors::{invalid_data, raise};
use crate::files::FileCollection;
use crate::objects::{Bean, Fields, Kind, NAMED_BEAN};

/// The part of a bean of class `BUILDER`.
#[derive(Default)]
pub(super) struct Builder {
    declared: RefCell<Catalog>,
    /// What was given to `from`.
    source: RefCell<Option<Value>>,
    /// Aliases that still wait for their version.
    unfinished: RefCell<Vec<String>>,
}

kiln_script::object!(Builder, BUILDER);

impl Builder {
    pub fn import(&self, source: Value) -> Result<()> {
        match self.source.replace(Some(source)) {
            Some(_) => Err(invalid_data("A version catalog can call `from` only once.")
                .hint("gradle/libs.versions.toml is imported by itself; take out the `from` that names it.")),
            None => Ok(()),
        }
    }

    pub fn finish(&self, name: &str) -> Result<Catalog> {
        if let Some(alias) = self.unfinished.borrow().first() {
            return Err(invalid_data(format!(
                "In version catalog {name}, the declaration of '{alias}' is not finished."
            ))
            .hint("End it with version(...), versionRef(...) or withoutVersion()."));
        }
        let mut catalog = self.declared.borrow().clone();
        let source = self.source.borrow().clone();
        let file = source.map(|source| TomlFile::read(name, &locate(name, &source)?)).transpose()?;
        if let Some(file) = &file {
            catalog.import(toml_file::parse(&file.text).map_err(|mistake| file.error(name, mistake))?);
        }
        catalog.check().map_err(|dangling| explain(name, &catalog, &dangling, file.as_ref()))?;
        Ok(catalog)
    }
}

/// The file behind `from(files(...))` or `from('group:name:version')`.
fn locate(name: &str, source: &Value) -> Result<PathBuf> {
    let mut files: Vec<PathBuf> = match source.downcast::<FileCollection>() {
        Some(_) => source.to()?,
        None => super::published::files_of(source)?,
    };
    match files.pop() {
        Some(file) if files.is_empty() => Ok(file),
        _ => Err(invalid_data(format!("Version catalog {name} has to be imported from exactly one file."))),
    }
}

struct TomlFile {
    path: PathBuf,
    text: String,
}

impl TomlFile {
    fn read(name: &str, path: &Path) -> Result<Self> {
        let missing =
            || invalid_data(format!("Version catalog {name} imports {}, which does not exist.", path.display()));
        Ok(Self { path: path.to_owned(), text: build().read_definition_text(path)?.ok_or_else(missing)? })
    }

    fn error(&self, name: &str, Mistake { message, span }: Mistake) -> Error {
        let before = self.text.get(..span.start).unwrap_or_default();
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let location = SourceLocation {
            file: self.path.clone(),
            line: before.matches('\n').count() as u32 + 1,
            column: before[line_start..].chars().count() as u32 + 1,
            length: self
                .text
                .get(span)
                .and_then(|text| text.lines().next())
                .map_or(1, |text| text.chars().count() as u32),
            source_line: self.text[line_start..].lines().next().unwrap_or_default().to_owned(),
        };
        raise(Failure {
            location: Some(Box::new(location)),
            ..Failure::new(format!("In version catalog {name}: {message}"))
        })
    }
}

fn explain(name: &str, catalog: &Catalog, dangling: &Dangling, file: Option<&TomlFile>) -> Error {
    let Dangling { section, alias, target_section, target } = dangling;
    let close = suggest(target, catalog.aliases(*target_section)).map(|close| format!(" Did you mean '{close}'?"));
    let message = format!(
        "'{alias}' refers to '{target}', which is not among the {}.{}",
        target_section.name(),
        close.unwrap_or_default()
    );
    match file.and_then(|file| Some((file, toml_file::span_of(&file.text, *section, alias)?))) {
        Some((file, span)) => file.error(name, Mistake { message, span }),
        None => invalid_data(format!("In version catalog {name}: {message}")),
    }
}

pub static BUILDER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.dsl.VersionCatalogBuilder", |c| {
        type This = Gc<Builder>;
        c.extends(&NAMED_BEAN)
            .lazy("description", Kind::Text)
            .on_creation(|bean| {
                bean.with_part(Gc::new(Builder::default()));
                Ok(())
            })
            .property("librariesExtensionName", |this: Gc<Bean>| this.name().to_owned())
            .method("from", |this: This, source: Value| this.import(source))
            .method("version", |this: This, alias: String, version: Value| {
                let (normal, version) = (declare(Section::Versions, &alias)?, rich_version(&version)?);
                // The first declaration counts, so that settings can override an imported one.
                this.declared.borrow_mut().versions.entry(normal).or_insert(version);
                Ok(alias)
            })
            .method("library", |this: This, alias: String, notation: String| {
                let entry = (declare(Section::Libraries, &alias)?, parse_library(&notation).map_err(invalid_data)?);
                this.declared.borrow_mut().libraries.extend([entry]);
                Ok(())
            })
            .method("library", |this: This, alias: String, group: String, name: String| {
                Unfinished::start(this, Section::Libraries, &alias, Subject::Library(ModuleId::new(group, name)))
            })
            .method("plugin", |this: This, alias: String, id: String| {
                Unfinished::start(this, Section::Plugins, &alias, Subject::Plugin(id))
            })
            .method("bundle", |this: This, alias: String, members: Vec<String>| {
                let members = members.iter().map(|member| normalize(member)).collect();
                this.declared.borrow_mut().bundles.insert(declare(Section::Bundles, &alias)?, members);
                Ok(())
            });
    })
});

fn declare(section: Section, alias: &str) -> Result<String> {
    section.declare(alias).map_err(invalid_data)
}

fn rich_version(notation: &Value) -> Result<VersionConstraint> {
    let Some(action) = Callback::from_value(notation)? else { return parse_version(&notation.to::<String>()?) };
    let version = RichVersion::new(VersionConstraint::default());
    action.configure(&version.into())?;
    Ok(version.get())
}

enum Subject {
    Library(ModuleId),
    Plugin(String),
}

/// What `library(alias, group, name)` and `plugin(alias, id)` give.
struct Unfinished {
    builder: Gc<Builder>,
    alias: String,
    subject: Subject,
}

kiln_script::object!(Unfinished, UNFINISHED);

impl Unfinished {
    fn start(builder: Gc<Builder>, section: Section, alias: &str, subject: Subject) -> Result<Value> {
        let alias = declare(section, alias)?;
        builder.unfinished.borrow_mut().push(alias.clone());
        Ok(Value::object(Self { builder, alias, subject }))
    }

    fn finish(&self, version: VersionSpec) {
        self.builder.unfinished.borrow_mut().retain(|alias| *alias != self.alias);
        let (mut catalog, alias) = (self.builder.declared.borrow_mut(), self.alias.clone());
        match &self.subject {
            Subject::Library(module) => catalog.libraries.extend([(alias, (module.clone(), version))]),
            Subject::Plugin(id) => catalog.plugins.extend([(alias, (id.clone(), version))]),
        }
    }
}

pub(super) static UNFINISHED: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.initialization.dsl.VersionCatalogBuilder.LibraryAliasBuilder", |c| {
        type This = Gc<Unfinished>;
        c.method("version", |this: This, version: Value| {
            rich_version(&version).map(|version| this.finish(VersionSpec::Inline(version)))
        })
        .method("versionRef", |this: This, alias: String| this.finish(VersionSpec::Reference(normalize(&alias))))
        .method("withoutVersion", |this: This| this.finish(VersionSpec::Inline(VersionConstraint::default())));
    })
});
