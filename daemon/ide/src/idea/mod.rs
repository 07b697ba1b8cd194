//! The `idea` plugin: a module file for each project, and a project file and a workspace file for the root.

mod dependencies;
mod module;
mod paths;
mod project;

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::DEFAULT_TASK;
use kiln_dsl::{args, build};
use kiln_model::LogLevel;
use kiln_plugins::support::{depend, describe};
use kiln_script::{Class, Closure, Error, Gc, Map, Result, Value};

use crate::generator::{Worker, add_lifecycle_tasks, cover_subprojects, model_class};

static MODULE_FILE: Worker =
    Worker { name: "ideaModule", class: &module::TASK, description: "Generates IDEA module files (IML)" };
static PROJECT_FILE: Worker =
    Worker { name: "ideaProject", class: &project::TASK, description: "Generates IDEA project file (IPR)" };
static WORKSPACE_FILE: Worker = Worker {
    name: "ideaWorkspace",
    class: &project::WORKSPACE_TASK,
    description: "Generates an IDEA workspace file (IWS)",
};

pub(crate) fn classes() -> Vec<&'static Class> {
    let own: Vec<&'static Class> = vec![&MODEL, &module::TASK, &module::MODEL, &module::CONTENT];
    [own, project::classes(), dependencies::classes(), paths::classes()].concat()
}

pub(crate) fn apply(project: Gc<Project>) -> Result<()> {
    let model = project.extensions().create("idea", &MODEL)?;
    let descriptions = ["Generates IDEA project files (IML, IPR, IWS)", "Cleans IDEA project files (IML, IPR)"];
    add_lifecycle_tasks(project, "idea", descriptions)?;
    MODULE_FILE.add_to(project, "idea")?;
    project.configure_task(MODULE_FILE.name, move |task| {
        depend(
            task,
            Closure::native(move |_| Ok(model.child("module.singleEntryLibraries")?.to::<Map>()?.values().into())),
        )
    })?;
    if project.parent().is_some() {
        return Ok(());
    }
    PROJECT_FILE.add_to(project, "idea")?;
    WORKSPACE_FILE.add_without_cleaning(project, "idea")?;
    cover_subprojects(project, "idea", MODULE_FILE.name)?;
    let announce = move |_: &[Value]| {
        let file = model.require_path("project.outputFile")?;
        build().log(LogLevel::Lifecycle, &format!("Generated IDEA project at file://{}", file.display()));
        Ok(Value::Null)
    };
    project.configure_task("idea", move |task| task.invoke("doLast", args![Closure::native(announce)]).map(drop))?;
    project.register_task("openIdea", &DEFAULT_TASK, |task| {
        let refuse = |_: &[Value]| Err(Error::unsupported("starting IDEA", "Open the .ipr file from IDEA."));
        task.invoke("doLast", args![Closure::native(refuse)])?;
        depend(task, "idea")?;
        describe(task, "IDE", "Opens the IDEA project")
    })?;
    Ok(())
}

static MODEL: LazyLock<Class> = LazyLock::new(|| {
    model_class("idea.model.IdeaModel", |c| {
        c.nested("module", &module::MODEL)
            .nested("project", &project::MODEL)
            .nested("workspace", &project::WORKSPACE)
            // Gradle consults it only for the Scala facet.
            .field("targetVersion", Kind::Text)
            .method("pathVariables", |this: Gc<Bean>, more: Map| {
                this.invoke("module.pathVariables.putAll", args![more])
            });
    })
});

/// The root's settings for the IDEA project, if the root has the plugin.
fn project_model(member: Gc<Project>) -> Result<Option<Gc<Bean>>> {
    member.root().extensions().find("idea").map(|model| model.child("project")?.to()).transpose()
}
