//! The requests for classpaths, libraries and compiler options.

use std::collections::HashSet;
use std::path::Path;

use kiln_proto::{Classpath, ClasspathEntry, Launch, Module, Part};
use serde_json::{Value, json};

use crate::builds::Build;
use crate::rpc::Result;
use crate::session::Call;
use crate::targets::{Selection, Target, TargetsParams, entries};
use crate::uri;

const WITH_SOURCES: [Part; 2] = [Part::Classpaths, Part::SourceJars];

fn uris(classpath: &Option<Classpath>) -> Vec<String> {
    entries(classpath).iter().map(|entry| uri::of_entry(&entry.file)).collect()
}

/// Each file once, those to compile against first.
fn libraries(target: Target<'_>) -> impl Iterator<Item = (&Module, &ClasspathEntry)> {
    let mut seen = HashSet::new();
    let all = [&target.set.compile_classpath, &target.set.runtime_classpath].into_iter().flat_map(entries);
    all.filter(move |entry| seen.insert(&entry.file)).filter_map(|entry| Some((entry.module.as_ref()?, entry)))
}

pub async fn dependency_sources(call: &Call, params: TargetsParams) -> Result {
    Selection::of(call, &params.targets, &WITH_SOURCES).await?.items(|target| {
        let mut seen = HashSet::new();
        let jars =
            libraries(target).map(|(_, entry)| &entry.source_jar).filter(|jar| !jar.is_empty() && seen.insert(*jar));
        json!({ "sources": jars.map(|jar| uri::of_file(jar)).collect::<Vec<_>>() })
    })
}

pub async fn dependency_modules(call: &Call, params: TargetsParams) -> Result {
    Selection::of(call, &params.targets, &WITH_SOURCES).await?.items(|target| {
        let mut modules: Vec<(&Module, Vec<&ClasspathEntry>)> = Vec::new();
        for (module, entry) in libraries(target) {
            match modules.iter_mut().find(|(known, _)| *known == module) {
                Some((_, files)) => files.push(entry),
                None => modules.push((module, vec![entry])),
            }
        }
        json!({ "modules": modules.iter().map(|(module, files)| maven_module(module, files)).collect::<Vec<_>>() })
    })
}

fn maven_module(Module { group, name, version }: &Module, files: &[&ClasspathEntry]) -> Value {
    let artifact = |entry: &&ClasspathEntry| {
        let stem = Path::new(&entry.file).file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
        json!({ "uri": uri::of_file(&entry.file), "classifier": stem.strip_prefix(&format!("{name}-{version}-")) })
    };
    let sources = files.iter().map(|entry| &entry.source_jar).find(|jar| !jar.is_empty());
    let sources = sources.map(|jar| json!({ "uri": uri::of_file(jar), "classifier": "sources" }));
    let artifacts: Vec<_> = files.iter().map(artifact).chain(sources).collect();
    json!({
        "name": format!("{group}:{name}"),
        "version": version,
        "dataKind": "maven",
        "data": { "organization": group, "name": name, "version": version, "artifacts": artifacts },
    })
}

pub async fn javac_options(call: &Call, params: TargetsParams) -> Result {
    Selection::of(call, &params.targets, &[Part::Classpaths]).await?.items(|Target { set, .. }| {
        let mut options = set.compiler.as_ref().map(|compiler| compiler.arguments.clone()).unwrap_or_default();
        let processors: Vec<&str> = entries(&set.processor_path).iter().map(|entry| entry.file.as_str()).collect();
        if !processors.is_empty() {
            options.extend(["-processorpath".to_owned(), processors.join(":")]);
            options.extend(set.generated_dirs.first().into_iter().flat_map(|dir| ["-s".to_owned(), dir.clone()]));
        }
        let classes = set.class_dirs.first().map(|dir| uri::of_directory(dir)).unwrap_or_default();
        json!({ "options": options, "classpath": uris(&set.compile_classpath), "classDirectory": classes })
    })
}

pub async fn compile_classpath(call: &Call, params: TargetsParams) -> Result {
    let selection = Selection::of(call, &params.targets, &[Part::Classpaths]).await?;
    selection.items(|target| json!({ "classpath": uris(&target.set.compile_classpath) }))
}

/// How to start a JVM with a target's classes: as its task does or, without one, with its runtime classpath alone.
pub fn launch_of(target: Target<'_>, is_test: bool) -> Launch {
    let own = if is_test { target.test_launch() } else { target.programs().first().copied() };
    own.cloned().unwrap_or_else(|| Launch {
        jdk: target.set.compiler.as_ref().and_then(|compiler| compiler.jdk.clone()),
        classpath: target.set.runtime_classpath.clone(),
        working_dir: target.project.dir.clone(),
        ..Launch::default()
    })
}

/// Compiling a target makes no jars, so those of other projects on the classpaths are brought up to date here.
pub async fn environments(call: &Call, params: TargetsParams, is_test: bool) -> Result {
    let selection = Selection::of(call, &params.targets, &[Part::Classpaths, Part::Launches]).await?;
    let classpaths = selection.targets()?.into_iter().filter_map(|target| launch_of(target, is_test).classpath);
    let has_built_jars =
        |it: &Classpath| it.entries.iter().any(|entry| !entry.project.is_empty() && entry.file.ends_with(".jar"));
    let tasks = classpaths.filter(has_built_jars).flat_map(|classpath| classpath.built_by).collect();
    Build::new(call, &selection, tasks).run().await?;
    selection.items(|target| {
        let launch = launch_of(target, is_test);
        let programs = target.programs().into_iter().filter(|program| !program.main_class.is_empty());
        let main_class = |program: &Launch| json!({ "className": program.main_class, "arguments": program.arguments });
        json!({
            "classpath": uris(&launch.classpath),
            "jvmOptions": launch.jvm_arguments,
            "workingDirectory": launch.working_dir,
            "environmentVariables": launch.set_variables,
            "mainClasses": programs.map(main_class).collect::<Vec<_>>(),
        })
    })
}
