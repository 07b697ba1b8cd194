//! The `eclipse` plugin: `.project`, `.classpath` and the Java settings.

mod classpath;
mod description;
mod entries;
mod jdt;
mod source_folders;

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::{args, build};
use kiln_script::{Class, Closure, Gc, Map, Rest, Result, Value};

use crate::generator::{Worker, add_lifecycle_tasks, cover_subprojects, model_class};

static PROJECT_FILE: Worker =
    Worker { name: "eclipseProject", class: &description::TASK, description: "Generates the Eclipse project file." };
static CLASSPATH_FILE: Worker =
    Worker { name: "eclipseClasspath", class: &classpath::TASK, description: "Generates the Eclipse classpath file." };
static JDT_FILE: Worker =
    Worker { name: "eclipseJdt", class: &jdt::TASK, description: "Generates the Eclipse JDT settings file." };

pub(crate) fn classes() -> Vec<&'static Class> {
    let own: Vec<&'static Class> = vec![&MODEL, &classpath::MODEL, &classpath::CONTENT, &jdt::MODEL, &jdt::CONTENT];
    [own, vec![&description::TASK, &classpath::TASK, &jdt::TASK], description::classes(), entries::classes()].concat()
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    let model = project.extensions().create("eclipse", &MODEL)?;
    add_lifecycle_tasks(project, "eclipse", ["Generates all Eclipse files.", "Cleans all Eclipse files."])?;
    PROJECT_FILE.add_to(project, "eclipse")?;
    cover_subprojects(project, "eclipse", PROJECT_FILE.name)?;
    project.with_plugin("java-base", move || {
        model.invoke("project.natures", args!["org.eclipse.jdt.core.javanature"])?;
        model.invoke("project.buildCommand", args![JAVA_BUILDER])?;
        CLASSPATH_FILE.add_to(project, "eclipse")?;
        JDT_FILE.add_to(project, "eclipse")?;
        project.configure_task(CLASSPATH_FILE.name, move |task| {
            let generated =
                Closure::native(move |_| classpath::class_folders(model.child("classpath")?.to()?).map(Value::from));
            task.invoke("dependsOn", args![generated]).map(drop)
        })
    })?;
    project.with_plugin("groovy", move || add_leading_nature(model, "org.eclipse.jdt.groovy.core.groovyNature"))?;
    project.with_plugin("scala", move || {
        add_leading_nature(model, "org.scala-ide.sdt.core.scalanature")?;
        model.invoke("classpath.containers", args!["org.scala-ide.sdt.launching.SCALA_CONTAINER"])?;
        let commands = model.read_items("project.buildCommands")?;
        let java = commands.iter().find(|it| it.require_text("name").is_ok_and(|name| name == JAVA_BUILDER));
        java.map_or(Ok(()), |command| command.write("name", "org.scala-ide.sdt.core.scalabuilder"))
    })?;
    ["war", "ear"].into_iter().try_for_each(|id| project.with_plugin(id, move || warn_of_web_tools(project)))
}

const JAVA_BUILDER: &str = "org.eclipse.jdt.core.javabuilder";

/// The first nature gives the project its icon and its editor.
fn add_leading_nature(model: Gc<Bean>, nature: &str) -> Result<()> {
    model.write("project.natures", [vec![nature.into()], model.read_items("project.natures")?].concat())
}

fn warn_of_web_tools(project: Gc<Project>) -> Result<()> {
    let warn = move |_: &[Value]| {
        let name = project.display_name();
        build().warn(&format!("warning: kiln does not write the Web Tools (WTP) files of {name}. Gradle does."));
        Ok(Value::Null)
    };
    project.configure_task(PROJECT_FILE.name, move |task| task.invoke("doLast", args![Closure::native(warn)]).map(drop))
}

static MODEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("eclipse.model.EclipseModel", |c| {
        c.nested("project", &description::MODEL)
            .nested("classpath", &classpath::MODEL)
            .nested("jdt", &jdt::MODEL)
            .method("pathVariables", |this: Gc<Bean>, more: Map| {
                this.invoke("classpath.pathVariables.putAll", args![more])
            });
        // These are for Buildship, which asks Gradle itself. No generated file holds them.
        for name in ["synchronizationTasks", "autoBuildTasks"] {
            c.field(name, Kind::List).method(name, move |this: Gc<Bean>, tasks: Rest| {
                this.child(name)?.call("addAll", args![tasks.0]).map(drop)
            });
        }
    })
});
