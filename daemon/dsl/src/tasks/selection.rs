//! From the words on the command line to tasks, with their options applied.

use std::collections::VecDeque;

use kiln_model::{Failure, FailureKind};
use kiln_script::{Error, Gc, Object, Result, Value, suggest};

use super::{NameMatch, Task, TaskOption, match_name};
use crate::errors::{gradle_error, raise, unknown};
use crate::project::Project;

/// The tasks of each word, in order.
pub(crate) fn select_all(project: Gc<Project>, arguments: &[String]) -> Result<Vec<Vec<Gc<Task>>>> {
    let mut arguments: VecDeque<&str> = arguments.iter().map(String::as_str).collect();
    let mut selections: Vec<Vec<Gc<Task>>> = Vec::new();
    while let Some(argument) = arguments.pop_front() {
        match selections.last() {
            _ if argument == "--" => {}
            Some(tasks) if argument.starts_with('-') => apply_option(tasks, argument, &mut arguments)?,
            None if argument.starts_with('-') => return Err(usage(format!("Unknown option '{argument}'."), None)),
            _ => selections.push(select_tasks(project, argument)?),
        }
    }
    Ok(selections)
}

/// A path names one task. A bare name stands for the tasks of that name in `project` and below it.
pub fn select_tasks(project: Gc<Project>, word: &str) -> Result<Vec<Gc<Task>>> {
    let (projects, name) = match word.rsplit_once(':') {
        Some((path, name)) => (vec![find_project(project, path, word)?], name),
        None => (project.all_projects(), word),
    };
    let named = |name: &str| -> Result<Vec<Gc<Task>>> {
        let covers_all = |task: &Gc<Task>| task.behavior().is_some_and(|behavior| behavior.covers_subprojects());
        match projects[0].find_task(name)?.filter(covers_all) {
            Some(task) => Ok(vec![task]),
            None => projects.iter().filter_map(|project| project.find_task(name).transpose()).collect(),
        }
    };
    let mut tasks = named(name)?;
    if tasks.is_empty() {
        let names: Vec<String> = projects.iter().flat_map(|project| project.tasks().dynamic_names()).collect();
        let below = if projects.len() > 1 { " and its subprojects" } else { "" };
        let place = format!(" in {}{below}", projects[0].display_name());
        let full_name = choose("Task", name, &place, names)
            .map_err(|error| error.hint("Run `kiln tasks` to see what there is."))?;
        tasks = named(&full_name)?;
    }
    tasks.sort_by(|left, right| left.compare(right));
    Ok(tasks)
}

fn find_project(from: Gc<Project>, path: &str, word: &str) -> Result<Gc<Project>> {
    let start = if word.starts_with(':') { from.root() } else { from };
    path.split(':').filter(|segment| !segment.is_empty()).try_fold(start, |parent, segment| {
        let is_nested = parent.parent().is_none() && parent.find_project(segment).is_none();
        if let Some(nested) = parent.build().find_nested(segment).filter(|_| is_nested) {
            return nested.configure_projects().and_then(|_| nested.root_project());
        }
        let names = parent.children().iter().map(|child| child.name().to_owned()).collect();
        let name = choose("Project", segment, &format!(" in {}", parent.display_name()), names)?;
        parent.project(&name)
    })
}

fn choose(what: &str, typed: &str, place: &str, names: Vec<String>) -> Result<String> {
    match match_name(typed, &names) {
        NameMatch::One(name) => Ok(name),
        NameMatch::Several(names) => {
            Err(gradle_error(format!("{what} '{typed}' is ambiguous{place}. It could be '{}'.", names.join("', '"))))
        }
        NameMatch::None => Err(unknown(what, typed, place, names)),
    }
}

/// In the order of their names, with the one that every task has last.
pub fn options_of(task: Gc<Task>) -> Result<Vec<TaskOption>> {
    let mut options: Vec<TaskOption> = task.bean().class().attachments().cloned().collect();
    options.extend(super::annotations::options(task)?);
    options.sort_by_key(|option| (option.name == "rerun", option.name.clone()));
    Ok(options)
}

fn apply_option(tasks: &[Gc<Task>], argument: &str, rest: &mut VecDeque<&str>) -> Result<()> {
    let (flag, mut value) = argument.split_once('=').map_or((argument, None), |(flag, value)| (flag, Some(value)));
    let name = flag.strip_prefix("--").unwrap_or(flag);
    for task in tasks {
        let options = options_of(*task)?;
        let is_negation = |option: &TaskOption| !option.takes_value && name.strip_prefix("no-") == Some(&option.name);
        let Some(option) = options.iter().find(|option| option.name == name || is_negation(option)) else {
            let hint = match suggest(name, options.iter().map(|option| &option.name)) {
                Some(close) => format!("Did you mean '--{close}'?"),
                None => format!(
                    "Run `kiln help --task {}` for the task's options, or `kiln --help` for kiln's.",
                    task.path()
                ),
            };
            return Err(usage(format!("Unknown option '{flag}' for task '{}'.", task.path()), Some(hint)));
        };
        if option.takes_value && value.is_none() {
            value = rest.pop_front();
        }
        let given = match (option.takes_value, value) {
            (true, Some(value)) => Value::from(value),
            (false, None) => Value::from(!is_negation(option)),
            (true, None) => return Err(usage(format!("The option '{flag}' needs a value."), None)),
            (false, Some(_)) => return Err(usage(format!("The option '{flag}' takes no value."), None)),
        };
        (option.apply)(task.bean(), given).map_err(|error| {
            gradle_error(format!("Cannot apply '{flag}' to task '{}'.", task.path())).caused_by(error)
        })?;
    }
    Ok(())
}

fn usage(message: String, hint: Option<String>) -> Error {
    raise(Failure { hints: hint.into_iter().collect(), ..Failure::of_kind(FailureKind::Usage, message) })
}
