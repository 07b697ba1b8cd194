//! `ScalaDoc`.

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, BEAN, Bean, Fields, Kind};
use kiln_dsl::tasks::{TaskBehavior, TaskType, Work};
use kiln_model::Normalization;
use kiln_plugins::driver;
use kiln_plugins::java::javadoc::{below_docs, default_title};
use kiln_plugins::java::toolchains::project_tool;
use kiln_plugins::tasks::SOURCE_TASK;
use kiln_script::{Class, Gc, Result, Value};

use super::{LIBRARY, common_arguments, matching_tool};
use crate::joint::{self, children};

pub(super) static SCALADOC: LazyLock<Class> = LazyLock::new(|| {
    static OPTIONS: LazyLock<Class> = LazyLock::new(|| {
        Class::build("org.gradle.api.tasks.scala.ScalaDocOptions", |c| {
            c.extends(&BEAN)
                .field_or("deprecation", Kind::Flag, true)
                .field_or("unchecked", Kind::Flag, true)
                .fields(&["docTitle", "footer"], Kind::Text)
                .field("additionalParameters", Kind::List);
        })
    });
    Class::build("org.gradle.api.tasks.scala.ScalaDoc", |c| {
        c.extends(&SOURCE_TASK)
            .field("classpath", Kind::Files)
            .file_collection("compilationOutputs")
            .field_from("scalaClasspath", Kind::Files, |task: Gc<Bean>| matching_tool(task, "scaladoc_3"))
            .field_from("destinationDir", Kind::File, |task: Gc<Bean>| below_docs(task, "scaladoc"))
            .field_from("title", Kind::Text, default_title)
            .lazy("maxMemory", Kind::Text)
            .lazy_from("javaLauncher", Kind::Any, project_tool)
            .nested("scalaDocOptions", &OPTIONS)
            .behavior(Documenting);
    })
});

struct Documenting;

impl TaskBehavior for Documenting {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let options = task.child("scalaDocOptions")?;
        let mut arguments = common_arguments(&options)?;
        let title = options.read_text("docTitle")?.or(task.read_text("title")?);
        for (option, text) in [("-doc-title", title), ("-doc-footer", options.read_text("footer")?)] {
            arguments.extend(text.into_iter().flat_map(|text| [option.to_owned(), text]));
        }
        let mut settings = joint::tool_for(task, "Scaladoc", driver!("Scala", "Javac"), "scalaClasspath", LIBRARY)?;
        settings.action.jvm_arguments.extend(task.read_text("maxMemory")?.map(|size| format!("-Xmx{size}")));
        settings
            .source(task.read_sources("source")?)
            .set("documents", true)
            .list("options", arguments)
            .files("compiled", task.read_sources("compilationOutputs")?, Normalization::RelativePath)
            .search_path("classpath", task.read_sources("classpath")?, Normalization::Classpath)
            .output("destination", &task.require_path("destinationDir")?, true);
        Ok(settings.into_work())
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        children(task, &["source", "classpath", "scalaClasspath", "compilationOutputs"])
    }

    fn output_directories(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        children(task, &["destinationDir"])
    }

    fn is_cacheable(&self) -> bool {
        true
    }

    fn is_contained(&self) -> bool {
        true
    }
}
