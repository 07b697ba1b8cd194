//! The `java-base`, `java` and `java-library` plugins.

pub mod compile;
pub mod components;
pub mod extension;
pub mod features;
pub mod gradle_plugin;
pub mod javadoc;
pub mod languages;
pub mod legacy;
pub mod platform;
pub mod source_set;
pub mod source_set_tasks;
pub mod toolchains;

use kiln_dsl::args;
use kiln_dsl::collections::Collection;
use kiln_dsl::dependencies::Management;
use kiln_dsl::objects::{Access, Bean};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_script::{Class, Gc, Result, Type};

use self::source_set_tasks::start_classpath;
use crate::support::{Role, configuration, configurations, depend, describe, extend, extension};
use crate::testing;

pub fn source_set(project: Gc<Project>, name: &str) -> Result<Gc<Bean>> {
    project.invoke("sourceSets.getByName", args![name])?.to()
}

pub fn apply_base(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("base")?;
    project.apply_plugin("reporting-base")?;
    project.apply_plugin("jvm-ecosystem")?;
    project.apply_plugin("jvm-toolchains")?;
    project.extensions().create("java", &extension::JAVA_EXTENSION)?;
    project.add_convention("java", Bean::new(&extension::JAVA_CONVENTION, project)?);
    let source_sets = project.child("sourceSets")?.to()?;
    project.when_needed(move || set_up_base(project, source_sets))
}

fn set_up_base(project: Gc<Project>, source_sets: Gc<Collection>) -> Result<()> {
    source_sets.all(move |set| source_set_tasks::wire(project, set.to()?))?;
    legacy::add_configurations_on_demand(project)?;
    project.register_task("buildNeeded", &DEFAULT_TASK, |task| {
        describe(task, "build", "Assembles and tests this project and all projects it depends on.")?;
        depend(task, "build")
    })?;
    project.register_task("buildDependents", &DEFAULT_TASK, |task| {
        describe(task, "build", "Assembles and tests this project and all projects that depend on it.")?;
        depend(task, "build")
    })?;
    Ok(())
}

pub fn apply_ecosystem(project: Gc<Project>) -> Result<()> {
    Management::of(project)?.use_jvm_ecosystem();
    project.when_needed(move || {
        let jar = project.invoke("dependencies.artifactTypes.maybeCreate", args!["jar"])?;
        crate::support::set_attributes(&jar, &[("usage", "java-runtime"), ("libraryelements", "jar")])
    })?;
    let source_sets = Collection::container_of(Type::host(&source_set::SOURCE_SET), project.into()).filled_by_backlog();
    project
        .extensions()
        .add("sourceSets", Bean::bare(&source_set::SOURCE_SET_CONTAINER, project.into()).with_part(source_sets))
        .map(drop)
}

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java-base")?;
    Management::of(project)?.promise_scopes(&[
        "annotationProcessor",
        "compileOnly",
        "implementation",
        "runtimeOnly",
        "testAnnotationProcessor",
        "testCompileOnly",
        "testImplementation",
        "testRuntimeOnly",
    ]);
    project.when_needed(move || add_main_and_test(project))?;
    project.apply_plugin("jvm-test-suite")
}

fn add_main_and_test(project: Gc<Project>) -> Result<()> {
    let main: Gc<Bean> = project.invoke("sourceSets.maybeCreate", args!["main"])?.to()?;
    components::add_component(project, "java")?;
    features::add_main_feature(project, main)?;
    extend(project, "default", "runtimeElements")?;
    let test: Gc<Bean> = project.invoke("sourceSets.maybeCreate", args!["test"])?.to()?;
    extend(project, "testImplementation", "implementation")?;
    extend(project, "testRuntimeOnly", "runtimeOnly")?;
    use_main_output(project, test, Some(main))?;
    legacy::add_configurations_if_standard(project)?;
    testing::add_standard_task(project, test)?;
    for (task, follows_dependencies) in [("buildNeeded", true), ("buildDependents", false)] {
        project.configure_task(task, move |made| {
            let classpath = configurations(project)?.get("testRuntimeClasspath")?;
            depend(made, classpath.call("getTaskDependencyFromProjectDependency", args![follows_dependencies, task])?)
        })?;
    }
    Ok(())
}

/// Puts the main classes before the tests' dependencies; without `main`, they have to come as a dependency.
fn use_main_output(project: Gc<Project>, test: Gc<Bean>, main: Option<Gc<Bean>>) -> Result<()> {
    let all = configurations(project)?;
    let (compile, runtime) = (all.element("testCompileClasspath")?, all.element("testRuntimeClasspath")?);
    let main_output = move || main.iter().map(|main| main.child("output")).collect::<Result<Vec<_>>>();
    start_classpath(test, "compileClasspath", move || Ok([main_output()?, vec![compile.get()?]].concat()));
    start_classpath(test, "runtimeClasspath", move || {
        Ok([vec![test.child("output")?], main_output()?, vec![runtime.get()?]].concat())
    });
    Ok(())
}

pub fn apply_library(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java")?;
    Management::of(project)?.promise_scopes(&["api", "compileOnlyApi"]);
    project.when_needed(move || {
        features::add_api(project, source_set(project, "main")?, "main")?;
        extend(project, "testCompileOnly", "compileOnlyApi")
    })
}

pub fn apply_test_fixtures(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java")?;
    let fixtures: Gc<Bean> = project.invoke("sourceSets.maybeCreate", args!["testFixtures"])?.to()?;
    let feature = Bean::named(&features::FEATURE_SPEC, project, "testFixtures")?;
    feature.invoke("usingSourceSet", args![fixtures])?;
    features::add_feature(project, feature)?;
    project.invoke("dependencies.add", args!["testFixturesApi", project])?;
    project.invoke(
        "dependencies.add",
        args!["testImplementation", project.invoke("dependencies.testFixtures", args![project])?],
    )?;
    use_main_output(project, source_set(project, "test")?, None)
}

/// The extension `java`.
pub fn java(project: Gc<Project>) -> Result<Gc<Bean>> {
    extension(project, "java")
}

/// A configuration for a tool's own classpath.
pub fn tool_configuration(project: Gc<Project>, name: &str, description: &str) -> Result<kiln_script::Value> {
    configuration(project, name, Role::Tool, description, &[])
}

pub fn classes() -> Vec<&'static Class> {
    let mut classes: Vec<&'static Class> = vec![
        &compile::ABSTRACT_COMPILE,
        &compile::JAVA_COMPILE,
        &compile::COMPILE_OPTIONS,
        &extension::JAVA_EXTENSION,
        &extension::JAVA_CONVENTION,
        &components::COMPONENT,
        &components::COMPONENT_FACTORY,
        &gradle_plugin::DECLARATION,
        &gradle_plugin::EXTENSION,
        &gradle_plugin::VALIDATE_PLUGINS,
        &platform::PLATFORM_EXTENSION,
        &source_set::SOURCE_SET,
        &source_set::SOURCE_SET_CONTAINER,
    ];
    classes.extend(languages::classes());
    classes.extend(javadoc::classes());
    classes.extend(toolchains::classes());
    classes
}
