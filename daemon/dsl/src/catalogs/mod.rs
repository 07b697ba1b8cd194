//! Version catalogs: declared by the settings or in TOML, and offered to every project as extensions.

mod accessors;
mod builder;
mod catalog;
mod published;
mod toml_file;

use kiln_script::{Class, Gc, Result, Value};

use self::accessors::{Accessor, Catalogs, NamedCatalog};
pub use self::builder::BUILDER as CATALOG_BUILDER;
use self::builder::Builder;
use self::catalog::Section;
pub use self::catalog::{Catalog, VersionSpec};
use crate::build::build;
use crate::collections::Collection;
use crate::files::{Anchor, FileCollection};
use crate::objects::{Access, Bean};
use crate::project::Project;

/// Gives each of the projects `libs`, its like, and `versionCatalogs`.
pub(crate) fn add_extensions(settings: Gc<Bean>, projects: &[Gc<Project>]) -> Result<()> {
    let catalogs = finish_catalogs(settings)?;
    for project in projects {
        for catalog in &catalogs {
            project.extensions().add(&catalog.name, Accessor::root(*catalog, Section::Libraries))?;
        }
        project.extensions().add("versionCatalogs", Value::object(Catalogs(catalogs.clone())))?;
    }
    Ok(())
}

fn finish_catalogs(settings: Gc<Bean>) -> Result<Vec<Gc<NamedCatalog>>> {
    let default_file = build().root_dir().join("gradle/libs.versions.toml");
    let has_default = build().has_definition(&default_file);
    if !has_default && crate::repositories::resolution_management().is_none() {
        return Ok(Vec::new());
    }
    let management = settings.child("dependencyResolutionManagement")?;
    let builders: Gc<Collection> = management.child("versionCatalogs")?.to()?;
    if has_default {
        let builder = builders.maybe_create(&management.require_text("defaultLibrariesExtensionName")?)?;
        builder.to::<Gc<Builder>>()?.import(FileCollection::of(Anchor::Build, vec![default_file.into()]).into())?;
    }
    let finish = |builder: &Value| {
        let name = builder.require_text("name")?;
        Ok(Gc::new(NamedCatalog { catalog: builder.to::<Gc<Builder>>()?.finish(&name)?, name }))
    };
    builders.values()?.iter().map(finish).collect()
}

/// What a bean of class `CATALOG_BUILDER` declares and imports.
pub fn catalog_of(builder: Gc<Bean>) -> Result<Catalog> {
    builder.this().to::<Gc<Builder>>()?.finish(builder.name())
}

pub(crate) fn classes() -> Vec<&'static Class> {
    [vec![&*builder::BUILDER, &*builder::UNFINISHED], accessors::classes()].concat()
}
