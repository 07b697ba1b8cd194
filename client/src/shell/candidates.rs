//! `kiln --complete WORD...`: what the last word may become, one a line, with a tab and a description.

use std::collections::BTreeMap;

use kiln_proto::QueryRequest;

use super::one_line;
use crate::arguments::{self, CommandLine, OPTIONS, OptionSpec};
use crate::render::Printer;
use crate::{commands, model};

type Candidates = BTreeMap<String, String>;

/// None at all leaves the word to the shell's own completion of files.
pub fn list(words: &[String], printer: &mut Printer) -> String {
    let Some((word, before)) = words.split_last() else { return String::new() };
    let attached = word.split_once('=').and_then(|(name, _)| Some((option_with_value(name)?, name.len() + 1)));
    let separate = before.last().and_then(|name| option_with_value(name));
    let before = &before[..before.len() - usize::from(separate.is_some())];
    let line = arguments::parse(before.iter().map(Into::into)).unwrap_or_default();
    let (kept, typed) = word.split_at(attached.map_or(0, |(_, length)| length));
    let candidates = match (separate.or(attached.map(|(option, _)| option)), commands::find(&line)) {
        (Some(option), _) if option.placeholder() == Some("TASK") => tasks(&line, typed, printer),
        (Some(option), _) => undescribed(option.choices()),
        (None, Some(command)) => of_command((command.arguments)(), &line.build.task_arguments[1..], typed),
        (None, None) if typed.starts_with('-') => options(),
        // The value of a task's option.
        (None, None) if line.build.task_arguments.last().is_some_and(|last| last.starts_with("--")) => {
            Candidates::new()
        }
        (None, None) => {
            let commands = commands::all().filter(|_| line.build.task_arguments.is_empty());
            let commands = commands.map(|it| (it.word.to_owned(), one_line((it.arguments)().get_about())));
            tasks(&line, typed, printer).into_iter().chain(commands).collect()
        }
    };
    let fitting = candidates.iter().filter(|(candidate, _)| candidate.starts_with(typed));
    fitting.map(|(candidate, description)| format!("{kept}{candidate}\t{description}\n")).collect()
}

fn undescribed(names: impl IntoIterator<Item = impl Into<String>>) -> Candidates {
    names.into_iter().map(|name| (name.into(), String::new())).collect()
}

fn option_with_value(word: &str) -> Option<&'static OptionSpec> {
    let name = word.strip_prefix("--").or_else(|| word.strip_prefix('-'))?;
    OPTIONS.iter().find(|option| option.is_named(name) && option.placeholder().is_some())
}

fn options() -> Candidates {
    let described = OPTIONS.iter().filter(|option| !option.help.is_empty());
    described.map(|option| (format!("--{}", option.long), option.help.to_owned())).collect()
}

fn of_command(mut command: clap::Command, words: &[String], typed: &str) -> Candidates {
    // This hands global options down.
    command.build();
    let command = words.iter().fold(&command, |outer, word| outer.find_subcommand(word).unwrap_or(outer));
    let values = |argument: &clap::Arg| argument.get_possible_values().into_iter().map(|it| it.get_name().to_owned());
    let previous = words.last().and_then(|word| word.strip_prefix("--"));
    let mut with_values = command.get_opts().filter(|option| option.get_action().takes_values());
    if let Some(option) = with_values.find(|option| previous.is_some() && option.get_long() == previous) {
        return undescribed(values(option));
    }
    if typed.starts_with('-') {
        let shown = command.get_arguments().filter(|argument| !argument.is_hide_set());
        return shown.filter_map(|it| Some((format!("--{}", it.get_long()?), one_line(it.get_help())))).collect();
    }
    let subcommands = command.get_subcommands().map(|it| (it.get_name().to_owned(), one_line(it.get_about())));
    undescribed(command.get_positionals().flat_map(values)).into_iter().chain(subcommands).collect()
}

/// Names, or else the tasks and the projects directly below the path that has been typed.
fn tasks(line: &CommandLine, typed: &str, printer: &mut Printer) -> Candidates {
    let mut line = line.clone();
    line.invocation.offline = true;
    let request = QueryRequest { task_names: vec!["*".to_owned()], omit_projects: true, ..QueryRequest::default() };
    let response = commands::is_in_build(&line).then(|| model::query(&line, request, printer).ok()).flatten();
    let Some(response) = response else { return Candidates::new() };
    let current = format!("{}:", response.current_project.trim_end_matches(':'));
    let paths = response.named_tasks.iter();
    let paths =
        paths.filter_map(|path| if typed.starts_with(':') { Some(&**path) } else { path.strip_prefix(&current) });
    match typed.rfind(':').map(|colon| &typed[..=colon]) {
        None => undescribed(paths.filter_map(|path| path.rsplit(':').next())),
        Some(project) => {
            let steps = paths.filter_map(|path| path.strip_prefix(project)?.split_inclusive(':').next());
            undescribed(steps.map(|step| format!("{project}{step}")))
        }
    }
}
