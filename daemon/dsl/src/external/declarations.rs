//! The plugins and jars that a build names, with their versions: in `plugins { }`, on a `buildscript` classpath, and
//! among the dependencies of its build logic.

use std::cell::{OnceCell, RefCell};

use kiln_resolve::ModuleId;
use kiln_script::{Closure, Gc, Result, Value};

use crate::args;
use crate::build::{Build, build};
use crate::dependencies::{Configuration, Dependency, Subject};
use crate::errors::invalid_data;
use crate::files::Anchor;
use crate::project::Project;

const MARKER_SUFFIX: &str = ".gradle.plugin";

struct Declaration {
    /// A plugin's id, or a jar's `group:name`.
    name: String,
    version: String,
    build: Gc<Build>,
    /// `None` if it serves the whole build.
    project: Option<Gc<Project>>,
}

/// Those of all the builds of an evaluation.
#[derive(Default)]
pub(crate) struct Declarations {
    all: RefCell<Vec<Declaration>>,
    /// The plugins whose version has earned its warning.
    doubted: RefCell<Vec<&'static str>>,
}

thread_local! {
    static DECLARATIONS: OnceCell<Gc<Declarations>> = const { OnceCell::new() };
}

impl Declarations {
    pub(crate) fn get() -> Gc<Self> {
        DECLARATIONS.with(|declarations| *declarations.get_or_init(|| Gc::new(Self::default())))
    }

    pub(super) fn exist() -> bool {
        DECLARATIONS.with(|declarations| declarations.get().is_some())
    }

    pub(crate) fn add(&self, name: String, version: String, anchor: Anchor) {
        let project = if let Anchor::Project(project) = anchor { Some(project) } else { None };
        self.all.borrow_mut().push(Declaration { name, version, build: anchor.build(), project });
    }

    pub(crate) fn add_classpath(classpath: Gc<Configuration>, anchor: Anchor) -> Result<()> {
        for dependency in classpath.all_dependencies()? {
            let Subject::Module(module) = &dependency.subject else { continue };
            let declarations = Self::get();
            if let Some(version) = dependency.version.get().version() {
                let name = marked_id(module).map_or_else(|| module.to_string(), str::to_owned);
                declarations.add(name, version.to_string(), anchor);
            }
        }
        Ok(())
    }

    /// Of the declaration nearest to `anchor` that has one of these ids or modules.
    pub(crate) fn version(&self, names: &[&str], anchor: Anchor) -> Option<String> {
        let above: Vec<_> = std::iter::successors(anchor.project().ok(), |project| project.parent()).collect();
        let distance = |declaration: &&Declaration| match declaration.project {
            _ if declaration.build != anchor.build() => (3, 0),
            Some(project) => above.iter().position(|it| *it == project).map_or((2, 0), |steps| (0, steps)),
            None => (1, 0),
        };
        let all = self.all.borrow();
        let matching = all.iter().filter(|declaration| names.contains(&declaration.name.as_str()));
        matching.min_by_key(distance).map(|declaration| declaration.version.clone())
    }

    /// True the first time only.
    pub(crate) fn doubt(&self, id: &'static str) -> bool {
        let is_new = !self.doubted.borrow().contains(&id);
        self.doubted.borrow_mut().push(id);
        is_new
    }
}

/// The id of the plugin that a marker module leads to.
fn marked_id(module: &ModuleId) -> Option<&str> {
    module.name.strip_suffix(MARKER_SUFFIX).filter(|id| *id == &*module.group)
}

/// Whether it is a plugin's jar, which would be of no use and may be on the plugin portal alone.
fn is_plugin(dependency: Gc<Dependency>) -> Result<bool> {
    let Subject::Module(module) = &dependency.subject else { return Ok(false) };
    let (build, name) = (build(), module.to_string());
    let registry = &build.services().registry;
    Ok(marked_id(module).is_some()
        || registry.external.iter().any(|plugin| plugin.modules.contains(&name.as_str()))
        || registry.stand_ins.map_or(Ok(false), |stand_ins| stand_ins.has_module(&name))?)
}

/// The classpath with only its libraries.
pub(crate) fn without_plugins(classpath: Gc<Configuration>) -> Result<Gc<Configuration>> {
    if !classpath.all_dependencies()?.into_iter().map(is_plugin).collect::<Result<Vec<_>>>()?.contains(&true) {
        return Ok(classpath);
    }
    let is_library = Closure::native(|dependency| Ok((!is_plugin(dependency[0].to()?)?).into()));
    Value::from(classpath).call("copyRecursive", args![is_library])?.to()
}

impl Project {
    /// The version of a third-party plugin as the build writes it. `None` for one that another plugin brings along.
    pub fn plugin_version(&self, id: &str) -> Option<String> {
        let build = self.build();
        let plugin = build.services().registry.external.iter().find(|plugin| plugin.ids.contains(&id));
        let names = plugin.map_or_else(|| vec![id], |plugin| [plugin.ids, plugin.modules].concat());
        Declarations::get().version(&names, build.find_project(self.path())?.into())
    }

    pub fn require_plugin_version(&self, id: &str) -> Result<String> {
        self.plugin_version(id).ok_or_else(|| {
            invalid_data(format!("The build does not say which version of the plugin '{id}' it uses."))
                .hint(format!("Name it in the script: plugins {{ id(\"{id}\") version \"...\" }}."))
        })
    }
}
