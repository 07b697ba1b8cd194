//! `tasks`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::project::Project;
use kiln_dsl::tasks::{DEFAULT_TASK, TaskType};
use kiln_script::{Class, Gc, Result};

use super::{Printing, banner, title};
use crate::support::{capitalize, uncapitalize};

pub(crate) static TASK_REPORT: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.api.tasks.diagnostics.TaskReportTask", |c| {
        let add_group = |task: Gc<Bean>, group| task.invoke("displayGroups.add", &[group]).map(drop);
        c.extends(&DEFAULT_TASK)
            .field("outputFile", Kind::File)
            .field("showDetail", Kind::Flag)
            .field("displayGroup", Kind::Text)
            .field("displayGroups", Kind::List)
            .switch("all", "Also shows the tasks that have no group, and each project's tasks apart.", |task, on| {
                task.write("showDetail", on)
            })
            .option("group", "Shows this group only.", |task, group| task.write("displayGroup", group))
            .option("groups", "Shows this group too; may be repeated.", add_group)
            .behavior(Printing(list));
    })
});

/// Lines by task name and then project, in groups by lower-case name. The tasks without a group sort last.
type Groups = BTreeMap<(bool, String), (String, BTreeMap<(String, String), Option<String>>)>;

fn gather(from: Gc<Project>, is_detailed: bool) -> Result<Groups> {
    let mut groups = Groups::new();
    for project in from.all_projects() {
        let relative = project.absolute_path("").strip_prefix(&from.absolute_path("")).unwrap_or_default().to_owned();
        for task in project.tasks().values()? {
            let group = task.read_text("group")?.filter(|group| !group.is_empty());
            let key = (
                group.as_ref().is_none_or(|group| group.eq_ignore_ascii_case("other")),
                group.as_deref().unwrap_or("other").to_lowercase(),
            );
            let lines =
                &mut groups.entry(key).or_insert_with(|| (group.unwrap_or("other".to_owned()), BTreeMap::new())).1;
            let prefix = if is_detailed { relative.clone() } else { String::new() };
            lines.entry((task.require_text("name")?, prefix)).or_insert(task.read_text("description")?);
        }
    }
    Ok(groups)
}

fn section(heading: &str, lines: impl Iterator<Item = String>) -> String {
    format!(
        "{heading}\n{}\n{}\n",
        "-".repeat(heading.chars().count()),
        lines.map(|line| line + "\n").collect::<String>()
    )
}

fn list(task: Gc<Bean>) -> Result<String> {
    let (project, is_detailed) = (task.project()?, task.read_flag("showDetail")?);
    let wanted: Vec<String> = task
        .read_texts("displayGroups")?
        .into_iter()
        .chain(task.read_text("displayGroup")?)
        .map(|it| it.to_lowercase())
        .collect();
    let mut text = banner(&format!("Tasks runnable from {}", uncapitalize(&title(project)?)));
    let defaults = project.read_texts("defaultTasks")?;
    if !defaults.is_empty() {
        text += &format!("Default tasks: {}\n\n", defaults.join(", "));
    }
    let mut groups = gather(project, is_detailed)?;
    groups
        .retain(|(is_other, name), _| wanted.contains(name) || if *is_other { is_detailed } else { wanted.is_empty() });
    if groups.is_empty() {
        text += "No tasks\n\n";
    }
    for (name, tasks) in groups.into_values() {
        let line = |((name, prefix), description): ((String, String), Option<String>)| {
            format!(
                "{prefix}{name}{}",
                description.filter(|text| !text.is_empty()).map_or(String::new(), |text| format!(" - {text}"))
            )
        };
        text += &section(&format!("{} tasks", capitalize(&name)), tasks.into_iter().map(line));
    }
    let rules = project.tasks().rule_descriptions();
    if !rules.is_empty() && wanted.is_empty() {
        text += &section("Rules", rules.into_iter());
    }
    if !is_detailed {
        text += "To see all tasks and more detail, run kiln tasks --all\n\nTo see more detail about a task, run kiln help --task <task>\n";
    }
    Ok(text)
}
