//! Source sets: their directories, and how they are compiled.

use std::path::PathBuf;

use indexmap::IndexSet;
use kiln_dsl::dependencies::Survey;
use kiln_dsl::files::list_files;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{Producers, Task};
use kiln_model::{Action, Jdk};
use kiln_proto::{self as proto, Part};
use kiln_script::{Gc, Result};

use crate::failures::Failures;
use crate::launches::{TEST, tested_dirs};
use crate::reader::{Reader, text};
use crate::tasks;

pub(crate) fn of(project: Gc<Project>) -> Result<Vec<Gc<Bean>>> {
    let sets = project.extensions().find("sourceSets").map_or(Ok(None), |container| container.items())?;
    sets.unwrap_or_default().iter().map(|set| set.to()).collect()
}

/// The files of a property that is a file collection.
pub(crate) fn files(owner: impl Access, property: &str) -> Result<Vec<PathBuf>> {
    list_files(&owner.read_sources(property)?)
}

pub(crate) fn describe_all(
    reader: &Reader<'_>,
    project: Gc<Project>,
    failures: &mut Failures,
) -> Result<Vec<proto::SourceSet>> {
    let sets = of(project)?;
    let mut tested = Vec::new();
    for task in if sets.is_empty() { Vec::new() } else { tasks::of_class(project, TEST, failures)? } {
        tested.extend(failures.catch(tested_dirs(task)).unwrap_or_default());
    }
    let mut all = Vec::new();
    for set in sets {
        let Some(mut described) = failures.catch(describe(project, set, &tested)) else { continue };
        if reader.question.wants(Part::Classpaths) {
            failures.catch(add_compilation(reader, project, set, &mut described));
        }
        all.push(described);
    }
    Ok(all)
}

/// The compiler comes last, since a missing JDK is no reason to go without the classpaths.
fn add_compilation(reader: &Reader<'_>, project: Gc<Project>, set: Gc<Bean>, to: &mut proto::SourceSet) -> Result<()> {
    let compile: Gc<Task> = project.tasks().get(&set.require_text("compileJavaTaskName")?)?.to()?;
    let classpaths = &reader.classpaths;
    let built_by = tasks::makers_of(&set.child("runtimeClasspath")?);
    to.compile_classpath = Some(classpaths.of(|| files(compile, "classpath")));
    to.runtime_classpath = Some(proto::Classpath { built_by, ..classpaths.of(|| files(set, "runtimeClasspath")) });
    to.processor_path = Some(classpaths.of(|| files(compile, "options.annotationProcessorPath")));
    to.compiler = compiler(compile)?;
    Ok(())
}

fn describe(project: Gc<Project>, set: Gc<Bean>, tested: &[PathBuf]) -> Result<proto::SourceSet> {
    let texts = |paths: &[PathBuf]| paths.iter().map(|path| text(path)).collect();
    let task_path = |property: &str| set.require_text(property).map(|name| tasks::path_of(project, &name));
    let class_dirs = files(set, "output.classesDirs")?;
    let source_dirs = source_dirs(set)?;
    Ok(proto::SourceSet {
        name: set.name().to_owned(),
        is_test: class_dirs.iter().any(|dir| tested.contains(dir)),
        source_dirs: texts(&source_dirs),
        resource_dirs: texts(&files(set, "resources.sourceDirectories")?),
        generated_dirs: texts(&generated_dirs(project, set, &source_dirs)?),
        class_dirs: texts(&class_dirs),
        resource_output_dir: set.read_path("output.resourcesDir")?.map(|dir| text(&dir)).unwrap_or_default(),
        compile_task: task_path("compileJavaTaskName")?,
        classes_task: task_path("classesTaskName")?,
        compile_configuration: set.require_text("compileClasspathConfigurationName")?,
        runtime_configuration: set.require_text("runtimeClasspathConfigurationName")?,
        processor_configuration: set.require_text("annotationProcessorConfigurationName")?,
        ..proto::SourceSet::default()
    })
}

/// Each language adds its directories to `allSource`, which has the resources too.
pub(crate) fn source_dirs(set: Gc<Bean>) -> Result<Vec<PathBuf>> {
    let resources = files(set, "resources.sourceDirectories")?;
    let others = files(set, "allSource.sourceDirectories")?.into_iter().filter(|dir| !resources.contains(dir));
    let all: IndexSet<PathBuf> = files(set, "java.sourceDirectories")?.into_iter().chain(others).collect();
    Ok(all.into_iter().collect())
}

pub(crate) fn generated_dirs(project: Gc<Project>, set: Gc<Bean>, source_dirs: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut producers = Producers::default();
    producers.add_makers_of(&set.child("allSource")?)?;
    let mut made = vec![project.build_dir()?];
    for task in producers.into_tasks() {
        made.extend(task.outputs()?.into_iter().map(|output| output.path));
    }
    let generated = source_dirs.iter().filter(|dir| made.iter().any(|output| dir.starts_with(output))).cloned();
    let all: IndexSet<PathBuf> = files(set, "output.generatedSourcesDirs")?.into_iter().chain(generated).collect();
    Ok(all.into_iter().collect())
}

/// The classpaths report their own failures.
fn compiler(task: Gc<Task>) -> Result<Option<proto::Compiler>> {
    let Some(Action::Compile(action)) = Survey::of(|| task.built_in_action()).0? else { return Ok(None) };
    let value_of = |option: &str| {
        let separate = action.arguments.windows(2).rfind(|pair| pair[0] == option).map(|pair| pair[1].as_str());
        separate.or_else(|| action.arguments.iter().find_map(|it| it.strip_prefix(option)?.strip_prefix('=')))
    };
    let level = |option: &str| match value_of("--release").or_else(|| value_of(option)) {
        Some(old @ ("6" | "7" | "8")) => format!("1.{old}"),
        level => level.map_or_else(|| action.jdk.major.to_string(), str::to_owned),
    };
    Ok(Some(proto::Compiler {
        jdk: Some(jdk(&action.jdk)),
        source_level: level("-source"),
        target_level: level("-target"),
        arguments: action.arguments.clone(),
    }))
}

pub(crate) fn jdk(jdk: &Jdk) -> proto::Jdk {
    proto::Jdk { home: text(&jdk.home), major: jdk.major, version: jdk.version.clone(), vendor: jdk.vendor.clone() }
}
