//! The `java-gradle-plugin` plugin, with which a project declares the plugins that it holds.

use std::sync::LazyLock;

use kiln_dsl::args;
use kiln_dsl::collections::Collection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind, NAMED_BEAN};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_script::{Class, Closure, Gc, Map, Result, Type, Value};

use crate::base::in_build_dir;
use crate::support::{describe, lazily};

const GROUP: &str = "Plugin development";

pub fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java-library")?;
    let extension = project.extensions().create("gradlePlugin", &EXTENSION)?;
    for (configuration, part) in [("api", "gradleApi"), ("testImplementation", "gradleTestKit")] {
        let dependencies = project.child("dependencies")?;
        dependencies.call("add", args![configuration, dependencies.call(part, &[])?])?;
    }
    let descriptors = register_writer(
        project,
        "pluginDescriptors",
        "Generates plugin descriptors from plugin declarations.",
        move || {
            let descriptor = |plugin: &Value| {
                let text = format!("implementation-class={}\n", plugin.require_text("implementationClass")?);
                Ok((format!("{}.properties", plugin.require_text("id")?), text))
            };
            extension.read_items("plugins")?.iter().map(descriptor).collect()
        },
    )?;
    project.configure_task("processResources", move |task| {
        let place = Closure::native(|spec| spec[0].call("into", args!["META-INF/gradle-plugins"]));
        task.invoke("from", args![&descriptors, place]).map(drop)
    })?;
    project.register_task("validatePlugins", &VALIDATE_PLUGINS, |task| {
        describe(
            task,
            GROUP,
            "Validates the plugin by checking parameter annotations on task and artifact transform types etc.",
        )
    })?;
    add_test_metadata(project)
}

pub static VALIDATE_PLUGINS: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.devel.tasks.ValidatePlugins", |c| {
        crate::unfinished::unavailable(c, "validating plugins")
            .lazies(&["enableStricterValidation", "failOnWarning", "ignoreFailures"], Kind::Flag);
    })
});

/// TestKit finds the plugin's classes through this file.
fn add_test_metadata(project: Gc<Project>) -> Result<()> {
    let classpath = move || {
        let output = super::source_set(project, "main")?.child("output")?;
        let modules = Closure::native(|dependency| Ok((!dependency[0].get("group")?.is_null()).into()));
        let external = project.child("configurations.runtimeClasspath")?.call("copyRecursive", args![modules])?;
        project.invoke("files", args![output, external])
    };
    let metadata = register_writer(
        project,
        "pluginUnderTestMetadata",
        "Generates the metadata for plugin functional tests.",
        move || {
            let path = classpath()?.require_text("asPath")?.replace('\\', "\\\\").replace(':', "\\:");
            Ok([("plugin-under-test-metadata.properties", format!("implementation-classpath={path}\n"))]
                .into_iter()
                .collect())
        },
    )?;
    project.invoke("dependencies.add", args!["testRuntimeOnly", project.invoke("files", &[metadata])?]).map(drop)
}

/// A task that fills a directory of its own name with files, given by name and text.
fn register_writer(
    project: Gc<Project>,
    name: &'static str,
    description: &'static str,
    files: impl Fn() -> Result<Map> + Copy + 'static,
) -> Result<Value> {
    project.register_task(name, &DEFAULT_TASK, move |task| {
        describe(task, GROUP, description)?;
        task.invoke("inputs.property", args!["files", lazily(files)])?;
        task.invoke("outputs.dir", args![lazily(move || in_build_dir(task, name))])?;
        let write = Closure::native(move |_| {
            let directory = project.build_dir()?.join(name);
            for action in ["delete", "mkdir"] {
                project.invoke(action, args![directory.clone()])?;
            }
            for (name, text) in files()?.entries() {
                Value::from(directory.join(name.text()?)).set("text", text)?;
            }
            Ok(Value::Null)
        });
        task.invoke("doLast", args![write]).map(drop)
    })
}

pub static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.devel.GradlePluginDevelopmentExtension", |c| {
        c.extends(&BEAN)
            .made("plugins", |this: Gc<Bean>| Collection::container_of(Type::host(&DECLARATION), this.anchor()))
            .lazies(&["website", "vcsUrl"], Kind::Text)
            .field_or("automatedPublishing", Kind::Flag, true)
            .method("testSourceSets", |this: Gc<Bean>, sets: kiln_script::Rest| {
                let project = this.project()?;
                for set in sets.0 {
                    let configuration = set.get("runtimeOnlyConfigurationName")?;
                    let metadata = project.invoke("files", &[project.tasks().get("pluginUnderTestMetadata")?])?;
                    project.invoke("dependencies.add", &[configuration, metadata])?;
                    let kit = project.invoke("dependencies.gradleTestKit", &[])?;
                    project.invoke("dependencies.add", &[set.get("implementationConfigurationName")?, kit])?;
                }
                Ok(())
            });
    })
});

pub static DECLARATION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.plugin.devel.PluginDeclaration", |c| {
        c.extends(&NAMED_BEAN)
            .fields(&["id", "implementationClass", "displayName", "description"], Kind::Text)
            .lazy("tags", Kind::Set);
    })
});
