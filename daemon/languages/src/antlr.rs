//! The `antlr` plugin.

use std::path::PathBuf;
use std::sync::LazyLock;

use kiln_dsl::files::source_directory_set;
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::providers::Provider;
use kiln_dsl::tasks::{TaskBehavior, TaskType, Work};
use kiln_dsl::{args, build};
use kiln_plugins::base::in_build_dir;
use kiln_plugins::driver;
use kiln_plugins::java::source_set::display_name;
use kiln_plugins::support::{attach_to, configurations, derived_name, describe, each_source_set, extend};
use kiln_plugins::tasks::SOURCE_TASK;
use kiln_plugins::tools::{ToolSettings, classpath_if_needed, configuration_with_defaults};
use kiln_script::{Class, Gc, Result, Value};

use crate::joint::children;

const SWITCHES: [&str; 4] = ["trace", "traceLexer", "traceParser", "traceTreeWalker"];

pub(crate) fn classes() -> Vec<&'static Class> {
    vec![&TASK]
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    project.apply_plugin("java-library")?;
    configuration_with_defaults(project, "antlr", (), || Ok(vec!["antlr:antlr:2.7.7@jar".to_owned()]))?;
    extend(project, "api", "antlr")?;
    each_source_set(project, move |set| add_grammars(project, set))
}

fn add_grammars(project: Gc<Project>, set: Gc<Bean>) -> Result<()> {
    let grammars = source_directory_set(set.anchor(), "antlr", &format!("{} Antlr source", display_name(set)));
    grammars.invoke("filter.include", args!["**/*.g", "**/*.g4"])?;
    grammars.invoke("srcDir", args![format!("src/{}/antlr", set.name())])?;
    set.extensions().add("antlr", grammars)?;
    set.invoke("allSource.source", args![grammars])?;
    let standard_place = move || in_build_dir(set, &format!("generated-src/antlr/{}", set.name()));
    let generate =
        project.register_task(&derived_name("generate", set.name(), "grammarSource"), &TASK, move |task| {
            describe(task, None, &format!("Processes the {} Antlr grammars.", display_name(set)))?;
            task.set_convention("outputDirectory", standard_place);
            task.write("source", grammars)
        })?;
    let source_root = Provider::map(generate.to()?, move |task| {
        // Builds often send the output to the directory of a package, below the standard one.
        let (output, standard) = (task.require_path("outputDirectory")?, standard_place()?.to::<PathBuf>()?);
        Ok(if output.starts_with(&standard) { standard } else { output }.into())
    });
    set.invoke("java.srcDir", args![source_root])?;
    attach_to(project, &derived_name("compile", set.name(), "java"), generate)
}

static TASK: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.plugins.antlr.AntlrTask", |c| {
        c.extends(&SOURCE_TASK)
            .fields(&SWITCHES, Kind::Flag)
            .field("arguments", Kind::List)
            .field("maxHeapSize", Kind::Text)
            .field("outputDirectory", Kind::File)
            .lazy("packageName", Kind::Text)
            .field_from("antlrClasspath", Kind::Files, |task: Gc<Bean>| configurations(task.project()?)?.find("antlr"))
            .behavior(Generating);
    })
});

struct Generating;

impl TaskBehavior for Generating {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let (mut arguments, mut output) = (task.read_texts("arguments")?, task.require_path("outputDirectory")?);
        for switch in SWITCHES {
            arguments.extend(task.read_flag(switch)?.then(|| format!("-{switch}")));
        }
        if let Some(package) = task.read_text("packageName")? {
            output.push(package.replace('.', "/"));
            arguments.extend(["-package".to_owned(), package]);
        }
        let classpath = classpath_if_needed(task, || task.child("antlrClasspath"))?;
        let mut settings = ToolSettings::new("ANTLR", driver!("Antlr"), build().default_jdk()?, classpath);
        settings.action.jvm_arguments.extend(task.read_text("maxHeapSize")?.map(|size| format!("-Xmx{size}")));
        // The one option with a path, which builds give relative to the project.
        settings.action.working_dir = arguments.iter().any(|argument| argument == "-lib").then(|| task.anchor().dir());
        settings.source(task.read_sources("source")?).list("arguments", arguments).output(
            "outputDirectory",
            &output,
            true,
        );
        Ok(settings.into_work())
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        children(task, &["source", "antlrClasspath"])
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        children(task, &["outputDirectory"])
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn is_contained(&self) -> bool {
        true
    }
}
