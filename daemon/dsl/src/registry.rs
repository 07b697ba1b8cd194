//! What all evaluations share: the plugins and classes that scripts can name, and the daemon's services.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use kiln_model::Tools;
use kiln_repository::RepositoryService;
use kiln_script::{Class, Gc, Result, Type};
use rustc_hash::FxHashMap;

use crate::dependencies::GraphCache;
use crate::external::{ExternalPlugin, StandIns};
use crate::project::Project;
use crate::{build, collections, errors, files, objects, process, project, providers, settings, tasks};

#[derive(Clone, Copy)]
pub struct Plugin {
    /// Without `org.gradle.`.
    pub id: &'static str,
    /// The qualified name of the class that scripts know it by.
    pub class_name: &'static str,
    pub apply: fn(Gc<Project>) -> Result<()>,
}

pub struct Registry {
    /// Gradle's own.
    pub plugins: Vec<Plugin>,
    pub external: Vec<ExternalPlugin>,
    pub stand_ins: Option<&'static dyn StandIns>,
    /// Classes that scripts can name, beside the DSL's own.
    pub classes: fn() -> Vec<&'static Class>,
    /// Runs on every project before any script does.
    pub prepare_project: fn(Gc<Project>) -> Result<()>,
}

impl Registry {
    /// Every class with members that scripts can name.
    pub fn all_classes(&self) -> Vec<&'static Class> {
        [own_classes(), (self.classes)()].concat()
    }
}

pub struct Services {
    pub tools: Arc<dyn Tools>,
    pub repositories: Arc<RepositoryService>,
    pub registry: Registry,
    pub(crate) graphs: GraphCache,
    pub(crate) boms: crate::dependencies::BomCache,
    classes_by_name: OnceLock<FxHashMap<String, KnownClass>>,
}

#[derive(Clone, Copy)]
enum KnownClass {
    WithMembers(&'static Class),
    NameOnly(&'static str),
}

impl Services {
    pub fn new(tools: Arc<dyn Tools>, repositories: Arc<RepositoryService>, registry: Registry) -> Self {
        Self {
            tools,
            repositories,
            registry,
            graphs: GraphCache::default(),
            boms: Default::default(),
            classes_by_name: OnceLock::new(),
        }
    }

    pub(crate) fn find_class(&self, name: &str) -> Option<Type> {
        Some(match self.classes_by_name.get_or_init(|| self.index_classes()).get(name)? {
            KnownClass::WithMembers(class) => Type::host(class),
            KnownClass::NameOnly(name) => Type::named(name),
        })
    }

    /// Gradle imports its own packages into every script, so those classes go by their short names too.
    fn index_classes(&self) -> FxHashMap<String, KnownClass> {
        let external = self.registry.external.iter().map(|plugin| plugin.class_name);
        let plugin_classes = self.registry.plugins.iter().map(|plugin| plugin.class_name).chain(external);
        let classes = self.registry.all_classes();
        let supertypes = classes.iter().flat_map(|class| class.supertypes());
        let of_gradle: BTreeSet<_> =
            supertypes.filter(|name| name.starts_with("org.gradle.") && !name.contains(".internal.")).collect();
        let names = of_gradle.into_iter().chain(include_str!("interfaces.txt").lines()).chain(plugin_classes);
        let names_only = names.map(|name| (name, KnownClass::NameOnly(name)));
        let with_members = classes.iter().map(|&class| (class.name(), KnownClass::WithMembers(class)));
        let mut index = FxHashMap::default();
        for (name, class) in names_only.chain(with_members) {
            let name = name.replace('$', ".");
            // The editors' models have a `Project` and a `Path` of their own.
            let is_editors_model = name.starts_with("org.gradle.plugins.ide.") && name.contains(".model.");
            let is_imported = name.starts_with("org.gradle.") && !name.contains(".internal.") && !is_editors_model
                || name.starts_with("groovy.util.")
                || name == "javax.inject.Inject";
            if let Some(start) = name.find(char::is_uppercase).filter(|_| is_imported) {
                index.insert(name[start..].to_owned(), class);
            }
            index.insert(name, class);
        }
        index
    }
}

fn own_classes() -> Vec<&'static Class> {
    let mut classes: Vec<&'static Class> = vec![
        &objects::CONVENTION_MAPPING,
        &crate::ant::ANT,
        &objects::EXTENSION_AWARE,
        &objects::EXTENSION_CONTAINER,
        &objects::EXTRA_PROPERTIES,
        &objects::OBJECT_FACTORY,
        &objects::TYPE_OF,
        &providers::PROVIDER,
        &providers::PROVIDER_FACTORY,
        &collections::COLLECTION,
        &collections::NAMED_COLLECTION,
        &collections::CONTAINER,
        &collections::NAMED_PROVIDER,
        &process::EXEC_SPEC,
        &process::JAVA_EXEC_SPEC,
        &process::JAVA_FORK_OPTIONS,
        &project::PROJECT,
        &settings::SETTINGS,
    ];
    classes.extend(providers::property_classes());
    classes.extend(errors::exception_classes());
    classes.extend(crate::dependencies::classes());
    classes.extend(crate::repositories::classes());
    classes.extend(crate::build_cache::classes());
    classes.extend(crate::catalogs::classes());
    classes.extend(crate::locking::classes());
    classes.extend(crate::services::classes());
    classes.extend(crate::utilities::classes());
    classes.extend(crate::model::classes());
    classes.extend(crate::logic::classes());
    classes.extend(files::classes());
    classes.extend(tasks::classes());
    classes.extend(build::classes());
    classes
}
