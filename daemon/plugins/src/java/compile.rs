//! `JavaCompile`.

use std::sync::LazyLock;

use kiln_dsl::build;
use kiln_dsl::build::java_major;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::process::{MODULARITY, provided_arguments};
use kiln_dsl::tasks::{TaskBehavior, TaskType, TrackedFields, Work};
use kiln_model::{Action, CompileAction, Jdk, JdkQuery, Normalization};
use kiln_script::{Class, Gc, Map, Result, Value};

use super::toolchains::{jdk_of, project_tool, replaced_version};
use crate::tasks::SOURCE_TASK;
use crate::tools::classpath_if_needed;

pub static ABSTRACT_COMPILE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.compile.AbstractCompile", |c| {
        c.extends(&SOURCE_TASK)
            .field("classpath", Kind::Files)
            .lazy_output("destinationDirectory", Kind::Directory, |_| ())
            .file_alias("destinationDir", "destinationDirectory")
            .field_from("sourceCompatibility", Kind::Text, |task: Gc<Bean>| {
                match declared_level(task, "sourceCompatibility")? {
                    None => {
                        let major =
                            replaced_toolchain(task)?.map_or_else(|| compiler(task).map(|jdk| jdk.major), Ok)?;
                        kiln_dsl::build::java_version(&major.into())
                    }
                    level => Ok(level.into()),
                }
            })
            .field_from("targetCompatibility", Kind::Text, |task: Gc<Bean>| {
                declared_level(task, "targetCompatibility")?.map_or_else(|| task.child("sourceCompatibility"), Ok)
            });
    })
});

/// What the script assigned in `java { }`, as opposed to what that would default to.
fn declared_level(task: Gc<Bean>, name: &str) -> Result<Option<Value>> {
    let java = task.project()?.extensions().find("java").map(|java| java.to::<Gc<Bean>>()).transpose()?;
    Ok(java.and_then(|java| java.stored(name)).filter(|level| !level.is_null()))
}

pub static JAVA_COMPILE: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.compile.JavaCompile", |c| {
        c.extends(&ABSTRACT_COMPILE)
            .nested("options", &COMPILE_OPTIONS)
            .tracked_inside("options")
            .nested("modularity", &MODULARITY)
            .lazy_from("javaCompiler", Kind::Any, project_tool)
            .behavior(Compiling);
    })
});

pub static COMPILE_OPTIONS: LazyLock<Class> = LazyLock::new(|| {
    static FORK_OPTIONS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.tasks.compile.ForkOptions", |c| {
            c.extends(&BEAN)
                .fields(&["memoryInitialSize", "memoryMaximumSize", "executable"], Kind::Text)
                .fields(&["jvmArgs", "jvmArgumentProviders"], Kind::List)
                .tracked_inside("jvmArgumentProviders")
                .field("javaHome", Kind::File);
        })
    });
    static DEBUG_OPTIONS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.tasks.compile.DebugOptions", |c| {
            c.extends(&BEAN).field("debugLevel", Kind::Text);
        })
    });
    Class::build("org.gradle.api.tasks.compile.CompileOptions", |c| {
        let switch_on = |flag: &'static str, nested: &'static str| {
            move |this: Gc<Bean>, settings: Map| {
                this.write(flag, true)?;
                settings
                    .entries()
                    .into_iter()
                    .try_for_each(|(name, value)| this.child(nested)?.set(&name.text()?, value))
                    .map(|()| this)
            }
        };
        c.extends(&BEAN)
            .fields(&["compilerArgs", "compilerArgumentProviders"], Kind::List)
            .tracked_inside("compilerArgumentProviders")
            .fields(&["encoding", "extensionDirs"], Kind::Text)
            .fields(&["deprecation", "verbose", "fork"], Kind::Flag)
            .fields(&["annotationProcessorPath", "bootstrapClasspath", "sourcepath"], Kind::Files)
            .tracked_files("bootstrapClasspath", Normalization::CompileClasspath)
            .tracked_files("sourcepath", Normalization::RelativePath)
            .field_or("debug", Kind::Flag, true)
            .field_or("warnings", Kind::Flag, true)
            .field_or("failOnError", Kind::Flag, true)
            // kiln compiles as little as is safe either way, and the result is the same.
            .field_or("incremental", Kind::Flag, true)
            .lazy("incrementalAfterFailure", Kind::Flag)
            .lazy("release", Kind::Number)
            .lazies(&["javaModuleVersion", "javaModuleMainClass"], Kind::Text)
            .lazy_output("generatedSourceOutputDirectory", Kind::Directory, |_| ())
            .lazy_output("headerOutputDirectory", Kind::Directory, |_| ())
            .file_alias("annotationProcessorGeneratedSourcesDirectory", "generatedSourceOutputDirectory")
            .property("allCompilerArgs", own_arguments)
            .nested("forkOptions", &FORK_OPTIONS)
            .tracked_inside("forkOptions")
            .nested("debugOptions", &DEBUG_OPTIONS)
            .method("fork", switch_on("fork", "forkOptions"))
            .method("debug", switch_on("debug", "debugOptions"));
    })
});

fn own_arguments(options: Gc<Bean>) -> Result<Vec<String>> {
    Ok([options.read_texts("compilerArgs")?, provided_arguments(options, "compilerArgumentProviders")?].concat())
}

fn compiler(task: Gc<Bean>) -> Result<Jdk> {
    if task.this().try_get("javaCompiler")?.is_none() {
        return jdk_of(&project_tool(task)?);
    }
    if task.read_flag("options.fork")? {
        let executable =
            task.read_text("options.forkOptions.executable")?.filter(|executable| executable.contains('/'));
        let of_executable =
            executable.and_then(|executable| Some(task.anchor().dir().join(executable).parent()?.parent()?.to_owned()));
        if let home @ Some(_) = task.read_path("options.forkOptions.javaHome")?.or(of_executable) {
            return build().find_jdk(JdkQuery { home, ..JdkQuery::default() });
        }
    }
    jdk_of(&task.read("javaCompiler")?)
}

/// The version of the task's toolchain, if a newer JDK takes its place.
fn replaced_toolchain(task: Gc<Bean>) -> Result<Option<u32>> {
    match task.this().try_get("javaCompiler")? {
        Some(_) => replaced_version(&task.read("javaCompiler")?),
        None => replaced_version(&project_tool(task)?),
    }
}

/// The `--release` that makes a newer JDK compile as the missing toolchain would. javac refuses it beside some options.
fn imitated_release(task: Gc<Bean>, replaced: u32, own: &[String]) -> Result<Option<String>> {
    const RIVALS: [&str; 10] = [
        "--release",
        "-source",
        "--source",
        "-target",
        "--target",
        "--add-exports",
        "--add-reads",
        "--patch-module",
        "--system",
        "-bootclasspath",
    ];
    let has_rival = own.iter().any(|argument| RIVALS.contains(&argument.split('=').next().unwrap_or_default()))
        || !task.child("options.bootstrapClasspath")?.is_null();
    let is_own_level = |name: &str| task.child(name).and_then(|level| java_major(&level)).map(|it| it == replaced);
    let applies = !has_rival && is_own_level("sourceCompatibility")? && is_own_level("targetCompatibility")?;
    Ok(applies.then(|| replaced.to_string()))
}

/// The Java version that the task's classes need.
pub fn target_version(task: Gc<Bean>) -> Result<u32> {
    let arguments = task.read_texts("options.compilerArgs")?;
    let by_hand =
        arguments.iter().position(|argument| argument == "--release").and_then(|index| arguments.get(index + 1));
    if let Some(release) = task.read_text("options.release")?.or(by_hand.cloned()) {
        return java_major(&release.into());
    }
    // A toolchain's version is known without finding it, so that dependencies resolve where it is not installed.
    let is_default =
        ["sourceCompatibility", "targetCompatibility", "javaCompiler"].iter().all(|name| task.stored(name).is_none());
    match task.project()?.extensions().find("java").filter(|_| is_default) {
        Some(java) => java_major(&java.get("targetCompatibility")?),
        None => java_major(&task.child("targetCompatibility")?),
    }
}

/// What `org.gradle.jvmargs` gives the JVM in which Gradle would compile.
fn build_jvm_arguments() -> Vec<String> {
    build().gradle_property("org.gradle.jvmargs").and_then(|line| shlex::split(&line)).unwrap_or_default()
}

pub fn javac_arguments(task: Gc<Bean>, options: Gc<Bean>) -> Result<Vec<String>> {
    let mut own = own_arguments(options)?;
    let mut arguments: Vec<String> = Vec::new();
    let mut pair = |flag: &str, value: Option<String>| {
        arguments.extend(value.into_iter().flat_map(|value| [flag.to_owned(), value]))
    };
    let mut release = options.read_text("release")?;
    if let Some(replaced) = replaced_toolchain(task)? {
        release = release.or(imitated_release(task, replaced, &own)?);
        // The toolchain would not have found its own version obsolete.
        own.push("-Xlint:-options".to_owned());
    }
    if release.is_none() && !own.iter().any(|argument| argument == "--release" || argument.starts_with("--release=")) {
        pair("-source", task.read_text("sourceCompatibility")?);
        pair("-target", task.read_text("targetCompatibility")?);
    }
    pair("--release", release);
    let default_encoding =
        build_jvm_arguments().iter().rev().find_map(|it| it.strip_prefix("-Dfile.encoding=").map(str::to_owned));
    pair("-encoding", options.read_text("encoding")?.or(default_encoding));
    pair("-extdirs", options.read_text("extensionDirs")?);
    pair("--module-version", options.read_text("javaModuleVersion")?);
    for (flag, name) in [("-bootclasspath", "bootstrapClasspath"), ("-sourcepath", "sourcepath")] {
        let files = options.child(name)?;
        pair(flag, if files.is_null() { None } else { files.read_text("asPath")? });
    }
    for (flag, name, when) in
        [("-verbose", "verbose", true), ("-deprecation", "deprecation", true), ("-nowarn", "warnings", false)]
    {
        arguments.extend((options.read_flag(name)? == when).then(|| flag.to_owned()));
    }
    arguments.push(match options.read_text("debugOptions.debugLevel")? {
        _ if !options.read_flag("debug")? => "-g:none".to_owned(),
        Some(level) => format!("-g:{}", level.trim()),
        None => "-g".to_owned(),
    });
    Ok([arguments, own].concat())
}

fn jvm_arguments(options: Gc<Bean>) -> Result<Vec<String>> {
    if !options.read_flag("fork")? {
        return Ok(opened_packages(&build_jvm_arguments()));
    }
    let fork: Gc<Bean> = options.child("forkOptions")?.to()?;
    let mut arguments = [fork.read_texts("jvmArgs")?, provided_arguments(fork, "jvmArgumentProviders")?].concat();
    arguments.extend(fork.read_text("memoryInitialSize")?.map(|size| format!("-Xms{size}")));
    arguments.extend(fork.read_text("memoryMaximumSize")?.map(|size| format!("-Xmx{size}")));
    Ok(arguments)
}

/// Annotation processors may depend on these; sizes and other tuning are meant for Gradle itself.
fn opened_packages(arguments: &[String]) -> Vec<String> {
    let (mut opened, mut rest) = (Vec::new(), arguments.iter());
    while let Some(argument) = rest.next() {
        if matches!(argument.as_str(), "--add-opens" | "--add-exports") {
            opened.extend(rest.next().map(|target| format!("{argument}={target}")));
        } else if argument.starts_with("--add-opens=") || argument.starts_with("--add-exports=") {
            opened.push(argument.clone());
        }
    }
    opened
}

struct Compiling;

impl TaskBehavior for Compiling {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let options: Gc<Bean> = task.child("options")?.to()?;
        if options.read_text("javaModuleMainClass")?.is_some() {
            build().warn("warning: kiln does not record `javaModuleMainClass` in module-info.class; name the class when you run the module.");
        }
        let processor_path = classpath_if_needed(task, || options.child("annotationProcessorPath"))?;
        Ok(Some(Work::new(Action::Compile(Box::new(CompileAction {
            jdk: compiler(task)?,
            sources: task.read_sources("source")?,
            classpath: classpath_if_needed(task, || task.child("classpath"))?,
            destination: task.require_path("destinationDirectory")?,
            generated_sources: options.read_path("generatedSourceOutputDirectory")?,
            headers: options.read_path("headerOutputDirectory")?,
            arguments: javac_arguments(task, options)?,
            infer_module_path: task.read_flag("modularity.inferModulePath")?,
            jvm_arguments: if processor_path.is_empty() && !options.read_flag("fork")? {
                Vec::new()
            } else {
                jvm_arguments(options)?
            },
            processor_path,
            working_dir: task.anchor().dir(),
            fail_on_error: options.read_flag("failOnError")?,
        })))))
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        ["source", "classpath", "options.annotationProcessorPath"].iter().map(|name| task.child(name)).collect()
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        ["destinationDirectory", "options.generatedSourceOutputDirectory", "options.headerOutputDirectory"]
            .iter()
            .map(|name| task.child(name))
            .collect()
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn is_contained(&self) -> bool {
        true
    }
}
