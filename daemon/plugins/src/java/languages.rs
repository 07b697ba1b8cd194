//! The `groovy` and `kotlin-dsl` plugins, as far as build logic needs them: they say where its sources are.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::collections::Collection;
use kiln_dsl::errors::USE_GRADLE;
use kiln_dsl::files::source_directory_set;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_script::{Callback, Class, Closure, Error, Gc, Result, Value};

use super::compile::{ABSTRACT_COMPILE, COMPILE_OPTIONS};
use super::source_set::display_name;
use crate::base::in_build_dir;
use crate::support::{attach_to, capitalize, depend, derived_name, describe, output_of};

pub fn apply_groovy(project: Gc<Project>) -> Result<()> {
    add_language(project, "groovy", &["**/*.java", "**/*.groovy"], &GROOVY_COMPILE)
}

pub fn apply_groovy_scripts(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("groovy")?;
    project.apply_plugin("java-gradle-plugin")?;
    super::source_set(project, "main")?.invoke("groovy.filter.include", args!["**/*.gradle"]).map(drop)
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
    let source_sets: Gc<Collection> = project.child("sourceSets")?.to()?;
    source_sets.all(move |set| {
        let set: Gc<Bean> = set.to()?;
        let description = format!("{} {} source", display_name(set), capitalize(language));
        let sources = source_directory_set(set.anchor(), language, &description);
        sources.invoke("filter.include", args![patterns.to_vec()])?;
        sources.invoke("srcDir", args![format!("src/{}/{language}", set.name())])?;
        sources.convene("destinationDirectory", move || {
            in_build_dir(set, &format!("classes/{language}/{}", set.name()))
        })?;
        set.extensions().add(language, sources)?;
        set.invoke("allSource.source", args![sources])?;
        add_compile_task(project, set, sources, compiler)
    })
}

/// The task succeeds only while it has no sources.
fn add_compile_task(project: Gc<Project>, set: Gc<Bean>, sources: Gc<Bean>, compiler: &'static Class) -> Result<()> {
    let language = capitalize(sources.name());
    let compile =
        project.register_task(&derived_name("compile", set.name(), sources.name()), compiler, move |task| {
            describe(task, None, &format!("Compiles the {} {language} source.", display_name(set)))?;
            task.write("source", sources)?;
            task.set_convention("classpath", move || set.child("compileClasspath"));
            task.convene("destinationDirectory", move || sources.read("destinationDirectory"))?;
            depend(task, derived_name("compile", set.name(), "java"))?;
            task.invoke("inputs.files", args![sources])?.call("skipWhenEmpty", &[])?;
            let refusal = Error::unsupported(format!("compiling {language} sources to class files"), USE_GRADLE);
            task.invoke("doLast", args![Closure::native(move |_| Err(refusal.clone()))]).map(drop)
        })?;
    set.invoke("output.classesDirs.from", &[output_of(&compile, "destinationDirectory")?])?;
    attach_to(project, &derived_name("", set.name(), "classes"), compile)
}

static GROOVY_COMPILE: LazyLock<Class> = LazyLock::new(|| {
    static OPTIONS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.tasks.compile.GroovyCompileOptions", |c| {
            c.extends(&BEAN)
                .fields(&["fork", "parameters", "verbose", "javaAnnotationProcessing"], Kind::Flag)
                .field("configurationScript", Kind::File)
                .field("optimizationOptions", Kind::Map)
                .field_or("encoding", Kind::Text, "UTF-8");
        })
    });
    Class::build("org.gradle.api.tasks.compile.GroovyCompile", |c| {
        c.extends(&ABSTRACT_COMPILE).nested("options", &COMPILE_OPTIONS).nested("groovyOptions", &OPTIONS);
    })
});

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
    vec![&GROOVY_COMPILE, &KOTLIN_COMPILE, &KOTLIN_EXTENSION]
}
