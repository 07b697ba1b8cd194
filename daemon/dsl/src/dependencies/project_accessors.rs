//! `projects.coreApi`, which the feature preview `TYPESAFE_PROJECT_ACCESSORS` turns on.

use std::sync::LazyLock;

use kiln_resolve::VersionConstraint;
use kiln_script::{Class, Gc, Obj, Object, Result, Value};

use super::{Dependency, Subject};
use crate::objects::Bean;
use crate::project::Project;

pub(crate) fn add_project_accessors(settings: Gc<Bean>, root: Gc<Project>) -> Result<()> {
    if !settings.stored_list("previews").contains(&"TYPESAFE_PROJECT_ACCESSORS".into()) {
        return Ok(());
    }
    let add = |project: &Gc<Project>| project.extensions().add("projects", Value::object(Accessor::of(root, false)));
    root.all_projects().iter().try_for_each(|project| add(project).map(drop))
}

/// Leads to the projects below one.
struct Accessor {
    project: Gc<Project>,
    /// `projects` itself is none, and leads to the root project too.
    dependency: Option<Gc<Dependency>>,
}

impl Accessor {
    fn of(project: Gc<Project>, is_dependency: bool) -> Self {
        let dependency = || Dependency::new(Subject::Project(project), VersionConstraint::default());
        Self { project, dependency: is_dependency.then(dependency) }
    }

    fn targets(&self) -> impl Iterator<Item = Gc<Project>> {
        self.project.children().into_iter().chain(self.dependency.is_none().then_some(self.project))
    }
}

/// `core-api` and `core_api` are `coreApi`.
fn accessor_name(project: Gc<Project>) -> String {
    let mut name = String::new();
    for word in project.name().split(['-', '_', '.']) {
        let mut rest = word.chars();
        name.extend(
            rest.next().map(|it| if name.is_empty() { it.to_ascii_lowercase() } else { it.to_ascii_uppercase() }),
        );
        name.extend(rest);
    }
    name
}

impl Object for Accessor {
    fn class(&self) -> &'static Class {
        static ROOT: LazyLock<Class> =
            LazyLock::new(|| Class::build("org.gradle.accessors.dm.RootProjectAccessor", |_| ()));
        self.dependency.map_or(&ROOT, |dependency| dependency.class())
    }

    fn parts(&self) -> Vec<Obj> {
        self.dependency.iter().map(|dependency| dependency.erase()).collect()
    }

    fn get_missing(&self, _this: &Value, name: &str) -> Result<Option<Value>> {
        let is_meant = |known: String| known.eq_ignore_ascii_case(name) && known.get(1..) == name.get(1..);
        let target = self.targets().find(|project| is_meant(accessor_name(*project)));
        Ok(target.map(|project| Value::object(Self::of(project, true))))
    }

    fn call_missing(&self, this: &Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        name.strip_prefix("get").filter(|_| arguments.is_empty()).map_or(Ok(None), |name| self.get_missing(this, name))
    }

    fn dynamic_names(&self) -> Vec<String> {
        self.targets().map(accessor_name).collect()
    }

    fn text(&self) -> Result<Option<String>> {
        self.dependency.map_or_else(|| Ok(Some("extension 'projects'".to_owned())), |dependency| dependency.text())
    }
}
