//! The model as an indented outline, for people. Its layout is not stable; programs have `--json`.

use kiln_proto::{
    Classpath, Component, Configuration, FileOwner, FileRole, Graph, Jdk, Launch, Module, Project, QueryResponse,
    Selector, SourceSet, Task,
};

use crate::commands::components::coordinates;

pub fn files(classpath: &Classpath) -> String {
    let line = |file: &str, sources: &str| format!("{file}{}{sources}\n", if sources.is_empty() { "" } else { "\t" });
    classpath.entries.iter().map(|entry| line(&entry.file, &entry.source_jar)).collect()
}

pub fn owners(files: &[String], owners: &[FileOwner]) -> String {
    let mut text = String::new();
    for file in files {
        let mut own = owners.iter().filter(|owner| owner.file == *file).peekable();
        if own.peek().is_none() {
            text += &format!("{file}: in no project\n");
        }
        for owner in own {
            let role = match owner.role() {
                FileRole::Source => "a source",
                FileRole::Resource => "a resource",
                FileRole::GeneratedSource => "a generated source",
                FileRole::Output => "an output",
                FileRole::BuildScript => "the build script",
                FileRole::Other | FileRole::Unspecified => "a file",
            };
            let set = if owner.source_set.is_empty() { String::new() } else { format!(" {}", owner.source_set) };
            text += &format!("{file}: {role} of {}{set}\n", owner.project);
        }
    }
    text
}

pub fn model(response: &QueryResponse) -> String {
    let mut outline =
        Outline { text: format!("build {}\n", response.root_dir), root: format!("{}/", response.root_dir) };
    response.projects.iter().for_each(|project| outline.project(project));
    outline.text
}

struct Outline {
    text: String,
    /// What is left off the start of paths.
    root: String,
}

impl Outline {
    fn line(&mut self, depth: usize, line: &str) {
        self.text.extend([&"  ".repeat(depth), line.trim_end(), "\n"]);
    }

    fn field(&mut self, depth: usize, label: &str, value: &str) {
        if !value.is_empty() {
            self.line(depth, &format!("{label}: {value}"));
        }
    }

    fn short<'a>(&self, path: &'a str) -> &'a str {
        path.strip_prefix(&self.root).unwrap_or(path)
    }

    fn paths(&mut self, depth: usize, label: &str, paths: &[String]) {
        let short: Vec<&str> = paths.iter().map(|path| self.short(path)).collect();
        self.field(depth, label, &short.join(", "));
    }

    fn project(&mut self, project: &Project) {
        self.line(0, &format!("\nproject {}", project.path));
        self.field(1, "coordinates", &format!("{}:{}:{}", project.group, project.name, project.version));
        self.field(1, "description", &project.description);
        self.field(1, "directory", self.short(&project.dir));
        project.source_sets.iter().for_each(|set| self.source_set(set));
        project.configurations.iter().for_each(|configuration| self.configuration(configuration));
        project.tasks.iter().for_each(|task| self.task(task));
        project.launches.iter().for_each(|launch| self.launch(launch));
    }

    fn source_set(&mut self, set: &SourceSet) {
        self.line(1, &format!("source set {}{}", set.name, if set.is_test { " (tests)" } else { "" }));
        self.paths(2, "sources", &set.source_dirs);
        self.paths(2, "resources", &set.resource_dirs);
        self.paths(2, "generated", &set.generated_dirs);
        self.paths(2, "classes", &set.class_dirs);
        if let Some(compiler) = &set.compiler {
            self.jdk(compiler.jdk.as_ref());
            self.field(2, "javac options", &compiler.arguments.join(" "));
        }
        self.classpath("compile classpath", set.compile_classpath.as_ref());
        self.classpath("runtime classpath", set.runtime_classpath.as_ref());
        self.classpath("processor path", set.processor_path.as_ref());
    }

    fn jdk(&mut self, jdk: Option<&Jdk>) {
        self.field(2, "JDK", &jdk.map(|jdk| format!("{} in {}", jdk.version, jdk.home)).unwrap_or_default());
    }

    fn classpath(&mut self, label: &str, classpath: Option<&Classpath>) {
        let Some(classpath) = classpath.filter(|classpath| !classpath.entries.is_empty()) else { return };
        self.line(2, &format!("{label}:"));
        for entry in &classpath.entries {
            self.line(3, self.short(&entry.file));
            self.field(4, "sources", &entry.source_jar);
        }
    }

    /// A project has dozens that declare nothing.
    fn configuration(&mut self, configuration: &Configuration) {
        if configuration.declarations.is_empty() && !configuration.can_be_resolved {
            return;
        }
        self.line(1, &format!("configuration {}", configuration.name));
        self.field(2, "extends", &configuration.extends_from.join(", "));
        for declaration in &configuration.declarations {
            let place = declaration.location.as_ref().map(|at| format!(" ({}:{})", self.short(&at.file), at.line));
            let kind = if declaration.is_constraint { "constraint " } else { "" };
            self.line(2, &format!("{kind}{}{}", selector(declaration.selector.as_ref()), place.unwrap_or_default()));
        }
        configuration.graph.iter().for_each(|graph| self.graph(graph));
        self.classpath("files", configuration.files.as_ref());
    }

    fn graph(&mut self, graph: &Graph) {
        self.line(2, "graph:");
        for from in &graph.components {
            self.line(3, &component(from));
            for edge in &from.dependencies {
                let requested = selector(edge.requested.as_ref());
                let outcome = match edge.selected.and_then(|index| graph.components.get(index as usize)).map(component)
                {
                    Some(selected) if selected == requested => String::new(),
                    Some(selected) => format!(" -> {selected}"),
                    None => " FAILED".to_owned(),
                };
                self.line(4, &format!("{}{requested}{outcome}", if edge.is_constraint { "constraint " } else { "" }));
            }
        }
    }

    fn task(&mut self, task: &Task) {
        self.line(1, &format!("task {}", task.path));
        self.field(2, "depends on", &task.depends_on.join(", "));
        self.field(2, "finalized by", &task.finalized_by.join(", "));
    }

    fn launch(&mut self, launch: &Launch) {
        self.line(1, &format!("launch {}", launch.task));
        self.jdk(launch.jdk.as_ref());
        self.field(2, "JVM options", &launch.jvm_arguments.join(" "));
        self.field(2, "main class", &launch.main_class);
        self.field(2, "arguments", &launch.arguments.join(" "));
        self.field(2, "directory", self.short(&launch.working_dir));
        self.classpath("classpath", launch.classpath.as_ref());
    }
}

fn project_or_module(project: &str, otherwise: Option<&Module>) -> String {
    if project.is_empty() {
        otherwise.map_or("files".to_owned(), |module| coordinates(Some(module)))
    } else {
        format!("project {project}")
    }
}

fn selector(selector: Option<&Selector>) -> String {
    selector.map(|selector| project_or_module(&selector.project, selector.module.as_ref())).unwrap_or_default()
}

fn component(component: &Component) -> String {
    project_or_module(&component.project, component.module.as_ref())
}
