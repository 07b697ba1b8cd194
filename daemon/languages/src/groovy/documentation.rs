//! `Groovydoc`.

use std::sync::LazyLock;

use kiln_dsl::files::{FileCollection, flatten};
use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::{TaskBehavior, TaskType, Work};
use kiln_plugins::driver;
use kiln_plugins::java::javadoc::{below_docs, default_title};
use kiln_plugins::java::toolchains::project_tool;
use kiln_plugins::tasks::SOURCE_TASK;
use kiln_plugins::tools::libraries;
use kiln_script::{Class, Gc, Rest, Result, Value};

use super::{LIBRARY, groovy_of};
use crate::joint::{self, children};

pub(super) static ACCESS: LazyLock<Class> = LazyLock::new(|| {
    Class::enumeration("org.gradle.api.tasks.javadoc.GroovydocAccess", &["PUBLIC", "PROTECTED", "PACKAGE", "PRIVATE"])
});

pub(super) static GROOVYDOC: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.javadoc.Groovydoc", |c| {
        c.extends(&SOURCE_TASK)
            .field("classpath", Kind::Files)
            .field_from("groovyClasspath", Kind::Files, |task: Gc<Bean>| {
                let sources = move || task.anchor().sources(&tool_modules(task)?);
                FileCollection::new(task.anchor(), sources, |_| Ok(()))
            })
            .field_from("destinationDir", Kind::File, |task: Gc<Bean>| below_docs(task, "groovydoc"))
            .field_from("docTitle", Kind::Text, default_title)
            .field_from("windowTitle", Kind::Text, default_title)
            .fields(&["header", "footer"], Kind::Text)
            .field("overviewText", Kind::Any)
            .field("use", Kind::Flag)
            .field_or("noTimestamp", Kind::Flag, true)
            .field_or("noVersionStamp", Kind::Flag, true)
            .lazy_or("access", Kind::Enum(&ACCESS), "PROTECTED")
            .lazy_or("includeAuthor", Kind::Flag, false)
            .lazy_or("processScripts", Kind::Flag, true)
            .lazy_or("includeMainForScripts", Kind::Flag, true)
            .lazy_from("javaLauncher", Kind::Any, project_tool)
            .method("link", |task: Gc<Bean>, url: String, packages: Rest| {
                let packages = Value::from(flatten(&packages.0)).call("join", &[",".into()])?;
                task.stored_list("links").push(vec![url.into(), packages]);
                Ok(())
            })
            .behavior(Documenting);
    })
});

fn tool_modules(task: Gc<Bean>) -> Result<Value> {
    let Some((version, _)) = groovy_of(task)? else { return Ok(Value::Null) };
    let group = if version.starts_with(['1', '2', '3']) { "org.codehaus.groovy" } else { "org.apache.groovy" };
    let modules = ["groovy", "groovy-ant", "groovy-groovydoc", "groovy-templates"];
    libraries(task.project()?, &modules.map(|module| format!("{group}:{module}:{version}")))
}

struct Documenting;

impl TaskBehavior for Documenting {
    fn work(&self, task: Gc<Bean>) -> Result<Option<Work>> {
        let mut settings =
            joint::tool_for(task, "Groovydoc", driver!("Groovydoc", "AntTask"), "groovyClasspath", LIBRARY)?;
        settings.source(task.read_sources("source")?).group("attributes", |attributes| {
            let overview = task.child("overviewText")?;
            if !overview.is_null() {
                attributes.required_file("overview", overview.call("asFile", &[])?.to()?);
            }
            attributes
                .output("destdir", &task.require_path("destinationDir")?, true)
                .set(&task.require_text("access")?.to_lowercase(), true)
                .set("author", task.read_flag("includeAuthor")?)
                .copy(&task, &["docTitle", "windowTitle", "header", "footer", "use", "noTimestamp", "noVersionStamp"])?
                .copy(&task, &["processScripts", "includeMainForScripts"])
                .map(drop)
        })?;
        for link in Value::from(task.stored_list("links")).to::<Vec<Vec<String>>>()? {
            settings.group("link", |group| {
                group.set("href", &link[0]).set("packages", &link[1]);
                Ok(())
            })?;
        }
        Ok(settings.into_work())
    }

    fn inputs(&self, task: Gc<Bean>) -> Result<Vec<Value>> {
        children(task, &["source", "classpath", "groovyClasspath"])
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
