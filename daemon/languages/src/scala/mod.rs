//! The `scala` plugin. It calls the compiler itself, without Zinc, so a change compiles a whole source set.

mod documentation;

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{TaskBehavior, TaskType, Work};
use kiln_model::Normalization;
use kiln_plugins::driver;
use kiln_plugins::java::source_set_tasks::ask_for_libraries;
use kiln_plugins::java::tool_configuration;
use kiln_plugins::support::{configurations, describe, lazily};
use kiln_plugins::tools::libraries;
use kiln_script::{Class, Gc, Result, Value};

use crate::joint::{self, children, find_library};

const LIBRARY: &str = "Scala library";

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&COMPILE, &OPTIONS, &EXTENSION, &documentation::SCALADOC]
}

pub(crate) fn apply_base(project: Gc<Project>) -> Result<()> {
    project.extensions().create("scala", &EXTENSION)?;
    joint::add_to_source_sets(project, "scala", &COMPILE)?;
    let plugins = tool_configuration(project, "scalaCompilerPlugins", "The plugins of the Scala compiler.")?;
    plugins.write("transitive", false)?;
    ask_for_libraries(&plugins, "java-runtime")
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("scala-base")?;
    project.apply_plugin("java")?;
    let library = move || {
        let version = kiln_plugins::support::extension(project, "scala")?.read_text("scalaVersion")?;
        Ok(version.map(|version| {
            let module = if version.starts_with('2') { "scala-library" } else { "scala3-library_3" };
            format!("org.scala-lang:{module}:{version}")
        }))
    };
    project.invoke("dependencies.addProvider", args!["implementation", lazily(library)])?;
    let configure = move |task| {
        describe(task, "documentation", "Generates Scaladoc for the main source code.")?;
        joint::document_main(task, "allScala")?;
        task.write("compilationOutputs", project.tasks().get("compileScala")?)
    };
    project.register_task("scaladoc", &documentation::SCALADOC, configure).map(drop)
}

static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.scala.ScalaPluginExtension", |c| {
        // Zinc decides how much is compiled, and not what comes of it.
        c.extends(&BEAN).lazies(&["scalaVersion", "zincVersion"], Kind::Text);
    })
});

/// The tool that matches the library on a task's classpath. Scala 2 has one module for compiling and documenting.
fn matching_tool(task: Gc<Bean>, module_of_scala_3: &'static str) -> Gc<FileCollection> {
    let sources = move || {
        let classpath = task.read_sources("classpath")?;
        let module = match (find_library(&classpath, "scala3-library_3"), find_library(&classpath, "scala-library")) {
            (None, None) => return Ok(Vec::new()),
            (None, Some((version, _))) if version.starts_with('2') => {
                format!("org.scala-lang:scala-compiler:{version}")
            }
            (Some((version, _)), _) | (None, Some((version, _))) => {
                format!("org.scala-lang:{module_of_scala_3}:{version}")
            }
        };
        task.anchor().sources(&libraries(task.project()?, &[module])?)
    };
    FileCollection::new(task.anchor(), sources, |_| Ok(()))
}

static COMPILE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.scala.ScalaCompile", |c| {
        joint::declare_compile_task(c)
            .implements("org.gradle.language.scala.tasks.AbstractScalaCompile")
            .field_from("scalaClasspath", Kind::Files, |task: Gc<Bean>| matching_tool(task, "scala3-compiler_3"))
            .field_from("scalaCompilerPlugins", Kind::Files, |task: Gc<Bean>| {
                configurations(task.project()?)?.find("scalaCompilerPlugins")
            })
            .nested("scalaCompileOptions", &OPTIONS)
            .behavior(Compiling);
    })
});

static OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    static FORK_OPTIONS: LazyLock<Class> =
        LazyLock::new(|| joint::fork_options("org.gradle.api.tasks.scala.ScalaForkOptions"));
    Class::build("org.gradle.api.tasks.scala.ScalaCompileOptions", |c| {
        c.extends(&BEAN)
            .field_or("failOnError", Kind::Flag, true)
            .field_or("deprecation", Kind::Flag, true)
            .field_or("unchecked", Kind::Flag, true)
            .fields(&["optimize", "force"], Kind::Flag)
            .fields(&["encoding", "debugLevel", "loggingLevel"], Kind::Text)
            .fields(&["additionalParameters", "loggingPhases"], Kind::List)
            .nested("forkOptions", &FORK_OPTIONS);
    })
});

fn common_arguments(options: &Value) -> Result<Vec<String>> {
    let mut arguments = Vec::new();
    for name in ["deprecation", "unchecked"] {
        arguments.extend(options.read_flag(name)?.then(|| format!("-{name}")));
    }
    Ok([arguments, options.read_texts("additionalParameters")?].concat())
}

fn compiler_arguments(options: &Value) -> Result<Vec<String>> {
    let mut arguments = Vec::from_iter(options.read_flag("optimize")?.then(|| "-optimise".to_owned()));
    arguments
        .extend(options.read_text("encoding")?.into_iter().flat_map(|encoding| ["-encoding".to_owned(), encoding]));
    arguments.extend(options.read_text("debugLevel")?.map(|level| format!("-g:{level}")));
    match options.read_text("loggingLevel")?.as_deref() {
        Some("verbose") => arguments.push("-verbose".to_owned()),
        Some("debug") => arguments.push("-Ydebug".to_owned()),
        _ => {}
    }
    arguments.extend(options.read_texts("loggingPhases")?.iter().map(|phase| format!("-Ylog:{phase}")));
    Ok([arguments, common_arguments(options)?].concat())
}

struct Compiling;

impl TaskBehavior for Compiling {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let options = task.child("scalaCompileOptions")?;
        let driver = driver!("Scala", "Javac");
        let mut settings = joint::tool_for(task, "The Scala compiler", driver, "scalaClasspath", LIBRARY)?;
        settings
            .source(task.read_sources("source")?)
            .copy(&options, &["failOnError"])?
            .list("options", compiler_arguments(&options)?)
            .files("plugins", task.read_sources("scalaCompilerPlugins")?, Normalization::Classpath);
        joint::add_java_settings(task, &mut settings)?;
        joint::add_fork_options(options.get("forkOptions")?.to()?, &mut settings)?;
        Ok(settings.into_work())
    }

    fn prefetch(&self, task: Gc<Bean>) -> Result<()> {
        task.read_sources("scalaClasspath").map(drop)
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        children(
            task,
            &["source", "classpath", "scalaClasspath", "scalaCompilerPlugins", "options.annotationProcessorPath"],
        )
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
