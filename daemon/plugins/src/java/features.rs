//! Features: a source set's jar, and the variants that offer it to other projects.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::errors::invalid_data;
use kiln_dsl::objects::{Access, Bean, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_script::{Class, Gc, Map, Result, Value};

use super::compile::target_version;
use super::components::{MavenScope, offer};
use super::javadoc::JAVADOC;
use super::source_set_tasks::{compile_task, put_lazily};
use crate::support::{
    Role, attach_to, configuration, configurations, declare, derived_name, describe, extend, lazily, output_of,
    prepare, set_attributes, words,
};
use crate::tasks::JAR;

/// Where a source set keeps the class directories of its languages beside Java.
pub const OTHER_CLASSES: &str = "classes of other languages";

pub static FEATURE_SPEC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.FeatureSpec", |c| {
        c.extends(&NAMED_BEAN)
            .method("usingSourceSet", |this: Gc<Bean>, set: Gc<Bean>| this.store("sourceSet", set))
            .method("capability", |this: Gc<Bean>, group: Value, name: Value, version: Value| {
                this.stored_list("capabilities").push(Map::from_iter([
                    ("group", group),
                    ("name", name),
                    ("version", version),
                ]));
            });
        for switch in ["withJavadocJar", "withSourcesJar", "disablePublication"] {
            c.method(switch, move |this: Gc<Bean>| this.store(switch, true));
        }
    })
});

fn describe_scope(project: Gc<Project>, name: &str, what: &str, feature: &str) -> Result<()> {
    let description = Value::from(format!("{what} dependencies for the '{feature}' feature."));
    prepare(project, name, move |scope| scope.write("description", &description))
}

/// Takes over a source set: its jar, its javadoc, and its variants.
fn add_source_set_feature(project: Gc<Project>, set: Gc<Bean>, feature: &str) -> Result<Value> {
    let name = |noun| derived_name("", set.name(), noun);
    describe_scope(project, &name("implementation"), "Implementation", feature)?;
    describe_scope(project, &name("compileOnly"), "Compile-only", feature)?;
    describe_scope(project, &name("runtimeOnly"), "Runtime-only", feature)?;
    let owned = feature.to_owned();
    let jar = project.register_task(&name("jar"), &JAR, move |task| {
        describe(task, "build", &format!("Assembles a jar archive containing the classes of the '{owned}' feature."))?;
        task.invoke("from", &[set.child("output")?])?;
        if set.name() == "main" { Ok(()) } else { task.write("archiveClassifier", words(&owned).join("-")) }
    })?;
    let owned = feature.to_owned();
    project.register_task(&name("javadoc"), &JAVADOC, move |task| {
        describe(task, "documentation", &format!("Generates Javadoc API documentation for the '{owned}' feature."))?;
        task.write("source", set.child("allJava")?)?;
        task.set_convention("destinationDir", move || {
            Ok(super::java(project)?.require_path("docsDir")?.join(task.name()).into())
        });
        task.set_convention("classpath", move || set.invoke("output.plus", &[set.child("compileClasspath")?]));
        Ok(())
    })?;
    add_elements(project, set, set.name(), feature, &jar)?;
    Ok(jar)
}

/// `prefix` names the feature's configurations.
fn add_elements(project: Gc<Project>, set: Gc<Bean>, prefix: &str, feature: &str, jar: &Value) -> Result<()> {
    let name = |noun| derived_name("", prefix, noun);
    let (api, runtime) = (name("apiElements"), name("runtimeElements"));
    declare(project, &api, Role::Consumable, format!("API elements for the '{feature}' feature."), &[])?;
    let description = format!("Runtime elements for the '{feature}' feature.");
    declare(project, &runtime, Role::Consumable, description, &[&name("implementation"), &name("runtimeOnly")])?;
    for (elements, usage) in [(&api, "java-api"), (&runtime, "java-runtime")] {
        let jar = jar.clone();
        prepare(project, elements, move |elements| {
            set_attributes(elements, &[("category", "library"), ("usage", usage)])?;
            set_attributes(elements, &[("dependency.bundling", "external"), ("libraryelements", "jar")])?;
            put_lazily(elements, "jvm.version", move || Ok(target_version(compile_task(project, set)?)?.into()))?;
            elements.invoke("outgoing.artifact", args![&jar]).map(drop)
        })?;
    }
    prepare(project, &runtime, move |runtime| {
        add_classes_variant(runtime, set)?;
        let resources = project.invoke("tasks.named", args![derived_name("process", set.name(), "resources")])?;
        let description = format!("Directories containing assembled resource files for {}.", set.name());
        add_directory_variant(runtime, "resources", &description, output_of(&resources, "destinationDir")?)
    })
}

fn add_classes_variant(elements: &Value, set: Gc<Bean>) -> Result<()> {
    let description = format!("Directories containing compiled class files for {}.", set.name());
    add_directory_variant(elements, "classes", &description, set.child("java.classesDirectory")?)?;
    let artifact = |file| Map::from_iter([("file", file), ("type", "java-classes-directory".into())]);
    let others =
        lazily(move || Ok(set.stored_list(OTHER_CLASSES).to_vec().into_iter().map(artifact).collect::<Vec<_>>()));
    elements.invoke("outgoing.variants.getByName", args!["classes"])?.call("artifacts", &[others]).map(drop)
}

fn add_directory_variant(elements: &Value, kind: &str, description: &str, directory: Value) -> Result<()> {
    let variant = elements.invoke("outgoing.variants.create", args![kind])?;
    variant.write("description", description)?;
    set_attributes(&variant, &[("libraryelements", kind)])?;
    variant
        .call(
            "artifact",
            args![Map::from_iter([("file", directory), ("type", format!("java-{kind}-directory").into())])],
        )
        .map(drop)
}

pub fn add_main_feature(project: Gc<Project>, main: Gc<Bean>) -> Result<()> {
    let jar = add_source_set_feature(project, main, "main")?;
    project.invoke("artifacts.add", args!["archives", jar])?;
    offer(project, "java", "apiElements", MavenScope::COMPILE)?;
    offer(project, "java", "runtimeElements", MavenScope::RUNTIME)?;
    let description = "List of source directories contained in the Main SourceSet.";
    declare(project, "mainSourceElements", Role::Consumable, description, &["implementation"])?;
    prepare(project, "mainSourceElements", move |sources| offer_source_directories(sources, main))
}

fn offer_source_directories(sources: &Value, main: Gc<Bean>) -> Result<()> {
    set_attributes(
        sources,
        &[("category", "verification"), ("dependency.bundling", "external"), ("verificationtype", "main-sources")],
    )?;
    let directories = lazily(move || {
        let directories = [main.read_items("java.srcDirs")?, main.read_items("resources.srcDirs")?].concat();
        Ok(directories
            .into_iter()
            .map(|file| Map::from_iter([("file", file), ("type", "directory".into())]))
            .collect::<Vec<_>>())
    });
    sources.invoke("outgoing.artifacts", &[directories]).map(drop)
}

/// Lets a feature expose dependencies, and lets consumers compile against its classes without its jar.
pub fn add_api(project: Gc<Project>, set: Gc<Bean>, prefix: &str) -> Result<()> {
    let name = |noun| derived_name("", prefix, noun);
    declare(project, &name("api"), Role::Scope, format!("API dependencies for the '{prefix}' feature."), &[])?;
    declare(
        project,
        &name("compileOnlyApi"),
        Role::Scope,
        format!("Compile-only API dependencies for the '{prefix}' feature."),
        &[],
    )?;
    for (child, parent) in [
        ("implementation", "api"),
        ("compileOnly", "compileOnlyApi"),
        ("apiElements", "api"),
        ("apiElements", "compileOnlyApi"),
    ] {
        extend(project, &name(child), &name(parent))?;
    }
    prepare(project, &name("apiElements"), move |elements| add_classes_variant(elements, set))
}

/// A feature of the main source set shares its jar, and only brings dependencies of its own.
fn add_optional_dependencies(project: Gc<Project>, main: Gc<Bean>, feature: &str) -> Result<()> {
    let name = |noun| derived_name("", feature, noun);
    for (noun, what) in
        [("implementation", "Implementation"), ("compileOnly", "Compile-only"), ("runtimeOnly", "Runtime-only")]
    {
        configuration(
            project,
            &name(noun),
            Role::Scope,
            format!("{what} dependencies for the '{feature}' feature."),
            &[],
        )?;
    }
    add_elements(project, main, feature, feature, &project.invoke("tasks.named", args!["jar"])?)?;
    let uses = [
        ("compileClasspath", "implementation"),
        ("compileClasspath", "compileOnly"),
        ("runtimeClasspath", "implementation"),
        ("runtimeClasspath", "runtimeOnly"),
        ("testCompileClasspath", "implementation"),
        ("testRuntimeClasspath", "implementation"),
        ("testRuntimeClasspath", "runtimeOnly"),
    ];
    uses.iter().try_for_each(|(classpath, noun)| extend(project, classpath, &name(noun)))
}

pub fn add_feature(project: Gc<Project>, spec: Gc<Bean>) -> Result<()> {
    let feature = spec.name();
    let missing =
        || invalid_data(format!("The feature '{feature}' has no source set.")).hint("Name one with `usingSourceSet`.");
    let set: Gc<Bean> = spec.stored("sourceSet").ok_or_else(missing)?.to()?;
    let prefix = if set.name() == "main" { feature } else { set.name() };
    if set.name() == "main" {
        add_optional_dependencies(project, set, feature)?;
    } else {
        add_source_set_feature(project, set, feature)?;
    }
    add_api(project, set, prefix)?;
    let mut offered = vec![derived_name("", prefix, "apiElements"), derived_name("", prefix, "runtimeElements")];
    let is_published = spec.stored("disablePublication").is_none();
    if is_published {
        offer(project, "java", &offered[0], MavenScope::OPTIONAL_COMPILE)?;
        offer(project, "java", &offered[1], MavenScope::OPTIONAL_RUNTIME)?;
    }
    for kind in
        ["javadoc", "sources"].into_iter().filter(|kind| spec.stored(&derived_name("with", kind, "jar")).is_some())
    {
        offered.push(add_documentation(project, set, kind, is_published)?);
    }
    let mut capabilities = spec.stored_list("capabilities").to_vec();
    if capabilities.is_empty() {
        let name = format!("{}-{}", project.name(), words(feature).join("-"));
        capabilities.push(lazily(move || {
            Ok(format!("{}:{name}:{}", project.require_text("group")?, project.require_text("version")?))
        }));
    }
    for elements in offered {
        let elements = configurations(project)?.get(&elements)?;
        elements.write("canBeDeclared", true)?;
        capabilities
            .iter()
            .try_for_each(|capability| elements.invoke("outgoing.capability", args![capability]).map(drop))?;
    }
    Ok(())
}

/// Adds the jar of `javadoc` or `sources`, and returns the name of its variant.
pub fn add_documentation(
    project: Gc<Project>,
    set: Gc<Bean>,
    kind: &'static str,
    is_published: bool,
) -> Result<String> {
    let (task_name, name) =
        (derived_name("", set.name(), &format!("{kind}Jar")), derived_name("", set.name(), &format!("{kind}Elements")));
    if configurations(project)?.known_element(&name)?.is_some() {
        return Ok(name);
    }
    if project.tasks().known_element(&task_name)?.is_none() {
        project.register_task(&task_name, &JAR, move |task| {
            describe(task, "build", &format!("Assembles a jar archive containing the {} {kind}.", set.name()))?;
            let content = if kind == "sources" {
                set.child("allSource")?
            } else {
                project.tasks().get(&derived_name("", set.name(), kind))?
            };
            task.invoke("from", &[content])?;
            task.write("archiveClassifier", words(&derived_name("", set.name(), kind)).join("-"))
        })?;
        attach_to(project, "assemble", &task_name)?;
    }
    let elements =
        configuration(project, &name, Role::Consumable, format!("{kind} elements for {}.", set.name()), &[])?;
    elements.write("canBeDeclared", true)?;
    set_attributes(
        &elements,
        &[
            ("category", "documentation"),
            ("dependency.bundling", "external"),
            ("docstype", kind),
            ("usage", "java-runtime"),
        ],
    )?;
    elements.invoke("outgoing.artifact", &[project.invoke("tasks.named", args![task_name])?])?;
    if is_published {
        offer(project, "java", &name, MavenScope::OPTIONAL_RUNTIME)?;
    }
    Ok(name)
}
