//! The configurations and tasks that every source set gets.

use kiln_dsl::build;
use kiln_dsl::build::Old;
use kiln_dsl::dependencies::{Attribute, AttributeContainer};
use kiln_dsl::files::FileCollection;
use kiln_dsl::objects::{Access, Bean, NamedValue};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_script::{Gc, Result, Type, Value};

use super::compile::{JAVA_COMPILE, target_version};
use super::source_set::display_name;
use crate::base::in_build_dir;
use crate::support::{
    Role, configurations, declare, depend, derived_name, describe, lazily, output_of, prepare, set_attributes,
};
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
    let subject = format!("source set '{}'", display_name(set));
    let [implementation, compile_only, runtime_only, compile, runtime, processors] =
        ["implementation", "compileOnly", "runtimeOnly", "compileClasspath", "runtimeClasspath", "annotationProcessor"]
            .map(|noun| derived_name("", set.name(), noun));
    let add = |name: &str, role, what: &str, parents: &[&str]| {
        declare(project, name, role, [what, " ", &subject, "."].concat(), parents)
    };
    add(&implementation, Role::Scope, "Implementation only dependencies for", &[])?;
    add(&compile_only, Role::Scope, "Compile only dependencies for", &[])?;
    add(&runtime_only, Role::Scope, "Runtime only dependencies for", &[])?;
    let role = if build().has(Old::ClasspathsTakeDependencies) { Role::Tool } else { Role::Resolvable };
    add(&compile, role, "Compile classpath for", &[&compile_only, &implementation])?;
    prepare(project, &compile, move |classpath| {
        ask_for_libraries(classpath, "java-api")?;
        put_lazily(classpath, "libraryelements", move || {
            let elements = if compiles_a_module(project, set)? { "jar" } else { "classes" };
            Ok(NamedValue::new(Type::find_or_named("LibraryElements"), elements).into())
        })?;
        ask_for_target_version(classpath, project, set)
    })?;
    add(&runtime, role, "Runtime classpath of", &[&runtime_only, &implementation])?;
    prepare(project, &runtime, move |classpath| {
        ask_for_libraries(classpath, "java-runtime")?;
        ask_for_target_version(classpath, project, set)
    })?;
    add(&processors, Role::Tool, "Annotation processors and their dependencies for", &[])?;
    prepare(project, &processors, |path| ask_for_libraries(path, "java-runtime"))?;

    let all = configurations(project)?;
    let (compile, runtime, processors) = (all.element(&compile)?, all.element(&runtime)?, all.element(&processors)?);
    set.set_convention("compileClasspath", move || compile.get());
    set.set_convention("annotationProcessorPath", move || processors.get());
    start_classpath(set, "runtimeClasspath", move || Ok(vec![set.child("output")?, runtime.get()?]));
    super::legacy::add_configurations_if_standard_for(project, set)
}

/// Replaces one of a source set's classpaths by these parts, which are put together when it is first read.
pub fn start_classpath(set: Gc<Bean>, name: &'static str, parts: impl Fn() -> Result<Vec<Value>> + 'static) {
    set.forget(name);
    set.set_convention(name, move || {
        set.stored_or_make(name, || Ok(FileCollection::of(set.anchor(), parts()?).into()))
    });
}

fn ask_for_target_version(classpath: &Value, project: Gc<Project>, set: Gc<Bean>) -> Result<()> {
    put_lazily(classpath, "jvm.version", move || {
        let takes_any =
            build().has(Old::NoTargetJvmAttribute) || super::java(project)?.read_flag("autoTargetJvmDisabled")?;
        Ok(if takes_any { i32::MAX.into() } else { target_version(compile_task(project, set)?)?.into() })
    })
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
