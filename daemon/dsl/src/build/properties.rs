//! Gradle properties and system properties, from files, the environment and the command line.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use kiln_model::Failure;
use kiln_script::Result;

use super::Build;
use crate::errors::raise;

type Table = BTreeMap<String, String>;

#[derive(Default)]
pub(super) struct Properties {
    /// The root's `gradle.properties`, which a project's own file overrides.
    defaults: RefCell<Table>,
    /// The user's file, the environment and the command line, which override every project's file.
    overrides: RefCell<Table>,
    /// `None` for one that a script cleared.
    pub(super) system: Rc<RefCell<BTreeMap<String, Option<String>>>>,
}

impl Properties {
    pub(super) fn for_nested_build(&self) -> Self {
        Self { system: self.system.clone(), ..Self::default() }
    }
}

impl Build {
    pub(super) fn load_properties(&self) -> Result<()> {
        let set_all =
            |table: &Table| table.iter().for_each(|(name, value)| self.set_system_property(name, Some(value)));
        set_all(&self.options().system_properties);
        let defaults = self.read_properties(&self.root_dir.join("gradle.properties"))?;
        let mut overrides = self.read_properties(&self.gradle_user_home().join("gradle.properties"))?;
        let system = [&defaults, &overrides].map(|table| below(table, "systemProp."));
        system.iter().chain([&self.options().system_properties]).for_each(set_all);
        overrides.extend(self.env_below("ORG_GRADLE_PROJECT_"));
        for table in system.iter().chain([&self.options().system_properties]) {
            overrides.extend(below(table, "org.gradle.project."));
        }
        let settings = self.options().system_properties.iter().filter(|(name, _)| name.starts_with("org.gradle."));
        overrides.extend(
            settings.chain(&self.options().project_properties).map(|(name, value)| (name.clone(), value.clone())),
        );
        self.properties.defaults.replace(defaults);
        self.properties.overrides.replace(overrides);
        Ok(())
    }

    /// Latin-1, as Java reads it, unless it is UTF-16 or has a byte-order mark.
    pub fn read_properties(&self, path: &Path) -> Result<Table> {
        let Some(bytes) = self.read_definition(path)? else { return Ok(Table::new()) };
        if matches!(*bytes, [0, 0, ..] | [_, _, 0, 0, ..]) {
            return Err(raise(Failure::io("read", path, "it seems to be in UTF-32.").hint("Save it as UTF-8.")));
        }
        let is_unicode = encoding_rs::Encoding::for_bom(&bytes).is_some() || matches!(*bytes, [0, ..] | [_, 0, ..]);
        let text =
            if is_unicode { kiln_syntax::decode(&bytes).into() } else { encoding_rs::mem::decode_latin1(&bytes) };
        let mut table = Table::new();
        java_properties::PropertiesIter::new_with_encoding(text.as_bytes(), encoding_rs::UTF_8)
            .read_into(|name, value| drop(table.insert(name, value)))
            .map_err(|error| raise(Failure::io("read", path, error)))?;
        Ok(table)
    }

    pub fn gradle_user_home(&self) -> PathBuf {
        let chosen = self.system_property("gradle.user.home").or_else(|| self.env("GRADLE_USER_HOME"));
        let home = chosen.map_or_else(
            || Path::new(&self.system_property("user.home").unwrap_or_default()).join(".gradle"),
            PathBuf::from,
        );
        crate::files::resolve(&self.context.request.working_dir, home)
    }

    pub fn gradle_property(&self, name: &str) -> Option<String> {
        self.properties
            .overrides
            .borrow()
            .get(name)
            .cloned()
            .or_else(|| self.properties.defaults.borrow().get(name).cloned())
    }

    pub fn gradle_properties(&self) -> Table {
        self.properties_with(Table::new())
    }

    /// With the prefix taken off the names.
    pub(crate) fn gradle_properties_below(&self, prefix: &str) -> Table {
        let Properties { defaults, overrides, .. } = &self.properties;
        [defaults, overrides].into_iter().flat_map(|table| below(&table.borrow(), prefix)).collect()
    }

    pub(crate) fn properties_with(&self, project_file: Table) -> Table {
        let mut all = self.properties.defaults.borrow().clone();
        all.extend(project_file);
        all.extend(self.properties.overrides.borrow().clone());
        all
    }
}

fn below(table: &Table, prefix: &str) -> Table {
    table.iter().filter_map(|(name, value)| Some((name.strip_prefix(prefix)?.to_owned(), value.clone()))).collect()
}
