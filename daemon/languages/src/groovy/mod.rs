//! The `groovy` plugin.

mod documentation;

use std::sync::LazyLock;

use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{TaskBehavior, TaskType, Work};
use kiln_model::{FileSource, Patterns};
use kiln_plugins::driver;
use kiln_plugins::support::describe;
use kiln_script::{Class, Gc, Map, Result, Value};

use crate::joint::{self, children, find_library};

const LIBRARY: &str = "Groovy jar";

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&COMPILE, &OPTIONS, &documentation::GROOVYDOC, &documentation::ACCESS]
}

pub(crate) fn apply_base(project: Gc<Project>) -> Result<()> {
    joint::add_to_source_sets(project, "groovy", &COMPILE)
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("groovy-base")?;
    project.apply_plugin("java")?;
    let configure = |task| {
        describe(task, "documentation", "Generates Groovydoc API documentation for the main source code.")?;
        joint::document_main(task, "groovy")
    };
    project.register_task("groovydoc", &documentation::GROOVYDOC, configure).map(drop)
}

/// The version and the jar of the Groovy on a task's classpath.
fn groovy_of(task: Gc<Bean>) -> Result<Option<(String, FileSource)>> {
    let classpath = task.read_sources("classpath")?;
    Ok(find_library(&classpath, "groovy").or_else(|| find_library(&classpath, "groovy-all")))
}

static COMPILE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.compile.GroovyCompile", |c| {
        joint::declare_compile_task(c)
            .field_from("groovyClasspath", Kind::Files, |task: Gc<Bean>| {
                let jar = move || Ok(groovy_of(task)?.into_iter().map(|(_, jar)| jar).collect());
                FileCollection::new(task.anchor(), jar, |_| Ok(()))
            })
            .file_collection("astTransformationClasspath")
            .nested("groovyOptions", &OPTIONS)
            .behavior(Compiling);
    })
});

static OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    static FORK_OPTIONS: LazyLock<Class> =
        LazyLock::new(|| joint::fork_options("org.gradle.api.tasks.compile.GroovyForkOptions"));
    Class::build("org.gradle.api.tasks.compile.GroovyCompileOptions", |c| {
        c.extends(&BEAN)
            .fields(&["parameters", "verbose", "javaAnnotationProcessing", "keepStubs"], Kind::Flag)
            .fields(&["configurationScript", "stubDir"], Kind::File)
            .field_or("fork", Kind::Flag, true)
            .field_or("failOnError", Kind::Flag, true)
            .field_or("encoding", Kind::Text, "UTF-8")
            .field("optimizationOptions", Kind::Map)
            .field_from("fileExtensions", Kind::List, |_| vec!["java", "groovy"])
            .lazy("disabledGlobalASTTransformations", Kind::Set)
            .nested("forkOptions", &FORK_OPTIONS)
            .method("fork", |this: Gc<Bean>, settings: Map| {
                let fork = this.child("forkOptions")?;
                settings.entries().into_iter().try_for_each(|(name, value)| fork.set(&name.text()?, value))
            });
    })
});

struct Compiling;

impl TaskBehavior for Compiling {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let options: Gc<Bean> = task.child("groovyOptions")?.to()?;
        let driver = driver!("Groovy", "Javac");
        let mut settings = joint::tool_for(task, "The Groovy compiler", driver, "groovyClasspath", LIBRARY)?;
        let extensions = options.read_texts("fileExtensions")?;
        let includes = extensions.iter().map(|extension| format!("**/*.{extension}")).collect();
        let mut sources = task.read_sources("source")?;
        for source in &mut sources {
            if let FileSource::Tree(tree) = source {
                tree.filters.push(Patterns { includes: Vec::clone(&includes), ..Patterns::default() });
            }
        }
        settings
            .source(sources)
            .set("failOnError", options.read_flag("failOnError")? && task.read_flag("options.failOnError")?)
            .copy(&options, &["encoding", "parameters", "verbose", "javaAnnotationProcessing", "keepStubs", "stubDir"])?
            .copy(&task, &["targetCompatibility"])?
            .list("scriptExtensions", extensions.iter().filter(|extension| *extension != "java"))
            .list("disabledTransformations", options.read_texts("disabledGlobalASTTransformations")?)
            .map("optimizationOptions", &options.child("optimizationOptions")?)?
            .search_path(
                "transformations",
                task.read_sources("astTransformationClasspath")?,
                kiln_model::Normalization::Classpath,
            );
        if let Some(script) = options.read_path("configurationScript")? {
            settings.required_file("configurationScript", script);
        }
        joint::add_java_settings(task, &mut settings)?;
        joint::add_fork_options(options.child("forkOptions")?.to()?, &mut settings)?;
        Ok(settings.into_work())
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        let files =
            ["source", "classpath", "groovyClasspath", "astTransformationClasspath", "options.annotationProcessorPath"];
        children(task, &files)
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        children(task, &["destinationDirectory"])
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn is_contained(&self) -> bool {
        true
    }
}
