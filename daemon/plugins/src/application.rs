//! The `application` plugin: `run`, start scripts, and a distribution that holds them.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::files::{CopySpec, FileCollection};
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::process::MODULARITY;
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskBehavior, TaskType, Work};
use kiln_model::{Action, StartScriptsAction};
use kiln_script::{Class, Gc, Result, Value};

use crate::base::{forward, in_build_dir};
use crate::java::source_set;
use crate::support::{describe, lazily, words};
use crate::tasks::{IS_APPLICATION, JAVA_EXEC};

pub fn classes() -> Vec<&'static Class> {
    vec![&APPLICATION, &APPLICATION_CONVENTION, &START_SCRIPTS]
}

static APPLICATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.JavaApplication", |c| {
        c.value_alias("mainClassName", "mainClass");
        c.extends(&BEAN)
            .lazies(&["mainClass", "mainModule"], Kind::Text)
            .field_from("applicationName", Kind::Text, |this: Gc<Bean>| Ok(this.project()?.name().to_owned()))
            .field("applicationDefaultJvmArgs", Kind::List)
            .field_or("executableDir", Kind::Text, "bin")
            .made("applicationDistribution", |this: Gc<Bean>| CopySpec::create(this.anchor()));
    })
});

static APPLICATION_CONVENTION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.ApplicationPluginConvention", |c| {
        forward(c, "mainClassName", "application", "mainClass");
        for name in ["applicationName", "applicationDefaultJvmArgs", "executableDir", "applicationDistribution"] {
            forward(c, name, "application", name);
        }
    })
});

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java")?;
    project.apply_plugin("distribution")?;
    let application = project.extensions().create("application", &APPLICATION)?;
    project.add_convention("application", Bean::new(&APPLICATION_CONVENTION, project)?);
    let jars = FileCollection::deferred(project.into(), move || {
        Ok(vec![project.tasks().get("jar")?, project.child("configurations.runtimeClasspath")?].into())
    });
    project.register_task("run", &JAVA_EXEC, move |task| {
        describe(task, "application", "Runs this project as a JVM application")?;
        task.store(IS_APPLICATION, true);
        let classpath = move || {
            if application.read("mainModule")?.is_null() {
                source_set(project, "main")?.child("runtimeClasspath")
            } else {
                Ok(jars.into())
            }
        };
        task.write("classpath", FileCollection::deferred(task.anchor(), classpath))?;
        task.convene("jvmArguments", move || application.child("applicationDefaultJvmArgs"))?;
        use_main_class(task, application)
    })?;
    let scripts = project.register_task("startScripts", &START_SCRIPTS, move |task| {
        describe(task, None, "Creates OS specific scripts to run the project as a JVM application.")?;
        task.write("classpath", jars)?;
        task.set_convention("applicationName", move || application.child("applicationName"));
        task.set_convention("executableDir", move || application.child("executableDir"));
        task.set_convention("defaultJvmOpts", move || application.child("applicationDefaultJvmArgs"));
        task.set_convention("outputDir", move || in_build_dir(task, "scripts"));
        use_main_class(task, application)
    })?;
    fill_distribution(project, application, jars.into(), scripts)
}

fn use_main_class(task: Gc<Bean>, application: Gc<Bean>) -> Result<()> {
    task.convene("mainClass", move || application.read("mainClass"))?;
    task.convene("mainModule", move || application.read("mainModule"))
}

fn fill_distribution(project: Gc<Project>, application: Gc<Bean>, jars: Value, scripts: Value) -> Result<()> {
    let part =
        |from: Value, into: Value| CopySpec::create(project.into())?.invoke("from", &[from])?.call("into", &[into]);
    let libraries = part(jars, "lib".into())?;
    let programs = part(scripts, lazily(move || application.child("executableDir")))?;
    programs.write("fileMode", 0o755)?;
    let contents = application.child("applicationDistribution")?;
    contents.call("from", args!["src/dist"])?.call("with", &[libraries, programs])?;
    let distribution = project.child("distributions.main")?;
    distribution.convene("distributionBaseName", move || application.child("applicationName"))?;
    distribution.invoke("contents.with", &[contents]).map(drop)
}

struct WritingScripts;

impl TaskBehavior for WritingScripts {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        Ok(Some(Work::new(Action::StartScripts(Box::new(StartScriptsAction {
            application_name: task.require_text("applicationName")?,
            main_class: task.read_text("mainClass")?.unwrap_or_default(),
            main_module: task.read_text("mainModule")?,
            default_jvm_options: task.read_texts("defaultJvmOpts")?,
            options_variable: task.require_text("optsEnvironmentVar")?,
            classpath: task.read_sources("classpath")?,
            executable_dir: task.require_text("executableDir")?,
            output_dir: task.require_path("outputDir")?,
        })))))
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("classpath")?])
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        Ok(vec![task.child("outputDir")?])
    }

    fn is_contained(&self) -> bool {
        true
    }
}

pub static START_SCRIPTS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.jvm.application.tasks.CreateStartScripts", |c| {
        let script = |suffix: &'static str| {
            move |task: Gc<Bean>| {
                Ok(task.require_path("outputDir")?.join(task.require_text("applicationName")? + suffix))
            }
        };
        c.value_alias("mainClassName", "mainClass");
        c.extends(&DEFAULT_TASK)
            .lazies(&["mainClass", "mainModule"], Kind::Text)
            .field("applicationName", Kind::Text)
            .field("defaultJvmOpts", Kind::List)
            .field("classpath", Kind::Files)
            .field("outputDir", Kind::File)
            .field_or("executableDir", Kind::Text, "bin")
            .field_from("optsEnvironmentVar", Kind::Text, |task: Gc<Bean>| {
                let name = task.require_text("applicationName")?.replace(|letter: char| !letter.is_ascii(), " ");
                Ok(format!("{}_OPTS", words(&name).join("_").to_uppercase()))
            })
            .nested("modularity", &MODULARITY)
            .property("unixScript", script(""))
            .property("windowsScript", script(".bat"))
            .behavior(WritingScripts);
    })
});
