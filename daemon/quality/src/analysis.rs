//! What Checkstyle, PMD and CodeNarc share: an extension, a configuration, and a task for each source set.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::build::Tool;
use kiln_dsl::collections::Collection;
use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::providers::Property;
use kiln_dsl::tasks::{TaskBehavior, Work};
use kiln_dsl::{args, build};
use kiln_plugins::java::source_set_tasks::ask_for_libraries;
use kiln_plugins::java::toolchains::{jdk_of, project_tool};
use kiln_plugins::support::{attach_to, capitalize, describe, lazily};
use kiln_plugins::tasks::SOURCE_TASK;
use kiln_plugins::tools::{Driver, ToolSettings, classpath_if_needed, configuration_with_defaults, libraries};
use kiln_script::{Class, ClassBuilder, Closure, Gc, Map, Result, Value};

use crate::reports;

/// Gradle lends a tool its own copies of these. Lock files show that, so they stay out of the configuration here too.
const LENT_MODULES: [(&str, &str); 8] = [
    ("ant", "ant"),
    ("org.apache.ant", "ant"),
    ("org.apache.ant", "ant-launcher"),
    ("org.slf4j", "slf4j-api"),
    ("org.slf4j", "jcl-over-slf4j"),
    ("org.slf4j", "log4j-over-slf4j"),
    ("commons-logging", "commons-logging"),
    ("log4j", "log4j"),
];

/// For a tool that is called through its Ant task.
pub(crate) const ANT_AND_LOGGING: &[&str] = &["org.apache.ant:ant:1.10.15", "org.slf4j:slf4j-nop:1.7.36"];

pub(crate) struct Analyser {
    /// Of its plugin, its extension and its configuration, and the start of its tasks' names.
    pub name: &'static str,
    pub title: &'static str,
    pub tool: Tool,
    pub extension: &'static LazyLock<Class>,
    pub task: &'static LazyLock<Class>,
    /// The properties that a task takes from the extension.
    pub shared: &'static [&'static str],
    /// The tool's modules, given their version.
    pub modules: fn(&str) -> Vec<String>,
    /// What the tool needs of the lent modules.
    pub borrowed: &'static [&'static str],
    pub driver: Driver,
    /// Given the extension and a format.
    pub is_report_required: fn(Gc<Bean>, &str) -> Result<bool>,
    /// Gives a task the files of a source set.
    pub use_source_set: fn(Gc<Bean>, Gc<Bean>) -> Result<()>,
    /// The task's properties whose files other tasks may have to make first.
    pub inputs: &'static [&'static str],
    pub add_settings: fn(Gc<Bean>, &mut ToolSettings) -> Result<()>,
}

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&EXTENSION, &TASK]
}

pub(crate) static EXTENSION: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.CodeQualityExtension", |c| {
        c.extends(&BEAN)
            .field("toolVersion", Kind::Text)
            .field("reportsDir", Kind::File)
            .field("ignoreFailures", Kind::Flag)
            .field_from("sourceSets", Kind::Any, |this: Gc<Bean>| this.project()?.value().try_get("sourceSets"));
    })
});

pub(crate) static TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.quality.AbstractCodeQualityTask", |c| {
        c.extends(&SOURCE_TASK)
            .implements("org.gradle.api.tasks.VerificationTask")
            .field("ignoreFailures", Kind::Flag)
            .lazies(&["minHeapSize", "maxHeapSize"], Kind::Text)
            .lazy_from("javaLauncher", Kind::Any, project_tool);
    })
});

/// `config` is a text resource, and `configFile` another way to get and set it.
pub(crate) fn declare_config(c: &mut ClassBuilder) -> &mut ClassBuilder {
    c.field("config", Kind::Any).mutable(
        "configFile",
        |this: Gc<Bean>| resource_file(&this.child("config")?),
        |this: Gc<Bean>, file: Value| this.write("config", text_of_file(this.project()?, file)?),
    )
}

pub(crate) fn text_of_file(project: Gc<Project>, file: impl Into<Value>) -> Result<Value> {
    project.invoke("resources.text.fromFile", &[file.into()])
}

pub(crate) fn resource_file(resource: &Value) -> Result<Option<PathBuf>> {
    if resource.is_null() { Ok(None) } else { resource.call("asFile", &[])?.to().map(Some) }
}

impl Analyser {
    /// Returns the extension.
    pub fn apply(&'static self, project: Gc<Project>) -> Result<Gc<Bean>> {
        project.apply_plugin("reporting-base")?;
        let extension = project.extensions().create(self.name, self.extension)?;
        extension.set_convention("toolVersion", || Ok(build().default_version(self.tool).into()));
        extension.set_convention("reportsDir", move || project.invoke("reporting.file", args![self.name]));
        let description = format!("The {} libraries to be used for this project.", self.title);
        let modules = move || Ok((self.modules)(&extension.require_text("toolVersion")?));
        let tool = configuration_with_defaults(project, self.name, description, modules)?;
        ask_for_libraries(&tool, "java-runtime")?;
        for (group, module) in LENT_MODULES {
            tool.call("exclude", args![Map::from_iter([("group", group), ("module", module)])])?;
        }
        project.configure_tasks(self.task, move |task| self.set_conventions(task, extension, tool.clone()))?;
        project.with_plugin("java-base", move || self.add_tasks(project, extension))?;
        Ok(extension)
    }

    fn classpath_property(&self) -> String {
        format!("{}Classpath", self.name)
    }

    fn set_conventions(&'static self, task: Gc<Bean>, extension: Gc<Bean>, tool: Value) -> Result<()> {
        task.set_convention(&self.classpath_property(), move || Ok(tool.clone()));
        for &name in self.shared.iter().chain(&["ignoreFailures"]) {
            if extension.child(name)?.downcast::<Property>().is_some() {
                task.convene(name, move || extension.read(name))?;
            } else {
                task.set_convention(name, move || extension.child(name));
            }
        }
        let location = move |format: &str| {
            let stem = task.name().strip_prefix(self.name).filter(|rest| !rest.is_empty()).unwrap_or(task.name());
            let ending = if format == "text" { "txt" } else { format };
            Ok(extension
                .require_path("reportsDir")?
                .join(format!("{}.{ending}", kiln_plugins::support::uncapitalize(stem))))
        };
        reports::set_conventions(task, move |format| (self.is_report_required)(extension, format), location)
    }

    fn add_tasks(&'static self, project: Gc<Project>, extension: Gc<Bean>) -> Result<()> {
        let task_name = |set: &Value| set.require_text("name").map(|set| format!("{}{}", self.name, capitalize(&set)));
        project.child("sourceSets")?.to::<Gc<Collection>>()?.all(move |set| {
            let (name, set): (_, Gc<Bean>) = (task_name(set)?, set.to()?);
            let configure = move |task| {
                describe(task, None, &format!("Run {} analysis for {} classes", self.title, set.name()))?;
                (self.use_source_set)(task, set)
            };
            project.register_task(&name, self.task, configure).map(drop)
        })?;
        let checked = move || {
            let sets = extension.read_items("sourceSets")?.into_iter();
            sets.map(|set| task_name(&kiln_dsl::providers::Provider::unwrap(&set)?)).collect::<Result<Vec<_>>>()
        };
        attach_to(project, "check", Closure::native(move |_| checked().map(Value::from)))
    }
}

/// A source set's classes and what they were compiled against.
pub(crate) fn analyse_java(task: Gc<Bean>, set: Gc<Bean>) -> Result<()> {
    task.set_convention("classpath", move || set.invoke("output.plus", &[set.child("compileClasspath")?]));
    task.write("source", lazily(move || set.child("allJava")))
}

impl TaskBehavior for &'static Analyser {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let project = task.project()?;
        let classpath = classpath_if_needed(task, || {
            Ok(vec![libraries(project, self.borrowed)?, task.child(&self.classpath_property())?].into())
        })?;
        let mut settings = ToolSettings::new(self.title, self.driver, jdk_of(&task.read("javaLauncher")?)?, classpath);
        // Rules name further files by relative paths.
        settings.action.working_dir = Some(build().root_dir().to_owned());
        settings.source(task.read_sources("source")?).heap(&task, "minHeapSize", "maxHeapSize")?;
        reports::pass(task, settings.copy(&task, &["ignoreFailures"])?)?;
        (self.add_settings)(task, &mut settings)?;
        Ok(settings.into_work())
    }

    fn prefetch(&self, task: Gc<Bean>) -> Result<()> {
        task.anchor().sources(&libraries(task.project()?, self.borrowed)?).map(drop)
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        let classpath = self.classpath_property();
        let files = |name: &str| {
            let value = task.child(name)?;
            if value.type_of().is_a("org.gradle.api.resources.TextResource") {
                value.get("inputFiles")
            } else {
                Ok(value)
            }
        };
        ["source", classpath.as_str()].into_iter().chain(self.inputs.iter().copied()).map(files).collect()
    }

    fn output_files(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        reports::locations(task, false)
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn is_contained(&self) -> bool {
        true
    }
}
