//! The configurations and tasks that every source set gets.

use kiln_dsl::dependencies::{Attribute, AttributeContainer};
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, Bean, NamedValue};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_dsl::{args, build};
use kiln_script::{Gc, Result, Type, Value};

use super::compile::{JAVA_COMPILE, target_version};
use super::source_set::display_name;
use crate::base::in_build_dir;
use crate::support::{Role, configuration, depend, derived_name, describe, lazily, output_of, set_attributes};
use crate::tasks::PROCESS_RESOURCES;

pub fn wire(project: Gc<Project>, set: Gc<Bean>) -> Result<()> {
    add_configurations(project, set)?;
    let compile = add_compile_task(project, set)?;
    let name = display_name(set);
    let description = format!("Processes {name} resources.");
    let resources =
        project.register_task(&derived_name("process", set.name(), "resources"), &PROCESS_RESOURCES, move |task| {
            describe(task, None, &description)?;
            task.invoke("from", &[set.child("resources")?])?;
            task.invoke("into", &[lazily(move || set.child("output.resourcesDir"))]).map(drop)
        })?;
    let classes = project.register_task(&derived_name("", set.name(), "classes"), &DEFAULT_TASK, move |task| {
        describe(task, "build", &format!("Assembles {name} classes."))?;
        depend(task, vec![compile.clone(), resources.clone(), set.child("output.dirs")?])
    })?;
    set.invoke("compiledBy", &[classes]).map(drop)
}

pub fn compile_task(project: Gc<Project>, set: Gc<Bean>) -> Result<Gc<Bean>> {
    project.tasks().get(&derived_name("compile", set.name(), "java"))?.to()
}

fn add_compile_task(project: Gc<Project>, set: Gc<Bean>) -> Result<Value> {
    let compile = project.register_task(&derived_name("compile", set.name(), "java"), &JAVA_COMPILE, move |task| {
        describe(task, None, &format!("Compiles {} Java source.", display_name(set)))?;
        task.write("source", set.child("java")?)?;
        task.set_convention("classpath", move || set.child("compileClasspath"));
        task.convene("destinationDirectory", move || set.read("java.destinationDirectory"))?;
        let options: Gc<Bean> = task.child("options")?.to()?;
        options.set_convention("annotationProcessorPath", move || set.child("annotationProcessorPath"));
        let generated = move |kind: &str| in_build_dir(set, &format!("generated/sources/{kind}/java/{}", set.name()));
        options.convene("generatedSourceOutputDirectory", move || generated("annotationProcessor"))?;
        options.convene("headerOutputDirectory", move || generated("headers"))
    })?;
    let classes = output_of(&compile, "destinationDirectory")?;
    set.child("java")?.to::<Gc<Bean>>()?.store("classesDirectory", &classes);
    set.invoke("output.classesDirs.from", &[classes])?;
    set.invoke("output.generatedSourcesDirs.from", &[output_of(&compile, "options.generatedSourceOutputDirectory")?])?;
    Ok(compile)
}

fn add_configurations(project: Gc<Project>, set: Gc<Bean>) -> Result<()> {
    let (name, subject) = (|noun| derived_name("", set.name(), noun), format!("source set '{}'", display_name(set)));
    let (implementation, compile_only, runtime_only) =
        (name("implementation"), name("compileOnly"), name("runtimeOnly"));
    configuration(
        project,
        &implementation,
        Role::Scope,
        format!("Implementation only dependencies for {subject}."),
        &[],
    )?;
    configuration(project, &compile_only, Role::Scope, format!("Compile only dependencies for {subject}."), &[])?;
    configuration(project, &runtime_only, Role::Scope, format!("Runtime only dependencies for {subject}."), &[])?;

    let description = format!("Compile classpath for {subject}.");
    let compile = configuration(
        project,
        &name("compileClasspath"),
        Role::Resolvable,
        description,
        &[&compile_only, &implementation],
    )?;
    ask_for_libraries(&compile, "java-api")?;
    put_lazily(&compile, "libraryelements", move || {
        let elements = if compiles_a_module(project, set)? { "jar" } else { "classes" };
        Ok(NamedValue::new(Type::find("LibraryElements").unwrap_or_else(|| Type::named("LibraryElements")), elements)
            .into())
    })?;
    let description = format!("Runtime classpath of {subject}.");
    let runtime = configuration(
        project,
        &name("runtimeClasspath"),
        Role::Resolvable,
        description,
        &[&runtime_only, &implementation],
    )?;
    ask_for_libraries(&runtime, "java-runtime")?;
    for classpath in [&compile, &runtime] {
        put_lazily(classpath, "jvm.version", move || {
            let takes_any = super::java(project)?.read_flag("autoTargetJvmDisabled")?;
            Ok(if takes_any { i32::MAX.into() } else { target_version(compile_task(project, set)?)?.into() })
        })?;
    }
    let description = format!("Annotation processors and their dependencies for {subject}.");
    let processors = configuration(project, &name("annotationProcessor"), Role::Tool, description, &[])?;
    ask_for_libraries(&processors, "java-runtime")?;

    set.write("compileClasspath", compile)?;
    set.write("annotationProcessorPath", processors)?;
    set.write("runtimeClasspath", FileCollection::of(set.anchor(), args![set.child("output")?, runtime].to_vec()))?;
    super::legacy::add_configurations_if_standard_for(project, set)
}

pub fn ask_for_libraries(classpath: &Value, usage: &str) -> Result<()> {
    let attributes = [
        ("category", "library"),
        ("usage", usage),
        ("dependency.bundling", "external"),
        ("jvm.environment", "standard-jvm"),
        ("libraryelements", "jar"),
    ];
    set_attributes(classpath, &attributes)
}

pub fn put_lazily(owner: &Value, name: &str, compute: impl Fn() -> Result<Value> + 'static) -> Result<()> {
    owner
        .get("attributes")?
        .to::<Gc<AttributeContainer>>()?
        .put(Attribute::named(&format!("org.gradle.{name}")), lazily(compute))
}

/// Only a jar can be an automatic module, so a module compiles against its dependencies' jars.
fn compiles_a_module(project: Gc<Project>, set: Gc<Bean>) -> Result<bool> {
    let directories: Vec<std::path::PathBuf> = set.child("java.srcDirs")?.to()?;
    Ok(directories.iter().any(|directory| build().has_definition(&directory.join("module-info.java")))
        && compile_task(project, set)?.read_flag("modularity.inferModulePath")?)
}
