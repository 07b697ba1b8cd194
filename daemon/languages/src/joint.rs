//! What Groovy and Scala share: each compiles the Java beside it, with a compiler that matches its library.

use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::TrackedFields;
use kiln_model::{FileSource, Normalization};
use kiln_plugins::base::in_build_dir;
use kiln_plugins::driver;
use kiln_plugins::java::compile::{ABSTRACT_COMPILE, COMPILE_OPTIONS, javac_arguments};
use kiln_plugins::java::languages::{add_compile_task, add_language_sources};
use kiln_plugins::java::toolchains::{jdk_of, project_tool};
use kiln_plugins::support::{capitalize, each_source_set};
use kiln_plugins::tools::{Driver, ToolSettings, classpath_if_needed};
use kiln_script::{Class, ClassBuilder, Gc, Result, Value};

/// Gives every source set the directory, the union and the compile task of a language.
pub(crate) fn add_to_source_sets(project: Gc<Project>, language: &'static str, compiler: &'static Class) -> Result<()> {
    project.apply_plugin("java-base")?;
    each_source_set(project, move |set| {
        let own_files = format!("**/*.{language}");
        let sources = add_language_sources(set, language, &["**/*.java", &own_files])?;
        let union = kiln_dsl::files::source_directory_set(
            set.anchor(),
            &format!("all{language}"),
            &sources.require_text("displayName")?,
        );
        union.invoke("source", &[sources.this()])?;
        union.invoke("filter.include", &[own_files.into()])?;
        set.extensions().add(&format!("all{}", capitalize(language)), union)?;
        set.invoke("allJava.source", &[sources.this()])?;
        add_compile_task(project, set, sources, compiler, move |task| {
            task.set_convention("classpath", move || set.invoke("compileClasspath.plus", &[java_classes(set)?]));
            let options: Gc<Bean> = task.child("options")?.to()?;
            options.set_convention("annotationProcessorPath", move || set.child("annotationProcessorPath"));
            options.convene("generatedSourceOutputDirectory", move || {
                in_build_dir(set, &format!("generated/sources/annotationProcessor/{language}/{}", set.name()))
            })
        })
    })
}

fn java_classes(set: Gc<Bean>) -> Result<Value> {
    set.project()?.invoke("files", &[set.child("java.classesDirectory")?])
}

pub(crate) fn declare_compile_task(c: &mut ClassBuilder) -> &mut ClassBuilder {
    c.extends(&ABSTRACT_COMPILE).nested("options", &COMPILE_OPTIONS).tracked_inside("options").lazy_from(
        "javaLauncher",
        Kind::Any,
        project_tool,
    )
}

/// The version of the first jar that is named `MODULE-VERSION.jar`, with that jar.
pub(crate) fn find_library(classpath: &[FileSource], module: &str) -> Option<(String, FileSource)> {
    classpath.iter().find_map(|entry| {
        let FileSource::Path(path) = entry else { return None };
        let version = path.file_name()?.to_str()?.strip_prefix(module)?.strip_prefix('-')?.strip_suffix(".jar")?;
        version
            .starts_with(|first: char| first.is_ascii_digit())
            .then(|| (version.trim_end_matches("-indy").to_owned(), entry.clone()))
    })
}

/// A tool whose classpath is the task's property of this name. Where that is empty, a task with sources fails.
pub(crate) fn tool_for(
    task: Gc<Bean>,
    title: &str,
    driver: Driver,
    property: &str,
    library: &str,
) -> Result<ToolSettings> {
    let classpath = classpath_if_needed(task, || task.child(property))?;
    let is_missing = classpath.is_empty();
    let driver = if is_missing { driver!("Refusal") } else { driver };
    let mut settings = ToolSettings::new(title, driver, jdk_of(&task.read("javaLauncher")?)?, classpath);
    if is_missing {
        let refusal = format!(
            "Cannot infer the {property} of {}, because its classpath has no {library}. Add that as a dependency.",
            task.this().text()?
        );
        settings.set("refusal", refusal);
    }
    Ok(settings)
}

/// What `Javac.java` reads. The classpath counts in full, since macros and transformations run from it.
pub(crate) fn add_java_settings(task: Gc<Bean>, settings: &mut ToolSettings) -> Result<()> {
    let options: Gc<Bean> = task.child("options")?.to()?;
    let processors = options.read_sources("annotationProcessorPath")?;
    if let Some(directory) = options.read_path("generatedSourceOutputDirectory")?.filter(|_| !processors.is_empty()) {
        settings.output("generatedSources", &directory, true);
    }
    settings
        .output("destination", &task.require_path("destinationDirectory")?, true)
        .list("javac", javac_arguments(task, options)?)
        .search_path("classpath", task.read_sources("classpath")?, Normalization::Classpath)
        .search_path("annotationProcessorPath", processors, Normalization::Classpath);
    Ok(())
}

/// The JVM in which the compiler runs.
pub(crate) fn add_fork_options(fork: Gc<Bean>, settings: &mut ToolSettings) -> Result<()> {
    settings.heap(&fork, "memoryInitialSize", "memoryMaximumSize")?;
    settings.action.jvm_arguments.extend(fork.read_texts("jvmArgs")?);
    settings.action.jvm_arguments.extend(kiln_dsl::process::provided_arguments(fork, "jvmArgumentProviders")?);
    Ok(())
}

pub(crate) fn fork_options(class_name: &str) -> Class {
    Class::build(class_name, |c| {
        c.extends(&kiln_dsl::objects::BEAN)
            .fields(&["memoryInitialSize", "memoryMaximumSize"], Kind::Text)
            .fields(&["jvmArgs", "jvmArgumentProviders"], Kind::List)
            .tracked_inside("jvmArgumentProviders");
    })
}

pub(crate) fn children(task: Gc<Bean>, properties: &[&str]) -> Result<Vec<Value>> {
    properties.iter().map(|property| task.child(property)).collect()
}

/// A documentation task's sources, classpath and destination.
pub(crate) fn document_main(task: Gc<Bean>, sources: &str) -> Result<()> {
    let main = kiln_plugins::java::source_set(task.project()?, "main")?;
    task.set_convention("classpath", move || main.invoke("output.plus", &[main.child("compileClasspath")?]));
    task.write("source", main.child(sources)?)
}
