//! `help` and `help --task`.

use std::sync::LazyLock;

use kiln_dsl::objects::{Access, Bean, Fields, Kind};
use kiln_dsl::tasks::{DEFAULT_TASK, Task, TaskType, options_of, select_tasks};
use kiln_script::{Class, Gc, Result};

use super::Printing;

const WELCOME: &str = "
Welcome to kiln.

kiln <task> ...            runs tasks
kiln tasks                 lists them
kiln help --task <task>    describes one
kiln --help                lists the options
";

pub(super) static HELP: LazyLock<Class> = LazyLock::new(|| {
    Class::build("org.gradle.configuration.Help", |c| {
        c.extends(&DEFAULT_TASK)
            .field("taskPath", Kind::Text)
            .option("task", "The task to describe.", |task, path| task.write("taskPath", path))
            .behavior(Printing(help));
    })
});

fn help(task: Gc<Bean>) -> Result<String> {
    let Some(word) = task.read_text("taskPath")? else { return Ok(WELCOME.to_owned()) };
    let mut by_type: Vec<Vec<Gc<Task>>> = Vec::new();
    for found in select_tasks(task.project()?, &word)? {
        match by_type.iter_mut().find(|tasks| tasks[0].value().type_of() == found.value().type_of()) {
            Some(tasks) => tasks.push(found),
            None => by_type.push(vec![found]),
        }
    }
    let details = by_type.iter().map(|tasks| details(tasks)).collect::<Result<Vec<_>>>()?;
    Ok(format!("Detailed task information for {word}\n\n{}", details.join("\n----------------------\n\n")))
}

fn block(heading: &str, lines: &[String], separator: &str) -> String {
    format!("{heading}\n{}\n", lines.iter().map(|line| format!("     {line}")).collect::<Vec<_>>().join(separator))
}

/// One line where the tasks agree, and else a line for each.
fn attribute(tasks: &[Gc<Task>], heading: &str, property: &str) -> Result<String> {
    let texts =
        tasks.iter().map(|task| Ok(task.read_text(property)?.unwrap_or("-".to_owned()))).collect::<Result<Vec<_>>>()?;
    if texts.iter().all(|text| *text == texts[0]) {
        return Ok(block(heading, &texts[..1], "\n"));
    }
    let lines: Vec<String> = tasks.iter().zip(texts).map(|(task, text)| format!("({}) {text}", task.path())).collect();
    Ok(block(&format!("{heading}s"), &lines, "\n"))
}

fn details(tasks: &[Gc<Task>]) -> Result<String> {
    let paths: Vec<String> = tasks.iter().map(|task| task.path().to_string()).collect();
    let class = tasks[0].value().type_of();
    let (simple, full) = if class.name() == DEFAULT_TASK.name() {
        ("Task", "org.gradle.api.Task")
    } else {
        (class.simple_name(), class.name())
    };
    let mut options = Vec::new();
    for option in options_of(tasks[0])? {
        options.push(format!("--{}     {}", option.name, option.description));
        if !option.takes_value && option.name != "rerun" {
            options.push(format!("--no-{0}     Disables option --{0}.", option.name));
        }
    }
    let blocks = [
        block(if paths.len() > 1 { "Paths" } else { "Path" }, &paths, "\n"),
        block("Type", &[format!("{simple} ({full})")], "\n"),
        block("Options", &options, "\n\n"),
        attribute(tasks, "Description", "description")?,
        attribute(tasks, "Group", "group")?,
    ];
    Ok(blocks.join("\n"))
}
