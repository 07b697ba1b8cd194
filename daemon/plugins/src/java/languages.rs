//! What every language beside Java adds to a source set, and the plugins for build logic in Groovy and Kotlin.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::errors::USE_GRADLE;
use kiln_dsl::files::source_directory_set;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_script::{Callback, Class, Closure, Error, Gc, Result, Value};

use super::compile::ABSTRACT_COMPILE;
use super::source_set::display_name;
use crate::base::in_build_dir;
use crate::support::{attach_to, capitalize, depend, derived_name, describe, each_source_set, output_of};

pub fn apply_groovy_scripts(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("groovy")?;
    project.apply_plugin("java-gradle-plugin")?;
    super::source_set(project, "main")?.invoke("groovy.filter.include", args!["**/*.gradle"])?;
    project.configure_task("compileGroovy", move |task| {
        let only_scripts = Closure::native(|patterns| patterns[0].call("include", args!["**/*.gradle"]));
        let scripts = super::source_set(project, "main")?.invoke("groovy.matching", args![only_scripts])?;
        task.invoke("inputs.files", args![&scripts])?.call("skipWhenEmpty", &[])?;
        let refuse = move |_: &[Value]| match scripts.read_flag("empty")? {
            true => Ok(Value::Null),
            false => Err(Error::unsupported("compiling precompiled script plugins to class files", USE_GRADLE)),
        };
        task.invoke("doFirst", args![Closure::native(refuse)]).map(drop)
    })
}

pub fn apply_kotlin_dsl(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java-gradle-plugin")?;
    if project.extensions().find("kotlin").is_some() {
        return Ok(());
    }
    add_language(project, "kotlin", &["**/*.java", "**/*.kt", "**/*.gradle.kts"], &KOTLIN_COMPILE)?;
    let main = super::source_set(project, "main")?;
    main.invoke("kotlin.srcDir", args!["src/main/java"])?;
    project.extensions().create("kotlin", &KOTLIN_EXTENSION)?;
    project.extensions().create("kotlinDslPluginOptions", &KOTLIN_OPTIONS).map(drop)
}

fn add_language(
    project: Gc<Project>,
    language: &'static str,
    patterns: &'static [&str],
    compiler: &'static Class,
) -> Result<()> {
    project.apply_plugin("java")?;
    each_source_set(project, move |set| {
        let sources = add_language_sources(set, language, patterns)?;
        // The task succeeds only while it has no sources.
        add_compile_task(project, set, sources, compiler, move |task| {
            depend(task, derived_name("compile", set.name(), "java"))?;
            task.invoke("inputs.files", args![sources])?.call("skipWhenEmpty", &[])?;
            let what = format!("compiling {} sources to class files", capitalize(language));
            let refusal = Error::unsupported(what, USE_GRADLE);
            task.invoke("doLast", args![Closure::native(move |_| Err(refusal.clone()))]).map(drop)
        })
    })
}

/// The source set's directories for a language, as an extension of that name.
pub fn add_language_sources(set: Gc<Bean>, language: &'static str, patterns: &[&str]) -> Result<Gc<Bean>> {
    let description = format!("{} {} source", display_name(set), capitalize(language));
    let sources = source_directory_set(set.anchor(), language, &description);
    sources.invoke("filter.include", args![patterns.to_vec()])?;
    sources.invoke("srcDir", args![format!("src/{}/{language}", set.name())])?;
    sources
        .convene("destinationDirectory", move || in_build_dir(set, &format!("classes/{language}/{}", set.name())))?;
    set.extensions().add(language, sources)?;
    set.invoke("allSource.source", args![sources]).map(|_| sources)
}

/// Registers the task that compiles `sources`, and makes its classes a part of the source set's output.
pub fn add_compile_task(
    project: Gc<Project>,
    set: Gc<Bean>,
    sources: Gc<Bean>,
    compiler: &'static Class,
    configure: impl Fn(Gc<Bean>) -> Result<()> + 'static,
) -> Result<()> {
    let name = derived_name("compile", set.name(), sources.name());
    let compile = project.register_task(&name, compiler, move |task| {
        describe(task, None, &format!("Compiles the {} {} source.", display_name(set), capitalize(sources.name())))?;
        task.write("source", sources)?;
        task.set_convention("classpath", move || set.child("compileClasspath"));
        task.convene("destinationDirectory", move || sources.read("destinationDirectory"))?;
        configure(task)
    })?;
    let classes = output_of(&compile, "destinationDirectory")?;
    sources.store("classesDirectory", &classes);
    set.stored_list(super::features::OTHER_CLASSES).push(&classes);
    set.invoke("output.classesDirs.from", &[classes])?;
    attach_to(project, &derived_name("", set.name(), "classes"), compile)
}

static KOTLIN_COMPILE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.jetbrains.kotlin.gradle.tasks.KotlinCompile", |c| {
        c.extends(&ABSTRACT_COMPILE)
            .nested("compilerOptions", &KOTLIN_OPTIONS)
            .nested("kotlinOptions", &KOTLIN_OPTIONS);
    })
});

static KOTLIN_EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.jetbrains.kotlin.gradle.dsl.KotlinJvmProjectExtension", |c| {
        c.extends(&BEAN)
            .nested("compilerOptions", &KOTLIN_OPTIONS)
            .method("jvmToolchain", |this: Gc<Bean>, action: Callback| {
                action.configure(&this.project()?.child("java.toolchain")?)
            })
            .method("jvmToolchain", |this: Gc<Bean>, major: i64| {
                let version = Value::from(kiln_script::Type::find("JavaLanguageVersion")).call("of", args![major])?;
                this.project()?.write("java.toolchain.languageVersion", version)
            });
    })
});

static KOTLIN_OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.jetbrains.kotlin.gradle.dsl.KotlinJvmCompilerOptions", |c| {
        c.extends(&BEAN)
            .lazies(&["jvmTarget", "apiVersion", "languageVersion"], Kind::Any)
            .lazies(&["allWarningsAsErrors", "experimentalWarning"], Kind::Flag)
            .lazy("freeCompilerArgs", Kind::List);
    })
});

pub fn classes() -> Vec<&'static Class> {
    vec![&KOTLIN_COMPILE, &KOTLIN_EXTENSION]
}
