//! The classes of a compile classpath, by the dependency that they belong to.

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use kiln_jvm::usage::Library;
use kiln_model::Failure;
use kiln_proto::{Module, Project, SourceSet};

/// A project's path, or a module's `group:name:version`.
pub(crate) fn dependency_name(project: &str, module: Option<&Module>) -> String {
    match module.filter(|_| project.is_empty()) {
        Some(Module { group, name, version }) => format!("{group}:{name}:{version}"),
        None => project.to_owned(),
    }
}

/// Opens each file once, since projects share most of theirs.
pub(crate) struct Libraries<'a> {
    build: &'a [Project],
    opened: HashMap<String, Rc<Library>>,
}

/// In order, each with its dependency's name. That is empty for a file that a script named itself.
pub(crate) struct Classpath(Vec<(String, Rc<Library>)>);

impl<'a> Libraries<'a> {
    pub fn new(build: &'a [Project]) -> Self {
        Self { build, opened: HashMap::new() }
    }

    pub fn classpath(&mut self, set: &SourceSet) -> Result<Classpath, Failure> {
        let mut entries = Vec::new();
        for entry in set.compile_classpath.iter().flat_map(|classpath| &classpath.entries) {
            // Compiling sees another project's classes without its resources, where it may register services.
            let sets = self.build.iter().filter(|project| project.path == entry.project).flat_map(|it| &it.source_sets);
            let resources = sets.filter(|set| set.name == entry.source_set).flat_map(|set| &set.resource_dirs);
            for file in [&entry.file].into_iter().chain(resources) {
                if !self.opened.contains_key(file) {
                    self.opened.insert(file.clone(), Rc::new(Library::open(Path::new(file))?));
                }
                entries.push((dependency_name(&entry.project, entry.module.as_ref()), self.opened[file].clone()));
            }
        }
        // Each holds a file open.
        if self.opened.len() > MOST_OPEN {
            self.opened.clear();
        }
        Ok(Classpath(entries))
    }
}

const MOST_OPEN: usize = 400;

impl Classpath {
    /// The first that has the class, as the compiler finds it.
    pub fn owner(&self, class: &str) -> Option<(&str, &Library)> {
        self.0.iter().find(|(_, library)| library.classes.contains(class)).map(|(name, library)| (&**name, &**library))
    }

    pub fn owners_of_package<'a>(&'a self, package: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(move |(_, library)| library.packages.contains(package)).map(|(name, _)| &**name)
    }

    /// Whether one of a dependency's files passes the test.
    pub fn any_of(&self, dependency: &str, test: impl Fn(&Library) -> bool) -> bool {
        self.0.iter().any(|(name, library)| name == dependency && test(library))
    }

    /// One without classes is there for what it brings, as a Spring Boot starter is, or for its resources.
    pub fn is_aggregate(&self, dependency: &str) -> bool {
        !self.any_of(dependency, |library| !library.classes.is_empty())
    }
}
