//! `tasks`, and the older ways of declaring one.

use std::sync::LazyLock;

use kiln_script::{Callback, Class, Gc, Map, Result, Type, Value};

use super::DEFAULT_TASK;
use crate::build::{Old, build};
use crate::collections::{CONTAINER, Collection};
use crate::errors::{invalid_data, unknown};
use crate::files::Anchor;
use crate::objects::{Access, Bean, instantiate};
use crate::project::Project;

pub(crate) fn task_container(project: Gc<Project>) -> Gc<Bean> {
    let tasks = Collection::container(Type::host(&super::TASK), project.into(), move |name, class, arguments| {
        if let Some(bad) = name.chars().find(|character| "/\\:<>\"?*|".contains(*character)) {
            return Err(invalid_data(format!("The task name '{name}' must not contain '{bad}'.")));
        }
        if !class.is_a(super::TASK.name()) {
            return Err(invalid_data(format!(
                "Cannot create task '{name}', because {} is not a task type.",
                class.simple_name()
            )));
        }
        let class = if class.name() == super::TASK.name() { Type::host(&DEFAULT_TASK) } else { class.clone() };
        build().expect_new_task(project, name);
        instantiate(&class, project.into(), arguments)
    });
    tasks.set_default_type(Type::host(&DEFAULT_TASK));
    Bean::bare(&TASK_CONTAINER, project.into()).with_part(tasks.filled_by_backlog())
}

/// `task name(type: Copy, dependsOn: other) { }`.
pub(crate) fn declare_task(project: Gc<Project>, options: &Map, name: &str, action: Option<Callback>) -> Result<Value> {
    const OPTIONS: [&str; 8] =
        ["name", "type", "dependsOn", "group", "description", "action", "overwrite", "constructorArgs"];
    for key in options.keys() {
        if !OPTIONS.contains(&key.text()?.as_str()) {
            return Err(unknown("Option", &key.text()?, &format!(" for task '{name}'"), OPTIONS.map(String::from)));
        }
    }
    let option = |name: &str| options.get(name).filter(|value| !value.is_null());
    let replaces_wrapper = name == "wrapper" && project.parent().is_none();
    if replaces_wrapper {
        build().allow(Old::OwnWrapperTask)?;
    }
    if (replaces_wrapper || option("overwrite").map_or(Ok(false), |overwrite| overwrite.truthy())?)
        && let Some(existing) = project.tasks().known_element(name)?
    {
        project.tasks().remove_element(existing)?;
    }
    let arguments = option("constructorArgs").map_or(Ok(Vec::new()), |arguments| arguments.to())?;
    let task =
        project.tasks().register(name, option("type").map(|class| class.to()).transpose()?, arguments, None)?.get()?;
    for field in ["group", "description"] {
        option(field).map(|value| task.write(field, value)).transpose()?;
    }
    option("dependsOn").map(|tasks| task.call("dependsOn", &[tasks])).transpose()?;
    option("action").map(|action| task.call("doFirst", &[action])).transpose()?;
    action.map(|action| crate::collections::configure(&task, &action)).transpose()?;
    Ok(task)
}

pub(super) static TASK_CONTAINER: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.TaskContainer", |c| {
        c.extends(&CONTAINER)
            .method("create", |anchor: Anchor, options: Map, action: Option<Callback>| {
                let name = options.get("name").ok_or_else(|| invalid_data("The task has no name."))?;
                declare_task(anchor.project()?, &options, &name.text()?, action)
            })
            .method("replace", |anchor: Anchor, name: String, class: Option<Type>| {
                let options = Map::from_iter([("overwrite", Value::from(true)), ("type", class.into())]);
                declare_task(anchor.project()?, &options, &name, None)
            })
            .method("getByPath", |anchor: Anchor, path: String| Ok(anchor.project()?.task_by_path(&path)?.value()))
            .method("findByPath", |anchor: Anchor, path: String| {
                Ok(anchor.project()?.find_task_by_path(&path)?.map(|it| it.value()))
            });
    })
});
